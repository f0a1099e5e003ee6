//! Finding the jumps and the narrow features of functions that are known only by their values.
//!
//! An error estimate sees a function only where it is sampled, so a narrow source can escape every
//! pass alike. Here a line is sampled far more finely than a solve would, in panels of nine points on
//! every scale. A panel is rough if its differences do not fall off with their order. Unless they hold a
//! kink, the finest rough panels are halved until they are smooth, or else have closed in on a jump.

use crate::engine::greatest;

/// The depth of a thorough scan, which has 8·2⁹ = 4096 intervals.
pub(crate) const THOROUGH: u32 = 9;

const INTERVALS: usize = 8;
/// A panel is rough if its eighth difference is above this fraction of its fourth differences. A sine
/// is then sampled at fewer than 13 points to a period.
const DECAY: f64 = 0.05;
/// Differences below these fractions of the values in the panel, or on the whole line, are rounding.
const LOCAL_NOISE: f64 = 1e-9;
const GLOBAL_NOISE: f64 = 1e-12;
/// The eighth difference across a jump varies 35-fold with its place, but does not fade as that at a
/// kink does. Halving stops when it has fallen by this factor.
const FADED: f64 = 0.01;
/// More rough panels than this, all halves of one, are noise.
const MAX_FAMILY: usize = 64;
/// An element needs room for distinct nodes.
const FEWEST_RESOLUTIONS: f64 = 64.0;
/// If more of the finest panels than this are rough, the function may be a staircase of roundings. Then
/// only differences above this fraction of its magnitude count.
const CROWD: usize = 128;
const CROWD_THRESHOLD: f64 = 0.01;

/// Positions closer than this, among numbers as large as those in `span`, are not told apart.
pub(crate) fn resolution(span: [f64; 2]) -> f64 {
    4.0 * f64::EPSILON * greatest(span)
}

/// The part of `span` that is clear of jumps at its ends, even of those that rounding has moved.
pub(crate) fn inside(span: [f64; 2], resolution: f64) -> [f64; 2] {
    let margin = (2.0 * resolution).min(0.25 * (span[1] - span[0]));
    [span[0] + margin, span[1] - margin]
}

/// Adds a point to a rising list, if it lies between two of them and is not within `gap` of either.
pub(crate) fn insert(points: &mut Vec<f64>, point: f64, gap: impl Fn([f64; 2]) -> f64) {
    let index = points.partition_point(|&other| other < point);
    if index > 0 && index < points.len() {
        let [before, after] = [points[index - 1], points[index]];
        if (point - before).min(after - point) > gap([before, after]) {
            points.insert(index, point);
        }
    }
}

/// Kinks that are closer than this in a `span` are taken for one, located twice.
pub(crate) fn kink_resolution(span: [f64; 2]) -> f64 {
    const FRACTION: f64 = 1e-9;
    (FRACTION * (span[1] - span[0])).max(FEWEST_RESOLUTIONS * resolution(span))
}

/// Cuts the intervals of a rising list at a point, unless that would leave a sliver.
pub(crate) fn cut(points: &mut Vec<f64>, point: f64) {
    const SLIVER: f64 = 0.01;
    insert(points, point, |ends| {
        (SLIVER * (ends[1] - ends[0])).max(FEWEST_RESOLUTIONS * resolution(ends))
    });
}

/// What a scan found.
#[derive(Clone, Debug, Default)]
pub(crate) struct Features {
    /// The first position after each jump or pole.
    pub(crate) jumps: Vec<f64>,
    /// Where a slope jumps.
    pub(crate) kinks: Vec<f64>,
    /// The rough panels that hold neither, the widest first.
    pub(crate) panels: Vec<[f64; 2]>,
}

