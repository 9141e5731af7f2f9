//! Typed reads from raw JSON, with errors that carry their JSON pointer.

use std::borrow::Cow;

use glam::{DMat4, DQuat, DVec2, DVec3, DVec4};
use serde_json::{Map, Value};

use crate::error::{Checked, Diagnostic};
use crate::limits::Allowance;

/// A type that a JSON property can be read as.
pub(crate) trait FromJson<'a>: Sized {
    /// Completes "must be ...".
    fn expected() -> String;
    fn from_json(value: &'a Value) -> Option<Self>;
}

macro_rules! from_json {
    ($($rust:ty: $expected:expr, $read:expr;)*) => {$(
        impl<'a> FromJson<'a> for $rust {
            fn expected() -> String {
                $expected.into()
            }

            fn from_json(value: &'a Value) -> Option<Self> {
                $read(value)
            }
        }
    )*};
}

from_json! {
    bool: "true or false", Value::as_bool;
    f64: "a number", Value::as_f64;
    &'a str: "a string", Value::as_str;
    String: "a string", |value: &Value| value.as_str().map(String::from);
    i32: "a 32-bit integer", |value: &Value| crate::value::exact_int(value.as_f64()?);
    usize: "a non-negative integer", whole_number;
    &'a Value: "present", Some;
    DVec2: <[f64; 2]>::expected(), |value| FromJson::from_json(value).map(DVec2::from_array);
    DVec3: <[f64; 3]>::expected(), |value| FromJson::from_json(value).map(DVec3::from_array);
    DVec4: <[f64; 4]>::expected(), |value| FromJson::from_json(value).map(DVec4::from_array);
    DQuat: <[f64; 4]>::expected(), |value| FromJson::from_json(value).map(DQuat::from_array);
    DMat4: <[f64; 16]>::expected(), |value| FromJson::from_json(value).map(|floats| DMat4::from_cols_array(&floats));
}

/// JSON has one kind of number, so `2.0` is as much an integer as `2`.
fn whole_number(value: &Value) -> Option<usize> {
    const LARGEST_EXACT: f64 = (1u64 << 53) as f64;
    let number = value.as_f64().filter(|number| number.fract() == 0.0 && (0.0..LARGEST_EXACT).contains(number))?;
    usize::try_from(number as u64).ok()
}

impl<'a, const N: usize> FromJson<'a> for [f64; N] {
    fn expected() -> String {
        format!("an array of {N} numbers")
    }

    fn from_json(value: &'a Value) -> Option<Self> {
        let elements = value.as_array().filter(|elements| elements.len() == N)?;
        let mut floats = [0.0; N];
        for (float, element) in floats.iter_mut().zip(elements) {
            *float = element.as_f64()?;
        }
        Some(floats)
    }
}

impl<'a, T: FromJson<'a>> FromJson<'a> for Vec<T> {
    fn expected() -> String {
        format!("an array in which each element is {}", T::expected())
    }

    fn from_json(value: &'a Value) -> Option<Self> {
        value.as_array()?.iter().map(T::from_json).collect()
    }
}

/// Spells a property's name as a JSON pointer segment (RFC 6901).
pub(crate) fn escape_key(key: &str) -> Cow<'_, str> {
    if key.contains(['~', '/']) { key.replace('~', "~0").replace('/', "~1").into() } else { key.into() }
}

/// A JSON object that knows where it stands in its file. A `null` property counts as absent.
#[derive(Clone)]
pub(crate) struct Object<'a> {
    fields: &'a Map<String, Value>,
    pointer: String,
}

impl<'a> Object<'a> {
    pub fn root(fields: &'a Map<String, Value>) -> Self {
        Self { fields, pointer: String::new() }
    }

    pub fn at(value: &'a Value, pointer: String) -> Checked<Self> {
        match value.as_object() {
            Some(fields) => Ok(Self { fields, pointer }),
            None => Err(Diagnostic::new(pointer, format!("must be an object, not {}", brief(value)))),
        }
    }

    /// The same object, reported under another pointer.
    pub fn relocated(self, pointer: String) -> Self {
        Self { pointer, ..self }
    }

    pub fn pointer(&self) -> &str {
        &self.pointer
    }

    pub fn pointer_to(&self, key: &str) -> String {
        format!("{}/{}", self.pointer, escape_key(key))
    }

    /// A fault in one property.
    pub fn error(&self, key: &str, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(self.pointer_to(key), message)
    }

    /// A fault in the object as a whole.
    pub fn fault(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(self.pointer.clone(), message)
    }

    pub fn keys(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.fields.keys().map(String::as_str)
    }

