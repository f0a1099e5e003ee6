//! The error that a step of order 3 is allowed.
//!
//! The estimate is that of the embedded solution of order 2. While u changes by its own size, the
//! errors of the steps of order 3 add up to about one such estimate.

use super::{
    Engine, Solution,
    regrowth::{DEEPEST, TRAVEL_PER_E_FOLD},
};
use crate::{Field, StepControl, Sweeps};

/// An estimate is held to this many tolerances.
const CALIBRATION: f64 = 0.3;
/// For u′ = λu both methods estimate about this multiple of (kλ)³·u.
pub(super) const ERROR_CONSTANT: f64 = 0.04;
/// No estimate may exceed this fraction of a species' size.
const LOOSEST: f64 = 0.03;
/// Below this a relative estimate is round-off.
const NOISE: f64 = 1e-13;
/// Errors are relative to at least this fraction of a species' greatest size in the run.
const PEAK_FRACTION: f64 = 1e-4;
/// A lower floor is at least what a species loses in this fraction of the run. One that reaches zero in
/// a finite time would otherwise never get there.
const INSTANT: f64 = 1e-7;
/// The error allowed is halved once the solution has moved by this many times its size, and so on
/// in proportion. The errors of a front or an oscillation, which add up, then grow only as the
/// logarithm of the way gone.
const HALVING_TRAVEL: f64 = 2.0;
/// It falls no further than by this factor.
const MAX_TIGHTENING: f64 = 1e3;
/// The estimate vanishes where u‴ does, and the error does not. It counts as at least this multiple
/// of the cube of the relative change.
const INFLECTION: f64 = 0.01;
/// With feedback, an estimate may be this fraction of the step's change, however small that is.
/// Longer steps would damp a mode that should grow from a seed.
const CHANGE_FRACTION: f64 = 0.1;
/// A run has so many moments.
const RUN_MOMENTS: f64 = 100.0;
/// Growth is foreseen over so many moments: twice the run, since its rate may rise.
const GROWTH_MOMENTS: f64 = 200.0;
/// The tail of a front grows twice as fast as its reaction, and faster while it forms.
const GROWTH_MARGIN: f64 = 4.0;
/// Where a quiet field is set in motion within a step, no shorter step has a smaller error relative to
/// its change. Such a ratio is capped, so that the controller can cross the jump.
const MAX_RELATIVE_RATIO: f64 = 100.0;
/// An estimate is filtered only in a step of more than this multiple of the explicit limit.
const FILTERED_STIFFNESS: f64 = 2.0;
/// Within this fraction of a moment from the start, a species that is lost in the round-off of the
/// others is not judged.
const NASCENT: f64 = 1e-6;
/// Linear systems are solved to this fraction of the relative error allowed, within these limits.
const SOLVER_SHARE: f64 = 0.3;
const SOLVER_TOLERANCES: [f64; 2] = [1e-11, 1e-4];
/// With fixed steps, which have no tolerance, they are solved to this.
const FIXED_SOLVER_TOLERANCE: f64 = 1e-9;

/// The value below which a field with this `peak` has only an absolute error, if it cannot grow again.
/// `awaited` is the least level to which an event waits for a value or an integral to fall.
pub(crate) fn error_floor(operator: &Sweeps, peak: f64, awaited: f64) -> f64 {
    let weight = operator.grid().volume() * operator.capacity().greatest();
    (PEAK_FRACTION * peak).min(awaited / weight.max(1.0))
}

/// What the choice of steps remembers of one species.
#[derive(Clone, Copy, Debug)]
pub struct History {
    /// Its greatest magnitude now.
    pub size: f64,
    /// Its greatest magnitude in the run.
    pub peak: f64,
    /// Whether it was zero everywhere at the start.
    pub started_empty: bool,
    /// Its [`Engine::floor`].
    pub floor: f64,
}

