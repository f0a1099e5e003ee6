//! Sets a paper's computed cells against its printed ones.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use anyhow::{Result, bail, ensure};

use super::computed::{Computed, Entry, Figure, Run};
use super::published::{self, Check, Published};

/// A paper that can be reproduced.
pub(crate) struct Paper {
    pub(crate) name: &'static str,
    /// Its file in `xtask/published`.
    pub(crate) published: &'static str,
    /// Its page in `docs/papers`.
    pub(crate) page: &'static str,
    pub(crate) compute: fn(&Run) -> Result<Computed>,
}

/// The [`Paper`] with this name, computed by this module.
macro_rules! paper {
    ($name:literal, $module:ident) => {
        Paper {
            name: $name,
            published: include_str!(concat!(
                env!("CARGO_MANIFEST_DIR"),
                "/../published/",
                $name,
                ".csv"
            )),
            page: include_str!(concat!(
                env!("CARGO_MANIFEST_DIR"),
                "/../../docs/papers/",
                $name,
                ".md"
            )),
            compute: $module::compute,
        }
    };
}
pub(crate) use paper;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Verdict {
    Match,
    Within,
    Differs,
    Erratic,
    Cost,
    StandIn,
    Skipped,
    Fail,
}

impl Verdict {
    pub(super) const ALL: [Self; 8] = [
        Self::Match,
        Self::Within,
        Self::Differs,
        Self::Erratic,
        Self::Cost,
        Self::StandIn,
        Self::Skipped,
        Self::Fail,
    ];

    pub(super) fn name(self) -> &'static str {
        self.name_and_meaning().0
    }

    pub(super) fn name_and_meaning(self) -> (&'static str, &'static str) {
        match self {
            Self::Match => (
                "match",
                "rounded as printed, ours is at most one unit off in the last digit",
            ),
            Self::Within => (
                "within",
                "the digits are not reproduced, but ours is within a stated distance",
            ),
            Self::Differs => (
                "differs",
                "no reading of the paper reproduces it; the reason is given",
            ),
            Self::Erratic => ("erratic", "the paper's point is that no order exists"),
            Self::Cost => ("cost", "time or work on the authors' machine, beside ours"),
            Self::StandIn => (
                "stand-in",
                "from a third-party code, beside a comparable code's value",
            ),
            Self::Skipped => ("skipped", "a stand-in that this run leaves out"),
            Self::Fail => ("FAIL", "misses its requirement"),
        }
    }
}

pub(super) struct Cell {
    pub(super) published: Published,
    pub(super) value: Option<f64>,
    pub(super) verdict: Verdict,
}

impl Cell {
    /// Our value as shown beside the printed one.
    pub(super) fn shown(&self) -> String {
        self.value.map_or_else(
            || "–".to_owned(),
            |value| self.published.printed.alike(value),
        )
    }

    /// The printed value; where the paper prints a cross for "no order", that.
    pub(super) fn printed(&self) -> &str {
        let printed = &self.published.printed;
        if printed.value.is_nan() {
            "X"
        } else {
            &printed.text
        }
    }

    /// The verdict, with the distance allowed where there is one.
    pub(super) fn verdict_text(&self) -> String {
        let name = self.verdict.name();
        match self.published.check {
            Check::Absolute(bound) if bound < 1e-3 => format!("{name} ±{bound:e}"),
            Check::Absolute(bound) => format!("{name} ±{bound}"),
            Check::Relative(bound) => format!("{name} ±{}%", 100.0 * bound),
            _ => name.to_owned(),
        }
    }
}

pub(super) struct Table {
    pub(super) number: String,
    pub(super) caption: String,
    pub(super) cells: Vec<Cell>,
    pub(super) remarks: Vec<String>,
}

impl Table {
    pub(super) fn title(&self) -> String {
        match self.number.as_str() {
            "text" => "Figures in the text".to_owned(),
            number => format!("Table {number}"),
        }
    }

    pub(super) fn rows(&self) -> Vec<&str> {
        self.distinct(1)
    }

    pub(super) fn columns(&self) -> Vec<&str> {
        self.distinct(2)
    }

    pub(super) fn cell(&self, row: &str, column: &str) -> Option<&Cell> {
        self.cells
            .iter()
            .find(|cell| cell.published.key[1..] == [row, column])
    }

