//! One pass at a steady problem: Newton's method, and halving the elements whose error is too large.

use crate::Error;
use crate::engine::{Elements, Law, Piecewise, Seek, Sensitivity, greatest, solve_steady};
use crate::passes::Pass;
use crate::scan::{cut, resolution};

/// Only elements whose error is within this factor of the worst are halved. The errors of the others
/// may be its doing.
const WORST_SHARE: f64 = 0.03;
/// A layer that a flux drives into an element much too wide for it shows only a fraction of its height.
/// So the elements at the ends are held to this share of the tolerance.
const END_SHARE: f64 = 1e-3;
/// A Legendre term below so many roundings of the values or of x is noise.
const ROUNDINGS: f64 = 16.0;
/// Enough halvings to take an element from the whole span to the narrowest, 1e-60.
const MAX_ROUNDS: usize = 250;
const NARROWEST: f64 = 1e-60;
/// A coarse mesh may have no solution. So Newton's method starts again on a finer one, so many times.
const MAX_RESTARTS: usize = 5;
/// Each restart halves all elements if there are at most so many, and those at the ends so many times.
const MAX_HALVED: usize = 256;
const END_HALVINGS: usize = 5;
/// With no upwinding, a layer that is not resolved spoils all elements alike. One is suspected if most
/// of them, and more than this, are to be halved.
const WIDESPREAD: usize = 16;

/// A law whose steady state is sought.
pub(crate) trait SteadyLaw: Law {
    /// Whether each field's equation is of second order, or else needs no upwinding.
    fn is_upwind(&self) -> bool;

    /// Called before the law is solved on new elements.
    fn prepare(&mut self, elements: &Elements) {
        let _ = elements;
    }

    /// The error for a term that was not finite since the last call, if there was one.
    fn take_non_finite(&mut self) -> Option<Error>;
}

/// Writes the fields at a position in a region.
pub(crate) type Guess<'a> = &'a dyn Fn(usize, f64, &mut [f64]);

/// A steady state whose elements all meet a local tolerance, or cannot be halved.
#[derive(Clone, Debug)]
pub(crate) struct Solved {
    pub(crate) elements: Elements,
    pub(crate) values: Vec<f64>,
    pub(crate) function: Piecewise,
    pub(crate) sensitivity: Sensitivity,
}

/// Solves from a `guess`, on elements that start from the `vertices` of each region. The error of a
/// field is relative to its magnitude, or to its entry in `floors` if that is greater.
pub(crate) fn adapt(
    law: &mut dyn SteadyLaw,
    vertices: Vec<Vec<f64>>,
    guess: Guess<'_>,
    pass: Pass,
    floors: &[f64],
) -> Result<Solved, Error> {
    adapt_restarting(law, vertices, guess, pass, floors, MAX_RESTARTS)
}

/// The same, with at most so many `restarts`.
pub(super) fn adapt_restarting(
    law: &mut dyn SteadyLaw,
    mut vertices: Vec<Vec<f64>>,
    guess: Guess<'_>,
    pass: Pass,
    floors: &[f64],
    mut restarts: usize,
) -> Result<Solved, Error> {
    let too_many = Error::TooManyElements {
        time: 0.0,
        limit: Elements::MAX_COUNT,
    };
    let mut last: Option<Solved> = None;
    for _ in 0..MAX_ROUNDS {
        let elements = Elements::new(pass.degree, floors.len(), &vertices)?;
        let count = elements.count();
        if count > Elements::MAX_COUNT {
            break;
        }
        let coarser = last.take();
        let start = match &coarser {
            Some(coarser) => elements.sample(|region, x, u| coarser.write(region, x, u)),
            None => elements.sample(guess),
        };
        match solve(law, elements, start, pass, floors) {
            Ok(solved) => {
                let errors = errors(&solved, pass, floors);
                let worst = greatest(errors.iter().copied());
                if worst <= 1.0 {
                    return Ok(solved);
                }
                let limit = (WORST_SHARE * worst).clamp(1.0, f64::MAX);
                halve(&mut vertices, |index| errors[index] > limit);
                let marked = errors.iter().filter(|&&error| error > limit).count();
                if !law.is_upwind() && marked > WIDESPREAD.max(count / 2) {
                    grade_ends(&mut vertices);
                }
                last = Some(solved);
            }
            Err(error) if restarts == 0 => return Err(error),
            Err(_) => {
                restarts -= 1;
                if count <= MAX_HALVED {
                    halve(&mut vertices, |_| true);
                }
                grade_ends(&mut vertices);
            }
        }
    }
    Err(too_many)
}

