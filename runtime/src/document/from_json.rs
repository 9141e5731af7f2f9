//! The types that a JSON property can be read as, and what a value of another type is taken to mean.

use glam::{DMat4, DQuat, DVec2, DVec3, DVec4};
use serde_json::{Value, json};

/// A type that a JSON property can be read as.
pub(crate) trait FromJson<'a>: Sized {
    /// Completes "must be ...".
    fn expected() -> String;

    fn from_json(value: &'a Value) -> Option<Self>;

    /// The plain meaning of a value that `from_json` refuses, with the JSON that should have been written.
    fn coerce(_: &'a Value) -> Option<(Self, Value)> {
        None
    }
}

macro_rules! from_json {
    ($($rust:ty: $expected:expr, $read:expr $(, $respell:expr)?;)*) => {$(
        impl<'a> FromJson<'a> for $rust {
            fn expected() -> String {
                $expected.into()
            }

            fn from_json(value: &'a Value) -> Option<Self> {
                $read(value)
            }

            $(fn coerce(value: &'a Value) -> Option<(Self, Value)> {
                reread($respell(value)?)
            })?
        }
    )*};
}

from_json! {
    bool: "true or false", Value::as_bool, as_bool;
    f64: "a number", Value::as_f64, as_number;
    &'a str: "a string", Value::as_str;
    String: "a string", |value: &Value| value.as_str().map(String::from), as_text;
    i32: "a 32-bit integer", |value: &Value| crate::value::exact_int(value.as_f64()?), as_number;
    usize: "a non-negative integer", whole_number, as_number;
    &'a Value: "present", Some;
    DVec2: <[f64; 2]>::expected(), |value| FromJson::from_json(value).map(DVec2::from_array), as_numbers::<2>;
    DVec3: <[f64; 3]>::expected(), |value| FromJson::from_json(value).map(DVec3::from_array), as_numbers::<3>;
    DVec4: <[f64; 4]>::expected(), |value| FromJson::from_json(value).map(DVec4::from_array), as_rgba;
    DQuat: <[f64; 4]>::expected(), |value| FromJson::from_json(value).map(DQuat::from_array), as_numbers::<4>;
    DMat4: <[f64; 16]>::expected(), |value| FromJson::from_json(value).map(|it| DMat4::from_cols_array(&it)), as_numbers::<16>;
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

    fn coerce(value: &'a Value) -> Option<(Self, Value)> {
        reread(as_numbers::<N>(value)?)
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

/// JSON has one kind of number, so `2.0` is as much an integer as `2`.
fn whole_number(value: &Value) -> Option<usize> {
    const LARGEST_EXACT: f64 = (1u64 << 53) as f64;
    let number = value.as_f64().filter(|number| number.fract() == 0.0 && (0.0..LARGEST_EXACT).contains(number))?;
    usize::try_from(number as u64).ok()
}

fn reread<T: for<'b> FromJson<'b>>(respelled: Value) -> Option<(T, Value)> {
    Some((T::from_json(&respelled)?, respelled))
}

fn as_bool(value: &Value) -> Option<Value> {
    let text = value.as_str().map_or_else(|| value.to_string(), str::to_ascii_lowercase);
    match text.as_str() {
        "true" | "1" => Some(true.into()),
        "false" | "0" => Some(false.into()),
        _ => None,
    }
}

fn as_text(value: &Value) -> Option<Value> {
    value.is_number().then(|| value.to_string().into())
}

/// A number in quotes, or alone in an array. JavaScript takes both, so exporters for the web get away with them.
fn as_number(value: &Value) -> Option<Value> {
    match value {
        Value::Number(_) => Some(value.clone()),
        Value::String(text) => text.trim().parse().ok().map(Value::Number),
        Value::Array(elements) if elements.len() == 1 && elements[0].is_number() => Some(elements[0].clone()),
        _ => None,
    }
}

/// `N` numbers. A vector may have one to spare, as a colour with an alpha has.
fn as_numbers<const N: usize>(value: &Value) -> Option<Value> {
    let elements = value.as_array().filter(|elements| elements.len() == N || N < 4 && elements.len() == N + 1)?;
    elements[..N].iter().map(as_number).collect()
}

/// A colour without an alpha is opaque.
fn as_rgba(value: &Value) -> Option<Value> {
    as_numbers::<4>(value).or_else(|| {
        let rgb = as_numbers::<3>(value)?;
        Some(json!([rgb[0], rgb[1], rgb[2], 1]))
    })
}
