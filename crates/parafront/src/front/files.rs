//! Histories, profiles and plots of a moving boundary.

use parafront_plot::{Axis, LinePlot, Series};
use stefan_models::{Problem, Profile, Sample, Solution};

use super::{case::FrontCase, results::event_name};
use crate::output::{Folder, TimeUnit, at_most, axis_label};

/// Events that are labelled in a plot. More would hide it.
pub(super) const MARKED_EVENTS: usize = 12;
/// The flux is unbounded at the start of a held surface and at the end of a droplet. Its plot leaves out
/// this fraction of the run there.
pub(super) const SINGULAR: f64 = 2e-3;

impl FrontCase {
    /// The name and the unit of what diffuses.
    fn quantity(&self) -> (&'static str, &'static str) {
        match self.problem {
            Problem::Oxygen(_) => ("concentration", "mol/m³"),
            _ => ("temperature", "K"),
        }
    }

    fn position(&self, depth: f64) -> f64 {
        self.droplet_radius.map_or(depth, |radius| radius - depth)
    }

    pub(super) fn write_history(&self, solution: &Solution, is_held: bool, folder: &mut Folder) {
        let (quantity, unit) = self.quantity();
        let front = if self.droplet_radius.is_some() {
            "radius"
        } else {
            "front"
        };
        let surface = format!("surface_{quantity}");
        let mut columns = vec![("time", "s"), (front, "m"), (&surface, unit)];
        if solution.surface_temperature().is_some() {
            columns.push(("surface_flux", "W/m²"));
        }
        let row = |sample: &Sample| {
            [
                sample.time,
                self.position(sample.front),
                sample.surface_value,
                sample.surface_flux,
            ]
        };
        let rows = || solution.history().iter().map(row);
        let names: Vec<&str> = columns.iter().map(|&(name, _)| name).collect();
        folder.write_csv(
            "history.csv",
            &names,
            &mut rows().map(|row| row[..names.len()].to_vec()),
        );

        let time_unit = TimeUnit::of(solution.time());
        for (column, (name, unit)) in columns.iter().enumerate().skip(1) {
            let label = name.replace('_', " ");
            let title = folder.title(&format!("{label} against time"));
            let is_shown = |&[time, ..]: &[f64; 4]| {
                let is_singular = is_held && time < SINGULAR * solution.time()
                    || self.droplet_radius.is_some() && time > (1.0 - SINGULAR) * solution.time();
                *name != "surface_flux" || !is_singular
            };
            let plot = LinePlot::new(
                title,
                Axis::linear(time_unit.axis_label()),
                Axis::linear(axis_label(&label, unit)),
            )
            .with_series(Series::line(
                "",
                rows()
                    .filter(is_shown)
                    .map(|row| (time_unit.convert(row[0]), row[column])),
            ));
            let events = solution.events().iter().take(MARKED_EVENTS);
            let plot = events.fold(plot, |plot, event| {
                plot.with_event(event_name(event.kind), time_unit.convert(event.time.value))
            });
            folder.write_svg(&format!("{name}.svg"), plot.to_svg());
        }
    }

    pub(super) fn write_profiles(&self, solution: &Solution, folder: &mut Folder) {
        let profiles: Vec<&Profile> = solution.profiles().iter().collect();
        write_profiles(&profiles, self.quantity(), self.droplet_radius, folder);
    }
}

/// Writes a named quantity with its unit against the depth, or for a droplet against the radius.
pub(super) fn write_profiles(
    profiles: &[&Profile],
    (quantity, unit): (&str, &str),
    droplet_radius: Option<f64>,
    folder: &mut Folder,
) {
    let Some(last) = profiles.last() else { return };
    let time_unit = TimeUnit::of(last.time);
    let position = droplet_radius.map_or("depth", |_| "radius");
    let points = |index: usize| {
        let Profile { depths, values, .. } = profiles[index];
        let place = move |&depth| droplet_radius.map_or(depth, |radius| radius - depth);
        depths.iter().map(place).zip(values.iter().copied())
    };
    let rows =
        |index: usize| points(index).map(move |(at, value)| vec![profiles[index].time, at, value]);
    folder.write_csv(
        "profiles.csv",
        &["time", position, quantity],
        &mut (0..profiles.len()).flat_map(rows),
    );

    let curves = at_most(profiles.len()).map(|index| {
        let label = format!("t = {}", time_unit.text(profiles[index].time));
        Series::line(label, points(index))
    });
    let x = Axis::linear(axis_label(position, "m"));
    let y = Axis::linear(axis_label(quantity, unit));
    let plot = LinePlot::new(folder.title(&format!("{quantity} profiles")), x, y).with_all(curves);
    folder.write_svg("profiles.svg", plot.to_svg());
}
