//! The unfactorised matrix 1 − γk·W of a step.
//!
//! W has the reactions' and the sides' derivatives by all species at a node, and the derivatives of
//! each species' diffusion by its own neighbouring values. If the flow is implicit, it also has that
//! flow's derivatives, by the species itself and by those that it follows.

use super::{
    Engine, Fault, Flow, FlowSlope, Span, Window,
    linear::{Correction, System},
    step::{Solve, linearisation},
};
use crate::{Axis, Field, Grid, Sweeps};

/// From this multiple of the explicit limit, round-off in a direct solve would show in the mass.
const ILL_CONDITIONED: f64 = 1e3;

impl Engine {
    /// Assembles and factors the matrix at `old`. Returns whether it is regular.
    pub(super) fn factor(
        &mut self,
        weight: f64,
        time: f64,
        old: &[Field],
        flow: &mut dyn Flow,
    ) -> Result<bool, Fault> {
        let mut system = match self.system.take() {
            Some(system) => system,
            None => Box::new(self.new_system()?),
        };
        let filled = self.fill(&mut system, weight, time, old, flow);
        let system = self.system.insert(system);
        filled?;
        let stiffness = weight * (self.speeds.diffusion() + self.speeds.flow);
        Ok(system.factor(stiffness > ILL_CONDITIONED))
    }

    /// Whether the last step's matrix shows a mode that grows faster than the step can follow. The
    /// method would damp it.
    pub(super) fn has_outrun_growth(&self) -> bool {
        self.last.solve == Solve::Unfactorised
            && self
                .system
                .as_ref()
                .is_some_and(|system| system.is_indefinite())
    }

    fn new_system(&self) -> Result<System, Fault> {
        let mut system = System::new(&self.grid, self.members.len())?;
        for (species, member) in self.members.iter().enumerate() {
            let (sides, capacity) = (member.sweeps.sides(), member.sweeps.capacity());
            let nodes = Window::whole(&self.grid).nodes().enumerate();
            system.describe(
                species,
                nodes.map(|(index, node)| self.grid.cell_volume(node) * capacity.at(index)),
                self.held_nodes(species),
                Axis::ALL.map(|axis| sides.is_periodic(axis)),
            );
        }
        system.index_rows();
        Ok(system)
    }

    fn fill(
        &self,
        system: &mut System,
        weight: f64,
        time: f64,
        old: &[Field],
        flow: &mut dyn Flow,
    ) -> Result<(), Fault> {
        let (grid, solution) = (&self.grid, self.solution(time, old));
        let (matrix, corrections) = system.identity();
        let pieces = Window::whole(grid).spans(grid).flat_map(Span::pieces);
        for piece in pieces.filter(|_| self.reactions.is_some()) {
            for (pair, slopes) in self
                .jacobian_on(piece)
                .entries
                .chunks_exact(piece.len)
                .enumerate()
            {
                for (entry, slope) in matrix.block_run(pair, piece.node).iter_mut().zip(slopes) {
                    *entry -= weight * slope;
                }
            }
        }
        let about = linearisation(self.potentials.as_ref());
        let count = self.members.len();
        for (species, member) in self.members.iter().enumerate() {
            let sweeps = &member.sweeps;
            let potential = self
                .potentials
                .as_ref()
                .map_or(old[species].values(), |all| &all.values[0]);
            let diffusion = self.scratch.lend(|buffer| {
                sweeps.side_slopes(
                    (species, solution),
                    &self.sizes,
                    buffer,
                    &mut |index, other, slope| {
                        matrix.block_run(species * count + other, node_of(grid, index))[0] -=
                            weight * slope;
                    },
                );
                sweeps.edge_slopes(
                    (species, solution),
                    (potential, &about),
                    buffer,
                    |axis, node, weights, slopes| {
                        let above = node_above(sweeps, axis, node);
                        matrix.couple(
                            species,
                            axis,
                            [node, above],
                            weights.map(|each| weight * each),
                            slopes,
                        );
                    },
                )
            });
            diffusion.map_err(Fault::of(species))?;
            if !self.last.is_flow_implicit || member.carried.is_empty() {
                continue;
            }
            let scaled = |node| weight / sweeps.capacity().at(grid.index(node));
            let across = |axis: Axis, node: [usize; 3]| {
                let above = node_above(sweeps, axis, node);
                let exposures = sweeps.exposures(axis, node[axis.index()]);
                (
                    [node, above],
                    [exposures[0] * scaled(node), exposures[1] * scaled(above)],
                )
            };
            let advection = flow.slopes(species, solution, self.passes, &mut |slope| match slope {
                FlowSlope::Face { axis, node, slopes } => {
                    let (nodes, weights) = across(axis, node);
                    matrix.couple(species, axis, nodes, weights, slopes);
                }
                FlowSlope::Difference {
                    axis,
                    node,
                    of,
                    places,
                    slope,
                } => {
                    let (nodes, weights) = across(axis, node);
                    corrections.push(Correction {
                        rows: nodes.map(|node| member.slot.place(grid.index(node))),
                        weights: weights.map(|weight| weight * slope),
                        columns: places.map(|place| self.members[of].slot.place(place)),
                    });
                }
                FlowSlope::Loss { index, rate } => {
                    let node = node_of(grid, index);
                    matrix.block_run(species * count + species, node)[0] += rate * scaled(node);
                }
            });
            advection.map_err(Fault::of(species))?;
        }
        Ok(())
    }
}

fn node_of(grid: &Grid, index: usize) -> [usize; 3] {
    let [nx, ny, _] = grid.shape();
    [index % nx, index / nx % ny, index / (nx * ny)]
}

/// The next node along an axis. A periodic axis ends in its first node.
#[inline]
fn node_above(sweeps: &Sweeps, axis: Axis, mut node: [usize; 3]) -> [usize; 3] {
    node[axis.index()] += 1;
    if sweeps.sides().is_periodic(axis) && node[axis.index()] == sweeps.grid().intervals(axis) {
        node[axis.index()] = 0;
    }
    node
}
