//! What a run returns, in SI units.

mod wall;

use std::fmt;

pub use wall::{WallResults, WallSample};

/// A computed value with an estimate of its absolute error from space, time and truncation.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The value.
    pub value: f64,
    /// The estimated bound on its distance from the exact one; infinite if the run gave no means to tell.
    pub error: f64,
}

impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.value, f)?;
        write!(f, " ± {:.1e}", self.error)
    }
}

/// What happens to a front.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum EventKind {
    /// The surface starts to ablate, or a new phase appears.
    Onset,
    /// Ablation stops, a front leaves its layer or reaches the centre, or two fronts meet.
    Stop,
    /// The body, the initial phase of a [`PhaseChange`](crate::PhaseChange), the droplet or the oxygen
    /// is gone.
    Extinction,
    /// A front passes straight into the next layer of a wall.
    Crossing,
}

/// An event and its time.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// What happened.
    pub kind: EventKind,
    /// When, in seconds.
    pub time: Estimate,
}

/// The front and the surface at one time.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// In seconds.
    pub time: f64,
    /// The depth of the front below the original surface, in metres.
    pub front: f64,
    /// The surface temperature in K; for oxygen, the concentration in mol/m³.
    pub surface_value: f64,
    /// The net heat flux that the surface receives, in W/m².
    pub surface_flux: f64,
}

/// The temperature (K), or the oxygen concentration (mol/m³), through the body at one time.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Profile {
    /// In seconds.
    pub time: f64,
    /// The depth of the front below the original surface, in metres.
    pub front: f64,
    /// Rising depths below the original surface, in metres. They are close enough to interpolate
    /// linearly, to 1e-4 of the range of the values.
    pub depths: Vec<f64>,
    /// The value at each depth.
    pub values: Vec<f64>,
}

/// Where the heat went, in joules per square metre of the original surface.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct EnergyBalance {
    /// The net heat from the surface, and from a wall's back and sources; negative for cooling.
    pub supplied: f64,
    /// The heat that changed the temperature of the material, that which has since left included.
    pub sensible: f64,
    /// The heat that changed its phase.
    pub latent: f64,
    /// The least heat that the defect is relative to, or 0 if a term is greater.
    pub(crate) least: f64,
}

impl EnergyBalance {
    /// What is unaccounted for, as a fraction of the largest term. Where the terms are what is left of
    /// flows that cancel, it is a fraction of a thousandth of those flows.
    pub fn defect(&self) -> f64 {
        let largest = self
            .supplied
            .abs()
            .max(self.sensible.abs())
            .max(self.latent.abs())
            .max(self.least);
        if largest == 0.0 {
            0.0
        } else {
            (self.supplied - self.sensible - self.latent) / largest
        }
    }
}

/// The work that a solve took, over all its passes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Passes over the whole run, each finer than the last.
    pub passes: usize,
    /// Time steps taken.
    pub accepted_steps: usize,
    /// Time steps tried and discarded.
    pub rejected_steps: usize,
}

/// Events, final state, history and profiles of a run.
#[derive(Debug, Clone, PartialEq)]
pub struct Solution {
    pub(crate) time: f64,
    pub(crate) events: Vec<Event>,
    pub(crate) front: Estimate,
    pub(crate) radius: Option<Estimate>,
    pub(crate) surface_temperature: Option<Estimate>,
    pub(crate) surface_concentration: Option<Estimate>,
    pub(crate) history: Vec<Sample>,
    pub(crate) profiles: Vec<Profile>,
    pub(crate) energy: Option<EnergyBalance>,
    pub(crate) wall: Option<WallResults>,
    pub(crate) shielding: Option<f64>,
    pub(crate) meets_tolerance: bool,
    pub(crate) stats: Stats,
}

impl Solution {
    /// The time at which the run ended, in seconds.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// Whether every error estimate is within the tolerance. If not, this is the best result that
    /// was reached, and the estimates say how good it is.
    pub fn meets_tolerance(&self) -> bool {
        self.meets_tolerance
    }

    /// Every event, in order of time.
    pub fn events(&self) -> &[Event] {
        &self.events
    }

    fn first(&self, kind: EventKind) -> Option<Estimate> {
        self.events
            .iter()
            .find(|event| event.kind == kind)
            .map(|event| event.time)
    }

    /// When the front first appeared, in seconds.
    pub fn onset_time(&self) -> Option<Estimate> {
        self.first(EventKind::Onset)
    }

    /// When the front first stopped, in seconds.
    pub fn stop_time(&self) -> Option<Estimate> {
        self.first(EventKind::Stop)
    }

    /// When nothing was left, in seconds.
    pub fn extinction_time(&self) -> Option<Estimate> {
        self.first(EventKind::Extinction)
    }

    /// The final depth of the front below the original surface, in metres. For a wall it is that of
    /// the deepest melting front, or with none the recession.
    pub fn front(&self) -> Estimate {
        self.front
    }

    /// A droplet's final radius, in metres.
    pub fn radius(&self) -> Option<Estimate> {
        self.radius
    }

    /// The final surface temperature in kelvin, for every model but oxygen.
    pub fn surface_temperature(&self) -> Option<Estimate> {
        self.surface_temperature
    }

    /// The final oxygen concentration at the surface, in mol/m³.
    pub fn surface_concentration(&self) -> Option<Estimate> {
        self.surface_concentration
    }

    /// The further results of a [`Wall`](crate::Wall).
    pub fn wall(&self) -> Option<&WallResults> {
        self.wall.as_ref()
    }

    /// For a droplet without a [`Film`](crate::Film): the greatest fraction of the heat flux that its
    /// vapour would have blocked.
    pub fn shielding(&self) -> Option<f64> {
        self.shielding
    }

    /// The front and the surface at rising times, which include the events and the profile times. They
    /// are close enough to interpolate linearly, to 1e-4 of each quantity's range.
    pub fn history(&self) -> &[Sample] {
        &self.history
    }

    /// The profiles at those requested times that the run reached.
    pub fn profiles(&self) -> &[Profile] {
        &self.profiles
    }

    /// The heat balance at the end of the run, for every model but oxygen.
    pub fn energy(&self) -> Option<EnergyBalance> {
        self.energy
    }

    /// The work done.
    pub fn stats(&self) -> Stats {
        self.stats
    }
}
