//! What is to be solved.

use std::sync::Arc;

use adi::engine::Lookout;
use adi::{Axis, Boundaries, Boundary, Diffusivity, Field, Function, Grid, Point, Side};

use super::Sensitivity;
use super::reactions::{Differenced, Pointwise, Shared, WithJacobian};
use crate::error::require;
use crate::{Error, Reactions};

/// One species u, with c·u_t = ∇·(D∇u) − ∇·(u·(v + Σ χ∇s)) + its reaction.
///
/// It starts with c = 1 and none of these terms, in a closed box. A side's condition is on the whole flux.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Species {
    pub(super) name: String,
    pub(super) initial: Field,
    pub(super) diffusivity: Diffusivity,
    pub(super) velocity: [Function; 3],
    pub(super) taxis: Vec<Taxis>,
    pub(super) boundaries: Boundaries,
    pub(super) outflow: [bool; 6],
    #[cfg_attr(
        feature = "serde",
        serde(default, skip_serializing_if = "Option::is_none")
    )]
    pub(super) capacity: Option<Function>,
    #[cfg_attr(feature = "serde", serde(default))]
    pub(super) signed: bool,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub(super) struct Taxis {
    pub(super) along: String,
    pub(super) sensitivity: Strength,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub(super) enum Strength {
    Constant(f64),
    #[cfg_attr(feature = "serde", serde(skip))]
    UserDefined(Shared<dyn Sensitivity>),
}

impl Species {
    /// A species on the grid of its initial field, which must not be negative unless it is
    /// [signed](Species::with_signed).
    pub fn new(name: impl Into<String>, initial: Field) -> Self {
        Self {
            name: name.into(),
            initial,
            diffusivity: 0.0.into(),
            velocity: Axis::ALL.map(|_| 0.0.into()),
            taxis: Vec::new(),
            boundaries: Boundaries::default(),
            outflow: [false; 6],
            capacity: None,
            signed: false,
        }
    }

    /// Whether the species may be negative, as a potential may. By default it may not.
    #[must_use]
    pub fn with_signed(self, signed: bool) -> Self {
        Self { signed, ..self }
    }

    /// Sets c: a positive number, or a [`Function`] of position that is averaged over each node's
    /// cell. The reaction and the sides' fluxes are terms of c·u_t.
    #[must_use]
    pub fn with_capacity(mut self, capacity: impl Into<Function>) -> Self {
        self.capacity = Some(capacity.into());
        self
    }

    /// Sets D: a number, a [`Function`] or a [`Diffusivity`]. It may depend on the species.
    #[must_use]
    pub fn with_diffusivity(mut self, diffusivity: impl Into<Diffusivity>) -> Self {
        self.diffusivity = diffusivity.into();
        self
    }

    /// Sets the component of v along one of the grid's axes. It may depend on the species.
    #[must_use]
    pub fn with_velocity(mut self, axis: Axis, velocity: impl Into<Function>) -> Self {
        self.velocity[axis.index()] = velocity.into();
        self
    }

    /// Adds taxis up the gradient of the species called `along`, or down it if χ is negative.
    #[must_use]
    pub fn with_taxis(self, along: impl Into<String>, sensitivity: f64) -> Self {
        self.with_strength(along.into(), Strength::Constant(sensitivity))
    }

    /// Adds taxis whose χ is a closure of the values of all `N` species, in the problem's order.
    #[must_use]
    pub fn with_taxis_fn<const N: usize>(
        self,
        along: impl Into<String>,
        sensitivity: impl Fn([f64; N]) -> f64 + Send + Sync + 'static,
    ) -> Self {
        self.with_taxis_rows(along, Pointwise(sensitivity))
    }

    /// Adds taxis whose χ is evaluated a row at a time.
    #[must_use]
    pub fn with_taxis_rows(
        self,
        along: impl Into<String>,
        sensitivity: impl Sensitivity + 'static,
    ) -> Self {
        self.with_strength(
            along.into(),
            Strength::UserDefined(Shared(Arc::new(sensitivity))),
        )
    }

    fn with_strength(mut self, along: String, sensitivity: Strength) -> Self {
        self.taxis.push(Taxis { along, sensitivity });
        self
    }

    /// Sets the conditions on all sides, in place of any set before.
    #[must_use]
    pub fn with_boundaries(mut self, boundaries: Boundaries) -> Self {
        (self.boundaries, self.outflow) = (boundaries, [false; 6]);
        self
    }

    /// Sets the condition on one side. An inflow is [`Boundary::Dirichlet`].
    #[must_use]
    pub fn with_side(mut self, side: Side, boundary: Boundary) -> Self {
        self.boundaries = self.boundaries.with_side(side, boundary);
        self.outflow[side.index()] = false;
        self
    }

    /// Lets the flow carry the species out through a side. Nothing diffuses through it or enters.
    #[must_use]
    pub fn with_outflow(self, side: Side) -> Self {
        let mut species = self.with_side(side, Boundary::closed());
        species.outflow[side.index()] = true;
        species
    }

    /// The name.
    pub fn name(&self) -> &str {
        &self.name
    }

    fn depends_on_time(&self) -> bool {
        let grid = self.initial.grid();
        let varies = |axis: &Axis| {
            self.diffusivity.along(*axis).depends_on_time()
                || self.velocity[axis.index()].depends_on_time()
        };
        grid.axes().iter().any(varies)
            || self.boundaries.depends_on_time(grid)
            || self
                .sensitivities()
                .any(|sensitivity| sensitivity.depends_on_time())
    }

    fn sensitivities(&self) -> impl Iterator<Item = &dyn Sensitivity> {
        self.taxis
            .iter()
            .filter_map(|taxis| match &taxis.sensitivity {
                Strength::Constant(_) => None,
                Strength::UserDefined(sensitivity) => Some(&*sensitivity.0),
            })
    }
}

/// Species on one grid, and the reactions between them. It starts at time 0.
///
/// With the `serde` feature a problem can be stored if it holds no closure or trait object; otherwise
/// storing it is an error.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Problem {
    pub(super) species: Vec<Species>,
    pub(super) start_time: f64,
    pub(super) reactions: Option<Shared<dyn Reactions>>,
}

