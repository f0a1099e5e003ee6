//! Which regions fill each node's cell.

use std::{collections::BTreeMap, sync::Arc};

use adi::{Field, Function, Point, Row, RowFunction};

use super::{Error, Problem};

/// A smaller share of a cell is the rounding of an interface that lies on the cell's face.
const SLIVER: f64 = 1e-9;
/// Functions are combined through a buffer of this length on the stack.
const CHUNK: usize = 64;

pub(super) const SHAPE: &str = "shape";
const POSITIVE: &str = "positive and finite";

/// One region's part of a cell.
#[derive(Clone, Copy, Debug)]
pub(super) struct Part {
    pub(super) region: usize,
    /// Of the cell's volume.
    pub(super) share: f64,
    /// The share times the region's density factor.
    pub(super) weight: f64,
}

impl Part {
    pub(super) fn whole(region: usize) -> Self {
        Self {
            region,
            share: 1.0,
            weight: 1.0,
        }
    }
}

pub(super) struct Layout {
    /// The index of the region at any point.
    pub(super) labels: Function,
    /// The region with the largest share of each cell.
    pub(super) main: Vec<u32>,
    /// The cells that are not one uniform material, by node.
    pub(super) mixed: BTreeMap<usize, Vec<Part>>,
}

impl Layout {
    pub(super) fn new(problem: &Problem) -> Result<Self, Error> {
        let grid = &problem.grid;
        let labels = match problem.regions.len() {
            1 => 0.0.into(),
            _ => Function::of_rows(Labels(problem.shapes.clone().into())),
        };
        let mut layout = Self {
            labels,
            main: vec![0; grid.node_count()],
            mixed: BTreeMap::new(),
        };
        for (index, region) in problem.regions.iter().enumerate() {
            let mean = |name, function: &Function| {
                Field::cell_averages(
                    grid,
                    name,
                    &layout.within(index, function),
                    problem.start_time,
                )
            };
            let shares = mean(SHAPE, &1.0.into()).map_err(|cause| blame_shape(problem, cause))?;
            let name = "density_factor";
            let weights = region
                .density_factor
                .as_ref()
                .map(|factor| mean(name, factor))
                .transpose()
                .map_err(|cause| Error::Region {
                    region: index,
                    cause,
                })?;
            let is_graded = weights.is_some() || region.conductivity_factor.is_some();
            if shares.max() <= SLIVER && index > 0 {
                return Err(Error::EmptyRegion { region: index });
            }
            for (node, &share) in shares
                .values()
                .iter()
                .enumerate()
                .filter(|&(_, &share)| share > SLIVER)
            {
                let weight = weights
                    .as_ref()
                    .map_or(share, |weights| weights.values()[node]);
                if weight <= 0.0 {
                    let point = grid.point(node);
                    let time = problem.start_time;
                    let cause = adi::Error::InvalidValue {
                        name,
                        value: weight / share,
                        point,
                        time,
                        allowed: POSITIVE,
                    };
                    return Err(Error::Region {
                        region: index,
                        cause,
                    });
                }
                layout.main[node] = index as u32;
                if is_graded || share < 1.0 - SLIVER {
                    layout.mixed.entry(node).or_default().push(Part {
                        region: index,
                        share,
                        weight,
                    });
                }
            }
        }
        for (&node, parts) in &mut layout.mixed {
            let total: f64 = parts.iter().map(|part| part.share).sum();
            for part in parts.iter_mut() {
                part.share /= total;
                part.weight /= total;
            }
            parts.sort_by(|a, b| b.share.total_cmp(&a.share));
            layout.main[node] = parts[0].region as u32;
        }
        Ok(layout)
    }

    /// `function` within a region, and zero outside it.
    pub(super) fn within(&self, region: usize, function: &Function) -> Function {
        if self.labels.as_constant().is_some() {
            return function.clone();
        }
        Function::of_rows(Within {
            labels: self.labels.clone(),
            label: region as f64,
            function: function.clone(),
        })
    }

    /// A region's share of a node's cell.
    pub(super) fn share(&self, node: usize, region: usize) -> f64 {
        match self.mixed.get(&node) {
            Some(parts) => parts
                .iter()
                .find(|part| part.region == region)
                .map_or(0.0, |part| part.share),
            None => f64::from(self.main[node] as usize == region),
        }
    }
}

/// Finds the region whose shape has made the labels NaN.
pub(super) fn blame_shape(problem: &Problem, cause: adi::Error) -> Error {
    let adi::Error::InvalidValue { point, time, .. } = cause else {
        return cause.into();
    };
    let region = problem
        .shapes
        .iter()
        .rposition(|shape| shape.value(point, time).is_nan());
    Error::Region {
        region: region.unwrap_or(0),
        cause,
    }
}

/// The value of a region's function `name`, if it is positive and finite.
pub(super) fn positive(
    region: usize,
    name: &'static str,
    value: f64,
    point: Point,
    time: f64,
) -> Result<f64, Error> {
    if value > 0.0 && value.is_finite() {
        return Ok(value);
    }
    let cause = adi::Error::InvalidValue {
        name,
        value,
        point,
        time,
        allowed: POSITIVE,
    };
    Err(Error::Region { region, cause })
}

/// Evaluates `function` along `row`, and lets `merge` combine each value into `out`.
fn combine(
    function: &Function,
    row: Row<'_>,
    time: f64,
    out: &mut [f64],
    merge: impl Fn(f64, f64) -> f64,
) {
    let mut buffer = [0.0; CHUNK];
    for (positions, out) in row.positions().chunks(CHUNK).zip(out.chunks_mut(CHUNK)) {
        let values = &mut buffer[..positions.len()];
        function.evaluate(Row::new(row.axis(), positions, row.origin()), time, values);
        for (out, &value) in out.iter_mut().zip(&*values) {
            *out = merge(*out, value);
        }
    }
}

/// The index of the last shape that is not zero, or NaN if that shape is.
struct Labels(Arc<[Function]>);

impl RowFunction for Labels {
    fn evaluate(&self, row: Row<'_>, time: f64, out: &mut [f64]) {
        out.fill(0.0);
        for (index, shape) in self.0.iter().enumerate().skip(1) {
            combine(shape, row, time, out, |label, inside| match inside {
                0.0 => label,
                _ if inside.is_nan() => inside,
                _ => index as f64,
            });
        }
    }
}

struct Within {
    labels: Function,
    label: f64,
    function: Function,
}

impl RowFunction for Within {
    fn evaluate(&self, row: Row<'_>, time: f64, out: &mut [f64]) {
        self.labels.evaluate(row, time, out);
        combine(&self.function, row, time, out, |label, value| match label {
            _ if label == self.label => value,
            _ if label.is_nan() => label,
            _ => 0.0,
        });
    }
}
