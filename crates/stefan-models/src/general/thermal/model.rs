//! What a thermal solution means: its samples, its profiles and its heat.

use keller_box::adaptive::{Balance, Integrator, Moment, Side};

use super::law::{Law, Regime};
use crate::general::log::Log;
use crate::general::march::{Clock, Model, time_to_close};
use crate::{EnergyBalance, Sample};

/// A node as it lies in the body.
struct Parcel {
    depth: f64,
    u: f64,
    /// Its volume under unit area of the original surface, times the heat that unit volume has gained.
    heat: f64,
}

impl Law<'_> {
    /// The nodes, by rising depth.
    fn parcels(&self, integrator: &Integrator<1>) -> impl Iterator<Item = Parcel> {
        let (boxes, [front], setup) = (integrator.boxes(), integrator.scalars(), self.setup);
        let (gap, stretch) = (
            self.gap(front.into()).value(),
            self.stretch(front.into()).value(),
        );
        let regions = [
            (1, self.new, 0.0, front, stretch),
            (0, &setup.old, front, gap, 1.0),
        ];
        regions
            .into_iter()
            .flat_map(move |(region, medium, top, thickness, stretch)| {
                boxes.region(region).map(move |node| {
                    let (depth, u) = (
                        top + thickness * boxes.nodes()[node],
                        stretch * integrator.values()[node],
                    );
                    let volume =
                        thickness * boxes.weights()[node] * self.area(depth.into()).value();
                    let heat = volume * (medium.heat(u) - setup.initial_heat);
                    Parcel { depth, u, heat }
                })
            })
    }

    /// The sensible and the latent heat gained, in the direction of u.
    fn gains(&self, integrator: &Integrator<1>) -> [f64; 2] {
        let (setup, [front]) = (self.setup, integrator.scalars());
        // Simpson's rule is exact for these areas.
        let area = |fraction: f64| self.area((fraction * front).into()).value();
        let changed = front * (area(0.0) + 4.0 * area(0.5) + area(1.0)) / 6.0;
        let carried_off = if setup.new.is_none() {
            -changed * setup.initial_heat
        } else {
            0.0
        };
        let held: f64 = self.parcels(integrator).map(|parcel| parcel.heat).sum();
        [held + carried_off, setup.latent * changed]
    }

    pub(super) fn stored(&self, integrator: &Integrator<1>) -> f64 {
        self.gains(integrator).iter().sum()
    }

    pub(super) fn energy(&self, integrator: &Integrator<1>, supplied: f64) -> EnergyBalance {
        let ([sensible, latent], sign) = (self.gains(integrator), self.setup.scale.sign);
        // Adding zero turns −0 into 0.
        let [supplied, sensible, latent] =
            [supplied, sensible, latent].map(|heat| sign * heat + 0.0);
        EnergyBalance {
            supplied,
            sensible,
            latent,
        }
    }
}

impl Model for Law<'_> {
    fn enter(&mut self, clock: Clock, integrator: &mut Integrator<1>, log: &mut Log<'_>) -> bool {
        self.clock = clock;
        if self.regime == Regime::Standing && self.is_saturated {
            // The load's first departure from rest may be lost in rounding, but it is smooth from here.
            let probes = (1..60)
                .rev()
                .map(|halvings| clock.duration() * 0.5_f64.powi(halvings));
            let mut drives = probes.map(|elapsed| {
                self.prepare(elapsed);
                self.switch(self.present(integrator))
            });
            if drives
                .find(|&drive| drive != 0.0)
                .is_some_and(|drive| drive > 0.0)
            {
                return true;
            }
        }
        self.prepare(0.0);
        let Some(surface) = self.load.prescribed else {
            return false;
        };
        if self
            .triggers(self.present(integrator))
            .iter()
            .any(|trigger| trigger.1 > 0.0)
        {
            return true;
        }
        let (region, span) = (
            self.outer_region(),
            self.temperature_scales()[self.outer_region()],
        );
        let node = integrator.boxes().region(region).start;
        self.spans[region] = self.spans[region].max(surface.abs());
        if (integrator.values()[node] - surface).abs() > self.fineness.aim * span {
            let before = self.stored(integrator);
            integrator.values_mut()[node] = surface;
            log.heat[0] += self.stored(integrator) - before;
        }
        false
    }

    fn advance(&mut self, integrator: &Integrator<1>, at: &Moment<'_, 1>) {
        let (reading, region) = (self.reading(at), self.outer_region());
        self.spans[region] = self.spans[region].max(reading.surface.abs());
        self.is_armed |= self.switch(reading) < -self.hysteresis();
        if self.is_saturated {
            let body = &integrator.values()[integrator.boxes().region(0)];
            self.is_saturated = body.iter().all(|&u| u == 0.0);
        }
    }

    fn observe(&self, time: f64, _: &Integrator<1>, at: &Moment<'_, 1>) -> (Sample, [f64; 2]) {
        let (setup, reading) = (self.setup, self.reading(at));
        let front = reading.front.max(0.0);
        let flux = match (setup.is_prescribed, self.regime) {
            (false, _) => self.load.flux(reading.surface.into()).value(),
            (true, Regime::TwoPhase) => -at.flux(self, 1, Side::Left) / front,
            (true, _) => -at.flux(self, 0, Side::Left) / self.gap(0.0.into()).value(),
        };
        let area = self
            .area(if setup.new.is_none() { front } else { 0.0 }.into())
            .value();
        let sample = Sample {
            time,
            front,
            surface_value: setup.scale.temperature(reading.surface),
            surface_flux: setup.scale.sign * flux + 0.0,
        };
        (sample, [area * flux, 0.0])
    }

    fn remaining(&self, _: &Integrator<1>, at: &Moment<'_, 1>) -> f64 {
        let (setup, reading) = (self.setup, self.reading(at));
        let is_two_phase = self.regime == Regime::TwoPhase;
        if is_two_phase && setup.is_prescribed && reading.speed < 0.0 {
            // Held beyond the transition, the new phase thins but cannot vanish.
            let remaining = time_to_close(reading.front, -reading.speed);
            let then = setup.load(self.clock.reading(at.time() + 2.0 * remaining));
            let vanishes = then.prescribed.is_some_and(|surface| surface <= 0.0);
            return if vanishes {
                2.0 * remaining
            } else {
                f64::INFINITY
            };
        }
        if setup.size.is_none() || self.regime == Regime::Standing {
            return f64::INFINITY;
        }
        // A round core closes about as the root of the time left.
        let haste = if is_two_phase && setup.curvature > 0 {
            2.0
        } else {
            1.0
        };
        time_to_close(
            self.gap(reading.front.into()).value(),
            haste * reading.speed,
        )
    }

    fn is_sliver(&self, at: &Moment<'_, 1>) -> bool {
        let (aim, [front]) = (self.fineness.aim, at.s());
        let is_core = self.regime == Regime::TwoPhase && self.setup.curvature > 0;
        // The gap is a difference, and has few digits left beyond this.
        let thin = if is_core {
            3.0 * aim.sqrt()
        } else {
            (10.0 * aim).max(1e-10)
        };
        at.s_t()[0] < 0.0
            || self
                .setup
                .size
                .is_some_and(|size| size - front <= thin * size)
    }

    fn profile(&self, integrator: &Integrator<1>) -> (f64, Vec<(f64, f64)>) {
        let points = self
            .parcels(integrator)
            .map(|parcel| (parcel.depth, self.setup.scale.temperature(parcel.u)));
        (integrator.scalars()[0], points.collect())
    }
}
