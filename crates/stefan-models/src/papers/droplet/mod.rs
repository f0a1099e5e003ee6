//! Formulations I to IV of M. Vynnycky and S. L. Mitchell, *On the numerical solution of a Stefan
//! problem with finite extinction time*, J. Comput. Appl. Math. (2014).
//!
//! A [`Model`] scales a [`Droplet`] as the paper does. [`SmallTime`] is the linear problem of the
//! first moments, with its exact solutions and formulations I and II. [`Solver`] marches the full
//! problem in time (III), or in a variable that reaches the extinction only at infinity (IV), and
//! [`Model::shoot`] finds the extinction time with the latter.
//!
//! ```
//! use stefan_models::papers::{Resolution, droplet::Model};
//! use stefan_models::{Droplet, Fuel, Gas, Phase};
//!
//! let vapour_pressure = Fuel::antoine(1000.0, 15.5274, 5383.59, 43.0)?;
//! let fuel = Fuel::new(700.0, 3e5, Phase::new(2400.0, 0.04), 0.170, vapour_pressure);
//! let gas = Gas::new(1000.0, 3e6, 1600.0, 0.03, 0.029);
//! let model = Model::new(&Droplet::new(5e-6, 300.0, fuel, gas))?;
//! let shot = model.shoot(Resolution::new(40, 0.02)?, 1e-12)?;
//! assert!((shot.extinction_time - 6.2086e-4).abs() < 5e-8); // seconds
//! # Ok::<(), stefan_models::Error>(())
//! ```
//!
//! # Limits
//! - I has no clean order, because its start contradicts its surface condition.
//! - III and IV have order 2 only from a cold start. A droplet that evaporates briskly at once
//!   lowers the order to about 1.5.
//! - If the gas conducts less than the liquid, the solution that III and IV subtract grows like
//!   exp(c₁²·t), and so does their error. Beyond c₁²·t_e ≈ 10, shooting fails on coarse meshes and
//!   is inaccurate on fine ones.
//! - III stops a step or two short of the extinction.
//!
//! The general [`Solver`](crate::Solver) has none of these faults, needs no shooting, and
//! estimates its error.

mod equations;
mod small_time;
mod solver;

pub use small_time::{SmallTime, SmallTimeFormulation};
pub use solver::{Shot, Solver, Stop};

use super::root::rising_root;
use crate::error::require;
use crate::{Curve, Droplet, Error};

/// A droplet in the paper's variables: lengths in initial radii, time in R₀²/diffusivity, and
/// temperature above the initial one in units of latent heat over specific heat.
#[derive(Clone, Debug)]
pub struct Model {
    radius: f64,
    initial_temperature: f64,
    time_unit: f64,
    temperature_unit: f64,
    /// k_gl, the gas's conductivity over the liquid's.
    conductivity_ratio: f64,
    /// c_gl, the liquid's specific heat over the gas's.
    heat_ratio: f64,
    gas_temperature: f64,
    gas_pressure: f64,
    /// M_f/M_g.
    molar_mass_ratio: f64,
    vapour_pressure: Curve,
}

/// The state that the droplet approaches as it vanishes (eqs. 79 to 81).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Limit {
    /// The surface temperature in K; χ in the paper's units.
    pub surface_temperature: f64,
    /// −d(R²)/dt in m²/s; λ² in the paper's units.
    pub shrink_rate: f64,
}

impl Model {
    /// Scales a droplet, whose specific heat and conductivity must be constant. Its end time is
    /// not used.
    pub fn new(droplet: &Droplet) -> Result<Self, Error> {
        droplet.validate()?;
        let lewis = droplet.film.map_or(1.0, |film| film.lewis);
        let allowed = "absent, since the paper's model has no film";
        require(droplet.film.is_none(), "gas.film.lewis", lewis, allowed)?;
        let (fuel, gas, initial_temperature) =
            (&droplet.fuel, &droplet.gas, droplet.initial_temperature);
        let constant = |name, curve: &Curve| {
            let value = curve.value(initial_temperature);
            require(
                curve.constant().is_some(),
                name,
                value,
                "a constant in the paper's schemes",
            )
            .map(|()| value)
        };
        let specific_heat = constant("specific_heat", &fuel.liquid.specific_heat)?;
        let conductivity = constant("conductivity", &fuel.liquid.conductivity)?;
        let temperature_unit = fuel.latent_heat / specific_heat;
        Ok(Self {
            radius: droplet.radius,
            initial_temperature,
            time_unit: droplet.radius.powi(2) * fuel.density * specific_heat / conductivity,
            temperature_unit,
            conductivity_ratio: gas.conductivity / conductivity,
            heat_ratio: specific_heat / gas.specific_heat,
            gas_temperature: (gas.temperature - initial_temperature) / temperature_unit,
            gas_pressure: gas.pressure,
            molar_mass_ratio: fuel.molar_mass / gas.molar_mass,
            vapour_pressure: fuel.vapour_pressure.clone(),
        })
    }

    /// The paper's unit of time, in s.
    pub fn time_unit(&self) -> f64 {
        self.time_unit
    }

    /// The paper's unit of temperature, in K.
    pub fn temperature_unit(&self) -> f64 {
        self.temperature_unit
    }

    /// The problem of the first moments, while the radius and the evaporation rate stand still.
    pub fn small_time(&self) -> Result<SmallTime, Error> {
        let drive = self.conductivity_ratio * self.gas_temperature - self.evaporation(0.0);
        SmallTime::new(self.conductivity_ratio - 1.0, drive) // (25)
    }

    /// The limit in which all the heat from the gas goes into evaporation.
    pub fn limit(&self) -> Result<Limit, Error> {
        let hottest = self.kelvin(self.gas_temperature);
        if self.evaporation(self.gas_temperature) == 0.0 {
            return Err(Error::CannotEvaporate {
                time: f64::INFINITY,
                surface_temperature: hottest,
            });
        }
        let scaled = |kelvin: f64| (kelvin - self.initial_temperature) / self.temperature_unit;
        let root = rising_root(
            "surface_temperature",
            self.initial_temperature,
            0.0,
            |kelvin| {
                let heating = self.conductivity_ratio * (self.gas_temperature - scaled(kelvin));
                Ok(self.evaporation(scaled(kelvin)) - heating) // (81)
            },
        )?;
        if !root.residual.is_finite() {
            return Err(Error::NoRoot {
                name: "surface_temperature",
                last_trial: root.value,
                residual: root.residual,
            });
        }
        let shrink_rate =
            2.0 * self.evaporation(scaled(root.value)) * self.radius.powi(2) / self.time_unit;
        Ok(Limit {
            surface_temperature: root.value,
            shrink_rate,
        })
    }

    fn kelvin(&self, temperature: f64) -> f64 {
        self.initial_temperature + self.temperature_unit * temperature
    }

    /// m = −R·dR/dt at a scaled surface temperature (eq. 11), and +∞ from the boiling point up.
    fn evaporation(&self, temperature: f64) -> f64 {
        let pressure = self.vapour_pressure.value(self.kelvin(temperature));
        if pressure >= self.gas_pressure {
            return f64::INFINITY;
        }
        let spalding = self.molar_mass_ratio * pressure / (self.gas_pressure - pressure); // (50)
        self.heat_ratio * self.conductivity_ratio * spalding.ln_1p()
    }
}
