//! Summing the increments into a step's result, and measuring it.

use super::{
    Demand, Engine, Span, Window,
    accuracy::ERROR_CONSTANT,
    greatest,
    method::{MAX_STAGES, Method},
};
use crate::{
    Field,
    sweep::{Extremes, Slot, Summary},
};

/// Smaller values become zero, before they turn subnormal and slow the arithmetic.
const UNDERFLOW: f64 = 1e-280;
/// Growth is followed down to this fraction of the greatest amplitude of motion, and no further than
/// the reactions can amplify in the run.
const LEAST_AMPLITUDE: f64 = 1e-3;
/// An exponential has u″² = u′·u‴. A node with this many times more is turning, not growing.
const TURNING: f64 = 4.0;

/// What a step did to one species.
#[derive(Clone, Copy, Debug, Default)]
pub struct Outcome {
    /// The least new value.
    pub least: f64,
    /// The greatest.
    pub greatest: f64,
    /// The greatest magnitudes of the change, and of the estimate of its error.
    pub(super) change: f64,
    pub(super) estimate: f64,
    /// The greatest magnitude of k²·u″.
    pub(super) curvature: f64,
    /// How many times as fast the species moves at the end as at the start.
    pub(super) acceleration: f64,
    /// The greatest [`amplitude`].
    pub(super) amplitude: f64,
    /// By how many factors e a node that may recover has fallen, at the most.
    pub(super) fall: f64,
}

impl Outcome {
    /// The greatest new magnitude.
    pub fn size(&self) -> f64 {
        self.greatest.max(-self.least)
    }

    pub(super) fn is_finite(&self) -> bool {
        self.least.is_finite() && self.greatest.is_finite() && self.estimate.is_finite()
    }
}

/// The size of an exponential or a wave that would have this change and this k²·u″, in a step that
/// resolves it to the tolerance. `inverse` is one over the step times its rate.
#[inline(always)]
fn amplitude(change: f64, curvature: f64, inverse: f64) -> f64 {
    inverse * (change.abs() + inverse * curvature.abs())
}

/// Writes a combination of the increments on a piece.
#[inline(always)]
fn combine(weights: &[f64], (slot, increments): (Slot, &[Vec<f64>]), piece: Span, out: &mut [f64]) {
    let run = |stage: usize| &slot.of(piece, &increments[stage])[..out.len()];
    match *weights {
        [a, b, c, d] => {
            let [first, second, third, fourth] = [run(0), run(1), run(2), run(3)];
            for i in 0..out.len() {
                out[i] = (a * first[i] + b * second[i]) + (c * third[i] + d * fourth[i]);
            }
        }
        _ => {
            out.fill(0.0);
            for (weight, increments) in weights.iter().zip(increments) {
                for (out, increment) in out.iter_mut().zip(slot.of(piece, increments)) {
                    *out += weight * increment;
                }
            }
        }
    }
}

/// The change, its error and k²·u″ on a piece, for a method of order 3.
#[inline(always)]
pub(super) fn differences<'a>(
    method: &Method,
    of: (Slot, &[Vec<f64>]),
    piece: Span,
    buffer: &'a mut [f64],
) -> [&'a [f64]; 3] {
    let (change, rest) = buffer.split_at_mut(piece.len);
    let (error, rest) = rest.split_at_mut(piece.len);
    let curvature = &mut rest[..piece.len];
    combine(&method.change[..method.stages], of, piece, change);
    combine(&method.error, of, piece, error);
    combine(&method.curvature, of, piece, curvature);
    [change, error, curvature]
}

#[inline(always)]
fn flushed(value: f64) -> f64 {
    if value.abs() < UNDERFLOW { 0.0 } else { value }
}

/// Writes the result of a method of order 3 on a piece. Returns the greatest magnitudes of the change,
/// its error, k·u′ at the start and the end, k²·u″ and the [`amplitude`].
#[inline(always)]
fn sum_and_measure(
    (method, inverse): (&Method, f64),
    (slot, increments): (Slot, &[Vec<f64>]),
    piece: Span,
    old: &[f64],
    new: &mut [f64],
) -> [f64; 6] {
    let run = |stage: usize| &slot.of(piece, &increments[stage])[..piece.len];
    let [first, second, third, fourth] = [run(0), run(1), run(2), run(3)];
    let (old, new) = (&old[..piece.len], &mut new[..piece.len]);
    let weights = [method.change, method.error, method.curvature];
    // The bits of magnitudes are in the order of the magnitudes.
    let mut sizes = [0_u64; 6];
    for i in 0..piece.len {
        let combine = |[a, b, c, d]: [f64; MAX_STAGES]| {
            (a * first[i] + b * second[i]) + (c * third[i] + d * fourth[i])
        };
        let change = combine(weights[0]);
        let curvature = combine(weights[2]);
        new[i] = flushed(old[i] + change);
        let found = [
            change,
            combine(weights[1]),
            change - 0.5 * curvature,
            change + 0.5 * curvature,
            curvature,
            amplitude(change, curvature, inverse),
        ];
        for (size, value) in sizes.iter_mut().zip(found) {
            *size = value.abs().to_bits().max(*size);
        }
    }
    sizes.map(f64::from_bits)
}

