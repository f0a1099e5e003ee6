//! Writes a grid run's history, fields and plots as it goes.

use adi::{Axis, Field, Grid};
use parafront_plot::{Axis as Scale, LinePlot, Series};

use super::{
    case::GridCase,
    frames::{self, Frame, Frames},
    history::History,
    maps::Maps,
    results::Meter,
};
use crate::{
    digits::significant,
    output::{Folder, arrays, at_most, file_stems},
};

pub(super) struct Recorder<'a> {
    case: &'a GridCase,
    meter: Meter,
    pub(super) folder: Folder,
    pub(super) history: History,
    stems: Vec<String>,
    pub(super) frames: Frames,
    /// In one dimension, the fields that are drawn together.
    profiles: Vec<(f64, Vec<Field>)>,
}

impl<'a> Recorder<'a> {
    /// A resumed run continues its history, and its series of fields if the folder has them.
    pub(super) fn new(
        case: &'a GridCase,
        mut folder: Folder,
        (grid, meter): (&Grid, Meter),
        start: f64,
        history: History,
        frames: Option<Vec<Frame>>,
    ) -> Self {
        let columns: Vec<String> = ["time".into()]
            .into_iter()
            .chain(
                case.presentation
                    .gauges
                    .iter()
                    .map(|gauge| gauge.name.clone()),
            )
            .collect();
        folder.add_index(frames::SERIES);
        let mut recorder = Self {
            case,
            meter,
            history: history.continued(columns),
            stems: file_stems(&case.presentation.fields),
            frames: Frames::new(frames, start, &folder),
            profiles: Vec::new(),
            folder,
        };
        for &axis in grid.axes() {
            let nodes = grid.nodes(axis);
            recorder.folder.write(&format!("{axis}.npy"), &mut |file| {
                arrays::npy(file, &[nodes.len()], nodes)
            });
        }
        recorder
    }

    pub(super) fn step(&mut self, number: u64, time: f64, fields: &[Field]) {
        if self.history.keeps_step(number) {
            self.sample(time, fields);
        }
    }

    fn sample(&mut self, time: f64, fields: &[Field]) {
        let values = self
            .case
            .presentation
            .gauges
            .iter()
            .map(|gauge| self.meter.value(gauge, fields));
        self.history.push(time, values);
    }

    /// The fields at the output time with this index.
    pub(super) fn snapshot(&mut self, index: usize, time: f64, fields: &[Field]) {
        let drawn = at_most(self.case.output_times.len() + 1).any(|drawn| drawn == index);
        let title = frames::title(time, fields);
        let label = self.frames.add(index, time, title.clone());
        self.write_fields(&label, &title, time, fields, drawn);
    }

    pub(super) fn finish(&mut self, time: f64, fields: &[Field], events: &[(&str, f64)]) {
        self.write_fields(
            frames::FINAL,
            &frames::title(time, fields),
            time,
            fields,
            true,
        );
        self.frames.write_series(&mut self.folder);
        self.write_history(events);
        self.profiles.dedup_by_key(|(time, _)| *time);
        if !self.profiles.is_empty() {
            self.draw_profiles();
        }
    }

    fn write_fields(&mut self, label: &str, title: &str, time: f64, fields: &[Field], drawn: bool) {
        self.sample(time, fields);
        let (grid, names) = (fields[0].grid(), &self.case.presentation.fields);
        let is_written = self.folder.write(&frames::vtk_name(label), &mut |file| {
            arrays::vtk(file, grid, title, names.iter().zip(fields))
        });
        if is_written {
            self.frames.list(label, time, &mut self.folder);
        }
        let maps = Maps::new(
            grid,
            self.case.presentation.front.map(|field| &fields[field]),
        );
        for ((name, stem), field) in names.iter().zip(&self.stems).zip(fields) {
            let shape = &grid.shape()[..grid.dimension()];
            self.folder
                .write(&format!("{stem}-{label}.npy"), &mut |file| {
                    arrays::npy(file, shape, field.values())
                });
            maps.draw(
                &mut self.folder,
                &format!("{stem}-{label}"),
                name,
                time,
                field,
            );
        }
        if grid.dimension() == 1 {
            let headings: Vec<&str> = ["x"]
                .into_iter()
                .chain(names.iter().map(String::as_str))
                .collect();
            let row = |(i, &x): (usize, &f64)| {
                [x].into_iter()
                    .chain(fields.iter().map(|field| field.values()[i]))
                    .collect()
            };
            let mut rows = grid.nodes(Axis::X).iter().enumerate().map(row);
            self.folder
                .write_csv(&format!("fields-{label}.csv"), &headings, &mut rows);
            if drawn {
                self.profiles.push((time, fields.to_vec()));
            }
        }
    }

    fn write_history(&mut self, events: &[(&str, f64)]) {
        let History { columns, rows, .. } = &self.history;
        let headings: Vec<&str> = columns.iter().map(String::as_str).collect();
        self.folder
            .write_csv("history.csv", &headings, &mut rows.iter().cloned());
        for chart in &self.case.presentation.charts {
            // The first column is the time.
            let curves = chart.gauges.clone().map(|gauge| {
                Series::line(
                    &columns[gauge + 1],
                    rows.iter().map(|row| (row[0], row[gauge + 1])),
                )
            });
            let title = self
                .folder
                .title(&format!("{} against time", chart.quantity));
            let plot = LinePlot::new(
                title,
                Scale::linear("time (s)"),
                Scale::linear(&chart.quantity),
            )
            .with_all(curves);
            let plot = events
                .iter()
                .fold(plot, |plot, &(name, time)| plot.with_event(name, time));
            self.folder
                .write_svg(&format!("{}.svg", chart.stem), plot.to_svg());
        }
    }

    fn draw_profiles(&mut self) {
        for (index, (name, stem)) in self
            .case
            .presentation
            .fields
            .iter()
            .zip(&self.stems)
            .enumerate()
        {
            let curves = self.profiles.iter().map(|(time, fields)| {
                let (nodes, values) = (fields[index].grid().nodes(Axis::X), fields[index].values());
                Series::line(
                    format!("t = {} s", significant(*time, 4)),
                    nodes.iter().copied().zip(values.iter().copied()),
                )
            });
            let title = self.folder.title(&format!("profiles of {name}"));
            let plot =
                LinePlot::new(title, Scale::linear("x (m)"), Scale::linear(name)).with_all(curves);
            self.folder
                .write_svg(&format!("{stem}-profiles.svg"), plot.to_svg());
        }
    }
}
