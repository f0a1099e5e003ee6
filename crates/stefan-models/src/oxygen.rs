//! The Crank–Gupta problem, in the slope w = u_x of the concentration.
//!
//! With lengths in the initial depth, w_t = w_xx on 0 < x < s, w = 0 at both ends, and w_x = 1 at the
//! front. The usual form in u_t is a Stefan problem too, but its energy balance has no margin, and the
//! least error stalls its front.

use keller_box::engine::{
    Elements, Ends, Engine, Equations, Instant, Law, Number, Outcome, Points, Side, Terms, Trial,
};

use crate::passes::{Clock, GAUSS, Log, Observed, Prepared, Quantity, follow, present};
use crate::tuning::{APPROACH, Accuracy, INTERPOLATION, JUMP_TIME};
use crate::{Error, Oxygen};

/// The oxygen lasts a little longer than this, in the unit of time.
const LIFETIME: f64 = 0.19;
/// The slope is about this fraction of the depth, once the surface has been felt.
const SLOPE: f64 = 0.1;

pub(crate) struct Setup {
    end_time: f64,
    /// The units of length, time and concentration.
    depth: f64,
    duration: f64,
    concentration: f64,
}

impl Setup {
    pub(crate) fn new(problem: &Oxygen) -> Self {
        let concentration = 2.0 * problem.initial_concentration;
        let duration = concentration / problem.consumption;
        Self {
            end_time: problem.end_time.unwrap_or(f64::INFINITY),
            depth: (problem.diffusivity * duration).sqrt(),
            duration,
            concentration,
        }
    }
}

impl Prepared for Setup {
    fn run(&self, accuracy: Accuracy, log: &mut Log<'_>) -> Result<(), Error> {
        let clock = Clock {
            origin: 0.0,
            stretch: [0.0, self.end_time],
        };
        let horizon = log.horizon(clock).min(LIFETIME * self.duration);
        let jump_time = (JUMP_TIME * accuracy.aim * horizon).max(f64::MIN_POSITIVE);
        // The front follows from a flux, which the jump on a wide element would reach at once.
        let reach = (jump_time / self.duration).sqrt();
        let halves = std::iter::successors(Some(1.0), |x| (*x > reach).then_some(0.5 * x));
        let mut vertices: Vec<f64> = halves.chain([0.0]).collect();
        vertices.reverse();
        let elements = Elements::new(accuracy.degree(), 1, &[vertices])?;
        let values = elements.sample(|_, x, slope| slope[0] = x - 1.0);
        let mut engine =
            Engine::new(elements, values, &[1.0], accuracy.aim)?.with_order(accuracy.order);
        engine.restart(horizon);
        engine.limit_step_size(jump_time)?;
        let mut law = OxygenLaw {
            setup: self,
            accuracy,
            jump_time,
        };
        log.add_sample(&[self.depth, 0.5 * self.concentration, 0.0]);
        log.add_profiles(&engine, clock, &law);
        let left = law.march(&mut engine, clock, log);
        let mut row = Vec::new();
        law.read(&present(&engine), &mut row);
        if let Ok(Some(left)) = left {
            row.fill(0.0);
            log.add_extinction(left);
            log.add_sample(&row);
        }
        log.set(Quantity::Front, row[0], row[0]);
        log.set(Quantity::SurfaceConcentration, row[1], row[1]);
        left.map(drop)
    }
}

struct OxygenLaw<'a> {
    setup: &'a Setup,
    accuracy: Accuracy,
    /// The time over which the surface is sealed.
    jump_time: f64,
}

/// The concentration at the surface.
fn surface(at: &Instant<'_>) -> f64 {
    -at.scalar(0) * at.integral(0, 0)
}

impl OxygenLaw<'_> {
    /// Returns the time that is left, if the oxygen is about to be gone.
    fn march(
        &mut self,
        engine: &mut Engine,
        clock: Clock,
        log: &mut Log<'_>,
    ) -> Result<Option<f64>, Error> {
        while log.step(engine, clock, self)?.0 != Outcome::EndTime {
            // In the end the surface loses oxygen by consumption alone.
            let at = present(engine);
            let rate = 1.0 - at.flux(0, Side::Left, 0) / at.scalar(0);
            let left = self.setup.duration * surface(&at).max(0.0) / rate.max(1.0);
            if self.accuracy.is_last_moment(left, log.time()) {
                return Ok(Some(left.min(clock.duration() - log.time())));
            }
            engine.limit_step_size(APPROACH * left)?;
        }
        Ok(None)
    }
}

impl<const D: usize> Equations<D> for OxygenLaw<'_> {
    fn terms(&mut self, at: &Points<'_, D>, terms: &mut Terms<'_, D>) {
        let front = at.s[0];
        for (q, &x) in at.x.iter().enumerate() {
            let change = front * at.u_t[q] - x * at.s_t[0] * at.gradient[q];
            terms.source[q] = -self.setup.duration * front * change;
            terms.flux[q] = at.gradient[q];
        }
    }

    fn conditions(&mut self, at: &Ends<'_, D>, joint: usize, residuals: &mut [Number<D>]) {
        let unsealed = if joint == 0 {
            (-at.time / self.jump_time).exp()
        } else {
            0.0
        };
        residuals[0] = at.u(0, Side::BOTH[joint])[0] + unsealed;
    }

    fn scalar_equations(&mut self, at: &Ends<'_, D>, residuals: &mut [Number<D>]) {
        // Near the end s = 0 solves the equations too.
        let guard = if at.s[0] > 0.0 { 0.0 } else { f64::NAN };
        residuals[0] = at.flux(0, Side::Right)[0] - at.s[0] + guard;
    }
}

impl Law for OxygenLaw<'_> {
    fn has_rates(&self) -> bool {
        true
    }

    fn scales(&mut self, trial: &Trial<'_>, scales: &mut [f64]) {
        let nodes = trial.elements.nodes().len();
        let front = trial.start[nodes];
        // A relative error matters as much as the time that is left, which goes as the square; and to
        // the history, in proportion to the front.
        let history = 0.1 * INTERPOLATION / (self.accuracy.aim * front);
        let slack = front.powi(-2).min(history).max(1.0);
        let scale = front * slack.min(1e-3 / self.accuracy.aim).max(1.0);
        scales[..nodes].fill(SLOPE.max(self.accuracy.least_scale(1.0)) * scale);
        scales[nodes] = scale;
    }
}

impl Observed for OxygenLaw<'_> {
    fn read(&self, at: &Instant<'_>, row: &mut Vec<f64>) {
        row.extend([
            self.setup.depth * at.scalar(0),
            self.setup.concentration * surface(at),
            0.0,
        ]);
    }

    fn profile(&self, at: &Instant<'_>) -> (f64, Vec<(f64, f64)>) {
        let front = at.scalar(0);
        let fall = |from: f64, to: f64| {
            let slopes = GAUSS.map(|(x, weight)| weight * at.value(0, 0, from + x * (to - from)));
            -front * (to - from) * slopes.iter().sum::<f64>()
        };
        let nodes = at.elements().nodes();
        let mut at_nodes = vec![0.0; nodes.len()];
        for node in (0..nodes.len() - 1).rev() {
            at_nodes[node] = at_nodes[node + 1] + fall(nodes[node], nodes[node + 1]);
        }
        let concentration = |x: f64| {
            let node = nodes.partition_point(|&node| node < x);
            self.setup.concentration * (at_nodes[node] + fall(x, nodes[node]))
        };
        let depth = self.setup.depth * front;
        let points = follow(&concentration, nodes).into_iter();
        (depth, points.map(|(x, value)| (depth * x, value)).collect())
    }
}
