//! Schemes (a) to (e) of S. L. Mitchell and M. Vynnycky, *An accurate finite-difference method for
//! ablation-type Stefan problems*, J. Comput. Appl. Math. 236 (2012) 4181–4192.
//!
//! A half-space at T = −1 takes a unit heat flux. Its surface reaches T = 0 at t = π/4, and from
//! then on recedes at the rate β·ds/dt = 1 + T_x, where β is the inverse Stefan number.
//!
//! ```
//! use stefan_models::papers::Resolution;
//! use stefan_models::papers::ablation::{Scheme, Solver};
//!
//! let mut solver = Solver::new(Scheme::C, 1.0, 15.0, Resolution::new(1200, 0.005)?)?;
//! solver.run_to(2.0)?;
//! assert!((solver.front() - 0.370_383).abs() < 1e-5);
//! # Ok::<(), stefan_models::Error>(())
//! ```
//!
//! # Limits
//! - (a) and (b) put the onset on a time level, and have no order of convergence after it.
//! - (c) converges to the right front, but its heat flux has order 1.
//! - (d) and (e) converge at order 2 to a front that is too deep, because the far condition is
//!   wrong on a finite mesh. For β = 1 at t = π/4 + 1 the bias is 1.4e-3 with extent 12, and it
//!   falls as 1/extent².
//! - (c) to (e) start from a sampled profile, so their front has an error of order 2 in the spacing
//!   h as well. For (c) with β = 1 at t = 2 it is 0.018·h².
//!
//! The general [`Solver`](crate::Solver) has none of these faults, and estimates its error.

mod equations;

use std::f64::consts::{FRAC_2_PI, FRAC_PI_4, PI};

use keller_box::{State, Stop};

use super::half_space::unit_flux;
use super::{Field, Resolution, check_end_time};
use crate::Error;
use crate::error::Allowed;
use equations::Equations;

/// When the surface reaches the ablation temperature.
pub const ONSET_TIME: f64 = FRAC_PI_4;

/// The exact temperature and its gradient at depth `x`, while the surface is heating up (eq. 9).
pub fn heat_up(x: f64, time: f64) -> Result<[f64; 2], Error> {
    Allowed::NonNegative.check("x", x)?;
    Allowed::Positive.check("time", time)?;
    let [rise, gradient, ..] = unit_flux(x, time);
    Ok([rise - 1.0, gradient])
}

/// The front just after the onset, 8·(t − π/4)^(3/2)/(3β·π^(3/2)), and 0 before it (eq. 32).
pub fn early_front(inverse_stefan: f64, time: f64) -> Result<f64, Error> {
    Allowed::Positive.check("inverse_stefan", inverse_stefan)?;
    Allowed::NonNegative.check("time", time)?;
    Ok(early_coefficient(inverse_stefan) * (time - ONSET_TIME).max(0.0).powf(1.5))
}

fn early_coefficient(inverse_stefan: f64) -> f64 {
    8.0 / (3.0 * inverse_stefan * PI.powf(1.5))
}

/// The paper's schemes. With y the depth below the receding surface, each has its own variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    /// T(y, t), from t = 0.
    A,
    /// H(ξ, τ) = (T + 1)/τ with τ = √t and ξ = y/τ, from t = 0.
    B,
    /// T(y, t), from the exact profile at the onset.
    C,
    /// H(η, σ) with σ = √(t − π/4) and η = y/σ, where σ·H is the change in T_y since the onset.
    D,
    /// As (d), with the front written σ³·S(σ), so that it starts exactly.
    E,
}

impl Scheme {
    /// All five.
    pub const ALL: [Self; 5] = [Self::A, Self::B, Self::C, Self::D, Self::E];

    /// The time at a value of the scheme's own time variable.
    fn time(self, clock: f64) -> f64 {
        match self {
            Self::A => clock,
            Self::B => clock * clock,
            Self::C => ONSET_TIME + clock,
            Self::D | Self::E => ONSET_TIME + clock * clock,
        }
    }

    fn clock(self, time: f64) -> f64 {
        let elapsed = (time - self.time(0.0)).max(0.0);
        if matches!(self, Self::A | Self::C) {
            elapsed
        } else {
            elapsed.sqrt()
        }
    }

