//! The loads on the sides, node by node.

use adi::{Axis, Function, Grid, Nodes, Row, Side};

use super::body::Body;
use super::bounds::Span;
use super::table::Position;
use crate::error::Allowed;
use crate::problem::{CONVECTION, Condition, FLUX, RADIATION, Role, STEFAN_BOLTZMANN};

/// A load that is read only once is averaged over so many points in each half of a cell, along each
/// axis. Others are read at one, which is still exact for a patch that ends on a node.
const STEADY_SAMPLES: usize = 16;
/// A sample at the end of an axis lies this fraction inside.
const INSET: f64 = 1e-6;
/// The relative change of temperature by which a function's slope is found.
pub(super) const NUDGE: f64 = 1e-7;

/// How much heating falls over a [`NUDGE`], given its values below, at and above a temperature.
///
/// A jump within one nudge would pass for a steep slope, with which Newton's method stalls at the jump
/// and seems to have converged. So the gentler side counts, unless the heating does stop there.
pub(super) fn fall([cooler, own, warmer]: [f64; 3]) -> f64 {
    let stops = cooler > 0.0 && warmer <= 0.0;
    let fall = if stops {
        own - warmer
    } else {
        (own - warmer).min(cooler - own)
    };
    fall.max(0.0)
}

/// The nodes of a side, in the order of [`Grid::side_rows`].
pub(super) fn side_nodes(grid: &Grid, side: Side) -> Vec<usize> {
    let [along, across] = side.axis().others();
    let first = if side.is_max() {
        grid.intervals(side.axis()) * grid.stride(side.axis())
    } else {
        0
    };
    let row = |j| {
        (0..=grid.intervals(along))
            .map(move |i| first + i * grid.stride(along) + j * grid.stride(across))
    };
    (0..=grid.intervals(across)).flat_map(row).collect()
}

fn check((name, allowed): Role, row: Row<'_>, time: f64, values: &[f64]) -> Result<(), adi::Error> {
    if values
        .iter()
        .fold(true, |all, &value| all & allowed.admits(value))
    {
        return Ok(());
    }
    match row
        .points()
        .zip(values)
        .find(|&(_, &value)| !allowed.admits(value))
    {
        Some((point, &value)) => Err(adi::Error::InvalidValue {
            name,
            value,
            point,
            time,
            allowed: allowed.description(),
        }),
        None => Ok(()),
    }
}

/// A node whose temperature is given.
#[derive(Clone, Copy, Debug)]
pub(super) struct HeldNode {
    pub(super) node: usize,
    pub(super) temperature: f64,
    pub(super) position: Position,
    pub(super) potential: f64,
    /// Its place on its side.
    place: usize,
}

/// A side whose temperature is given.
#[derive(Debug)]
pub(super) struct Hold {
    pub(super) side: Side,
    function: Function,
    values: Vec<f64>,
    read_at: Option<f64>,
    /// In the order of memory.
    pub(super) nodes: Vec<HeldNode>,
    /// For each row along x, and one beyond, its first of those nodes.
    row_starts: Vec<usize>,
    pub(super) span: Span,
}

impl Hold {
    /// It holds the nodes that are not yet marked in `is_held`, and marks them.
    pub(super) fn new(grid: &Grid, side: Side, function: &Function, is_held: &mut [bool]) -> Self {
        let all = side_nodes(grid, side);
        let own = all
            .iter()
            .enumerate()
            .filter(|&(_, &node)| !std::mem::replace(&mut is_held[node], true));
        let held = |(place, &node)| HeldNode {
            node,
            temperature: f64::NAN,
            position: Position::default(),
            potential: 0.0,
            place,
        };
        let nodes: Vec<HeldNode> = own.map(held).collect();
        let [nx, ny, nz] = grid.shape();
        let row_start = |row| nodes.partition_point(|held| held.node < row * nx);
        Self {
            side,
            function: function.clone(),
            values: vec![0.0; all.len()],
            read_at: None,
            row_starts: (0..=ny * nz).map(row_start).collect(),
            nodes,
            span: Span::EMPTY,
        }
    }

    #[inline(always)]
    pub(super) fn in_row(&self, row: usize) -> &[HeldNode] {
        &self.nodes[self.row_starts[row]..self.row_starts[row + 1]]
    }

    pub(super) fn update(&mut self, body: &Body, time: f64) -> Result<(), adi::Error> {
        if self
            .read_at
            .is_some_and(|read_at| read_at == time || !self.function.depends_on_time())
        {
            return Ok(());
        }
        self.read_at = None;
        let length = body.grid.intervals(self.side.axis().others()[0]) + 1;
        for (row, values) in body
            .grid
            .side_rows(self.side)
            .zip(self.values.chunks_exact_mut(length))
        {
            self.function.evaluate(row, time, values);
            check(("temperature", Allowed::Positive), row, time, values)?;
        }
        self.span = Span::of(&self.values);
        for held in &mut self.nodes {
            held.temperature = self.values[held.place];
            held.position = body.tables.solid_end(held.temperature);
            held.potential = body.potential_at(held.node, held.position);
        }
        self.read_at = Some(time);
        Ok(())
    }
}

