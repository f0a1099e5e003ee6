//! Two-point problems.

use crate::newton::{Newton, Updates};
use crate::stage::{Stage, Unknowns};
use crate::{Convergence, Error, State, System};

/// Solves the two-point problem that a system becomes when every time derivative is zero, by
/// Newton's method from `guess`, at the time of `guess`. The result can start a [`Solver`](crate::Solver).
///
/// `Ok` means only that the equations on the mesh of `guess` are solved. If that mesh does not resolve
/// a layer, the result can be a sawtooth, or far off, or of the wrong sign. [`bvp`](crate::bvp) and
/// [`solve_steady`](crate::pde::Problem::solve_steady) choose the mesh and estimate the error.
pub fn steady<const N: usize, const K: usize>(
    system: &mut impl System<N, K>,
    guess: &State<N, K>,
    convergence: Convergence,
) -> Result<State<N, K>, Error> {
    let mut newton = Newton::new(&guess.mesh);
    newton.convergence = convergence;
    let mut solve = |from: &Unknowns<N, K>, updates| {
        let mut solution = from.clone();
        let stage = Stage::implicit(from, guess.time, f64::INFINITY);
        newton
            .solve(system, &guess.mesh, stage, updates, &mut solution)
            .map(|()| solution)
    };
    // Damped updates come first, because they tend to find the solution nearest to the guess.
    let mut solution = solve(&guess.unknowns, Updates::Damped)
        .or_else(|error| solve(&guess.unknowns, Updates::Full).map_err(|_| error))?;
    // The tolerance was relative to the guess too, which may dwarf the solution. A second solve
    // can fail only where the solution is degenerate, as at a double root, and the first then stands.
    if (guess.unknowns.magnitudes()).relative_to(solution.magnitudes()) > 2.0 {
        solution = solve(&solution, Updates::Damped).unwrap_or(solution);
    }
    State::from_values(guess.mesh.clone(), solution.fields)?
        .with_scalars(solution.scalars)?
        .with_time(guess.time)
}
