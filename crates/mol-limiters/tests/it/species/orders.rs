//! Orders of accuracy, on manufactured solutions.

use std::f64::consts::{PI, TAU};

use mol_limiters::limiter::Limiter;
use mol_limiters::{
    Axis, Boundaries, Boundary, Field, Function, Grid, Point, Problem, Solver, Species, StepControl,
};

use super::{cube, field, max_distance, uniform};
use crate::assert_order;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Value,
    Flux,
    Exchange,
    Closed,
    /// An inflow at the low sides, and an outflow at the high ones.
    Through,
    Periodic,
}

/// No limiting, which would lower the order at the extrema of a smooth solution.
struct Unlimited;

impl Limiter for Unlimited {
    fn slope(&self, upwind: f64, downwind: f64) -> f64 {
        0.5 * (upwind + downwind)
    }
}

const END_TIME: f64 = 0.2;

/// Two species with every term. The first is carried by a flow and climbs the second.
#[derive(Clone, Copy, Debug)]
struct Case {
    dimension: usize,
    kind: Kind,
    stretch: f64,
}

impl Case {
    fn value(self, species: usize, point: Point, time: f64) -> f64 {
        let mode = |axis: usize| match self.kind {
            Kind::Closed => (PI * point[axis]).cos(),
            Kind::Periodic => (TAU * point[axis] + 1.0).sin(),
            _ => (0.9 * point[axis] + 0.2 * axis as f64 - 0.3 * time).sin(),
        };
        let amplitude = 0.3 + 0.1 * (5.0 * time + species as f64).sin();
        1.5 + time + amplitude * (0..self.dimension).map(mode).sum::<f64>()
    }

    fn diffusivity(self, species: usize) -> f64 {
        [if self.kind == Kind::Through { 0.0 } else { 0.4 }, 0.5][species]
    }

    fn velocity(self, axis: usize, point: Point, time: f64) -> f64 {
        let wave = 0.2 * (TAU * point[axis]).sin() * (1.0 + time);
        wave + if self.kind == Kind::Closed { 0.0 } else { 0.5 }
    }

    fn sensitivity([cells, signal]: [f64; 2]) -> f64 {
        0.2 / (cells + signal)
    }

    /// The whole flux along an axis.
    fn flux(self, species: usize, axis: usize, point: Point, time: f64) -> f64 {
        let slope = |species| derivative(|at| self.value(species, at, time), point, axis);
        let values = [0, 1].map(|species| self.value(species, point, time));
        let speed = self.velocity(axis, point, time) + Self::sensitivity(values) * slope(1);
        f64::from(species == 0) * values[0] * speed - self.diffusivity(species) * slope(species)
    }

    fn rates(self, values: [f64; 2], point: Point, time: f64) -> [f64; 2] {
        let react = |[n, c]: [f64; 2]| [n * (1.0 - c), n - c * c];
        let exact = react([0, 1].map(|species| self.value(species, point, time)));
        [0, 1].map(|species| {
            let change = derivative(|[t, _, _]| self.value(species, point, t), [time; 3], 0);
            let outflow = |axis| derivative(|at| self.flux(species, axis, at, time), point, axis);
            react(values)[species] - exact[species]
                + change
                + (0..self.dimension).map(outflow).sum::<f64>()
        })
    }

    fn species(self, index: usize, grid: &Grid) -> Species {
        let initial = field(grid, |point| self.value(index, point, 0.0));
        let mut species =
            Species::new(["n", "c"][index], initial).with_diffusivity(self.diffusivity(index));
        for &side in grid.sides() {
            let sign = if side.is_max() { -1.0 } else { 1.0 };
            let inflow =
                move |point, time| sign * self.flux(index, side.axis().index(), point, time);
            let value = move |point, time| self.value(index, point, time);
            let boundary = match self.kind {
                Kind::Through if index == 0 && side.is_max() => {
                    species = species.with_outflow(side);
                    continue;
                }
                Kind::Value | Kind::Through => Boundary::dirichlet(Function::of_space_time(value)),
                Kind::Flux => Boundary::neumann(Function::of_space_time(inflow)),
                Kind::Exchange => Boundary::robin(
                    2.0,
                    Function::of_space_time(move |x, t| inflow(x, t) + 2.0 * value(x, t)),
                ),
                Kind::Closed => Boundary::closed(),
                Kind::Periodic => Boundary::Periodic,
            };
            species = species.with_side(side, boundary);
        }
        species
    }

