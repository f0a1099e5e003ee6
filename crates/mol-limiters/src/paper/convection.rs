//! The limited discretisations of −∇·(n G₁(c) ∇c).
//!
//! Both go through the grid column by column, so that velocities and fluxes stay in the first-level
//! cache. Velocities and fluxes are stored divided by the spacing.

use super::Problem;
use super::layout::Layout;
use crate::memory::zeros;
use crate::vector::map;
use crate::{DynLimiter, Error};

/// Ghost values beyond each end of a column.
const GHOSTS: usize = 2;

/// How the upwind side is chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "kebab-case")
)]
#[non_exhaustive]
pub enum Upwinding {
    /// Each face goes by its own velocity, and carries the limited density. This keeps mass and sign.
    #[default]
    Face,
    /// Each node goes by its own velocity for both of its faces, which carry the limited flux: the
    /// paper's choice. Where the velocity changes sign it loses mass, and can drain a nearly empty
    /// node below zero.
    Node,
}

/// Scratch columns.
#[derive(Clone, Debug)]
pub(super) struct Convection {
    /// For nodes, columns j − 2 to j + 2. For faces only the first few are used.
    velocities: [Vec<f64>; 5],
    fluxes: [Vec<f64>; 5],
    /// Three columns with room for ghosts.
    padded: [Vec<f64>; 3],
    rate_along_x: Vec<f64>,
    zero: Vec<f64>,
}

impl Convection {
    pub(super) fn new(layout: Layout) -> Result<Self, Error> {
        let column = zeros(layout.height)?;
        let padded = zeros(layout.height + 2 * GHOSTS)?;
        Ok(Self {
            velocities: std::array::from_fn(|_| column.clone()),
            fluxes: std::array::from_fn(|_| column.clone()),
            padded: std::array::from_fn(|_| padded.clone()),
            rate_along_x: column.clone(),
            zero: column,
        })
    }

    /// The paper's scheme, (3.10) to (3.25).
    pub(super) fn by_node(
        &mut self,
        problem: &Problem,
        limiter: &DynLimiter,
        values: &[f64],
        rate: &mut [f64],
    ) {
        let Layout {
            columns,
            height,
            dy,
            ..
        } = problem.layout;
        let simd = limiter.simd();
        for j in 0..=2 {
            self.load_node_column(problem, limiter, values, j, j + 2);
        }
        // The ghost flux (3.20), except that nothing enters. A ghost velocity that points outwards
        // rules out case 2a.
        let [far_ghost, ghost, f0, f1, f2] = &mut self.fluxes;
        far_ghost.fill(0.0);
        map(
            simd,
            [&self.velocities[2], f0, f1, f2],
            ghost,
            |[velocity, f0, f1, f2]| {
                if velocity > 0.0 {
                    0.0
                } else {
                    extrapolate([f0, f1, f2])
                }
            },
        );
        self.velocities[1].fill(-1.0);

        for (j, rate) in rate.chunks_exact_mut(height).enumerate() {
            let (cells, chemical) = (
                problem.cell_column(values, j),
                problem.chemical_column(values, j),
            );
            let [_, v0, v1, v2, _] = &self.velocities;
            let [f0, f1, f2, f3, f4] = &self.fluxes;
            limiter.add_node_rates(
                [f0, f1, f2, f3, f4],
                [v0, v1, v2],
                cells,
                &self.zero,
                &mut self.rate_along_x,
            );

            let [velocity, flux, _] = &mut self.padded;
            let inside = &mut velocity[GHOSTS + 1..GHOSTS + height - 1];
            problem
                .model
                .node_velocities(simd, shifts(chemical), 0.5 / (dy * dy), inside);
            velocity[GHOSTS] = 0.0;
            velocity[GHOSTS + height - 1] = 0.0;
            map(
                simd,
                [&velocity[GHOSTS..], cells],
                &mut flux[GHOSTS..GHOSTS + height],
                |[v, n]| v * n,
            );
            mirror(velocity, -1.0);
            mirror(flux, -1.0);
            limiter.add_node_rates(
                shifts(flux),
                shifts(&velocity[1..]),
                cells,
                &self.rate_along_x,
                rate,
            );

            self.velocities.rotate_left(1);
            self.fluxes.rotate_left(1);
            if j + 3 <= columns {
                self.load_node_column(problem, limiter, values, j + 3, 4);
            } else {
                let [_, f2, f1, f0, ghost] = &mut self.fluxes;
                map(simd, [f0, f1, f2], ghost, extrapolate); // (3.19)
            }
        }
    }

