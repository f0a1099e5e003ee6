//! Code that is generic over `Scalar` keeps compiling, also beside another crate's number traits.

use linalg_banded::nalgebra::RealField;
use linalg_banded::{Error, Scalar, Tridiagonal, TridiagonalLu};

/// A user's type needs no bound to hold factors.
struct Model<T>(TridiagonalLu<T>);

fn root_of_quotient<T: Scalar + RealField>(diagonal: T, rhs: T) -> Result<T, Error> {
    let model = Model(TridiagonalLu::new(Tridiagonal::new(
        &[],
        &[diagonal],
        &[],
    )?)?);
    let mut values = [rhs];
    model.0.solve(&mut values)?;
    Ok(values[0]
        .conjugate()
        .real()
        .max(T::zero())
        .modulus()
        .sqrt()
        .recip()
        .ln()
        .exp()
        .recip())
}

fn is_small<T: Scalar>(value: T) -> bool {
    value.is_finite() && value.abs() < T::from_usize(8) * T::EPSILON + T::ZERO
}

#[test]
fn both_precisions_pass_through_generic_code() {
    assert!(is_small(root_of_quotient(2.0_f64, 8.0).unwrap() - 2.0));
    assert!(is_small(root_of_quotient(2.0_f32, 8.0).unwrap() - 2.0));
}
