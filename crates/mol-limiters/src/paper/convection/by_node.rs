//! The paper's scheme, (3.10) to (3.25).
//!
//! Each node's flux is first carried to its two faces, and then each node picks the pair that it
//! uses. Two short loops are much faster than one long chain of dependent operations.

use linalg_banded::SimdLevel;

use super::{Layout, Problem, shifts};
use crate::flux::choose;
use crate::memory::zeros;
use crate::vector::{map, map_pair};
use crate::{DynLimiter, Error};

/// The ε that is added to both differences in the ratio (3.12).
const RATIO_EPSILON: f64 = 1e-30;

/// What a column of nodes sends along one axis.
#[derive(Debug)]
struct Column {
    velocity: Vec<f64>,
    flux: Vec<f64>,
    /// (3.11): the flux through the face after each node, for a positive velocity.
    forward: Vec<f64>,
    /// (3.13): the flux through the face before each node, for a negative velocity.
    backward: Vec<f64>,
}

impl Column {
    fn new(len: usize) -> Result<Self, Error> {
        Ok(Self {
            velocity: zeros(len)?,
            flux: zeros(len)?,
            forward: zeros(len)?,
            backward: zeros(len)?,
        })
    }

    /// Sets the velocity and the flux along x of column `j`.
    fn load(&mut self, problem: &Problem, simd: SimdLevel, values: &[f64], j: usize) {
        let Layout { columns, dx, .. } = problem.layout;
        let (cells, chemical) = (problem.cell_column(values, j), |j| {
            problem.chemical_column(values, j)
        });
        let out = [&mut self.velocity[..], &mut self.flux];
        if 0 < j && j < columns {
            let inputs = [chemical(j - 1), chemical(j), chemical(j + 1), cells];
            return problem
                .model
                .node_fluxes(simd, inputs, 0.5 / (dx * dx), out);
        }
        // (3.23) and (3.24) as printed. They are of first order.
        let (inwards, sign) = if j == 0 {
            ([0, 1, 2], 1.0)
        } else {
            ([j, j - 1, j - 2], -1.0)
        };
        let [c0, c1, c2] = inwards.map(chemical);
        problem.model.sensitivities(simd, c0, &mut self.forward);
        map_pair(
            simd,
            [&self.forward, c0, c1, c2, cells],
            out,
            move |[sensitivity, c0, c1, c2, n]| {
                let velocity = sensitivity * ((c0 - c1) + 2.0 * (c2 - c1)) * (sign / (dx * dx));
                [velocity, velocity * n]
            },
        );
    }

    /// Carries the flux along x to the faces.
    fn limit(&mut self, limiter: &DynLimiter, [before, after]: [&Self; 2], epsilon: f64) {
        limiter.limit_fluxes(
            [&before.flux, &self.flux, &after.flux],
            epsilon,
            [&mut self.forward, &mut self.backward],
        );
    }
}

/// Scratch columns.
#[derive(Debug)]
pub(in crate::paper) struct ByNode {
    along_x: [Column; 4],
    /// It has a ghost node beyond each wall.
    along_y: Column,
    rate_along_x: Vec<f64>,
}

impl ByNode {
    pub(super) fn new(height: usize) -> Result<Self, Error> {
        let column = || Column::new(height);
        Ok(Self {
            along_x: [column()?, column()?, column()?, column()?],
            along_y: Column::new(height + 2)?,
            rate_along_x: zeros(height)?,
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
        let (simd, y) = (limiter.simd(), &mut self.along_y);
        let [mut before, mut here, mut after, mut beyond] = self.along_x.each_mut();
        here.load(problem, simd, values, 0);
        after.load(problem, simd, values, 1);
        beyond.load(problem, simd, values, 2);
        // The ghost flux (3.20), except that nothing enters. A ghost velocity that points outwards
        // rules out case 2a.
        map(
            simd,
            [&here.velocity, &here.flux, &after.flux, &beyond.flux],
            &mut before.flux,
            |[velocity, f0, f1, f2]| {
                if velocity >= 0.0 {
                    0.0
                } else {
                    extrapolate([f0, f1, f2])
                }
            },
        );
        before.velocity.fill(-1.0);
        before.forward.fill(0.0);
        here.limit(limiter, [before, after], RATIO_EPSILON / dx);

        for (j, rate) in rate.chunks_exact_mut(height).enumerate() {
            let (cells, chemical) = (
                problem.cell_column(values, j),
                problem.chemical_column(values, j),
            );
            if j + 2 <= columns {
                beyond.load(problem, simd, values, j + 2);
            } else {
                map(
                    simd,
                    [&after.flux, &here.flux, &before.flux],
                    &mut beyond.flux,
                    extrapolate,
                ); // (3.19)
            }
            // The velocity and the flux stay zero on the walls, and change sign in the reflection.
            let inputs = [chemical, &chemical[1..], &chemical[2..], &cells[1..]];
            problem.model.node_fluxes(
                simd,
                inputs,
                0.5 / (dy * dy),
                [&mut y.velocity[2..height], &mut y.flux[2..]],
            );
            for values in [&mut y.velocity, &mut y.flux] {
                (values[0], values[height + 1]) = (-values[2], -values[height - 1]);
            }

            after.limit(limiter, [here, beyond], RATIO_EPSILON / dx);
            limiter.limit_fluxes(
                shifts(&y.flux),
                RATIO_EPSILON / dy,
                [&mut y.forward[1..=height], &mut y.backward[1..]],
            );
            (y.forward[0], y.backward[height + 1]) = (-y.backward[2], -y.forward[height - 1]);

            let inputs = [
                cells,
                &before.velocity,
                &here.velocity,
                &after.velocity,
                &before.forward,
                &here.forward,
                &here.backward,
                &after.backward,
            ];
            map(simd, inputs, &mut self.rate_along_x, node_rate);
            let ([v0, v1, v2], [f0, f1], [_, b1, b2]) =
                (shifts(&y.velocity), shifts(&y.forward), shifts(&y.backward));
            map(
                simd,
                [&self.rate_along_x, cells, v0, v1, v2, f0, f1, b1, b2],
                rate,
                #[inline(always)]
                |[along_x, node @ ..]| along_x + node_rate(node),
            );
            (before, here, after, beyond) = (here, after, beyond, before);
        }
    }
}

/// (3.10) along one axis, from the density, three velocities, and the fluxes through the node's two
/// faces by (3.11) and by (3.13).
#[inline(always)]
fn node_rate([density, before, velocity, after, forward @ .., low, high]: [f64; 8]) -> f64 {
    // An empty node goes by its neighbours: cases 2a to 2c.
    let is_empty = density == 0.0;
    let is_forward = choose(is_empty, before, velocity) >= 0.0;
    let is_deserted = is_empty & (after > 0.0);
    choose(
        is_forward,
        forward[0] - forward[1],
        choose(is_deserted, 0.0, low - high),
    )
}

/// The next value outwards on the parabola through three, outermost first.
#[inline(always)]
fn extrapolate([f0, f1, f2]: [f64; 3]) -> f64 {
    3.0 * (f0 - f1) + f2
}
