//! Both phases, coupled through the front.

use keller_box::{End, Ends, Mesh, Point, State, System, Times};

use super::{Material, Onset};
use crate::Error;
use crate::error::Allowed;
use crate::papers::corners::Corners;
use crate::papers::half_space::unit_flux;
use crate::papers::{Field, Resolution, Spline, check_end_time, check_intervals};

type Number = keller_box::Dual<2, 1>;

const SOLID: usize = 0;
const LIQUID: usize = 1;

/// The stage after the onset, marching in τ = √(t/t_m − 1).
///
/// The solid's unknown is its gradient G on 0 ≤ ξ = y/y_m ≤ 1. The liquid's is H on
/// η = (y − y_m)/τ, where τ·H is the change in its gradient since the onset.
#[derive(Debug)]
pub struct Solidification {
    engine: keller_box::Solver<Equations, 2, 1>,
    step_size: f64,
}

impl Solidification {
    /// Starts from `onset`, with `solid_intervals` cells in the solid, and the cells of
    /// `resolution` in the liquid up to η = `extent`. The paper uses extent 50.
    pub fn new(
        material: Material,
        onset: &Onset,
        solid_intervals: usize,
        extent: f64,
        resolution: Resolution,
    ) -> Result<Self, Error> {
        check_intervals("solid_intervals", solid_intervals)?;
        let liquid = resolution.mesh(extent)?;
        let [_, u, v] = &onset.problems;
        let equations = Equations {
            material,
            onset_time: onset.onset_time,
            surface_curvature: u.slopes[0],
            onset_profile: [
                Spline::new(&u.nodes, &u.slopes)?,
                Spline::new(&v.nodes, &v.slopes)?,
            ],
            onset_extent: u.nodes[u.nodes.len() - 1],
            sources: Corners::new(liquid.nodes()),
            first_liquid_node: solid_intervals + 1,
        };
        let mesh = Mesh::uniform(0.0, 1.0, solid_intervals)?.join(&liquid);
        let start = State::by_region(mesh, |region, eta| {
            let [rise, gradient, ..] = unit_flux(eta, onset.onset_time);
            let amplitude = if region == SOLID {
                0.0
            } else {
                equations.surface_curvature
            };
            [amplitude * rise, amplitude * gradient] // (87)
        })?;
        Ok(Self {
            engine: resolution.solver(equations, start)?,
            step_size: resolution.step_size,
        })
    }

    /// Takes one step.
    pub fn step(&mut self) -> Result<(), Error> {
        Ok(self.engine.step_to(self.engine.time() + self.step_size)?)
    }

    /// Takes equal steps, no longer than the step size, to the time `end_time`.
    pub fn run_to(&mut self, end_time: f64) -> Result<(), Error> {
        check_end_time(end_time, self.time())?;
        self.engine
            .run_to(self.engine.system().clock(end_time).max(self.engine.time()))?;
        Ok(())
    }

    /// The time t.
    pub fn time(&self) -> f64 {
        self.engine.system().onset_time * (1.0 + self.engine.time().powi(2))
    }

    /// The solid's thickness y_m.
    pub fn front(&self) -> f64 {
        self.engine.state().scalars()[0]
    }

    /// The asymptote α·(t/t_m − 1)^(3/2) of the front just after the onset, and 0 before it, with
    /// this mesh's t_m and α (eq. 88).
    pub fn early_front(&self, time: f64) -> Result<f64, Error> {
        Allowed::NonNegative.check("time", time)?;
        let system = self.engine.system();
        let alpha = 2.0 * system.onset_time * system.surface_curvature
            / (3.0 * system.material.inverse_stefan);
        Ok(alpha * system.clock(time).powi(3))
    }

    /// The temperature at the cooled surface.
    pub fn surface_temperature(&self) -> f64 {
        let gradient = self.solid();
        let rise = Field::integrating(gradient.nodes, gradient.values).values;
        -self.front() * rise[rise.len() - 1]
    }

    /// G and its derivative, against ξ.
    pub fn solid(&self) -> Field {
        let mut field = Field::of(self.engine.state(), SOLID);
        let conductivity_ratio = self.engine.system().material.conductivity_ratio;
        field
            .values
            .iter_mut()
            .for_each(|excess| *excess = (*excess - 1.0) / conductivity_ratio);
        field
            .slopes
            .iter_mut()
            .for_each(|slope| *slope /= conductivity_ratio);
        field
    }

    /// H and its derivative, against η.
    pub fn liquid(&self) -> Field {
        Field::of(self.engine.state(), LIQUID)
    }
}

/// The solid's unknown here is 1 + K·G, which starts at 0. That removes K, and keeps the digits
/// that G would lose beside −1/K.
#[derive(Debug)]
struct Equations {
    material: Material,
    onset_time: f64,
    /// g″(0).
    surface_curvature: f64,
    /// g″ and g‴, which keep their last values beyond `onset_extent`.
    onset_profile: [Spline; 2],
    onset_extent: f64,
    /// g″(ητ) and τ·g‴(ητ) on the liquid's nodes.
    sources: Corners,
    first_liquid_node: usize,
}

impl Equations {
    fn clock(&self, time: f64) -> f64 {
        (time / self.onset_time - 1.0).max(0.0).sqrt()
    }
}

impl System<2, 1> for Equations {
    #[inline(always)]
    fn residual(&self, at: &Point<2, 1>) -> [Number; 2] {
        let ([u, v], [u_x, v_x], [u_t, _]) = (at.u, at.u_x, at.u_t);
        let ([front], [speed], t_m) = (at.s, at.s_t, self.onset_time);
        let balance = if at.region == SOLID {
            let kappa = self.material.diffusivity_ratio;
            t_m * at.t * v_x - 0.5 * kappa * front * (front * u_t - at.x * speed * v) // (99)
        } else {
            let [second, third] = self.sources.means(at.node - self.first_liquid_node);
            t_m * (v_x + third) - 0.5 * (u + at.t * u_t - (at.x + speed) * v - second * speed) // (103)
        };
        [u_x - v, balance]
    }

    fn conditions(&self, surface: &End<2, 1>, far: &End<2, 1>) -> [Number; 2] {
        [surface.u[0], far.u[0]] // (109), (110)
    }

    fn interface(&self, _: usize, solid: &End<2, 1>, liquid: &End<2, 1>) -> [Number; 2] {
        let ([front], [speed], t, t_m) = (solid.s, solid.s_t, solid.t, self.onset_time);
        let kappa = self.material.diffusivity_ratio;
        [
            t_m * t * solid.u[1] + 0.5 * kappa * front * speed * (solid.u[0] - 1.0), // (106)
            t_m * t * (liquid.u[1] + self.surface_curvature)
                + 0.5 * speed * (t * liquid.u[0] - 1.0), // (107)
        ]
    }

    fn scalar_equations(&self, ends: &Ends<'_, 2, 1>) -> [Number; 1] {
        let (solid, liquid, t) = (ends.right(SOLID).u[0], ends.left(LIQUID).u[0], ends.t);
        [self.material.inverse_stefan / self.onset_time * ends.s_t[0]
            - 2.0 * t * (t * liquid - solid)] // (108)
    }

    fn prepare(&mut self, times: Times) {
        let ([second, third], extent) = (&self.onset_profile, self.onset_extent);
        let beyond = [second.value(extent), third.value(extent)];
        self.sources.tabulate(times, |eta, tau| {
            let z = eta * tau;
            let [second, third] = if z < extent {
                [second.value(z), third.value(z)]
            } else {
                beyond
            };
            [second, tau * third]
        });
    }
}
