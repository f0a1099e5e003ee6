//! The record of how a table was read.

use crate::digits::significant;

const SHOWN_DIGITS: usize = 8;

pub(crate) struct Account {
    /// The key that names the file.
    pub(crate) key: String,
    pub(crate) file: String,
    /// Such as "text, separated by semicolons".
    pub(super) format: String,
    pub(super) argument: ColumnAccount,
    pub(super) values: ColumnAccount,
    pub(super) rows: usize,
    /// The first and the last line of data.
    pub(super) lines: [usize; 2],
    pub(super) notes: Vec<String>,
}

pub(super) struct ColumnAccount {
    pub(super) role: &'static str,
    /// Their numbers from 1, and their headings. A date may take several.
    pub(super) columns: Vec<(usize, Option<String>)>,
    /// How the cells are written, such as "in kW/m2".
    pub(super) written: String,
    /// The least and the greatest, in SI.
    pub(super) range: [f64; 2],
    pub(super) si_unit: &'static str,
}

impl Account {
    /// Each fact as a label and a phrase.
    pub(crate) fn facts(&self) -> Vec<(&'static str, String)> {
        let [first, last] = self.lines;
        let mut facts = vec![
            ("format", self.format.clone()),
            ("rows", format!("{}, on lines {first} to {last}", self.rows)),
            (self.argument.role, self.argument.phrase()),
            (self.values.role, self.values.phrase()),
        ];
        facts.extend(self.notes.iter().map(|note| ("note", note.clone())));
        facts
    }
}

impl ColumnAccount {
    fn phrase(&self) -> String {
        let column = |(number, heading): &(usize, Option<String>)| match heading {
            Some(heading) => format!("{number} `{heading}`"),
            None => number.to_string(),
        };
        let columns: Vec<String> = self.columns.iter().map(column).collect();
        let plural = if columns.len() > 1 { "s" } else { "" };
        let [least, greatest] = self.range.map(|end| significant(end, SHOWN_DIGITS));
        let range = format!("{least} to {greatest} {}", self.si_unit);
        format!(
            "column{plural} {}, {}: {}",
            columns.join(", "),
            self.written,
            range.trim_end()
        )
    }
}
