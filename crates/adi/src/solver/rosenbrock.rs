//! Steps by the engine: for terms that Douglas's scheme lacks, for sources that depend on u, and
//! once the factorisation has shown a defect.

use std::{slice, sync::Arc};

use super::{Solver, attempt::Candidate, run::MOMENT, stepper::Stepper};
use crate::{
    Error, Field, Scheme, StepControl,
    engine::{Allowance, Demand, Engine, History, Order, Reactions, Still},
    stepping::Trial,
    sweep::{Extremes, Interval, Summary, greatest},
};

/// An engine, and a field for it to start from.
#[derive(Debug)]
pub(super) struct Rosenbrock {
    pub(super) engine: Engine,
    start: Option<Field>,
    control: StepControl,
}

impl Stepper {
    /// A step of the scheme's order by the engine, with no estimate. Returns whether it succeeded.
    pub(super) fn advance_unsplit(
        &mut self,
        interval: Interval,
        old: &[f64],
        new: &mut [f64],
    ) -> Result<bool, Error> {
        let Some(Rosenbrock {
            engine,
            start,
            control,
        }) = self.rosenbrock.as_deref_mut()
        else {
            return Ok(false);
        };
        let start = match start {
            Some(start) => start,
            None => start.insert(Field::zeros(self.sweeps.grid())?),
        };
        start.values_mut().copy_from_slice(old);
        let size = greatest(old.iter().copied());
        let demand = Demand {
            control,
            moment: interval.size,
            elapsed: interval.size,
            travel: 0.0,
            history: &|_| History {
                size,
                peak: size,
                started_empty: false,
                floor: 0.0,
            },
        };
        let order = match self.scheme {
            Scheme::ImplicitEuler => Order::First,
            Scheme::Douglas | Scheme::PeacemanRachford => Order::Second,
        };
        let unabsorbed = |node, given| match &self.absorption {
            Some(absorption) => absorption.decayed(-0.5 * interval.size, node, given),
            None => given,
        };
        let old = slice::from_ref(&*start);
        engine
            .begin(interval.times[0], old, &mut Still)
            .map_err(|fault| fault.cause)?;
        let step = (interval.size, interval.times);
        let is_solved = engine
            .advance(step, (order, &demand), (old, &unabsorbed), &mut Still)
            .map_err(|fault| fault.cause)?;
        new.copy_from_slice(engine.result()[0].values());
        Ok(is_solved)
    }
}

impl Solver {
    /// Whether steps are the engine's.
    pub(super) fn is_unsplit(&self) -> bool {
        let (stepper, sweeps) = (&self.stepper, &self.stepper.sweeps);
        // In a composite, Douglas's factors do not commute, and in three dimensions it is unstable.
        let is_composite = sweeps.grid().dimension() > 1
            && stepper.law.exponent() == Some(1.0)
            && !sweeps.commutes();
        !sweeps.is_separable()
            || self.state.is_unsplit
            || (self.has_embedded_estimate() && (stepper.reaction.has_feedback() || is_composite))
    }

    /// Whether the engine's steps are of order 3, and need no halves to estimate their error.
    pub(super) fn has_embedded_estimate(&self) -> bool {
        self.control.fixed_step_size().is_none()
            && self.stepper.scheme != Scheme::ImplicitEuler
            && self.stepper.absorption.is_none()
    }

    /// Sets the engine up, if need be, and has it take the rates at the state.
    pub(super) fn begin_unsplit(&mut self) -> Result<&Engine, Error> {
        let time = self.control.just_after(self.time());
        let start = self.state.controller.start_time();
        let foresees = self.has_embedded_estimate();
        let stepper = &mut self.stepper;
        let rosenbrock = match &mut stepper.rosenbrock {
            Some(rosenbrock) => rosenbrock,
            empty => {
                let reaction = &stepper.reaction;
                let source = reaction
                    .is_present()
                    .then(|| Arc::new(reaction.clone()) as Arc<dyn Reactions>);
                let operator = stepper.sweeps.duplicate();
                empty.insert(Box::new(Rosenbrock {
                    engine: Engine::of_diffusion(
                        operator,
                        &stepper.law,
                        source,
                        self.depends_on_time,
                    )?,
                    start: None,
                    control: self.control.clone(),
                }))
            }
        };
        rosenbrock.engine.set_passes(stepper.sweeps.passes());
        if foresees {
            rosenbrock.engine.foresee([start, start + self.duration]);
        }
        rosenbrock
            .engine
            .begin(time, slice::from_ref(&self.state.field), &mut Still)
            .map_err(|fault| fault.cause)?;
        Ok(&rosenbrock.engine)
    }

