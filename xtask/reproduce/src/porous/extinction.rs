//! Tables 4.4–4.6: the extinction time of Example 4.3.

use std::ops::ControlFlow;

use adi::Stop;
use adi::porous::{Problem, Scheme, Solver, State, StepSwitch};
use anyhow::{Context, Result, ensure};
use rayon::prelude::*;
use verification::order_from_differences;

use super::{Computed, Run};

/// The side of Example 4.3's square.
pub(super) const WIDTH: f64 = 2.4;
/// Absorption alone would extinguish the hump by 0.4.
const END_TIME: f64 = 1.0;

/// The grid of Table 4.4 and of Figures 4.5 and 4.6, which has h = 0.04.
const INTERVALS: usize = 60;
const STEP_SIZES: [f64; 4] = [1e-2, 1e-3, 1e-4, SMALL_STEP];
const SMALL_STEP: f64 = 1e-5;
const SWITCHED_INTERVALS: [usize; 4] = [30, INTERVALS, 120, 240];
const FIGURE_STEP: f64 = 1e-4;
const SNAPSHOT_TIMES: [f64; 4] = [0.0, 0.1, 0.2, 0.26];

/// A run that has reached extinction.
struct Finished {
    intervals: usize,
    solver: Solver,
}

pub(super) struct Extinction {
    /// One run for each of [`STEP_SIZES`].
    fixed: Vec<Finished>,
    coarse: Finished,
    switched: Vec<Finished>,
    /// The time and the height after each step.
    pub(super) heights: Vec<(f64, f64)>,
    pub(super) snapshots: Vec<State>,
}

fn solver(intervals: usize, step_size: f64) -> Result<Solver> {
    Ok(Solver::new(
        &Problem::extinction_example(intervals)?,
        Scheme::Splitting,
        step_size,
    )?)
}

fn finish(intervals: usize, mut solver: Solver) -> Result<Finished> {
    ensure!(
        solver.run_to(END_TIME)? == Stop::Extinction,
        "Example 4.3 outlives t = {END_TIME} on {intervals} intervals"
    );
    Ok(Finished { intervals, solver })
}

impl Finished {
    fn between_steps(&self) -> Result<f64> {
        self.solver
            .state()
            .extinction_time()
            .context("no extinction time")
    }

    fn spacing(&self) -> f64 {
        WIDTH / self.intervals as f64
    }
}

impl Extinction {
    pub(super) fn compute(run: &Run) -> Result<Self> {
        run.progress("Tables 4.4 and 4.5: extinction with a fixed step");
        let fixed = STEP_SIZES
            .par_iter()
            .map(|&step_size| finish(INTERVALS, solver(INTERVALS, step_size)?));
        let fixed = fixed.collect::<Result<_>>()?;
        let coarse = finish(INTERVALS / 2, solver(INTERVALS / 2, SMALL_STEP)?)?;

        run.progress("Table 4.6: extinction with the step switch");
        let switch = StepSwitch::new(SMALL_STEP, -20.0)?;
        let switched = SWITCHED_INTERVALS.par_iter().map(|&intervals| {
            finish(
                intervals,
                solver(intervals, 100.0 * SMALL_STEP)?.with_step_switch(switch),
            )
        });
        let switched = switched.collect::<Result<_>>()?;

        let mut solver = solver(INTERVALS, FIGURE_STEP)?;
        let (mut heights, mut snapshots) =
            (vec![(solver.time(), solver.state().height())], Vec::new());
        let mut record = |state: &State| {
            heights.push((state.time(), state.height()));
            ControlFlow::Continue(())
        };
        for time in SNAPSHOT_TIMES {
            solver.run_observed(time, &mut record)?;
            snapshots.push(solver.state().clone());
        }
        solver.run_observed(END_TIME, record)?;
        Ok(Self {
            fixed,
            coarse,
            switched,
            heights,
            snapshots,
        })
    }

    /// The run with the step switch on the grid of the figures.
    fn switched_run(&self) -> Result<&Solver> {
        let run = self.switched.iter().find(|run| run.intervals == INTERVALS);
        Ok(&run
            .context("no run with the step switch has h = 0.04")?
            .solver)
    }

    pub(super) fn switch_time(&self) -> Result<f64> {
        self.switched_run()?
            .switch_time()
            .context("the step never switched")
    }

    pub(super) fn tabulate(&self, computed: &mut Computed) -> Result<()> {
        let fine = self.fixed.last().context("no run with a fixed step")?;
        let columns = STEP_SIZES
            .iter()
            .zip(&self.fixed)
            .map(|(step_size, run)| (format!("k={step_size}"), run));
        table(
            "4.4",
            "Extinction time of Example 4.3 with h = 0.04.",
            columns,
            computed,
        )?;
        let columns = [&self.coarse, fine].map(|run| (format!("h={:.2}", run.spacing()), run));
        table(
            "4.5",
            "Extinction time with k = 0.00001.",
            columns,
            computed,
        )?;
        let columns = self
            .switched
            .iter()
            .map(|run| (format!("M={}", run.intervals), run));
        table(
            "4.6",
            "Extinction time on M × M intervals, with k = 0.001 until the switch and 0.00001 after it.",
            columns,
            computed,
        )?;

        let mut orders = Vec::new();
        for runs in self.switched.windows(3) {
            let [a, b, c] = [
                runs[0].between_steps()?,
                runs[1].between_steps()?,
                runs[2].between_steps()?,
            ];
            let order = order_from_differences(
                [0, 1, 2].map(|grid| runs[grid].spacing()),
                [(a - b).abs(), (b - c).abs()],
            )?;
            orders.push(format!("{order:.2}"));
        }
        computed.remark(
            "4.6",
            format!("Their observed order in h is {}.", orders.join(", then ")),
        );

        computed.caption(
            "text",
            "What the step switch saves with h = 0.04; T0 is the time of the switch.",
        );
        computed.cell(
            "text",
            "h=0.04",
            "steps/fixed",
            fine.solver.stats().accepted_steps as f64,
        );
        computed.cell(
            "text",
            "h=0.04",
            "steps/switched",
            self.switched_run()?.stats().accepted_steps as f64,
        );
        computed.cell("text", "h=0.04", "T0", self.switch_time()?);
        Ok(())
    }
}

fn table<'a>(
    number: &str,
    caption: &str,
    columns: impl IntoIterator<Item = (String, &'a Finished)>,
    computed: &mut Computed,
) -> Result<()> {
    computed.caption(number, caption);
    let (mut times, mut clipped_mass) = (Vec::new(), 0.0_f64);
    for (column, run) in columns {
        computed.cell(number, "T*", &column, run.solver.time());
        times.push(format!("{:.7}", run.between_steps()?));
        clipped_mass = clipped_mass.max(run.solver.state().clipped_mass());
    }
    computed.remark(
        number,
        format!("Clipping at zero adds a mass of at most {clipped_mass:.1e}."),
    );
    computed.remark(
        number,
        format!("Located between steps, the times are {}.", times.join(", ")),
    );
    Ok(())
}
