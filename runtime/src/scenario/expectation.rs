//! What a value is expected to be.

use std::fmt;

use crate::value::Value;

/// Keyframes are f32, so a value that came through an animation is no closer than this.
pub(super) const DEFAULT_TOLERANCE: f64 = 1e-6;

/// Conditions that every component of a value must meet.
#[derive(Clone, Debug)]
pub(super) struct Expectation {
    pub equals: Option<Value>,
    pub within: f64,
    pub above: Option<Value>,
    pub below: Option<Value>,
}

impl Expectation {
    pub fn equal_to(value: Value, within: f64) -> Self {
        Self { equals: Some(value), within, above: None, below: None }
    }

    pub fn is_met_by(&self, actual: &Value) -> bool {
        let is_near = |actual: f64, wanted: f64| {
            actual == wanted || (actual - wanted).abs() <= self.within || actual.is_nan() && wanted.is_nan()
        };
        self.equals.as_ref().is_none_or(|wanted| wanted == actual || each(actual, wanted, is_near))
            && self.above.as_ref().is_none_or(|bound| each(actual, bound, |actual, bound| actual > bound))
            && self.below.as_ref().is_none_or(|bound| each(actual, bound, |actual, bound| actual < bound))
    }
}

fn each(actual: &Value, wanted: &Value, holds: impl Fn(f64, f64) -> bool) -> bool {
    let numbers = |value: &Value| match value {
        Value::Int(int) => Some(vec![f64::from(*int)]),
        other => other.floats().map(<[f64]>::to_vec),
    };
    numbers(actual).zip(numbers(wanted)).is_some_and(|(actual, wanted)| {
        actual.len() == wanted.len() && actual.into_iter().zip(wanted).all(|(actual, wanted)| holds(actual, wanted))
    })
}

impl fmt::Display for Expectation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tolerance =
            if self.within == DEFAULT_TOLERANCE { String::new() } else { format!(" within {}", self.within) };
        let conditions = [
            self.equals.as_ref().map(|value| format!("{value}{tolerance}")),
            self.above.as_ref().map(|bound| format!("above {bound}")),
            self.below.as_ref().map(|bound| format!("below {bound}")),
        ];
        f.write_str(&conditions.into_iter().flatten().collect::<Vec<_>>().join(" and "))
    }
}
