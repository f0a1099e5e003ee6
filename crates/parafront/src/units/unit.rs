//! A unit: its dimension, and its size in SI.

/// The powers of length, mass, time, temperature and amount of substance.
pub(super) type Dimension = [i32; 5];

/// A unit is `factor`·10^`decades` times its SI unit. Powers of ten are kept apart, so that they
/// cancel exactly.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Unit {
    pub(super) dimension: Dimension,
    pub(super) factor: f64,
    pub(super) decades: i32,
    /// The zero of a temperature scale, in kelvin.
    pub(super) zero: f64,
}

impl Unit {
    pub(super) const ONE: Self = Self::new([0; 5], 1.0, 0);

    pub(super) const fn new(dimension: Dimension, factor: f64, decades: i32) -> Self {
        Self {
            dimension,
            factor,
            decades,
            zero: 0.0,
        }
    }

    /// This unit times a power of another. In a product, a degree is a difference.
    pub(super) fn times(self, other: Self, power: i32) -> Self {
        let is_plain_number = |unit: Self| unit.dimension == Self::ONE.dimension;
        Self {
            dimension: std::array::from_fn(|i| self.dimension[i] + power * other.dimension[i]),
            factor: self.factor * other.factor.powi(power),
            decades: self.decades + power * other.decades,
            zero: if is_plain_number(self) && power == 1 {
                other.zero
            } else {
                0.0
            },
        }
    }

    /// How many SI units make one of this.
    pub(crate) fn size(self) -> f64 {
        self.factor * 10_f64.powi(self.decades)
    }

    /// The SI value of 0 in this unit.
    pub(crate) fn zero(self) -> f64 {
        self.zero
    }

    pub(crate) fn is_si(self) -> bool {
        self.size() == 1.0 && self.zero == 0.0
    }

    /// The result is rounded to 15 digits, so that 32 °F, 0 °C and 273.15 K are the same number.
    pub(crate) fn to_si(self, value: f64) -> f64 {
        if self.is_si() {
            return value;
        }
        let converted = value * self.size() + self.zero;
        format!("{converted:.14e}").parse().unwrap_or(converted)
    }
}
