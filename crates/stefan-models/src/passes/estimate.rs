//! Error estimates, from the differences between passes.

use std::collections::BTreeMap;

use super::log::{Measure, Occurrence, Pass, Quantity, nearest};
use crate::tuning::{NET_HEAT, REFINEMENT, ROUNDING, SAFETY, STOP_SCALE};
use crate::{Error, Estimate, Event, EventKind, Solution, Stats, WallResults};

/// A pass with its estimates.
pub(super) struct Judged {
    pub(super) solution: Solution,
    pub(super) error: Option<Error>,
    values: BTreeMap<Quantity, Estimate>,
    /// The greatest relative estimate.
    worst: f64,
}

impl Judged {
    /// Whether this is the better result than that of an earlier pass: it has smaller estimates, or
    /// shows that one of the other's is wrong.
    pub(super) fn supersedes(&self, other: &Self) -> bool {
        let overlap = |a: &Estimate, b: &Estimate| (a.value - b.value).abs() <= a.error + b.error;
        let [events, others] = [self, other].map(|judged| &judged.solution.events);
        let agrees = self.values.keys().eq(other.values.keys())
            && (self.values.values().zip(other.values.values())).all(|(a, b)| overlap(a, b))
            && events.len() == others.len()
            && events
                .iter()
                .zip(others)
                .all(|(a, b)| overlap(&a.time, &b.time))
            && self.error.is_some() == other.error.is_some();
        self.worst <= other.worst || !agrees
    }
}

/// The last pass, and the two before it if there are as many.
struct Comparison<'a> {
    earlier: Option<[&'a Pass; 2]>,
    last: &'a Pass,
}

impl Comparison<'_> {
    /// The estimate of a value that was `earlier` in the two passes before.
    ///
    /// It is the greatest of: the last change; the change before it, reduced by what a pass is meant to
    /// gain, in case the last was small by chance; a part of the aim; and the defect in the energy.
    fn estimate(
        &self,
        Measure {
            value,
            scale,
            per_heat,
        }: Measure,
        earlier: [Option<f64>; 2],
    ) -> Estimate {
        let error = match earlier {
            [first, Some(second)] if self.earlier.is_some() => {
                let change_before = first.map_or(0.0, |first| (second - first).abs());
                let change = (value - second).abs().max(change_before / REFINEMENT);
                let floor = self.last.floor.max(SAFETY * self.last.defect) * scale;
                let floor = floor.max(SAFETY * self.last.defect * self.last.flowed * per_heat);
                (SAFETY * change).max(floor).max(ROUNDING * value.abs())
            }
            _ => f64::INFINITY,
        };
        Estimate { value, error }
    }

    fn in_earlier(&self, value: impl Fn(&Pass) -> Option<f64>) -> [Option<f64>; 2] {
        self.earlier.map_or([None; 2], |passes| passes.map(value))
    }

    fn quantity(&self, quantity: Quantity, mut measure: Measure) -> Estimate {
        let earlier = self.in_earlier(|pass| match pass.values.get(&quantity) {
            Some(measure) => Some(measure.value),
            // A threshold that was not reached would have been after the end.
            None => matches!(quantity, Quantity::ThresholdTime(_)).then_some(pass.time),
        });
        if quantity == Quantity::SurfaceHeat && measure.value != 0.0 {
            measure.scale = measure.scale.max(NET_HEAT * self.last.flowed);
        }
        self.estimate(measure, earlier)
    }

    fn time(&self, value: f64, scale: f64, earlier: [Option<f64>; 2]) -> Estimate {
        self.estimate(
            Measure {
                value,
                scale,
                per_heat: 0.0,
            },
            earlier,
        )
    }

    fn event(&self, index: usize) -> Event {
        let event = self.last.events[index];
        let earlier = self.in_earlier(|pass| {
            // An event that a pass lacks is still placed by the other end of its episode, or of the run.
            let unmatched = event.time + 0.5 * brevity([self.last, pass], event);
            let time = counterpart(self.last, index, pass).map_or(unmatched, |other| other.time);
            Some(time)
        });
        let factor = if event.kind == EventKind::Stop {
            STOP_SCALE
        } else {
            1.0
        };
        Event {
            kind: event.kind,
            time: self.time(event.time, factor * event.time, earlier),
        }
    }

    /// Whether the last pass has all that the one before found, but for episodes too brief to matter.
    fn is_settled(&self, tolerance: f64) -> bool {
        let Some([_, before]) = self.earlier else {
            return false;
        };
        let keeps_event = |(index, &event): (usize, &Occurrence)| {
            counterpart(before, index, self.last).is_some()
                || brevity([self.last, before], event) <= tolerance * event.time
        };
        let keeps_value = |(quantity, measure): (&Quantity, &Measure)| {
            let is_at_end = matches!(quantity, Quantity::ThresholdTime(_))
                && before.time - measure.value <= tolerance * before.time;
            self.last.values.contains_key(quantity) || is_at_end
        };
        before.events.iter().enumerate().all(keeps_event)
            && before.values.iter().all(keeps_value)
            && before.error.is_some() == self.last.error.is_some()
    }
}

