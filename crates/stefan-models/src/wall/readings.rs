//! Temperatures, isotherms, samples and profiles, from a wall's dense output.

use keller_box::engine::{Instant, Side};

use super::law::WallLaw;
use super::layout::JointKind;
use super::setup::{Model, Place};
use crate::passes::{Observed, refine};

impl WallLaw<'_> {
    pub(super) fn depth(&self, at: &Instant<'_>, joint: usize) -> f64 {
        self.layout.joints[joint].depth(|i| at.scalar(i))
    }

    pub(super) fn width(&self, at: &Instant<'_>, segment: usize) -> f64 {
        self.layout.width(segment, |i| at.scalar(i))
    }

    /// The potential for a value `u` of a segment's unknown.
    pub(super) fn potential_of(&self, at: &Instant<'_>, segment: usize, u: f64) -> f64 {
        self.layout.segments[segment].potential(self.width(at, segment), u)
    }

    pub(super) fn temperature_of(&self, at: &Instant<'_>, segment: usize, u: f64) -> f64 {
        self.medium(segment)
            .temperature(self.potential_of(at, segment, u))
    }

    /// The temperature of a face, as far as its load prescribes it.
    pub(super) fn imposed_temperature(&self, elapsed: f64, side: Side) -> Option<f64> {
        if side == Side::Left && self.layout.is_receding() {
            return self.stratum(0).ablation.map(|ablator| ablator.temperature);
        }
        self.setup.face(side).held(self.clock.load_time(elapsed))
    }

    /// The segment that holds a place, and the position in it. A place that has been ablated is at the
    /// surface.
    pub(super) fn locate(&self, at: &Instant<'_>, place: Place) -> (usize, f64) {
        let (layer, depth) = match place {
            Place::Face(side) => {
                return (self.layout.outermost(side), f64::from(side == Side::Right));
            }
            Place::Inside { layer, depth } => (layer, depth),
        };
        let segments = &self.layout.segments;
        let mut index = segments.partition_point(|segment| segment.layer < layer);
        if segments[index].layer != layer || depth <= self.depth(at, index) {
            return (index, 0.0);
        }
        while self.layout.joints[index + 1].scalar().is_some() && depth > self.depth(at, index + 1)
        {
            index += 1;
        }
        let position = (depth - self.depth(at, index)) / self.width(at, index);
        (index, position.clamp(0.0, 1.0))
    }

    pub(super) fn temperature(&self, at: &Instant<'_>, place: Place) -> f64 {
        let (index, position) = self.locate(at, place);
        let end = Side::BOTH
            .into_iter()
            .find(|&side| position == f64::from(side == Side::Right));
        let face = end.filter(|&side| self.layout.outermost(side) == index);
        face.and_then(|side| self.imposed_temperature(at.time(), side))
            .unwrap_or_else(|| {
                let u = end.map_or_else(
                    || at.value(index, 0, position),
                    |side| at.end(index, side, 0),
                );
                self.temperature_of(at, index, u)
            })
    }

    /// Whether the temperature at a place is that of a held or a receding face.
    pub(super) fn is_on_imposed_face(&self, at: &Instant<'_>, place: Place) -> bool {
        let location = self.locate(at, place);
        Side::BOTH.into_iter().any(|side| {
            location == self.locate(at, Place::Face(side))
                && self.imposed_temperature(at.time(), side).is_some()
        })
    }

    /// The temperature that a place starts at, or NaN if there is no such place.
    pub(super) fn initial_temperature(&self, place: Place) -> f64 {
        let setup = self.setup;
        match place {
            Place::Face(Side::Left) => setup.initial_temperature(0, 0.0),
            Place::Face(Side::Right) if setup.thickness().is_infinite() => f64::NAN,
            Place::Face(Side::Right) => {
                setup.initial_temperature(setup.strata.len() - 1, setup.thickness())
            }
            Place::Inside { layer, depth } => setup.initial_temperature(layer, depth),
        }
    }

    /// Whether a place has not been ablated.
    pub(super) fn exists(&self, at: &Instant<'_>, place: Place) -> bool {
        match place {
            Place::Face(Side::Left) => true,
            Place::Face(Side::Right) => self.setup.thickness().is_finite(),
            Place::Inside { depth, .. } => depth >= self.depth(at, 0),
        }
    }

    /// The temperature at a place, or NaN if there is no such place.
    pub(super) fn probe(&self, at: &Instant<'_>, place: Place) -> f64 {
        if self.exists(at, place) {
            self.temperature(at, place)
        } else {
            f64::NAN
        }
    }

    /// If `level` is a segment's melting point: ±1 for the side of it that the segment is on. A phase
    /// may lie at that temperature, and rounding must not decide its side.
    pub(super) fn phase_sign(&self, segment: usize, level: f64) -> Option<f64> {
        let melts_there = self.stratum(segment).melting_point() == Some(level);
        melts_there.then(|| -self.layout.segments[segment].wrong_sign())
    }

    /// The greatest depth at which the temperature passes `level`, and the gradient there if that decides it.
    pub(super) fn isotherm(&self, at: &Instant<'_>, level: f64) -> Option<(f64, Option<f64>)> {
        let elements = at.elements();
        let mut below: Option<f64> = None;
        for index in (0..self.layout.segments.len()).rev() {
            let sign = self.phase_sign(index, level);
            let medium = self.medium(index);
            let segment = &self.layout.segments[index];
            let width = self.width(at, index);
            let potential = medium.potential(level - medium.origin);
            let excess = |u: f64| sign.unwrap_or_else(|| segment.potential(width, u) - potential);
            let nodes = elements.region(index);
            for node in nodes.clone().rev() {
                let here = excess(at.node(node, 0));
                let Some(there) = below
                    .replace(here)
                    .filter(|there| (here > 0.0) != (*there > 0.0))
                else {
                    continue;
                };
                if node + 1 == nodes.end {
                    return Some((self.depth(at, index + 1), None));
                }
                let [upper, lower] = [node, node + 1].map(|node| elements.nodes()[node]);
                let unknown = (potential - segment.offset) / segment.stretch(width);
                let position = at.crossing(node, 0, unknown);
                let drop = (here - there).abs() / medium.conductivity(potential);
                let gradient = drop / ((lower - upper) * width);
                return Some((self.depth(at, index) + position * width, Some(gradient)));
            }
        }
        None
    }

    /// The deepest melting front.
    pub(super) fn deepest_front(&self, at: &Instant<'_>) -> Option<f64> {
        let deepest = self.layout.fronts().next_back()?;
        Some(deepest.depth(|i| at.scalar(i)).max(0.0))
    }

    /// The deepest melting front, or with none the recession.
    pub(super) fn front(&self, at: &Instant<'_>) -> f64 {
        self.deepest_front(at)
            .unwrap_or_else(|| self.depth(at, 0).max(0.0))
    }

    /// The heat that enters through a face in unit time, for unit area of the original surface.
    pub(super) fn inflow(&self, at: &Instant<'_>, side: Side) -> f64 {
        let face = self.setup.face(side);
        if side == Side::Left && self.layout.is_receding() {
            self.setup.area_at(self.depth(at, 0)) * self.surface_flux(at)
        } else if face.loads().next().is_none() {
            0.0
        } else if let Some(flux) = face.given_flux(self.clock.load_time(at.time())) {
            // The flux that balances the element has a rounding, which a very long run would add up.
            let joint = self.layout.outermost(side) + side as usize;
            self.setup.area_at(self.depth(at, joint)) * flux
        } else {
            side.outward() * at.flux(self.layout.outermost(side), side, 0)
        }
    }

    /// The net flux that the surface receives.
    pub(super) fn surface_flux(&self, at: &Instant<'_>) -> f64 {
        let face = self.setup.face(Side::Left);
        let time = self.clock.load_time(at.time());
        match (
            self.imposed_temperature(at.time(), Side::Left),
            self.layout.is_receding(),
        ) {
            (Some(temperature), true) => face.net_flux(time, temperature, 0.0),
            (Some(_), false) => 0.0 - at.flux(0, Side::Left, 0),
            (None, _) => {
                let medium = self.medium(0);
                let potential = self.potential_of(at, 0, at.end(0, Side::Left, 0));
                let rise = medium.rise(potential)[0].into();
                self.face_load::<0>(Side::Left, time, medium.origin, rise)
                    .value()
            }
        }
    }
}