    fn start(self, x: f64) -> [f64; 2] {
        let [rise, gradient, ..] = unit_flux(x, if self == Self::C { ONSET_TIME } else { 1.0 });
        match self {
            Self::A => [-1.0, 0.0],
            Self::B => [rise, gradient],       // (45)
            Self::C => [rise - 1.0, gradient], // (49)
            Self::D | Self::E => [FRAC_2_PI * rise, FRAC_2_PI * gradient], // (73)
        }
    }
}

/// One of the schemes, marching.
#[derive(Debug)]
pub struct Solver {
    engine: keller_box::Solver<Equations, 2, 1>,
    scheme: Scheme,
    step_size: f64,
    onset_time: Option<f64>,
}

impl Solver {
    /// The `scheme` at its starting time, on a mesh that reaches to `extent` in its own space
    /// variable. The paper's tables use 10, and 12 for (d) and (e).
    pub fn new(
        scheme: Scheme,
        inverse_stefan: f64,
        extent: f64,
        resolution: Resolution,
    ) -> Result<Self, Error> {
        Allowed::Positive.check("inverse_stefan", inverse_stefan)?;
        let mesh = resolution.mesh(extent)?;
        let onset_time = (!matches!(scheme, Scheme::A | Scheme::B)).then_some(ONSET_TIME);
        let equations = Equations::new(scheme, inverse_stefan, onset_time.is_some(), mesh.nodes());
        let front = if scheme == Scheme::E {
            early_coefficient(inverse_stefan)
        } else {
            0.0
        };
        let start = State::new(mesh, |x| scheme.start(x))?.with_scalars([front])?;
        let engine = resolution.solver(equations, start)?;
        Ok(Self {
            engine,
            scheme,
            step_size: resolution.step_size,
            onset_time,
        })
    }

    /// Takes one step.
    pub fn step(&mut self) -> Result<(), Error> {
        self.step_towards(self.engine.time() + self.step_size)
            .map(drop)
    }

    /// Takes equal steps, no longer than the step size, to the time `end_time`.
    pub fn run_to(&mut self, end_time: f64) -> Result<(), Error> {
        check_end_time(end_time, self.time())?;
        let clock = self.scheme.clock(end_time).max(self.engine.time());
        while self.step_towards(clock)? == Stop::Step {}
        Ok(())
    }

    /// The first step that overheats the surface is taken again as a step of ablation.
    fn step_towards(&mut self, clock: f64) -> Result<Stop, Error> {
        let stop = self.engine.step(clock)?;
        let [surface, _] = self.engine.state().left();
        let temperature = if self.scheme == Scheme::B {
            self.engine.time() * surface - 1.0
        } else {
            surface
        };
        if self.onset_time.is_some() || temperature <= 0.0 {
            return Ok(stop);
        }
        self.engine.undo_step();
        self.onset_time = Some(self.time());
        self.engine.system_mut().ablating = true;
        Ok(self.engine.step(clock)?)
    }

    /// The time t, whatever variable the scheme steps in.
    pub fn time(&self) -> f64 {
        self.scheme.time(self.engine.time())
    }

    /// When ablation began, if it has. For (a) and (b) it is the last level with T ≤ 0.
    pub fn onset_time(&self) -> Option<f64> {
        self.onset_time
    }

    /// The depth s that has been removed.
    pub fn front(&self) -> f64 {
        let [scalar] = self.engine.state().scalars();
        if self.scheme == Scheme::E {
            self.engine.time().powi(3) * scalar
        } else {
            scalar
        }
    }

    /// The scheme's own unknown on its own mesh; see [`Scheme`].
    pub fn unknowns(&self) -> Field {
        Field::of(self.engine.state(), 0)
    }

    /// The temperature against the depth below the present surface.
    pub fn temperature(&self) -> Field {
        let (own, clock) = (self.unknowns(), self.engine.time());
        let depths: Vec<f64> = own.nodes.iter().map(|x| clock * x).collect();
        match self.scheme {
            Scheme::A | Scheme::C => own,
            Scheme::B => Field {
                nodes: depths,
                values: own.values.iter().map(|h| clock * h - 1.0).collect(),
                ..own
            },
            Scheme::D | Scheme::E => {
                let gradient = |(&y, h)| unit_flux(y, ONSET_TIME)[1] + clock * h;
                let gradients = depths.iter().zip(&own.values).map(gradient).collect();
                Field::integrating(depths, gradients)
            }
        }
    }
}
