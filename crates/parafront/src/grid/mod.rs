//! The models on a grid: diffusion and taxis.

mod axes;
mod diffusion;
mod functions;
mod keys;
mod recorder;
mod run;
mod saved;
mod taxis;

use std::io::{self, Write};

use adi::{Field, Grid, Point, StepControl, Stop};

use crate::{
    case::{self, Model, Reader},
    diagnostic::Mistake,
    formula::Variable,
    input::document::{Item, Section},
    limits,
    output::Steps,
};
use axes::Axes;
use diffusion::Diffusion;
use keys::{Keys, Origins, Stepping};
pub(crate) use run::Level;
use saved::Saved;
use taxis::Taxis;

const NEEDS_END_TIME: &str =
    "a run ends by itself only if absorption with an exponent below 1 removes everything";

const STEP_LIMIT: &str = "`solver.max_steps` sets the limit";

pub(crate) struct GridCase {
    /// Of the fields.
    names: Vec<String>,
    axes: Axes,
    equations: Box<dyn Equations>,
    stepping: Stepping,
    start_time: f64,
    end_time: Option<f64>,
    output_times: Vec<f64>,
    breakpoints: Vec<f64>,
    probes: Vec<(Item, Point)>,
    origins: Origins,
}

/// One result of a grid run.
#[derive(Clone, Copy)]
pub(crate) struct Reading {
    pub(crate) value: f64,
    pub(crate) unit: &'static str,
    /// The size against which its rounding is measured.
    pub(crate) scale: f64,
}

/// A model's equations, apart from any grid.
trait Equations {
    fn start(&self, start: Start<'_>) -> Result<Box<dyn Simulation>, Error>;
}

struct Start<'a> {
    grid: &'a Grid,
    time: f64,
    control: StepControl,
    parallel: bool,
    saved: Option<&'a Saved>,
}

/// What a run needs of either solver.
trait Simulation {
    /// Takes one step.
    fn advance(&mut self, end_time: f64) -> Result<Stop, Error>;
    fn now(&self) -> f64;
    fn fields(&self) -> &[Field];
    fn steps(&self) -> Steps;
    fn extinction_time(&self) -> Option<f64>;
    /// Writes the solver's state as JSON.
    fn save(&self, file: &mut dyn Write) -> io::Result<()>;
}

