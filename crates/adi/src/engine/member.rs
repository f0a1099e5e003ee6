//! One species' operator, and its nodes on the sides.

use super::{Scratch, Solution, Span};
use crate::{
    Error, Sweeps,
    sweep::{Level, Slot},
};

/// Given values are not smooth over a step if their third difference is more than this fraction of
/// their change. They are then joined by a line, since a cubic would overshoot.
const ROUGH: f64 = 0.25;
/// The error of the cubic and of the line, as fractions of that third difference.
const PATH_ERRORS: [f64; 2] = [0.125, 0.5];

/// A node with a given value. It is an unknown whose rate of change is known, so that the stages are
/// as smooth at a side as within, and no order is lost there.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Held {
    pub(super) node: usize,
    /// Its change is θ·path[0] + θ²·path[1] + θ³·path[2] at the fraction θ of the step.
    pub(super) path: [f64; 3],
    pub(super) end: f64,
}

impl Held {
    /// The derivative of its value by θ.
    pub(super) fn slope(&self, fraction: f64) -> f64 {
        self.path[0] + fraction * (2.0 * self.path[1] + 3.0 * fraction * self.path[2])
    }
}

/// A node on a side with a given flux.
#[derive(Clone, Copy, Debug)]
pub(super) struct Gain {
    pub(super) node: usize,
    /// Which side, and where on it.
    place: (usize, usize),
    /// The rate of change that the flux gives it, at the latest stage.
    pub(super) rate: f64,
}

pub(super) struct Member {
    pub(super) slot: Slot,
    /// The operator at the start of the step, and at its later stages if it varies.
    pub(super) sweeps: Sweeps,
    later: Option<Sweeps>,
    /// Both are in the order of memory.
    pub(super) held: Vec<Held>,
    pub(super) gains: Vec<Gain>,
    /// The flow's term of c·u_t at the latest stage; empty if there is no flow.
    pub(super) carried: Vec<f64>,
    /// How far the paths of the held nodes may be from their given values.
    pub(super) path_error: f64,
}

impl Member {
    pub(super) fn new(
        sweeps: Sweeps,
        species: usize,
        count: usize,
        is_carried: bool,
    ) -> Result<Self, Error> {
        let (grid, sides) = (sweeps.grid(), sweeps.sides());
        let mut marks = grid.zeros()?;
        sides.impose(grid, &mut marks, |_, _| 1.0);
        let held = (0..marks.len()).filter(|&node| marks[node] != 0.0);
        let mut gains = Vec::new();
        for (number, face) in sides
            .faces()
            .iter()
            .enumerate()
            .filter(|(_, face)| !face.fixed)
        {
            let free = face
                .nodes
                .iter()
                .enumerate()
                .filter(|&(_, &node)| marks[node] == 0.0);
            gains.extend(free.map(|(place, &node)| Gain {
                node,
                place: (number, place),
                rate: 0.0,
            }));
        }
        gains.sort_by_key(|gain| gain.node);
        Ok(Self {
            slot: Slot {
                species,
                count,
                nx: grid.shape()[0],
            },
            later: (!sweeps.is_constant()).then(|| sweeps.duplicate()),
            held: held
                .map(|node| Held {
                    node,
                    ..Held::default()
                })
                .collect(),
            gains,
            carried: if is_carried { marks } else { Vec::new() },
            path_error: 0.0,
            sweeps,
        })
    }

    pub(super) fn operator(&self, is_start: bool) -> &Sweeps {
        self.later
            .as_ref()
            .filter(|_| !is_start)
            .unwrap_or(&self.sweeps)
    }

    pub(super) fn later_mut(&mut self) -> &mut Sweeps {
        self.later.as_mut().unwrap_or(&mut self.sweeps)
    }

    #[inline(always)]
    pub(super) fn held_on(&self, span: Span) -> &[Held] {
        on_span(&self.held, span, |held| held.node)
    }

    #[inline(always)]
    pub(super) fn gains_on(&self, span: Span) -> &[Gain] {
        on_span(&self.gains, span, |gain| gain.node)
    }

    /// The rate at which a node loses its value by transfer, at the start of the step.
    pub(super) fn loss(&self, gain: &Gain) -> f64 {
        let (face, place) = gain.place;
        self.sweeps.sides().faces()[face].loss(Level::New, place)
    }

    /// Evaluates the diffusivity and the fluxes through the sides.
    pub(super) fn sample(
        &mut self,
        solution: Solution<'_>,
        is_start: bool,
        scratch: &Scratch,
    ) -> Result<(), Error> {
        let sweeps = self
            .later
            .as_mut()
            .filter(|_| !is_start)
            .unwrap_or(&mut self.sweeps);
        sweeps.sample_at(solution, scratch)?;
        let own = solution.fields[self.slot.species].values();
        let is_coupled = sweeps.depends_on_fields();
        scratch.lend(|buffer| {
            for gain in &mut self.gains {
                let values = if is_coupled {
                    solution.at(gain.node, buffer)
                } else {
                    &mut []
                };
                gain.rate = sweeps.side_gain(gain.place, solution.time, own[gain.node], values)?;
            }
            Ok(())
        })
    }

    /// Finds the held nodes' paths from `old` over a step: cubics if `is_cubic`, and otherwise lines
    /// to `target` of each node and its given value. `spare` has a field's length.
    pub(super) fn trace(
        &mut self,
        [start, end]: [f64; 2],
        (is_cubic, target): (bool, &dyn Fn(usize, f64) -> f64),
        old: &[f64],
        spare: &mut [f64],
    ) -> Result<(), Error> {
        self.path_error = 0.0;
        if self.held.is_empty() {
            return Ok(());
        }
        let is_cubic = is_cubic && self.sweeps.sides().values_vary();
        for third in (0..3).skip(if is_cubic { 0 } else { 2 }) {
            let time = end - (end - start) * (2 - third) as f64 / 3.0;
            self.later_mut().impose(time, spare)?;
            for held in &mut self.held {
                held.end = target(held.node, spare[held.node]);
                held.path[third] = held.end - old[held.node];
            }
        }
        for held in &mut self.held {
            let [first, second, last] = held.path;
            held.path = [last, 0.0, 0.0];
            if is_cubic {
                let third_difference = last + 3.0 * (first - second);
                let change = first.abs().max(second.abs()).max(last.abs());
                let is_rough = third_difference.abs() > ROUGH * change;
                let error = PATH_ERRORS[usize::from(is_rough)] * third_difference.abs();
                self.path_error = self.path_error.max(error);
                if !is_rough {
                    let linear = 9.0 * first - 4.5 * second + last;
                    let cubic = 4.5 * third_difference;
                    held.path = [linear, last - linear - cubic, cubic];
                }
            }
        }
        Ok(())
    }
}

#[inline(always)]
fn on_span<T>(sorted: &[T], span: Span, node: impl Fn(&T) -> usize) -> &[T] {
    let rest = &sorted[sorted.partition_point(|entry| node(entry) < span.start)..];
    let count = rest
        .iter()
        .take_while(|entry| node(entry) < span.start + span.len)
        .count();
    &rest[..count]
}
