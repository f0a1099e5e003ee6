//! When Newton's method has converged, and when it needs a new Jacobian.
//!
//! The sizes of its corrections are in units of the error that a step is allowed.

const MAX_ITERATIONS: usize = 18;
/// The limits are this many times higher once shorter steps have not helped.
const PATIENCE: usize = 5;
/// The iteration stops at this fraction of the error allowed in a step. It is small because the end of
/// a step is far more accurate than its inside, and because what is left upsets the balance.
const TARGET: f64 = 1e-3;
/// A correction below this fraction of the target is not worth another evaluation.
const NEGLIGIBLE: f64 = 1e-2;
/// Corrections that stop shrinking below this fraction of the allowed error are round-off.
const STAGNATION: f64 = 0.05;
/// Among kinks they may be a stale Jacobian's, unless they have fallen to this fraction of the first.
const CONTRACTED: f64 = 1e-3;
/// At a slower rate of convergence the Jacobian is taken anew, but only so many times.
const SLOW_RATE: f64 = 0.5;
const MAX_JACOBIANS: usize = 3;
/// The same for the coupled iteration, which also takes them anew until it is within the tolerance.
const COUPLED_RATE: f64 = 0.2;
const MAX_COUPLED: usize = 10;
/// After so many, a correction is halved if it is above this fraction of that from the Jacobian before.
const UNDAMPED: usize = 4;
const STUCK: f64 = 0.8;

/// How an iteration ended.
#[derive(Clone, Copy, Debug)]
pub(super) enum Convergence {
    /// Each correction was this fraction of the one before.
    Converged {
        rate: f64,
    },
    Diverged,
}

/// What the next correction is found with.
#[derive(Clone, Copy, Debug)]
pub(super) enum Next {
    SameJacobian,
    OneJacobian,
    JacobianOfEachStage,
    GiveUp,
}

/// Follows the corrections of one iteration.
#[derive(Debug, Default)]
pub(super) struct Monitor {
    /// The factor on the limits.
    patience: usize,
    iterations: usize,
    jacobians: usize,
    /// Whether the last correction came from a new Jacobian, or the next must.
    is_fresh: bool,
    is_coupled: bool,
    /// The sizes of the first correction, of the last, and of the last from new coupled Jacobians.
    first: f64,
    last: f64,
    last_coupled: f64,
    /// The last size over the one before, and the greatest such rate that counts.
    rate: f64,
    slowest: f64,
    damping: f64,
}

impl Monitor {
    pub(super) fn new(is_last_resort: bool) -> Self {
        Self {
            patience: if is_last_resort { PATIENCE } else { 1 },
            is_fresh: true,
            last_coupled: f64::INFINITY,
            damping: 1.0,
            ..Self::default()
        }
    }

    pub(super) fn is_coupled(&self) -> bool {
        self.is_coupled
    }

    /// Begins a correction.
    pub(super) fn next(&mut self, has_kinks: bool) -> Next {
        self.iterations += 1;
        if self.iterations > self.patience * MAX_ITERATIONS {
            return Next::GiveUp;
        }
        if !self.is_fresh {
            return Next::SameJacobian;
        }
        self.is_coupled = self.jacobians > 0 && has_kinks;
        self.jacobians += 1;
        match self.is_coupled {
            true if self.jacobians <= self.patience * MAX_COUPLED => Next::JacobianOfEachStage,
            false if self.jacobians <= MAX_JACOBIANS => Next::OneJacobian,
            _ => Next::GiveUp,
        }
    }

    /// The part of a correction of this `size` that is to be made. `None` if it is negligible.
    pub(super) fn share_of(&mut self, size: f64, has_kinks: bool) -> Option<f64> {
        self.rate = if self.is_fresh { 0.0 } else { size / self.last };
        self.last = size;
        if self.iterations == 1 {
            self.first = size;
        } else if size <= NEGLIGIBLE * TARGET {
            return None;
        }
        if self.is_coupled && self.is_fresh {
            // Newton's method can cycle among kinks.
            let is_stuck = self.jacobians > UNDAMPED && size > STUCK * self.last_coupled;
            self.damping = (self.damping * if is_stuck { 0.5 } else { 2.0 }).min(1.0);
            self.last_coupled = size;
        }
        // Past a kink, a stale Jacobian can send the iterate far off.
        let is_dropped = self.rate >= SLOW_RATE && has_kinks;
        Some(if is_dropped { 0.0 } else { self.damping })
    }

    /// Ends a correction, and says whether what remains is within the target or is round-off.
    pub(super) fn is_done(&mut self, has_kinks: bool) -> bool {
        let size = self.last;
        let is_slow = self.rate >= SLOW_RATE;
        let remaining = if self.is_fresh || is_slow {
            size
        } else {
            size * self.rate / (1.0 - self.rate)
        };
        let may_stagnate = self.is_coupled || size < CONTRACTED * self.first || !has_kinks;
        let is_round_off = is_slow && size <= STAGNATION && may_stagnate;
        if !is_round_off && size > TARGET {
            self.slowest = self.slowest.max(self.rate.min(SLOW_RATE));
        }
        self.is_fresh = is_slow || self.is_coupled && (size > 1.0 || self.rate > COUPLED_RATE);
        self.iterations > 1 && remaining <= TARGET || is_round_off
    }

    /// The coupled iteration has no steady rate. The share of its Jacobians that it took stands for one.
    pub(super) fn converged(&self) -> Convergence {
        let of_jacobians = self.jacobians as f64 / (self.patience * MAX_COUPLED) as f64 * SLOW_RATE;
        let rate = if self.is_coupled {
            of_jacobians
        } else {
            self.slowest
        };
        Convergence::Converged { rate }
    }
}
