//! One pass over a wall.

use keller_box::engine::{Engine, Outcome, Side};

use super::law::WallLaw;
use super::layout::{Draft, JointKind};
use super::ledger::Ledger;
use super::markers::Pause;
use super::peaks::Peaks;
use super::scales::Scales;
use super::setup::{Model, Place, Setup};
use super::triggers::WatchKind;
use crate::Error;
use crate::error::Allowed;
use crate::passes::{Clock, Log, Observed, Prepared, present};
use crate::tuning::{
    AFTER_PREMATURE, AFTER_STALL, Accuracy, INTERPOLATION, ORDINARY_STALLS, RAMP_TIMES,
    WIDEST_AT_FACE,
};

/// Whether a run goes on.
pub(super) enum Flow {
    Continue,
    /// Nothing will be left after this further time.
    Extinct {
        left: f64,
    },
}

pub(super) struct Run<'a, 'b> {
    pub(super) law: WallLaw<'a>,
    pub(super) engine: Engine,
    pub(super) log: &'a mut Log<'b>,
    pub(super) ledger: Ledger,
    pub(super) peaks: Peaks,
    /// For each threshold, the time at which it was reached.
    pub(super) reached: Vec<Option<f64>>,
    /// The last start or stop of the layer that is the surface.
    pub(super) ablation_event: Option<usize>,
    /// The longest that the first step of the next engine may be.
    pub(super) first_step: Option<f64>,
    pub(super) pause: Pause,
    /// The time until which the jumps of the initial temperature are spread.
    pub(super) first_ramp: f64,
    recovered_until: f64,
    stalls: i32,
    /// The horizon of the present engine, and the longest that any may be.
    horizon: f64,
    longest_horizon: f64,
}

impl Prepared for Setup {
    fn run(&self, accuracy: Accuracy, log: &mut Log<'_>) -> Result<(), Error> {
        let (layout, engine) = self.initial_draft(accuracy)?.finish(self, accuracy)?;
        let mut run = Run {
            law: WallLaw {
                setup: self,
                accuracy,
                layout,
                clock: Clock {
                    origin: 0.0,
                    stretch: self.schedule.stretch(0.0).unwrap_or([0.0; 2]),
                },
                scales: Scales::new(),
                watches: Vec::new(),
                jumps: Vec::new(),
                jump_time: 0.0,
                next_readout: 0.0,
            },
            engine,
            log,
            ledger: Ledger::default(),
            peaks: Peaks::new(&self.probes),
            reached: vec![None; self.thresholds.len()],
            ablation_event: None,
            first_step: None,
            pause: Pause::default(),
            first_ramp: 0.0,
            recovered_until: 0.0,
            stalls: 0,
            horizon: 0.0,
            longest_horizon: accuracy.longest_horizon(self.transient_time()),
        };
        run.record_start();
        let outcome = run.march();
        run.record_results(outcome.as_ref().ok());
        match outcome? {
            Flow::Extinct { .. } => Ok(()),
            Flow::Continue => self.schedule.cut_short.clone().map_or(Ok(()), Err),
        }
    }
}

impl Run<'_, '_> {
    fn record_start(&mut self) {
        let law = &self.law;
        let at = present(&self.engine);
        let mut row = Vec::new();
        law.read(&at, &mut row);
        row[1] = law.initial_temperature(Place::Face(Side::Left));
        self.log.add_sample(&row);
        self.log.add_profiles(&self.engine, law.clock, law);
        self.peaks.note_start(law, &at);
        for (reached, &(place, level)) in self.reached.iter_mut().zip(&law.setup.thresholds) {
            *reached = (law.initial_temperature(place) == level).then_some(0.0);
        }
        self.prepare_layout();
        self.open_ledger();
    }

    fn march(&mut self) -> Result<Flow, Error> {
        let first_step = self.law.accuracy.first_step(self.horizon(self.law.clock));
        let mut flow = self.restart(Some(first_step), true)?;
        while matches!(flow, Flow::Continue)
            && self.law.setup.schedule.stretch(self.log.time()).is_some()
        {
            flow = self.advance()?;
        }
        Ok(flow)
    }

    /// The time from a clock's origin by which the solution must be accurate.
    pub(super) fn horizon(&self, clock: Clock) -> f64 {
        self.log.horizon(clock).min(self.longest_horizon)
    }

