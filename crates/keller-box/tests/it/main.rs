//! Tests against exact solutions, through the public interface.

mod adaptive;
mod bvp;
mod engine;
mod failures;
mod marching;
mod pde;
mod scalar;
mod steady;
#[cfg(feature = "serde")]
mod stored;
mod support;
