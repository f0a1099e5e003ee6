//! One step of each method in time.

use crate::assembly::Discrete;
use crate::error::{finite, require};
use crate::newton::{Newton, Updates};
use crate::stage::{Stage, Unknowns};
use crate::{Error, State};

/// Steps at the start that a damped method takes by backward Euler,
const DAMPED_STEPS: u64 = 2;
/// each in this many parts.
const DAMPED_PARTS: u32 = 4;
/// The diagonal entry of the two-stage L-stable method.
const GAMMA: f64 = 1.0 - std::f64::consts::FRAC_1_SQRT_2;
/// An event is located to this share of the step that holds it,
const EVENT_TOLERANCE: f64 = 1e-12;
/// which takes far fewer than this many trials.
const MAX_EVENT_TRIALS: usize = 100;

/// How a [`Solver`](crate::Solver) steps in time. In space they all use the box scheme.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Order 2, and does not ring: a backward Euler start, then a two-stage L-stable method whose
    /// end conditions hold exactly at every time level.
    #[default]
    LStable,
    /// Order 2 at half the cost: a backward Euler start, then Keller's box. It survives a rough
    /// start, but not a jump later on.
    DampedBox,
    /// Keller's box throughout: order 2 for smooth, consistent data. It damps nothing, so a jump,
    /// or a start that breaks one of the equations, leaves a lasting sawtooth.
    Box,
    /// Order 1, and the most strongly damped.
    BackwardEuler,
}

/// The part of a solver that does not depend on the type of the system.
#[derive(Debug)]
pub(crate) struct Stepper<const N: usize, const K: usize> {
    pub(crate) state: State<N, K>,
    pub(crate) method: Method,
    pub(crate) newton: Newton<N, K>,
    /// The state before the last step, if its time is the earlier.
    previous: State<N, K>,
    /// The result of the step being attempted.
    next: Unknowns<N, K>,
    /// The base of its later stages.
    base: Unknowns<N, K>,
}

impl<const N: usize, const K: usize> Stepper<N, K> {
    pub(crate) fn new(state: State<N, K>) -> Self {
        let (next, base) = (state.unknowns.clone(), state.unknowns.clone());
        Self {
            newton: Newton::new(&state.mesh),
            previous: state.clone(),
            state,
            method: Method::default(),
            next,
            base,
        }
    }

    /// Steps to `time`: from a prediction with full Newton updates, and if
    /// that fails from the current values with damped ones.
    pub(crate) fn step_to(
        &mut self,
        system: &mut dyn Discrete<N, K>,
        time: f64,
    ) -> Result<(), Error> {
        let length = time - self.state.time;
        require(
            length > 0.0 && length.is_normal(),
            "time",
            time,
            "finite and after the current time",
        )?;
        let result = self
            .stages(system, time, Updates::Full)
            .or_else(|_| self.stages(system, time, Updates::Damped));
        self.newton.stats.rejected_steps += u64::from(result.is_err());
        result.map(|()| self.accept(time))
    }

    fn stages(
        &mut self,
        system: &mut dyn Discrete<N, K>,
        time: f64,
        updates: Updates,
    ) -> Result<(), Error> {
        let Self {
            state,
            newton,
            next,
            base,
            method,
            ..
        } = self;
        let (start, length) = (state.time, time - state.time);
        let predict = |next: &mut Unknowns<N, K>, lead: f64| {
            next.copy_from(&state.unknowns);
            if updates == Updates::Full {
                next.update(&state.rates, |value, rate| value + lead * rate);
            }
        };
        newton.peaks = state.peaks;
        let mut solve = |stage: Stage<'_, N, K>, next: &mut Unknowns<N, K>| {
            newton.solve(system, &state.mesh, stage, updates, next)
        };
        match method {
            Method::LStable | Method::DampedBox if state.steps < DAMPED_STEPS => {
                let part = length / f64::from(DAMPED_PARTS);
                predict(next, 0.0);
                (0..DAMPED_PARTS).rev().try_for_each(|parts_left| {
                    base.copy_from(next);
                    solve(
                        Stage::implicit(base, time - f64::from(parts_left) * part, part),
                        next,
                    )
                })
            }
            Method::LStable => {
                let part = GAMMA * length;
                predict(next, part);
                solve(Stage::implicit(&state.unknowns, start + part, part), next)?;
                base.copy_from(&state.unknowns);
                base.update(next, |old, first| {
                    old + (first - old) * ((1.0 - GAMMA) / GAMMA)
                });
                if updates == Updates::Full {
                    next.update(&state.unknowns, |first, old| old + (first - old) / GAMMA);
                }
                solve(Stage::implicit(base, time, part), next)
            }
            Method::Box | Method::DampedBox => {
                predict(next, length);
                solve(Stage::centred(&state.unknowns, start, time), next)
            }
            Method::BackwardEuler => {
                predict(next, length);
                solve(Stage::implicit(&state.unknowns, time, length), next)
            }
        }
    }

    fn accept(&mut self, time: f64) {
        let Self {
            state,
            previous,
            next,
            newton,
            ..
        } = self;
        std::mem::swap(state, previous);
        std::mem::swap(&mut state.unknowns, next);
        let inverse = (time - previous.time).recip();
        state.rates.copy_from(&state.unknowns);
        state
            .rates
            .update(&previous.unknowns, |new, old| (new - old) * inverse);
        state.time = time;
        state.steps = previous.steps.saturating_add(1);
        state.peaks = newton.peaks;
        newton.stats.accepted_steps += 1;
    }

    pub(crate) fn undo(&mut self) -> bool {
        let possible = self.previous.time < self.state.time;
        if possible {
            std::mem::swap(&mut self.state, &mut self.previous);
            self.newton.stats.accepted_steps -= 1;
            self.newton.stats.rejected_steps += 1;
        }
        possible
    }

    /// Shortens the last step until it ends on the event, by the Illinois method. `short` and
    /// `past` are a time and the event function's value on either side of the event.
    pub(crate) fn locate(
        &mut self,
        system: &mut dyn Discrete<N, K>,
        event: &mut dyn FnMut(&State<N, K>) -> f64,
        mut short: (f64, f64),
        mut past: (f64, f64),
    ) -> Result<(), Error> {
        let tolerance =
            (EVENT_TOLERANCE * (past.0 - short.0)).max(4.0 * f64::EPSILON * past.0.abs());
        let mut was_past = true;
        for _ in 0..MAX_EVENT_TRIALS {
            if past.1 == 0.0 || past.0 - short.0 <= 2.0 * tolerance {
                break;
            }
            let secant = short.0 + (past.0 - short.0) * short.1 / (short.1 - past.1);
            let time = secant.max(short.0 + tolerance).min(past.0 - tolerance);
            self.undo();
            self.step_to(system, time)?;
            let value = finite("event", event(&self.state))?;
            let is_past = value * short.1.signum() <= 0.0;
            let (moved, kept) = if is_past {
                (&mut past, &mut short)
            } else {
                (&mut short, &mut past)
            };
            *moved = (time, value);
            if is_past == was_past {
                kept.1 *= 0.5;
            }
            was_past = is_past;
        }
        if !was_past {
            self.undo();
            self.step_to(system, past.0)?;
        }
        Ok(())
    }
}
