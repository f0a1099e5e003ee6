//! The limited flux loops, compiled once for each limiter and instruction set.

use std::fmt;
use std::sync::Arc;

use crate::error::require_length;
use crate::limiter::{Koren, Minmod, MonotonisedCentral, Superbee, Upwind, VanLeer};
use crate::{Error, Limiter, LimiterKind};

/// Any [`Limiter`] or [`LimiterKind`], together with its vectorised flux loop. Cheap to clone.
#[derive(Clone)]
pub struct DynLimiter(Arc<dyn Kernels>);

impl DynLimiter {
    /// See [`Limiter::slope`].
    pub fn slope(&self, upwind: f64, downwind: f64) -> f64 {
        self.0.slope(upwind, downwind)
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
        self.0.face_fluxes(stencil, velocity, flux);
        Ok(())
    }
}

impl Default for DynLimiter {
    fn default() -> Self {
        LimiterKind::default().into()
    }
}

impl fmt::Debug for DynLimiter {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.0.name())
    }
}

impl<L: Limiter + 'static> From<L> for DynLimiter {
    fn from(limiter: L) -> Self {
        Self(Arc::new(limiter))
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
    fn face_fluxes(&self, stencil: [&[f64]; 4], velocity: &[f64], flux: &mut [f64]);
}

impl<L: Limiter> Kernels for L {
    fn name(&self) -> &'static str {
        std::any::type_name::<L>()
    }

    fn face_fluxes(&self, stencil: [&[f64]; 4], velocity: &[f64], flux: &mut [f64]) {
        let faces = flux.len();
        let [far_left, left, right, far_right] = stencil.map(|values| &values[..faces]);
        let velocity = &velocity[..faces];
        for k in 0..faces {
            let forwards = [far_left[k], left[k], right[k]];
            let backwards = [far_right[k], right[k], left[k]];
            let [behind, centre, ahead] = if velocity[k] >= 0.0 {
                forwards
            } else {
                backwards
            };
            flux[k] = velocity[k] * (centre + 0.5 * self.slope(centre - behind, ahead - centre));
        }
    }
}
