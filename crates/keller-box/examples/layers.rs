//! The boundary layer of ε·u″ + u′ = 0, with its error and the estimate of that, as ε falls.

use keller_box::Error;
use keller_box::pde::Problem;

fn main() -> Result<(), Error> {
    println!("epsilon  elements  error at x = ε  estimate");
    for epsilon in [1e-2, 1e-4, 1e-6, 1e-9, 1e-12] {
        let profile = Problem::new(1, [0.0, 1.0], |at, terms| {
            terms.flux[0] = epsilon * at.u_x[0];
            terms.source[0] = at.u_x[0];
        })
        .with_left(|end, residuals| residuals[0] = end.u[0])
        .with_right(|end, residuals| residuals[0] = end.u[0] - 1.0)
        .solve_steady(1e-8)?;
        let elements = profile.vertices().len() - 1;
        let error = (profile.value(0, epsilon)? + f64::exp_m1(-1.0)).abs();
        let estimate = profile.error(0)?;
        println!("{epsilon:7.0e}  {elements:8}  {error:14.0e}  {estimate:8.0e}");
    }
    Ok(())
}
