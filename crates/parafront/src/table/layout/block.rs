//! The data of a table, with what stands over each column.

use crate::{
    diagnostic::Place,
    table::{
        formats::Format,
        row::{Class, Row},
    },
};

#[derive(Clone)]
pub(in crate::table) struct Heading {
    pub(in crate::table) text: String,
    pub(in crate::table) place: Place,
    /// Whether it stands in a row of units.
    pub(in crate::table) is_unit: bool,
}

pub(in crate::table) struct Block {
    pub(in crate::table) format: Format,
    /// Never empty.
    pub(in crate::table) data: Vec<Row>,
    /// Rows of one heading a column, from the top.
    pub(in crate::table) headings: Vec<Vec<Heading>>,
    /// Which of those holds the names.
    pub(in crate::table) name_row: usize,
    /// The nearest lines of the title and the footer.
    pub(in crate::table) aside: Vec<Row>,
    /// For each column, what most of its cells hold.
    pub(in crate::table) classes: Vec<Class>,
    /// For each column, the least number that the format defines as missing.
    pub(in crate::table) missing_from: Vec<f64>,
}

impl Block {
    pub(in crate::table) fn width(&self) -> usize {
        self.classes.len()
    }

    /// What stands over a column, from the top.
    pub(in crate::table) fn over(&self, column: usize) -> impl Iterator<Item = &Heading> {
        let cells = self.headings.iter().filter_map(move |row| row.get(column));
        cells.filter(|heading| !heading.text.is_empty())
    }

    pub(in crate::table) fn name(&self, column: usize) -> Option<&Heading> {
        let own = self
            .headings
            .get(self.name_row)
            .and_then(|row| row.get(column));
        own.filter(|heading| !heading.text.is_empty())
            .or_else(|| self.over(column).next())
    }

    /// The heading of a column, or else its first cell.
    pub(in crate::table) fn place(&self, column: usize) -> Place {
        self.name(column)
            .map_or_else(|| self.data[0].place(column), |name| name.place.clone())
    }

    /// A column as a message names it.
    pub(in crate::table) fn label(&self, column: usize) -> String {
        match self.name(column) {
            Some(name) => format!("{} (`{}`)", column + 1, name.text),
            None => (column + 1).to_string(),
        }
    }

    pub(in crate::table) fn columns_of(&self, class: Class) -> impl Iterator<Item = usize> {
        (0..self.width()).filter(move |&column| self.classes[column] == class)
    }

    /// The cells of a column that hold what most do.
    pub(in crate::table) fn cells(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        let typical = self
            .data
            .iter()
            .filter(move |row| row.class(column) == self.classes[column]);
        typical.map(move |row| row.text(column))
    }
}

/// What most cells of each column hold, gaps apart. A tie goes to the data.
pub(super) fn classes(rows: &[Row]) -> Vec<Class> {
    const RANKED: [Class; 3] = [Class::Text, Class::Number, Class::Stamp];
    let mut counts = vec![[0_usize; 3]; rows.iter().map(Row::len).max().unwrap_or(0)];
    for row in rows {
        for (counts, cell) in counts.iter_mut().zip(&row.cells) {
            if let Some(rank) = RANKED.iter().position(|&class| class == cell.class) {
                counts[rank] += 1;
            }
        }
    }
    let commonest = |counts: [usize; 3]| match counts
        .into_iter()
        .zip(RANKED)
        .max_by_key(|&(count, _)| count)
    {
        Some((1.., class)) => class,
        _ => Class::Empty,
    };
    counts.into_iter().map(commonest).collect()
}
