//! The linear problem of the first moments.

use std::f64::consts::{FRAC_2_SQRT_PI, FRAC_PI_2, PI};
use std::ops::ControlFlow;

use keller_box::{Dual, End, Point, State, System};

use crate::Error;
use crate::error::{Allowed, require};
use crate::papers::erfcx::erfcx;
use crate::papers::root::rising_root;
use crate::papers::{Field, Resolution};

/// Before this time the series is summed as one pair of images, whose error is exp(−1/t).
const SERIES_FROM: f64 = 0.01;
/// From then on, later terms of the series are below rounding.
const SERIES_TERMS: usize = 22;
/// Below this |c₁·√t|, the difference of two erfcx is taken from its Taylor series,
const TAYLOR_BELOW: f64 = 0.05;
/// to this many terms.
const TAYLOR_TERMS: u32 = 12;

/// v_t = v_rr on 0 < r < 1 with v(0) = 0 and v_r + c₁·v = c₂ at r = 1, from v = 0 (eqs. 21 to 24).
///
/// Everything here is in the paper's units, and v is r times the temperature.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SmallTime {
    pub(super) c1: f64,
    c2: f64,
    eigenvalues: [f64; SERIES_TERMS],
}

/// The two ways to march the small-time problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SmallTimeFormulation {
    /// For v itself.
    I,
    /// For w = v − v̂, where v̂ is the [half-space solution](SmallTime::half_space).
    II,
}

impl SmallTime {
    /// The problem with these constants; c₁ + 1 is the gas's conductivity over the liquid's.
    pub fn new(c1: f64, c2: f64) -> Result<Self, Error> {
        require(c1.is_finite() && c1 > -1.0, "c1", c1, "finite and above -1")?;
        Allowed::Finite.check("c2", c2)?;
        let mut eigenvalues = [0.0; SERIES_TERMS];
        for (n, eigenvalue) in eigenvalues.iter_mut().enumerate() {
            let centre = FRAC_PI_2 + n as f64 * PI;
            let phase = |mu: f64| Ok(mu - centre - (c1 / mu).atan()); // (28)
            *eigenvalue = rising_root("eigenvalue", centre, 0.0, phase)?.value;
        }
        Ok(Self {
            c1,
            c2,
            eigenvalues,
        })
    }

    /// The exact v and v_r (eqs. 26 and 29).
    pub fn series(&self, r: f64, time: f64) -> Result<[f64; 2], Error> {
        Allowed::Fraction.check("r", r)?;
        Allowed::NonNegative.check("time", time)?;
        if time < SERIES_FROM {
            let (direct, image) = (self.subtracted(r, time), self.subtracted(-r, time));
            return Ok([direct[0] - image[0], direct[1] + image[1]]);
        }
        let steady_slope = self.c2 / (1.0 + self.c1);
        Ok(self
            .eigenvalues
            .iter()
            .fold([steady_slope * r, steady_slope], |[v, v_r], &mu| {
                let (sin, cos) = mu.sin_cos();
                let amplitude =
                    2.0 * self.c2 * sin / (mu * (cos * sin - mu)) * (-mu * mu * time).exp();
                [
                    v + amplitude * (mu * r).sin(),
                    v_r + amplitude * mu * (mu * r).cos(),
                ]
            }))
    }

    /// v̂ and v̂_r, the exact solution when the body extends to r = −∞ (eqs. 35 and 36), accurate
    /// for any c₁, 0 included.
    pub fn half_space(&self, r: f64, time: f64) -> Result<[f64; 2], Error> {
        require(r.is_finite() && r <= 1.0, "r", r, "finite and at most 1")?;
        Allowed::NonNegative.check("time", time)?;
        let [value, slope, _] = self.subtracted(r, time);
        require(
            value.is_finite(),
            "time",
            time,
            "small enough for exp(c1²·t) to be finite",
        )?;
        Ok([value, slope])
    }

    /// v̂, v̂_r and v̂_rr.
    pub(super) fn subtracted(&self, r: f64, time: f64) -> [f64; 3] {
        if time == 0.0 {
            return [0.0, if r == 1.0 { self.c2 } else { 0.0 }, 0.0];
        }
        let root = time.sqrt();
        let (depth, shift) = ((1.0 - r) / (2.0 * root), self.c1 * root);
        let bell = self.c2 * (-depth * depth).exp();
        if bell == 0.0 && depth + shift >= 0.0 {
            return [0.0; 3];
        }
        let slope = bell * erfcx(depth + shift);
        [
            -bell * root * erfcx_chord(depth, shift),
            slope,
            bell / (PI * time).sqrt() - self.c1 * slope,
        ]
    }

    /// Marches a formulation to `end_time`, and shows `observer` the time and the field after
    /// each step. The result is the last field.
    pub fn solve(
        &self,
        formulation: SmallTimeFormulation,
        resolution: Resolution,
        end_time: f64,
        mut observer: impl FnMut(f64, &Field) -> ControlFlow<()>,
    ) -> Result<Field, Error> {
        Allowed::NonNegative.check("end_time", end_time)?;
        self.march(formulation, resolution, end_time, &mut observer)
    }

    fn march(
        &self,
        formulation: SmallTimeFormulation,
        resolution: Resolution,
        end_time: f64,
        observer: &mut dyn FnMut(f64, &Field) -> ControlFlow<()>,
    ) -> Result<Field, Error> {
        let start = State::new(resolution.mesh(1.0)?, |_| [0.0; 2])?;
        let mut solver = resolution.solver(
            Equations {
                problem: self,
                formulation,
            },
            start,
        )?;
        solver.run_observed(end_time, |state| {
            observer(state.time(), &Field::of(state, 0))
        })?;
        Ok(Field::of(solver.state(), 0))
    }
}

/// (erfcx(x + h) − erfcx(x))/h, without cancellation for small h.
fn erfcx_chord(x: f64, h: f64) -> f64 {
    let value = erfcx(x);
    if h.abs() >= TAYLOR_BELOW {
        return (erfcx(x + h) - value) / h;
    }
    // Taylor coefficients, from y′ = 2xy − 2/√π.
    let (mut previous, mut current) = (value, 2.0 * x * value - FRAC_2_SQRT_PI);
    let (mut chord, mut power) = (0.0, 1.0);
    for n in 1..=TAYLOR_TERMS {
        chord += current * power;
        power *= h;
        (previous, current) = (current, 2.0 * (x * current + previous) / f64::from(n + 1));
    }
    chord
}

struct Equations<'a> {
    problem: &'a SmallTime,
    formulation: SmallTimeFormulation,
}

impl System<2> for Equations<'_> {
    #[inline(always)]
    fn residual(&self, at: &Point<2>) -> [Dual<2>; 2] {
        [at.u_x[0] - at.u[1], at.u_x[1] - at.u_t[0]]
    }

    fn conditions(&self, centre: &End<2>, surface: &End<2>) -> [Dual<2>; 2] {
        let centre = centre.after();
        let robin = surface.u[1] + self.problem.c1 * surface.u[0];
        match self.formulation {
            SmallTimeFormulation::I => [centre.u[0], robin - self.problem.c2], // (22), (23)
            SmallTimeFormulation::II => [
                centre.u[0] + self.problem.subtracted(0.0, centre.t)[0],
                robin,
            ], // (39), (40)
        }
    }
}
