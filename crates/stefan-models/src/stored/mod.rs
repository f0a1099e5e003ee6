//! The stored form of problems, solvers and solutions, under the feature `serde`.
//!
//! Each type has a twin here that lists what is stored, so that the format does not change with a
//! private field's name. A whole problem, solver or solution has a version, and is validated.

mod curves;
mod number;
mod problems;
mod solutions;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// The version that is written. It comes first, so a later one is refused before its other keys are.
struct FormatVersion;

impl FormatVersion {
    const CURRENT: u32 = 1;
}

impl Serialize for FormatVersion {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Self::CURRENT.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for FormatVersion {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match u32::deserialize(deserializer)? {
            Self::CURRENT => Ok(Self),
            other => Err(D::Error::custom(format_args!(
                "the format has version {other}, but this release reads version {}",
                Self::CURRENT
            ))),
        }
    }
}

/// Stores each type as its twin, which derives from it with `#[serde(remote)]`.
macro_rules! store_as {
    ($($original:ty => $twin:ty,)*) => {$(
        impl serde::Serialize for $original {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                <$twin>::serialize(self, serializer)
            }
        }

        impl<'de> serde::Deserialize<'de> for $original {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                <$twin>::deserialize(deserializer)
            }
        }
    )*};
}
use store_as;

/// Stores a whole under `key`, after the version. `check` guards both ways, so that what was written
/// can be read.
macro_rules! store_with_version {
    ($original:ident, $key:ident, $twin:literal, $check:expr) => {
        impl serde::Serialize for $original {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                #[derive(serde::Serialize)]
                struct Stored<'a> {
                    format_version: super::FormatVersion,
                    #[serde(with = $twin)]
                    $key: &'a $original,
                }
                $check(self).map_err(serde::ser::Error::custom)?;
                let stored = Stored {
                    format_version: super::FormatVersion,
                    $key: self,
                };
                serde::Serialize::serialize(&stored, serializer)
            }
        }

        impl<'de> serde::Deserialize<'de> for $original {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                #[derive(serde::Deserialize)]
                #[serde(deny_unknown_fields)]
                struct Stored {
                    #[serde(rename = "format_version")]
                    _version: super::FormatVersion,
                    #[serde(with = $twin)]
                    $key: $original,
                }
                let stored: Stored = serde::Deserialize::deserialize(deserializer)?;
                $check(&stored.$key).map_err(serde::de::Error::custom)?;
                Ok(stored.$key)
            }
        }
    };
}
use store_with_version;