impl Features {
    /// The ends and the middle of each panel up to the width `widest`. Between them the functions are
    /// smooth, but for jumps, kinks and wider panels.
    pub(crate) fn cuts(&self, widest: f64) -> impl Iterator<Item = f64> {
        let narrow = self.panels.iter().filter(move |[a, b]| b - a <= widest);
        narrow.flat_map(|&[a, b]| [a, b, a.midpoint(b)])
    }

    /// The middles of the intervals between jumps, and of the narrowest panel: places at which to look
    /// along another line.
    pub(crate) fn places(&self) -> impl Iterator<Item = f64> {
        let between = self.jumps.windows(2).map(|pair| pair[0].midpoint(pair[1]));
        between.chain(self.panels.last().map(|[a, b]| a.midpoint(*b)))
    }
}

/// Scans the `count` functions that `evaluate` writes, with 8·2^`depth` intervals over `span`.
pub(crate) fn scan(
    span: [f64; 2],
    depth: u32,
    count: usize,
    evaluate: &mut dyn FnMut(f64, &mut [f64]),
) -> Features {
    let mut line = Line {
        evaluate,
        count,
        resolution: resolution(span),
        inside: inside(span, resolution(span)),
        varying: Vec::new(),
    };
    let intervals = INTERVALS << depth;
    let samples = line.sample(span, intervals);
    line.find_varying(&samples);
    let mut features = Features::default();
    let mut threshold = 0.0;
    for level in (0..=depth).rev() {
        let stride = 1 << (depth - level);
        let firsts = (0..intervals).step_by(INTERVALS * stride);
        let measure = |first: usize| (first, line.roughness(&samples[first * count..], stride));
        let mut rough: Vec<(usize, f64)> = firsts.map(measure).collect();
        if level == depth && rough.iter().filter(|panel| panel.1 > 0.0).count() > CROWD {
            threshold = CROWD_THRESHOLD;
        }
        rough.retain(|panel| panel.1 > threshold);
        for (first, roughness) in rough {
            let panel = [first, first + INTERVALS * stride].map(|i| place(span, i, intervals));
            features.panels.push(panel);
            if level == depth {
                match line.kink(panel) {
                    Some(kink) => features.kinks.push(kink),
                    None => line.descend(panel, roughness, &mut features),
                }
            }
        }
    }
    let Features {
        jumps,
        kinks,
        panels,
    } = &mut features;
    jumps.sort_by(f64::total_cmp);
    jumps.dedup_by(|after, before| *after - *before <= line.resolution);
    let reach = 4.0 * line.resolution;
    panels.retain(|&[a, b]| {
        [&*jumps, &*kinks].iter().all(|points| {
            let next = points.get(points.partition_point(|&point| point < a - reach));
            next.is_none_or(|&point| point > b + reach)
        })
    });
    panels.sort_by(|p, q| (q[1] - q[0]).total_cmp(&(p[1] - p[0])));
    jumps.retain(|&jump| jump - span[0] > reach && span[1] - jump > reach);
    features
}

fn place(span: [f64; 2], index: usize, intervals: usize) -> f64 {
    if index == intervals {
        span[1]
    } else {
        span[0] + (span[1] - span[0]) * (index as f64 / intervals as f64)
    }
}

struct Line<'a> {
    evaluate: &'a mut dyn FnMut(f64, &mut [f64]),
    count: usize,
    resolution: f64,
    inside: [f64; 2],
    /// The index and the magnitude of each function that is not constant.
    varying: Vec<(usize, f64)>,
}

