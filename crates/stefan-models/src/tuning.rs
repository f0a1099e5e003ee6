//! Every number that decides how finely a moving boundary is solved, with its reason.
//!
//! None of them shapes a mesh: the engine's estimates do that. A pass has an *aim*, the tolerance of
//! its steps and elements, and whatever it truncates shrinks with the aim. So the differences between
//! passes see every source of error.

use keller_box::engine::{Engine, Order};

// Passes

/// Each pass aims this many times lower than the last. That is enough for its error to be clearly
/// smaller, and costs only half as much again.
pub(crate) const REFINEMENT: f64 = 10.0;
/// The fewest passes that make an estimate: two may agree by chance.
pub(crate) const MIN_PASSES: usize = 3;
/// The first aim, in tolerances. Above it, the third pass's estimates too often miss the tolerance.
const FIRST_AIM: f64 = 22.0;
/// The loosest aim. It brings the third pass within the accuracy that is promised for histories.
const LOOSEST_AIM: f64 = 1e-3;
/// Above this aim, steps of order 9 are hardly longer than those of order 5, and cost nearly twice as much.
const HIGH_ORDER_BELOW: f64 = 5e-6;
/// The degree that makes the third pass quickest, by the digits of its aim. Beyond the last, rounding grows
/// and the work no longer falls.
const DEGREE_AT_ONE: f64 = 3.3;
const DEGREE_PER_DIGIT: f64 = 0.67;
const MAX_DEGREE: usize = 12;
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

/// A pass takes at most this part of each step of the one before whose estimated error was at least this
/// part of what it was allowed. At order 4, that leaves a third of the error.
pub(crate) const SHORTER: f64 = 0.75;
pub(crate) const TELLING_ERROR: f64 = 3e-3;

// Estimates

/// An estimate is this many times the last change. It holds if the last pass has at most 2/3 of the
/// error of the one before.
pub(crate) const SAFETY: f64 = 2.0;
/// No estimate is below this many aims, times the result's scale. It covers passes that
/// happen to make the same error. `cargo xtask audit` shows the margin that it leaves.
const FLOOR: f64 = 0.4;
/// The median error of a result, in aims, as the audits find it. A front's scale allows for that in its onset.
pub(crate) const ONSET_ERROR: f64 = 3e-3;
/// A stop is decided by a flux or by a vanishing width, which err more than temperatures do. Its scale is this
/// many times its time.
pub(crate) const STOP_SCALE: f64 = 3.0;
/// No estimate is below this relative error, which rounding and the tables of the properties leave.
pub(crate) const ROUNDING: f64 = 2e-13;

/// Just after a jump, a polynomial overshoots by up to so many of its estimated errors. That is no peak.
pub(crate) const OVERSHOOT_ERRORS: f64 = 3.0;

/// The net heat through the surface can be zero. Its tolerance is relative to no less than this
/// fraction of all the heat that has flowed.
pub(crate) const NET_HEAT: f64 = 1e-3;

/// Histories and profiles interpolate linearly to this fraction of their range. It is half of what is
/// promised, since only midpoints are checked.
pub(crate) const INTERPOLATION: f64 = 5e-5;
/// A step or an interval between nodes is halved at most this often for that, as beside a jump.
pub(crate) const MAX_HALVINGS: usize = 10;

// Scales and truncations

