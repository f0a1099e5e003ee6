//! Where a problem's data jump or have narrow features, in x, in t and in each field.
//!
//! The terms are scanned along lines on which all their other arguments are held. Those arguments come
//! from the initial data at first, and then from the solution of a pass.

use super::lines::{Lines, Trace, scattered, spread};
use super::terms::{Site, watched};
use super::{Number, Problem};
use crate::bvp::generic;
use crate::error::require;
use crate::scan::{Features, THOROUGH, cut, insert, inside, kink_resolution, resolution, scan};
use crate::{Error, Place};

/// So many thorough lines are spread over each direction, and at most so many more are aimed at what
/// the other direction has shown.
const SPREAD: usize = 4;
const AIMED: usize = 8;
/// So many lines in x of this depth look for features that are narrow in both x and t.
const SWEEPS: usize = 96;
const SWEEP_DEPTH: u32 = 5;
/// Lines in t are scanned again over this fraction of their length, down to the first output time.
const ZOOM: f64 = 1.0 / 64.0;
const MAX_ZOOMS: usize = 8;
/// A jump stands still if it is there again after this fraction of the other direction.
const NUDGE: f64 = 1e-7;
/// Panels in x or in a field that are wider than this fraction of the line cannot escape the elements.
const NARROW: f64 = 1.0 / 16.0;
/// The range of a field, and the time until an event, are scanned with this fraction to spare.
const SPARE: f64 = 0.25;

/// At most [`AIMED`] of some places, evenly chosen.
fn aimed(mut places: Vec<f64>) -> impl Iterator<Item = f64> {
    places.sort_by(f64::total_cmp);
    places.dedup();
    let stride = places.len().div_ceil(AIMED).max(1);
    places.into_iter().step_by(stride)
}

fn middles(points: &[f64]) -> impl Iterator<Item = f64> {
    points.windows(2).map(|pair| pair[0].midpoint(pair[1]))
}

/// The cuts in x at some rising times.
#[derive(Clone, Debug, Default)]
struct Slices(Vec<(f64, Vec<f64>)>);

impl Slices {
    fn add(&mut self, time: f64, cuts: Vec<f64>) {
        match self.0.binary_search_by(|slice| slice.0.total_cmp(&time)) {
            Ok(index) => self.0[index].1.extend(cuts),
            Err(index) => self.0.insert(index, (time, cuts)),
        }
    }

    /// The cuts within a period, and those next before and after it.
    fn around(&self, period: [f64; 2]) -> impl Iterator<Item = f64> {
        let [first, last] = period.map(|time| self.0.partition_point(|slice| slice.0 < time));
        let near = &self.0[first.saturating_sub(1)..self.0.len().min(last + 1)];
        near.iter().flat_map(|slice| slice.1.iter().copied())
    }
}

/// What has been found.
#[derive(Clone, Debug)]
pub(super) struct Survey {
    /// The ends of the span and the jumps in x.
    pub(super) joints: Vec<f64>,
    /// The ends of the run and the jumps in t.
    pub(super) restarts: Vec<f64>,
    /// The ends of the run, and the times that no step may pass over.
    pub(super) stops: Vec<f64>,
    /// The cuts that resolve the initial data.
    pub(super) initial_cuts: Vec<f64>,
    /// For each field, the values between which the terms are smooth.
    pub(super) levels: Vec<Vec<f64>>,
    /// For each field: nothing is stored, or nothing flows and nothing depends on its gradient.
    pub(super) is_elliptic: Vec<bool>,
    pub(super) is_immobile: Vec<bool>,
    thorough: Slices,
    sweeps: Slices,
    first_output: f64,
    /// The ranges and the time that have been scanned along a solution.
    covered: Option<(Vec<[f64; 2]>, f64)>,
}

