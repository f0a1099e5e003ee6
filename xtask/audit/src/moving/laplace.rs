//! Linear conduction through layers, by numerical inversion of the Laplace transform.
//!
//! The layers have constant properties and uniform initial temperatures. The back's loads and the
//! sources are constant in time, and the surface has one load that is a table.

use std::f64::consts::PI;

use super::bessel::{Complex, scaled_i, scaled_k};
use super::case::{Case, Face, LayerCase, Metric};
use super::numerics::{argmax, root};
use super::results::Bounded;

/// The nodes of the rule that gives a value, and of the one that checks it.
const NODES: [u32; 2] = [28, 24];

/// What is read from the solution.
#[derive(Clone, Copy)]
pub(super) enum Reading {
    /// The temperature at a depth, less the initial one of the surface.
    Rise(f64),
    /// The heat that has entered through the surface.
    Heat,
}

/// The two parts that add up to the solution.
#[derive(Clone, Copy, PartialEq)]
enum Part {
    /// The response to everything but changes in the surface's table.
    Base,
    /// The response to a unit step in that table.
    Step,
}

/// A transformed temperature, and the flux away from the surface.
#[derive(Clone, Copy, Default)]
struct State {
    rise: Complex,
    flux: Complex,
}

impl State {
    fn plus(self, factor: Complex, other: Self) -> Self {
        Self {
            rise: self.rise + factor * other.rise,
            flux: self.flux + factor * other.flux,
        }
    }
}

/// The condition weights.rise·rise + weights.flux·flux = value.
#[derive(Clone, Copy)]
struct Condition {
    weights: State,
    value: Complex,
}

impl Condition {
    fn apply(self, state: State) -> Complex {
        self.weights.rise * state.rise + self.weights.flux * state.flux
    }

    /// How much of `free` must be added to `fixed` to meet it.
    fn solve(self, fixed: State, free: State) -> Complex {
        (self.value - self.apply(fixed)) / self.apply(free)
    }
}

/// A change in the surface's table.
struct Knot {
    time: f64,
    jump: f64,
    bend: f64,
}

pub(super) struct Conduction<'a> {
    case: &'a Case,
    depths: Vec<f64>,
    metric: Metric,
    /// The temperature from which rises are counted.
    pub(super) origin: f64,
    knots: Vec<Knot>,
}

impl<'a> Conduction<'a> {
    pub(super) fn new(case: &'a Case) -> Self {
        let face = &case.surface;
        let fluid = face.convection.as_ref().map(|pair| &pair.1);
        let load = face.held.as_ref().or(face.flux.as_ref()).or(fluid);
        let rows = load.and_then(|load| load.rows()).unwrap_or_default();
        let mut knots = Vec::new();
        let mut slope = 0.0;
        for pair in rows.windows(2) {
            let time = pair[0].0;
            let change = pair[1].1 - pair[0].1;
            if pair[1].0 == time {
                knots.push(Knot {
                    time,
                    jump: change,
                    bend: 0.0,
                });
            } else {
                let bend = change / (pair[1].0 - time) - slope;
                knots.push(Knot {
                    time,
                    jump: 0.0,
                    bend,
                });
                slope += bend;
            }
        }
        Self {
            case,
            depths: case.depths(),
            metric: Metric::of(case.shape),
            origin: case.layers[0].initial.at(0.0),
            knots,
        }
    }

    /// The condition at a face; `inwards` is 1 at the surface and −1 at the back.
    fn condition(&self, face: &Face, inwards: f64, part: Part, s: Complex) -> Condition {
        let coefficient = face.convection.as_ref().map_or(0.0, |pair| pair.0);
        let fluid = face
            .convection
            .as_ref()
            .map_or(0.0, |pair| pair.1.at(0.0) - self.origin);
        let [rise, flux, base, step] = match (&face.held, &face.flux) {
            (Some(held), _) => [1.0, 0.0, held.at(0.0) - self.origin, 1.0],
            (_, Some(flux)) => [
                coefficient,
                inwards,
                flux.at(0.0) + coefficient * fluid,
                1.0,
            ],
            _ => [coefficient, inwards, coefficient * fluid, coefficient],
        };
        let value = match part {
            Part::Base => base,
            Part::Step if inwards > 0.0 => step,
            Part::Step => 0.0,
        };
        Condition {
            weights: State {
                rise: rise.into(),
                flux: flux.into(),
            },
            value: value / s,
        }
    }

