//! The evaporating droplet.
//!
//! With ξ = r/R and the scalar s = 1 − (R/R₀)², the square of the radius falls at the rate 2m/ρ, where
//! m is the radius times the mass flux. The radius then multiplies only the time derivative of the
//! heat equation, which stays regular as the droplet vanishes:
//!
//! ```text
//! R₀²·∂((1 − s)·ξ²·h)/∂t = ∂(ξ²·θ_ξ − R₀²·s′·ξ³·h/2)/∂ξ + R₀²·s′·ξ²·h/2.
//! ```
//!
//! The second scalar is ℓ = ln(1 + B), for Spalding's number B in dry gas. It grows without bound at
//! the boiling point, so the vapour pressure is found from it, and not the other way round.
//! The engine's coordinate is x = 1 − ξ, which resolves a thin layer under the surface.

use keller_box::engine::{
    Breaks, Elements, Ends, Engine, Equations, Instant, Law, Number, Outcome, Points, Side, Terms,
    Trial, Trigger, find_root,
};

use crate::material::Medium;
use crate::passes::{Clock, GAUSS, Log, Observed, Prepared, Quantity, follow, present};
use crate::tuning::{APPROACH, Accuracy, INTERPOLATION};
use crate::{Droplet, EnergyBalance, Error, Phase};

/// The indices of the scalars.
const CONSUMED: usize = 0;
const TRANSFER: usize = 1;
/// A droplet whose ln(1 + B) cannot exceed this does not evaporate.
const NO_EVAPORATION: f64 = 1e-12;
/// Such a droplet is followed until its surface is within this fraction of its final temperature.
const SETTLED: f64 = 1e-3;
/// By Clausius and Clapeyron, the vapour pressure changes by its own size over about this fraction of
/// the temperature.
const SENSITIVE_FRACTION: f64 = 0.05;
/// ℓ follows from the other unknowns, so it is held to this many times less.
const TRANSFER_SLACK: f64 = 30.0;

/// The heat of a step is summed over so many parts.
const PARTS: u32 = 3;

/// What passes through the gas, each times the radius.
struct Exchange<const D: usize> {
    mass: Number<D>,
    heat: Number<D>,
}

impl Droplet {
    /// For the surface's `rise` above its initial temperature, ℓ, and the radius over its first.
    fn exchange<const D: usize>(
        &self,
        rise: Number<D>,
        transfer: Number<D>,
        size: Number<D>,
    ) -> Exchange<D> {
        let gas = &self.gas;
        let difference = gas.temperature - self.initial_temperature - rise;
        let Some(film) = self.film else {
            return Exchange {
                mass: gas.conductivity / gas.specific_heat * transfer,
                heat: gas.conductivity * difference,
            };
        };
        // Half of Ranz and Marshall's Nu = 2 + 0.6·Re^(1/2)·Pr^(1/3), and the same for Sh.
        let convection = film
            .flow
            .map_or(0.0.into(), |[velocity, viscosity, density]| {
                let reynolds = 2.0 * self.radius * density * velocity / viscosity;
                let prandtl = viscosity * gas.specific_heat / gas.conductivity;
                0.3 * reynolds.sqrt() * prandtl.cbrt() * size.sqrt()
            });
        let conductance = gas.conductivity * (1.0 + convection);
        let mass = gas.conductivity / (gas.specific_heat * film.lewis)
            * (1.0 + film.lewis.cbrt() * convection)
            * (transfer + (-film.vapour_fraction).ln_1p());
        let blowing = mass * film.vapour_specific_heat.unwrap_or(gas.specific_heat) / conductance;
        Exchange {
            mass,
            heat: conductance * difference * unshielded(blowing),
        }
    }

    /// ℓ at a surface; NaN at and past boiling.
    fn transfer(&self, rise: f64) -> f64 {
        let pressure = self
            .fuel
            .vapour_pressure
            .value(self.initial_temperature + rise);
        if !(0.0..self.gas.pressure).contains(&pressure) {
            return f64::NAN;
        }
        let ratio = self.fuel.molar_mass / self.gas.molar_mass;
        (ratio * pressure / (self.gas.pressure - pressure)).ln_1p()
    }

