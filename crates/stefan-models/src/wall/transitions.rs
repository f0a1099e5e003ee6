//! Births, deaths and crossings of fronts, and the start and the stop of ablation.

use keller_box::engine::{Side, find_root};

use super::layout::{Draft, Joint, JointKind, Piece, Segment};
use super::march::{Flow, Run};
use super::setup::Model;
use super::triggers::{Watch, WatchKind};
use crate::passes::present;
use crate::tuning::{
    CLEAR_OF_ROUNDING, JUMP_TIME, LEAST_OF_CONTACT, LOST_IN_ROUNDING, SEED, SLIVER_LAGS,
};
use crate::{Error, EventKind};

impl Run<'_, '_> {
    pub(super) fn draft(&self) -> Draft {
        Draft::from_engine(&self.law.layout, &self.engine)
    }

    /// Acts on a watch that has been due since `time`.
    pub(super) fn act(&mut self, watch: Watch, time: f64) -> Result<Flow, Error> {
        let since = watch.resting_since.unwrap_or(time);
        match watch.kind {
            WatchKind::Birth(index, side) => {
                let has_jumped = since == 0.0 && self.starts_with_jump(index + side as usize);
                let drive = self.law.reading(watch.kind, &present(&self.engine)).value;
                let drive = drive * self.law.layout.segments[index].stretch(self.width(index));
                let imposed = has_jumped.then(|| {
                    // No step may have been taken yet to show the drive.
                    let least = LEAST_OF_CONTACT * self.contact_drive(index, side);
                    [drive.max(least), self.young_age().max(time)]
                });
                self.give_birth(index, side, since, imposed)
            }
            WatchKind::HeldBirth(side) => self.cross_held_face(side),
            WatchKind::Closure(index) => self.close(index, time - self.log.time(), false),
            WatchKind::HeldClosure(side) => self.close(self.law.layout.outermost(side), 0.0, true),
            WatchKind::AblationStart if self.law.is_held(0, Side::Left) => {
                Err(Error::AblationNeedsFlux { time })
            }
            WatchKind::AblationStart => {
                self.switch_surface(JointKind::Receding, EventKind::Onset, since)
            }
            WatchKind::AblationStop => self.switch_surface(JointKind::Face, EventKind::Stop, time),
            WatchKind::Threshold(index, _) => {
                self.reach_threshold(index, since);
                Ok(Flow::Continue)
            }
            WatchKind::Limit(index, _, sign) => Err(self.limit_error(index, sign)),
            WatchKind::Interior(index) => {
                let at = present(&self.engine);
                let position = self.law.interior_extreme(&at, index).0;
                let depth = self.law.depth(&at, index) + position * self.width(index);
                Err(self.blame(index, Error::InteriorPhaseChange { time, depth }))
            }
        }
    }

    pub(super) fn width(&self, segment: usize) -> f64 {
        self.law.width(&present(&self.engine), segment)
    }

    pub(super) fn blame(&self, segment: usize, error: Error) -> Error {
        self.law
            .setup
            .blame(self.law.layout.segments[segment].layer, error)
    }

    fn limit_error(&self, index: usize, sign: f64) -> Error {
        let time = self.log.time();
        let medium = self.law.medium(index);
        let limit = medium.valid()[usize::from(sign > 0.0)];
        if limit > 0.0 {
            return self.blame(index, medium.invalid(limit, time));
        }
        let at = present(&self.engine);
        match self.law.extreme(&at, index, sign).0 {
            0 => Error::AbsoluteZero { time },
            node => {
                let depth =
                    self.law.depth(&at, index) + at.elements().nodes()[node] * self.width(index);
                Error::AbsoluteZeroInside { time, depth }
            }
        }
    }

