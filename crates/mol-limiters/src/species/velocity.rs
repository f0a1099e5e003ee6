//! The velocity of one species: the given one, and its taxis.

use adi::engine::{Edges, Passes, Scratch, Solution, Span, Window};
use adi::{Axis, Function, Nodes, Row, Side};

use super::problem::{Problem, Species, Strength};
use crate::Error;

/// One component of the given velocity, on the face above each node.
#[derive(Debug)]
struct Given {
    function: Function,
    /// Empty for a constant, and for a function of the fields.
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
    /// The species that is carried.
    pub(super) species: usize,
    pub(super) solution: Solution<'a>,
    pub(super) sensitivities: &'a [Vec<f64>],
}

impl Velocity {
    pub(super) fn new(problem: &Problem, species: &Species) -> Result<Self, Error> {
        let grid = species.initial.grid();
        let blame = |cause| Error::of_species(species.name.as_str(), cause);
        for &axis in &Axis::ALL[grid.dimension()..] {
            if species.velocity[axis.index()].as_constant() != Some(0.0) {
                return Err(blame(adi::Error::MissingAxis {
                    name: "the velocity",
                    axis,
                }));
            }
        }
        let given = |axis: &Axis| {
            let function = species.velocity[axis.index()].clone();
            function
                .check_fields("the velocity's array of fields", problem.species.len())
                .map_err(blame)?;
            let faces = match function.as_constant() {
                Some(speed) => {
                    crate::error::require("velocity", speed, true, "finite").map(|_| Vec::new())?
                }
                None if function.depends_on_fields() => Vec::new(),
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

    pub(super) fn depends_on_fields(&self, axis: Axis) -> bool {
        self.given[axis.index()].function.depends_on_fields()
    }

    /// Whether the fields act on it at all.
    pub(super) fn is_coupled(&self) -> bool {
        !self.taxis.is_empty()
            || self
                .given
                .iter()
                .any(|given| given.function.depends_on_fields())
    }

    /// Whether it has such a taxis, with a χ that varies.
    pub(super) fn has_sensitivity(&self, term: usize) -> bool {
        matches!(self.taxis.get(term), Some((_, Strength::UserDefined(_))))
    }

    /// Brings the given velocity to a solution's time, and writes the sensitivities that vary.
    pub(super) fn sample<'a>(
        &mut self,
        (passes, scratch): (Passes, &Scratch),
        solution: Solution<'_>,
        axes: impl Iterator<Item = &'a Edges>,
        sensitivities: &mut [Vec<f64>],
    ) -> Result<(), adi::Error> {
        let (time, grid) = (solution.time, solution.fields[0].grid());
        for edges in axes {
            let given = &mut self.given[edges.axis.index()];
            let is_current =
                given.time == time || !(given.time.is_nan() || given.function.depends_on_time());
            if given.faces.is_empty() || is_current {
                continue;
            }
            given.time = f64::NAN;
            passes.run(
                grid,
                Window::whole(grid),
                [&mut given.faces],
                |span, [out]| {
                    let starts = Some(edges.starts(span)).filter(|starts| starts.len > 0);
                    given.function.sample(
                        "the velocity",
                        starts.map(|starts| edges.faces(grid, starts)),
                        time,
                        out,
                    )
                },
            )?;
            given.time = time;
        }
        for ((_, strength), out) in self.taxis.iter().zip(sensitivities) {
            let Strength::UserDefined(sensitivity) = strength else {
                continue;
            };
            passes.run_with(
                scratch,
                grid,
                Window::whole(grid),
                [out],
                #[inline(always)]
                |span, [row], buffer| {
                    for piece in span.pieces() {
                        let (nodes, out) = (solution.on(piece, buffer), &mut row[piece.columns()]);
                        sensitivity.0.evaluate(&nodes, out);
                        nodes.row().check_finite("the sensitivity", time, out)?;
                    }
                    Ok(())
                },
            )?;
        }
        Ok(())
    }

    /// Writes the part that depends on the fields, on the faces above a piece. The carried species has
    /// the values `own` there, and each other the mean of its two nodes.
    #[inline(always)]
    pub(super) fn of_fields(
        &self,
        Stimuli {
            species, solution, ..
        }: Stimuli<'_>,
        (edges, piece): (&Edges, Span),
        own: &[f64],
        buffer: &mut [f64],
        out: &mut [f64],
    ) -> Result<(), adi::Error> {
        let grid = solution.fields[0].grid();
        let values = &mut buffer[..solution.fields.len() * piece.len];
        for (other, run) in values.chunks_exact_mut(piece.len).enumerate() {
            let (field, visible) = (solution.fields[other].values(), solution.visible(other));
            let (below, above) = match other == species {
                true => (own, own),
                false => (piece.of(field), piece.of(&field[grid.stride(edges.axis)..])),
            };
            for ((value, below), above) in run.iter_mut().zip(below).zip(above) {
                *value = visible(0.5 * (below + above));
            }
        }
        let (row, out) = (edges.faces(grid, piece), &mut out[..piece.len]);
        let function = &self.given[edges.axis.index()].function;
        function.evaluate_at(&Nodes::new(row, solution.time, values), out);
        row.check_finite("the velocity", solution.time, out)
    }

    /// Writes the velocity on the faces above a piece, whose nodes are `inverse_gaps` from the next,
    /// but for the part that [`Velocity::of_fields`] gives.
    #[inline(always)]
    pub(super) fn on_faces(
        &self,
        stimuli: Stimuli<'_>,
        axis: Axis,
        piece: Span,
        inverse_gaps: &[f64],
        out: &mut [f64],
    ) {
        let (given, stride) = (
            &self.given[axis.index()],
            stimuli.solution.fields[0].grid().stride(axis),
        );
        match given.function.as_constant() {
            Some(speed) => out.fill(speed),
            None if given.faces.is_empty() => out.fill(0.0),
            None => out.copy_from_slice(piece.of(&given.faces)),
        }
        let (out, inverse_gaps) = (&mut out[..piece.len], &inverse_gaps[..piece.len]);
        for (index, (along, strength)) in self.taxis.iter().enumerate() {
            let attractant = stimuli.solution.fields[*along].values();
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

    /// The species that each taxis follows, and its χ on the edge between two places in memory.
    pub(super) fn sensitivities(
        &self,
        stimuli: Stimuli<'_>,
        [first, second]: [usize; 2],
    ) -> impl Iterator<Item = (usize, f64)> {
        let terms = self.taxis.iter().zip(stimuli.sensitivities);
        terms.map(move |((along, strength), nodal)| match *strength {
            Strength::Constant(sensitivity) => (*along, sensitivity),
            Strength::UserDefined(_) => (*along, nodal[first].midpoint(nodal[second])),
        })
    }

    /// The outward velocity at the node on a side that is stored at `index`.
    pub(super) fn outward(
        &self,
        stimuli: Stimuli<'_>,
        side: Side,
        index: usize,
        buffer: &mut [f64],
    ) -> Result<f64, adi::Error> {
        let (grid, axis) = (stimuli.solution.fields[0].grid(), side.axis());
        let (point, nodes, last) = (grid.point(index), grid.nodes(axis), grid.intervals(axis));
        let mut given = [0.0];
        let row = Row::new(Axis::X, &point[..1], point);
        let (time, values) = (stimuli.solution.time, stimuli.solution.at(index, buffer));
        self.given[axis.index()]
            .function
            .evaluate_at(&Nodes::new(row, time, values), &mut given);
        row.check_finite("the velocity", time, &given)?;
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
                outward_slope(stimuli.solution.fields[*along].values())
                    * match strength {
                        Strength::Constant(sensitivity) => *sensitivity,
                        Strength::UserDefined(_) => stimuli.sensitivities[term][index],
                    }
            });
        Ok(terms.sum::<f64>() + if side.is_max() { given[0] } else { -given[0] })
    }
}
