//! `model = "diffusion"`.

use std::{
    io::{self, Write},
    slice,
    sync::Arc,
};

use adi::{
    Boundaries, Boundary, Diffusivity, Event, Field, Function, Grid, Law, Point, Problem, Scheme,
    Solver, Stepping, Stop,
};

use super::model::{self, Model};
use crate::{
    diagnostic::Mistake,
    formula::{Formula, Program, Values, Variable},
    grid::{
        self, Equations, GridCase, Integral, Keys, NEEDS_END_TIME, Presentation, Rate, Rates,
        Simulation, Start,
    },
    input::document::Section,
    output::Steps,
    schema::{Bound, Reader, Variables},
    units::Kind,
};

pub(super) const MODEL: Model = Model {
    name: "diffusion",
    about: "Linear or nonlinear diffusion with sources, on a grid",
    template: include_str!("../../templates/diffusion.toml"),
    keys: &[
        "start_time",
        "seed",
        "grid",
        "equation",
        "boundary",
        "events",
    ],
    variables,
    read,
};

const U: Variable = Variable::Unknown(0);

fn variables(top: Section<'_>) -> Result<Variables, Mistake> {
    let mut variables = grid::coordinates(top)?;
    variables.push(("u".into(), U));
    Ok(variables)
}

fn read(top: Section<'_>, reader: &Reader<'_>) -> Result<model::Problem, Mistake> {
    let case = GridCase::read(top, reader, &["scheme"], |solver, keys| {
        Diffusion::read(top, solver, keys)
    })?;
    Ok(model::Problem::Grid(Box::new(case)))
}

struct Diffusion {
    initial: Function,
    capacity: Option<Function>,
    diffusivity: Diffusivity,
    exponent: f64,
    law: Option<WithSlope>,
    source: Option<Rate>,
    /// Its rate and exponent.
    absorption: Option<(f64, f64)>,
    boundaries: Boundaries,
    scheme: Scheme,
}

/// A formula of u and its derivative.
#[derive(Clone)]
struct WithSlope(Arc<Program>);

impl Diffusion {
    fn read(
        top: Section<'_>,
        solver: Option<Section<'_>>,
        keys: &mut Keys<'_>,
    ) -> Result<Self, Mistake> {
        let reader = keys.reader;
        let equation = top.table(
            "equation",
            &[
                "initial",
                "capacity",
                "diffusivity",
                "exponent",
                "law",
                "absorption",
                "source",
            ],
        )?;
        let capacity = keys.capacity(equation)?;
        equation.exclude("law", &["exponent"])?;
        let absorption = equation.read("absorption", |item| {
            let term = item.section(&["rate", "exponent"])?;
            let [rate, exponent] = ["rate", "exponent"].map(|key| {
                reader.bounded(
                    term.required(key)?,
                    Kind::ANY_DIFFERENCE,
                    Bound::NonNegative,
                )
            });
            Ok((rate?, exponent?))
        })?;
        if reader.end_time().is_none()
            && !absorption.is_some_and(|(rate, exponent)| rate > 0.0 && exponent < 1.0)
        {
            return Err(top.item().missing("end_time").with_help(NEEDS_END_TIME));
        }
        let exponent = equation.read("exponent", |item| {
            match reader.number(item, Kind::NUMBER)? {
                ..1.0 => Err(item.must_be("at least 1")),
                exponent => Ok(exponent),
            }
        })?;
        let source = equation.read("source", |item| keys.rate(item))?;
        let mut boundaries = Boundaries::default();
        for (side, item) in top
            .read("boundary", |item| keys.sides(item))?
            .unwrap_or_default()
        {
            let boundary = match Keys::side_word(
                item,
                &[
                    ("closed", Boundary::closed()),
                    ("periodic", Boundary::Periodic),
                ],
            )? {
                Some(boundary) => boundary,
                None => keys.condition(side, item, Bound::Any)?,
            };
            boundaries = boundaries.with_side(side, boundary);
        }
        let schemes: Vec<_> = Scheme::ALL
            .iter()
            .map(|&scheme| (scheme.name(), scheme))
            .collect();
        let scheme = solver
            .and_then(|solver| solver.optional("scheme"))
            .map(|item| item.choice(&schemes));
        Ok(Self {
            initial: keys.initial(equation.required("initial")?, Kind::ANY)?,
            diffusivity: equation
                .read("diffusivity", |item| keys.diffusivity(item))?
                .unwrap_or(1.0.into()),
            capacity,
            exponent: exponent.unwrap_or(1.0),
            law: equation
                .read("law", |item| {
                    reader.formula(item, Kind::ANY, &|variable| variable == U)
                })?
                .as_ref()
                .map(WithSlope::new),
            source,
            absorption,
            boundaries,
            scheme: scheme.transpose()?.unwrap_or_default(),
        })
    }

    fn problem(&self, grid: &Grid, time: f64) -> Result<Problem, adi::Error> {
        let mut problem = Problem::new(Field::sample(grid, "initial", &self.initial, time)?)
            .with_start_time(time)
            .with_diffusivity(self.diffusivity.clone())
            .with_exponent(self.exponent)
            .with_boundaries(self.boundaries.clone());
        if let Some(capacity) = &self.capacity {
            problem = problem.with_capacity(capacity.clone());
        }
        if let Some(law) = &self.law {
            problem = problem.with_law(law.clone());
        }
        if let Some((rate, exponent)) = self.absorption {
            problem = problem.with_absorption(rate, exponent);
        }
        if let Some(source) = Rates::new(&[self.source.as_ref()], grid) {
            problem = problem.with_source(source);
        }
        Ok(problem)
    }
}

impl Equations for Diffusion {
    fn presentation(&self, probes: &[(&str, Point)]) -> Presentation {
        Presentation::of_species(vec!["u".into()], probes)
    }

    fn start(&self, start: Start<'_>) -> Result<Box<dyn Simulation>, grid::Error> {
        let problem = self.problem(start.grid, start.time)?;
        let solver = match start.saved {
            Some(saved) => Solver::resume(problem, start.control, saved.state()?)?,
            None => Solver::new(problem, start.control)?,
        };
        Ok(Box::new(
            solver
                .with_scheme(self.scheme)?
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
        slice::from_ref(self.state().field())
    }

    fn steps(&self) -> Steps {
        self.stats().into()
    }

    fn integral(&self, _: usize) -> Integral {
        Integral {
            weights: self.capacity().cloned(),
            origin: 0.0,
        }
    }

    fn extinction_time(&self) -> Option<f64> {
        self.state().extinction_time()
    }

    fn save(&self, file: &mut dyn Write) -> io::Result<()> {
        Ok(serde_json::to_writer(file, self.state())?)
    }
}

impl WithSlope {
    fn new(formula: &Formula) -> Self {
        Self(Arc::new(Program::new([formula, &formula.derivative(U)])))
    }
}

impl Law for WithSlope {
    fn evaluate(&self, values: &[f64], potential: &mut [f64], slope: &mut [f64]) {
        let out = [potential, slope];
        self.0.evaluate(
            values.len(),
            &|_| Values::Each(values),
            &mut |index, points, values| {
                values.write_to(&mut out[index][points]);
            },
        );
    }
}
