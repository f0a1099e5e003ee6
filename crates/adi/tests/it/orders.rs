//! Orders of accuracy in the maximum norm, on manufactured solutions.

use std::f64::consts::TAU;

use adi::{
    Axis, Boundaries, Boundary, Diffusivity, Field, Function, Grid, Point, Problem, Scheme, Side,
    Solver, StepControl,
};

use crate::common::{field, max_distance, uniform};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Dirichlet,
    Neumann,
    Robin,
    Periodic,
}
use Kind::{Dirichlet, Neumann, Periodic, Robin};

const LENGTHS: [f64; 3] = [1.0, 1.5, 0.8];
const END_TIME: f64 = 0.3;

/// A travelling wave, under a diffusivity that differs by axis and varies in space and time.
#[derive(Clone, Copy, Debug)]
struct Wave {
    dimension: usize,
    sides: [Kind; 6],
    exponent: f64,
    stretched: bool,
}

impl Wave {
    fn new(dimension: usize, kind: Kind) -> Self {
        Self {
            dimension,
            sides: [kind; 6],
            exponent: 2.0,
            stretched: false,
        }
    }

    fn wave_number(self, axis: usize) -> f64 {
        if self.sides[2 * axis] == Periodic {
            TAU / LENGTHS[axis]
        } else {
            1.7 - 0.4 * axis as f64
        }
    }

    fn phase(self, point: Point, time: f64) -> f64 {
        0.3 + 4.0 * time
            + (0..3)
                .map(|axis| self.wave_number(axis) * point[axis])
                .sum::<f64>()
    }

    fn value(self, point: Point, time: f64) -> f64 {
        1.0 + 0.3 * self.phase(point, time).sin()
    }

    fn diffusivity(self, axis: usize, point: Point, time: f64) -> f64 {
        (0.1 + 0.05 * axis as f64) * (1.0 + 0.2 * self.phase(point, -0.5 * time).cos())
    }

    /// D·∂φ/∂x along an axis.
    fn flux(self, axis: usize, point: Point, time: f64) -> f64 {
        let gradient = 0.3 * self.wave_number(axis) * self.phase(point, time).cos();
        self.diffusivity(axis, point, time)
            * self.exponent
            * self.value(point, time).powf(self.exponent - 1.0)
            * gradient
    }

    /// The source is −u² and whatever else makes the wave a solution.
    fn source(self, value: f64, point: Point, time: f64) -> (f64, f64) {
        let divergence = (0..self.dimension).map(|axis| {
            let flux = |shift| {
                let mut shifted = point;
                shifted[axis] += shift;
                self.flux(axis, shifted, time)
            };
            (flux(1e-5) - flux(-1e-5)) / 2e-5
        });
        let rest = 1.2 * self.phase(point, time).cos() - divergence.sum::<f64>()
            + self.value(point, time).powi(2);
        (rest - value * value, -2.0 * value)
    }

    fn boundary(self, side: Side) -> Boundary {
        let outward = if side.is_max() { 1.0 } else { -1.0 };
        let inflow = move |point, time| outward * self.flux(side.axis().index(), point, time);
        let transfer = move |point, time| 2.0 + self.phase(point, 2.0 * time).sin();
        match self.sides[side.index()] {
            Dirichlet => Boundary::dirichlet(Function::of_space_time(move |point, time| {
                self.value(point, time)
            })),
            Neumann => Boundary::neumann(Function::of_space_time(inflow)),
            Robin => Boundary::robin(
                Function::of_space_time(transfer),
                Function::of_space_time(move |point, time| {
                    inflow(point, time) + transfer(point, time) * self.value(point, time)
                }),
            ),
            Periodic => Boundary::Periodic,
        }
    }

    fn grid(self, intervals: usize) -> Grid {
        let stretch = if self.stretched { 0.05 } else { 0.0 };
        let nodes = |axis: usize| {
            let fractions = (0..=intervals).map(|i| i as f64 / intervals as f64);
            fractions
                .map(|s| LENGTHS[axis] * (s + stretch * (TAU * s).sin()))
                .collect()
        };
        Grid::from_nodes((0..self.dimension).map(nodes)).unwrap()
    }