impl Problem {
    /// A problem with no reactions. Closures and results have the species in this order.
    pub fn new(species: impl IntoIterator<Item = Species>) -> Self {
        Self {
            species: species.into_iter().collect(),
            start_time: 0.0,
            reactions: None,
        }
    }

    /// Sets the time of the initial fields.
    #[must_use]
    pub fn with_start_time(self, start_time: f64) -> Self {
        Self { start_time, ..self }
    }

    /// Sets the reactions by a closure from the `N` values to their rates. It is differentiated by
    /// differences.
    #[must_use]
    pub fn with_reactions_fn<const N: usize>(
        self,
        rates: impl Fn([f64; N]) -> [f64; N] + Send + Sync + 'static,
    ) -> Self {
        self.with_reactions(Differenced {
            rates: move |values, _, _| rates(values),
            depends_on_time: false,
        })
    }

    /// As [`Problem::with_reactions_fn`], for rates that also depend on position and time.
    #[must_use]
    pub fn with_sources_fn<const N: usize>(
        self,
        rates: impl Fn([f64; N], Point, f64) -> [f64; N] + Send + Sync + 'static,
    ) -> Self {
        self.with_reactions(Differenced {
            rates,
            depends_on_time: true,
        })
    }

    /// Sets the reactions by a closure that returns the rates, and for each its derivatives.
    #[must_use]
    pub fn with_reactions_and_jacobian_fn<const N: usize>(
        self,
        rates: impl Fn([f64; N]) -> ([f64; N], [[f64; N]; N]) + Send + Sync + 'static,
    ) -> Self {
        self.with_reactions(WithJacobian(rates))
    }

    /// Sets reactions that are evaluated a row at a time.
    #[must_use]
    pub fn with_reactions(mut self, reactions: impl Reactions + 'static) -> Self {
        self.reactions = Some(Shared(Arc::new(reactions)));
        self
    }

    /// The species.
    pub fn species(&self) -> &[Species] {
        &self.species
    }

    pub(super) fn index_of(&self, name: &str) -> Result<usize, Error> {
        let index = self.species.iter().position(|species| species.name == name);
        index.ok_or_else(|| Error::UnknownSpecies { name: name.into() })
    }

    pub(super) fn depends_on_time(&self) -> bool {
        self.species.iter().any(Species::depends_on_time)
            || self
                .reactions
                .as_ref()
                .is_some_and(|reactions| reactions.0.depends_on_time())
    }

    /// The terms that may hide a narrow window.
    pub(super) fn lookout(&self, grid: &Grid) -> Lookout {
        let mut lookout = Lookout::default();
        if let Some(reactions) = &self.reactions {
            lookout.watch_rates(Arc::clone(&reactions.0), true);
        }
        for species in &self.species {
            lookout.watch_transport(grid, &species.diffusivity, &species.boundaries);
            for velocity in &species.velocity {
                lookout.watch(velocity, None);
            }
            for taxis in &species.taxis {
                if let Strength::UserDefined(sensitivity) = &taxis.sensitivity {
                    let switches = sensitivity.0.switches().iter().cloned();
                    let function = Function::of_field_rows(sensitivity.clone());
                    lookout.watch(&function.with_switches(switches), None);
                }
            }
        }
        lookout
    }

    /// Returns the grid.
    pub(super) fn validate(&self) -> Result<&Grid, Error> {
        let count = self.species.len();
        require("start_time", self.start_time, true, "finite")?;
        require(
            "the number of species",
            count as f64,
            count > 0,
            "at least 1",
        )?;
        let grid = self.species[0].initial.grid();
        for (index, species) in self.species.iter().enumerate() {
            if self.index_of(&species.name)? != index {
                return Err(Error::RepeatedSpecies {
                    name: species.name.clone(),
                });
            }
            if species.initial.grid() != grid {
                return Err(Error::of_species(
                    species.name.as_str(),
                    adi::Error::GridMismatch,
                ));
            }
        }
        let sensitivities = self.species.iter().flat_map(Species::sensitivities);
        let counts = sensitivities.map(|sensitivity| sensitivity.species());
        for taken in counts.chain(self.reactions.iter().map(|reactions| reactions.0.species())) {
            crate::error::require_length("a function's array of species", taken, count)?;
        }
        Ok(grid)
    }
}