    /// The solution that a layer would have without its faces, and the rate at which the others decay.
    fn uniform(&self, layer: &LayerCase, part: Part, s: Complex) -> (State, Complex) {
        let capacity = layer.density * layer.solid.specific_heat.at(self.origin);
        let heating = layer.heating.as_ref();
        let loss = heating.map_or(0.0, |heating| heating.loss);
        let power = heating.map_or(0.0, |heating| {
            heating.power.at(0.0) + loss * (heating.ambient - self.origin)
        });
        let stiffness = capacity * s + loss;
        let mut state = State::default();
        if part == Part::Base {
            state.rise = (capacity * (layer.initial.at(0.0) - self.origin) + power / s) / stiffness;
        }
        (
            state,
            (stiffness / layer.solid.conductivity.at(self.origin)).sqrt(),
        )
    }

    /// The homogeneous solution in a layer that decays with depth (`direction` 1) or towards the
    /// surface (−1). It is scaled by its exponential factor where it is greatest.
    fn mode(&self, index: usize, rate: Complex, direction: f64, depth: f64) -> State {
        let start = self.depths[if direction > 0.0 { index } else { index + 1 }];
        let is_regular = direction * self.metric.radius < 0.0;
        let is_singular =
            !is_regular && self.case.reaches_centre() && index + 1 == self.case.layers.len();
        if start.is_infinite() || depth.is_infinite() || is_singular {
            return State::default();
        }
        let z = rate * (self.metric.radius + depth).abs();
        let [value, slope] = match (self.metric.power, is_regular) {
            (0, _) => [Complex::from(1.0); 2],
            (1, true) => scaled_i(z),
            (1, false) => scaled_k(z),
            (_, true) => scaled_spherical_i(z),
            (_, false) => [z.inv(), (1.0 + z) / (z * z)],
        };
        let decay = (-rate * (depth - start).abs()).exp();
        let conductivity = self.case.layers[index].solid.conductivity.at(self.origin);
        State {
            rise: decay * value,
            flux: direction * conductivity * rate * decay * slope,
        }
    }

    /// The transform at a depth. A sweep from the back leaves one free amplitude in each layer, and a
    /// sweep from the surface fixes them.
    fn transform(&self, depth: f64, part: Part, s: Complex) -> State {
        let layers = &self.case.layers;
        let mut condition = self.condition(&self.case.back, -1.0, part, s);
        let mut sweep = Vec::new();
        for (index, layer) in layers.iter().enumerate().rev() {
            let (uniform, rate) = self.uniform(layer, part, s);
            let modes = move |depth: f64| {
                [1.0, -1.0].map(|direction| self.mode(index, rate, direction, depth))
            };
            let mut forced = Complex::default();
            let mut reflected = Complex::default();
            if index + 1 < layers.len() || self.case.has_back() {
                condition.weights.flux -= layer.resistance * condition.weights.rise;
                let [down, up] = modes(self.depths[index + 1]);
                forced = condition.solve(uniform, up);
                reflected = -condition.apply(down) / condition.apply(up);
            }
            let fixed_and_free = move |depth: f64| {
                let [down, up] = modes(depth);
                [uniform.plus(forced, up), down.plus(reflected, up)]
            };
            let [fixed, free] = fixed_and_free(self.depths[index]);
            condition.weights = State {
                rise: free.flux / free.rise,
                flux: (-1.0).into(),
            };
            condition.value = condition.apply(fixed);
            sweep.push((index, fixed, free, fixed_and_free));
        }
        condition = self.condition(&self.case.surface, 1.0, part, s);
        let mut state = State::default();
        for (index, fixed, free, fixed_and_free) in sweep.into_iter().rev() {
            let amplitude = condition.solve(fixed, free);
            let bottom = self.depths[index + 1];
            let [fixed, free] = fixed_and_free(depth.min(bottom));
            state = fixed.plus(amplitude, free);
            if depth < bottom {
                break;
            }
            condition.weights = State {
                rise: 1.0.into(),
                flux: 0.0.into(),
            };
            condition.value = state.rise - layers[index].resistance * state.flux;
        }
        state
    }

