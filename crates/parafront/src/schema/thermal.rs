//! Materials and the loads on faces, which `wall` and `heat` write alike.

use stefan_models::{Curve, InitialPhase, Material, Melting, Phase};

use super::{bound::Bound, reader::Reader};
use crate::{
    diagnostic::Mistake,
    input::document::{Item, Section, Value},
    units::Kind,
};

/// The keys of a layer or a region that [`Reader::material`] and [`initial_phase`] read.
pub(crate) const MATERIAL_KEYS: [&str; 7] = [
    "density",
    "specific_heat",
    "conductivity",
    "melting",
    "solid",
    "liquid",
    "initial_phase",
];
const PHASE_KEYS: [&str; 2] = ["specific_heat", "conductivity"];
const EXCHANGE_KEYS: [&str; 3] = ["flux", "convection", "radiation"];

/// The loads on a face, in the form `L` that a model gives them.
pub(crate) enum FaceLoads<L> {
    Held(L),
    /// With none of the three, the face is insulated.
    Exchange {
        flux: Option<L>,
        /// The coefficient and the fluid's temperature.
        convection: Option<[L; 2]>,
        /// The emissivity and the temperature of the surroundings.
        radiation: Option<[L; 2]>,
    },
}

/// What a model is told of a load that it is to read.
#[derive(Clone, Copy)]
pub(crate) struct LoadKey<'a> {
    pub(crate) item: &'a Item,
    pub(crate) kind: Kind,
    pub(crate) bound: Bound,
    /// Whether it may depend on the face's own temperature.
    pub(crate) may_use_temperature: bool,
}

impl<L> FaceLoads<L> {
    /// Reads `"insulated"`, or a table of loads, each by `load`.
    pub(crate) fn read(
        item: &Item,
        mut load: impl FnMut(LoadKey<'_>) -> Result<L, Mistake>,
    ) -> Result<Self, Mistake> {
        if !matches!(item.value, Value::Table(_)) {
            let help = "a face can also be a table with `temperature`, or any of `flux`, \
                        `convection` and `radiation`";
            item.choice(&[("insulated", ())])
                .map_err(|mistake| mistake.with_help(help))?;
            return Ok(Self::Exchange {
                flux: None,
                convection: None,
                radiation: None,
            });
        }
        let face = item.section(&[&["temperature"], &EXCHANGE_KEYS[..]].concat())?;
        face.exclude("temperature", &EXCHANGE_KEYS)?;
        let held = face.optional("temperature");
        let mut read = |item: &Item, kind, bound| {
            load(LoadKey {
                item,
                kind,
                bound,
                may_use_temperature: held.is_none(),
            })
        };
        if let Some(item) = held {
            return read(item, Kind::TEMPERATURE, Bound::Temperature).map(Self::Held);
        }
        let flux = face.read("flux", |item| read(item, Kind::HEAT_FLUX, Bound::Any))?;
        let mut pair = |key, first, kind, bound| {
            face.read(key, |item| {
                let section = item.section(&[first, "temperature"])?;
                Ok([
                    read(section.required(first)?, kind, bound)?,
                    read(
                        section.required("temperature")?,
                        Kind::TEMPERATURE,
                        Bound::Temperature,
                    )?,
                ])
            })
        };
        Ok(Self::Exchange {
            flux,
            convection: pair(
                "convection",
                "coefficient",
                Kind::HEAT_TRANSFER,
                Bound::NonNegative,
            )?,
            radiation: pair("radiation", "emissivity", Kind::NUMBER, Bound::Fraction)?,
        })
    }
}

impl Reader<'_> {
    /// The material of a layer or a region, given its `density`. `property` reads each specific heat
    /// and conductivity, as [`Reader::in_temperature`] does.
    pub(crate) fn material(
        &self,
        section: Section<'_>,
        density: f64,
        mut property: impl FnMut(&Item, Kind) -> Result<Curve, Mistake>,
    ) -> Result<Material, Mistake> {
        let melting = section.read("melting", |item| self.melting(item))?;
        let of_melting = ["solid", "liquid", "initial_phase"];
        if melting.is_none()
            && let Some(item) = of_melting.iter().find_map(|key| section.optional(key))
        {
            return Err(item
                .key_place
                .mistake(format!("`{}` has no meaning without `melting`", item.path)));
        }
        let mut phase = |name| {
            let own = section.optional_table(name, &PHASE_KEYS)?;
            let mut read = |key, kind| match own
                .and_then(|own| own.optional(key))
                .or(section.optional(key))
            {
                Some(item) => property(item, kind),
                None => Err(own.unwrap_or(section).item().missing(key)),
            };
            Ok::<_, Mistake>(Phase::new(
                read("specific_heat", Kind::SPECIFIC_HEAT)?,
                read("conductivity", Kind::CONDUCTIVITY)?,
            ))
        };
        let material = Material::new(density, phase("solid")?);
        Ok(match melting {
            Some(melting) => material.with_melting(melting, phase("liquid")?),
            None => material,
        })
    }

    fn melting(&self, item: &Item) -> Result<Melting, Mistake> {
        let section = item.section(&["temperature", "solidus", "liquidus", "latent_heat"])?;
        section.exclude("temperature", &["solidus", "liquidus"])?;
        let temperature = |key| {
            self.bounded(
                section.required(key)?,
                Kind::TEMPERATURE,
                Bound::Temperature,
            )
        };
        let latent_heat =
            |bound| self.bounded(section.required("latent_heat")?, Kind::LATENT_HEAT, bound);
        if section
            .optional("solidus")
            .or(section.optional("liquidus"))
            .is_none()
        {
            return Ok(Melting::Sharp {
                temperature: temperature("temperature")?,
                latent_heat: latent_heat(Bound::Positive)?,
            });
        }
        let solidus = temperature("solidus")?;
        let liquidus = temperature("liquidus")?;
        if liquidus <= solidus {
            let mistake = section.required("liquidus")?.must_be("above the solidus");
            return Err(mistake.with_help("for a sharp melting point, give `temperature` alone"));
        }
        Ok(Melting::Range {
            solidus,
            liquidus,
            latent_heat: latent_heat(Bound::NonNegative)?,
        })
    }
}

pub(crate) fn initial_phase(section: Section<'_>) -> Result<Option<InitialPhase>, Mistake> {
    let phases = [
        ("solid", InitialPhase::Solid),
        ("liquid", InitialPhase::Liquid),
    ];
    section.read("initial_phase", |item| item.choice(&phases))
}

/// The key of a layer or a region that the library calls `name`. A phase may have the key of the whole.
pub(crate) fn material_key<'a>(table: &'a Item, name: &str) -> Option<&'a Item> {
    let member = name.rsplit('.').next()?;
    table.at(name).or(table.get(member))
}
