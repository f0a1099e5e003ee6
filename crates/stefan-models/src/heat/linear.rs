//! The linear systems of Newton's method: BiCGStab with a modified incomplete factorisation.
//!
//! The matrix is an M-matrix that is dominant by columns, since what one node loses along an edge the
//! other gains. It is not symmetric, because the conductivity differs at an edge's two ends. The
//! factorisation keeps the column sums, and so conserves energy; in one dimension it is exact.

use adi::{Axis, Grid, SimdLevel};

use super::bounds::Span;
use super::lanes::dot;

/// Newton's method starts the iteration afresh after so many.
const MAX_ITERATIONS: usize = 200;

/// The edges along one axis, by their lower node. Where there is no edge, both entries are zero.
///
/// Single precision halves the memory traffic. The matrix still conserves energy, since its diagonal
/// is made from the rounded entries.
#[derive(Debug)]
pub(super) struct Band {
    pub(super) stride: usize,
    /// The flow to the upper node for each kelvin of the lower one.
    pub(super) up: Vec<f32>,
    /// The flow to the lower node for each kelvin of the upper one.
    pub(super) down: Vec<f32>,
}

#[derive(Debug)]
pub(super) struct Matrix {
    pub(super) bands: Vec<Band>,
    /// What a node keeps or loses to the outside for each kelvin: the sum of its column. It is zero
    /// for a pinned node, whose temperature does not change.
    pub(super) excess: Vec<f64>,
    /// Zero for a pinned node.
    inverse_pivots: Vec<f64>,
    row_length: usize,
    simd: SimdLevel,
}

impl Matrix {
    /// How many arrays of doubles it needs at most.
    pub(super) const ARRAYS: usize = 5;

    pub(super) fn new(grid: &Grid, simd: SimdLevel) -> Result<Self, adi::Error> {
        let band = |&axis: &Axis| Band {
            stride: grid.stride(axis),
            up: vec![0.0; grid.node_count()],
            down: vec![0.0; grid.node_count()],
        };
        Ok(Self {
            bands: grid.axes().iter().map(band).collect(),
            excess: grid.zeros()?,
            inverse_pivots: grid.zeros()?,
            row_length: grid.shape()[0],
            simd,
        })
    }

    /// Finds the pivots as sums of positive terms, so that no stiffness makes them cancel. `kept` is
    /// scratch, for the part of each pivot that its column does not pass on to later nodes.
    pub(super) fn factor(&mut self, kept: &mut [f64]) {
        let count = self.excess.len();
        for node in 0..count {
            if self.excess[node] == 0.0 {
                self.inverse_pivots[node] = 0.0;
                kept[node] = 1.0;
                continue;
            }
            let mut own = self.excess[node];
            let mut passed = 0.0;
            for band in &self.bands {
                if let Some(lower) = node.checked_sub(band.stride) {
                    own += f64::from(band.down[lower]) * kept[lower];
                }
                match self.excess.get(node + band.stride) {
                    Some(0.0) => own += f64::from(band.up[node]),
                    _ => passed += f64::from(band.up[node]),
                }
            }
            self.inverse_pivots[node] = (own + passed).recip();
            kept[node] = own * self.inverse_pivots[node];
        }
    }

    /// `out` = A·`x`.
    pub(super) fn multiply(&self, x: &[f64], out: &mut [f64]) {
        self.simd.run(
            #[inline(always)]
            || {
                for ((out, excess), x) in out.iter_mut().zip(&self.excess).zip(x) {
                    *out = excess * x;
                }
                for band in &self.bands {
                    let flows = || {
                        let entries = band.up.iter().zip(&band.down);
                        let ends = x.iter().zip(&x[band.stride..]);
                        entries.zip(ends).map(|((&up, &down), (lower, upper))| {
                            f64::from(up) * lower - f64::from(down) * upper
                        })
                    };
                    for (out, flow) in out.iter_mut().zip(flows()) {
                        *out += flow;
                    }
                    for (out, flow) in out[band.stride..].iter_mut().zip(flows()) {
                        *out -= flow;
                    }
                }
            },
        );
    }

