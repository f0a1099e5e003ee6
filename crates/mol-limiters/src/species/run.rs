//! The solver's part in the shared time loop.

use adi::engine::{Demand, Order, Passage};
use adi::stepping::{Controller, Failure, Plan, Trial, Verdict};
use adi::{Field, StepControl, Stepping, Stop};

use super::Solver;
use super::settle::{Settling, admit};
use super::solver::blame;
use crate::Error;
use crate::error::require_end_time;

/// The first step is at most this fraction of the run. So is every adaptive step if the data vary in
/// time, so that they are not stepped over.
const MOMENT: f64 = 0.01;

impl Solver {
    /// At a breakpoint, gives the sides their values just after it.
    fn apply_jump(&mut self) -> Result<(), Error> {
        let time = self.time();
        if !self.depends_on_time || !self.control.is_breakpoint(time) {
            return Ok(());
        }
        // The state changes only if all its new values are valid.
        for (species, record) in self.state.records.iter().enumerate() {
            let old = &self.state.fields[species];
            let jumped = self.engine.impose_on_copy(species, time.next_up(), old);
            let admitted = jumped.and_then(|copy| admit(copy, "the value on a side", time, record));
            admitted.map_err(|cause| Error::of_species(self.names[species].clone(), cause))?;
        }
        self.state.fields.swap_with_slice(self.engine.result_mut());
        Ok(())
    }
}

impl Stepping for Solver {
    type Error = Error;

    fn controller(&self) -> &Controller {
        &self.state.controller
    }

    fn control_and_controller(&mut self) -> (&StepControl, &mut Controller) {
        (&self.control, &mut self.state.controller)
    }

    fn fields(&self) -> &[Field] {
        &self.state.fields
    }

    fn trial_fields(&self) -> &[Field] {
        self.engine.result()
    }

    fn prepare(&mut self, end_time: f64, horizon: f64) -> Result<Plan, Error> {
        require_end_time(end_time, self.time())?;
        self.apply_jump()?;
        let (time, state) = (self.time(), &mut self.state);
        self.moment = MOMENT * (horizon - state.controller.start_time());
        let begun = self.engine.begin(
            self.control.just_after(time),
            &state.fields,
            &mut self.transport,
        );
        begun.map_err(|fault| blame(&self.names, fault))?;
        if state.step_size().is_none() {
            let (longest, rate) = match self.control.fixed_step_size() {
                Some(size) => (size, self.engine.diffusion_rate()),
                None => (self.moment, self.engine.total_rate()),
            };
            state
                .controller
                .start(&self.control, longest.min(rate.recip()));
        }
        let is_fixed = self.control.fixed_step_size().is_some();
        if !is_fixed {
            self.engine
                .foresee([state.controller.start_time(), horizon]);
        }
        let sizes = |species: usize| [state.records[species].size, state.records[species].peak];
        let duration = horizon - state.controller.start_time();
        for (floor, field) in self.floors.iter_mut().zip(state.fields.iter().enumerate()) {
            *floor = self.engine.floor(field, &sizes, self.awaited, duration);
        }
        if is_fixed {
            return Ok(Plan::StepOfAtMost(f64::INFINITY));
        }
        let demand = Demand {
            control: &self.control,
            moment: self.moment,
            elapsed: time - state.controller.start_time(),
            travel: state.travel,
            history: &|species| state.records[species].history(self.floors[species]),
        };
        let by_data = if self.depends_on_time {
            self.moment
        } else {
            f64::INFINITY
        };
        let wanted = state.step_size().unwrap_or(by_data).min(by_data);
        Ok(Plan::StepOfAtMost(
            self.engine.cap(wanted, &demand).min(by_data),
        ))
    }

    fn await_level(&mut self, level: f64) {
        self.awaited = level;
    }

    fn attempt(&mut self, trial: &Trial) -> Result<Verdict, Failure<Error>> {
        let (state, engine) = (&self.state, &mut self.engine);
        let demand = Demand {
            control: &self.control,
            moment: self.moment,
            elapsed: trial.end_time - state.controller.start_time(),
            travel: state.travel,
            history: &|species| state.records[species].history(self.floors[species]),
        };
        let (step, old) = ((trial.step_size, trial.data_times), &state.fields[..]);
        let (ratio, power) = if self.control.fixed_step_size().is_some() {
            let order = (Order::Second, &demand);
            let is_solved =
                engine.advance(step, order, (old, &|_, given| given), &mut self.transport);
            (
                is_solved.map(|is_solved| is_solved.then(|| engine.courant_ratio().powi(2))),
                2.0,
            )
        } else {
            (
                engine.advance_estimated(step, &demand, old, &mut self.transport),
                3.0,
            )
        };
        let Some(ratio) = ratio.map_err(|fault| blame(&self.names, fault))? else {
            return Ok(Verdict::Inadmissible);
        };
        self.trial_travel = engine.travel(&demand);
        self.trial_records.copy_from_slice(&state.records);
        for (species, record) in self.trial_records.iter_mut().enumerate() {
            let settling = Settling {
                species,
                name: &self.names[species],
                old: &state.fields[species],
                trial,
                demand: &demand,
            };
            if !settling.settle(engine, record)? {
                return Ok(Verdict::Inadmissible);
            }
        }
        let verdict = Verdict::Estimated { ratio, power };
        if ratio > 1.0 || self.control.fixed_step_size().is_some() {
            return Ok(verdict);
        }
        let passage = Passage {
            times: trial.data_times,
            fields: [old, engine.result()],
            duration: demand.duration(),
            tolerance: self.control.tolerance(),
            scale: &|species| {
                let size = self.trial_records[species].size;
                demand.scale(species).max(size).max(f64::MIN_POSITIVE)
            },
            capacity: &|species, node| {
                let cells = engine.capacity(species);
                cells.map_or(1.0, |cells| cells.values()[node])
            },
        };
        Ok(self.lookout.objection(&passage).unwrap_or(verdict))
    }

    fn accept(&mut self, _: &Trial) -> Stop {
        self.state.fields.swap_with_slice(self.engine.result_mut());
        self.state.records.copy_from_slice(&self.trial_records);
        self.state.travel += self.trial_travel;
        Stop::Step
    }
}
