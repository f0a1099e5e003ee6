//! Stiff and coupled reactions.

use mol_limiters::{Axis, Boundaries, Boundary, Problem, Side, Solver, Species, StepControl};

use super::{cube, field, max_distance, run_within, uniform};

fn values<const N: usize>(solver: &Solver) -> [f64; N] {
    std::array::from_fn(|species| solver.state().fields()[species].max())
}

#[test]
fn the_error_follows_the_tolerance_in_any_units() {
    for (tolerance, unit) in [(1e-2, 1.0), (1e-4, 1e-12), (1e-6, 1e9), (1e-8, 1.0)] {
        let problem = Problem::new([uniform("u", 0.1 * unit), uniform("other", 1.0)])
            .with_reactions_fn(move |[u, _]| [u * (1.0 - u / unit), 0.0]);
        let mut solver = Solver::new(problem, StepControl::new(tolerance)).unwrap();
        solver.run_to(3.0).unwrap();
        let steps = solver.stats().accepted_steps as f64;
        let error = (values::<1>(&solver)[0] / unit * (1.0 + 9.0 * (-3f64).exp()) - 1.0).abs();
        assert!(
            error < tolerance && steps < 20.0 + 3.0 / tolerance.cbrt(),
            "{error:e} in {steps} steps at {tolerance:e}"
        );
    }
}

#[test]
fn a_saturating_sink_stops_at_zero() {
    const HALF_SATURATION: f64 = 1e-3;
    for tolerance in [0.5, 1e-2, 1e-4, 1e-7] {
        let problem =
            Problem::new([uniform("u", 1.0)]).with_reactions_fn(|[u]| [-u / (HALF_SATURATION + u)]);
        let mut solver = Solver::new(problem, StepControl::new(tolerance)).unwrap();
        run_within(&mut solver, 1.005, 1.0);
        let [u] = values(&solver);
        assert!(
            (u + HALF_SATURATION * u.ln() + 0.005).abs() < 2.0 * tolerance,
            "{} at {tolerance}",
            u + HALF_SATURATION * u.ln() + 0.005
        );
        run_within(&mut solver, 1e3, 1.0);
        assert!(values::<1>(&solver)[0] < 1e-15);
    }
    let mut root = Solver::new(
        Problem::new([uniform("u", 1.0)]).with_reactions_fn(|[u]| [-u.sqrt()]),
        StepControl::default(),
    )
    .unwrap();
    run_within(&mut root, 3.0, 1.0);
    assert!(values::<1>(&root)[0] < 1e-15);
}

/// The values at t = 40 are those of SciPy's Radau at a tolerance of 1e-12.
#[test]
fn robertsons_kinetics_take_few_steps_and_keep_their_sum() {
    let start = Problem::new([uniform("a", 1.0), uniform("b", 0.0), uniform("c", 0.0)]);
    let rates = |[a, b, c]: [f64; 3]| {
        let (first, second) = (0.04 * a - 1e4 * b * c, 3e7 * b * b);
        [-first, first - second, second]
    };
    let jacobian = |[_, b, c]: [f64; 3]| {
        [
            [-0.04, 1e4 * c, 1e4 * b],
            [0.04, -1e4 * c - 6e7 * b, -1e4 * b],
            [0.0, 6e7 * b, 0.0],
        ]
    };
    for problem in [
        start.clone().with_reactions_fn(rates),
        start.with_reactions_and_jacobian_fn(move |u| (rates(u), jacobian(u))),
    ] {
        let mut solver = Solver::new(problem, StepControl::new(1e-5)).unwrap();
        run_within(&mut solver, 40.0, 1.0);
        let found: [f64; 3] = values(&solver);
        for (found, value) in found
            .into_iter()
            .zip([0.715_827_07, 9.185_534_8e-6, 0.284_163_75])
        {
            assert!((found / value - 1.0).abs() < 3e-5, "{found} and {value}");
        }
        assert!(
            (found.iter().sum::<f64>() - 1.0).abs() < 1e-11 && solver.stats().accepted_steps < 3000,
            "{:?}",
            solver.stats()
        );
    }
}

#[test]
fn fast_binding_slows_diffusion_without_slowing_the_steps() {
    // A third is free, so the whole diffuses at a third of the rate.
    let (grid, pi) = (cube(1, 100), std::f64::consts::PI);
    let profile = |share: f64, t: f64| {
        field(&grid, |[x, _, _]| {
            share * (1.0 + (pi * x).sin() * (-pi * pi * t / 3.0).exp())
        })
    };
    let held = |species: Species, side| species.with_side(side, Boundary::dirichlet(1.0));
    let free = [Side::XMin, Side::XMax].into_iter().fold(
        Species::new("free", profile(1.0, 0.0)).with_diffusivity(1.0),
        held,
    );
    let problem = Problem::new([free, Species::new("bound", profile(2.0, 0.0))]).with_reactions_fn(
        |[free, bound]| {
            let binding = 1e7 * (2.0 * free - bound);
            [-binding, binding]
        },
    );
    let mut solver = Solver::new(problem, StepControl::new(1e-4)).unwrap();
    solver.run_to(0.3).unwrap();
    let error = max_distance(&solver.state().fields()[1], &profile(2.0, 0.3));
    assert!(
        error < 1e-3 && solver.stats().accepted_steps < 200,
        "{error} {:?}",
        solver.stats()
    );
}

#[test]
fn a_fast_neutralisation_keeps_its_invariant_in_few_steps() {
    // With equal diffusivities a − b obeys the heat equation, and only one of the two is left anywhere.
    let (grid, pi) = (cube(1, 200), std::f64::consts::PI);
    let surplus = |sign: f64, t: f64| {
        field(&grid, |[x, _, _]| {
            (sign * (0.2 + (pi * x).cos() * (-pi * pi * t).exp())).max(0.0)
        })
    };
    let species = [("a", 1.0), ("b", -1.0)]
        .map(|(name, sign)| Species::new(name, surplus(sign, 0.0)).with_diffusivity(1.0));
    let problem = Problem::new(species).with_reactions_fn(|[a, b]| [-1e7 * a * b; 2]);
    let mut solver = Solver::new(problem, StepControl::new(1e-3)).unwrap();
    run_within(&mut solver, 0.1, 1.2);
    let [a, b] = ["a", "b"].map(|name| solver.state().field(name).unwrap());
    assert!((a.integral() - b.integral() - 0.2).abs() < 1e-12);
    assert!(
        max_distance(a, &surplus(1.0, 0.1)) < 3e-3 && max_distance(b, &surplus(-1.0, 0.1)) < 3e-3
    );
    assert!(
        solver
            .state()
            .moved_masses()
            .all(|moved| moved < 3e-3 * 0.5)
    );
    assert!(solver.stats().accepted_steps < 2000, "{:?}", solver.stats());
}

#[test]
fn a_periodic_species_reacts_alike_on_its_repeated_side() {
    let carried = uniform("a", 1.0)
        .with_velocity(Axis::X, 1.0)
        .with_boundaries(Boundaries::all(Boundary::Periodic));
    let problem = Problem::new([carried, uniform("b", 0.0)]).with_reactions_fn(|[a, _]| [-a, a]);
    let mut solver = Solver::new(problem, StepControl::default()).unwrap();
    solver.run_to(1.0).unwrap();
    let product = &solver.state().fields()[1];
    assert!(product.min() == product.max() && (product.max() + (-1f64).exp_m1()).abs() < 1e-4);
}
