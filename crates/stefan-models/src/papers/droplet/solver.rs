//! Marching formulations III and IV, and shooting for the extinction time.

use keller_box::State;

use super::Model;
use super::equations::{Clock, Equations};
use crate::Error;
use crate::error::{Allowed, require};
use crate::papers::root::rising_root;
use crate::papers::{Field, Resolution, check_end_time};

/// Formulation IV ends at this τ̂, where 2e-9 of the time is left.
const LAST_CLOCK: f64 = 20.0;
/// A march stops when the droplet would not outlast this many steps: the surface temperature is
/// 0/0 at the extinction.
const STEPS_IN_HAND: f64 = 2.0;

/// Why a [`Solver`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// It took a step.
    Step,
    /// It is at the end time, or at the end of formulation IV.
    EndTime,
    /// It went no further, because the droplet is about to vanish.
    Vanishing,
}

/// The result of shooting.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Shot {
    /// When the droplet is gone, in s.
    pub extinction_time: f64,
    /// What is left of (R/R₀)² at the end of the march.
    pub residual: f64,
    /// How many marches it took.
    pub marches: usize,
}

impl Model {
    /// Finds the extinction time for which formulation IV ends with (R/R₀)² within `tolerance` of
    /// zero. The paper uses 1e-8; orders of convergence need 1e-12.
    pub fn shoot(&self, resolution: Resolution, tolerance: f64) -> Result<Shot, Error> {
        require(
            (1e-14..1.0).contains(&tolerance),
            "tolerance",
            tolerance,
            "from 1e-14 to below 1",
        )?;
        // The d² law, which leaves out the time spent heating up.
        let guess = self.radius.powi(2) / self.limit()?.shrink_rate;
        let root = rising_root("extinction_time", guess, tolerance, |extinction_time| {
            let mut solver = Solver::formulation_iv(self, resolution, extinction_time)?;
            solver.run_to(extinction_time)?;
            Ok(-solver.final_area())
        })?;
        if root.residual.abs() > tolerance {
            return Err(Error::NoRoot {
                name: "extinction_time",
                last_trial: root.value,
                residual: -root.residual,
            });
        }
        Ok(Shot {
            extinction_time: root.value,
            residual: -root.residual,
            marches: root.evaluations,
        })
    }
}

/// Formulation III or IV, marching. Its results are in SI units.
#[derive(Debug)]
pub struct Solver {
    engine: keller_box::Solver<Equations, 2, 1>,
    step_size: f64,
}

impl Solver {
    /// Formulation III, whose step is in the paper's [unit of time](Model::time_unit).
    pub fn formulation_iii(model: &Model, resolution: Resolution) -> Result<Self, Error> {
        Self::new(model, resolution, Clock::Time)
    }

    /// Formulation IV, whose step is in τ̂ = −ln(1 − t/t_e), up to τ̂ = 20. It is the solution for
    /// any `extinction_time` (s), but covers the droplet's whole life only for the right one.
    pub fn formulation_iv(
        model: &Model,
        resolution: Resolution,
        extinction_time: f64,
    ) -> Result<Self, Error> {
        Allowed::Positive.check("extinction_time", extinction_time)?;
        Self::new(
            model,
            resolution,
            Clock::Stretched {
                extinction_time: extinction_time / model.time_unit,
            },
        )
    }

    fn new(model: &Model, resolution: Resolution, clock: Clock) -> Result<Self, Error> {
        let equations = Equations {
            model: model.clone(),
            small_time: model.small_time()?,
            clock,
            pace: clock.pace(0.0),
        };
        let start = State::new(resolution.mesh(1.0)?, |_| [0.0; 2])?.with_scalars([1.0])?;
        Ok(Self {
            engine: resolution.solver(equations, start)?,
            step_size: resolution.step_size,
        })
    }

