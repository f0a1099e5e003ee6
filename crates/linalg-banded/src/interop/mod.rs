//! Conversions from and to the types of other crates, each behind the feature of its name.

#[cfg(feature = "faer")]
mod faer;
#[cfg(feature = "nalgebra")]
mod nalgebra;
