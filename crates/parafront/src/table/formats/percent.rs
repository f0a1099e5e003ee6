//! Cells that a workbook shows as percentages. It stores 0.85 and shows 85%, so under a heading such
//! as `Humidity (%)` the stored number would be divided by 100 a second time.

use std::ops::Range;

use calamine::Data;

/// A number as a spreadsheet shows it, with all its digits. Its own unit overrides its heading's.
pub(super) fn spell(value: &Data) -> Option<String> {
    let percent = match *value {
        // Moving the point is exact, where 100 × 0.07 is not.
        Data::Float(fraction) => format!("{fraction}e2").parse::<f64>().ok(),
        Data::Int(whole) => Some(100.0 * whole as f64),
        _ => None,
    };
    percent.map(|percent| format!("{percent}%"))
}

/// Whether a number format of `.xlsx` multiplies by 100. A quoted or escaped sign is only a label.
pub(super) fn is_percent_format(code: &str) -> bool {
    let mut signs = code.chars();
    while let Some(sign) = signs.next() {
        match sign {
            '%' => return true,
            '"' => signs.find(|&sign| sign == '"'),
            '[' => signs.find(|&sign| sign == ']'),
            '\\' | '_' | '*' => signs.next(),
            _ => None,
        };
    }
    false
}

/// The cells of one sheet of an `.ods` that have the type `percentage`, which `calamine` drops.
pub(super) struct Percentages {
    /// Runs of equal rows, from the top, each with its runs of such columns, from the left.
    rows: Vec<(Range<usize>, Vec<Range<usize>>)>,
}

impl Percentages {
    /// `content` is the workbook's `content.xml`, and sheets count from 0.
    pub(super) fn find(content: &str, sheet: usize) -> Self {
        let table = content
            .split("</table:table>")
            .nth(sheet)
            .unwrap_or_default();
        let mut rows: Vec<(Range<usize>, Vec<Range<usize>>)> = Vec::new();
        let mut next_row = 0_usize;
        let mut next_column = 0_usize;
        for element in table.split('<') {
            let tag = element.split('>').next().unwrap_or_default();
            let copies = |name| {
                attribute(tag, name)
                    .and_then(|digits| digits.parse().ok())
                    .unwrap_or(1)
            };
            match tag.split([' ', '\t', '\r', '\n', '/']).next() {
                Some("table:table-row") => {
                    let end = next_row.saturating_add(copies("number-rows-repeated"));
                    rows.push((next_row..end, Vec::new()));
                    next_row = end;
                    next_column = 0;
                }
                Some("table:table-cell" | "table:covered-table-cell") => {
                    let end = next_column.saturating_add(copies("number-columns-repeated"));
                    if attribute(tag, "office:value-type") == Some("percentage")
                        && let Some((_, columns)) = rows.last_mut()
                    {
                        columns.push(next_column..end);
                    }
                    next_column = end;
                }
                _ => {}
            }
        }
        Self { rows }
    }

    pub(super) fn contains(&self, row: usize, column: usize) -> bool {
        let index = self.rows.partition_point(|(rows, _)| rows.end <= row);
        self.rows.get(index).is_some_and(|(_, columns)| {
            let index = columns.partition_point(|run| run.end <= column);
            columns.get(index).is_some_and(|run| run.contains(&column))
        })
    }
}

/// The value of an attribute in an XML tag.
pub(super) fn attribute<'a>(tag: &'a str, name: &str) -> Option<&'a str> {
    let (_, rest) = tag.split_once(name)?;
    rest.trim_start_matches([' ', '=', '"', '\''])
        .split(['"', '\''])
        .next()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_bare_sign_makes_a_format_a_percentage() {
        for code in ["0%", "0.00 %", "[Red]0.0%;-0.0%", "\"rh \"0%"] {
            assert!(is_percent_format(code), "{code}");
        }
        for code in ["General", "0\"%\"", "0\\%", "0_%", "[$%-409]0"] {
            assert!(!is_percent_format(code), "{code}");
        }
    }

    #[test]
    fn percentages_are_placed_among_repeated_and_covered_cells() {
        let content = r#"<table:table><table:table-row>
            <table:table-cell office:value-type="percentage"/></table:table-row></table:table>
            <table:table><table:table-rows>
            <table:table-row table:number-rows-repeated="2"><table:table-cell/></table:table-row>
            <table:table-row table:number-rows-repeated="2">
            <table:table-cell table:number-columns-repeated="2"/><table:covered-table-cell/>
            <table:table-cell office:value-type="percentage" table:number-columns-repeated="2"/>
            <table:table-cell office:value-type="float"/>
            </table:table-row></table:table-rows></table:table>"#;
        let percentages = Percentages::find(content, 1);
        for row in 0..6 {
            for column in 0..7 {
                let expected = (2..4).contains(&row) && (3..5).contains(&column);
                assert_eq!(percentages.contains(row, column), expected);
            }
        }
    }
}
