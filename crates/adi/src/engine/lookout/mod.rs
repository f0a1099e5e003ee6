//! Narrow windows that a step has passed over.
//!
//! A term may differ from its surroundings only while the fields are within a narrow range, or while a
//! moving spot covers a node. If no stage falls there, the estimate of the error sees nothing. So a
//! term is sampled along the chord from a node's old values to its new ones, and compared with the
//! cubic through four of those samples:
//!
//! - at every node where one of its switches changes sign, at the zeros and between them;
//! - at a few nodes, which change from step to step, on a fine lattice. That needs no switches.

mod departure;

use std::{fmt, sync::Arc};

use super::{PIECE, Reactions, Solution, Span, Window, accuracy::ERROR_CONSTANT};
use crate::{
    Axis, Boundaries, Boundary, Diffusivity, Field, Function, Grid, Nodes, Point, Row, Side,
    stepping::Verdict,
    switch::{add_middles, changes_sign, zero_between},
};
use departure::{Departure, KNOTS};

/// The lattice has this many points while a field changes by its own size.
const LATTICE: f64 = 4096.0;
/// It is laid at one node in so many, within these limits.
const NODES_PER_SENTINEL: usize = 256;
const SENTINELS: [usize; 2] = [2, 16];
/// Multiples of this, modulo 1, are spread as evenly as any.
const GOLDEN_SECTION: f64 = 0.618_033_988_749_895;
/// A window that slows a node magnifies an error by as much, which counts up to this.
const MAX_SLOWING: f64 = 1e8;
/// When this fraction of the nodes enter a window in one step, their errors do not average out...
const TOGETHER: f64 = 0.25;
/// ...and the step is held to the window's width, unless it is this short a part of the run.
const SHORTEST: f64 = 1e-11;
/// A node that slows down within this fraction of its scale from a switch's zero may be in a bell...
const NEAR: f64 = 0.05;
/// ...unless it moves by less than this fraction, which is close to round-off.
const STILL: f64 = 1e-12;
/// A greater ratio of errors would shorten the step no further.
const MAX_RATIO: f64 = 100.0;
/// The error falls with the step, and more so once the step ends short of the window.
const POWER: f64 = 3.0;
/// A window may cost this fraction of the tolerance.
const SHARE: f64 = 0.3;

/// A step that has met its tolerance.
#[derive(Clone, Copy)]
pub struct Passage<'a> {
    /// When the data are read at its start and its end.
    pub times: [f64; 2],
    /// The fields at those times.
    pub fields: [&'a [Field]; 2],
    /// The length of the whole run.
    pub duration: f64,
    /// The tolerance, which is relative to each field's scale.
    pub tolerance: f64,
    /// A field's scale, which is positive.
    pub scale: &'a dyn Fn(usize) -> f64,
    /// A field's capacity at a place in memory.
    pub capacity: &'a dyn Fn(usize, usize) -> f64,
}

impl Passage<'_> {
    fn step_size(&self) -> f64 {
        self.times[1] - self.times[0]
    }
}

#[derive(Clone)]
enum Term {
    /// Terms of c·u_t, and whether they depend on the fields.
    Rates(Arc<dyn Reactions>, bool),
    /// Any other function, and the side to which it is confined.
    Coefficient(Function, Option<Side>),
}

impl Term {
    fn switches(&self) -> &[Function] {
        match self {
            Self::Rates(reactions, _) => reactions.switches(),
            Self::Coefficient(function, _) => function.switches(),
        }
    }

    fn depends_on_fields(&self) -> bool {
        match self {
            Self::Rates(_, depends) => *depends,
            Self::Coefficient(function, _) => function.depends_on_fields(),
        }
    }

    fn window(&self, grid: &Grid) -> Window {
        match *self {
            Self::Coefficient(_, Some(side)) => Window::side(grid, side),
            _ => Window::whole(grid),
        }
    }
}

/// The terms of a problem that may hide a window.
#[derive(Default)]
pub struct Lookout {
    terms: Vec<Term>,
    work: Work,
}

impl Lookout {
    /// Watches the reactions.
    pub fn watch_rates(&mut self, reactions: Arc<dyn Reactions>, depends_on_fields: bool) {
        self.add(Term::Rates(reactions, depends_on_fields));
    }

    /// Watches any other function, in the whole box or on one side.
    pub fn watch(&mut self, function: &Function, side: Option<Side>) {
        self.add(Term::Coefficient(function.clone(), side));
    }