/// What a step is judged against.
#[derive(Clone, Copy)]
pub struct Demand<'a> {
    /// The tolerances.
    pub control: &'a StepControl,
    /// A hundredth of the run.
    pub moment: f64,
    /// From the start of the run to the end of the step.
    pub elapsed: f64,
    /// The sum of [`Engine::travel`] over the earlier steps.
    pub travel: f64,
    /// Each species' history.
    pub history: &'a dyn Fn(usize) -> History,
}

impl Demand<'_> {
    /// The estimate allowed, relative to a species' size.
    pub(super) fn fraction(&self) -> f64 {
        let tightening = (1.0 + self.travel / HALVING_TRAVEL).min(MAX_TIGHTENING);
        (CALIBRATION * self.control.tolerance() / tightening).clamp(NOISE, LOOSEST)
    }

    /// The kλ at which an exponential has just that estimate.
    pub(super) fn resolution(&self) -> f64 {
        (self.fraction() / ERROR_CONSTANT).cbrt()
    }

    /// The length of the run.
    pub fn duration(&self) -> f64 {
        RUN_MOMENTS * self.moment
    }

    /// The least size to which a species' errors are relative.
    pub(super) fn floor(&self, species: usize) -> f64 {
        match self.control.atol() {
            Some(atol) => atol / self.control.tolerance(),
            None => (self.history)(species).floor,
        }
    }

    /// The size to which a species' errors are relative, at the start of the step.
    pub fn scale(&self, species: usize) -> f64 {
        (self.history)(species).size.max(self.floor(species))
    }

    /// The estimate allowed to a species that reaches `size` in the step.
    pub fn allowed(&self, species: usize, size: f64) -> f64 {
        (self.fraction() * self.scale(species).max(size)).max(f64::MIN_POSITIVE)
    }

    /// An error that never matters.
    pub(super) fn round_off(&self, species: usize) -> f64 {
        let least = self.control.atol().map_or(0.0, |atol| CALIBRATION * atol);
        let of_peak = NOISE * PEAK_FRACTION * (self.history)(species).peak;
        (NOISE * self.scale(species))
            .max(of_peak.min(self.fraction() * self.floor(species)))
            .max(least)
            .max(f64::MIN_POSITIVE)
    }

    /// The relative accuracy to which linear systems are solved.
    pub(super) fn solver_tolerance(&self) -> f64 {
        match self.control.fixed_step_size() {
            Some(_) => FIXED_SOLVER_TOLERANCE,
            None => {
                (SOLVER_SHARE * self.fraction()).clamp(SOLVER_TOLERANCES[0], SOLVER_TOLERANCES[1])
            }
        }
    }
}

impl Engine {
    /// The value below which a species has only an absolute error in the step just begun, unless `atol`
    /// is set. `sizes` gives each species' size and peak. An event waits for a measure to fall to
    /// `awaited`, which may be infinite.
    pub fn floor(
        &self,
        (species, field): (usize, &Field),
        sizes: &dyn Fn(usize) -> [f64; 2],
        awaited: f64,
        duration: f64,
    ) -> f64 {
        let [size, peak] = sizes(species);
        let usual = PEAK_FRACTION * peak;
        let floor = error_floor(&self.members[species].sweeps, peak, awaited);
        let lowest = if self.can_regrow(species) {
            floor.min(DEEPEST)
        } else {
            floor
        };
        if size >= usual || lowest == usual {
            return lowest;
        }
        let speed = self.greatest_of(species, &self.rates);
        let scale = |other: usize| sizes(other)[0].max(PEAK_FRACTION * sizes(other)[1]);
        let is_doomed = self.is_doomed((species, field), speed / size, &scale);
        let floor = if is_doomed { floor } else { lowest };
        floor.max(INSTANT * duration * speed).min(usual)
    }

    /// Whether the fields act on their own rates other than by plain diffusion and a given flow, so
    /// that a small error can grow.
    pub(super) fn has_feedback(&self) -> bool {
        self.is_coupled || self.speeds.reaction() > 0.0
    }