    /// The rise at which the gas supplies just the latent heat of a vanishing droplet. A vapour
    /// pressure that ends before then gives the first rise beyond its end.
    fn final_rise(&self) -> f64 {
        let surplus = |rise: f64| {
            let exchange = self.exchange::<0>(rise.into(), self.transfer(rise).into(), 0.0.into());
            (exchange.heat - self.fuel.latent_heat * exchange.mass).value()
        };
        if surplus(0.0) == 0.0 {
            return 0.0;
        }
        let direction = surplus(0.0).signum();
        let is_past = |rise: f64| {
            if direction * surplus(rise) > 0.0 {
                -1.0
            } else {
                1.0
            }
        };
        // Condensation can warm a droplet beyond the gas.
        let hottest = 10.0 * self.gas.temperature.max(self.initial_temperature);
        let furthest = if direction > 0.0 {
            hottest
        } else {
            -self.initial_temperature
        };
        find_root(is_past, 0.0, furthest)
    }
}

/// The fraction z/(e^z − 1) of the heat that gets through the vapour.
fn unshielded<const D: usize>(blowing: Number<D>) -> Number<D> {
    /// Below this the series is exact to rounding.
    const SMALL: f64 = 1e-5;
    if blowing.value().abs() < SMALL {
        1.0 - blowing * (0.5 - blowing / 12.0)
    } else {
        blowing / blowing.exp_m1()
    }
}

pub(crate) struct Setup<'a> {
    problem: &'a Droplet,
    liquid: Medium,
    final_rise: f64,
}

impl<'a> Setup<'a> {
    pub(crate) fn new(problem: &'a Droplet) -> Self {
        let fuel = &problem.fuel;
        let start = problem.initial_temperature;
        Self {
            problem,
            liquid: Medium::new(&fuel.liquid, Phase::ONLY, fuel.density, start, start),
            final_rise: problem.final_rise(),
        }
    }

    /// Whether the droplet will stop evaporating.
    fn is_hopeless(&self) -> bool {
        let far = self
            .problem
            .film
            .map_or(0.0, |film| (-film.vapour_fraction).ln_1p());
        self.problem.transfer(self.final_rise) + far < NO_EVAPORATION
    }

    /// The time that the gas's first heat would take to evaporate the droplet or to warm it, whichever
    /// is less. Nothing is over sooner.
    fn time_scale(&self) -> f64 {
        let problem = self.problem;
        let exchange = problem.exchange::<0>(0.0.into(), problem.transfer(0.0).into(), 1.0.into());
        let latent = problem.fuel.density * problem.fuel.latent_heat;
        let sensible = self
            .liquid
            .enthalpy(self.liquid.potential(problem.initial_temperature))[0];
        let heat =
            exchange.heat.value().abs() + problem.fuel.latent_heat * exchange.mass.value().abs();
        let least = NO_EVAPORATION * problem.gas.conductivity * problem.gas.temperature;
        0.5 * problem.radius.powi(2) * latent.min(sensible) / heat.max(least)
    }

    /// The error for steps that collapsed, if the vapour pressure is to blame.
    fn explain(&self, error: Error) -> Error {
        let temperature = self.problem.initial_temperature + self.final_rise;
        let value = self.problem.fuel.vapour_pressure.value(temperature);
        match error {
            Error::StepTooSmall { time, .. } if value.is_nan() || value < 0.0 => {
                Error::InvalidProperty {
                    name: "vapour_pressure",
                    value,
                    temperature,
                    time,
                }
            }
            other => other,
        }
    }
}

impl Prepared for Setup<'_> {
    fn run(&self, accuracy: Accuracy, log: &mut Log<'_>) -> Result<(), Error> {
        let problem = self.problem;
        let clock = Clock {
            origin: 0.0,
            stretch: [0.0, problem.end_time.unwrap_or(f64::INFINITY)],
        };
        let elements = Elements::new(accuracy.degree(), 1, &[vec![0.0, 1.0]])?;
        let values = vec![0.0; elements.nodes().len()];
        let scalars = [0.0, problem.transfer(0.0)];
        let mut engine =
            Engine::new(elements, values, &scalars, accuracy.aim)?.with_order(accuracy.order);
        let horizon = log.horizon(clock).min(self.time_scale());
        engine.restart(horizon);
        engine.limit_step_size(accuracy.first_step(horizon))?;
        let mut law = DropletLaw {
            setup: self,
            accuracy,
            gives_up: problem.end_time.is_none() && self.is_hopeless(),
            scale: 0.0,
            supplied: 0.0,
            flowed: 0.0,
            carried_off: 0.0,
            greatest_transfer: scalars[TRANSFER],
        };
        let mut row = Vec::new();
        law.read(&present(&engine), &mut row);
        log.add_sample(&row);
        log.add_profiles(&engine, clock, &law);
        let left = law.march(&mut engine, clock, log);
        law.record(&mut engine, left.clone().ok().flatten(), log);
        left.map(drop).map_err(|error| self.explain(error))
    }
}