    /// Watches a field's diffusivity and the fluxes through its sides.
    pub fn watch_transport(&mut self, grid: &Grid, diffusivity: &Diffusivity, sides: &Boundaries) {
        for &axis in grid.axes() {
            self.watch(diffusivity.along(axis), None);
        }
        for &side in grid.sides() {
            match sides.side(side) {
                Boundary::Neumann(flux) => self.watch(flux, Some(side)),
                Boundary::Robin { transfer, flux } | Boundary::Partial { transfer, flux, .. } => {
                    self.watch(transfer, Some(side));
                    self.watch(flux, Some(side));
                }
                Boundary::Dirichlet(_) | Boundary::Periodic => {}
            }
        }
    }

    fn add(&mut self, term: Term) {
        let is_repeat = match (&term, self.terms.last()) {
            (Term::Coefficient(new, None), Some(Term::Coefficient(last, None))) => {
                new.is_clone_of(last)
            }
            _ => false,
        };
        if !is_repeat && (term.depends_on_fields() || term.switches().iter().any(moves)) {
            self.terms.push(term);
        }
    }

    /// The verdict that rejects a step, if it may owe too large an error to a window.
    pub fn objection(&mut self, passage: &Passage<'_>) -> Option<Verdict> {
        let work = &mut self.work;
        self.terms.iter().find_map(|term| {
            work.reserve(passage.fields[0].len(), term.switches().len());
            let ratio = work.at_switches(term, passage);
            let ratio = ratio.or_else(|| work.at_sentinels(term, passage))?;
            Some(Verdict::Estimated {
                ratio: ratio.min(MAX_RATIO),
                power: POWER,
            })
        })
    }
}

impl fmt::Debug for Lookout {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "<{} terms>", self.terms.len())
    }
}

/// Whether a switch can change sign at a fixed point.
fn moves(switch: &Function) -> bool {
    switch.depends_on_fields() || switch.depends_on_time()
}

/// One node's way through a step.
#[derive(Clone, Copy)]
struct Chord<'a> {
    passage: &'a Passage<'a>,
    node: usize,
    point: Point,
    /// Whether time advances along it, or stands at the middle of the step.
    is_timed: bool,
}

impl<'a> Chord<'a> {
    fn new(passage: &'a Passage<'a>, node: usize) -> Self {
        Self {
            passage,
            node,
            point: passage.fields[0][0].grid().point(node),
            is_timed: false,
        }
    }

    fn ends(&self, species: usize) -> [f64; 2] {
        let fields = self.passage.fields;
        fields.map(|fields| fields[species].values()[self.node])
    }

    /// The greatest change of a field, over its scale.
    fn length(&self) -> f64 {
        let relative = |species| {
            let [old, new] = self.ends(species);
            (new - old).abs() / (self.passage.scale)(species)
        };
        let all = 0..self.passage.fields[0].len();
        all.map(relative).fold(0.0, f64::max)
    }

    /// The fields at some fractions of the way. If it is timed, there is one fraction.
    fn at<'b>(&self, fractions: &[f64], buffer: &'b mut [f64]) -> Nodes<'b> {
        let (positions, rest) = buffer.split_at_mut(fractions.len());
        positions.fill(self.point[0]);
        let values = &mut rest[..self.passage.fields[0].len() * fractions.len()];
        for (species, run) in values.chunks_exact_mut(fractions.len()).enumerate() {
            let [old, new] = self.ends(species);
            for (value, fraction) in run.iter_mut().zip(fractions) {
                *value = (1.0 - fraction) * old + fraction * new;
            }
        }
        let [start, end] = self.passage.times;
        let elapsed = if self.is_timed { fractions[0] } else { 0.5 };
        let time = (start + elapsed * (end - start)).min(end);
        Nodes::new(Row::new(Axis::X, positions, self.point), time, values)
    }
}

/// Room for the search.
#[derive(Default)]
struct Work {
    /// Each switch on a piece, before and after the step.
    signs: Vec<f64>,
    /// Where on a chord the term is to be sampled.
    fractions: Vec<f64>,
    arguments: Vec<f64>,
    samples: Vec<f64>,
    jacobian: Vec<f64>,
    /// One for each of the term's values.
    departures: Vec<Departure>,
    /// How many nodes enter a window, and the most that one moves in units of that window's width.
    entries: usize,
    stride: f64,
}

impl Work {
    fn reserve(&mut self, fields: usize, switches: usize) {
        self.signs
            .resize(self.signs.len().max(2 * switches * PIECE), 0.0);
        self.fractions.clear();
        self.fractions.reserve(LATTICE as usize + 2 * switches);
        self.arguments.resize((fields + 1) * PIECE, 0.0);
        self.samples.resize(fields * PIECE, 0.0);
        self.jacobian.resize(fields * fields * PIECE, 0.0);
        self.departures.clear();
        self.departures.resize(fields, Departure::default());
    }

