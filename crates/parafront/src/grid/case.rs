//! A case on a grid: what it holds besides its model's equations.

use adi::{Field, Point};

use super::{
    axes::{self, Axes},
    keys::{Keys, Stepping},
    simulation::Equations,
};
use crate::{
    diagnostic::Mistake,
    formula::Variable,
    input::document::{Item, Section},
    limits,
    schema::{self, Reader, Variables},
    units::Kind,
};

pub(crate) struct GridCase {
    /// Of the fields.
    pub(super) names: Vec<String>,
    pub(super) axes: Axes,
    pub(super) equations: Box<dyn Equations>,
    pub(super) stepping: Stepping,
    pub(super) start_time: f64,
    pub(super) end_time: Option<f64>,
    pub(super) output_times: Vec<f64>,
    pub(super) breakpoints: Vec<f64>,
    pub(super) probes: Vec<(Item, Point)>,
}

/// One result of a grid run.
#[derive(Clone, Copy)]
pub(crate) struct Reading {
    pub(crate) value: f64,
    pub(crate) unit: &'static str,
    /// The size against which its rounding is measured.
    pub(crate) scale: f64,
}

/// The grid's coordinates and the time, to which a model adds its unknowns.
pub(crate) fn coordinates(top: Section<'_>) -> Result<Variables, Mistake> {
    let dimension = axes::dimension(axes::section(top)?)?;
    let positions = (0..dimension).map(|axis| (axes::NAMES[axis].into(), Variable::Position(axis)));
    Ok(positions.chain([("t".into(), Variable::Time)]).collect())
}

impl GridCase {
    /// `equations` reads the model's own tables. It is given `[solver]`, which may hold `solver_keys`.
    pub(crate) fn read<E: Equations + 'static>(
        top: Section<'_>,
        reader: &Reader<'_>,
        solver_keys: &[&str],
        equations: impl FnOnce(Option<Section<'_>>, &mut Keys<'_>) -> Result<E, Mistake>,
    ) -> Result<Self, Mistake> {
        let axes = Axes::read(top, reader)?;
        axes.intervals_at(0)?;
        let mut keys = Keys {
            reader,
            dimension: axes.intervals.len(),
            breakpoints: reader.breakpoints.clone(),
        };
        let (stepping, solver) = Stepping::read(top, reader, solver_keys)?;
        let names = reader.unknowns();
        let equations = Box::new(equations(solver, &mut keys)?);
        let output = top.optional_table("output", &["times", "every", "probes"])?;
        let mut output_times = output.map_or(Ok(Vec::new()), |output| {
            schema::output_times(output, reader)
        })?;
        if output_times.is_empty() {
            output_times.push(reader.start_time());
        }
        let probe = |item: &Item| {
            let mut point = [0.0; 3];
            item.list()?;
            for (position, element) in point.iter_mut().zip(axes::per_axis(item, keys.dimension)?) {
                *position = reader.number(element, Kind::LENGTH)?;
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
        })
    }

    /// For each field its mass, least and greatest value, and then its value at each probe.
    pub(super) fn result_names(&self) -> impl Iterator<Item = String> {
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
    pub(super) fn measure(&self, fields: &[Field]) -> impl Iterator<Item = Reading> {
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
pub(crate) fn named(table: &Item, limit: usize) -> Result<&[Item], Mistake> {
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
