//! Values and extrema between nodes, to a higher order than the schemes'.
//!
//! Linear interpolation errs by as much as a scheme of order 2 does, but erratically, with the
//! place of the point in its interval. That spoils a convergence study. The cubics here are
//! essentially non-oscillatory (ENO): each takes its nodes from the smoother side, so a kink in the
//! next interval does no harm.

use crate::{Axis, Field, Point};

const DEGREE: usize = 3;
/// The error is this many times the first term left out. With a kink inside the interval, that
/// term is as little as a sixteenth of the error.
const SAFETY: f64 = 20.0;
/// So many of the highest peaks among the nodes may hide the highest between them.
const PEAKS: usize = 8;
/// The search for a peak halves its stride so often. The value is then within 4⁻¹⁰ of its gain.
const HALVINGS: usize = 10;
/// It takes at most so many strides of one length.
const STRIDES: usize = 8;

/// A value between the nodes of a [`Field`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reconstruction {
    /// The value.
    pub value: f64,
    /// An estimate of the error of interpolation alone. It is 0 at a node.
    pub error: f64,
}

impl Field {
    /// The value at a point, by cubics that avoid kinks; `None` outside the box.
    pub fn reconstruct(&self, point: Point) -> Option<Reconstruction> {
        let is_inside = |&axis: &Axis| {
            let nodes = self.grid().nodes(axis);
            (nodes[0]..=nodes[nodes.len() - 1]).contains(&point[axis.index()])
        };
        let axes = self.grid().axes();
        axes.iter()
            .all(is_inside)
            .then(|| self.reconstruct_along(axes, point, 0))
    }

    /// The greatest value of [`Field::reconstruct`], where the nodes resolve it, and otherwise
    /// [`Field::max`].
    pub fn reconstruct_max(&self) -> Reconstruction {
        self.extremum(1.0)
    }

    /// As [`Field::reconstruct_max`], for the least value.
    pub fn reconstruct_min(&self) -> Reconstruction {
        self.extremum(-1.0)
    }

    /// Interpolates along `axes`. `offset` is the place in memory that the other axes fix.
    fn reconstruct_along(&self, axes: &[Axis], point: Point, offset: usize) -> Reconstruction {
        let Some((&axis, inner)) = axes.split_last() else {
            return Reconstruction {
                value: self.values()[offset],
                error: 0.0,
            };
        };
        let stride = self.grid().stride(axis);
        let at_node = |node| self.reconstruct_along(inner, point, offset + node * stride);
        eno(self.grid().nodes(axis), point[axis.index()], at_node)
    }

    /// The maximum of `sign` times the field, times `sign`.
    fn extremum(&self, sign: f64) -> Reconstruction {
        let at_nodes = if sign > 0.0 { self.max() } else { self.min() };
        let mut best = Reconstruction {
            value: at_nodes,
            error: 0.0,
        };
        for node in self.peaks(sign) {
            let peak = self.climb(node, sign);
            let gain = sign * (peak.value - best.value);
            // A gain counts if it exceeds the first term left out.
            if gain * SAFETY > peak.error {
                best = peak;
            } else if gain > 0.0 {
                // The cubic may only overshoot, as it does at the foot of a steep layer.
                best.error = best.error.max(gain);
            }
        }
        best
    }

    /// The highest of the nodes that no neighbour exceeds. A level ridge counts once.
    fn peaks(&self, sign: f64) -> Vec<usize> {
        let grid = self.grid();
        let height = |node: usize| sign * self.values()[node];
        let is_peak = |&node: &usize| {
            grid.axes().iter().all(|&axis| {
                let stride = grid.stride(axis);
                let index = node / stride % (grid.intervals(axis) + 1);
                (index == 0 || height(node - stride) < height(node))
                    && (index == grid.intervals(axis) || height(node + stride) <= height(node))
            })
        };
        let mut peaks: Vec<usize> = (0..grid.node_count()).filter(is_peak).collect();
        peaks.sort_by(|&a, &b| height(b).total_cmp(&height(a)));
        peaks.truncate(PEAKS);
        peaks
    }

    /// A compass search from a node.
    fn climb(&self, node: usize, sign: f64) -> Reconstruction {
        let grid = self.grid();
        let mut point = grid.point(node);
        let mut best = Reconstruction {
            value: self.values()[node],
            error: 0.0,
        };
        let mut strides = Axis::ALL.map(|axis| {
            let widths = grid.widths(axis);
            widths[node / grid.stride(axis) % widths.len()]
        });
        for _ in 0..HALVINGS {
            strides = strides.map(|stride| 0.5 * stride);
            for _ in 0..STRIDES {
                let before = point;
                for axis in 0..grid.dimension() {
                    for direction in [-1.0, 1.0] {
                        let mut trial = point;
                        trial[axis] += direction * strides[axis];
                        if let Some(found) = self.reconstruct(trial)
                            && sign * found.value > sign * best.value
                        {
                            point = trial;
                            best = found;
                        }
                    }
                }
                if point == before {
                    break;
                }
            }
        }
        best
    }
}

/// Newton's form of the interpolant, grown from the interval that holds `position` towards the
/// smaller divided difference (Harten, Engquist, Osher and Chakravarthy).
fn eno(nodes: &[f64], position: f64, at_node: impl Fn(usize) -> Reconstruction) -> Reconstruction {
    let above = nodes.partition_point(|&node| node < position);
    if nodes[above] == position {
        return at_node(above);
    }
    let first = above.saturating_sub(DEGREE + 1);
    let nodes = &nodes[first..nodes.len().min(above + DEGREE + 1)];
    let mut differences = [0.0; 2 * (DEGREE + 1)];
    let mut inherited: f64 = 0.0;
    for (i, difference) in differences[..nodes.len()].iter_mut().enumerate() {
        let known = at_node(first + i);
        *difference = known.value;
        if first + i == above || first + i + 1 == above {
            inherited = inherited.max(known.error);
        }
    }
    // Lengths are in units of the interval, so that their powers cannot overflow.
    let mut left = above - 1 - first;
    let unit = nodes[left + 1] - nodes[left];
    let mut value = differences[left];
    let mut term = 0.0;
    for degree in 1..nodes.len().min(DEGREE + 2) {
        let count = nodes.len() - degree;
        for i in 0..count {
            differences[i] =
                (differences[i + 1] - differences[i]) * (unit / (nodes[i + degree] - nodes[i]));
        }
        let stencil = &nodes[left..left + degree];
        let product: f64 = stencil
            .iter()
            .map(|node| (position - node) / unit)
            .product();
        let can_go_left = degree > 1 && left > 0;
        if can_go_left && (left == count || differences[left - 1].abs() < differences[left].abs()) {
            left -= 1;
        }
        term = differences[left] * product;
        if degree <= DEGREE {
            value += term;
        }
    }
    // An axis with too few nodes leaves no term out, and its last term stands in.
    let safety = if nodes.len() > DEGREE + 1 {
        SAFETY
    } else {
        1.0
    };
    Reconstruction {
        value,
        error: inherited + safety * term.abs(),
    }
}