    fn at_switches(&mut self, term: &Term, passage: &Passage<'_>) -> Option<f64> {
        if !term.switches().iter().any(moves) {
            return None;
        }
        let grid = passage.fields[0][0].grid();
        let spans = || term.window(grid).spans(grid);
        self.entries = 0;
        self.stride = 0.0;
        let mut pieces = spans().flat_map(Span::pieces);
        pieces
            .find_map(|piece| self.on_piece(term, passage, piece))
            .or_else(|| {
                let nodes: usize = spans().map(|span| span.len).sum();
                let ratio = self.stride / (SHARE * passage.tolerance);
                let is_held = self.entries as f64 >= TOGETHER * nodes as f64
                    && passage.step_size() > SHORTEST * passage.duration;
                (is_held && ratio > 1.0).then_some(ratio)
            })
    }

    fn on_piece(&mut self, term: &Term, passage: &Passage<'_>, piece: Span) -> Option<f64> {
        let len = piece.len;
        let switches = || term.switches().iter().filter(|switch| moves(switch));
        for end in 0..2 {
            let (time, fields) = (passage.times[end], passage.fields[end]);
            let nodes = Solution::unclipped(time, fields, piece, &mut self.arguments);
            for (switch, pair) in switches().zip(self.signs.chunks_exact_mut(2 * len)) {
                switch.evaluate_at(&nodes, &mut pair[end * len..][..len]);
            }
        }
        let mut is_crossed = [false; PIECE];
        for (_, pair) in switches().zip(self.signs.chunks_exact(2 * len)) {
            let ends = pair[..len].iter().zip(&pair[len..]);
            for (is_crossed, (&before, &after)) in is_crossed.iter_mut().zip(ends) {
                *is_crossed |= changes_sign(before, after);
            }
        }
        (0..len).filter(|&i| is_crossed[i]).find_map(|i| {
            let mut chord = Chord::new(passage, piece.start + i);
            self.fractions.clear();
            // The fraction of the chord, continued, at which the next switch changes sign.
            let mut next = f64::INFINITY;
            for (switch, pair) in switches().zip(self.signs.chunks_exact(2 * len)) {
                if changes_sign(pair[i], pair[len + i]) {
                    chord.is_timed |= switch.depends_on_time();
                    let ends = [(0.0, pair[i]), (1.0, pair[len + i])];
                    self.fractions.push(zero_between(ends, |fraction| {
                        let mut value = [0.0];
                        switch.evaluate_at(&chord.at(&[fraction], &mut self.arguments), &mut value);
                        value[0]
                    }));
                } else if pair[len + i].abs() < pair[i].abs() {
                    next = next.min(pair[i] / (pair[i] - pair[len + i]));
                }
            }
            add_middles(&mut self.fractions);
            let ratio = self.judge(term, chord);
            if next.is_finite() && self.departures.iter().any(Departure::is_entry) {
                self.entries += 1;
                self.stride = self.stride.max((next - self.fractions[0]).recip());
            }
            ratio
        })
    }

    fn at_sentinels(&mut self, term: &Term, passage: &Passage<'_>) -> Option<f64> {
        if !term.depends_on_fields() {
            return None;
        }
        let grid = passage.fields[0][0].grid();
        let window = term.window(grid);
        let [nx, ny, nz] = Axis::ALL.map(|axis| window.range(axis).len());
        let count = (nx * ny * nz / NODES_PER_SENTINEL).clamp(SENTINELS[0], SENTINELS[1]);
        // The choice depends on the step alone, so that a resumed run repeats it.
        let hash = passage.times[0]
            .to_bits()
            .wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let offset = hash as f64 / u64::MAX as f64;
        (0..count).find_map(|number| {
            let share = (offset + GOLDEN_SECTION * number as f64).fract();
            let place = (share * (nx * ny * nz) as f64) as usize;
            let [i, j, k] = window.start;
            let node = [i + place % nx, j + place / nx % ny, k + place / (nx * ny)];
            let chord = Chord::new(passage, grid.index(node));
            let points = ((LATTICE * chord.length().min(1.0)) as usize).max(1);
            self.fractions.clear();
            let lattice = (0..points).map(|point| (point as f64 + 0.5) / points as f64);
            self.fractions.extend(lattice);
            let ratio = self.judge(term, chord);
            ratio.or_else(|| self.braking(term, chord))
        })
    }

    /// Whether a node is heading for a nearby zero of a switch of the reactions.
    fn is_near_a_zero(&mut self, term: &Term, chord: Chord<'_>) -> bool {
        let length = chord.length();
        let is_near = |switch: &Function| {
            let mut ends = [0.0; 2];
            switch.evaluate_at(&chord.at(&[0.0, 1.0], &mut self.arguments), &mut ends);
            (0.0..NEAR).contains(&(length * ends[0] / (ends[0] - ends[1])))
        };
        let mut switches = term
            .switches()
            .iter()
            .filter(|switch| switch.depends_on_fields());
        switches.any(is_near)
    }