struct DropletLaw<'a> {
    setup: &'a Setup<'a>,
    accuracy: Accuracy,
    /// Whether the run has no end, and the droplet will stop evaporating.
    gives_up: bool,
    /// The scale of the temperature.
    scale: f64,
    /// The heat from the gas, net and in all, and the sensible heat that left with the vapour.
    supplied: f64,
    flowed: f64,
    carried_off: f64,
    greatest_transfer: f64,
}

impl DropletLaw<'_> {
    /// The radius over its first.
    fn size(at: &Instant<'_>) -> f64 {
        (1.0 - at.scalar(CONSUMED)).max(0.0).sqrt()
    }

    fn front(&self, at: &Instant<'_>) -> f64 {
        self.setup.problem.radius * at.scalar(CONSUMED) / (1.0 + Self::size(at))
    }

    fn rise(&self, at: &Instant<'_>) -> f64 {
        self.setup.liquid.rise(at.end(0, Side::Left, 0))[0]
    }

    /// The heat flux from the gas, times the radius.
    fn supply(&self, at: &Instant<'_>) -> f64 {
        let [rise, transfer, size] =
            [self.rise(at), at.scalar(TRANSFER), Self::size(at)].map(Number::from);
        self.setup
            .problem
            .exchange::<0>(rise, transfer, size)
            .heat
            .value()
    }

    /// Returns the time that is left, if the droplet is about to vanish.
    fn march(
        &mut self,
        engine: &mut Engine,
        clock: Clock,
        log: &mut Log<'_>,
    ) -> Result<Option<f64>, Error> {
        let setup = self.setup;
        let radius = setup.problem.radius;
        loop {
            let (outcome, has_moved) = log.step(engine, clock, self)?;
            // The radius is not as smooth as its square, so the step's own rule is not enough.
            let size: f64 = engine
                .stages()
                .filter(|_| has_moved)
                .map(|stage| stage.0)
                .sum();
            let parts = (0..PARTS).flat_map(|part| GAUSS.map(|(x, w)| (f64::from(part) + x, w)));
            for (x, weight) in parts {
                let at = engine.within_last_step(x / f64::from(PARTS));
                let weight = weight * size / f64::from(PARTS);
                let supplied = weight * self.supply(&at) * Self::size(&at) / radius;
                let lost = 0.5 * radius * Self::size(&at) * at.scalar_rate(CONSUMED);
                self.supplied += supplied;
                self.flowed += supplied.abs();
                self.carried_off +=
                    weight * lost * setup.liquid.enthalpy(at.end(0, Side::Left, 0))[0];
                self.greatest_transfer = self.greatest_transfer.max(at.scalar(TRANSFER));
            }
            let at = present(engine);
            let time = log.time();
            match outcome {
                Outcome::EndTime => return Ok(None),
                Outcome::Event(limit @ 0..2) => {
                    return Err(setup.liquid.invalid(setup.liquid.valid()[limit], time));
                }
                Outcome::Event(_) => {
                    let surface_temperature = setup.problem.initial_temperature + self.rise(&at);
                    return Err(Error::CannotEvaporate {
                        time,
                        surface_temperature,
                    });
                }
                _ => {}
            }
            let rate = at.scalar_rate(CONSUMED);
            if rate > 0.0 {
                let left = (1.0 - at.scalar(CONSUMED)).max(0.0) / rate;
                if self.accuracy.is_last_moment(left, time) {
                    return Ok(Some(left.min(clock.duration() - time)));
                }
                engine.limit_step_size((APPROACH * left).min(f64::MAX))?;
            }
        }
    }

    fn record(&mut self, engine: &mut Engine, left: Option<f64>, log: &mut Log<'_>) {
        let problem = self.setup.problem;
        let content = engine.content(self)[0];
        let at = present(engine);
        let consumed = at.scalar(CONSUMED).min(1.0);
        let evaporated = -problem.radius / 3.0 * (1.5 * (-consumed).ln_1p()).exp_m1();
        let energy = EnergyBalance {
            supplied: self.supplied,
            sensible: self.carried_off + content * Self::size(&at) / problem.radius,
            latent: problem.fuel.density * problem.fuel.latent_heat * evaporated,
            least: 0.0,
        };
        log.set_energy(energy, self.flowed, 0.0);
        let mut row = Vec::new();
        self.read(&at, &mut row);
        let mut radius = problem.radius * Self::size(&at);
        if let Some(left) = left {
            // The flux grows without bound, so the last sample keeps the last value found.
            log.add_extinction(left);
            row[0] = problem.radius;
            row[1] = problem.initial_temperature + self.setup.final_rise;
            radius = 0.0;
            log.add_sample(&row);
        }
        // It is the square of the radius that errs by a part of its change, which a small radius magnifies.
        let magnified = if left.is_some() {
            0.0
        } else {
            0.5 * consumed.abs() * problem.radius.powi(2) / radius
        };
        log.set(Quantity::Front, row[0], row[0].abs().max(magnified));
        log.set(Quantity::Radius, radius, radius.max(magnified));
        log.set(
            Quantity::SurfaceTemperature,
            row[1],
            if left.is_some() { 0.0 } else { self.scale },
        );
        if problem.film.is_none() {
            log.set_shielding(1.0 - unshielded::<0>(self.greatest_transfer.into()).value());
        }
    }

    fn exchange<const D: usize>(&self, at: &Ends<'_, D>) -> (Number<D>, Exchange<D>) {
        let potential = at.u(0, Side::Left)[0];
        let [rise, slope] = self.setup.liquid.rise(potential.value());
        let rise = potential.chain(rise, slope);
        let size = (1.0 - at.s[CONSUMED]).sqrt();
        (
            rise,
            self.setup.problem.exchange(rise, at.s[TRANSFER], size),
        )
    }
}

