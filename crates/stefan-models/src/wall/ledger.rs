//! Where a wall's heat went, for unit area of the original surface.

use keller_box::engine::Side;

use super::march::Run;
use crate::passes::present;
use crate::tuning::ROUNDINGS;
use crate::{EnergyBalance, Melting};

/// The heat in a wall and in all that has ablated from it, from the origins of its media.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Stored {
    sensible: f64,
    latent: f64,
    /// The size of the parts that were added up.
    magnitude: f64,
}

impl Stored {
    pub(super) fn total(self) -> f64 {
        self.sensible + self.latent
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Ledger {
    initial: Stored,
    /// The net heat through the surface.
    pub(super) surface: f64,
    /// The same through the back, and from the sources.
    elsewhere: f64,
    /// All that has flowed, in or out.
    gross: f64,
    /// The heat that would even out the initial temperature.
    uneven: f64,
}

impl Ledger {
    pub(super) fn add_inflow(&mut self, side: Side, heat: f64) {
        if side == Side::Left {
            self.surface += heat;
            self.gross += heat.abs();
        } else {
            self.add_source(heat);
        }
    }

    fn add_source(&mut self, heat: f64) {
        self.elsewhere += heat;
        self.gross += heat.abs();
    }

    /// Counts a change in what is stored as having been there from the start.
    pub(super) fn discount(&mut self, before: Stored, after: Stored) {
        self.initial.sensible += after.sensible - before.sensible;
        self.initial.latent += after.latent - before.latent;
    }
}

impl Run<'_, '_> {
    /// Opens the ledger, once the scales of the start are known.
    pub(super) fn open_ledger(&mut self) {
        self.ledger.initial = self.stored();
        let at = present(&self.engine);
        let law = &self.law;
        let capacities = law.scales.segments.iter().enumerate().map(|(index, own)| {
            let volume = law
                .setup
                .volume(law.depth(&at, index), law.width(&at, index));
            volume * own.potential / own.diffusivity
        });
        // The layer that holds least heat over the span bounds what the others can give it.
        self.ledger.uneven =
            capacities.fold(f64::INFINITY, f64::min) * law.scales.seen_span() / law.scales.span;
    }

    /// Adds the heat of the engine's last step.
    pub(super) fn account_for_step(&mut self) {
        let mut sums = [0.0; 3];
        for (weight, at) in self.engine.stages() {
            let [surface, back] = Side::BOTH.map(|side| self.law.inflow(&at, side));
            for (sum, rate) in sums.iter_mut().zip([surface, back, at.source(0)]) {
                *sum += weight * rate;
            }
        }
        self.ledger.add_inflow(Side::Left, sums[0]);
        self.ledger.add_inflow(Side::Right, sums[1]);
        self.ledger.add_source(sums[2]);
    }

    pub(super) fn stored(&mut self) -> Stored {
        let content = self.engine.content(&mut self.law)[0];
        let law = &self.law;
        let setup = law.setup;
        let at = present(&self.engine);
        let mut stored = Stored {
            sensible: content,
            ..Stored::default()
        };
        let weights = at.elements().weights();
        for (index, segment) in law.layout.segments.iter().enumerate() {
            let top = law.depth(&at, index);
            let width = law.width(&at, index);
            if let Some(fusion) = law.stratum(index).fusion.filter(|_| segment.is_liquid) {
                stored.latent += fusion * setup.volume(top, width);
            }
            let medium = law.medium(index);
            for node in at.elements().region(index) {
                let potential = law.potential_of(&at, index, at.node(node, 0));
                let area = setup.area_at(top + width * at.elements().nodes()[node]);
                let volume = weights[node] * width * area;
                // The enthalpy of a melting range includes its latent heat.
                let latent = volume * self.range_heat(segment.layer, medium.temperature(potential));
                stored.sensible -= latent;
                stored.latent += latent;
                stored.magnitude += (volume * medium.enthalpy(potential)[0]).abs();
            }
        }
        let recession = law.depth(&at, 0);
        for (layer, stratum) in setup.strata.iter().enumerate() {
            if let Some(ablator) = stratum
                .ablation
                .filter(|_| recession > stratum.span[0] || layer == 0)
            {
                let volume = setup.volume(
                    stratum.span[0],
                    recession.min(stratum.span[1]) - stratum.span[0],
                );
                let in_range = self.range_heat(layer, ablator.temperature);
                stored.sensible += volume * (ablator.enthalpy - in_range);
                stored.latent +=
                    volume * (ablator.latent_heat + stratum.fusion.unwrap_or(in_range));
            }
        }
        stored.magnitude += stored.latent.abs();
        stored
    }

    /// The latent heat in unit volume of a layer that has a melting range.
    fn range_heat(&self, layer: usize, temperature: f64) -> f64 {
        let material = &self.law.setup.wall.layers[layer].material;
        match material.melting {
            Some((melting @ Melting::Range { latent_heat, .. }, _)) => {
                material.density * latent_heat * melting.liquid_fraction(temperature)
            }
            _ => 0.0,
        }
    }

    pub(super) fn record_energy(&mut self) {
        let stored = self.stored();
        let initial = self.ledger.initial;
        let energy = EnergyBalance {
            supplied: self.ledger.surface + self.ledger.elsewhere,
            sensible: stored.sensible - initial.sensible,
            latent: stored.latent - initial.latent,
            least: 0.0,
        };
        let magnitude = stored.magnitude.max(initial.magnitude);
        // Heat also flows within a wall that does not start uniform.
        let flowed = self.ledger.gross.max(self.ledger.uneven);
        self.log
            .set_energy(energy, flowed, ROUNDINGS * f64::EPSILON * magnitude);
    }
}
