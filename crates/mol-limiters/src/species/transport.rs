//! Advection and taxis of all species, as the engine asks for them.

use adi::engine::{Flow, FlowSlope, PIECE, Passes, Scratch, Solution, Span, Window};
use adi::{Grid, Side};

use super::advection::{Advection, along, lax_friedrichs};
use super::problem::{Problem, Species};
use super::velocity::{Stimuli, Velocity};
use crate::{DynLimiter, Error};

/// The runs of scratch space that a piece needs, besides one for each species.
const RUNS: usize = 7;
/// For the derivative of a flux, two values are moved at least this far apart, relative to their size.
const LEAST_JUMP: f64 = 1e-6;

/// What carries one species.
#[derive(Debug)]
struct Current {
    velocity: Velocity,
    /// For the axes along which it moves.
    axes: Vec<Advection>,
    outflow: Vec<Side>,
}

#[derive(Debug)]
pub(super) struct Transport {
    currents: Vec<Current>,
    pub(super) limiter: DynLimiter,
    /// The species take turns to use these.
    scratch: Scratch,
    fluxes: Vec<f64>,
    sensitivities: Vec<Vec<f64>>,
}

impl Transport {
    pub(super) fn new(problem: &Problem, grid: &Grid) -> Result<Self, Error> {
        let current = |species: &Species| {
            let velocity = Velocity::new(problem, species)?;
            let axes = grid
                .axes()
                .iter()
                .filter(|&&axis| velocity.acts_along(axis));
            let is_open =
                |side: &Side| species.outflow[side.index()] && velocity.acts_along(side.axis());
            Ok::<_, Error>(Current {
                axes: axes
                    .map(|&axis| Advection::new(grid, axis, &species.boundaries, species.signed))
                    .collect(),
                outflow: grid.sides().iter().copied().filter(is_open).collect(),
                velocity,
            })
        };
        let currents: Vec<Current> = problem
            .species
            .iter()
            .map(current)
            .collect::<Result<_, _>>()?;
        let array = |is_needed: bool| {
            if is_needed {
                grid.zeros()
            } else {
                Ok(Vec::new())
            }
        };
        let terms = problem
            .species
            .iter()
            .map(|species| species.taxis.len())
            .max();
        let sensitivity = |term| {
            array(
                currents
                    .iter()
                    .any(|current| current.velocity.has_sensitivity(term)),
            )
        };
        Ok(Self {
            limiter: DynLimiter::default(),
            scratch: Scratch::new(RUNS + currents.len()),
            fluxes: array(currents.iter().any(|current| !current.axes.is_empty()))?,
            sensitivities: (0..terms.unwrap_or(0))
                .map(sensitivity)
                .collect::<Result<_, _>>()?,
            currents,
        })
    }

    fn sample(
        &mut self,
        species: usize,
        solution: Solution<'_>,
        passes: Passes,
    ) -> Result<(), adi::Error> {
        let current = &mut self.currents[species];
        let edges = current.axes.iter().map(|advection| &advection.edges);
        current.velocity.sample(
            (passes, &self.scratch),
            solution,
            edges,
            &mut self.sensitivities,
        )
    }
}

impl Current {
    /// Writes the fluxes through the faces above a piece. Returns the greatest rate at which a node may
    /// empty through them.
    #[inline(always)]
    fn fluxes(
        &self,
        (advection, limiter): (&Advection, &DynLimiter),
        stimuli: Stimuli<'_>,
        piece: Span,
        buffer: &mut [f64],
        out: &mut [f64],
    ) -> Result<f64, adi::Error> {
        let (edges, field) = (&advection.edges, &stimuli.solution.fields[stimuli.species]);
        let (runs, rest) = buffer.split_at_mut(RUNS * PIECE);
        let [speeds, left, right, first, second, padded @ ..] = runs.as_chunks_mut::<PIECE>().0
        else {
            unreachable!("the scratch space has seven runs")
        };
        let Some(padded) = padded.first_chunk_mut() else {
            unreachable!("the scratch space has seven runs")
        };
        let speeds = &mut speeds[..piece.len];
        let inverse_lengths = along(&edges.inverse_lengths, edges.axis, piece, first);
        self.velocity
            .on_faces(stimuli, edges.axis, piece, inverse_lengths, speeds);
        let stencil = advection.stencil(field.grid(), field.values(), piece, padded);
        let is_nonlinear = self.velocity.depends_on_fields(edges.axis);
        if is_nonlinear {
            // The limited values on the two sides of a face are the fluxes at speeds of ±1.
            let (left, right) = (&mut left[..piece.len], &mut right[..piece.len]);
            limiter.face_fluxes_unchecked(stencil, &[1.0; PIECE], left);
            limiter.face_fluxes_unchecked(stencil, &[-1.0; PIECE], right);
            right.iter_mut().for_each(|value| *value = -*value);
            self.velocity
                .of_fields(stimuli, (edges, piece), left, rest, first)?;
            self.velocity
                .of_fields(stimuli, (edges, piece), right, rest, second)?;
            for i in 0..piece.len {
                (out[i], speeds[i]) = lax_friedrichs(
                    [left[i], right[i]],
                    [first[i] + speeds[i], second[i] + speeds[i]],
                );
            }
        } else {
            limiter.face_fluxes_unchecked(stencil, speeds, out);
        }
        Ok(advection.fastest_rate(piece, speeds, is_nonlinear, [first, second]))
    }

