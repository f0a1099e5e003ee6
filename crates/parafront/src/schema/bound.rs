//! The values that a key may take.

use crate::{
    diagnostic::{Mistake, Place},
    digits::brief,
    input::document::Item,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bound {
    Any,
    Positive,
    NonNegative,
    Fraction,
    Temperature,
    Tolerance,
}

impl Bound {
    /// `when` qualifies the value, as in " at t = 2".
    pub(super) fn check(
        self,
        value: f64,
        item: &Item,
        place: &Place,
        when: &str,
    ) -> Result<(), Mistake> {
        let allowed = match self {
            Self::Positive if value <= 0.0 => "positive",
            Self::NonNegative if value < 0.0 => "at least 0",
            Self::Fraction if value.clamp(0.0, 1.0) != value && !value.is_nan() => {
                "between 0 and 1"
            }
            Self::Temperature if value <= 0.0 => {
                "positive: it is an absolute temperature, in kelvin"
            }
            Self::Tolerance if value <= 0.0 || value >= 1.0 => "above 0 and below 1",
            _ => return Ok(()),
        };
        Err(place.mistake(format!(
            "`{}` is {}{when}, but must be {allowed}",
            item.path,
            brief(value)
        )))
    }
}
