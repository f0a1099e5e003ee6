//! Results in one form, whether they come from the solver or from a reference.

use std::collections::BTreeMap;
use std::fmt;

use stefan_models::{Estimate, EventKind, Solution};

/// A value, and how far from it the truth may be.
#[derive(Clone, Copy)]
pub(super) struct Bounded {
    pub(super) value: f64,
    pub(super) error: f64,
}

impl Bounded {
    /// The value of a closed form, which has lost a few digits at most.
    pub(super) fn exact(value: f64) -> Self {
        Self::relative(value, 2e-13)
    }

    pub(super) fn relative(value: f64, error: f64) -> Self {
        Self {
            value,
            error: error * value.abs(),
        }
    }

    pub(super) fn overlaps(self, other: Self) -> bool {
        let rounding = 8.0 * f64::EPSILON * self.value.abs();
        (self.value - other.value).abs() <= self.error + other.error + rounding
    }
}

impl From<Estimate> for Bounded {
    fn from(estimate: Estimate) -> Self {
        Self {
            value: estimate.value,
            error: estimate.error,
        }
    }
}

impl fmt::Debug for Bounded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} ± {:.1e}", self.value, self.error)
    }
}

/// A result with an error bar. Indices count probes, isotherms and thresholds from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Quantity {
    OnsetTime,
    StopTime,
    ExtinctionTime,
    ThresholdTime(usize),
    Front,
    Radius,
    Recession,
    PeakFront,
    Isotherm(usize),
    SurfaceTemperature,
    BackTemperature,
    Temperature(usize),
    PeakSurfaceTemperature,
    PeakBackTemperature,
    PeakTemperature(usize),
    SurfaceConcentration,
    SurfaceHeat,
}

impl Quantity {
    pub(super) fn is_time(self) -> bool {
        matches!(
            self,
            Self::OnsetTime | Self::StopTime | Self::ExtinctionTime | Self::ThresholdTime(_)
        )
    }

    pub(super) fn is_length(self) -> bool {
        matches!(
            self,
            Self::Front | Self::Radius | Self::Recession | Self::PeakFront | Self::Isotherm(_)
        )
    }
}

/// What is known of a run. Whatever is left out is not checked.
#[derive(Debug, Clone, Default)]
pub(super) struct Results {
    /// `None` says that the run has no such result.
    pub(super) values: BTreeMap<Quantity, Option<Bounded>>,
    /// A wall's melting fronts at the end, shallowest first.
    pub(super) fronts: Option<Vec<Bounded>>,
    /// Every event.
    pub(super) events: Option<Vec<(EventKind, Bounded)>>,
}

impl Results {
    pub(super) fn set(&mut self, quantity: Quantity, value: impl Into<Option<Bounded>>) {
        self.values.insert(quantity, value.into());
    }

    pub(super) fn set_exact(&mut self, quantity: Quantity, value: f64) {
        self.set(quantity, Bounded::exact(value));
    }

    pub(super) fn of(solution: &Solution) -> Self {
        let events = solution.events().iter();
        let mut results = Self {
            events: Some(
                events
                    .map(|event| (event.kind, event.time.into()))
                    .collect(),
            ),
            ..Self::default()
        };
        let mut values = vec![
            (Quantity::OnsetTime, solution.onset_time()),
            (Quantity::StopTime, solution.stop_time()),
            (Quantity::ExtinctionTime, solution.extinction_time()),
            (Quantity::Radius, solution.radius()),
            (Quantity::SurfaceTemperature, solution.surface_temperature()),
            (
                Quantity::SurfaceConcentration,
                solution.surface_concentration(),
            ),
        ];
        if let Some(wall) = solution.wall() {
            results.fronts = Some(wall.fronts().iter().map(|&front| front.into()).collect());
            values.extend([
                (Quantity::Recession, wall.recession()),
                (Quantity::PeakFront, wall.peak_front()),
                (Quantity::BackTemperature, wall.back_temperature()),
                (
                    Quantity::PeakSurfaceTemperature,
                    wall.peak_surface_temperature(),
                ),
                (Quantity::PeakBackTemperature, wall.peak_back_temperature()),
                (Quantity::SurfaceHeat, wall.surface_heat()),
            ]);
            let mut list = |quantity: fn(usize) -> Quantity, estimates: &[Option<Estimate>]| {
                values.extend((0..).map(quantity).zip(estimates.iter().copied()));
            };
            list(Quantity::Temperature, wall.temperatures());
            list(Quantity::PeakTemperature, wall.peak_temperatures());
            list(Quantity::Isotherm, wall.isotherm_depths());
            list(Quantity::ThresholdTime, wall.threshold_times());
        } else {
            values.push((Quantity::Front, Some(solution.front())));
        }
        for (quantity, estimate) in values {
            results.set(quantity, estimate.map(Bounded::from));
        }
        results
    }
}
