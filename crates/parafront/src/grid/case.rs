//! A case on a grid: what it holds besides its model's equations.

use adi::Point;

use super::{
    axes::{self, Axes},
    events::Thresholds,
    initial,
    keys::{Keys, Stepping},
    results::Presentation,
    simulation::Equations,
};
use crate::{
    diagnostic::Mistake,
    formula::Variable,
    input::document::{Item, Section},
    limits,
    output::TimeUnit,
    schema::{self, Reader, Variables},
    units::Kind,
};

pub(crate) struct GridCase {
    pub(super) presentation: Presentation,
    pub(super) thresholds: Thresholds,
    pub(super) axes: Axes,
    pub(super) equations: Box<dyn Equations>,
    pub(super) stepping: Stepping,
    pub(super) start_time: f64,
    pub(super) end_time: Option<f64>,
    /// Of the times in plots.
    pub(super) time_unit: TimeUnit,
    pub(super) output_times: Vec<f64>,
    pub(super) breakpoints: Vec<f64>,
    pub(super) probes: Vec<(Item, Point)>,
}

/// The grid's coordinates and the time, to which a model adds its unknowns.
pub(crate) fn coordinates(top: Section<'_>) -> Result<Variables, Mistake> {
    let dimension = axes::dimension(axes::section(top)?)?;
    let positions = (0..dimension).map(|axis| (axes::NAMES[axis].into(), Variable::Position(axis)));
    Ok(positions.chain([("t".into(), Variable::Time)]).collect())
}

/// The time of a grid case may have no dimension. So a bare `end_time` is shown as it was written,
/// and only one such as `"90 d"` in hours, days or years.
fn time_unit(top: Section<'_>, reader: &Reader<'_>) -> TimeUnit {
    let is_text = top
        .optional("end_time")
        .is_some_and(|item| item.text().is_ok());
    match reader.end_time() {
        Some(end_time) if is_text => TimeUnit::of(end_time),
        _ => TimeUnit::SECOND,
    }
}

impl GridCase {
    /// See [`Presentation::is_erratic`].
    pub(crate) fn is_erratic(&self) -> bool {
        self.presentation.is_erratic
    }

    /// `equations` reads the model's own tables. It is given `[solver]`, which may hold `solver_keys`.
    pub(crate) fn read<E: Equations + 'static>(
        top: Section<'_>,
        reader: &Reader<'_>,
        solver_keys: &[&str],
        equations: impl FnOnce(Option<Section<'_>>, &mut Keys<'_>) -> Result<E, Mistake>,
    ) -> Result<Self, Mistake> {
        let axes = Axes::read(top, reader)?;
        let seed = top.read("seed", |item| initial::seed(item, reader))?;
        let mut keys = Keys {
            reader,
            grid: axes.grid(0)?,
            seed: seed.unwrap_or(0),
            has_capacity: false,
            side: None,
            dimension: axes.intervals.len(),
            breakpoints: reader.breakpoints.clone(),
            fastest_phase: 0.0,
        };
        let (mut stepping, solver) = Stepping::read(top, reader, solver_keys)?;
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
            .map_or(Ok(&[][..]), |item| schema::named(item, limits::PROBES))?;
        let probes: Vec<_> = probes.iter().map(probe).collect::<Result<_, Mistake>>()?;
        let points: Vec<_> = probes
            .iter()
            .map(|(item, point)| (item.key.as_str(), *point))
            .collect();
        let presentation = equations.presentation(&points);
        keys.breakpoints.extend(&output_times);
        stepping.resolve_phase(keys.fastest_phase);
        Ok(Self {
            thresholds: top
                .read("events", |item| {
                    Thresholds::read(item, reader, &presentation)
                })?
                .unwrap_or_default(),
            presentation,
            axes,
            equations,
            stepping,
            start_time: reader.start_time(),
            end_time: reader.end_time(),
            time_unit: time_unit(top, reader),
            output_times,
            breakpoints: keys.breakpoints,
            probes,
        })
    }
}
