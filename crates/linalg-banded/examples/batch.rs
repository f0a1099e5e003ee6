//! Blurs a point in a 3D array by one implicit diffusion step along each axis.

use linalg_banded::{BatchSolver, Error, Lines};

const SIDE: usize = 65;

fn main() -> Result<(), Error> {
    let mut values = vec![0.0; SIDE.pow(3)];
    let centre = values.len() / 2;
    values[centre] = 1.0;
    let mut solver = BatchSolver::new();
    for axis in 0..3 {
        solver.solve_with(
            &Lines::row_major(&[SIDE; 3], axis)?,
            &mut values,
            |_, rows| {
                rows.lower.fill(-2.0);
                rows.diagonal.fill(5.0);
                rows.upper.fill(-2.0);
            },
        )?;
    }
    let total: f64 = values.iter().sum();
    println!(
        "on {}: the centre keeps {:.6} of a total of {total:.6}",
        solver.simd(),
        values[centre]
    );
    Ok(())
}