/// Changes below this fraction of the absolute temperature are not followed for their own sake.
pub(crate) const LEAST_SPAN: f64 = 1e-10;
/// Nor are changes below this fraction of the way to the melting or the ablation temperature.
pub(crate) const WAY_TO_TRANSITION: f64 = 0.3;
/// An element with a kink errs by at most this times the root of the aim. In the third pass, that is within
/// what is promised for histories.
const KINK_ERROR: f64 = 0.03;
/// Its effect on a result may be this part of the aim.
pub(crate) const KINK_SHARE: f64 = 0.5;
/// Convergence is irregular past kinks, and over the few steps of a pass of order 5. They have this floor.
const IRREGULAR_FLOOR: f64 = 1.0;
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
/// A jump of a load or a source with the temperature is spread over this many aims on each side, and at least
/// this part of the temperature, far above its rounding.
pub(crate) const BAND: f64 = 0.3;
pub(crate) const LEAST_BAND: f64 = 1e-12;
/// The relative step of a difference quotient in the temperature. It only steers Newton's method.
pub(crate) const DIFFERENCE: f64 = 1e-7;
/// The rate of a temperature is taken over this last part of a step.
pub(crate) const RECENT: f64 = 0.1;
/// A round core is closed once its radius is this times the root of the aim, relative to its layer,
/// and the time left this times the root of the aim, relative to the time. Both the time that is
/// then extrapolated and the heat that is dropped go as the square of the radius.
pub(crate) const CORE: f64 = 0.1;
/// A droplet or the oxygen is gone once the time left is this fraction of the aim, relative to the time.
pub(crate) const LAST_MOMENT: f64 = 0.1;

// Events

/// Events that follow each other without a step shorten the next by this factor each. In a short
/// enough step no watch exceeds its margin.
pub(crate) const AFTER_STALL: f64 = 0.25;
/// The factor on a step that hid an event in its first instants.
pub(crate) const AFTER_PREMATURE: f64 = 0.01;
/// So many events without a step are ordinary, as on the two faces of a symmetric wall.
pub(crate) const ORDINARY_STALLS: i32 = 2;
/// The element at a loaded face is at most about this many times as wide as heat spreads by the horizon.
pub(crate) const WIDEST_AT_FACE: f64 = 30.0;

/// A watch has left its rest once it is this part of its margin below zero.
pub(crate) const LEFT_REST: f64 = 0.01;
/// A jump is over after so many of the times over which it is spread.
pub(crate) const RAMP_TIMES: f64 = 40.0;

/// A flux errs by so many times the error of the heat that it carries, over the step's size.
pub(crate) const FLUX_MARGIN: f64 = 3.0;
/// A limit of the model counts once it is passed by so many margins, since a property may well end
/// exactly where a front begins.
pub(crate) const LIMIT_MARGINS: f64 = 2.0;
/// The inside of a phase is searched between its nodes once it is within this part of its scale from
/// the melting point. A peak between the nodes of one element can exceed them by a tenth of it.
pub(crate) const NEAR_MELTING: f64 = 0.3;

// Films and closing segments

/// A film on a held face is gone with its drive if it is thinner than so many lags. Its lag leaves
/// it at most one.
pub(crate) const SLIVER_LAGS: f64 = 3.0;
/// A film with a lag starts with this part of it as its width. With none at all, the condition on its
/// face would not involve its temperature.
pub(crate) const SEED: f64 = 1e-7;
/// Latent heat lowers the drive of a film at a contact. It is taken as no less than this part of that without.
pub(crate) const LEAST_OF_CONTACT: f64 = 0.1;
/// A load that leaves the melting point within this part of its stretch, having stood on it until
/// then, left it at the start. Only rounding hid that.
pub(crate) const LOST_IN_ROUNDING: f64 = 1e-3;
/// A newborn film's drive is read once it stands this many times above its rounding.
pub(crate) const CLEAR_OF_ROUNDING: f64 = 100.0;

/// A closing that is not foreseen by other means is extrapolated this many times later than an extinction.
pub(crate) const LATER: f64 = 100.0;
/// A film that is this many lags wide no longer feels its lag, which is then fitted to its closing.
pub(crate) const OUTGROWN: f64 = 100.0;
/// A lag is at least this part of its film's width, so that the steps that close it stand out from
/// the rounding of the time.
pub(crate) const LEAST_LAG: f64 = 1e-10;
/// Joints are measured anew beside a segment that is this part of their shift, if so many times its
/// rounding would show.
pub(crate) const FAR_THINNER: f64 = 0.03;
pub(crate) const BLUR_MARGIN: f64 = 100.0;