    /// Whether a species is too young to be judged. The product of a chain of reactions starts with a
    /// power of time beyond the method's order.
    pub fn is_nascent(&self, species: usize, demand: &Demand<'_>) -> bool {
        let peaks = (0..self.members.len()).map(|other| (demand.history)(other).peak);
        (demand.history)(species).started_empty
            && demand.elapsed <= NASCENT * demand.moment
            && self.outcomes[species].size() <= f64::EPSILON * peaks.fold(0.0, f64::max)
    }

    /// The last step's error over the error allowed. It goes as the cube of the step.
    pub(super) fn error_ratio(&mut self, (time, old): (f64, &[Field]), demand: &Demand<'_>) -> f64 {
        let moves = self.outcomes.iter().any(|outcome| outcome.change > 0.0);
        // An absent species may be unstable, and stays absent all the same.
        let all_present = self.outcomes.iter().all(|outcome| outcome.size() > 0.0);
        if moves && all_present && self.has_outrun_growth() {
            return MAX_RELATIVE_RATIO;
        }
        let courant = Some(self.courant_ratio()).filter(|&ratio| ratio > 1.0);
        let mut absolute = self
            .greatest_ratio(Self::absolute_ratio, demand)
            .max(courant.map_or(0.0, |ratio| ratio.powi(3)))
            .max(self.last.lag.min(MAX_RELATIVE_RATIO));
        for (species, field) in old.iter().enumerate() {
            let [local, fall] = self.local_errors(species, field, demand);
            self.outcomes[species].fall = fall;
            absolute = absolute.max(local.min(MAX_RELATIVE_RATIO));
        }
        if !self.has_feedback() {
            return absolute;
        }
        let mut relative = self.greatest_ratio(Self::relative_ratio, demand);
        // What an earlier step has left in a stiff mode does not shrink with this one, as the change
        // does. It must not count against the change.
        let is_stiff = self.last.size * self.speeds.total() > FILTERED_STIFFNESS;
        if relative > absolute.max(1.0) && is_stiff {
            self.filter_estimate(demand);
            relative = relative.min(self.greatest_ratio(Self::relative_ratio, demand));
        }
        let ratio = absolute.max(relative.min(MAX_RELATIVE_RATIO));
        (0..old.len()).fold(ratio, |ratio, species| {
            self.with_settling(ratio, species, self.solution(time, old), demand)
        })
    }

    /// Raises `ratio` to a species' error against its own motion, if what is left of that motion will be
    /// amplified later.
    fn with_settling(
        &self,
        ratio: f64,
        species: usize,
        old: Solution<'_>,
        demand: &Demand<'_>,
    ) -> f64 {
        let outcome = self.outcomes[species];
        let allowed = (demand.fraction() * outcome.amplitude).max(demand.round_off(species));
        let unresolved = (self.last.size * self.speeds.reaction() / demand.resolution()).powi(3);
        let own = (outcome.estimate / allowed)
            .min(unresolved)
            .min(MAX_RELATIVE_RATIO);
        if own > ratio && self.is_settling_for_a_while(species, old, demand) {
            own
        } else {
            ratio
        }
    }