    /// Whether the initial temperature jumps at a joint, with no resistance to bear that.
    pub(super) fn starts_with_jump(&self, joint: usize) -> bool {
        let layout = &self.law.layout;
        layout.joints[joint].kind == JointKind::Interface && {
            let depth = layout.joints[joint].base;
            let [upper, lower] = [joint - 1, joint].map(|index| layout.segments[index].layer);
            let [above, below] =
                [upper, lower].map(|l| self.law.setup.initial_temperature(l, depth));
            let is_jump = (above - below).abs() > crate::tuning::LEAST_SPAN * above;
            is_jump && self.law.setup.strata[upper].contact_resistance == 0.0
        }
    }

    /// The size of the potential at which an end of a segment would stand, with no latent heat, once it
    /// touched the next layer at their initial temperatures. Their effusivities weight the two.
    fn contact_drive(&self, index: usize, side: Side) -> f64 {
        let law = &self.law;
        let depth = law.layout.joint(index, side).base;
        let [own, other] = [index, index + 2 * side as usize - 1].map(|segment| {
            let medium = law.medium(segment);
            let temperature = law
                .setup
                .initial_temperature(law.layout.segments[segment].layer, depth);
            let potential = medium.potential(temperature - medium.origin);
            (
                temperature,
                medium.conductivity(potential) / medium.diffusivity(potential).sqrt(),
            )
        });
        let contact = (own.0 * own.1 + other.0 * other.1) / (own.1 + other.1);
        let medium = law.medium(index);
        medium.conductivity(0.0) * (contact - medium.origin).abs()
    }

    /// The time from now within which a shift is below the aim.
    fn young_age(&self) -> f64 {
        let clock = crate::passes::Clock {
            origin: self.log.time(),
            ..self.law.clock
        };
        let least = self.law.accuracy.least_scale(clock.origin);
        self.law.accuracy.aim * self.horizon(clock).max(least)
    }

    fn switch_surface(
        &mut self,
        kind: JointKind,
        event: EventKind,
        time: f64,
    ) -> Result<Flow, Error> {
        let mut draft = self.draft();
        let surface = &mut draft.layout.joints[0];
        *surface = Joint::new(kind, surface.base + surface.shift);
        self.ablation_event = self.log.add_event(event, time, [self.ablation_event, None]);
        self.go_on(draft)
    }

    /// A held face has passed the melting point: its film is gone, or a new one starts.
    fn cross_held_face(&mut self, side: Side) -> Result<Flow, Error> {
        let index = self.law.layout.outermost(side);
        let lag = self.law.layout.segments[index].lag[side as usize];
        if lag > 0.0 && self.width(index) < SLIVER_LAGS * lag {
            return self.close(index, 0.0, true);
        }
        let clock = self.law.clock;
        let elapsed = self.engine.time();
        let excess = |elapsed: f64| self.law.held_excess(elapsed, side);
        let at_start = clock.stretch[0] - clock.origin;
        let was_hidden =
            at_start == 0.0 && elapsed < LOST_IN_ROUNDING * clock.duration() && excess(0.0) == 0.0;
        let time = if was_hidden {
            clock.origin
        } else if excess(0.0) <= 0.0 && excess(elapsed) > 0.0 {
            // The step that ended here may have begun just past the crossing, within the margin.
            let before = present(&self.engine).time() - self.law.scales.step_size;
            let before = if excess(before.max(0.0)) <= 0.0 {
                before.max(0.0)
            } else {
                0.0
            };
            clock.time(find_root(excess, before, elapsed))
        } else {
            self.log.time()
        };
        let least = CLEAR_OF_ROUNDING * self.law.load_rounding(index);
        let ages = std::iter::successors(Some(self.young_age()), |age| Some(2.0 * age));
        let mut ages = ages.take_while(|age| elapsed + age < clock.duration());
        let age = ages
            .find(|age| excess(elapsed + age) > least)
            .unwrap_or(self.young_age());
        let conductivity = self
            .law
            .stratum(index)
            .medium(!self.law.layout.segments[index].is_liquid)
            .conductivity(0.0);
        let drive = conductivity * excess(elapsed + age).max(least);
        // A jump is spread over a moment. The film is young while that has given it little to store.
        let has_jumped = excess(elapsed) > 0.5 * excess(elapsed + age).max(2.0 * least);
        let share = (1.0 + self.stefan_number(index, drive)).recip();
        let young = if has_jumped {
            [share * drive, share * JUMP_TIME * age]
        } else {
            [drive, age]
        };
        self.give_birth(index, side, time, Some(young))
    }

