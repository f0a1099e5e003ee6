//! `model = "taxis"`.

use std::io::{self, Write};

use adi::{Event, Point, Stepping};
use mol_limiters::{
    Axis, Boundary, Diffusivity, Error, Field, Function, Grid, LimiterKind, Nodes, Problem,
    Sensitivity, Side, Solver, Species, Stop,
};

use super::model::{self, Model};
use crate::{
    diagnostic::Mistake,
    formula::{Formula, Variable},
    grid::{
        self, Equations, GridCase, Integral, Keys, Presentation, Rate, Rates, Simulation, Start,
        axes, functions,
    },
    input::document::{Item, Section},
    limits,
    output::Steps,
    schema::{Bound, Reader, Variables, named},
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
    reaction: Option<Rate>,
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
                None => Some(keys.condition(side, item, bound)?),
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
            reaction: section.read("reaction", |item| keys.rate(item))?,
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
                    Strength {
                        function: functions::of_fields(sensitivity, count),
                        species: count,
                    },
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
        let entries = top.required("species")?.entries()?.iter();
        let species = entries
            .map(|item| Member::read(item.section(&SPECIES_KEYS)?, keys, names))
            .collect::<Result<_, _>>()?;
        let limiters: Vec<_> = LimiterKind::ALL
            .iter()
            .map(|&kind| (kind.name(), kind))
            .collect();
        let limiter = solver
            .and_then(|solver| solver.optional("limiter"))
            .map(|item| item.choice(&limiters));
        Ok(Self {
            species,
            limiter: limiter.transpose()?.unwrap_or_default(),
        })
    }

    fn problem(&self, grid: &Grid, time: f64) -> Result<Problem, Error> {
        let species = self
            .species
            .iter()
            .map(|member| member.on(grid, time, self.species.len()));
        let problem = Problem::new(species.collect::<Result<Vec<_>, _>>()?).with_start_time(time);
        let rates: Vec<_> = self
            .species
            .iter()
            .map(|member| member.reaction.as_ref())
            .collect();
        Ok(Rates::new(&rates, grid)
            .into_iter()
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

/// A sensitivity that is a function of `species` species.
struct Strength {
    function: Function,
    species: usize,
}

impl Sensitivity for Strength {
    fn species(&self) -> usize {
        self.species
    }

    fn evaluate(&self, nodes: &Nodes<'_>, sensitivity: &mut [f64]) {
        self.function.evaluate_at(nodes, sensitivity);
    }

    fn depends_on_time(&self) -> bool {
        self.function.depends_on_time()
    }

    fn switches(&self) -> &[Function] {
        self.function.switches()
    }
}
