//! `model = "taxis"`.

use std::{
    io::{self, Write},
    sync::Arc,
};

use adi::{Event, Point, Stepping};
use mol_limiters::{
    Axis, Boundary, Diffusivity, Error, Field, Function, Grid, LimiterKind, Nodes, Problem,
    Reactions, Sensitivity, Side, Solver, Species, Stop,
};

use super::model::{self, Model};
use crate::{
    diagnostic::Mistake,
    formula::{Formula, Program, Variable},
    grid::{
        self, Equations, GridCase, Integral, Keys, Presentation, Simulation, Start, axes, functions,
    },
    input::document::{Item, Section},
    limits,
    output::Steps,
    schema::{Bound, Quantity, Reader, Variables, named},
    units::Kind,
};

pub(super) const MODEL: Model = Model {
    name: "taxis",
    about: "Species that diffuse, drift, follow gradients and react, on a grid",
    template: include_str!("../../templates/taxis.toml"),
    keys: &["start_time", "seed", "grid", "species", "events"],
    variables,
    read,
};

const SPECIES_KEYS: [&str; 8] = [
    "initial",
    "signed",
    "capacity",
    "diffusivity",
    "velocity",
    "taxis",
    "reaction",
    "boundary",
];

fn variables(top: Section<'_>) -> Result<Variables, Mistake> {
    let mut variables = grid::coordinates(top)?;
    let all = named(top.required("species")?, limits::SPECIES)?;
    for (index, species) in all.iter().enumerate() {
        let name = &species.key;
        if variables.iter().any(|(taken, _)| taken == name) {
            let message = format!("a species cannot be called `{name}`, which is a coordinate");
            return Err(species.key_place.mistake(message));
        }
        variables.push((name.clone(), Variable::Unknown(index)));
    }
    Ok(variables)
}

fn read(top: Section<'_>, reader: &Reader<'_>) -> Result<model::Problem, Mistake> {
    top.required("end_time")?;
    let case = GridCase::read(top, reader, &["limiter"], |solver, keys| {
        Taxis::read(top, solver, keys, &reader.unknowns())
    })?;
    Ok(model::Problem::Grid(Box::new(case)))
}

struct Taxis {
    species: Vec<Member>,
    reactions: Option<Rows>,
    limiter: LimiterKind,
}

/// A species, apart from any grid.
struct Member {
    name: String,
    initial: Function,
    signed: bool,
    capacity: Option<Function>,
    diffusivity: Diffusivity,
    velocity: Vec<Function>,
    taxis: Vec<(String, Formula)>,
    /// `None` is an outflow.
    sides: Vec<(Side, Option<Boundary>)>,
}

impl Member {
    fn read(section: Section<'_>, keys: &mut Keys<'_>, names: &[String]) -> Result<Self, Mistake> {
        let signed = section.read("signed", Item::flag)?.unwrap_or(false);
        let bound = if signed {
            Bound::Any
        } else {
            Bound::NonNegative
        };
        let capacity = keys.capacity(section)?;
        let velocity = section.read("velocity", |item| {
            let components = axes::per_axis(item, keys.dimension)?;
            if keys.dimension > 1 {
                item.list()?;
            }
            components
                .into_iter()
                .map(|item| keys.coupled(item, keys.transport_kind(Kind::VELOCITY), Bound::Any))
                .collect()
        })?;
        let taxis = section.read("taxis", |item| {
            item.section(&names.iter().map(String::as_str).collect::<Vec<_>>())?;
            item.entries()?
                .iter()
                .map(|term| Ok((term.key.clone(), keys.formula(term)?)))
                .collect()
        })?;
        let words = [
            ("closed", Some(Boundary::closed())),
            ("outflow", None),
            ("periodic", Some(Boundary::Periodic)),
        ];
        let mut sides = Vec::new();
        for (side, item) in section
            .read("boundary", |item| keys.sides(item))?
            .unwrap_or_default()
        {
            let boundary = match Keys::side_word(item, &words)? {
                Some(word) => word,
                None => Some(keys.condition(item, bound)?),
            };
            sides.push((side, boundary));
        }
        Ok(Self {
            signed,
            capacity,
            name: section.item().key.clone(),
            initial: keys.initial(section.required("initial")?, Kind::ANY)?,
            diffusivity: section
                .read("diffusivity", |item| keys.diffusivity(item))?
                .unwrap_or(0.0.into()),
            velocity: velocity.unwrap_or_default(),
            taxis: taxis.unwrap_or_default(),
            sides,
        })
    }

