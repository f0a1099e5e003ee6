//! The passes at a steady problem, until its error is within the tolerance.

use super::adapt::{Solved, SteadyLaw, adapt};
use super::continuation::continuation;
use crate::Error;
use crate::engine::{Piecewise, greatest, magnitudes, raise};
use crate::error::{finite, positive, require};
use crate::estimated::Estimated;
use crate::passes::{Bound, Pass, check_goal, relative};
use crate::scan::{THOROUGH, cut, insert, kink_resolution, resolution, scan};

/// The span is first cut into so many elements.
const FIRST_ELEMENTS: usize = 8;
/// A solution below this fraction of its guess is taken for zero.
const VANISHED: f64 = 1e-14;
/// A field that is within so many times its noise of zero, and is at most this fraction of the greatest
/// field that is not, is zero but for rounding.
const NOISES: f64 = 10.0;
const NEGLIGIBLE: f64 = 1e-9;
/// The response to a load may grow by this factor from one pass to the next.
const GAIN_GROWTH: f64 = 3.0;

/// A steady problem, as the passes see it.
pub(crate) trait TwoPoint: SteadyLaw {
    /// The number of values that [`TwoPoint::probe`] writes.
    fn probes(&self) -> usize;

    /// Writes the terms of the equations and their slopes, for the fields `u` and their gradients.
    fn probe(&mut self, x: f64, u: &[f64], u_x: &[f64], probes: &mut [f64]);

    /// Makes the problem milder by a `factor` of at least 1, which leaves it as it is.
    fn soften(&mut self, factor: f64);

    /// Looks for a solution by other means than Newton's method and continuation.
    fn rescue(&mut self, vertices: &[f64], floors: &[f64]) -> Option<Solved> {
        let _ = (vertices, floors);
        None
    }
}

/// What is to be solved, apart from its equations.
#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub(crate) fields: usize,
    /// The ends of the span, and the breakpoints between them.
    pub(crate) joints: &'a [f64],
    pub(crate) guess: &'a dyn Fn(f64, &mut [f64]),
    /// The sizes to which the errors of the first fields are relative, if they are given.
    pub(crate) scales: &'a [f64],
    /// So many fields at the end are constant copies of a value of each of the first, and share its size.
    pub(crate) copies: usize,
    pub(crate) tolerance: f64,
}

/// The last two passes, and what they say about the error.
#[derive(Clone, Debug)]
pub(crate) struct Converged {
    pub(crate) values: Estimated,
    pub(crate) coarse: Piecewise,
    pub(crate) bound: Bound,
    pub(crate) scales: Vec<f64>,
    pub(crate) is_met: bool,
    /// Whether the two passes respond alike to a load. If not, the problem may be far worse conditioned
    /// than either, and they can agree on a wrong solution.
    is_conditioned: bool,
}

/// The ends of a span with its breakpoints, checked and in order.
pub(crate) fn joints(span: [f64; 2], breakpoints: &[f64]) -> Result<Vec<f64>, Error> {
    /// The scans need distinct samples.
    const FEWEST_RESOLUTIONS: f64 = 1e4;
    finite("span[0]", span[0])?;
    let width = span[1] - span[0];
    let valid = width.is_normal() && width > FEWEST_RESOLUTIONS * resolution(span);
    let allowed = "finite, and above span[0] by more than 1e-11 of its size";
    require(valid, "span[1]", span[1], allowed)?;
    let mut joints = span.to_vec();
    for &point in breakpoints {
        let valid = span[0] <= point && point <= span[1];
        require(valid, "breakpoints", point, "within the span")?;
        insert(&mut joints, point, |_| resolution(span));
    }
    Ok(joints)
}

/// Checks the scales of so many fields, of which there may be none.
pub(crate) fn check_scales(scales: Option<&[f64]>, fields: usize) -> Result<&[f64], Error> {
    require(fields > 0, "fields", 0.0, "at least 1")?;
    let count = scales.map_or(fields, <[f64]>::len);
    let allowed = "the number of fields";
    require(count == fields, "scales.len()", count as f64, allowed)?;
    let scales = scales.unwrap_or_default();
    for &scale in scales {
        positive("scales", scale)?;
    }
    Ok(scales)
}

/// Checks the fields that a solve starts from at `x`.
pub(crate) fn check_start(x: f64, fields: &[f64]) -> Result<(), Error> {
    match fields.iter().position(|value| !value.is_finite()) {
        Some(field) => Err(Error::InvalidStart {
            field,
            x,
            value: fields[field],
        }),
        None => Ok(()),
    }
}

pub(crate) fn converge(law: &mut dyn TwoPoint, task: Task<'_>) -> Result<Converged, Error> {
    check_goal(task.tolerance)?;
    let mut pass = Pass::scout();
    let (mut coarse, floors) = scout(law, task)?;
    let mut best: Option<Converged> = None;
    let mut upcoming = pass.next(task.tolerance);
    while let Some(next) = upcoming {
        let function = &coarse.function;
        let gradient = function.derivative();
        let mut vertices = function.vertices().to_vec();
        resolve(law, task.fields, &mut vertices, |x, u, u_x| {
            function.write(x, u);
            gradient.write(x, u_x);
        });
        let guess = |_, x: f64, u: &mut [f64]| function.write(x, u);
        let fine = match adapt(law, vec![vertices], &guess, next, &floors) {
            Ok(fine) if fine.sensitivity.is_singular => break,
            Ok(fine) => fine,
            // Any other failure may mean that only the coarser equations have a solution.
            Err(Error::TooManyElements { .. }) if best.is_some() => break,
            Err(error @ Error::TooManyElements { .. }) => {
                upcoming = Some(pass.short_of(next).ok_or(error)?);
                continue;
            }
            Err(error) => return Err(error),
        };
        let before = best.map(|best| best.bound);
        let found = compare([pass, next], coarse, &fine, &floors, before, task);
        if found.is_met && found.bound.is_converging && found.is_conditioned {
            return Ok(found);
        }
        best = Some(found);
        coarse = fine;
        pass = next;
        upcoming = pass.next(task.tolerance);
    }
    let is_determined = |best: &Converged| {
        let sizes = magnitudes(best.values.function.values(), task.fields);
        let error = &best.values.errors;
        (0..task.fields).all(|field| error[field] <= sizes[field].max(best.scales[field]))
    };
    best.filter(|best| best.is_conditioned && is_determined(best))
        .ok_or(Error::Undetermined)
}

