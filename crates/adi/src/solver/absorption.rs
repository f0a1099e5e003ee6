//! The exact solution of u′ = −c·u^p for p below 1.

use crate::{power::power, problem::Absorption};

/// Under strong absorption |u|^(1−p) falls at a constant speed until it is 0, and stays there.
#[derive(Clone, Copy, Debug)]
pub(super) struct StrongAbsorption {
    /// 1 − p.
    order: f64,
    /// c·(1 − p).
    speed: f64,
}

impl StrongAbsorption {
    pub(super) fn new(Absorption { rate, exponent }: Absorption) -> Option<Self> {
        let order = 1.0 - exponent;
        (rate > 0.0 && order > 0.0).then_some(Self {
            order,
            speed: rate * order,
        })
    }

    /// How long a value of this magnitude lasts.
    pub(super) fn lifetime(self, magnitude: f64) -> f64 {
        power(magnitude, self.order) / self.speed
    }

    /// Lets a row decay for `duration`. Backwards in time, zero stays zero.
    #[inline(always)]
    pub(super) fn decay(self, duration: f64, values: &mut [f64]) {
        let fall = self.speed * duration;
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

    pub(super) fn decayed(self, duration: f64, value: f64) -> f64 {
        let mut values = [value];
        self.decay(duration, &mut values);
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
