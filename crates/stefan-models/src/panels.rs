//! Cutting a function into panels on which it is a polynomial. Their ends fall on its kinks and jumps.

use std::array::from_fn;
use std::f64::consts::PI;
use std::sync::LazyLock;

const DEGREE: usize = 12;
/// The relative misfits that are tried in turn. Only a noisy function needs more than the first.
const MISFITS: [f64; 5] = [1e-11, 1e-8, 1e-5, 1e-2, f64::INFINITY];
/// So many narrowest panels in a row, or so many panels in all, mean noise.
const MAX_NARROWEST: usize = 20;
const MAX_PANELS: usize = 50_000;

/// cos(π·k/DEGREE).
static COSINES: LazyLock<[f64; 2 * DEGREE]> =
    LazyLock::new(|| from_fn(|k| (PI * k as f64 / DEGREE as f64).cos()));

/// A Chebyshev series between two arguments, in either order.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Panel {
    pub(crate) from: f64,
    pub(crate) to: f64,
    coefficients: [f64; DEGREE + 2],
    /// The coefficients from here on are negligible.
    len: usize,
}

impl Panel {
    /// The interpolant, if its last terms are within `misfit` of the greater of `scale` and its size.
    fn fit(
        function: &impl Fn(f64) -> f64,
        from: f64,
        to: f64,
        misfit: f64,
        scale: f64,
    ) -> Option<Self> {
        let cosines = &*COSINES;
        let values: [f64; DEGREE + 1] = from_fn(|j| {
            function(match j {
                0 => to,
                // A jump on the panel's start belongs to the panel before.
                DEGREE if to > from => from.next_up(),
                DEGREE => from.next_down(),
                _ => from + (to - from) * 0.5 * (1.0 + cosines[j]),
            })
        });
        let halved_at_ends = |index: usize| {
            if index.is_multiple_of(DEGREE) {
                0.5
            } else {
                1.0
            }
        };
        let coefficient = |k: usize| {
            let term = |j: usize| halved_at_ends(j) * values[j] * cosines[j * k % (2 * DEGREE)];
            halved_at_ends(k) * (0..=DEGREE).map(term).sum::<f64>() * (2.0 / DEGREE as f64)
        };
        let size = values
            .iter()
            .fold(scale, |size, value| size.max(value.abs()));
        let is_small = |k: usize| coefficient(k).abs() <= (misfit * size).max(f64::MIN_POSITIVE);
        (DEGREE - 2..=DEGREE).all(is_small).then(|| {
            let coefficients = from_fn(|k| if k <= DEGREE { coefficient(k) } else { 0.0 });
            let last = coefficients
                .iter()
                .rposition(|c| c.abs() > 8.0 * f64::EPSILON * size);
            Self {
                from,
                to,
                coefficients,
                len: last.unwrap_or(0) + 1,
            }
        })
    }

    pub(crate) fn constant(from: f64, to: f64, value: f64) -> Self {
        Self {
            from,
            to,
            coefficients: from_fn(|k| if k == 0 { value } else { 0.0 }),
            len: 1,
        }
    }

    #[inline]
    pub(crate) fn value(&self, argument: f64) -> f64 {
        let x = (2.0 * argument - (self.from + self.to)) / (self.to - self.from);
        let clenshaw = |(next, after): (f64, f64), c: &f64| (2.0 * x * next + (c - after), next);
        let terms = self.coefficients[1..self.len].iter().rev();
        let (next, after) = terms.fold((0.0, 0.0), clenshaw);
        x * next + (self.coefficients[0] - after)
    }

    /// The antiderivative that is `start` at `self.from`.
    pub(crate) fn integral(&self, start: f64) -> Self {
        let c = |k: usize| match k {
            0 => 2.0 * self.coefficients[0],
            _ if k < self.len => self.coefficients[k],
            _ => 0.0,
        };
        let half = 0.5 * (self.to - self.from);
        let term = |k: usize| half * (c(k - 1) - c(k + 1)) / (2 * k) as f64;
        let integral = Self {
            coefficients: from_fn(|k| if k == 0 { 0.0 } else { term(k) }),
            len: self.len + 1,
            ..*self
        };
        integral.raised(start - integral.value(self.from))
    }

    pub(crate) fn raised(mut self, amount: f64) -> Self {
        self.coefficients[0] += amount;
        self
    }
}

/// Panels from `from` towards `to`, which agree with the function at `samples` too: (argument, value)
/// pairs in that direction. They stop short of `to` where the function becomes NaN.
pub(crate) fn cut(
    function: &impl Fn(f64) -> f64,
    [from, to]: [f64; 2],
    samples: &[(f64, f64)],
    scale: f64,
) -> Vec<Panel> {
    let attempt = |&misfit: &f64| {
        let cutter = Cutter {
            function,
            to,
            misfit,
            scale,
            narrowest: 1e-24 * (to - from).abs(),
        };
        cutter.cut(from, samples)
    };
    MISFITS.iter().find_map(attempt).unwrap_or_default()
}

