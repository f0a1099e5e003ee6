//! The rate at which each cell gains heat from its neighbours and through the sides.

use adi::{Axis, Grid, Side};

use super::body::Body;
use super::bounds::Span;
use super::loads::{Exchange, HeldNode, Hold};
use super::ring::{Ring, Stencil};
use super::table::{Extremes, Position};
use super::{Error, Face, Problem};

/// The enthalpy of every node, as that at the start of a step and the change since, if there is one.
#[derive(Clone, Copy)]
pub(super) struct Enthalpy<'a> {
    pub(super) start: &'a [f64],
    pub(super) change: Option<&'a [f64]>,
}

impl<'a> Enthalpy<'a> {
    pub(super) fn of(start: &'a [f64]) -> Self {
        Self {
            start,
            change: None,
        }
    }

    #[inline(always)]
    fn at(self, node: usize) -> f64 {
        self.start[node] + self.change.map_or(0.0, |change| change[node])
    }
}

/// The spatial operator. [`Conduction::update`] does the work on scattered nodes, after which
/// [`Conduction::row_rates`] serves the rows.
#[derive(Debug)]
pub(super) struct Conduction {
    pub(super) body: Body,
    pub(super) exchanges: Vec<Exchange>,
    /// Of each irregular node.
    pub(super) positions: Vec<Position>,
    pub(super) is_held: Vec<bool>,
    /// Grows to hold every temperature towards which a load has driven the body.
    pub(super) reach: Span,
    holds: Vec<Hold>,
    /// For each side, the coupling of each node along that axis to its neighbour that way: the face's
    /// area over the distance and the cell's volume.
    couplings: [Vec<f64>; 6],
    /// For each irregular node, the reciprocal of its volume, and its rate along the listed edges.
    inverse_volumes: Vec<f64>,
    irregular_rates: Vec<f64>,
    /// For each region, the greatest sum of the couplings of a regular node.
    greatest_couplings: Vec<f64>,
    /// A row of them.
    pub(super) zeros: Vec<f64>,
}

impl Conduction {
    pub(super) fn new(problem: &Problem, body: Body) -> Result<Self, Error> {
        let grid = &problem.grid;
        let mut is_held = vec![false; grid.node_count()];
        let mut holds = Vec::new();
        let mut open = Vec::new();
        for (side, face) in Side::ALL.into_iter().zip(&problem.faces).rev() {
            let Some(Face {
                condition: face, ..
            }) = face
            else {
                continue;
            };
            let refuse = |reason| Err(Error::InvalidFace { side, reason });
            match (&face.temperature, face.exchanges().next()) {
                (None, None) => {}
                _ if !grid.sides().contains(&side) => return refuse("is not one of the grid's"),
                _ if grid.side_area(side) == 0.0 => {
                    return refuse("lies at a radius of 0, where there is no surface to load");
                }
                (Some(_), Some(_)) => {
                    return refuse("is held at a temperature, so it takes no other load");
                }
                (Some(temperature), None) => {
                    holds.push(Hold::new(grid, side, temperature, &mut is_held))
                }
                (None, Some(_)) => open.push((side, face)),
            }
        }
        let exchanges = open
            .into_iter()
            .map(|(side, face)| Exchange::new(&body, side, face, &is_held))
            .collect();
        let couplings = Side::ALL.map(|side| couplings(grid, side));
        let mut greatest_couplings = vec![0.0_f64; problem.regions.len()];
        for run in &body.runs {
            for node in run.nodes.clone().filter(|&node| !is_held[node]) {
                let indices = body.indices(node);
                let towards = |side: Side| couplings[side.index()][indices[side.axis().index()]];
                let greatest = &mut greatest_couplings[run.region];
                *greatest = greatest.max(Side::ALL.map(towards).iter().sum());
            }
        }
        Ok(Self {
            exchanges,
            positions: vec![Position::default(); body.irregular.len()],
            is_held,
            reach: Span::EMPTY,
            holds,
            couplings,
            inverse_volumes: body
                .irregular
                .iter()
                .map(|irregular| body.volume(irregular.node).recip())
                .collect(),
            irregular_rates: vec![0.0; body.irregular.len()],
            greatest_couplings,
            zeros: vec![0.0; grid.shape()[0]],
            body,
        })
    }

    pub(super) fn held(&self) -> impl Iterator<Item = &HeldNode> {
        self.holds.iter().flat_map(|hold| &hold.nodes)
    }

