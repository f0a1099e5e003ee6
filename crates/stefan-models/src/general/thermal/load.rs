//! The surface condition at one time.

use keller_box::Dual;

use crate::Surface;
use crate::general::property::Scale;

/// In W/(m² K⁴), from the 2019 definition of the SI.
const STEFAN_BOLTZMANN: f64 = 5.670_374_419e-8;

#[derive(Clone, Copy, Debug)]
pub(super) struct Load {
    scale: Scale,
    /// The u at which the surface is held, if it is.
    pub(super) prescribed: Option<f64>,
    flux: f64,
    /// Each a coefficient and a temperature.
    convection: [f64; 2],
    radiation: [f64; 2],
}

impl Load {
    pub(super) fn new(surface: &Surface, scale: Scale, time: f64) -> Self {
        let value = |load: &crate::Load| load.value(time, scale.origin);
        let pair = |curves: &Option<[crate::Load; 2]>| {
            curves
                .as_ref()
                .map_or([0.0; 2], |c| c.each_ref().map(value))
        };
        Self {
            scale,
            prescribed: surface
                .temperature
                .as_ref()
                .map(|curve| scale.unknown(value(curve))),
            flux: surface.flux.as_ref().map_or(0.0, value),
            convection: pair(&surface.convection),
            radiation: pair(&surface.radiation),
        }
    }

    /// The flux into a surface at `u`, positive where it raises u. It is 0 for a prescribed surface.
    #[inline]
    pub(super) fn flux(&self, u: Dual<1, 1>) -> Dual<1, 1> {
        let ([coefficient, fluid], [emissivity, surroundings]) = (self.convection, self.radiation);
        let own = self.scale.origin + self.scale.sign * u;
        // Factored, so that a small difference in temperature keeps its digits.
        let radiant = emissivity
            * STEFAN_BOLTZMANN
            * (own + surroundings)
            * (own * own + surroundings.powi(2));
        self.scale.sign * self.flux
            + coefficient * (self.scale.unknown(fluid) - u)
            + radiant * (self.scale.unknown(surroundings) - u)
    }
}
