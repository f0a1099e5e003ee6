//! A half-space under a unit heat flux, which starts the ablation and the two-phase schemes.

use std::f64::consts::PI;

/// The rise in temperature at depth `x` and time `t > 0`, and its first three derivatives in `x`.
pub(super) fn unit_flux(x: f64, t: f64) -> [f64; 4] {
    let tail = libm::erfc(x / (2.0 * t.sqrt()));
    let [second, third] = unit_flux_curvature(x, t);
    [2.0 * t * second - x * tail, -tail, second, third]
}

/// The second and third derivatives alone, which cost far less.
pub(super) fn unit_flux_curvature(x: f64, t: f64) -> [f64; 2] {
    let bell = (-x * x / (4.0 * t)).exp() / (PI * t).sqrt();
    [bell, -x / (2.0 * t) * bell]
}
