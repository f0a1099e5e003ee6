//! The scheme of S. L. Mitchell and M. Vynnycky, *On the numerical solution of two-phase Stefan
//! problems with heat-flux boundary conditions*, J. Comput. Appl. Math. 264 (2014) 49–64.
//!
//! A superheated liquid fills a half-space and is cooled by a unit flux. Temperatures count
//! downwards from the melting point, so the liquid starts at T = −1 and the solid has T > 0.
//! [`Onset`] finds when solid first appears, and [`Solidification`] goes on from there.
//!
//! ```
//! use stefan_models::papers::Resolution;
//! use stefan_models::papers::two_phase::{Material, Onset, Solidification};
//!
//! let material = Material::new(10.353_535, 0.467_963, 2.093_75)?;
//! let onset = Onset::find(8.0, Resolution::new(160, 0.01)?, 0.8)?;
//! let mut solver = Solidification::new(material, &onset, 20, 50.0, Resolution::new(1000, 0.01)?)?;
//! solver.run_to(1.0)?;
//! assert!((solver.front() - 0.004_28).abs() < 1e-5);
//! # Ok::<(), stefan_models::Error>(())
//! ```
//!
//! # Limits
//! - With a fixed extent in the liquid, the front converges at order 2 to a value that is too
//!   large: by 4.4e-6 in 0.0267 at t = π/2 with extent 50, falling as 1/extent². Double the extent
//!   with each refinement to remove the bias.
//! - Nothing damps the sawtooth that the start leaves in the derivatives. On coarse meshes g″(0),
//!   and the front with it, depends on whether the number of steps is odd or even.
//!
//! The general [`Solver`](crate::Solver) has neither fault, takes any surface load, and estimates
//! its error.

mod onset;
mod solidification;

pub use onset::Onset;
pub use solidification::Solidification;

use crate::Error;
use crate::error::Allowed;

/// The three numbers that describe the material.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Material {
    inverse_stefan: f64,
    diffusivity_ratio: f64,
    conductivity_ratio: f64,
}

impl Material {
    /// - `inverse_stefan` is β, the latent heat over the liquid's specific heat times the superheat.
    /// - `diffusivity_ratio` is κ, the liquid's diffusivity over the solid's.
    /// - `conductivity_ratio` is K, the solid's conductivity over the liquid's. It scales the
    ///   solid's temperature and leaves the front alone.
    pub fn new(
        inverse_stefan: f64,
        diffusivity_ratio: f64,
        conductivity_ratio: f64,
    ) -> Result<Self, Error> {
        Allowed::Positive.check("inverse_stefan", inverse_stefan)?;
        Allowed::Positive.check("diffusivity_ratio", diffusivity_ratio)?;
        Allowed::Positive.check("conductivity_ratio", conductivity_ratio)?;
        Ok(Self {
            inverse_stefan,
            diffusivity_ratio,
            conductivity_ratio,
        })
    }
}