    pub(super) fn history(&self, engine: &Engine) -> History {
        let peak = self.state.peak.max(self.magnitude);
        History {
            size: self.magnitude,
            peak,
            floor: engine.floor(
                (0, &self.state.field),
                &|_| [self.magnitude, peak],
                self.awaited,
                self.duration,
            ),
            started_empty: self.started_empty,
        }
    }

    /// The longest step of order 3 that is worth taking.
    pub(super) fn unsplit_cap(&self) -> f64 {
        let steps = self.stepper.rosenbrock.as_ref().zip(self.state.step_size());
        let Some((rosenbrock, wanted)) = steps else {
            return f64::INFINITY;
        };
        let history = self.history(&rosenbrock.engine);
        let demand = Demand {
            control: &self.control,
            moment: MOMENT * self.duration,
            elapsed: self.elapsed(),
            travel: self.state.travel,
            history: &|_| history,
        };
        rosenbrock.engine.cap(wanted, &demand)
    }

    /// A step of order 3. Returns `None` for one that is inadmissible.
    pub(super) fn try_third_order(&mut self, trial: &Trial) -> Result<Option<Candidate>, Error> {
        let Some(mut rosenbrock) = self.stepper.rosenbrock.take() else {
            return Ok(None);
        };
        let candidate = self.try_with(&mut rosenbrock.engine, trial);
        self.stepper.rosenbrock = Some(rosenbrock);
        candidate
    }

    fn try_with(&mut self, engine: &mut Engine, trial: &Trial) -> Result<Option<Candidate>, Error> {
        let (history, times) = (self.history(engine), trial.data_times);
        let round_off_scale = self.round_off_scale().min(history.size.max(history.floor));
        let demand = Demand {
            control: &self.control,
            moment: MOMENT * self.duration,
            elapsed: self.elapsed() + trial.step_size,
            travel: self.state.travel,
            history: &|_| history,
        };
        self.stepper.sweeps.sample_sides(times)?;
        let mut bounds = self.state.bounds;
        // Functions are kept from negative values for as long as the solution cannot have any.
        let mut is_signed = bounds.lower < 0.0;
        let (ratio, limits, round_off) = loop {
            engine.set_signed(is_signed);
            let old = slice::from_ref(&self.state.field);
            let step = (trial.step_size, times);
            let ratio = engine.advance_estimated(step, &demand, old, &mut Still);
            engine.set_signed(true);
            let Some(ratio) = ratio.map_err(|fault| fault.cause)? else {
                return Ok(None);
            };
            let outcome = engine.outcome(0);
            let extremes = Extremes::empty().with(outcome.least).with(outcome.greatest);
            let (limits, round_off) =
                self.stepper
                    .limits(times, round_off_scale, extremes, &mut bounds);
            if is_signed || limits[0] >= 0.0 {
                break (ratio, limits, round_off);
            }
            is_signed = true;
        };
        let allowance = Allowance {
            round_off,
            excess: demand.allowed(0, engine.outcome(0).size()),
            moved_mass: bounds.moved_mass,
        };
        let travel = engine.travel(&demand);
        let Some(confined) = engine.confine(0, limits, allowance, &demand) else {
            return Ok(None);
        };
        std::mem::swap(&mut self.result, &mut engine.result_mut()[0]);
        let extremes = Extremes::of(self.result.values());
        bounds.widen(extremes);
        bounds.rounded_mass += confined.rounded;
        bounds.moved_mass += confined.moved;
        Ok(Some(Candidate {
            travel,
            ..Candidate::new(extremes, bounds, ratio, 3.0)
        }))
    }
}
