//! When the elements change, and how the solution is carried over.

use super::newton::Newton;
use super::remesh::{Gauge, SPLIT_AHEAD, make_up, may_merge};
use super::residual::State;
use super::step::Step;
use super::{Elements, Engine, Law};
use crate::Error;

/// Merging is tried once in so many steps, and whenever the elements change anyway.
const MERGE_PERIOD: usize = 4;

impl Engine {
    /// Plans the elements of the next step from the errors of the last.
    pub(super) fn plan_ahead(&mut self, slack: f64) {
        for age in &mut self.ages {
            *age = age.saturating_add(1);
        }
        let gauge = gauge(
            &self.elements,
            &self.newton,
            &self.last,
            [slack, self.horizon],
        );
        let splits = gauge.excess(&self.errors) > SPLIT_AHEAD;
        if splits || self.accepted_steps.is_multiple_of(MERGE_PERIOD) {
            let merges = |index| may_merge(&gauge, &self.ages, &self.last, &self.unknowns, index);
            self.has_plan = self.plan.make(&gauge, &self.errors, merges);
        }
    }

    /// Carries out the plan, for the trial step too if it is to be solved again.
    pub(super) fn remesh(&mut self, law: &mut dyn Law, keeps_trial: bool) -> Result<(), Error> {
        if self.plan.count() > Elements::MAX_COUNT {
            return Err(Error::TooManyElements {
                time: self.time,
                limit: Elements::MAX_COUNT,
            });
        }
        let mut before = self.element_contents(law);
        for (content, shortfall) in before.iter_mut().zip(&self.shortfalls) {
            *content += shortfall;
        }
        let elements = self.plan.elements(&self.elements);
        let meshes = [&self.elements, &elements];
        self.plan.carry(meshes, &mut self.unknowns);
        self.plan.carry(meshes, &mut self.last.start);
        let trial = self.trial.increments.iter_mut().filter(|_| keeps_trial);
        for increments in self.last.increments.iter_mut().chain(trial) {
            self.plan.carry(meshes, increments);
        }
        self.trial.start.clone_from(&self.unknowns);
        self.ages = self.plan.ages(&self.ages);
        self.elements = elements;
        let after = self.element_contents(law);
        self.shortfalls = self.plan.shortfalls(&self.elements, [&before, &after]);
        self.has_content = false;
        Ok(())
    }

    fn element_contents(&mut self, law: &mut dyn Law) -> Vec<f64> {
        let rates = vec![0.0; self.unknowns.len()];
        let state = State {
            time: self.time,
            values: &self.unknowns,
            rates: &rates,
        };
        self.newton
            .residual
            .element_contents(law, &self.elements, state)
    }

    pub(super) fn measure_content(&mut self, law: &mut dyn Law) {
        if !std::mem::replace(&mut self.has_content, true) {
            self.newton
                .measure_content(law, &self.elements, self.time, &self.unknowns);
            make_up(&self.elements, &self.shortfalls, &mut self.newton.content);
        }
    }
}

pub(super) fn gauge<'a>(
    elements: &'a Elements,
    newton: &'a Newton,
    step: &Step,
    [slack, horizon]: [f64; 2],
) -> Gauge<'a> {
    Gauge {
        elements,
        weights: &newton.weights,
        end_times: &newton.jacobian.end_times,
        shift: step.size.recip(),
        slack,
        horizon,
    }
}
