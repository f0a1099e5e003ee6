//! Formulations III and IV, for F = r·T − v̂ on ξ = r/R.

use keller_box::{End, Ends, Point, System};

use super::{Model, SmallTime};

type Number = keller_box::Dual<2, 1>;

/// The time variable, and the scalar unknown that goes with it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Clock {
    /// III: the time itself, with the radius R.
    Time,
    /// IV: τ̂ = −ln(1 − t/t_e), with Z = R².
    Stretched { extinction_time: f64 },
}

impl Clock {
    pub(super) fn time(self, clock: f64) -> f64 {
        match self {
            Self::Time => clock,
            Self::Stretched { extinction_time } => -extinction_time * (-clock).exp_m1(), // (64)
        }
    }

    pub(super) fn reading(self, time: f64) -> f64 {
        match self {
            Self::Time => time,
            Self::Stretched { extinction_time } => -(-(time / extinction_time).min(1.0)).ln_1p(),
        }
    }

    /// How fast time passes.
    pub(super) fn pace(self, clock: f64) -> f64 {
        match self {
            Self::Time => 1.0,
            Self::Stretched { extinction_time } => extinction_time * (-clock).exp(),
        }
    }

    pub(super) fn radius(self, scalar: Number) -> Number {
        if self == Self::Time {
            scalar
        } else {
            scalar.sqrt()
        }
    }

    /// R² and R times its rate of change.
    #[inline(always)]
    fn area_and_growth(self, [s]: [Number; 1], [s_t]: [Number; 1]) -> (Number, Number) {
        if matches!(self, Self::Time) {
            (s * s, s * s_t)
        } else {
            (s, 0.5 * s_t)
        }
    }
}

#[derive(Debug)]
pub(super) struct Equations {
    pub(super) model: Model,
    pub(super) small_time: SmallTime,
    pub(super) clock: Clock,
    /// The clock's pace in the middle of the step.
    pub(super) pace: f64,
}

impl Equations {
    /// R, v̂(R) and v̂_r(R) on one time level.
    fn subtracted(&self, level: &End<2, 1>) -> [Number; 3] {
        let radius = self.clock.radius(level.s[0]);
        let [value, slope, bend] = self
            .small_time
            .subtracted(radius.value(), self.clock.time(level.t));
        [
            radius,
            radius.chain(value, slope),
            radius.chain(slope, bend),
        ]
    }
}

/// The mean of a function over the two time levels.
fn level_mean(surface: &End<2, 1>, function: impl Fn(&End<2, 1>) -> Number) -> Number {
    0.5 * (function(&surface.before()) + function(&surface.after()))
}

impl System<2, 1> for Equations {
    /// Equations (52) and (57).
    #[inline(always)]
    fn residual(&self, at: &Point<2, 1>) -> [Number; 2] {
        let (area, growth) = self.clock.area_and_growth(at.s, at.s_t);
        let ([_, g], [f_x, g_x], [f_t, _]) = (at.u, at.u_x, at.u_t);
        [f_x - g, self.pace * g_x - area * f_t + at.x * growth * g]
    }

    fn conditions(&self, centre: &End<2, 1>, surface: &End<2, 1>) -> [Number; 2] {
        let (centre, c1) = (centre.after(), self.small_time.c1);
        let heating = level_mean(surface, |level| {
            let [radius, value, slope] = self.subtracted(level);
            radius * (self.model.conductivity_ratio * self.model.gas_temperature - slope)
                - c1 * value // (49)
        });
        let (_, growth) = self.clock.area_and_growth(surface.s, surface.s_t);
        let cooling = self.clock.radius(surface.s[0]) * growth / self.pace;
        [
            centre.u[0] + self.small_time.subtracted(0.0, self.clock.time(centre.t))[0], // (53), (58)
            surface.u[1] + c1 * surface.u[0] - heating - cooling, // (54), (59)
        ]
    }

    /// Equations (55) and (60). Averaging the rate itself, not the temperature in it, keeps the
    /// gradient at the surface at order 2.
    fn scalar_equations(&self, ends: &Ends<'_, 2, 1>) -> [Number; 1] {
        let evaporation = level_mean(&ends.right(0), |level| {
            let [radius, value, _] = self.subtracted(level);
            ((level.u[0] + value) / radius).map(|temperature| self.model.evaporation(temperature))
        });
        [self.clock.area_and_growth(ends.s, ends.s_t).1 + self.pace * evaporation]
    }

    fn prepare(&mut self, times: keller_box::Times) {
        self.pace = self.clock.pace(times.at);
    }
}
