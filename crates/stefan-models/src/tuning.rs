//! Every number that decides how finely a moving boundary is solved, with its reason.
//!
//! None of them shapes a mesh: the engine's estimates do that. A pass has an *aim*, the tolerance of
//! its steps and elements, and whatever it truncates shrinks with the aim. So the differences between
//! passes see every source of error.

use keller_box::engine::{Engine, Order};

/// Each pass aims this many times lower than the last. That is enough for its error to be clearly
/// smaller, and costs only half as much again.
pub(crate) const REFINEMENT: f64 = 10.0;
/// The fewest passes that make an estimate: two may agree by chance.
pub(crate) const MIN_PASSES: usize = 3;
/// The first aim, in tolerances. It puts the third pass's floor just within the tolerance.
const FIRST_AIM: f64 = 15.0;
/// The loosest aim. It brings the third pass within the accuracy that is promised for histories.
const LOOSEST_AIM: f64 = 1e-3;
/// Above this aim, steps of order 9 are hardly longer than those of order 5, and cost nearly twice as much.
const HIGH_ORDER_BELOW: f64 = 5e-6;
/// A pass is repeated, at most so often, if an event came this many times earlier than its horizon.
/// Its time is then only good as a horizon for the next try.
pub(crate) const MAX_REPEATS: usize = 3;
pub(crate) const SURPRISE: f64 = 30.0;
/// The passes that may break down before the solver gives up.
pub(crate) const MAX_BREAKDOWNS: usize = 2;
/// Below this tolerance it is often rounding that makes them break down. The solver then starts again,
/// this many times coarser.
pub(crate) const RETREAT_BELOW: f64 = 1e-5;
pub(crate) const RETREAT: f64 = 1e3;
/// Passes over a run that leaves the model. They only place the moment at which it does.
pub(crate) const MAX_FAILING_PASSES: usize = 5;
/// An ill-conditioned result is given up once the passes after the third have taken this many times
/// the steps of the first three, and at least so many steps.
pub(crate) const PATIENCE: usize = 6;
pub(crate) const PATIENCE_STEPS: usize = 20_000;

/// An estimate is this many times the last change. It holds if the last pass has at most 2/3 of the
/// error of the one before.
pub(crate) const SAFETY: f64 = 2.0;
/// No estimate is below this many aims, times the result's scale. It covers passes that
/// happen to make the same error. `cargo xtask audit` shows the margin that it leaves.
const FLOOR: f64 = 2.0;
/// Nor is it below this relative error, which rounding and the tables of the properties leave.
pub(crate) const ROUNDING: f64 = 2e-13;

/// The net heat through the surface can be zero. Its tolerance is relative to no less than this
/// fraction of all the heat that has flowed.
pub(crate) const NET_HEAT: f64 = 1e-3;

/// Histories and profiles interpolate linearly to this fraction of their range. It is half of what is
/// promised, since only midpoints are checked.
pub(crate) const INTERPOLATION: f64 = 5e-5;
/// A step or an interval between nodes is halved at most this often for that, as beside a jump.
pub(crate) const MAX_HALVINGS: usize = 10;

/// Changes below this fraction of the absolute temperature are not followed for their own sake.
pub(crate) const LEAST_SPAN: f64 = 1e-10;
/// Nor are changes below this fraction of the way to the melting or the ablation temperature.
pub(crate) const WAY_TO_TRANSITION: f64 = 0.3;
/// The most by which an element with a kink is held less strictly. Histories still show its error.
pub(crate) const KINK_SLACK: f64 = 15.0;
/// Convergence is irregular past kinks, and over the few steps of a pass of order 5. They have this floor.
const IRREGULAR_FLOOR: f64 = 6.0;
/// An error of so many roundings must be within the aim, or rounding would decide the steps: of an
/// unknown, which sums over many terms, and of a temperature in a load.
const UNKNOWN_ROUNDINGS: f64 = 300.0;
pub(crate) const LOAD_ROUNDINGS: f64 = 8.0;

