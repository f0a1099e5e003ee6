//! The chain of segments and joints, and how it is taken apart and put together.
//!
//! The unknown u of a segment stands for the potential θ = offset + stretch·u. Where a front or a
//! receding surface holds one end at the offset, the stretch is the segment's width w. Its equations
//! then never divide by w, so it can grow from no width at all, and shrink to none.

use std::ops::{Add, Range, Sub};

use keller_box::engine::{Elements, Engine, Side};

use super::setup::Setup;
use crate::Error;
use crate::tuning::Accuracy;

/// Narrower elements than this fraction of their position would not have distinct nodes.
const NARROWEST: f64 = 1e-13;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum JointKind {
    /// The surface while it stands, the back, the centre, or the far end of an endless layer.
    Face,
    Receding,
    Interface,
    Front,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Joint {
    pub(super) kind: JointKind,
    /// Its depth is base + shift. A front's base is its birthplace, so a thin film's width is exact.
    pub(super) base: f64,
    pub(super) shift: f64,
    /// The number of joints before it that move. If it moves, that is the index of its scalar.
    pub(super) scalars_before: usize,
    /// The last event here.
    pub(super) event: Option<usize>,
}

impl Joint {
    pub(super) fn new(kind: JointKind, base: f64) -> Self {
        Self {
            kind,
            base,
            shift: 0.0,
            scalars_before: 0,
            event: None,
        }
    }

    /// The index of its shift among the scalars, if it moves.
    #[inline(always)]
    pub(super) fn scalar(&self) -> Option<usize> {
        matches!(self.kind, JointKind::Receding | JointKind::Front).then_some(self.scalars_before)
    }

    #[inline(always)]
    pub(super) fn shift<T: From<f64>>(&self, scalar: impl Fn(usize) -> T) -> T {
        self.scalar().map_or(self.shift.into(), scalar)
    }

    #[inline(always)]
    pub(super) fn depth<T: From<f64> + Add<Output = T>>(&self, scalar: impl Fn(usize) -> T) -> T {
        T::from(self.base) + self.shift(scalar)
    }

    #[inline(always)]
    pub(super) fn speed<T: From<f64>>(&self, rate: impl Fn(usize) -> T) -> T {
        self.scalar().map_or(0.0.into(), rate)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Segment {
    pub(super) layer: usize,
    pub(super) is_liquid: bool,
    pub(super) offset: f64,
    pub(super) is_stretched: bool,
    /// For each end, the width below which the segment lags behind a temperature that is imposed
    /// there, since its speed would otherwise be infinite. It is 0 at most ends.
    pub(super) lag: [f64; 2],
    /// The time until which a newborn segment is too young to close on a held face.
    pub(super) newborn_until: f64,
}

impl Segment {
    pub(super) fn new(layer: usize, is_liquid: bool) -> Self {
        Self {
            layer,
            is_liquid,
            offset: 0.0,
            is_stretched: false,
            lag: [0.0; 2],
            newborn_until: 0.0,
        }
    }

    /// The sign of a potential that belongs to the other phase.
    pub(super) fn wrong_sign(&self) -> f64 {
        if self.is_liquid { -1.0 } else { 1.0 }
    }

    #[inline(always)]
    pub(super) fn stretch<T: From<f64>>(&self, width: T) -> T {
        if self.is_stretched { width } else { 1.0.into() }
    }

    #[inline(always)]
    pub(super) fn potential(&self, width: f64, u: f64) -> f64 {
        self.offset + self.stretch(width) * u
    }
}

/// Segment `i` lies between joints `i` and `i + 1`.
#[derive(Clone, Debug, Default)]
pub(super) struct Layout {
    pub(super) joints: Vec<Joint>,
    pub(super) segments: Vec<Segment>,
}

impl Layout {
    #[inline(always)]
    pub(super) fn width<T>(&self, segment: usize, scalar: impl Fn(usize) -> T + Copy) -> T
    where
        T: From<f64> + Add<Output = T> + Sub<Output = T>,
    {
        let [top, bottom] = [&self.joints[segment], &self.joints[segment + 1]];
        T::from(bottom.base - top.base) + (bottom.shift(scalar) - top.shift(scalar))
    }

    /// The rate at which a segment widens.
    #[inline(always)]
    pub(super) fn growth<T>(&self, segment: usize, rate: impl Fn(usize) -> T + Copy) -> T
    where
        T: From<f64> + Sub<Output = T>,
    {
        self.joints[segment + 1].speed(rate) - self.joints[segment].speed(rate)
    }

    pub(super) fn joint(&self, segment: usize, side: Side) -> &Joint {
        &self.joints[segment + side as usize]
    }

    /// The segment at a face of the wall.
    pub(super) fn outermost(&self, side: Side) -> usize {
        side as usize * (self.segments.len() - 1)
    }

    /// The scalars of a segment's joints.
    pub(super) fn scalars_in(&self, segment: usize) -> Range<usize> {
        let bottom = &self.joints[segment + 1];
        self.joints[segment].scalars_before
            ..bottom.scalar().map_or(bottom.scalars_before, |i| i + 1)
    }

    pub(super) fn is_receding(&self) -> bool {
        self.joints[0].kind == JointKind::Receding
    }

    pub(super) fn fronts(&self) -> impl DoubleEndedIterator<Item = &Joint> {
        self.joints
            .iter()
            .filter(|joint| joint.kind == JointKind::Front)
    }
}

/// The unknown of one segment, on its elements.
#[derive(Clone, Debug)]
pub(super) struct Piece {
    pub(super) vertices: Vec<f64>,
    pub(super) values: Vec<f64>,
}

impl Piece {
    /// One element with a function of the position.
    pub(super) fn from_fn(degree: usize, function: impl Fn(f64) -> f64) -> Result<Self, Error> {
        let vertices = vec![0.0, 1.0];
        let elements = Elements::new(degree, 1, std::slice::from_ref(&vertices))?;
        let values = elements.sample(|_, x, value| value[0] = function(x));
        Ok(Self { vertices, values })
    }

    /// Halves the element at one end until it is no wider than `width`.
    pub(super) fn grade(&mut self, degree: usize, side: Side, width: f64) -> Result<(), Error> {
        let old = Elements::new(degree, 1, std::slice::from_ref(&self.vertices))?;
        loop {
            let index = side as usize * (self.vertices.len() - 2);
            let [left, right] = [self.vertices[index], self.vertices[index + 1]];
            if right - left <= width.max(NARROWEST * right) {
                break;
            }
            self.vertices.insert(index + 1, left.midpoint(right));
        }
        let new = Elements::new(degree, 1, std::slice::from_ref(&self.vertices))?;
        let value = |x: f64| old.interpolate(0, 0, &self.values, x).unwrap_or(f64::NAN);
        self.values = new.sample(|_, x, fields| fields[0] = value(x));
        Ok(())
    }
}

/// A wall between two engines.
#[derive(Clone, Debug)]
pub(super) struct Draft {
    pub(super) degree: usize,
    pub(super) layout: Layout,
    pub(super) pieces: Vec<Piece>,
}

impl Draft {
    pub(super) fn new(degree: usize) -> Self {
        Self {
            degree,
            layout: Layout::default(),
            pieces: Vec::new(),
        }
    }

    pub(super) fn from_engine(layout: &Layout, engine: &Engine) -> Self {
        let elements = engine.elements();
        let mut layout = layout.clone();
        for joint in &mut layout.joints {
            joint.shift = joint.shift(|index| engine.scalars()[index]);
        }
        let piece = |region: usize| Piece {
            vertices: elements.vertices(region).collect(),
            values: engine.values()[elements.region(region)].to_vec(),
        };
        Self {
            degree: elements.degree(),
            pieces: (0..elements.regions()).map(piece).collect(),
            layout,
        }
    }

    pub(super) fn width(&self, segment: usize) -> f64 {
        let [top, bottom] = [segment, segment + 1].map(|joint| &self.layout.joints[joint]);
        (bottom.base - top.base) + (bottom.shift - top.shift)
    }

    /// Changes what a segment's unknown stands for.
    pub(super) fn represent(&mut self, index: usize, offset: f64, is_stretched: bool) {
        let width = self.width(index);
        let old = self.layout.segments[index];
        if (old.offset, old.is_stretched) != (offset, is_stretched) {
            let new = Segment {
                offset,
                is_stretched,
                ..old
            };
            for value in &mut self.pieces[index].values {
                *value = (old.potential(width, *value) - offset) / new.stretch(width);
            }
            self.layout.segments[index] = new;
        }
    }

    /// Removes a segment and the joint on one `side` of it. The segment beyond takes over its width.
    pub(super) fn remove(&mut self, index: usize, side: Side) {
        self.layout.joints.remove(index + side as usize);
        self.layout.segments.remove(index);
        self.pieces.remove(index);
    }

    /// Makes one segment of two neighbours in the same phase, each point staying where it is.
    pub(super) fn join(&mut self, upper: usize) {
        let widths = [upper, upper + 1].map(|index| self.width(index).max(0.0));
        let total = widths[0] + widths[1];
        let [first, second] = [upper, upper + 1].map(|index| self.layout.segments[index]);
        let mut joined = Piece {
            vertices: vec![0.0],
            values: Vec::new(),
        };
        // Two films can meet while neither has any width to speak of.
        let is_stretched = first.is_stretched && second.is_stretched;
        let shares = widths.map(|width| if total > 0.0 { width / total } else { 0.5 });
        for (index, segment) in [first, second].into_iter().enumerate() {
            let piece = &self.pieces[upper + index];
            let convert = |u: f64| match is_stretched {
                true => shares[index] * u,
                false => segment.potential(widths[index], u),
            };
            let elements = piece.vertices[1..]
                .iter()
                .zip(piece.values[1..].chunks(self.degree));
            if index == 0 {
                joined.values.push(convert(piece.values[0]));
            }
            for (vertex, values) in elements {
                let right = index as f64 * shares[0] + shares[index] * vertex;
                if right - joined.vertices[joined.vertices.len() - 1] > NARROWEST {
                    joined.vertices.push(right);
                    joined.values.extend(values.iter().copied().map(convert));
                }
            }
        }
        joined.vertices.pop();
        joined.vertices.push(1.0);
        self.remove(upper + 1, Side::Left);
        self.pieces[upper] = joined;
        self.layout.segments[upper] = Segment {
            offset: 0.0,
            is_stretched,
            lag: [first.lag[0], second.lag[1]],
            ..first
        };
    }

    /// The layout and the engine that go on from here.
    pub(super) fn finish(
        mut self,
        setup: &Setup,
        accuracy: Accuracy,
    ) -> Result<(Layout, Engine), Error> {
        for index in 0..self.pieces.len() {
            let kinds = Side::BOTH.map(|side| self.layout.joint(index, side).kind);
            let stratum = &setup.strata[self.layout.segments[index].layer];
            match (kinds, stratum.ablation) {
                _ if kinds.contains(&JointKind::Front) => self.represent(index, 0.0, true),
                ([JointKind::Receding, _], Some(ablator)) => {
                    self.represent(index, ablator.potential, true)
                }
                _ => self.represent(index, 0.0, false),
            }
            for (lag, kind) in self.layout.segments[index].lag.iter_mut().zip(kinds) {
                if kind == JointKind::Front || !kinds.contains(&JointKind::Front) {
                    *lag = 0.0;
                }
            }
        }
        let mut scalars = Vec::new();
        for joint in &mut self.layout.joints {
            joint.scalars_before = scalars.len();
            scalars.extend(joint.scalar().map(|_| joint.shift));
        }
        let mut vertices = Vec::new();
        let mut values = Vec::new();
        for piece in self.pieces {
            vertices.push(piece.vertices);
            values.extend(piece.values);
        }
        let elements = Elements::new(self.degree, 1, &vertices)?;
        let engine = Engine::new(elements, values, &scalars, accuracy.aim)?;
        Ok((self.layout, engine.with_order(accuracy.order)))
    }
}
