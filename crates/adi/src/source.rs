//! The term f in u_t = ∇·(D∇φ(u)) + f(u, x, t).

use std::{fmt, sync::Arc};

use crate::{Function, Nodes, Point, Row, nodes::difference_step};

/// A source f(u, x, t) that evaluates a whole row of nodes in one call.
///
/// A [`Function`] is a source too. If it depends on u, it is differentiated by differences.
pub trait Source: Send + Sync {
    /// Writes f and ∂f/∂u at the points of `row`, where u has `values`. All have the same length.
    ///
    /// Where u is 0 the derivative need not be finite, as that of √u is not.
    fn evaluate(
        &self,
        row: Row<'_>,
        time: f64,
        values: &[f64],
        rate: &mut [f64],
        derivative: &mut [f64],
    );

    /// Whether f changes with time. If not, it is evaluated half as often.
    fn depends_on_time(&self) -> bool {
        true
    }

    /// Whether f changes with u. If not, the derivative is ignored.
    fn depends_on_value(&self) -> bool {
        true
    }

    /// Where narrow features lie, as [`Function::with_switches`] describes.
    fn switches(&self) -> &[Function] {
        &[]
    }
}

impl Source for Function {
    fn evaluate(
        &self,
        row: Row<'_>,
        time: f64,
        values: &[f64],
        rate: &mut [f64],
        derivative: &mut [f64],
    ) {
        if !self.depends_on_fields() {
            Function::evaluate(self, row, time, rate);
            return derivative.fill(0.0);
        }
        let size = values.iter().fold(0.0, |size, value| value.abs().max(size));
        for (nudged, &value) in rate.iter_mut().zip(values) {
            *nudged = value + difference_step(value, size);
        }
        self.evaluate_at(&Nodes::new(row, time, rate), derivative);
        self.evaluate_at(&Nodes::new(row, time, values), rate);
        for ((derivative, rate), &value) in derivative.iter_mut().zip(&*rate).zip(values) {
            *derivative = (*derivative - rate) / difference_step(value, size);
        }
    }

    fn depends_on_time(&self) -> bool {
        Function::depends_on_time(self)
    }

    fn depends_on_value(&self) -> bool {
        self.depends_on_fields()
    }

    fn switches(&self) -> &[Function] {
        Function::switches(self)
    }
}

/// A closure that returns f and ∂f/∂u.
pub(crate) struct PointwiseSource<F> {
    pub(crate) rate: F,
    pub(crate) depends_on_time: bool,
}

impl<F: Fn(f64, Point, f64) -> (f64, f64) + Send + Sync> Source for PointwiseSource<F> {
    fn evaluate(
        &self,
        row: Row<'_>,
        time: f64,
        values: &[f64],
        rate: &mut [f64],
        derivative: &mut [f64],
    ) {
        for ((point, &value), (rate, derivative)) in row
            .points()
            .zip(values)
            .zip(rate.iter_mut().zip(derivative))
        {
            (*rate, *derivative) = (self.rate)(value, point, time);
        }
    }

    fn depends_on_time(&self) -> bool {
        self.depends_on_time
    }
}

/// A problem's source. Code cannot be stored, so storing one is an error.
#[derive(Clone, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub(crate) enum AnySource {
    #[default]
    None,
    #[cfg_attr(feature = "serde", serde(skip))]
    UserDefined(Arc<dyn Source>),
}

impl AnySource {
    pub(crate) fn get(&self) -> Option<&dyn Source> {
        match self {
            Self::None => None,
            Self::UserDefined(source) => Some(source.as_ref()),
        }
    }
}

impl fmt::Debug for AnySource {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(if self.get().is_some() {
            "<source>"
        } else {
            "none"
        })
    }
}
