//! The mean of a diffusivity over the fields' values between the two ends of an edge.

use std::{f64::consts::FRAC_PI_2, sync::LazyLock};

use super::{PIECE, Solution};
use crate::{
    Axis, Error, Function, Nodes, Point, Row,
    nodes::difference_step,
    switch::{changes_sign, zero_between},
};

/// Simpson's rule: how far along an edge the fields are taken, its weight there, and the weight in a
/// second difference.
const SIMPSON: [[f64; 3]; 3] = [
    [0.0, 1.0 / 6.0, 1.0],
    [0.5, 4.0 / 6.0, -2.0],
    [1.0, 1.0 / 6.0, 1.0],
];
/// If the diffusivity has switches, that rule serves while the second difference is below this
/// fraction of the mean.
const BEND: f64 = 0.05;
/// An edge is cut at no more zeros of switches than this.
const MOST_CUTS: usize = 16;
/// The points of the tanh-sinh rule, and the range of its variable to either side.
const POINTS: usize = 61;
const REACH: f64 = 2.7;

/// Takahasi and Mori's tanh-sinh rule on [0, 1]. Its points crowd towards the ends, where a cut has
/// left half of a narrow bell, and it is fixed, so that the mean is smooth in the fields.
static TANH_SINH: LazyLock<[[f64; POINTS]; 2]> = LazyLock::new(|| {
    let variable = |point: usize| REACH * (2.0 * point as f64 / (POINTS - 1) as f64 - 1.0);
    let inner = |point| FRAC_PI_2 * variable(point).sinh();
    let shares = std::array::from_fn(|point| 0.5 + 0.5 * inner(point).tanh());
    let weights: [f64; POINTS] =
        std::array::from_fn(|point| variable(point).cosh() / inner(point).cosh().powi(2));
    let total: f64 = weights.iter().sum();
    [shares, weights.map(|weight| weight / total)]
});

/// A small change of one field at one end of every edge, for a derivative.
#[derive(Clone, Copy)]
pub(super) struct Nudge {
    pub(super) species: usize,
    pub(super) is_above: bool,
}

impl Nudge {
    /// Its size on an edge whose ends have these values.
    pub(super) fn size(below: f64, above: f64) -> f64 {
        difference_step(below.abs().max(above.abs()), 0.0)
    }
}

/// A diffusivity that depends on the fields, on edges whose ends are `stride` apart in memory.
pub(super) struct Mean<'a> {
    pub(super) diffusivity: &'a Function,
    pub(super) solution: Solution<'a>,
    pub(super) nudge: Option<Nudge>,
    pub(super) stride: usize,
}

