mod accuracy;
mod example;
mod operators;
mod runs;

use adi::{Field, Grid};
use mol_limiters::paper::{MethodOfLines, Model, Problem, Upwinding};
use mol_limiters::time::StepControl;

/// A model from plain functions, with the default Jacobian.
#[derive(Clone, Copy)]
struct Custom {
    sensitivity: fn(f64) -> f64,
    cell_source: fn(f64, f64) -> f64,
    chemical_source: fn(f64, f64) -> f64,
    decay: f64,
}

const INERT: Custom = Custom {
    sensitivity: |_| 1.0,
    cell_source: |_, _| 0.0,
    chemical_source: |_, _| 0.0,
    decay: 0.0,
};

/// Every term is nonlinear, and each equation feeds the other.
const COUPLED: Custom = Custom {
    sensitivity: |c| 1.0 / (1.0 + c * c),
    cell_source: |n, c| n * (c - n),
    chemical_source: |n, c| -n * n * c / (1.0 + c),
    decay: 0.5,
};

impl Model for Custom {
    fn sensitivity(&self, chemical: f64) -> f64 {
        (self.sensitivity)(chemical)
    }

    fn cell_source(&self, cells: f64, chemical: f64) -> f64 {
        (self.cell_source)(cells, chemical)
    }

    fn chemical_source(&self, cells: f64, chemical: f64) -> f64 {
        (self.chemical_source)(cells, chemical)
    }

    fn decay(&self) -> f64 {
        self.decay
    }
}

fn unit_square(intervals: [usize; 2]) -> Grid {
    Grid::new([0.0..=1.0, 0.0..=1.0], intervals).unwrap()
}

fn field(grid: &Grid, value: impl Fn(f64, f64) -> f64) -> Field {
    Field::from_fn(grid, |[x, y, _]| value(x, y)).unwrap()
}

fn problem(
    model: Custom,
    grid: &Grid,
    cells: impl Fn(f64, f64) -> f64,
    chemical: impl Fn(f64, f64) -> f64,
) -> Problem {
    Problem::new(model, &field(grid, cells), &field(grid, chemical)).unwrap()
}

fn lines(tolerance: f64, upwinding: Upwinding) -> MethodOfLines {
    MethodOfLines::new(StepControl::new(tolerance)).with_upwinding(upwinding)
}
