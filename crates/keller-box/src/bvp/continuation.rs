//! Reaching a hard problem from a milder one, when Newton's method fails from the guess.

use super::adapt::{Guess, Solved, adapt_restarting};
use super::converge::TwoPoint;
use crate::passes::Pass;

/// The problem is softened by these powers of ten, until one can be solved from the guess.
const SOFTENINGS: [f64; 6] = [1.0, 2.0, 4.0, 6.0, 9.0, 12.0];
/// The steps back are at first of this many powers of ten. They grow after a success and shrink after
/// a failure. One below the least means that the path of solutions has turned.
const FIRST_STEP: f64 = 0.5;
const GROWTH: f64 = 1.5;
const SHRINKAGE: f64 = 0.25;
const LEAST_STEP: f64 = 0.005;
const MAX_STEPS: usize = 100;

/// The first pass, by continuation from a `guess` on elements with these `vertices`.
pub(super) fn continuation(
    law: &mut dyn TwoPoint,
    vertices: &[f64],
    guess: Guess<'_>,
    floors: &[f64],
) -> Option<Solved> {
    let mut solve = |softening: f64, vertices: &[f64], guess: Guess<'_>| {
        law.soften(10f64.powf(softening));
        let vertices = vec![vertices.to_vec()];
        let solved = adapt_restarting(law, vertices, guess, Pass::scout(), floors, 0);
        law.soften(1.0);
        solved.ok()
    };
    let first = |softening: f64| Some((softening, solve(softening, vertices, guess)?));
    let (mut softening, mut solved) = SOFTENINGS.into_iter().find_map(first)?;
    let mut step = FIRST_STEP;
    for _ in 0..MAX_STEPS {
        step = step.min(softening);
        let last = &solved.function;
        match solve(softening - step, last.vertices(), &|_, x, u| {
            last.write(x, u)
        }) {
            Some(found) if step == softening => return Some(found),
            Some(found) => {
                solved = found;
                softening -= step;
                step *= GROWTH;
            }
            None if step < LEAST_STEP => break,
            None => step *= SHRINKAGE,
        }
    }
    None
}