    /// Shows `visit` the derivatives of the fluxes through the faces above a piece.
    fn slopes(
        &self,
        (advection, limiter): (&Advection, &DynLimiter),
        stimuli: Stimuli<'_>,
        piece: Span,
        buffer: &mut [f64],
        visit: &mut dyn FnMut(FlowSlope),
    ) -> Result<(), adi::Error> {
        let (edges, field) = (&advection.edges, &stimuli.solution.fields[stimuli.species]);
        let axis = edges.axis;
        let (runs, rest) = buffer.split_at_mut(RUNS * PIECE);
        let [speeds, left, right, first, second, ..] = runs.as_chunks_mut::<PIECE>().0 else {
            unreachable!("the scratch space has seven runs")
        };
        let speeds = &mut speeds[..piece.len];
        let inverse_lengths = along(&edges.inverse_lengths, axis, piece, first);
        self.velocity
            .on_faces(stimuli, axis, piece, inverse_lengths, speeds);
        let is_nonlinear = self.velocity.depends_on_fields(axis);
        if is_nonlinear {
            let above = piece.of(&field.values()[field.grid().stride(axis)..]);
            for (i, (&below, &above)) in piece.of(field.values()).iter().zip(above).enumerate() {
                let least = LEAST_JUMP * below.abs() + f64::MIN_POSITIVE.sqrt();
                left[i] = below;
                right[i] = if (above - below).abs() < least {
                    below + least
                } else {
                    above
                };
            }
            self.velocity
                .of_fields(stimuli, (edges, piece), &left[..piece.len], rest, first)?;
            self.velocity
                .of_fields(stimuli, (edges, piece), &right[..piece.len], rest, second)?;
        }
        for (i, &drift) in speeds.iter().enumerate() {
            let (mut speed, mut dissipation) = (drift, drift.abs());
            if is_nonlinear {
                let ends = [first[i] + drift, second[i] + drift];
                speed = (ends[1] * right[i] - ends[0] * left[i]) / (right[i] - left[i]);
                dissipation = lax_friedrichs([left[i], right[i]], ends).1;
            }
            let node = [piece.node[0] + i, piece.node[1], piece.node[2]];
            let slopes = [0.5 * (dissipation + speed), 0.5 * (dissipation - speed)];
            visit(FlowSlope::Face { axis, node, slopes });
            let mut difference = |of, places, slope: f64| {
                if slope != 0.0 {
                    visit(FlowSlope::Difference {
                        axis,
                        node,
                        of,
                        places,
                        slope,
                    });
                }
            };
            let (values, edge) = (field.values(), advection.edge_places(field.grid(), node));
            let change = |[to, from]: [usize; 2]| values[to] - values[from];
            let mut across = 0.0;
            for (beyond, speed) in advection
                .outer_places(field.grid(), node)
                .into_iter()
                .zip(slopes)
            {
                let [by_outer, by_inner] = limiter_slopes(limiter, change(beyond), change(edge));
                difference(stimuli.species, beyond, 0.5 * speed * by_outer);
                across += 0.5 * speed * by_inner;
            }
            difference(stimuli.species, edge, across);
            let upwind =
                values[edge[usize::from(speed > 0.0)]] * edges.inverse_lengths[node[axis.index()]];
            for (along, sensitivity) in self.velocity.sensitivities(stimuli, edge) {
                difference(along, edge, sensitivity * upwind);
            }
        }
        Ok(())
    }

