//! The workloads of the general solvers on grids.

use std::f64::consts::PI;

use adi::{Boundaries, Boundary, Field, Grid, Point, Side, StepControl};
use mol_limiters::Species;

use crate::Workload;

fn field(grid: &Grid, value: impl FnMut(Point) -> f64) -> Field {
    Field::from_fn(grid, value).expect("the field is finite")
}

/// A positive field on a unit cube, so that no node is skipped, and a step of a few explicit ones.
fn smooth_start(dimension: usize, nodes: usize) -> (Field, StepControl) {
    let grid =
        Grid::new(vec![0.0..=1.0; dimension], vec![nodes - 1; dimension]).expect("the grid fits");
    let wave = field(&grid, |[x, y, z]| {
        1.0 + 0.5 * (PI * x).cos() * (PI * y).cos() * (PI * z).cos()
    });
    let control = StepControl::fixed(1.0 / (nodes * nodes) as f64).with_graded_start(false);
    (wave, control.with_max_steps(u64::MAX))
}

/// One step of u_t = Δ(u^m) by `adi`'s general solver, with its checks of bounds and fronts.
#[derive(Debug)]
pub struct DiffusionStep(adi::Solver);

impl DiffusionStep {
    /// On `nodes` nodes along each axis.
    pub fn new(dimension: usize, nodes: usize, exponent: f64, parallel: bool) -> Self {
        let (initial, control) = smooth_start(dimension, nodes);
        let solver = adi::Solver::new(adi::Problem::new(initial).with_exponent(exponent), control);
        Self(
            solver
                .expect("the problem is valid")
                .with_parallel(parallel),
        )
    }
}

impl Workload for DiffusionStep {
    fn unknowns(&self) -> usize {
        self.0.state().field().values().len()
    }

    fn run(&mut self) {
        self.0.step(f64::MAX).expect("the step succeeds");
    }
}

/// One step of several species by `mol-limiters`' general solver.
#[derive(Debug)]
pub struct SpeciesStep(mol_limiters::Solver);

impl SpeciesStep {
    /// So many that only diffuse, on `nodes` nodes along each axis.
    pub fn uncoupled(dimension: usize, nodes: usize, count: usize) -> Self {
        let (initial, control) = smooth_start(dimension, nodes);
        let species =
            |number: usize| Species::new(number.to_string(), initial.clone()).with_diffusivity(1.0);
        let problem = mol_limiters::Problem::new((0..count).map(species));
        Self(mol_limiters::Solver::new(problem, control).expect("the problem is valid"))
    }

    /// Keller and Segel's two, on `nodes` nodes along each axis.
    pub fn new(dimension: usize, nodes: usize) -> Self {
        let (initial, control) = smooth_start(dimension, nodes);
        let cells = Species::new("n", initial.clone())
            .with_diffusivity(1.0)
            .with_taxis("c", 1.0);
        let problem =
            mol_limiters::Problem::new([cells, Species::new("c", initial).with_diffusivity(1.0)])
                .with_reactions_and_jacobian_fn(|[n, c]| ([0.0, n - c], [[0.0, 0.0], [1.0, -1.0]]));
        Self(mol_limiters::Solver::new(problem, control).expect("the problem is valid"))
    }
}

impl Workload for SpeciesStep {
    fn unknowns(&self) -> usize {
        let fields = self.0.state().fields();
        fields.len() * fields[0].values().len()
    }

    fn run(&mut self) {
        self.0.step(f64::MAX).expect("the step succeeds");
    }
}

/// Barenblatt's solution for m = 2 on [−4, 4]², from its time 0.1 to its time 1. Set-up is timed.
#[derive(Debug)]
pub struct Barenblatt {
    grid: Grid,
    tolerance: f64,
    result: Option<adi::State>,
}

impl Barenblatt {
    /// On `intervals` intervals along each axis.
    pub fn new(intervals: usize, tolerance: f64) -> Self {
        Self {
            grid: Grid::new([-4.0..=4.0, -4.0..=4.0], [intervals; 2]).expect("the grid fits"),
            tolerance,
            result: None,
        }
    }

    fn exact(&self, time: f64) -> Field {
        field(&self.grid, |[x, y, _]| {
            (0.5 - (x * x + y * y) / (16.0 * time.sqrt())).max(0.0) / time.sqrt()
        })
    }

    /// The mean absolute error of the last run, if there was one.
    pub fn mean_error(&self) -> Option<f64> {
        let (found, exact) = (self.result.as_ref()?.field().values(), self.exact(1.0));
        let errors = found.iter().zip(exact.values()).map(|(a, b)| (a - b).abs());
        Some(errors.sum::<f64>() / found.len() as f64)
    }
}

impl Workload for Barenblatt {
    fn unknowns(&self) -> usize {
        self.grid.node_count()
    }

    fn run(&mut self) {
        let sides = Boundaries::all(Boundary::dirichlet(0.0));
        let problem = adi::Problem::new(self.exact(0.1))
            .with_exponent(2.0)
            .with_boundaries(sides);
        let mut solver = adi::Solver::new(problem, StepControl::new(self.tolerance))
            .expect("the problem is valid");
        solver.run_to(0.9).expect("the run succeeds");
        self.result = Some(solver.into_state());
    }
}

/// The case `taxis-blob`, written in Rust with its exact Jacobian.
#[derive(Debug)]
pub struct TaxisBlob;

impl Workload for TaxisBlob {
    fn unknowns(&self) -> usize {
        2 * 201 * 201
    }

    fn run(&mut self) {
        let grid = Grid::new([0.0..=1.0, 0.0..=1.0], [200; 2]).expect("the grid fits");
        let patch = field(&grid, |[x, y, _]| {
            0.5 * (-((x - 0.65) / 0.08).powi(2) - ((y - 0.5) / 0.15).powi(2)).exp()
        });
        let cells = Species::new("n", patch)
            .with_taxis("c", 0.7)
            .with_outflow(Side::XMin);
        let signal = Species::new("c", field(&grid, |[x, _, _]| (0.5 * PI * x).cos()))
            .with_diffusivity(1.0)
            .with_side(Side::XMin, Boundary::dirichlet(1.0));
        let species =
            [cells, signal].map(|species| species.with_side(Side::XMax, Boundary::dirichlet(0.0)));
        let problem =
            mol_limiters::Problem::new(species).with_reactions_and_jacobian_fn(|[n, c]| {
                let (stimulus, room, share) =
                    (20.0 * (c - 0.2).max(0.0), n * (1.0 - n), 1.0 / (1.0 + c));
                let cell_slopes = [
                    stimulus * (1.0 - 2.0 * n) - 4.0,
                    20.0 * room * f64::from(c > 0.2),
                ];
                let signal_slopes = [-10.0 * c * share, -1.0 - 10.0 * n * share * share];
                (
                    [stimulus * room - 4.0 * n, -c - 10.0 * n * c * share],
                    [cell_slopes, signal_slopes],
                )
            });
        let mut solver = mol_limiters::Solver::new(problem, StepControl::new(1e-6))
            .expect("the problem is valid");
        solver.run_to(0.25).expect("the run succeeds");
    }
}