    /// The sensible over the latent heat of a film on a segment, at a potential that `drive`s it.
    fn stefan_number(&self, host: usize, drive: f64) -> f64 {
        let stratum = self.law.stratum(host);
        let segment = &self.law.layout.segments[host];
        let sensible = stratum
            .medium(!segment.is_liquid)
            .enthalpy(segment.wrong_sign() * drive.abs())[0];
        stratum.fusion.map_or(0.0, |fusion| sensible.abs() / fusion)
    }

    /// Starts a film of the other phase at an end of a segment. If a temperature is imposed there, it
    /// has a potential that drives it and an age by which it should have outgrown its lag.
    fn give_birth(
        &mut self,
        index: usize,
        side: Side,
        time: f64,
        imposed: Option<[f64; 2]>,
    ) -> Result<Flow, Error> {
        if self.law.setup.model == Model::PhaseChange && self.law.layout.segments.len() > 1 {
            return Err(Error::SecondFront {
                time: self.log.time(),
            });
        }
        let at = present(&self.engine);
        let depth = self.law.depth(&at, index + side as usize);
        let gradient = at.flux(index, side, 0) / self.law.setup.area_at(depth);
        self.peaks.note_front(depth, time);
        let mut draft = self.draft();
        let site = &mut draft.layout.joints[index + side as usize];
        let event = self
            .log
            .add_event(EventKind::Onset, time, [site.event.take(), None]);
        let film = add_film(&mut draft, index, side, gradient, event)?;
        if let (Some([drive, age]), Some(fusion)) = (imposed, self.law.stratum(index).fusion) {
            // A film that stores more than its latent heat is thinner for its age.
            let stefan = self.stefan_number(index, drive);
            let lag = (drive.abs() * age / (fusion * (1.0 + stefan))).sqrt();
            // The host's end jumps to the melting point. The heat that its end element takes for that
            // comes through the film at once, and must be less than what melts the lag.
            let jump = self.law.potential_of(&at, index, at.end(index, side, 0));
            let sensible = self.law.medium(index).enthalpy(jump)[0].abs();
            let host = 2 * index + 1 - film;
            let narrow = lag * fusion / (sensible * self.width(index));
            draft.pieces[host].grade(draft.degree, side, narrow.max(f64::EPSILON.powi(2)))?;
            draft.layout.joints[index + 1].shift -= side.outward() * SEED * lag;
            let film = &mut draft.layout.segments[film];
            film.lag[side as usize] = lag;
            film.newborn_until = self.log.time() + age;
            self.first_step = Some(age);
        }
        self.go_on(draft)
    }