    fn distinct(&self, part: usize) -> Vec<&str> {
        let mut names = Vec::new();
        for name in self
            .cells
            .iter()
            .map(|cell| cell.published.key[part].as_str())
        {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        names
    }
}

/// A paper's judged tables and its figures.
pub(crate) struct Outcome {
    pub(super) name: &'static str,
    pub(super) page: &'static str,
    pub(super) tables: Vec<Table>,
    pub(super) figures: Vec<Figure>,
    pub(super) elapsed: Duration,
}

impl Outcome {
    pub(crate) fn count(&self, verdict: Verdict) -> usize {
        self.cells().filter(|cell| cell.verdict == verdict).count()
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = &Cell> {
        self.tables.iter().flat_map(|table| &table.cells)
    }
}

impl Paper {
    /// Computes and judges every cell. A computation that fails leaves its cells at `FAIL`.
    pub(crate) fn reproduce(&self, full: bool) -> Result<Outcome> {
        let start = Instant::now();
        let computed = (self.compute)(&Run::start(self.name, full));
        let mut computed = computed.unwrap_or_else(|error| {
            eprintln!("error in {}: {error:#}", self.name);
            Computed::default()
        });
        let elapsed = start.elapsed();
        let figures = std::mem::take(&mut computed.figures);
        let tables = tables(published::parse(self.published)?, computed)?;
        Ok(Outcome {
            name: self.name,
            page: self.page,
            tables,
            figures,
            elapsed,
        })
    }
}

fn tables(published: Vec<Published>, computed: Computed) -> Result<Vec<Table>> {
    let mut entries = BTreeMap::new();
    for (key, entry) in computed.cells {
        ensure!(
            entries.insert(key.clone(), entry).is_none(),
            "cell {key:?} is computed twice"
        );
    }
    let mut tables: Vec<Table> = Vec::new();
    for published in published {
        let [number, row, column] = &published.key;
        let index = tables
            .iter()
            .position(|table| table.number == *number)
            .unwrap_or_else(|| {
                let remarks = computed.remarks.iter().filter(|remark| remark.0 == *number);
                tables.push(Table {
                    number: number.clone(),
                    caption: computed.captions.get(number).cloned().unwrap_or_default(),
                    cells: Vec::new(),
                    remarks: remarks.map(|remark| remark.1.clone()).collect(),
                });
                tables.len() - 1
            });
        let table = &mut tables[index];
        let entry = entries.remove(&published.key);
        let verdict = entry
            .as_ref()
            .map_or(Verdict::Fail, |entry| judge(&published, entry));
        let (value, remark) = match entry {
            Some(Entry::Value(value)) => (Some(value), None),
            Some(Entry::Differs(value, why)) => {
                (Some(value), Some(format!("{row}, {column} differs: {why}")))
            }
            Some(Entry::Skipped(remedy)) => (None, Some(format!("Skipped: {remedy}"))),
            None => (
                None,
                Some("A cell without a value was not computed.".to_owned()),
            ),
        };
        table
            .remarks
            .extend(remark.filter(|remark| !table.remarks.contains(remark)));
        table.cells.push(Cell {
            published,
            value,
            verdict,
        });
    }
    if let Some(key) = entries.keys().next() {
        bail!("cell {key:?} is computed but is not in the paper");
    }
    Ok(tables)
}

fn judge(published: &Published, entry: &Entry) -> Verdict {
    let printed = &published.printed;
    let near = |value: f64, distance: f64| (value - printed.value).abs() <= distance;
    match (published.check, entry) {
        (_, Entry::Value(value) | Entry::Differs(value, _)) if !value.is_finite() => Verdict::Fail,
        (Check::Digits, &Entry::Value(value)) if printed.matches(value) => Verdict::Match,
        (Check::Absolute(bound), &Entry::Value(value)) if near(value, bound) => Verdict::Within,
        (Check::Relative(bound), &Entry::Value(value))
            if near(value, bound * printed.value.abs()) =>
        {
            Verdict::Within
        }
        (Check::Erratic, Entry::Value(_)) => Verdict::Erratic,
        (Check::Cost, Entry::Value(_)) => Verdict::Cost,
        (Check::StandIn, Entry::Value(_)) => Verdict::StandIn,
        (Check::StandIn | Check::Cost, Entry::Skipped(_)) => Verdict::Skipped,
        (Check::Differs, Entry::Differs(..)) => Verdict::Differs,
        _ => Verdict::Fail,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn verdict(printed: &str, check: &str, fill: impl FnOnce(&mut Computed)) -> Result<Verdict> {
        let published = published::parse(&format!(
            "table,row,column,printed,check\n1,r,c,{printed},{check}"
        ))?;
        let mut computed = Computed::default();
        fill(&mut computed);
        Ok(tables(published, computed)?[0].cells[0].verdict)
    }

    #[test]
    fn each_check_passes_and_fails() {
        for (printed, check, value, expected) in [
            ("2.00", "digits", 2.014, Verdict::Match),
            ("2.00", "digits", 2.016, Verdict::Fail),
            ("29", "abs:3", 32.0, Verdict::Within),
            ("29", "abs:3", 33.0, Verdict::Fail),
            ("-200", "rel:0.01", -201.5, Verdict::Within),
            ("-200", "rel:0.01", -202.5, Verdict::Fail),
            ("nan", "erratic", 0.3, Verdict::Erratic),
            ("nan", "erratic", f64::NAN, Verdict::Fail),
            ("48", "cost", 0.1, Verdict::Cost),
            ("260", "stand-in", 900.0, Verdict::StandIn),
            ("1.5", "differs", 1.6, Verdict::Fail),
        ] {
            let found = verdict(printed, check, |computed| {
                computed.cell("1", "r", "c", value)
            });
            assert_eq!(found.unwrap(), expected, "{check} {value}");
        }
    }

    #[test]
    fn a_checked_cell_cannot_be_dodged() {
        let skip = |computed: &mut Computed| computed.skipped_cell("1", "r", "c", "");
        let differ = |computed: &mut Computed| computed.differing_cell(["1", "r", "c"], 3.0, "");
        assert_eq!(verdict("1", "stand-in", skip).unwrap(), Verdict::Skipped);
        assert_eq!(verdict("1", "differs", differ).unwrap(), Verdict::Differs);
        assert_eq!(verdict("1", "digits", skip).unwrap(), Verdict::Fail);
        assert_eq!(verdict("1", "digits", differ).unwrap(), Verdict::Fail);
        assert_eq!(verdict("1", "cost", |_| ()).unwrap(), Verdict::Fail);
        assert!(verdict("1", "cost", |computed| computed.cell("2", "r", "c", 1.0)).is_err());
    }
}