    fn solve(self, scheme: Scheme, intervals: usize, steps: usize) -> Field {
        let along = |axis: Axis| {
            Function::of_space_time(move |point, time| self.diffusivity(axis.index(), point, time))
        };
        let diffusivity = Axis::ALL
            .into_iter()
            .fold(Diffusivity::new(0.0), |all, axis| {
                all.with_axis(axis, along(axis))
            });
        let boundaries = Side::ALL
            .into_iter()
            .fold(Boundaries::default(), |all, side| {
                all.with_side(side, self.boundary(side))
            });
        let problem = Problem::new(field(&self.grid(intervals), |point| self.value(point, 0.0)))
            .with_exponent(self.exponent)
            .with_diffusivity(diffusivity)
            .with_source_fn(move |value, point, time| self.source(value, point, time))
            .with_boundaries(boundaries);
        let control = StepControl::fixed(END_TIME / steps as f64).with_graded_start(false);
        let mut solver = Solver::new(problem, control)
            .unwrap()
            .with_scheme(scheme)
            .unwrap();
        solver.run_to(END_TIME).unwrap();
        assert_eq!(solver.stats().accepted_steps, steps as u64, "{self:?}");
        solver.into_state().field().clone()
    }

    /// Refines space and time together, which also shows an order lost next to a side.
    fn joint_order(self, scheme: Scheme) -> f64 {
        let coarse = [32, 24, 12][self.dimension - 1];
        let errors = [coarse, 2 * coarse].map(|intervals| {
            let solution = self.solve(scheme, intervals, intervals / 2);
            max_distance(
                &solution,
                &field(solution.grid(), |point| self.value(point, END_TIME)),
            )
        });
        (errors[0] / errors[1]).log2()
    }

    fn order_in_time(self, scheme: Scheme) -> f64 {
        let [coarse, middle, fine] = [32, 64, 128].map(|steps| self.solve(scheme, 6, steps));
        (max_distance(&coarse, &middle) / max_distance(&middle, &fine)).log2()
    }

    fn assert_second_order(self) {
        let orders = [
            self.joint_order(Scheme::Douglas),
            self.order_in_time(Scheme::Douglas),
        ];
        assert!(
            orders.iter().all(|order| (1.85..2.2).contains(order)),
            "{orders:?} for {self:?}"
        );
    }
}

#[test]
fn every_kind_of_side_is_second_order_in_every_dimension() {
    for dimension in 1..=3 {
        for kind in [Dirichlet, Neumann, Robin, Periodic] {
            Wave::new(dimension, kind).assert_second_order();
        }
    }
}

#[test]
fn mixed_sides_on_stretched_grids_are_second_order() {
    let mixtures = [
        (
            2,
            1.0,
            [Dirichlet, Robin, Neumann, Dirichlet, Neumann, Neumann],
        ),
        (
            2,
            1.5,
            [Dirichlet, Neumann, Periodic, Periodic, Neumann, Neumann],
        ),
        (
            3,
            3.0,
            [Robin, Dirichlet, Dirichlet, Neumann, Robin, Dirichlet],
        ),
        (
            3,
            1.0,
            [Dirichlet, Dirichlet, Periodic, Periodic, Robin, Dirichlet],
        ),
    ];
    for (dimension, exponent, sides) in mixtures {
        Wave {
            dimension,
            sides,
            exponent,
            stretched: true,
        }
        .assert_second_order();
    }
}

#[test]
fn implicit_euler_is_first_order() {
    for kind in [Dirichlet, Neumann, Robin, Periodic] {
        let order = Wave::new(2, kind).order_in_time(Scheme::ImplicitEuler);
        assert!((0.9..1.1).contains(&order), "{order} for {kind:?}");
    }
}

#[test]
fn a_source_that_varies_in_time_is_integrated_at_the_design_order() {
    for &scheme in Scheme::ALL {
        let errors = [0.05, 0.025].map(|step_size| {
            let problem = uniform(0.0).with_source(Function::of_space_time(|_, time| time.cos()));
            let mut solver = Solver::new(problem, StepControl::fixed(step_size))
                .unwrap()
                .with_scheme(scheme)
                .unwrap();
            solver.run_to(4.0).unwrap();
            solver.state().field().max() - 4.0_f64.sin()
        });
        let order = (errors[0] / errors[1]).log2();
        assert!(
            (order - f64::from(scheme.order())).abs() < 0.05,
            "{scheme}: {order}"
        );
    }
}

#[test]
fn the_error_in_time_follows_the_tolerance_in_any_units() {
    for (tolerance, unit) in [(1e-2, 1.0), (1e-4, 1e-12), (1e-6, 1e9), (1e-8, 1.0)] {
        let logistic = move |u: f64| (u * (1.0 - u / unit), 1.0 - 2.0 * u / unit);
        let problem = uniform(0.1 * unit).with_reaction_fn(logistic);
        let mut solver = Solver::new(problem, StepControl::new(tolerance)).unwrap();
        solver.run_to(3.0).unwrap();
        let steps = solver.stats().accepted_steps as f64;
        let error =
            (solver.state().field().max() / unit * (1.0 + 9.0 * (-3.0_f64).exp()) - 1.0).abs();
        assert!(
            error < tolerance && steps < 20.0 + 3.0 / tolerance.cbrt(),
            "{error:e} in {steps} steps at {tolerance:e}"
        );
    }
}
