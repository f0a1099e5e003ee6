//! Heat that is released inside a material.

use std::fmt;
use std::sync::Arc;

use crate::curve::sorted;
use crate::load::Breakpoints;

/// A power per unit volume, in W/m³. A plain number converts into a constant source.
#[derive(Clone)]
pub struct Source(Form);

#[derive(Clone)]
enum Form {
    Constant(f64),
    Closure {
        function: Arc<dyn Fn(f64, f64, f64) -> f64 + Send + Sync>,
        breakpoints: Arc<Breakpoints>,
    },
}

impl Source {
    /// A source given by a closure of the depth (m), the time (s) and the temperature (K).
    pub fn from_fn(function: impl Fn(f64, f64, f64) -> f64 + Send + Sync + 'static) -> Self {
        Self::from_fn_with_breakpoints(function, [])
    }

    /// The same, with the times at which it is known to jump, bend or peak.
    pub fn from_fn_with_breakpoints(
        function: impl Fn(f64, f64, f64) -> f64 + Send + Sync + 'static,
        breakpoints: impl IntoIterator<Item = f64>,
    ) -> Self {
        Self(Form::Closure {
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
        if let Form::Closure {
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
            Form::Closure { breakpoints, .. } => &breakpoints.temperatures,
            _ => &[],
        }
    }

    /// The value at a depth, a time and a temperature.
    pub fn value(&self, depth: f64, time: f64, temperature: f64) -> f64 {
        match &self.0 {
            Form::Constant(value) => *value,
            Form::Closure { function, .. } => function(depth, time, temperature),
        }
    }

    pub(crate) fn constant(&self) -> Option<f64> {
        match self.0 {
            Form::Constant(value) => Some(value),
            Form::Closure { .. } => None,
        }
    }

    /// The times at which it is declared not to be smooth, rising.
    pub(crate) fn breakpoints(&self) -> &[f64] {
        match &self.0 {
            Form::Constant(_) => &[],
            Form::Closure { breakpoints, .. } => &breakpoints.times,
        }
    }
}

impl From<f64> for Source {
    fn from(value: f64) -> Self {
        Self(Form::Constant(value))
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Form::Constant(value) => write!(f, "Source({value})"),
            Form::Closure { .. } => f.write_str("Source(closure)"),
        }
    }
}
