//! Curves, loads and sources. A closure cannot be stored, and is an error.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use super::number;
use crate::{Curve, Fuel, Load, Source};

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum StoredCurve {
    Constant(#[serde(with = "number")] f64),
    /// Arguments and values. Two rows with one argument are a jump.
    Table(Vec<(f64, f64)>),
    Antoine {
        scale: f64,
        a: f64,
        b: f64,
        offset: f64,
    },
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum StoredSource {
    Constant(#[serde(with = "number")] f64),
}

fn refuse_closure<E: ser::Error>(what: &str, remedy: &str) -> E {
    E::custom(format_args!(
        "{what} is a closure, which cannot be stored; give it as {remedy}"
    ))
}

impl Serialize for Curve {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stored = if let Some(value) = self.constant() {
            StoredCurve::Constant(value)
        } else if let Some(rows) = self.rows() {
            StoredCurve::Table(rows)
        } else if let Some([scale, a, b, offset]) = self.antoine() {
            StoredCurve::Antoine {
                scale,
                a,
                b,
                offset,
            }
        } else {
            return Err(refuse_closure("a curve", "a number or a table"));
        };
        stored.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Curve {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let curve = match StoredCurve::deserialize(deserializer)? {
            StoredCurve::Constant(value) => Ok(value.into()),
            StoredCurve::Table(rows) => Self::from_table_with_jumps(rows),
            StoredCurve::Antoine {
                scale,
                a,
                b,
                offset,
            } => Fuel::antoine(scale, a, b, offset),
        };
        curve.map_err(de::Error::custom)
    }
}

impl Serialize for Load {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let refusal = || refuse_closure("a load", "a number or a table");
        self.curve().ok_or_else(refusal)?.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Load {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Curve::deserialize(deserializer).map(Self::from)
    }
}

impl Serialize for Source {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let value = self
            .constant()
            .ok_or_else(|| refuse_closure("a source", "a number"))?;
        StoredSource::Constant(value).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Source {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let StoredSource::Constant(value) = StoredSource::deserialize(deserializer)?;
        Ok(value.into())
    }
}
