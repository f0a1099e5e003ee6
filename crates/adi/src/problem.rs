//! What is to be solved.

use std::sync::Arc;

use crate::{
    Boundaries, Diffusivity, Error, Field, Function, Grid, Law, Point, Power, Source,
    error::require,
    law::{AnyLaw, PointwiseLaw},
    source::{AnySource, PointwiseSource},
};

/// c·u_t = ∇·(D∇φ(u)) − a·u^p + f(u, x, t) on a box, with its initial and boundary data.
///
/// It starts as the heat equation with c = D = 1 in a closed box, at time 0. With the `serde` feature a
/// problem can be stored if it holds no closure or trait object; otherwise storing it is an error.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Problem {
    pub(crate) initial: Field,
    pub(crate) start_time: f64,
    pub(crate) diffusivity: Diffusivity,
    pub(crate) law: AnyLaw,
    pub(crate) source: AnySource,
    pub(crate) absorption: Absorption,
    pub(crate) boundaries: Boundaries,
    #[cfg_attr(
        feature = "serde",
        serde(default, skip_serializing_if = "Option::is_none")
    )]
    pub(crate) capacity: Option<Function>,
}

/// The term −a·u^p.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub(crate) struct Absorption {
    pub(crate) rate: f64,
    pub(crate) exponent: f64,
}

impl Problem {
    /// A problem on the grid of its initial field.
    ///
    /// Dirichlet values replace the initial ones on their sides, and along a periodic axis the first
    /// node's value replaces the last's.
    pub fn new(initial: Field) -> Self {
        Self {
            initial,
            start_time: 0.0,
            diffusivity: Diffusivity::new(1.0),
            law: AnyLaw::Exponent(1.0),
            source: AnySource::None,
            absorption: Absorption {
                rate: 0.0,
                exponent: 1.0,
            },
            boundaries: Boundaries::default(),
            capacity: None,
        }
    }

    /// Sets the time of the initial field.
    #[must_use]
    pub fn with_start_time(self, start_time: f64) -> Self {
        Self { start_time, ..self }
    }

    /// Sets D: a number, a [`Function`] or a [`Diffusivity`].
    #[must_use]
    pub fn with_diffusivity(self, diffusivity: impl Into<Diffusivity>) -> Self {
        Self {
            diffusivity: diffusivity.into(),
            ..self
        }
    }

    /// Sets c: a positive number, or a [`Function`] of position that is averaged over each node's
    /// cell. Sources, absorption and the sides' fluxes are terms of c·u_t.
    #[must_use]
    pub fn with_capacity(self, capacity: impl Into<Function>) -> Self {
        Self {
            capacity: Some(capacity.into()),
            ..self
        }
    }

    /// Sets φ(u) = u^m, with m at least 1.
    #[must_use]
    pub fn with_exponent(self, exponent: f64) -> Self {
        Self {
            law: AnyLaw::Exponent(exponent),
            ..self
        }
    }

    /// Sets φ.
    #[must_use]
    pub fn with_law(self, law: impl Law) -> Self {
        Self {
            law: AnyLaw::new(law),
            ..self
        }
    }

    /// Sets φ by a closure that returns φ(u) and φ′(u).
    #[must_use]
    pub fn with_law_fn(self, law: impl Fn(f64) -> (f64, f64) + Send + Sync + 'static) -> Self {
        self.with_law(PointwiseLaw(law))
    }

    /// Sets f.
    #[must_use]
    pub fn with_source(self, source: impl Source + 'static) -> Self {
        Self {
            source: AnySource::UserDefined(Arc::new(source)),
            ..self
        }
    }

    /// Sets f by a closure of u, position and time that returns f and ∂f/∂u.
    #[must_use]
    pub fn with_source_fn(
        self,
        rate: impl Fn(f64, Point, f64) -> (f64, f64) + Send + Sync + 'static,
    ) -> Self {
        self.with_source(PointwiseSource {
            rate,
            depends_on_time: true,
        })
    }

    /// Sets f by a closure of u alone that returns f and f′.
    #[must_use]
    pub fn with_reaction_fn(
        self,
        rate: impl Fn(f64) -> (f64, f64) + Send + Sync + 'static,
    ) -> Self {
        self.with_source(PointwiseSource {
            rate: move |value, _, _| rate(value),
            depends_on_time: false,
        })
    }

    /// Sets the absorption −a·u^p by its rate a and exponent p, neither of them negative.
    ///
    /// It always acts towards zero. With p below 1 it is *strong*: it empties regions in a finite
    /// time, and the solver locates the time at which nothing is left.
    #[must_use]
    pub fn with_absorption(self, rate: f64, exponent: f64) -> Self {
        Self {
            absorption: Absorption { rate, exponent },
            ..self
        }
    }

    /// Sets the conditions on the sides.
    #[must_use]
    pub fn with_boundaries(self, boundaries: Boundaries) -> Self {
        Self { boundaries, ..self }
    }

    /// The grid.
    pub fn grid(&self) -> &Grid {
        self.initial.grid()
    }

    /// The initial field.
    pub fn initial(&self) -> &Field {
        &self.initial
    }

    /// The time of the initial field.
    pub fn start_time(&self) -> f64 {
        self.start_time
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        let Absorption { rate, exponent } = self.absorption;
        require("start_time", self.start_time, true, "finite")?;
        require(
            "absorption.rate",
            rate,
            rate >= 0.0,
            "finite and not negative",
        )?;
        require(
            "absorption.exponent",
            exponent,
            exponent >= 0.0,
            "finite and not negative",
        )?;
        self.law.exponent().map(Power::new).transpose()?;
        self.initial
            .check_finite("the initial field", self.start_time)
    }

    pub(crate) fn depends_on_time(&self) -> bool {
        self.source.get().is_some_and(Source::depends_on_time)
            || self.boundaries.depends_on_time(self.grid())
            || self
                .grid()
                .axes()
                .iter()
                .any(|&axis| self.diffusivity.along(axis).depends_on_time())
    }
}
