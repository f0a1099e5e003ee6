//! The crate against closed forms and published worked examples.

mod error_bars;
mod norms_and_fits;
mod sequences;
mod studies;
