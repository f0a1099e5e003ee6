//! A droplet that evaporates in a hot gas.

use crate::error::{Allowed, require};
use crate::{Curve, Error, Phase};

/// The liquid of a droplet.
#[derive(Debug, Clone)]
pub struct Fuel {
    pub(crate) density: f64,
    pub(crate) latent_heat: f64,
    pub(crate) liquid: Phase,
    pub(crate) molar_mass: f64,
    pub(crate) vapour_pressure: Curve,
}

impl Fuel {
    /// `density` in kg/m³, `latent_heat` in J/kg, `molar_mass` in kg/mol, and `vapour_pressure` in Pa
    /// as a curve of temperature, such as [`Fuel::antoine`].
    pub fn new(
        density: f64,
        latent_heat: f64,
        liquid: Phase,
        molar_mass: f64,
        vapour_pressure: impl Into<Curve>,
    ) -> Self {
        Self {
            density,
            latent_heat,
            liquid,
            molar_mass,
            vapour_pressure: vapour_pressure.into(),
        }
    }

    /// Antoine's law, `scale`·exp(`a` − `b`/(T − `offset`)) in Pa, which falls to zero at T = `offset`.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless all are finite, and `scale` and `b` positive.
    pub fn antoine(scale: f64, a: f64, b: f64, offset: f64) -> Result<Curve, Error> {
        Allowed::Positive.check("vapour_pressure.scale", scale)?;
        Allowed::Finite.check("vapour_pressure.a", a)?;
        Allowed::Positive.check("vapour_pressure.b", b)?;
        Allowed::Finite.check("vapour_pressure.offset", offset)?;
        Ok(Curve::from_antoine([scale, a, b, offset]))
    }
}

/// The gas around a droplet.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Gas {
    pub(crate) temperature: f64,
    pub(crate) pressure: f64,
    pub(crate) specific_heat: f64,
    pub(crate) conductivity: f64,
    pub(crate) molar_mass: f64,
}

impl Gas {
    /// In K, Pa, J/(kg K), W/(m K) and kg/mol.
    pub fn new(
        temperature: f64,
        pressure: f64,
        specific_heat: f64,
        conductivity: f64,
        molar_mass: f64,
    ) -> Self {
        Self {
            temperature,
            pressure,
            specific_heat,
            conductivity,
            molar_mass,
        }
    }
}

/// The film of gas and vapour around a droplet.
///
/// The vapour that leaves shields the droplet from the gas's heat, by the factor z/(e^z − 1) of film
/// theory. A flow raises the transfer by the correlations of Ranz and Marshall (Chem. Eng. Prog. 48, 1952).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Film {
    pub(crate) lewis: f64,
    pub(crate) vapour_specific_heat: Option<f64>,
    pub(crate) vapour_fraction: f64,
    /// The velocity, the viscosity and the density.
    pub(crate) flow: Option<[f64; 3]>,
}

impl Film {
    /// Dry, still gas with a Lewis number of 1, and a vapour with the specific heat of the gas.
    pub fn new() -> Self {
        Self {
            lewis: 1.0,
            vapour_specific_heat: None,
            vapour_fraction: 0.0,
            flow: None,
        }
    }

    /// The gas's thermal diffusivity over the vapour's diffusivity in it.
    #[must_use]
    pub fn with_lewis(mut self, lewis: f64) -> Self {
        self.lewis = lewis;
        self
    }

    /// In J/(kg K).
    #[must_use]
    pub fn with_vapour_specific_heat(mut self, specific_heat: f64) -> Self {
        self.vapour_specific_heat = Some(specific_heat);
        self
    }

    /// The mass fraction of vapour far away. A droplet that is below its dew point grows.
    #[must_use]
    pub fn with_vapour_fraction(mut self, fraction: f64) -> Self {
        self.vapour_fraction = fraction;
        self
    }

    /// The gas's `velocity` (m/s) relative to the droplet, its `viscosity` (Pa s) and its `density` (kg/m³).
    #[must_use]
    pub fn with_flow(mut self, velocity: f64, viscosity: f64, density: f64) -> Self {
        self.flow = Some([velocity, viscosity, density]);
        self
    }

    fn validate(&self) -> Result<(), Error> {
        Allowed::Positive.check("gas.film.lewis", self.lewis)?;
        if let Some(specific_heat) = self.vapour_specific_heat {
            Allowed::Positive.check("gas.film.vapour_specific_heat", specific_heat)?;
        }
        let fraction = self.vapour_fraction;
        let is_valid = (0.0..1.0).contains(&fraction);
        require(
            is_valid,
            "gas.film.vapour_fraction",
            fraction,
            "at least 0 and below 1",
        )?;
        if let Some([velocity, viscosity, density]) = self.flow {
            Allowed::NonNegative.check("gas.film.velocity", velocity)?;
            Allowed::Positive.check("gas.film.viscosity", viscosity)?;
            Allowed::Positive.check("gas.film.density", density)?;
        }
        Ok(())
    }
}

impl Default for Film {
    fn default() -> Self {
        Self::new()
    }
}

/// A spherical droplet that conducts heat inside and evaporates into a quasi-steady gas.
#[derive(Debug, Clone)]
pub struct Droplet {
    pub(crate) radius: f64,
    pub(crate) initial_temperature: f64,
    pub(crate) fuel: Fuel,
    pub(crate) gas: Gas,
    pub(crate) film: Option<Film>,
    pub(crate) end_time: Option<f64>,
}

impl Droplet {
    /// A droplet of `radius` (m) at a uniform `initial_temperature` (K), followed until it is gone.
    pub fn new(radius: f64, initial_temperature: f64, fuel: Fuel, gas: Gas) -> Self {
        Self {
            radius,
            initial_temperature,
            fuel,
            gas,
            film: None,
            end_time: None,
        }
    }

    /// Adds the gas film. Without it the vapour does not shield the droplet, which in hot gas then
    /// evaporates too fast.
    #[must_use]
    pub fn with_film(mut self, film: Film) -> Self {
        self.film = Some(film);
        self
    }

    /// Stops at `end_time` (s) if the droplet lasts that long.
    #[must_use]
    pub fn with_end_time(mut self, end_time: f64) -> Self {
        self.end_time = Some(end_time);
        self
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        let (fuel, gas, initial) = (&self.fuel, &self.gas, self.initial_temperature);
        for (name, value) in [
            ("radius", self.radius),
            ("initial_temperature", initial),
            ("density", fuel.density),
            ("latent_heat", fuel.latent_heat),
            ("molar_mass", fuel.molar_mass),
            ("gas.temperature", gas.temperature),
            ("gas.pressure", gas.pressure),
            ("gas.specific_heat", gas.specific_heat),
            ("gas.conductivity", gas.conductivity),
            ("gas.molar_mass", gas.molar_mass),
        ] {
            Allowed::Positive.check(name, value)?;
        }
        self.end_time
            .map_or(Ok(()), |time| Allowed::Positive.check("end_time", time))?;
        self.film.as_ref().map_or(Ok(()), Film::validate)?;
        fuel.liquid.validate(Phase::ONLY, initial)?;
        let pressure = fuel.vapour_pressure.value(initial);
        Allowed::NonNegative.check("vapour_pressure", pressure)?;
        let allowed = "below the boiling point at the gas pressure";
        require(
            pressure < gas.pressure,
            "initial_temperature",
            initial,
            allowed,
        )
    }
}
