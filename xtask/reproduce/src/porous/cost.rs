//! Tables 4.2 and 4.3: operations and time a step.

use std::time::Instant;

use adi::porous::{Problem, Scheme, Solver};
use anyhow::Result;

use super::examples::{Example, SCHEMES, SIZES, Trend};
use super::{Computed, Run};

/// Each time is the least of this many runs.
const REPEATS: usize = 3;
/// A factorisation costs the same in every step, so a few steps measure it.
const FACTORISING_STEPS: u64 = 10;
/// Enough to include the renewals of reused factors, and within the shortest run of Table 4.1.
const STEPS: u64 = 200;

/// The average cost of a step, with a trend for each scheme or problem.
#[derive(Default)]
pub(super) struct Cost {
    pub(super) operations: Vec<Trend>,
    pub(super) milliseconds: Vec<Trend>,
}

pub(super) struct Costs {
    /// Example 4.1 in Mflops, with every matrix factorised.
    pub(super) schemes: Cost,
    /// N and L as they run for Table 4.1.
    reusing_factors: Cost,
    /// The splitting in Kflops, without absorption (P) and with it (A).
    pub(super) absorption: Cost,
    newton_iterations: Vec<f64>,
}

struct StepCost {
    operations: f64,
    seconds: f64,
    newton_iterations: f64,
}

/// Times `steps` steps of a new solver, or those before extinction.
fn measure(steps: u64, solver: impl Fn() -> Result<Solver>) -> Result<StepCost> {
    let mut cost = StepCost {
        operations: 0.0,
        seconds: f64::INFINITY,
        newton_iterations: 0.0,
    };
    for _ in 0..REPEATS {
        let mut solver = solver()?;
        let start = Instant::now();
        while solver.stats().accepted_steps < steps && solver.step()? == adi::Stop::Step {}
        let (seconds, stats) = (start.elapsed().as_secs_f64(), solver.stats());
        let steps = stats.accepted_steps as f64;
        cost = StepCost {
            operations: stats.operations as f64 / steps,
            seconds: cost.seconds.min(seconds / steps),
            newton_iterations: stats.newton_iterations as f64 / steps,
        };
    }
    Ok(cost)
}

impl Cost {
    /// Measures `solver(M)` for each size, with the operations in multiples of `unit`.
    fn add(
        &mut self,
        name: &'static str,
        unit: f64,
        steps: u64,
        solver: impl Fn(usize) -> Result<Solver>,
    ) -> Result<Vec<StepCost>> {
        let costs = SIZES.map(|size| measure(steps, || solver(size)));
        let costs: Vec<StepCost> = costs.into_iter().collect::<Result<_>>()?;
        self.operations.push(Trend {
            name,
            values: costs.iter().map(|cost| cost.operations / unit).collect(),
        });
        self.milliseconds.push(Trend {
            name,
            values: costs.iter().map(|cost| 1e3 * cost.seconds).collect(),
        });
        Ok(costs)
    }

    fn tabulate(&self, table: &str, unit: &str, computed: &mut Computed) -> Result<()> {
        for (prefix, what, trends) in [
            (unit, "Operations", &self.operations),
            ("cpu_ms", "Times", &self.milliseconds),
        ] {
            trends
                .iter()
                .for_each(|trend| trend.tabulate(table, prefix, computed));
            computed.remark(table, format!("{what} grow as {}.", Trend::labels(trends)?));
        }
        Ok(())
    }
}

impl Costs {
    pub(super) fn measure(run: &Run) -> Result<Self> {
        run.progress("Tables 4.2 and 4.3: timing the steps");
        let on_square = |example: &Example, scheme, intervals| -> Result<Solver> {
            Ok(Solver::new(
                &example.problem(intervals)?,
                scheme,
                example.steps(intervals, 1.0).0,
            )?)
        };
        let (wave, bowl) = (Example::wave()?, Example::bowl(2.0)?);
        let (mut schemes, mut reusing_factors, mut absorption) = <(Cost, Cost, Cost)>::default();
        for (name, scheme) in SCHEMES {
            let solver = |size| on_square(&wave, scheme, size + 1);
            if scheme == Scheme::Splitting {
                schemes.add(name, 1e6, STEPS, solver)?;
            } else {
                schemes.add(name, 1e6, FACTORISING_STEPS, |size| {
                    Ok(solver(size)?.with_fresh_factorisations())
                })?;
                reusing_factors.add(name, 1e6, STEPS, solver)?;
            }
        }
        absorption.add("P", 1e3, STEPS, |size| {
            on_square(&bowl, Scheme::Splitting, size)
        })?;
        let absorbing = absorption.add("A", 1e3, u64::MAX, |size| {
            let spacing = super::extinction::WIDTH / size as f64;
            Ok(Solver::new(
                &Problem::extinction_example(size)?,
                Scheme::Splitting,
                spacing * spacing,
            )?)
        })?;
        let newton_iterations = absorbing
            .iter()
            .map(|cost| cost.newton_iterations)
            .collect();
        Ok(Self {
            schemes,
            reusing_factors,
            absorption,
            newton_iterations,
        })
    }

    pub(super) fn tabulate(&self, computed: &mut Computed) -> Result<()> {
        computed.caption("4.2", "Cost of a step of Example 4.1 with λ = 1, on one thread. N and L factorise every matrix.");
        self.schemes.tabulate("4.2", "Mflops", computed)?;
        for (operations, times) in self
            .reusing_factors
            .operations
            .iter()
            .zip(&self.reusing_factors.milliseconds)
        {
            let (name, operations, times) = (
                times.name,
                listed(&operations.values, 3),
                listed(&times.values, 3),
            );
            let remark = format!(
                "With earlier factors reused, {name} takes {operations} Mflops and {times} ms over the first {STEPS} steps."
            );
            computed.remark("4.2", remark);
        }

        computed.caption(
            "4.3",
            "Cost of a step of the splitting with m = 2 and λ = 1 on M × M intervals: Example 4.2 (P), and Example 4.3 until its extinction (A).",
        );
        self.absorption.tabulate("4.3", "Kflops", computed)?;
        let iterations = listed(&self.newton_iterations, 1);
        computed.remark("4.3", format!("A takes {iterations} Newton iterations a step, and sweeps only the box around its support."));
        Ok(())
    }
}

fn listed(values: &[f64], decimals: usize) -> String {
    values
        .iter()
        .map(|value| format!("{value:.decimals$}"))
        .collect::<Vec<_>>()
        .join(", ")
}
