//! The limited flux loops, compiled once for each limiter and instruction set.

use std::fmt;
use std::sync::Arc;

use linalg_banded::SimdLevel;

use crate::error::require_length;
use crate::limiter::{Koren, Minmod, MonotonisedCentral, Superbee, Upwind, VanLeer};
use crate::vector::{map, map_pair};
use crate::{Error, Limiter, LimiterKind};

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

    /// Carries the flux of each node, the middle of `stencil`, to the face after it and to the face
    /// before it: the taxis paper's (3.11) and (3.13), with `epsilon` added to the ratio's terms.
    pub(crate) fn limit_fluxes(&self, stencil: [&[f64]; 3], epsilon: f64, out: [&mut [f64]; 2]) {
        self.kernels.limit_fluxes(self.simd, stencil, epsilon, out);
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
    fn limit_fluxes(
        &self,
        simd: SimdLevel,
        stencil: [&[f64]; 3],
        epsilon: f64,
        out: [&mut [f64]; 2],
    );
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
                let is_forward = velocity >= 0.0;
                let behind = choose(is_forward, far_left, far_right);
                let centre = choose(is_forward, left, right);
                let ahead = choose(is_forward, right, left);
                velocity * (centre + 0.5 * self.slope(centre - behind, ahead - centre))
            },
        );
    }

    fn limit_fluxes(
        &self,
        simd: SimdLevel,
        stencil: [&[f64]; 3],
        epsilon: f64,
        out: [&mut [f64]; 2],
    ) {
        map_pair(
            simd,
            stencil,
            out,
            #[inline(always)]
            move |[before, flux, after]| {
                let (low, high) = (flux - before, after - flux);
                [
                    flux + self.phi(low + epsilon, high + epsilon) * (0.5 * low),
                    flux - self.phi(high + epsilon, low + epsilon) * (0.5 * high),
                ]
            },
        );
    }
}

/// A choice between two values that are both computed, which compiles to a blend.
#[inline(always)]
pub(crate) fn choose(is_first: bool, first: f64, second: f64) -> f64 {
    std::hint::select_unpredictable(is_first, first, second)
}
