//! Boundary data, sampled on the sides of the grid.

use super::{
    Slot,
    window::{Node, Window},
};
use crate::{
    Axis, Boundaries, Boundary, Error, Function, Grid, Nodes, Row, Side, capacity::Capacity,
};

/// The two ends of a step, at which boundary data are held.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Level {
    Old,
    New,
}

/// One function of a boundary condition on the nodes of its side, at both levels. One that
/// depends on the fields stays zero here.
#[derive(Clone, Debug)]
struct Samples {
    function: Function,
    name: &'static str,
    values: [Vec<f64>; 2],
    /// NaN where there are no valid values.
    times: [f64; 2],
}

impl Samples {
    fn new(function: &Function, name: &'static str, len: usize) -> Self {
        Self {
            function: function.clone(),
            name,
            values: [vec![0.0; len], vec![0.0; len]],
            times: [f64::NAN; 2],
        }
    }

    /// Returns the values if they are new.
    fn sample(
        &mut self,
        grid: &Grid,
        side: Side,
        level: Level,
        time: f64,
    ) -> Result<Option<&[f64]>, Error> {
        let (held, values) = (
            &mut self.times[level as usize],
            &mut self.values[level as usize],
        );
        let is_current = *held == time || !(held.is_nan() || self.function.depends_on_time());
        if is_current || self.function.depends_on_fields() {
            return Ok(None);
        }
        *held = f64::NAN;
        self.function
            .sample(self.name, grid.side_rows(side), time, values)?;
        *held = time;
        Ok(Some(values))
    }

    fn is_zero(&self) -> bool {
        self.function.as_constant() == Some(0.0)
    }
}

/// A side that is neither periodic nor closed.
#[derive(Clone, Debug)]
pub(crate) struct Face {
    pub(crate) side: Side,
    /// Whether `data` is the value of u, and not a flux.
    pub(crate) fixed: bool,
    data: Samples,
    transfer: Option<Samples>,
    row_len: usize,
    /// The places in memory of its nodes.
    pub(crate) nodes: Vec<usize>,
    /// For each, its area on the side over its cell's volume and capacity.
    exposures: Vec<f64>,
}

/// The part of a side that has a given value.
#[derive(Clone, Debug)]
struct Patch {
    side: Side,
    value: Function,
    nodes: Vec<usize>,
    values: Vec<f64>,
    /// NaN where there are no valid values.
    time: f64,
}

macro_rules! for_each_side {
    ($what:literal) => {
        [
            concat!($what, " on x_min"),
            concat!($what, " on x_max"),
            concat!($what, " on y_min"),
            concat!($what, " on y_max"),
            concat!($what, " on z_min"),
            concat!($what, " on z_max"),
        ]
    };
}

const VALUE_NAMES: [&str; 6] = for_each_side!("the value");

fn side_nodes(grid: &Grid, side: Side) -> impl Iterator<Item = usize> {
    Window::side(grid, side)
        .nodes()
        .map(|node| grid.index(node))
}

impl Patch {
    fn new(grid: &Grid, side: Side, value: &Function, region: &Function) -> Result<Self, Error> {
        let name = for_each_side!("the region")[side.index()];
        region.require_position_only(name)?;
        value.require_given(VALUE_NAMES[side.index()])?;
        let mut inside = vec![0.0; side_nodes(grid, side).count()];
        region.sample(name, grid.side_rows(side), 0.0, &mut inside)?;
        let marked = side_nodes(grid, side)
            .zip(inside)
            .filter(|&(_, inside)| inside != 0.0);
        let nodes: Vec<usize> = marked.map(|(node, _)| node).collect();
        Ok(Self {
            side,
            value: value.clone(),
            values: vec![0.0; nodes.len()],
            nodes,
            time: f64::NAN,
        })
    }

    fn sample(&mut self, grid: &Grid, time: f64) -> Result<(), Error> {
        if self.time == time || !(self.time.is_nan() || self.value.depends_on_time()) {
            return Ok(());
        }
        self.time = f64::NAN;
        for (&node, out) in self.nodes.iter().zip(self.values.chunks_mut(1)) {
            let point = grid.point(node);
            let row = Row::new(Axis::X, &point[..1], point);
            self.value
                .sample(VALUE_NAMES[self.side.index()], [row], time, out)?;
        }
        self.time = time;
        Ok(())
    }
}

impl Face {
    fn new(grid: &Grid, side: Side, boundary: &Boundary, capacity: &Capacity) -> Option<Self> {
        let [row_len, rows] = side.axis().others().map(|axis| grid.nodes(axis).len());
        let samples = |function, names: [&'static str; 6]| {
            Samples::new(function, names[side.index()], row_len * rows)
        };
        let (data, transfer) = match boundary {
            Boundary::Periodic => return None,
            Boundary::Neumann(flux) if flux.as_constant() == Some(0.0) => return None,
            Boundary::Dirichlet(value) => (samples(value, VALUE_NAMES), None),
            Boundary::Neumann(flux) => (samples(flux, for_each_side!("the flux")), None),
            Boundary::Robin { transfer, flux } | Boundary::Partial { transfer, flux, .. } => (
                samples(flux, for_each_side!("the flux")),
                Some(samples(
                    transfer,
                    for_each_side!("the transfer coefficient"),
                )),
            ),
        };
        let position = Window::side(grid, side).start[side.axis().index()];
        let exposure = grid.side_area(side) / grid.volumes(side.axis())[position];
        let nodes: Vec<usize> = side_nodes(grid, side).collect();
        Some(Self {
            side,
            fixed: matches!(boundary, Boundary::Dirichlet(_)),
            data,
            transfer,
            row_len,
            exposures: nodes
                .iter()
                .map(|&node| exposure / capacity.at(node))
                .collect(),
            nodes,
        })
    }

