//! Which columns hold the argument, and which the values.

use super::{
    formats::Format,
    heading::{self, Found},
    layout::{Block, Heading},
    numbers,
    request::{Argument, Remarks, Request},
    row::Class,
    time::{DateFormat, Source},
};
use crate::{
    diagnostic::{Mistake, list},
    input::document::{Item, Value},
    units::UnitError,
};

/// Words in the heading of a column that numbers the rows.
const COUNTERS: [&str; 17] = [
    "record", "rec", "sample", "samples", "index", "idx", "scan", "row", "no", "nr", "n", "number",
    "id", "step", "count", "point", "unnamed",
];

/// Words in the heading of a column that has the argument's name or unit, and is something else.
const LESSER: [&str; 8] = [
    "step", "dt", "δt", "delta", "interval", "constant", "zone", "index",
];

/// Where an argument may come from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Candidate {
    Numbers(usize),
    Stamps(Source),
}

impl Candidate {
    pub(super) fn columns(&self) -> Vec<usize> {
        match self {
            Self::Numbers(column) => vec![*column],
            Self::Stamps(source) => source.columns(),
        }
    }
}

pub(super) struct Choice {
    /// One or more, likeliest first. If their numbers differ, the case must choose.
    pub(super) arguments: Vec<Candidate>,
    pub(super) values: usize,
}

pub(super) fn choose(
    block: &Block,
    request: &Request<'_>,
    format: DateFormat,
    remarks: &mut Remarks,
) -> Result<Choice, Mistake> {
    let values = request.keys.read("column", |item| find(block, item))?;
    let sources = match request.argument {
        Argument::Time => Source::all(block, format, request.end_time),
        _ => Vec::new(),
    };
    let mut named: Vec<Candidate> = Vec::new();
    let is_part = |column: &usize| {
        sources
            .iter()
            .any(|source| source.columns().contains(column))
    };
    for column in block
        .columns_of(Class::Number)
        .filter(|column| !is_part(column) && block.format != Format::Weather)
    {
        // Further right, a lone `h` or `min` is the name of a quantity.
        let is_first = || {
            block
                .columns_of(Class::Number)
                .take_while(|&other| other < column)
                .all(|other| {
                    is_counter(block, other)
                        && Some(column) != block.columns_of(Class::Number).last()
                })
        };
        let is_lone_unit = |heading: &Heading| {
            !heading.is_unit
                && heading.text.len() <= "min".len()
                && heading
                    .text
                    .chars()
                    .all(|letter| letter.is_ascii_alphabetic())
                && request.argument.kind().unit(&heading.text).is_ok()
        };
        if block.over(column).any(|heading| {
            heading::names(&heading.text, request.argument)
                && (!is_lone_unit(heading) || is_first())
        }) {
            named.push(Candidate::Numbers(column));
        }
    }
    named.extend(sources.iter().copied().map(Candidate::Stamps));
    named.retain(|candidate| values.is_none_or(|values| !candidate.columns().contains(&values)));

    let arguments = match request.keys.optional("argument") {
        Some(item) => vec![stated(block, item, &sources, request.argument)?],
        None if named.is_empty() => vec![Candidate::Numbers(unnamed(
            block,
            values,
            request.argument,
            remarks,
        )?)],
        None => likely(block, &named, values),
    };
    if let Some(values) = values {
        if arguments[0].columns().contains(&values) {
            return Err(request
                .keys
                .required("column")?
                .mistake(format!("is the column of the {}", request.argument.name())));
        }
        return Ok(Choice { arguments, values });
    }
    let others = |taken: &[Candidate]| -> Vec<usize> {
        let is_free = |column: &usize| {
            taken
                .iter()
                .all(|candidate| !candidate.columns().contains(column))
        };
        let is_stray = |&column: &usize| {
            block.name(column).is_none() && 2 * block.cells(column).count() < block.data.len()
        };
        let all: Vec<usize> = block
            .columns_of(Class::Number)
            .filter(|column| is_free(column) && !is_stray(column))
            .collect();
        let measured: Vec<usize> = all
            .iter()
            .copied()
            .filter(|&column| !is_counter(block, column))
            .collect();
        if measured.is_empty() { all } else { measured }
    };
    let mut arguments = arguments;
    let mut free = others(&[&arguments[..], &named].concat());
    if free.is_empty() {
        // The values' heading may resemble the argument's, as `k (W/m/K) at T` does.
        arguments.truncate(1);
        free = others(&arguments);
    }
    let first = block.data[0].whole();
    match free[..] {
        [values] => Ok(Choice { arguments, values }),
        [] => Err(first.mistake(format!(
            "this row does not hold a {} and a value",
            request.argument.name()
        ))),
        _ => {
            let names: Vec<&str> = free
                .iter()
                .filter_map(|&column| Some(block.name(column)?.text.as_str()))
                .collect();
            let mistake = first
                .mistake(format!("the table has {} columns of values", free.len()))
                .with_help(format!(
                    "choose one by its heading or number: {{ file = \"…\", column = {} }}",
                    free[0] + 1
                ));
            Err(if names.is_empty() {
                mistake.with_help("with decimal commas, separate the columns by semicolons")
            } else {
                mistake.with_help(format!("their headings are {}", list(names, "and")))
            })
        }
    }
}

