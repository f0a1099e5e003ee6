//! What ends a regime.

use keller_box::adaptive::{Integrator, Moment, Side};

use super::law::{Law, Regime};
use crate::Error;
use crate::general::property::Medium;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Trigger {
    /// The front starts or stops.
    Switch,
    SecondFront,
    AbsoluteZero,
    InvalidProperty,
}

/// What the triggers depend on, beside the load.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    /// The u at the surface.
    pub(super) surface: f64,
    pub(super) front: f64,
    pub(super) speed: f64,
}

impl Law<'_> {
    pub(super) fn reading(&self, at: &Moment<'_, 1>) -> Reading {
        let ([front], [speed]) = (at.s(), at.s_t());
        let surface = self.surface(front, at.u(self.outer_region(), Side::Left));
        Reading {
            surface,
            front,
            speed,
        }
    }

    /// The reading at the present state, where the front is taken to be at rest.
    pub(super) fn present(&self, integrator: &Integrator<1>) -> Reading {
        let ([front], nodes) = (
            integrator.scalars(),
            integrator.boxes().region(self.outer_region()),
        );
        Reading {
            surface: self.surface(front, integrator.values()[nodes.start]),
            front,
            speed: 0.0,
        }
    }

    pub(super) fn outer_region(&self) -> usize {
        usize::from(self.regime == Regime::TwoPhase)
    }

    fn outer_medium(&self) -> &Medium {
        [&self.setup.old, self.new][self.outer_region()]
    }

    fn surface(&self, front: f64, unknown: f64) -> f64 {
        let is_stretched = self.regime == Regime::TwoPhase;
        self.load.prescribed.unwrap_or(if is_stretched {
            front * unknown
        } else {
            unknown
        })
    }

    /// Each trigger with a number of about unit size, which is positive when it is due.
    ///
    /// What could be set off by the pass's own error has a threshold of that size.
    pub(super) fn triggers(&self, reading: Reading) -> [(Trigger, f64); 4] {
        let (setup, noise) = (self.setup, self.fineness.aim);
        let temperature = setup.scale.temperature(reading.surface);
        let is_drawn_back = setup.is_prescribed || self.load.flux(0.0.into()) < 0.0;
        let second_front = match self.regime {
            Regime::TwoPhase if reading.front > 0.0 && is_drawn_back => {
                -reading.surface / self.temperature_scales()[1] - noise
            }
            _ => f64::NEG_INFINITY,
        };
        let excess = self.outer_medium().excess(temperature) / setup.scale.origin - noise;
        [
            (
                Trigger::Switch,
                self.switch(reading)
                    - if self.is_armed {
                        0.0
                    } else {
                        self.hysteresis()
                    },
            ),
            (Trigger::SecondFront, second_front),
            (Trigger::AbsoluteZero, -temperature / setup.scale.origin),
            (Trigger::InvalidProperty, excess),
        ]
    }

    /// How far [`Law::switch`] may be from zero by error alone, just after a switch.
    pub(super) fn hysteresis(&self) -> f64 {
        if self.regime == Regime::Standing {
            0.1 * self.fineness.aim
        } else {
            10.0 * self.fineness.step_tolerance()
        }
    }

    /// Positive when the front should start or stop.
    pub(super) fn switch(&self, reading: Reading) -> f64 {
        let setup = self.setup;
        let flux_scale = setup.peak_flux.max(f64::MIN_POSITIVE);
        let flux = self.load.flux(0.0.into()).value() / flux_scale;
        let surface = reading.surface / self.temperature_scales()[0];
        match self.regime {
            Regime::Standing if setup.is_prescribed => surface,
            Regime::Standing if self.is_saturated => flux,
            // A surface that only tends to the transition must not reach it by error.
            Regime::Standing if flux == 0.0 => surface.min(0.0),
            Regime::Standing => surface,
            Regime::Receding if flux <= 0.0 => f64::MIN_POSITIVE - flux,
            Regime::Receding if self.is_saturated => -flux,
            Regime::Receding => -reading.speed * setup.latent / flux_scale,
            Regime::TwoPhase => -reading.front / self.front_scale(),
        }
    }

    /// The trigger that ended a march, with the load as it was then.
    pub(super) fn due(&mut self, integrator: &Integrator<1>) -> Trigger {
        self.load = self.setup.load(self.clock.reading(integrator.time()));
        let [(_, switch), others @ ..] = self.triggers(self.present(integrator));
        let (other, value) = others
            .into_iter()
            .fold(others[0], |a, b| if b.1 > a.1 { b } else { a });
        // A vanishing phase is close to a second front, and a table may end at the transition.
        let aim = self.fineness.aim;
        let is_switch = switch >= value || switch > -aim.sqrt() && value < aim;
        if is_switch || self.regime == Regime::Receding {
            Trigger::Switch
        } else {
            other
        }
    }

    /// Whether a prescribed surface stood at the transition from the clock's origin until `elapsed` only
    /// because its first rise was lost in rounding.
    pub(super) fn left_transition_at_once(&self, elapsed: f64) -> bool {
        let is_at_rest =
            |elapsed| self.setup.load(self.clock.reading(elapsed)).prescribed == Some(0.0);
        elapsed < 1e-3 * self.clock.duration() && is_at_rest(0.0) && is_at_rest(0.5 * elapsed)
    }

    pub(super) fn invalid_property(&self, integrator: &Integrator<1>, time: f64) -> Error {
        let temperature = self
            .setup
            .scale
            .temperature(self.present(integrator).surface);
        self.outer_medium().invalid(temperature, time)
    }
}
