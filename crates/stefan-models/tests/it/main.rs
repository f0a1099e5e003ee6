//! The general solver against exact solutions and independent references.

mod cases;
mod exact;
mod failures;
mod loads;
mod reference;
mod support;
