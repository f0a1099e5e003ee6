//! How the heat capacity of a medium varies about its kinks.

use super::Medium;

/// A slope beside a kink is read at least this far from it, relatively, to stay clear of its rounding.
const CLEAR: f64 = 1e-13;
/// A slope beside a kink is read this fraction of the way to the next.
const BESIDE: f64 = 1e-6;
/// A jump of the heat capacity by this factor is worth following with a marker.
const MARKED_JUMP: f64 = 1.1;
/// So is a peak that is this many times the least capacity within this fraction of its temperature.
const MARKED_PEAK: f64 = 2.0;
const SHARP: f64 = 0.05;

impl Medium {
    /// The slopes of the enthalpy just below and just above the kink with this index.
    fn slopes_at_kink(&self, index: usize) -> [f64; 2] {
        let kink = self.kinks()[index];
        let neighbours = [index.wrapping_sub(1), index + 1].map(|index| self.kinks().get(index));
        let gaps = neighbours
            .into_iter()
            .flatten()
            .map(|next| (next - kink).abs());
        let whole = self.conductivity(kink) * self.temperature(kink).abs();
        let step = (BESIDE * gaps.fold(whole, f64::min)).max(CLEAR * (whole + kink.abs()));
        [kink - step, kink + step].map(|potential| self.enthalpy(potential)[1])
    }

    /// The least and the greatest slope of the enthalpy between two potentials, if a kink is between them.
    pub(crate) fn slopes_past_kinks(&self, [low, high]: [f64; 2]) -> Option<[f64; 2]> {
        let first = self.kinks().partition_point(|&kink| kink <= low);
        let end = self.kinks().partition_point(|&kink| kink < high);
        (first < end).then(|| {
            let at_kinks = (first..end).flat_map(|index| self.slopes_at_kink(index));
            let slopes = at_kinks.chain([low, high].map(|potential| self.enthalpy(potential)[1]));
            slopes.fold([f64::INFINITY, 0.0], |[least, greatest], slope| {
                [least.min(slope), greatest.max(slope)]
            })
        })
    }

    /// The least slope of the enthalpy at the kinks that are near a potential, in the sense of `SHARP`.
    pub(crate) fn base_slope(&self, potential: f64) -> f64 {
        let reach = SHARP * self.conductivity(potential) * self.temperature(potential);
        let slopes = self.slopes_past_kinks([potential - reach, potential + reach]);
        slopes.map_or(self.enthalpy(potential)[1], |[least, _]| least)
    }

    pub(super) fn find_marked_levels(&self) -> Vec<f64> {
        let slopes: Vec<[f64; 2]> = (0..self.kinks().len())
            .map(|i| self.slopes_at_kink(i))
            .collect();
        let is_marked = |&index: &usize| {
            let kink = self.kinks()[index];
            let [below, above] = slopes[index];
            let is_summit = index > 0
                && slopes[index - 1][1] < below
                && slopes.get(index + 1).is_some_and(|next| next[0] <= above);
            let is_within_range = self.temperature(kink) > 0.0;
            is_within_range
                && (below.max(above) > MARKED_JUMP * below.min(above)
                    || is_summit && below > MARKED_PEAK * self.base_slope(kink))
        };
        let marked = (0..self.kinks().len()).filter(is_marked);
        marked.map(|index| self.kinks()[index]).collect()
    }
}