    /// Takes one step, and acts on what it meets.
    fn advance(&mut self) -> Result<Flow, Error> {
        if self.log.time() >= self.law.clock.stretch[1] {
            return self.restart(None, false);
        }
        self.law.next_readout = self.log.next_readout().min(self.law.setup.wall.end_time);
        let rejected_before = self.engine.rejected_steps();
        let step = self
            .log
            .step(&mut self.engine, self.law.clock, &mut self.law);
        let is_stuck = matches!(
            step,
            Err(Error::StepTooSmall { .. } | Error::TooManyElements { .. })
        );
        if is_stuck && self.drop_markers()? {
            return Ok(Flow::Continue);
        }
        if matches!(step, Err(Error::StepTooSmall { .. })) && self.may_recover() {
            return self.recover();
        }
        let rejections = self.engine.rejected_steps() - rejected_before;
        let (outcome, has_moved) =
            step.map_err(|error| self.invalid_input(true).unwrap_or(error))?;
        if has_moved {
            self.stalls = 0;
            self.law.scales.accept();
            self.account_for_step();
            if self.law.setup.model == Model::Wall {
                self.peaks.follow(&self.law, &self.engine);
            }
            if let Some(error) = self.invalid_input(false) {
                return Err(error);
            }
        }
        if let Outcome::Event(index) = outcome {
            if !has_moved && self.is_premature(self.law.watches[index]) {
                self.engine
                    .limit_step_size(AFTER_PREMATURE * self.law.scales.step_size)?;
                return Ok(Flow::Continue);
            }
            self.stalls += i32::from(!has_moved);
            let watch = self.law.watches[index];
            let is_first_birth = matches!(watch.kind, WatchKind::HeldBirth(_))
                && self.law.layout.fronts().next().is_none();
            if has_moved && watch.resting_since.is_none() && !is_first_birth {
                self.log.note_horizon(self.log.time(), self.horizon);
            }
            let time = if has_moved {
                self.log.time()
            } else {
                self.due_time(watch.kind)
            };
            return self.act(watch, time);
        }
        self.update_rests();
        self.drop_ablated_thresholds();
        self.refit_lags();
        self.approach_windows()?;
        let steps = self.engine.accepted_steps();
        let flow = self.look_ahead()?;
        let is_same_engine = self.engine.accepted_steps() == steps;
        if matches!(flow, Flow::Continue)
            && is_same_engine
            && self.log.time() < self.law.setup.wall.end_time
        {
            self.update_markers(rejections)?;
            self.rebase_joints()?;
        }
        Ok(flow)
    }

    /// Whether steps that have collapsed may be tried again. They must have come some way since last time.
    fn may_recover(&self) -> bool {
        self.law.scales.has_kinks
            && self.log.time() > self.recovered_until
            && self.invalid_input(true).is_none()
    }

    /// Takes the present state for a jump, and steps across it. Where a wall lies flat on a kink, noise
    /// that is no error of any result can leave no short step with a solution.
    fn recover(&mut self) -> Result<Flow, Error> {
        let clock = Clock {
            origin: self.log.time(),
            ..self.law.clock
        };
        let first_step = self.law.accuracy.first_step(self.horizon(clock));
        self.recovered_until = clock.origin + first_step;
        self.recut(self.draft())?;
        self.engine.set_step_size(first_step)?;
        self.restart(None, false)
    }

    /// Goes on from a changed wall.
    pub(super) fn go_on(&mut self, draft: Draft) -> Result<Flow, Error> {
        let last_size = self.engine.step_size().unwrap_or(f64::INFINITY);
        self.rebuild(draft)?;
        let clock = Clock {
            origin: self.log.time(),
            ..self.law.clock
        };
        // An event bends the solution at most as the root of the time.
        let natural = self.law.accuracy.aim.sqrt() * self.horizon(clock);
        let natural = self.first_step.take().unwrap_or(natural);
        let first_step = if self.stalls > ORDINARY_STALLS {
            AFTER_STALL * last_size.min(natural)
        } else {
            natural
        };
        self.restart(Some(first_step), true)
    }

    pub(super) fn rebuild(&mut self, draft: Draft) -> Result<(), Error> {
        (self.law.layout, self.engine) = draft.finish(self.law.setup, self.law.accuracy)?;
        self.prepare_layout();
        Ok(())
    }

