//! The equations of each regime, in coordinates that hold the front still.
//!
//! Both regions are written in the Kirchhoff potential ∫k dT. Under a heat flux the new phase's
//! unknown is u/s, which stays regular as the phase grows from nothing or shrinks back to it.

use keller_box::Dual;
use keller_box::adaptive::{Balance, Boxes, Edge, Edges, Moment, Side, Site, Terms};

use super::Setup;
use super::load::Load;
use crate::general::Fineness;
use crate::general::march::Clock;
use crate::general::property::Medium;

type Number = Dual<1, 1>;

/// No scale is so loose that a step may err by more than this fraction of the unknown's size.
const LOOSEST: f64 = 1e-3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Regime {
    /// The surface has not reached the transition, or has fallen back from it.
    Standing,
    /// The surface ablates.
    Receding,
    TwoPhase,
}

pub(super) struct Law<'a> {
    pub(super) setup: &'a Setup<'a>,
    pub(super) fineness: Fineness,
    pub(super) regime: Regime,
    pub(super) clock: Clock,
    pub(super) load: Load,
    /// The medium of region 1.
    pub(super) new: &'a Medium,
    depth: f64,
    /// 1 if the back of region 0 stands still, and 0 if it moves with the front.
    shrinkage: f64,
    /// The greatest |u| so far in each region.
    pub(super) spans: [f64; 2],
    /// Whether the regime has clearly left the event that began it.
    pub(super) is_armed: bool,
    /// Whether the body is at the transition throughout.
    pub(super) is_saturated: bool,
}

impl<'a> Law<'a> {
    pub(super) fn new(setup: &'a Setup<'a>, fineness: Fineness) -> Self {
        Self {
            setup,
            fineness,
            regime: Regime::Standing,
            clock: Clock::default(),
            load: setup.load(0.0),
            new: setup.new.as_ref().unwrap_or(&setup.old),
            depth: setup.depth(fineness),
            shrinkage: f64::from(setup.size.is_some()),
            spans: [-setup.initial, 0.0],
            is_armed: true,
            is_saturated: setup.initial == 0.0,
        }
    }

    pub(super) fn switch_to(&mut self, regime: Regime) {
        (self.regime, self.is_armed) = (regime, false);
    }

    /// The thickness of region 0.
    #[inline(always)]
    pub(super) fn gap(&self, front: Number) -> Number {
        self.depth - self.shrinkage * front
    }

    /// The area at a depth, over that of the original surface.
    #[inline(always)]
    pub(super) fn area(&self, depth: Number) -> Number {
        self.power((self.depth - depth) / self.depth)
    }

    #[inline(always)]
    pub(super) fn power(&self, radius: Number) -> Number {
        match self.setup.curvature {
            0 => 1.0.into(),
            1 => radius,
            _ => radius * radius,
        }
    }

    /// u over the unknown of region 1.
    #[inline(always)]
    pub(super) fn stretch(&self, front: Number) -> Number {
        if self.setup.is_prescribed {
            1.0.into()
        } else {
            front
        }
    }

    /// The temperature differences to which errors in each region are relative.
    pub(super) fn temperature_scales(&self) -> [f64; 2] {
        let (setup, [old, new]) = (self.setup, self.spans);
        let floor = 1e-3 * (setup.latent / self.new.capacity(0.0)).min(setup.scale.origin);
        let decides_onset = self.regime == Regime::Standing && old > 0.0 && !self.is_saturated;
        [
            if decides_onset { old } else { old.max(floor) },
            new.max(floor),
        ]
    }

    /// The depth to which errors in the front are relative while it is smaller.
    pub(super) fn front_scale(&self) -> f64 {
        let [old, new] = self.temperature_scales();
        let stefan = self.new.capacity(0.0) * old.max(new) / self.setup.latent;
        0.1 * self.setup.length * stefan.min(1.0)
    }
}

