//! The error that an element is allowed where the heat capacity is far from constant.
//!
//! No polynomial follows a kink, but Galerkin's error there is confined to the element and holds no net
//! heat. A result that is read at the distance L, or once heat has diffused that far, feels it only
//! through the kink in its own influence function. So an error e in an element of width w changes the
//! result by about e·(w/L)·(the relative change of the heat capacity across the element).

use keller_box::engine::Trial;

use super::law::WallLaw;
use super::setup::Place;
use crate::tuning::{AT_END, INSIDE, KINK_SHARE};

impl WallLaw<'_> {
    /// The least and the greatest potential at the ends of an element, before and after a step.
    fn potentials_between(&self, trial: &Trial<'_>, index: usize, nodes: [usize; 2]) -> [f64; 2] {
        let segment = &self.layout.segments[index];
        let width = self.scales.segments[index].width;
        let ends = [trial.start, trial.end].map(|values| nodes.map(|node| values[node]));
        let potentials = ends
            .as_flattened()
            .iter()
            .map(|&u| segment.potential(width, u));
        let low = potentials.clone().fold(f64::INFINITY, f64::min);
        [low, potentials.fold(f64::NEG_INFINITY, f64::max)]
    }

    /// Lowers the scales of a segment's elements that are within a melting range or a peak. A small error in
    /// their potential is a large one in their heat, which shows in full once they have left it.
    pub(super) fn tighten_in_peaks(&self, trial: &Trial<'_>, index: usize, scales: &mut [f64]) {
        let medium = self.medium(index);
        if medium.marked_levels().is_empty() {
            return;
        }
        let own = &self.scales.segments[index];
        let [top, bottom] = self.stratum(index).span;
        let degree = trial.elements.degree();
        let nodes = trial.elements.region(index);
        let scale = scales[nodes.start];
        for first in (nodes.start..nodes.end - 1).step_by(degree) {
            let last = first + degree;
            let [low, high] = self.potentials_between(trial, index, [first, last]);
            let base = medium.base_slope(low.midpoint(high));
            let inner = [INSIDE, 1.0 - INSIDE].map(|fraction| low + fraction * (high - low));
            let [lower, upper] = inner.map(|potential| medium.enthalpy(potential)[1]);
            let excess = lower.min(upper) / base;
            let reach = (self.setup.wall.end_time / base).sqrt().min(bottom - top);
            let width = own.width * (trial.elements.nodes()[last] - trial.elements.nodes()[first]);
            let factor = excess * (width / reach).min(1.0);
            if factor > 1.0 {
                let least = self
                    .accuracy
                    .least_scale(trial.end[first])
                    .max(own.least_unknown);
                for entry in &mut scales[first..=last] {
                    *entry = entry.min((scale / factor).max(least));
                }
            }
        }
    }

    pub(super) fn write_slack(&mut self, trial: &Trial<'_>, factors: &mut [f64]) {
        let degree = trial.elements.degree();
        for index in 0..self.layout.segments.len() {
            if self.medium(index).kinks().is_empty() {
                continue;
            }
            let nodes = trial.elements.region(index);
            for first in (nodes.start..nodes.end - 1).step_by(degree) {
                let last = first + degree;
                if let Some(slack) = self.element_slack(trial, index, [first, last]) {
                    // The ends of a segment decide events, and are left as they are.
                    factors[first.max(nodes.start + 1)..(last + 1).min(nodes.end - 1)].fill(slack);
                    self.scales.has_kinks = true;
                }
            }
        }
    }

    /// The slack of the element between two nodes of a segment, if it holds a kink during the step.
    fn element_slack(&self, trial: &Trial<'_>, index: usize, nodes: [usize; 2]) -> Option<f64> {
        let medium = self.medium(index);
        let width = self.scales.segments[index].width;
        let [low, high] = self.potentials_between(trial, index, nodes);
        let margin = AT_END * (high - low);
        let [least, greatest] = medium.slopes_past_kinks([low + margin, high - margin])?;

        let positions = nodes.map(|node| trial.elements.nodes()[node]);
        let own_width = (width * (positions[1] - positions[0])).max(f64::MIN_POSITIVE);
        let time_left = (self.next_readout - self.clock.time(trial.end_time)).max(0.0);
        let diffused = (time_left / greatest).sqrt();
        let to_probes = self.distance_to_probes(trial, index, positions);
        // A probe's peak may be at any time.
        if to_probes == 0.0 {
            return Some(1.0);
        }
        let to_ends = width * positions[0].min(1.0 - positions[1]);
        let has_isotherms = !self.setup.wall.isotherms.is_empty();
        let distance = diffused.max(if has_isotherms {
            0.0
        } else {
            to_probes.min(to_ends)
        });
        // The influence function varies over the segment, and early errors have the horizon's slack already.
        let reached = (self.clock.time(trial.end_time) / least).sqrt();
        let distance = distance.min(width).min(reached);
        // With no kink to speak of, the element's ordinary error still fades only as (w/L)².
        let strength = (greatest / least - 1.0).max(own_width / distance);
        let slack = KINK_SHARE * distance / (own_width * strength);
        Some(slack.max(1.0).min(self.accuracy.most_kink_slack()))
    }

    /// From the part of a segment between two `positions` to the nearest probe within the wall.
    fn distance_to_probes(&self, trial: &Trial<'_>, index: usize, positions: [f64; 2]) -> f64 {
        let setup = self.setup;
        let scalars = &trial.end[trial.elements.nodes().len()..];
        let top = self.layout.joints[index].depth(|i| scalars[i]);
        let width = self.scales.segments[index].width;
        let [from, to] = positions.map(|position| top + position * width);
        let thresholds = setup.thresholds.iter().map(|threshold| &threshold.0);
        let depths = setup
            .probes
            .iter()
            .chain(thresholds)
            .filter_map(|place| match place {
                Place::Inside { depth, .. } => Some(*depth),
                Place::Face(_) => None,
            });
        let distances = depths.map(|depth| (from - depth).max(depth - to).max(0.0));
        distances.fold(f64::INFINITY, f64::min)
    }
}
