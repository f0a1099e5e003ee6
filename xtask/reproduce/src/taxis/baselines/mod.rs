//! General-purpose integrators on the unsplit system, in place of the paper's third-party codes.
//! All of them call the library's vectorised right-hand side.

pub(super) mod dopri5;
mod gmres;
pub(super) mod rosenbrock;
mod vector;

#[cfg(feature = "sundials")]
mod sundials;

use anyhow::Result;
use cpu_time::ThreadTime;
use mol_limiters::LimiterKind;
use mol_limiters::paper::{Problem, Semidiscretisation, Upwinding};

use super::example::{Outcome, Solutions, TIMES};

/// SUNDIALS CVODE, the descendant of VODPK.
pub(crate) mod cvode {
    pub(crate) const HOW_TO_INSTALL: &str =
        "CVODE needs SUNDIALS 6 (on Debian 12 or Ubuntu 24.04, `apt install libsundials-dev`)";

    #[cfg(feature = "sundials")]
    pub(crate) use super::sundials::{check, solve};

    #[cfg(not(feature = "sundials"))]
    pub(crate) fn check() -> anyhow::Result<()> {
        anyhow::bail!("the reproduction is built without its feature `sundials`; {HOW_TO_INSTALL}")
    }

    #[cfg(not(feature = "sundials"))]
    pub(crate) fn solve(
        _: &super::Problem,
        _tolerance: f64,
        _krylov_dimension: u8,
    ) -> anyhow::Result<super::Outcome> {
        anyhow::bail!("the reproduction is built without its feature `sundials`")
    }
}

/// An integrator at work.
trait Baseline {
    /// Advances to `end_time` and returns the unknowns there.
    fn run_to(&mut self, end_time: f64) -> Result<Vec<f64>>;

    /// The steps and the rejected steps so far, counted as the paper's code counts them.
    fn counts(&self) -> [u64; 2];
}

fn system(problem: &Problem) -> Result<Semidiscretisation> {
    Ok(Semidiscretisation::new(
        problem,
        LimiterKind::VanLeer,
        Upwinding::Node,
    )?)
}

fn measure(baseline: &mut dyn Baseline) -> Result<Outcome> {
    let clock = ThreadTime::try_now()?;
    let (mut solutions, mut seconds) = (Solutions::default(), [0.0; 2]);
    for (k, time) in TIMES.into_iter().enumerate() {
        solutions[k] = baseline.run_to(time)?;
        seconds[k] = clock.elapsed().as_secs_f64();
    }
    let [steps, rejected] = baseline.counts();
    Ok(Outcome {
        solutions,
        seconds,
        steps,
        rejected,
    })
}

#[cfg(test)]
mod tests {
    use mol_limiters::paper::Angiogenesis;

    use super::super::example::extrapolated_reference;
    use super::*;

    #[test]
    fn every_baseline_converges_to_the_splittings_solution() -> Result<()> {
        let problem = Angiogenesis::default()
            .with_proliferation(20.0)
            .problem(10)?;
        let reference = extrapolated_reference(&problem, 1000)?;
        let mut outcomes = vec![
            dopri5::solve(&problem, 1e-9)?,
            rosenbrock::solve(&problem, 1e-9)?,
        ];
        if cvode::check().is_ok() {
            outcomes.push(cvode::solve(&problem, 1e-9, 5)?);
        }
        for outcome in outcomes {
            let errors = outcome.errors(&reference)?;
            assert!(errors.iter().all(|&error| error < 1e-5), "{errors:?}");
        }
        Ok(())
    }
}
