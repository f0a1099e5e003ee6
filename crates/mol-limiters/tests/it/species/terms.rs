//! Curved grids, capacities, signed species, and coefficients that depend on the species.

use mol_limiters::{
    Axis, Boundaries, Boundary, Error, Event, Field, Function, Geometry, Grid, Point, Problem,
    Side, Solver, Species, StepControl, Stepping, Stop, adi,
};

use super::{cube, field, max_distance, run_within, uniform};
use crate::assert_order;

const END_TIME: f64 = 0.2;

fn derivative(function: impl Fn(Point) -> f64, point: Point, axis: usize) -> f64 {
    let at = |shift: f64| {
        function(std::array::from_fn(|i| {
            point[i] + shift * f64::from(i == axis)
        }))
    };
    (at(1e-4) - at(-1e-4)) / 2e-4
}

/// A species n climbs a signed one v. Its diffusivity, velocity and side fluxes depend on both.
#[derive(Clone, Copy, Debug)]
struct Case {
    geometry: Geometry,
    dimension: usize,
}

impl Case {
    fn values([x, y, _]: Point, time: f64) -> [f64; 2] {
        let mode = (1.3 * x).cos() * (0.9 * y).cos();
        [
            1.5 + mode * (3.0 * time + 0.5).sin(),
            mode * (1.0 + time) - 0.7,
        ]
    }

    fn capacity([x, y, _]: Point) -> f64 {
        1.0 + x * x + 0.5 * y * y
    }

    fn diffusivity([n, v]: [f64; 2]) -> f64 {
        0.2 * n + 0.3 * v * v
    }

    fn velocity([n, v]: [f64; 2], position: f64) -> f64 {
        0.3 * position * (n - v)
    }

    /// The whole flux along an axis.
    fn flux(species: usize, axis: usize, point: Point, time: f64) -> f64 {
        let slope = |species: usize| derivative(|at| Self::values(at, time)[species], point, axis);
        let values = Self::values(point, time);
        match species {
            0 => {
                values[0] * (Self::velocity(values, point[axis]) + 0.2 * slope(1))
                    - Self::diffusivity(values) * slope(0)
            }
            _ => values[1] * 0.4 * point[axis] - 0.5 * slope(1),
        }
    }

    fn rates(self, values: [f64; 2], point: Point, time: f64) -> [f64; 2] {
        let react = |[n, v]: [f64; 2]| [n * v, n - v * v * v];
        let curvature = (3 - self.geometry.max_dimension()) as f64;
        [0, 1].map(|species| {
            let along = |axis| derivative(|at| Self::flux(species, axis, at, time), point, axis);
            let spreading = if point[0] > 0.0 {
                Self::flux(species, 0, point, time) / point[0]
            } else {
                along(0)
            };
            let change = derivative(|[t, _, _]| Self::values(point, t)[species], [time; 3], 0);
            react(values)[species] - react(Self::values(point, time))[species]
                + [Self::capacity(point), 1.0][species] * change
                + (0..self.dimension).map(along).sum::<f64>()
                + curvature * spreading
        })
    }

    fn solve(self, intervals: usize, control: StepControl) -> Vec<Field> {
        let grid = cube(self.dimension, intervals)
            .with_geometry(self.geometry)
            .unwrap();
        let initial = |species: usize| field(&grid, |point| Self::values(point, 0.0)[species]);
        let mut cells = Species::new("n", initial(0))
            .with_capacity(Function::of_space(Self::capacity))
            .with_diffusivity(Function::of_values(Self::diffusivity))
            .with_taxis("v", 0.2);
        let mut signal = Species::new("v", initial(1))
            .with_signed(true)
            .with_diffusivity(0.5);
        for &axis in grid.axes() {
            let (index, side) = (axis.index(), axis.sides()[1]);
            let surface_reaction = Function::of_fields(move |[n, v], point, time| {
                let [exact_n, exact_v] = Self::values(point, time);
                (exact_n * exact_n - n * n) + (v - exact_v) - Self::flux(0, index, point, time)
            });
            cells = cells
                .with_velocity(
                    axis,
                    Function::of_fields(move |values, point, _| {
                        Self::velocity(values, point[index])
                    }),
                )
                .with_side(side, Boundary::neumann(surface_reaction));
            signal = signal
                .with_velocity(axis, Function::of_space(move |point| 0.4 * point[index]))
                .with_side(
                    side,
                    Boundary::dirichlet(Function::of_space_time(|point, time| {
                        Self::values(point, time)[1]
                    })),
                );
        }
        let problem =
            Problem::new([cells, signal]).with_sources_fn(move |u, x, t| self.rates(u, x, t));
        let mut solver = Solver::new(problem, control).unwrap();
        solver.run_to(END_TIME).unwrap();
        solver.state().fields().to_vec()
    }
}

fn distance(first: &[Field], second: &[Field]) -> f64 {
    first
        .iter()
        .zip(second)
        .map(|(a, b)| max_distance(a, b))
        .fold(0.0, f64::max)
}

