//! Readings that follow the rules, but that the numbers themselves make unlikely.

use super::{
    layout::{Block, Heading},
    request::Remarks,
    row::Class,
    values::Values,
};
use crate::diagnostic::Mistake;

/// Temperatures whose greatest lies here are more likely to be weather than to be in kelvin.
const WEATHER: std::ops::Range<f64> = 5.0..150.0;
/// Data sheets in °C start at one of these.
const ROOM_TEMPERATURES: [f64; 3] = [20.0, 23.0, 25.0];

pub(super) fn weather_in_kelvin(
    block: &Block,
    column: usize,
    values: &Values,
    remarks: &mut Remarks,
) {
    let greatest = values.numbers.iter().copied().fold(f64::NAN, f64::max);
    if values.unit.is_none() && WEATHER.contains(&greatest) {
        remarks.warnings.push(in_kelvin(block, column, "unit"));
    }
}

pub(super) fn data_sheet_in_kelvin(
    block: &Block,
    column: usize,
    arguments: &Values,
    remarks: &mut Remarks,
) {
    let least = arguments.numbers.iter().copied().fold(f64::NAN, f64::min);
    if arguments.unit.is_none() && ROOM_TEMPERATURES.contains(&least) {
        remarks
            .warnings
            .push(in_kelvin(block, column, "argument_unit"));
    }
}

fn in_kelvin(block: &Block, column: usize, key: &str) -> Mistake {
    let message =
        "this column has no unit, so it is read in kelvin, but its numbers suggest °C or °F";
    block.place(column).mistake(message).with_help(format!(
        "state the unit: {{ file = \"…\", {key} = \"°C\" }} or \"K\""
    ))
}

/// Under the headings, a row such as `RT, 15` passes for one more of them.
pub(super) fn lost_row(block: &Block, argument: usize, values: usize, remarks: &mut Remarks) {
    let [.., names, last] = &block.headings[..] else {
        return;
    };
    let class = |row: &[Heading], column: usize| row.get(column).map(|cell| Class::of(&cell.text));
    let is_under_names = class(names, values) == Some(Class::Text);
    let has_word = class(last, argument) == Some(Class::Text);
    let has_value = class(last, values) == Some(Class::Number);
    if is_under_names && has_word && has_value {
        let cell = &last[argument];
        remarks.warnings.push(cell.place.mistake(format!(
            "`{}` is not a number, so this row is read as a heading",
            cell.text
        )));
    }
}
