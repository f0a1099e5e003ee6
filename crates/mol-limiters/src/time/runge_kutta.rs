//! The explicit method for the non-stiff part.

use linalg_banded::SimdLevel;

use super::system::changed_by;
use super::{Part, SplitSystem, Stats};
use crate::Error;
use crate::error::require_length;
use crate::memory::zeros;
use crate::vector::{map, update};

const A21: f64 = 2.0 / 9.0;
const A31: f64 = 1.0 / 6.0;
const A32: f64 = 1.0 / 2.0;
const B1: f64 = 1.0 / 4.0;
const B3: f64 = 3.0 / 4.0;

/// The three-stage Runge–Kutta method of order two with stability function 1 + z + z²/2 + z³/12.
///
/// Its threshold factor is 2: on a linear positive system it keeps the sign for steps up to twice
/// those of Euler's method. On nonlinear systems that is typical, but not guaranteed.
#[derive(Clone, Debug)]
pub struct PositiveRungeKutta {
    simd: SimdLevel,
    start: Vec<f64>,
    first_rate: Vec<f64>,
    rate: Vec<f64>,
}

impl PositiveRungeKutta {
    /// Allocates the stages for `system`.
    ///
    /// # Errors
    /// [`Error::OutOfMemory`].
    pub fn new<S: SplitSystem + ?Sized>(system: &S) -> Result<Self, Error> {
        let changed = system.changes(Part::Nonstiff).len();
        Ok(Self {
            simd: SimdLevel::detect(),
            start: zeros(changed)?,
            first_rate: zeros(changed)?,
            rate: zeros(changed)?,
        })
    }

    /// Advances `values` from `time` by one step of u′ = f₁(t, u), counting the work in `stats`.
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
        let changed = changed_by(system, Part::Nonstiff, values.len())?;
        require_length("the non-stiff part", changed.len(), self.rate.len())?;
        if changed.is_empty() {
            return Ok(());
        }
        let mut evaluate = |fraction: f64, values: &[f64], rate: &mut [f64]| {
            stats.nonstiff_evaluations += 1;
            system.evaluate(Part::Nonstiff, time + fraction * step_size, values, rate)
        };

        evaluate(0.0, values, &mut self.first_rate)?;
        self.start.copy_from_slice(&values[changed.clone()]);
        update(
            self.simd,
            [&self.first_rate],
            &mut values[changed.clone()],
            move |value, [rate]| value + A21 * step_size * rate,
        );
        evaluate(A21, values, &mut self.rate)?;
        self.combine(
            &mut values[changed.clone()],
            A31 * step_size,
            A32 * step_size,
        );
        evaluate(A31 + A32, values, &mut self.rate)?;
        self.combine(&mut values[changed], B1 * step_size, B3 * step_size);
        Ok(())
    }

    fn combine(&self, values: &mut [f64], first_weight: f64, weight: f64) {
        let inputs = [&self.start[..], &self.first_rate, &self.rate];
        map(self.simd, inputs, values, move |[start, first, rate]| {
            start + (first_weight * first + weight * rate)
        });
    }
}
