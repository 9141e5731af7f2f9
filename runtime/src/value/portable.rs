//! A number, vector or reference in a save, for `#[serde(with = "portable")]`. Unlike plain JSON, it may be NaN or
//! infinite.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{MAX_WIDTH, Packed, Value};

pub(crate) fn serialize<T: Packed, S: Serializer>(value: &T, serializer: S) -> Result<S::Ok, S::Error> {
    let mut words = [0; MAX_WIDTH];
    value.store(&mut words);
    Value::unpack(T::TYPE, &words).serialize(serializer)
}

pub(crate) fn deserialize<'de, T: Packed, D: Deserializer<'de>>(deserializer: D) -> Result<T, D::Error> {
    let value = Value::deserialize(deserializer)?;
    let mut words = [0; MAX_WIDTH];
    value.pack(T::TYPE, &mut words).ok_or_else(|| D::Error::custom(format!("{value} is not a {}", T::TYPE)))?;
    Ok(T::load(&words))
}

/// The same, for use within an `Option` or a list.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(transparent, bound = "T: Packed")]
pub(crate) struct Portable<T>(#[serde(with = "self")] pub T);