impl Survey {
    /// Surveys a run from the initial data, with its `first_output` and its end.
    pub(super) fn new(
        problem: &Problem<'_>,
        mut joints: Vec<f64>,
        first_output: f64,
        initial: &Trace,
    ) -> Result<Self, Error> {
        let fields = problem.fields();
        let features = scan(problem.span, THOROUGH, fields, &mut |x, u| {
            problem.write_initial(x, u);
        });
        for &jump in &features.jumps {
            insert(&mut joints, jump, |_| resolution(problem.span));
        }
        let run = [problem.start_time, initial.end];
        let mut survey = Self {
            joints,
            restarts: run.to_vec(),
            stops: run.to_vec(),
            initial_cuts: cuts_in_x(&features, problem.span),
            levels: vec![Vec::new(); fields],
            is_elliptic: vec![true; fields],
            is_immobile: vec![true; fields],
            thorough: Slices::default(),
            sweeps: Slices::default(),
            first_output,
            covered: None,
        };
        for &time in &problem.time_breakpoints {
            survey.add_restart(time);
        }
        let mut site = Site::new(fields);
        let time = inside(run, resolution(run))[0];
        for (x, sample) in spread(problem.span, initial.samples.len()).zip(&initial.samples) {
            site.set(&sample.u, &sample.u_x);
            site.evaluate(&problem.equations, x, time);
            for field in 0..fields {
                check_capacity(site.terms(field).capacity, field, x, time)?;
            }
        }
        survey.explore(problem, initial);
        Ok(survey)
    }

    /// Scans again along a solution, unless one like it has been scanned along.
    pub(super) fn update(&mut self, problem: &Problem<'_>, trace: &Trace) {
        let is_covered = self.covered.as_ref().is_some_and(|(ranges, end)| {
            let mut pairs = ranges.iter().zip(&trace.ranges);
            trace.end <= *end && pairs.all(|(old, new)| old[0] <= new[0] && new[1] <= old[1])
        });
        if !is_covered {
            let end = self.explore(problem, trace);
            self.covered = Some((trace.ranges.iter().copied().map(padded).collect(), end));
        }
    }

    /// Writes the cuts in x for a step over `period`.
    pub(super) fn write_cuts(&self, period: [f64; 2], cuts: &mut Vec<f64>) {
        cuts.clear();
        cuts.extend(self.thorough.around(period));
        cuts.extend(self.sweeps.around(period));
        cuts.sort_unstable_by(f64::total_cmp);
        let gap = kink_resolution([self.joints[0], self.joints[self.joints.len() - 1]]);
        cuts.dedup_by(|after, before| *after - *before <= gap);
    }

    fn add_restart(&mut self, time: f64) {
        insert(&mut self.restarts, time, |_| resolution([time; 2]));
    }

    /// Scans in all directions, and returns the time up to which it did.
    fn explore(&mut self, problem: &Problem<'_>, trace: &Trace) -> f64 {
        let start = problem.start_time;
        let last = self.stops[self.stops.len() - 1];
        let run = [start, last.min(trace.end + SPARE * (trace.end - start))];
        let mut lines = Lines {
            problem,
            trace,
            run,
            site: Site::new(problem.fields()),
            count: 0,
        };
        let first = inside(run, resolution(run))[0];
        let mut places = Vec::new();
        for time in spread(run, SWEEPS) {
            places.extend(self.along_x(&mut lines, time, SWEEP_DEPTH));
        }
        for time in spread(run, SPREAD).chain([first]) {
            places.extend(self.along_x(&mut lines, time, THOROUGH));
        }
        if self.joints.len() > 2 {
            places.extend(middles(&self.joints));
        }
        let places: Vec<f64> = spread(problem.span, SPREAD).chain(aimed(places)).collect();
        let mut times = Vec::new();
        for &x in &places {
            times.extend(self.along_t(&mut lines, x));
        }
        if self.restarts.len() > 2 {
            times.extend(middles(&self.restarts));
        }
        for time in aimed(times) {
            self.along_x(&mut lines, time, THOROUGH);
        }
        let places: Vec<f64> = aimed(middles(&self.joints).collect()).collect();
        for field in 0..problem.fields() {
            self.along_field(&mut lines, field, &places);
        }
        self.classify(&mut lines);
        run[1]
    }

    /// Scans at one time, and returns the places of the features.
    fn along_x(&mut self, lines: &mut Lines<'_>, time: f64, depth: u32) -> Vec<f64> {
        let span = lines.problem.span;
        lines.next();
        let features = scan(span, depth, lines.terms(), &mut |x, probes| {
            lines.probe(x, time, probes);
        });
        let mut cuts = cuts_in_x(&features, span);
        let later = time + NUDGE * (lines.run[1] - lines.run[0]);
        for &jump in &features.jumps {
            let sides = [-1.0, 1.0].map(|side| jump + side * resolution(span));
            if lines.stands_still([time, later].map(|t| sides.map(|x| [x, t]))) {
                insert(&mut self.joints, jump, |_| resolution(span));
            } else {
                cuts.push(jump);
            }
        }
        if depth == THOROUGH {
            self.thorough.add(time, cuts);
        } else {
            self.sweeps.add(time, cuts);
        }
        features.places().collect()
    }

