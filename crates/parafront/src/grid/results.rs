//! The results of a grid run: what they are called, and how they follow from the fields.

use std::{ops::Range, sync::Arc};

use adi::{Field, Point};

use crate::output::{axis_label, file_stems};

/// What a model shows of its solver's fields.
pub(crate) struct Presentation {
    /// The names of those that are written. The solver may have more, after them.
    pub(crate) fields: Vec<String>,
    pub(crate) gauges: Vec<Gauge>,
    pub(crate) charts: Vec<Chart>,
    /// The field that is ½ on the front, if heat maps are to show one.
    pub(crate) front: Option<usize>,
    /// Whether errors depend on where a front happens to lie between the nodes, so that an order
    /// observed on three grids is chance.
    pub(crate) is_erratic: bool,
}

/// A number that is read from a field at every step.
#[derive(Clone)]
pub(crate) struct Gauge {
    pub(crate) name: String,
    pub(crate) field: usize,
    pub(crate) statistic: Statistic,
    pub(crate) unit: &'static str,
}

#[derive(Clone, Copy)]
pub(crate) enum Statistic {
    Integral,
    Min,
    Max,
    At(Point),
}

/// A plot of some gauges against time.
pub(crate) struct Chart {
    /// Of its file's name.
    pub(crate) stem: String,
    /// Without its unit, which is that of the gauges.
    pub(crate) quantity: String,
    pub(crate) gauges: Range<usize>,
}

impl Presentation {
    /// For each field its mass, its least and greatest value, and then its value at each probe.
    pub(crate) fn of_species(fields: Vec<String>, probes: &[(&str, Point)]) -> Self {
        let mut gauges = Vec::new();
        let mut charts = Vec::new();
        for (field, (name, stem)) in fields.iter().zip(file_stems(&fields)).enumerate() {
            let mass = gauges.len();
            gauges.push(Gauge {
                name: format!("{name}.mass"),
                field,
                statistic: Statistic::Integral,
                unit: "",
            });
            gauges.extend(Gauge::of_values(name, field, "", probes));
            charts.push(Chart {
                stem: format!("{stem}-mass"),
                quantity: format!("mass of {name}"),
                gauges: mass..mass + 1,
            });
            charts.push(Chart {
                stem: format!("{stem}-range"),
                quantity: name.clone(),
                gauges: mass + 1..gauges.len(),
            });
        }
        Self {
            fields,
            gauges,
            charts,
            front: None,
            is_erratic: false,
        }
    }

    /// A field's name, with the unit in which its values are reported.
    pub(super) fn field_label(&self, field: usize) -> String {
        let is_value = |gauge: &&Gauge| {
            gauge.field == field && !matches!(gauge.statistic, Statistic::Integral)
        };
        let unit = self.gauges.iter().find(is_value).map(|gauge| gauge.unit);
        axis_label(&self.fields[field], unit.unwrap_or_default())
    }
}

impl Gauge {
    /// The least and the greatest value of a field, and its value at each probe.
    pub(crate) fn of_values(
        name: &str,
        field: usize,
        unit: &'static str,
        probes: &[(&str, Point)],
    ) -> Vec<Self> {
        let extremes = [
            ("min".into(), Statistic::Min),
            ("max".into(), Statistic::Max),
        ];
        let probes = probes
            .iter()
            .map(|&(probe, point)| (format!("at.{probe}"), Statistic::At(point)));
        let gauge = |(suffix, statistic)| Self {
            name: format!("{name}.{suffix}"),
            field,
            statistic,
            unit,
        };
        extremes.into_iter().chain(probes).map(gauge).collect()
    }
}

/// The integral of a field, as a model reports it.
pub(crate) struct Integral {
    /// A factor at each node, such as a capacity.
    pub(crate) weights: Option<Field>,
    /// It is counted from this value.
    pub(crate) origin: f64,
}

impl Integral {
    fn of(&self, field: &Field) -> f64 {
        let Some(weights) = &self.weights else {
            return field.integral() - self.origin;
        };
        let mut weighted = weights.clone();
        for (weight, value) in weighted.values_mut().iter_mut().zip(field.values()) {
            *weight *= value;
        }
        weighted.integral() - self.origin
    }
}

/// One result of a grid run.
#[derive(Clone, Copy)]
pub(crate) struct Reading {
    pub(crate) value: f64,
    pub(crate) unit: &'static str,
    /// The size against which its rounding is measured.
    pub(crate) scale: f64,
    /// An estimate of what interpolation between the nodes adds to its error.
    pub(crate) interpolation_error: f64,
}

impl Reading {
    pub(super) fn of_time(value: f64) -> Self {
        Self {
            value,
            unit: "s",
            scale: value,
            interpolation_error: 0.0,
        }
    }
}

/// How a field is read between its nodes.
#[derive(Clone, Copy)]
pub(super) enum Sharpness {
    /// Within the bounds of the values at the nodes.
    Linear,
    /// To a higher order than the solvers', as a convergence study needs.
    Cubic,
}

/// Reads the gauges of one run.
#[derive(Clone)]
pub(super) struct Meter {
    integrals: Arc<[Integral]>,
    sharpness: Sharpness,
}

impl Meter {
    /// With the integral of each field.
    pub(super) fn new(integrals: Arc<[Integral]>, sharpness: Sharpness) -> Self {
        Self {
            integrals,
            sharpness,
        }
    }

    pub(super) fn value(&self, gauge: &Gauge, fields: &[Field]) -> f64 {
        self.value_and_error(gauge, fields).0
    }

    pub(super) fn read(&self, gauge: &Gauge, fields: &[Field]) -> Reading {
        let field = &fields[gauge.field];
        let mut scale = field.min().abs().max(field.max().abs());
        if let Statistic::Integral = gauge.statistic {
            let weights = self.integrals[gauge.field].weights.as_ref();
            scale *= weights.map_or_else(|| field.grid().volume(), Field::integral);
        }
        let (value, interpolation_error) = self.value_and_error(gauge, fields);
        Reading {
            value,
            unit: gauge.unit,
            scale,
            interpolation_error,
        }
    }

    fn value_and_error(&self, gauge: &Gauge, fields: &[Field]) -> (f64, f64) {
        let field = &fields[gauge.field];
        let found = match (gauge.statistic, self.sharpness) {
            (Statistic::Integral, _) => return (self.integrals[gauge.field].of(field), 0.0),
            (Statistic::Min, Sharpness::Linear) => return (field.min(), 0.0),
            (Statistic::Max, Sharpness::Linear) => return (field.max(), 0.0),
            (Statistic::At(point), Sharpness::Linear) => {
                return (field.interpolate(point).unwrap_or(f64::NAN), 0.0);
            }
            (Statistic::Min, Sharpness::Cubic) => Some(field.reconstruct_min()),
            (Statistic::Max, Sharpness::Cubic) => Some(field.reconstruct_max()),
            (Statistic::At(point), Sharpness::Cubic) => field.reconstruct(point),
        };
        found.map_or((f64::NAN, 0.0), |found| (found.value, found.error))
    }
}
