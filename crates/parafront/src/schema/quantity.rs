//! Quantities that vary: a number, a formula or a table.

use std::path::PathBuf;

use stefan_models::Curve;

use super::{bound::Bound, reader::Reader};
use crate::{
    diagnostic::Mistake,
    digits::brief,
    formula::{Formula, Program, Variable},
    input::{
        document::{Item, Section, Value},
        table::{self, DecimalMark, Entry, Layout},
        text,
    },
    limits,
    units::Kind,
};

/// A formula of time is held to its bound at this many even intervals before a run.
const CHECKED_TIMES: usize = 1000;

#[derive(Clone, Debug)]
pub(crate) enum Quantity {
    Formula(Formula),
    Table(Curve),
}

impl Quantity {
    /// As a function of its one variable.
    pub(crate) fn into_curve(self, breakpoints: Vec<f64>) -> Curve {
        match self {
            Self::Table(curve) => curve,
            Self::Formula(formula) => formula.as_constant().map(Curve::from).unwrap_or_else(|| {
                let program = Program::new([&formula]);
                Curve::from_fn_with_breakpoints(
                    move |argument| program.value(|_| argument),
                    breakpoints,
                )
            }),
        }
    }
}

impl Reader<'_> {
    /// A quantity that may vary in time and in what else `allowed` admits, with the times at which
    /// it is not smooth.
    pub(crate) fn in_time(
        &self,
        item: &Item,
        kind: Kind,
        allowed: &dyn Fn(Variable) -> bool,
        bound: Bound,
    ) -> Result<(Quantity, Vec<f64>), Mistake> {
        let Some(entries) = self.table(item, ("time", Kind::TIME), kind, bound)? else {
            let formula = self.formula(item, kind, allowed)?;
            let breakpoints = self.breakpoints_of(item, &formula)?;
            self.check_in_time(item, &formula, &breakpoints, bound)?;
            return Ok((Quantity::Formula(formula), breakpoints));
        };
        let end_time = self
            .end_time()
            .ok_or_else(|| item.mistake("is a table, so the case needs an `end_time`"))?;
        let (first, last) = (&entries[0], &entries[entries.len() - 1]);
        if first.argument > self.start_time() {
            let message = format!(
                "the table for `{}` starts at t = {}, after the run does",
                item.path,
                brief(first.argument)
            );
            return Err(first
                .argument_place
                .mistake(message)
                .with_help(format!("add a row for t = {}", brief(self.start_time()))));
        }
        if last.argument < end_time {
            let (last_time, end_time) = (brief(last.argument), brief(end_time));
            let message = format!(
                "the table for `{}` ends at t = {last_time}, before `end_time` = {end_time}",
                item.path
            );
            return Err(last
                .argument_place
                .mistake(message)
                .with_help("extend the table, or end the run sooner"));
        }
        let times = entries.iter().map(|entry| entry.argument).collect();
        Ok((Quantity::Table(curve(item, &entries)?), times))
    }

    /// A property that may vary with the temperature.
    pub(crate) fn in_temperature(
        &self,
        item: &Item,
        kind: Kind,
        bound: Bound,
    ) -> Result<Curve, Mistake> {
        if let Some(entries) = self.table(item, ("temperature", Kind::TEMPERATURE), kind, bound)? {
            let first = &entries[0];
            if first.argument < 0.0 {
                let message = "this temperature is negative, but must be absolute, in kelvin";
                return Err(first.argument_place.mistake(message));
            }
            return curve(item, &entries);
        }
        let formula = self.formula(item, kind, &|variable| variable == Variable::Unknown(0))?;
        self.check_in_time(item, &formula, &[], bound)?;
        Ok(Quantity::Formula(formula).into_curve(Vec::new()))
    }

    /// The times that steps should land on because of this formula.
    pub(crate) fn breakpoints_of(
        &self,
        item: &Item,
        formula: &Formula,
    ) -> Result<Vec<f64>, Mistake> {
        if !formula.depends_on(Variable::Time) {
            return Ok(Vec::new());
        }
        let switches = self.end_time().map_or(Some(Vec::new()), |end_time| {
            formula.switching_times(self.start_time(), end_time)
        });
        let complaint = format!(
            "switches too often: the limit is {} times for a short formula",
            limits::SWITCHES
        );
        let mut times = switches.ok_or_else(|| item.mistake(complaint))?;
        times.extend(&self.breakpoints);
        Ok(times)
    }

    /// What depends on more than time, or stops being a number later on, is left to the solver.
    fn check_in_time(
        &self,
        item: &Item,
        formula: &Formula,
        breakpoints: &[f64],
        bound: Bound,
    ) -> Result<(), Mistake> {
        if let Some(value) = formula.as_constant() {
            return bound.check(value, item, &item.place, "");
        }
        if bound == Bound::Any || !formula.variables().eq([Variable::Time]) {
            return Ok(());
        }
        let (program, start) = (Program::new([formula]), self.start_time());
        let end = self.end_time().unwrap_or(start);
        let even = (0..=CHECKED_TIMES)
            .map(|index| start + (end - start) * (index as f64 / CHECKED_TIMES as f64));
        even.chain(
            breakpoints
                .iter()
                .copied()
                .filter(|time| (start..=end).contains(time)),
        )
        .try_for_each(|time| {
            let when = format!(" at t = {}", brief(time));
            bound.check(program.value(|_| time), item, &item.place, &when)
        })
    }

    /// Two or more entries in rising order, if the item is a table of either form.
    fn table(
        &self,
        item: &Item,
        (argument, argument_kind): (&'static str, Kind),
        kind: Kind,
        bound: Bound,
    ) -> Result<Option<Vec<Entry>>, Mistake> {
        let entries = match &item.value {
            Value::Table(_) => self.table_file(
                item.section(&["file", "column", "decimal", "scale"])?,
                argument,
            )?,
            Value::List(rows) => rows
                .iter()
                .map(|row| self.inline_entry(row, argument, [argument_kind, kind]))
                .collect::<Result<_, _>>()?,
            _ => return Ok(None),
        };
        if entries.len() < 2 {
            return Err(item.mistake("is a table, which needs two rows or more"));
        }
        for [before, entry] in entries.array_windows() {
            if entry.argument <= before.argument {
                let (value, previous) = (brief(entry.argument), brief(before.argument));
                let message = format!(
                    "the {argument}s are out of order: {value} does not come after {previous}"
                );
                let mistake = entry.argument_place.mistake(message);
                return Err(if entry.argument == before.argument {
                    mistake.with_help(format!(
                        "for a jump, give the second row a slightly larger {argument}"
                    ))
                } else {
                    mistake
                });
            }
        }
        for entry in &entries {
            bound.check(entry.value, item, &entry.value_place, "")?;
        }
        Ok(Some(entries))
    }

    fn inline_entry(&self, row: &Item, argument: &str, kinds: [Kind; 2]) -> Result<Entry, Mistake> {
        let Ok([first, second]) = row.list() else {
            return Err(row.must_be(&format!("made of pairs, [{argument}, value]")));
        };
        Ok(Entry {
            argument: self.number(first, kinds[0])?,
            value: self.number(second, kinds[1])?,
            argument_place: first.place.clone(),
            value_place: second.place.clone(),
        })
    }

    fn table_file(
        &self,
        section: Section<'_>,
        argument: &'static str,
    ) -> Result<Vec<Entry>, Mistake> {
        let marks = [(".", DecimalMark::Point), (",", DecimalMark::Comma)];
        let layout = Layout {
            argument,
            column: section.optional("column"),
            decimal: section.read("decimal", |item| item.choice(&marks))?,
            scale: section.read("scale", |item| self.number(item, Kind::NUMBER))?,
        };
        let file = section.required("file")?;
        let path = self.path(file)?;
        let text = text::read(&path, limits::TABLE_BYTES).map_err(|cause| {
            file.place
                .mistake(format!("cannot read {}: {cause}", path.display()))
        })?;

        let (entries, doubts) = table::read(&text.source, &layout)?;
        doubts.into_iter().for_each(|doubt| self.warn(doubt));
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

fn curve(item: &Item, entries: &[Entry]) -> Result<Curve, Mistake> {
    Curve::from_table(entries.iter().map(|entry| (entry.argument, entry.value)))
        .map_err(|error| item.mistake(format!("cannot be used: {error}")))
}
