//! Exact solutions of uₜ = Δ(uᵐ) in the plane, for any m > 1.
//!
//! Each is a [`Function`], so it serves as initial value, boundary value and reference.

use crate::{Error, Function, error::require};

/// The plane wave u = ((m − 1)/m · (2t + x + y))₊^(1/(m − 1)). Example 4.1 has m = 5.
///
/// # Errors
/// Unless `exponent` is above 1.
pub fn travelling_wave(exponent: f64) -> Result<Function, Error> {
    let density = density(exponent)?;
    Ok(Function::of_space_time(move |[x, y, _], time| {
        density(2.0 * time + x + y)
    }))
}

/// u = ((m − 1)(x² + y²) / (4m²(T − t)))^(1/(m − 1)), which is infinite from T = `blow_up_time` on.
/// Example 4.2 has m = 5 and T = 1.
///
/// # Errors
/// Unless `exponent` is above 1 and `blow_up_time` is finite.
pub fn quadratic_pressure(exponent: f64, blow_up_time: f64) -> Result<Function, Error> {
    let density = density(exponent)?;
    require("blow_up_time", blow_up_time, true, "finite")?;
    Ok(Function::of_space_time(move |[x, y, _], time| {
        if time < blow_up_time {
            density((x * x + y * y) / (4.0 * exponent * (blow_up_time - time)))
        } else {
            f64::INFINITY
        }
    }))
}

/// Barenblatt's solution, which spreads from a point at the origin at time 0 and whose front has
/// radius R·t^(1/(2m)), with R = `radius`. It is NaN at and before time 0.
///
/// # Errors
/// Unless `exponent` is above 1 and `radius` is positive.
pub fn barenblatt(exponent: f64, radius: f64) -> Result<Function, Error> {
    let density = density(exponent)?;
    require("radius", radius, radius > 0.0, "positive")?;
    Ok(Function::of_space_time(move |[x, y, _], time| {
        if time > 0.0 {
            let front_squared = radius * radius * time.powf(exponent.recip());
            density((front_squared - x * x - y * y) / (4.0 * exponent * time))
        } else {
            f64::NAN
        }
    }))
}

/// u as a function of the pressure m/(m − 1)·uᵐ⁻¹, in which these solutions are polynomials.
fn density(exponent: f64) -> Result<impl Fn(f64) -> f64, Error> {
    require("exponent", exponent, exponent > 1.0, "above 1")?;
    let (factor, power) = ((exponent - 1.0) / exponent, (exponent - 1.0).recip());
    Ok(move |pressure: f64| (factor * pressure.max(0.0)).powf(power))
}
