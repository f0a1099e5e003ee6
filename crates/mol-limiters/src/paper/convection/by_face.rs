//! Finite volumes around the nodes, which are half as wide on a side.

use super::{Layout, Problem, shifts};
use crate::memory::zeros;
use crate::vector::map;
use crate::{DynLimiter, Error};

/// Scratch columns.
#[derive(Debug)]
pub(in crate::paper) struct ByFace {
    velocity: Vec<f64>,
    /// The cells beyond the right side.
    ghost: Vec<f64>,
    /// A column of cells with its reflection in each wall.
    padded: Vec<f64>,
    /// Through the faces to the left and to the right of a column.
    fluxes_along_x: [Vec<f64>; 2],
    fluxes_along_y: Vec<f64>,
}

impl ByFace {
    pub(super) fn new(height: usize) -> Result<Self, Error> {
        Ok(Self {
            velocity: zeros(height)?,
            ghost: zeros(height)?,
            padded: zeros(height + 2)?,
            fluxes_along_x: [zeros(height)?, zeros(height)?],
            fluxes_along_y: zeros(height + 1)?,
        })
    }

    pub(super) fn evaluate(
        &mut self,
        problem: &Problem,
        limiter: &DynLimiter,
        values: &[f64],
        rate: &mut [f64],
    ) {
        let Layout {
            columns,
            height,
            dx,
            dy,
        } = problem.layout;
        let Self {
            velocity,
            ghost,
            padded,
            fluxes_along_x: [left, right],
            fluxes_along_y: flux,
        } = self;
        let (simd, model) = (limiter.simd(), &*problem.model);
        let cells = |j| problem.cell_column(values, j);
        let chemical = |j| problem.chemical_column(values, j);

        // Cells leave through the left side, at the speed of a one-sided difference of order two.
        model.sensitivities(simd, chemical(0), velocity);
        map(
            simd,
            [velocity, chemical(0), chemical(1), chemical(2), cells(0)],
            left,
            move |[sensitivity, c0, c1, c2, n]| {
                let velocity = sensitivity * (3.0 * (c1 - c0) - (c2 - c1)) * (0.5 / (dx * dx));
                if velocity > 0.0 { 0.0 } else { velocity * n }
            },
        );
        // Extrapolating the inflow keeps order two. A negative ghost would let cells in where none
        // are given.
        map(
            simd,
            [cells(columns), cells(columns - 1)],
            ghost,
            |[side, inner]| {
                if side >= 0.0 && inner > 2.0 * side {
                    0.0
                } else {
                    2.0 * side - inner
                }
            },
        );

        for (j, rate) in rate.chunks_exact_mut(height).enumerate() {
            padded[1..=height].copy_from_slice(cells(j));
            (padded[0], padded[height + 1]) = (cells(j)[1], cells(j)[height - 2]);

            let beyond = if j + 2 <= columns {
                cells(j + 2)
            } else {
                &ghost[..]
            };
            model.face_velocities(
                simd,
                [chemical(j), chemical(j + 1)],
                1.0 / (dx * dx),
                velocity,
            );
            limiter.face_fluxes_unchecked(
                [cells(j.max(1) - 1), cells(j), cells(j + 1), beyond],
                velocity,
                right,
            );

            let velocity = &mut velocity[..height - 1];
            model.face_velocities(simd, shifts(chemical(j)), 1.0 / (dy * dy), velocity);
            limiter.face_fluxes_unchecked(shifts(padded), velocity, &mut flux[1..height]);
            (flux[0], flux[height]) = (-flux[1], -flux[height - 1]);

            let inverse_width = if j == 0 { 2.0 } else { 1.0 };
            map(
                simd,
                [left, right, flux, &flux[1..]],
                rate,
                move |[left, right, below, above]| inverse_width * (left - right) + (below - above),
            );
            std::mem::swap(left, right);
        }
    }
}
