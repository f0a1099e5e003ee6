//! Tests against exact solutions, through the public interface.

mod failures;
mod marching;
mod resources;
mod scalar;
mod steady;
#[cfg(feature = "serde")]
mod stored;
mod support;
