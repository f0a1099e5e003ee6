//! Initial fields: formulas, which may hold noise, and arrays from files.
//!
//! Noise and arrays belong to the nodes of the case's own grid, and are linear between them. The
//! other grids of a convergence study then start from the same function.

use std::io::Read;

use adi::{Field, Function, NpyError, Row, RowFunction};

use super::{functions, keys::Keys};
use crate::{
    diagnostic::Mistake,
    formula::{Program, Values, Variable},
    input::{
        document::{Item, Value},
        text::{self, Unreadable},
    },
    limits,
    schema::Reader,
    units::Kind,
};

/// An array's header is shorter than this.
const HEADER_BYTES: u64 = 1 << 17;

pub(super) fn seed(item: &Item, reader: &Reader<'_>) -> Result<u64, Mistake> {
    let seed = reader.number(item, Kind::NUMBER)?;
    if seed.fract() == 0.0 && (0.0..(1_u64 << f64::MANTISSA_DIGITS) as f64).contains(&seed) {
        Ok(seed as u64)
    } else {
        Err(item.must_be("a whole number, from 0 to 2^53 - 1"))
    }
}

impl Keys<'_> {
    /// A number, a formula of position or `{ file }`. A `t` in a formula is the start time.
    pub(crate) fn initial(&mut self, item: &Item, kind: Kind) -> Result<Function, Mistake> {
        if let Value::Table(_) = item.value {
            let field = self.array(item.section(&["file"])?.required("file")?)?;
            return Ok(Function::of_space(move |point| {
                field.interpolate(point).unwrap_or(f64::NAN)
            }));
        }
        let is_given = |variable| !matches!(variable, Variable::Unknown(_));
        let formula = self.reader.formula_with_noise(item, kind, &is_given)?;
        let at_start = |variable| (variable == Variable::Time).then(|| self.reader.start_time());
        self.check_resolution(item, &formula.with_values(at_start), None);
        let mut draws = Vec::new();
        for variable in formula.variables() {
            if let Variable::Noise(stream) = variable {
                // The seed goes to the high bits, so that it cannot make up for the number of a call.
                let noise = Field::noise(&self.grid, stream ^ self.seed.reverse_bits());
                draws.push((
                    variable,
                    noise.map_err(|error| item.place.mistake(error.to_string()))?,
                ));
            }
        }
        if draws.is_empty() {
            return Ok(functions::of_formula(&formula));
        }
        Ok(Function::of_rows(Noisy {
            program: Program::new([&formula]),
            draws,
        }))
    }

    fn array(&self, file: &Item) -> Result<Field, Mistake> {
        let path = self.reader.path(file)?;
        let refuse = |cause: &dyn std::fmt::Display| {
            file.place
                .mistake(format!("cannot read {}: {cause}", path.display()))
        };
        // What lies beyond this cannot belong to an array of the grid's shape.
        let most = HEADER_BYTES + 8 * self.grid.node_count() as u64;
        let mut bytes = Vec::new();
        text::open(&path, limits::STATE_BYTES)
            .and_then(|file| {
                file.take(most)
                    .read_to_end(&mut bytes)
                    .map_err(Unreadable::Io)
            })
            .map_err(|cause| refuse(&cause))?;
        Field::from_npy(&self.grid, &bytes).map_err(|cause| match cause {
            NpyError::WrongShape { .. } => refuse(&cause).with_help("the array is indexed along x, y and z, and each axis has one more node than intervals"),
            _ => refuse(&cause),
        })
    }
}

struct Noisy {
    program: Program,
    draws: Vec<(Variable, Field)>,
}

impl RowFunction for Noisy {
    fn evaluate(&self, row: Row<'_>, time: f64, out: &mut [f64]) {
        let along = |(_, noise): &(Variable, Field)| {
            row.points()
                .map(|point| noise.interpolate(point).unwrap_or(f64::NAN))
                .collect()
        };
        let rows: Vec<Vec<f64>> = self.draws.iter().map(along).collect();
        let input = |variable| match self.draws.iter().position(|&(own, _)| own == variable) {
            Some(draw) => Values::Each(&rows[draw]),
            None => functions::input(variable, row, time, |_| &[]),
        };
        self.program
            .evaluate(out.len(), &input, &mut |_, points, values| {
                values.write_to(&mut out[points])
            });
    }
}
