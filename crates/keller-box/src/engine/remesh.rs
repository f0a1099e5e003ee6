//! The error of each element, and the elements that it calls for.

use std::ops::Range;

use super::elements::Element;
use super::step::Step;
use super::table::{Row, ZEROS};
use super::{Elements, Side};

/// In units of the allowed error: an element is split ahead of time above the first, and two are
/// merged if the result is below the second. The gap keeps the mesh from changing back and forth.
pub(super) const SPLIT_AHEAD: f64 = 0.6;
const MERGE: f64 = 0.1;
/// An element lasts this many steps before it may be merged.
const MIN_AGE: u32 = 3;
/// No merge makes an element more than this many times wider than its neighbour. What diffuses over
/// from there is spread over its width, so a far wider one would drain a layer and show no error.
const MAX_RATIO: f64 = 64.0;
/// An element with this many times the allowed error is cut down to the size of a much smaller
/// neighbour at once, since a narrow feature has come over from there.
const INVADED: f64 = 8.0;
const MUCH_SMALLER: f64 = 4.0;
/// One refinement halves the element at an end at most this many times.
const MAX_LEVELS: f64 = 12.0;

/// What the errors of the elements are measured against.
#[derive(Clone, Copy)]
pub(super) struct Gauge<'a> {
    pub(super) elements: &'a Elements,
    /// The reciprocal of the error allowed in each unknown.
    pub(super) weights: &'a [f64],
    /// For each field of each end, the time in which its node follows a flux.
    pub(super) end_times: &'a [f64],
    /// The reciprocal of the time that the step resolves.
    pub(super) shift: f64,
    /// The most by which an element's tolerance is loosened, and the time by which that must not show.
    pub(super) slack: f64,
    pub(super) horizon: f64,
}

impl Gauge<'_> {
    fn weight(&self, element: Element, field: usize) -> f64 {
        let weights = self.elements.gather(element, field, self.weights);
        // The ends of an element may have their neighbours' weights.
        let own = weights[1..self.elements.degree()].iter();
        own.copied().fold(0.0, f64::max)
    }

    /// How many times too wide an element is for the layer that one step sends in from its `side`.
    ///
    /// Such an element spreads the layer's content over its end node, so the change that it shows is
    /// smaller than the true one by this factor.
    fn smearing(&self, index: usize, side: Side, field: usize) -> f64 {
        let region = self.elements.all[index].region;
        if self.elements.end_element(region, side) != index {
            return 1.0;
        }
        let time = self.end_times[side.end(region) * self.elements.fields + field];
        // A field that does not diffuse has no layer.
        if time.is_finite() {
            (time * self.shift).sqrt().clamp(1.0, MAX_LEVELS.exp2())
        } else {
            1.0
        }
    }

    /// The factor by which an element's tolerance is loosened. An error fades only by spreading, so an
    /// element that is wide for the horizon has none.
    fn slack(&self, index: usize) -> f64 {
        let elements = self.elements;
        if self.slack == 1.0 {
            return 1.0;
        }
        let element = elements.all[index];
        let ends = Side::BOTH
            .into_iter()
            .flat_map(|side| (0..elements.fields).map(move |f| (side, f)));
        let times = ends.map(|(side, field)| {
            let end = elements.all[elements.end_element(element.region, side)];
            let ratio = element.width() / end.width() * elements.degree() as f64;
            self.end_times[side.end(element.region) * elements.fields + field] * ratio * ratio
        });
        let crossing = times
            .filter(|time| time.is_finite())
            .fold(f64::MIN_POSITIVE, f64::max);
        (self.horizon / crossing).sqrt().clamp(1.0, self.slack)
    }

    /// The greatest of the elements' `errors`, each over its slack.
    pub(super) fn excess(&self, errors: &[f64]) -> f64 {
        let excesses = errors
            .iter()
            .enumerate()
            .map(|(index, error)| error / self.slack(index));
        excesses.fold(0.0, f64::max)
    }

    /// Writes the error of each element in a solved step, and returns the greatest that a split can
    /// reduce.
    pub(super) fn measure(&self, step: &Step, errors: &mut Vec<f64>) -> f64 {
        let elements = self.elements;
        let basis = elements.basis;
        errors.clear();
        errors.extend(elements.all.iter().enumerate().map(|(index, &element)| {
            let of_field = |field: usize| {
                let start = elements.gather(element, field, &step.start);
                let tail_after = |increments: &[f64]| {
                    let mut values = start;
                    let increments = elements.gather(element, field, increments);
                    for (value, increment) in values.iter_mut().zip(increments) {
                        *value += increment;
                    }
                    basis.tail(&values)
                };
                let middle = &step.increments[step.method.count() / 2];
                let mut tail = tail_after(middle).max(tail_after(step.last_increments()));
                let [left, right] = Side::BOTH.map(|side| self.smearing(index, side, field));
                if left.max(right) > 1.0 {
                    let change = elements.gather(element, field, step.last_increments());
                    tail = tail.max(left.max(right) * significant(basis.tail(&change), &start));
                }
                self.weight(element, field) * tail
            };
            let error = (0..elements.fields).map(of_field).fold(0.0, f64::max);
            if element.can_split() { error } else { 0.0 }
        }));
        errors.iter().copied().fold(0.0, f64::max)
    }

    /// Whether one element can replace the one at `index` and the next, for the final `values` and
    /// the `change` of a step.
    fn can_merge(&self, index: usize, values: &[f64], change: &[f64]) -> bool {
        let elements = self.elements;
        let basis = elements.basis;
        let pair = &elements.all[index..index + 2];
        let span = [pair[0].left, pair[1].right];
        let width = span[1] - span[0];
        let neighbours = [index.wrapping_sub(1), index + 2].map(|index| elements.all.get(index));
        let mut neighbours = neighbours.into_iter().flatten();
        if neighbours.any(|next| next.region == pair[0].region && width > MAX_RATIO * next.width())
        {
            return false;
        }
        (0..elements.fields).all(|field| {
            let allowed = MERGE / self.weight(pair[0], field).max(self.weight(pair[1], field));
            let merged = resample(elements, pair, span, field, values);
            let follows = |&element: &Element| {
                let old = elements.gather(element, field, values);
                basis.nodes.iter().zip(old).all(|(node, old)| {
                    let x = (element.left - span[0] + element.width() * node) / width;
                    (basis.interpolate(&merged, x) - old).abs() <= allowed
                })
            };
            let left = self.smearing(index, Side::Left, field);
            let right = self.smearing(index + 1, Side::Right, field);
            let follows_change = || {
                let change = resample(elements, pair, span, field, change);
                left.max(right) * significant(basis.tail(&change), &merged) <= allowed
            };
            basis.tail(&merged) <= allowed
                && (left.max(right) == 1.0 || follows_change())
                && pair.iter().all(follows)
        })
    }
}

