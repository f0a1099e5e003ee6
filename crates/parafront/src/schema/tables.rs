//! Tables, in a case or in a file of their own.

use std::{ops::RangeInclusive, path::PathBuf};

use stefan_models::Curve;

use super::{bound::Bound, reader::Reader};
use crate::{
    diagnostic::Mistake,
    digits::brief,
    input::{
        document::{Item, Section, Value},
        text,
    },
    limits,
    table::{self, Argument, Entry, Request},
    units::Kind,
};

/// A table may fall short of its span by this fraction, which covers sums in single precision.
const ROUNDING: f64 = 1e-6;

/// Two entries or more, in rising order. Two with one argument are a jump.
pub(super) struct Table<'a> {
    item: &'a Item,
    argument: Argument,
    pub(super) entries: Vec<Entry>,
}

impl Reader<'_> {
    /// `None` unless the item is a table of either form.
    pub(super) fn table<'a>(
        &self,
        item: &'a Item,
        argument: Argument,
        kind: Kind,
        bound: Bound,
    ) -> Result<Option<Table<'a>>, Mistake> {
        let entries = match &item.value {
            Value::Table(_) => self.table_file(item.section(&table::KEYS)?, argument, kind)?,
            Value::List(rows) => rows
                .iter()
                .map(|row| self.inline_entry(row, argument, kind))
                .collect::<Result<_, _>>()?,
            _ => return Ok(None),
        };
        let mut table = Table {
            item,
            argument,
            entries,
        };
        table.put_in_order()?;
        let is_file_of_temperatures =
            bound == Bound::Temperature && matches!(item.value, Value::Table(_));
        for entry in &table.entries {
            let Err(mistake) = bound.check(entry.value, item, &entry.value_place, "") else {
                continue;
            };
            let help =
                "if the file is in °C, add unit = \"°C\"; if this marks a gap, add it as `missing`";
            return Err(if is_file_of_temperatures {
                mistake.with_help(help)
            } else {
                mistake
            });
        }
        Ok(Some(table))
    }

    fn inline_entry(&self, row: &Item, argument: Argument, kind: Kind) -> Result<Entry, Mistake> {
        let Ok([first, second]) = row.list() else {
            return Err(row.must_be(&format!("made of pairs, [{}, value]", argument.name())));
        };
        Ok(Entry {
            argument: self.number(first, argument.kind())?,
            value: self.number(second, kind)?,
            argument_place: first.place.clone(),
            value_place: second.place.clone(),
        })
    }

    fn table_file(
        &self,
        keys: Section<'_>,
        argument: Argument,
        kind: Kind,
    ) -> Result<Vec<Entry>, Mistake> {
        let file = keys.required("file")?;
        let path = self.path(file)?;
        let name = path.display().to_string();
        let bytes = text::bytes(&path, limits::TABLE_BYTES)
            .map_err(|cause| file.place.mistake(format!("cannot read {name}: {cause}")))?;
        let request = Request {
            keys,
            argument,
            kind,
            end_time: self.end_time().unwrap_or(f64::INFINITY),
            number: &|item, kind| self.number(item, kind),
        };
        let mut warnings = Vec::new();
        let outcome = table::read(&name, &bytes, &request, &mut warnings);
        warnings.into_iter().for_each(|warning| self.warn(warning));
        let (entries, account) = outcome?;
        // A key such as `boundary.all` is read once for each side.
        let mut accounts = self.tables.borrow_mut();
        if !accounts.iter().any(|(place, _)| *place == file.place) {
            accounts.push((file.place.clone(), account));
        }
        Ok(entries)
    }

    /// A file that the case reads: relative to the case file, and with either kind of slash.
    pub(crate) fn path(&self, file: &Item) -> Result<PathBuf, Mistake> {
        let name = file.text()?;
        if name.contains(char::is_control) {
            let mistake = file.mistake("holds a backslash, which TOML reads as an escape");
            return Err(mistake.with_help("write a path with / between its parts"));
        }
        let folder = self.case_path.parent().unwrap_or(self.case_path);
        let path = folder.join(name.replace('\\', "/"));
        self.inputs.borrow_mut().push(path.clone());
        Ok(path)
    }
}