impl Line<'_> {
    fn sample(&mut self, span: [f64; 2], intervals: usize) -> Vec<f64> {
        let mut samples = vec![0.0; (intervals + 1) * self.count];
        for (index, values) in samples.chunks_exact_mut(self.count).enumerate() {
            let x = place(span, index, intervals);
            (self.evaluate)(x.clamp(self.inside[0], self.inside[1]), values);
        }
        samples
    }

    fn find_varying(&mut self, samples: &[f64]) {
        for index in 0..self.count {
            let own = || samples[index..].iter().step_by(self.count).copied();
            if own().any(|value| value != samples[index]) {
                // The ends may be poles.
                let inner = own().skip(1).take(samples.len() / self.count - 2);
                let magnitude = greatest(inner.filter(|value| value.is_finite()));
                self.varying.push((index, magnitude.max(f64::MIN_POSITIVE)));
            }
        }
    }

    /// The greatest relative eighth difference of a function that is rough in a panel, or else zero.
    fn roughness(&self, samples: &[f64], stride: usize) -> f64 {
        let fourth = |v: &[f64]| v[0] - 4.0 * v[1] + 6.0 * v[2] - 4.0 * v[3] + v[4];
        let of_function = |&(index, magnitude): &(usize, f64)| {
            let values: [f64; INTERVALS + 1] =
                std::array::from_fn(|point| samples[point * stride * self.count + index]);
            let fourths: [f64; 5] = std::array::from_fn(|first| fourth(&values[first..]));
            let eighth = fourth(&fourths).abs();
            let is_rough = eighth > GLOBAL_NOISE * magnitude
                && eighth > LOCAL_NOISE * greatest(values)
                && eighth > DECAY * greatest(fourths);
            if is_rough { eighth / magnitude } else { 0.0 }
        };
        self.varying.iter().map(of_function).fold(0.0, f64::max)
    }

    /// The place in a rough panel on both sides of which the functions are smooth, if there is one.
    fn kink(&mut self, panel: [f64; 2]) -> Option<f64> {
        /// Each round meets the chords on either side of a bracket, which then narrows by this factor.
        const ROUNDS: usize = 4;
        const NARROWING: f64 = 1.0 / 32.0;
        let width = panel[1] - panel[0];
        let mut centre = panel[0].midpoint(panel[1]);
        let mut reach = width;
        for _ in 0..ROUNDS {
            let samples = self.sample([centre - 2.0 * reach, centre + 2.0 * reach], 4);
            let meeting = |&(index, magnitude): &(usize, f64)| {
                let [a, b, _, c, d] = std::array::from_fn(|i| samples[i * self.count + index]);
                let bend = (d - c) - (b - a);
                [bend.abs() / magnitude, ((b - c) + (b - a) + (d - c)) / bend]
            };
            let meetings = self.varying.iter().map(meeting);
            let [_, offset] = meetings.max_by(|p, q| p[0].total_cmp(&q[0]))?;
            centre += reach * offset.is_finite().then_some(offset)?;
            if !(panel[0]..=panel[1]).contains(&centre) {
                return None;
            }
            reach *= NARROWING;
        }
        // The sides leave a gap for the error of the place, and nothing may jump or hide within it.
        let sides = [
            [centre - width, centre - reach],
            [centre + reach, centre + width],
        ];
        let [left, right] = sides.map(|side| self.sample(side, INTERVALS));
        let middle = self.sample([centre; 2], 1);
        let is_continuous = self.varying.iter().all(|&(index, _)| {
            let own = |samples: &[f64], point: usize| samples[point * self.count + index];
            let near = [own(&left, INTERVALS), own(&right, 0)].map(|value| value - middle[index]);
            let far = [own(&left, 0), own(&right, INTERVALS)].map(|value| value - middle[index]);
            greatest(near) <= NARROWING.powi(2) * greatest(far) + LOCAL_NOISE * middle[index].abs()
        });
        let is_smooth = self.roughness(&left, 1) == 0.0 && self.roughness(&right, 1) == 0.0;
        (is_continuous && is_smooth).then_some(centre)
    }

    /// Halves a rough panel, and those of its halves that are rough, and so on.
    fn descend(&mut self, panel: [f64; 2], first_roughness: f64, features: &mut Features) {
        let known = features.panels.len();
        let mut family = vec![panel];
        while family[0][1] - family[0][0] > INTERVALS as f64 * self.resolution {
            let mut halves = Vec::new();
            let mut roughest: f64 = 0.0;
            for &[a, b] in &family {
                let samples = self.sample([a, b], 2 * INTERVALS);
                let middle = place([a, b], 1, 2);
                for (first, half) in [(0, [a, middle]), (INTERVALS, [middle, b])] {
                    let roughness = self.roughness(&samples[first * self.count..], 1);
                    roughest = roughest.max(roughness);
                    halves.extend((roughness > 0.0).then_some(half));
                }
            }
            if halves.len() > MAX_FAMILY {
                features.panels.truncate(known);
                return;
            }
            // A pole at a sample is rougher than any jump, and then fades to one.
            if roughest == 0.0 || roughest < FADED * first_roughness.min(1.0) {
                return;
            }
            features.panels.extend(&halves);
            family = halves;
        }
        let jumps = family.into_iter().map(|panel| self.locate(panel));
        features.jumps.extend(jumps);
    }

    /// Bisects towards the greater change.
    fn locate(&mut self, [mut before, mut after]: [f64; 2]) -> f64 {
        /// Enough to reach neighbouring numbers, unless they are beside zero.
        const BISECTIONS: usize = 24;
        for _ in 0..BISECTIONS {
            let middle = place([before, after], 1, 2);
            if middle <= before || middle >= after {
                break;
            }
            let samples = self.sample([before, after], 2);
            let change = |from: usize| {
                greatest(self.varying.iter().map(|&(index, magnitude)| {
                    let first = from * self.count + index;
                    (samples[first + self.count] - samples[first]) / magnitude
                }))
            };
            if change(0) >= change(1) {
                after = middle;
            } else {
                before = middle;
            }
        }
        after
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn features(function: impl Fn(f64) -> f64) -> Features {
        scan([0.0, 1.0], THOROUGH, 1, &mut |x, out| out[0] = function(x))
    }

    #[test]
    fn jumps_are_found_to_the_last_digit_even_on_a_slope() {
        let found = features(|x| x.exp() + 1e-5 * f64::from(x >= 0.3) + f64::from(x >= 0.5));
        assert_eq!(found.jumps, [0.3, 0.5]);
        assert!(found.panels.is_empty());
        let pulse = features(|x| f64::from((0.7..0.7003).contains(&x)));
        assert_eq!(pulse.jumps, [0.7, 0.7003]);
    }

    #[test]
    fn a_kink_is_one_point() {
        let found = features(|x| x.exp() + (x - 0.3).abs() * x + (x - 0.71).max(0.0));
        assert!(
            found.panels.is_empty() && found.kinks.len() == 2,
            "{found:?}"
        );
        assert!((found.kinks[0] - 0.3).abs() < 1e-12 && (found.kinks[1] - 0.71).abs() < 1e-12);
    }

    #[test]
    fn a_narrow_peak_is_covered_by_panels_of_its_own_width() {
        for (centre, width) in [(0.37, 1e-2), (0.37, 1e-4), (0.5, 1e-8)] {
            let found = features(|x| 1.0 + (-((x - centre) / width).powi(2)).exp());
            let near = found.cuts(1.0).filter(|x| (x - centre).abs() < 3.0 * width);
            assert!(near.count() >= 4 && found.jumps.is_empty(), "{width}");
        }
    }

    #[test]
    fn smooth_functions_kinks_noise_and_poles_at_the_ends_are_no_jumps() {
        assert!(features(|x| (2.0 * x).sin()).panels.is_empty());
        let rough: [fn(f64) -> f64; 5] = [
            |x| (1.0 + 1e-12 * x) - 1.0,
            |x| (x - 0.3).abs(),
            |x| (1e9 * x).sin(),
            |x| x.recip(),
            |x| (1.0 - x).sqrt(),
        ];
        for function in rough {
            assert_eq!(features(function).jumps, []);
        }
    }
}
