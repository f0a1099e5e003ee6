//! Gerisch, Griffiths, Weiner and Chaplain: Table I and Figures 4 to 6.

mod baselines;
mod example;
mod figures;
pub(crate) mod race;

use anyhow::{Context, Result};
use mol_limiters::paper::Problem;
use rayon::prelude::*;
use verification::Norm;

use super::{Computed, Run};
use baselines::{cvode, dopri5, rosenbrock};
use example::{Outcome, Solutions};

const TABLE: &str = "I";
const COLUMNS: [&str; 5] = ["steps", "rejected", "log10_l2_error", "min", "cpu_s"];
/// Of the coarser run behind the quick reference.
const REFERENCE_STEPS_PER_TENTH: u64 = 500;
const REFERENCE_TOLERANCE: f64 = 1e-12;
/// VODPK's default.
const KRYLOV_DIMENSION: u8 = 5;
const UNSTABLE_STEPS: &str = "at this tolerance the steps sit at the stability limit of the convection, \
    so the error and the undershoot turn on details that the paper does not give, such as the first step";

#[derive(Clone, Copy, PartialEq)]
enum Code {
    Splitting,
    Rowmap,
    Vodpk,
    /// In Figure 5 only.
    Dopri5,
}

impl Code {
    const ALL: [Self; 4] = [Self::Dopri5, Self::Rowmap, Self::Vodpk, Self::Splitting];

    /// The tolerances are ten to minus these.
    fn digits(self) -> &'static [i32] {
        match self {
            Self::Splitting => &[2, 3, 4, 5, 6, 7, 8],
            Self::Rowmap => &[5, 6, 7, 8],
            Self::Vodpk => &[3, 4, 5, 6, 7, 8],
            Self::Dopri5 => &[4, 8],
        }
    }

    fn label(self) -> &'static str {
        match self {
            Self::Splitting => "splitting",
            Self::Rowmap => "Rosenbrock–Krylov (for ROWMAP)",
            Self::Vodpk => "CVODE (for VODPK)",
            Self::Dopri5 => "DOPRI5",
        }
    }

    fn row(self, digits: i32) -> Option<String> {
        let name = match self {
            Self::Splitting => "splitting",
            Self::Rowmap => "rowmap",
            Self::Vodpk => "vodpk",
            Self::Dopri5 => return None,
        };
        Some(format!("{name}/tol=1e-{digits}"))
    }

    /// How to get this code's cells, if this run leaves them out.
    fn remedy(self, run: &Run) -> Option<String> {
        const FULL: &str = "run `cargo xtask reproduce taxis --full`";
        match self {
            Self::Splitting => None,
            Self::Vodpk if !run.is_full() => Some(format!("{FULL}; {}", cvode::HOW_TO_INSTALL)),
            Self::Vodpk => cvode::check()
                .err()
                .map(|error| format!("{error:#}; then {FULL}")),
            Self::Rowmap | Self::Dopri5 => (!run.is_full()).then(|| FULL.to_owned()),
        }
    }

    fn solve(self, problem: &Problem, tolerance: f64) -> Result<Outcome> {
        match self {
            Self::Splitting => example::splitting(problem, tolerance),
            Self::Rowmap => rosenbrock::solve(problem, tolerance),
            Self::Vodpk => cvode::solve(problem, tolerance, KRYLOV_DIMENSION),
            Self::Dopri5 => dopri5::solve(problem, tolerance),
        }
    }
}

/// A run, with its errors at [`example::TIMES`].
struct Row {
    code: Code,
    digits: i32,
    outcome: Outcome,
    errors: [f64; 2],
}

pub(super) fn compute(run: &Run) -> Result<Computed> {
    let problem = example::problem()?;
    let mut computed = Computed::default();
    computed.caption(
        TABLE,
        "Example 1 on 150 × 150 intervals up to t = 0.9: steps, rejected steps, the error in time, the least \
         unknown and CPU seconds. The rows of ROWMAP and VODPK show stand-ins, so compare error against work and \
         the size of the minima, not the counts.",
    );

    let mut jobs = Vec::new();
    for code in Code::ALL {
        match code.remedy(run) {
            None => jobs.extend(code.digits().iter().rev().map(|&digits| (code, digits))),
            Some(remedy) => skip(&mut computed, code, &remedy),
        }
    }
    let solve = |&(code, digits): &(Code, i32)| {
        let activity = format!("{} at tolerance 1e-{digits}", code.label());
        run.progress(&activity);
        code.solve(&problem, 1.0 / 10_f64.powi(digits))
            .context(activity)
    };
    let (reference, outcomes) = rayon::join(
        || reference(run, &problem),
        || {
            jobs.par_iter()
                .with_max_len(1)
                .map(solve)
                .collect::<Result<Vec<_>>>()
        },
    );
    let (reference, remark) = reference?;
    computed.remark(TABLE, remark);

    let mut rows = Vec::new();
    for ((code, digits), outcome) in jobs.into_iter().zip(outcomes?).rev() {
        let row = Row {
            code,
            digits,
            errors: outcome.errors(&reference)?,
            outcome,
        };
        fill(&mut computed, &row);
        rows.push(row);
    }
    run.progress("the figures");
    figures::draw(&mut computed, &problem, &rows)?;
    Ok(computed)
}

/// The solution converged in time, and a line on how it was made.
fn reference(run: &Run, problem: &Problem) -> Result<(Solutions, String)> {
    run.progress("the reference solution");
    let quick = example::extrapolated_reference(problem, REFERENCE_STEPS_PER_TENTH)?;
    let steps = 9 * REFERENCE_STEPS_PER_TENTH;
    let extrapolation = format!(
        "the extrapolation of {steps} and {} equal Strang steps",
        2 * steps
    );
    if !run.is_full() {
        return Ok((quick, format!("The reference is {extrapolation}.")));
    }
    let Outcome {
        solutions,
        steps,
        seconds,
        ..
    } = dopri5::solve(problem, REFERENCE_TOLERANCE)?;
    let distance = Norm::RootMeanSquare
        .distance(&quick[1], &solutions[1])?
        .log10();
    let remark = format!(
        "The reference is DOPRI5 at tolerance {REFERENCE_TOLERANCE:e} ({steps} steps, {:.0} s). Without --full it is \
         {extrapolation}, whose log10 error is {distance:.2}.",
        seconds[1]
    );
    Ok((solutions, remark))
}

fn fill(
    computed: &mut Computed,
    Row {
        code,
        digits,
        outcome,
        errors,
    }: &Row,
) {
    let Some(row) = code.row(*digits) else { return };
    let least = outcome.solutions[1]
        .iter()
        .copied()
        .fold(f64::INFINITY, f64::min);
    let values = [
        outcome.steps as f64,
        outcome.rejected as f64,
        errors[1].log10(),
        least,
        outcome.seconds[1],
    ];
    for (column, value) in COLUMNS.into_iter().zip(values) {
        if (*code, *digits) == (Code::Splitting, 2) && matches!(column, "log10_l2_error" | "min") {
            computed.differing_cell([TABLE, &row, column], value, UNSTABLE_STEPS);
        } else {
            computed.cell(TABLE, &row, column, value);
        }
    }
}

fn skip(computed: &mut Computed, code: Code, remedy: &str) {
    for row in code.digits().iter().filter_map(|&digits| code.row(digits)) {
        for column in COLUMNS {
            computed.skipped_cell(TABLE, &row, column, remedy);
        }
    }
}
