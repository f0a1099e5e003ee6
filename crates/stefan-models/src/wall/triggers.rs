//! What ends an engine's run.
//!
//! Each watch has a value that is positive when it is due, and a margin: the error that the value may
//! have at the pass's aim. So the pass's own error sets nothing off.

use keller_box::engine::{Instant, Side, find_peak};

use super::law::WallLaw;
use super::layout::JointKind;
use super::setup::Model;
use crate::tuning::{FLUX_MARGIN, LEAST_SPAN, LIMIT_MARGINS, LOAD_ROUNDINGS, NEAR_MELTING};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum WatchKind {
    /// An end of a segment passes the melting point.
    Birth(usize, Side),
    /// The temperature of a held face does.
    HeldBirth(Side),
    /// A segment has no width left.
    Closure(usize),
    /// A film has no more than its lag left, on a face that is held at the melting point.
    HeldClosure(Side),
    AblationStart,
    AblationStop,
    /// A threshold is reached, from below if the sign is 1.
    Threshold(usize, f64),
    /// A segment passes a potential beyond which it leaves the model, upwards if the sign is 1.
    Limit(usize, f64, f64),
    /// The inside of a segment passes the melting point.
    Interior(usize),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Watch {
    pub(super) kind: WatchKind,
    /// The time since which it has stood at zero or above, if it has. A body that starts at its melting
    /// point melts from the moment that its load begins, however long that takes to show.
    pub(super) resting_since: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    pub(super) value: f64,
    pub(super) margin: f64,
}

impl Reading {
    /// A reading that is due whatever the error.
    const DUE: Self = Self {
        value: f64::MIN_POSITIVE,
        margin: 0.0,
    };
}

impl WallLaw<'_> {
    pub(super) fn is_held(&self, segment: usize, side: Side) -> bool {
        let is_face = self.layout.joint(segment, side).kind == JointKind::Face;
        is_face && self.setup.face(side).0.temperature.is_some()
    }

    /// Whether a segment reaches the centre, or the far end of an endless layer.
    pub(super) fn is_innermost(&self, segment: usize) -> bool {
        let has_no_back = self.setup.reaches_centre() || self.setup.thickness().is_infinite();
        has_no_back && segment == self.layout.outermost(Side::Right)
    }

    /// Whether a segment's phase goes on across an interface, with the same melting point and no
    /// resistance. A front then passes straight through, and none can start there.
    pub(super) fn continues_across(&self, index: usize, side: Side) -> bool {
        let layout = &self.layout;
        layout.joint(index, side).kind == JointKind::Interface && {
            let next = if side == Side::Right {
                index + 1
            } else {
                index - 1
            };
            self.stratum(index.min(next)).contact_resistance == 0.0
                && self.stratum(next).melting_point() == self.stratum(index).melting_point()
                && layout.segments[next].is_liquid == layout.segments[index].is_liquid
        }
    }

    /// Sets the watches of a new layout. Each threshold that is still to be reached has its sign.
    pub(super) fn set_watches(&mut self, thresholds: impl Iterator<Item = (usize, f64)>) {
        let mut kinds = Vec::new();
        for index in 0..self.layout.segments.len() {
            self.add_phase_watches(index, &mut kinds);
        }
        if self.layout.is_receding() {
            kinds.push(WatchKind::AblationStop);
        } else if self.stratum(0).ablation.is_some()
            && (self.stratum(0).fusion.is_none() || self.layout.segments[0].is_liquid)
        {
            kinds.push(WatchKind::AblationStart);
        }
        kinds.extend(thresholds.map(|(index, sign)| WatchKind::Threshold(index, sign)));
        for index in 0..self.layout.segments.len() {
            let medium = self.medium(index);
            let [least, greatest] = medium.valid();
            let limit = |temperature: f64, sign: f64| {
                WatchKind::Limit(index, medium.potential(temperature - medium.origin), sign)
            };
            kinds.push(limit(least.max(0.0), -1.0));
            kinds.extend(greatest.is_finite().then(|| limit(greatest, 1.0)));
        }
        let watch = |kind| Watch {
            kind,
            resting_since: None,
        };
        self.watches = kinds.into_iter().map(watch).collect();
    }

    fn add_phase_watches(&self, index: usize, kinds: &mut Vec<WatchKind>) {
        let stratum = self.stratum(index);
        let segment = &self.layout.segments[index];
        let held = Side::BOTH
            .into_iter()
            .find(|&side| self.is_held(index, side));
        if segment.is_stretched && !self.is_innermost(index) && !self.layout.has_marker(index) {
            let is_film = |&side: &Side| segment.lag[side as usize] > 0.0;
            kinds.push(
                held.filter(is_film)
                    .map_or(WatchKind::Closure(index), WatchKind::HeldClosure),
            );
        }
        if stratum.fusion.is_none() {
            return;
        }
        for side in Side::BOTH {
            // By the maximum principle, only a source can bring an insulated face to the melting point.
            let is_loaded = self.setup.face(side).loads().next().is_some();
            match self.layout.joint(index, side).kind {
                JointKind::Face if self.is_held(index, side) => {
                    kinds.push(WatchKind::HeldBirth(side))
                }
                JointKind::Face if is_loaded => kinds.push(WatchKind::Birth(index, side)),
                JointKind::Interface if self.continues_across(index, side) => {}
                JointKind::Interface => kinds.push(WatchKind::Birth(index, side)),
                _ => {}
            }
        }
        if stratum.source.is_some() && self.setup.model == Model::Wall {
            kinds.push(WatchKind::Interior(index));
        }
    }

    /// By how many kelvin a held face is beyond the melting point of the segment on it.
    pub(super) fn held_excess(&self, elapsed: f64, side: Side) -> f64 {
        let index = self.layout.outermost(side);
        let held = self.imposed_temperature(elapsed, side).unwrap_or(f64::NAN);
        self.layout.segments[index].wrong_sign() * (held - self.medium(index).origin)
    }

    /// The rounding in a temperature of a load, near a segment's origin.
    pub(super) fn load_rounding(&self, segment: usize) -> f64 {
        LOAD_ROUNDINGS * f64::EPSILON * self.medium(segment).origin
    }

    pub(super) fn reading(&self, kind: WatchKind, at: &Instant<'_>) -> Reading {
        let aim = self.accuracy.aim;
        let scales = &self.scales;
        let (value, margin) = match kind {
            WatchKind::Birth(index, side) if self.layout.segments[index].offset != 0.0 => {
                let potential = self.potential_of(at, index, at.end(index, side, 0));
                (-potential, aim * scales.segments[index].potential)
            }
            // The unknown has the potential's sign, and keeps it in a film of no width.
            WatchKind::Birth(index, side) => {
                let value = self.layout.segments[index].wrong_sign() * at.end(index, side, 0);
                (value, aim * scales.segments[index].unknown)
            }
            WatchKind::HeldBirth(side) => {
                let rounding = self.load_rounding(self.layout.outermost(side));
                (self.held_excess(at.time(), side), rounding)
            }
            WatchKind::Closure(index) => (-self.width(at, index), aim * self.width_scale(index)),
            WatchKind::HeldClosure(side) => {
                let index = self.layout.outermost(side);
                let segment = &self.layout.segments[index];
                let lag = segment.lag[side as usize];
                let is_undriven = self.held_excess(at.time(), side) >= 0.0
                    && self.clock.time(at.time()) > segment.newborn_until;
                (
                    if is_undriven {
                        lag - self.width(at, index)
                    } else {
                        -lag
                    },
                    0.0,
                )
            }
            WatchKind::AblationStart => return self.ablation_start(at),
            WatchKind::AblationStop => return self.ablation_stop(at),
            WatchKind::Threshold(index, sign) => {
                let (place, level) = self.setup.thresholds[index];
                let by_phase = self.phase_sign(self.locate(at, place).0, level);
                let excess = self.temperature(at, place) - level;
                // A held or a receding face can stand exactly on the level.
                if excess == 0.0 && (by_phase.is_none() || self.is_on_imposed_face(at, place)) {
                    return Reading::DUE;
                }
                by_phase.map_or((sign * excess, aim * scales.span), |side| {
                    (sign * side, 0.0)
                })
            }
            WatchKind::Limit(index, limit, sign) => {
                let margin = aim * scales.segments[index].potential;
                let is_absolute_zero = sign < 0.0 && self.medium(index).valid()[0] <= 0.0;
                let allowance = if is_absolute_zero {
                    0.0
                } else {
                    LIMIT_MARGINS * margin
                };
                (
                    self.extreme(at, index, sign).1 - sign * limit - allowance,
                    margin,
                )
            }
            WatchKind::Interior(index) => {
                let margin = aim * scales.segments[index].potential;
                (
                    self.interior_extreme(at, index).1 - LIMIT_MARGINS * margin,
                    margin,
                )
            }
        };
        Reading { value, margin }
    }

    fn ablation_start(&self, at: &Instant<'_>) -> Reading {
        let ablator = self.stratum(0).ablation;
        let (value, margin) = match self.imposed_temperature(at.time(), Side::Left) {
            Some(held) => (held - ablator.map_or(f64::NAN, |a| a.temperature), 0.0),
            None => {
                let potential = self.potential_of(at, 0, at.end(0, Side::Left, 0));
                let margin = self.accuracy.aim * self.scales.segments[0].potential;
                (
                    potential - ablator.map_or(f64::NAN, |a| a.potential),
                    margin,
                )
            }
        };
        Reading { value, margin }
    }

    /// The surface recedes while the load exceeds the flux into the body. The load is known exactly, so
    /// this finds a brief dip in it that the polynomial for the speed would smooth over.
    fn ablation_stop(&self, at: &Instant<'_>) -> Reading {
        let scales = &self.scales;
        let own = &scales.segments[0];
        let load = self.surface_flux(at);
        // A wall that has never left the ablation temperature draws nothing but rounding.
        let is_saturated = scales.seen_span() < LEAST_SPAN * self.medium(0).origin;
        let drawn = if is_saturated {
            0.0
        } else {
            -at.flux(0, Side::Left, 0) / self.setup.area_at(self.depth(at, 0))
        };
        let conducted = own
            .unknown
            .max(own.potential / (own.diffusivity * scales.step_size).sqrt());
        let enthalpy = self
            .stratum(0)
            .ablation
            .map_or(0.0, |ablator| ablator.enthalpy);
        let carried = enthalpy * scales.joints[0] / scales.step_size;
        let margin = FLUX_MARGIN * self.accuracy.aim * (conducted + carried);
        // A body that draws no heat stops when its load does.
        if load <= 0.0 && load - drawn <= margin {
            return Reading::DUE;
        }
        Reading {
            value: drawn - load,
            margin,
        }
    }

    /// The node at which `sign` times a segment's potential is greatest, and that value. Without a
    /// source it can only rise at an end, so no other node is looked at after the start.
    pub(super) fn extreme(&self, at: &Instant<'_>, index: usize, sign: f64) -> (usize, f64) {
        let nodes = at.elements().region(index);
        let is_start = self.clock.origin + at.time() == 0.0;
        let stride = if self.stratum(index).source.is_some() || is_start {
            1
        } else {
            nodes.len() - 1
        };
        let segment = &self.layout.segments[index];
        let width = self.width(at, index);
        let medium = self.medium(index);
        let potential = |node: usize| {
            let is_end = |side: &Side| node == [nodes.start, nodes.end - 1][*side as usize];
            match Side::BOTH.into_iter().find(is_end) {
                Some(side) if self.is_held(index, side) => {
                    let held = self.imposed_temperature(at.time(), side);
                    medium.potential(held.unwrap_or(f64::NAN) - medium.origin)
                }
                // A film that still lags does not have its face's temperature yet.
                Some(side) if segment.lag[side as usize] > width => 0.0,
                _ => segment.potential(width, at.node(node, 0)),
            }
        };
        let values = (nodes.clone().step_by(stride)).map(|node| (node, sign * potential(node)));
        values.fold((nodes.start, f64::NEG_INFINITY), |best, next| {
            if next.1 > best.1 { next } else { best }
        })
    }

    /// The position in a segment that is furthest towards the other phase, and its potential in that
    /// direction.
    pub(super) fn interior_extreme(&self, at: &Instant<'_>, index: usize) -> (f64, f64) {
        let sign = self.layout.segments[index].wrong_sign();
        let (node, value) = self.extreme(at, index, sign);
        let nodes = at.elements().region(index);
        let positions = at.elements().nodes();
        let is_inner = node > nodes.start && node + 1 < nodes.end;
        if !is_inner || value < -NEAR_MELTING * self.scales.segments[index].potential {
            return (positions[node], value);
        }
        let excess = |x: f64| sign * self.potential_of(at, index, at.value(index, 0, x));
        find_peak(excess, positions[node - 1], positions[node + 1])
    }
}