/// Points along one axis of a side, each standing for a part of a node's cell.
#[derive(Debug, Default)]
struct Samples {
    positions: Vec<f64>,
    indices: Vec<usize>,
    measures: Vec<f64>,
}

impl Samples {
    fn new(grid: &Grid, axis: Axis, per_half: usize) -> Self {
        if grid.intervals(axis) == 0 {
            return Self {
                positions: vec![0.0],
                indices: vec![0],
                measures: vec![1.0],
            };
        }
        let mut samples = Self::default();
        for (i, pair) in grid.nodes(axis).windows(2).enumerate() {
            let end =
                |part: usize| pair[0] + (pair[1] - pair[0]) * (part as f64 / (2 * per_half) as f64);
            for part in 0..2 * per_half {
                let low = end(part);
                let high = end(part + 1);
                let index = i + part / per_half;
                // Conduction to a node at an end is taken at that node. A load must be too, or their
                // mismatch costs a logarithm in the order where two loaded sides meet.
                let is_end = index == 0 || index == grid.intervals(axis);
                let node = grid.nodes(axis)[index];
                let middle = low.midpoint(high);
                samples.positions.push(if is_end {
                    node + INSET * (middle - node)
                } else {
                    middle
                });
                samples.indices.push(index);
                samples.measures.push(match axis {
                    Axis::X => grid.geometry().volume(low, high),
                    Axis::Y | Axis::Z => high - low,
                });
            }
        }
        samples
    }
}

/// The power into a node is `gain − convection·T − radiation·T⁴`.
#[derive(Clone, Copy, Debug, Default)]
struct Coefficients {
    gain: f64,
    convection: f64,
    radiation: f64,
}

impl Coefficients {
    fn power(self, temperature: f64) -> f64 {
        // An iterate below zero must still be driven upwards.
        let cube = temperature.abs() * temperature * temperature;
        self.gain - (self.convection + self.radiation * cube) * temperature
    }
}

/// A side with a flux, convection or radiation.
#[derive(Debug)]
pub(super) struct Exchange {
    pub(super) side: Side,
    face: Condition<Function>,
    pub(super) is_coupled: bool,
    depends_on_time: bool,
    samples: [Samples; 2],
    /// The temperature and two loads along a row of samples.
    buffers: [Vec<f64>; 3],
    coefficients: Vec<Coefficients>,
    temperatures: Vec<f64>,
    read_at: Option<f64>,
    /// Zero at a held node, whose temperature no load changes.
    inverse_volumes: Vec<f64>,
    pub(super) nodes: Vec<usize>,
    /// The heat gained by each node, in W/m³.
    pub(super) rates: Vec<f64>,
    /// If it is coupled, those at the first and the last stage of an explicit step.
    pub(super) stage_rates: [Vec<f64>; 2],
    /// How fast that falls as the node warms, in W/(m³ K). It is not negative.
    pub(super) losses: Vec<f64>,
    /// The temperatures towards which the loads drive the side. A flux has no bound.
    pub(super) span: Span,
}

impl Exchange {
    pub(super) fn new(
        body: &Body,
        side: Side,
        face: &Condition<Function>,
        is_held: &[bool],
    ) -> Self {
        let loads = || face.exchanges().map(|(_, load)| load);
        let is_coupled = loads().any(Function::depends_on_fields);
        let depends_on_time = loads().any(Function::depends_on_time);
        let is_uniform = loads().all(|load| load.as_constant().is_some());
        let per_half = if is_coupled || depends_on_time || is_uniform {
            1
        } else {
            STEADY_SAMPLES
        };
        let samples = side
            .axis()
            .others()
            .map(|axis| Samples::new(&body.grid, axis, per_half));
        let nodes = side_nodes(&body.grid, side);
        let inverse_volume = |&node: &usize| {
            if is_held[node] {
                0.0
            } else {
                body.volume(node).recip()
            }
        };
        Self {
            side,
            face: face.clone(),
            is_coupled,
            depends_on_time,
            buffers: [(); 3].map(|()| vec![0.0; samples[0].positions.len()]),
            samples,
            coefficients: vec![Coefficients::default(); nodes.len()],
            temperatures: vec![0.0; nodes.len()],
            read_at: None,
            inverse_volumes: nodes.iter().map(inverse_volume).collect(),
            rates: vec![0.0; nodes.len()],
            stage_rates: [(); 2].map(|()| vec![0.0; if is_coupled { nodes.len() } else { 0 }]),
            losses: vec![0.0; nodes.len()],
            nodes,
            span: Span::EMPTY,
        }
    }

