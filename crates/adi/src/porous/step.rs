//! What a scheme is given for one step, and the loops that the schemes share.

use std::ops::Range;

use super::{problem::Absorption, sides::SideValues, window::Window};

/// One step from Uₙ. A scheme answers with the increment Uₙ₊₁ − Uₙ in the window, unclipped.
pub(super) struct Step<'a> {
    pub(super) time: f64,
    pub(super) size: f64,
    /// λ = k/h² along x and y.
    pub(super) ratios: [f64; 2],
    pub(super) exponent: f64,
    pub(super) absorption: Absorption,
    /// Uₙ, with Gₙ on the sides.
    pub(super) values: &'a [f64],
    /// Gₙ₊₁.
    pub(super) next_sides: &'a SideValues,
    /// The largest of Uₙ and Gₙ₊₁: the scale of every tolerance.
    pub(super) height: f64,
    pub(super) window: &'a Window,
}

/// Operations a node of [`laplacian`], without those of its `value`.
pub(super) const LAPLACIAN_OPERATIONS: u64 = 8;

/// Writes the five-point Laplacian of a·b, times k, for the nodes in `range`.
#[inline(always)]
pub(super) fn laplacian(
    [a, b]: [&[f64]; 2],
    range: Range<usize>,
    nx: usize,
    [ratio_x, ratio_y]: [f64; 2],
    out: &mut [f64],
) {
    let (start, count) = (range.start, range.len());
    let (west, east, south, north) = (start - 1, start + 1, start - nx, start + nx);
    let run = |first: usize| (&a[first..][..count], &b[first..][..count]);
    let (centre, west, east, south, north) =
        (run(start), run(west), run(east), run(south), run(north));
    for (i, out) in out[..count].iter_mut().enumerate() {
        let value = |(a, b): (&[f64], &[f64])| a[i] * b[i];
        let twice = 2.0 * value(centre);
        *out = ratio_x * (value(west) + value(east) - twice)
            + ratio_y * (value(south) + value(north) - twice);
    }
}

/// The largest magnitude, or NaN if there is one.
#[inline(always)]
pub(super) fn largest(values: impl Iterator<Item = f64>) -> f64 {
    // Magnitudes are ordered as their bits are, with NaN last, and an integer maximum vectorises.
    let bits = values.fold(0, |most: i64, value| {
        most.max(value.abs().to_bits().cast_signed())
    });
    f64::from_bits(bits.cast_unsigned())
}

/// The largest whole power that is taken by multiplication.
const LARGEST_WHOLE_POWER: f64 = 16.0;

/// Writes uᵐ⁻¹, and returns the operations that each value takes.
#[inline(always)]
pub(super) fn mobility(exponent: f64, values: &[f64], out: &mut [f64]) -> u64 {
    let power = exponent - 1.0;
    if power == 0.0 {
        out.fill(1.0);
        0
    } else if power.fract() == 0.0 && power <= LARGEST_WHOLE_POWER {
        let power = power as u32;
        out.copy_from_slice(values);
        for bit in (0..power.ilog2()).rev() {
            if power >> bit & 1 == 1 {
                out.iter_mut()
                    .zip(values)
                    .for_each(|(out, value)| *out = out.powi(2) * value);
            } else {
                out.iter_mut().for_each(|out| *out *= *out);
            }
        }
        u64::from(power.ilog2() + power.count_ones() - 1)
    } else {
        out.iter_mut()
            .zip(values)
            .for_each(|(out, value)| *out = value.powf(power));
        1
    }
}
