//! The solution within a step.

use super::elements::Element;
use super::radau::{MAX_STAGES, PerStage, Radau};
use super::residual::zeroed;
use super::table::{Row, ZEROS};
use super::{Elements, Side};

/// The polynomial in time through the start of a step and its stages.
#[derive(Clone, Debug)]
pub(super) struct Step {
    pub(super) method: &'static Radau,
    pub(super) start_time: f64,
    pub(super) size: f64,
    pub(super) start: Vec<f64>,
    /// From the start to each stage.
    pub(super) increments: Vec<Vec<f64>>,
    /// False if the solution jumps at the start, which the polynomial then ignores.
    pub(super) through_start: bool,
    /// At each stage, the flux of each field through each end, and then each field's whole source.
    pub(super) flows: Vec<Vec<f64>>,
}

impl Step {
    /// A solution that stands still.
    pub(super) fn constant(method: &'static Radau, elements: &Elements, start: Vec<f64>) -> Self {
        let flows = (2 * elements.regions() + 1) * elements.fields;
        Self {
            method,
            start_time: 0.0,
            size: 1.0,
            increments: vec![vec![0.0; start.len()]; method.count()],
            through_start: true,
            flows: vec![vec![0.0; flows]; method.count()],
            start,
        }
    }

    pub(super) fn last_increments(&self) -> &[f64] {
        &self.increments[self.increments.len() - 1]
    }

    /// Writes the unknowns and their rates, from the weights of the increments in each.
    pub(super) fn evaluate(
        &self,
        weights: [PerStage; 2],
        values: &mut Vec<f64>,
        rates: &mut Vec<f64>,
    ) {
        zeroed(values, self.start.len());
        zeroed(rates, self.start.len());
        add_combination(&self.increments, weights[0], values);
        add_combination(&self.increments, weights[1].map(|w| w / self.size), rates);
        for (value, start) in values.iter_mut().zip(&self.start) {
            *value += start;
        }
    }

    /// Changes the size by a factor, along the step's own polynomial.
    pub(super) fn rescale(&mut self, factor: f64) {
        let method = self.method;
        let resample = |vectors: &mut [Vec<f64>], through_start: bool| {
            let mut weights = [[0.0; MAX_STAGES]; MAX_STAGES];
            for (weights, stage) in weights.iter_mut().zip(&method.stages) {
                *weights = method.interpolation(factor * stage, through_start)[0];
            }
            for index in 0..vectors[0].len() {
                let resampled = weights.map(|weights| combination(vectors, weights, index));
                for (vector, value) in vectors.iter_mut().zip(resampled) {
                    vector[index] = value;
                }
            }
        };
        resample(&mut self.increments, self.through_start);
        resample(&mut self.flows, false);
        self.size *= factor;
    }

    pub(super) fn at<'a>(&'a self, elements: &'a Elements, fraction: f64) -> Instant<'a> {
        let [weights, slopes] = self.method.interpolation(fraction, self.through_start);
        Instant {
            elements,
            step: self,
            fraction,
            weights,
            slopes: slopes.map(|slope| slope / self.size),
        }
    }
}

#[inline(always)]
fn combination(vectors: &[Vec<f64>], weights: PerStage, index: usize) -> f64 {
    let terms = vectors.iter().zip(weights);
    terms.map(|(vector, weight)| weight * vector[index]).sum()
}

/// Adds to `sum` each of `vectors` times its weight.
pub(super) fn add_combination(vectors: &[Vec<f64>], weights: PerStage, sum: &mut [f64]) {
    for (vector, weight) in vectors.iter().zip(weights) {
        if weight != 0.0 {
            for (sum, entry) in sum.iter_mut().zip(vector) {
                *sum += weight * entry;
            }
        }
    }
}

/// The solution at one time within a step: the engine's dense output. Whatever does not exist, such
/// as a region or a field that is out of range, is NaN.
#[derive(Clone, Copy, Debug)]
pub struct Instant<'a> {
    elements: &'a Elements,
    step: &'a Step,
    fraction: f64,
    weights: PerStage,
    slopes: PerStage,
}

