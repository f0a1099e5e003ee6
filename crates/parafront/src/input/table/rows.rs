//! Finds what separates the cells of a table, and splits its lines.

use std::{ops::Range, sync::Arc};

use crate::diagnostic::{Place, Source};

/// Lines of numbers that decide the delimiter.
const SAMPLED_LINES: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Delimiter {
    Character(char),
    Blanks,
}

/// A line with something on it.
pub(super) struct Row<'a> {
    source: &'a Arc<Source>,
    /// Without quotes and surrounding blanks. The last is not empty.
    cells: Vec<Range<usize>>,
}

impl<'a> Row<'a> {
    pub(super) fn len(&self) -> usize {
        self.cells.len()
    }

    /// Empty beyond the last cell.
    pub(super) fn cell(&self, column: usize) -> &'a str {
        self.cells
            .get(column)
            .map_or("", |span| &self.source.text[span.clone()])
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = &'a str> {
        (0..self.len()).map(|column| self.cell(column))
    }

    pub(super) fn place(&self, column: usize) -> Place {
        let end = self.cells.last().map_or(0, |last| last.end);
        Place::new(
            self.source,
            self.cells.get(column).cloned().unwrap_or(end..end),
        )
    }
}

impl Delimiter {
    /// A comma may be a decimal mark, so every other delimiter goes first.
    pub(super) fn detect(text: &str) -> Self {
        let is_numbers = |line: &&str| {
            let start = line.trim_start_matches(|c: char| !c.is_alphanumeric() && c != '#');
            start.starts_with(|c: char| c.is_ascii_digit())
        };
        // From the end, which is furthest from any title.
        let lines: Vec<&str> = text
            .lines()
            .rev()
            .filter(is_numbers)
            .take(SAMPLED_LINES)
            .collect();
        let most = |test: &dyn Fn(&str) -> bool| {
            2 * lines.iter().filter(|line| test(line.trim())).count() > lines.len()
        };
        let splits_at_blanks = |line: &str, blank: &dyn Fn(char) -> bool| {
            let words: Vec<&str> = line.split(blank).map(str::trim).collect();
            let dangling = |word: &&str| word.starts_with(',') || word.ends_with(',');
            words.len() > 1 && !words.iter().any(dangling)
        };
        // In `3,200 000` and in `3,200,a remark` the blank is inside a cell.
        let blanks_inside_cells = |line: &str| {
            let word =
                |word: &str| word.matches(',').count() > 1 && word.contains(char::is_alphabetic);
            line.contains('"') || line.split(' ').any(word)
        };
        let comma_only = |line: &&str| line.contains(',') && !line.trim().contains(' ');
        if let Some(mark) = [';', '|']
            .into_iter()
            .find(|&mark| most(&|line| line.contains(mark)))
        {
            Self::Character(mark)
        } else if most(&|line| splits_at_blanks(line, &|c| c == '\t')) {
            Self::Character('\t')
        } else if !most(&|line| line.contains(','))
            || (most(&|line| splits_at_blanks(line, &|c| c == ' ') && !blanks_inside_cells(line))
                && !lines.iter().any(comma_only))
        {
            Self::Blanks
        } else {
            Self::Character(',')
        }
    }

    fn matches(self, character: char) -> bool {
        match self {
            Self::Character(mark) => character == mark,
            Self::Blanks => character.is_whitespace(),
        }
    }

    /// The rows of a table. What follows a `#` and a blank, or a `#` that opens a line, is a comment.
    pub(super) fn rows(self, source: &Arc<Source>) -> impl Iterator<Item = Row<'_>> {
        let mut next = 0;
        source.text.split('\n').filter_map(move |line| {
            let start = next;
            next += line.len() + 1;
            let content = line
                .split(" # ")
                .next()
                .filter(|line| !line.trim_start().starts_with('#'))?;
            let mut cells = self.split(content, start);
            while cells.pop_if(|cell| cell.start == cell.end).is_some() {}
            (!cells.is_empty()).then_some(Row { source, cells })
        })
    }

    fn split(self, line: &str, offset: usize) -> Vec<Range<usize>> {
        let (mut quoted, mut start) = (false, offset);
        let is_end = |character| {
            quoted ^= character == '"';
            !quoted && self.matches(character)
        };
        // Spreadsheets protect a cell as ="1.5" or '1.5.
        let is_padding = |c: char| c.is_whitespace() || matches!(c, '"' | '\'' | '=');
        let cells = line.split_inclusive(is_end).map(|cell| {
            let content = cell.strip_suffix(|last| self.matches(last)).unwrap_or(cell);
            let first = start + content.len() - content.trim_start_matches(is_padding).len();
            start += cell.len();
            first..first + content.trim_matches(is_padding).len()
        });
        cells
            .filter(|cell| self != Self::Blanks || !cell.is_empty())
            .collect()
    }
}