    pub(super) fn prepare_layout(&mut self) {
        for side in Side::BOTH {
            let index = self.law.layout.outermost(side);
            let inward = Side::BOTH[1 - side as usize];
            let faces_front = self.law.layout.joint(index, inward).kind == JointKind::Front;
            let lag = self.least_lag(index);
            if faces_front && self.law.is_held(index, side) {
                let own = &mut self.law.layout.segments[index].lag[side as usize];
                *own = if *own > 0.0 { *own } else { lag };
            }
        }
        let law = &self.law;
        let open = law
            .setup
            .thresholds
            .iter()
            .enumerate()
            .filter(|(i, _)| self.reached[*i].is_none());
        let signs = open.map(|(index, &(place, level))| {
            (index, (level - law.initial_temperature(place)).signum())
        });
        let signs: Vec<_> = signs.collect();
        self.law.set_watches(signs.into_iter());
        self.drop_ablated_thresholds();
        let unknowns = [self.engine.values(), self.engine.scalars()];
        self.law
            .update_scales(self.engine.elements(), unknowns, self.engine.time());
        self.law.scales.accept();
    }

    /// Starts the clock anew, at a landing or after a change. A held face may be due at once.
    pub(super) fn restart(&mut self, first_step: Option<f64>, is_new: bool) -> Result<Flow, Error> {
        let time = self.log.time();
        let Some(stretch) = self.law.setup.schedule.stretch(time) else {
            return Ok(Flow::Continue);
        };
        self.law.clock = Clock {
            origin: time,
            stretch,
        };
        let horizon = self.horizon(self.law.clock);
        self.horizon = horizon;
        // A first step may pass over the layer that a kink in a load starts, unless that is to be read.
        let first_step = first_step.or(self.engine.step_size().map(|size| size.min(horizon)));
        self.grade_faces()?;
        self.engine.restart(horizon);
        self.law.measure_jumps(&present(&self.engine), horizon);
        if time == 0.0 {
            self.first_ramp = RAMP_TIMES * self.law.jump_time;
        }
        // A jump in an imposed temperature is exact in a history, and its layer is too thin to show there.
        if self.log.is_close() && !self.law.has_jumped() {
            self.engine.limit_early_error(INTERPOLATION);
            if !is_new && time == stretch[0] {
                self.engine.limit_first_error();
            }
        }
        if let Some(size) = first_step.filter(|&size| Allowed::Positive.admits(size)) {
            self.engine.limit_step_size(size)?;
        }
        let at = present(&self.engine);
        for index in 0..self.law.watches.len() {
            let watch = self.law.watches[index];
            let reading = || self.law.reading(watch.kind, &at);
            self.law.watches[index].resting_since = match watch.kind {
                WatchKind::HeldBirth(_) if reading().value > reading().margin => {
                    return self.act(watch, time);
                }
                kind if time <= self.first_ramp && self.is_on_jump(kind) => Some(0.0),
                WatchKind::Birth(..) | WatchKind::AblationStart => match reading().value {
                    0.0 => Some(time),
                    0.0.. if !is_new && self.was_unloaded(watch.kind) => Some(time),
                    0.0.. if !is_new => watch.resting_since,
                    _ => None,
                },
                _ => watch.resting_since,
            };
        }
        Ok(Flow::Continue)
    }

    /// Narrows the element at a loaded face if it is vastly wider than heat spreads by the horizon. The
    /// change that a load made in it would be lost in rounding, and the engine would not refine it.
    fn grade_faces(&mut self) -> Result<(), Error> {
        for side in Side::BOTH {
            let index = self.law.layout.outermost(side);
            let nodes = self.engine.elements().region(index);
            let degree = self.engine.elements().degree();
            let first = if side == Side::Left {
                nodes.start
            } else {
                nodes.end - 1 - degree
            };
            let own = self.engine.elements().nodes()[first + degree]
                - self.engine.elements().nodes()[first];
            let reach = (self.law.scales.segments[index].diffusivity * self.horizon).sqrt();
            let widest = WIDEST_AT_FACE * reach / self.width(index);
            let is_loaded = self.law.setup.face(side).loads().next().is_some();
            if is_loaded && widest > 0.0 && own > 2.0 * widest {
                let mut draft = self.draft();
                draft.pieces[index].grade(degree, side, widest)?;
                let watches = self.law.watches.clone();
                self.rebuild(draft)?;
                self.law.watches = watches;
            }
        }
        Ok(())
    }
}
