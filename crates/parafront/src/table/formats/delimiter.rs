//! Finds what separates the cells of a text, and splits a record at it.

use std::ops::Range;

use crate::table::{numbers, row::Class, stamp::Stamp};

/// Lines with digits that decide the delimiter.
const SAMPLED_LINES: usize = 300;
/// A quote that is not closed within this many bytes is an ordinary character.
const LONGEST_QUOTED_CELL: usize = 4096;
/// Words of one stamp between blanks, as in `1 Mar 2024` or `10:30 PM UTC`.
const WORDS_OF_A_STAMP: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::table) enum Delimiter {
    Character(char),
    Blanks,
}

impl Delimiter {
    /// The delimiter under which the lines hold data. A comma may be a decimal mark, and a blank may
    /// stand inside a cell, so the others go first.
    pub(super) fn detect(text: &str) -> Self {
        let declared = text
            .lines()
            .next()
            .and_then(|line| line.trim_matches('"').strip_prefix("sep="));
        if let Some(mark) = declared.and_then(|rest| rest.chars().next()) {
            return Self::Character(mark);
        }
        let has_data =
            |line: &&str| line.contains(char::is_numeric) && !line.trim_start().starts_with('#');
        // From the end, which is furthest from any title.
        let lines: Vec<&str> = text
            .lines()
            .rev()
            .filter(has_data)
            .take(SAMPLED_LINES)
            .collect();
        let score = |delimiter: Self| {
            lines
                .iter()
                .filter(|line| delimiter.finds_data(line))
                .count()
        };
        let by_commas = score(Self::Character(','));
        let by_blanks = score(Self::Blanks);
        for mark in [';', '|', '\t'] {
            if 2 * score(Self::Character(mark)) > by_commas.max(by_blanks) {
                return Self::Character(mark);
            }
        }
        // `0,0 1,5` has decimal commas, unless a line such as `0,0` shows that they part the cells.
        let commas = Self::Character(',');
        let needs_commas = |line: &&str| commas.finds_data(line) && !Self::Blanks.finds_data(line);
        let has_stamp = |line: &&&str| commas.cells(line).any(|cell| Stamp::parse(cell).is_some());
        let has_stamps = lines.iter().filter(has_stamp).count() >= by_blanks;
        if 2 * by_commas > by_blanks && (has_stamps || lines.iter().any(needs_commas)) {
            Self::Character(',')
        } else {
            Self::Blanks
        }
    }

    fn cells(self, line: &str) -> impl Iterator<Item = &str> {
        self.split(line, 0).0.into_iter().map(|span| &line[span])
    }

    /// Whether it splits a line into two data or more, and leaves no comma that should have parted them.
    fn finds_data(self, line: &str) -> bool {
        let is_torn = |cell: &str| {
            let is_joined = self == Self::Blanks
                && cell.contains(',')
                && cell.contains(char::is_numeric)
                && !Class::of(cell).is_datum();
            let is_dangling = cell
                .strip_suffix(',')
                .or(cell.strip_prefix(','))
                .is_some_and(numbers::is_number);
            is_joined || is_dangling && matches!(self, Self::Blanks | Self::Character('\t'))
        };
        let cells: Vec<&str> = self.cells(line).collect();
        let count =
            |wanted: fn(Class) -> bool| cells.iter().filter(|cell| wanted(Class::of(cell))).count();
        let data = count(Class::is_datum);
        data > 0
            && data + count(|class| class == Class::Gap) > 1
            && !cells.iter().any(|cell| is_torn(cell))
    }

    fn matches(self, character: char) -> bool {
        match self {
            Self::Character(mark) => character == mark,
            Self::Blanks => character.is_whitespace(),
        }
    }