    fn functions(&self) -> impl Iterator<Item = &Samples> {
        self.transfer.iter().chain([&self.data])
    }

    pub(crate) fn depends_on_fields(&self) -> bool {
        self.functions()
            .any(|samples| samples.function.depends_on_fields())
    }

    pub(crate) fn has_constant_loss(&self) -> bool {
        let varies = |transfer: &Samples| transfer.function.depends_on_time();
        !self.depends_on_fields() && !self.transfer.as_ref().is_some_and(varies)
    }

    /// The part of the rate of change that [`Face::gain`] leaves out: that of the functions which
    /// depend on the fields. These have `values` at the node, where u is `own`.
    pub(crate) fn coupled_gain(
        &self,
        grid: &Grid,
        place: usize,
        time: f64,
        own: f64,
        values: &[f64],
    ) -> Result<f64, Error> {
        if !self.depends_on_fields() {
            return Ok(0.0);
        }
        let point = grid.point(self.nodes[place]);
        let row = Row::new(Axis::X, &point[..1], point);
        let evaluate = |samples: &Samples| {
            let mut value = [0.0];
            if samples.function.depends_on_fields() {
                samples
                    .function
                    .evaluate_at(&Nodes::new(row, time, values), &mut value);
            }
            value
        };
        let mut flux = evaluate(&self.data);
        row.check_finite(self.data.name, time, &flux)?;
        if let Some(samples) = &self.transfer {
            let transfer = evaluate(samples);
            row.check_non_negative(samples.name, time, &transfer)?;
            flux[0] -= transfer[0] * own;
        }
        Ok(self.exposures[place] * flux[0])
    }

    fn sample(&mut self, grid: &Grid, level: Level, time: f64) -> Result<(), Error> {
        self.data.sample(grid, self.side, level, time)?;
        let Some(transfer) = &mut self.transfer else {
            return Ok(());
        };
        let name = transfer.name;
        let Some(values) = transfer.sample(grid, self.side, level, time)? else {
            return Ok(());
        };
        let mut rows = grid
            .side_rows(self.side)
            .zip(values.chunks_exact(self.row_len));
        let checked = rows.try_for_each(|(row, values)| row.check_non_negative(name, time, values));
        checked.inspect_err(|_| transfer.times[level as usize] = f64::NAN)
    }

    /// The number of nodes on the side.
    pub(crate) fn len(&self) -> usize {
        self.data.values[0].len()
    }

    /// The place among the side's nodes of the one in line with `node`.
    #[inline]
    pub(crate) fn place(&self, node: Node) -> usize {
        let [along, across] = self.side.axis().others();
        node[along.index()] + self.row_len * node[across.index()]
    }

    /// The given values or fluxes.
    pub(crate) fn data(&self, level: Level) -> &[f64] {
        &self.data.values[level as usize]
    }

    /// Whether the given value or flux is always 0.
    pub(crate) fn is_homogeneous(&self) -> bool {
        self.data.is_zero()
    }

    pub(crate) fn has_transfer(&self) -> bool {
        self.transfer.is_some()
    }

    /// Whether every node of the side has the same [`Face::loss`].
    pub(crate) fn has_uniform_loss(&self) -> bool {
        self.transfer.as_ref().is_none_or(|transfer| {
            transfer.function.as_constant().is_some()
                && self
                    .exposures
                    .iter()
                    .all(|&exposure| exposure == self.exposures[0])
        })
    }

    /// The rate at which a node of a side with a given flux loses its value by transfer.
    #[inline]
    pub(crate) fn loss(&self, level: Level, place: usize) -> f64 {
        self.transfer.as_ref().map_or(0.0, |transfer| {
            self.exposures[place] * transfer.values[level as usize][place]
        })
    }

    /// The rate of change that the flux gives to a node with the value `u`.
    pub(crate) fn gain(&self, level: Level, place: usize, u: f64) -> f64 {
        self.exposures[place] * self.data(level)[place] - self.loss(level, place) * u
    }
}

/// The boundary conditions of a grid.
#[derive(Clone, Debug)]
pub(crate) struct Sides {
    faces: Vec<Face>,
    patches: Vec<Patch>,
    periodic: [bool; 3],
    /// The unknowns: all nodes but those with a given value and the repeats of periodic ones.
    pub(crate) free: Window,
}