    pub fn get(&self, key: &str) -> Option<&'a Value> {
        self.fields.get(key).filter(|value| !value.is_null())
    }

    pub fn has(&self, key: &str) -> bool {
        self.get(key).is_some()
    }

    pub fn optional<T: FromJson<'a>>(&self, key: &str) -> Checked<Option<T>> {
        let wrong = |value| self.error(key, format!("must be {}, not {}", T::expected(), brief(value)));
        self.get(key).map(|value| T::from_json(value).ok_or_else(|| wrong(value))).transpose()
    }

    pub fn required<T: FromJson<'a>>(&self, key: &str) -> Checked<T> {
        self.optional(key)?.ok_or_else(|| self.missing(key))
    }

    pub fn or<T: FromJson<'a>>(&self, key: &str, default: T) -> Checked<T> {
        Ok(self.optional(key)?.unwrap_or(default))
    }

    /// An array property; empty if it is absent.
    pub fn list<T: FromJson<'a>>(&self, key: &str) -> Checked<Vec<T>> {
        self.or(key, Vec::new())
    }

    /// One of a fixed set of strings or numbers, as its meaning.
    pub fn choice<K, T>(&self, key: &str, choices: &[(K, T)]) -> Checked<Option<T>>
    where
        K: FromJson<'a> + PartialEq + std::fmt::Debug,
        T: Copy,
    {
        let Some(found) = self.optional::<K>(key)? else { return Ok(None) };
        let chosen = choices.iter().find(|(name, _)| *name == found).map(|(_, meaning)| Some(*meaning));
        chosen.ok_or_else(|| {
            let names: Vec<_> = choices.iter().map(|(name, _)| name).collect();
            self.error(key, format!("must be one of {names:?}, not {found:?}"))
        })
    }

    /// An index into an array of `count` objects.
    pub fn index(&self, key: &str, count: usize) -> Checked<Option<usize>> {
        match self.optional(key)? {
            Some(index) if index >= count => Err(self.error(key, out_of_range(index, count))),
            index => Ok(index),
        }
    }

    pub fn required_index(&self, key: &str, count: usize) -> Checked<usize> {
        self.index(key, count)?.ok_or_else(|| self.missing(key))
    }

    pub fn indices(&self, key: &str, count: usize) -> Checked<Vec<usize>> {
        let indices: Vec<usize> = self.list(key)?;
        match indices.iter().position(|index| *index >= count) {
            Some(at) => {
                Err(Diagnostic::new(format!("{}/{at}", self.pointer_to(key)), out_of_range(indices[at], count)))
            }
            None => Ok(indices),
        }
    }

    pub fn object(&self, key: &str) -> Checked<Option<Self>> {
        self.get(key).map(|value| Self::at(value, self.pointer_to(key))).transpose()
    }

    pub fn required_object(&self, key: &str) -> Checked<Self> {
        self.object(key)?.ok_or_else(|| self.missing(key))
    }

    /// The object at a path of keys such as `extensions/KHR_materials_ior`; itself for an empty path.
    pub fn descend(&self, path: &str) -> Checked<Option<Self>> {
        let mut object = self.clone();
        for key in path.split_terminator('/') {
            match object.object(key)? {
                Some(child) => object = child,
                None => return Ok(None),
            }
        }
        Ok(Some(object))
    }

    /// An array of objects; empty if it is absent.
    pub fn objects(&self, key: &str) -> Checked<Vec<Self>> {
        let Some(value) = self.get(key) else { return Ok(Vec::new()) };
        let elements =
            value.as_array().ok_or_else(|| self.error(key, format!("must be an array, not {}", brief(value))))?;
        let pointer = self.pointer_to(key);
        elements.iter().enumerate().map(|(index, element)| Self::at(element, format!("{pointer}/{index}"))).collect()
    }

    /// Reads each object of an array.
    pub fn each<T>(&self, key: &str, read: impl FnMut(&Self) -> Checked<T>) -> Checked<Vec<T>> {
        self.objects(key)?.iter().map(read).collect()
    }

    /// An object whose properties are all objects, with their names; empty if it is absent.
    pub fn named_objects(&self, key: &str) -> Checked<Vec<(&'a str, Self)>> {
        let Some(map) = self.object(key)? else { return Ok(Vec::new()) };
        let present = map.fields.iter().filter(|(_, value)| !value.is_null());
        present.map(|(name, value)| Ok((name.as_str(), Self::at(value, map.pointer_to(name))?))).collect()
    }

    pub fn extension(&self, name: &str) -> Checked<Option<Self>> {
        self.object("extensions")?.map_or(Ok(None), |extensions| extensions.object(name))
    }

    /// Something from `extras`, whose shape is nobody's fault.
    pub fn extra<T: FromJson<'a>>(&self, key: &str) -> Option<T> {
        T::from_json(self.get("extras")?.get(key)?)
    }

    /// Counts what a property will cost against a limit.
    pub fn claim(&self, key: &str, allowance: &mut Allowance, amount: usize) -> Checked<()> {
        allowance.claim(amount).map_err(|excess| self.error(key, format!("it {excess}")))
    }

    pub fn missing(&self, key: &str) -> Diagnostic {
        self.error(key, "is required but missing")
    }

    /// An object that may be left out when all of it is default.
    pub fn object_or_empty(&self, key: &str) -> Checked<Self> {
        static NOTHING: std::sync::LazyLock<Map<String, Value>> = std::sync::LazyLock::new(Map::new);
        Ok(self.object(key)?.unwrap_or_else(|| Self { fields: &NOTHING, pointer: self.pointer_to(key) }))
    }

    pub fn positive(&self, key: &str, default: f64) -> Checked<f64> {
        self.bounded(key, default, "above zero", |number| number > 0.0)
    }

    #[cfg(any(feature = "audio", feature = "physics"))]
    pub fn non_negative(&self, key: &str, default: f64) -> Checked<f64> {
        self.bounded(key, default, "zero or more", |number| number >= 0.0)
    }

    fn bounded(&self, key: &str, default: f64, demand: &str, holds: fn(f64) -> bool) -> Checked<f64> {
        match self.optional(key)? {
            Some(number) if !holds(number) => Err(self.error(key, format!("must be {demand}, not {number}"))),
            number => Ok(number.unwrap_or(default)),
        }
    }
}

fn out_of_range(index: usize, count: usize) -> String {
    match count {
        0 => format!("index {index} is out of range: there are none"),
        _ => format!("index {index} is out of range: the last is {}", count - 1),
    }
}

/// A value as it is quoted in a message.
pub(crate) fn brief(value: &Value) -> String {
    const MAX_CHARS: usize = 60;
    let text = value.to_string();
    match text.char_indices().nth(MAX_CHARS) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text,
    }
}
