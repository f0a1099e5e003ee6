//! One phase in terms of Kirchhoff's potential.
//!
//! With θ = ∫k dT and the enthalpy h = ∫ρc dT, both from an origin, the heat equation is
//! h(θ)_t = θ_xx. Diffusion is then linear, and θ is smoother than T where a property has a kink.

use std::array::from_fn;
use std::f64::consts::PI;
use std::sync::LazyLock;

use super::{Phase, PhaseNames, Property};
use crate::Error;

/// The degree of the polynomials for T(θ) and h(θ). It is even.
const DEGREE: usize = 10;
/// A piece is halved until its last Chebyshev terms are this small, relative to its values.
const MISFIT: f64 = 1e-13;
/// Only next to a conductivity that vanishes does halving go this deep.
const MAX_HALVINGS: u32 = 24;

/// cos(π·k/DEGREE).
static COSINES: LazyLock<[f64; 2 * DEGREE]> =
    LazyLock::new(|| from_fn(|k| (PI * k as f64 / DEGREE as f64).cos()));

/// T and h between two potentials, as power series in z = (θ − anchor)·rate, for z from 0 to 1.
///
/// The anchor is the end nearer the origin, so values near the origin keep their relative precision.
#[derive(Clone, Copy, Debug)]
struct Piece {
    anchor: f64,
    rate: f64,
    rise: Series,
    enthalpy: Series,
}

#[derive(Clone, Copy, Debug)]
struct Series {
    coefficients: [f64; DEGREE + 1],
    len: usize,
}

impl Series {
    fn line(start: f64, slope: f64) -> Self {
        let mut coefficients = [0.0; DEGREE + 1];
        coefficients[..2].copy_from_slice(&[start, slope]);
        Self {
            coefficients,
            len: 2,
        }
    }

    /// The interpolant of `values` at the Chebyshev points from z = 0 to 1, unless its last terms
    /// exceed `allowed`.
    fn fit(values: &[f64; DEGREE + 1], allowed: f64) -> Option<Self> {
        let cosines = &*COSINES;
        let end_weight = |j: usize| if j.is_multiple_of(DEGREE) { 0.5 } else { 1.0 };
        let terms: [f64; DEGREE + 1] = from_fn(|k| {
            let cosine = |j: usize| cosines[k * (DEGREE - j) % (2 * DEGREE)];
            let part = |j: usize| end_weight(j) * (values[j] - values[0]) * cosine(j);
            end_weight(k) * (0..=DEGREE).map(part).sum::<f64>() * 2.0 / DEGREE as f64
        });
        let last = terms.iter().rposition(|term| term.abs() > 0.1 * allowed);
        let len = last.unwrap_or(1).max(1) + 1;
        if terms[DEGREE - 1..].iter().any(|term| term.abs() > allowed) {
            return None;
        }
        if len == 2 {
            return Some(Self::line(values[0], values[DEGREE] - values[0]));
        }
        // The shifted Chebyshev polynomials, by their recurrence.
        let mut lower = Self::line(1.0, 0.0).coefficients;
        let mut upper = Self::line(-1.0, 2.0).coefficients;
        let mut coefficients = [0.0; DEGREE + 1];
        for term in &terms[1..len] {
            coefficients = from_fn(|j| coefficients[j] + term * upper[j]);
            let times_z = |j: usize| if j == 0 { 0.0 } else { upper[j - 1] };
            let next = from_fn(|j| 4.0 * times_z(j) - 2.0 * upper[j] - lower[j]);
            lower = upper;
            upper = next;
        }
        // It meets its neighbours exactly, despite the terms that were dropped.
        coefficients[0] = values[0];
        coefficients[1] = values[DEGREE] - values[0] - coefficients[2..].iter().rev().sum::<f64>();
        Some(Self { coefficients, len })
    }

    /// The value and its derivative.
    #[inline(always)]
    fn at(&self, z: f64) -> [f64; 2] {
        let c = &self.coefficients;
        if self.len == 2 {
            return [c[0] + c[1] * z, c[1]];
        }
        // Horner's rule on pairs of terms halves the chain of operations that wait for each other.
        let square = z * z;
        let mut value = c[DEGREE];
        let mut slope = 0.0;
        for j in (0..DEGREE).step_by(2).rev() {
            value = value * square + (c[j] + c[j + 1] * z);
            slope = slope * square + ((j + 1) as f64 * c[j + 1] + (j + 2) as f64 * c[j + 2] * z);
        }
        [value, slope]
    }
}

