//! What the grids of a convergence study show about one result.

use serde::Serialize;
use verification::{Basis, Diagnosis, ErrorBar, Sequence};

use crate::{
    digits::significant,
    grid::{Level, Reading},
    output::Measure,
};

/// The order in space of the grid solvers. A higher observed order does not narrow a bar.
const FORMAL_ORDER: f64 = 2.0;
/// Changes below this fraction of a field's size are rounding, gathered over many steps.
const NOISE: f64 = 1e-12;
const ROUND_OFF: &str = "round-off";

#[derive(Serialize)]
pub(super) struct Finding {
    /// On the finest grid.
    #[serde(flatten)]
    finest: Measure,
    /// Coarsest first; an event may be absent on some grids.
    pub(super) values: Vec<Option<f64>>,
    order: Option<f64>,
    extrapolated: Option<f64>,
    gci: Option<f64>,
    diagnosis: &'static str,
    asymptotic: Option<bool>,
    basis: Option<&'static str>,
    #[serde(skip)]
    bar: Option<ErrorBar>,
}

impl Finding {
    /// If the errors are erratic, the bar does not rest on the order.
    pub(super) fn new(name: &str, finest: &Reading, levels: &[Level], is_erratic: bool) -> Self {
        let value = |level: &Level| {
            let found = level.readings.iter().find(|(other, _)| other == name);
            found.map(|(_, reading)| reading.value)
        };
        let values: Vec<Option<f64>> = levels.iter().map(value).collect();
        let present = values.iter().rev().map_while(|&value| value);
        let samples = present
            .zip(0..)
            .map(|(value, level)| (2_f64.powi(level), value));
        let noise = NOISE * finest.scale;
        let sequence = Sequence::new(samples)
            .and_then(|sequence| sequence.with_formal_order(FORMAL_ORDER)?.with_noise(noise))
            .ok()
            .filter(|sequence| sequence.samples().len() >= 3);
        let sequence = sequence.as_ref();
        let index = sequence.and_then(|sequence| sequence.convergence_index().ok());
        let bar = sequence.and_then(|sequence| {
            let bar = if is_erratic {
                sequence.error_bar_from_spread()
            } else {
                sequence.error_bar()
            };
            bar.ok()
        });
        let error = bar.map(|bar| bar.absolute + finest.interpolation_error);
        let size = finest.value.abs();
        Self {
            finest: Measure::new(finest.value, error, finest.unit),
            order: sequence.and_then(|sequence| sequence.observed_order().ok()),
            extrapolated: index.map(|index| index.extrapolated),
            gci: error
                .filter(|&error| error < size)
                .map(|error| error / size),
            diagnosis: match sequence.map(Sequence::diagnosis) {
                Some(Ok(Diagnosis::Monotone)) => "monotone",
                Some(Ok(Diagnosis::Oscillating)) => "oscillating",
                Some(Ok(Diagnosis::Diverging)) => "diverging",
                Some(Ok(Diagnosis::RoundOffLimited)) => ROUND_OFF,
                _ => "incomplete",
            },
            asymptotic: index.and(sequence).and_then(Sequence::is_asymptotic),
            basis: bar.map(|bar| match bar.basis {
                Basis::ConfirmedOrder => "confirmed-order",
                Basis::UnconfirmedOrder => "unconfirmed-order",
                _ => "spread",
            }),
            bar,
            values,
        }
    }

    /// The value on each grid, with enough digits to see it converge.
    pub(super) fn shown_values(&self) -> Vec<String> {
        const DIGITS: usize = 10;
        let shown = |value: &Option<f64>| value.map_or("absent".into(), |v| significant(v, DIGITS));
        self.values.iter().map(shown).collect()
    }

    pub(super) fn is_round_off(&self) -> bool {
        self.diagnosis == ROUND_OFF
    }

    pub(super) fn verdict(&self) -> String {
        let (Some(order), Some(extrapolated)) = (self.order, self.extrapolated) else {
            return match self.diagnosis {
                ROUND_OFF => "the finest grids agree to round-off",
                "diverging" => {
                    "no order and no error bar: the changes do not shrink, so refine further"
                }
                _ => "no order: that needs a value on three grids",
            }
            .into();
        };
        let (Some(bar), Some(error)) = (self.bar, self.finest.error) else {
            return format!(
                "order {order:.2}, and no error bar: the changes shrink too slowly, so refine further"
            );
        };
        if bar.basis == Basis::ConfirmedOrder {
            let percent = |gci: f64| format!("{} %", significant(100.0 * gci, 2));
            let gci = self.gci.map_or(significant(error, 2), percent);
            let limit = Measure::new(extrapolated, Some(error), self.finest.unit).text();
            return format!("order {order:.2}, extrapolated {limit}, GCI {gci}");
        }
        let behaviour = match self.diagnosis {
            "oscillating" => "the values oscillate".into(),
            _ => format!("order {order:.2}"),
        };
        format!("{behaviour}; {}, from {}", self.finest.text(), bar.basis)
    }
}
