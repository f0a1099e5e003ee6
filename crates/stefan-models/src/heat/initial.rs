//! The state at the start.

use adi::{Axis, Point};

use super::body::Body;
use super::regions::{Layout, positive};
use super::{Error, Problem, Region};
use crate::InitialPhase;

/// A node at the melting temperature is on a front if that temperature ends within this fraction of
/// its cell.
const NEARBY: f64 = 0.01;

/// For each region, a temperature that it starts with, at which its material is checked.
pub(super) fn starting_temperatures(problem: &Problem, layout: &Layout) -> Result<Vec<f64>, Error> {
    let grid = &problem.grid;
    let start = |(index, region): (usize, &Region)| {
        let node = (0..grid.node_count()).find(|&node| layout.share(node, index) > 0.0);
        let temperature = temperature(problem, index, grid.point(node.unwrap_or(0)))?;
        let blame = |cause| Error::Material {
            region: index,
            cause,
        };
        region.material.validate(temperature).map_err(blame)?;
        Ok(temperature)
    };
    problem.regions.iter().enumerate().map(start).collect()
}

fn temperature(problem: &Problem, region: usize, point: Point) -> Result<f64, Error> {
    let time = problem.start_time;
    let value = problem.regions[region]
        .initial_temperature
        .value(point, time);
    positive(region, "initial_temperature", value, point, time)
}

/// Each part of a cell brings the enthalpy of its own initial temperature.
pub(super) fn enthalpy(problem: &Problem, body: &Body) -> Result<Vec<f64>, Error> {
    let mut enthalpy = problem.grid.zeros()?;
    for run in &body.runs {
        for node in run.nodes.clone() {
            enthalpy[node] = of_region(problem, body, run.region, node)?;
        }
    }
    for irregular in &body.irregular {
        for part in &irregular.parts {
            enthalpy[irregular.node] +=
                part.weight * of_region(problem, body, part.region, irregular.node)?;
        }
    }
    Ok(enthalpy)
}

fn of_region(problem: &Problem, body: &Body, index: usize, node: usize) -> Result<f64, Error> {
    let region = &problem.regions[index];
    let point = problem.grid.point(node);
    let temperature = temperature(problem, index, point)?;
    let column = &body.tables.materials[index].enthalpy;
    let solid = body.tables.solid_end(temperature).read(column);
    let liquid = body.tables.liquid_end(temperature).read(column);
    if solid == liquid {
        return Ok(solid);
    }
    // At the melting temperature, the temperatures around the node tell how much of its cell is liquid.
    let mut molten = 0;
    let mut frozen = 0;
    let indices = body.indices(node);
    for &axis in problem.grid.axes() {
        for beside in neighbourhood(problem, axis, indices[axis.index()], point) {
            let other = region.initial_temperature.value(beside, problem.start_time);
            molten += u8::from(other > temperature);
            frozen += u8::from(other < temperature);
        }
    }
    match region.initial_phase {
        _ if molten > 0 && frozen > 0 => Ok(solid.midpoint(liquid)),
        Some(InitialPhase::Solid) => Ok(solid),
        Some(InitialPhase::Liquid) => Ok(liquid),
        None if molten > 0 => Ok(liquid),
        None if frozen > 0 => Ok(solid),
        None => Err(Error::UnknownPhase { region: index }),
    }
}

/// Points just beside a node along an axis, within the grid.
fn neighbourhood(
    problem: &Problem,
    axis: Axis,
    index: usize,
    point: Point,
) -> impl Iterator<Item = Point> {
    let nodes = problem.grid.nodes(axis);
    let neighbours = [index.checked_sub(1), Some(index + 1)];
    neighbours.into_iter().filter_map(move |neighbour| {
        let mut beside = point;
        beside[axis.index()] += NEARBY * (nodes.get(neighbour?)? - nodes[index]);
        Some(beside)
    })
}