    /// Computes the velocity and flux along x of column `j` into `slot`.
    fn load_node_column(
        &mut self,
        problem: &Problem,
        limiter: &DynLimiter,
        values: &[f64],
        j: usize,
        slot: usize,
    ) {
        let Layout { columns, dx, .. } = problem.layout;
        let (simd, velocity) = (limiter.simd(), &mut self.velocities[slot]);
        let chemical = |j| problem.chemical_column(values, j);
        if j == 0 || j == columns {
            // (3.23) and (3.24) as printed. They are of first order.
            let (inwards, sign) = if j == 0 {
                ([0, 1, 2], 1.0)
            } else {
                ([j, j - 1, j - 2], -1.0)
            };
            let difference = &mut self.rate_along_x;
            map(simd, inwards.map(chemical), difference, |[c0, c1, c2]| {
                (c0 - c1) + 2.0 * (c2 - c1)
            });
            problem.model.node_velocities(
                simd,
                [&self.zero, chemical(j), difference],
                sign / (dx * dx),
                velocity,
            );
        } else {
            let stencil = [chemical(j - 1), chemical(j), chemical(j + 1)];
            problem
                .model
                .node_velocities(simd, stencil, 0.5 / (dx * dx), velocity);
        }
        map(
            simd,
            [velocity, problem.cell_column(values, j)],
            &mut self.fluxes[slot],
            |[v, n]| v * n,
        );
    }

    /// Finite volumes around the nodes, which are half as wide on a side.
    pub(super) fn by_face(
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
        let simd = limiter.simd();
        let cells = |j| problem.cell_column(values, j);
        let chemical = |j| problem.chemical_column(values, j);
        let [velocity, difference, ghost, ..] = &mut self.velocities;
        let [left, right, ..] = &mut self.fluxes;
        let [padded_cells, flux, _] = &mut self.padded;

        map(simd, [0, 1, 2].map(chemical), difference, |[c0, c1, c2]| {
            3.0 * (c1 - c0) - (c2 - c1)
        });
        problem.model.node_velocities(
            simd,
            [&self.zero, chemical(0), difference],
            0.5 / (dx * dx),
            velocity,
        );
        map(simd, [velocity, cells(0)], left, |[v, n]| {
            if v > 0.0 { 0.0 } else { v * n }
        });
        // Extrapolating the inflow keeps order two. A negative ghost would let cells in where none are given.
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
            let beyond = if j + 2 <= columns {
                cells(j + 2)
            } else {
                &ghost[..]
            };
            problem.model.face_velocities(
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
            problem
                .model
                .face_velocities(simd, shifts(chemical(j)), 1.0 / (dy * dy), velocity);
            padded_cells[GHOSTS..GHOSTS + height].copy_from_slice(cells(j));
            mirror(padded_cells, 1.0);
            limiter.face_fluxes_unchecked(
                shifts(&padded_cells[1..]),
                velocity,
                &mut flux[1..height],
            );
            flux[0] = -flux[1];
            flux[height] = -flux[height - 1];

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

/// `values`, `values[1..]`, `values[2..]` and so on: a stencil along a column.
fn shifts<const N: usize>(values: &[f64]) -> [&[f64]; N] {
    std::array::from_fn(|shift| &values[shift..])
}

/// The next value outwards on the parabola through three, outermost first.
#[inline(always)]
fn extrapolate([f0, f1, f2]: [f64; 3]) -> f64 {
    3.0 * (f0 - f1) + f2
}

/// Fills the ghosts by reflection in the walls, times `parity`.
fn mirror(padded: &mut [f64], parity: f64) {
    let top = padded.len() - 1 - GHOSTS;
    for distance in 1..=GHOSTS {
        padded[GHOSTS - distance] = parity * padded[GHOSTS + distance];
        padded[top + distance] = parity * padded[top - distance];
    }
}
