//! The steady state of a problem.

use super::law::Balance;
use super::profile::Standard;
use super::terms::Site;
use super::{Problem, Profile};
use crate::Error;
use crate::bvp::{Solved, Task, TwoPoint, adapt, converge};
use crate::engine::{Elements, Engine, Order, Piecewise, magnitudes};
use crate::passes::Pass;
use crate::scan::{insert, resolution};

/// When Newton's method fails from the guess, the problem is followed in time for at most so many
/// steps, and so much work. Newton's method is tried again whenever their number has doubled.
const FIRST_STEPS: usize = 32;
const MAX_STEPS: usize = 2048;
const WORK_SHARE: usize = 16;
/// The time scale is not known, so the first step is very short. Steps grow sixfold while they can.
const FIRST_STEP: f64 = 1e-15;
const HORIZON: f64 = 1e-12;

impl Problem<'_> {
    /// Solves the two-point problem 0 = x^(−m)·(x^m·f)_x + s at the start time, to a relative
    /// [`tolerance`](super#the-tolerance) from 1e-12 to 0.1.
    ///
    /// The initial data are the guess for Newton's method. If that fails, the solution is sought by
    /// continuation from a problem with more diffusion, and then by following the problem in time.
    ///
    /// # Errors
    /// If the input is out of range or not finite, no solution is found, or the solution does not settle
    /// as it is refined. A tolerance that is missed is no error: see [`Profile::tolerance_met`].
    pub fn solve_steady(&self, tolerance: f64) -> Result<Profile, Error> {
        let time = self.start_time;
        let task = Task {
            fields: self.fields(),
            joints: &self.check()?,
            guess: &|x, u| self.write_initial(x, u),
            scales: self.scales(),
            copies: 0,
            tolerance,
        };
        let mut law = Balance::new(self, self.span.to_vec());
        let found = converge(&mut law, task).map_err(|mut error| {
            error.time_mut().into_iter().for_each(|at| *at = time);
            error
        })?;
        let profile = |fields: Piecewise| Profile::new(&self.equations, fields, time, time);
        let mut fine = profile(found.values.function);
        fine.values.errors = found.values.errors;
        fine.estimate_slopes(&profile(found.coarse), found.bound);
        fine.judge(&Standard {
            bound: found.bound,
            scales: found.scales,
            tolerance,
        });
        Ok(fine)
    }
}

impl TwoPoint for Balance<'_> {
    fn soften(&mut self, factor: f64) {
        self.diffusion = factor;
    }

    fn probes(&self) -> usize {
        Site::PROBES * self.fields.len()
    }

    fn probe(&mut self, x: f64, u: &[f64], u_x: &[f64], probes: &mut [f64]) {
        let problem = self.problem;
        self.site.set(u, u_x);
        self.site
            .probe(&problem.equations, x, problem.start_time, probes);
    }

    fn rescue(&mut self, vertices: &[f64], floors: &[f64]) -> Option<Solved> {
        let pass = Pass::scout();
        let count = self.fields.len();
        let elements = Elements::new(pass.degree, count, &[vertices.to_vec()]).ok()?;
        let values = elements.sample(|_, x, u| self.problem.write_initial(x, u));
        for (field, size) in self.fields.iter_mut().zip(magnitudes(&values, count)) {
            field.floor = size;
        }
        self.cuts = vertices.to_vec();
        let engine = Engine::new(elements, values, &[], pass.tolerance).ok()?;
        let mut engine = engine.with_order(Order::Five);
        engine.restart(HORIZON);
        engine.limit_step_size(FIRST_STEP).ok()?;
        let mut work = self.problem.work_limit / WORK_SHARE;
        for step in 1..=MAX_STEPS {
            let rejected = engine.rejected_steps();
            engine.step(self, f64::MAX).ok()?;
            let tried = 1 + engine.rejected_steps() - rejected;
            work = work.checked_sub(tried * engine.values().len())?;
            if step >= FIRST_STEPS && step.is_power_of_two() {
                let at = |node: usize, field: usize| engine.values()[node * count + field];
                let reached = Piecewise::new(engine.elements(), at);
                let mut merged = vertices.to_vec();
                for &vertex in reached.vertices() {
                    insert(&mut merged, vertex, resolution);
                }
                let guess = |_, x: f64, u: &mut [f64]| reached.write(x, u);
                if let Ok(solved) = adapt(self, vec![merged], &guess, pass, floors) {
                    self.cuts.clear();
                    return Some(solved);
                }
            }
        }
        None
    }
}
