//! Runs a problem, and compares its results with what is expected.

use std::fmt;
use std::time::Duration;

use stefan_models::{Error, EventKind, Problem, Solution};

use super::case::Case;
use super::guarded::{self, Breakdown};
use super::results::{Bounded, Quantity, Results};
use super::twin::Twin;

/// Bar over error is recorded only where the error exceeds the reference's by this factor.
const RESOLVED: f64 = 3.0;

pub(super) enum Reference {
    Exact(Results),
    Twin(Box<Twin>),
}

/// A problem, and what it is compared with.
pub(super) struct Trial {
    pub(super) problem: Problem,
    pub(super) description: String,
    pub(super) tolerance: f64,
    pub(super) reference: Reference,
    /// Whether the problem may really end at absolute zero, a second front or the like.
    pub(super) may_leave_model: bool,
    /// Whether its events hang on less than the tolerance, so that either outcome is right.
    pub(super) is_borderline: bool,
    /// The heat that flows to and fro, where the net terms of the balance may be far smaller.
    pub(super) heat_scale: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Finding {
    /// The truth lies outside a bar, or a run claims a tolerance that its bars or its energy belie.
    SmallBar,
    /// An event or a result is missing, or should not be there.
    WrongEvent,
    /// An error that the problem does not call for, a panic or a time-out.
    Failure,
    /// The run admits that it missed its tolerance, which is no fault.
    Unmet,
}

#[derive(Default)]
pub(super) struct Verdict {
    pub(super) findings: Vec<(Finding, String)>,
    pub(super) has_left_model: bool,
    pub(super) has_hung: bool,
    pub(super) bars_over_errors: Vec<f64>,
    pub(super) seconds: Vec<f64>,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const MOST_LINES: usize = 5;
        for (finding, text) in self.findings.iter().take(MOST_LINES) {
            writeln!(f, "  {finding:?}: {text}")?;
        }
        match self.findings.len().saturating_sub(MOST_LINES) {
            0 => Ok(()),
            more => writeln!(f, "  and {more} more"),
        }
    }
}

/// A run that reached its end, or left the model.
struct Run {
    results: Results,
    end_time: f64,
    is_met: bool,
    exit: Option<Error>,
}

impl Trial {
    pub(super) fn new(
        problem: impl Into<Problem>,
        description: String,
        tolerance: f64,
        reference: Reference,
    ) -> Self {
        Self {
            problem: problem.into(),
            description,
            tolerance,
            reference,
            may_leave_model: false,
            is_borderline: false,
            heat_scale: 0.0,
        }
    }

    pub(super) fn exact(case: &Case, tolerance: f64, results: Results) -> Self {
        Self::new(
            case.problem(),
            case.to_string(),
            tolerance,
            Reference::Exact(results),
        )
    }

    pub(super) fn judge(&self, time_limit: Duration, is_verbose: bool) -> Verdict {
        let mut verdict = Verdict::default();
        let Some(run) = self.run(&self.problem, self.tolerance, time_limit, &mut verdict) else {
            return verdict;
        };
        if is_verbose {
            println!("found: {:?}", run.results);
        }
        if !run.is_met && run.exit.is_none() {
            verdict.report(Finding::Unmet, widest(&run.results));
        }
        let mut tolerance = self.tolerance;
        let mut is_sure = !self.is_borderline && (run.is_met || run.exit.is_some());
        let mut expected = match &self.reference {
            Reference::Exact(results) => results.clone(),
            Reference::Twin(twin) => {
                let Some(other) = self.run(&twin.problem, twin.tolerance, time_limit, &mut verdict)
                else {
                    return verdict;
                };
                if run.exit.is_some() != other.exit.is_some() {
                    let text = format!(
                        "it ends with {:?}, its twin with {:?}",
                        run.exit, other.exit
                    );
                    verdict.report(Finding::WrongEvent, text);
                    return verdict;
                }
                tolerance = tolerance.max(twin.tolerance);
                is_sure &= other.is_met || other.exit.is_some();
                twin.change.undo(other.results)
            }
        };
        if run.exit.is_some() {
            verdict.has_left_model = true;
            expected.values.retain(|quantity, _| quantity.is_time());
            expected.fronts = None;
        }
        if is_verbose {
            println!("expected: {expected:?}");
        }
        let ignores_crossings =
            matches!(&self.reference, Reference::Twin(twin) if twin.change.adds_crossings());
        let mut comparison = Comparison {
            verdict,
            tolerance,
            end_time: run.end_time,
            is_sure,
            ignores_crossings,
        };
        comparison.all(&run.results, &expected);
        comparison.verdict
    }