    pub(super) fn read_holds(&mut self, time: f64) -> Result<(), Error> {
        for hold in &mut self.holds {
            let side = hold.side;
            hold.update(&self.body, time)
                .map_err(|cause| Error::Face { side, cause })?;
            self.reach.merge(hold.span);
        }
        Ok(())
    }

    /// Gives the held nodes their enthalpy at `time`, and returns the heat that this takes.
    pub(super) fn hold(&mut self, time: f64, enthalpy: &mut [f64]) -> Result<f64, Error> {
        self.read_holds(time)?;
        let mut heat = 0.0;
        for &HeldNode {
            node, temperature, ..
        } in self.held()
        {
            let held = self
                .body
                .nearest_enthalpy(node, temperature, enthalpy[node]);
            heat += self.body.volume(node) * (held - enthalpy[node]);
            enthalpy[node] = held;
        }
        Ok(heat)
    }

    /// Finds the flows along the listed edges and through the sides. The enthalpy of a held node is
    /// ignored. Returns the power through the sides that are not held.
    pub(super) fn update(&mut self, time: f64, enthalpy: Enthalpy<'_>) -> Result<f64, Error> {
        self.read_holds(time)?;
        let body = &self.body;
        for (irregular, position) in body.irregular.iter().zip(&mut self.positions) {
            *position = body.position(irregular, enthalpy.at(irregular.node));
        }
        for held in self.holds.iter().flat_map(|hold| &hold.nodes) {
            if let Some(index) = body.irregular_index(held.node) {
                self.positions[index] = held.position;
            }
        }
        self.update_irregular_rates();
        let body = &self.body;
        let temperature = |node: usize| match self.is_held[node] {
            true => held_temperature(&self.holds, node),
            false => body.local(node, enthalpy.at(node)).temperature,
        };
        let mut power = 0.0;
        for exchange in &mut self.exchanges {
            let side = exchange.side;
            power += exchange
                .update(&body.grid, time, temperature)
                .map_err(|cause| Error::Face { side, cause })?;
            self.reach.merge(exchange.span);
        }
        Ok(power)
    }

    fn update_irregular_rates(&mut self) {
        let body = &self.body;
        self.irregular_rates.fill(0.0);
        for edge in &body.edges {
            let [low, high] = edge.ends;
            let flow = edge
                .strands
                .flow(&body.tables, [self.positions[low], self.positions[high]]);
            self.irregular_rates[low] += flow * self.inverse_volumes[low];
            self.irregular_rates[high] -= flow * self.inverse_volumes[high];
        }
    }

    #[inline(always)]
    fn row_potentials(&self, row: usize, enthalpy: Enthalpy<'_>, potential: &mut [f64]) {
        let body = &self.body;
        let first = row * potential.len();
        let change = enthalpy
            .change
            .map_or(&self.zeros[..], |change| &change[first..]);
        body.row_potentials(row, [&enthalpy.start[first..], change], potential);
        for index in body.irregular_in(row) {
            let irregular = &body.irregular[index];
            let table = &body.tables.materials[irregular.parts[0].region];
            potential[irregular.node - first] = self.positions[index].read(&table.potential);
        }
        for hold in &self.holds {
            for held in hold.in_row(row) {
                potential[held.node - first] = held.potential;
            }
        }
    }

