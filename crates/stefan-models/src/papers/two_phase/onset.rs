//! The stage before solid appears.

use keller_box::{Dual, End, Point, State, System};

use crate::Error;
use crate::error::Allowed;
use crate::papers::half_space::unit_flux;
use crate::papers::root::rising_root;
use crate::papers::{Field, Resolution};

/// θ(0, 1) − 1 is this small only by rounding.
const SURFACE_TOLERANCE: f64 = 8.0 * f64::EPSILON;

/// The delay t_m before solid appears, and the liquid's profile g = T + 1 at that moment.
#[derive(Clone, Debug, PartialEq)]
pub struct Onset {
    pub(super) onset_time: f64,
    marches: usize,
    pub(super) problems: [Field; 3],
}

impl Onset {
    /// Finds t_m by the secant method from `guess`. Each trial marches θ = (T + 1)/ζ in
    /// ζ = √(t/t_m) from 0 to 1, on 0 ≤ z = y/ζ ≤ `extent`. The paper uses extent 8.
    pub fn find(extent: f64, resolution: Resolution, guess: f64) -> Result<Self, Error> {
        Allowed::Positive.check("guess", guess)?;
        let march = |derivative: usize, onset_time: f64| -> Result<Field, Error> {
            let start = State::new(resolution.mesh(extent)?, |z| {
                let exact = unit_flux(z, onset_time);
                [exact[derivative], exact[derivative + 1]] // (44), (49), (53)
            })?;
            let mut solver = resolution.solver(
                Cooling {
                    derivative,
                    onset_time,
                },
                start,
            )?;
            Ok(Field::of(solver.run_to(1.0)?, 0))
        };
        // θ(0, 1) grows as √t_m, so its square is almost linear in t_m.
        let mut theta = None;
        let root = rising_root("onset_time", guess, 2.0 * SURFACE_TOLERANCE, |time| {
            let surface = theta.insert(march(0, time)?).values[0];
            Ok(surface * surface.abs() - 1.0) // (45)
        })?;
        let theta = theta.map_or_else(|| march(0, root.value), Ok)?;
        let problems = [theta, march(1, root.value)?, march(2, root.value)?];
        Ok(Self {
            onset_time: root.value,
            marches: root.evaluations,
            problems,
        })
    }

    /// g, g′, g″ and g‴ at depth `z` in closed form, for the exact t_m = π/4 (eq. 54).
    pub fn exact_profile(z: f64) -> Result<[f64; 4], Error> {
        Allowed::NonNegative.check("z", z)?;
        Ok(unit_flux(z, std::f64::consts::FRAC_PI_4))
    }

    /// This mesh's t_m.
    pub fn onset_time(&self) -> f64 {
        self.onset_time
    }

    /// How many marches the root finder took.
    pub fn marches(&self) -> usize {
        self.marches
    }

    /// g and g′, from the problem for θ.
    pub fn theta(&self) -> &Field {
        &self.problems[0]
    }

    /// g′ and g″, from the problem for U = θ_z.
    pub fn u(&self) -> &Field {
        &self.problems[1]
    }

    /// g″ and g‴, from the problem for V = θ_zz.
    pub fn v(&self) -> &Field {
        &self.problems[2]
    }
}

/// The problem for θ, or for its first or second `derivative`.
struct Cooling {
    derivative: usize,
    onset_time: f64,
}

impl System<2> for Cooling {
    /// Equations (40), (46) and (50).
    #[inline(always)]
    fn residual(&self, at: &Point<2>) -> [Dual<2>; 2] {
        let ([u, v], [u_x, v_x], [u_t, _]) = (at.u, at.u_x, at.u_t);
        let growth = 1.0 - self.derivative as f64;
        [
            u_x - v,
            self.onset_time * v_x - 0.5 * (growth * u + at.t * u_t - at.x * v),
        ]
    }

    fn conditions(&self, surface: &End<2>, far: &End<2>) -> [Dual<2>; 2] {
        let (surface, far) = (surface.after().u, far.after().u);
        match self.derivative {
            0 => [surface[1] + 1.0, far[1]], // (41)
            1 => [surface[0] + 1.0, far[0]], // (47), (48)
            _ => [surface[1], far[0]],       // (51), (52)
        }
    }
}
