//! Columns between blanks, where a missing cell leaves no trace but its place.

use std::ops::Range;

use crate::{
    diagnostic::Mistake,
    table::row::{Cell, Class, Row},
};

/// The characters of its line that a cell takes, and that of its decimal mark.
#[derive(Clone, Copy)]
struct Position {
    left: usize,
    right: usize,
    mark: usize,
}

impl Position {
    fn of(text: &str, span: Range<usize>) -> Self {
        let line = text[..span.start].rfind('\n').map_or(0, |end| end + 1);
        let left = text[line..span.start].chars().count();
        let cell = &text[span];
        Self {
            left,
            right: left + cell.chars().count(),
            mark: left
                + cell
                    .chars()
                    .take_while(|sign| !['.', ','].contains(sign))
                    .count(),
        }
    }

    fn anchors(self) -> [usize; 3] {
        [self.left, self.right, self.mark]
    }
}

/// Cells up to the last that is not text: a remark may follow.
fn counted(row: &Row) -> usize {
    row.cells
        .iter()
        .rposition(|cell| cell.class != Class::Text)
        .map_or(0, |last| last + 1)
}

/// Gives each short row empty cells where its alignment shows them to be missing.
pub(super) fn fill_gaps(data: &mut [Row]) -> Result<(), Mistake> {
    let width = data.iter().map(counted).max().unwrap_or(0);
    let is_short = |row: &Row| row.cells.len() < width && row.data_columns().next().is_some();
    if !data.iter().any(is_short) {
        return Ok(());
    }
    // For each column, the left edge, right edge and decimal mark that all full rows share.
    let mut anchors: Vec<[Option<usize>; 3]> = Vec::new();
    for row in data.iter().filter(|row| counted(row) == width) {
        for (column, cell) in row.cells[..width].iter().enumerate() {
            let own = Position::of(&row.source.text, cell.span())
                .anchors()
                .map(Some);
            match anchors.get_mut(column) {
                Some(shared) => {
                    *shared = std::array::from_fn(|i| shared[i].filter(|_| shared[i] == own[i]))
                }
                None => anchors.push(own),
            }
        }
    }
    for row in data.iter_mut().filter(|row| is_short(row)) {
        row.cells = placed(row, &anchors).ok_or_else(|| {
            let message = format!(
                "this row is short: it has {} cells where others have {width}, and nothing shows \
                 which is missing",
                row.cells.len()
            );
            let help =
                "write NaN in a gap, and set `gaps = \"skip\"`; do not group digits with blanks";
            row.whole().mistake(message).with_help(help)
        })?;
    }
    Ok(())
}

/// The row's cells, with empty ones between, if each lines up with just one column.
fn placed(row: &Row, anchors: &[[Option<usize>; 3]]) -> Option<Vec<Cell>> {
    let text = &row.source.text;
    // Cells that are one blank apart may line up by chance.
    if row.cells.len() != 1 && !text[row.span()].contains("  ") {
        return None;
    }
    let mut cells = Vec::new();
    for cell in &row.cells {
        let own = Position::of(text, cell.span()).anchors();
        let lines_up = |column: &usize| (0..3).any(|i| anchors[*column][i] == Some(own[i]));
        let mut fitting = (0..anchors.len()).filter(lines_up);
        let column = fitting
            .next()
            .filter(|&column| column >= cells.len() && fitting.next().is_none())?;
        let start = cell.span().start;
        cells.resize(column, Cell::new(text, start..start));
        cells.push(*cell);
    }
    let end = row.span().end;
    cells.resize(anchors.len(), Cell::new(text, end..end));
    Some(cells)
}

/// The ways to cut a line of headings at blanks, likeliest first.
pub(super) fn cuts(text: &str, line: Range<usize>) -> [Vec<Range<usize>>; 4] {
    let mut words: Vec<Range<usize>> = Vec::new();
    let mut depth = 0_usize;
    for (offset, sign) in text[line.clone()].char_indices() {
        let start = line.start + offset;
        match words.last_mut() {
            _ if sign.is_whitespace() => {}
            Some(word) if word.end == start || depth > 0 => word.end = start + sign.len_utf8(),
            _ => words.push(start..start + sign.len_utf8()),
        }
        depth = (depth + usize::from("([".contains(sign)))
            .saturating_sub(usize::from(")]".contains(sign)));
    }
    let joined = |joins: &dyn Fn(&str, &str, &str) -> bool| {
        let mut pieces: Vec<Range<usize>> = Vec::new();
        for word in &words {
            match pieces.last_mut() {
                Some(piece)
                    if joins(
                        &text[piece.clone()],
                        &text[piece.end..word.start],
                        &text[word.clone()],
                    ) =>
                {
                    piece.end = word.end
                }
                _ => pieces.push(word.clone()),
            }
        }
        pieces
    };
    let takes_unit = |before: &str, word: &str| {
        word.starts_with(['(', '[', '/', '°']) && !before.ends_with([')', ']'])
            || word == "in"
            || before.ends_with('/')
            || before.ends_with(" in")
    };
    [
        // At two blanks or more.
        joined(&|_, gap, _| gap == " "),
        // At every blank but that before a unit.
        joined(&|before, _, word| takes_unit(before, word)),
        // At every blank.
        joined(&|_, _, _| false),
        // As in `Elapsed time (s) Heat flux (kW/m2)`.
        joined(&|before, _, _| !before.ends_with([')', ']'])),
    ]
}

/// The column that each piece stands over, if every piece overlaps one of its own.
pub(super) fn columns_under(
    text: &str,
    pieces: &[Range<usize>],
    first: &Row,
) -> Option<Vec<usize>> {
    let cells: Vec<Position> = first
        .cells
        .iter()
        .map(|cell| Position::of(text, cell.span()))
        .collect();
    let column = |piece: &Range<usize>| {
        let own = Position::of(text, piece.clone());
        let mut under =
            (0..cells.len()).filter(|&i| cells[i].left < own.right && own.left < cells[i].right);
        under.next().filter(|_| under.next().is_none())
    };
    let columns: Vec<usize> = pieces.iter().map(column).collect::<Option<_>>()?;
    columns
        .is_sorted_by(|left, right| left < right)
        .then_some(columns)
}
