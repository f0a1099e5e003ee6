//! The recipe for the block solvers, on band matrices cut into blocks of 2 × 2.

use linalg_banded::nalgebra::{ComplexField, Matrix2, Vector2};
use linalg_banded::{BlockBidiagonal, BlockBidiagonalLu, BlockTridiagonal, BlockTridiagonalLu};

use super::checks::Trial;
use super::matrices::Shape;
use super::{Number, entry, for_each_case};

fn pairs<T: Number>(values: &[T]) -> Vec<Vector2<T>> {
    values.chunks(2).map(Vector2::from_column_slice).collect()
}

fn try_blocks<T: Number + ComplexField>(mut trial: Trial<'_>) {
    let case = trial.case;
    let size = case.matrix.nrows();
    if size % 2 == 1 {
        return;
    }
    let blocks = |count: usize, first_row: usize, first_column: usize| -> Vec<Matrix2<T>> {
        let block = |j| {
            Matrix2::from_fn(|r, c| entry(case, first_row + 2 * j + r, first_column + 2 * j + c))
        };
        (0..count).map(block).collect()
    };
    let inner = (size / 2).saturating_sub(1);
    trial.solver = "BlockTridiagonalLu";
    trial.solves::<T>(1, true, &mut |x| {
        let [lower, diagonal, upper] = [
            blocks(inner, 2, 0),
            blocks(size / 2, 0, 0),
            blocks(inner, 0, 2),
        ];
        let mut values = pairs(x);
        BlockTridiagonalLu::new(BlockTridiagonal::new(&lower, &diagonal, &upper)?)?
            .solve(&mut values)?;
        x.iter_mut()
            .zip(values.iter().flatten())
            .for_each(|(x, &value)| *x = value);
        Ok(())
    });
    if size == 0 || case.shape != Shape::Band(1, 1) {
        return;
    }
    // The first and the last row are the conditions.
    trial.solver = "BlockBidiagonalLu";
    trial.solves::<T>(1, true, &mut |x| {
        let conditions = Matrix2::from_fn(|r, c| entry(case, r * (size - 1), r * (size - 2) + c));
        let [left, right] = [blocks(inner, 1, 0), blocks(inner, 1, 2)];
        x[1..].rotate_right(1);
        let mut values = pairs(x);
        BlockBidiagonalLu::new(BlockBidiagonal::new(&conditions, 1, &left, &right)?)?
            .solve(&mut values)?;
        x.iter_mut()
            .zip(values.iter().flatten())
            .for_each(|(x, &value)| *x = value);
        Ok(())
    });
}

pub(super) fn run<T: Number + ComplexField>(seeds: u64) {
    let shapes = |_| vec![Shape::Band(1, 1), Shape::Band(2, 2)];
    for_each_case::<T>(seeds, shapes, &mut try_blocks::<T>);
}