/// A jump in an imposed temperature is spread over this many aims times the horizon. That shifts the solution
/// by as much.
pub(crate) const JUMP_TIME: f64 = 0.02;
/// The horizon after an event is at least this fraction of the time that led up to it. Events that
/// follow more closely than that are not told apart by a shorter one.
pub(crate) const LEAST_HORIZON: f64 = 1e-3;

/// A step may pass the moment at which a segment closes by this factor, so that it finds the event.
pub(crate) const OVERSHOOT: f64 = 1.1;
/// Where the equations are singular at that moment, a step goes only this part of the way.
pub(crate) const APPROACH: f64 = 0.6;
/// A round core is closed once its radius is this times the root of the aim, relative to its layer,
/// and the time left this times the root of the aim, relative to the time. Both the time that is
/// then extrapolated and the heat that is dropped go as the square of the radius.
pub(crate) const CORE: f64 = 0.1;
/// A droplet or the oxygen is gone once the time left is this fraction of the aim, relative to the time.
pub(crate) const LAST_MOMENT: f64 = 0.1;

/// How far one pass goes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Accuracy {
    pub(crate) aim: f64,
    pub(crate) order: Order,
}

impl Accuracy {
    pub(crate) fn new(aim: f64) -> Self {
        let order = if aim < HIGH_ORDER_BELOW {
            Order::Nine
        } else {
            Order::Five
        };
        Self { aim, order }
    }

    /// The passes for a tolerance, down to the engine's limit.
    pub(crate) fn sequence(tolerance: f64) -> impl Iterator<Item = Self> {
        let tightest_first = Engine::MIN_TOLERANCE * REFINEMENT.powi(MIN_PASSES as i32 - 1);
        let first = (FIRST_AIM * tolerance).clamp(1.01 * tightest_first, LOOSEST_AIM);
        let aims = std::iter::successors(Some(first), |aim| Some(aim / REFINEMENT));
        aims.take_while(|&aim| aim >= Engine::MIN_TOLERANCE)
            .map(Self::new)
    }

    /// The degree of the elements. The error of a smooth solution falls geometrically with it, so it
    /// rises with the digits that are asked for, and the number of elements hardly does.
    pub(crate) fn degree(self) -> usize {
        (3.3 - 0.67 * self.aim.log10()).round() as usize
    }

    /// The least estimate of a result, relative to its scale.
    pub(crate) fn floor(self, has_kinks: bool) -> f64 {
        let is_irregular = has_kinks || self.order == Order::Five;
        let share = if is_irregular { IRREGULAR_FLOOR } else { FLOOR };
        share * self.aim
    }

    /// The first step of a run. A load that starts at once raises the surface as the root of the time, and
    /// what this step misses of that must not show in a history.
    pub(crate) fn first_step(self, horizon: f64) -> f64 {
        (JUMP_TIME * self.aim * horizon).max(f64::MIN_POSITIVE)
    }

    /// The longest horizon for a wall in which something may come and go within the `transient` time.
    /// Steps of that age are then held to the root of the aim, so that the pass sees it.
    pub(crate) fn longest_horizon(self, transient: f64) -> f64 {
        0.1 * transient / self.aim.sqrt()
    }

    /// The least scale for an unknown of this `size`.
    pub(crate) fn least_scale(self, size: f64) -> f64 {
        UNKNOWN_ROUNDINGS * f64::EPSILON * size.abs() / self.aim
    }

    /// The depth that stands for an endless layer, beyond its deepest front. Heat that diffuses for
    /// `time` arrives there as exp(−depth²/(4·diffusivity·time)), which is then far below the aim.
    pub(crate) fn window(self, diffusivity: f64, time: f64) -> f64 {
        2.0 * (diffusivity * time).sqrt() * (1.0 + (-self.aim.ln()).sqrt())
    }

    /// Whether the time that is `left` to an extinction may be extrapolated, at `time`.
    pub(crate) fn is_last_moment(self, left: f64, time: f64) -> bool {
        left <= (LAST_MOMENT * self.aim).max(UNKNOWN_ROUNDINGS * f64::EPSILON) * time
    }
}