/// The temperature and the enthalpy of unit volume of a phase, as functions of the potential.
#[derive(Clone, Debug)]
pub(crate) struct Medium {
    /// The temperature at which θ and h are zero.
    pub(crate) origin: f64,
    density: f64,
    specific_heat: Property,
    conductivity: Property,
    /// By rising potential. The first and the last are straight, and have no outer end.
    pieces: Vec<Piece>,
    joints: Vec<f64>,
    /// The rising potentials at which h(θ) is not smooth.
    kinks: Vec<f64>,
    /// Those at which its slope jumps or has a sharp peak.
    marked_levels: Vec<f64>,
    valid: [f64; 2],
}

impl Medium {
    /// `phase` must be valid at the temperature `start`.
    pub(crate) fn new(
        phase: &Phase,
        names: PhaseNames,
        density: f64,
        origin: f64,
        start: f64,
    ) -> Self {
        let mut medium = Self {
            origin,
            density,
            specific_heat: Property::new(names[0], &phase.specific_heat, start),
            conductivity: Property::new(names[1], &phase.conductivity, start),
            pieces: Vec::new(),
            joints: Vec::new(),
            kinks: Vec::new(),
            marked_levels: Vec::new(),
            valid: [0.0; 2],
        };
        let [heat, conductivity] = medium.properties().map(Property::valid);
        medium.valid = [heat[0].max(conductivity[0]), heat[1].min(conductivity[1])];
        let mut below = medium.outwards(-1.0);
        let above = medium.outwards(1.0);
        below.reverse();
        let tops = below.iter().map(|piece| piece.anchor);
        let bottoms = above.iter().skip(1).map(|piece| piece.anchor);
        medium.joints = tops.chain(bottoms).collect();
        medium.pieces = [below, above].concat();
        let kinks = medium.properties().into_iter().flat_map(Property::kinks);
        let mut kinks: Vec<f64> = kinks.map(|t| medium.potential(t - origin)).collect();
        kinks.sort_by(f64::total_cmp);
        kinks.dedup();
        medium.kinks = kinks;
        medium.marked_levels = medium.find_marked_levels();
        medium
    }

    fn properties(&self) -> [&Property; 2] {
        [&self.specific_heat, &self.conductivity]
    }

    /// The pieces from the origin in a `direction` of ±1.
    fn outwards(&self, direction: f64) -> Vec<Piece> {
        let joints = self.properties().into_iter().flat_map(Property::joints);
        let mut ends: Vec<f64> = joints
            .copied()
            .filter(|&joint| direction * (joint - self.origin) > 0.0)
            .collect();
        ends.sort_by(|a, b| (direction * a).total_cmp(&(direction * b)));
        ends.dedup();
        let mut pieces = Vec::new();
        let mut from = self.origin;
        for to in ends {
            let sizes = self.properties().map(|p| {
                let integrals = [self.origin, from, to].map(|t| p.integral(t).abs());
                integrals.into_iter().fold(0.0, f64::max)
            });
            self.add_pieces([from, to], sizes, MAX_HALVINGS, &mut pieces);
            from = to;
        }
        let beyond = from + direction * self.origin;
        let [anchor, enthalpy] = self.integrals(from);
        pieces.push(Piece {
            anchor,
            rate: self.conductivity.value(beyond).recip(),
            rise: Series::line(from - self.origin, 1.0),
            enthalpy: Series::line(enthalpy, self.density * self.specific_heat.value(beyond)),
        });
        pieces
    }

    /// θ and h at a temperature.
    fn integrals(&self, temperature: f64) -> [f64; 2] {
        let [heat, potential] = self
            .properties()
            .map(|property| property.integral(temperature) - property.integral(self.origin));
        [potential, self.density * heat]
    }

