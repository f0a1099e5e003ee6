//! Builds the [`Tables`] from the materials' properties.

use super::table::{BLOCK, Buckets, Extremes, Inverse, Ramp, Table, Tables};
use crate::material::{PhaseNames, Property};
use crate::{Material, Melting, Phase};

/// The broken lines miss the integrals by at most this fraction of the temperature.
const MISFIT: f64 = 1e-8;
/// Beyond this factor from the starting temperature, that allowance grows as the factor's cube.
const NEARBY: f64 = 30.0;
/// Knots closer than this fraction of the temperature are one: the slope between them is noise.
const RESOLUTION: f64 = 1e-10;
/// The span between two joints of the properties is halved at most so often.
const MAX_HALVINGS: u32 = 12;

/// A material by its exact integrals.
struct Substance<'a> {
    material: &'a Material,
    start: f64,
    /// Where the enthalpy and the potential are zero.
    origin: f64,
    /// The specific heat and the conductivity below the origin, and above it.
    phases: [[Property; 2]; 2],
    is_sharp: bool,
    /// Whether the specific heat includes the latent heat of a melting range.
    is_mixture: bool,
}

impl<'a> Substance<'a> {
    fn new(material: &'a Material, start: f64) -> Self {
        let read = |phase: &Phase, names: PhaseNames, start: f64| {
            [
                Property::new(names[0], &phase.specific_heat, start),
                Property::new(names[1], &phase.conductivity, start),
            ]
        };
        let origin = material
            .melting
            .as_ref()
            .map_or(start, |(melting, _)| melting.temperatures()[0]);
        // Equal constant phases need no mixture, whose jumps are located only to rounding.
        let constants = |phase: &Phase| {
            phase
                .specific_heat
                .constant()
                .zip(phase.conductivity.constant())
        };
        let are_alike = |(_, liquid): &(Melting, Phase)| {
            constants(liquid).is_some() && constants(liquid) == constants(&material.solid)
        };
        let mixture = material
            .mixture()
            .filter(|_| !material.melting.as_ref().is_some_and(are_alike));
        let is_mixture = mixture.is_some();
        let (phases, is_sharp) = match (mixture, &material.melting) {
            (_, Some((Melting::Sharp { .. }, liquid))) => {
                let solid = read(&material.solid, Phase::SOLID, start.min(origin));
                (
                    [solid, read(liquid, Phase::LIQUID, start.max(origin))],
                    true,
                )
            }
            (mixture, _) => {
                let only = read(
                    mixture.as_ref().unwrap_or(&material.solid),
                    Phase::ONLY,
                    start,
                );
                ([only.clone(), only], false)
            }
        };
        Self {
            material,
            start,
            origin,
            phases,
            is_sharp,
            is_mixture,
        }
    }

    fn phase(&self, temperature: f64) -> &[Property; 2] {
        &self.phases[usize::from(temperature > self.origin)]
    }

    /// The integrals of the specific heat and of the conductivity, with no latent heat but a mixture's.
    fn integrals(&self, temperature: f64) -> [f64; 2] {
        let integral =
            |property: &Property| property.integral(temperature) - property.integral(self.origin);
        self.phase(temperature).each_ref().map(integral)
    }

    fn is_straight(&self, low: f64, high: f64) -> bool {
        let middle = low.midpoint(high);
        let distance = (middle / self.start).max(self.start / middle).abs();
        let allowed = MISFIT * middle.abs() * (distance / NEARBY).max(1.0).powi(3);
        let ends = [self.integrals(low), self.integrals(high)];
        // The middle alone would miss an inflection.
        [0.25, 0.5].into_iter().all(|fraction| {
            let inside = self.integrals(low + fraction * (high - low));
            (0..2).all(|which| {
                let rise = ends[1][which] - ends[0][which];
                let miss = inside[which] - (ends[0][which] + fraction * rise);
                miss.abs() * (high - low) <= allowed * rise
            })
        })
    }

    fn latent_heat(&self) -> f64 {
        let melting = self.material.melting.as_ref();
        melting.map_or(0.0, |(melting, _)| {
            self.material.density * melting.latent_heat()
        })
    }

    fn table(&self, temperatures: &[f64]) -> Table {
        let melting = self.material.melting.as_ref().map(|(melting, _)| *melting);
        let mut enthalpy = Vec::with_capacity(temperatures.len());
        let mut potential = Vec::with_capacity(temperatures.len());
        let mut liquid = Vec::with_capacity(temperatures.len());
        for (knot, &temperature) in temperatures.iter().enumerate() {
            let is_liquid_end = self.is_sharp
                && temperature == self.origin
                && temperatures[knot - 1] == temperature;
            let fraction = if is_liquid_end {
                1.0
            } else {
                melting.map_or(0.0, |melting| melting.liquid_fraction(temperature))
            };
            let latent = if self.is_mixture {
                0.0
            } else {
                fraction * self.latent_heat()
            };
            let [heat, kirchhoff] = self.integrals(temperature);
            enthalpy.push(self.material.density * heat + latent);
            potential.push(kirchhoff);
            liquid.push(fraction);
        }
        let mut blocks = vec![Extremes::NONE; temperatures.len().div_ceil(BLOCK)];
        for (piece, pair) in temperatures
            .windows(2)
            .enumerate()
            .filter(|(_, pair)| pair[1] > pair[0])
        {
            let capacity = (enthalpy[piece + 1] - enthalpy[piece]) / (pair[1] - pair[0]);
            let conductivity = (potential[piece + 1] - potential[piece]) / (pair[1] - pair[0]);
            blocks[piece / BLOCK] = blocks[piece / BLOCK].merge(Extremes {
                least_capacity: capacity,
                greatest_conductivity: conductivity,
                greatest_diffusivity: conductivity / capacity,
            });
        }
        let scale =
            self.material.density * self.phase(self.start)[0].value(self.start) * self.start;
        let [solid_conductivity, liquid_conductivity] = self
            .given_phases()
            .map(|phase| phase.conductivity.constant());
        Table {
            inverse: self.ramp().map_or_else(
                || Inverse::Search(Buckets::new(&enthalpy, scale)),
                Inverse::Ramp,
            ),
            enthalpy,
            potential,
            liquid,
            blocks,
            latent_heat: self.latent_heat(),
            has_constant_conductivity: solid_conductivity.is_some()
                && solid_conductivity == liquid_conductivity,
            limits: self.limits(),
        }
    }

