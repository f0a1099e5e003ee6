//! The limited flux loops, compiled once for each limiter and instruction set.

use std::fmt;
use std::sync::Arc;

use linalg_banded::SimdLevel;

use crate::error::require_length;
use crate::limiter::{Koren, Minmod, MonotonisedCentral, Superbee, Upwind, VanLeer};
use crate::vector::map;
use crate::{Error, Limiter, LimiterKind};

/// The ε that the taxis paper adds to both differences in the ratio of (3.12).
const RATIO_EPSILON: f64 = 1e-30;

/// Any [`Limiter`] or [`LimiterKind`], together with its vectorised flux loop. Cheap to clone.
#[derive(Clone)]
pub struct DynLimiter {
    kernels: Arc<dyn Kernels>,
    simd: SimdLevel,
}

impl DynLimiter {
    /// Uses another instruction set than the processor's best. The results keep their bits.
    #[must_use]
    pub fn with_simd(self, simd: SimdLevel) -> Self {
        Self { simd, ..self }
    }

    /// The instruction set in use.
    pub fn simd(&self) -> SimdLevel {
        self.simd
    }

    /// See [`Limiter::slope`].
    pub fn slope(&self, upwind: f64, downwind: f64) -> f64 {
        self.kernels.slope(upwind, downwind)
    }

    /// The conservative flux through a run of faces: each face's velocity times the limited value
    /// from its upwind side.
    ///
    /// Face `k` lies between `stencil[1][k]` and `stencil[2][k]`; `stencil[0][k]` and
    /// `stencil[3][k]` are the next values outwards, and a positive velocity points from the first
    /// to the last. Four shifted views of one array thus serve any axis.
    ///
    /// # Errors
    /// [`Error::LengthMismatch`] unless all six slices have one length.
    pub fn face_fluxes(
        &self,
        stencil: [&[f64]; 4],
        velocity: &[f64],
        flux: &mut [f64],
    ) -> Result<(), Error> {
        for values in stencil {
            require_length("stencil", values.len(), flux.len())?;
        }
        require_length("velocity", velocity.len(), flux.len())?;
        self.face_fluxes_unchecked(stencil, velocity, flux);
        Ok(())
    }

    /// [`Self::face_fluxes`] for inputs that are at least as long as `flux`.
    pub(crate) fn face_fluxes_unchecked(
        &self,
        [a, b, c, d]: [&[f64]; 4],
        velocity: &[f64],
        flux: &mut [f64],
    ) {
        self.kernels
            .face_fluxes(self.simd, [a, b, c, d, velocity], flux);
    }

    /// Sets `rate` to `base` plus the taxis paper's (3.10), where each node picks the upwind side
    /// for both of its faces. `fluxes` and `velocities` are stencils centred on the nodes.
    pub(crate) fn add_node_rates(
        &self,
        fluxes: [&[f64]; 5],
        velocities: [&[f64]; 3],
        density: &[f64],
        base: &[f64],
        rate: &mut [f64],
    ) {
        let ([f0, f1, f2, f3, f4], [v0, v1, v2]) = (fluxes, velocities);
        self.kernels.add_node_rates(
            self.simd,
            [f0, f1, f2, f3, f4, v0, v1, v2, density, base],
            rate,
        );
    }
}

impl Default for DynLimiter {
    fn default() -> Self {
        LimiterKind::default().into()
    }
}

impl fmt::Debug for DynLimiter {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.kernels.name())
    }
}

impl<L: Limiter + 'static> From<L> for DynLimiter {
    fn from(limiter: L) -> Self {
        Self {
            kernels: Arc::new(limiter),
            simd: SimdLevel::detect(),
        }
    }
}

impl From<LimiterKind> for DynLimiter {
    fn from(kind: LimiterKind) -> Self {
        match kind {
            LimiterKind::VanLeer => VanLeer.into(),
            LimiterKind::Koren => Koren.into(),
            LimiterKind::Minmod => Minmod.into(),
            LimiterKind::MonotonisedCentral => MonotonisedCentral.into(),
            LimiterKind::Superbee => Superbee.into(),
            LimiterKind::Upwind => Upwind.into(),
        }
    }
}

/// The loops, behind one virtual call for a whole run of faces.
trait Kernels: Limiter {
    fn name(&self) -> &'static str;
    fn face_fluxes(&self, simd: SimdLevel, inputs: [&[f64]; 5], flux: &mut [f64]);
    fn add_node_rates(&self, simd: SimdLevel, inputs: [&[f64]; 10], rate: &mut [f64]);
}

impl<L: Limiter> Kernels for L {
    fn name(&self) -> &'static str {
        std::any::type_name::<L>()
    }

    fn face_fluxes(&self, simd: SimdLevel, inputs: [&[f64]; 5], flux: &mut [f64]) {
        map(
            simd,
            inputs,
            flux,
            #[inline(always)]
            move |[far_left, left, right, far_right, velocity]| {
                let pick = chooser(velocity >= 0.0);
                let (behind, centre, ahead) = (
                    pick(far_left, far_right),
                    pick(left, right),
                    pick(right, left),
                );
                velocity * (centre + 0.5 * self.slope(centre - behind, ahead - centre))
            },
        );
    }

    fn add_node_rates(&self, simd: SimdLevel, inputs: [&[f64]; 10], rate: &mut [f64]) {
        map(
            simd,
            inputs,
            rate,
            #[inline(always)]
            move |[f0, f1, f2, f3, f4, before, velocity, after, density, base]| {
                // An empty node goes by its neighbours: cases 2a to 2c.
                let is_empty = density == 0.0;
                let forwards = chooser(is_empty)(before, velocity) >= 0.0;
                let is_deserted = is_empty & !forwards & (after > 0.0);

                // (3.13) is the mirror image of (3.11).
                let pick = chooser(forwards);
                let (far_behind, behind, ahead) = (pick(f0, f4), pick(f1, f3), pick(f3, f1));
                let (first, second, third) = (behind - far_behind, f2 - behind, ahead - f2);
                let entering = self.phi(first + RATIO_EPSILON, second + RATIO_EPSILON) * first;
                let leaving = self.phi(second + RATIO_EPSILON, third + RATIO_EPSILON) * second;
                let loss = second + 0.5 * (leaving - entering);
                base + chooser(is_deserted)(0.0, pick(-loss, loss))
            },
        );
    }
}

/// A choice between two values that are both computed, which compiles to a blend.
#[inline(always)]
fn chooser(first: bool) -> impl Fn(f64, f64) -> f64 {
    #[inline(always)]
    move |a, b| std::hint::select_unpredictable(first, a, b)
}
