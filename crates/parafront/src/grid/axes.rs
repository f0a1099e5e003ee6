//! `[grid]`: where the nodes lie, at the case's resolution or at another.

use adi::{Axis, Geometry, Grid, Input};

use crate::{
    diagnostic::Mistake,
    formula::{Program, Variable},
    input::document::{Item, Section, Value},
    limits,
    schema::{Bound, Reader},
    units::Kind,
};

pub(super) const NAMES: [&str; 3] = ["x", "y", "z"];

pub(super) struct Axes {
    /// The table `[grid]`, for messages.
    item: Item,
    axes: Vec<Spacing>,
    pub(super) geometry: Geometry,
    pub(super) intervals: Vec<usize>,
}

struct Spacing {
    /// The pieces between these positions have equally many intervals.
    knots: Vec<f64>,
    /// Moves each node.
    map: Option<Program>,
}

pub(super) fn section(top: Section<'_>) -> Result<Section<'_>, Mistake> {
    top.table("grid", &["geometry", "x", "y", "z", "intervals"])
}

/// `y` needs `x`, and `z` needs both.
pub(super) fn dimension(grid: Section<'_>) -> Result<usize, Mistake> {
    let dimension = NAMES
        .iter()
        .rposition(|name| grid.optional(name).is_some())
        .unwrap_or(0)
        + 1;
    NAMES[..dimension]
        .iter()
        .try_for_each(|name| grid.required(name).map(drop))?;
    Ok(dimension)
}

impl Axes {
    pub(super) fn read(top: Section<'_>, reader: &Reader<'_>) -> Result<Self, Mistake> {
        let grid = section(top)?;
        let dimension = dimension(grid)?;
        let axes =
            (0..dimension).map(|axis| Spacing::read(grid.required(NAMES[axis])?, axis, reader));
        let axes = axes.collect::<Result<_, _>>()?;
        let intervals = per_axis(grid.required("intervals")?, dimension)?;
        let intervals = intervals
            .into_iter()
            .map(|item| reader.count(item, limits::GRID_NODES));
        let geometries = [
            ("cartesian", Geometry::Cartesian),
            ("cylindrical", Geometry::Cylindrical),
            ("spherical", Geometry::Spherical),
        ];
        Ok(Self {
            geometry: grid
                .read("geometry", |item| item.choice(&geometries))?
                .unwrap_or_default(),
            item: grid.item().clone(),
            axes,
            intervals: intervals.collect::<Result<_, _>>()?,
        })
    }

    /// The intervals after doubling them `level` times. A negative level halves them.
    pub(super) fn intervals_at(&self, level: i32) -> Result<Vec<usize>, Mistake> {
        let item = self.item.get("intervals").unwrap_or(&self.item);
        let scaled: Vec<f64> = self
            .intervals
            .iter()
            .map(|&count| count as f64 * 2_f64.powi(level))
            .collect();
        let nodes: f64 = scaled.iter().map(|count| count + 1.0).product();
        if nodes > limits::GRID_NODES as f64 {
            let when = if level > 0 {
                format!(" after {level} refinements")
            } else {
                String::new()
            };
            return Err(item.mistake(format!(
                "gives {nodes:.2e} nodes{when}, beyond the limit of {:e}",
                limits::GRID_NODES
            )));
        }
        for ((&count, axis), name) in scaled.iter().zip(&self.axes).zip(NAMES) {
            let pieces = axis.knots.len() - 1;
            if count % pieces as f64 != 0.0 {
                let (multiple, reason) = match level {
                    ..0 => (pieces << -level, format!("to be halved {} times", -level)),
                    _ => (pieces, "the pieces between its `nodes`".into()),
                };
                return Err(item.mistake(format!(
                    "along {name} must be a multiple of {multiple}, {reason}"
                )));
            }
        }
        Ok(scaled.into_iter().map(|count| count as usize).collect())
    }

    pub(super) fn grid(&self, level: i32) -> Result<Grid, Mistake> {
        let intervals = self.intervals_at(level)?;
        let blame = |error: adi::Error| {
            let key = match (&error, error.input()) {
                (adi::Error::NegativeRadius { .. }, _) => NAMES[0],
                (adi::Error::UnsupportedGeometry { dimension, .. }, _) => NAMES[dimension - 1],
                (_, Some(Input::Nodes(axis))) => NAMES[axis.index()],
                _ => "intervals",
            };
            Item::blame(self.item.get(key), error)
        };
        let ranges: Vec<_> = self
            .axes
            .iter()
            .map(|axis| axis.knots[0]..=axis.knots[axis.knots.len() - 1])
            .collect();
        let even = Grid::new(ranges, &intervals).map_err(blame)?;
        if self
            .axes
            .iter()
            .all(|axis| axis.knots.len() == 2 && axis.map.is_none())
        {
            return even.with_geometry(self.geometry).map_err(blame);
        }
        let nodes = self
            .axes
            .iter()
            .zip(Axis::ALL)
            .map(|(spacing, axis)| spacing.nodes(even.intervals(axis)));
        Grid::from_nodes(nodes)
            .and_then(|grid| grid.with_geometry(self.geometry))
            .map_err(blame)
    }
}

/// One item for each axis: the elements of a list, or the item itself for all.
pub(crate) fn per_axis(item: &Item, dimension: usize) -> Result<Vec<&Item>, Mistake> {
    match &item.value {
        Value::List(items) if items.len() == dimension => Ok(items.iter().collect()),
        Value::List(_) => Err(item.must_be(&format!(
            "a list of {dimension}, one for each axis of the grid"
        ))),
        _ => Ok(vec![item; dimension]),
    }
}

impl Spacing {
    fn read(item: &Item, axis: usize, reader: &Reader<'_>) -> Result<Self, Mistake> {
        let range = |item: &Item| match item.list() {
            Ok([_, _]) => reader.rising(item, Kind::LENGTH, Bound::Any),
            _ => Err(item.must_be("a range, [least, greatest]")),
        };
        if !matches!(item.value, Value::Table(_)) {
            return Ok(Self {
                knots: range(item)?,
                map: None,
            });
        }
        let section = item.section(&["range", "map", "nodes"])?;
        section.exclude("nodes", &["range", "map"])?;
        if let Some(nodes) = section.optional("nodes") {
            return match reader.rising(nodes, Kind::LENGTH, Bound::Any)? {
                knots if knots.len() < 2 => Err(nodes.must_be("a list of two positions or more")),
                knots => Ok(Self { knots, map: None }),
            };
        }
        let map = section.read("map", |map| {
            reader.formula(map, Kind::LENGTH, &|variable| {
                variable == Variable::Position(axis)
            })
        })?;
        Ok(Self {
            knots: range(section.required("range")?)?,
            map: map.map(|formula| Program::new([&formula])),
        })
    }

    fn nodes(&self, intervals: usize) -> Vec<f64> {
        let per_piece = intervals / (self.knots.len() - 1);
        let piece = |&[low, high]: &[f64; 2]| {
            (0..per_piece).map(move |i| low + (high - low) * (i as f64 / per_piece as f64))
        };
        let nodes = self
            .knots
            .array_windows()
            .flat_map(piece)
            .chain(self.knots.last().copied());
        nodes
            .map(|node| self.map.as_ref().map_or(node, |map| map.value(|_| node)))
            .collect()
    }
}
