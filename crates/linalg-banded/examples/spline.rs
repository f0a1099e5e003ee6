//! A periodic cubic spline through a sine: one cyclic system gives its second derivatives.

use std::f64::consts::TAU;

use linalg_banded::{Error, Tridiagonal, TridiagonalLu};

const KNOTS: usize = 16;

fn main() -> Result<(), Error> {
    let spacing = TAU / KNOTS as f64;
    let sine = |knot: usize| (spacing * knot as f64).sin();
    let bend = |knot| sine(knot + KNOTS - 1) - 2.0 * sine(knot) + sine(knot + 1);
    let mut curvatures: Vec<f64> = (0..KNOTS)
        .map(|knot| 6.0 * bend(knot) / spacing.powi(2))
        .collect();
    let matrix = Tridiagonal::cyclic(&[1.0; KNOTS], &[4.0; KNOTS], &[1.0; KNOTS])?;
    TridiagonalLu::new(matrix)?.solve(&mut curvatures)?;
    for (knot, curvature) in curvatures.iter().enumerate() {
        println!("spline {curvature:8.4}, sine {:8.4}", -sine(knot));
    }
    Ok(())
}