    /// Applies the inverse of the factorisation, in place.
    pub(super) fn precondition(&self, x: &mut [f64]) {
        let length = self.row_length;
        let Some((along, across)) = self.bands.split_first() else {
            return;
        };
        self.simd.run(
            #[inline(always)]
            || {
                for first in (0..x.len()).step_by(length) {
                    let (done, rest) = x.split_at_mut(first);
                    let row = &mut rest[..length];
                    for band in across.iter().filter(|band| band.stride <= first) {
                        let lower = first - band.stride;
                        for ((x, &up), lower) in
                            row.iter_mut().zip(&band.up[lower..]).zip(&done[lower..])
                        {
                            *x += f64::from(up) * lower;
                        }
                    }
                    let mut previous = 0.0;
                    let mut entry = 0.0;
                    for ((x, &up), pivot) in row
                        .iter_mut()
                        .zip(&along.up[first..])
                        .zip(&self.inverse_pivots[first..])
                    {
                        previous = *x * pivot + (entry * pivot) * previous;
                        entry = f64::from(up);
                        *x = previous;
                    }
                }
                for first in (0..x.len()).step_by(length).rev() {
                    let (row, done) = x[first..].split_at_mut(length);
                    let pivots = &self.inverse_pivots[first..][..length];
                    for band in across {
                        let upper = done.get(band.stride - length..).unwrap_or_default();
                        for (((x, &down), upper), pivot) in row
                            .iter_mut()
                            .zip(&band.down[first..])
                            .zip(upper)
                            .zip(pivots)
                        {
                            *x += f64::from(down) * pivot * upper;
                        }
                    }
                    let mut previous = 0.0;
                    for ((x, &down), pivot) in row
                        .iter_mut()
                        .zip(&along.down[first..][..length])
                        .zip(pivots)
                        .rev()
                    {
                        previous = *x + (f64::from(down) * pivot) * previous;
                        *x = previous;
                    }
                }
            },
        );
    }
}

/// The vectors of van der Vorst's BiCGStab, preconditioned from the left so that all are in kelvin.
#[derive(Debug)]
pub(super) struct Krylov {
    pub(super) x: Vec<f64>,
    /// Between solves these two are free for other use.
    pub(super) v: Vec<f64>,
    pub(super) t: Vec<f64>,
    /// It is made at its first use, unless the caller has lent an array.
    pub(super) r: Vec<f64>,
}

impl Krylov {
    pub(super) const ARRAYS: usize = 4;

    pub(super) fn new(grid: &Grid) -> Result<Self, adi::Error> {
        Ok(Self {
            x: grid.zeros()?,
            v: grid.zeros()?,
            t: grid.zeros()?,
            r: Vec::new(),
        })
    }

    /// Solves A·x = `b` until the greatest entry of the preconditioned residual is at most what
    /// `target` makes of its first. Returns that entry.
    ///
    /// It ends with one step of Richardson's iteration, after which the residual sums to zero. The
    /// shadow residual is `b` itself, as in conjugate gradients. `p` is scratch.
    pub(super) fn solve(
        &mut self,
        matrix: &Matrix,
        b: &[f64],
        p: &mut [f64],
        target: impl Fn(f64) -> f64,
    ) -> f64 {
        let Self { x, v, t, r } = self;
        let apply = |vector: &[f64], out: &mut [f64]| {
            matrix.multiply(vector, out);
            matrix.precondition(out);
        };
        x.fill(0.0);
        r.clear();
        r.extend_from_slice(b);
        matrix.precondition(r);
        let mut size = greatest(r);
        let target = target(size);
        p.copy_from_slice(r);
        let mut rho = dot(b, r);
        for _ in 0..MAX_ITERATIONS {
            if size <= target || matrix.bands.len() == 1 {
                break;
            }
            apply(p, v);
            let alpha = rho / dot(b, v);
            if !alpha.is_finite() {
                break;
            }
            for ((x, r), (p, v)) in x.iter_mut().zip(r.iter_mut()).zip(p.iter().zip(&*v)) {
                *x += alpha * p;
                *r -= alpha * v;
            }
            size = greatest(r);
            if size <= target {
                break;
            }
            apply(r, t);
            let omega = dot(t, r) / dot(t, t);
            if !omega.is_normal() {
                break;
            }
            for ((x, r), t) in x.iter_mut().zip(r.iter_mut()).zip(&*t) {
                *x += omega * *r;
                *r -= omega * t;
            }
            size = greatest(r);
            let previous = std::mem::replace(&mut rho, dot(b, r));
            let beta = rho / previous * (alpha / omega);
            for ((p, r), v) in p.iter_mut().zip(&*r).zip(&*v) {
                *p = r + beta * (*p - omega * v);
            }
        }
        for (x, r) in x.iter_mut().zip(&*r) {
            *x += r;
        }
        if matrix.bands.len() == 1 { 0.0 } else { size }
    }
}

/// The greatest magnitude.
pub(super) fn greatest(values: &[f64]) -> f64 {
    Span::of(values).magnitude()
}