impl Engine {
    pub(super) fn finish(&mut self, method: &Method, old: &[Field], demand: &Demand<'_>) {
        let inverse = demand.resolution().recip();
        for (species, member) in self.members.iter().enumerate() {
            // A held node has no error, and gets its given value below.
            for held in &member.held {
                for increments in &mut self.increments[..method.stages] {
                    increments[member.slot.place(held.node)] = 0.0;
                }
            }
            let (old, of) = (old[species].values(), (member.slot, &self.increments[..]));
            let (
                extremes,
                [
                    change,
                    estimate,
                    earlier,
                    later,
                    curvature,
                    greatest_amplitude,
                ],
            ) = self.passes.run_with(
                &self.scratch,
                &self.grid,
                Window::whole(&self.grid),
                [self.stage[species].values_mut()],
                #[inline(always)]
                |span, [row], buffer| {
                    let mut sizes = [0.0; 6];
                    for piece in span.pieces() {
                        let (old, new) = (piece.of(old), &mut row[piece.columns()]);
                        if method.stages == MAX_STAGES {
                            sizes = sizes.merge(sum_and_measure(
                                (method, inverse),
                                of,
                                piece,
                                old,
                                new,
                            ));
                            continue;
                        }
                        let change = &mut buffer[..piece.len];
                        combine(&method.change[..method.stages], of, piece, change);
                        for (new, (old, change)) in new.iter_mut().zip(old.iter().zip(&*change)) {
                            *new = flushed(old + change);
                        }
                    }
                    for held in member.held_on(span) {
                        row[held.node - span.start] = held.end;
                    }
                    (Extremes::of(row), sizes)
                },
            );
            self.outcomes[species] = Outcome {
                least: extremes.min(),
                greatest: extremes.max(),
                change,
                estimate,
                acceleration: later / earlier.max(f64::MIN_POSITIVE),
                curvature,
                amplitude: greatest_amplitude,
                fall: 0.0,
            };
        }
    }

    /// The greatest error of a species over its own amplitude of motion, among the nodes where it is
    /// growing and the reactions amplify it. `floor` is added to every amplitude.
    ///
    /// An error grows with the solution there. Ahead of a front that invades an unstable state, the
    /// values are tiny, yet they set its speed.
    pub(super) fn amplified_error(&self, species: usize, floor: f64, demand: &Demand<'_>) -> f64 {
        let Some(method) = self
            .last
            .method
            .filter(|_| self.speeds.growth + self.speeds.coupling > 0.0)
        else {
            return 0.0;
        };
        let inverse = demand.resolution().recip();
        let gain = (self.speeds.growth + self.speeds.coupling) * demand.duration();
        let least = (-gain).exp().max(LEAST_AMPLITUDE);
        let floor = floor + least * self.outcomes[species].amplitude + f64::MIN_POSITIVE;
        let fraction = demand.fraction();
        let of = (self.members[species].slot, &self.increments[..]);
        self.passes.run_with(
            &self.scratch,
            &self.grid,
            Window::whole(&self.grid),
            [],
            #[inline(always)]
            |span, [], buffer| {
                let mut worst = 0.0;
                for piece in span.pieces() {
                    let (marks, buffer) = buffer.split_at_mut(piece.len);
                    self.jacobian_on(piece).mark_amplifying(species, marks);
                    if !marks.iter().fold(false, |any, &mark| any | (mark > 0.0)) {
                        continue;
                    }
                    let [change, mut error, curvature] = differences(method, of, piece, buffer);
                    if self.last.is_filtered {
                        error = of.0.of(piece, &self.filtered);
                    }
                    let nodes = change.iter().zip(curvature).zip(error.iter().zip(&*marks));
                    worst = worst.merge(greatest(nodes.map(
                        |((&change, &curvature), (error, &mark))| {
                            let third = error / ERROR_CONSTANT;
                            let is_turning =
                                curvature * curvature > TURNING * (change * third).abs();
                            let counts =
                                (mark > 0.0) & ((change > 0.0) == (curvature > 0.0)) & !is_turning;
                            let ratio = error / (amplitude(change, curvature, inverse) + floor);
                            // An error beyond that of an exponential with this rate is a limiter's or a
                            // kink's, and does not come with the growth.
                            let resolved = inverse * curvature / change;
                            let exponential = fraction * (resolved * resolved * resolved);
                            let ratio = if exponential.abs() < ratio.abs() {
                                exponential
                            } else {
                                ratio
                            };
                            if counts { ratio } else { 0.0 }
                        },
                    )));
                }
                worst
            },
        )
    }
}