    /// `sizes` are those of the properties' integrals, to which their rounding is relative.
    fn add_pieces(
        &self,
        [from, to]: [f64; 2],
        sizes: [f64; 2],
        halvings: u32,
        pieces: &mut Vec<Piece>,
    ) {
        let [anchor, first_enthalpy] = self.integrals(from);
        let [end, last_enthalpy] = self.integrals(to);
        let width = end - anchor;
        // A piece that rounding has left no width is covered by its neighbours.
        if width * (to - from) <= 0.0 {
            return;
        }
        let at_origin = self.conductivity.integral(self.origin);
        let temperatures: [f64; DEGREE + 1] = from_fn(|j| {
            let z = 0.5 - 0.5 * COSINES[j];
            let miss = |fraction: f64| {
                let temperature = from + fraction * (to - from);
                let slope = self.conductivity.value(temperature) * (to - from) / width;
                let potential = self.conductivity.integral(temperature) - at_origin;
                [(potential - anchor) / width - z, slope]
            };
            match j {
                0 => from,
                DEGREE => to,
                _ => from + (to - from) * rising_root(miss, z),
            }
        });
        let middle = from.midpoint(to);
        let allowed = MISFIT * (middle.abs() + sizes[1] / self.conductivity.value(middle));
        let capacity = self.density * self.specific_heat.value(middle);
        let heat = self.density * sizes[0];
        let rises = temperatures.map(|temperature| temperature - self.origin);
        let enthalpies = temperatures.map(|temperature| self.integrals(temperature)[1]);
        let fits = Series::fit(&rises, allowed)
            .zip(Series::fit(&enthalpies, capacity * allowed + MISFIT * heat));
        let (rise, enthalpy) = match fits {
            Some(fits) => fits,
            None if halvings == 0 => (
                Series::line(rises[0], to - from),
                Series::line(first_enthalpy, last_enthalpy - first_enthalpy),
            ),
            None => {
                self.add_pieces([from, middle], sizes, halvings - 1, pieces);
                self.add_pieces([middle, to], sizes, halvings - 1, pieces);
                return;
            }
        };
        pieces.push(Piece {
            anchor,
            rate: width.recip(),
            rise,
            enthalpy,
        });
    }

    #[inline(always)]
    fn evaluate(&self, potential: f64, series: impl Fn(&Piece) -> &Series) -> [f64; 2] {
        let piece = &self.pieces[self.joints.partition_point(|&joint| joint <= potential)];
        let [value, slope] = series(piece).at((potential - piece.anchor) * piece.rate);
        [value, slope * piece.rate]
    }

    /// The temperature less the origin, and its derivative 1/k.
    #[inline(always)]
    pub(crate) fn rise(&self, potential: f64) -> [f64; 2] {
        self.evaluate(potential, |piece| &piece.rise)
    }

    pub(crate) fn temperature(&self, potential: f64) -> f64 {
        self.origin + self.rise(potential)[0]
    }

    /// The enthalpy, and its derivative ρc/k.
    #[inline(always)]
    pub(crate) fn enthalpy(&self, potential: f64) -> [f64; 2] {
        self.evaluate(potential, |piece| &piece.enthalpy)
    }

    /// The same as a function that is quicker for a run of potentials that are near each other.
    #[inline(always)]
    pub(crate) fn nearby_enthalpies(&self) -> impl FnMut(f64) -> [f64; 2] {
        let mut piece = &self.pieces[0];
        let mut span = 0.0..0.0;
        #[inline(always)]
        move |potential| {
            if !span.contains(&potential) {
                let index = self.joints.partition_point(|&joint| joint <= potential);
                let joint = |index: usize| self.joints.get(index).copied();
                piece = &self.pieces[index];
                span = joint(index.wrapping_sub(1)).unwrap_or(f64::NEG_INFINITY)
                    ..joint(index).unwrap_or(f64::INFINITY);
            }
            let [value, slope] = piece.enthalpy.at((potential - piece.anchor) * piece.rate);
            [value, slope * piece.rate]
        }
    }

    /// ρc/k, if both properties are constant.
    pub(crate) fn constant_slope(&self) -> Option<f64> {
        Some(self.density * self.specific_heat.constant()? / self.conductivity.constant()?)
    }