    /// The cells of the record that begins at `start`, and where the next begins. A quoted cell may
    /// hold line breaks. After data, a `#` between blanks opens a comment.
    pub(in crate::table) fn split(self, text: &str, start: usize) -> (Vec<Range<usize>>, usize) {
        let is_padding = |sign: char| {
            sign != '\n' && sign.is_whitespace() && (self == Self::Blanks || !self.matches(sign))
        };
        let mut cells = Vec::new();
        let mut position = start;
        loop {
            position = text.len() - text[position..].trim_start_matches(is_padding).len();
            let rest = &text[position..];
            let (mut content, length) = self.quoted(rest).unwrap_or_else(|| {
                let length = rest
                    .find(|sign| sign == '\n' || self.matches(sign))
                    .unwrap_or(rest.len());
                (0..length, length)
            });
            let comment = match &rest[content.clone()] {
                "#" if self == Self::Blanks && !cells.is_empty() => Some(0),
                cell if content.start == 0 => cell
                    .find(" # ")
                    .filter(|&end| cell[..end].trim_end().ends_with(char::is_numeric)),
                _ => None,
            };
            content.end = comment.unwrap_or(content.end);
            cells.push(trimmed(
                text,
                position + content.start..position + content.end,
            ));
            position += length;
            match text[position..].chars().next() {
                Some(mark) if mark != '\n' && comment.is_none() => position += mark.len_utf8(),
                _ => break,
            }
        }
        if self == Self::Blanks {
            cells.retain(|cell| cell.start < cell.end || text[..cell.start].ends_with('"'));
            cells = join_words(text, &cells);
        }
        let next = text[position..]
            .find('\n')
            .map_or(text.len(), |end| position + end + 1);
        (cells, next)
    }

    /// The content of a quoted cell at the start of `text`, and the length up to its delimiter.
    fn quoted(self, text: &str) -> Option<(Range<usize>, usize)> {
        // Spreadsheets protect a cell as ="1.5".
        let inner = text.strip_prefix('=').unwrap_or(text).strip_prefix('"')?;
        let start = text.len() - inner.len();
        let inner = &inner[..inner.floor_char_boundary(LONGEST_QUOTED_CELL)];
        let mut end = 0;
        loop {
            end += inner[end..].find('"')?;
            if !inner[end + 1..].starts_with('"') {
                break;
            }
            end += 2;
        }
        let after = &text[start + end + 1..];
        let after = after.trim_start_matches(|sign| sign == ' ' && !self.matches(sign));
        let is_closed = after
            .chars()
            .next()
            .is_none_or(|next| next == '\n' || self.matches(next));
        is_closed.then_some((start..start + end, text.len() - after.len()))
    }
}

fn trimmed(text: &str, span: Range<usize>) -> Range<usize> {
    // Spreadsheets also protect a cell as '1.5.
    let is_padding = |sign: char| sign.is_whitespace() || matches!(sign, '"' | '\'' | '=');
    let cell = text[span.clone()].trim_start_matches(is_padding);
    let start = span.end - cell.len();
    start..start + cell.trim_end_matches(is_padding).len()
}

/// Makes one cell of the words of a stamp, and of words of text with single blanks between them.
/// A date and its time stay two cells, as they may have two headings.
fn join_words(text: &str, words: &[Range<usize>]) -> Vec<Range<usize>> {
    let mut cells = Vec::new();
    let mut rest = words;
    while let Some(first) = rest.first() {
        let span = |count: usize| first.start..rest[count - 1].end;
        let is_text = |word: &Range<usize>| Class::of(&text[word.clone()]) == Class::Text;
        let is_stamp = |&count: &usize| {
            let has_word = rest[..count]
                .iter()
                .any(|word| !numbers::is_number(&text[word.clone()]));
            let ends_in_number = numbers::is_number(&text[rest[count - 1].clone()]);
            has_word
                && Stamp::parse(&text[span(count)]).is_some_and(|stamp| match stamp.date {
                    Some(_) => {
                        stamp.clock.is_none()
                            && count == WORDS_OF_A_STAMP
                            && rest[..2].iter().any(is_text)
                    }
                    None => !ends_in_number,
                })
        };
        let is_phrase = |pair: &&[Range<usize>]| {
            &text[pair[0].end..pair[1].start] == " " && pair.iter().all(is_text)
        };
        let of_stamp = (2..=WORDS_OF_A_STAMP.min(rest.len())).rev().find(is_stamp);
        let count = of_stamp.unwrap_or_else(|| 1 + rest.windows(2).take_while(is_phrase).count());
        cells.push(span(count));
        rest = &rest[count..];
    }
    cells
}
