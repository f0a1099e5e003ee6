//! Numbers that carry their derivatives, which is how a system gets its Jacobian.

use std::array::from_fn;
use std::cmp::Ordering;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

/// A value with its derivatives with respect to `N` unknowns at two nodes and `K` scalars.
///
/// Arithmetic and comparisons work as for `f64`, and mix with `f64` on either side. A formula
/// written on these numbers has an exact Jacobian. A function that exists only for `f64` enters
/// through [`chain`](Self::chain) or [`with_partials`](Self::with_partials) if you know its
/// derivatives, and through [`map`](Self::map) if you do not.
#[derive(Clone, Copy, Debug)]
pub struct Dual<const N: usize, const K: usize = 0> {
    pub(crate) value: f64,
    pub(crate) left: [f64; N],
    pub(crate) right: [f64; N],
    pub(crate) scalars: [f64; K],
}

impl<const N: usize, const K: usize> Dual<N, K> {
    /// A number that depends on no unknown.
    #[inline(always)]
    pub const fn constant(value: f64) -> Self {
        Self {
            value,
            left: [0.0; N],
            right: [0.0; N],
            scalars: [0.0; K],
        }
    }

    /// A number that depends on one component, with these slopes at the two nodes.
    #[inline(always)]
    pub(crate) fn nodal(value: f64, component: usize, left: f64, right: f64) -> Self {
        let mut number = Self::constant(value);
        number.left[component] = left;
        number.right[component] = right;
        number
    }

    /// A number that depends on one scalar unknown, with this slope.
    #[inline(always)]
    pub(crate) fn scalar(value: f64, index: usize, slope: f64) -> Self {
        let mut number = Self::constant(value);
        number.scalars[index] = slope;
        number
    }

    /// The value alone. Whatever is computed from it is missing from the Jacobian.
    #[inline(always)]
    pub const fn value(self) -> f64 {
        self.value
    }

    /// A function of this number, given its `value` and `slope` here.
    ///
    /// A slope that is not finite, as that of √u at 0, counts as zero. That can slow Newton's
    /// method, but does not change the solution.
    #[inline(always)]
    pub fn chain(self, value: f64, slope: f64) -> Self {
        self.scaled(value, if slope.is_finite() { slope } else { 0.0 })
    }

    /// Your own Jacobian: a function of several numbers, given its `value` and its partial
    /// derivative with respect to each, as `(number, derivative)`.
    #[inline(always)]
    pub fn with_partials<const M: usize>(value: f64, partials: [(Self, f64); M]) -> Self {
        let mut result = Self::constant(value);
        for (number, slope) in partials {
            result = result.zip(number.chain(0.0, slope), value, |a, b| a + b);
        }
        result
    }

    /// A plain function of this number, differentiated by a central difference, or a one-sided
    /// one at the edge of the function's domain.
    pub fn map(self, function: impl Fn(f64) -> f64) -> Self {
        // Near ε^(1/3), which balances truncation against rounding.
        const RELATIVE_STEP: f64 = 6e-6;
        let value = function(self.value);
        let slope_over = |step: f64| {
            let (below, above) = (function(self.value - step), function(self.value + step));
            match (below.is_finite(), above.is_finite()) {
                (true, true) => (above - below) / (2.0 * step),
                (false, _) => (above - value) / step,
                (_, false) => (value - below) / step,
            }
        };
        let step = RELATIVE_STEP * self.value.abs();
        let slope = slope_over(step);
        // An argument near zero says nothing of its own scale, and rounding swallows the step.
        let resolved = (slope * step).abs() > 1e3 * f64::EPSILON * value.abs();
        let retry = !resolved && step < RELATIVE_STEP;
        self.chain(
            value,
            if retry {
                slope_over(RELATIVE_STEP)
            } else {
                slope
            },
        )
    }

    /// 1/x.
    #[inline(always)]
    pub fn recip(self) -> Self {
        1.0 / self
    }

    /// The square root.
    #[inline]
    pub fn sqrt(self) -> Self {
        let root = self.value.sqrt();
        self.chain(root, 0.5 / root)
    }

    /// A whole power.
    #[inline]
    pub fn powi(self, exponent: i32) -> Self {
        let slope = f64::from(exponent) * self.value.powi(exponent.saturating_sub(1));
        self.chain(self.value.powi(exponent), slope)
    }

    /// A real power.
    #[inline]
    pub fn powf(self, exponent: f64) -> Self {
        self.chain(
            self.value.powf(exponent),
            exponent * self.value.powf(exponent - 1.0),
        )
    }

    /// The exponential.
    #[inline]
    pub fn exp(self) -> Self {
        let value = self.value.exp();
        self.chain(value, value)
    }

