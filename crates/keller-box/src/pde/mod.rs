//! Systems c·u_t = x^(−m)·(x^m·f)_x + s to a tolerance, with no mesh, as in MATLAB's `pdepe`.
//!
//! The capacity c, the flux f and the source s of each field are functions of x, t, all fields and
//! their gradients. A field with c = 0 obeys an elliptic equation. Here a ball at 1 has its surface held
//! at 0. When has its centre cooled to a half?
//!
//! ```
//! use keller_box::pde::{Event, Geometry, Problem};
//!
//! let solution = Problem::new(1, [0.0, 1.0], |at, terms| terms.flux[0] = at.u_x[0])
//!     .with_geometry(Geometry::Sphere)
//!     .with_initial(|_x, u| u[0] = 1.0)
//!     .with_right(|end, residuals| residuals[0] = end.u[0])
//!     .with_event(Event::new(|profile| Ok(profile.value(0, 0.0)? - 0.5)).terminal())
//!     .solve(&[0.01, 0.1, 1.0], 1e-6)?;
//!
//! assert!(solution.tolerance_met());
//! assert_eq!(solution.profiles().len(), 2); // The event ended the run before t = 1.
//! assert!((solution.events()[0].time() - 0.138_785_3).abs() < 1e-7);
//! # Ok::<(), keller_box::Error>(())
//! ```
//!
//! # The tolerance
//!
//! The tolerance is on the whole error of each field, at every x and every output time, relative to the
//! field's *scale*. Unless [`Problem::with_scales`] sets it, that is its greatest magnitude at the
//! outputs and the events, but at least a thousandth of its greatest in between. A field that is zero but for rounding takes its scale from the greatest of the others. The time
//! of an event is relative to the length of the run.
//!
//! The problem is solved several times, usually three, with a falling local tolerance and a rising degree. The
//! error estimates come from the differences, and are meant never to be too small. If rounding or the
//! work limit stops the passes early, the result says that the tolerance is not met, and its estimates
//! still hold. They are infinite if the passes do not resemble each other.
//!
//! # Jumps and narrow features
//!
//! The terms, the conditions and the initial data are scanned along x, along t and along each field for
//! jumps and narrow peaks, which the elements and the steps then respect. The scans have these limits:
//!
//! | What can escape them | The remedy |
//! |---|---|
//! | A feature narrower than 1/4096 of the span or the run | Breakpoints at its edges |
//! | A feature narrower than 1/256 of the span that also lasts less than 1/96 of the run | Breakpoints in x or in t |
//! | A peak in c(u) narrower than 1/2700 of the range of u | [`Problem::with_stored`] |
//!
//! No error estimate sees a disturbance that is far below the tolerance until an instability amplifies
//! it. If one matters, ask for a tolerance below its size.
//!
//! # Limits
//!
//! The elements do not move. So a corner that travels, as in the porous medium equation or under a
//! coefficient that jumps at a value of u, takes thousands of steps for two digits, and an enthalpy
//! with a sharp melting point may fail with an [`Error`](crate::Error). Give such a front a region of
//! its own in the [`engine`](crate::engine). A field that is advected must also diffuse, however little.
//!
//! In time, a layer that a flux builds on a uniform background can go unseen if it is thinner than 1e-8
//! of the span. A breakpoint near the end, at some thousand times its thickness, prevents that.

mod dense;
mod events;
mod law;
mod lines;
mod march;
mod problem;
mod profile;
mod solution;
mod solve;
mod start;
mod steady;
mod survey;
mod terms;

pub use events::{Direction, Event, Occurrence};
pub use problem::Problem;
pub use profile::Profile;
pub use solution::Solution;
pub use terms::{End, Point, Terms};

pub use crate::bvp::Number;
pub use crate::scalar::Geometry;
