//! A [`Value`] as text, JSON or TOML.

use std::fmt;

use serde::de::{self, Deserialize, Deserializer, SeqAccess, Visitor};
use serde::{Serialize, Serializer};

use super::{Ref, Value, exact_int};

const NON_FINITE: [(&str, f64); 3] = [("NaN", f64::NAN), ("Infinity", f64::INFINITY), ("-Infinity", f64::NEG_INFINITY)];

/// A float that JSON can carry even when it is not finite.
struct Float(f64);

impl Float {
    fn non_finite_name(&self) -> Option<&'static str> {
        let matches = |special: f64| special == self.0 || special.is_nan() && self.0.is_nan();
        NON_FINITE.iter().find(|(_, special)| matches(*special)).map(|(name, _)| *name)
    }
}

impl Serialize for Float {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.non_finite_name() {
            Some(name) => serializer.serialize_str(name),
            None => serializer.serialize_f64(self.0),
        }
    }
}

impl fmt::Display for Float {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.non_finite_name() {
            Some(name) => f.write_str(name),
            None if self.0 != 0.0 && !(1e-6..1e21).contains(&self.0.abs()) => write!(f, "{:e}", self.0),
            None => write!(f, "{}", self.0),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(value) => value.fmt(f),
            Self::Int(value) => value.fmt(f),
            Self::Float(value) => Float(*value).fmt(f),
            Self::Ref(value) => value.fmt(f),
            Self::Custom(_) => f.write_str("custom"),
            _ => {
                let floats = self.floats().unwrap_or_default();
                let texts: Vec<_> = floats.iter().map(|float| Float(*float).to_string()).collect();
                write!(f, "[{}]", texts.join(", "))
            }
        }
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Bool(value) => value.serialize(serializer),
            Self::Int(value) => value.serialize(serializer),
            Self::Float(value) => Float(*value).serialize(serializer),
            Self::Ref(Ref::NULL) | Self::Custom(_) => serializer.serialize_none(),
            Self::Ref(value) => serializer.collect_str(value),
            _ => serializer.collect_seq(self.floats().unwrap_or_default().iter().map(|float| Float(*float))),
        }
    }
}

/// Text carries no type, so arrays come back as [`Value::FloatArray`] and whole numbers as
/// [`Value::Int`]. Whatever receives the value converts it.
impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(ValueVisitor)
    }
}

struct ValueVisitor;

impl<'de> Visitor<'de> for ValueVisitor {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a boolean, a number, an array of numbers, or a reference such as \"/nodes/0\"")
    }

    fn visit_bool<E>(self, value: bool) -> Result<Value, E> {
        Ok(Value::Bool(value))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Value, E> {
        Ok(exact_int(value as f64).map_or(Value::Float(value as f64), Value::Int))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Value, E> {
        Ok(exact_int(value as f64).map_or(Value::Float(value as f64), Value::Int))
    }

    fn visit_f64<E>(self, value: f64) -> Result<Value, E> {
        Ok(Value::Float(value))
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Ref(Ref::NULL))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Value, E> {
        let float = NON_FINITE.iter().find(|(name, _)| *name == text).map(|(_, float)| Value::Float(*float));
        // TOML has no null of its own.
        let reference = if text == "null" { Some(Ref::NULL) } else { Ref::from_pointer(text) };
        float.or(reference.map(Value::Ref)).ok_or_else(|| E::invalid_value(de::Unexpected::Str(text), &self))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut elements: A) -> Result<Value, A::Error> {
        let mut floats = Vec::new();
        while let Some(element) = elements.next_element()? {
            floats.push(match element {
                Value::Int(int) => f64::from(int),
                Value::Float(float) => float,
                other => return Err(de::Error::custom(format!("an array holds only numbers, not {other}"))),
            });
        }
        Ok(Value::FloatArray(floats))
    }
}
