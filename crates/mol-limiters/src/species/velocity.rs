//! The velocity of one species: the given one, and its taxis.

use adi::{Axis, Field, Function, Grid, Row, Side};

use super::problem::{Problem, Species, Strength};
use super::rows::{Piece, Workers};
use crate::Error;

/// One component of the given velocity, on the face above each node.
#[derive(Debug)]
struct Given {
    function: Function,
    /// Empty for a constant.
    faces: Vec<f64>,
    /// NaN until it is sampled.
    time: f64,
}

#[derive(Debug)]
pub(super) struct Velocity {
    given: Vec<Given>,
    /// The species that each taxis follows.
    taxis: Vec<(usize, Strength)>,
}

/// The state at which a velocity is wanted, and χ at its nodes for each taxis that has no constant.
#[derive(Clone, Copy)]
pub(super) struct Stimuli<'a> {
    pub(super) fields: &'a [Field],
    pub(super) sensitivities: &'a [Vec<f64>],
}

impl Velocity {
    pub(super) fn new(problem: &Problem, species: &Species) -> Result<Self, Error> {
        let grid = species.initial.grid();
        let given = |axis: &Axis| {
            let function = species.velocity[axis.index()].clone();
            let faces = match function.as_constant() {
                Some(speed) => {
                    crate::error::require("velocity", speed, true, "finite").map(|_| Vec::new())?
                }
                None => grid.zeros()?,
            };
            Ok::<_, Error>(Given {
                function,
                faces,
                time: f64::NAN,
            })
        };
        let mut taxis = Vec::new();
        for term in &species.taxis {
            if let Strength::Constant(sensitivity) = term.sensitivity {
                crate::error::require("sensitivity", sensitivity, true, "finite")?;
            }
            taxis.push((problem.index_of(&term.along)?, term.sensitivity.clone()));
        }
        Ok(Self {
            given: grid.axes().iter().map(given).collect::<Result<_, _>>()?,
            taxis,
        })
    }

    pub(super) fn acts_along(&self, axis: Axis) -> bool {
        !self.taxis.is_empty() || self.given[axis.index()].function.as_constant() != Some(0.0)
    }

    /// Brings the given velocity to `time`, and writes the sensitivities that vary.
    pub(super) fn sample(
        &mut self,
        workers: &mut Workers,
        (time, fields): (f64, &[Field]),
        midpoints: [&[f64]; 3],
        sensitivities: &mut [Vec<f64>],
    ) -> Result<(), adi::Error> {
        let (grid, nx) = (fields[0].grid(), fields[0].grid().shape()[0]);
        for (given, &axis) in self.given.iter_mut().zip(grid.axes()) {
            let is_current =
                given.time == time || !(given.time.is_nan() || given.function.depends_on_time());
            if given.faces.is_empty() || is_current {
                continue;
            }
            given.time = f64::NAN;
            workers.run(&mut given.faces, nx, |number, out, _| {
                if let Some(row) = face_row(grid, axis, number, midpoints[axis.index()]) {
                    given.function.sample("the velocity", [row], time, out)?;
                }
                Ok(0.0)
            })?;
            given.time = time;
        }
        for ((_, strength), out) in self.taxis.iter().zip(sensitivities) {
            let Strength::UserDefined(sensitivity) = strength else {
                continue;
            };
            workers.run(
                out,
                nx,
                #[inline(always)]
                |row, out, scratch| {
                    for piece in Piece::all(grid, row, nx) {
                        let (nodes, out) = (
                            piece.nodes(fields, time, scratch),
                            &mut out[piece.columns()],
                        );
                        sensitivity.0.evaluate(&nodes, out);
                        nodes.row.check_finite("the sensitivity", time, out)?;
                    }
                    Ok(0.0)
                },
            )?;
        }
        Ok(())
    }

    /// Writes the velocity on the faces above a piece, whose nodes are `inverse_gaps` from the next.
    #[inline(always)]
    pub(super) fn on_faces(
        &self,
        stimuli: Stimuli<'_>,
        axis: Axis,
        piece: Piece,
        inverse_gaps: &[f64],
        out: &mut [f64],
    ) {
        let (given, stride) = (
            &self.given[axis.index()],
            stimuli.fields[0].grid().stride(axis),
        );
        match given.function.as_constant() {
            Some(speed) => out.fill(speed),
            None => out.copy_from_slice(piece.of(&given.faces)),
        }
        let (out, inverse_gaps) = (&mut out[..piece.len], &inverse_gaps[..piece.len]);
        for (index, (along, strength)) in self.taxis.iter().enumerate() {
            let attractant = stimuli.fields[*along].values();
            let (below, above) = (piece.of(attractant), piece.of(&attractant[stride..]));
            if let Strength::Constant(sensitivity) = *strength {
                for i in 0..piece.len {
                    out[i] += sensitivity * inverse_gaps[i] * (above[i] - below[i]);
                }
            } else {
                let nodal = &stimuli.sensitivities[index];
                let (first, second) = (piece.of(nodal), piece.of(&nodal[stride..]));
                for i in 0..piece.len {
                    out[i] +=
                        0.5 * (first[i] + second[i]) * inverse_gaps[i] * (above[i] - below[i]);
                }
            }
        }
    }

    /// The outward velocity at the node on a side that is stored at `index`.
    pub(super) fn outward(
        &self,
        stimuli: Stimuli<'_>,
        side: Side,
        index: usize,
        time: f64,
    ) -> Result<f64, adi::Error> {
        let (grid, axis) = (stimuli.fields[0].grid(), side.axis());
        let (point, nodes, last) = (grid.point(index), grid.nodes(axis), grid.intervals(axis));
        let mut given = [0.0];
        let row = Row::new(Axis::X, &point[..1], point);
        self.given[axis.index()]
            .function
            .sample("the velocity", [row], time, &mut given)?;
        // The slope of the parabola through the side's node and the next two.
        let inward = |steps: usize| match side.is_max() {
            true => (
                index - steps * grid.stride(axis),
                nodes[last] - nodes[last - steps],
            ),
            false => (index + steps * grid.stride(axis), nodes[steps] - nodes[0]),
        };
        let outward_slope = |values: &[f64]| {
            let secant =
                |(other, distance): (usize, f64)| (values[index] - values[other]) / distance;
            let (near, far) = (inward(1), inward(last.min(2)));
            let lean = if last > 1 {
                near.1 / (far.1 - near.1)
            } else {
                0.0
            };
            secant(near) + lean * (secant(near) - secant(far))
        };
        let terms = self
            .taxis
            .iter()
            .enumerate()
            .map(|(term, (along, strength))| {
                outward_slope(stimuli.fields[*along].values())
                    * match strength {
                        Strength::Constant(sensitivity) => *sensitivity,
                        Strength::UserDefined(_) => stimuli.sensitivities[term][index],
                    }
            });
        Ok(terms.sum::<f64>() + if side.is_max() { given[0] } else { -given[0] })
    }
}

/// The faces above a row's nodes, if it has any.
fn face_row<'a>(
    grid: &'a Grid,
    axis: Axis,
    number: usize,
    midpoints: &'a [f64],
) -> Option<Row<'a>> {
    let (row, ny) = (grid.row(number), grid.shape()[1]);
    let mut origin = row.origin();
    origin[axis.index()] = *midpoints.get([0, number % ny, number / ny][axis.index()])?;
    Some(Row::new(
        Axis::X,
        if axis == Axis::X {
            midpoints
        } else {
            row.positions()
        },
        origin,
    ))
}
