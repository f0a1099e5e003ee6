//! Where the data begin and end, among titles, headings and footers.

use std::ops::Range;

use crate::table::row::{Class, Row};

/// First words of a row that sums up the others.
const SUMMARIES: [&str; 22] = [
    "total",
    "totals",
    "sum",
    "mean",
    "average",
    "avg",
    "median",
    "min",
    "max",
    "minimum",
    "maximum",
    "count",
    "std",
    "stdev",
    "summe",
    "gesamt",
    "mittel",
    "mittelwert",
    "somme",
    "moyenne",
    "suma",
    "promedio",
];

/// Rows after a preamble's numbers within which the headings follow.
const PREAMBLE_REACH: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Data,
    /// A row of data with a gap or a typo, which must be reported and not passed over.
    Damaged,
    Words,
    Comment,
}

/// The columns in which most rows with data have them, and what they hold.
pub(super) struct Signature(Vec<(usize, Class)>);

impl Signature {
    pub(super) fn of(rows: &[Row]) -> Option<Self> {
        // The later half, since a preamble may hold more numbers than a short table.
        let with_data: Vec<&Row> = rows
            .iter()
            .filter(|row| {
                !row.is_comment && !is_summary(row) && row.data_columns().nth(1).is_some()
            })
            .collect();
        let sample = &with_data[with_data.len() / 2..];
        let mut counts = vec![[0_usize; 2]; sample.iter().map(|row| row.len()).max()?];
        for row in sample {
            for column in row.data_columns() {
                counts[column][usize::from(row.class(column) == Class::Stamp)] += 1;
            }
        }
        let class = |&[numbers, stamps]: &[usize; 2]| {
            if stamps > numbers {
                Class::Stamp
            } else {
                Class::Number
            }
        };
        let usual = counts
            .iter()
            .enumerate()
            .filter(|(_, [numbers, stamps])| 2 * (numbers + stamps) >= sample.len());
        let columns: Vec<_> = usual
            .map(|(column, counts)| (column, class(counts)))
            .collect();
        (!columns.is_empty()).then_some(Self(columns))
    }

    pub(super) fn columns(&self) -> impl Iterator<Item = usize> {
        self.0.iter().map(|&(column, _)| column)
    }

    /// The first column of data.
    fn lead(&self) -> usize {
        self.0[0].0
    }

    fn lead_class(&self) -> Class {
        self.0[0].1
    }

    fn is_headings(&self, row: &Row) -> bool {
        self.columns()
            .all(|column| row.class(column) == Class::Text)
    }

    fn fits(&self, row: &Row) -> bool {
        self.0
            .iter()
            .take(2)
            .all(|&(column, class)| row.class(column) == class)
    }

    fn role(&self, row: &Row) -> Role {
        let lead = self.lead();
        let has_data = row.data_columns().any(|column| column > lead);
        let is_typo = |column| {
            row.class(column) == Class::Gap
                || row
                    .text(column)
                    .starts_with(|first: char| first.is_ascii_digit())
        };
        let is_word = |column| row.class(column) == Class::Text && !is_typo(column);
        match row.class(lead) {
            _ if row.is_comment => Role::Comment,
            Class::Number | Class::Stamp if has_data => Role::Data,
            // As in `2024 trial`.
            Class::Number | Class::Stamp if is_word(lead + 1) => Role::Words,
            Class::Number | Class::Stamp => Role::Damaged,
            Class::Empty if has_data => Role::Damaged,
            _ if has_data && is_typo(lead) => Role::Damaged,
            Class::Gap if row.text(lead).starts_with('#') => Role::Damaged,
            _ => Role::Words,
        }
    }

    /// The rows from the first of the data to the last. Words between them are left in, to be reported.
    pub(super) fn extent(&self, rows: &[Row]) -> Option<Range<usize>> {
        let roles: Vec<Role> = rows.iter().map(|row| self.role(row)).collect();
        let body = self.body(rows, &roles)?;
        let start = self.first_row(rows, &roles, &body);
        let last = self.last_row(rows, &roles, start..body.end);
        Some(start..last + 1)
    }