    fn on(&self, grid: &Grid, time: f64, count: usize) -> Result<Species, Error> {
        let initial = Field::sample(grid, "initial", &self.initial, time)?;
        let mut species = Species::new(&self.name, initial)
            .with_diffusivity(self.diffusivity.clone())
            .with_signed(self.signed);
        if let Some(capacity) = &self.capacity {
            species = species.with_capacity(capacity.clone());
        }
        for (axis, component) in Axis::ALL.into_iter().zip(&self.velocity) {
            species = species.with_velocity(axis, component.clone());
        }
        for (along, sensitivity) in &self.taxis {
            species = match sensitivity.as_constant() {
                Some(constant) => species.with_taxis(along, constant),
                None => species.with_taxis_rows(
                    along,
                    Rows::new(count, vec![(0, sensitivity.clone())], Vec::new()),
                ),
            };
        }
        Ok(self
            .sides
            .iter()
            .fold(species, |species, (side, boundary)| match boundary {
                Some(boundary) => species.with_side(*side, boundary.clone()),
                None => species.with_outflow(*side),
            }))
    }
}

impl Taxis {
    fn read(
        top: Section<'_>,
        solver: Option<Section<'_>>,
        keys: &mut Keys<'_>,
        names: &[String],
    ) -> Result<Self, Mistake> {
        let count = names.len();
        let (mut species, mut formulas, mut tables) = (Vec::new(), Vec::new(), Vec::new());
        for (index, item) in top.required("species")?.entries()?.iter().enumerate() {
            let section = item.section(&SPECIES_KEYS)?;
            species.push(Member::read(section, keys, names)?);
            match section.read("reaction", |item| {
                keys.quantity(item, Kind::ANY, &|_| true, Bound::Any)
            })? {
                Some(Quantity::Formula(rate)) => {
                    for by in (0..count).filter(|&by| rate.depends_on(Variable::Unknown(by))) {
                        formulas.push((
                            count * (index + 1) + by,
                            rate.derivative(Variable::Unknown(by)),
                        ));
                    }
                    formulas.push((index, rate));
                }
                Some(table) => tables.push((index, functions::of_quantity(table))),
                None => {}
            }
        }
        let limiters: Vec<_> = LimiterKind::ALL
            .iter()
            .map(|&kind| (kind.name(), kind))
            .collect();
        let limiter = solver
            .and_then(|solver| solver.optional("limiter"))
            .map(|item| item.choice(&limiters));
        let reacts = !(formulas.is_empty() && tables.is_empty());
        Ok(Self {
            species,
            reactions: reacts.then(|| Rows::new(count, formulas, tables)),
            limiter: limiter.transpose()?.unwrap_or_default(),
        })
    }

    fn problem(&self, grid: &Grid, time: f64) -> Result<Problem, Error> {
        let species = self
            .species
            .iter()
            .map(|member| member.on(grid, time, self.species.len()));
        let problem = Problem::new(species.collect::<Result<Vec<_>, _>>()?).with_start_time(time);
        Ok(self
            .reactions
            .iter()
            .cloned()
            .fold(problem, Problem::with_reactions))
    }
}

impl Equations for Taxis {
    fn presentation(&self, probes: &[(&str, Point)]) -> Presentation {
        let names = self.species.iter().map(|member| member.name.clone());
        Presentation::of_species(names.collect(), probes)
    }