/// The first pass, and the least size of each field.
fn scout(law: &mut dyn TwoPoint, task: Task<'_>) -> Result<(Solved, Vec<f64>), Error> {
    let mut vertices = task.joints.to_vec();
    let span = [vertices[0], vertices[vertices.len() - 1]];
    for index in 1..FIRST_ELEMENTS {
        let fraction = index as f64 / FIRST_ELEMENTS as f64;
        cut(&mut vertices, span[0] + (span[1] - span[0]) * fraction);
    }
    let mut checked = Ok(());
    let mut floors = vec![0.0; task.fields];
    let mut sample = |x: f64, u: &mut [f64]| {
        (task.guess)(x, u);
        if checked.is_ok() {
            checked = check_start(x, u);
        }
        for (floor, value) in floors.iter_mut().zip(u) {
            *floor = (VANISHED * value.abs()).max(*floor);
        }
    };
    let mut ends = vec![0.0; task.fields];
    span.iter().for_each(|&x| sample(x, &mut ends));
    resolve(law, task.fields, &mut vertices, |x, u, _| sample(x, u));
    checked?;
    floors[..task.scales.len()].copy_from_slice(task.scales);
    let guess = |_, x: f64, u: &mut [f64]| (task.guess)(x, u);
    let solved = adapt(law, vec![vertices.clone()], &guess, Pass::scout(), &floors)
        .or_else(|error| continuation(law, &vertices, &guess, &floors).ok_or(error))
        .or_else(|error| law.rescue(&vertices, &floors).ok_or(error))?;
    Ok((solved, floors))
}

/// Adds vertices at the jumps and around the narrow features of the terms, along the fields and the
/// gradients that `state` writes.
fn resolve(
    law: &mut dyn TwoPoint,
    fields: usize,
    vertices: &mut Vec<f64>,
    mut state: impl FnMut(f64, &mut [f64], &mut [f64]),
) {
    let span = [vertices[0], vertices[vertices.len() - 1]];
    let mut u = vec![0.0; fields];
    let mut u_x = u.clone();
    let features = scan(span, THOROUGH, law.probes(), &mut |x, probes| {
        state(x, &mut u, &mut u_x);
        law.probe(x, &u, &u_x, probes);
    });
    for &jump in &features.jumps {
        insert(vertices, jump, |_| resolution(span));
    }
    for &kink in &features.kinks {
        insert(vertices, kink, |_| kink_resolution(span));
    }
    for point in features.cuts(f64::INFINITY) {
        cut(vertices, point);
    }
}

fn compare(
    passes: [Pass; 2],
    coarse: Solved,
    fine: &Solved,
    floors: &[f64],
    before: Option<Bound>,
    task: Task<'_>,
) -> Converged {
    let mut gains = coarse.sensitivity.gains.iter().zip(&fine.sensitivity.gains);
    let is_conditioned = gains.all(|(&coarse, &fine)| fine <= GAIN_GROWTH * coarse);
    let mut scales = sizes(fine, floors);
    scales[..task.scales.len()].copy_from_slice(task.scales);
    scales.copy_within(..task.copies, task.fields - task.copies);
    let mut sizes = magnitudes(&fine.values, task.fields);
    raise(&mut sizes, &scales);
    let mut values = Estimated::new(fine.function.clone());
    let coarse = Estimated::new(coarse.function);
    let differences = values.differences(&coarse);
    let pairs = differences.iter().zip(&sizes);
    let difference = greatest(pairs.map(|(&difference, &size)| relative(difference, size)));
    let bound = Bound::new(passes, difference, before);
    values.estimate(&differences, bound, &scales);
    for (error, noise) in values.errors.iter_mut().zip(&fine.sensitivity.noise) {
        *error += noise;
    }
    let mut pairs = values.errors.iter().zip(&scales);
    Converged {
        is_met: pairs.all(|(error, scale)| *error <= task.tolerance * scale),
        is_conditioned,
        values,
        coarse: coarse.function,
        bound,
        scales,
    }
}

/// The size of each field. One that is zero but for rounding has that of the greatest.
fn sizes(solved: &Solved, floors: &[f64]) -> Vec<f64> {
    let mut sizes = magnitudes(&solved.values, floors.len());
    let is_noise = |size: f64, noise: f64| size <= NOISES * noise;
    let pairs = sizes.iter().zip(&solved.sensitivity.noise);
    let clear = pairs.filter(|&(&size, &noise)| !is_noise(size, noise));
    let largest = greatest(clear.map(|(size, _)| *size));
    for (size, &noise) in sizes.iter_mut().zip(&solved.sensitivity.noise) {
        if is_noise(*size, noise) && *size <= NEGLIGIBLE * largest {
            *size = largest;
        }
    }
    raise(&mut sizes, floors);
    sizes
}
