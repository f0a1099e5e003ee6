//! Inputs that vary in time, and may depend on the solution.

use std::fmt;
use std::sync::Arc;

use crate::Curve;
use crate::curve::sorted;

/// A quantity at a face: a function of time (s), and perhaps of the face's temperature (K). A number
/// or a [`Curve`] of time converts into it.
#[derive(Clone)]
pub struct Load(Form);

#[derive(Clone)]
enum Form {
    OfTime(Curve),
    Coupled {
        function: Arc<dyn Fn(f64, f64) -> f64 + Send + Sync>,
        breakpoints: Arc<Breakpoints>,
    },
}

/// The rising times and temperatures at which a closure is known not to be smooth.
#[derive(Clone)]
pub(crate) struct Breakpoints {
    pub(crate) times: Arc<[f64]>,
    pub(crate) temperatures: Arc<[f64]>,
}

impl Breakpoints {
    pub(crate) fn in_time(times: impl IntoIterator<Item = f64>) -> Arc<Self> {
        Arc::new(Self {
            times: sorted(times),
            temperatures: sorted([]),
        })
    }
}

impl Load {
    /// A load given by a closure of the time and the face's temperature.
    pub fn from_fn(function: impl Fn(f64, f64) -> f64 + Send + Sync + 'static) -> Self {
        Self::from_fn_with_breakpoints(function, [])
    }

    /// The same, with the times at which it is known to jump, bend or peak.
    pub fn from_fn_with_breakpoints(
        function: impl Fn(f64, f64) -> f64 + Send + Sync + 'static,
        breakpoints: impl IntoIterator<Item = f64>,
    ) -> Self {
        Self(Form::Coupled {
            function: Arc::new(function),
            breakpoints: Breakpoints::in_time(breakpoints),
        })
    }

    /// Gives the temperatures at which its closure jumps, bends or peaks. Without them, a step may pass
    /// over a narrow window of temperature.
    #[must_use]
    pub fn with_temperature_breakpoints(
        mut self,
        breakpoints: impl IntoIterator<Item = f64>,
    ) -> Self {
        if let Form::Coupled {
            breakpoints: own, ..
        } = &mut self.0
        {
            Arc::make_mut(own).temperatures = sorted(breakpoints);
        }
        self
    }

    /// Those temperatures, rising.
    pub(crate) fn temperature_breakpoints(&self) -> &[f64] {
        match &self.0 {
            Form::Coupled { breakpoints, .. } => &breakpoints.temperatures,
            _ => &[],
        }
    }

    /// The value at a time and a temperature; NaN beyond the ends of a table.
    pub fn value(&self, time: f64, temperature: f64) -> f64 {
        match &self.0 {
            Form::OfTime(curve) => curve.value(time),
            Form::Coupled { function, .. } => function(time, temperature),
        }
    }

    /// The curve of time, unless the load depends on the temperature.
    pub(crate) fn curve(&self) -> Option<&Curve> {
        match &self.0 {
            Form::OfTime(curve) => Some(curve),
            Form::Coupled { .. } => None,
        }
    }

    /// The times at which it is declared not to be smooth, rising.
    pub(crate) fn breakpoints(&self) -> &[f64] {
        match &self.0 {
            Form::OfTime(curve) => curve.breakpoints(),
            Form::Coupled { breakpoints, .. } => &breakpoints.times,
        }
    }
}

impl<C: Into<Curve>> From<C> for Load {
    fn from(curve: C) -> Self {
        Self(Form::OfTime(curve.into()))
    }
}

impl fmt::Debug for Load {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Form::OfTime(curve) => curve.fmt(f),
            Form::Coupled { .. } => f.write_str("Load(closure)"),
        }
    }
}