    /// Shows `visit` each node on a side of outflow, and the rate at which the flow empties it.
    fn drain(
        &self,
        stimuli: Stimuli<'_>,
        side: Side,
        buffer: &mut [f64],
        mut visit: impl FnMut(usize, f64),
    ) -> Result<(), adi::Error> {
        let (grid, axis) = (stimuli.solution.fields[0].grid(), side.axis());
        let position = usize::from(side.is_max()) * grid.intervals(axis);
        let exposure = grid.side_area(side) / grid.volumes(axis)[position];
        for index in Window::side(grid, side)
            .nodes()
            .map(|node| grid.index(node))
        {
            visit(
                index,
                exposure
                    * self
                        .velocity
                        .outward(stimuli, side, index, buffer)?
                        .max(0.0),
            );
        }
        Ok(())
    }
}

/// The derivatives of a limited slope by its two differences.
fn limiter_slopes(limiter: &DynLimiter, upwind: f64, downwind: f64) -> [f64; 2] {
    let step = LEAST_JUMP * (upwind.abs() + downwind.abs());
    if step < f64::MIN_POSITIVE {
        return [0.0; 2];
    }
    let slope = limiter.slope(upwind, downwind);
    let nudged = [
        limiter.slope(upwind + step, downwind),
        limiter.slope(upwind, downwind + step),
    ];
    nudged.map(|nudged| (nudged - slope) / step)
}

impl Flow for Transport {
    fn carries(&self, species: usize) -> bool {
        !self.currents[species].axes.is_empty()
    }

    fn is_coupled(&self) -> bool {
        self.currents
            .iter()
            .any(|current| current.velocity.is_coupled())
    }

    fn rates(
        &mut self,
        species: usize,
        solution: Solution<'_>,
        passes: Passes,
        out: &mut [f64],
    ) -> Result<f64, adi::Error> {
        self.sample(species, solution, passes)?;
        let (current, field) = (&self.currents[species], &solution.fields[species]);
        let grid = field.grid();
        let stimuli = Stimuli {
            species,
            solution,
            sensitivities: &self.sensitivities,
        };
        let mut total = 0.0;
        for (number, advection) in current.axes.iter().enumerate() {
            let mut fastest = passes.run_with(
                &self.scratch,
                grid,
                Window::whole(grid),
                [&mut self.fluxes],
                #[inline(always)]
                |span, [row], buffer| {
                    let mut fastest = 0.0_f64;
                    for piece in advection.edges.starts(span).pieces() {
                        let out = &mut row[piece.columns()];
                        fastest = fastest.max(current.fluxes(
                            (advection, &self.limiter),
                            stimuli,
                            piece,
                            buffer,
                            out,
                        )?);
                    }
                    Ok::<_, adi::Error>(fastest)
                },
            )?;
            advection.add_divergence(passes, grid, &self.fluxes, number > 0, out);
            for &side in current
                .outflow
                .iter()
                .filter(|side| side.axis() == advection.edges.axis)
            {
                self.scratch.lend(|buffer| {
                    current.drain(stimuli, side, buffer, |index, rate| {
                        out[index] -= rate * field.values()[index];
                        fastest = fastest.max(rate);
                    })
                })?;
            }
            total += fastest;
        }
        Ok(total)
    }

    fn slopes(
        &mut self,
        species: usize,
        solution: Solution<'_>,
        passes: Passes,
        visit: &mut dyn FnMut(FlowSlope),
    ) -> Result<(), adi::Error> {
        self.sample(species, solution, passes)?;
        let (current, grid) = (&self.currents[species], solution.fields[species].grid());
        let stimuli = Stimuli {
            species,
            solution,
            sensitivities: &self.sensitivities,
        };
        self.scratch.lend(|buffer| {
            for advection in &current.axes {
                let rows = Window::whole(grid).spans(grid);
                for piece in rows.flat_map(|span| advection.edges.starts(span).pieces()) {
                    current.slopes((advection, &self.limiter), stimuli, piece, buffer, visit)?;
                }
            }
            current.outflow.iter().try_for_each(|&side| {
                current.drain(stimuli, side, buffer, |index, rate| {
                    visit(FlowSlope::Loss { index, rate })
                })
            })
        })
    }
}
