//! The JSON and the buffer of a file that is being built.

use std::collections::{BTreeSet, HashMap};

use serde_json::{Value, json};
use twox_hash::XxHash3_128;

use crate::document::{container, edit, escape_key};
use crate::error::{Checked, Diagnostic};

const UNSIGNED_INT: u32 = 5125;
const FLOAT: u32 = 5126;

/// Equal objects and equal data are written once.
pub(super) struct Writer {
    json: Value,
    buffer: Vec<u8>,
    /// By the path of an array and the text of an object in it.
    objects: HashMap<(&'static str, String), usize>,
    /// By the hash of their data.
    views: HashMap<u128, usize>,
    extensions: BTreeSet<String>,
}

/// The value at a path of keys, such as `pbrMetallicRoughness/metallicFactor`. What is missing is made.
pub(super) fn entry<'a>(json: &'a mut Value, path: &str) -> &'a mut Value {
    path.split('/').fold(json, |parent, key| {
        if !parent.is_object() {
            *parent = json!({});
        }
        &mut parent[key]
    })
}

impl Writer {
    pub fn new() -> Self {
        Self {
            json: json!({ "asset": { "version": "2.0" } }),
            buffer: Vec::new(),
            objects: HashMap::new(),
            views: HashMap::new(),
            extensions: BTreeSet::new(),
        }
    }

    /// The pointer that the next object of an array will have.
    pub fn next_pointer(&self, path: &str) -> String {
        let count = self.json.pointer(&format!("/{path}")).and_then(Value::as_array).map_or(0, Vec::len);
        format!("/{path}/{count}")
    }

    /// Returns the object's index.
    pub fn push(&mut self, path: &str, object: Value) -> Checked<usize> {
        check_finite(&object, &|| self.next_pointer(path))?;
        let in_path = path.strip_prefix("extensions/").and_then(|rest| rest.split('/').next());
        self.extensions.extend(in_path.map(String::from));
        self.extensions.extend(object["extensions"].as_object().into_iter().flat_map(|all| all.keys().cloned()));
        Ok(match path.rsplit_once('/') {
            Some((holder, key)) => edit::push(entry(&mut self.json, holder), key, object),
            None => edit::push(&mut self.json, path, object),
        })
    }

    /// As [`Writer::push`], unless an equal object is there already.
    pub fn add(&mut self, path: &'static str, object: Value) -> Checked<usize> {
        let key = (path, object.to_string());
        if let Some(index) = self.objects.get(&key) {
            return Ok(*index);
        }
        let index = self.push(path, object)?;
        self.objects.insert(key, index);
        Ok(index)
    }

    pub fn view(&mut self, data: &[u8]) -> Checked<usize> {
        let hash = XxHash3_128::oneshot(data);
        if let Some(index) = self.views.get(&hash) {
            return Ok(*index);
        }
        self.buffer.resize(self.buffer.len().next_multiple_of(4), 0);
        let view = json!({ "buffer": 0, "byteOffset": self.buffer.len(), "byteLength": data.len() });
        let index = self.add("bufferViews", view)?;
        self.buffer.extend_from_slice(data);
        self.views.insert(hash, index);
        Ok(index)
    }

    /// An accessor of finite numbers, with their bounds.
    pub fn vectors<const N: usize>(&mut self, vectors: &[[f32; N]]) -> Checked<usize> {
        let bound = |pick: fn(f32, f32) -> f32| -> Vec<_> {
            // Which of two zeros is the lesser depends on the machine, so the sign is added away.
            (0..N).map(|lane| vectors.iter().map(|vector| vector[lane] + 0.0).reduce(pick)).collect()
        };
        let bytes: Vec<u8> = vectors.as_flattened().iter().flat_map(|number| number.to_le_bytes()).collect();
        let accessor = json!({
            "bufferView": self.view(&bytes)?,
            "componentType": FLOAT,
            "type": format!("VEC{N}"),
            "count": vectors.len(),
            "min": bound(f32::min),
            "max": bound(f32::max),
        });
        self.add("accessors", accessor)
    }

    pub fn indices(&mut self, indices: &[u32]) -> Checked<usize> {
        let bytes: Vec<u8> = indices.iter().flat_map(|index| index.to_le_bytes()).collect();
        let view = self.view(&bytes)?;
        let accessor =
            json!({ "bufferView": view, "componentType": UNSIGNED_INT, "type": "SCALAR", "count": indices.len() });
        self.add("accessors", accessor)
    }

    pub fn finish(mut self) -> Checked<Vec<u8>> {
        if !self.buffer.is_empty() {
            self.json["buffers"] = json!([{ "byteLength": self.buffer.len() }]);
        }
        if !self.extensions.is_empty() {
            self.json["extensionsUsed"] = json!(self.extensions);
        }
        container::join(self.json.to_string().as_bytes(), &self.buffer)
    }
}

/// JSON has `null` where it was given a number that is not finite.
fn check_finite(value: &Value, pointer: &dyn Fn() -> String) -> Checked<()> {
    match value {
        Value::Null => return Err(Diagnostic::new(pointer(), "must be a finite number")),
        Value::Array(elements) => {
            for (index, element) in elements.iter().enumerate() {
                check_finite(element, &|| format!("{}/{index}", pointer()))?;
            }
        }
        Value::Object(fields) => {
            for (key, field) in fields.iter().filter(|(key, _)| *key != "extras") {
                check_finite(field, &|| format!("{}/{}", pointer(), escape_key(key)))?;
            }
        }
        _ => {}
    }
    Ok(())
}

/// Checks the number or the numbers at a path within an object, if it has any.
pub(super) fn check_range(object: &Value, pointer: &str, path: &str, [least, most]: [f64; 2]) -> Checked<()> {
    let Some(value) = object.pointer(&format!("/{path}")) else { return Ok(()) };
    let elements = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
    let Some(number) = elements.iter().filter_map(Value::as_f64).find(|number| !(least..=most).contains(number)) else {
        return Ok(());
    };
    let range = if most.is_finite() { format!("from {least} to {most}") } else { format!("{least} or more") };
    Err(Diagnostic::new(format!("{pointer}/{path}"), format!("must be {range}, not {number}")))
}

pub(super) const UNIT: [f64; 2] = [0.0, 1.0];
pub(super) const NOT_NEGATIVE: [f64; 2] = [0.0, f64::INFINITY];