impl Solved {
    fn write(&self, region: usize, x: f64, fields: &mut [f64]) {
        for (field, value) in fields.iter_mut().enumerate() {
            let found = self.elements.interpolate(region, field, &self.values, x);
            *value = found.unwrap_or(f64::NAN);
        }
    }
}

/// Damped steps come first, because they tend to find the solution nearest to the start.
fn solve(
    law: &mut dyn SteadyLaw,
    elements: Elements,
    start: Vec<f64>,
    pass: Pass,
    floors: &[f64],
) -> Result<Solved, Error> {
    law.prepare(&elements);
    law.take_non_finite();
    let mut seek = Seek {
        tolerance: pass.tolerance,
        floors,
        is_upwind: law.is_upwind(),
        is_damped: true,
    };
    let mut values = start.clone();
    let sensitivity = solve_steady(law, &elements, &mut values, seek).or_else(|error| {
        if let Error::NotConverged { residual, .. } = error
            && !residual.is_finite()
        {
            return Err(law.take_non_finite().unwrap_or(error));
        }
        seek.is_damped = false;
        values = start;
        solve_steady(law, &elements, &mut values, seek).map_err(|_| error)
    })?;
    let function = Piecewise::new(&elements, |node, field| values[node * floors.len() + field]);
    Ok(Solved {
        elements,
        values,
        function,
        sensitivity,
    })
}

/// The error of each element over what is allowed, or zero if it cannot be halved.
fn errors(solved: &Solved, pass: Pass, floors: &[f64]) -> Vec<f64> {
    /// Halves with fewer would not have distinct nodes.
    const FEWEST_RESOLUTIONS: f64 = 256.0;
    let function = &solved.function;
    let mut errors = vec![0.0; function.pieces()];
    for (field, floor) in floors.iter().enumerate() {
        let scale = function.magnitude(field).max(*floor);
        for (piece, ends) in function.vertices().windows(2).enumerate() {
            let narrowest = FEWEST_RESOLUTIONS * resolution([ends[0], ends[1]]);
            if ends[1] - ends[0] > narrowest.max(NARROWEST) {
                let is_end = piece == 0 || piece + 1 == function.pieces();
                let share = if is_end { END_SHARE } else { 1.0 };
                let rounding = f64::EPSILON * scale + function.rounding(piece, field);
                let noise = solved.sensitivity.noise[field].max(ROUNDINGS * rounding);
                let allowed = (share * pass.tolerance * scale).max(noise);
                errors[piece] = (function.tail(piece, field) / allowed).max(errors[piece]);
            }
        }
    }
    errors
}

/// Halves the elements at whose index, over all regions, `is_marked` holds.
fn halve(vertices: &mut [Vec<f64>], is_marked: impl Fn(usize) -> bool) {
    let mut first = 0;
    for region in vertices {
        let elements = (first..).zip(region.windows(2));
        let marked = elements.filter(|&(index, _)| is_marked(index));
        let middles: Vec<f64> = marked.map(|(_, ends)| ends[0].midpoint(ends[1])).collect();
        first += region.len() - 1;
        region.extend(middles);
        region.sort_by(f64::total_cmp);
        region.dedup();
    }
}

/// Refines where layers usually are, when the errors do not say where they are.
fn grade_ends(vertices: &mut [Vec<f64>]) {
    for region in vertices {
        for _ in 0..END_HALVINGS {
            let last = region.len() - 1;
            for first in [last - 1, 0] {
                let middle = region[first].midpoint(region[first + 1]);
                cut(region, middle);
            }
        }
    }
}
