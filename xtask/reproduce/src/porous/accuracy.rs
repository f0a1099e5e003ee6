//! Table 4.1: the errors of N, L and S.

use adi::porous::{Scheme, Solver};
use anyhow::{Context, Result};
use nalgebra::DMatrix;
use rayon::prelude::*;

use super::examples::{Example, SCHEMES, SIZES, Trend};
use super::{Computed, Run};

/// The table's three blocks, each with a trend for each scheme.
pub(super) struct Errors {
    pub(super) wave: Vec<Trend>,
    wave_long_steps: Vec<Trend>,
    pub(super) bowl: Vec<Trend>,
}

impl Errors {
    pub(super) fn compute(run: &Run) -> Result<Self> {
        let blocks = [
            ("4.1", Example::wave()?, 1.0),
            ("4.1", Example::wave()?, 10.0),
            ("4.2", Example::bowl(5.0)?, 1.0),
        ];
        let blocks = blocks.par_iter().map(|(number, example, ratio)| {
            let trend = |&(name, scheme): &(&'static str, Scheme)| {
                run.progress(format!(
                    "Table 4.1: Example {number}, λ = {ratio}, scheme {name}"
                ));
                let errors = SIZES
                    .par_iter()
                    .map(|&size| error(example, scheme, size, *ratio));
                Ok(Trend {
                    name,
                    values: errors.collect::<Result<_>>()?,
                })
            };
            SCHEMES.par_iter().map(trend).collect::<Result<Vec<_>>>()
        });
        let blocks: Option<[_; 3]> = blocks.collect::<Result<Vec<_>>>()?.try_into().ok();
        let [wave, wave_long_steps, bowl] = blocks.context("a block of Table 4.1 is missing")?;
        Ok(Self {
            wave,
            wave_long_steps,
            bowl,
        })
    }

    pub(super) fn tabulate(&self, computed: &mut Computed) -> Result<()> {
        computed.caption(
            "4.1",
            "Errors of Newton's method (N), the linearisation (L) and the splitting (S) on M × M interior nodes, with λ = k/h².",
        );
        for (prefix, trends) in [
            ("ex4.1/lambda=1", &self.wave),
            ("ex4.1/lambda=10", &self.wave_long_steps),
            ("ex4.2/lambda=1", &self.bowl),
        ] {
            trends
                .iter()
                .for_each(|trend| trend.tabulate("4.1", prefix, computed));
        }
        for (number, trends) in [("4.1", &self.wave), ("4.2", &self.bowl)] {
            computed.remark(
                "4.1",
                format!("Example {number} with λ = 1: {}.", Trend::labels(trends)?),
            );
        }
        Ok(())
    }
}

/// The tabulated norm: the largest singular value of the matrix of errors, over M, after the last
/// whole step.
fn error(example: &Example, scheme: Scheme, size: usize, ratio: f64) -> Result<f64> {
    let intervals = size + 1;
    let (step_size, steps) = example.steps(intervals, ratio);
    let mut solver = Solver::new(&example.problem(intervals)?, scheme, step_size)?;
    for _ in 0..steps {
        solver.step()?;
    }
    let (ours, exact) = (
        solver.state().field(),
        example.solution_at(intervals, solver.time())?,
    );
    let errors = DMatrix::from_fn(size, size, |i, j| {
        ours[[i + 1, j + 1, 0]] - exact[[i + 1, j + 1, 0]]
    });
    Ok(errors.singular_values().max() / size as f64)
}
