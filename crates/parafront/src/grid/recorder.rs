//! Writes a grid run's history, fields and plots as it goes.

use adi::{Axis, Field, Grid};
use parafront_plot::{Axis as Scale, LinePlot, Series};

use super::{
    case::GridCase,
    frames::{self, Frame, Frames},
    history::History,
    maps::{Maps, Names, position_label},
    results::Meter,
};
use crate::output::{Folder, arrays, at_most, axis_label, file_stems};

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
        self.profiles.dedup_by_key(|(time, _)| *time);
        if !self.profiles.is_empty() {
            self.draw_profiles(fields[0].grid());
        }
        self.write_history(events);
    }

    fn write_fields(&mut self, label: &str, title: &str, time: f64, fields: &[Field], drawn: bool) {
        self.sample(time, fields);
        let presentation = &self.case.presentation;
        let names = &presentation.fields;
        let grid = fields[0].grid();
        let is_written = self.folder.write(&frames::vtk_name(label), &mut |file| {
            arrays::vtk(file, grid, title, names.iter().zip(fields))
        });
        if is_written {
            self.frames.list(label, time, &mut self.folder);
        }
        let front = presentation.front.map(|field| &fields[field]);
        let maps = Maps::new(grid, front, time, self.case.time_unit);
        let shape = &grid.shape()[..grid.dimension()];
        for (index, (name, field)) in names.iter().zip(fields).enumerate() {
            let stem = format!("{}-{label}", self.stems[index]);
            self.folder.write(&format!("{stem}.npy"), &mut |file| {
                arrays::npy(file, shape, field.values())
            });
            let names = Names {
                stem: &stem,
                name,
                label: &presentation.field_label(index),
            };
            maps.draw(&mut self.folder, &names, field);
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
        let presentation = &self.case.presentation;
        let time_unit = self.case.time_unit;
        for chart in &presentation.charts {
            let has_legend = chart.gauges.len() > 1;
            let curves = chart.gauges.clone().map(|gauge| {
                // The first column is the time.
                let column = gauge + 1;
                let label = if has_legend { &columns[column] } else { "" };
                let point = |row: &Vec<f64>| (time_unit.convert(row[0]), row[column]);
                Series::line(label, rows.iter().map(point))
            });
            let title = self
                .folder
                .title(&format!("{} against time", chart.quantity));
            let unit = presentation.gauges[chart.gauges.start].unit;
            let x = Scale::linear(time_unit.axis_label());
            let y = Scale::linear(axis_label(&chart.quantity, unit));
            let mut plot = LinePlot::new(title, x, y).with_all(curves);
            for &(name, time) in events {
                plot = plot.with_event(name, time_unit.convert(time));
            }
            self.folder
                .write_svg(&format!("{}.svg", chart.stem), plot.to_svg());
        }
    }

    fn draw_profiles(&mut self, grid: &Grid) {
        let presentation = &self.case.presentation;
        let nodes = grid.nodes(Axis::X);
        for (index, name) in presentation.fields.iter().enumerate() {
            let curves = self.profiles.iter().map(|(time, fields)| {
                let label = format!("t = {}", self.case.time_unit.text(*time));
                let values = fields[index].values().iter().copied();
                Series::line(label, nodes.iter().copied().zip(values))
            });
            let title = self.folder.title(&format!("profiles of {name}"));
            let x = Scale::linear(position_label(grid, Axis::X));
            let y = Scale::linear(presentation.field_label(index));
            let plot = LinePlot::new(title, x, y).with_all(curves);
            let file = format!("{}-profiles.svg", self.stems[index]);
            self.folder.write_svg(&file, plot.to_svg());
        }
    }
}
