//! What a run needs of a solver on a grid.

use std::io::{self, Write};

use adi::{Field, Grid, Input, StepControl, Stop};
use serde::{Deserialize, de::DeserializeOwned};

use crate::output::Steps;

/// A model's equations, apart from any grid.
pub(crate) trait Equations {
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
pub(crate) enum Error {
    #[error(transparent)]
    Diffusion(#[from] adi::Error),
    #[error(transparent)]
    Taxis(#[from] mol_limiters::Error),
    #[error("it is not a valid state: {0}")]
    State(serde_json::Error),
}

impl Error {
    /// The input that it concerns, if it is about one.
    pub(super) fn input(&self) -> Option<Input> {
        match self {
            Self::Diffusion(error) => error.input(),
            Self::Taxis(error) => error.input(),
            Self::State(_) => None,
        }
    }

    pub(super) fn of_adi(&self) -> Option<&adi::Error> {
        match self {
            Self::Diffusion(error)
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
