//! Formulas and tables in the shapes that the grid solvers call.

use adi::{Function, Row, RowFunction};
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

struct TableRows(Curve);

impl RowFunction for TableRows {
    fn evaluate(&self, _: Row<'_>, time: f64, out: &mut [f64]) {
        out.fill(self.0.value(time));
    }
}

/// The formula must not depend on an unknown.
pub(crate) fn of_formula(formula: &Formula) -> Function {
    formula
        .as_constant()
        .map(Function::from)
        .unwrap_or_else(|| {
            Function::of_rows(FormulaRows {
                program: Program::new([formula]),
                depends_on_time: formula.depends_on(Variable::Time),
            })
        })
}

pub(crate) fn of_quantity(quantity: Quantity) -> Function {
    match quantity {
        Quantity::Formula(formula) => of_formula(&formula),
        Quantity::Table(curve) => Function::of_rows(TableRows(curve)),
    }
}

/// The inward flux at u = 0 of a side with a given `flux` that also exchanges with its surroundings.
pub(crate) fn with_exchange(flux: Function, transfer: Function, ambient: Function) -> Function {
    let parts = [flux, transfer, ambient];
    let constants = parts.each_ref().map(Function::as_constant);
    if let [Some(flux), Some(transfer), Some(ambient)] = constants {
        return (flux + transfer * ambient).into();
    }
    let depends_on_time = parts.iter().any(Function::depends_on_time);
    let total = move |point, time| {
        let [flux, transfer, ambient] = parts.each_ref().map(|part| part.value(point, time));
        flux + transfer * ambient
    };
    if depends_on_time {
        Function::of_space_time(total)
    } else {
        Function::of_space(move |point| total(point, 0.0))
    }
}