    /// Scans at one position, with the conditions, and returns the times of the features.
    fn along_t(&mut self, lines: &mut Lines<'_>, x: f64) -> Vec<f64> {
        let span = lines.problem.span;
        let beside = x + NUDGE * (span[1] - x);
        let mut run = lines.run;
        let mut times = Vec::new();
        lines.next();
        for _ in 0..MAX_ZOOMS {
            let count = lines.terms() + lines.conditions();
            let features = scan(run, THOROUGH, count, &mut |t, probes| {
                lines.probe(x, t, probes);
            });
            for &jump in &features.jumps {
                let sides = [-1.0, 1.0].map(|side| jump + side * resolution([jump; 2]));
                if lines.stands_still([x, beside].map(|x| sides.map(|t| [x, t]))) {
                    self.add_restart(jump);
                }
            }
            for &kink in &features.kinks {
                insert(&mut self.stops, kink, |_| kink_resolution(run));
            }
            for time in features.cuts(f64::INFINITY) {
                cut(&mut self.stops, time);
            }
            times.extend(features.places());
            run[1] = run[0] + ZOOM * (run[1] - run[0]);
            if run[1] < self.first_output {
                break;
            }
        }
        times
    }

    /// Scans over the values of a field, at some `places`.
    fn along_field(&mut self, lines: &mut Lines<'_>, field: usize, places: &[f64]) {
        let span = padded(lines.trace.ranges[field]);
        let width = span[1] - span[0];
        if !(width.is_normal() && width > f64::from(8 << THOROUGH) * resolution(span)) {
            return;
        }
        let mut levels = span.to_vec();
        for &x in places {
            let time = lines.run[0] + (lines.run[1] - lines.run[0]) * scattered(lines.count);
            lines.next();
            let count = lines.terms() + lines.conditions();
            let features = scan(span, THOROUGH, count, &mut |value, probes| {
                lines.site.u[field].value = value;
                lines.probe(x, time, probes);
            });
            for &jump in &features.jumps {
                insert(&mut levels, jump, |_| resolution(span));
            }
            for &kink in &features.kinks {
                insert(&mut levels, kink, |_| kink_resolution(span));
            }
            for level in features.cuts(narrow(span)) {
                cut(&mut levels, level);
            }
        }
        self.levels[field] = levels[1..levels.len() - 1].to_vec();
    }

    /// Looks for a capacity and for a flux in each field, in each region, beside the samples.
    fn classify(&mut self, lines: &mut Lines<'_>) {
        let problem = lines.problem;
        let is_zero = |term: Number| watched(term) == [0.0; 3];
        for x in spread(problem.span, SWEEPS).chain(middles(&self.joints)) {
            let time = lines.run[0] + (lines.run[1] - lines.run[0]) * scattered(lines.count);
            for field in 0..problem.fields() {
                lines.next();
                let site = &mut lines.site;
                for (index, (u, u_x)) in site.u.iter_mut().zip(&mut site.u_x).enumerate() {
                    u.value += NUDGE * generic(index);
                    let value = u_x.value + NUDGE * generic(index);
                    *u_x = Number::scalar(value, 1, f64::from(index == field));
                }
                site.evaluate(&problem.equations, x, time);
                let own = site.terms(field);
                let mut all = (0..problem.fields()).flat_map(|other| site.terms(other).all());
                self.is_elliptic[field] &= is_zero(own.capacity) && is_zero(own.stored);
                self.is_immobile[field] &=
                    is_zero(own.flux) && all.all(|term| term.scalars[1] == 0.0);
            }
        }
    }
}

fn check_capacity(capacity: Number, index: usize, x: f64, time: f64) -> Result<(), Error> {
    if capacity.value.is_nan() {
        let region = 0;
        return Err(Error::NonFinite {
            time,
            iteration: 0,
            place: Place::Residual { index, region, x },
        });
    }
    let value = capacity.value;
    require(value >= 0.0, "capacity", value, "at least 0").map(|_| ())
}

fn cuts_in_x(features: &Features, span: [f64; 2]) -> Vec<f64> {
    let kinks = features.kinks.iter().copied();
    kinks.chain(features.cuts(narrow(span))).collect()
}

fn narrow(span: [f64; 2]) -> f64 {
    NARROW * (span[1] - span[0])
}

fn padded([least, most]: [f64; 2]) -> [f64; 2] {
    let spare = SPARE * (most - least);
    [least - spare, most + spare]
}