    /// The potential at which the temperature exceeds the origin by `rise`.
    pub(crate) fn potential(&self, rise: f64) -> f64 {
        if let Some(conductivity) = self.conductivity.constant() {
            return conductivity * rise;
        }
        let below = self.joints.partition_point(|&joint| joint <= 0.0);
        let (lower, upper) = self.pieces.split_at(below);
        let start = |piece: &Piece| piece.rise.coefficients[0];
        let index = if rise < 0.0 {
            lower.partition_point(|piece| start(piece) < rise)
        } else {
            below + upper.partition_point(|piece| start(piece) <= rise).max(1) - 1
        };
        let piece = &self.pieces[index];
        let span = piece.rise.at(1.0)[0] - start(piece);
        let guess = (rise - start(piece)) / span;
        let z = if piece.rise.len == 2 {
            (rise - start(piece)) / piece.rise.coefficients[1]
        } else {
            let miss = |z: f64| {
                let [value, slope] = piece.rise.at(z);
                [(value - rise) / span, slope / span]
            };
            rising_root(miss, guess)
        };
        piece.anchor + z / piece.rate
    }

    pub(crate) fn conductivity(&self, potential: f64) -> f64 {
        self.rise(potential)[1].recip()
    }

    pub(crate) fn diffusivity(&self, potential: f64) -> f64 {
        self.enthalpy(potential)[1].recip()
    }

    /// The rising potentials at which the enthalpy is not smooth.
    pub(crate) fn kinks(&self) -> &[f64] {
        &self.kinks
    }

    /// The rising potentials at which the slope of the enthalpy jumps or has a sharp peak.
    pub(crate) fn marked_levels(&self) -> &[f64] {
        &self.marked_levels
    }

    /// The least and the greatest temperature at which both properties are valid.
    pub(crate) fn valid(&self) -> [f64; 2] {
        self.valid
    }

    /// The error for reaching `limit`, an end of the valid temperatures, at `time`.
    pub(crate) fn invalid(&self, limit: f64, time: f64) -> Error {
        if self.conductivity.valid().contains(&limit) {
            self.conductivity.invalid(limit, time)
        } else {
            self.specific_heat.invalid(limit, time)
        }
    }
}

/// The root between 0 and 1 of a rising function that gives its derivative too: Newton's method,
/// with bisection where that would leave the bracket.
fn rising_root(function: impl Fn(f64) -> [f64; 2], guess: f64) -> f64 {
    const MAX_ITERATIONS: usize = 60;
    /// Convergence is quadratic, so the next correction would be lost in rounding.
    const LAST_CORRECTION: f64 = 1e-9;
    let mut bracket = [0.0, 1.0];
    let mut root = guess.clamp(0.0, 1.0);
    for _ in 0..MAX_ITERATIONS {
        let [value, slope] = function(root);
        bracket[usize::from(value > 0.0)] = root;
        let next = root - value / slope;
        if (next - root).abs() <= LAST_CORRECTION {
            return next;
        }
        let is_inside = bracket[0] < next && next < bracket[1];
        root = if is_inside {
            next
        } else {
            bracket[0].midpoint(bracket[1])
        };
    }
    root
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Curve;

    #[test]
    fn the_tables_agree_with_the_closed_forms() {
        let phase = Phase::new(Curve::from_fn(|t| t * t), Curve::from_fn(f64::recip));
        let medium = Medium::new(&phase, Phase::ONLY, 2.0, 500.0, 300.0);
        for temperature in [1.0, 299.0, 500.0 - 1e-9, 500.0, 500.001, 4000.0_f64] {
            let rise = temperature - 500.0;
            let potential = (rise / 500.0).ln_1p();
            let enthalpy = 2.0 / 3.0 * rise * (temperature * (temperature + 500.0) + 25e4);
            for (found, exact) in [
                (medium.potential(rise), potential),
                (medium.rise(potential)[0], rise),
                (medium.enthalpy(potential)[0], enthalpy),
            ] {
                assert!(
                    (found - exact).abs() <= 1e-10 * exact.abs(),
                    "{found} {exact}"
                );
            }
        }
    }

    #[test]
    fn kinks_are_the_rows_of_a_table() {
        let table = Curve::from_table([(1.0, 1.0), (2.0, 3.0), (4.0, 3.0)]).unwrap();
        let medium = Medium::new(&Phase::new(1.0, table), Phase::ONLY, 1.0, 1.0, 1.0);
        assert_eq!(medium.valid(), [1.0, 4.0]);
        assert_eq!(medium.kinks().len(), 3);
        for (found, exact) in medium.kinks().iter().zip([0.0, 2.0, 8.0]) {
            assert!((found - exact).abs() < 1e-12, "{found}");
        }
    }
}
