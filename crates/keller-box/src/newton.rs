//! Newton's method for one stage.

use crate::assembly::{Discrete, Equations};
use crate::bordered::Bordered;
use crate::error::require;
use crate::stage::{Iterate, Magnitudes, Stage, Unknowns};
use crate::{Error, Mesh};

/// A backward error this small is rounding, and no update can improve on it.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// While each correction is this much smaller than the last, the factorisation is kept.
const FAST_CONTRACTION: f64 = 0.01;
/// How much slower the next contraction is allowed to be, when the error is predicted from the last.
const CONTRACTION_MARGIN: f64 = 10.0;
/// Corrections that shrink no faster than this with a fresh Jacobian have stalled.
const STALLED_CONTRACTION: f64 = 0.9;
/// A stalled correction is noise in the user's functions if it is below this share of the
/// unknown's magnitude,
const NOISE: f64 = 1e-8;
/// or this share of the greatest magnitude that the unknown has had.
const NOISE_OF_PEAK: f64 = 1e-13;
/// A correction of this share of the solution, caused by rounding alone, shows a singular Jacobian.
const RUNAWAY: f64 = 1e-3;
/// The shortest fraction of an update that is tried.
const LEAST_FRACTION: f64 = 1.0 / 1024.0;
/// Stands in for the magnitude of an unknown that is zero everywhere.
const LEAST_MAGNITUDE: f64 = 1e-100;

/// When Newton's method stops.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Convergence {
    tolerance: f64,
    max_iterations: usize,
}

impl Default for Convergence {
    /// A tolerance of 10⁻¹², within 40 iterations.
    fn default() -> Self {
        Self {
            tolerance: 1e-12,
            max_iterations: 40,
        }
    }
}

impl Convergence {
    /// Iterate until the error in each unknown is below `tolerance` times that unknown's largest
    /// magnitude, or the residual is down to rounding, and fail after `max_iterations`.
    pub fn new(tolerance: f64, max_iterations: usize) -> Result<Self, Error> {
        require(
            tolerance > 0.0 && tolerance < 1.0,
            "tolerance",
            tolerance,
            "between 0 and 1",
        )?;
        let valid = (1..=10_000).contains(&max_iterations);
        require(
            valid,
            "max_iterations",
            max_iterations as f64,
            "from 1 to 10 000",
        )?;
        Ok(Self {
            tolerance,
            max_iterations,
        })
    }
}

/// The work that a solver has done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Time steps taken.
    pub accepted_steps: u64,
    /// Time steps tried and discarded.
    pub rejected_steps: u64,
    /// Newton updates.
    pub iterations: u64,
    /// Jacobians assembled and factorised.
    pub factorisations: u64,
}

/// Whether an update that does not bring the solution nearer is shortened.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Updates {
    /// Only when it leads to a residual that is not finite.
    Full,
    /// Also when the next correction would be no smaller (the natural monotonicity test).
    Damped,
}

/// The method, with all the memory that it needs for meshes of one shape.
#[derive(Debug)]
pub(crate) struct Newton<const N: usize, const K: usize> {
    pub(crate) convergence: Convergence,
    pub(crate) stats: Stats,
    /// The greatest magnitude that each unknown has had.
    pub(crate) peaks: Magnitudes<N, K>,
    equations: Equations<N, K>,
    jacobian: Bordered<N, K>,
    correction: Unknowns<N, K>,
    next_correction: Unknowns<N, K>,
}

/// One stage being solved.
struct Task<'a, const N: usize, const K: usize> {
    system: &'a dyn Discrete<N, K>,
    mesh: &'a Mesh,
    stage: Stage<'a, N, K>,
    updates: Updates,
    base_magnitudes: Magnitudes<N, K>,
    iteration: usize,
}

/// What an update achieved.
enum Progress {
    Converged,
    /// The next correction is ready, from the same factorisation.
    Fast,
    Slow,
}

impl<const N: usize, const K: usize> Newton<N, K> {
    pub(crate) fn new(mesh: &Mesh) -> Self {
        Self {
            convergence: Convergence::default(),
            stats: Stats::default(),
            peaks: Magnitudes::ZERO,
            equations: Equations::new(mesh),
            jacobian: Bordered::new(mesh),
            correction: Unknowns::zeros(mesh.nodes().len()),
            next_correction: Unknowns::zeros(mesh.nodes().len()),
        }
    }

    /// Solves a stage from the guess in `unknowns`, which are left undefined on failure.
    pub(crate) fn solve(
        &mut self,
        system: &mut dyn Discrete<N, K>,
        mesh: &Mesh,
        stage: Stage<'_, N, K>,
        updates: Updates,
        unknowns: &mut Unknowns<N, K>,
    ) -> Result<(), Error> {
        system.begin(stage.times);
        let base_magnitudes = stage.base.magnitudes().at_least(LEAST_MAGNITUDE);
        self.peaks = self.peaks.max(base_magnitudes);
        let mut task = Task {
            system,
            mesh,
            stage,
            updates,
            base_magnitudes,
            iteration: 0,
        };
        let mut progress = Progress::Slow;
        while task.iteration < self.convergence.max_iterations {
            let fresh = matches!(progress, Progress::Slow);
            if fresh {
                self.linearise(&task, unknowns)?;
            }
            task.iteration += 1;
            self.stats.iterations += 1;
            progress = self.update(&task, fresh, unknowns)?;
            if matches!(progress, Progress::Converged) {
                return Ok(());
            }
        }
        Err(self.not_converged(&task))
    }

