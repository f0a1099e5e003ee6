//! The linearly implicit method for the stiff parts.

use linalg_banded::SimdLevel;

use super::system::changed_by;
use super::{Part, SplitSystem, Stats};
use crate::Error;
use crate::error::require_length;
use crate::memory::zeros;
use crate::vector::update;

/// The linearly implicit trapezoidal splitting, of order two: an explicit Euler half step with
/// each stiff part in turn, then a linearly implicit one with each in reverse order.
///
/// It solves one linear system for each part. It is A-stable if the Jacobians commute, but like
/// Crank–Nicolson it does not damp the stiffest modes.
#[derive(Clone, Debug)]
pub struct TrapezoidalSplitting {
    simd: SimdLevel,
    rate: Vec<f64>,
}

impl TrapezoidalSplitting {
    /// Allocates the stages for `system`.
    ///
    /// # Errors
    /// [`Error::OutOfMemory`].
    pub fn new<S: SplitSystem + ?Sized>(system: &S) -> Result<Self, Error> {
        Ok(Self {
            simd: SimdLevel::detect(),
            rate: zeros(system.dimension())?,
        })
    }

    /// Advances `values` from `time` by one step of u′ = Σₖ f₂ₖ(t, u), counting the work in
    /// `stats`. The Jacobians are those of the last call of [`SplitSystem::linearise`].
    ///
    /// # Errors
    /// Those of `system`, or a size that does not fit it. `values` may then hold a stage.
    pub fn advance<S: SplitSystem + ?Sized>(
        &mut self,
        system: &mut S,
        time: f64,
        step_size: f64,
        values: &mut [f64],
        stats: &mut Stats,
    ) -> Result<(), Error> {
        require_length("values", values.len(), system.dimension())?;
        require_length("the system", system.dimension(), self.rate.len())?;
        let half = 0.5 * step_size;
        let explicit = (0..system.stiff_parts()).map(|part| (part, false));
        let implicit = (0..system.stiff_parts()).rev().map(|part| (part, true));
        for (part, is_implicit) in explicit.chain(implicit) {
            let changed = changed_by(system, Part::Stiff(part), values.len())?;
            let rate = &mut self.rate[..changed.len()];
            let stage_time = if is_implicit { time + step_size } else { time };
            stats.stiff_evaluations += 1;
            system.evaluate(Part::Stiff(part), stage_time, values, rate)?;
            if is_implicit {
                stats.linear_solves += 1;
                system.solve(part, half, rate)?;
            }
            update(
                self.simd,
                [rate],
                &mut values[changed],
                move |value, [rate]| value + half * rate,
            );
        }
        Ok(())
    }
}
