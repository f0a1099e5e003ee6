//! The finite-difference algorithm of the paper's section II.

use adi::{Axis, Boundaries, Boundary, Function, Scheme, Side, Sweeps};
use linalg_banded::SimdLevel;

use super::Problem;
use super::maccormack::MacCormack;
use crate::Error;
use crate::error::{require, require_positive};
use crate::time::{Stats, Stepper};
use crate::vector::{map, update};

/// The default bound on a step, in spacings. It acts only where the cells hardly move.
const MAX_STEP_IN_SPACINGS: f64 = 5.0;
const NEWTON_TOLERANCE: f64 = 1e-12;
const MAX_NEWTON_ITERATIONS: usize = 25;

/// The paper's finite-difference algorithm, of first order in time and second in space.
///
/// Each step advances c by an ADI step between two implicit half steps of g₂, and then n by
/// MacCormack sweeps along x, y and x between two Heun half steps of g₁. The step size follows from
/// the Courant number; there is no error control.
///
/// It is cheap on smooth data, but it is not positive. At a steep front n undershoots zero, which
/// is left in the solution, and a source that amplifies the undershoot leads to [`Error::BlowUp`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FiniteDifference {
    courant_number: f64,
    scheme: Scheme,
    max_step_size: Option<f64>,
}

impl FiniteDifference {
    /// Steps with this Courant number, between 0 and 1.
    pub fn new(courant_number: f64) -> Self {
        Self {
            courant_number,
            scheme: Scheme::ImplicitEuler,
            max_step_size: None,
        }
    }

    /// The ADI scheme for c. The default, implicit Euler, damps rough data; Peaceman–Rachford is
    /// more accurate on smooth data.
    #[must_use]
    pub fn with_scheme(self, scheme: Scheme) -> Self {
        Self { scheme, ..self }
    }

    /// A bound on every step, for slow flows and fast reactions; by default five times the smaller
    /// spacing. No step exceeds 1/|λ| either.
    #[must_use]
    pub fn with_max_step_size(self, step_size: f64) -> Self {
        Self {
            max_step_size: Some(step_size),
            ..self
        }
    }

    pub(super) fn stepper(self, problem: &Problem) -> Result<Steps, Error> {
        let courant = self.courant_number;
        require(
            "courant_number",
            courant,
            courant > 0.0 && courant < 1.0,
            "above 0 and below 1",
        )?;
        let spacing = problem.layout.dx.min(problem.layout.dy);
        let largest = require_positive(
            "max_step_size",
            self.max_step_size.unwrap_or(MAX_STEP_IN_SPACINGS * spacing),
        )?;
        let (grid, simd) = (problem.grid(), SimdLevel::detect());
        Ok(Steps {
            problem: problem.clone(),
            simd,
            scheme: self.scheme,
            courant_number: courant,
            largest_step: largest.min(1.0 / problem.model.decay().abs()),
            courant_step: 0.0,
            diffusion: heat_equation(problem)?,
            maccormack: MacCormack::new(problem, simd)?,
            cells: grid.zeros()?,
            old_chemical: grid.zeros()?,
            chemical: grid.zeros()?,
            scratch: [grid.zeros()?, grid.zeros()?, grid.zeros()?],
        })
    }
}

/// The problem (2.3) for s = c·exp(λt), with t counted from the start of each step.
fn heat_equation(problem: &Problem) -> Result<Sweeps, Error> {
    let (bottom, dy, decay) = (
        problem.grid().nodes(Axis::Y)[0],
        problem.layout.dy,
        problem.model.decay(),
    );
    let side = |values: std::sync::Arc<[f64]>| {
        Boundary::dirichlet(Function::of_space_time(move |[_, y, _], time| {
            values[((y - bottom) / dy).round() as usize] * (decay * time).exp()
        }))
    };
    let boundaries = Boundaries::default()
        .with_side(Side::XMin, side(problem.chemical_left.clone()))
        .with_side(Side::XMax, side(problem.chemical_right.clone()));
    Ok(Sweeps::new(problem.grid(), 1.0, &boundaries)?)
}

/// The algorithm at work on one problem. Its fields cover the whole grid, x fastest.
pub(super) struct Steps {
    problem: Problem,
    simd: SimdLevel,
    scheme: Scheme,
    courant_number: f64,
    largest_step: f64,
    courant_step: f64,
    diffusion: Sweeps,
    maccormack: MacCormack,
    cells: Vec<f64>,
    old_chemical: Vec<f64>,
    chemical: Vec<f64>,
    scratch: [Vec<f64>; 3],
}

impl Steps {
    /// Subalgorithm (1), with the cells frozen.
    fn advance_chemical(&mut self, time: f64, step_size: f64) -> Result<(), Error> {
        self.chemical.copy_from_slice(&self.old_chemical);
        self.react_chemical(time, 0.5 * step_size)?;
        let stepped = self
            .diffusion
            .step(self.scheme, 0.0, step_size, &mut self.chemical);
        stepped.map_err(|_| Error::BlowUp { time })?;
        let decayed = (-self.problem.model.decay() * step_size).exp();
        update(self.simd, [], &mut self.chemical, move |s, []| decayed * s);
        self.react_chemical(time, 0.5 * step_size)
    }

