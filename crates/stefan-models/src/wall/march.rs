//! One pass over a wall.

use keller_box::engine::{Engine, Outcome, Side};

use super::law::WallLaw;
use super::layout::{Draft, JointKind};
use super::ledger::Ledger;
use super::peaks::Peaks;
use super::scales::Scales;
use super::setup::{Model, Place, Setup};
use super::triggers::{Watch, WatchKind};
use crate::error::Allowed;
use crate::passes::{Clock, Log, Observed, Prepared, present};
use crate::tuning::{APPROACH, Accuracy, CORE, LOAD_ROUNDINGS, OVERSHOOT};
use crate::{Error, Part};

/// Events that follow each other without a step shorten the next by this factor each. In a short
/// enough step no watch exceeds its margin.
const AFTER_STALL: f64 = 0.25;
/// The factor on a step that hid an event in its first instants.
const AFTER_PREMATURE: f64 = 0.01;
/// So many events without a step are ordinary, as on the two faces of a symmetric wall.
const ORDINARY_STALLS: i32 = 2;
/// A watch has left its rest once it is this part of its margin below zero.
const LEFT_REST: f64 = 0.01;
/// The element at a loaded face is at most about this many times as wide as heat spreads by the horizon.
const WIDEST_AT_FACE: f64 = 30.0;
/// A closing that is not foreseen by other means is extrapolated this many times later than an extinction.
const LATER: f64 = 100.0;
/// A jump is over after so many of the times over which it is spread.
const RAMP_TIMES: f64 = 40.0;
/// A film that is this many lags wide no longer feels its lag, which is then fitted to its closing.
const OUTGROWN: f64 = 100.0;
/// A lag is at least this part of its film's width, so that the steps that close it stand out from
/// the rounding of the time.
const LEAST_LAG: f64 = 1e-10;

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
        let step = self
            .log
            .step(&mut self.engine, self.law.clock, &mut self.law);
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
            return self.act(watch);
        }
        self.update_rests();
        self.drop_ablated_thresholds();
        self.refit_lags();
        self.look_ahead()
    }

    /// Whether a temperature only seems to be due at the start of a step, because it rises so early in
    /// it. That matters while the step is long enough to show in the time.
    fn is_premature(&self, watch: Watch) -> bool {
        let is_temperature = matches!(
            watch.kind,
            WatchKind::Birth(..) | WatchKind::AblationStart | WatchKind::Threshold(..)
        );
        let shortest = (AFTER_PREMATURE * self.law.accuracy.aim * self.log.time())
            .max(f64::EPSILON.powi(4) * self.law.clock.duration());
        is_temperature
            && watch.resting_since.is_none()
            && self.law.scales.step_size > shortest
            && self.law.reading(watch.kind, &present(&self.engine)).value < 0.0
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

    fn prepare_layout(&mut self) {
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
            .update_scales(self.engine.elements(), unknowns, 0.0);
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
        let first_step = first_step.or(self.engine.step_size());
        self.grade_faces()?;
        self.engine.restart(horizon);
        self.law.measure_jumps(&present(&self.engine), horizon);
        if let Some(size) = first_step.filter(|&size| Allowed::Positive.admits(size)) {
            self.engine.limit_step_size(size)?;
        }
        let at = present(&self.engine);
        for index in 0..self.law.watches.len() {
            let watch = self.law.watches[index];
            let reading = || self.law.reading(watch.kind, &at);
            self.law.watches[index].resting_since = match watch.kind {
                WatchKind::HeldBirth(_) if reading().value > reading().margin => {
                    return self.act(watch);
                }
                kind if time == 0.0 && self.is_on_jump(kind) => Some(0.0),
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

    /// Whether a watch is on a face that had no load until now, so that only error can have moved it.
    fn was_unloaded(&self, kind: WatchKind) -> bool {
        let (side, temperature) = match kind {
            WatchKind::Birth(index, side)
                if self.law.layout.joint(index, side).kind == JointKind::Face =>
            {
                (side, Some(self.law.medium(index).origin))
            }
            WatchKind::AblationStart => (
                Side::Left,
                self.law.stratum(0).ablation.map(|a| a.temperature),
            ),
            _ => return false,
        };
        let face = self.law.setup.face(side);
        let before = self.log.time() * (1.0 - LOAD_ROUNDINGS * f64::EPSILON);
        temperature.is_some_and(|temperature| face.net_flux(before, temperature, 0.0) == 0.0)
    }

    /// Whether a front is about to start within the pass's error, so that it may have in truth.
    pub(super) fn is_birth_imminent(&self) -> bool {
        /// The part of its margin by which a watch may err, and the margins by which one that is on its
        /// way rises in a step.
        const DOUBT: f64 = 1.0;
        const RISING: f64 = 10.0;
        self.law.watches.iter().any(|watch| {
            matches!(watch.kind, WatchKind::Birth(..) | WatchKind::AblationStart) && {
                let [start, end] = [0.0, 1.0].map(|f| {
                    self.law
                        .reading(watch.kind, &self.engine.within_last_step(f))
                });
                end.value > -DOUBT * end.margin && end.value - start.value > RISING * end.margin
            }
        })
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

    /// Whether a watch is on an interface at which the initial temperature jumps. The temperature
    /// there takes its first value at once, but shows it only once the steps have resolved the jump.
    fn is_on_jump(&self, kind: WatchKind) -> bool {
        let joint = match kind {
            WatchKind::Birth(index, side) => index + side as usize,
            WatchKind::Threshold(index, _) => {
                match self
                    .law
                    .locate(&present(&self.engine), self.law.setup.thresholds[index].0)
                {
                    (segment, 0.0) => segment,
                    _ => return false,
                }
            }
            _ => return false,
        };
        self.starts_with_jump(joint)
    }

    fn update_rests(&mut self) {
        let at = present(&self.engine);
        for index in 0..self.law.watches.len() {
            let watch = self.law.watches[index];
            if let Some(since) = watch.resting_since {
                let reading = self.law.reading(watch.kind, &at);
                let share = if since == 0.0 && self.is_on_jump(watch.kind) {
                    1.0
                } else {
                    LEFT_REST
                };
                let is_ramping =
                    share == 1.0 && self.engine.time() < RAMP_TIMES * self.law.jump_time;
                if !is_ramping && reading.value < -share * self.engine.noise() * reading.margin {
                    self.law.watches[index].resting_since = None;
                }
            }
        }
    }

    pub(super) fn reach_threshold(&mut self, index: usize, time: f64) {
        self.reached[index] = Some(time);
        let is_other = |kind| !matches!(kind, WatchKind::Threshold(i, _) if i == index);
        self.law.watches.retain(|watch| is_other(watch.kind));
    }

    fn drop_ablated_thresholds(&mut self) {
        let at = present(&self.engine);
        let mut watches = std::mem::take(&mut self.law.watches);
        watches.retain(|watch| match watch.kind {
            WatchKind::Threshold(index, _) => {
                self.law.exists(&at, self.law.setup.thresholds[index].0)
            }
            _ => true,
        });
        self.law.watches = watches;
    }

    fn least_lag(&self, segment: usize) -> f64 {
        (0.1 * self.law.accuracy.aim).max(LEAST_LAG)
            * self.width(segment).max(f64::MIN_POSITIVE.sqrt())
    }

    fn refit_lags(&mut self) {
        for index in 0..self.law.layout.segments.len() {
            if self.law.layout.segments[index].lag != [0.0; 2] {
                let width = self.width(index);
                let least = self.least_lag(index);
                let at = present(&self.engine);
                let is_growing = self.law.layout.growth(index, |i| at.scalar_rate(i)) > 0.0;
                let is_held = Side::BOTH.map(|side| self.law.is_held(index, side));
                let segment = &mut self.law.layout.segments[index];
                for (lag, is_held) in segment.lag.iter_mut().zip(is_held) {
                    if is_growing && *lag > 0.0 && width > OUTGROWN * *lag {
                        *lag = if is_held { least } else { 0.0 };
                    }
                }
            }
        }
    }

    /// Prepares for the segments that are closing, and keeps the far end of an endless layer far.
    fn look_ahead(&mut self) -> Result<Flow, Error> {
        let aim = self.law.accuracy.aim;
        let setup = self.law.setup;
        let time = self.log.time();
        for index in 0..self.law.layout.segments.len() {
            let at = present(&self.engine);
            let width = self.law.width(&at, index);
            let top = self.law.depth(&at, index);
            let is_innermost = self.law.is_innermost(index);
            if is_innermost && !setup.reaches_centre() {
                let diffusivity = self.law.scales.segments[index].diffusivity;
                let needed = setup.far_end(self.law.accuracy, diffusivity, top);
                if top + width < needed {
                    return self.lengthen(2.0 * needed - self.law.stratum(index).span[0]);
                }
            }
            let closing = width / -self.law.layout.growth(index, |i| at.scalar_rate(i));
            if !(width > 0.0 && Allowed::Positive.admits(closing)) {
                continue;
            }
            let segment = &self.law.layout.segments[index];
            let lag = segment.lag[0].max(segment.lag[1]);
            if is_innermost && setup.reaches_centre() {
                // A core that a front closes on shrinks about as the root of the time left.
                let is_ablating = self.law.layout.joints[index].kind == JointKind::Receding;
                let left = if is_ablating { closing } else { 0.5 * closing };
                let span = self.law.stratum(index).span;
                let small = CORE * aim.sqrt();
                let is_small = width <= small * (span[1] - span[0]) && left <= small * time;
                let is_in_run = time + 2.0 * left < self.law.clock.stretch[1];
                if is_small && is_in_run
                    || self.law.accuracy.is_last_moment(LATER * left, time)
                        && width <= 1e3 * small * span[1]
                {
                    return self.close(index, left.min(self.law.clock.stretch[1] - time), true);
                }
                self.engine.limit_step_size(APPROACH * left)?;
            } else if !is_innermost
                && lag == 0.0
                && time + closing < self.law.clock.stretch[1]
                && self
                    .law
                    .accuracy
                    .is_last_moment(LATER * closing, self.engine.time())
            {
                // Its width would soon be lost in the rounding of its depth.
                return self.close(index, closing, false);
            } else if is_innermost || lag > 0.0 {
                self.engine
                    .limit_step_size(APPROACH * closing * (1.0 + 2.0 * lag / width))?;
            } else if width > 10.0 * aim * self.law.width_scale(index) {
                self.engine.limit_step_size(OVERSHOOT * closing)?;
            }
        }
        Ok(Flow::Continue)
    }

    /// The error for a load or a source that depends on the solution, and has left its range. Once the
    /// steps have collapsed, it may be about to.
    fn invalid_input(&self, looks_ahead: bool) -> Option<Error> {
        const NEARBY: f64 = 1e-6;
        let at = present(&self.engine);
        let time = self.log.time();
        let factors = [1.0, 1.0 - NEARBY, 1.0 + NEARBY];
        let factors = &factors[..if looks_ahead { 3 } else { 1 }];
        let near = |temperature: f64| {
            let times = factors
                .iter()
                .map(move |f| (f * time).max(f64::MIN_POSITIVE));
            times.flat_map(move |time| factors.iter().map(move |f| (time, f * temperature)))
        };
        for side in Side::BOTH {
            let loads = self.law.setup.face(side).loads();
            for (name, load, allowed) in loads.filter(|(_, load, _)| load.curve().is_none()) {
                let temperature = self.law.temperature(&at, Place::Face(side));
                let mut values = near(temperature).map(|(time, t)| load.value(time, t));
                // A load may start on the edge of its range, which the pass's own error then crosses.
                let error =
                    self.engine.noise() * self.law.accuracy.aim * self.law.scales.widest_span();
                let is_borderline = !looks_ahead
                    && [-error, error]
                        .iter()
                        .any(|shift| allowed.admits(load.value(time, temperature + shift)));
                if let Some(value) = values.find(|&value| !(allowed.admits(value) || is_borderline))
                {
                    let allowed = allowed.description();
                    let error = Error::InvalidLoad {
                        name,
                        value,
                        time,
                        allowed,
                    };
                    return Some(if side == Side::Left {
                        error
                    } else {
                        error.within(Part::Back)
                    });
                }
            }
        }
        (0..self.law.layout.segments.len())
            .filter(|_| looks_ahead)
            .find_map(|index| {
                let source = self.law.stratum(index).source.as_ref()?;
                let mut values = at.elements().region(index).flat_map(|node| {
                    let depth = self.law.depth(&at, index)
                        + at.elements().nodes()[node] * self.width(index);
                    let potential = self.law.potential_of(&at, index, at.node(node, 0));
                    near(self.law.medium(index).temperature(potential))
                        .map(move |(time, t)| source.value(depth, time, t))
                });
                let value = values.find(|value| !value.is_finite())?;
                let allowed = Allowed::Finite.description();
                Some(self.blame(
                    index,
                    Error::InvalidLoad {
                        name: "source",
                        value,
                        time,
                        allowed,
                    },
                ))
            })
    }
}
