//! Conduction with melting and freezing on a grid of one, two or three dimensions.
//!
//! The unknown is the enthalpy of each node's cell, so fronts need no tracking and may have any
//! shape. Energy balances to round-off, and the temperature obeys the maximum principle. Steps
//! follow the tolerance, not the explicit limit. Units are SI, and temperatures are in kelvin.
//!
//! ```
//! use adi::{Grid, Side, StepControl, Stepping};
//! use stefan_models::heat::{Problem, Region, Solver};
//! use stefan_models::{Material, Melting, Phase, Surface};
//!
//! // A quarter of a square bar of molten tin freezes from its cold sides.
//! let melting = Melting::Sharp { temperature: 505.0, latent_heat: 5.9e4 };
//! let tin = Material::new(7200.0, Phase::new(240.0, 60.0))
//!     .with_melting(melting, Phase::new(250.0, 32.0));
//! let grid = Grid::new([0.0..=0.04, 0.0..=0.04], [24, 24])?;
//! let problem = Problem::new(&grid, Region::new(tin, 555.0))
//!     .with_face(Side::XMin, Surface::temperature(375.0))
//!     .with_face(Side::YMin, Surface::temperature(375.0));
//! let mut solver = Solver::new(problem, StepControl::new(1e-4))?;
//! solver.run_to(8.0)?;
//! assert!((solver.state().liquid_volume() - 6.45e-4).abs() < 3e-5);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod body;
mod bounds;
mod conduction;
mod error;
mod explicit;
mod face;
mod implicit;
mod initial;
mod interfaces;
mod lanes;
mod linear;
mod loads;
mod problem;
mod regions;
mod ring;
mod solver;
mod source;
mod state;
mod step;
mod table;
mod tabulate;
mod windows;

pub use error::Error;
pub use face::Face;
pub use problem::{Problem, Region};
pub use solver::Solver;
pub use state::State;