    /// exp(x) − 1, accurate near 0.
    #[inline]
    pub fn exp_m1(self) -> Self {
        let value = self.value.exp_m1();
        self.chain(value, value + 1.0)
    }

    /// The natural logarithm.
    #[inline]
    pub fn ln(self) -> Self {
        self.chain(self.value.ln(), self.value.recip())
    }

    /// ln(1 + x), accurate near 0.
    #[inline]
    pub fn ln_1p(self) -> Self {
        self.chain(self.value.ln_1p(), (1.0 + self.value).recip())
    }

    /// The sine.
    #[inline]
    pub fn sin(self) -> Self {
        self.chain(self.value.sin(), self.value.cos())
    }

    /// The cosine.
    #[inline]
    pub fn cos(self) -> Self {
        self.chain(self.value.cos(), -self.value.sin())
    }

    /// The tangent.
    #[inline]
    pub fn tan(self) -> Self {
        let value = self.value.tan();
        self.chain(value, 1.0 + value * value)
    }

    /// The arcsine.
    #[inline]
    pub fn asin(self) -> Self {
        let cosine = ((1.0 - self.value) * (1.0 + self.value)).sqrt();
        self.chain(self.value.asin(), cosine.recip())
    }

    /// The arccosine.
    #[inline]
    pub fn acos(self) -> Self {
        let sine = ((1.0 - self.value) * (1.0 + self.value)).sqrt();
        self.chain(self.value.acos(), -sine.recip())
    }

    /// The arctangent.
    #[inline]
    pub fn atan(self) -> Self {
        self.chain(self.value.atan(), (1.0 + self.value * self.value).recip())
    }

    /// The hyperbolic sine.
    #[inline]
    pub fn sinh(self) -> Self {
        self.chain(self.value.sinh(), self.value.cosh())
    }

    /// The hyperbolic cosine.
    #[inline]
    pub fn cosh(self) -> Self {
        self.chain(self.value.cosh(), self.value.sinh())
    }

    /// The hyperbolic tangent.
    #[inline]
    pub fn tanh(self) -> Self {
        let value = self.value.tanh();
        self.chain(value, 1.0 - value * value)
    }

    /// The absolute value.
    #[inline]
    pub fn abs(self) -> Self {
        if self.value < 0.0 { -self } else { self }
    }

    /// The greater of two numbers. Unlike `f64::max`, it does not hide a NaN.
    #[inline]
    pub fn max(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        if self.value >= other.value || self.value.is_nan() {
            self
        } else {
            other
        }
    }

    /// The lesser of two numbers. Unlike `f64::min`, it does not hide a NaN.
    #[inline]
    pub fn min(self, other: impl Into<Self>) -> Self {
        -(-self).max(-other.into())
    }

    #[inline(always)]
    fn scaled(self, value: f64, slope: f64) -> Self {
        self.zip(self, value, |a, _| slope * a)
    }

    #[inline(always)]
    fn zip(self, other: Self, value: f64, rule: impl Fn(f64, f64) -> f64) -> Self {
        Self {
            value,
            left: from_fn(|i| rule(self.left[i], other.left[i])),
            right: from_fn(|i| rule(self.right[i], other.right[i])),
            scalars: from_fn(|i| rule(self.scalars[i], other.scalars[i])),
        }
    }
}

impl<const N: usize, const K: usize> From<f64> for Dual<N, K> {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self::constant(value)
    }
}

impl<const N: usize, const K: usize> Neg for Dual<N, K> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        self.scaled(-self.value, -1.0)
    }
}

impl<const N: usize, const K: usize> Sum for Dual<N, K> {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::constant(0.0), Add::add)
    }
}

/// One operator in its four forms: dual with dual, dual with `f64`, `f64` with dual, and in place.
macro_rules! operator {
    ($Op:ident $op:ident, $Assign:ident $assign:ident, |$a:ident, $b:ident| $both:expr, $first:expr, $second:expr) => {
        #[allow(
            clippy::suspicious_arithmetic_impl,
            reason = "the rules of differentiation"
        )]
        impl<const N: usize, const K: usize> $Op for Dual<N, K> {
            type Output = Self;
            #[inline(always)]
            fn $op(self, $b: Self) -> Self {
                let $a = self;
                $both
            }
        }

        impl<const N: usize, const K: usize> $Op<f64> for Dual<N, K> {
            type Output = Self;
            #[inline(always)]
            fn $op(self, $b: f64) -> Self {
                let $a = self;
                $first
            }
        }

        impl<const N: usize, const K: usize> $Op<Dual<N, K>> for f64 {
            type Output = Dual<N, K>;
            #[inline(always)]
            fn $op(self, $b: Dual<N, K>) -> Dual<N, K> {
                let $a = self;
                $second
            }
        }

        impl<const N: usize, const K: usize, T> $Assign<T> for Dual<N, K>
        where
            Self: $Op<T, Output = Self>,
        {
            #[inline(always)]
            fn $assign(&mut self, other: T) {
                *self = $Op::$op(*self, other);
            }
        }
    };
}