/// Passes over `Time step` beside `Time`. Where each column of values has its own, as in
/// `t1, q1, t2, q2`, it is the one to their left.
fn likely(block: &Block, named: &[Candidate], values: Option<usize>) -> Vec<Candidate> {
    let column = |candidate: &Candidate| candidate.columns()[0];
    let name = |candidate: &Candidate| block.name(column(candidate)).map_or("", |name| &name.text);
    let is_lesser = |candidate: &Candidate| {
        heading::words(name(candidate))
            .iter()
            .any(|word| LESSER.contains(&word.as_str()))
    };
    let mut likely = named.to_vec();
    if !likely.iter().all(is_lesser) {
        likely.retain(|candidate| !is_lesser(candidate));
    }
    let is_paired = |pair: &[Candidate]| {
        let is_alike = !name(&pair[0]).is_empty()
            && heading::stem(name(&pair[0])) == heading::stem(name(&pair[1]));
        is_alike && column(&pair[0]) + 1 < column(&pair[1])
    };
    let left =
        values.and_then(|values| likely.iter().rfind(|candidate| column(candidate) < values));
    match left {
        Some(&own) if likely.windows(2).all(is_paired) => vec![own],
        _ => likely,
    }
}

/// The argument that the case names. One column of a date brings the others with it.
fn stated(
    block: &Block,
    item: &Item,
    sources: &[Source],
    argument: Argument,
) -> Result<Candidate, Mistake> {
    if let (Value::List(items), Argument::Time) = (&item.value, argument) {
        let columns: Vec<usize> = items
            .iter()
            .map(|item| find(block, item))
            .collect::<Result<_, _>>()?;
        let source = Source::listed(block, &columns);
        return source.map(Candidate::Stamps).ok_or_else(|| item.must_be("the columns of a date and a time, or of the year, month, day, hour, minute and second"));
    }
    let column = find(block, item)?;
    let source = sources
        .iter()
        .find(|source| source.columns().contains(&column));
    let is_whole = |source: &&Source| {
        source.columns()[0] == column
            || block.classes[column] == Class::Stamp
            || !is_rising_or_falling(block, column)
    };
    Ok(source
        .filter(is_whole)
        .map_or(Candidate::Numbers(column), |&source| {
            Candidate::Stamps(source)
        }))
}

/// The argument where no heading names it: the first column that can be it.
fn unnamed(
    block: &Block,
    values: Option<usize>,
    argument: Argument,
    remarks: &mut Remarks,
) -> Result<usize, Mistake> {
    let name = argument.name();
    let help = |column: usize| {
        format!(
            "choose it by its heading or number: {{ file = \"…\", argument = {} }}",
            column + 1
        )
    };
    let mut columns: Vec<usize> = block
        .columns_of(Class::Number)
        .filter(|&column| Some(column) != values)
        .collect();
    let needed = if values.is_some() { 1 } else { 2 };
    let measured: Vec<usize> = columns
        .iter()
        .copied()
        .filter(|&column| !is_counter(block, column))
        .collect();
    let is_unfit = |column: usize| {
        block.over(column).any(|heading| {
            matches!(
                heading::unit(&heading.text, argument.kind(), heading.is_unit),
                Found::Unfit(UnitError::WrongKind { .. })
            )
        })
    };
    let can_be = |&column: &usize| is_rising_or_falling(block, column) && !is_unfit(column);
    let is_unheaded = columns
        .first()
        .is_some_and(|&first| block.name(first).is_none());
    if measured.len() >= needed && (is_unheaded || measured.iter().any(can_be)) {
        columns = measured;
    }
    if columns.len() < needed {
        let mistake = block.data[0]
            .whole()
            .mistake(format!("this row does not hold a {name} and a value"));
        return Err(mistake.with_help(
            "a date must have a day, a month and a year, and can only stand for a time",
        ));
    }
    let first = columns[0];
    let possible: Vec<usize> = columns.iter().copied().filter(can_be).collect();
    let doubt = |column: usize, message: String| {
        block.place(column).mistake(message).with_help(help(column))
    };
    match possible[..] {
        _ if is_counter(block, first) && block.name(first).is_some() => {
            remarks.warnings.push(doubt(
                first,
                format!(
                    "column {} seems to count the rows, but is read as the {name}",
                    block.label(first)
                ),
            ));
        }
        _ if columns.len() == needed || values.is_none() => {}
        [chosen, rival, ..] => {
            let [one, other] = [chosen, rival].map(|column| block.label(column));
            remarks.warnings.push(doubt(chosen, format!("no heading names the {name}; column {one} is read as it, but {other} could be it too")));
            return Ok(chosen);
        }
        [only] if only != first => {
            remarks.warnings.push(doubt(only, format!("no heading names the {name}; column {} is read as it, being the only one in order", block.label(only))));
            return Ok(only);
        }
        _ => {}
    }
    Ok(first)
}

