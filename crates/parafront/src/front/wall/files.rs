//! A wall's history, and its plots against time.

use parafront_plot::{Axis, LinePlot, Series};
use stefan_models::{Sample, Solution, WallResults, WallSample};

use super::{
    case::WallCase,
    tracks::{Track, tracks},
};
use crate::{
    front::{
        files::{MARKED_EVENTS, SINGULAR},
        results::event_name,
    },
    output::{Folder, TimeUnit},
};

/// Curves in one plot of temperatures, each with a colour of its own.
const CURVES: usize = 8;

/// A column of `history.csv`.
struct Column {
    heading: String,
    /// In a plot's legend.
    label: String,
    kind: ColumnKind,
    values: Vec<f64>,
}

#[derive(Clone, Copy, PartialEq)]
enum ColumnKind {
    Temperature,
    Flux,
    Depth,
    /// It passes from one front to another as fronts come and go, so it is not plotted.
    NthFront,
}

/// The path of each melting front, with times in `unit`.
pub(super) fn front_tracks(solution: &Solution, wall: &WallResults, unit: TimeUnit) -> Vec<Track> {
    let samples = solution.history().iter().zip(wall.history());
    tracks(samples.map(|(sample, wall)| (unit.convert(sample.time), wall.fronts)))
}

impl WallCase {
    fn columns(&self, samples: &[Sample], wall: &WallResults) -> Vec<Column> {
        use ColumnKind::{Depth, Flux, NthFront, Temperature};
        let mut columns = Vec::new();
        let mut add =
            |heading: &str, label: &str, kind, read: &dyn Fn(&Sample, WallSample) -> f64| {
                let both = samples.iter().zip(wall.history());
                columns.push(Column {
                    heading: heading.into(),
                    label: label.into(),
                    kind,
                    values: both.map(|(sample, wall)| read(sample, wall)).collect(),
                });
            };
        add(
            "surface_temperature",
            "surface",
            Temperature,
            &|sample, _| sample.surface_value,
        );
        add("surface_flux", "", Flux, &|sample, _| sample.surface_flux);
        if let Some(side) = self.far_side() {
            let heading = format!("{side}_temperature");
            add(&heading, side, Temperature, &|_, at| at.back_temperature);
        }
        if wall.recession().is_some() {
            add("recession", "surface", Depth, &|_, at| at.recession);
        }
        for (index, probe) in self.watch.probes.iter().enumerate() {
            let heading = format!("temperature.{}", probe.name);
            add(&heading, &probe.name, Temperature, &|_, at| {
                at.temperatures[index]
            });
        }
        for (index, isotherm) in self.watch.isotherms.iter().enumerate() {
            let heading = format!("depth.{}", isotherm.name);
            add(&heading, &isotherm.name, Depth, &|_, at| {
                at.isotherm_depths[index]
            });
        }
        let most_fronts = wall.history().map(|at| at.fronts.len()).max();
        for index in 0..most_fronts.unwrap_or(0) {
            let depth = |_: &Sample, at: WallSample| at.fronts.get(index).map_or(f64::NAN, |&x| x);
            add(&format!("front.{}", index + 1), "", NthFront, &depth);
        }
        columns
    }

    pub(super) fn write_history(&self, solution: &Solution, is_held: bool, folder: &mut Folder) {
        let Some(wall) = solution.wall() else { return };
        let samples = solution.history();
        let columns = self.columns(samples, wall);
        let headings = columns.iter().map(|column| column.heading.as_str());
        let headings: Vec<&str> = ["time"].into_iter().chain(headings).collect();
        let row = |(index, sample): (usize, &Sample)| {
            let values = columns.iter().map(|column| column.values[index]);
            [sample.time].into_iter().chain(values).collect()
        };
        folder.write_csv(
            "history.csv",
            &headings,
            &mut samples.iter().enumerate().map(row),
        );

        let unit = TimeUnit::of(solution.time());
        let curves = |kind: ColumnKind| {
            let is_singular = kind == ColumnKind::Flux && is_held;
            let start = if is_singular {
                SINGULAR * solution.time()
            } else {
                0.0
            };
            let curve = |column: &Column| {
                let points = samples.iter().zip(&column.values);
                let shown = points.filter(|(sample, _)| sample.time >= start);
                let shown = shown.map(|(sample, &value)| (unit.convert(sample.time), value));
                Series::line(&column.label, shown)
            };
            let chosen = columns.iter().filter(|column| column.kind == kind);
            chosen.map(curve).collect::<Vec<_>>()
        };
        let mut draw = |name: &str, subject: &str, axis: Axis, curves: Vec<Series>| {
            let title = folder.title(&format!("{subject} against time"));
            let plot = LinePlot::new(title, Axis::linear(unit.axis_label()), axis).with_all(curves);
            let marks = self.marks(solution, wall).into_iter();
            let plot = marks.fold(plot, |plot, (label, time)| {
                plot.with_event(label, unit.convert(time))
            });
            folder.write_svg(&format!("{name}.svg"), plot.to_svg());
        };

        for (index, curves) in curves(ColumnKind::Temperature).chunks(CURVES).enumerate() {
            let name = match index {
                0 => "temperatures".into(),
                _ => format!("temperatures-{}", index + 1),
            };
            draw(
                &name,
                "temperatures",
                Axis::linear("temperature (K)"),
                curves.into(),
            );
        }
        let flux = Axis::linear("surface flux (W/m²)");
        draw(
            "surface_flux",
            "surface flux",
            flux,
            curves(ColumnKind::Flux),
        );
        let mut depths = curves(ColumnKind::Depth);
        let fronts = front_tracks(solution, wall, unit);
        if !fronts.is_empty() {
            // A point that is no number parts one track from the next.
            let parted = |track: Track| track.into_iter().chain([(f64::NAN, f64::NAN)]);
            depths.insert(
                0,
                Series::line("fronts", fronts.into_iter().flat_map(parted)),
            );
        }
        if !depths.is_empty() {
            draw(
                "depths",
                "depths",
                Axis::linear("depth (m)").reversed(),
                depths,
            );
        }
    }

    /// The named events, and the fronts' events unless there are too many to read.
    fn marks(&self, solution: &Solution, wall: &WallResults) -> Vec<(&str, f64)> {
        let named = self.watch.events.iter().zip(wall.threshold_times());
        let happened =
            named.filter_map(|(event, time)| Some((event.name.as_str(), (*time)?.value)));
        let mut marks: Vec<(&str, f64)> = happened.take(MARKED_EVENTS).collect();
        if marks.len() + solution.events().len() <= MARKED_EVENTS {
            let events = solution.events().iter();
            marks.extend(events.map(|event| (event_name(event.kind), event.time.value)));
        }
        marks.sort_by(|a, b| a.1.total_cmp(&b.1));
        marks
    }
}