impl<const D: usize> Equations<D> for DropletLaw<'_> {
    fn terms(&mut self, at: &Points<'_, D>, terms: &mut Terms<'_, D>) {
        let square = self.setup.problem.radius.powi(2);
        let left = square * (1.0 - at.s[CONSUMED]);
        let shrinking = 0.5 * square * at.s_t[CONSUMED];
        for (q, x) in at.x.iter().enumerate() {
            let xi = 1.0 - x;
            let [enthalpy, slope] = self.setup.liquid.enthalpy(at.u[q].value());
            let enthalpy = xi * xi * at.u[q].chain(enthalpy, slope);
            terms.stored[q] = left * enthalpy;
            terms.flux[q] = xi * xi * at.gradient[q] + shrinking * xi * enthalpy;
            terms.source[q] = shrinking * enthalpy;
        }
    }

    fn conditions(&mut self, at: &Ends<'_, D>, joint: usize, residuals: &mut [Number<D>]) {
        if joint == 1 {
            residuals[0] = at.flux(0, Side::Right)[0];
            return;
        }
        let problem = self.setup.problem;
        let (_, exchange) = self.exchange(at);
        let potential = at.u(0, Side::Left)[0];
        let [enthalpy, slope] = self.setup.liquid.enthalpy(potential.value());
        let carried =
            0.5 * problem.radius.powi(2) * at.s_t[CONSUMED] * potential.chain(enthalpy, slope);
        let conducted = carried - at.flux(0, Side::Left)[0];
        residuals[0] = conducted - exchange.heat + problem.fuel.latent_heat * exchange.mass;
    }

    fn scalar_equations(&mut self, at: &Ends<'_, D>, residuals: &mut [Number<D>]) {
        let problem = self.setup.problem;
        let (rise, exchange) = self.exchange(at);
        let square = problem.radius.powi(2);
        residuals[CONSUMED] =
            problem.fuel.density * square * at.s_t[CONSUMED] - 2.0 * exchange.mass;

        let temperature = problem.initial_temperature + rise;
        let pressure = |temperature: f64| problem.fuel.vapour_pressure.value(temperature);
        let pressure = if D == 0 {
            pressure(temperature.value()).into()
        } else {
            temperature.map(pressure)
        };
        // The vapour's mass fraction, as ℓ has it and as the pressure does.
        let ratio = problem.fuel.molar_mass / problem.gas.molar_mass;
        let vapour = ratio * pressure;
        let guard = if pressure >= 0.0 { 0.0 } else { f64::NAN };
        let fraction = -(-at.s[TRANSFER]).exp_m1();
        residuals[TRANSFER] =
            fraction * (vapour + problem.gas.pressure - pressure) - vapour + guard;
    }
}