    fn start(&self, start: Start<'_>) -> Result<Box<dyn Simulation>, grid::Error> {
        let problem = self.problem(start.grid, start.time)?;
        let solver = match start.saved {
            Some(saved) => Solver::resume(problem, start.control, saved.state()?)?,
            None => Solver::new(problem, start.control)?,
        };
        Ok(Box::new(
            solver
                .with_limiter(self.limiter)
                .with_parallel(start.parallel),
        ))
    }
}

impl Simulation for Solver {
    fn advance(&mut self, end_time: f64, events: &mut [Event]) -> Result<Stop, grid::Error> {
        Ok(self.step_watching(end_time, events)?)
    }

    fn now(&self) -> f64 {
        self.time()
    }

    fn fields(&self) -> &[Field] {
        self.state().fields()
    }

    fn steps(&self) -> Steps {
        self.stats().into()
    }

    fn integral(&self, field: usize) -> Integral {
        Integral {
            weights: self.capacity(field).cloned(),
            origin: 0.0,
        }
    }

    fn save(&self, file: &mut dyn Write) -> io::Result<()> {
        Ok(serde_json::to_writer(file, self.state())?)
    }
}

/// Formulas of all species and tables of time, each with the run of the output that it fills. The runs
/// of the Jacobian are counted after those of the rates.
#[derive(Clone)]
struct Rows {
    species: usize,
    program: Arc<Program>,
    runs: Vec<usize>,
    /// The same without the Jacobian.
    rates: Arc<Program>,
    rate_runs: Vec<usize>,
    tables: Vec<(usize, Function)>,
    depends_on_time: bool,
}

impl Rows {
    fn new(
        species: usize,
        formulas: Vec<(usize, Formula)>,
        tables: Vec<(usize, Function)>,
    ) -> Self {
        let without_jacobian = formulas.iter().filter(|(run, _)| *run < species).cloned();
        let (rate_runs, rates): (Vec<usize>, Vec<Formula>) = without_jacobian.unzip();
        let (runs, formulas): (Vec<usize>, Vec<Formula>) = formulas.into_iter().unzip();
        Self {
            species,
            depends_on_time: !tables.is_empty()
                || formulas
                    .iter()
                    .any(|formula| formula.depends_on(Variable::Time)),
            program: Arc::new(Program::new(&formulas)),
            runs,
            rates: Arc::new(Program::new(&rates)),
            rate_runs,
            tables,
        }
    }

    fn write(
        &self,
        (program, runs): (&Program, &[usize]),
        nodes: &Nodes<'_>,
        rates: &mut [f64],
        jacobian: &mut [f64],
    ) {
        let (row, time, len) = (nodes.row(), nodes.time(), nodes.row().positions().len());
        rates.fill(0.0);
        program.evaluate(
            len,
            &|variable| functions::input(variable, row, time, |species| nodes.values(species)),
            &mut |index, points, values| {
                let out = match runs[index].checked_sub(self.species) {
                    Some(run) => &mut jacobian[run * len..],
                    None => &mut rates[runs[index] * len..],
                };
                values.write_to(&mut out[points]);
            },
        );
        for (run, table) in &self.tables {
            table.evaluate(row, time, &mut rates[run * len..][..len]);
        }
    }
}

impl Reactions for Rows {
    fn species(&self) -> usize {
        self.species
    }

    fn evaluate(&self, nodes: &Nodes<'_>, rates: &mut [f64], jacobian: &mut [f64]) {
        self.write((&self.program, &self.runs), nodes, rates, jacobian);
    }

    fn evaluate_rates(&self, nodes: &Nodes<'_>, rates: &mut [f64], _: &mut [f64]) {
        self.write((&self.rates, &self.rate_runs), nodes, rates, &mut []);
    }

    fn depends_on_time(&self) -> bool {
        self.depends_on_time
    }
}

impl Sensitivity for Rows {
    fn species(&self) -> usize {
        self.species
    }

    fn evaluate(&self, nodes: &Nodes<'_>, sensitivity: &mut [f64]) {
        Reactions::evaluate(self, nodes, sensitivity, &mut []);
    }

    fn depends_on_time(&self) -> bool {
        self.depends_on_time
    }
}
