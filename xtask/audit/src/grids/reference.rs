//! The same equations on the same grid, by code that shares nothing with the solvers: exact
//! resistances, a banded Jacobian, and extrapolation of the linearly implicit Euler method.

use anyhow::{Result, bail};
use linalg_banded::{Banded, BandedLu};

use super::problem::{Problem, SPECIES, held_value};

/// The order of the extrapolation.
const ORDER: usize = 6;
/// The error allowed in a step, relative to each species' size.
const TOLERANCE: f64 = 1e-10;
/// A step is at most this fraction of the run, so that none outgrows an instability.
const LONGEST_STEP: f64 = 1.0 / 300.0;
const MAX_STEPS: usize = 20_000;

/// A flux `conductance·(φ(u₀) − φ(u₁))` between two nodes, for a diffusivity of 1 outside the inclusion.
struct Edge {
    nodes: [usize; 2],
    conductance: f64,
}

/// The unknowns are stored node by node. A held node keeps its initial value, and is read as given.
struct Equations<'a> {
    problem: &'a Problem,
    count: usize,
    edges: Vec<Edge>,
    volumes: Vec<f64>,
    /// Multiplies the kinetics.
    speed: f64,
}

impl<'a> Equations<'a> {
    fn new(problem: &'a Problem, speed: f64) -> Self {
        let grid = &problem.grid;
        let cell = |index: usize| {
            let point = grid.point(index);
            let width = |&axis: &adi::Axis| {
                let is_end = [0.0, 1.0].contains(&point[axis.index()]);
                (if is_end { 0.5 } else { 1.0 }) / grid.intervals(axis) as f64
            };
            grid.axes().iter().map(width).product::<f64>()
        };
        let mut edges = Vec::new();
        for &axis in grid.axes() {
            let (along, length) = (axis.index(), 1.0 / grid.intervals(axis) as f64);
            for index in (0..grid.node_count()).filter(|&index| grid.point(index)[along] < 1.0) {
                let (mut point, mut resistance) = (grid.point(index), length);
                let area = cell(index) / length * if point[along] == 0.0 { 2.0 } else { 1.0 };
                if let Some(inclusion) = problem.inclusion {
                    let start = point[along].max(inclusion.low[along]);
                    let end = (point[along] + length).min(inclusion.high[along]);
                    point[along] = start.midpoint(end);
                    if start < end && inclusion.contains(point) {
                        resistance += (end - start) * (inclusion.factor.recip() - 1.0);
                    }
                }
                edges.push(Edge {
                    nodes: [index, index + grid.stride(axis)],
                    conductance: area / resistance,
                });
            }
        }
        Self {
            problem,
            count: problem.initial.len(),
            edges,
            volumes: (0..grid.node_count()).map(cell).collect(),
            speed,
        }
    }

    fn is_held(&self, node: usize, species: usize) -> bool {
        species == 0
            && self.problem.held.is_some()
            && node.is_multiple_of(self.problem.grid.shape()[0])
    }

    fn value(&self, u: &[f64], time: f64, node: usize, species: usize) -> f64 {
        match self.problem.held.filter(|_| self.is_held(node, species)) {
            Some(held) => held_value(held, time),
            None => u[node * self.count + species],
        }
    }

    /// φ and φ′.
    fn potential(&self, value: f64) -> [f64; 2] {
        match self.problem.exponent {
            1.0 => [value, 1.0],
            exponent => {
                let secant = value.abs().powf(exponent - 1.0);
                [secant * value, secant * exponent]
            }
        }
    }

    fn kinetics(&self, values: [f64; SPECIES], node: usize, time: f64) -> [f64; SPECIES] {
        let rates = self
            .problem
            .kinetics
            .as_ref()
            .map(|rates| rates(values, self.problem.grid.point(node), time));
        let rates = rates.unwrap_or_default();
        std::array::from_fn(|species| {
            if self.is_held(node, species) {
                0.0
            } else {
                self.speed * rates[species]
            }
        })
    }

    fn values(&self, u: &[f64], time: f64, node: usize) -> [f64; SPECIES] {
        std::array::from_fn(|species| {
            if species < self.count {
                self.value(u, time, node, species)
            } else {
                0.0
            }
        })
    }

    fn rates(&self, u: &[f64], time: f64) -> Vec<f64> {
        let mut rates = Vec::with_capacity(u.len());
        for node in 0..self.volumes.len() {
            rates.extend(&self.kinetics(self.values(u, time, node), node, time)[..self.count]);
        }
        for Edge { nodes, conductance } in &self.edges {
            for species in 0..self.count {
                let [below, above] =
                    nodes.map(|node| self.potential(self.value(u, time, node, species))[0]);
                let flux = self.problem.diffusivities[species] * conductance * (below - above);
                for (&node, gain) in nodes.iter().zip([-flux, flux]) {
                    if !self.is_held(node, species) {
                        rates[node * self.count + species] += gain / self.volumes[node];
                    }
                }
            }
        }
        rates
    }

