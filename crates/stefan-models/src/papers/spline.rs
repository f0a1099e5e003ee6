//! The cubic spline that hands the first stage of the two-phase scheme to the second.

use linalg_banded::{Thomas, Tridiagonal};

use crate::Error;
use crate::error::{Allowed, require};

/// A cubic spline with not-a-knot ends, like MATLAB's `spline`.
#[derive(Clone, Debug, PartialEq)]
pub struct Spline {
    knots: Vec<f64>,
    /// For each interval, the coefficients of the powers of the distance from its left knot.
    pieces: Vec<[f64; 4]>,
}

impl Spline {
    /// The spline through `values` at four or more rising `knots`.
    pub fn new(knots: &[f64], values: &[f64]) -> Result<Self, Error> {
        let count = knots.len();
        require(count >= 4, "knots.len()", count as f64, "at least 4")?;
        require(
            values.len() == count,
            "values.len()",
            values.len() as f64,
            "the number of knots",
        )?;
        for (i, (&knot, &value)) in knots.iter().zip(values).enumerate() {
            require(
                knot.is_finite() && (i == 0 || knot > knots[i - 1]),
                "knots",
                knot,
                "finite and rising",
            )?;
            Allowed::Finite.check("values", value)?;
        }
        let widths: Vec<f64> = knots.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let chords: Vec<f64> = values
            .windows(2)
            .zip(&widths)
            .map(|(pair, width)| (pair[1] - pair[0]) / width)
            .collect();
        let slopes = knot_slopes(&widths, &chords).map_err(|_| Error::InvalidParameter {
            name: "knots",
            value: widths.iter().copied().fold(f64::INFINITY, f64::min),
            allowed: "far enough apart for finite slopes",
        })?;
        let piece = |i: usize| {
            let bend = (slopes[i] + slopes[i + 1] - 2.0 * chords[i]) / widths[i];
            [
                values[i],
                slopes[i],
                (chords[i] - slopes[i]) / widths[i] - bend,
                bend / widths[i],
            ]
        };
        Ok(Self {
            knots: knots.to_vec(),
            pieces: (0..count - 1).map(piece).collect(),
        })
    }

    /// The value at `x`. Beyond the knots, the end pieces continue.
    pub fn value(&self, x: f64) -> f64 {
        let index = self.knots[1..self.pieces.len()].partition_point(|&knot| knot <= x);
        let ([a, b, c, d], offset) = (self.pieces[index], x - self.knots[index]);
        a + offset * (b + offset * (c + offset * d))
    }
}

/// The slopes that make the second derivative continuous, and the third too at the second knot
/// from each end.
fn knot_slopes(widths: &[f64], chords: &[f64]) -> Result<Vec<f64>, linalg_banded::Error> {
    // The row for an end, as (diagonal, neighbour, right-hand side).
    let end_row = |outer: usize, inner: usize| {
        let (h, k) = (widths[outer], widths[inner]);
        (
            k,
            h + k,
            ((3.0 * h + 2.0 * k) * k * chords[outer] + h * h * chords[inner]) / (h + k),
        )
    };
    let last = widths.len() - 1;
    let (first_row, last_row) = (end_row(0, 1), end_row(last, last - 1));
    let (mut lower, mut diagonal, mut upper, mut slopes) = (
        vec![],
        vec![first_row.0],
        vec![first_row.1],
        vec![first_row.2],
    );
    for i in 0..last {
        lower.push(widths[i + 1]);
        diagonal.push(2.0 * (widths[i] + widths[i + 1]));
        upper.push(widths[i]);
        slopes.push(3.0 * (widths[i + 1] * chords[i] + widths[i] * chords[i + 1]));
    }
    lower.push(last_row.1);
    diagonal.push(last_row.0);
    slopes.push(last_row.2);
    Thomas::new(Tridiagonal::new(&lower, &diagonal, &upper)?)?.solve(&mut slopes)?;
    Ok(slopes)
}
