//! The error in time of the solvers on grids, in tolerances.

mod families;
mod problem;
mod reference;

use adi::{Field, StepControl};
use anyhow::{Result, ensure};
use rayon::prelude::*;

use super::{Options, dice::Dice};
use families::{FAMILIES, Family};
use xtask::aligned;

/// A well-conditioned result may err by this many tolerances.
const MAX_ERROR: f64 = 10.0;
/// A result is ill-conditioned if a relative change of the kinetics changes it this many times as much.
const MAX_CONDITION: f64 = 30.0;
const PERTURBATION: f64 = 1e-5;
/// A run that takes more steps than this has a fault.
const MAX_STEPS: u64 = 50_000;
/// Errors are relative to a species' greatest value, and to at least this fraction of any before.
const PEAK_FRACTION: f64 = 1e-4;

/// What came of one problem.
#[derive(Default)]
struct Finding {
    /// For each well-conditioned time and each solver, the error in tolerances.
    errors: Vec<f64>,
    ill_conditioned: usize,
    steps: u64,
    fault: Option<String>,
}

/// The greatest distance between two solutions at one time, each species relative to its scale.
fn distance<'a>(found: impl Iterator<Item = &'a [f64]>, exact: &[Vec<f64>], scales: &[f64]) -> f64 {
    let nodes = found
        .zip(exact)
        .zip(scales)
        .flat_map(|((found, exact), scale)| {
            found
                .iter()
                .zip(exact)
                .map(move |(found, exact)| (found - exact).abs() / scale)
        });
    nodes.max_by(f64::total_cmp).unwrap_or(0.0)
}

fn examine((_, fill): Family, mut dice: Dice) -> Result<Finding> {
    let mut problem = families::blank(&mut dice)?;
    fill(&mut dice, &mut problem)?;
    let tolerance = dice.log(1e-6, 1e-2);
    let exact = reference::solve(&problem, 1.0)?;
    let perturbed = match problem.kinetics {
        Some(_) => reference::solve(&problem, 1.0 + PERTURBATION)?,
        None => exact.clone(),
    };
    let control = StepControl::new(tolerance).with_max_steps(MAX_STEPS);
    let by_diffusion = (problem.initial.len() == 1).then(|| problem.by_diffusion(control.clone()));
    let by_species = (problem.exponent == 1.0).then(|| problem.by_species(control.clone()));
    let mut finding = Finding::default();
    for (solver, outcome) in [("adi", by_diffusion), ("mol-limiters", by_species)] {
        let Some(outcome) = outcome else { continue };
        let setting = format!(
            "{solver} on {:?} nodes at {tolerance:.1e}",
            problem.grid.shape()
        );
        let (found, stats) = match outcome {
            Ok(solved) => solved,
            Err(error) => {
                finding.fault = Some(format!("{setting}: {error}"));
                continue;
            }
        };
        finding.steps = finding
            .steps
            .max(stats.accepted_steps + stats.rejected_steps);
        let mut peaks: Vec<f64> = problem.initial.iter().map(Field::max).collect();
        for ((found, exact), perturbed) in found.iter().zip(&exact).zip(&perturbed) {
            let scale = |(values, peak): (&Vec<f64>, &mut f64)| {
                let size = values.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
                *peak = peak.max(size);
                size.max(PEAK_FRACTION * *peak)
            };
            let scales: Vec<f64> = exact.iter().zip(&mut peaks).map(scale).collect();
            if distance(perturbed.iter().map(Vec::as_slice), exact, &scales)
                > MAX_CONDITION * PERTURBATION
            {
                finding.ill_conditioned += 1;
                continue;
            }
            let error = distance(found.iter().map(Field::values), exact, &scales) / tolerance;
            if error.is_nan() || error > MAX_ERROR {
                finding.fault = Some(format!("{setting} errs by {error:.1} tolerances"));
            }
            finding.errors.push(error);
        }
    }
    Ok(finding)
}

/// Returns the number of problems with a fault.
pub(super) fn run(options: &Options) -> Result<usize> {
    let is_chosen = |family: &&Family| options.family.as_ref().is_none_or(|name| name == family.0);
    let chosen: Vec<Family> = FAMILIES.iter().filter(is_chosen).copied().collect();
    ensure!(!chosen.is_empty(), "the grids have no such family");
    let numbers = (options.first..options.first + options.count).into_par_iter();
    let findings: Vec<(usize, &str, Result<Finding>)> = numbers
        .map(|number| {
            let family = chosen[number % chosen.len()];
            (
                number,
                family.0,
                Dice::new(options.seed, number).and_then(|dice| examine(family, dice)),
            )
        })
        .collect();

    let mut faulty = 0;
    for (number, family, finding) in &findings {
        match finding {
            Ok(Finding { fault: None, .. }) => {}
            Ok(Finding {
                fault: Some(fault), ..
            }) => {
                faulty += 1;
                println!("FAULT in {family} {number}: {fault}");
            }
            Err(error) => println!("not judged, {family} {number}: {error}"),
        }
    }
    let headings = [
        "family",
        "results",
        "ill-conditioned",
        "median error",
        "worst error",
        "most steps",
    ];
    let mut rows = vec![headings.map(String::from).to_vec()];
    for (name, _) in chosen {
        let own = || {
            findings
                .iter()
                .filter(|finding| finding.1 == name)
                .filter_map(|finding| finding.2.as_ref().ok())
        };
        let mut errors: Vec<f64> = own()
            .flat_map(|finding| finding.errors.iter().copied())
            .collect();
        errors.sort_by(f64::total_cmp);
        let show = |error: Option<&f64>| error.map_or("none".into(), |error| format!("{error:.2}"));
        rows.push(vec![
            name.into(),
            errors.len().to_string(),
            own()
                .map(|finding| finding.ill_conditioned)
                .sum::<usize>()
                .to_string(),
            show(errors.get(errors.len() / 2)),
            show(errors.last()),
            own()
                .map(|finding| finding.steps)
                .max()
                .unwrap_or(0)
                .to_string(),
        ]);
    }
    println!(
        "Grids: the error in time, in tolerances\n{}",
        aligned(&rows)
    );
    Ok(faulty)
}
