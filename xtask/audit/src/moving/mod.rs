//! The audit of `stefan_models`: true error ≤ error bar, and the right events.
//!
//! A family draws a [`Trial`]: a problem with either its exact results or a twin that must agree with
//! it. The references share no code with the solver, and each carries its own uncertainty.

mod bessel;
mod case;
mod draw;
mod fronts;
mod guarded;
mod judge;
mod laplace;
mod numerics;
mod results;
mod signal;
mod twin;
mod walls;

use std::time::Duration;

use anyhow::{Result, ensure};

use super::Options;
use draw::Draw;
use judge::{Finding, Trial, Verdict};
use xtask::aligned;

/// A name, and the function that draws a problem. It gives `None` for a draw that is not physical.
type Family = (&'static str, fn(&mut Draw) -> Option<Trial>);

/// Audits ablation, phase change, droplets and oxygen, and counts the problems with a fault.
pub(super) fn run_fronts(options: &Options) -> Result<usize> {
    run("fronts", fronts::FAMILIES, options)
}

/// Audits walls, and counts the problems with a fault.
pub(super) fn run_walls(options: &Options) -> Result<usize> {
    run("walls", walls::FAMILIES, options)
}

fn run(group: &str, families: &[Family], options: &Options) -> Result<usize> {
    let is_chosen = |name: &str| options.family.as_ref().is_none_or(|chosen| chosen == name);
    let chosen: Vec<&Family> = families
        .iter()
        .filter(|(name, _)| is_chosen(name))
        .collect();
    let names: Vec<&str> = families.iter().map(|family| family.0).collect();
    ensure!(
        !chosen.is_empty(),
        "the families of {group} are {}",
        names.join(", ")
    );
    let is_verbose = options.count == 1;
    let time_limit = Duration::from_secs(options.time_limit.into());
    let seed = options.seed;
    let mut verdicts: Vec<Vec<Verdict>> = chosen.iter().map(|_| Vec::new()).collect();
    for index in (options.first..).take(options.count) {
        let (name, family) = chosen[index % chosen.len()];
        let mut draw = Draw::new(seed, index);
        let trial = loop {
            if let Some(trial) = family(&mut draw) {
                break trial;
            }
        };
        if is_verbose {
            println!("{}\ntolerance: {:e}", trial.description, trial.tolerance);
        }
        let verdict = trial.judge(time_limit, is_verbose);
        if !verdict.findings.is_empty() {
            let selection = format!("--family {name} --seed {seed} --first {index} --count 1");
            println!("{group} {selection} (tolerance {:e})", trial.tolerance);
            print!("{verdict}");
        }
        let has_hung = verdict.has_hung;
        verdicts[index % chosen.len()].push(verdict);
        if has_hung {
            println!("That run cannot be stopped, so the group ends here.");
            break;
        }
    }

    let mut rows = vec![HEADINGS.map(String::from).to_vec()];
    for ((name, _), of_family) in chosen.iter().zip(&verdicts) {
        if !of_family.is_empty() {
            rows.push(row(name, of_family));
        }
    }
    let all: Vec<Verdict> = verdicts.into_iter().flatten().collect();
    rows.push(row("all", &all));
    println!("\n{group}, seed {seed}\n{}", aligned(&rows));
    Ok(all.iter().filter(|verdict| verdict.is_faulty()).count())
}

const HEADINGS: [&str; 11] = [
    "family",
    "problems",
    "small bars",
    "wrong events",
    "failures",
    "unmet",
    "left model",
    "median bar/error",
    "least",
    "median s",
    "worst s",
];

fn row(name: &str, verdicts: &[Verdict]) -> Vec<String> {
    let count = |finding: Finding| {
        verdicts
            .iter()
            .filter(|v| v.has(finding))
            .count()
            .to_string()
    };
    let left_model = verdicts.iter().filter(|v| v.has_left_model).count();
    let ratios = sorted(verdicts.iter().flat_map(|v| &v.bars_over_errors));
    let seconds = sorted(verdicts.iter().flat_map(|v| &v.seconds));
    let cell = |value: Option<&f64>, digits: usize| {
        value.map_or("-".to_owned(), |value| format!("{value:.digits$}"))
    };
    vec![
        name.to_owned(),
        verdicts.len().to_string(),
        count(Finding::SmallBar),
        count(Finding::WrongEvent),
        count(Finding::Failure),
        count(Finding::Unmet),
        left_model.to_string(),
        cell(ratios.get(ratios.len() / 2), 0),
        cell(ratios.first(), 2),
        cell(seconds.get(seconds.len() / 2), 3),
        cell(seconds.last(), 3),
    ]
}

fn sorted<'a>(values: impl Iterator<Item = &'a f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.copied().collect();
    values.sort_by(f64::total_cmp);
    values
}
