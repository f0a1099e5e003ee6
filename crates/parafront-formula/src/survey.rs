//! What interval arithmetic tells of a formula of position over a box.

use super::{
    graph::{Formula, Node, Variable},
    interval::Interval,
    operation::{Binary, Unary},
};

/// The least and the greatest coordinate along each axis.
pub type Extent = [[f64; 2]; 3];

/// What a formula can do within a box.
#[derive(Clone, Copy)]
pub struct Survey {
    /// Bounds on its values, which may be far from tight.
    pub low: f64,
    pub high: f64,
    /// Whether it has no jump or kink there, and at most part of one smooth feature.
    pub is_smooth: bool,
}

pub struct Surveyor<'a> {
    formula: &'a Formula,
    /// The bounds of each node over the whole region, and over the latest box.
    overall: Vec<Interval>,
    bounds: Vec<Interval>,
}

impl<'a> Surveyor<'a> {
    /// For boxes within `whole`.
    pub fn new(formula: &'a Formula, whole: Extent) -> Self {
        let mut surveyor = Self {
            formula,
            overall: Vec::new(),
            bounds: Vec::new(),
        };
        surveyor.bound(whole);
        surveyor.overall.clone_from(&surveyor.bounds);
        surveyor
    }

    fn bound(&mut self, extent: Extent) -> Interval {
        let range = |variable| match variable {
            Variable::Position(axis) => Interval::new(extent[axis][0], extent[axis][1]),
            _ => Interval::new(f64::NAN, f64::NAN),
        };
        self.formula.bound_over(range, &mut self.bounds)
    }

    pub fn survey(&mut self, extent: Extent) -> Survey {
        let range = self.bound(extent);
        let bounds = &self.bounds;
        let keeps_branch = |id: usize| match self.formula.nodes[id] {
            Node::Unary(Unary::Floor | Unary::Sign, _)
            | Node::Binary(Binary::Less | Binary::LessOrEqual, ..) => bounds[id].is_single(),
            Node::Unary(Unary::Abs, a) => bounds[a].low >= 0.0 || bounds[a].high <= 0.0,
            Node::Binary(Binary::Min | Binary::Max, a, b) => {
                bounds[a].high <= bounds[b].low || bounds[b].high <= bounds[a].low
            }
            _ => true,
        };
        let is_smooth =
            |id| keeps_branch(id) && self.formula.is_resolved(id, bounds, self.overall[id]);
        Survey {
            low: range.low,
            high: range.high,
            is_smooth: range.is_single() || (0..bounds.len()).all(is_smooth),
        }
    }
}
