//! Features of a formula of position that are too thin for its values at the nodes to stand for them.
//!
//! Interval arithmetic finds the boxes between nodes in which the formula is not smooth. A feature is
//! thin if it hides between the nodes, or covers only one or two along some axis. Around it, the values
//! at the nodes give way to the means over their cells. Smooth data and lone jumps keep their values.

mod lattice;
mod quadrature;

use std::collections::{BTreeMap, BTreeSet, HashMap};

use adi::Grid;

use crate::formula::{Extent, Formula, Survey};
pub(crate) use lattice::Lattice;
use lattice::{Node, nodes_between};
use quadrature::{Integrand, Mean};

/// A feature's neighbourhood reaches so many nodes to each side.
const REACH: usize = 3;
/// A thin feature covers at most this fraction of the nodes in its neighbourhood.
const OCCUPANCY: f64 = 0.3;
/// A feature makes up at least this fraction of the variation in its box, and in its neighbourhood.
const PROMINENT: f64 = 0.25;
/// A feature lower than this fraction of the range of all values is ignored.
const NEGLIGIBLE: f64 = 1e-3;
/// Means are taken if they change a feature's integral by the first fraction, or move the second.
const CHANGED: f64 = 0.02;
const MOVED: f64 = 0.25;
/// The halvings for one formula, about a second's worth, and the limits on those for one cell.
const BUDGET: usize = 1 << 19;
const CELL_BUDGETS: [usize; 2] = [16, 1 << 14];
/// The means are doubtful if their bounds leave room for more than this multiple of the feature.
const DOUBTFUL: f64 = 1.0;

/// A formula that has thin features.
#[derive(Clone)]
pub(crate) struct Thin {
    /// Its values at the nodes, and its means around those features.
    pub(crate) lattice: Lattice,
    /// Whether the work allowed left those means uncertain.
    pub(crate) is_doubtful: bool,
}

/// `None` if a formula of position has no thin feature on this grid.
pub(crate) fn find(formula: &Formula, grid: &Grid) -> Option<Thin> {
    let positions = Lattice::positions(formula, grid);
    let extent = |[first, last]: [Node; 2]| -> Extent {
        std::array::from_fn(|axis| [first, last].map(|node| positions[axis][node[axis]]))
    };
    let whole = [[0; 3], positions.each_ref().map(|along| along.len() - 1)];
    let mut integrand = Integrand::new(formula, extent(whole), grid.geometry());
    let mut rough = Vec::new();
    let mut pending = vec![whole];
    while let Some(corners @ [first, last]) = pending.pop() {
        let survey = integrand.surveyor.survey(extent(corners));
        let axis = (0..3).max_by_key(|&axis| last[axis] - first[axis])?;
        if survey.is_smooth {
            continue;
        } else if last[axis] - first[axis] <= 1 {
            rough.push((corners, survey));
            continue;
        }
        let mut halves = [corners; 2];
        halves[0][1][axis] = first[axis].midpoint(last[axis]);
        halves[1][0][axis] = halves[0][1][axis];
        pending.extend(halves);
    }
    if rough.is_empty() {
        return None;
    }
    let lattice = Lattice::sample(formula, positions.clone());
    let seeds = seeds(&lattice, &rough);
    average_around(&seeds, lattice, &mut integrand)
}

fn range_of(values: impl Iterator<Item = f64>) -> [f64; 2] {
    let widen = |[low, high]: [f64; 2], value: f64| [low.min(value), high.max(value)];
    values.fold([f64::INFINITY, f64::NEG_INFINITY], widen)
}

/// A node that may be on or beside a thin feature.
struct Seed {
    node: Node,
    /// The value that surrounds it.
    background: f64,
    /// If not, only bounds speak for the feature, and they may be far from tight.
    stands_out: bool,
}

