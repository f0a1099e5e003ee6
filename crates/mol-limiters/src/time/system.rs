//! What the integrators need to know about a right-hand side.

use std::ops::Range;

use crate::Error;
use crate::error::require;

/// One term of a split right-hand side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// f₁, which is treated explicitly: advection, typically.
    Nonstiff,
    /// f₂ₖ, which is treated linearly implicitly: diffusion along one axis, or reactions.
    Stiff(usize),
}

/// A right-hand side u′ = f₁(t, u) + Σₖ f₂ₖ(t, u) whose stiff parts have Jacobians that are cheap
/// to solve with one at a time.
pub trait SplitSystem {
    /// The number of unknowns.
    fn dimension(&self) -> usize;

    /// The number of stiff parts, which may be zero.
    fn stiff_parts(&self) -> usize;

    /// The unknowns that `part` changes; all of them by default. It may depend on the others too.
    fn changes(&self, _part: Part) -> Range<usize> {
        0..self.dimension()
    }

    /// Writes `part` at all the unknowns `values` into `rate`, which covers [`Self::changes`].
    ///
    /// # Errors
    /// Any; an adaptive run tries smaller steps before it passes the error on.
    fn evaluate(
        &mut self,
        part: Part,
        time: f64,
        values: &[f64],
        rate: &mut [f64],
    ) -> Result<(), Error>;

    /// Takes the Jacobians Jₖ of the stiff parts at the start of a step. They serve that step,
    /// its halves and its retries; an error of O(step) in them keeps order two.
    ///
    /// # Errors
    /// Any; it ends the run.
    fn linearise(&mut self, time: f64, values: &[f64]) -> Result<(), Error>;

    /// Overwrites `rhs`, which covers [`Self::changes`], with (I − `scale`·Jₖ)⁻¹·`rhs` for stiff
    /// part `part`. Consecutive calls often share `scale`, so a factorisation is worth keeping.
    ///
    /// # Errors
    /// As for [`Self::evaluate`]; usually [`Error::SingularMatrix`].
    fn solve(&mut self, part: usize, scale: f64, rhs: &mut [f64]) -> Result<(), Error>;
}

/// [`SplitSystem::changes`], checked against a vector of `dimension` unknowns.
pub(super) fn changed_by<S: SplitSystem + ?Sized>(
    system: &S,
    part: Part,
    dimension: usize,
) -> Result<Range<usize>, Error> {
    let range = system.changes(part);
    let inside = range.start <= range.end && range.end <= dimension;
    require(
        "the end of a part's range",
        range.end as f64,
        inside,
        "between its start and the dimension",
    )?;
    Ok(range)
}
