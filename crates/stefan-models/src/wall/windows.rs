//! Sources and loads that depend on the temperature, and the temperatures at which they are not smooth.
//!
//! A step reads them only at its stages. Where the temperature is nearly uniform, as on a face, a narrow
//! window could fall between two, and no estimate would show it. So such a temperature is approached by
//! ever shorter steps. A jump there is spread over a band within the aim, so that a load that switches
//! itself off, as a thermostat does, has a solution that stays in the band.

use keller_box::engine::{Number, Side};

use super::law::WallLaw;
use super::march::Run;
use crate::Error;
use crate::error::Allowed;
use crate::tuning::{APPROACH, BAND, DIFFERENCE, LEAST_BAND, RECENT};

/// The change that a step may make to temperatures that `span` a range and move in the direction of
/// `change`, among rising `levels`. Passing one by less than `blur` is no harm.
fn allowed_change(levels: &[f64], span: [f64; 2], change: f64, blur: f64) -> Option<f64> {
    let (distance, gap) = if change > 0.0 {
        let ahead = &levels[levels.partition_point(|&level| level <= span[1])..];
        (
            ahead.first()? - span[1],
            ahead.get(1).map(|next| next - ahead[0]),
        )
    } else {
        let ahead = &levels[..levels.partition_point(|&level| level < span[0])];
        let (nearest, beyond) = ahead.split_last()?;
        (span[0] - nearest, beyond.last().map(|next| nearest - next))
    };
    let beyond = gap.map_or(blur, |gap| gap.min(blur));
    Some(APPROACH * (distance + beyond.max(span[1] - span[0])))
}

impl WallLaw<'_> {
    /// Half the width of the band about a temperature.
    fn band(&self, temperature: f64) -> f64 {
        (BAND * self.accuracy.aim * self.scales.seen_span()).max(LEAST_BAND * temperature)
    }

    /// A function of the temperature's `rise` above `origin`, with its derivative if that is needed. It is
    /// straight within the band about each of its `levels`.
    #[inline(always)]
    pub(super) fn of_rise<const D: usize>(
        &self,
        rise: Number<D>,
        origin: f64,
        levels: &[f64],
        function: impl Fn(f64) -> f64,
    ) -> Number<D> {
        let mut step = DIFFERENCE * origin;
        if let Some([level, room]) = nearest_level(levels, origin + rise.value()) {
            let centre = level - origin;
            let band = self.band(level).min(0.25 * room);
            let offset = rise.value() - centre;
            if offset.abs() < band {
                let [below, above] = [centre - band, centre + band].map(&function);
                let slope = (above - below) / (2.0 * band);
                return rise.chain(below + slope * (offset + band), slope);
            }
            // The quotient must not reach over a level.
            step = step.min(0.25 * room).copysign(offset);
        }
        let value = function(rise.value());
        if D == 0 {
            return value.into();
        }
        rise.chain(value, (function(rise.value() + step) - value) / step)
    }

    /// The net flux into a face whose temperature is `origin + rise`.
    pub(super) fn face_load<const D: usize>(
        &self,
        side: Side,
        time: f64,
        origin: f64,
        rise: Number<D>,
    ) -> Number<D> {
        let face = self.setup.face(side);
        let levels = &self.setup.face_levels[side as usize];
        self.of_rise(rise, origin, levels, |rise| {
            face.net_flux(time, origin, rise)
        })
    }
}

/// The one of some rising `levels` that is nearest to a temperature, and its distance from its neighbours.
fn nearest_level(levels: &[f64], temperature: f64) -> Option<[f64; 2]> {
    let above = levels.partition_point(|&level| level < temperature);
    let distance = |index: usize, from: f64| {
        levels
            .get(index)
            .map_or(f64::INFINITY, |level| (level - from).abs())
    };
    let is_below_nearer =
        distance(above.wrapping_sub(1), temperature) < distance(above, temperature);
    let index = above - usize::from(is_below_nearer);
    let level = *levels.get(index)?;
    Some([
        level,
        distance(index.wrapping_sub(1), level).min(distance(index + 1, level)),
    ])
}

impl Run<'_, '_> {
    /// Limits the next step, by the rates at the end of the last.
    pub(super) fn approach_windows(&mut self) -> Result<(), Error> {
        let law = &self.law;
        let [before, now] =
            [1.0 - RECENT, 1.0].map(|fraction| self.engine.within_last_step(fraction));
        let elements = now.elements();
        let mut longest = f64::INFINITY;
        let mut limit = |levels: &[f64], index: usize, nodes: [usize; 2]| {
            if levels.is_empty() {
                return;
            }
            let [old, new] = [&before, &now]
                .map(|at| nodes.map(|node| law.temperature_of(at, index, at.node(node, 0))));
            let span = [new[0].min(new[1]), new[0].max(new[1])];
            for change in [new[0] - old[0], new[1] - old[1]] {
                if let Some(allowed) = allowed_change(levels, span, change, law.band(span[1])) {
                    longest = longest.min(allowed / change.abs() * (now.time() - before.time()));
                }
            }
        };
        for index in 0..law.layout.segments.len() {
            let nodes = elements.region(index);
            if let Some(source) = &law.stratum(index).source {
                for first in (nodes.start..nodes.end - 1).step_by(elements.degree()) {
                    limit(
                        source.temperature_breakpoints(),
                        index,
                        [first, first + elements.degree()],
                    );
                }
            }
            for side in Side::BOTH
                .into_iter()
                .filter(|&side| law.layout.outermost(side) == index)
            {
                let node = [nodes.start, nodes.end - 1][side as usize];
                limit(&law.setup.face_levels[side as usize], index, [node; 2]);
            }
        }
        if Allowed::Positive.admits(longest) {
            self.engine.limit_step_size(longest)?;
        }
        Ok(())
    }
}