fn seeds(lattice: &Lattice, rough: &[([Node; 2], Survey)]) -> Vec<Seed> {
    let [least, greatest] = range_of(lattice.values.iter().copied());
    let negligible = NEGLIGIBLE * (greatest - least);
    // How far a node stands out from those two away on both sides, along the best axis.
    let prominence = |node: Node| {
        let along = |axis: usize| {
            let [below, above] = [-2, 2].map(|offset| {
                let mut other = node;
                other[axis] = lattice.mirrored(node, axis, offset);
                lattice.at(node) - lattice.at(other)
            });
            below.min(above).max(-below.max(above))
        };
        (0..3).map(along).fold(0.0, f64::max)
    };
    let mut candidates: BTreeMap<Node, f64> = BTreeMap::new();
    let mut propose = |node, height: f64| {
        if height > negligible {
            let greatest = candidates.entry(node).or_default();
            *greatest = greatest.max(height);
        }
    };
    for &([first, last], survey) in rough {
        let corners = nodes_between(first, last);
        let [low, high] = range_of(corners.clone().map(|node| lattice.at(node)));
        let excess = (survey.high - high).max(low - survey.low);
        if excess >= PROMINENT * (survey.high - survey.low) {
            propose(first, excess);
        }
        corners.for_each(|node| propose(node, prominence(node)));
    }
    let seed = |(node, height)| {
        Some(Seed {
            node,
            background: background(lattice, node, height)?,
            stands_out: prominence(node) > negligible,
        })
    };
    candidates.into_iter().filter_map(seed).collect()
}

/// The median of the values around a node, unless too many are far from it or they dwarf its feature.
fn background(lattice: &Lattice, node: Node, feature: f64) -> Option<f64> {
    let reach = lattice.last().map(|last| if last == 0 { 0 } else { REACH });
    let value = |place: Node| {
        let offset = |axis: usize| place[axis] as isize - reach[axis] as isize;
        lattice.at(std::array::from_fn(|axis| {
            lattice.mirrored(node, axis, offset(axis))
        }))
    };
    let mut values: Vec<f64> = nodes_between([0; 3], reach.map(|reach| 2 * reach))
        .map(value)
        .collect();
    let middle = values.len() / 2;
    let median = *values.select_nth_unstable_by(middle, f64::total_cmp).1;
    let distances = || values.iter().map(|value| (value - median).abs());
    let height = distances().fold(0.0, f64::max);
    let far = distances()
        .filter(|&distance| distance > 0.5 * height)
        .count();
    (far as f64 <= OCCUPANCY * values.len() as f64 && feature >= PROMINENT * height)
        .then_some(median)
}

/// Puts means in place of the values around each seed, where that matters.
fn average_around(
    seeds: &[Seed],
    mut lattice: Lattice,
    integrand: &mut Integrand<'_>,
) -> Option<Thin> {
    let each = (BUDGET / (2 * seeds.len()).max(1)).clamp(CELL_BUDGETS[0], CELL_BUDGETS[1]);
    let mut budget = 2 * BUDGET;
    let mut means: HashMap<Node, Mean> = HashMap::new();
    let mut averaged = BTreeSet::new();
    let mut is_doubtful = false;
    for &Seed {
        node: seed,
        background,
        stands_out,
    } in seeds
    {
        let last = std::array::from_fn(|axis| (seed[axis] + REACH).min(lattice.last()[axis]));
        let around = nodes_between(seed.map(|i| i.saturating_sub(REACH)), last);
        let [mut changed, mut moved, mut content, mut uncertainty] = [0.0; 4];
        for node in around.clone() {
            let cell = lattice.cell(node);
            let mean = *means.entry(node).or_insert_with(|| {
                let mean = integrand.mean(cell, each.min(budget));
                budget -= mean.work;
                mean
            });
            let volume = integrand.volume(cell);
            changed += volume * (mean.value - lattice.at(node));
            moved += volume * (mean.value - lattice.at(node)).abs();
            content += volume * (mean.value - background).abs();
            uncertainty += volume * mean.uncertainty;
        }
        is_doubtful |= uncertainty.is_finite() && uncertainty > DOUBTFUL * content;
        let is_changed = stands_out && changed.abs() > CHANGED * content;
        if content.is_finite() && (is_changed || moved > MOVED * content) {
            averaged.extend(around);
        }
    }
    for node in &averaged {
        let index = lattice.index(*node);
        lattice.values[index] = means[node].value;
    }
    (is_doubtful || !averaged.is_empty()).then_some(Thin {
        lattice,
        is_doubtful,
    })
}
