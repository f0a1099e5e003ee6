//! What a key measures, which decides the units that it takes.

use super::{
    parse::{Reading, readings},
    symbols::Spelling,
    unit::{Dimension, Unit},
};

/// Two readings whose sizes differ by less than this fraction are one unit.
const SAME_SIZE: f64 = 1e-12;

/// A kind of physical quantity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Kind {
    name: &'static str,
    /// Its SI unit, or nothing if any unit will do.
    si: &'static str,
}

/// Why a text is not a unit for its key.
#[derive(Debug, PartialEq, thiserror::Error)]
pub(crate) enum UnitError {
    #[error("`{0}` is not a known unit")]
    Unknown(String),
    #[error("`{text}` is {}, but {} is needed, in a unit such as `{}`",
        found.map_or("another kind of unit".into(), |kind| format!("a unit of {}", kind.name)),
        wanted.with_article(), wanted.si)]
    WrongKind {
        text: String,
        found: Option<Kind>,
        wanted: Kind,
    },
    #[error("`{0}` is ambiguous; mind the capitals, as in `mW` and `MW`, and part the symbols")]
    Ambiguous(String),
}

impl Kind {
    /// What the case alone gives a meaning, such as a parameter or a field of `diffusion`.
    pub(crate) const ANY: Self = Self::new("quantity", "");
    /// Likewise, but 20 °C is 20 K.
    pub(crate) const ANY_DIFFERENCE: Self = Self::new("difference", "");
    pub(crate) const NUMBER: Self = Self::new("pure number", "1");
    pub(crate) const TIME: Self = Self::new("time", "s");
    pub(crate) const LENGTH: Self = Self::new("length", "m");
    /// Absolute: 20 °C is 293.15 K.
    pub(crate) const TEMPERATURE: Self = Self::new("temperature", "K");
    /// 20 °C is 20 K.
    pub(crate) const TEMPERATURE_DIFFERENCE: Self = Self::new("temperature difference", "K");
    pub(crate) const VELOCITY: Self = Self::new("velocity", "m/s");
    pub(crate) const DENSITY: Self = Self::new("density", "kg/m3");
    pub(crate) const PRESSURE: Self = Self::new("pressure", "Pa");
    pub(crate) const VISCOSITY: Self = Self::new("dynamic viscosity", "Pa s");
    pub(crate) const MOLAR_MASS: Self = Self::new("molar mass", "kg/mol");
    pub(crate) const LATENT_HEAT: Self = Self::new("heat per mass", "J/kg");
    pub(crate) const SPECIFIC_HEAT: Self = Self::new("specific heat", "J/(kg K)");
    pub(crate) const CONDUCTIVITY: Self = Self::new("thermal conductivity", "W/(m K)");
    pub(crate) const HEAT_FLUX: Self = Self::new("heat flux", "W/m2");
    pub(crate) const HEAT_SOURCE: Self = Self::new("power per volume", "W/m3");
    pub(crate) const HEAT_TRANSFER: Self = Self::new("heat transfer coefficient", "W/(m2 K)");
    pub(crate) const CONTACT_RESISTANCE: Self = Self::new("thermal resistance", "m2 K/W");
    pub(crate) const DIFFUSIVITY: Self = Self::new("diffusivity", "m2/s");
    pub(crate) const CONCENTRATION: Self = Self::new("molar concentration", "mol/m3");
    pub(crate) const CONSUMPTION: Self = Self::new("molar reaction rate", "mol/(m3 s)");

    /// Those that a message names when it meets their unit in the wrong place.
    const NAMED: [Self; 19] = [
        Self::NUMBER,
        Self::TIME,
        Self::LENGTH,
        Self::TEMPERATURE,
        Self::VELOCITY,
        Self::DENSITY,
        Self::PRESSURE,
        Self::VISCOSITY,
        Self::MOLAR_MASS,
        Self::LATENT_HEAT,
        Self::SPECIFIC_HEAT,
        Self::CONDUCTIVITY,
        Self::HEAT_FLUX,
        Self::HEAT_SOURCE,
        Self::HEAT_TRANSFER,
        Self::CONTACT_RESISTANCE,
        Self::DIFFUSIVITY,
        Self::CONCENTRATION,
        Self::CONSUMPTION,
    ];

    /// The kind that has the dimension of the unit `si`.
    pub(crate) const fn new(name: &'static str, si: &'static str) -> Self {
        Self { name, si }
    }

    /// Empty if it has none.
    pub(crate) fn si_unit(self) -> &'static str {
        self.si.trim_start_matches('1')
    }

    fn with_article(self) -> String {
        format!("a {}", self.name)
    }

    fn dimension(self) -> Option<Dimension> {
        let simplest = readings(self.si, Spelling::Exact).into_iter().next();
        simplest.map(|reading| reading.unit.dimension)
    }

    fn admits(self, unit: Unit) -> bool {
        self.dimension()
            .is_none_or(|dimension| dimension == unit.dimension)
    }

    /// Refuses a unit of another kind. The message calls it `text`.
    pub(crate) fn check(self, unit: Unit, text: &str) -> Result<(), UnitError> {
        if self.admits(unit) {
            return Ok(());
        }
        Err(UnitError::WrongKind {
            text: text.trim().into(),
            found: Self::NAMED.into_iter().find(|kind| kind.admits(unit)),
            wanted: self,
        })
    }

    /// The simplest reading of `text` that is of this kind.
    pub(crate) fn unit(self, text: &str) -> Result<Unit, UnitError> {
        let dimension = self.dimension();
        let mut misfit = None;
        for spelling in [Spelling::Exact, Spelling::AnyCase] {
            let mut found = readings(text, spelling);
            let is_plausible = |reading: &Reading| is_plausible(reading, text, spelling);
            misfit = misfit.or(found.iter().copied().find(is_plausible));
            found.retain(|reading| match dimension {
                Some(dimension) => dimension == reading.unit.dimension,
                None => is_plausible(reading),
            });
            let Some(best) = found.first() else {
                continue;
            };
            let is_rival = |other: &Reading| {
                let ratio = other.unit.size() / best.unit.size();
                other.symbols == best.symbols && (ratio - 1.0).abs() > SAME_SIZE
            };
            if found.iter().any(is_rival) {
                return Err(UnitError::Ambiguous(text.trim().into()));
            }
            let mut unit = best.unit;
            if [Self::TEMPERATURE_DIFFERENCE, Self::ANY_DIFFERENCE].contains(&self) {
                unit.zero = 0.0;
            }
            return Ok(unit);
        }
        match misfit {
            Some(reading) => self.check(reading.unit, text).map(|()| reading.unit),
            None => Err(UnitError::Unknown(text.trim().into())),
        }
    }
}

/// Whether a reading is likely where no dimension confirms it. Many a word could be cut into
/// symbols, and a label such as `C2` is no power, though `m2` is.
fn is_plausible(reading: &Reading, text: &str, spelling: Spelling) -> bool {
    let is_word = text.trim().chars().all(char::is_alphanumeric);
    let is_number = reading.symbols == 0;
    let is_symbol = reading.symbols == 1 && (spelling == Spelling::Exact || text.len() > 2);
    let is_power_of_length = reading.unit.dimension[1..] == [0; 4];
    let ends_in_digit = text
        .trim_end()
        .ends_with(|last: char| last.is_ascii_digit());
    let is_label = ends_in_digit && !is_power_of_length;
    !is_word || is_number || is_symbol && !is_label
}
