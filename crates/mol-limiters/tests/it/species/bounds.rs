//! Sign, bounds and mass.

use std::f64::consts::{PI, TAU};

use mol_limiters::{
    Axis, Boundaries, Boundary, Function, LimiterKind, Problem, Side, Solver, Species, StepControl,
};

use super::{cube, field, max_distance, run_within};

#[test]
fn a_rotating_profile_stays_within_its_bounds_under_each_limiter() {
    let disc = field(&cube(2, 64), |[x, y, _]| {
        f64::from((x - 0.5).hypot(y - 0.7) < 0.13)
    });
    for &limiter in LimiterKind::ALL {
        let species = Species::new("u", disc.clone())
            .with_velocity(Axis::X, Function::of_space(|[_, y, _]| TAU * (0.5 - y)))
            .with_velocity(Axis::Y, Function::of_space(|[x, _, _]| TAU * (x - 0.5)))
            .with_boundaries(Boundaries::all(Boundary::dirichlet(0.0)));
        let mut solver = Solver::new(Problem::new([species]), StepControl::new(0.5))
            .unwrap()
            .with_limiter(limiter);
        run_within(&mut solver, 1.0, 1.0 + 1e-14);
        let found = &solver.state().fields()[0];
        let least = if limiter == LimiterKind::Upwind {
            0.3
        } else {
            0.75
        };
        assert!(
            found.interpolate([0.5, 0.7, 0.0]).unwrap() > least,
            "{limiter}: {}",
            found.max()
        );
    }
}

#[test]
fn flat_and_subnormal_fields_pass_through_every_limiter() {
    for &limiter in LimiterKind::ALL {
        for (level, slope) in [(0.0, 0.0), (3.0, 0.0), (0.0, 1e-310)] {
            let initial = field(&cube(2, 9), |[x, _, _]| level + slope * x);
            let species = Species::new("u", initial.clone())
                .with_velocity(Axis::X, 1.0)
                .with_velocity(Axis::Y, -2.0);
            let problem =
                Problem::new([species.with_boundaries(Boundaries::all(Boundary::Periodic))]);
            let mut solver = Solver::new(problem, StepControl::default())
                .unwrap()
                .with_limiter(limiter);
            solver.run_to(1.0).unwrap();
            assert!(max_distance(&solver.state().fields()[0], &initial) <= slope);
        }
    }
}

#[test]
fn aggregation_keeps_sign_and_mass_at_every_tolerance() {
    for (dimension, intervals) in [(1, 200), (2, 32), (3, 12)] {
        for (tolerance, diffusivity, side) in [
            (0.5, 0.0, Boundary::closed()),
            (1e-2, 1e-3, Boundary::Periodic),
            (1e-4, 0.1, Boundary::closed()),
        ] {
            let patch = field(&cube(dimension, intervals), |x| {
                f64::from(x[..dimension].iter().all(|x| (0.05..0.6).contains(x)))
            });
            let sides = Boundaries::all(side);
            let cells = Species::new("n", patch.clone())
                .with_diffusivity(diffusivity)
                .with_taxis("c", 2.0)
                .with_taxis("r", -0.5);
            let [signal, repellent] = [("c", 0.1), ("r", 1.0)].map(|(name, spread)| {
                Species::new(name, field(patch.grid(), |_| 0.0)).with_diffusivity(spread)
            });
            let problem = Problem::new(
                [cells, signal, repellent].map(|species| species.with_boundaries(sides.clone())),
            )
            .with_reactions_fn(|[n, c, r]| [0.0, n - c, n - r]);
            let mut solver = Solver::new(problem, StepControl::new(tolerance)).unwrap();
            run_within(&mut solver, 0.4, f64::MAX);
            let (cells, stats) = (&solver.state().fields()[0], solver.stats());
            assert!((cells.integral() / patch.integral() - 1.0).abs() < 1e-13);
            assert!(
                solver.state().rounded_masses().all(|mass| mass < 1e-14)
                    && stats.accepted_steps < 3000,
                "{stats:?}"
            );
        }
    }
}

#[test]
fn a_wall_whose_face_drops_does_not_ring() {
    let face = Function::of_space_time(|_, t| if t < 0.01 { 50.0 } else { 0.0 });
    for breakpoints in [vec![], vec![0.01]] {
        let wall = Species::new("u", field(&cube(1, 1000), |_| 50.0))
            .with_diffusivity(1.0)
            .with_side(Side::XMin, Boundary::dirichlet(face.clone()));
        let mut solver = Solver::new(
            Problem::new([wall]),
            StepControl::new(1e-4).with_breakpoints(breakpoints),
        )
        .unwrap();
        run_within(&mut solver, 0.02, 50.0 + 1e-12);
        let lost = 50.0 - solver.state().fields()[0].integral();
        assert!((lost / (10.0 / PI.sqrt()) - 1.0).abs() < 1e-4, "{lost}");
    }
}

/// The angiogenesis model from a smooth patch, against a converged solution.
#[test]
fn the_reference_case_has_its_masses_and_height() {
    let grid = cube(2, 200);
    let patch = field(&grid, |[x, y, _]| {
        0.5 * (-((x - 0.65) / 0.08).powi(2) - ((y - 0.5) / 0.15).powi(2)).exp()
    });
    let cells = Species::new("n", patch)
        .with_taxis("c", 0.7)
        .with_outflow(Side::XMin);
    let signal = Species::new("c", field(&grid, |[x, _, _]| (0.5 * PI * x).cos()))
        .with_diffusivity(1.0)
        .with_side(Side::XMin, Boundary::dirichlet(1.0));
    let problem = Problem::new(
        [cells, signal].map(|species| species.with_side(Side::XMax, Boundary::dirichlet(0.0))),
    )
    .with_reactions_fn(|[n, c]| {
        [
            20.0 * n * (1.0 - n) * (c - 0.2).max(0.0) - 4.0 * n,
            -c - 10.0 * n * c / (1.0 + c),
        ]
    });
    let mut solver = Solver::new(problem, StepControl::new(1e-6)).unwrap();
    solver.run_to(0.25).unwrap();
    let [cells, signal] = ["n", "c"].map(|name| solver.state().field(name).unwrap());
    for (found, value, within) in [
        (cells.integral(), 0.0197679, 2e-5),
        (cells.max(), 0.3432, 3e-3),
        (signal.integral(), 0.4671272, 2e-5),
        (cells.min(), 0.0, 0.0),
    ] {
        assert!((found - value).abs() <= within, "{found} and {value}");
    }
}
