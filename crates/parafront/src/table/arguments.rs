//! The argument of every row, from the column or columns that may hold it.

use super::{
    columns::Candidate,
    heading,
    layout::Block,
    numbers::DecimalMark,
    request::{Argument, Remarks, Request},
    row::Row,
    time::{self, DateFormat},
    values::{Column, Values},
};
use crate::{diagnostic::Mistake, digits::brief, units::Kind};

pub(super) struct Arguments<'a> {
    pub(super) block: &'a Block,
    /// The rows of data up to the last with a value.
    pub(super) rows: &'a [Row],
    pub(super) request: &'a Request<'a>,
    pub(super) format: DateFormat,
    pub(super) mark: DecimalMark,
}

/// What one candidate gives.
struct Reading {
    candidate: Candidate,
    values: Values,
    remarks: Remarks,
}

impl Reading {
    fn is_constant(&self) -> bool {
        let numbers = &self.values.numbers;
        numbers.iter().all(|&number| number == numbers[0])
    }

    fn is_in_order(&self) -> bool {
        let numbers = &self.values.numbers;
        !self.is_constant() && (numbers.is_sorted() || numbers.iter().rev().is_sorted())
    }
}

impl Arguments<'_> {
    /// Several candidates may give the argument if they agree.
    pub(super) fn read(
        &self,
        candidates: &[Candidate],
        remarks: &mut Remarks,
    ) -> Result<(Candidate, Values), Mistake> {
        let mut readings = self.readings(candidates)?;
        let index = if readings.iter().any(Reading::is_in_order) {
            // A typo in the likeliest column is reported, and not passed over for a lesser one.
            let is_likeliest = |reading: &Reading| {
                self.is_named_outright(reading.candidate) && !reading.is_constant()
            };
            readings.retain(|reading| reading.is_in_order() || is_likeliest(reading));
            self.choose(&readings, remarks)?
        } else {
            0
        };
        let mut chosen = readings.swap_remove(index);
        remarks.warnings.append(&mut chosen.remarks.warnings);
        remarks.notes.append(&mut chosen.remarks.notes);
        Ok((chosen.candidate, chosen.values))
    }

    /// One or more. Numbers that count the time need no help from a doubtful stamp, and a `start`
    /// fits only one kind of column. Any other candidate that fails may hide a typo.
    fn readings(&self, candidates: &[Candidate]) -> Result<Vec<Reading>, Mistake> {
        let mut readings = Vec::new();
        let mut failures = Vec::new();
        for &candidate in candidates {
            let mut remarks = Remarks::default();
            match self.argument(candidate, &mut remarks) {
                Ok(values) => readings.push(Reading {
                    candidate,
                    values,
                    remarks,
                }),
                Err(mistake) => failures.push((candidate, mistake)),
            }
        }
        let usable = || readings.iter().filter(|reading| reading.is_in_order());
        let has_numbers =
            usable().any(|reading| matches!(reading.candidate, Candidate::Numbers(_)));
        let has_stamps = usable().any(|reading| matches!(reading.candidate, Candidate::Stamps(_)));
        let has_start = self.request.keys.optional("start").is_some();
        for (candidate, mistake) in failures {
            let is_needless = match candidate {
                Candidate::Stamps(_) => has_numbers || has_stamps,
                Candidate::Numbers(_) => has_stamps && has_start,
            };
            if !is_needless {
                let other = usable().map(|reading| help(reading.candidate));
                return Err(other.take(1).fold(mistake, Mistake::with_help));
            }
        }
        Ok(readings)
    }

    fn choose(&self, readings: &[Reading], remarks: &mut Remarks) -> Result<usize, Mistake> {
        let argument = self.request.argument;
        let first = &readings[0];
        let differs =
            |other: &&Reading| !agree(&first.values.numbers, &other.values.numbers, argument);
        let Some(rival) = readings.iter().find(differs) else {
            // Of columns that agree, one that reaches back to t = 0.
            let has_origin =
                |reading: &Reading| reading.values.numbers.iter().any(|&time| time <= 0.0);
            return Ok(readings.iter().position(has_origin).unwrap_or(0));
        };
        let label = |reading: &Reading| self.block.label(reading.candidate.columns()[0]);
        let message = format!(
            "both column {} and column {} could be the {}, and they differ",
            label(first),
            label(rival),
            argument.name()
        );
        let mistake = self
            .block
            .place(rival.candidate.columns()[0])
            .mistake(message);
        let is_outright = |&index: &usize| self.is_named_outright(readings[index].candidate);
        let [only] = (0..readings.len()).filter(is_outright).collect::<Vec<_>>()[..] else {
            return Err(mistake.with_help(help(first.candidate)));
        };
        let used = format!("column {} is used", label(&readings[only]));
        remarks.warnings.push(
            mistake
                .with_help(used)
                .with_help(help(readings[only].candidate)),
        );
        Ok(only)
    }

    /// Whether a column of numbers is headed by the argument's name and nothing else.
    fn is_named_outright(&self, candidate: Candidate) -> bool {
        let Candidate::Numbers(column) = candidate else {
            return false;
        };
        let name = self.block.name(column);
        name.is_some_and(|name| heading::words(&name.text) == [self.request.argument.name()])
    }

    fn argument(&self, candidate: Candidate, remarks: &mut Remarks) -> Result<Values, Mistake> {
        let request = self.request;
        let rows: Vec<&Row> = self.rows.iter().collect();
        let index = match candidate {
            Candidate::Numbers(index) => index,
            Candidate::Stamps(source) => {
                request.refuse(
                    "argument_unit",
                    "the times are dates or times of day, whose form `date_format` settles",
                )?;
                let times = time::seconds(
                    self.block,
                    &rows,
                    &source,
                    self.format,
                    request.keys.optional("start"),
                )?;
                *remarks = times.remarks;
                return Ok(Values {
                    numbers: times.seconds,
                    unit: None,
                    written: times.written,
                });
            }
        };
        let column = Column {
            block: self.block,
            index,
            kind: request.argument.kind(),
            mark: self.mark,
            unit_key: "argument_unit",
            stated_unit: request.keys.optional("argument_unit"),
            scale: None,
        };
        request.refuse(
            "date_format",
            &format!("column {} holds plain numbers", index + 1),
        )?;
        let mut values = column.read(&rows, remarks)?;
        if let Some(start) = request.number("start", Kind::TIME)? {
            values.numbers.iter_mut().for_each(|time| *time -= start);
            values.written += &format!(", less {} s", brief(start));
        }
        Ok(values)
    }
}

fn help(candidate: Candidate) -> String {
    let number = candidate.columns()[0] + 1;
    format!("choose a column by its heading or number: {{ file = \"…\", argument = {number} }}")
}

/// Whether two columns give the same argument, to the rounding that a logger leaves in them. Times
/// may differ by a constant.
fn agree(one: &[f64], other: &[f64], argument: Argument) -> bool {
    const ROUNDING: f64 = 0.01;
    let span = (one[one.len() - 1] - one[0]).abs();
    let shift = if argument == Argument::Time {
        one[0] - other[0]
    } else {
        0.0
    };
    one.iter()
        .zip(other)
        .all(|(one, other)| (one - other - shift).abs() <= ROUNDING * span)
}
