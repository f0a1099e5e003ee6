//! One implicit stage: how the unknowns become the arguments of a system's equations.

use std::array::from_fn;

use crate::{Dual, End, Ends, Mesh, Point, Times};

/// A value for every field at every node, and for every scalar.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Unknowns<const N: usize, const K: usize> {
    pub(crate) fields: Vec<[f64; N]>,
    pub(crate) scalars: [f64; K],
}

impl<const N: usize, const K: usize> Unknowns<N, K> {
    pub(crate) fn zeros(nodes: usize) -> Self {
        Self {
            fields: vec![[0.0; N]; nodes],
            scalars: [0.0; K],
        }
    }

    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.fields.copy_from_slice(&other.fields);
        self.scalars = other.scalars;
    }

    /// Sets each entry to `rule(itself, its entry in other)`.
    #[inline]
    pub(crate) fn update(&mut self, other: &Self, rule: impl Fn(f64, f64) -> f64) {
        let apply = |targets: &mut [f64], sources: &[f64]| {
            for (target, &source) in targets.iter_mut().zip(sources) {
                *target = rule(*target, source);
            }
        };
        apply(self.fields.as_flattened_mut(), other.fields.as_flattened());
        apply(&mut self.scalars, &other.scalars);
    }

    pub(crate) fn entries(&self) -> impl Iterator<Item = f64> {
        self.fields
            .as_flattened()
            .iter()
            .chain(&self.scalars)
            .copied()
    }

    /// The largest magnitude of each field, and the magnitude of each scalar.
    pub(crate) fn magnitudes(&self) -> Magnitudes<N, K> {
        let widen =
            |largest: [f64; N], node: &[f64; N]| from_fn(|i| greater(largest[i], node[i].abs()));
        // Four running maxima hide the latency of each.
        let mut lanes = [[0.0; N]; 4];
        let (groups, rest) = self.fields.as_chunks::<4>();
        for group in groups {
            lanes = from_fn(|lane| widen(lanes[lane], &group[lane]));
        }
        let fields = lanes.iter().chain(rest).fold([0.0; N], widen);
        Magnitudes {
            fields,
            scalars: self.scalars.map(f64::abs),
        }
    }

    pub(crate) fn is_finite(&self) -> bool {
        // No early exit, so that it vectorises.
        let all = |values: &[f64]| {
            values
                .iter()
                .fold(true, |finite, value| finite & (value.abs() <= f64::MAX))
        };
        all(self.fields.as_flattened()) && all(&self.scalars)
    }
}

/// One size for each field and each scalar.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Magnitudes<const N: usize, const K: usize> {
    pub(crate) fields: [f64; N],
    pub(crate) scalars: [f64; K],
}

impl<const N: usize, const K: usize> Magnitudes<N, K> {
    pub(crate) const ZERO: Self = Self {
        fields: [0.0; N],
        scalars: [0.0; K],
    };

    pub(crate) fn at_least(self, floor: f64) -> Self {
        self.max(Self {
            fields: [floor; N],
            scalars: [floor; K],
        })
    }

    pub(crate) fn scaled(self, factor: f64) -> Self {
        Self {
            fields: self.fields.map(|size| factor * size),
            scalars: self.scalars.map(|size| factor * size),
        }
    }

    /// The largest ratio of one of these sizes to its counterpart in `scale`.
    pub(crate) fn relative_to(self, scale: Self) -> f64 {
        self.entries()
            .zip(scale.entries())
            .map(|(size, scale)| size / scale)
            .fold(0.0, greater)
    }

    pub(crate) fn max(self, other: Self) -> Self {
        Self {
            fields: from_fn(|i| self.fields[i].max(other.fields[i])),
            scalars: from_fn(|i| self.scalars[i].max(other.scalars[i])),
        }
    }

    pub(crate) fn largest(self) -> f64 {
        self.entries().fold(0.0, greater)
    }

    fn entries(self) -> impl Iterator<Item = f64> {
        self.fields.into_iter().chain(self.scalars)
    }
}

/// `f64::max` in one instruction, for loops that detect NaN by other means.
#[inline(always)]
pub(crate) fn greater(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}

/// An implicit equation for unknowns U: the system holds for the values θ·U + (1 − θ)·base and
/// the rates α·(U − base).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stage<'a, const N: usize, const K: usize> {
    pub(crate) times: Times,
    pub(crate) theta: f64,
    pub(crate) alpha: f64,
    pub(crate) base: &'a Unknowns<N, K>,
}

impl<'a, const N: usize, const K: usize> Stage<'a, N, K> {
    /// A backward Euler step of this `length` from `base`, arriving at `time`. Every stage of a
    /// diagonally implicit or backward-difference method has this form, and an infinite length
    /// gives the steady problem.
    pub(crate) fn implicit(base: &'a Unknowns<N, K>, time: f64, length: f64) -> Self {
        let times = Times {
            before: time,
            at: time,
            after: time,
        };
        Self {
            times,
            theta: 1.0,
            alpha: length.recip(),
            base,
        }
    }

    /// A step of the box method from `base` at the time `before`.
    pub(crate) fn centred(base: &'a Unknowns<N, K>, before: f64, after: f64) -> Self {
        let times = Times {
            before,
            at: 0.5 * (before + after),
            after,
        };
        Self {
            times,
            theta: 0.5,
            alpha: (after - before).recip(),
            base,
        }
    }

