//! `[events]`: the times at which results first reach given values.

use adi::Event;
use serde::{Deserialize, Serialize};

use super::results::{Gauge, Meter, Presentation};
use crate::{
    diagnostic::Mistake,
    input::document::Item,
    limits,
    schema::{Reader, named},
    units::Kind,
};

/// The events of a case, in the order of the solver's [`Event`]s.
#[derive(Default)]
pub(super) struct Thresholds(Vec<Threshold>);

struct Threshold {
    name: String,
    gauge: Gauge,
    value: f64,
    stops: bool,
}

/// An event that has happened, as a saved state keeps it.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Occurrence {
    result: String,
    value: f64,
    time: f64,
}

impl Thresholds {
    pub(super) fn read(
        table: &Item,
        reader: &Reader<'_>,
        presentation: &Presentation,
    ) -> Result<Self, Mistake> {
        let gauges: Vec<_> = presentation
            .gauges
            .iter()
            .map(|gauge| (gauge.name.as_str(), gauge))
            .collect();
        let read = |item: &Item| {
            let event = item.section(&["result", "value", "stop"])?;
            let gauge = event.required("result")?.choice(&gauges)?;
            let kind = if gauge.unit == "K" {
                Kind::TEMPERATURE
            } else {
                Kind::ANY
            };
            Ok(Threshold {
                name: item.key.clone(),
                gauge: gauge.clone(),
                value: reader.number(event.required("value")?, kind)?,
                stops: event.read("stop", Item::flag)?.unwrap_or(false),
            })
        };
        named(table, limits::EVENTS)?
            .iter()
            .map(read)
            .collect::<Result<_, _>>()
            .map(Self)
    }

    /// An event for each threshold. Those among the `earlier` ones have their times already.
    pub(super) fn events(&self, meter: &Meter, earlier: &[Occurrence]) -> Vec<Event> {
        let event = |threshold: &Threshold| {
            let is_same = |other: &&Occurrence| {
                other.result == threshold.gauge.name && other.value == threshold.value
            };
            let meter = meter.clone();
            let gauge = threshold.gauge.clone();
            Event::new(move |fields| meter.value(&gauge, fields), threshold.value)
                .with_stop(threshold.stops)
                .with_time(earlier.iter().find(is_same).map(|other| other.time))
        };
        self.0.iter().map(event).collect()
    }

    fn occurred<'a>(&'a self, events: &[Event]) -> impl Iterator<Item = (&'a Threshold, f64)> {
        let pairs = self.0.iter().zip(events);
        pairs.filter_map(|(threshold, event)| Some((threshold, event.time()?)))
    }

    /// The name and the time of each that has happened.
    pub(super) fn event_times<'a>(
        &'a self,
        events: &[Event],
    ) -> impl Iterator<Item = (&'a str, f64)> {
        self.occurred(events)
            .map(|(threshold, time)| (threshold.name.as_str(), time))
    }

    pub(super) fn occurrences(&self, events: &[Event]) -> Vec<Occurrence> {
        let keep = |(threshold, time): (&Threshold, f64)| Occurrence {
            result: threshold.gauge.name.clone(),
            value: threshold.value,
            time,
        };
        self.occurred(events).map(keep).collect()
    }

    /// Whether one that ends the run has happened.
    pub(super) fn has_stopped(&self, events: &[Event]) -> bool {
        self.occurred(events).any(|(threshold, _)| threshold.stops)
    }
}
