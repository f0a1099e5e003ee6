//! MacCormack's method (2.17) along one axis, on whole fields stored x fastest.

use adi::Axis;
use linalg_banded::SimdLevel;

use super::Problem;
use crate::Error;
use crate::memory::zeros;
use crate::vector::{map, update};

/// Scratch arrays. Entry `k` of `fluxes` belongs to the face below node `k` along the axis.
#[derive(Debug)]
pub(super) struct MacCormack {
    simd: SimdLevel,
    velocities: Vec<f64>,
    fluxes: Vec<f64>,
    predicted: Vec<f64>,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    /// Each face carries the flux of the node above it.
    Predictor,
    /// Each face carries the flux of the node below it.
    Corrector,
}

impl MacCormack {
    pub(super) fn new(problem: &Problem, simd: SimdLevel) -> Result<Self, Error> {
        let grid = problem.grid();
        let fluxes = zeros(grid.node_count() + grid.stride(Axis::Y))?;
        Ok(Self {
            simd,
            velocities: grid.zeros()?,
            fluxes,
            predicted: grid.zeros()?,
        })
    }

    /// Advances n_t = −(n G₁(c) c′)′ along `axis`, with c at the start and at the end of the step.
    /// The right side keeps its values.
    pub(super) fn sweep(
        &mut self,
        problem: &Problem,
        axis: Axis,
        step_size: f64,
        chemical: [&[f64]; 2],
        cells: &mut [f64],
    ) {
        let stride = problem.grid().stride(axis);
        let width = problem.layout.columns + 1;
        let mut predicted = std::mem::take(&mut self.predicted);

        self.compute_fluxes(problem, axis, Stage::Predictor, chemical[0], cells);
        let inputs = [&*cells, &self.fluxes, &self.fluxes[stride..]];
        map(
            self.simd,
            inputs,
            &mut predicted,
            move |[n, below, above]| n + step_size * (below - above),
        );

        self.compute_fluxes(problem, axis, Stage::Corrector, chemical[1], &predicted);
        for (row, cells) in cells.chunks_exact_mut(width).enumerate() {
            let inputs = [&predicted, &self.fluxes, &self.fluxes[stride..]]
                .map(|values| &values[row * width..]);
            update(
                self.simd,
                inputs,
                &mut cells[..width - 1],
                move |n, [predicted, below, above]| {
                    0.5 * (predicted + (n + step_size * (below - above)))
                },
            );
        }
        self.predicted = predicted;
    }

    /// The fluxes, divided by the spacing.
    fn compute_fluxes(
        &mut self,
        problem: &Problem,
        axis: Axis,
        stage: Stage,
        chemical: &[f64],
        cells: &[f64],
    ) {
        let (stride, nodes) = (problem.grid().stride(axis), cells.len());
        let spacing = if axis == Axis::X {
            problem.layout.dx
        } else {
            problem.layout.dy
        };
        let carrier = if stage == Stage::Predictor { stride } else { 0 };
        let (velocities, fluxes) = (&mut self.velocities[..nodes - stride], &mut self.fluxes);
        let inputs = [
            chemical,
            &chemical[carrier..],
            &chemical[stride..],
            &cells[carrier..],
        ];
        problem.model.node_fluxes(
            self.simd,
            inputs,
            1.0 / (spacing * spacing),
            [velocities, &mut fluxes[stride..]],
        );

        if axis == Axis::X {
            // The face beyond the left side is extrapolated, but lets nothing in.
            for k in (0..nodes).step_by(problem.layout.columns + 1) {
                let velocity = 2.0 * velocities[k] - velocities[k + 1];
                fluxes[k] = match stage {
                    _ if velocity > 0.0 => 0.0,
                    Stage::Predictor => velocity * cells[k],
                    Stage::Corrector => 2.0 * fluxes[k + 1] - fluxes[k + 2],
                };
            }
        } else {
            // Reflected fluxes close the walls.
            for k in 0..stride {
                fluxes[k] = -fluxes[k + stride];
                fluxes[k + nodes] = -fluxes[k + nodes - stride];
            }
        }
    }
}
