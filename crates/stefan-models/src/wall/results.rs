//! What a pass over a wall ends with.

use keller_box::engine::Side;

use super::layout::JointKind;
use super::march::{Flow, Run};
use super::setup::{Model, Place};
use crate::passes::{Observed, Quantity, present};
use crate::tuning::ONSET_ERROR;

impl Run<'_, '_> {
    /// Records the results of a run that ended in this way, or failed.
    pub(super) fn record_results(&mut self, ending: Option<&Flow>) {
        self.record_energy();
        if self.law.scales.has_kinks {
            self.log.note_kinks();
        }
        let law = &self.law;
        let setup = law.setup;
        let at = present(&self.engine);
        let span = law.scales.widest_span();
        let mut row = Vec::new();
        law.read(&at, &mut row);
        let is_extinct = matches!(ending, Some(Flow::Extinct { .. }));
        if let Some(&Flow::Extinct { left }) = ending {
            self.log.add_extinction(left);
            row[0] = setup.thickness();
            if setup.model == Model::Wall {
                row[3] = setup.thickness();
            }
            self.log.add_sample(&row);
        }
        // A receding surface may have stopped within the error, so only a held face is exact.
        let is_held =
            |place| matches!(place, Place::Face(side) if setup.face(side).0.temperature.is_some());
        let temperature_scale = |place| if is_held(place) { 0.0 } else { span };
        let surface = Place::Face(Side::Left);
        // A front that the pass may have just missed would have come this far within the aim.
        let reach = (law.scales.segments[0].diffusivity * self.log.time()).sqrt();
        let missed = if matches!(ending, Some(Flow::Continue)) && self.is_birth_imminent() {
            reach
        } else {
            0.0
        };
        // Just after its onset, a front errs by its speed times the error in that time.
        let speeds = law.layout.joints.iter().filter(|joint| !joint.is_marker());
        let speeds = speeds.map(|joint| joint.speed(|i| at.scalar_rate(i)).abs());
        let timing = ONSET_ERROR * self.log.time() * speeds.fold(0.0, f64::max);
        self.log.set(
            Quantity::Front,
            row[0],
            if is_extinct {
                0.0
            } else {
                row[0].max(missed).max(timing)
            },
        );
        // A front that holds a small part of the heat may take up all that the balance lacks.
        let per_heat: Vec<f64> = (0..law.layout.segments.len())
            .filter(|&index| law.layout.joints[index].kind == JointKind::Front && !is_extinct)
            .filter_map(|index| {
                Some((law.stratum(index).fusion? * setup.area_at(law.depth(&at, index))).recip())
            })
            .collect();
        self.log
            .set_per_heat(Quantity::Front, per_heat.last().copied().unwrap_or(0.0));
        self.log.set(
            Quantity::SurfaceTemperature,
            row[1],
            temperature_scale(surface),
        );
        if setup.model != Model::Wall {
            return;
        }

        let isotherms = &setup.wall.isotherms;
        self.log
            .set_wall_outputs([setup.probes.len(), isotherms.len(), self.reached.len()]);
        self.log.set(
            Quantity::SurfaceHeat,
            self.ledger.surface,
            self.ledger.surface.abs(),
        );
        if setup
            .strata
            .iter()
            .any(|stratum| stratum.ablation.is_some())
        {
            self.log
                .set(Quantity::Recession, row[3], row[3].max(missed));
        }
        for (index, joint) in law.layout.fronts().enumerate() {
            let depth = joint.depth(|i| at.scalar(i)).max(0.0);
            self.log.set(Quantity::MeltingFront(index), depth, depth);
            self.log.set_per_heat(
                Quantity::MeltingFront(index),
                per_heat.get(index).copied().unwrap_or(0.0),
            );
        }
        let back = (Quantity::BackTemperature, Place::Face(Side::Right));
        let probes = (0..)
            .map(Quantity::Temperature)
            .zip(setup.probes.iter().copied());
        for (quantity, place) in probes.chain([back]) {
            if law.exists(&at, place) && (!is_extinct || quantity == Quantity::BackTemperature) {
                self.log.set(
                    quantity,
                    law.temperature(&at, place),
                    temperature_scale(place),
                );
            }
        }
        for (index, &level) in isotherms.iter().enumerate().filter(|_| !is_extinct) {
            if let Some((depth, gradient)) = law.isotherm(&at, level) {
                let scale = gradient.map_or(depth, |gradient| span / gradient);
                self.log.set(Quantity::IsothermDepth(index), depth, scale);
            }
        }
        for (index, &time) in self.reached.iter().enumerate() {
            if let Some(time) = time {
                self.log.set(Quantity::ThresholdTime(index), time, time);
                self.log.add_readout(time);
            }
        }
        let faces = [
            Quantity::PeakSurfaceTemperature,
            Quantity::PeakBackTemperature,
        ];
        let quantities = faces
            .into_iter()
            .chain((0..).map(Quantity::PeakTemperature));
        for (quantity, &(place, peak)) in quantities.zip(&self.peaks.temperatures) {
            if peak.value.is_finite() {
                let scale = span + peak.doubt / law.accuracy.floor(false);
                self.log.set(quantity, peak.value, scale);
            }
            // A peak that is imposed, or is only the error on the initial temperature, needs no care.
            let rise = peak.value - law.initial_temperature(place);
            let is_late = peak.time > law.accuracy.aim.sqrt() * self.log.time();
            let least = if is_late {
                law.accuracy.aim
            } else {
                law.accuracy.aim.sqrt()
            };
            if rise > least * span && !is_held(place) {
                self.log.add_readout(peak.time);
                // A peak that seems to be on a kink of a load follows it, by the time that heat takes to come.
                if let Some([start, end]) = setup.schedule.stretch(peak.time) {
                    let soon = start + law.accuracy.aim * (end - start);
                    if peak.time < soon {
                        self.log.add_readout(soon);
                    }
                }
            }
        }
        let front = self.peaks.front;
        if front.value.is_finite() {
            self.log.set(Quantity::PeakFront, front.value, front.value);
        }
    }
}