impl<'a> Instant<'a> {
    /// The time.
    pub fn time(&self) -> f64 {
        self.step.start_time + self.fraction * self.step.size
    }

    /// The elements.
    pub fn elements(&self) -> &'a Elements {
        self.elements
    }

    #[inline]
    fn unknown(&self, index: usize) -> f64 {
        self.step.start.get(index).map_or(f64::NAN, |start| {
            start + combination(&self.step.increments, self.weights, index)
        })
    }

    /// A field at a node.
    #[inline]
    pub fn node(&self, node: usize, field: usize) -> f64 {
        if node < self.elements.nodes().len() && field < self.elements.fields {
            self.unknown(node * self.elements.fields + field)
        } else {
            f64::NAN
        }
    }

    /// A field at an end of a region.
    #[inline]
    pub fn end(&self, region: usize, side: Side, field: usize) -> f64 {
        if region < self.elements.regions() {
            self.node(self.elements.end_node(region, side), field)
        } else {
            f64::NAN
        }
    }

    /// A field at `x` in a region.
    pub fn value(&self, region: usize, field: usize, x: f64) -> f64 {
        let basis = self.elements.basis;
        self.elements.locate(region, x).map_or(f64::NAN, |element| {
            let values = self.gather(element, field);
            basis.interpolate(&values, (x - element.left) / element.width())
        })
    }

    fn gather(&self, element: Element, field: usize) -> Row {
        let mut values = ZEROS;
        for (node, value) in values[..self.elements.basis.size()].iter_mut().enumerate() {
            *value = self.node(element.first + node, field);
        }
        values
    }

    /// Where a field passes `level` between a `node` and the next in its region, which lie on either side.
    pub fn crossing(&self, node: usize, field: usize, level: f64) -> f64 {
        /// The secant method's next correction would be lost in rounding.
        const PRECISION: f64 = 1e-11;
        let all = &self.elements.all;
        let basis = self.elements.basis;
        let element = all[all.partition_point(|element| element.first <= node) - 1];
        let own = node - element.first;
        if own + 1 >= basis.size() {
            return f64::NAN;
        }
        let values = self.gather(element, field);
        let points = [own, own + 1].map(|node| (basis.nodes[node], values[node]));
        element.left + element.width() * basis.crossing(&values, level, points, PRECISION)
    }

    /// The integral of a field over a region.
    pub fn integral(&self, region: usize, field: usize) -> f64 {
        let Some(own) = self.elements.regions.get(region) else {
            return f64::NAN;
        };
        let weights = self.elements.basis.node_weights.iter().enumerate();
        let terms = self.elements.all[own.clone()].iter().map(|element| {
            let term =
                |(node, weight): (usize, &f64)| weight * self.node(element.first + node, field);
            element.width() * weights.clone().map(term).sum::<f64>()
        });
        terms.sum()
    }

    /// A scalar.
    #[inline]
    pub fn scalar(&self, index: usize) -> f64 {
        self.unknown(self.elements.len().saturating_add(index))
    }

    /// A scalar's derivative in time.
    #[inline]
    pub fn scalar_rate(&self, index: usize) -> f64 {
        let index = self.elements.len().saturating_add(index);
        if index < self.step.start.len() {
            combination(&self.step.increments, self.slopes, index)
        } else {
            f64::NAN
        }
    }

    /// The flux of a field that balances the element at an end of a region.
    pub fn flux(&self, region: usize, side: Side, field: usize) -> f64 {
        if region < self.elements.regions() {
            self.flow(side.end(region), field)
        } else {
            f64::NAN
        }
    }

    /// The integral of a field's source over all regions.
    pub fn source(&self, field: usize) -> f64 {
        self.flow(2 * self.elements.regions(), field)
    }

    fn flow(&self, place: usize, field: usize) -> f64 {
        if field >= self.elements.fields {
            return f64::NAN;
        }
        let [weights, _] = self.step.method.interpolation(self.fraction, false);
        let index = place * self.elements.fields + field;
        combination(&self.step.flows, weights, index)
    }
}
