//! A wall's results, by their names.

use stefan_models::{Estimate, Solution};

use super::{case::WallCase, watch::Watched};
use crate::{front::results::measure, output::Measure};

#[derive(Default)]
struct Results(Vec<(String, Measure)>);

impl Results {
    /// What is absent is left out, and so is a probe's peak if a face of that name has given it.
    fn add(&mut self, name: impl Into<String>, estimate: Option<Estimate>, unit: &'static str) {
        let name = name.into();
        let is_new = self.0.iter().all(|(known, _)| *known != name);
        if let Some(estimate) = estimate.filter(|_| is_new) {
            self.0.push((name, measure(estimate, unit)));
        }
    }

    fn add_each<T>(
        &mut self,
        group: &str,
        watched: &[Watched<T>],
        estimates: &[Option<Estimate>],
        unit: &'static str,
    ) {
        for (watched, &estimate) in watched.iter().zip(estimates) {
            self.add(format!("{group}.{}", watched.name), estimate, unit);
        }
    }
}

impl WallCase {
    /// What the far end of the layers is called, if they have one.
    pub(super) fn far_side(&self) -> Option<&'static str> {
        if self.stack.reaches_centre() {
            Some("centre")
        } else {
            self.stack.why_no_back().is_none().then_some("back")
        }
    }

    pub(super) fn results(&self, solution: &Solution) -> Vec<(String, Measure)> {
        let mut results = Results::default();
        results.add("onset_time", solution.onset_time(), "s");
        results.add("stop_time", solution.stop_time(), "s");
        results.add("extinction_time", solution.extinction_time(), "s");
        let Some(wall) = solution.wall() else {
            return results.0;
        };
        results.add("recession", wall.recession(), "m");
        for (index, &front) in wall.fronts().iter().enumerate() {
            results.add(format!("front.{}", index + 1), Some(front), "m");
        }
        results.add("peak_front", wall.peak_front(), "m");

        results.add("surface_temperature", solution.surface_temperature(), "K");
        if let Some(side) = self.far_side() {
            results.add(format!("{side}_temperature"), wall.back_temperature(), "K");
        }
        let probes = &self.watch.probes;
        results.add_each("temperature", probes, wall.temperatures(), "K");
        let peak = wall.peak_surface_temperature();
        results.add("peak_temperature.surface", peak, "K");
        if self.far_side() == Some("back") {
            results.add("peak_temperature.back", wall.peak_back_temperature(), "K");
        }
        results.add_each("peak_temperature", probes, wall.peak_temperatures(), "K");

        results.add_each("depth", &self.watch.isotherms, wall.isotherm_depths(), "m");
        results.add_each("time", &self.watch.events, wall.threshold_times(), "s");
        results.add("surface_heat", wall.surface_heat(), "J/m^2");
        results.0
    }
}
