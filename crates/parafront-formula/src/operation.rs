//! The operations of the formula language. Each passes a NaN on, so that a solver can report it.

/// A quantity along a row.
#[derive(Clone, Copy, Debug)]
pub enum Values<'a> {
    Same(f64),
    Each(&'a [f64]),
}

impl Values<'_> {
    pub fn write_to(self, out: &mut [f64]) {
        match self {
            Self::Same(value) => out.fill(value),
            Self::Each(values) => out.copy_from_slice(values),
        }
    }
}

/// Declares operations with their meaning, which then serves both for one value and for a row.
macro_rules! operations {
    ($family:ident, $map:ident, $operands:pat, $count:literal,
     $($(#[$doc:meta])* $name:ident => $meaning:expr,)+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(super) enum $family {
            $($(#[$doc])* $name,)+
        }

        impl $family {
            #[inline]
            pub(super) fn apply(self, $operands: [f64; $count]) -> f64 {
                match self {
                    $(Self::$name => $meaning,)+
                }
            }

            /// The operation is chosen outside the loop, so that the loop vectorises.
            #[inline(always)]
            pub(super) fn apply_to_row(self, operands: [Values<'_>; $count], out: &mut [f64]) {
                match self {
                    $(Self::$name => $map(operands, out, |$operands| $meaning),)+
                }
            }
        }
    };
}

operations! {
    Unary, map_one, [a], 1,
    Negate => -a,
    Square => a * a,
    Sqrt => a.sqrt(),
    Cbrt => a.cbrt(),
    Abs => a.abs(),
    Sign => if a == 0.0 { 0.0 } else { a.signum() },
    Floor => a.floor(),
    Exp => a.exp(),
    Ln => a.ln(),
    Log10 => a.log10(),
    Sin => a.sin(),
    Cos => a.cos(),
    Tan => a.tan(),
    Asin => a.asin(),
    Acos => a.acos(),
    Atan => a.atan(),
    Sinh => a.sinh(),
    Cosh => a.cosh(),
    Tanh => a.tanh(),
    Erf => libm::erf(a),
    Erfc => libm::erfc(a),
}

operations! {
    Binary, map_two, [a, b], 2,
    Add => a + b,
    Subtract => a - b,
    Multiply => a * b,
    Divide => a / b,
    Power => unless_nan(a, b, a.powf(b)),
    Min => if a < b || a.is_nan() { a } else { b },
    Max => if a > b || a.is_nan() { a } else { b },
    Atan2 => a.atan2(b),
    Less => unless_nan(a, b, f64::from(a < b)),
    LessOrEqual => unless_nan(a, b, f64::from(a <= b)),
    /// A product in which zero beats infinity and NaN. It keeps the branch that a formula does not
    /// take out of its derivative.
    Scale => if a == 0.0 || b == 0.0 { 0.0 } else { a * b },
    /// `b` where the condition `a` holds, and 0 elsewhere.
    Where => if a == 0.0 { 0.0 } else if a.is_nan() { a } else { b },
    /// `b` where the condition `a` fails, and 0 elsewhere.
    Unless => if a == 0.0 { b } else { 0.0 },
}

#[inline(always)]
fn unless_nan(a: f64, b: f64, value: f64) -> f64 {
    if a.is_nan() || b.is_nan() {
        f64::NAN
    } else {
        value
    }
}

#[inline(always)]
fn map_one([a]: [Values<'_>; 1], out: &mut [f64], meaning: impl Fn([f64; 1]) -> f64) {
    match a {
        Values::Same(a) => out.fill(meaning([a])),
        Values::Each(a) => {
            for (out, &a) in out.iter_mut().zip(a) {
                *out = meaning([a]);
            }
        }
    }
}

#[inline(always)]
fn map_two([a, b]: [Values<'_>; 2], out: &mut [f64], meaning: impl Fn([f64; 2]) -> f64) {
    match (a, b) {
        (Values::Same(a), b) => map_one([b], out, |[b]| meaning([a, b])),
        (a, Values::Same(b)) => map_one([a], out, |[a]| meaning([a, b])),
        (Values::Each(a), Values::Each(b)) => {
            for ((out, &a), &b) in out.iter_mut().zip(a).zip(b) {
                *out = meaning([a, b]);
            }
        }
    }
}
