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
    let headed = headed_as_argument(block, &sources, request.argument);
    let mut named: Vec<Candidate> = headed.into_iter().map(Candidate::Numbers).collect();
    named.extend(sources.iter().copied().map(Candidate::Stamps));
    named.retain(|candidate| values.is_none_or(|values| !candidate.columns().contains(&values)));

    let mut arguments = match request.keys.optional("argument") {
        Some(item) => vec![stated(block, item, &sources, request.argument)?],
        None if named.is_empty() => {
            let column = unnamed(block, values, request.argument, remarks)?;
            vec![Candidate::Numbers(column)]
        }
        None => likely(block, &named, values),
    };
    if let Some(values) = values {
        if arguments[0].columns().contains(&values) {
            let complaint = format!("is the column of the {}", request.argument.name());
            return Err(request.keys.required("column")?.mistake(complaint));
        }
        return Ok(Choice { arguments, values });
    }
    let mut free = value_columns(block, &[&arguments[..], &named].concat());
    if free.is_empty() {
        // The values' heading may resemble the argument's, as `k (W/m/K) at T` does.
        arguments.truncate(1);
        free = value_columns(block, &arguments);
    }
    match free[..] {
        [values] => Ok(Choice { arguments, values }),
        [] => Err(too_few_columns(block, request.argument)),
        _ => Err(too_many_columns(block, &free)),
    }
}

/// The columns of numbers whose headings name the argument, apart from those that make up stamps.
fn headed_as_argument(block: &Block, sources: &[Source], argument: Argument) -> Vec<usize> {
    if block.format == Format::Weather {
        return Vec::new();
    }
    let numeric: Vec<usize> = block.columns_of(Class::Number).collect();
    let in_stamps: Vec<usize> = sources.iter().flat_map(Source::columns).collect();
    // Only counters stand to its left, and if any does, it is not the last column.
    let is_first = |column: usize| {
        let mut to_the_left = numeric.iter().take_while(|&&other| other < column);
        to_the_left.all(|&other| is_counter(block, other) && numeric.last() != Some(&column))
    };
    let is_lone_unit = |heading: &Heading| {
        let text = &heading.text;
        let is_short_word =
            text.len() <= "min".len() && text.chars().all(|letter| letter.is_ascii_alphabetic());
        !heading.is_unit && is_short_word && argument.kind().unit(text).is_ok()
    };
    // Further right, a lone `h` or `min` is the name of a quantity.
    let is_headed = |column: usize| {
        block.over(column).any(|heading| {
            heading::names(&heading.text, argument) && (!is_lone_unit(heading) || is_first(column))
        })
    };
    let columns = numeric.iter().copied();
    columns
        .filter(|&column| !in_stamps.contains(&column) && is_headed(column))
        .collect()
}

/// The columns of numbers that are not `taken`. Counters are among them only if no other is.
fn value_columns(block: &Block, taken: &[Candidate]) -> Vec<usize> {
    let taken: Vec<usize> = taken.iter().flat_map(Candidate::columns).collect();
    // Remarks in the margin have no heading, and fill under half of their column.
    let is_margin = |column: usize| {
        block.name(column).is_none() && 2 * block.cells(column).count() < block.data.len()
    };
    let free: Vec<usize> = block
        .columns_of(Class::Number)
        .filter(|&column| !taken.contains(&column) && !is_margin(column))
        .collect();
    let measured = without_counters(block, &free);
    if measured.is_empty() { free } else { measured }
}

fn without_counters(block: &Block, columns: &[usize]) -> Vec<usize> {
    let is_measured = |&column: &usize| !is_counter(block, column);
    columns.iter().copied().filter(is_measured).collect()
}

fn too_few_columns(block: &Block, argument: Argument) -> Mistake {
    let message = format!("this row does not hold a {} and a value", argument.name());
    block.data[0].whole().mistake(message)
}

fn too_many_columns(block: &Block, columns: &[usize]) -> Mistake {
    let message = format!("the table has {} columns of values", columns.len());
    let help = format!(
        "choose one by its heading or number: {{ file = \"…\", column = {} }}",
        columns[0] + 1
    );
    let mistake = block.data[0].whole().mistake(message).with_help(help);
    let names: Vec<&str> = columns
        .iter()
        .filter_map(|&column| Some(block.name(column)?.text.as_str()))
        .collect();
    if names.is_empty() {
        mistake.with_help("with decimal commas, separate the columns by semicolons")
    } else {
        mistake.with_help(format!("their headings are {}", list(names, "and")))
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
        let expected =
            "the columns of a date and a time, or of the year, month, day, hour, minute and second";
        let source = Source::listed(block, &columns).ok_or_else(|| item.must_be(expected))?;
        return Ok(Candidate::Stamps(source));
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
    let measured: Vec<usize> = without_counters(block, &columns);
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
        return Err(too_few_columns(block, argument).with_help(
            "a date must have a day, a month and a year, and can only stand for a time",
        ));
    }
    let first = columns[0];
    let possible: Vec<usize> = columns.iter().copied().filter(can_be).collect();
    let mut warn = |column: usize, message: String| {
        let warning = block.place(column).mistake(message).with_help(help(column));
        remarks.warnings.push(warning);
        Ok(column)
    };
    if is_counter(block, first) && block.name(first).is_some() {
        let label = block.label(first);
        let message = format!("column {label} seems to count the rows, but is read as the {name}");
        return warn(first, message);
    }
    if columns.len() == needed || values.is_none() {
        return Ok(first);
    }
    let read_as_it = |column| {
        let label = block.label(column);
        format!("no heading names the {name}; column {label} is read as it")
    };
    match possible[..] {
        [chosen, rival, ..] => {
            let rival = block.label(rival);
            warn(
                chosen,
                format!("{}, but {rival} could be it too", read_as_it(chosen)),
            )
        }
        [only] if only != first => warn(
            only,
            format!("{}, being the only one in order", read_as_it(only)),
        ),
        _ => Ok(first),
    }
}

fn is_rising_or_falling(block: &Block, column: usize) -> bool {
    let values: Vec<f64> = block.cells(column).filter_map(numbers::plain).collect();
    values.first() != values.last() && (values.is_sorted() || values.iter().rev().is_sorted())
}

/// Whole numbers under a heading such as `Record`, or under none where the others have one.
fn is_counter(block: &Block, column: usize) -> bool {
    let is_named = match block.name(column) {
        Some(name) => {
            let mut words = heading::words(&name.text);
            words.retain(|word| word.parse::<u32>().is_err());
            let all_count = words.iter().all(|word| COUNTERS.contains(&word.as_str()));
            name.text == "#" || !words.is_empty() && all_count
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
    // Ever looser ways to match a heading. The first that fits any column decides.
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
