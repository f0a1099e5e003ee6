//! The lines along which a survey scans the terms, and the states at which it holds the fields.

use super::Problem;
use super::law::range;
use super::terms::Site;
use crate::Error;
use crate::bvp::check_start;
use crate::engine::Side;

const INITIAL_SAMPLES: usize = 96;

/// The fields and their gradients at one place and time.
#[derive(Clone, Debug)]
pub(super) struct Sample {
    pub(super) u: Vec<f64>,
    pub(super) u_x: Vec<f64>,
}

/// What a pass has seen of the solution, even if it failed.
#[derive(Clone, Debug)]
pub(super) struct Trace {
    pub(super) samples: Vec<Sample>,
    /// The least and the greatest value of each field.
    pub(super) ranges: Vec<[f64; 2]>,
    /// The time up to which the data matter.
    pub(super) end: f64,
}

impl Trace {
    /// The initial data alone, which are checked.
    pub(super) fn initial(problem: &Problem<'_>, end: f64) -> Result<Self, Error> {
        let zeros = vec![0.0; problem.fields()];
        let mut samples = Vec::new();
        for x in spread(problem.span, INITIAL_SAMPLES) {
            let mut u = zeros.clone();
            problem.write_initial(x, &mut u);
            check_start(x, &u)?;
            let u_x = zeros.clone();
            samples.push(Sample { u, u_x });
        }
        let of_field = |field: usize| range(samples.iter().map(|sample| sample.u[field]));
        Ok(Self {
            ranges: (0..problem.fields()).map(of_field).collect(),
            samples,
            end,
        })
    }

    /// A sample for the line with this index.
    fn sample(&self, line: usize) -> &Sample {
        &self.samples[(scattered(line) * self.samples.len() as f64) as usize]
    }
}

/// A sequence that fills the unit interval evenly, and meets no simple fraction.
pub(super) fn scattered(index: usize) -> f64 {
    const GOLDEN: f64 = 0.618_033_988_749_894_9;
    ((index + 1) as f64 * GOLDEN).fract()
}

/// So many places, evenly spaced.
pub(super) fn spread(span: [f64; 2], count: usize) -> impl Iterator<Item = f64> {
    let fraction = move |index: usize| (index as f64 + scattered(0)) / count as f64;
    (0..count).map(move |index| span[0] + (span[1] - span[0]) * fraction(index))
}

/// The terms along one line after another.
pub(super) struct Lines<'a> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) trace: &'a Trace,
    pub(super) run: [f64; 2],
    pub(super) site: Site,
    pub(super) count: usize,
}

impl Lines<'_> {
    /// Holds the fields at another sample.
    pub(super) fn next(&mut self) {
        let sample = self.trace.sample(self.count);
        self.site.set(&sample.u, &sample.u_x);
        self.count += 1;
    }

    /// The number of probes for the terms.
    pub(super) fn terms(&self) -> usize {
        Site::PROBES * self.problem.fields()
    }

    /// The number of probes for the conditions.
    pub(super) fn conditions(&self) -> usize {
        2 * 3 * self.problem.fields()
    }

    /// Writes the probes of the terms, and then those of the conditions if there is room.
    pub(super) fn probe(&mut self, x: f64, t: f64, probes: &mut [f64]) {
        let (terms, conditions) = probes.split_at_mut(self.terms());
        self.site.probe(&self.problem.equations, x, t, terms);
        let ends = conditions.chunks_exact_mut(3 * self.problem.fields());
        for (side, probes) in Side::BOTH.into_iter().zip(ends) {
            self.site.probe_conditions(self.problem, side, t, probes);
        }
    }

    /// Whether a jump between one pair of points `[x, t]` is between the other pair too.
    pub(super) fn stands_still(&mut self, pairs: [[[f64; 2]; 2]; 2]) -> bool {
        /// A smaller relative change between neighbouring numbers is no jump.
        const LEAST: f64 = 1e-11;
        let [[before, after], [next_before, next_after]] = pairs.map(|pair| {
            pair.map(|[x, t]| {
                let mut probes = vec![0.0; self.terms() + self.conditions()];
                self.probe(x, t, &mut probes);
                probes
            })
        });
        (0..before.len()).any(|index| {
            let jump = after[index] - before[index];
            let next = next_after[index] - next_before[index];
            jump.abs() > LEAST * after[index].abs() && (next - jump).abs() < 0.5 * jump.abs()
        })
    }
}
