//! The explicit and the implicit method joined into one step.

use super::{PositiveRungeKutta, SplitSystem, Stats, Stepper, TrapezoidalSplitting};
use crate::Error;

/// Strang splitting, of order two: half a step of [`PositiveRungeKutta`], a whole step of
/// [`TrapezoidalSplitting`], and the other half step.
#[derive(Clone, Debug)]
pub struct Strang<S> {
    system: S,
    explicit: PositiveRungeKutta,
    implicit: TrapezoidalSplitting,
}

impl<S: SplitSystem> Strang<S> {
    /// Allocates the stages for `system`.
    ///
    /// # Errors
    /// [`Error::OutOfMemory`].
    pub fn new(system: S) -> Result<Self, Error> {
        Ok(Self {
            explicit: PositiveRungeKutta::new(&system)?,
            implicit: TrapezoidalSplitting::new(&system)?,
            system,
        })
    }

    /// The system.
    pub fn system(&self) -> &S {
        &self.system
    }
}

impl<S: SplitSystem> Stepper for Strang<S> {
    fn dimension(&self) -> usize {
        self.system.dimension()
    }

    fn order(&self) -> u32 {
        2
    }

    fn begin(&mut self, time: f64, values: &[f64], stats: &mut Stats) -> Result<(), Error> {
        stats.linearisations += 1;
        self.system.linearise(time, values)
    }

    fn advance(
        &mut self,
        time: f64,
        step_size: f64,
        values: &mut [f64],
        stats: &mut Stats,
    ) -> Result<(), Error> {
        let half = 0.5 * step_size;
        self.explicit
            .advance(&mut self.system, time, half, values, stats)?;
        self.implicit
            .advance(&mut self.system, time, step_size, values, stats)?;
        self.explicit
            .advance(&mut self.system, time + half, half, values, stats)
    }
}
