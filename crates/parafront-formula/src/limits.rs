//! Bounds on a formula, far above real use. The case format's documentation lists them.

/// Brackets, signs and powers inside one another.
pub(crate) const FORMULA_DEPTH: usize = 100;
/// Distinct operations, those of the parameters that it uses included.
pub(crate) const FORMULA_OPERATIONS: usize = 10_000;
/// Times at which the formulas of a case switch.
pub const SWITCHES: usize = 100_000;