    fn greatest_ratio(
        &self,
        ratio: fn(&Self, usize, &Demand<'_>) -> f64,
        demand: &Demand<'_>,
    ) -> f64 {
        let judged = (0..self.members.len()).filter(|&species| !self.is_nascent(species, demand));
        judged
            .map(|species| ratio(self, species, demand))
            .fold(0.0, f64::max)
    }

    /// A species that starts from nothing grows as a power of time, so its early errors count against
    /// what it will soon be. Returns that size, while it is the greater.
    fn foreseen_size(&self, species: usize, demand: &Demand<'_>) -> Option<f64> {
        let (before, size) = ((demand.history)(species), self.outcomes[species].size());
        let foreseen = (size - before.size) * demand.moment / self.last.size;
        (before.started_empty && foreseen > demand.scale(species).max(size)).then_some(foreseen)
    }

    /// A species' error against its size.
    pub(super) fn absolute_ratio(&self, species: usize, demand: &Demand<'_>) -> f64 {
        let (before, outcome) = ((demand.history)(species), self.outcomes[species]);
        let (step_size, fraction) = (self.last.size, demand.fraction());
        let scale = demand
            .scale(species)
            .max(outcome.size())
            .max(PEAK_FRACTION * before.peak)
            .max(f64::MIN_POSITIVE);
        let mut allowed = demand.allowed(species, outcome.size());
        if let Some(foreseen) = self.foreseen_size(species, demand) {
            allowed = allowed.max((fraction * foreseen).min(LOOSEST * outcome.size()));
        }
        let reach = (step_size * self.speeds.total()).min(1.0);
        let from_sides = reach * self.members[species].path_error;
        let least = INFLECTION * outcome.change * (outcome.change / scale).powi(2);
        let ratio = outcome.estimate.max(least).max(from_sides) / allowed;
        if before.peak == 0.0 {
            return ratio.min((step_size / demand.moment).powi(2) / fraction);
        }
        ratio
    }

    /// A species' error against its own motion, however small, since feedback may amplify both.
    pub(super) fn relative_ratio(&self, species: usize, demand: &Demand<'_>) -> f64 {
        let (before, outcome) = ((demand.history)(species), self.outcomes[species]);
        if before.peak == 0.0 {
            return 0.0;
        }
        let (fraction, size) = (demand.fraction(), before.size.max(outcome.size()));
        // The round-off in the rates of a conserved quantity is not damped.
        let cancellation =
            f64::EPSILON * self.last.size * (self.speeds.reaction() + self.speeds.flow);
        let noise = demand
            .round_off(species)
            .max(cancellation.min(fraction) * size);
        // A step that resolves the fastest possible growth has done all that is asked here. What error
        // is left comes from a jump in the rates, and would not shrink against the change.
        let transport = if self.is_coupled {
            self.speeds.diffusion()
        } else {
            0.0
        };
        let rate = GROWTH_MARGIN * (self.speeds.reaction() + self.speeds.flow + transport);
        let unresolved = (self.last.size * rate / demand.resolution()).powi(3);
        let amplified = self.amplified_error(species, noise / fraction, demand) / fraction;
        if self.foreseen_size(species, demand).is_some() {
            return amplified.min(unresolved);
        }
        let mut limit = CHANGE_FRACTION * outcome.change;
        if outcome.acceleration > 1.0 {
            // What grows at this rate to the species' size in the time that it may have.
            let steps = GROWTH_MOMENTS * demand.moment / self.last.size;
            let seed = size * outcome.acceleration.powf(-steps);
            limit = limit.min(fraction * outcome.amplitude.max(seed));
        }
        let estimate = match self.last.is_filtered {
            true => self.greatest_of(species, &self.filtered),
            false => outcome.estimate,
        };
        let of_growth = amplified.max(estimate / limit.max(noise)).min(unresolved);
        if self.members.len() > 1 || self.depends_on_time {
            // A species that has dwindled may recover.
            return of_growth.max(estimate / (fraction * size).max(noise));
        }
        of_growth
    }

    /// How far the last step moved the solution, relative to its size, if its errors are of a kind
    /// that lasts. Growth to a new peak does not count.
    pub fn travel(&self, demand: &Demand<'_>) -> f64 {
        if !self.has_feedback() && self.speeds.flow == 0.0 {
            return 0.0;
        }
        let moved = |(species, outcome): (usize, &super::Outcome)| {
            let before = (demand.history)(species).peak;
            let peak = before.max(outcome.size());
            let lasting = outcome.change - (peak - before);
            let mut e_folds = outcome.fall;
            if self.can_regrow(species) && lasting > 0.0 {
                e_folds = e_folds.max(lasting / demand.scale(species).max(outcome.size()));
            }
            (lasting / peak.max(f64::MIN_POSITIVE)).max(TRAVEL_PER_E_FOLD * e_folds.min(1.0))
        };
        self.outcomes
            .iter()
            .enumerate()
            .map(moved)
            .fold(0.0, f64::max)
    }
}