#[test]
fn coupled_terms_are_second_order_in_every_geometry() {
    use Geometry::{Cartesian, Cylindrical, Spherical};
    for (geometry, dimension) in [
        (Cartesian, 1),
        (Cartesian, 2),
        (Cylindrical, 1),
        (Cylindrical, 2),
        (Spherical, 1),
    ] {
        let case = Case {
            geometry,
            dimension,
        };
        let fixed =
            |steps: usize| StepControl::fixed(END_TIME / steps as f64).with_graded_start(false);
        let coarse = [32, 12][dimension - 1];
        let errors = [coarse, 2 * coarse].map(|intervals| {
            let found = case.solve(intervals, fixed(2 * intervals));
            let exact = [0, 1]
                .map(|species| field(found[0].grid(), |x| Case::values(x, END_TIME)[species]));
            distance(&found, &exact)
        });
        assert_order(case, errors, 2.0);
        let error = distance(
            &case.solve(5, StepControl::new(1e-5)),
            &case.solve(5, fixed(400)),
        );
        assert!(error < 2e-5, "{error:e} for {case:?}");
    }
}

#[test]
fn a_traffic_jam_runs_against_the_flow_and_does_not_overshoot() {
    // The flux u·(1 − u) moves a jump from 0.3 to 0.9 at the speed −0.2.
    let cars = Species::new(
        "u",
        field(
            &cube(1, 200),
            |[x, _, _]| if x < 0.7025 { 0.3 } else { 0.9 },
        ),
    )
    .with_velocity(Axis::X, Function::of_values(|[u]| 1.0 - u))
    .with_side(Side::XMin, Boundary::dirichlet(0.3))
    .with_side(Side::XMax, Boundary::dirichlet(0.9));
    let mut solver = Solver::new(Problem::new([cars]), StepControl::new(1e-2)).unwrap();
    run_within(&mut solver, 1.0, 0.9 + 1e-12);
    let at = |x| {
        solver.state().fields()[0]
            .interpolate([x, 0.0, 0.0])
            .unwrap()
    };
    assert!((at(0.48) - 0.3).abs() < 1e-3 && (at(0.525) - 0.9).abs() < 1e-3);
}

#[test]
fn a_signed_burgers_jump_opens_into_a_fan() {
    let initial = field(&cube(1, 200), |[x, _, _]| {
        (1e9 * (x - 0.5025)).clamp(-1.0, 1.0)
    });
    let species = Species::new("u", initial)
        .with_signed(true)
        .with_velocity(Axis::X, Function::of_values(|[u]| 0.5 * u))
        .with_outflow(Side::XMin)
        .with_outflow(Side::XMax);
    let mut solver = Solver::new(Problem::new([species]), StepControl::new(1e-3)).unwrap();
    solver.run_to(0.3).unwrap();
    let found = &solver.state().fields()[0];
    assert!(
        max_distance(
            found,
            &field(found.grid(), |[x, _, _]| ((x - 0.5025) / 0.3)
                .clamp(-1.0, 1.0))
        ) < 0.03
    );
}

#[test]
fn a_fast_flow_does_not_limit_the_steps_near_a_steady_state() {
    // A million flow times. Without diffusion, what enters decays along the way as exp(−x).
    for (dimension, velocity) in [
        (1, 1.0.into()),
        (2, 1.0.into()),
        (1, Function::of_values(|[_]| 1.0)),
    ] {
        let species = Species::new("u", field(&cube(dimension, 30), |_| 0.0))
            .with_velocity(Axis::X, velocity)
            .with_side(Side::XMin, Boundary::dirichlet(1.0))
            .with_outflow(Side::XMax);
        let problem = Problem::new([species]).with_reactions_fn(|[u]| [-u]);
        let mut solver = Solver::new(problem, StepControl::new(1e-3).with_max_steps(600)).unwrap();
        solver.run_to(1e6).unwrap();
        let found = &solver.state().fields()[0];
        assert!(max_distance(found, &field(found.grid(), |[x, _, _]| (-x).exp())) < 1e-3);
    }
}

#[test]
fn a_stiff_surface_reaction_moves_mass_between_species_in_few_steps() {
    let grid = cube(2, 12);
    let exchange = |sign: f64| {
        Boundary::neumann(Function::of_values(move |[a, b]| {
            sign * 1e8 * (a - 2.0 * b)
        }))
    };
    let species = [("a", 3.0, -1.0), ("b", 0.0, 1.0)].map(|(name, value, sign)| {
        Species::new(name, field(&grid, |_| value))
            .with_diffusivity(1.0)
            .with_side(Side::YMax, exchange(sign))
    });
    let mut solver = Solver::new(
        Problem::new(species),
        StepControl::default().with_max_steps(800),
    )
    .unwrap();
    solver.run_to(50.0).unwrap();
    let masses: Vec<f64> = solver.masses().collect();
    assert!(
        (masses[0] - 2.0).abs() < 1e-6 && (masses[0] + masses[1] - 3.0).abs() < 1e-9,
        "{masses:?}"
    );
}

