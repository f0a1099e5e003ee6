//! The evaporating droplet.
//!
//! With x = 1 − r/R, the scalar s = 1 − (R/R₀)² and ṁ = k_g·ln(1 + B)/c_g, the square of the radius
//! falls at the rate 2ṁ/ρ. The radius then multiplies only the time derivative of the heat equation,
//! which stays regular as the droplet vanishes.

use keller_box::Dual;
use keller_box::adaptive::{Balance, Boxes, Edge, Edges, Integrator, Moment, Side, Site, Terms};

use super::fineness::Region;
use super::log::Log;
use super::march::{Halt, Model, march, time_to_close};
use super::property::{Medium, Scale};
use super::schedule::Schedule;
use super::{Fineness, Prepared};
use crate::{Droplet, EnergyBalance, Error, EventKind, Phase, Sample};

/// A droplet whose ln(1 + B) cannot exceed this does not evaporate.
const NO_EVAPORATION: f64 = 1e-12;

pub(super) struct Setup<'a> {
    problem: &'a Droplet,
    liquid: Medium,
    schedule: Schedule,
    /// The rise in temperature at which the gas supplies just the latent heat: the limit at extinction.
    final_rise: f64,
    /// The time for heat to cross the droplet.
    heating_time: f64,
}

/// ṁ, when the surface is `rise` above its initial temperature; NaN at and past boiling.
fn evaporation(problem: &Droplet, rise: f64) -> f64 {
    let (fuel, gas) = (&problem.fuel, &problem.gas);
    let pressure = fuel
        .vapour_pressure
        .value(problem.initial_temperature + rise);
    if !(0.0..gas.pressure).contains(&pressure) {
        return f64::NAN;
    }
    let transfer = fuel.molar_mass / gas.molar_mass * pressure / (gas.pressure - pressure);
    gas.conductivity / gas.specific_heat * transfer.ln_1p()
}

/// The heat flux from the gas, times the radius.
fn supply(problem: &Droplet, rise: f64) -> f64 {
    problem.gas.conductivity * (problem.gas.temperature - problem.initial_temperature - rise)
}

/// Bisects from the initial temperature in the direction that the surface first moves. A law that ends
/// before the balance is struck gives its end.
fn final_rise(problem: &Droplet) -> f64 {
    let surplus =
        |rise| supply(problem, rise) - problem.fuel.latent_heat * evaporation(problem, rise);
    let (direction, initial) = (surplus(0.0).signum(), problem.initial_temperature);
    let (mut near, mut far) = (
        0.0,
        if direction > 0.0 {
            problem.gas.temperature - initial
        } else {
            -initial
        },
    );
    for _ in 0..100 {
        let middle = f64::midpoint(near, far);
        if direction * surplus(middle) > 0.0 {
            near = middle;
        } else {
            far = middle;
        }
    }
    if surplus(far).is_nan() && surplus(near).abs() > 1e-6 * surplus(0.0).abs() {
        far
    } else {
        near
    }
}

impl<'a> Setup<'a> {
    pub(super) fn new(problem: &'a Droplet, profile_times: &[f64]) -> Self {
        let (fuel, origin) = (&problem.fuel, problem.initial_temperature);
        let liquid = Medium::new(
            &fuel.liquid,
            Phase::ONLY,
            fuel.density,
            Scale { origin, sign: 1.0 },
            origin,
        );
        Self {
            problem,
            schedule: Schedule::new(
                problem.end_time.unwrap_or(f64::INFINITY),
                profile_times,
                None,
            ),
            final_rise: final_rise(problem),
            heating_time: problem.radius.powi(2) / liquid.diffusivity(0.0),
            liquid,
        }
    }

    fn radius(&self, consumed: f64) -> f64 {
        self.problem.radius * (1.0 - consumed).max(0.0).sqrt()
    }

    fn front(&self, consumed: f64) -> f64 {
        self.problem.radius * consumed / (1.0 + (1.0 - consumed).max(0.0).sqrt())
    }

    fn sample(&self, time: f64, consumed: f64, rise: f64) -> Sample {
        Sample {
            time,
            front: self.front(consumed),
            surface_value: self.problem.initial_temperature + rise,
            surface_flux: supply(self.problem, rise) / self.radius(consumed),
        }
    }

