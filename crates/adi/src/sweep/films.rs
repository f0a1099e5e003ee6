//! Smooth films that are narrower than an edge, as resistances in series.

/// A position along the axis, and the diffusivity there.
pub(super) type Sample = (f64, f64);

/// An edge has no film if its diffusivity follows a parabola to this fraction of its greatest value...
const MISFIT: f64 = 0.2;
/// ...or the logarithm follows one to within this.
const LOGARITHMIC_MISFIT: f64 = 0.05;
/// A panel is halved until Simpson's rule for its resistance is this close to the trapezoidal rule.
const PANEL_TOLERANCE: f64 = 1e-3;
const MAX_HALVINGS: u32 = 40;
/// The work on one edge is bounded by so many halvings in all.
const BUDGET: u32 = 4000;
/// Panels form one layer while their diffusivities are within this factor.
const LAYER_RATIO: f64 = 4.0;

/// Whether the samples along one edge, its ends included, show a feature that the value at its
/// middle cannot stand for. `is_on_side` says for each end whether it lies on a side of the box.
pub(super) fn has_film(positions: &[f64], values: &[f64], is_on_side: [bool; 2]) -> bool {
    let last = values.len() - 1;
    let least = values.iter().copied().fold(f64::INFINITY, f64::min);
    let greatest = values.iter().copied().fold(0.0, f64::max);
    if greatest <= (1.0 + MISFIT) * least || last < 2 {
        return false;
    }
    // A diffusivity that vanishes at a node or towards a side is degenerate, and no film.
    let is_degenerate = |end: usize| {
        let value = values[end * last];
        value == 0.0 || (is_on_side[end] && value == least)
    };
    let is_valid = |value: &f64| (0.0..f64::INFINITY).contains(value);
    if is_degenerate(0) || is_degenerate(1) || !values.iter().all(is_valid) {
        return false;
    }
    let centre = positions[0].midpoint(positions[last]);
    let near_centre = centre - 0.25 * (positions[1] - positions[0]);
    let middle = positions.partition_point(|&position| position < near_centre);
    let knots = [0, middle.clamp(1, last - 1), last];
    let fits = |map: fn(f64) -> f64, within: f64| {
        let [x0, x1, x2] = knots.map(|knot| positions[knot]);
        let [y0, y1, y2] = knots.map(|knot| map(values[knot]));
        let slope = (y1 - y0) / (x1 - x0);
        let curvature = ((y2 - y1) / (x2 - x1) - slope) / (x2 - x0);
        positions.iter().zip(values).all(|(x, value)| {
            let parabola = y0 + (x - x0) * (slope + (x - x1) * curvature);
            (parabola - map(*value)).abs() <= within
        })
    };
    !fits(|value| value, MISFIT * greatest) && !fits(f64::ln, LOGARITHMIC_MISFIT)
}

/// Integrates `weight`/D over an edge, adaptively from its samples. Calls `visit` with a position in
/// each layer, and with the layer's integral times D there.
pub(super) fn divide_into_layers(
    samples: impl Iterator<Item = Sample>,
    diffusivity: &mut dyn FnMut(f64) -> f64,
    weight: &dyn Fn(f64) -> f64,
    visit: &mut dyn FnMut(f64, f64),
) {
    let mut quadrature = Quadrature {
        diffusivity,
        weight,
        visit,
        layer: None,
        budget: BUDGET,
    };
    samples.reduce(|low, high| {
        quadrature.add_panel([low, high], MAX_HALVINGS);
        high
    });
    quadrature.close_layer();
}

struct Quadrature<'a> {
    diffusivity: &'a mut dyn FnMut(f64) -> f64,
    weight: &'a dyn Fn(f64) -> f64,
    visit: &'a mut dyn FnMut(f64, f64),
    /// The sample that stands for the open layer, and the layer's integral so far.
    layer: Option<(Sample, f64)>,
    budget: u32,
}

impl Quadrature<'_> {
    fn add_panel(&mut self, [low, high]: [Sample; 2], halvings: u32) {
        let position = low.0.midpoint(high.0);
        let middle = (position, (self.diffusivity)(position));
        let at_middle = middle.1.recip();
        let at_ends = low.1.recip().midpoint(high.1.recip());
        let is_resolved = (at_ends - at_middle).abs() <= PANEL_TOLERANCE * at_middle;
        if !is_resolved && halvings > 0 && self.budget > 0 {
            self.budget -= 1;
            self.add_panel([low, middle], halvings - 1);
            self.add_panel([middle, high], halvings - 1);
            return;
        }
        let mean = if is_resolved {
            (2.0 * at_middle + at_ends) / 3.0
        } else {
            at_middle
        };
        let is_alike = |value: f64| value.max(middle.1) <= LAYER_RATIO * value.min(middle.1);
        if self.layer.is_some_and(|(first, _)| !is_alike(first.1)) {
            self.close_layer();
        }
        let (_, integral) = self.layer.get_or_insert((middle, 0.0));
        *integral += (high.0 - low.0) * (self.weight)(position) * mean;
    }

    fn close_layer(&mut self) {
        if let Some(((position, value), integral)) = self.layer.take() {
            // Where D is zero, any weight closes the edge.
            let weight = if value == 0.0 { 1.0 } else { value * integral };
            (self.visit)(position, weight);
        }
    }
}