// Markers and kinks

/// A marker is set once the heat on both sides departs from its level by the first number of aims, and
/// is kept down to the second. The gap keeps it from coming and going.
pub(crate) const SET_AIMS: f64 = 10.0;
pub(crate) const KEPT_AIMS: f64 = 3.0;
/// A marker lags behind its level by about this many aims. Its drag is refitted once it is off by a factor.
pub(crate) const LAG_AIMS: f64 = 0.1;
pub(crate) const DRAG_CHANGE: f64 = 3.0;
/// A step that was tried again more often than this drops the markers.
pub(crate) const MAX_REJECTIONS: usize = 8;
/// The steps for which no marker is set after one has failed. They double with each failure in a row.
pub(crate) const FIRST_PAUSE: usize = 4;

/// A kink within this fraction of an element's range from its end is at that end, and does no harm.
pub(crate) const AT_END: f64 = 1e-6;
/// An element is within a peak if all is but this fraction of its range at each end.
pub(crate) const INSIDE: f64 = 0.01;

// Rounding

/// The rounding of the time excuses no relative error above this.
pub(crate) const MOST_BLUR: f64 = 1e-9;
/// The nodes at a centre hold almost no heat, so they take up this many times the rounding of the others.
pub(crate) const CENTRE_ROUNDINGS: f64 = 100.0;

/// A sum over the wall is uncertain by so many roundings of its largest part.
pub(crate) const ROUNDINGS: f64 = 1e3;

/// A step of the last pass that is a smaller part of the time is too close to an event to be found again.
pub(crate) const RESOLVED: f64 = 1e-6;

/// How far one pass goes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Accuracy {
    pub(crate) aim: f64,
    pub(crate) order: Order,
    /// The degree of the elements.
    degree: usize,
}

impl Accuracy {
    /// The passes for a tolerance, down to the engine's limit.
    ///
    /// The error of a smooth solution falls geometrically with the degree, so that rises with the digits
    /// that are asked for, and the number of elements hardly does. Each pass has a degree more than the
    /// last, so that no two make the same error on the same elements.
    pub(crate) fn sequence(tolerance: f64) -> impl Iterator<Item = Self> {
        let gain = REFINEMENT.powi(MIN_PASSES as i32 - 1);
        let tightest_first = 1.01 * gain * Engine::MIN_TOLERANCE;
        let first = (FIRST_AIM * tolerance).clamp(tightest_first, LOOSEST_AIM);
        let digits = -(first / gain).log10();
        let third_degree = (DEGREE_AT_ONE + DEGREE_PER_DIGIT * digits).round() as usize;
        let aims = std::iter::successors(Some(first), |aim| Some(aim / REFINEMENT));
        let aims = aims.take_while(|&aim| aim >= Engine::MIN_TOLERANCE);
        aims.zip(third_degree + 1 - MIN_PASSES..)
            .map(|(aim, degree)| Self {
                aim,
                order: if aim < HIGH_ORDER_BELOW {
                    Order::Nine
                } else {
                    Order::Five
                },
                degree: degree.min(MAX_DEGREE),
            })
    }

    pub(crate) fn degree(self) -> usize {
        self.degree
    }

    /// The least estimate of a result, relative to its scale.
    pub(crate) fn floor(self, has_kinks: bool) -> f64 {
        let is_irregular = has_kinks || self.order == Order::Five;
        let share = if is_irregular { IRREGULAR_FLOOR } else { FLOOR };
        share * self.aim
    }

    /// The most by which an element with a kink is held less strictly. Its error still falls as the root
    /// of the aim, so that the passes see it.
    pub(crate) fn most_kink_slack(self) -> f64 {
        (KINK_ERROR / self.aim.sqrt()).max(1.0)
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
