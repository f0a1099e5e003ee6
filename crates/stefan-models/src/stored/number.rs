//! Numbers that may be infinite or NaN. JSON has neither, so a text format gets `"inf"`, `"-inf"` and
//! `"NaN"`. This module is for `#[serde(with = "number")]`.

use std::fmt;

use serde::de::{self, Unexpected, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

#[derive(Clone, Copy)]
pub(super) struct Number(f64);

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.0.is_finite() || !serializer.is_human_readable() {
            serializer.serialize_f64(self.0)
        } else {
            serializer.collect_str(&self.0)
        }
    }
}

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            deserializer.deserialize_any(NumberVisitor).map(Self)
        } else {
            f64::deserialize(deserializer).map(Self)
        }
    }
}

struct NumberVisitor;

impl Visitor<'_> for NumberVisitor {
    type Value = f64;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number, \"inf\", \"-inf\" or \"NaN\"")
    }

    fn visit_f64<E>(self, value: f64) -> Result<f64, E> {
        Ok(value)
    }

    fn visit_i64<E>(self, value: i64) -> Result<f64, E> {
        Ok(value as f64)
    }

    fn visit_u64<E>(self, value: u64) -> Result<f64, E> {
        Ok(value as f64)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<f64, E> {
        match text {
            "inf" => Ok(f64::INFINITY),
            "-inf" => Ok(f64::NEG_INFINITY),
            "NaN" => Ok(f64::NAN),
            _ => Err(E::invalid_value(Unexpected::Str(text), &self)),
        }
    }
}

/// A float, or a collection of them.
pub(super) trait Floats {
    type Stored: Serialize + de::DeserializeOwned;

    fn store(&self) -> Self::Stored;

    fn restore(stored: Self::Stored) -> Self;
}

impl Floats for f64 {
    type Stored = Number;

    fn store(&self) -> Number {
        Number(*self)
    }

    fn restore(stored: Number) -> Self {
        stored.0
    }
}

impl Floats for Option<f64> {
    type Stored = Option<Number>;

    fn store(&self) -> Self::Stored {
        self.map(Number)
    }

    fn restore(stored: Self::Stored) -> Self {
        stored.map(f64::restore)
    }
}

impl Floats for Vec<f64> {
    type Stored = Vec<Number>;

    fn store(&self) -> Self::Stored {
        self.iter().map(f64::store).collect()
    }

    fn restore(stored: Self::Stored) -> Self {
        stored.into_iter().map(f64::restore).collect()
    }
}

pub(super) fn serialize<T: Floats, S: Serializer>(
    floats: &T,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    floats.store().serialize(serializer)
}

pub(super) fn deserialize<'de, T: Floats, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<T, D::Error> {
    T::Stored::deserialize(deserializer).map(T::restore)
}