    fn solve(self, intervals: usize, steps: usize) -> Vec<Field> {
        let fractions = (0..=intervals).map(|i| i as f64 / intervals as f64);
        let nodes: Vec<f64> = fractions
            .map(|s| s + self.stretch * (TAU * s).sin())
            .collect();
        let grid = Grid::from_nodes(vec![nodes; self.dimension]).unwrap();
        let carried = |species: Species, axis: Axis| {
            species.with_velocity(
                axis,
                Function::of_space_time(move |x, t| self.velocity(axis.index(), x, t)),
            )
        };
        let cells = grid
            .axes()
            .iter()
            .copied()
            .fold(self.species(0, &grid), carried)
            .with_taxis_fn("c", Self::sensitivity);
        let problem = Problem::new([cells, self.species(1, &grid)])
            .with_sources_fn(move |u, x, t| self.rates(u, x, t));
        let control = StepControl::fixed(END_TIME / steps as f64).with_graded_start(false);
        let mut solver = Solver::new(problem, control).unwrap();
        if matches!(self.kind, Kind::Closed | Kind::Periodic) {
            solver = solver.with_limiter(Unlimited);
        }
        solver.run_to(END_TIME).unwrap();
        assert_eq!(solver.stats().accepted_steps, steps as u64, "{self:?}");
        solver.state().fields().to_vec()
    }

    fn assert_second_order(self) {
        let coarse = [32, 12, 5][self.dimension - 1];
        let distance = |first: &[Field], second: &[Field]| {
            max_distance(&first[0], &second[0]).max(max_distance(&first[1], &second[1]))
        };
        let together = [coarse, 2 * coarse].map(|intervals| {
            let found = self.solve(intervals, intervals * self.dimension);
            distance(
                &found,
                &[0, 1].map(|species| field(found[0].grid(), |x| self.value(species, x, END_TIME))),
            )
        });
        let [a, b, c] = [16, 32, 64].map(|steps| self.solve(3, steps));
        let in_time = [distance(&a, &b), distance(&b, &c)];
        assert_order(self, together, 2.0);
        assert_order(self, in_time, 2.0);
    }
}

fn derivative(function: impl Fn(Point) -> f64, point: Point, axis: usize) -> f64 {
    let at = |shift: f64| {
        function(std::array::from_fn(|i| {
            point[i] + shift * f64::from(i == axis)
        }))
    };
    (at(1e-4) - at(-1e-4)) / 2e-4
}

#[test]
fn every_kind_of_side_is_second_order_in_every_dimension() {
    for dimension in 1..=3 {
        for kind in [
            Kind::Value,
            Kind::Flux,
            Kind::Exchange,
            Kind::Closed,
            Kind::Through,
            Kind::Periodic,
        ] {
            Case {
                dimension,
                kind,
                stretch: 0.0,
            }
            .assert_second_order();
        }
    }
}

#[test]
fn stretched_grids_are_second_order() {
    for kind in [Kind::Through, Kind::Periodic] {
        Case {
            dimension: 2,
            kind,
            stretch: 0.04,
        }
        .assert_second_order();
    }
}

#[test]
fn data_that_vary_in_time_keep_the_order() {
    let source = [0.05, 0.025].map(|step_size| {
        let problem = Problem::new([uniform("u", 2.0)]).with_sources_fn(|[_], _, t| [t.cos()]);
        let mut solver = Solver::new(problem, StepControl::fixed(step_size)).unwrap();
        solver.run_to(4.0).unwrap();
        (solver.state().fields()[0].max() - 2.0 - 4f64.sin()).abs()
    });
    assert_order("source", source, 2.0);

    let sides = [32, 64].map(|intervals| {
        let exact = |[x, y, _]: Point, t: f64| (x + y + 2.0 * t).exp();
        let (grid, sides) = (
            cube(2, intervals),
            Boundaries::all(Boundary::dirichlet(Function::of_space_time(exact))),
        );
        let species = Species::new("u", field(&grid, |x| exact(x, 0.0)))
            .with_diffusivity(1.0)
            .with_boundaries(sides);
        let mut solver = Solver::new(
            Problem::new([species]),
            StepControl::fixed(1.0 / intervals as f64),
        )
        .unwrap();
        solver.run_to(0.5).unwrap();
        max_distance(
            &solver.state().fields()[0],
            &field(&grid, |x| exact(x, 0.5)),
        )
    });
    assert_order("sides", sides, 2.0);
}