    /// The layer under the surface that must be resolved, relative to the radius.
    fn layer(&self) -> f64 {
        let rates = [0.0, self.final_rise].map(|rise| evaporation(self.problem, rise));
        let peclet = rates[0].max(rates[1]) * self.liquid.specific_heat.value(0.0)
            / self.liquid.conductivity.value(0.0);
        let biot = self.problem.gas.conductivity / self.liquid.conductivity.value(0.0);
        let early = (self.schedule.first() / self.heating_time).sqrt();
        early.min(0.3 / peclet.max(biot).max(1.0))
    }

    /// The error for a march that ended on an event.
    fn obstacle(&self, rise: f64, time: f64) -> Error {
        let temperature = self.problem.initial_temperature + rise;
        if self.liquid.excess(temperature) > 0.0 {
            self.liquid.invalid(temperature, time)
        } else {
            Error::CannotEvaporate {
                time,
                surface_temperature: temperature,
            }
        }
    }
}

impl Prepared for Setup<'_> {
    fn run(&self, fineness: Fineness, log: &mut Log<'_>) -> Result<(), Error> {
        let (problem, layer) = (self.problem, self.layer());
        let first_cell = layer * fineness.first_cell();
        let boxes = fineness.boxes(
            &[Region {
                ends: [first_cell, 1.0],
                layer,
            }],
            self.liquid.has_kinks([0.0, self.final_rise]),
        )?;
        let values = vec![0.0; boxes.nodes().len()];
        let mut integrator = fineness.integrator(boxes, values, 0.0)?;
        let negligible = NO_EVAPORATION * problem.gas.conductivity / problem.gas.specific_heat;
        let mut law = Law {
            setup: self,
            fineness,
            layer,
            is_hopeless: problem.end_time.is_none()
                && evaporation(problem, self.final_rise) < negligible,
        };
        log.add_sample(self.sample(0.0, 0.0, 0.0));
        let first_step = 1e-4 * first_cell.powi(2) * self.heating_time;
        let halt = march(&mut law, &mut integrator, &self.schedule, first_step, log);

        let ([mut consumed], mut rise) = (integrator.scalars(), integrator.values()[0]);
        let (boxes, volume) = (integrator.boxes(), (1.0 - consumed).max(0.0).powf(1.5));
        let nodes = boxes
            .nodes()
            .iter()
            .zip(boxes.weights())
            .zip(integrator.values());
        let heat = nodes.map(|((x, weight), &u)| weight * (1.0 - x).powi(2) * self.liquid.heat(u));
        log.pass.energy = Some(EnergyBalance {
            supplied: log.heat[0],
            sensible: log.heat[1] + problem.radius * volume * heat.sum::<f64>(),
            latent: -problem.fuel.density * problem.fuel.latent_heat * problem.radius / 3.0
                * (1.5 * (-consumed.min(1.0)).ln_1p()).exp_m1(),
        });
        if halt == Ok(Halt::Closed) {
            // The flux grows without bound, so the last sample keeps the last value found.
            let last = self.sample(log.pass.time, consumed, rise);
            (consumed, rise) = (1.0, self.final_rise);
            log.add_event(EventKind::Extinction);
            log.add_sample(Sample {
                surface_flux: last.surface_flux,
                ..self.sample(last.time, consumed, rise)
            });
        }
        log.pass.front = self.front(consumed);
        log.pass.radius = Some(self.radius(consumed));
        log.pass.surface_temperature = Some(problem.initial_temperature + rise);
        match halt {
            Ok(Halt::Event) => Err(self.obstacle(rise, log.pass.time)),
            Err(Error::StepTooSmall { time, .. })
                if evaporation(problem, self.final_rise).is_nan() =>
            {
                let temperature = problem.initial_temperature + self.final_rise;
                Err(Error::InvalidProperty {
                    name: "vapour_pressure",
                    value: problem.fuel.vapour_pressure.value(temperature),
                    temperature,
                    time,
                })
            }
            other => other.map(drop),
        }
    }
}

struct Law<'a> {
    setup: &'a Setup<'a>,
    fineness: Fineness,
    layer: f64,
    /// Whether the run has no end, and the droplet will stop evaporating.
    is_hopeless: bool,
}

impl Law<'_> {
    fn evaporation(&self, rise: Dual<1, 1>) -> Dual<1, 1> {
        // The step of the difference quotient must suit the absolute temperature.
        let (problem, initial) = (self.setup.problem, self.setup.problem.initial_temperature);
        let at = |rise| evaporation(problem, rise);
        let (value, step) = (at(rise.value()), 1e-8 * initial);
        let below = (value - at(rise.value() - step)) / step;
        rise.chain(value, below)
    }
}