#[derive(Debug, thiserror::Error)]
enum Error {
    #[error(transparent)]
    Diffusion(#[from] adi::Error),
    #[error(transparent)]
    Taxis(#[from] mol_limiters::Error),
    #[error("it is not a valid state: {0}")]
    State(serde_json::Error),
}

impl From<adi::Stats> for Steps {
    fn from(stats: adi::Stats) -> Self {
        Self {
            accepted: stats.accepted_steps,
            rejected: stats.rejected_steps,
        }
    }
}

impl GridCase {
    pub(crate) fn variables(
        model: Model,
        top: Section<'_>,
    ) -> Result<Vec<(String, Variable)>, Mistake> {
        let positions = (0..axes::dimension(axes::section(top)?)?)
            .map(|axis| (axes::NAMES[axis].into(), Variable::Position(axis)));
        let mut variables: Vec<(String, Variable)> =
            positions.chain([("t".into(), Variable::Time)]).collect();
        if model == Model::Diffusion {
            variables.push(("u".into(), Variable::Unknown(0)));
            return Ok(variables);
        }
        for (index, species) in named(top.required("species")?, limits::SPECIES)?
            .iter()
            .enumerate()
        {
            if variables.iter().any(|(name, _)| *name == species.key) {
                return Err(species.key_place.mistake(format!(
                    "a species cannot be called `{}`, which is a coordinate",
                    species.key
                )));
            }
            variables.push((species.key.clone(), Variable::Unknown(index)));
        }
        Ok(variables)
    }

    pub(crate) fn read(
        model: Model,
        top: Section<'_>,
        reader: &Reader<'_>,
    ) -> Result<Self, Mistake> {
        let axes = Axes::read(top, reader)?;
        axes.intervals_at(0)?;
        let mut keys = Keys {
            reader,
            dimension: axes.intervals.len(),
            breakpoints: reader.breakpoints.clone(),
            origins: Origins::default(),
        };
        let own_keys = if model == Model::Diffusion {
            Diffusion::SOLVER_KEYS
        } else {
            Taxis::SOLVER_KEYS
        };
        let (stepping, solver) = Stepping::read(top, reader, own_keys)?;
        let names = reader.unknowns();
        let equations: Box<dyn Equations> = match model {
            Model::Diffusion => Box::new(Diffusion::read(top, solver, &mut keys)?),
            _ => Box::new(Taxis::read(top, solver, &mut keys, &names)?),
        };
        let output = top.optional_table("output", &["times", "every", "probes"])?;
        let mut output_times =
            output.map_or(Ok(Vec::new()), |output| case::output_times(output, reader))?;
        if output_times.is_empty() {
            output_times.push(reader.start_time());
        }
        let probe = |item: &Item| {
            let mut point = [0.0; 3];
            item.list()?;
            for (position, element) in point.iter_mut().zip(axes::per_axis(item, keys.dimension)?) {
                *position = reader.number(element)?;
            }
            Ok((item.clone(), point))
        };
        let probes = output
            .and_then(|output| output.optional("probes"))
            .map_or(Ok(&[][..]), |item| named(item, limits::PROBES))?;
        let probes = probes.iter().map(probe).collect::<Result<_, Mistake>>()?;
        keys.breakpoints.extend(&output_times);
        Ok(Self {
            names,
            axes,
            equations,
            stepping,
            start_time: reader.start_time(),
            end_time: reader.end_time(),
            output_times,
            breakpoints: keys.breakpoints,
            probes,
            origins: keys.origins,
        })
    }

    /// For each field its mass, least and greatest value, and then its value at each probe.
    fn result_names(&self) -> impl Iterator<Item = String> {
        self.names.iter().flat_map(|name| {
            let probes = self
                .probes
                .iter()
                .map(|(probe, _)| format!("at.{}", probe.key));
            ["mass", "min", "max"]
                .map(String::from)
                .into_iter()
                .chain(probes)
                .map(move |result| format!("{name}.{result}"))
        })
    }

    /// In the order of [`Self::result_names`].
    fn measure(&self, fields: &[Field]) -> impl Iterator<Item = Reading> {
        fields.iter().flat_map(|field| {
            let (min, max, grid) = (field.min(), field.max(), field.grid());
            let size = min.abs().max(max.abs());
            let volume: f64 = grid
                .axes()
                .iter()
                .map(|&axis| grid.widths(axis).iter().sum::<f64>())
                .product();
            let probes = self
                .probes
                .iter()
                .map(|&(_, point)| field.interpolate(point).unwrap_or(f64::NAN));
            let values = [min, max]
                .into_iter()
                .chain(probes)
                .map(move |value| (value, size));
            [(field.integral(), size * volume)]
                .into_iter()
                .chain(values)
                .map(|(value, scale)| Reading {
                    value,
                    unit: "",
                    scale,
                })
        })
    }
}

/// The entries of a table whose keys become the names of results.
fn named(table: &Item, limit: usize) -> Result<&[Item], Mistake> {
    let entries = table.entries()?;
    if entries.is_empty() || entries.len() > limit {
        return Err(table.key_place.mistake(format!(
            "`{}` has {} entries, but needs from 1 to the limit of {limit}",
            table.path,
            entries.len()
        )));
    }
    let is_unfit = |Item { key, .. }: &&Item| {
        key.trim().is_empty()
            || key.chars().count() > limits::NAME_LENGTH
            || key.contains(char::is_control)
    };
    match entries.iter().find(is_unfit) {
        Some(entry) => Err(entry.key_place.mistake(format!(
            "a name has from 1 to {} printable characters",
            limits::NAME_LENGTH
        ))),
        None => Ok(entries),
    }
}

/// Points at the key that an error of `adi` is about.
fn blame(root: &Item, origins: &Origins, error: &adi::Error) -> Mistake {
    use adi::Error::{GridTooLarge, InvalidParameter, InvalidValue, TooManySteps};
    match *error {
        InvalidValue {
            name,
            value,
            point,
            time,
            ..
        } => match origins.of(value, point, time) {
            Some(item) => item.place.mistake(error.to_string()),
            None => root.blame(
                ["source", "law"].into_iter().find(|key| name.contains(key)),
                error,
            ),
        },
        InvalidParameter {
            name: "end_time",
            value: f64::INFINITY,
            ..
        } => root.missing("end_time").with_help(NEEDS_END_TIME),
        InvalidParameter { name, .. } => root.blame(Some(name), error),
        GridTooLarge { .. } => root.blame(Some("intervals"), error),
        TooManySteps { .. } => root.blame(None, error).with_help(STEP_LIMIT),
        _ => root.blame(None, error),
    }
}
