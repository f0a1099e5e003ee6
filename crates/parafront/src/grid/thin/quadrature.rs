//! The mean of a formula over a box, however narrow its features.
//!
//! Boxes are halved, the most uncertain first, until interval arithmetic shows each to be smooth.

use std::collections::BinaryHeap;

use adi::Geometry;

use crate::formula::{Extent, Formula, Program, Survey, Surveyor, Variable};

/// Halving ends once the boxes that are not smooth can hold only this fraction of the integral.
const TOLERANCE: f64 = 1e-9;
/// Gauss's rule of three points on [0, 1].
const GAUSS: [(f64, f64); 3] = [
    (0.112_701_665_379_258_3, 5.0 / 18.0),
    (0.5, 8.0 / 18.0),
    (0.887_298_334_620_741_7, 5.0 / 18.0),
];

/// A formula of position. A box has no length along an axis on which it does not depend.
pub(super) struct Integrand<'a> {
    pub(super) surveyor: Surveyor<'a>,
    program: Program,
    geometry: Geometry,
}

#[derive(Clone, Copy)]
pub(super) struct Mean {
    pub(super) value: f64,
    /// The most by which it can be wrong, if the bounds are finite.
    pub(super) uncertainty: f64,
    /// The halvings that it took.
    pub(super) work: usize,
}

impl<'a> Integrand<'a> {
    pub(super) fn new(formula: &'a Formula, whole: Extent, geometry: Geometry) -> Self {
        Self {
            surveyor: Surveyor::new(formula, whole),
            program: Program::new([formula]),
            geometry,
        }
    }

    /// The volume, along the axes in which the box has a length.
    pub(super) fn volume(&self, extent: Extent) -> f64 {
        let size = |(axis, [low, high]): (usize, [f64; 2])| match axis {
            _ if low == high => 1.0,
            0 => self.geometry.volume(low, high),
            _ => high - low,
        };
        extent.into_iter().enumerate().map(size).product()
    }

    pub(super) fn mean(&mut self, extent: Extent, most_halvings: usize) -> Mean {
        let mut boxes: Vec<Extent> = Vec::new();
        // The bits of each rough box's uncertainty, which sort as it does, and its place in `boxes`.
        let mut rough: BinaryHeap<(u64, usize)> = BinaryHeap::new();
        let mut fresh = vec![extent];
        let (mut integral, mut magnitude, mut work) = (0.0, 0.0, 0);
        loop {
            for part in fresh.drain(..) {
                let survey = self.surveyor.survey(part);
                if survey.is_smooth {
                    let share = self.volume(part) * self.smooth_mean(part, survey);
                    integral += share;
                    magnitude += share.abs();
                } else {
                    let uncertainty = self.volume(part) * (survey.high - survey.low);
                    rough.push((uncertainty.abs().to_bits(), boxes.len()));
                    boxes.push(part);
                }
            }
            let Some(&(bits, place)) = rough.peek() else {
                break;
            };
            let is_settled = f64::from_bits(bits) * rough.len() as f64 <= TOLERANCE * magnitude;
            if is_settled || work == most_halvings {
                break;
            }
            rough.pop();
            work += 1;
            fresh.extend(self.halves(boxes[place]).into_iter().flatten());
        }
        let mut uncertainty = 0.0;
        for (bits, place) in rough {
            let centre = boxes[place].map(|[low, high]| low.midpoint(high));
            integral += self.volume(boxes[place]) * self.value(centre);
            uncertainty += f64::from_bits(bits);
        }
        Mean {
            value: integral / self.volume(extent),
            uncertainty: uncertainty / self.volume(extent),
            work,
        }
    }

    fn value(&self, point: [f64; 3]) -> f64 {
        self.program.value(|variable| match variable {
            Variable::Position(axis) => point[axis],
            _ => f64::NAN,
        })
    }

    fn smooth_mean(&self, extent: Extent, survey: Survey) -> f64 {
        if survey.low == survey.high {
            return survey.low;
        }
        let [along_x, along_y, along_z] = extent.map(|[low, high]| {
            let rule = if low == high { &GAUSS[..1] } else { &GAUSS[..] };
            rule.iter()
                .map(move |&(share, weight)| (low + share * (high - low), weight))
        });
        let is_radial = extent[0][0] < extent[0][1];
        let (mut sum, mut total) = (0.0, 0.0);
        for (z, z_weight) in along_z {
            for (y, y_weight) in along_y.clone() {
                for (x, x_weight) in along_x.clone() {
                    let area = if is_radial {
                        self.geometry.area(x)
                    } else {
                        1.0
                    };
                    let weight = area * x_weight * y_weight * z_weight;
                    sum += weight * self.value([x, y, z]);
                    total += weight;
                }
            }
        }
        sum / total
    }

    /// Halves a box across the axis that widens its bounds most, or else across its longest. `None` if
    /// it is as small as numbers allow.
    fn halves(&mut self, extent: Extent) -> Option<[Extent; 2]> {
        let middle = |axis: usize| extent[axis][0].midpoint(extent[axis][1]);
        let can_halve =
            |&axis: &usize| extent[axis][0] < middle(axis) && middle(axis) < extent[axis][1];
        let has_choice = (0..3).filter(can_halve).count() > 1;
        let ranked = (0..3).filter(can_halve).map(|axis| {
            let mut section = extent;
            section[axis] = [middle(axis); 2];
            let survey = has_choice.then(|| self.surveyor.survey(section));
            let width = survey.map_or(0.0, |survey| survey.high - survey.low);
            (axis, width, extent[axis][1] - extent[axis][0])
        });
        let (axis, ..) = ranked.min_by(|a, b| a.1.total_cmp(&b.1).then(b.2.total_cmp(&a.2)))?;
        let mut halves = [extent; 2];
        halves[0][axis][1] = middle(axis);
        halves[1][axis][0] = middle(axis);
        Some(halves)
    }
}
