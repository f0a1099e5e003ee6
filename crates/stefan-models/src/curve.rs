//! Inputs that vary with time or with temperature.

use std::fmt;
use std::sync::Arc;

use crate::Error;

/// A function of one variable: of time (s) for a surface load, of temperature (K) for a material
/// property. A plain number converts into a constant curve.
#[derive(Clone)]
pub struct Curve(Form);

type Sampler = dyn Fn(f64) -> Option<Vec<f64>> + Send + Sync;

/// What is declared of a closure.
#[derive(Clone)]
struct Features {
    breakpoints: Arc<[f64]>,
    sampler: Option<Arc<Sampler>>,
}

#[derive(Clone)]
enum Form {
    Constant(f64),
    Closure {
        function: Arc<dyn Fn(f64) -> f64 + Send + Sync>,
        features: Arc<Features>,
    },
    Table {
        arguments: Arc<[f64]>,
        values: Arc<[f64]>,
    },
    /// The scale, a, b and the offset of [`Fuel::antoine`](crate::Fuel::antoine).
    Antoine([f64; 4]),
}

impl Curve {
    /// A curve given by a closure, which may have kinks, jumps and pulses: the solver looks for them.
    pub fn from_fn(function: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self::from_fn_with_breakpoints(function, [])
    }

    /// A closure with the arguments at which it is known to jump, bend or peak. Steps land on them,
    /// so a pulse of any width is found if one of them lies on it.
    pub fn from_fn_with_breakpoints(
        function: impl Fn(f64) -> f64 + Send + Sync + 'static,
        breakpoints: impl IntoIterator<Item = f64>,
    ) -> Self {
        Self(Form::Closure {
            function: Arc::new(function),
            features: Arc::new(Features {
                breakpoints: sorted(breakpoints),
                sampler: None,
            }),
        })
    }

    /// Replaces the solver's search for the pulses of a closure of time or of temperature, which evaluates
    /// it tens of thousands of times. Given the greatest argument, `sampler` returns arguments of which one
    /// or more lie on every pulse that has no breakpoint, or `None` to leave the search to the solver. Other
    /// curves ignore it.
    #[must_use]
    pub fn with_sampler(
        mut self,
        sampler: impl Fn(f64) -> Option<Vec<f64>> + Send + Sync + 'static,
    ) -> Self {
        if let Form::Closure { features, .. } = &mut self.0 {
            Arc::make_mut(features).sampler = Some(Arc::new(sampler));
        }
        self
    }

    /// The arguments up to `end` that its sampler gives, if it has one.
    pub(crate) fn samples(&self, end: f64) -> Option<Vec<f64>> {
        match &self.0 {
            Form::Closure { features, .. } => features.sampler.as_ref()?(end),
            _ => None,
        }
    }

    /// Linear interpolation between `(argument, value)` rows. A table is undefined beyond its ends.
    ///
    /// # Errors
    /// [`Error::InvalidTable`] unless there are two rows or more, all finite, with rising arguments.
    pub fn from_table(rows: impl IntoIterator<Item = (f64, f64)>) -> Result<Self, Error> {
        Self::table(rows, false)
    }

    /// As [`Curve::from_table`], but two rows with one argument are a jump. At that argument the curve
    /// has the first of their values.
    ///
    /// # Errors
    /// As [`Curve::from_table`], and for three rows with one argument.
    pub fn from_table_with_jumps(
        rows: impl IntoIterator<Item = (f64, f64)>,
    ) -> Result<Self, Error> {
        Self::table(rows, true)
    }

    pub(crate) fn from_antoine(coefficients: [f64; 4]) -> Self {
        Self(Form::Antoine(coefficients))
    }

    fn table(rows: impl IntoIterator<Item = (f64, f64)>, may_jump: bool) -> Result<Self, Error> {
        let (arguments, values): (Vec<f64>, Vec<f64>) = rows.into_iter().unzip();
        let invalid = |index: usize, reason| {
            Err(Error::InvalidTable {
                row: index + 1,
                reason,
            })
        };
        for (index, (argument, value)) in arguments.iter().zip(&values).enumerate() {
            if !(argument.is_finite() && value.is_finite()) {
                return invalid(index, "is not finite");
            }
            let is_after = |back: usize| index < back || *argument > arguments[index - back];
            let is_jump = may_jump && is_after(2) && index > 0 && *argument == arguments[index - 1];
            if !(is_after(1) || is_jump) {
                return invalid(index, "does not come after the row before it");
            }
        }
        if arguments.first() == arguments.last() {
            return invalid(arguments.len(), "is missing: a table needs two rows");
        }
        Ok(Self(Form::Table {
            arguments: arguments.into(),
            values: values.into(),
        }))
    }

    /// The value at `argument`; NaN beyond the ends of a table.
    pub fn value(&self, argument: f64) -> f64 {
        match &self.0 {
            Form::Constant(value) => *value,
            Form::Closure { function, .. } => function(argument),
            Form::Antoine([scale, a, b, offset]) => {
                scale * (a - b / (argument - offset).max(0.0)).exp()
            }
            Form::Table { arguments, values } => {
                let last = arguments.len() - 1;
                if !(arguments[0]..=arguments[last]).contains(&argument) {
                    return f64::NAN;
                }
                let Some(row) = arguments.partition_point(|&a| a < argument).checked_sub(1) else {
                    return values[0];
                };
                let fraction = (argument - arguments[row]) / (arguments[row + 1] - arguments[row]);
                if fraction < 0.5 {
                    values[row] + fraction * (values[row + 1] - values[row])
                } else {
                    values[row + 1] - (1.0 - fraction) * (values[row + 1] - values[row])
                }
            }
        }
    }

    pub(crate) fn constant(&self) -> Option<f64> {
        match self.0 {
            Form::Constant(value) => Some(value),
            _ => None,
        }
    }

    #[cfg(feature = "serde")]
    pub(crate) fn antoine(&self) -> Option<[f64; 4]> {
        match self.0 {
            Form::Antoine(coefficients) => Some(coefficients),
            _ => None,
        }
    }

    /// The arguments and values of a table.
    #[cfg(feature = "serde")]
    pub(crate) fn rows(&self) -> Option<Vec<(f64, f64)>> {
        let Form::Table { arguments, values } = &self.0 else {
            return None;
        };
        Some(std::iter::zip(arguments.iter().copied(), values.iter().copied()).collect())
    }

    /// The first and last argument of a table.
    pub(crate) fn table_span(&self) -> Option<(f64, f64)> {
        match &self.0 {
            Form::Table { arguments, .. } => Some((arguments[0], arguments[arguments.len() - 1])),
            _ => None,
        }
    }

    /// The arguments at which the curve is declared not to be smooth, rising.
    pub(crate) fn breakpoints(&self) -> &[f64] {
        match &self.0 {
            Form::Constant(_) | Form::Antoine(_) => &[],
            Form::Closure { features, .. } => &features.breakpoints,
            Form::Table { arguments, .. } => arguments,
        }
    }
}

impl From<f64> for Curve {
    fn from(value: f64) -> Self {
        Self(Form::Constant(value))
    }
}

impl fmt::Debug for Curve {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Form::Constant(value) => write!(f, "Curve({value})"),
            Form::Antoine(coefficients) => write!(f, "Curve(Antoine {coefficients:?})"),
            Form::Closure { .. } => f.write_str("Curve(closure)"),
            Form::Table { arguments, .. } => write!(f, "Curve(table of {} rows)", arguments.len()),
        }
    }
}

pub(crate) fn sorted(values: impl IntoIterator<Item = f64>) -> Arc<[f64]> {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values.into()
}
