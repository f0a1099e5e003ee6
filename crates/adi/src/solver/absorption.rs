//! The exact solution of c·u′ = −a·u^p for p below 1.

use crate::{capacity::Capacity, power::power, problem::Absorption};

/// Under strong absorption |u|^(1−p) falls at a constant speed until it is 0, and stays there.
#[derive(Clone, Debug)]
pub(super) struct StrongAbsorption {
    /// 1 − p.
    order: f64,
    /// a·(1 − p).
    speed: f64,
    capacity: Capacity,
}

impl StrongAbsorption {
    pub(super) fn new(
        Absorption { rate, exponent }: Absorption,
        capacity: &Capacity,
    ) -> Option<Self> {
        let order = 1.0 - exponent;
        (rate > 0.0 && order > 0.0).then_some(Self {
            order,
            speed: rate * order,
            capacity: capacity.clone(),
        })
    }

    /// How long a value of this magnitude lasts at the most.
    pub(super) fn lifetime(&self, magnitude: f64) -> f64 {
        power(magnitude, self.order) * self.capacity.greatest() / self.speed
    }

    /// Lets the nodes stored from `start` on decay for `duration`. Backwards in time, zero stays zero.
    #[inline(always)]
    pub(super) fn decay(&self, duration: f64, start: usize, values: &mut [f64]) {
        if self.capacity.is_uniform() {
            return self.lower(self.speed * duration / self.capacity.least(), values);
        }
        for (i, value) in values.iter_mut().enumerate() {
            *value = self.decayed(duration, start + i, *value);
        }
    }

    /// Lowers each |u|^(1−p) by `fall`.
    #[inline(always)]
    fn lower(&self, fall: f64, values: &mut [f64]) {
        if self.order == 0.5 {
            // (√u − fall)², arranged so that a small change to u is not lost in rounding the root.
            scale(values, |u| {
                let root = u.sqrt();
                if root > fall {
                    u - fall * (2.0 * root - fall)
                } else {
                    0.0
                }
            });
        } else if self.order == 1.0 {
            scale(values, |u| u - fall);
        } else {
            let inverse = self.order.recip();
            scale(
                values,
                #[inline(always)]
                |u| {
                    let left = 1.0 - fall / power(u, self.order);
                    if left > 0.0 {
                        u * power(left, inverse)
                    } else {
                        0.0
                    }
                },
            );
        }
    }

    pub(super) fn decayed(&self, duration: f64, node: usize, value: f64) -> f64 {
        let mut values = [value];
        self.lower(self.speed * duration / self.capacity.at(node), &mut values);
        values[0]
    }
}

/// Changes each magnitude by `map`, as far down as zero.
#[inline(always)]
fn scale(values: &mut [f64], map: impl Fn(f64) -> f64) {
    for value in values {
        let magnitude = map(value.abs());
        let is_gone = (magnitude <= 0.0) | (value.abs() < f64::MIN_POSITIVE);
        // A value that is not finite must stay so, to be noticed.
        let kept = if value.is_finite() {
            magnitude.copysign(*value)
        } else {
            *value
        };
        *value = if is_gone & value.is_finite() {
            0.0
        } else {
            kept
        };
    }
}
