//! The keys of time and accuracy that every model has.

use super::{bound::Bound, reader::Reader};
use crate::{
    diagnostic::Mistake,
    digits::brief,
    input::document::{Item, Section},
    limits,
    units::Kind,
};

/// Times that differ by less than this fraction are one time, rounded in two ways.
const ROUNDING: f64 = 1e-12;

/// The top-level `tolerance`.
pub(crate) fn tolerance(
    top: Section<'_>,
    reader: &Reader<'_>,
    default: f64,
) -> Result<f64, Mistake> {
    let tolerance = top.read("tolerance", |item| {
        reader.bounded(item, Kind::NUMBER, Bound::Tolerance)
    })?;
    Ok(tolerance.unwrap_or(default))
}

/// The rising times that `[output]` asks for.
pub(crate) fn output_times(output: Section<'_>, reader: &Reader<'_>) -> Result<Vec<f64>, Mistake> {
    output.exclude("times", &["every"])?;
    let too_many = |item: &Item| {
        item.mistake(format!(
            "gives more than the limit of {} times",
            limits::OUTPUT_TIMES
        ))
    };
    if let Some(every) = output.optional("every") {
        let interval = reader.bounded(every, Kind::TIME, Bound::Positive)?;
        let end_time = reader
            .end_time()
            .ok_or_else(|| every.mistake("needs an `end_time`"))?;
        let start_time = reader.start_time();
        // Rounding must not lose the last time, nor put it next to the end.
        let rounding = (ROUNDING * end_time).min(0.25 * interval);
        let count = ((end_time - start_time + rounding) / interval).floor();
        if count > limits::OUTPUT_TIMES as f64 {
            return Err(too_many(every));
        }
        let time = |index: usize| {
            let time = start_time + index as f64 * interval;
            let written = format!("{time:.14e}").parse().unwrap_or(time);
            if written < end_time - rounding {
                written.max(start_time)
            } else {
                end_time
            }
        };
        let mut times: Vec<f64> = [start_time]
            .into_iter()
            .chain((1..=count as usize).map(time))
            .collect();
        times.dedup();
        return Ok(times);
    }
    match output.optional("times") {
        Some(item) if item.list()?.len() > limits::OUTPUT_TIMES => Err(too_many(item)),
        Some(item) => {
            let times = reader.rising(item, Kind::TIME, Bound::NonNegative)?;
            let start_time = reader.start_time();
            let end_time = reader.end_time().unwrap_or(f64::INFINITY);
            for (element, &time) in item.list()?.iter().zip(&times) {
                if time < start_time {
                    return Err(
                        element.must_be(&format!("at least `start_time` = {}", brief(start_time)))
                    );
                } else if time > end_time {
                    return Err(
                        element.must_be(&format!("at most `end_time` = {}", brief(end_time)))
                    );
                }
            }
            Ok(times)
        }
        None => Ok(Vec::new()),
    }
}