    #[inline(always)]
    fn value(&self, new: f64, base: f64) -> f64 {
        self.theta * new + (1.0 - self.theta) * base
    }

    #[inline(always)]
    fn rate(&self, new: f64, base: f64) -> f64 {
        self.alpha * (new - base)
    }
}

/// A trial solution of a stage.
#[derive(Debug)]
pub(crate) struct Iterate<'a, const N: usize, const K: usize> {
    pub(crate) mesh: &'a Mesh,
    stage: Stage<'a, N, K>,
    unknowns: &'a Unknowns<N, K>,
    s: [Dual<N, K>; K],
    s_t: [Dual<N, K>; K],
}

impl<'a, const N: usize, const K: usize> Iterate<'a, N, K> {
    #[inline(always)]
    pub(crate) fn new(
        mesh: &'a Mesh,
        stage: Stage<'a, N, K>,
        unknowns: &'a Unknowns<N, K>,
    ) -> Self {
        let (new, base) = (unknowns.scalars, stage.base.scalars);
        let s = from_fn(|k| Dual::scalar(stage.value(new[k], base[k]), k, stage.theta));
        let s_t = from_fn(|k| Dual::scalar(stage.rate(new[k], base[k]), k, stage.alpha));
        Self {
            mesh,
            stage,
            unknowns,
            s,
            s_t,
        }
    }

    /// The centre of the box between `node` and the next.
    #[inline(always)]
    pub(crate) fn centre(&self, region: usize, node: usize) -> Point<N, K> {
        let stage = &self.stage;
        let x = &self.mesh.nodes()[node..node + 2];
        let new = &self.unknowns.fields[node..node + 2];
        let base = &stage.base.fields[node..node + 2];
        let width = x[1] - x[0];
        let inverse = width.recip();
        let values = |i: usize| {
            [
                stage.value(new[0][i], base[0][i]),
                stage.value(new[1][i], base[1][i]),
            ]
        };
        let rates = |i: usize| {
            [
                stage.rate(new[0][i], base[0][i]),
                stage.rate(new[1][i], base[1][i]),
            ]
        };
        let mean = |i, [a, b]: [f64; 2], slope: f64| {
            Dual::nodal(0.5 * (a + b), i, 0.5 * slope, 0.5 * slope)
        };
        let difference = |i, [a, b]: [f64; 2], slope: f64| {
            Dual::nodal((b - a) * inverse, i, -slope * inverse, slope * inverse)
        };
        let zeros = [Dual::constant(0.0); N];
        let (mut u, mut u_x, mut u_t, mut u_xt) = (zeros, zeros, zeros, zeros);
        for i in 0..N {
            u[i] = mean(i, values(i), stage.theta);
            u_x[i] = difference(i, values(i), stage.theta);
            u_t[i] = mean(i, rates(i), stage.alpha);
            u_xt[i] = difference(i, rates(i), stage.alpha);
        }
        let (x, t) = (0.5 * (x[0] + x[1]), stage.times.at);
        Point {
            x,
            t,
            u,
            u_x,
            u_t,
            s: self.s,
            s_t: self.s_t,
            region,
            node,
            width,
            u_xt,
        }
    }

    /// The end at `node`, which is differentiated as the left or the right node of a [`Dual`]
    /// where `seed` is 1.
    pub(crate) fn end(&self, node: Option<usize>, seed: [f64; 2]) -> End<N, K> {
        let stage = &self.stage;
        let (x, new, base) = node.map_or((f64::NAN, [f64::NAN; N], [f64::NAN; N]), |node| {
            (
                self.mesh.nodes()[node],
                self.unknowns.fields[node],
                stage.base.fields[node],
            )
        });
        let field = |i, value, slope: f64| Dual::nodal(value, i, slope * seed[0], slope * seed[1]);
        let after = (
            from_fn(|i| field(i, new[i], 1.0)),
            from_fn(|k| Dual::scalar(self.unknowns.scalars[k], k, 1.0)),
        );
        let before = if stage.theta < 1.0 {
            (
                base.map(Dual::constant),
                stage.base.scalars.map(Dual::constant),
            )
        } else {
            after
        };
        End {
            x,
            t: stage.times.at,
            u: from_fn(|i| field(i, stage.value(new[i], base[i]), stage.theta)),
            u_t: from_fn(|i| field(i, stage.rate(new[i], base[i]), stage.alpha)),
            s: self.s,
            s_t: self.s_t,
            times: stage.times,
            levels: [before, after],
        }
    }

    /// Two ends, differentiated as the left and the right node.
    pub(crate) fn pair(&self, left: usize, right: usize) -> (End<N, K>, End<N, K>) {
        (
            self.end(Some(left), [1.0, 0.0]),
            self.end(Some(right), [0.0, 1.0]),
        )
    }

    pub(crate) fn ends(&'a self, varied_region: usize) -> Ends<'a, N, K> {
        Ends {
            t: self.stage.times.at,
            s: self.s,
            s_t: self.s_t,
            iterate: self,
            varied_region,
        }
    }
}
