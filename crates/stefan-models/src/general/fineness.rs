//! What one pass aims at, and the mesh and the steps that follow from it.

use keller_box::Mesh;
use keller_box::adaptive::{Boxes, Integrator};

use super::MIN_PASSES;
use crate::Error;

/// Each pass aims this many times lower than the last.
pub(super) const REFINEMENT: f64 = 20.0;
/// The second pass aims at this fraction of the tolerance.
const SECOND_AIM: f64 = 0.2;
/// The range of aims: the coarsest still converges steadily, and round-off stops the finest.
const COARSEST: f64 = 1e-3;
const FINEST: f64 = 1e-13;
const MAX_PASSES: usize = 7;
/// The ratio of neighbouring cells in a graded mesh.
const GRADING: f64 = 2.5;
/// The narrowest cell, relative to its region.
const NARROWEST: f64 = 1e-11;

#[derive(Clone, Copy, Debug)]
pub(super) struct Fineness {
    /// The relative error that the pass should stay below.
    pub(super) aim: f64,
    /// How many passes went before.
    level: usize,
    degree: usize,
}

/// A region's mesh on 0 ≤ x ≤ 1.
#[derive(Clone, Copy, Debug)]
pub(super) struct Region {
    /// The widths wanted for the first and the last cell.
    pub(super) ends: [f64; 2],
    /// Cells narrower than this matter less.
    pub(super) layer: f64,
}

impl Fineness {
    pub(super) const ROUGH: Self = Self {
        aim: COARSEST,
        level: 0,
        degree: 4,
    };

    pub(super) fn sequence(tolerance: f64) -> impl Iterator<Item = Self> {
        let lowest_start = 1.01 * FINEST * REFINEMENT.powi(MIN_PASSES as i32 - 1);
        let first = (REFINEMENT * SECOND_AIM * tolerance).clamp(lowest_start, COARSEST);
        let first_degree = (0.5 - 0.75 * first.log10()).round() as usize;
        (0..MAX_PASSES)
            .map(move |level| Self {
                aim: first / REFINEMENT.powi(level as i32),
                level,
                degree: first_degree + 1 + level + level / 3,
            })
            .take_while(|fineness| fineness.aim >= FINEST)
    }

    /// The tolerance on a step's error estimate, whose order is lower than the step's.
    pub(super) fn step_tolerance(self) -> f64 {
        0.3 * self.aim.powf(0.8)
    }

    /// The width of the first cell, relative to the shortest length that the problem has.
    pub(super) fn first_cell(self) -> f64 {
        2.0 * self.aim.powf(0.2)
    }

    /// How many diffusion lengths √(αt) of a half-space are kept. Heat beyond falls as exp(−n²/4).
    pub(super) fn truncation(self) -> f64 {
        2.0 * (8.0 - self.aim.ln()).sqrt()
    }

    /// A kink in a property moves through the cells, where a higher degree gains little. With
    /// `has_kinks` each pass also halves the cells.
    pub(super) fn boxes(self, regions: &[Region], has_kinks: bool) -> Result<Boxes, Error> {
        let (degree, pieces) = if has_kinks {
            let doublings = (-0.5 * self.aim.log10() - 0.65 * self.level as f64 - 1.0).max(0.0);
            (
                (5 + self.level).min(7),
                1 << (doublings.round() as usize + self.level).min(8),
            )
        } else {
            (self.degree.min(Boxes::MAX_DEGREE), 1)
        };
        let mut mesh = graded(regions[0], pieces)?;
        for &region in &regions[1..] {
            mesh = mesh.join(&graded(region, pieces)?);
        }
        Ok(Boxes::new(&mesh, degree)?)
    }

    pub(super) fn integrator(
        self,
        boxes: Boxes,
        values: Vec<f64>,
        scalar: f64,
    ) -> Result<Integrator<1>, Error> {
        Ok(Integrator::new(
            boxes,
            values,
            [scalar],
            self.step_tolerance(),
        )?)
    }
}

/// Cells that shrink towards each end until they are as narrow as asked, each cut into `pieces`.
fn graded(Region { ends, layer }: Region, pieces: u32) -> Result<Mesh, Error> {
    let approach = |narrowest: f64, from: f64| {
        let is_wanted = move |width: &f64| GRADING * width > narrowest.max(NARROWEST);
        std::iter::successors(Some(from / GRADING), |width| Some(width / GRADING))
            .take_while(is_wanted)
    };
    let is_two_sided = ends.iter().all(|&width| width < 1.0);
    let reach = if is_two_sided { 0.6 } else { 1.0 };
    let mut edges: Vec<f64> = approach(ends[0], reach).collect();
    edges.extend(approach(ends[1], reach).map(|width| 1.0 - width));
    edges.extend([0.0, 1.0]);
    edges.extend(is_two_sided.then_some(0.5));
    edges.sort_by(f64::total_cmp);
    let cut = |pair: &[f64]| {
        let pieces =
            (f64::from(pieces) * ((pair[1] - pair[0]) / layer).min(1.0).sqrt()).ceil() as u32;
        let (start, width) = (pair[0], (pair[1] - pair[0]) / f64::from(pieces));
        (0..pieces).map(move |piece| start + width * f64::from(piece))
    };
    let nodes: Vec<f64> = edges.windows(2).flat_map(cut).chain([1.0]).collect();
    Ok(Mesh::new(nodes)?)
}
