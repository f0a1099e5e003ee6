//! The general solver against exact solutions and independent references.

mod cases;
mod exact;
mod failures;
mod hard;
#[cfg(feature = "heat")]
mod heat;
mod kinks;
mod layers;
mod loads;
mod papers;
mod reference;
#[cfg(feature = "serde")]
mod stored;
mod support;