    /// A reading by one rule, with a bound on the rounding in its sum.
    fn invert(&self, reading: Reading, time: f64, nodes: u32) -> Bounded {
        let transform = |part: Part, s: Complex| match reading {
            Reading::Rise(depth) => self.transform(depth, part, s).rise,
            Reading::Heat => self.transform(0.0, part, s).flux / s,
        };
        let mut sum = talbot(|s| transform(Part::Base, s), time, nodes);
        for knot in self.knots.iter().filter(|knot| knot.time < time) {
            let response = |s| (knot.jump + knot.bend / s) * transform(Part::Step, s);
            let term = talbot(response, time - knot.time, nodes);
            sum.value += term.value;
            sum.error += term.error;
        }
        sum
    }

    /// A reading at a positive time, without its uncertainty.
    pub(super) fn value(&self, reading: Reading, time: f64) -> f64 {
        self.invert(reading, time, NODES[0]).value
    }

    /// A reading at a positive time, with its uncertainty.
    pub(super) fn read(&self, reading: Reading, time: f64) -> Bounded {
        let [fine, coarse] = NODES.map(|nodes| self.invert(reading, time, nodes));
        Bounded {
            value: fine.value,
            error: fine.error + 10.0 * (fine.value - coarse.value).abs(),
        }
    }

    /// Times and values of `sign` times the rise at a depth, which include its maxima. They are dense
    /// after the start and after each knot, where it changes fastest.
    pub(super) fn history(&self, depth: f64, sign: f64) -> Vec<(f64, f64)> {
        const FRACTIONS: [f64; 17] = [
            1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 3e-3, 0.01, 0.03, 0.06, 0.12, 0.2, 0.35, 0.5, 0.65, 0.8,
            0.93, 0.999_99,
        ];
        let end = self.case.end_time;
        let knots = self
            .knots
            .iter()
            .map(|knot| knot.time)
            .filter(|&time| time < end);
        let mut edges: Vec<f64> = [0.0].into_iter().chain(knots).chain([end]).collect();
        edges.dedup();
        let value = |time: f64| sign * self.value(Reading::Rise(depth), time);
        let mut history = Vec::new();
        for pair in edges.windows(2) {
            let inner = FRACTIONS.map(|fraction| pair[0] + fraction * (pair[1] - pair[0]));
            let samples: Vec<_> = inner
                .into_iter()
                .chain([pair[1]])
                .map(|time| (time, value(time)))
                .collect();
            let greatest = samples
                .iter()
                .fold(0.0, |most, sample| sample.1.abs().max(most));
            for three in samples.windows(3) {
                let is_above_noise = three[1].1 - three[0].1.min(three[2].1) > 1e-12 * greatest;
                if three[1].1 >= three[0].1.max(three[2].1) && is_above_noise {
                    let time = argmax(value, three[0].0, three[2].0);
                    history.push((time, value(time)));
                }
            }
            history.extend(samples);
        }
        history.sort_by(|a, b| a.0.total_cmp(&b.0));
        history
    }

