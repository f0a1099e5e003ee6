//! Loads and sources that leave their range because of the solution.

use keller_box::engine::Side;

use super::march::Run;
use super::setup::Place;
use crate::error::Allowed;
use crate::passes::present;
use crate::{Error, Part};

impl Run<'_, '_> {
    /// The error for a load or a source that depends on the solution, and has left its range. Once the
    /// steps have collapsed, it may be about to.
    pub(super) fn invalid_input(&self, looks_ahead: bool) -> Option<Error> {
        const NEARBY: f64 = 1e-6;
        let at = present(&self.engine);
        let time = self.log.time();
        let factors = [1.0, 1.0 - NEARBY, 1.0 + NEARBY];
        let factors = &factors[..if looks_ahead { 3 } else { 1 }];
        let near = |temperature: f64| {
            let times = factors
                .iter()
                .map(move |f| (f * time).max(f64::MIN_POSITIVE));
            times.flat_map(move |time| factors.iter().map(move |f| (time, f * temperature)))
        };
        for side in Side::BOTH {
            let loads = self.law.setup.face(side).loads();
            for (name, load, allowed) in loads.filter(|(_, load, _)| load.curve().is_none()) {
                let temperature = self.law.temperature(&at, Place::Face(side));
                let mut values = near(temperature).map(|(time, t)| load.value(time, t));
                // A load may start on the edge of its range, which the pass's own error then crosses.
                let error =
                    self.engine.noise() * self.law.accuracy.aim * self.law.scales.widest_span();
                let is_borderline = !looks_ahead
                    && [-error, error]
                        .iter()
                        .any(|shift| allowed.admits(load.value(time, temperature + shift)));
                if let Some(value) = values.find(|&value| !(allowed.admits(value) || is_borderline))
                {
                    let allowed = allowed.description();
                    let error = Error::InvalidLoad {
                        name,
                        value,
                        time,
                        allowed,
                    };
                    return Some(if side == Side::Left {
                        error
                    } else {
                        error.within(Part::Back)
                    });
                }
            }
        }
        (0..self.law.layout.segments.len())
            .filter(|_| looks_ahead)
            .find_map(|index| {
                let source = self.law.stratum(index).source.as_ref()?;
                let mut values = at.elements().region(index).flat_map(|node| {
                    let depth = self.law.depth(&at, index)
                        + at.elements().nodes()[node] * self.width(index);
                    let potential = self.law.potential_of(&at, index, at.node(node, 0));
                    near(self.law.medium(index).temperature(potential))
                        .map(move |(time, t)| source.value(depth, time, t))
                });
                let value = values.find(|value| !value.is_finite())?;
                let allowed = Allowed::Finite.description();
                Some(self.blame(
                    index,
                    Error::InvalidLoad {
                        name: "source",
                        value,
                        time,
                        allowed,
                    },
                ))
            })
    }
}