/// The time for which an event that only one of two passes has makes a difference.
fn brevity(passes: [&Pass; 2], event: Occurrence) -> f64 {
    let end = passes[0].time.max(passes[1].time);
    event.lifetime.min(end - event.time)
}

/// The event of `other` that is the same as one of `pass`: the nearest of its kind, if this one is
/// nearest to that too.
fn counterpart(pass: &Pass, index: usize, other: &Pass) -> Option<Occurrence> {
    let event = pass.events[index];
    let candidate = other.events[nearest(&other.events, event.kind, event.time)?];
    let back = pass.events[nearest(&pass.events, event.kind, candidate.time)?];
    // Simultaneous events, as on the two faces of a symmetric wall, may be taken for each other.
    let distance = |own: Occurrence| (own.time - candidate.time).abs();
    let is_mutual = distance(event) <= 2.0 * distance(back);
    let is_near = distance(event) <= 0.5 * brevity([pass, other], event);
    (is_mutual || is_near).then_some(candidate)
}

/// Judges a pass, which gives up its history, against the `earlier` ones.
pub(super) fn judge(earlier: &[Pass], last: &mut Pass, tolerance: f64) -> Judged {
    let (history, readings, reading_ends) = last.history.take();
    let profiles = std::mem::take(&mut last.profiles);
    let comparison = Comparison {
        earlier: earlier.last_chunk().map(<[Pass; 2]>::each_ref),
        last,
    };
    let events: Vec<Event> = (0..last.events.len())
        .map(|index| comparison.event(index))
        .collect();
    let measures = last.values.iter();
    let values: BTreeMap<Quantity, Estimate> = measures
        .map(|(&quantity, &measure)| (quantity, comparison.quantity(quantity, measure)))
        .collect();
    let end = comparison.time(
        last.time,
        last.time,
        comparison.in_earlier(|pass| Some(pass.time)),
    );
    let times = events.iter().map(|event| &event.time).chain([&end]);
    let sizes = values.iter().map(|(&quantity, estimate)| {
        let is_heat = quantity == Quantity::SurfaceHeat;
        let least = if is_heat { NET_HEAT * last.flowed } else { 0.0 };
        (estimate, estimate.value.abs().max(least))
    });
    let worst = (times.map(|time| (time, time.value)).chain(sizes))
        .filter(|(estimate, _)| estimate.error != 0.0)
        .map(|(estimate, size)| estimate.error / size)
        .fold(last.defect, f64::max);

    let get = |quantity: Quantity| values.get(&quantity).copied();
    let all = |count: usize, of: fn(usize) -> Quantity| (0..count).map(of).map(get).collect();
    let wall = last
        .wall_outputs
        .map(|[probes, isotherms, thresholds]| WallResults {
            recession: get(Quantity::Recession),
            fronts: (0..).map(Quantity::MeltingFront).map_while(get).collect(),
            peak_front: get(Quantity::PeakFront),
            back_temperature: get(Quantity::BackTemperature),
            peak_surface_temperature: get(Quantity::PeakSurfaceTemperature),
            peak_back_temperature: get(Quantity::PeakBackTemperature),
            temperatures: all(probes, Quantity::Temperature),
            peak_temperatures: all(probes, Quantity::PeakTemperature),
            isotherm_depths: all(isotherms, Quantity::IsothermDepth),
            threshold_times: all(thresholds, Quantity::ThresholdTime),
            surface_heat: get(Quantity::SurfaceHeat),
            readings,
            reading_ends,
        });
    let unknown = Estimate {
        value: 0.0,
        error: f64::INFINITY,
    };
    let solution = Solution {
        time: last.time,
        events,
        front: get(Quantity::Front).unwrap_or(unknown),
        radius: get(Quantity::Radius),
        surface_temperature: get(Quantity::SurfaceTemperature),
        surface_concentration: get(Quantity::SurfaceConcentration),
        history,
        profiles,
        energy: last.energy,
        wall,
        shielding: last.shielding,
        meets_tolerance: comparison.is_settled(tolerance) && worst <= tolerance,
        stats: Stats::default(),
    };
    Judged {
        solution,
        error: last.error.clone(),
        values,
        worst,
    }
}