    /// Removes a segment that closes when the time that is `left` has passed. A sliver still has some
    /// width, which its neighbour takes over.
    pub(super) fn close(
        &mut self,
        index: usize,
        left: f64,
        is_sliver: bool,
    ) -> Result<Flow, Error> {
        let kinds = Side::BOTH.map(|side| self.law.layout.joint(index, side).kind);
        let is_last = index == self.law.layout.outermost(Side::Right);
        let is_burnt = kinds[0] == JointKind::Receding;
        if is_last && (is_burnt || self.law.setup.model == Model::PhaseChange) {
            return Ok(Flow::Extinct { left });
        }
        let time = self.log.time() + left;
        let mut draft = self.draft();
        if is_burnt {
            self.log.add_event(EventKind::Stop, time, [None; 2]);
            self.ablation_event = None;
            draft.remove(0, Side::Left);
            draft.layout.joints[0].kind = JointKind::Face;
            return self.go_on(draft);
        }
        let fronts = Side::BOTH.map(|side| self.law.layout.joint(index, side).event);
        if kinds == [JointKind::Front; 2] {
            self.log.add_event(EventKind::Stop, time, fronts);
            draft.remove(index, Side::Left);
            draft.join(index - 1);
            return self.go_on(draft);
        }

        // One end is a front, and it has reached the other.
        let side = if kinds[0] == JointKind::Front {
            Side::Right
        } else {
            Side::Left
        };
        let inward = Side::BOTH[1 - side as usize];
        let before = [fronts[inward as usize], None];
        let at = present(&self.engine);
        let depth = self.law.depth(&at, index + side as usize);
        self.peaks.note_front(depth, time);
        let heir = if side == Side::Right {
            index - 1
        } else {
            index + 1
        };
        let gradient = at.flux(heir, side, 0) / self.law.setup.area_at(depth);
        let heir_is_liquid = self.law.layout.segments[heir].is_liquid;
        let next = self.law.continues_across(index, side);
        if is_sliver && draft.width(index) > 0.0 {
            draft.layout.segments[index].is_liquid = heir_is_liquid;
            draft.pieces[index] = Piece::from_fn(draft.degree, |_| 0.0)?;
            draft.join(index.min(heir));
        } else {
            draft.remove(index, inward);
        }
        let heir = index.min(heir);
        let site = heir + side as usize;
        if next {
            let event = self.log.add_event(EventKind::Crossing, time, before);
            let host = site + side as usize - 1;
            add_film(&mut draft, host, inward, gradient, event)?;
        } else {
            draft.layout.joints[site].event = self.log.add_event(EventKind::Stop, time, before);
        }
        let held_before = self.law.is_held(index, side).then(|| self.stored());
        let flow = self.go_on(draft)?;
        // The sliver's latent heat has gone through the held face.
        if let Some(before) = held_before {
            let gain = self.stored().total() - before.total();
            self.ledger.add_inflow(side, gain);
        }
        Ok(flow)
    }

    /// Lengthens an endless layer to the depth `bottom`, with more of what lies at its far end.
    pub(super) fn lengthen(&mut self, bottom: f64) -> Result<Flow, Error> {
        let mut draft = self.draft();
        let last = draft.pieces.len() - 1;
        draft.represent(last, 0.0, false);
        let far = draft.pieces[last].values[draft.pieces[last].values.len() - 1];
        draft.pieces.push(Piece::from_fn(draft.degree, |_| far)?);
        draft.layout.segments.push(draft.layout.segments[last]);
        draft
            .layout
            .joints
            .push(Joint::new(JointKind::Face, bottom));
        draft.join(last);
        let before = self.stored();
        let step_size = self.engine.step_size();
        let watches = self.law.watches.clone();
        self.rebuild(draft)?;
        self.law.watches = watches;
        let after = self.stored();
        self.ledger.discount(before, after);
        self.restart(step_size, false)
    }
}

/// Puts a film of no width, in which the potential has a `gradient`, at an end of the `host`. Returns
/// its index.
fn add_film(
    draft: &mut Draft,
    host: usize,
    side: Side,
    gradient: f64,
    event: Option<usize>,
) -> Result<usize, Error> {
    let film = host + side as usize;
    let site = draft.layout.joints[film];
    let front = Joint {
        event,
        shift: site.shift,
        ..Joint::new(JointKind::Front, site.base)
    };
    let old = draft.layout.segments[host];
    let segment = Segment {
        is_stretched: true,
        ..Segment::new(old.layer, !old.is_liquid)
    };
    let at_front = f64::from(side == Side::Left);
    let piece = Piece::from_fn(draft.degree, |x| gradient * (x - at_front))?;
    draft.layout.joints.insert(host + 1, front);
    draft.layout.segments.insert(film, segment);
    draft.pieces.insert(film, piece);
    Ok(film)
}
