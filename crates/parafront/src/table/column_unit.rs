//! The unit of a whole column: the case's, or the one that stands over or beside it.

use super::{
    heading::{self, Found},
    layout::Heading,
    request::Remarks,
    row::{Class, Row},
    values::Column,
};
use crate::{
    diagnostic::Mistake,
    digits::brief,
    units::{Kind, Unit, UnitError},
};

/// Phrases of a title's line that are searched for a unit.
const SEARCHED_PHRASES: usize = 100;
/// Units that in a title are more often plain words, as in `Day 3` or `Min and max`.
const PLAIN_WORDS: [&str; 5] = ["day", "year", "week", "min", "Min"];
/// A `scale` that is within this fraction of a unit's size stands for that unit.
const SAME_SIZE: f64 = 1e-6;

impl Column<'_> {
    pub(super) fn unit_help(&self) -> String {
        let example = Some(self.kind.si_unit())
            .filter(|unit| !unit.is_empty())
            .unwrap_or("1");
        format!(
            "state the unit: {{ file = \"…\", {} = \"{example}\" }}",
            self.unit_key
        )
    }

    /// The unit to convert from, and its text.
    pub(super) fn unit(&self, remarks: &mut Remarks) -> Result<Option<(Unit, String)>, Mistake> {
        if let Some(item) = self.stated_unit {
            let text = if item.is_number() {
                item.place.text()
            } else {
                item.text()?
            };
            let unit = self.kind.unit(text).map_err(|cause| {
                item.place
                    .mistake(format!("bad unit for `{}`: {cause}", item.path))
            })?;
            return Ok(Some((unit, text.into())));
        }
        let Some((heading, found)) = self.search()? else {
            self.warn_of_unit_in_title(remarks);
            return Ok(None);
        };
        let complaint =
            |message: String| heading.place.mistake(message).with_help(self.unit_help());
        match (found, self.scale) {
            (Found::Unit(unit, text), Some(scale))
                if unit.zero() != 0.0 || (unit.size() / scale - 1.0).abs() > SAME_SIZE =>
            {
                let message = format!(
                    "`scale` = {} disagrees with this heading's unit `{text}`, which is not applied",
                    brief(scale)
                );
                let help = format!(
                    "remove `scale` to convert the unit, or add unit = \"{text}\" to apply both"
                );
                remarks
                    .warnings
                    .push(heading.place.mistake(message).with_help(help));
            }
            (Found::Unit(unit, text), None) => {
                if heading::has_factor(&heading.text, &text) {
                    remarks.warnings.push(complaint(format!(
                        "this heading has a factor besides its unit `{text}`, and the factor is \
                         not applied"
                    )));
                } else if self.kind == Kind::ANY && !unit.is_si() {
                    let message = format!(
                        "this column is converted from `{text}` to SI, so the field's other \
                         numbers must be SI too"
                    );
                    let help = format!(
                        "confirm it with unit = \"{text}\", or keep the numbers as written with \
                         unit = \"1\""
                    );
                    let warning = heading.place.mistake(message).with_help(help);
                    remarks.warnings.push(warning);
                }
                return Ok(Some((unit, text)));
            }
            (Found::Doubtful(letter), None) => {
                remarks.warnings.push(complaint(format!(
                    "`{letter}` in this heading may be a unit, but the numbers are read as SI"
                )));
            }
            (Found::Unfit(cause @ UnitError::Unknown(_)), None) => {
                remarks
                    .warnings
                    .push(complaint(format!("{cause}, so the numbers are read as SI")));
            }
            (Found::Unfit(cause), None) => {
                return Err(complaint(format!("bad unit in this heading: {cause}")));
            }
            _ => {}
        }
        Ok(None)
    }

    /// What the headings say of the unit, and the one that says it.
    fn search(&self) -> Result<Option<(Heading, Found)>, Mistake> {
        let block = self.block;
        let mut best: Option<(Heading, Found)> = None;
        for (level, row) in block.headings.iter().enumerate().rev() {
            let Some(heading) = row.get(self.index).filter(|heading| {
                Class::of(&heading.text) == Class::Text
                    || heading.text.contains(char::is_alphabetic)
            }) else {
                continue;
            };
            let found = heading::unit(&heading.text, self.kind, heading.is_unit);
            match (&best, &found) {
                (Some((_, Found::Unit(first, one))), Found::Unit(second, other))
                    if level >= block.name_row && first.to_si(1.0) != second.to_si(1.0) =>
                {
                    let message = format!(
                        "the headings of this column give two units, `{other}` and `{one}`"
                    );
                    return Err(heading.place.mistake(message).with_help(self.unit_help()));
                }
                (Some((_, Found::Unit(..))), _) | (_, Found::Nothing) => {}
                (_, Found::Unit(..)) => best = Some((heading.clone(), found)),
                (None, _) if level >= block.name_row => best = Some((heading.clone(), found)),
                _ => {}
            }
        }
        Ok(best
            .or_else(|| self.unit_of_group())
            .or_else(|| self.unit_beside()))
    }

    /// A merged heading such as `Temperature (°C)` is stored over the first of its columns only.
    fn unit_of_group(&self) -> Option<(Heading, Found)> {
        let groups = &self.block.headings[..self.block.name_row.min(self.block.headings.len())];
        groups
            .iter()
            .rev()
            .filter(|_| self.kind != Kind::ANY)
            .find_map(|row| {
                let heading = row
                    .iter()
                    .take(self.index + 1)
                    .rfind(|heading| !heading.text.is_empty())?;
                let found = heading::unit(&heading.text, self.kind, false);
                matches!(found, Found::Unit(..)).then(|| (heading.clone(), found))
            })
    }

    /// Some loggers repeat the unit in a column beside the values.
    fn unit_beside(&self) -> Option<(Heading, Found)> {
        let block = self.block;
        let is_text = |&column: &usize| block.classes.get(column) == Some(&Class::Text);
        let is_of_units = |column| {
            block
                .name(column)
                .is_some_and(|name| name.text.to_lowercase().starts_with("unit"))
        };
        let left = self
            .index
            .checked_sub(1)
            .filter(|&column| is_of_units(column));
        [Some(self.index + 1), left]
            .into_iter()
            .flatten()
            .filter(is_text)
            .find_map(|column| {
                let text = block.data[0].text(column);
                let is_evident = is_of_units(column)
                    || self.kind != Kind::ANY && (text.len() > 1 || block.name(column).is_none());
                let unit = self.kind.unit(text).ok().filter(|_| is_evident)?;
                let heading = Heading {
                    text: text.into(),
                    place: block.data[0].place(column),
                    is_unit: true,
                };
                Some(match block.cells(column).find(|&other| other != text) {
                    None => (heading, Found::Unit(unit, text.into())),
                    Some(_) => (heading, Found::Doubtful(text.into())),
                })
            })
    }

    /// A title or a footer may state the unit, but nothing says for which column.
    fn warn_of_unit_in_title(&self, remarks: &mut Remarks) {
        if self.scale.is_some() {
            return;
        }
        let lines = self.block.aside.iter().map(Row::whole);
        let details = self
            .block
            .headings
            .iter()
            .take(self.block.name_row)
            .flatten()
            .map(|heading| heading.place.clone());
        for place in lines.chain(details) {
            let phrases = place
                .text()
                .split([',', ';', '\t', '|', '(', ')', '[', ']', '"']);
            let foreign_unit = |phrase: &str| {
                let phrase = phrase.trim();
                let Found::Unit(unit, text) = heading::among_words(phrase, self.kind) else {
                    return None;
                };
                let is_plain_word = PLAIN_WORDS.contains(&text.as_str());
                let is_minutes_alone = phrase == "min" && text == "min";
                (!unit.is_si() && !is_plain_word || is_minutes_alone).then_some(text)
            };
            if let Some(text) = phrases.take(SEARCHED_PHRASES).find_map(foreign_unit) {
                let message = format!(
                    "this line names the unit `{text}`, but stands over no column, so column \
                     {} is read as SI",
                    self.index + 1
                );
                remarks
                    .warnings
                    .push(place.mistake(message).with_help(self.unit_help()));
                return;
            }
        }
    }
}
