//! Boxes of high order in space, and steps in time that follow a tolerance.
//!
//! This solves one balance law, storage = ∂flux/∂x, in each region of a mesh, with scalar unknowns
//! that couple the regions. It is the [`engine`](crate::engine) for one field on boxes that you
//! choose, with Radau IIA steps of order 5. For boxes that adapt, or several fields, use the engine
//! itself.
//!
//! A rod at 0 takes in a unit flux. When does its heated end reach 1?
//!
//! ```
//! use keller_box::adaptive::{Balance, Boxes, Edge, Integrator, Moment, Side, Site, Terms};
//! use keller_box::{Dual, Mesh, Stop};
//!
//! struct Rod;
//!
//! impl Balance for Rod {
//!     fn terms(&self, at: &Site) -> Terms {
//!         Terms::new(at.u_t, at.gradient)
//!     }
//!
//!     fn condition(&self, at: &Edge) -> Dual<1> {
//!         at.flux + f64::from(at.side == Side::Left)
//!     }
//!
//!     fn event(&self, at: &Moment<'_>) -> f64 {
//!         at.u(0, Side::Left) - 1.0
//!     }
//! }
//!
//! let boxes = Boxes::new(&Mesh::graded(0.0, 12.0, 8, 500.0)?, 8)?;
//! let start = vec![0.0; boxes.nodes().len()];
//! let mut integrator = Integrator::new(boxes, start, [], 1e-7)?;
//! while integrator.step(&mut Rod, 2.0)? != Stop::Event {}
//! assert!((integrator.time() - std::f64::consts::FRAC_PI_4).abs() < 1e-8);
//! # Ok::<(), keller_box::Error>(())
//! ```

mod balance;
mod boxes;
mod bridge;
mod integrator;
mod moment;

pub use crate::engine::Side;
pub use balance::{Balance, Edge, Edges, Site, Terms};
pub use boxes::Boxes;
pub use integrator::Integrator;
pub use moment::Moment;