    /// The rates along one row, in W/m³, at the `enthalpy` of the last update. The rows must follow
    /// one another from where the `ring` began.
    #[inline(always)]
    pub(super) fn row_rates<'r>(
        &self,
        row: usize,
        enthalpy: Enthalpy<'_>,
        ring: &'r mut Ring,
    ) -> &'r mut [f64] {
        for ahead in ring.advance(row) {
            self.row_potentials(ahead, enthalpy, ring.potentials(ahead));
        }
        let [nx, ny, nz] = self.body.grid.shape();
        let indices = [0, row % ny, row / ny];
        let [_, j, k] = indices;
        // Beyond the grid the couplings are zero, which spares the loop its special cases.
        let distances = [
            usize::from(j > 0),
            usize::from(j + 1 < ny),
            usize::from(k > 0) * ny,
            usize::from(k + 1 < nz) * ny,
        ];
        let Stencil { own, beside, rates } = ring.stencil(row, distances);
        let [west, east, south, north, below, above] = beside;
        let to_west = &self.couplings[Side::XMin.index()][..own.len()];
        let to_east = &self.couplings[Side::XMax.index()][..own.len()];
        let to_south = self.couplings[Side::YMin.index()][j];
        let to_north = self.couplings[Side::YMax.index()][j];
        let to_below = self.couplings[Side::ZMin.index()][k];
        let to_above = self.couplings[Side::ZMax.index()][k];
        for i in 0..own.len() {
            let along_x = to_west[i] * (west[i] - own[i]) + to_east[i] * (east[i] - own[i]);
            let along_y = to_south * (south[i] - own[i]) + to_north * (north[i] - own[i]);
            let along_z = to_below * (below[i] - own[i]) + to_above * (above[i] - own[i]);
            rates[i] = along_x + along_y + along_z;
        }

        for index in self.body.irregular_in(row) {
            let irregular = &self.body.irregular[index];
            let i = irregular.node - row * nx;
            let couplings = [
                to_west[i], to_east[i], to_south, to_north, to_below, to_above,
            ];
            let mut rate = self.irregular_rates[index];
            for side in 0..couplings.len() {
                if !irregular.is_listed[side] {
                    rate += couplings[side] * (beside[side][i] - own[i]);
                }
            }
            rates[i] = rate;
        }
        for exchange in &self.exchanges {
            let axis = exchange.side.axis();
            let end = if exchange.side.is_max() {
                self.body.grid.intervals(axis)
            } else {
                0
            };
            if axis == Axis::X {
                rates[end] += exchange.rates[row];
            } else if indices[axis.index()] == end {
                let start = nx * indices[axis.others()[1].index()];
                for (rate, gain) in rates.iter_mut().zip(&exchange.rates[start..]) {
                    *rate += gain;
                }
            }
        }
        rates
    }

    /// Gershgorin's bound on the spectral radius, in 1/s, with the loads as last updated. `extremes`
    /// has those of each region.
    pub(super) fn spectral_radius(&mut self, extremes: &[Extremes]) -> f64 {
        let body = &self.body;
        let capacity = |node| {
            body.sum_parts(node, |part| {
                part.weight * extremes[part.region].least_capacity
            })
        };
        let regular = self.greatest_couplings.iter().zip(extremes);
        let mut diagonal = regular
            .map(|(coupling, extremes)| coupling * extremes.greatest_diffusivity)
            .fold(0.0, f64::max);
        // The rates are found anew before they are next used.
        let sums = &mut self.irregular_rates;
        for (irregular, sum) in body.irregular.iter().zip(sums.iter_mut()) {
            let indices = body.indices(irregular.node);
            let plain = Side::ALL
                .into_iter()
                .filter(|side| !irregular.is_listed[side.index()]);
            let coupling: f64 = plain
                .map(|side| self.couplings[side.index()][indices[side.axis().index()]])
                .sum();
            *sum = coupling * extremes[irregular.parts[0].region].greatest_conductivity;
        }
        for edge in &body.edges {
            let conductance = edge
                .strands
                .combine(|region| extremes[region].greatest_conductivity);
            for end in edge.ends {
                sums[end] += conductance * self.inverse_volumes[end];
            }
        }
        for (irregular, sum) in body
            .irregular
            .iter()
            .zip(&*sums)
            .filter(|(irregular, _)| !self.is_held[irregular.node])
        {
            diagonal = diagonal.max(sum / capacity(irregular.node));
        }
        let of_side = |exchange: &Exchange| {
            let losses = exchange
                .nodes
                .iter()
                .zip(&exchange.losses)
                .filter(|&(_, &loss)| loss > 0.0);
            losses
                .map(|(&node, loss)| loss / capacity(node))
                .fold(0.0, f64::max)
        };
        2.0 * diagonal + self.exchanges.iter().map(of_side).sum::<f64>()
    }
}

fn held_temperature(holds: &[Hold], node: usize) -> f64 {
    let on = |hold: &Hold| {
        let index = hold
            .nodes
            .binary_search_by_key(&node, |held| held.node)
            .ok()?;
        Some(hold.nodes[index].temperature)
    };
    holds.iter().find_map(on).unwrap_or(f64::NAN)
}

/// The area over the length of each interval along an axis, without the other axes' factors.
pub(super) fn conductances(grid: &Grid, axis: Axis) -> Vec<f64> {
    let intervals = grid.nodes(axis).windows(2).zip(grid.face_areas(axis));
    intervals
        .map(|(pair, area)| area / (pair[1] - pair[0]))
        .collect()
}

fn couplings(grid: &Grid, side: Side) -> Vec<f64> {
    let mut couplings = conductances(grid, side.axis());
    couplings.insert(if side.is_max() { couplings.len() } else { 0 }, 0.0);
    for (coupling, volume) in couplings.iter_mut().zip(grid.volumes(side.axis())) {
        *coupling /= volume;
    }
    couplings
}
