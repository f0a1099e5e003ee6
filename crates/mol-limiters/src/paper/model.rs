//! The coefficients of the system, and the loops that evaluate them.

use linalg_banded::SimdLevel;

use crate::vector::{map, map_pair};

/// The functions G₁, g₁, g₂ and the constant λ of the [system](super).
///
/// The solution stays non-negative if g₁(0, c) ≥ 0 and g₂(n, 0) ≥ 0. The methods are compiled into
/// vector loops, so mark them `#[inline]`. Trial steps may call them with negative arguments.
pub trait Model: Send + Sync {
    /// G₁(c): the cells' velocity is G₁(c)·∇c.
    fn sensitivity(&self, chemical: f64) -> f64;

    /// g₁(n, c).
    fn cell_source(&self, cells: f64, chemical: f64) -> f64;

    /// g₂(n, c).
    fn chemical_source(&self, cells: f64, chemical: f64) -> f64;

    /// λ.
    fn decay(&self) -> f64;

    /// `[[∂g₁/∂n, ∂g₁/∂c], [∂g₂/∂n, ∂g₂/∂c]]`; by default from forward differences, which suit
    /// values of order one or more.
    #[inline(always)]
    fn source_jacobian(&self, cells: f64, chemical: f64) -> [[f64; 2]; 2] {
        const RELATIVE_STEP: f64 = 1.5e-8;
        let more_cells = cells + RELATIVE_STEP * (1.0 + cells.abs());
        let more_chemical = chemical + RELATIVE_STEP * (1.0 + chemical.abs());
        let slopes = |here: f64, by_cells: f64, by_chemical: f64| {
            [
                (by_cells - here) / (more_cells - cells),
                (by_chemical - here) / (more_chemical - chemical),
            ]
        };
        let (g1, g2) = (
            |n, c| self.cell_source(n, c),
            |n, c| self.chemical_source(n, c),
        );
        [
            slopes(
                g1(cells, chemical),
                g1(more_cells, chemical),
                g1(cells, more_chemical),
            ),
            slopes(
                g2(cells, chemical),
                g2(more_cells, chemical),
                g2(cells, more_chemical),
            ),
        ]
    }
}

/// A model's loops, behind one virtual call for a whole run of nodes.
pub(super) trait ModelKernels: Model {
    /// The velocity G₁(c)·(`high` − `low`)·`scale` and n times it, from `[low, c, high, n]`.
    fn node_fluxes(&self, simd: SimdLevel, inputs: [&[f64]; 4], scale: f64, out: [&mut [f64]; 2]);

    /// G₁((`low` + `high`)/2)·(`high` − `low`)·`scale`.
    fn face_velocities(&self, simd: SimdLevel, low_high: [&[f64]; 2], scale: f64, out: &mut [f64]);

    /// G₁.
    fn sensitivities(&self, simd: SimdLevel, chemical: &[f64], out: &mut [f64]);

    /// Newton's correction to c in c = `start` + `step_size`·g₂(n, c), from `[n, start, c]`.
    fn implicit_corrections(
        &self,
        simd: SimdLevel,
        inputs: [&[f64]; 3],
        step_size: f64,
        out: &mut [f64],
    );

    /// g₁.
    fn cell_sources(&self, simd: SimdLevel, cells: &[f64], chemical: &[f64], out: &mut [f64]);

    /// `scale`·(`left` − 2c + `right`) − λc + g₂, from `[n, left, c, right]`.
    fn chemical_rates(&self, simd: SimdLevel, inputs: [&[f64]; 4], scale: f64, out: &mut [f64]);

    /// The entries of [`Model::source_jacobian`], row by row.
    fn jacobians(&self, simd: SimdLevel, cells: &[f64], chemical: &[f64], out: [&mut [f64]; 4]);
}

impl<M: Model> ModelKernels for M {
    fn node_fluxes(&self, simd: SimdLevel, inputs: [&[f64]; 4], scale: f64, out: [&mut [f64]; 2]) {
        map_pair(
            simd,
            inputs,
            out,
            #[inline(always)]
            move |[low, c, high, n]| {
                let velocity = self.sensitivity(c) * ((high - low) * scale);
                [velocity, velocity * n]
            },
        );
    }

    fn face_velocities(&self, simd: SimdLevel, low_high: [&[f64]; 2], scale: f64, out: &mut [f64]) {
        map(simd, low_high, out, move |[low, high]| {
            self.sensitivity(0.5 * (low + high)) * ((high - low) * scale)
        });
    }

    fn sensitivities(&self, simd: SimdLevel, chemical: &[f64], out: &mut [f64]) {
        map(simd, [chemical], out, move |[c]| self.sensitivity(c));
    }

    fn implicit_corrections(
        &self,
        simd: SimdLevel,
        inputs: [&[f64]; 3],
        step_size: f64,
        out: &mut [f64],
    ) {
        map(
            simd,
            inputs,
            out,
            #[inline(always)]
            move |[n, start, c]| {
                let residual = (start - c) + step_size * self.chemical_source(n, c);
                residual / (1.0 - step_size * self.source_jacobian(n, c)[1][1])
            },
        );
    }

    fn cell_sources(&self, simd: SimdLevel, cells: &[f64], chemical: &[f64], out: &mut [f64]) {
        map(simd, [cells, chemical], out, move |[n, c]| {
            self.cell_source(n, c)
        });
    }

    fn chemical_rates(&self, simd: SimdLevel, inputs: [&[f64]; 4], scale: f64, out: &mut [f64]) {
        let decay = self.decay();
        map(simd, inputs, out, move |[n, left, c, right]| {
            scale * ((left + right) - 2.0 * c) - decay * c + self.chemical_source(n, c)
        });
    }

    fn jacobians(&self, simd: SimdLevel, cells: &[f64], chemical: &[f64], out: [&mut [f64]; 4]) {
        // Each loop keeps only the arithmetic of its own entry.
        let [nn, nc, cn, cc] = out;
        map(simd, [cells, chemical], nn, move |[n, c]| {
            self.source_jacobian(n, c)[0][0]
        });
        map(simd, [cells, chemical], nc, move |[n, c]| {
            self.source_jacobian(n, c)[0][1]
        });
        map(simd, [cells, chemical], cn, move |[n, c]| {
            self.source_jacobian(n, c)[1][0]
        });
        map(simd, [cells, chemical], cc, move |[n, c]| {
            self.source_jacobian(n, c)[1][1]
        });
    }
}
