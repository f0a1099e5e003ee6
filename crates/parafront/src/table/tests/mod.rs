//! Tables as their makers write them. All data are invented.

mod layouts;
mod properties;
mod times;
mod units;

use std::sync::Arc;

use super::*;
use crate::{
    diagnostic::Source,
    input::document::{self, Value},
    units::Kind,
};

/// A file, and what its case asks of it.
#[derive(Clone, Copy)]
struct Trial<'a> {
    text: &'a str,
    keys: &'a str,
    argument: Argument,
    kind: Kind,
}

type Points = Vec<(f64, f64)>;

fn flux(text: &str) -> Trial<'_> {
    Trial {
        text,
        keys: "",
        argument: Argument::Time,
        kind: Kind::HEAT_FLUX,
    }
}

fn air(text: &str) -> Trial<'_> {
    Trial {
        kind: Kind::TEMPERATURE,
        ..flux(text)
    }
}

fn conductivity(text: &str) -> Trial<'_> {
    Trial {
        argument: Argument::Temperature,
        kind: Kind::CONDUCTIVITY,
        ..flux(text)
    }
}

impl<'a> Trial<'a> {
    fn with(self, keys: &'a str) -> Self {
        Self { keys, ..self }
    }

    /// The points or the mistake, and the warnings.
    fn read_bytes(self, bytes: &[u8]) -> (Result<Points, String>, String) {
        let text = format!("table = {{ file = 'table.csv', {} }}", self.keys);
        let root = document::parse(&Arc::new(Source {
            name: "case.toml".into(),
            text,
        }))
        .unwrap();
        let request = Request {
            keys: root.get("table").unwrap().section(&KEYS).unwrap(),
            argument: self.argument,
            kind: self.kind,
            end_time: 100.0,
            number: &|item, _| match item.value {
                Value::Number(number) => Ok(number),
                _ => Err(item.must_be("a number")),
            },
        };
        let mut warnings = Vec::new();
        let points = match read("table.csv", bytes, &request, &mut warnings) {
            Ok((entries, _)) => Ok(entries
                .iter()
                .map(|entry| (entry.argument, entry.value))
                .collect()),
            Err(mistake) => Err(mistake.to_string()),
        };
        (points, warnings.iter().map(ToString::to_string).collect())
    }

    fn read(self) -> (Result<Points, String>, String) {
        self.read_bytes(self.text.as_bytes())
    }

    /// Without a warning.
    fn gives(self, expected: &[(f64, f64)]) -> Verdict {
        let (points, warnings) = self.read();
        self.verdict(points.as_deref() == Ok(expected) && warnings.is_empty())
    }

    fn warns(self, phrase: &str, expected: &[(f64, f64)]) -> Verdict {
        let (points, warnings) = self.read();
        self.verdict(points.as_deref() == Ok(expected) && warnings.contains(phrase))
    }

    fn is_refused(self, line: usize, cause: &str) -> Verdict {
        let message = self.read().0.err().unwrap_or_default();
        self.verdict(message.contains(cause) && message.contains(&format!(":{line}:")))
    }

    fn verdict(self, is_right: bool) -> Verdict {
        let (points, warnings) = self.read();
        let outcome = points.map_or_else(|mistake| mistake, |points| format!("{points:?}"));
        Verdict(
            (!is_right)
                .then(|| format!("{}\n{}\n=> {outcome}\n{warnings}\n", self.text, self.keys)),
        )
    }
}

/// What went wrong, if anything did.
#[must_use]
struct Verdict(Option<String>);

/// Reports every trial that fails, and not only the first.
#[track_caller]
fn all(verdicts: impl IntoIterator<Item = Verdict>) {
    let failures: Vec<String> = verdicts
        .into_iter()
        .filter_map(|verdict| verdict.0)
        .collect();
    assert!(failures.is_empty(), "\n{}", failures.join("--------\n"));
}