    /// Solves, and checks what needs no reference. Gives `None` after a failure.
    fn run(
        &self,
        problem: &Problem,
        tolerance: f64,
        time_limit: Duration,
        verdict: &mut Verdict,
    ) -> Option<Run> {
        let who = if verdict.seconds.is_empty() {
            "it"
        } else {
            "its twin"
        };
        let (outcome, seconds) = match guarded::solve(problem, tolerance, time_limit) {
            Ok(run) => run,
            Err(breakdown) => {
                verdict.has_hung = breakdown == Breakdown::Hang;
                verdict.report(
                    Finding::Failure,
                    format!("{who}, at {tolerance:e}: {breakdown:?}"),
                );
                return None;
            }
        };
        verdict.seconds.push(seconds);
        let finished = |solution: &Solution, exit: Option<Error>| Run {
            results: Results::of(solution),
            end_time: solution.time(),
            is_met: solution.meets_tolerance(),
            exit,
        };
        let text = match outcome {
            Ok(solution) => {
                if let Some(text) = self.false_claim(&solution, tolerance) {
                    verdict.report(
                        Finding::SmallBar,
                        format!("{who} claims {tolerance:e}, but {text}"),
                    );
                }
                return Some(finished(&solution, None));
            }
            Err(failure) => match (failure.error(), failure.solution()) {
                (error, Some(solution)) if self.may_leave_model && leaves_model(error) => {
                    return Some(finished(solution, Some(error.clone())));
                }
                (Error::Interrupted { time }, _) => format!("timed out at t = {time:?} s"),
                (error, _) => format!("failed: {error}"),
            },
        };
        verdict.report(Finding::Failure, format!("{who}, at {tolerance:e}, {text}"));
        None
    }

    /// Why a run should not have said that it met the tolerance.
    fn false_claim(&self, solution: &Solution, tolerance: f64) -> Option<String> {
        if !solution.meets_tolerance() {
            return None;
        }
        let is_wide =
            |result: Bounded| result.error > tolerance * result.value.abs() * (1.0 + 1e-9);
        // A wall's net heat and depths may be near zero, and then have no relative error.
        let is_relative = |quantity: Quantity| {
            solution.wall().is_none()
                || !(quantity == Quantity::SurfaceHeat || quantity.is_length())
        };
        let mut values = Results::of(solution).values.into_iter();
        if let Some((quantity, Some(result))) =
            values.find(|&(q, result)| is_relative(q) && result.is_some_and(is_wide))
        {
            return Some(format!("{quantity:?} = {result:?}"));
        }
        let energy = solution.energy()?;
        let missing = energy.supplied - energy.sensible - energy.latent;
        let is_balanced =
            energy.defect().abs() <= tolerance || missing.abs() <= tolerance * self.heat_scale;
        (!is_balanced).then(|| {
            format!(
                "its energy has a defect of {:.1e}: {energy:?}",
                energy.defect()
            )
        })
    }
}

fn leaves_model(error: &Error) -> bool {
    match error {
        Error::Within { error, .. } => leaves_model(error),
        Error::SecondFront { .. }
        | Error::AbsoluteZero { .. }
        | Error::AbsoluteZeroInside { .. }
        | Error::InteriorPhaseChange { .. } => true,
        _ => false,
    }
}

