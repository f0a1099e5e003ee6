//! Heat maps of a plane field, or of three planes through a box.

use adi::{Axis, Field, Geometry, Grid};
use parafront_plot::{Axis as Scale, HeatMap};

use crate::{
    digits::significant,
    output::{Folder, MapFrame, TimeUnit},
};

/// The front is where its field has this value.
const FRONT_LEVEL: f64 = 0.5;

/// The planes that are drawn at one time.
pub(super) struct Maps {
    planes: Vec<Plane>,
    time: f64,
    /// The time in words.
    caption: String,
}

/// What a field is called.
pub(super) struct Names<'a> {
    /// The start of its files' names.
    pub(super) stem: &'a str,
    pub(super) name: &'a str,
    /// On the colour bar, with its unit.
    pub(super) label: &'a str,
}

struct Plane {
    normal: Axis,
    /// Of its nodes along the normal.
    index: usize,
    front: Option<Vec<f64>>,
}

impl Maps {
    /// A box is cut where the front is longest, or else in the middle.
    pub(super) fn new(grid: &Grid, front: Option<&Field>, time: f64, unit: TimeUnit) -> Self {
        let normals: &[Axis] = match grid.dimension() {
            1 => &[],
            2 => &[Axis::Z],
            _ => &Axis::ALL,
        };
        let plane = |&normal: &Axis| {
            let middle = grid.intervals(normal) / 2;
            let width = grid.intervals(normal.others()[0]) + 1;
            let merit = |&index: &usize| {
                let length =
                    front.map_or(0, |front| crossings(&section(front, normal, index), width));
                (length, std::cmp::Reverse(index.abs_diff(middle)))
            };
            let index = (0..=grid.intervals(normal))
                .max_by_key(merit)
                .unwrap_or(middle);
            Plane {
                normal,
                index,
                front: front.map(|front| section(front, normal, index)),
            }
        };
        Self {
            planes: normals.iter().map(plane).collect(),
            time,
            caption: format!("t = {}", unit.text(time)),
        }
    }

    pub(super) fn draw(&self, folder: &mut Folder, names: &Names<'_>, field: &Field) {
        if self.planes.is_empty() {
            return;
        }
        let Names { stem, name, label } = *names;
        let grid = field.grid();
        let sections: Vec<Vec<f64>> = self
            .planes
            .iter()
            .map(|plane| section(field, plane.normal, plane.index))
            .collect();
        let colour = shared_scale(label, &sections);
        let mut maps = Vec::new();
        for (plane, values) in self.planes.iter().zip(&sections) {
            let [across, up] = plane.normal.others();
            let mut subject = format!("{name} at {}", self.caption);
            let file = if grid.dimension() == 2 {
                format!("{stem}.svg")
            } else {
                let position = significant(grid.nodes(plane.normal)[plane.index], 4);
                subject += &format!(", {} = {position} m", plane.normal);
                format!("{stem}-{across}{up}.svg")
            };
            let mut map = HeatMap::new(
                folder.title(&subject),
                (&position_label(grid, across), grid.nodes(across)),
                (&position_label(grid, up), grid.nodes(up)),
                colour.clone(),
                values,
            );
            if let Some(front) = &plane.front {
                map = map.with_contour("front", front, FRONT_LEVEL);
            }
            maps.push((file, map));
        }
        let frame = MapFrame {
            time: self.time,
            caption: self.caption.clone(),
            maps,
        };
        folder.write_maps(name, frame);
    }
}

/// The label of an axis of the grid.
pub(super) fn position_label(grid: &Grid, axis: Axis) -> String {
    if axis == Axis::X && grid.geometry() != Geometry::Cartesian {
        "radius x (m)".into()
    } else {
        format!("{axis} (m)")
    }
}

/// One colour scale for all the planes of a field.
fn shared_scale(label: &str, sections: &[Vec<f64>]) -> Scale {
    let values = sections.iter().flatten().copied();
    let low = values.clone().fold(f64::INFINITY, f64::min);
    let high = values.fold(f64::NEG_INFINITY, f64::max);
    // After an extinction, zero keeps the colour that it had before.
    let high = if [low, high] == [0.0; 2] { 1.0 } else { high };
    Scale::linear(label).with_range(low, high)
}

/// The values in one plane of nodes, row by row.
fn section(field: &Field, normal: Axis, index: usize) -> Vec<f64> {
    let grid = field.grid();
    let [across, up] = normal.others();
    let value = |i, j| {
        field.values()[index * grid.stride(normal) + i * grid.stride(across) + j * grid.stride(up)]
    };
    (0..=grid.intervals(up))
        .flat_map(|j| (0..=grid.intervals(across)).map(move |i| value(i, j)))
        .collect()
}

/// How many edges of a plane, whose rows have `width` nodes, the front crosses.
fn crossings(plane: &[f64], width: usize) -> usize {
    let differ = |(a, b): &(&f64, &f64)| (**a < FRONT_LEVEL) != (**b < FRONT_LEVEL);
    let along = plane
        .chunks(width)
        .flat_map(|row| row.iter().zip(&row[1..]));
    along
        .chain(plane.iter().zip(&plane[width..]))
        .filter(differ)
        .count()
}