operator!(Add add, AddAssign add_assign, |a, b|
    a.zip(b, a.value + b.value, |da, db| da + db),
    Dual { value: a.value + b, ..a },
    b + a
);
operator!(Sub sub, SubAssign sub_assign, |a, b|
    a.zip(b, a.value - b.value, |da, db| da - db),
    Dual { value: a.value - b, ..a },
    b.scaled(a - b.value, -1.0)
);
operator!(Mul mul, MulAssign mul_assign, |a, b|
    a.zip(b, a.value * b.value, |da, db| da * b.value + a.value * db),
    a.scaled(a.value * b, b),
    b * a
);
operator!(Div div, DivAssign div_assign, |a, b|
    {
        let (quotient, inverse) = (a.value / b.value, b.value.recip());
        a.zip(b, quotient, |da, db| (da - quotient * db) * inverse)
    },
    a.scaled(a.value / b, b.recip()),
    b.scaled(a / b.value, -a / b.value / b.value)
);

impl<const N: usize, const K: usize, T: Copy + Into<Self>> PartialEq<T> for Dual<N, K> {
    fn eq(&self, other: &T) -> bool {
        self.value == (*other).into().value
    }
}

impl<const N: usize, const K: usize, T: Copy + Into<Self>> PartialOrd<T> for Dual<N, K> {
    fn partial_cmp(&self, other: &T) -> Option<Ordering> {
        self.value.partial_cmp(&(*other).into().value)
    }
}

#[cfg(test)]
mod tests {
    type Number = super::Dual<1, 1>;

    fn variable(value: f64) -> Number {
        Number::scalar(value, 0, 1.0)
    }

    #[test]
    fn every_rule_agrees_with_a_difference_quotient() {
        let formulas: [fn(Number) -> Number; 15] = [
            |x| (2.0 + x) * (x - 3.0) / (1.5 - x * x),
            |x| 2.0 / x + x / 3.0 - 4.0 * x.recip(),
            |x| x.sqrt() * x.powi(3) + x.powi(-2) + x.powi(0),
            |x| x.powf(1.7),
            |x| x.exp() + (-x).exp_m1(),
            |x| x.ln() * x.ln_1p(),
            |x| x.sin() * x.cos() + x.tanh(),
            |x| x.tan() + 2.0 * x.atan(),
            |x| x.asin() + 3.0 * x.acos(),
            |x| x.sinh() + 2.0 * x.cosh(),
            |x| (-x).abs() + x.max(0.1) + 3.0 * x.min(0.1) + x.min(x * x),
            |x| x.map(f64::atan),
            |x| Number::with_partials(x.value.powi(3), [(x, x.value.powi(2)), (x * x, x.value)]),
            |x| [x, x * x].into_iter().sum(),
            |mut x| {
                x *= x;
                x -= 2.0;
                x
            },
        ];
        for (index, formula) in formulas.iter().enumerate() {
            let at = |x: f64| formula(x.into()).value;
            let quotient = (at(0.7 + 1e-6) - at(0.7 - 1e-6)) / 2e-6;
            let slope = formula(variable(0.7)).scalars[0];
            assert!(
                (slope - quotient).abs() < 1e-8,
                "formula {index}: {slope} and {quotient}"
            );
        }
    }

    #[test]
    fn the_circular_and_hyperbolic_functions_keep_their_identities() {
        let x = variable(0.7);
        for same in [
            x.tan().atan(),
            x.sin().asin(),
            x.cos().acos(),
            (x.sinh() + x.cosh()).ln(),
        ] {
            assert!((same.value - 0.7).abs() < 1e-15 && (same.scalars[0] - 1.0).abs() < 1e-15);
        }
    }

    #[test]
    fn map_finds_a_slope_at_any_scale_and_at_the_edge_of_a_domain() {
        let slope = |x, function: fn(f64) -> f64| variable(x).map(function).scalars[0];
        for x in [0.0, 1e-300, 1e-12] {
            assert!((slope(x, f64::exp) - 1.0).abs() < 1e-9);
        }
        assert!((slope(1e-12, f64::ln) / 1e12 - 1.0).abs() < 1e-8);
        assert!((slope(0.0, |x| x.sqrt().powi(2)) - 1.0).abs() < 1e-9);
    }

    #[test]
    fn a_nan_survives_max_and_min() {
        assert!(variable(f64::NAN).max(0.0).value.is_nan());
        assert!(variable(0.0).min(f64::NAN).value.is_nan());
    }
}