impl Observed for WallLaw<'_> {
    fn read(&self, at: &Instant<'_>, row: &mut Vec<f64>) {
        let surface = self.temperature(at, Place::Face(Side::Left));
        row.extend([self.front(at), surface, self.surface_flux(at)]);
        if self.setup.model != Model::Wall {
            return;
        }
        row.extend([
            self.depth(at, 0).max(0.0),
            self.probe(at, Place::Face(Side::Right)),
        ]);
        row.extend(self.setup.probes.iter().map(|&place| self.probe(at, place)));
        let isotherms = self.setup.wall.isotherms.iter();
        row.extend(
            isotherms.map(|&level| self.isotherm(at, level).map_or(f64::NAN, |found| found.0)),
        );
        row.extend(
            self.layout
                .fronts()
                .map(|joint| joint.depth(|i| at.scalar(i)).max(0.0)),
        );
    }

    fn profile(&self, at: &Instant<'_>) -> (f64, Vec<(f64, f64)>) {
        let elements = at.elements();
        let at_nodes = |index: usize| {
            let point = move |node| {
                (
                    elements.nodes()[node],
                    self.temperature_of(at, index, at.node(node, 0)),
                )
            };
            elements.region(index).map(point)
        };
        let temperatures = (0..elements.regions())
            .flat_map(at_nodes)
            .map(|point| point.1);
        let range = temperatures.clone().fold(f64::NEG_INFINITY, f64::max)
            - temperatures.fold(f64::INFINITY, f64::min);
        let mut profile: Vec<(f64, f64)> = Vec::new();
        for index in 0..elements.regions() {
            let temperature = |x: f64| self.temperature_of(at, index, at.value(index, 0, x));
            let nodes: Vec<(f64, f64)> = at_nodes(index).collect();
            let mut points = vec![nodes[0]];
            for pair in nodes.windows(2) {
                refine(&temperature, [pair[0], pair[1]], range, &mut points);
            }
            let top = self.depth(at, index);
            let width = self.width(at, index).max(0.0);
            for point in &mut points {
                point.0 = top + point.0 * width;
            }
            // The temperature may jump at an interface, and depths must rise.
            if let (Some(last), JointKind::Interface) =
                (profile.last_mut(), self.layout.joints[index].kind)
            {
                last.0 = top.next_down();
            }
            profile.extend(points);
        }
        (self.front(at), profile)
    }
}
