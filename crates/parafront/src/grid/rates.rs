//! Sources and reactions, in the shapes that the grid solvers call.

use std::sync::Arc;

use adi::{Function, Grid, Nodes, Row, Source};
use mol_limiters::Reactions;

use super::{
    functions,
    keys::Keys,
    thin::{self, Lattice, Thin},
};
use crate::{
    diagnostic::Mistake,
    formula::{Formula, Program, Variable},
    input::document::Item,
    schema::{Bound, Quantity},
    units::Kind,
};

/// The source of one field, apart from any grid.
pub(crate) enum Rate {
    Table(Function),
    /// A formula, and what [`thin_shapes`] finds on the case's own grid.
    Formula(Formula, Grid, Vec<Option<Thin>>),
}

/// For each term of a formula, its shape if that is thin.
fn thin_shapes(formula: &Formula, grid: &Grid) -> Vec<Option<Thin>> {
    let terms = formula.terms().into_iter();
    terms.map(|term| thin::find(&term.shape, grid)).collect()
}

impl Keys<'_> {
    /// A number, a table of time, or a formula of position, time and the fields.
    pub(crate) fn rate(&mut self, item: &Item) -> Result<Rate, Mistake> {
        let formula = match self.quantity(item, Kind::ANY, &|_| true, Bound::Any)? {
            Quantity::Formula(formula) => formula,
            table => return Ok(Rate::Table(functions::of_quantity(table))),
        };
        let shapes = thin_shapes(&formula, &self.grid);
        if shapes.iter().flatten().any(|shape| shape.is_doubtful) {
            self.warn_of_thin_feature(item);
        }
        for term in formula.terms() {
            self.check_resolution(item, &term.rest, None);
        }
        Ok(Rate::Formula(formula, self.grid.clone(), shapes))
    }
}

/// Formulas that are evaluated together, each with the run of the output that it fills.
struct Runs {
    program: Program,
    runs: Vec<usize>,
}

impl Runs {
    fn new(formulas: &[(usize, Formula)]) -> Self {
        Self {
            program: Program::new(formulas.iter().map(|(_, formula)| formula)),
            runs: formulas.iter().map(|&(run, _)| run).collect(),
        }
    }
}

/// The rates of all fields on one grid.
#[derive(Clone)]
pub(crate) struct Rates(Arc<Compiled>);

struct Compiled {
    fields: usize,
    /// The runs of the Jacobian are counted after those of the rates.
    with_jacobian: Runs,
    without_jacobian: Runs,
    /// The other runs of the rates.
    given: Vec<(usize, Function)>,
    /// Thin shapes, which the formulas read as unknowns after the fields.
    shapes: Vec<Lattice>,
    switches: Vec<Function>,
    depends_on_time: bool,
}

impl Rates {
    /// `rates` has an entry for each field. `None` if all are empty.
    pub(crate) fn new(rates: &[Option<&Rate>], grid: &Grid) -> Option<Self> {
        rates.iter().flatten().next()?;
        let fields = rates.len();
        let (mut formulas, mut given) = (Vec::new(), Vec::new());
        let (mut shapes, mut switches) = (Vec::new(), Vec::new());
        for (field, rate) in rates.iter().enumerate() {
            match rate {
                None => given.push((field, 0.0.into())),
                Some(Rate::Table(table)) => given.push((field, table.clone())),
                Some(Rate::Formula(formula, own_grid, found)) => {
                    let found = match own_grid == grid {
                        true => found.clone(),
                        false => thin_shapes(formula, grid),
                    };
                    formulas.push((field, with_means(formula, found, fields, &mut shapes)));
                    for switch in formula.switches() {
                        if !switches.contains(&switch) && !formula.has_lone_kink() {
                            switches.push(switch);
                        }
                    }
                }
            }
        }
        let without_jacobian = Runs::new(&formulas);
        for (field, rate) in formulas.clone() {
            for by in (0..fields).filter(|&by| rate.depends_on(Variable::Unknown(by))) {
                let slope = rate.derivative(Variable::Unknown(by));
                formulas.push((fields * (field + 1) + by, slope));
            }
        }
        let depends_on_time = given.iter().any(|(_, table)| table.depends_on_time())
            || formulas
                .iter()
                .any(|(_, rate)| rate.depends_on(Variable::Time));
        Some(Self(Arc::new(Compiled {
            fields,
            with_jacobian: Runs::new(&formulas),
            without_jacobian,
            given,
            shapes,
            switches: functions::of_switches(&switches, fields),
            depends_on_time,
        })))
    }
}

/// A formula in which each thin shape is a further unknown, whose values are added to `shapes`.
fn with_means(
    formula: &Formula,
    found: Vec<Option<Thin>>,
    fields: usize,
    shapes: &mut Vec<Lattice>,
) -> Formula {
    if found.iter().all(Option::is_none) {
        return formula.clone();
    }
    let mut terms = formula.terms();
    for (term, thin) in terms.iter_mut().zip(found) {
        if let Some(thin) = thin {
            term.shape = Formula::variable(Variable::Unknown(fields + shapes.len()));
            shapes.push(thin.lattice);
        }
    }
    Formula::sum(&terms)
}

impl Compiled {
    fn write(&self, runs: &Runs, nodes: &Nodes<'_>, rates: &mut [f64], jacobian: &mut [f64]) {
        let (row, time) = (nodes.row(), nodes.time());
        let len = row.positions().len();
        runs.program.evaluate(
            len,
            &|variable| match variable {
                Variable::Unknown(index) if index >= self.fields => {
                    self.shapes[index - self.fields].on(row)
                }
                _ => functions::input(variable, row, time, |field| nodes.values(field)),
            },
            &mut |index, points, values| {
                let out = match runs.runs[index].checked_sub(self.fields) {
                    Some(run) => &mut jacobian[run * len..],
                    None => &mut rates[runs.runs[index] * len..],
                };
                values.write_to(&mut out[points]);
            },
        );
        for (run, function) in &self.given {
            function.evaluate(row, time, &mut rates[run * len..][..len]);
        }
    }
}

impl Reactions for Rates {
    fn species(&self) -> usize {
        self.0.fields
    }

    fn evaluate(&self, nodes: &Nodes<'_>, rates: &mut [f64], jacobian: &mut [f64]) {
        self.0.write(&self.0.with_jacobian, nodes, rates, jacobian);
    }

    fn evaluate_rates(&self, nodes: &Nodes<'_>, rates: &mut [f64], _: &mut [f64]) {
        self.0
            .write(&self.0.without_jacobian, nodes, rates, &mut []);
    }

    fn depends_on_time(&self) -> bool {
        self.0.depends_on_time
    }

    fn switches(&self) -> &[Function] {
        &self.0.switches
    }
}

/// For a lone field.
impl Source for Rates {
    fn evaluate(
        &self,
        row: Row<'_>,
        time: f64,
        values: &[f64],
        rate: &mut [f64],
        derivative: &mut [f64],
    ) {
        Reactions::evaluate(self, &Nodes::new(row, time, values), rate, derivative);
    }

    fn depends_on_time(&self) -> bool {
        self.0.depends_on_time
    }

    fn depends_on_value(&self) -> bool {
        self.0.with_jacobian.runs.len() > self.0.without_jacobian.runs.len()
    }

    fn switches(&self) -> &[Function] {
        &self.0.switches
    }
}
