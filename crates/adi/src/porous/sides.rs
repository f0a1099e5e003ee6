//! The boundary values at one time.

use super::step::largest;
use crate::{Error, Function, Grid, Side};

/// u on each side, in the order of [`Side::ALL`], corners included.
#[derive(Debug)]
pub(super) struct SideValues([Vec<f64>; 4]);

impl SideValues {
    pub(super) fn new([nx, ny]: [usize; 2]) -> Self {
        Self([ny, ny, nx, nx].map(|nodes| vec![0.0; nodes]))
    }

    pub(super) fn sample(
        &mut self,
        grid: &Grid,
        functions: &[Function; 4],
        time: f64,
    ) -> Result<(), Error> {
        for ((&side, function), values) in grid.sides().iter().zip(functions).zip(&mut self.0) {
            for row in grid.side_rows(side) {
                function.evaluate(row, time, values);
                row.check_non_negative("the boundary value", time, values)?;
            }
        }
        let [left, right, bottom, top] = &mut self.0;
        let (last_x, last_y) = (bottom.len() - 1, left.len() - 1);
        [left[0], left[last_y]] = [bottom[0], top[0]];
        [right[0], right[last_y]] = [bottom[last_x], top[last_x]];
        Ok(())
    }

    pub(super) fn side(&self, side: Side) -> &[f64] {
        &self.0[side.index()]
    }

    pub(super) fn height(&self) -> f64 {
        largest(self.0.iter().map(|values| largest(values.iter().copied())))
    }

    /// Copies the values to the side nodes of a field.
    pub(super) fn write(&self, field: &mut [f64]) {
        let [left, right, bottom, top] = &self.0;
        let (nx, nodes) = (bottom.len(), field.len());
        for ((row, &left), &right) in field.chunks_exact_mut(nx).zip(left).zip(right) {
            [row[0], row[nx - 1]] = [left, right];
        }
        field[..nx].copy_from_slice(bottom);
        field[nodes - nx..].copy_from_slice(top);
    }
}