/// The part of a change that is not the rounding of these `values`, which a mass matrix amplifies.
fn significant(change: f64, values: &Row) -> f64 {
    const ROUNDINGS: f64 = 1e4;
    let size = values
        .iter()
        .fold(0.0, |size: f64, value| size.max(value.abs()));
    (change - ROUNDINGS * f64::EPSILON * size).max(0.0)
}

/// A field at the nodes of a new element over `span`, which lies within the `old` ones.
fn resample(elements: &Elements, old: &[Element], span: [f64; 2], field: usize, of: &[f64]) -> Row {
    let basis = elements.basis;
    if let [same] = old
        && [same.left, same.right] == span
    {
        return elements.gather(*same, field, of);
    }
    let mut row = ZEROS;
    let mut done = 0;
    for (index, &element) in old.iter().enumerate() {
        let values = elements.gather(element, field, of);
        while let Some(node) = basis.nodes.get(done) {
            let local = (span[0] - element.left + (span[1] - span[0]) * node) / element.width();
            if local > 1.0 && index + 1 < old.len() {
                break;
            }
            row[done] = basis.interpolate(&values, local);
            done += 1;
        }
    }
    row
}

/// Old elements, and the new ones that cover the same interval.
#[derive(Clone, Debug)]
pub(super) struct Patch {
    pub(super) old: Range<usize>,
    pub(super) new: Range<usize>,
}

/// New elements, and where they come from.
#[derive(Clone, Debug, Default)]
pub(super) struct Plan {
    pub(super) patches: Vec<Patch>,
    spans: Vec<(usize, [f64; 2])>,
    cuts: Vec<f64>,
}

impl Plan {
    /// Plans to split the elements whose error is near its limit, and to merge those at whose index
    /// `merges` holds with the next. Says whether anything changes.
    pub(super) fn make(
        &mut self,
        gauge: &Gauge<'_>,
        errors: &[f64],
        merges: impl Fn(usize) -> bool,
    ) -> bool {
        let all = &gauge.elements.all;
        self.patches.clear();
        self.spans.clear();
        let mut index = 0;
        while let Some(element) = all.get(index) {
            let has_partner = all
                .get(index + 1)
                .is_some_and(|e| e.region == element.region);
            let is_calm = |index: usize| errors[index] <= MERGE;
            let merge = has_partner && is_calm(index) && is_calm(index + 1) && merges(index);
            let old = index..index + 1 + usize::from(merge);
            self.cuts.clear();
            self.cuts.extend([element.left, all[old.end - 1].right]);
            let excess = errors[index] / (SPLIT_AHEAD * gauge.slack(index));
            if excess > 1.0 {
                self.cut(gauge, index, excess);
            }
            let first = self.spans.len();
            let spans = self.cuts.windows(2).map(|v| (element.region, [v[0], v[1]]));
            self.spans.extend(spans);
            index = old.end;
            self.patches.push(Patch {
                old,
                new: first..self.spans.len(),
            });
        }
        let mut patches = self.patches.iter();
        patches.any(|patch| patch.old.len() != patch.new.len())
    }