    /// Takes one step, unless the march is over.
    pub fn step(&mut self) -> Result<Stop, Error> {
        let (next, last) = (self.engine.time() + self.step_size, self.last_clock());
        if next + 1e-6 * self.step_size >= last {
            return self.step_towards(last);
        }
        self.step_towards(next).map(|stop| {
            if stop == Stop::EndTime {
                Stop::Step
            } else {
                stop
            }
        })
    }

    /// Takes equal steps, no longer than the step size, to `end_time` (s) or the end of the march.
    pub fn run_to(&mut self, end_time: f64) -> Result<Stop, Error> {
        check_end_time(end_time, self.time())?;
        let clock = self
            .clock()
            .reading(end_time / self.model().time_unit)
            .clamp(self.engine.time(), self.last_clock());
        loop {
            match self.step_towards(clock)? {
                Stop::Step => {}
                stop => return Ok(stop),
            }
        }
    }

    fn step_towards(&mut self, clock: f64) -> Result<Stop, Error> {
        let length = self.step_size.min(clock - self.engine.time());
        if self.area_after(STEPS_IN_HAND * length * self.clock().pace(self.engine.time())) <= 0.0 {
            return Ok(Stop::Vanishing);
        }
        Ok(if self.engine.step(clock)? == keller_box::Stop::Step {
            Stop::Step
        } else {
            Stop::EndTime
        })
    }

    /// The time, in s.
    pub fn time(&self) -> f64 {
        self.model().time_unit * self.clock().time(self.engine.time())
    }

    /// The radius, in m.
    pub fn radius(&self) -> f64 {
        self.model().radius * self.scaled_radius()
    }

    /// The surface temperature, in K.
    pub fn surface_temperature(&self) -> f64 {
        self.model().kelvin(self.scaled_surface_temperature())
    }

    /// The temperature (K) and its gradient (K/m) against the distance from the centre (m).
    pub fn temperature(&self) -> Field {
        let (model, radius, time) = (
            self.model(),
            self.scaled_radius(),
            self.clock().time(self.engine.time()),
        );
        let mut field = self.unknowns();
        for ((node, value), slope) in field
            .nodes
            .iter_mut()
            .zip(&mut field.values)
            .zip(&mut field.slopes)
        {
            let r = radius * *node;
            let [subtracted, subtracted_slope, _] =
                self.engine.system().small_time.subtracted(r, time);
            let (u, u_r) = (*value + subtracted, *slope / radius + subtracted_slope);
            let (temperature, gradient) = if r > 0.0 {
                (u / r, (u_r - u / r) / r)
            } else {
                (u_r, 0.0)
            };
            (*node, *value, *slope) = (
                model.radius * r,
                model.kelvin(temperature),
                gradient * model.temperature_unit / model.radius,
            );
        }
        field
    }

    /// The paper's F and G against ξ = r/R, in its units.
    pub fn unknowns(&self) -> Field {
        Field::of(self.engine.state(), 0)
    }

    fn model(&self) -> &Model {
        &self.engine.system().model
    }

    fn clock(&self) -> Clock {
        self.engine.system().clock
    }

    fn last_clock(&self) -> f64 {
        if self.clock() == Clock::Time {
            f64::INFINITY
        } else {
            LAST_CLOCK
        }
    }

    fn scaled_radius(&self) -> f64 {
        self.clock()
            .radius(self.engine.state().scalars()[0].into())
            .value()
    }

    fn scaled_surface_temperature(&self) -> f64 {
        let (radius, time) = (self.scaled_radius(), self.clock().time(self.engine.time()));
        (self.engine.state().right()[0]
            + self.engine.system().small_time.subtracted(radius, time)[0])
            / radius
    }

    /// R² after a further `duration` at the present rate of evaporation.
    fn area_after(&self, duration: f64) -> f64 {
        self.scaled_radius().powi(2)
            - 2.0 * duration * self.model().evaporation(self.scaled_surface_temperature())
    }

    /// R² at the end of formulation IV, which is negative if the droplet vanishes before it.
    fn final_area(&self) -> f64 {
        self.area_after(self.clock().pace(self.engine.time()) - self.clock().pace(LAST_CLOCK))
    }
}
