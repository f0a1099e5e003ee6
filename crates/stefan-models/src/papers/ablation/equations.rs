//! The equations of the five schemes, numbered as in the paper.

use std::f64::consts::FRAC_2_PI;

use keller_box::{End, Ends, Point, System, Times};

use super::{ONSET_TIME, Scheme};
use crate::papers::corners::Corners;
use crate::papers::half_space::unit_flux_curvature;

type Number = keller_box::Dual<2, 1>;

#[derive(Debug)]
pub(super) struct Equations {
    scheme: Scheme,
    inverse_stefan: f64,
    pub(super) ablating: bool,
    /// g′(ησ) and σ·g″(ησ) for (d) and (e), where g is the gradient at the onset.
    sources: Corners,
}

impl Equations {
    pub(super) fn new(scheme: Scheme, inverse_stefan: f64, ablating: bool, nodes: &[f64]) -> Self {
        Self {
            scheme,
            inverse_stefan,
            ablating,
            sources: Corners::new(nodes),
        }
    }

    /// The front's speed in the scheme's time variable.
    #[inline]
    fn speed(&self, t: f64, [s]: [Number; 1], [s_t]: [Number; 1]) -> Number {
        if self.scheme == Scheme::E {
            t * t * (3.0 * s + t * s_t)
        } else {
            s_t
        }
    }
}

impl System<2, 1> for Equations {
    #[inline(always)]
    fn residual(&self, at: &Point<2, 1>) -> [Number; 2] {
        let ([u, v], [u_x, v_x], [u_t, _]) = (at.u, at.u_x, at.u_t);
        let speed = self.speed(at.t, at.s, at.s_t);
        let similarity = 0.5 * (u + at.t * u_t - (at.x + speed) * v);
        let curvature = match self.scheme {
            Scheme::A | Scheme::C => u_t - speed * v, // (34), (46)
            Scheme::B => similarity,                  // (41)
            Scheme::D | Scheme::E => {
                let [slope, bend] = self.sources.means(at.node);
                similarity - 0.5 * slope * speed - bend // (66), (76)
            }
        };
        [u_x - v, v_x - curvature]
    }

    fn conditions(&self, surface: &End<2, 1>, far: &End<2, 1>) -> [Number; 2] {
        let ([u, v], t) = (surface.u, surface.t);
        let (surface_after, far_after) = (surface.after().u, far.after().u);
        match self.scheme {
            _ if !self.ablating => [surface_after[1] + 1.0, far_after[1]],
            Scheme::A | Scheme::C => [surface_after[0], far_after[0] + 1.0], // (36), (48)
            Scheme::B => [u - 1.0 / t, far_after[0]],                        // (43)
            Scheme::D | Scheme::E => {
                let speed = self.speed(t, surface.s, surface.s_t);
                [v + 0.5 * speed * (u - 1.0 / t) + FRAC_2_PI, far_after[0]] // (68), (78)
            }
        }
    }

    fn scalar_equations(&self, ends: &Ends<'_, 2, 1>) -> [Number; 1] {
        let ([u, v], t) = (ends.left(0).u, ends.t);
        let latent = self.inverse_stefan * self.speed(t, ends.s, ends.s_t);
        [match self.scheme {
            _ if !self.ablating => ends.s[0],
            Scheme::A | Scheme::C => latent - (1.0 + v),
            Scheme::B => latent - 2.0 * t * (1.0 + v),
            Scheme::D | Scheme::E => latent - 2.0 * t * t * u,
        }]
    }

    fn prepare(&mut self, times: Times) {
        if matches!(self.scheme, Scheme::D | Scheme::E) {
            self.sources.tabulate(times, |eta, sigma| {
                let [slope, bend] = unit_flux_curvature(eta * sigma, ONSET_TIME);
                [slope, sigma * bend]
            });
        }
    }
}