    /// Halves an element, and then again towards each side at which a finer feature is known to be.
    fn cut(&mut self, gauge: &Gauge<'_>, index: usize, excess: f64) {
        let elements = gauge.elements;
        let element = elements.all[index];
        let middle = element.left.midpoint(element.right);
        self.cuts.push(middle);
        for side in Side::BOTH {
            let ratio = if elements.end_element(element.region, side) == index {
                let of_field = |field| gauge.smearing(index, side, field);
                let smearing = (0..elements.fields).map(of_field).fold(1.0, f64::max);
                // Only one end of a region that is a single element may have the layer.
                if elements.regions[element.region].len() > 1 {
                    smearing.min(excess)
                } else {
                    1.0
                }
            } else {
                let neighbour = if side == Side::Left {
                    index - 1
                } else {
                    index + 1
                };
                let ratio = element.width() / elements.all[neighbour].width();
                if excess > INVADED && ratio >= MUCH_SMALLER {
                    ratio.min(excess)
                } else {
                    1.0
                }
            };
            let mut part = match side {
                Side::Left => Element {
                    right: middle,
                    ..element
                },
                Side::Right => Element {
                    left: middle,
                    ..element
                },
            };
            for _ in 1..ratio.log2().min(MAX_LEVELS) as u32 {
                if part.can_split() {
                    let cut = part.left.midpoint(part.right);
                    *(if side == Side::Left {
                        &mut part.right
                    } else {
                        &mut part.left
                    }) = cut;
                    self.cuts.push(cut);
                }
            }
        }
        self.cuts.sort_unstable_by(f64::total_cmp);
    }

    pub(super) fn count(&self) -> usize {
        self.spans.len()
    }

    pub(super) fn elements(&self, old: &Elements) -> Elements {
        Elements::assemble(old.basis, old.fields, self.spans.iter().copied())
    }

    /// Carries a vector of unknowns over, by interpolation.
    pub(super) fn carry(&self, [old, new]: [&Elements; 2], unknowns: &mut Vec<f64>) {
        let mut carried = vec![0.0; new.len()];
        for patch in &self.patches {
            for &element in &new.all[patch.new.clone()] {
                for field in 0..new.fields {
                    let span = [element.left, element.right];
                    let row = resample(old, &old.all[patch.old.clone()], span, field, unknowns);
                    for (node, &value) in row[..new.basis.size()].iter().enumerate() {
                        carried[(element.first + node) * new.fields + field] = value;
                    }
                }
            }
        }
        carried.extend_from_slice(&unknowns[old.len()..]);
        *unknowns = carried;
    }

    /// The age of each new element.
    pub(super) fn ages(&self, old: &[u32]) -> Vec<u32> {
        let ages = self.patches.iter().flat_map(|patch| {
            let is_kept = patch.old.len() == patch.new.len();
            let age = if is_kept { old[patch.old.start] } else { 0 };
            patch.new.clone().map(move |_| age)
        });
        ages.collect()
    }

    /// What each field of each new element lacks, if every patch is to keep its content.
    pub(super) fn shortfalls(&self, elements: &Elements, [old, new]: [&[f64]; 2]) -> Vec<f64> {
        let fields = elements.fields;
        let mut shortfalls = vec![0.0; new.len()];
        for patch in &self.patches {
            let own = &elements.all[patch.new.clone()];
            let width = own[own.len() - 1].right - own[0].left;
            for field in 0..fields {
                let total = |contents: &[f64], range: &Range<usize>| -> f64 {
                    range.clone().map(|e| contents[e * fields + field]).sum()
                };
                let missing = total(old, &patch.old) - total(new, &patch.new);
                for (index, element) in patch.new.clone().zip(own) {
                    shortfalls[index * fields + field] = missing * element.width() / width;
                }
            }
        }
        shortfalls
    }
}

/// Whether the element at `index` may be merged with the next after `step`, which ended at `values`.
pub(super) fn may_merge(
    gauge: &Gauge<'_>,
    ages: &[u32],
    step: &Step,
    values: &[f64],
    index: usize,
) -> bool {
    ages[index].min(ages[index + 1]) >= MIN_AGE
        && gauge.can_merge(index, values, step.last_increments())
}

/// Adds each element's shortfall to the content of its inner nodes.
pub(super) fn make_up(elements: &Elements, shortfalls: &[f64], content: &mut [f64]) {
    let basis = elements.basis;
    for (&element, shortfalls) in elements.all.iter().zip(shortfalls.chunks(elements.fields)) {
        for (field, shortfall) in shortfalls.iter().enumerate() {
            let mut bubble = ZEROS;
            for ((entry, x), weight) in bubble.iter_mut().zip(&basis.nodes).zip(&basis.node_weights)
            {
                *entry = shortfall * weight * 6.0 * x * (1.0 - x);
            }
            elements.scatter(element, field, &bubble, content);
        }
    }
}