    /// An implicit Euler step of c_t = g₂, by Newton's iteration at every node. The sides end with
    /// their given values.
    fn react_chemical(&mut self, time: f64, step_size: f64) -> Result<(), Error> {
        let [start, corrections, _] = &mut self.scratch;
        start.copy_from_slice(&self.chemical);
        let mut residual = f64::NAN;
        for _ in 0..MAX_NEWTON_ITERATIONS {
            let inputs = [&self.cells[..], start, &self.chemical];
            self.problem
                .model
                .implicit_corrections(self.simd, inputs, step_size, corrections);
            update(
                self.simd,
                [corrections],
                &mut self.chemical,
                |c, [correction]| c + correction,
            );
            residual = largest_magnitude(corrections);
            if residual <= NEWTON_TOLERANCE * largest_magnitude(&self.chemical) {
                let right = self.problem.layout.columns;
                set_column(
                    &mut self.chemical,
                    0,
                    self.problem.chemical_left.iter().copied(),
                    right + 1,
                );
                set_column(
                    &mut self.chemical,
                    right,
                    self.problem.chemical_right.iter().copied(),
                    right + 1,
                );
                return Ok(());
            }
        }
        Err(adi::Error::NoConvergence {
            time,
            iterations: MAX_NEWTON_ITERATIONS,
            residual,
        }
        .into())
    }

    /// Subalgorithm (2).
    fn advance_cells(&mut self, step_size: f64) {
        let Self {
            problem,
            simd,
            maccormack,
            cells,
            old_chemical: old,
            chemical: new,
            scratch,
            ..
        } = self;
        let (half, model) = (0.5 * step_size, &*problem.model);
        let mut react = |chemical: &[f64], cells: &mut [f64]| {
            let [first, predicted, second] = &mut *scratch;
            model.cell_sources(*simd, cells, chemical, first);
            map(*simd, [cells, first], predicted, move |[n, rate]| {
                n + half * rate
            });
            model.cell_sources(*simd, predicted, chemical, second);
            update(*simd, [first, second], cells, move |n, [first, second]| {
                n + 0.5 * half * (first + second)
            });
        };
        // The source acts on the right side too, which gives the first sweep its boundary values.
        react(old, cells);
        maccormack.sweep(problem, Axis::X, half, [old, old], cells);
        maccormack.sweep(problem, Axis::Y, step_size, [old, new], cells);
        // (2.22): the values from which the last half step of the source arrives at the given ones.
        let given = problem.inflow.iter().zip(&*problem.chemical_right);
        let corrected = given.map(|(&n, &c)| n - half * model.cell_source(n, c));
        set_column(
            cells,
            problem.layout.columns,
            corrected,
            problem.layout.columns + 1,
        );
        maccormack.sweep(problem, Axis::X, half, [new, new], cells);
        react(new, cells);
    }
}

impl Stepper for Steps {
    fn dimension(&self) -> usize {
        self.problem.layout.dimension()
    }

    fn order(&self) -> u32 {
        1
    }

    /// Finds the step size from (2.24). The sweeps along x are half steps.
    fn begin(&mut self, _time: f64, values: &[f64], _stats: &mut Stats) -> Result<(), Error> {
        let (problem, layout) = (&self.problem, self.problem.layout);
        layout.unpack(
            |j| problem.chemical_column(values, j),
            &mut self.old_chemical,
        );
        let (chemical, [sensitivities, ..]) = (&self.old_chemical, &mut self.scratch);
        problem
            .model
            .sensitivities(self.simd, chemical, sensitivities);
        let sensitivity = largest_magnitude(sensitivities);
        let (width, differences) = (layout.columns + 1, sensitivities);
        map(
            self.simd,
            [chemical, &chemical[1..]],
            &mut differences[1..],
            |[low, high]| high - low,
        );
        set_column(differences, 0, std::iter::repeat(0.0), width);
        let along_x = 0.5 * largest_magnitude(differences) / (layout.dx * layout.dx);
        map(
            self.simd,
            [chemical, &chemical[width..]],
            &mut differences[width..],
            |[low, high]| high - low,
        );
        let along_y = largest_magnitude(&differences[width..]) / (layout.dy * layout.dy);
        self.courant_step = self.courant_number / (sensitivity * along_x.max(along_y));
        Ok(())
    }

    fn max_step_size(&self) -> f64 {
        self.courant_step.min(self.largest_step)
    }

    fn advance(
        &mut self,
        time: f64,
        step_size: f64,
        values: &mut [f64],
        stats: &mut Stats,
    ) -> Result<(), Error> {
        let layout = self.problem.layout;
        layout.unpack(|j| self.problem.cell_column(values, j), &mut self.cells);
        self.advance_chemical(time, step_size)?;
        stats.linear_solves += 2;
        self.advance_cells(step_size);
        stats.nonstiff_evaluations += 6;
        layout.pack(&self.cells, &self.chemical, values);
        Ok(())
    }
}

/// The largest absolute value, or NaN if there is one.
fn largest_magnitude(values: &[f64]) -> f64 {
    // Magnitudes are ordered like their bits, with NaN above all, and an integer maximum vectorises.
    f64::from_bits(
        values
            .iter()
            .fold(0, |largest, value| value.abs().to_bits().max(largest)),
    )
}

fn set_column(field: &mut [f64], j: usize, values: impl Iterator<Item = f64>, width: usize) {
    for (node, value) in field[j..].iter_mut().step_by(width).zip(values) {
        *node = value;
    }
}
