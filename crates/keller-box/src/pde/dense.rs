//! The solution at any time.

use super::law::Balance;
use crate::engine::{Engine, Piecewise};

/// The fractions of a step at which it is kept: Chebyshev points, enough for its degree of five.
const FRACTIONS: [f64; 6] = [0.0, 0.0955, 0.3455, 0.6545, 0.9045, 1.0];

/// The fields at a `fraction` of the engine's last step.
pub(super) fn fields_at(engine: &Engine, law: &Balance<'_>, fraction: f64) -> Piecewise {
    let at = engine.within_last_step(fraction);
    let value = |node: usize, field: usize| at.node(node, field) * law.fields[field].unit;
    Piecewise::new(engine.elements(), value)
}

/// One step, kept.
#[derive(Clone, Debug)]
pub(super) struct Record {
    /// The times of its start and its end.
    pub(super) period: [f64; 2],
    /// The nearest times to those at which the terms are on this step's side of any jump.
    pub(super) window: [f64; 2],
    fields: [Piecewise; FRACTIONS.len()],
}

impl Record {
    pub(super) fn new(engine: &Engine, law: &Balance<'_>, period: [f64; 2], from: f64) -> Self {
        Self {
            period,
            window: [from, engine.time()].map(|elapsed| law.time(elapsed)),
            fields: FRACTIONS.map(|fraction| fields_at(engine, law, fraction)),
        }
    }

    /// The fields at a time within the step, by Lagrange's formula.
    pub(super) fn at(&self, time: f64) -> Piecewise {
        let [start, end] = self.period;
        let fraction = ((time - start) / (end - start)).min(1.0);
        let mut result = self.fields[0].clone();
        for (own, fields) in FRACTIONS.iter().zip(&self.fields).skip(1) {
            let others = FRACTIONS.iter().filter(|&other| other != own);
            let weight: f64 = others.map(|x| (fraction - x) / (own - x)).product();
            let pairs = fields.values().iter().zip(self.fields[0].values());
            for (sum, (value, first)) in result.values_mut().iter_mut().zip(pairs) {
                *sum += weight * (value - first);
            }
        }
        result
    }
}