    /// The solid and the liquid, which are one if it does not melt.
    fn given_phases(&self) -> [&Phase; 2] {
        let solid = &self.material.solid;
        [
            solid,
            self.material
                .melting
                .as_ref()
                .map_or(solid, |(_, liquid)| liquid),
        ]
    }

    fn ramp(&self) -> Option<Ramp> {
        let constants = |phase: &Phase| {
            let capacity = self.material.density * phase.specific_heat.constant()?;
            Some((capacity, phase.conductivity.constant()?))
        };
        let [solid, liquid] = self.given_phases().map(constants);
        let (solid, liquid) = solid.zip(liquid)?;
        let melting = self.material.melting.as_ref();
        let range = melting.map_or(0.0, |(melting, _)| melting.temperatures()[1] - self.origin);
        let width = self.latent_heat() + solid.0 * range;
        let while_melting = if width > 0.0 {
            range / width
        } else {
            solid.0.recip()
        };
        (range == 0.0 || solid == liquid).then_some(Ramp {
            solidus: self.origin,
            width,
            warming: [solid.0.recip(), while_melting, liquid.0.recip()],
            conductivity: [solid.1, solid.1, liquid.1],
        })
    }

    fn limits(&self) -> [Option<(f64, Property)>; 2] {
        let mut limits = [None, None];
        for (phase, properties) in self.phases.iter().enumerate() {
            for property in properties {
                for (end, outward) in [-1.0, 1.0].into_iter().enumerate() {
                    let limit = property.valid()[end];
                    // A phase need not be valid on the other's side of a sharp melting point.
                    let is_moot =
                        self.is_sharp && end != phase && outward * limit >= outward * self.origin;
                    let is_nearer =
                        |(other, _): &(f64, Property)| outward * limit < outward * other;
                    if limit.is_finite() && !is_moot && limits[end].as_ref().is_none_or(is_nearer) {
                        limits[end] = Some((limit, property.clone()));
                    }
                }
            }
        }
        limits
    }
}

impl Tables {
    /// Each material comes with a temperature at which it is valid.
    pub(super) fn new<'a>(materials: impl Iterator<Item = (&'a Material, f64)>) -> Self {
        let substances: Vec<_> = materials
            .map(|(material, start)| Substance::new(material, start))
            .collect();
        let mut temperatures = Vec::new();
        let joints = joints(&substances);
        for pair in joints.windows(2) {
            if substances
                .iter()
                .any(|substance| substance.is_sharp && substance.origin == pair[0])
            {
                temperatures.push(pair[0]);
            }
            divide(
                &substances,
                [pair[0], pair[1]],
                MAX_HALVINGS,
                &mut temperatures,
            );
        }
        temperatures.extend(joints.last());
        Self {
            materials: substances
                .iter()
                .map(|substance| substance.table(&temperatures))
                .collect(),
            temperatures,
        }
    }
}

/// The rising temperatures between which every property is smooth. Beyond the second and the last
/// but one, all are constant.
fn joints(substances: &[Substance<'_>]) -> Vec<f64> {
    let transitions = |substance: &Substance<'_>| {
        let melting = substance.material.melting.as_ref();
        melting.map(|(melting, _)| melting.temperatures())
    };
    let mut joints: Vec<f64> = substances
        .iter()
        .filter_map(transitions)
        .flatten()
        .collect();
    let properties = substances
        .iter()
        .flat_map(|substance| substance.phases.as_flattened());
    let mut others: Vec<f64> = properties.flat_map(Property::joints).copied().collect();
    others.push(substances[0].start);
    let are_close = |a: f64, b: f64| (a - b).abs() <= RESOLUTION * a.abs();
    others.retain(|&other| !joints.iter().any(|&joint| are_close(joint, other)));
    others.sort_by(f64::total_cmp);
    others.dedup_by(|a, b| are_close(*a, *b));
    joints.extend(others);
    joints.sort_by(f64::total_cmp);
    joints.dedup();
    joints.insert(0, joints[0] - substances[0].start);
    joints.push(2.0 * joints[joints.len() - 1]);
    joints
}

/// Appends the knots from `low` up to, but without, `high`.
fn divide(
    substances: &[Substance<'_>],
    [low, high]: [f64; 2],
    halvings: u32,
    knots: &mut Vec<f64>,
) {
    let is_narrow = high - low <= MISFIT * high.abs();
    if halvings == 0
        || is_narrow
        || substances
            .iter()
            .all(|substance| substance.is_straight(low, high))
    {
        knots.push(low);
    } else {
        divide(substances, [low, low.midpoint(high)], halvings - 1, knots);
        divide(substances, [low.midpoint(high), high], halvings - 1, knots);
    }
}