struct Cutter<'a, F> {
    function: &'a F,
    to: f64,
    misfit: f64,
    scale: f64,
    narrowest: f64,
}

impl<F: Fn(f64) -> f64> Cutter<'_, F> {
    /// Gives `None` if the function is too noisy for this misfit.
    fn cut(&self, mut from: f64, mut samples: &[(f64, f64)]) -> Option<Vec<Panel>> {
        let (mut panels, mut narrowest_in_a_row) = (Vec::new(), 0);
        let direction = (self.to - from).signum();
        while from != self.to {
            let passed = samples.partition_point(|sample| direction * (sample.0 - from) <= 0.0);
            samples = &samples[passed..];
            let mut limit = self.to;
            let panel = loop {
                let Some(panel) = self.longest(from, limit) else {
                    break None;
                };
                let is_within = |sample: &&(f64, f64)| direction * (panel.to - sample.0) > 0.0;
                let agrees = |&(argument, value): &(f64, f64)| {
                    let allowed = 100.0 * self.misfit * value.abs().max(self.scale);
                    (panel.value(argument) - value).abs() <= allowed.max(f64::MIN_POSITIVE)
                };
                match samples
                    .iter()
                    .take_while(is_within)
                    .find(|sample| !agrees(sample))
                {
                    Some(&(missed, _)) => limit = missed,
                    None => break Some(panel),
                }
            };
            narrowest_in_a_row = if panel.is_some() {
                0
            } else {
                narrowest_in_a_row + 1
            };
            let panel = panel.unwrap_or_else(|| {
                let width = self.narrowest.max(4.0 * f64::EPSILON * from.abs());
                let to = if width < (self.to - from).abs() {
                    from + direction * width
                } else {
                    self.to
                };
                Panel::constant(from, to, (self.function)(to))
            });
            if panel.coefficients[0].is_nan() {
                break;
            }
            if narrowest_in_a_row > MAX_NARROWEST || panels.len() > MAX_PANELS {
                return None;
            }
            from = panel.to;
            panels.push(panel);
        }
        Some(panels)
    }

    /// The longest panel that fits, by bisection on its end.
    fn longest(&self, from: f64, limit: f64) -> Option<Panel> {
        let fit = |to: f64| Panel::fit(self.function, from, to, self.misfit, self.scale);
        let mut best = fit(limit);
        let (mut good, mut bad) = (if best.is_some() { limit } else { from }, limit);
        loop {
            let middle = good.midpoint(bad);
            if middle == good || middle == bad || (bad - good).abs() <= self.narrowest {
                return best;
            }
            match fit(middle) {
                Some(panel) => (good, best) = (middle, Some(panel)),
                None => bad = middle,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ends(function: impl Fn(f64) -> f64, samples: &[(f64, f64)]) -> Vec<f64> {
        let panels = cut(&function, [0.0, 1.0], samples, 1.0);
        panels.iter().map(|panel| panel.to).collect()
    }

    #[test]
    fn panels_end_on_jumps_and_kinks() {
        assert_eq!(ends(|t| f64::from(t > 0.3), &[]), [0.3, 1.0]);
        assert_eq!(
            ends(|t| f64::from(t >= 0.3), &[]),
            [0.3_f64.next_down(), 1.0]
        );
        let kink = ends(|t| (t - 0.7).abs(), &[]);
        assert!(kink.len() <= 3 && (kink[0] - 0.7).abs() < 1e-9, "{kink:?}");
    }

    #[test]
    fn one_sample_on_a_pulse_finds_both_its_ends() {
        let pulse = |t: f64| f64::from(t > 0.4 && t <= 0.4001);
        assert_eq!(ends(pulse, &[(0.40005, 1.0)]), [0.4, 0.4001, 1.0]);
    }

    #[test]
    fn panels_stop_where_the_function_does_and_noise_ends() {
        assert_eq!(ends(|t| if t <= 0.6 { t } else { f64::NAN }, &[]), [0.6]);
        let rounded = ends(|t| f64::from(t.sin() as f32), &[]);
        assert_eq!(rounded.last(), Some(&1.0));
    }

    #[test]
    fn the_integral_holds_in_either_direction() {
        for [from, to] in [[0.0, 0.5], [0.5, 0.0]] {
            let integral = cut(&f64::cos, [from, to], &[], 1.0)[0].integral(from.sin());
            assert!((integral.value(0.3) - 0.3_f64.sin()).abs() < 1e-14);
        }
    }
}
