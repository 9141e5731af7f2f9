//! Mends the `{type, value}` objects of variables, events and inline inputs.

use serde_json::{Value, json};

use super::draft::{Draft, path_of, retain_sockets};
use super::malformed::index_fault;
use crate::document::FromJson;
use crate::document::json::brief;
use crate::value::{ValueType, exact_int, is_json_pointer};

const NULL_ELEMENTS: &str = "null in a value is zero in an input, and the type's default elsewhere";

/// Where a typed value stands.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    /// A variable or an event's value. One that cannot be read starts as its type's default.
    Initial,
    /// One that cannot be read is removed, and the compiler finds it missing.
    Input,
}

pub(super) fn mend(draft: &mut Draft) {
    // Mending may add types.
    let type_count = draft.types.len();
    for node in draft.nodes_using(&["pointer/get", "pointer/set", "pointer/interpolate"]) {
        let ty = draft.config(node, "type");
        if let Some(fault) = index_fault(ty, type_count).filter(|_| !ty.is_null()) {
            draft.breaches.push((format!("nodes/{node}/configuration/type"), format!("{fault}; it is ignored")));
            draft.take(node, "configuration", "type");
        }
    }
    for index in 0..draft.variables.len() {
        let mut variable = draft.variables[index].take();
        mend_value(draft, &mut variable, &format!("variables/{index}"), type_count, Place::Initial);
        draft.variables[index] = variable;
    }
    for index in 0..draft.events.len() {
        let mut event = draft.events[index].take();
        retain_sockets(&mut event, &format!("events/{index}"), "values", |value, path| {
            mend_value(draft, value, path, type_count, Place::Initial);
            true
        });
        draft.events[index] = event;
    }
    for index in 0..draft.nodes.len() {
        let mut node = draft.nodes[index].take();
        retain_sockets(&mut node, &format!("nodes/{index}"), "values", |input, path| {
            input.get("node").is_some() || mend_value(draft, input, path, type_count, Place::Input)
        });
        draft.nodes[index] = node;
    }
}

/// Leaves a valid typed value, and says whether it still holds what was written.
fn mend_value(draft: &mut Draft, typed: &mut Value, path: &str, type_count: usize, place: Place) -> bool {
    let written = typed.as_object_mut().and_then(|fields| fields.get_mut("value")).map(Value::take);
    let mut elements = Vec::new();
    if let Some(written) = &written {
        flatten(written, &mut elements);
    }
    let mut is_kept = true;
    if let Some(fault) = index_fault(&typed["type"], type_count) {
        let inferred = infer_type(&elements);
        let outcome = inferred.map_or("it has no usable value".into(), |ty| format!("the value is read as a {ty}"));
        draft.breaches.push((path_of(path, "type"), format!("{fault}; {outcome}")));
        typed["type"] = draft.type_index(inferred.map_or("custom", ValueType::signature)).into();
        is_kept = inferred.is_some();
    }
    let Some(written) = written else { return is_kept };
    let Some(ty) = ValueType::from_signature(draft.signature(&typed["type"])) else {
        typed["value"] = if written.is_array() { written } else { json!([written]) };
        return is_kept;
    };

    let has_nulls = elements.iter().any(Value::is_null);
    let read = read_elements(ty, &elements, place).map(Value::Array);
    if has_nulls && (read.is_some() || elements.iter().all(Value::is_null)) {
        draft.note(NULL_ELEMENTS);
    } else if read.as_ref() != Some(&written) {
        let outcome = read.as_ref().map_or("it is ignored".into(), |read| format!("it is read as {}", brief(read)));
        draft.breaches.push((path_of(path, "value"), format!("{} is not a valid {ty}; {outcome}", brief(&written))));
    }
    match (read, typed.as_object_mut()) {
        (Some(read), _) => typed["value"] = read,
        (None, fields) => {
            if let Some(fields) = fields {
                fields.shift_remove("value");
            }
            is_kept = false;
        }
    }
    is_kept
}

/// Collects the elements of a bare value, of nested arrays, or of a list of numbers in one string.
fn flatten(value: &Value, elements: &mut Vec<Value>) {
    match value {
        Value::Array(parts) => {
            for part in parts {
                flatten(part, elements);
            }
        }
        Value::String(text) if text.contains(',') && !text.starts_with('/') => {
            elements.extend(text.trim_matches(['[', ']']).split(',').map(|part| Value::from(part.trim())));
        }
        other => elements.push(other.clone()),
    }
}

fn infer_type(elements: &[Value]) -> Option<ValueType> {
    use ValueType::{Bool, Float, Float2, Float3, Float3x3, Float4, Float4x4, Ref};
    match elements {
        [Value::Bool(_)] => Some(Bool),
        [Value::String(text)] if text.starts_with('/') => Some(Ref),
        _ if elements.iter().all(Value::is_number) => {
            [Float, Float2, Float3, Float4, Float3x3, Float4x4].into_iter().find(|ty| ty.width() == elements.len())
        }
        _ => None,
    }
}

/// The elements as the type has them. Numbers in strings are left to [`literals`](super::literals).
fn read_elements(ty: ValueType, elements: &[Value], place: Place) -> Option<Vec<Value>> {
    if elements.len() != ty.width() {
        return None;
    }
    let read = |element: &Value| match (ty, element) {
        // The Khronos authoring tool writes null for a field that was left blank, and runs it as zero. It also
        // writes null for a variable's NaN.
        (ValueType::Bool, Value::Null) => Some(false.into()),
        (ValueType::Ref, Value::Null) => Some("".into()),
        (_, Value::Null) if ty.is_float() && place == Place::Initial => Some("NaN".into()),
        (_, Value::Null) => Some(0.into()),

        (ValueType::Bool, Value::Bool(_)) => Some(element.clone()),
        (ValueType::Bool, Value::String(text)) => text.to_lowercase().parse::<bool>().ok().map(Value::from),
        (ValueType::Bool, _) => i32::from_json(element).filter(|it| matches!(it, 0 | 1)).map(|it| (it == 1).into()),

        (ValueType::Ref, Value::String(text)) if is_json_pointer(text) => Some(element.clone()),
        (ValueType::Ref, Value::String(text)) => {
            let pointer = format!("/{}", text.trim_start_matches(['#', '/']));
            is_json_pointer(&pointer).then(|| pointer.into())
        }
        (ValueType::Ref, _) => None,

        _ => {
            let number = element.as_f64().or_else(|| element.as_str()?.parse().ok())?;
            (ty.is_float() || exact_int(number).is_some()).then(|| element.clone())
        }
    };
    elements.iter().map(read).collect()
}
