//! The coefficient D.

use crate::{Axis, Function};

/// The diffusivity along each axis, which is not negative and may vary in space, in time
/// and with the fields.
///
/// A number or a [`Function`] converts to the same diffusivity along every axis. It is sampled
/// midway between nodes. Where it jumps between two nodes, the jumps are located and the layers are
/// put in series.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Diffusivity([Function; 3]);

impl Diffusivity {
    /// The same diffusivity along every axis.
    pub fn new(diffusivity: impl Into<Function>) -> Self {
        let function = diffusivity.into();
        Self(Axis::ALL.map(|_| function.clone()))
    }

    /// Sets the diffusivity along one axis.
    #[must_use]
    pub fn with_axis(mut self, axis: Axis, diffusivity: impl Into<Function>) -> Self {
        self.0[axis.index()] = diffusivity.into();
        self
    }

    /// The diffusivity along an axis.
    pub fn along(&self, axis: Axis) -> &Function {
        &self.0[axis.index()]
    }
}

impl From<f64> for Diffusivity {
    fn from(diffusivity: f64) -> Self {
        Self::new(diffusivity)
    }
}

impl From<Function> for Diffusivity {
    fn from(diffusivity: Function) -> Self {
        Self::new(diffusivity)
    }
}