#[test]
fn fast_binding_in_a_periodic_plane_keeps_its_rate_and_its_total() {
    // A third is free, so a mode of the grid decays at a third of its rate. What is bound has no sides.
    let (grid, tau) = (cube(2, 16), std::f64::consts::TAU);
    let rate = 2.0 * (32.0 * (tau / 32.0).sin()).powi(2) / 3.0;
    let profile = |share: f64, t: f64| {
        field(&grid, |[x, y, _]| {
            share * (1.0 + (tau * (x + y)).sin() * (-rate * t).exp())
        })
    };
    let free = Species::new("free", profile(1.0, 0.0))
        .with_diffusivity(1.0)
        .with_boundaries(Boundaries::all(Boundary::Periodic));
    let problem = Problem::new([free, Species::new("bound", profile(2.0, 0.0))]).with_reactions_fn(
        |[free, bound]| [1e7 * (bound - 2.0 * free), 1e7 * (2.0 * free - bound)],
    );
    let mut solver = Solver::new(problem, StepControl::new(1e-5).with_max_steps(400)).unwrap();
    solver.run_to(0.05).unwrap();
    assert!(max_distance(&solver.state().fields()[1], &profile(2.0, 0.05)) < 4e-5);
    assert!((solver.masses().sum::<f64>() - 3.0).abs() < 1e-10);
}

#[test]
fn an_oscillation_keeps_its_phase_over_many_periods() {
    let species = [uniform("u", 1.0), uniform("v", 0.0)].map(|species| species.with_signed(true));
    let problem = Problem::new(species).with_reactions_fn(|[u, v]| [-v, u]);
    let mut solver = Solver::new(problem, StepControl::default()).unwrap();
    let mut events = [Event::new(|fields| fields[0].max(), -0.5)];
    assert_eq!(solver.run_watching(300.0, &mut events), Ok(Stop::EndTime));
    let [u, v] = [0, 1].map(|species| solver.state().fields()[species].max());
    assert!((u - 300_f64.cos()).hypot(v - 300_f64.sin()) < 5e-4);
    assert!((events[0].time().unwrap() - (-0.5_f64).acos()).abs() < 1e-4);
}

#[test]
fn mistakes_in_the_terms_are_named() {
    let cause =
        |species: Species| match Solver::new(Problem::new([species]), StepControl::default()) {
            Err(Error::Species { cause, .. }) => cause,
            other => panic!("{other:?}"),
        };
    let missing = cause(uniform("u", 1.0).with_velocity(Axis::Y, 1.0));
    assert!(matches!(
        missing,
        adi::Error::MissingAxis { axis: Axis::Y, .. }
    ));
    assert_eq!(
        cause(uniform("u", 1.0).with_capacity(-1.0)).input(),
        Some(adi::Input::Setting("capacity"))
    );
    let of_two = Function::of_values(|[u, v]| u * v);
    assert!(matches!(
        cause(uniform("u", 1.0).with_velocity(Axis::X, of_two)),
        adi::Error::WrongLength { .. }
    ));
    let disc = Grid::new([0.0..=1.0], [4])
        .and_then(|grid| grid.with_geometry(Geometry::Cylindrical))
        .unwrap();
    let periodic = Species::new("u", field(&disc, |_| 1.0))
        .with_boundaries(Boundaries::all(Boundary::Periodic));
    assert_eq!(cause(periodic), adi::Error::PeriodicRadius);
}

#[test]
fn a_long_chain_of_species_is_right_in_steps_far_beyond_the_explicit_limit() {
    // Each turns into the next, so their shares are Poisson's. The wave is the grid's eigenvector.
    let grid = Grid::new([0.0..=1.0, 0.0..=1.0], [32, 32]).unwrap();
    let (pi, diffusivity) = (std::f64::consts::PI, 0.05);
    let rate = 2.0 * diffusivity * (64.0 * (pi / 64.0).sin()).powi(2);
    let exact = |number: i32, time: f64| {
        let share = (1..=number).fold((-time).exp(), |share, k| share * time / f64::from(k));
        let height = (-rate * time).exp();
        field(&grid, |[x, y, _]| {
            share * (1.5 + height * (pi * x).cos() * (pi * y).cos())
        })
    };
    let species = |number: i32| {
        Species::new(number.to_string(), exact(number, 2.0)).with_diffusivity(diffusivity)
    };
    let problem = Problem::new((0..8).map(species))
        .with_start_time(2.0)
        .with_reactions_fn(|u: [f64; 8]| {
            std::array::from_fn(|i| i.checked_sub(1).map_or(0.0, |before| u[before]) - u[i])
        });
    // The plain explicit method would need 300 steps.
    let mut solver = Solver::new(problem, StepControl::new(1e-4).with_max_steps(100)).unwrap();
    solver.run_to(5.0).unwrap();
    for (number, found) in (0..).zip(solver.state().fields()) {
        let exact = exact(number, 5.0);
        assert!(max_distance(found, &exact) < 2e-4 * exact.max(), "{number}");
    }
}