    /// When a [history](Self::history) first rises to `level`; `None` if never, or before its first sample.
    pub(super) fn first_passage(
        &self,
        depth: f64,
        sign: f64,
        history: &[(f64, f64)],
        level: f64,
    ) -> Option<Bounded> {
        let after = history.iter().position(|sample| sample.1 >= level)?;
        let before = history[after.checked_sub(1)?].0;
        let excess = |time: f64| sign * self.value(Reading::Rise(depth), time) - level;
        let time = root(excess, before, history[after].0);
        // The lesser of the slopes on either side, which are far apart where it only grazes.
        let lag = 1e-3 * (time - before).min(history[after].0 - time);
        let slope = excess(time - lag).abs().min(excess(time + lag).abs()) / lag;
        let uncertainty =
            self.read(Reading::Rise(depth), time).error + 4.0 * f64::EPSILON * self.origin;
        let error = 2.0 * uncertainty / slope;
        error.is_finite().then_some(Bounded { value: time, error })
    }
}

/// exp(−z) times sinh z/z, and times its derivative.
fn scaled_spherical_i(z: Complex) -> [Complex; 2] {
    if z.norm() > 1.0 {
        let echo = (-2.0 * z).exp();
        let value = (1.0 - echo) / (2.0 * z);
        return [value, (1.0 + echo) / (2.0 * z) - value / z];
    }
    let mut term = (-z).exp();
    let mut sums = [Complex::default(); 2];
    for n in (1..12).map(f64::from) {
        sums[0] += term;
        sums[1] += term * z / (2.0 * n + 1.0);
        term *= z * z / (2.0 * n * (2.0 * n + 1.0));
    }
    sums
}

/// The inverse transform by the midpoint rule on Talbot's contour, with the parameters of Trefethen,
/// Weideman and Schmelzer (BIT 46, 2006). It converges as 3.89^(−nodes).
fn talbot(transform: impl Fn(Complex) -> Complex, time: f64, nodes: u32) -> Bounded {
    const SCALE: f64 = 0.5017;
    const STRETCH: f64 = 0.6407;
    const SHIFT: f64 = 0.6122;
    const HEIGHT: f64 = 0.2645;
    let half = nodes / 2;
    let count = f64::from(2 * half);
    let mut sum = Bounded {
        value: 0.0,
        error: 0.0,
    };
    for index in 0..half {
        let angle = PI * f64::from(2 * index + 1) / count;
        let cotangent = 1.0 / (STRETCH * angle).tan();
        let node = count * Complex::new(SCALE * angle * cotangent - SHIFT, HEIGHT * angle);
        let slope = SCALE * (cotangent - STRETCH * angle * (1.0 + cotangent * cotangent));
        let term = 2.0 * node.exp() * Complex::new(slope, HEIGHT) * transform(node / time) / time;
        sum.value += term.im;
        sum.error += 32.0 * f64::EPSILON * term.norm();
    }
    sum
}

#[cfg(test)]
mod tests {
    use stefan_models::Shape;

    use super::super::case::{Model, Properties};
    use super::*;

    /// Long after the start, a constant flux leaves a parabola that rises steadily.
    #[test]
    fn a_heated_slab_cylinder_and_sphere_have_their_long_time_solutions() {
        let shapes = [
            Shape::Slab,
            Shape::InsideCylinder { radius: 1.0 },
            Shape::InsideSphere { radius: 1.0 },
        ];
        for (shape, dimension) in shapes.into_iter().zip([1.0, 2.0, 3.0]) {
            let layer =
                |thickness| LayerCase::inert(thickness, 1.0, Properties::constant(1.0, 1.0), 300.0);
            let case = Case::new(
                Model::Wall,
                shape,
                vec![layer(0.25), layer(0.75)],
                Face::flux(1.0),
                5.0,
            );
            for depth in [0.0, 0.1, 0.6, 1.0_f64] {
                let exact = 5.0 * dimension + (1.0 - depth).powi(2) / 2.0
                    - dimension / (2.0 * dimension + 4.0);
                let rise = Conduction::new(&case).read(Reading::Rise(depth), 5.0);
                assert!(
                    (rise.value - exact).abs() <= rise.error && rise.error < 1e-8,
                    "{rise:?}"
                );
            }
        }
    }
}