    /// From the first run of rows that fit to the last. Rows of words part the runs.
    fn body(&self, rows: &[Row], roles: &[Role]) -> Option<Range<usize>> {
        let mut runs = Vec::new();
        let mut start = 0;
        for run in roles.split(|&role| role == Role::Words) {
            if run.contains(&Role::Data) {
                runs.push(start..start + run.len());
            }
            start += run.len() + 1;
        }
        let fitting = |run: &Range<usize>| {
            run.clone()
                .filter(|&index| roles[index] == Role::Data && self.fits(&rows[index]))
                .count()
        };
        let longest = runs.iter().max_by_key(|run| fitting(run))?;
        // One row of numbers above a row of headings is a preamble: a station's position, say.
        let is_preamble = |run: &Range<usize>| {
            let is_new = |row: &Row| run.start == 0 || !row.texts().eq(rows[run.start - 1].texts());
            let is_single =
                run.end < longest.start && fitting(run) == 1 && self.lead_class() == Class::Number;
            is_single
                && rows[run.end..longest.start]
                    .iter()
                    .take(PREAMBLE_REACH)
                    .any(|row| self.is_headings(row) && is_new(row))
        };
        let mut kept = runs
            .iter()
            .filter(|&run| run == longest || fitting(run) > 0 && !is_preamble(run));
        let first = kept.next()?;
        Some(first.start..kept.next_back().unwrap_or(first).end)
    }

    /// Passes over a title that begins with a number, and takes in a first row that has a typo.
    fn first_row(&self, rows: &[Row], roles: &[Role], body: &Range<usize>) -> usize {
        let is_headed = body.start > 0 && rows[body.start - 1].len() > 1;
        let is_title = |index: usize| match roles[index] {
            Role::Damaged => rows[index].cells.len() == 1 && !is_headed,
            Role::Data => rows[index].class(self.lead()) != self.lead_class() && !is_headed,
            Role::Words | Role::Comment => true,
        };
        let mut start = body.start;
        while start + 1 < body.end && is_title(start) {
            start += 1;
        }
        // Under the headings, a row with a word in place of one number is no heading itself.
        let has_typo = |row: &Row| {
            let lead_has_digits = row.text(self.lead()).contains(char::is_numeric);
            let rest_is_data = self
                .columns()
                .skip(1)
                .all(|column| row.class(column).is_datum());
            let lead_fits = row.class(self.lead()) == self.lead_class();
            !row.is_comment && (lead_fits || lead_has_digits && rest_is_data)
        };
        match &rows[..start] {
            [.., headings, row] if has_typo(row) && self.is_headings(headings) => start - 1,
            _ => start,
        }
    }

    /// The last row of `body` that is no total, remark or other footer.
    fn last_row(&self, rows: &[Row], roles: &[Role], body: Range<usize>) -> usize {
        let first = body.start;
        let is_footer = |index: usize| {
            let row = &rows[index];
            // Where the first row has the same label, `Mean` names the data.
            let is_total = is_summary(row) && rows[first].text(0) != row.text(0);
            let lacks_lead = row.class(self.lead()) == Class::Empty;
            let stands_alone = row.follows_blank_line && row.len() == 1;
            match roles[index] {
                Role::Comment | Role::Words => true,
                Role::Damaged => is_total || lacks_lead || stands_alone,
                Role::Data => is_total,
            }
        };
        body.skip(1)
            .rfind(|&index| !is_footer(index))
            .unwrap_or(first)
    }
}

pub(super) fn is_summary(row: &Row) -> bool {
    let label = row
        .texts()
        .find(|text| !text.is_empty())
        .unwrap_or_default();
    let word = label.split([' ', ':', '.']).next().unwrap_or_default();
    SUMMARIES
        .iter()
        .any(|summary| summary.eq_ignore_ascii_case(word))
}
