//! Heat maps of a plane field, or of three planes through a box.

use adi::{Axis, Field, Grid};
use parafront_plot::{Axis as Scale, HeatMap};

use crate::{digits::significant, output::Folder};

/// The front is where its field has this value.
const FRONT_LEVEL: f64 = 0.5;

/// The planes that are drawn at one time.
pub(super) struct Maps(Vec<Plane>);

struct Plane {
    normal: Axis,
    /// Of its nodes along the normal.
    index: usize,
    front: Option<Vec<f64>>,
}

impl Maps {
    /// A box is cut where the front is longest, or else in the middle.
    pub(super) fn new(grid: &Grid, front: Option<&Field>) -> Self {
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
        Self(normals.iter().map(plane).collect())
    }

    pub(super) fn draw(
        &self,
        folder: &mut Folder,
        stem: &str,
        name: &str,
        time: f64,
        field: &Field,
    ) {
        let grid = field.grid();
        let subject = format!("{name} at t = {} s", significant(time, 6));
        // After an extinction, zero keeps the colour that it had before.
        let colour = match [field.min(), field.max()] {
            [0.0, 0.0] => Scale::linear(name).with_range(0.0, 1.0),
            _ => Scale::linear(name),
        };
        for Plane {
            normal,
            index,
            front,
        } in &self.0
        {
            let [across, up] = normal.others();
            let (file, subject) = if grid.dimension() == 2 {
                (format!("{stem}.svg"), subject.clone())
            } else {
                let position = significant(grid.nodes(*normal)[*index], 4);
                (
                    format!("{stem}-{across}{up}.svg"),
                    format!("{subject}, {normal} = {position} m"),
                )
            };
            let [x, y] = [across, up].map(|axis| format!("{axis} (m)"));
            let mut map = HeatMap::new(
                folder.title(&subject),
                (&x, grid.nodes(across)),
                (&y, grid.nodes(up)),
                colour.clone(),
                &section(field, *normal, *index),
            );
            if let Some(front) = front {
                map = map.with_contour("front", front, FRONT_LEVEL);
            }
            folder.write_map(&file, &format!("{name} over {across} and {up}"), time, map);
        }
    }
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