impl Sides {
    /// `fields` is the number that a function of the fields must take.
    pub(crate) fn new(
        grid: &Grid,
        boundaries: &Boundaries,
        capacity: &Capacity,
        fields: usize,
    ) -> Result<Self, Error> {
        boundaries.validate(grid)?;
        let (mut faces, mut patches) = (Vec::new(), Vec::new());
        for &side in grid
            .sides()
            .iter()
            .filter(|&&side| grid.side_area(side) > 0.0)
        {
            match boundaries.side(side) {
                Boundary::Dirichlet(value) => value.require_given(VALUE_NAMES[side.index()])?,
                Boundary::Partial { value, region, .. } => {
                    patches.push(Patch::new(grid, side, value, region)?);
                }
                _ => {}
            }
            faces.extend(Face::new(grid, side, boundaries.side(side), capacity));
        }
        for samples in faces.iter().flat_map(Face::functions) {
            if fields == 0 {
                samples.function.require_given(samples.name)?;
            }
            samples
                .function
                .check_fields("a side's array of fields", fields)?;
        }
        // One region may serve all sides, and meet only some.
        if let Some(&Patch { side, .. }) = patches.first()
            && patches.iter().all(|patch| patch.nodes.is_empty())
        {
            return Err(Error::EmptyRegion { side });
        }
        let periodic =
            Axis::ALL.map(|axis| grid.axes().contains(&axis) && boundaries.is_periodic(axis));
        let repeats = Axis::ALL
            .into_iter()
            .filter(|axis| periodic[axis.index()])
            .map(|axis| axis.sides()[1]);
        let fixed = faces.iter().filter(|face| face.fixed).map(|face| face.side);
        let free = fixed
            .chain(repeats)
            .fold(Window::whole(grid), Window::without_edge);
        Ok(Self {
            faces,
            patches,
            periodic,
            free,
        })
    }

    pub(crate) fn is_periodic(&self, axis: Axis) -> bool {
        self.periodic[axis.index()]
    }

    pub(crate) fn faces(&self) -> &[Face] {
        &self.faces
    }

    pub(crate) fn has_patches(&self) -> bool {
        !self.patches.is_empty()
    }

    /// Whether any given value may change with time.
    pub(crate) fn values_vary(&self) -> bool {
        let on_faces = self.fixed().map(|face| &face.data.function);
        let on_patches = self.patches.iter().map(|patch| &patch.value);
        on_faces.chain(on_patches).any(Function::depends_on_time)
    }

    /// The given values on parts of sides, as last sampled at the new level.
    pub(crate) fn patch_values(&self) -> impl Iterator<Item = f64> {
        self.patches
            .iter()
            .flat_map(|patch| patch.values.iter().copied())
    }

    pub(crate) fn fixed(&self) -> impl Iterator<Item = &Face> {
        self.faces.iter().filter(|face| face.fixed)
    }

    /// The sides along an axis on which a flux is given.
    pub(crate) fn fluxes(&self, axis: Axis) -> impl Iterator<Item = &Face> {
        self.faces
            .iter()
            .filter(move |face| !face.fixed && face.side.axis() == axis)
    }

    pub(crate) fn sample(&mut self, grid: &Grid, level: Level, time: f64) -> Result<(), Error> {
        if matches!(level, Level::New) {
            self.patches
                .iter_mut()
                .try_for_each(|patch| patch.sample(grid, time))?;
        }
        self.faces
            .iter_mut()
            .try_for_each(|face| face.sample(grid, level, time))
    }

    /// Writes `map` of each node with a given value and that value at the new level, and then the
    /// repeats of periodic nodes.
    pub(crate) fn impose(&self, grid: &Grid, values: &mut [f64], map: impl Fn(usize, f64) -> f64) {
        for face in &self.faces {
            let (nodes, given) = match self.patches.iter().find(|patch| patch.side == face.side) {
                Some(patch) => (&patch.nodes, &patch.values[..]),
                None if face.fixed => (&face.nodes, face.data(Level::New)),
                None => continue,
            };
            for (&node, &given) in nodes.iter().zip(given) {
                values[node] = map(node, given);
            }
        }
        self.repeat_periodic(grid, values);
    }

    pub(crate) fn repeat_periodic(&self, grid: &Grid, values: &mut [f64]) {
        self.repeat_periodic_in(Slot::alone(grid.shape()[0]), grid, values);
    }

    pub(crate) fn repeat_periodic_in(&self, slot: Slot, grid: &Grid, values: &mut [f64]) {
        let row_len = slot.count * slot.nx;
        if self.is_periodic(Axis::X) {
            for row in values.chunks_exact_mut(row_len) {
                row[(slot.species + 1) * slot.nx - 1] = row[slot.species * slot.nx];
            }
        }
        for axis in [Axis::Y, Axis::Z]
            .into_iter()
            .filter(|&axis| self.is_periodic(axis))
        {
            let period = grid.intervals(axis) * grid.stride(axis) * slot.count;
            for span in Window::side(grid, axis.sides()[0]).spans(grid) {
                let start = slot.place(span.start);
                values.copy_within(start..start + span.len, start + period);
            }
        }
    }
}
