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

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum JointKind {
    /// The surface while it stands, the back, the centre, or the far end of an endless layer.
    Face,
    Receding,
    Interface,
    Front,
    Marker(Marker),
}

/// A joint within one medium that follows an isotherm. See [`super::markers`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Marker {
    /// The isotherm's potential.
    pub(super) level: f64,
    /// The level less the joint's own potential, for unit speed. It has the sign of the gradient.
    pub(super) drag: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Joint {
    pub(super) kind: JointKind,
    /// Its depth is base + shift. A front's base is its birthplace, so a thin film's width is exact.
    pub(super) base: f64,
    pub(super) shift: f64,
    /// The number of joints before it that move. If it moves, that is the index of its scalar.
    pub(super) scalars_before: usize,
    /// The first of the scalars that add up to its shift. A marker's own is the width of the segment above
    /// it, which may be far thinner than the way that they travel together.
    pub(super) first_scalar: usize,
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
            first_scalar: 0,
            event: None,
        }
    }

    /// The index of its shift among the scalars, if it moves.
    #[inline(always)]
    pub(super) fn scalar(&self) -> Option<usize> {
        let is_fixed = matches!(self.kind, JointKind::Face | JointKind::Interface);
        (!is_fixed).then_some(self.scalars_before)
    }

    /// Measures it from another depth.
    pub(super) fn rebase(&mut self, base: f64) {
        self.shift += self.base - base;
        self.base = base;
    }

    pub(super) fn is_marker(&self) -> bool {
        matches!(self.kind, JointKind::Marker(_))
    }

    #[inline(always)]
    fn sum<T: Add<Output = T>>(&self, of: impl Fn(usize) -> T) -> Option<T> {
        let own = self.scalar()?;
        Some((self.first_scalar..own).fold(of(own), |sum, index| sum + of(index)))
    }

    #[inline(always)]
    pub(super) fn shift<T: From<f64> + Add<Output = T>>(&self, scalar: impl Fn(usize) -> T) -> T {
        self.sum(scalar).unwrap_or(self.shift.into())
    }

    #[inline(always)]
    pub(super) fn depth<T: From<f64> + Add<Output = T>>(&self, scalar: impl Fn(usize) -> T) -> T {
        T::from(self.base) + self.shift(scalar)
    }

    #[inline(always)]
    pub(super) fn speed<T: From<f64> + Add<Output = T>>(&self, rate: impl Fn(usize) -> T) -> T {
        self.sum(rate).unwrap_or(0.0.into())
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
        if bottom.is_marker() {
            return scalar(bottom.scalars_before);
        }
        T::from(bottom.base - top.base) + (bottom.shift(scalar) - top.shift(scalar))
    }

    /// The rate at which a segment widens.
    #[inline(always)]
    pub(super) fn growth<T>(&self, segment: usize, rate: impl Fn(usize) -> T + Copy) -> T
    where
        T: From<f64> + Add<Output = T> + Sub<Output = T>,
    {
        let bottom = &self.joints[segment + 1];
        if bottom.is_marker() {
            return rate(bottom.scalars_before);
        }
        bottom.speed(rate) - self.joints[segment].speed(rate)
    }

    pub(super) fn joint(&self, segment: usize, side: Side) -> &Joint {
        &self.joints[segment + side as usize]
    }

    pub(super) fn has_marker(&self, segment: usize) -> bool {
        self.joints[segment].is_marker() || self.joints[segment + 1].is_marker()
    }

    /// The segment at a face of the wall.
    pub(super) fn outermost(&self, side: Side) -> usize {
        side as usize * (self.segments.len() - 1)
    }

    /// The scalars of a segment's joints.
    pub(super) fn scalars_in(&self, segment: usize) -> Range<usize> {
        let bottom = &self.joints[segment + 1];
        self.joints[segment].first_scalar..bottom.scalar().map_or(bottom.scalars_before, |i| i + 1)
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

    /// The part between two positions, as a piece of its own.
    fn part(&self, degree: usize, [from, to]: [f64; 2]) -> Result<Self, Error> {
        let whole = Elements::new(degree, 1, std::slice::from_ref(&self.vertices))?;
        let mut vertices = vec![0.0];
        let positions = self.vertices.iter().map(|x| (x - from) / (to - from));
        vertices.extend(positions.filter(|&x| x > NARROWEST && 1.0 - x > NARROWEST));
        vertices.push(1.0);
        let elements = Elements::new(degree, 1, std::slice::from_ref(&vertices))?;
        let values = elements.sample(|_, x, fields| {
            let position = (from + x * (to - from)).min(to);
            let value = whole.interpolate(0, 0, &self.values, position);
            fields[0] = value.unwrap_or(f64::NAN);
        });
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

    /// Makes two segments of one, with a joint of this `kind` at a `position` within it.
    pub(super) fn split(
        &mut self,
        index: usize,
        position: f64,
        kind: JointKind,
    ) -> Result<(), Error> {
        self.represent(index, 0.0, false);
        let whole = &self.pieces[index];
        let upper = whole.part(self.degree, [0.0, position])?;
        let lower = whole.part(self.degree, [position, 1.0])?;
        let top = self.layout.joints[index];
        let joint = Joint {
            shift: top.shift + position * self.width(index),
            ..Joint::new(kind, top.base)
        };
        self.pieces.splice(index..=index, [upper, lower]);
        self.layout.joints.insert(index + 1, joint);
        self.layout
            .segments
            .insert(index, self.layout.segments[index]);
        Ok(())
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
        let widths: Vec<f64> = (0..self.pieces.len())
            .map(|index| self.width(index))
            .collect();
        for index in 0..self.layout.joints.len() {
            let above = self.layout.joints[index.saturating_sub(1)];
            let joint = &mut self.layout.joints[index];
            joint.scalars_before = scalars.len();
            joint.first_scalar = scalars.len();
            if joint.is_marker() {
                joint.base = above.base;
                joint.first_scalar = above.first_scalar;
                scalars.push(widths[index - 1]);
            } else {
                scalars.extend(joint.scalar().map(|_| joint.shift));
            }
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
