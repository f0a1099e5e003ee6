//! The error bars of `parafront converge`, on problems with exact solutions.
//!
//! A study sees three or four grids and nothing else, so some bars are too small by chance. The audit
//! fails if 2 % or more of them are.

mod families;

use std::fs;

use anyhow::{Context, Result, anyhow, ensure};
use parafront::{CaseFile, SolveOptions, StudyOptions};
use serde_json::Value;

use super::{Options, dice::Dice};
use families::{FAMILIES, Trial};
use xtask::aligned;

/// The share of the bars that must not be reached by those too small.
const MOST_MISSES: f64 = 0.02;
/// A study that reports agreement to round-off claims this bar. The problems' results are of size 1.
const ROUND_OFF: f64 = 1e-9;

#[derive(Default)]
struct Tally {
    results: usize,
    /// The true error over the bar, for each result that has one.
    ratios: Vec<f64>,
}

impl Tally {
    fn add(&mut self, other: &Self) {
        self.results += other.results;
        self.ratios.extend(&other.ratios);
    }

    fn misses(&self) -> usize {
        self.ratios.iter().filter(|&&ratio| ratio > 1.0).count()
    }

    fn row(&self, name: &str) -> Vec<String> {
        let mut ratios = self.ratios.clone();
        ratios.sort_by(f64::total_cmp);
        let shown = |ratio: Option<&f64>| ratio.map_or("-".into(), |ratio| format!("{ratio:.2}"));
        vec![
            name.into(),
            self.results.to_string(),
            ratios.len().to_string(),
            self.misses().to_string(),
            shown(ratios.get(ratios.len() / 2)),
            shown(ratios.last()),
        ]
    }
}

/// Returns the number of problems with a bar that is too small, if there are too many such bars.
pub(super) fn run(options: &Options) -> Result<usize> {
    let is_wanted = |name: &str| {
        options
            .family
            .as_deref()
            .is_none_or(|wanted| wanted == name)
    };
    let families: Vec<_> = FAMILIES
        .iter()
        .filter(|(name, _)| is_wanted(name))
        .collect();
    ensure!(!families.is_empty(), "the studies have no such family");
    let audit = |number: usize| {
        let (name, draw) = families[number % families.len()];
        let mut dice = Dice::new(options.seed, number)?;
        let trial = draw(&mut dice);
        if options.count == 1 {
            println!("{}", trial.case);
        }
        let label = format!("{name} {number}");
        Ok((name, study(&trial, &label).context(label.clone())?))
    };
    let numbers = options.first..options.first + options.count;
    let tallies: Vec<_> = numbers.map(audit).collect::<Result<_>>()?;

    let headings = [
        "studies",
        "results",
        "bars",
        "too small",
        "median error/bar",
        "worst",
    ];
    let mut table = vec![headings.map(String::from).to_vec()];
    let mut all = Tally::default();
    for (name, _) in families {
        let mut of_family = Tally::default();
        for (_, tally) in tallies.iter().filter(|(own, _)| *own == name) {
            of_family.add(tally);
        }
        table.push(of_family.row(name));
        all.add(&of_family);
    }
    table.push(all.row("all"));
    print!("{}", aligned(&table));
    let is_honest = (all.misses() as f64) < MOST_MISSES * all.ratios.len() as f64;
    Ok(tallies
        .iter()
        .filter(|(_, tally)| !is_honest && tally.misses() > 0)
        .count())
}

fn study(trial: &Trial, label: &str) -> Result<Tally> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("case.toml");
    fs::write(&path, &trial.case)?;
    let options = StudyOptions {
        solve: SolveOptions {
            json: true,
            ..SolveOptions::default()
        },
        levels: trial.levels,
        coarsen: false,
    };
    let outcome = CaseFile::open(&path, &[])
        .and_then(|file| file.load(&mut Vec::new())?.converge(&options))
        .map_err(|mistake| anyhow!("{mistake:?}"))?;
    let study: Value = serde_json::from_str(&outcome.text)?;
    ensure!(outcome.failures.is_empty(), "{}", study["failure"]);
    let mut tally = Tally::default();
    for (name, exact) in &trial.exact {
        let finding = &study["results"][name];
        let value = finding["value"]
            .as_f64()
            .with_context(|| format!("there is no {name}"))?;
        let is_round_off = finding["diagnosis"] == "round-off";
        tally.results += 1;
        let Some(bar) = finding["error"].as_f64().or(is_round_off.then_some(0.0)) else {
            continue;
        };
        let ratio = (value - exact).abs() / bar.max(ROUND_OFF);
        if ratio > 1.0 {
            println!(
                "{label}: {name} errs by {ratio:.2} bars; exactly {exact}, found {} ({})",
                finding["values"], finding["basis"]
            );
        }
        tally.ratios.push(ratio);
    }
    Ok(tally)
}
