//! The summary of a run, as text and as JSON.

use std::fmt::Write;

use serde::{Serialize, Serializer};

use super::{
    labels::in_everyday_units,
    outcome::Summary,
    page::{Findings, ResultRow},
};
use crate::{
    diagnostic::{Mistake, printable},
    digits::{grid_size, significant, with_error},
    schema::Case,
};

/// Digits shown of a value that has no error bar.
const PLAIN_DIGITS: usize = 6;
/// Repeated events that the text lists. The JSON has them all.
const LISTED_EVENTS: usize = 12;

#[derive(Serialize)]
pub(crate) struct Report {
    model: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    title: Option<String>,
    #[serde(serialize_with = "as_map")]
    pub(crate) results: Vec<(String, Measure)>,
    /// When the run ended.
    pub(crate) time: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) tolerance_met: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) events: Option<Vec<Event>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) energy: Option<Energy>,
    /// The grid's intervals along each axis.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) intervals: Option<Vec<usize>>,
    pub(crate) steps: Steps,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) failure: Option<Mistake>,
    /// Warnings about the results.
    #[serde(skip)]
    pub(crate) warnings: Vec<Mistake>,
}

#[derive(Clone, Copy, Serialize)]
pub(crate) struct Measure {
    pub(crate) value: f64,
    pub(crate) error: Option<f64>,
    pub(crate) unit: &'static str,
}

#[derive(Serialize)]
pub(crate) struct Event {
    pub(crate) kind: &'static str,
    pub(crate) time: Measure,
}

#[derive(Serialize)]
pub(crate) struct Energy {
    pub(crate) supplied: f64,
    pub(crate) sensible: f64,
    pub(crate) latent: f64,
    pub(crate) unit: &'static str,
    pub(crate) defect: f64,
}

#[derive(Clone, Copy, Default, Serialize)]
pub(crate) struct Steps {
    pub(crate) accepted: u64,
    pub(crate) rejected: u64,
}

impl Measure {
    pub(crate) fn new(value: f64, error: Option<f64>, unit: &'static str) -> Self {
        let error = error.filter(|error| error.is_finite());
        Self { value, error, unit }
    }

    pub(crate) fn text(&self) -> String {
        let number = match self.error {
            Some(error) => with_error(self.value, error),
            None => significant(self.value, PLAIN_DIGITS),
        };
        format!("{number} {}", self.unit).trim_end().into()
    }
}

impl Report {
    pub(crate) fn new(case: &Case<'_>) -> Self {
        Self {
            model: case.model,
            title: case.title.map(Into::into),
            results: Vec::new(),
            time: 0.0,
            tolerance_met: None,
            events: None,
            energy: None,
            intervals: None,
            steps: Steps::default(),
            failure: None,
            warnings: Vec::new(),
        }
    }

    /// What the list of results does not say.
    fn remarks(&self) -> Vec<String> {
        let mut remarks = Vec::new();
        let events = self.events.as_deref().unwrap_or_default();
        let has_onset = matches!(self.model, "ablation" | "phase-change");
        if has_onset && events.is_empty() && self.failure.is_none() {
            remarks.push("No front forms before the end of the run.".into());
        }
        // The results have the first event of each kind, but no crossing.
        let count = |kind| events.iter().filter(|event| event.kind == kind).count();
        if count("onset") > 1 || count("stop") > 1 || count("crossing") > 0 {
            let tally = |kind| match count(kind) {
                0 => None,
                1 => Some(format!("1 {kind}")),
                count => Some(format!("{count} {kind}s")),
            };
            let kinds = ["onset", "crossing", "stop", "extinction"];
            let tallies: Vec<String> = kinds.into_iter().filter_map(tally).collect();
            remarks.push(format!("Events ({}):", tallies.join(", ")));
            let line = |event: &Event| format!("  {:10}  {}", event.kind, event.time.text());
            remarks.extend(events.iter().take(LISTED_EVENTS).map(line));
            if let Some(rest) = events.get(LISTED_EVENTS..).filter(|rest| !rest.is_empty()) {
                let last = significant(rest[rest.len() - 1].time.value, PLAIN_DIGITS);
                remarks.push(format!(
                    "  … and {} more, up to {last} s; the JSON lists them all",
                    rest.len()
                ));
            }
        }
        if let Some(energy) = &self.energy {
            remarks.push(format!(
                "The energy balance closes to {} of its largest term.",
                significant(energy.defect.abs(), 1)
            ));
        }
        if let Some(intervals) = &self.intervals {
            let grid = grid_size(intervals);
            remarks.push(format!(
                "These are values on {grid} intervals; `parafront converge` estimates their errors."
            ));
        }
        remarks
    }
}

impl Summary for Report {
    const FILE_NAME: &str = "summary.json";

    fn findings(&self) -> Findings {
        let name = self.title.as_deref().map_or(self.model.into(), |title| {
            format!("{} ({})", printable(title), self.model)
        });
        let ending = if self.failure.is_some() {
            "FAILED at"
        } else {
            "solved to"
        };
        let time = significant(self.time, PLAIN_DIGITS);
        let steps = self.steps.accepted;
        let result = |(name, measure): &(String, Measure)| ResultRow {
            name: name.clone(),
            value: measure.text(),
            aside: in_everyday_units(measure.value, measure.unit).unwrap_or_default(),
        };
        Findings {
            headline: format!("{name}: {ending} t = {time} s in {steps} steps"),
            results: self.results.iter().map(result).collect(),
            remarks: self.remarks(),
        }
    }

    fn text(&self) -> String {
        let Findings {
            headline,
            results,
            remarks,
        } = self.findings();
        let mut text = headline + "\n";
        let width = results
            .iter()
            .map(|row| row.name.chars().count())
            .max()
            .unwrap_or(0);
        for ResultRow { name, value, .. } in &results {
            let _ = writeln!(text, "  {name:width$}  {value}");
        }
        remarks
            .iter()
            .fold(text, |text, remark| text + remark + "\n")
    }

    fn warnings(&self) -> Vec<Mistake> {
        let mut warnings = self.warnings.clone();
        if self.tolerance_met == Some(false) && self.failure.is_none() {
            let message = "the tolerance could not be met; these are the best results, with \
                           their real error bars";
            warnings.push(Mistake::new(message));
        }
        warnings
    }

    fn failure(&self) -> Option<&Mistake> {
        self.failure.as_ref()
    }
}

impl Serialize for Mistake {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.message())
    }
}

/// An object whose keys keep their order.
pub(crate) fn as_map<S: Serializer, T: Serialize>(
    entries: &[(String, T)],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(entries.iter().map(|(name, value)| (name, value)))
}