impl Law for DropletLaw<'_> {
    fn is_closed(&self, _: usize, side: Side) -> bool {
        side == Side::Right
    }

    fn scalars_in(&self, _: usize, _: usize) -> std::ops::Range<usize> {
        CONSUMED..CONSUMED + 1
    }

    fn breaks(&mut self, _: usize, _: &[f64], breaks: &mut Breaks) {
        breaks.levels.extend(self.setup.liquid.kinks());
    }

    fn scales(&mut self, trial: &Trial<'_>, scales: &mut [f64]) {
        let setup = self.setup;
        let nodes = trial.elements.nodes().len();
        let consumed = trial.end[nodes + CONSUMED];
        let left = (1.0 - trial.start[nodes + CONSUMED]).max(f64::EPSILON);
        // The temperature matters only for the time that is left, and to the history.
        let history = (0.1 * INTERPOLATION / self.accuracy.aim).max(1.0);
        let slack = left.recip().clamp(1.0, history) + self.accuracy.least_scale(1.0) / left;
        self.scale = slack * SENSITIVE_FRACTION * setup.problem.initial_temperature;
        scales[..nodes].fill(self.scale * setup.liquid.conductivity(trial.start[0]));
        let transfers = [trial.start, trial.end].map(|all| all[nodes + TRANSFER].abs());
        let transfer = transfers[0].max(transfers[1]).max(f64::MIN_POSITIVE.sqrt());
        scales[nodes + TRANSFER] = TRANSFER_SLACK * slack * transfer;
        // Condensation and evaporation can cancel, so the scale is what either would have done.
        let mass = setup.problem.gas.conductivity / setup.problem.gas.specific_heat * transfer;
        let gross =
            mass * trial.end_time / (setup.problem.fuel.density * setup.problem.radius.powi(2));
        let scale = consumed.abs().max(gross.min(1.0)).min(slack * left);
        scales[nodes + CONSUMED] = scale.max(self.accuracy.least_scale(consumed));
    }

    fn triggers(&mut self, at: &Instant<'_>, triggers: &mut Vec<Trigger>) {
        let setup = self.setup;
        let initial = setup.problem.initial_temperature;
        let temperature = initial + self.rise(at);
        let [least, greatest] = setup.liquid.valid();
        let margin = self.accuracy.aim * self.scale;
        let excesses = [least - temperature, temperature - greatest];
        triggers.extend(excesses.map(|excess| Trigger::new(excess - margin).with_margin(margin)));
        if self.gives_up {
            triggers.push(Trigger::new(
                SETTLED * initial - (self.rise(at) - setup.final_rise).abs(),
            ));
        }
    }
}

impl Observed for DropletLaw<'_> {
    fn read(&self, at: &Instant<'_>, row: &mut Vec<f64>) {
        let problem = self.setup.problem;
        let radius = problem.radius * Self::size(at).max(f64::EPSILON);
        row.extend([
            self.front(at),
            problem.initial_temperature + self.rise(at),
            self.supply(at) / radius,
        ]);
    }

    fn profile(&self, at: &Instant<'_>) -> (f64, Vec<(f64, f64)>) {
        let temperature = |x: f64| self.setup.liquid.temperature(at.value(0, 0, x));
        let front = self.front(at);
        let radius = self.setup.problem.radius * Self::size(at);
        let points = follow(&temperature, at.elements().nodes());
        (
            front,
            points
                .into_iter()
                .map(|(x, value)| (front + radius * x, value))
                .collect(),
        )
    }
}
