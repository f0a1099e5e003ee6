//! Writes a grid run's history, fields and plots as it goes.

use adi::{Axis, Field, Grid};
use parafront_plot::{Axis as Scale, HeatMap, LinePlot, Series};

use super::{
    case::GridCase,
    frames::{self, Frame, Frames},
    history::History,
};
use crate::{
    digits::significant,
    output::{Folder, arrays, at_most, file_stems},
};

pub(super) struct Recorder<'a> {
    case: &'a GridCase,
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
        grid: &Grid,
        start: f64,
        history: History,
        frames: Option<Vec<Frame>>,
    ) -> Self {
        let columns: Vec<String> = ["time".into()]
            .into_iter()
            .chain(case.result_names())
            .collect();
        folder.add_index(frames::SERIES);
        let mut recorder = Self {
            case,
            history: history.continued(columns),
            stems: file_stems(&case.names),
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
        let values = self.case.measure(fields).map(|reading| reading.value);
        self.history.push(time, values);
    }

    /// The fields at the output time with this index.
    pub(super) fn snapshot(&mut self, index: usize, time: f64, fields: &[Field]) {
        let drawn = at_most(self.case.output_times.len() + 1).any(|drawn| drawn == index);
        let title = frames::title(time, fields);
        let label = self.frames.add(index, time, title.clone());
        self.write_fields(&label, &title, time, fields, drawn);
    }

    pub(super) fn finish(&mut self, time: f64, fields: &[Field], extinction_time: Option<f64>) {
        self.write_fields(
            frames::FINAL,
            &frames::title(time, fields),
            time,
            fields,
            true,
        );
        self.frames.write_series(&mut self.folder);
        self.write_history(extinction_time);
        self.profiles.dedup_by_key(|(time, _)| *time);
        if !self.profiles.is_empty() {
            self.draw_profiles();
        }
    }

    fn write_fields(&mut self, label: &str, title: &str, time: f64, fields: &[Field], drawn: bool) {
        self.sample(time, fields);
        let (grid, names) = (fields[0].grid(), &self.case.names);
        let is_written = self.folder.write(&frames::vtk_name(label), &mut |file| {
            arrays::vtk(file, grid, title, names.iter().zip(fields))
        });
        if is_written {
            self.frames.list(label, time, &mut self.folder);
        }
        for ((name, stem), field) in names.iter().zip(&self.stems).zip(fields) {
            let shape = &grid.shape()[..grid.dimension()];
            self.folder
                .write(&format!("{stem}-{label}.npy"), &mut |file| {
                    arrays::npy(file, shape, field.values())
                });
            let subject = format!("{name} at t = {} s", significant(time, 6));
            draw_maps(
                &mut self.folder,
                &format!("{stem}-{label}"),
                name,
                &subject,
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

    fn write_history(&mut self, extinction_time: Option<f64>) {
        let History { columns, rows, .. } = &self.history;
        let headings: Vec<&str> = columns.iter().map(String::as_str).collect();
        self.folder
            .write_csv("history.csv", &headings, &mut rows.iter().cloned());
        let per_field = (columns.len() - 1) / self.stems.len();
        for (index, (name, stem)) in self.case.names.iter().zip(&self.stems).enumerate() {
            let mass = 1 + index * per_field;
            for (kind, quantity, shown) in [
                ("mass", format!("mass of {name}"), mass..mass + 1),
                ("range", name.clone(), mass + 1..mass + per_field),
            ] {
                let curves = shown.map(|column| {
                    Series::line(
                        &columns[column],
                        rows.iter().map(|row| (row[0], row[column])),
                    )
                });
                let title = self.folder.title(&format!("{quantity} against time"));
                let plot = LinePlot::new(title, Scale::linear("time (s)"), Scale::linear(quantity))
                    .with_all(curves);
                let plot = extinction_time
                    .into_iter()
                    .fold(plot, |plot, time| plot.with_event("extinction", time));
                self.folder
                    .write_svg(&format!("{stem}-{kind}.svg"), plot.to_svg());
            }
        }
    }

    fn draw_profiles(&mut self) {
        for (index, (name, stem)) in self.case.names.iter().zip(&self.stems).enumerate() {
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

/// The heat map of a plane field, or those of a box's three middle planes.
fn draw_maps(folder: &mut Folder, stem: &str, name: &str, subject: &str, field: &Field) {
    let grid = field.grid();
    // After an extinction, zero keeps the colour that it had before.
    let colour = match [field.min(), field.max()] {
        [0.0, 0.0] => Scale::linear(name).with_range(0.0, 1.0),
        _ => Scale::linear(name),
    };
    let normals: &[Axis] = match grid.dimension() {
        1 => &[],
        2 => &[Axis::Z],
        _ => &Axis::ALL,
    };
    for &normal in normals {
        let [across, up] = normal.others();
        let middle = grid.intervals(normal) / 2;
        let value = |i, j| {
            field.values()
                [middle * grid.stride(normal) + i * grid.stride(across) + j * grid.stride(up)]
        };
        let plane = (0..=grid.intervals(up))
            .flat_map(|j| (0..=grid.intervals(across)).map(move |i| value(i, j)));
        let (file, subject) = if grid.dimension() == 2 {
            (format!("{stem}.svg"), subject.into())
        } else {
            let subject = format!(
                "{subject}, {normal} = {} m",
                significant(grid.nodes(normal)[middle], 4)
            );
            (format!("{stem}-{across}{up}.svg"), subject)
        };
        let [x, y] = [across, up].map(|axis| format!("{axis} (m)"));
        let map = HeatMap::new(
            folder.title(&subject),
            (&x, grid.nodes(across)),
            (&y, grid.nodes(up)),
            colour.clone(),
            &plane.collect::<Vec<_>>(),
        );
        folder.write_svg(&file, map.to_svg());
    }
}