impl Balance<1> for Law<'_> {
    #[inline(always)]
    fn potential(&self, _: usize, u: Dual<1, 1>, _: [Dual<1, 1>; 1]) -> Dual<1, 1> {
        self.setup.liquid.conductivity.potential(u)
    }

    #[inline(always)]
    fn terms(&self, at: &Site<1>) -> Terms<1> {
        let (liquid, u, radius) = (&self.setup.liquid, at.u.value(), 1.0 - at.x);
        let drift = 0.5 * radius / liquid.conductivity.value(u) * at.s_t[0] * at.gradient;
        let change = self.setup.problem.radius.powi(2) * ((1.0 - at.s[0]) * at.u_t - drift);
        Terms::new(
            radius * radius * liquid.capacity(u) * change,
            radius * radius * at.gradient,
        )
    }

    fn condition(&self, at: &Edge<1>) -> Dual<1, 1> {
        let problem = self.setup.problem;
        if at.side == Side::Right {
            return at.flux;
        }
        let supply =
            at.u.chain(supply(problem, at.u.value()), -problem.gas.conductivity);
        at.flux + supply - problem.fuel.latent_heat * self.evaporation(at.u)
    }

    fn scalar_equations(&self, at: &Edges<'_, 1>) -> [Dual<1, 1>; 1] {
        let problem = self.setup.problem;
        [problem.fuel.density * problem.radius.powi(2) * at.s_t[0]
            - 2.0 * self.evaporation(at.regions[0][0].u)]
    }

    fn event(&self, at: &Moment<'_, 1>) -> f64 {
        let (setup, rise) = (self.setup, at.u(0, Side::Left));
        let initial = setup.problem.initial_temperature;
        let invalid = setup.liquid.excess(initial + rise) / initial - self.fineness.aim;
        let settled = 1e-3 - (rise - setup.final_rise).abs() / initial;
        if self.is_hopeless {
            invalid.max(settled)
        } else {
            invalid
        }
    }

    fn scales(&self, boxes: &Boxes, unknowns: &[f64], scales: &mut [f64]) {
        let (setup, tolerance) = (self.setup, self.fineness.step_tolerance());
        let (consumed, last) = (unknowns[boxes.nodes().len()], boxes.nodes().len());
        let left = (1.0 - consumed).max(f64::EPSILON);
        // The rate of evaporation changes by its own size over about a twentieth of the temperature.
        let temperature = 0.05 * setup.problem.initial_temperature;
        for (scale, x) in scales.iter_mut().zip(boxes.nodes()) {
            *scale = temperature / (left * (x / self.layer).min(1.0)).max(1e3 * tolerance);
        }
        let early =
            evaporation(setup.problem, unknowns[0]) * setup.heating_time * self.layer.powi(2)
                / (setup.problem.fuel.density * setup.problem.radius.powi(2));
        scales[last] = consumed.max(early).max(1e-200).min(1e-3 * left / tolerance);
    }
}

impl Model for Law<'_> {
    fn advance(&mut self, _: &Integrator<1>, _: &Moment<'_, 1>) {}

    fn observe(&self, time: f64, _: &Integrator<1>, at: &Moment<'_, 1>) -> (Sample, [f64; 2]) {
        let (setup, [consumed], rise) = (self.setup, at.s(), at.u(0, Side::Left));
        let (problem, radius) = (setup.problem, setup.radius(consumed));
        let area_over_radius = radius / problem.radius.powi(2);
        let carried_off = 0.5 * radius * at.s_t()[0] * setup.liquid.heat(rise);
        (
            setup.sample(time, consumed, rise),
            [supply(problem, rise) * area_over_radius, carried_off],
        )
    }

    fn remaining(&self, _: &Integrator<1>, at: &Moment<'_, 1>) -> f64 {
        time_to_close(1.0 - at.s()[0], at.s_t()[0])
    }

    fn profile(&self, integrator: &Integrator<1>) -> (f64, Vec<(f64, f64)>) {
        let (setup, [consumed]) = (self.setup, integrator.scalars());
        let (front, radius) = (setup.front(consumed), setup.radius(consumed));
        let nodes = integrator.boxes().nodes().iter().zip(integrator.values());
        let points =
            nodes.map(|(x, u)| (front + radius * x, setup.problem.initial_temperature + u));
        (front, points.collect())
    }
}
