//! The results of a solution, as a report holds them.

use stefan_models::{Estimate, EventKind, Solution};

use crate::output::{Energy, Event, Measure, Report, Steps};

pub(super) fn event_name(kind: EventKind) -> &'static str {
    match kind {
        EventKind::Onset => "onset",
        EventKind::Stop => "stop",
        EventKind::Extinction => "extinction",
        EventKind::Crossing => "crossing",
        _ => "event",
    }
}

pub(super) fn measure(estimate: Estimate, unit: &'static str) -> Measure {
    Measure::new(estimate.value, Some(estimate.error), unit)
}

/// Reports a solution with one front.
pub(super) fn describe(solution: &Solution, report: &mut Report) {
    let results = [
        ("onset_time", solution.onset_time(), "s"),
        ("stop_time", solution.stop_time(), "s"),
        ("extinction_time", solution.extinction_time(), "s"),
        (
            "front",
            solution.radius().is_none().then(|| solution.front()),
            "m",
        ),
        ("radius", solution.radius(), "m"),
        ("surface_temperature", solution.surface_temperature(), "K"),
        (
            "surface_concentration",
            solution.surface_concentration(),
            "mol/m^3",
        ),
    ];
    let present = results
        .into_iter()
        .filter_map(|(name, estimate, unit)| Some((name.into(), measure(estimate?, unit))));
    report.results = present.collect();
    describe_run(solution, report);
}

/// Reports all but the results.
pub(super) fn describe_run(solution: &Solution, report: &mut Report) {
    let events = solution.events().iter().map(|event| Event {
        kind: event_name(event.kind),
        time: measure(event.time, "s"),
    });
    report.events = Some(events.collect());
    report.time = solution.time();
    report.tolerance_met = Some(solution.meets_tolerance());
    report.energy = solution.energy().map(|energy| Energy {
        supplied: energy.supplied,
        sensible: energy.sensible,
        latent: energy.latent,
        unit: "J/m^2",
        defect: energy.defect(),
    });
    report.steps = Steps {
        accepted: solution.stats().accepted_steps as u64,
        rejected: solution.stats().rejected_steps as u64,
    };
}
