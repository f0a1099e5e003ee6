//! The crate against closed forms and published worked examples.

mod norms_and_fits;
mod sequences;
mod studies;
