//! Seeded damage to files, for property tests and fuzzers.

use fastrand::Rng;
use serde_json::{Value, json};

/// Values that lie at or beyond the edge of what a property takes.
const EDGES: &str = r#"[null, true, "", "\u001b[2J", [], {}, [[]], [0], [0, 0], [0, 0, 0], [0, 0, 0, 0], 0, 1, 2, -1, 0.5,
    255, 65536, 2147483647, -2147483648, 4294967296, 9007199254740991, 1e-300, 1e30, 1e308, -1e308]"#;

/// The pointer of each value below `value`.
fn pointers(value: &Value, pointer: &str, all: &mut Vec<String>) {
    let fields =
        value.as_object().into_iter().flatten().map(|(key, it)| (key.replace('~', "~0").replace('/', "~1"), it));
    let elements = value.as_array().into_iter().flatten().zip(0..).map(|(it, index)| (index.to_string(), it));
    for (key, child) in fields.chain(elements) {
        all.push(format!("{pointer}/{key}"));
        pointers(child, &format!("{pointer}/{key}"), all);
    }
}

/// Removes, repeats or replaces one value, and returns its pointer.
pub fn damage(json: &mut Value, seed: u64) -> String {
    let (mut random, mut all) = (Rng::with_seed(seed), Vec::new());
    pointers(json, "", &mut all);
    let Some(pointer) = random.choice(&all).cloned() else { return String::new() };
    let (parent, key) = pointer.rsplit_once('/').unwrap_or_default();
    let old = json.pointer(&pointer).cloned().unwrap_or_default();
    let alike = all.iter().filter(|other| other.rsplit('/').next() == Some(key)).collect::<Vec<_>>();
    let new = match (random.u8(..8), old.as_f64()) {
        (0, _) => None,
        (1 | 2, _) => random.choice(alike).and_then(|other| json.pointer(other)).cloned(),
        (3, _) if old.is_array() => {
            Some([&old, &old].into_iter().flat_map(|it| it.as_array()).flatten().cloned().collect())
        }
        (3..=5, Some(number)) if old.is_u64() => {
            Some(json!((number as i64 / random.i64(1..=2)).saturating_sub(random.i64(-2..=2).min(number as i64))))
        }
        (3..=5, Some(number)) => Some(json!(number * (random.f64() * 4.0 - 2.0))),
        _ => serde_json::from_str::<Vec<Value>>(EDGES).ok().and_then(|edges| random.choice(edges)),
    };
    match (new, json.pointer_mut(parent)) {
        (Some(new), Some(holder)) => {
            holder.pointer_mut(&format!("/{key}")).into_iter().for_each(|it| *it = new.clone())
        }
        (None, Some(Value::Object(fields))) => drop(fields.shift_remove(key)),
        (None, Some(Value::Array(elements))) => drop(key.parse().map(|index| elements.remove(index))),
        _ => {}
    }
    pointer
}

/// Overwrites, drops or repeats a few bytes.
pub fn damage_bytes(bytes: &mut Vec<u8>, seed: u64) {
    let mut random = Rng::with_seed(seed);
    let start = random.usize(..=bytes.len());
    let span = start..(start + random.usize(1..=8)).min(bytes.len());
    let new = match random.u8(..4) {
        0 => Vec::new(),
        1 => bytes[span.clone()].repeat(2),
        2 => vec![u8::MAX; span.len()],
        _ => span.clone().map(|_| random.u8(..)).collect(),
    };
    bytes.splice(span, new);
}
