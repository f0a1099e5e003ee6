//! Finding where a trigger ends a step.

use super::step::Step;
use super::{Elements, Law, Trigger, find_peak, find_root};

/// The triggers are sampled at this many intervals of a step, about two to a stage.
const INTERVALS: usize = 8;
/// A root within this fraction of a step from its start is at the start.
const AT_START: f64 = 1e-13;

/// A trigger that is due, and the fraction of the step at which it passed zero.
#[derive(Clone, Copy, Debug)]
pub(super) struct Due {
    pub(super) index: usize,
    pub(super) fraction: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Search {
    /// All triggers at each sample.
    samples: Vec<Trigger>,
    scratch: Vec<Trigger>,
}

fn fraction_of(sample: usize) -> f64 {
    sample as f64 / INTERVALS as f64
}

impl Search {
    /// The first trigger that is due in a step whose error is `noise` times the tolerance.
    pub(super) fn first(
        &mut self,
        law: &mut dyn Law,
        elements: &Elements,
        step: &Step,
        noise: f64,
    ) -> Option<Due> {
        self.samples.clear();
        law.triggers(&step.at(elements, 0.0), &mut self.samples);
        let count = self.samples.len();
        for sample in (1..=INTERVALS).take_while(|_| count > 0) {
            law.triggers(&step.at(elements, fraction_of(sample)), &mut self.samples);
            self.samples
                .resize((sample + 1) * count, Trigger::new(f64::NAN));
        }
        let mut first: Option<Due> = None;
        for index in 0..count {
            let samples: [Trigger; INTERVALS + 1] =
                std::array::from_fn(|sample| self.samples[sample * count + index]);
            let mut trigger =
                |fraction| at(law, elements, step, index, fraction, &mut self.scratch);
            let Some(past) = first_excess(&samples, noise, &mut trigger) else {
                continue;
            };
            let mut earlier = (0..=INTERVALS).rev().filter(|&s| fraction_of(s) < past);
            let fraction = earlier.find(|&s| samples[s].value <= 0.0).map_or(0.0, |s| {
                let after = past.min(fraction_of(s + 1));
                find_root(|fraction| trigger(fraction).value, fraction_of(s), after)
            });
            if first.is_none_or(|first| fraction < first.fraction) {
                let fraction = if fraction < AT_START { 0.0 } else { fraction };
                first = Some(Due { index, fraction });
            }
        }
        first
    }

    /// The root of a trigger that is nearest to the end of a step, before it or up to the fraction
    /// `furthest` beyond.
    pub(super) fn near_end(
        &mut self,
        law: &mut dyn Law,
        elements: &Elements,
        step: &Step,
        index: usize,
        furthest: f64,
    ) -> Option<f64> {
        const REACHES: [f64; 7] = [1e-9, 1e-6, 1e-3, 0.03, 0.25, 0.6, 1.0];
        let mut value =
            |fraction| at(law, elements, step, index, fraction, &mut self.scratch).value;
        if value(1.0) > 0.0 {
            let before = REACHES
                .map(|reach| 1.0 - reach)
                .into_iter()
                .find(|&f| value(f) <= 0.0)?;
            Some(find_root(value, before, 1.0))
        } else {
            let beyond = REACHES.map(|reach| furthest.min(1.0 + reach));
            let after = beyond.into_iter().find(|&f| value(f) > 0.0)?;
            Some(find_root(value, 1.0, after))
        }
    }
}

fn at(
    law: &mut dyn Law,
    elements: &Elements,
    step: &Step,
    index: usize,
    fraction: f64,
    scratch: &mut Vec<Trigger>,
) -> Trigger {
    scratch.clear();
    law.triggers(&step.at(elements, fraction), scratch);
    scratch
        .get(index)
        .copied()
        .unwrap_or(Trigger::new(f64::NAN))
}

/// The first fraction at which a trigger is seen to exceed its margin.
fn first_excess(
    samples: &[Trigger; INTERVALS + 1],
    noise: f64,
    trigger: &mut impl FnMut(f64) -> Trigger,
) -> Option<f64> {
    let excess = |trigger: Trigger| trigger.value - noise * trigger.margin;
    let excesses = samples.map(excess);
    for sample in 1..=INTERVALS {
        if excesses[sample] > 0.0 {
            return Some(fraction_of(sample));
        }
        // It may rise above the margin and fall again between samples. A parabola through three
        // exceeds the greatest of them by an eighth of their second difference at most.
        let [a, b, c] = [sample.max(2) - 2, sample.max(2) - 1, sample.max(2)].map(|s| excesses[s]);
        let bend = 2.0 * b - a - c;
        let turns = (c - a).abs() < 2.5 * bend;
        if turns && excesses[sample].max(excesses[sample - 1]) + bend > 0.0 {
            let [low, high] = [sample - 1, sample].map(fraction_of);
            let (fraction, peak) = find_peak(|fraction| excess(trigger(fraction)), low, high);
            if peak > 0.0 {
                return Some(fraction);
            }
        }
    }
    None
}
