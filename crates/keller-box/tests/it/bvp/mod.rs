//! Two-point problems, solved to a tolerance.

mod first_order;
mod flux_form;

/// Troesch's problem y″ = μ·sinh(μ·y), y(0) = 0, y(1) = 1.
const TROESCH: f64 = 20.0;

/// Its solution. The first integral is y′² = y′(0)² + 4·sinh²(μy/2), and y′(0) is only 1.6e-8. So y is
/// the solution with no such term, less the reflection of its tail, to within 1e-16.
fn troesch(x: f64) -> f64 {
    let decay = |distance: f64| (0.25 * TROESCH).tanh() * (-TROESCH * distance).exp();
    4.0 / TROESCH * (decay(1.0 - x).atanh() - decay(1.0 + x))
}

/// The solution of ε·y″ + y′ = 0 from 0 to 1.
fn layer(epsilon: f64, x: f64) -> f64 {
    (-x / epsilon).exp_m1() / (-1.0 / epsilon).exp_m1()
}

/// Bratu's problem y″ + λ·e^y = 0 with y = 0 at 0 and 1 has solutions up to this λ.
const FOLD: f64 = 3.513_830_719_125_161;

/// λ, and the solution, for a parameter that passes the fold at 4.8.
fn bratu(theta: f64) -> (f64, impl Fn(f64) -> f64) {
    let edge = (0.25 * theta).cosh();
    let solution = move |x: f64| -2.0 * ((0.5 * theta * (x - 0.5)).cosh() / edge).ln();
    (0.5 * (theta / edge).powi(2), solution)
}