impl Mean<'_> {
    /// Writes the means of the edges that start at `first` and after it, with their faces on `row`.
    /// `scratch` holds a piece's length for each field and one more.
    pub(super) fn write(
        &self,
        (row, first): (Row<'_>, usize),
        scratch: &mut [f64],
        out: &mut [f64],
    ) -> Result<(), Error> {
        let (len, time) = (out.len(), self.solution.time);
        let (values, rest) = scratch.split_at_mut(self.solution.fields.len() * len);
        let sampled = &mut rest[..len];
        let mut bends = self.switches().next().map(|_| [0.0; PIECE]);
        out.fill(0.0);
        for [share, weight, in_bend] in SIMPSON {
            let nodes = self.at_share((row, first), share, values);
            self.diffusivity.evaluate_at(&nodes, sampled);
            if self.nudge.is_none() {
                row.check_non_negative("diffusivity", time, sampled)?;
            }
            for (sum, value) in out.iter_mut().zip(&*sampled) {
                *sum += weight * value;
            }
            for (bend, value) in bends.iter_mut().flatten().zip(&*sampled) {
                *bend += in_bend * value;
            }
        }
        let Some(mut bends) = bends else {
            return Ok(());
        };
        let above = &mut [0.0; PIECE][..len];
        for switch in self.switches() {
            switch.evaluate_at(&self.at_share((row, first), 0.0, values), sampled);
            switch.evaluate_at(&self.at_share((row, first), 1.0, values), above);
            for (bend, (&below, &above)) in bends.iter_mut().zip(sampled.iter().zip(&*above)) {
                if changes_sign(below, above) {
                    *bend = f64::INFINITY;
                }
            }
        }
        for (i, point) in row.points().enumerate() {
            if bends[i].abs() > BEND * out[i] {
                out[i] = self.in_pieces((point, first + i), scratch);
            }
        }
        match self.nudge {
            None => row.check_non_negative("diffusivity", time, out),
            Some(_) => Ok(()),
        }
    }

    fn switches(&self) -> impl Iterator<Item = &Function> {
        let all = self.diffusivity.switches().iter();
        all.filter(|switch| switch.depends_on_fields())
    }

    /// A field at a share of the way from its value below an edge to that above it.
    #[inline(always)]
    fn between(&self, species: usize, share: f64) -> impl Fn(f64, f64) -> f64 {
        let visible = self.solution.visible(species);
        let nudged = match self.nudge.filter(|nudge| nudge.species == species) {
            Some(Nudge { is_above: true, .. }) => share,
            Some(_) => 1.0 - share,
            None => 0.0,
        };
        move |below, above| {
            let between = (1.0 - share) * visible(below) + share * visible(above);
            between + nudged * Nudge::size(below, above)
        }
    }

    /// The fields at one share of the way along each edge of a row.
    fn at_share<'b>(
        &self,
        (row, first): (Row<'b>, usize),
        share: f64,
        values: &'b mut [f64],
    ) -> Nodes<'b> {
        for (species, run) in values.chunks_exact_mut(row.positions().len()).enumerate() {
            let field = &self.solution.fields[species].values()[first..];
            let between = self.between(species, share);
            for ((value, &below), &above) in run.iter_mut().zip(field).zip(&field[self.stride..]) {
                *value = between(below, above);
            }
        }
        Nodes::new(row, self.solution.time, values)
    }

    /// The fields at several shares of the way along one edge.
    fn along_edge<'b>(
        &self,
        (point, edge): (Point, usize),
        shares: &[f64],
        scratch: &'b mut [f64],
    ) -> Nodes<'b> {
        let (positions, rest) = scratch.split_at_mut(shares.len());
        positions.fill(point[0]);
        let values = &mut rest[..self.solution.fields.len() * shares.len()];
        for (species, run) in values.chunks_exact_mut(shares.len()).enumerate() {
            let field = self.solution.fields[species].values();
            for (value, &share) in run.iter_mut().zip(shares) {
                *value = self.between(species, share)(field[edge], field[edge + self.stride]);
            }
        }
        Nodes::new(
            Row::new(Axis::X, positions, point),
            self.solution.time,
            values,
        )
    }

    /// The mean on one edge, which is cut at the zeros of the switches.
    fn in_pieces(&self, edge: (Point, usize), scratch: &mut [f64]) -> f64 {
        let mut cuts = [1.0; MOST_CUTS + 1];
        let mut count = 0;
        for switch in self.switches() {
            let mut value = |share: f64| {
                let mut value = [0.0];
                switch.evaluate_at(&self.along_edge(edge, &[share], scratch), &mut value);
                value[0]
            };
            let ends = [0.0, 1.0].map(|share| (share, value(share)));
            if changes_sign(ends[0].1, ends[1].1) && count < MOST_CUTS {
                cuts[count] = zero_between(ends, value);
                count += 1;
            }
        }
        cuts[..count].sort_unstable_by(f64::total_cmp);
        let [shares, weights] = &*TANH_SINH;
        let mut sampled = [0.0; POINTS];
        let (mut start, mut mean) = (0.0, 0.0);
        for &end in &cuts[..=count] {
            let shares = shares.map(|share| start + share * (end - start));
            let nodes = self.along_edge(edge, &shares, scratch);
            self.diffusivity.evaluate_at(&nodes, &mut sampled);
            let terms = sampled
                .iter()
                .zip(weights)
                .map(|(value, weight)| value * weight);
            mean += (end - start) * terms.sum::<f64>();
            start = end;
        }
        mean
    }
}
