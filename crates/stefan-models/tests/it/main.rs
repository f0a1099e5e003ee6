//! The general solver against exact solutions and independent references.

mod cases;
mod exact;
mod failures;
mod loads;
mod papers;
mod reference;
mod support;
