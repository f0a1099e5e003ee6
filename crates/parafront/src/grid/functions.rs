//! Formulas and tables in the shapes that the grid solvers call.

use std::cell::RefCell;

use adi::{FieldFunction, Function, Nodes, Row, RowFunction};
use stefan_models::Curve;

use crate::{
    formula::{Formula, Program, Values, Variable},
    schema::Quantity,
};

/// The value of a variable along a row.
pub(crate) fn input<'a>(
    variable: Variable,
    row: Row<'a>,
    time: f64,
    unknown: impl Fn(usize) -> &'a [f64],
) -> Values<'a> {
    match variable {
        Variable::Position(axis) if axis == row.axis().index() => Values::Each(row.positions()),
        Variable::Position(axis) => Values::Same(row.origin()[axis]),
        Variable::Time => Values::Same(time),
        Variable::Unknown(index) => Values::Each(unknown(index)),
        // Only initial fields may use it, and they supply it themselves.
        Variable::Noise(_) => Values::Same(f64::NAN),
    }
}

/// Writes each of a program's formulas along a row to the slice of `out` with its index.
pub(crate) fn evaluate(
    program: &Program,
    row: Row<'_>,
    time: f64,
    unknowns: &[&[f64]],
    out: &mut [&mut [f64]],
) {
    program.evaluate(
        row.positions().len(),
        &|variable| input(variable, row, time, |index| unknowns[index]),
        &mut |index, points, values| values.write_to(&mut out[index][points]),
    );
}

struct FormulaRows {
    program: Program,
    depends_on_time: bool,
}

impl RowFunction for FormulaRows {
    fn evaluate(&self, row: Row<'_>, time: f64, out: &mut [f64]) {
        evaluate(&self.program, row, time, &[], &mut [out]);
    }

    fn depends_on_time(&self) -> bool {
        self.depends_on_time
    }
}

struct FormulaOfFields {
    rows: FormulaRows,
    fields: usize,
}

impl FieldFunction for FormulaOfFields {
    fn fields(&self) -> usize {
        self.fields
    }

    fn evaluate(&self, nodes: &Nodes<'_>, out: &mut [f64]) {
        self.rows.program.evaluate(
            out.len(),
            &|variable| {
                input(variable, nodes.row(), nodes.time(), |field| {
                    nodes.values(field)
                })
            },
            &mut |_, points, values| values.write_to(&mut out[points]),
        );
    }

    fn depends_on_time(&self) -> bool {
        self.rows.depends_on_time
    }
}

/// A formula with no switches. A problem has `fields` unknowns.
fn plain(formula: &Formula, fields: usize) -> Function {
    if let Some(value) = formula.as_constant() {
        return value.into();
    }
    let rows = FormulaRows {
        program: Program::new([formula]),
        depends_on_time: formula.depends_on(Variable::Time),
    };
    if formula
        .variables()
        .any(|variable| matches!(variable, Variable::Unknown(_)))
    {
        Function::of_field_rows(FormulaOfFields { rows, fields })
    } else {
        Function::of_rows(rows)
    }
}

pub(super) fn of_switches(switches: &[Formula], fields: usize) -> Vec<Function> {
    switches
        .iter()
        .map(|switch| plain(switch, fields))
        .collect()
}

/// A formula that may depend on a problem's `fields` unknowns.
pub(crate) fn of_fields(formula: &Formula, fields: usize) -> Function {
    plain(formula, fields).with_switches(of_switches(&formula.switches(), fields))
}

struct TableRows(Curve);

impl RowFunction for TableRows {
    fn evaluate(&self, _: Row<'_>, time: f64, out: &mut [f64]) {
        out.fill(self.0.value(time));
    }
}

/// The formula must not depend on an unknown.
pub(crate) fn of_formula(formula: &Formula) -> Function {
    of_fields(formula, 0)
}

pub(crate) fn of_quantity(quantity: Quantity) -> Function {
    match quantity {
        Quantity::Formula(formula) => of_formula(&formula),
        Quantity::Table(curve) => Function::of_rows(TableRows(curve)),
    }
}

/// flux + transfer·ambient: the inward flux of a side, but for its term −transfer·u.
struct Gain {
    parts: [Function; 3],
    fields: usize,
}

impl FieldFunction for Gain {
    fn fields(&self) -> usize {
        self.fields
    }

    fn evaluate(&self, nodes: &Nodes<'_>, out: &mut [f64]) {
        thread_local! {
            static PART: RefCell<Vec<f64>> = RefCell::default();
        }
        let [flux, transfer, ambient] = &self.parts;
        PART.with_borrow_mut(|part| {
            part.resize(out.len(), 0.0);
            transfer.evaluate_at(nodes, out);
            ambient.evaluate_at(nodes, part);
            out.iter_mut()
                .zip(&*part)
                .for_each(|(out, ambient)| *out *= ambient);
            flux.evaluate_at(nodes, part);
            out.iter_mut()
                .zip(&*part)
                .for_each(|(out, flux)| *out += flux);
        });
    }

    fn depends_on_time(&self) -> bool {
        self.parts.iter().any(Function::depends_on_time)
    }
}

impl RowFunction for Gain {
    fn evaluate(&self, row: Row<'_>, time: f64, out: &mut [f64]) {
        FieldFunction::evaluate(self, &Nodes::new(row, time, &[]), out);
    }

    fn depends_on_time(&self) -> bool {
        FieldFunction::depends_on_time(self)
    }
}

/// The [`Gain`] of a side's flux, transfer coefficient and ambient value.
pub(super) fn with_exchange(parts: [Function; 3], fields: usize) -> Function {
    if let [Some(flux), Some(transfer), Some(ambient)] = parts.each_ref().map(Function::as_constant)
    {
        return (flux + transfer * ambient).into();
    }
    let switches: Vec<Function> = parts.iter().flat_map(Function::switches).cloned().collect();
    let gain = if parts.iter().any(Function::depends_on_fields) {
        Function::of_field_rows(Gain { parts, fields })
    } else {
        Function::of_rows(Gain { parts, fields })
    };
    gain.with_switches(switches)
}