impl Balance<1> for Law<'_> {
    fn prepare(&mut self, elapsed: f64) {
        self.load = self.setup.load(self.clock.reading(elapsed));
    }

    #[inline(always)]
    fn potential(&self, region: usize, unknown: Number, [front]: [Number; 1]) -> Number {
        if region == 0 {
            return self.setup.old.conductivity.potential(unknown);
        }
        let (conductivity, stretch) = (&self.new.conductivity, self.stretch(front));
        let u = stretch.value() * unknown.value();
        let (mean, local) = (conductivity.mean(u), conductivity.value(u));
        let by_stretch = unknown.value() * (local - mean) / stretch.value();
        Dual::with_partials(
            mean * unknown.value(),
            [(unknown, local), (stretch, by_stretch)],
        )
    }

    #[inline(always)]
    fn terms(&self, at: &Site<1>) -> Terms<1> {
        let (setup, [front], [speed]) = (self.setup, at.s, at.s_t);
        let order = f64::from(setup.curvature);
        // The mesh's motion carries heat at the rate `drift`, and `spreading` is that rate's gradient.
        let (medium, u, area, change, drift, spreading) = if at.region == 0 {
            let (gap, area) = (self.gap(front), self.power((1.0 - at.x).into()));
            let drift = area * gap * speed;
            let spreading = -self.shrinkage * (order + 1.0) * drift;
            (
                &setup.old,
                at.u,
                area,
                gap * gap * at.u_t,
                drift * (1.0 - self.shrinkage * at.x),
                spreading,
            )
        } else {
            let (area, radius) = (self.area(front * at.x), 1.0 - front * at.x / self.depth);
            let (pace, stretching) = if setup.is_prescribed {
                (front * speed, 0.0.into())
            } else {
                (speed, speed * at.u)
            };
            let narrowing = if setup.curvature == 2 {
                2.0 * radius
            } else {
                order.into()
            };
            let (change, spreading) = (
                front * (front * at.u_t + stretching),
                pace * ((order + 1.0) * area - narrowing),
            );
            (
                self.new,
                self.stretch(front) * at.u,
                area,
                change,
                pace * area * at.x,
                spreading,
            )
        };
        let capacity = medium.capacity(u.value());
        // Counted from the initial state, the heat leaves no round-off ahead of a fast front.
        let datum = if at.region == 0 {
            setup.initial_heat
        } else {
            0.0
        };
        let heat = u.chain(medium.heat(u.value()) - datum, capacity);
        Terms::new(
            area * capacity * change + spreading * heat,
            area * at.gradient + drift * heat,
        )
    }

    fn condition(&self, at: &Edge<1>) -> Number {
        let [front] = at.s;
        match (at.region, at.side, self.load.prescribed) {
            (0, Side::Left, _) if self.regime != Regime::Standing => at.u,
            (_, Side::Left, Some(surface)) => at.u - surface,
            (0, Side::Left, None) => at.flux + self.gap(front) * self.load.flux(at.u),
            (_, Side::Left, None) => at.flux + self.load.flux(front * at.u),
            (0, Side::Right, _) if self.setup.size.is_some() => at.flux,
            (0, Side::Right, _) => at.u - self.setup.initial,
            (_, Side::Right, _) => at.u,
        }
    }

    fn scalar_equations(&self, at: &Edges<'_, 1>) -> [Number; 1] {
        let ([front], [speed]) = (at.s, at.s_t);
        let gap = self.gap(front);
        if gap <= 0.0 || self.setup.is_prescribed && self.regime == Regime::TwoPhase && front <= 0.0
        {
            return [f64::NAN.into()];
        }
        let taken =
            (self.setup.latent - self.setup.initial_heat) * speed - at.regions[0][0].flux / gap;
        [match self.regime {
            Regime::Standing => speed,
            Regime::Receding => taken - self.load.flux(0.0.into()),
            Regime::TwoPhase if self.setup.is_prescribed => {
                front * self.area(front) * taken + at.regions[1][1].flux
            }
            Regime::TwoPhase => self.area(front) * taken + at.regions[1][1].flux,
        }]
    }

    fn event(&self, at: &Moment<'_, 1>) -> f64 {
        self.triggers(self.reading(at))
            .into_iter()
            .fold(f64::NEG_INFINITY, |most, (_, value)| most.max(value))
    }

    /// An error that lies nearer to the surface or the front than the problem's shortest length soon
    /// dies away, and one in a small core involves little heat. Both count for less.
    fn scales(&self, boxes: &Boxes, unknowns: &[f64], scales: &mut [f64]) {
        let (setup, last) = (self.setup, boxes.nodes().len());
        let (front, least) = (
            unknowns[last],
            (self.fineness.step_tolerance() / LOOSEST).min(1.0),
        );
        let (gap, [old, new]) = (self.gap(front.into()).value(), self.temperature_scales());
        for node in boxes.region(0) {
            scales[node] = old / (gap * boxes.nodes()[node] / setup.length).clamp(least, 1.0);
        }
        let nearness = |depth: f64| {
            if setup.curvature > 0 {
                3.0 * (1.0 - depth / self.depth)
            } else {
                1.0
            }
        };
        for node in boxes.region(1) {
            let weight = (front / setup.length.min(100.0 * self.front_scale()))
                .min(nearness(front * boxes.nodes()[node]));
            let stretch = self
                .stretch(front.into())
                .value()
                .max(f64::MIN_POSITIVE.sqrt());
            scales[node] = new / weight.clamp(least, 1.0) / stretch;
        }
        let thinnest = if setup.is_prescribed && front > 0.0 {
            front.min(gap)
        } else {
            gap
        };
        let core = if self.regime == Regime::TwoPhase {
            nearness(front).min(1.0)
        } else {
            1.0
        };
        scales[last] = (front.max(self.front_scale()) / core).min(thinnest / least);
    }
}
