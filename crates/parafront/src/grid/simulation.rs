//! What a run needs of a solver on a grid.

use std::io::{self, Write};

use adi::{Event, Field, Grid, Input, Point, StepControl, Stop};
use serde::{Deserialize, de::DeserializeOwned};

use stefan_models::heat;

use super::results::{Integral, Presentation};
use crate::output::Steps;

/// A model's equations, apart from any grid.
pub(crate) trait Equations {
    /// The fields and the results, given the probes' names and places.
    fn presentation(&self, probes: &[(&str, Point)]) -> Presentation;
    fn start(&self, start: Start<'_>) -> Result<Box<dyn Simulation>, Error>;
}

pub(crate) struct Start<'a> {
    pub(crate) grid: &'a Grid,
    pub(crate) time: f64,
    pub(crate) control: StepControl,
    pub(crate) parallel: bool,
    pub(crate) saved: Option<&'a SavedState>,
}

/// The JSON of a saved run, from which a solver takes its own state.
pub(crate) struct SavedState(pub(super) Vec<u8>);

impl SavedState {
    pub(crate) fn state<S: DeserializeOwned>(&self) -> Result<S, Error> {
        #[derive(Deserialize)]
        struct Body<S> {
            state: S,
        }
        let body: Body<S> = serde_json::from_slice(&self.0).map_err(Error::State)?;
        Ok(body.state)
    }
}

/// A solver under way.
pub(crate) trait Simulation {
    /// Takes one step, which ends early where one of `events` occurs.
    fn advance(&mut self, end_time: f64, events: &mut [Event]) -> Result<Stop, Error>;
    fn now(&self) -> f64;
    fn fields(&self) -> &[Field];
    fn steps(&self) -> Steps;
    /// How the integral of a field is taken.
    fn integral(&self, field: usize) -> Integral;
    fn extinction_time(&self) -> Option<f64> {
        None
    }
    /// Writes the solver's state as JSON.
    fn save(&self, file: &mut dyn Write) -> io::Result<()>;
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error(transparent)]
    Diffusion(#[from] adi::Error),
    #[error(transparent)]
    Taxis(#[from] mol_limiters::Error),
    #[error(transparent)]
    Heat(#[from] heat::Error),
    #[error("it is not a valid state: {0}")]
    State(serde_json::Error),
}

impl Error {
    /// The input that it concerns, if it is about one.
    pub(super) fn input(&self) -> Option<Input> {
        match self {
            Self::Diffusion(error) => error.input(),
            Self::Taxis(error) => error.input(),
            Self::Heat(heat::Error::Grid(error)) => error.input(),
            Self::Heat(_) | Self::State(_) => None,
        }
    }

    /// Whether the case is at fault, if this happens in the first step.
    pub(super) fn is_about_input(&self) -> bool {
        let is_of_function = matches!(
            self,
            Self::Heat(heat::Error::Region { .. } | heat::Error::Face { .. })
        );
        is_of_function || self.input().is_some()
    }

    pub(super) fn of_adi(&self) -> Option<&adi::Error> {
        match self {
            Self::Diffusion(error)
            | Self::Heat(heat::Error::Grid(error))
            | Self::Taxis(
                mol_limiters::Error::Adi(error) | mol_limiters::Error::Species { cause: error, .. },
            ) => Some(error),
            _ => None,
        }
    }
}

impl From<adi::Stats> for Steps {
    fn from(stats: adi::Stats) -> Self {
        Self {
            accepted: stats.accepted_steps,
            rejected: stats.rejected_steps,
        }
    }
}