/// The result with the widest relative bar.
fn widest(results: &Results) -> String {
    let values = results
        .values
        .iter()
        .filter_map(|(quantity, result)| Some((format!("{quantity:?}"), (*result)?)));
    let events = results
        .events
        .iter()
        .flatten()
        .map(|(kind, time)| (format!("{kind:?}"), *time));
    let fronts = results
        .fronts
        .iter()
        .flatten()
        .map(|front| ("a front".to_owned(), *front));
    let width = |result: &Bounded| result.error / result.value.abs().max(f64::MIN_POSITIVE);
    let widest = values
        .chain(events)
        .chain(fronts)
        .max_by(|a, b| width(&a.1).total_cmp(&width(&b.1)));
    widest.map_or_else(String::new, |(name, result)| format!("{name} = {result:?}"))
}

impl Verdict {
    fn report(&mut self, finding: Finding, text: String) {
        self.findings.push((finding, text));
    }

    pub(super) fn has(&self, finding: Finding) -> bool {
        self.findings.iter().any(|(found, _)| *found == finding)
    }

    pub(super) fn is_faulty(&self) -> bool {
        self.findings
            .iter()
            .any(|(finding, _)| *finding != Finding::Unmet)
    }
}

struct Comparison {
    verdict: Verdict,
    tolerance: f64,
    end_time: f64,
    /// Whether the events must agree. They need not if a run admits that it missed its tolerance.
    is_sure: bool,
    ignores_crossings: bool,
}

impl Comparison {
    fn all(&mut self, found: &Results, expected: &Results) {
        let events = found.events.as_deref().zip(expected.events.as_deref());
        if let Some((found, expected)) = events {
            self.events(found, expected);
        }
        for (&quantity, &expected) in &expected.values {
            let is_event = matches!(
                quantity,
                Quantity::OnsetTime | Quantity::StopTime | Quantity::ExtinctionTime
            );
            match (found.values.get(&quantity).copied().flatten(), expected) {
                _ if is_event && events.is_some() => {}
                (Some(found), Some(expected)) => {
                    self.value(&format!("{quantity:?}"), found, expected)
                }
                (None, None) => {}
                (Some(time), None) | (None, Some(time))
                    if quantity.is_time() && self.is_at_end(time) => {}
                (found, _) => self.wrong_event(format!(
                    "{quantity:?} is {found:?}, but should be {expected:?}"
                )),
            }
        }
        if let (Some(fronts), Some(expected)) = (&found.fronts, &expected.fronts) {
            let ends_on_event = |(found, expected): (&[_], &[_])| {
                found
                    .iter()
                    .chain(expected)
                    .any(|&(_, time): &(EventKind, Bounded)| self.is_at_end(time))
            };
            if fronts.len() == expected.len() {
                for (&found, &expected) in fronts.iter().zip(expected) {
                    self.value("a front", found, expected);
                }
            } else if !events.is_some_and(ends_on_event) {
                self.wrong_event(format!(
                    "the fronts are {fronts:?}, but should be {expected:?}"
                ));
            }
        }
    }

    fn value(&mut self, name: &str, found: Bounded, expected: Bounded) {
        let error = (found.value - expected.value).abs();
        let rounding = 8.0 * f64::EPSILON * found.value.abs();
        if error > RESOLVED * (expected.error + rounding) && found.error.is_finite() {
            self.verdict.bars_over_errors.push(found.error / error);
        }
        if !found.overlaps(expected) {
            let bars = error / (found.error + expected.error);
            let text =
                format!("{name} is {found:?}, but should be {expected:?}: {bars:.1} bars off");
            self.verdict.report(Finding::SmallBar, text);
        }
    }

    fn wrong_event(&mut self, text: String) {
        if self.is_sure {
            self.verdict.report(Finding::WrongEvent, text);
        }
    }

    fn is_at_end(&self, time: Bounded) -> bool {
        (time.value - self.end_time).abs() <= self.tolerance * self.end_time + time.error
    }

