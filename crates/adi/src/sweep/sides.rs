//! Boundary data, sampled on the sides of the grid.

use super::window::{Node, Window};
use crate::{Axis, Boundaries, Boundary, Error, Function, Grid, Side};

/// The two ends of a step, at which boundary data are held.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Level {
    Old,
    New,
}

/// One function of a boundary condition on the nodes of its side, at both levels.
#[derive(Debug)]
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
        if *held == time || !(held.is_nan() || self.function.depends_on_time()) {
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
#[derive(Debug)]
pub(crate) struct Face {
    pub(crate) side: Side,
    /// Whether `data` is the value of u, and not a flux.
    pub(crate) fixed: bool,
    data: Samples,
    transfer: Option<Samples>,
    row_len: usize,
    /// One over the width of the cells on this side.
    inverse_width: f64,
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

impl Face {
    fn new(grid: &Grid, side: Side, boundary: &Boundary) -> Option<Self> {
        let [row_len, rows] = side.axis().others().map(|axis| grid.nodes(axis).len());
        let samples = |function, names: [&'static str; 6]| {
            Samples::new(function, names[side.index()], row_len * rows)
        };
        let (data, transfer) = match boundary {
            Boundary::Periodic => return None,
            Boundary::Neumann(flux) if flux.as_constant() == Some(0.0) => return None,
            Boundary::Dirichlet(value) => (samples(value, for_each_side!("the value")), None),
            Boundary::Neumann(flux) => (samples(flux, for_each_side!("the flux")), None),
            Boundary::Robin { transfer, flux } => (
                samples(flux, for_each_side!("the flux")),
                Some(samples(
                    transfer,
                    for_each_side!("the transfer coefficient"),
                )),
            ),
        };
        let position = Window::side(grid, side).start[side.axis().index()];
        let inverse_width = grid.widths(side.axis())[position].recip();
        let fixed = matches!(boundary, Boundary::Dirichlet(_));
        Some(Self {
            side,
            fixed,
            data,
            transfer,
            row_len,
            inverse_width,
        })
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
        self.transfer
            .as_ref()
            .is_none_or(|transfer| transfer.function.as_constant().is_some())
    }

    /// The rate at which a node of a side with a given flux loses its value by transfer.
    #[inline]
    pub(crate) fn loss(&self, level: Level, place: usize) -> f64 {
        self.transfer.as_ref().map_or(0.0, |transfer| {
            self.inverse_width * transfer.values[level as usize][place]
        })
    }

    /// The rate of change that the flux gives to a node with the value `u`.
    pub(crate) fn gain(&self, level: Level, place: usize, u: f64) -> f64 {
        self.inverse_width * self.data(level)[place] - self.loss(level, place) * u
    }
}

/// The boundary conditions of a grid.
#[derive(Debug)]
pub(crate) struct Sides {
    faces: Vec<Face>,
    periodic: [bool; 3],
    /// The unknowns: all nodes but those with a given value and the repeats of periodic ones.
    pub(crate) free: Window,
}

impl Sides {
    pub(crate) fn new(grid: &Grid, boundaries: &Boundaries) -> Result<Self, Error> {
        boundaries.validate(grid)?;
        let faces = grid
            .sides()
            .iter()
            .filter_map(|&side| Face::new(grid, side, boundaries.side(side)));
        let faces: Vec<Face> = faces.collect();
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
        self.faces
            .iter_mut()
            .try_for_each(|face| face.sample(grid, level, time))
    }

    /// Writes `map` of the given values to their nodes, and then the repeats of periodic nodes.
    pub(crate) fn impose(
        &self,
        grid: &Grid,
        level: Level,
        values: &mut [f64],
        map: impl Fn(f64) -> f64,
    ) {
        for face in self.fixed() {
            let mut data = face.data(level).iter();
            for span in Window::side(grid, face.side).spans(grid) {
                values[span.range()]
                    .iter_mut()
                    .zip(&mut data)
                    .for_each(|(value, &given)| *value = map(given));
            }
        }
        self.repeat_periodic(grid, values);
    }

    pub(crate) fn repeat_periodic(&self, grid: &Grid, values: &mut [f64]) {
        for &axis in grid.axes().iter().filter(|&&axis| self.is_periodic(axis)) {
            let period = grid.intervals(axis) * grid.stride(axis);
            for span in Window::side(grid, axis.sides()[0]).spans(grid) {
                values.copy_within(span.range(), span.start + period);
            }
        }
    }
}