    /// Where a source slows the node that it drives, an error is magnified by as much once the node has
    /// passed. So a step must resolve that fall, however little it moves. Returns the ratio of errors
    /// for the chord last judged, if it is above 1.
    fn braking(&mut self, term: &Term, chord: Chord<'_>) -> Option<f64> {
        let passage = chord.passage;
        let is_long = chord.length() > STILL && passage.step_size() > SHORTEST * passage.duration;
        if !matches!(term, Term::Rates(..)) || !is_long {
            return None;
        }
        (0..self.departures.len()).find_map(|species| {
            let [old, new] = chord.ends(species);
            let rate = (passage.capacity)(species, chord.node) * (new - old) / passage.step_size();
            let slowing = self.departures[species].slowing(rate)?;
            let error = if self.departures[species].is_entry() {
                slowing.min(LATTICE) * (new - old).abs() / (passage.scale)(species)
            } else if self.is_near_a_zero(term, chord) {
                ERROR_CONSTANT * slowing.ln().powi(3)
            } else {
                return None;
            };
            Some(error / (SHARE * passage.tolerance)).filter(|&ratio| ratio > 1.0)
        })
    }

    /// Samples a term at the `fractions` of a chord. Returns the ratio of errors, if it is above 1.
    fn judge(&mut self, term: &Term, chord: Chord<'_>) -> Option<f64> {
        let passage = chord.passage;
        let count = match term {
            Term::Rates(..) => passage.fields[0].len(),
            Term::Coefficient(..) => 1,
        };
        let batch = if chord.is_timed { 1 } else { PIECE };
        let mut sample = |fractions: &[f64], visit: &mut dyn FnMut(usize, &[f64])| {
            let nodes = chord.at(fractions, &mut self.arguments);
            let out = &mut self.samples[..count * fractions.len()];
            match term {
                Term::Rates(reactions, _) => {
                    let spare = &mut self.jacobian[..count * out.len()];
                    reactions.evaluate_rates(&nodes, out, spare);
                }
                Term::Coefficient(function, _) => function.evaluate_at(&nodes, out),
            }
            for (output, run) in out.chunks_exact(fractions.len()).enumerate() {
                visit(output, run);
            }
        };
        let departures = &mut self.departures[..count];
        for (first, knots) in KNOTS.chunks(batch).enumerate() {
            sample(knots, &mut |output, run| {
                departures[output].knots[first..][..run.len()].copy_from_slice(run);
            });
        }
        departures.iter_mut().for_each(Departure::start);
        for fractions in self.fractions.chunks(batch) {
            sample(fractions, &mut |output, run| {
                departures[output].include(fractions, run);
            });
        }
        let ratio = self.error(term, chord) / (SHARE * passage.tolerance);
        (ratio > 1.0).then_some(ratio)
    }

    /// The relative error if the term had kept its greatest departure for the whole step.
    fn error(&mut self, term: &Term, chord: Chord<'_>) -> f64 {
        let passage = chord.passage;
        let step_size = passage.step_size();
        let Term::Rates(reactions, _) = term else {
            let Departure {
                knots, greatest, ..
            } = self.departures[0];
            let relative = greatest / (greatest + knots[0].abs().max(knots[3].abs()));
            let share_of_run = f64::from(chord.is_timed) * step_size / passage.duration;
            return relative * chord.length().max(share_of_run);
        };
        let count = self.departures.len();
        let undamped = |species: usize| {
            let departure = self.departures[species];
            let per_rate = step_size / (passage.capacity)(species, chord.node);
            let [old, new] = chord.ends(species);
            let left = 1.0 - per_rate * departure.against(new - old) / (new - old).abs();
            let slowing = if left < 1.0 {
                left.max(MAX_SLOWING.recip()).recip()
            } else {
                1.0
            };
            slowing * per_rate * departure.greatest / (passage.scale)(species)
        };
        if (0..count).all(|species| undamped(species) <= SHARE * passage.tolerance) {
            return 0.0;
        }
        // A fast decay forgets what it was given.
        let jacobian = &mut self.jacobian[..count * count];
        jacobian.fill(0.0);
        let end = chord.at(&[1.0], &mut self.arguments);
        reactions.evaluate(&end, &mut self.samples[..count], jacobian);
        let damped = |species: usize| {
            let decay = (-jacobian[species * count + species]).max(0.0);
            undamped(species) / (1.0 + step_size * decay / (passage.capacity)(species, chord.node))
        };
        (0..count).map(damped).fold(0.0, f64::max)
    }
}