    /// The Jacobian's entries, each with its row and column.
    fn jacobian(&self, u: &[f64], time: f64, sizes: &[f64]) -> Vec<(usize, usize, f64)> {
        let mut entries = Vec::new();
        for node in 0..self.volumes.len() {
            let values = self.values(u, time, node);
            let rates = self.kinetics(values, node, time);
            for by in 0..self.count {
                let mut moved = values;
                moved[by] += 1e-8 * values[by].abs() + 1e-12 * sizes[by];
                let others = self.kinetics(moved, node, time);
                let slope = |of: usize| (others[of] - rates[of]) / (moved[by] - values[by]);
                entries.extend(
                    (0..self.count)
                        .map(|of| (node * self.count + of, node * self.count + by, slope(of))),
                );
            }
        }
        for Edge { nodes, conductance } in &self.edges {
            for species in 0..self.count {
                let free = || nodes.iter().filter(|&&node| !self.is_held(node, species));
                for (&row, &column) in
                    free().flat_map(|row| free().map(move |column| (row, column)))
                {
                    let slope = self.potential(self.value(u, time, column, species))[1];
                    let entry = self.problem.diffusivities[species] * conductance * slope
                        / self.volumes[row];
                    let signed = if row == column { -entry } else { entry };
                    entries.push((
                        row * self.count + species,
                        column * self.count + species,
                        signed,
                    ));
                }
            }
        }
        entries
    }

    /// The result of a step, and its error over the tolerance.
    fn step(&self, u: &[f64], time: f64, size: f64, sizes: &[f64]) -> Result<(Vec<f64>, f64)> {
        let grid = &self.problem.grid;
        let band = self.count * grid.stride(grid.axes()[grid.dimension() - 1]);
        let jacobian = self.jacobian(u, time, sizes);
        let mut table: Vec<Vec<f64>> = Vec::new();
        for parts in 1..=ORDER {
            let substep = size / parts as f64;
            let mut matrix =
                Banded::from_fn(u.len(), band, band, |row, column| f64::from(row == column))?;
            for &(row, column, entry) in &jacobian {
                *matrix.entry_mut(row, column)? -= substep * entry;
            }
            let factors = BandedLu::new(&matrix)?;
            // Changes are extrapolated, which loses fewer digits than values would.
            let mut change = vec![0.0; u.len()];
            for part in 1..=parts {
                let values: Vec<f64> = u
                    .iter()
                    .zip(&change)
                    .map(|(u, change)| u + change)
                    .collect();
                let mut rates = self.rates(&values, (time + substep * part as f64).next_down());
                factors.solve(&mut rates)?;
                change
                    .iter_mut()
                    .zip(rates)
                    .for_each(|(change, rate)| *change += substep * rate);
            }
            // Aitken and Neville's scheme: the first entry ends with the highest order.
            table.push(change);
            for first in (0..parts - 1).rev() {
                let weight = (first + 1) as f64 / (parts - first - 1) as f64;
                let better = table[first + 1]
                    .iter()
                    .zip(&table[first])
                    .map(|(new, old)| new + weight * (new - old));
                table[first] = better.collect();
            }
        }
        let errors = table[0].iter().zip(&table[1]).zip(sizes.iter().cycle());
        let error = errors
            .map(|((best, next), size)| (best - next).abs() / (TOLERANCE * size))
            .max_by(f64::total_cmp);
        Ok((
            u.iter()
                .zip(&table[0])
                .map(|(u, change)| u + change)
                .collect(),
            error.unwrap_or(0.0),
        ))
    }
}

/// For each of the problem's times, each species' values. The kinetics are multiplied by `speed`.
pub(super) fn solve(problem: &Problem, speed: f64) -> Result<Vec<Vec<Vec<f64>>>> {
    let equations = Equations::new(problem, speed);
    let (count, nodes) = (equations.count, problem.grid.node_count());
    let mut u: Vec<f64> = (0..count * nodes)
        .map(|k| problem.initial[k % count].values()[k / count])
        .collect();
    let mut stops: Vec<f64> = problem
        .jumps
        .iter()
        .copied()
        .chain(problem.times())
        .collect();
    stops.sort_by(f64::total_cmp);
    let (mut time, mut size, mut steps) = (0.0_f64, 1e-9 * problem.end_time, 0);
    let mut results = Vec::new();
    for stop in stops {
        let fields = |u: &[f64], time: f64| -> Vec<Vec<f64>> {
            let field = |species| {
                (0..nodes)
                    .map(|node| equations.value(u, time, node, species))
                    .collect()
            };
            (0..count).map(field).collect()
        };
        while time < stop {
            steps += 1;
            if steps > MAX_STEPS {
                bail!("the reference stalls at time {time:e}");
            }
            let size_of = |field: &Vec<f64>| {
                field
                    .iter()
                    .fold(1e-4, |most: f64, value| most.max(value.abs()))
            };
            let sizes: Vec<f64> = fields(&u, time).iter().map(size_of).collect();
            let end = stop.min(time + size.min(LONGEST_STEP * problem.end_time));
            let (new, error) = match equations.step(&u, time, end - time, &sizes) {
                Ok((new, error)) if error.is_finite() => (new, error),
                _ => (Vec::new(), f64::INFINITY),
            };
            size = (end - time) * (0.8 * error.powf(-1.0 / ORDER as f64)).clamp(0.2, 4.0);
            if error <= 1.0 {
                (u, time) = (new, end);
            }
        }
        if problem.times().contains(&stop) {
            results.push(fields(&u, time));
        }
    }
    Ok(results)
}
