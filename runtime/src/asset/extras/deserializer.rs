//! Deserializes JSON as editors write it, and says where in it a fault is.
//!
//! An editor's number property is often a float though the game counts with it, and a switch is 0 or 1, or text.

use std::fmt::Display;

use serde::de::value::{BorrowedStrDeserializer, MapAccessDeserializer};
use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::Value;

use crate::document::escape_key;

#[derive(Debug, thiserror::Error)]
#[error("{cause}")]
pub(super) struct Fault {
    /// From the top of what is being read.
    pub pointer: String,
    pub cause: String,
}

impl Fault {
    fn within(self, key: impl Display) -> Self {
        Self { pointer: format!("/{key}{}", self.pointer), ..self }
    }
}

impl de::Error for Fault {
    fn custom<T: Display>(cause: T) -> Self {
        Self { pointer: String::new(), cause: cause.to_string() }
    }
}

pub(super) struct Lenient<'a>(pub &'a Value);

/// The number, if it is whole and no digits of it can have been lost.
fn whole(number: f64) -> Option<i64> {
    (number.fract() == 0.0 && number.abs() <= 2f64.powi(53)).then_some(number as i64)
}

impl<'de> Deserializer<'de> for Lenient<'de> {
    type Error = Fault;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        match self.0 {
            Value::Array(items) => {
                let mut elements = Elements(items.iter().enumerate());
                let value = visitor.visit_seq(&mut elements)?;
                match elements.0.len() {
                    0 => Ok(value),
                    _ => Err(de::Error::invalid_length(items.len(), &"fewer elements")),
                }
            }
            Value::Object(fields) => visitor.visit_map(Fields { rest: fields.iter(), current: None }),
            scalar => match scalar.as_f64().and_then(whole) {
                Some(number) if scalar.is_f64() => visitor.visit_i64(number),
                _ => scalar.deserialize_any(visitor).map_err(de::Error::custom),
            },
        }
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        match (self.0.as_f64().and_then(whole), self.0.as_str()) {
            (Some(0), _) | (_, Some("false")) => visitor.visit_bool(false),
            (Some(1), _) | (_, Some("true")) => visitor.visit_bool(true),
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        if self.0.is_null() { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(self, _: &str, _: &[&str], visitor: V) -> Result<V::Value, Fault> {
        match self.0 {
            Value::String(variant) => visitor.visit_enum(BorrowedStrDeserializer::new(variant)),
            Value::Object(fields) if fields.len() == 1 => {
                visitor.visit_enum(MapAccessDeserializer::new(Fields { rest: fields.iter(), current: None }))
            }
            _ => Err(de::Error::custom("expected a variant's name, or an object with that as its one key")),
        }
    }

    serde::forward_to_deserialize_any! {
        i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf unit unit_struct seq tuple
        tuple_struct map struct identifier ignored_any
    }
}

struct Elements<'a>(std::iter::Enumerate<std::slice::Iter<'a, Value>>);

impl<'de> SeqAccess<'de> for Elements<'de> {
    type Error = Fault;

    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>, Fault> {
        let Some((index, value)) = self.0.next() else { return Ok(None) };
        seed.deserialize(Lenient(value)).map(Some).map_err(|fault| fault.within(index))
    }
}

struct Fields<'a> {
    rest: serde_json::map::Iter<'a>,
    current: Option<(&'a String, &'a Value)>,
}

impl<'de> MapAccess<'de> for Fields<'de> {
    type Error = Fault;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>, Fault> {
        self.current = self.rest.next();
        let Some((key, _)) = self.current else { return Ok(None) };
        seed.deserialize(BorrowedStrDeserializer::<Fault>::new(key)).map(Some).map_err(|it| it.within(escape_key(key)))
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, Fault> {
        let (key, value) =
            self.current.ok_or_else(|| <Fault as de::Error>::custom("a value was read before its key"))?;
        seed.deserialize(Lenient(value)).map_err(|fault| fault.within(escape_key(key)))
    }
}
