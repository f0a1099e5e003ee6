//! Tests against exact solutions, through the public interface.

mod adaptive;
mod failures;
mod marching;
mod scalar;
mod steady;
#[cfg(feature = "serde")]
mod stored;
mod support;