    pub(super) fn is_linear(&self) -> bool {
        !self.is_coupled && self.face.radiation.is_none()
    }

    /// Brings the rates and losses up to date, and returns the power through the side.
    pub(super) fn update(
        &mut self,
        grid: &Grid,
        time: f64,
        temperature: impl Fn(usize) -> f64,
    ) -> Result<f64, adi::Error> {
        if self.is_coupled || self.face.convection.is_some() || self.face.radiation.is_some() {
            for (own, &node) in self.temperatures.iter_mut().zip(&self.nodes) {
                *own = temperature(node);
            }
        }
        if self.is_coupled {
            self.read(grid, time, 1.0 + NUDGE)?;
            for (place, loss) in self.losses.iter_mut().enumerate() {
                *loss = self.coefficients[place].power(self.temperatures[place] * (1.0 + NUDGE));
            }
            self.read(grid, time, 1.0 - NUDGE)?;
            for (place, cooler) in self.rates.iter_mut().enumerate() {
                *cooler = self.coefficients[place].power(self.temperatures[place] * (1.0 - NUDGE));
            }
            self.read(grid, time, 1.0)?;
        } else if self
            .read_at
            .is_none_or(|read_at| read_at != time && self.depends_on_time)
        {
            self.read(grid, time, 1.0)?;
        }
        let mut total = 0.0;
        for (place, &inverse_volume) in self.inverse_volumes.iter().enumerate() {
            let coefficients = self.coefficients[place];
            let temperature = self.temperatures[place];
            let power = coefficients.power(temperature);
            let loss = if self.is_coupled {
                fall([self.rates[place], power, self.losses[place]]) / (NUDGE * temperature)
            } else {
                coefficients.convection + 4.0 * coefficients.radiation * temperature.abs().powi(3)
            };
            self.rates[place] = power * inverse_volume;
            total += if inverse_volume > 0.0 { power } else { 0.0 };
            self.losses[place] = loss.max(0.0) * inverse_volume;
        }
        Ok(total)
    }

    /// Integrates the loads over each node's part of the side, at `scale` times its temperature.
    fn read(&mut self, grid: &Grid, time: f64, scale: f64) -> Result<(), adi::Error> {
        self.read_at = None;
        self.coefficients.fill(Coefficients::default());
        self.span = Span::EMPTY;
        let axes = self.side.axis().others();
        let length = grid.intervals(axes[0]) + 1;
        let [along, across] = &self.samples;
        let [temperatures, first, second] = &mut self.buffers;
        let mut origin = grid.point(self.nodes[0]);
        for (sample, &position) in across.positions.iter().enumerate() {
            origin[axes[1].index()] = position;
            let row = Row::new(axes[0], &along.positions, origin);
            let start = across.indices[sample] * length;
            if self.is_coupled {
                for (temperature, &i) in temperatures.iter_mut().zip(&along.indices) {
                    *temperature = scale * self.temperatures[start + i];
                }
            }
            let read = |role, load: &Function, values: &mut [f64]| {
                load.evaluate_at(&Nodes::new(row, time, temperatures), values);
                check(role, row, time, values)
            };
            let breadth = grid.side_area(self.side) * across.measures[sample];
            let areas = || {
                along
                    .indices
                    .iter()
                    .zip(&along.measures)
                    .map(|(&i, measure)| (start + i, breadth * measure))
            };
            if let Some(flux) = &self.face.flux {
                read(FLUX, flux, first)?;
                for ((place, area), flux) in areas().zip(&*first) {
                    self.coefficients[place].gain += area * flux;
                }
                self.span.merge(Span::of(first).reach_of_heating());
            }
            if let Some([coefficient, fluid]) = &self.face.convection {
                read(CONVECTION[0], coefficient, first)?;
                read(CONVECTION[1], fluid, second)?;
                for (((place, area), coefficient), fluid) in areas().zip(&*first).zip(&*second) {
                    self.coefficients[place].convection += area * coefficient;
                    self.coefficients[place].gain += area * coefficient * fluid;
                }
                self.span.merge(Span::of(second));
            }
            if let Some([emissivity, surroundings]) = &self.face.radiation {
                read(RADIATION[0], emissivity, first)?;
                read(RADIATION[1], surroundings, second)?;
                for (((place, area), emissivity), surroundings) in
                    areas().zip(&*first).zip(&*second)
                {
                    let radiation = area * emissivity * STEFAN_BOLTZMANN;
                    self.coefficients[place].radiation += radiation;
                    self.coefficients[place].gain += radiation * surroundings.powi(4);
                }
                self.span.merge(Span::of(second));
            }
        }
        self.read_at = Some(time);
        Ok(())
    }
}