    /// Compares the events of each kind in order. Where their numbers differ, those without a partner
    /// must be at the very end, or pair up into episodes briefer than tolerance × time.
    fn events(&mut self, found: &[(EventKind, Bounded)], expected: &[(EventKind, Bounded)]) {
        let mut spare = Vec::new();
        let mut missing = Vec::new();
        for kind in [
            EventKind::Onset,
            EventKind::Stop,
            EventKind::Crossing,
            EventKind::Extinction,
        ] {
            if kind == EventKind::Crossing && self.ignores_crossings {
                continue;
            }
            let [mut ours, theirs] = [found, expected].map(|events| {
                let of_kind = events.iter().filter(|event| event.0 == kind);
                of_kind.map(|event| event.1).collect::<Vec<_>>()
            });
            if ours.len() == theirs.len() {
                for (index, (&ours, &theirs)) in ours.iter().zip(&theirs).enumerate() {
                    self.value(&format!("{kind:?} {}", index + 1), ours, theirs);
                }
                continue;
            }
            for time in theirs {
                match ours.iter().position(|ours| ours.overlaps(time)) {
                    Some(partner) => drop(ours.remove(partner)),
                    None => missing.push((kind, time)),
                }
            }
            spare.extend(ours.into_iter().map(|time| (kind, time)));
        }
        for (events, fault) in [(spare, "should not be there"), (missing, "are missing")] {
            let lasting = self.lasting(events);
            if !lasting.is_empty() {
                self.wrong_event(format!("{lasting:?} {fault}"));
            }
        }
    }

    /// The events that are left without brief episodes and the very end.
    fn lasting(&self, mut events: Vec<(EventKind, Bounded)>) -> Vec<(EventKind, Bounded)> {
        events.sort_by(|a, b| a.1.value.total_cmp(&b.1.value));
        let mut lasting: Vec<(EventKind, Bounded)> = Vec::new();
        for (kind, time) in events {
            let undoes = |&(earlier, start): &(EventKind, Bounded)| {
                let are_opposite = match kind {
                    EventKind::Onset => earlier == EventKind::Stop,
                    EventKind::Stop => earlier == EventKind::Onset,
                    _ => earlier == kind,
                };
                are_opposite
                    && time.value - start.value
                        <= self.tolerance * time.value + time.error + start.error
            };
            match lasting.iter().rposition(undoes) {
                Some(start) => drop(lasting.remove(start)),
                None => lasting.push((kind, time)),
            }
        }
        lasting.retain(|event| !self.is_at_end(event.1));
        lasting
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn findings(found: &[(EventKind, f64)], expected: &[(EventKind, f64)]) -> Vec<Finding> {
        let results = |events: &[(EventKind, f64)]| Results {
            events: Some(
                events
                    .iter()
                    .map(|&(kind, time)| (kind, Bounded::relative(time, 1e-6)))
                    .collect(),
            ),
            ..Results::default()
        };
        let mut comparison = Comparison {
            verdict: Verdict::default(),
            tolerance: 1e-3,
            end_time: 10.0,
            is_sure: true,
            ignores_crossings: false,
        };
        comparison.all(&results(found), &results(expected));
        comparison
            .verdict
            .findings
            .iter()
            .map(|finding| finding.0)
            .collect()
    }

    #[test]
    fn only_brief_episodes_and_the_very_end_are_excused() {
        use EventKind::{Onset, Stop};
        assert_eq!(findings(&[(Onset, 1.0)], &[(Onset, 1.000_001)]), []);
        assert_eq!(
            findings(&[(Onset, 1.0)], &[(Onset, 1.000_01)]),
            [Finding::SmallBar]
        );
        assert_eq!(findings(&[], &[(Onset, 1.0), (Stop, 1.0005)]), []);
        assert_eq!(
            findings(&[], &[(Onset, 1.0), (Stop, 1.005)]),
            [Finding::WrongEvent]
        );
        assert_eq!(findings(&[(Onset, 9.995)], &[]), []);
        assert_eq!(findings(&[(Onset, 9.9)], &[]), [Finding::WrongEvent]);
    }
}