impl Table<'_> {
    /// The rows may rise or fall, as most of them do.
    fn put_in_order(&mut self) -> Result<(), Mistake> {
        let name = self.argument.name();
        let entries = &mut self.entries;
        entries
            .dedup_by(|next, entry| next.argument == entry.argument && next.value == entry.value);
        let count = |test: fn(&f64, &f64) -> bool| {
            entries
                .array_windows()
                .filter(|[before, entry]| test(&entry.argument, &before.argument))
                .count()
        };
        let falls = count(f64::lt) > count(f64::gt);
        for [before, entry] in entries.array_windows() {
            if entry.argument != before.argument && (entry.argument < before.argument) != falls {
                let [value, previous] = [entry, before].map(|entry| brief(entry.argument));
                let relation = if falls { "fall below" } else { "come after" };
                let message =
                    format!("the {name}s are out of order: {value} does not {relation} {previous}");
                return Err(entry.argument_place.mistake(message));
            }
        }
        if let Some([.., third]) = entries
            .array_windows()
            .find(|[first, _, third]| first.argument == third.argument)
        {
            let mistake = third.argument_place.mistake(format!(
                "this is the third row at one {name}, where a jump has two"
            ));
            return Err(mistake.with_help(format!(
                "if another column holds the {name} more finely, name it as `argument`"
            )));
        }
        if falls {
            entries.reverse();
        }
        if entries.first().map(|first| first.argument) == entries.last().map(|last| last.argument) {
            return Err(self
                .item
                .mistake("is a table, which needs two rows or more"));
        }
        Ok(())
    }

    /// Refuses a table that falls short of `span` by more than rounding.
    pub(super) fn cover(&mut self, span: RangeInclusive<f64>) -> Result<(), Mistake> {
        let (start, end) = span.into_inner();
        let path = &self.item.path;
        let slack = ROUNDING * (end - start);
        let is_in_time = self.argument == Argument::Time;
        let symbol = if is_in_time { "t" } else { "x" };
        let first = &self.entries[0];
        if first.argument > start + slack {
            let too_late = if is_in_time {
                "after the run does"
            } else {
                "below the top"
            };
            let message = format!(
                "the table for `{path}` starts at {symbol} = {}, {too_late}",
                brief(first.argument)
            );
            let mut help = format!("add a row for {symbol} = {}", brief(start));
            if is_in_time && self.item.get("file").is_some() {
                help += ", or say with `start` which time of the file is t = 0; for a \
                         spreadsheet's day numbers, add date_format = \"excel\"";
            }
            return Err(first.argument_place.mistake(message).with_help(help));
        }
        let last = &self.entries[self.entries.len() - 1];
        if last.argument < end - slack {
            let limit = if is_in_time {
                "`end_time`"
            } else {
                "the depth"
            };
            let message = format!(
                "the table for `{path}` ends at {symbol} = {}, before {limit} = {}",
                brief(last.argument),
                brief(end)
            );
            let remedy = if is_in_time {
                "extend the table, or end the run sooner"
            } else {
                "extend the table"
            };
            return Err(last.argument_place.mistake(message).with_help(remedy));
        }
        // What is missing is rounding, so the ends are stretched over it.
        let first = first.argument;
        let last = last.argument;
        for entry in &mut self.entries {
            if entry.argument == first {
                entry.argument = first.min(start);
            } else if entry.argument == last {
                entry.argument = last.max(end);
            }
        }
        Ok(())
    }

    pub(super) fn curve(&self) -> Result<Curve, Mistake> {
        let rows = self
            .entries
            .iter()
            .map(|entry| (entry.argument, entry.value));
        Curve::from_table_with_jumps(rows)
            .map_err(|error| self.item.mistake(format!("cannot be used: {error}")))
    }
}