fn is_rising_or_falling(block: &Block, column: usize) -> bool {
    let values: Vec<f64> = block.cells(column).filter_map(numbers::plain).collect();
    values.first() != values.last() && (values.is_sorted() || values.iter().rev().is_sorted())
}

/// Whole numbers under a heading such as `Record`, or under none where the others have one.
fn is_counter(block: &Block, column: usize) -> bool {
    let is_named = match block.name(column) {
        Some(name) => {
            name.text == "#"
                || heading::words(&name.text)
                    .iter()
                    .filter(|word| word.parse::<u32>().is_err())
                    .map(|word| COUNTERS.contains(&word.as_str()))
                    .reduce(|all, next| all && next)
                    == Some(true)
        }
        None => {
            !block.headings.is_empty() && block.columns_of(Class::Number).next() == Some(column)
        }
    };
    is_named
        && block
            .cells(column)
            .all(|cell| numbers::plain(cell).is_some_and(|value| value.fract() == 0.0))
}

/// The column with this number or heading. A heading may be given without its unit.
fn find(block: &Block, item: &Item) -> Result<usize, Mistake> {
    let wanted = item.text().unwrap_or(item.place.text()).trim();
    if let Value::Number(number) = item.value
        && let Some(column) = (0..block.width()).find(|&column| (column + 1) as f64 == number)
    {
        return Ok(column);
    }
    let plain = |text: &str| {
        text.chars()
            .filter(|sign| sign.is_alphanumeric())
            .flat_map(char::to_lowercase)
            .collect::<String>()
    };
    let words = heading::words(wanted);
    let is_bare = !wanted.contains(['(', '[']) && !words.is_empty();
    let tests: [&dyn Fn(&str) -> bool; 6] = [
        &|text| text == wanted,
        &|text| text.to_lowercase() == wanted.to_lowercase(),
        &|text| {
            text.split(['(', '[', ',', '/'])
                .next()
                .is_some_and(|name| name.trim() == wanted)
        },
        &|text| !words.is_empty() && plain(text) == plain(wanted),
        &|text| is_bare && heading::words(text).concat() == words.concat(),
        &|text| is_bare && heading::words(text).starts_with(&words),
    ];
    // Headings in two rows may be given together, as `Soil T1` or `flux (kW/m2)`.
    let joined = |column| {
        block
            .over(column)
            .map(|heading| heading.text.as_str())
            .collect::<Vec<_>>()
            .join(" ")
    };
    let names = || (0..block.width()).filter_map(|column| Some(block.name(column)?.text.as_str()));
    for test in tests {
        let is_wanted = |&column: &usize| {
            block.over(column).any(|heading| test(&heading.text)) || test(&joined(column))
        };
        match (0..block.width()).filter(is_wanted).collect::<Vec<_>>()[..] {
            [] => {}
            [column] => return Ok(column),
            [one, other, ..] => {
                let complaint = format!(
                    "fits both column {} and column {}",
                    block.label(one),
                    block.label(other)
                );
                return Err(item
                    .mistake(complaint)
                    .with_help("give the column's number"));
            }
        }
    }
    let mistake = item.must_be(&format!(
        "the heading of a column, or its number from 1 to {}",
        block.width()
    ));
    Err(match names().next() {
        Some(_) => mistake
            .with_nearest(wanted, names())
            .with_help(format!("the headings are {}", list(names(), "and"))),
        None => mistake.with_help("no line of headings matches the columns"),
    })
}