    /// Assembles and factorises the Jacobian at `unknowns`, and finds the correction.
    fn linearise(&mut self, task: &Task<'_, N, K>, unknowns: &Unknowns<N, K>) -> Result<(), Error> {
        self.stats.factorisations += 1;
        self.equations.magnitudes = unknowns.magnitudes().max(task.base_magnitudes);
        task.system.linearise(
            &Iterate::new(task.mesh, task.stage, unknowns),
            &mut self.equations,
        );
        if !self.equations.residuals.is_finite() {
            return Err(self.non_finite(task));
        }
        if let Some(index) = self.equations.unseparated {
            return Err(Error::UnseparatedCondition { index });
        }
        self.jacobian
            .factor(task.mesh, &mut self.equations)
            .and_then(|()| {
                self.jacobian
                    .solve(task.mesh, &self.equations, &mut self.correction)
            })
            .map_err(|_| self.singular(task))?;
        if self.has_run_away(task) {
            return Err(self.singular(task));
        }
        Ok(())
    }

    /// A pivot that is zero but for rounding sends the iterate to about 1/ε, where any residual
    /// passes for rounding. The sign is that such a residual still moves the solution.
    fn has_run_away(&self, task: &Task<'_, N, K>) -> bool {
        let size = self.equations.magnitudes.largest();
        RUNAWAY * size > task.base_magnitudes.largest()
            && self.equations.backward_error() <= Some(100.0 * ROUNDING)
            && self.correction.magnitudes().largest() > RUNAWAY * size
    }

    /// Applies as much of the correction as helps, and judges the result by the next correction.
    fn update(
        &mut self,
        task: &Task<'_, N, K>,
        fresh: bool,
        unknowns: &mut Unknowns<N, K>,
    ) -> Result<Progress, Error> {
        unknowns.update(&self.correction, |value, correction| value - correction);
        let mut fraction = 1.0;
        loop {
            let last_try = fraction <= LEAST_FRACTION;
            task.system.evaluate(
                &Iterate::new(task.mesh, task.stage, unknowns),
                &mut self.equations,
            );
            match self.equations.backward_error() {
                None if last_try => return Err(self.non_finite(task)),
                None => {}
                Some(error) if error <= ROUNDING => return Ok(Progress::Converged),
                Some(_) => {
                    let solved =
                        self.jacobian
                            .solve(task.mesh, &self.equations, &mut self.next_correction);
                    solved.map_err(|_| self.not_converged(task))?;
                    let magnitudes = unknowns.magnitudes().max(self.equations.magnitudes);
                    let sizes = [
                        self.correction.magnitudes(),
                        self.next_correction.magnitudes(),
                    ];
                    let progress = if fraction == 1.0 {
                        self.judge(sizes, magnitudes, fresh)
                    } else {
                        Progress::Slow
                    };
                    match progress {
                        Progress::Converged => {
                            unknowns.update(&self.next_correction, |value, next| value - next)
                        }
                        Progress::Fast => {
                            std::mem::swap(&mut self.correction, &mut self.next_correction)
                        }
                        Progress::Slow => {}
                    }
                    let doubtful =
                        matches!(progress, Progress::Slow) && task.updates == Updates::Damped;
                    if !doubtful || last_try || is_nearer(sizes, magnitudes, fraction) {
                        return Ok(progress);
                    }
                }
            }
            fraction *= 0.5;
            unknowns.update(&self.correction, |value, correction| {
                value + fraction * correction
            });
        }
    }

    fn judge(
        &self,
        [last, next]: [Magnitudes<N, K>; 2],
        magnitudes: Magnitudes<N, K>,
        fresh: bool,
    ) -> Progress {
        let size = next.relative_to(magnitudes);
        let contraction = size / last.relative_to(magnitudes);
        let predicted_error = size * (CONTRACTION_MARGIN * contraction).min(1.0);
        let noise = magnitudes
            .scaled(NOISE)
            .max(self.peaks.scaled(NOISE_OF_PEAK));
        let stalled = fresh && contraction >= STALLED_CONTRACTION && next.relative_to(noise) <= 1.0;
        if predicted_error <= self.convergence.tolerance || stalled {
            Progress::Converged
        } else if contraction <= FAST_CONTRACTION {
            Progress::Fast
        } else {
            Progress::Slow
        }
    }

    fn non_finite(&self, task: &Task<'_, N, K>) -> Error {
        let place = self.equations.non_finite_place(task.mesh);
        Error::NonFinite {
            time: task.stage.times.after,
            iteration: task.iteration,
            place,
        }
    }

    fn singular(&self, task: &Task<'_, N, K>) -> Error {
        Error::Singular {
            time: task.stage.times.after,
            iteration: task.iteration,
            residual: self.equations.largest_residual(),
        }
    }

    fn not_converged(&self, task: &Task<'_, N, K>) -> Error {
        let residual = self.equations.largest_residual();
        Error::NotConverged {
            time: task.stage.times.after,
            iteration: task.iteration,
            residual,
        }
    }
}

/// The natural monotonicity test for a `fraction` of an update.
fn is_nearer<const N: usize, const K: usize>(
    [last, next]: [Magnitudes<N, K>; 2],
    magnitudes: Magnitudes<N, K>,
    fraction: f64,
) -> bool {
    // A field that is zero but for rounding never contracts, and must not veto the update.
    let scale = magnitudes.at_least(NOISE * magnitudes.largest());
    next.relative_to(scale) <= (1.0 - 0.25 * fraction) * last.relative_to(scale)
}
