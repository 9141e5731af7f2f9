//! Spellings that drafts allowed: opaque types, ids of variables, and numbers written as strings.

use serde_json::{Value, json};

use super::draft::{Draft, components};
use crate::value::ValueType;

const STRING_NUMBERS: &str = "numbers written as strings, such as \"NaN\", are read as numbers";

pub(super) fn upgrade(draft: &mut Draft) {
    for index in 0..draft.types.len() {
        if matches!(draft.types[index]["signature"].as_str(), Some("int[]" | "string")) {
            draft.types[index]["signature"] = "custom".into();
            draft.note_obsolete("the types int[] and string are opaque custom types");
        }
    }
    for index in 0..draft.variables.len() {
        let Some(variable) = draft.variables[index].as_object_mut() else { continue };
        if let Some(id) = variable.shift_remove("id") {
            let name = id.as_str().map_or_else(|| id.to_string(), String::from);
            variable.entry("name").or_insert(name.into());
            draft.note("a variable's id is its name");
        }
    }
    upgrade_inputs(draft);
    upgrade_event_values(draft);
    upgrade_variables(draft);
}

/// The type and numbers of a `{type, value}` object that spells at least one of them as a string.
fn spelled_numbers(draft: &Draft, typed: &Value) -> Option<(ValueType, Vec<f64>)> {
    let elements = typed["value"].as_array().filter(|elements| elements.iter().any(Value::is_string))?;
    let ty = ValueType::from_signature(draft.signature(&typed["type"]))?;
    let numbers = elements.iter().map(|element| element.as_f64().or_else(|| element.as_str()?.parse().ok()));
    let numbers: Vec<f64> = numbers.collect::<Option<_>>()?;
    let fits = ty.is_float() || ty == ValueType::Int && numbers[0].is_finite();
    (fits && numbers.len() == ty.width()).then_some((ty, numbers))
}

/// The `{type, value}` form of these numbers, if JSON has one. All NaN is a type's default.
fn literal(draft: &mut Draft, ty: ValueType, numbers: &[f64]) -> Option<Value> {
    if numbers.iter().all(|number| number.is_nan()) {
        Some(json!({ "type": draft.type_index(ty.signature()) }))
    } else {
        numbers.iter().all(|number| number.is_finite()).then(|| draft.constant(ty.signature(), numbers))
    }
}

/// An input that yields these numbers, computed by nodes if it must be.
fn expression(draft: &mut Draft, ty: ValueType, numbers: &[f64]) -> Value {
    if let Some(literal) = literal(draft, ty, numbers) {
        return literal;
    }
    if let [number] = numbers {
        let infinity = draft.compute("math/Inf", Value::Null);
        return if *number > 0.0 { infinity } else { draft.compute("math/neg", json!({ "a": infinity })) };
    }
    let inputs: Vec<_> = numbers.iter().map(|number| expression(draft, ValueType::Float, &[*number])).collect();
    draft.compute(&ty.signature().replace("float", "math/combine"), components(inputs))
}

fn set_value(typed: &mut Value, literal: Option<&Value>) {
    let Some(typed) = typed.as_object_mut() else { return };
    if let Some(value) = literal.and_then(|literal| literal.get("value")) {
        typed.insert("value".into(), value.clone());
    } else {
        typed.shift_remove("value");
    }
}

fn spelled_sockets(draft: &Draft, holder: &Value) -> Vec<(String, (ValueType, Vec<f64>))> {
    let sockets = holder["values"].as_object().into_iter().flatten();
    sockets.filter_map(|(id, socket)| Some((id.clone(), spelled_numbers(draft, socket)?))).collect()
}

fn upgrade_inputs(draft: &mut Draft) {
    for node in 0..draft.nodes.len() {
        for (id, (ty, numbers)) in spelled_sockets(draft, &draft.nodes[node]) {
            draft.adding_for(node);
            let input = expression(draft, ty, &numbers);
            draft.put(node, "values", &id, input);
            draft.note(STRING_NUMBERS);
        }
    }
}

fn upgrade_event_values(draft: &mut Draft) {
    for event in 0..draft.events.len() {
        for (id, (ty, numbers)) in spelled_sockets(draft, &draft.events[event]) {
            // No node runs before an event's initial values are read, so only a literal will do.
            let literal = literal(draft, ty, &numbers).or_else(|| {
                draft.note("an event's infinite initial value becomes the largest finite number");
                literal(draft, ty, &numbers.iter().map(|number| number.clamp(f64::MIN, f64::MAX)).collect::<Vec<_>>())
            });
            set_value(&mut draft.events[event]["values"][&id], literal.as_ref());
            draft.note(STRING_NUMBERS);
        }
    }
}

fn upgrade_variables(draft: &mut Draft) {
    let mut computed = serde_json::Map::new();
    for index in 0..draft.variables.len() {
        let Some((ty, numbers)) = spelled_numbers(draft, &draft.variables[index]) else { continue };
        let literal = literal(draft, ty, &numbers);
        set_value(&mut draft.variables[index], literal.as_ref());
        if literal.is_none() {
            computed.insert(index.to_string(), expression(draft, ty, &numbers));
        }
        draft.note(STRING_NUMBERS);
    }
    if computed.is_empty() {
        return;
    }
    // JSON has no infinity, so these variables are set by a start handler that runs before the others.
    let variables: Vec<usize> = computed.keys().filter_map(|key| key.parse().ok()).collect();
    let set = json!({ "configuration": { "variables": { "value": variables } }, "values": computed });
    let set = draft.add_node(json!({ "op": "variable/set" }), set);
    draft.add_node(json!({ "op": "event/onStart" }), json!({ "flows": { "out": { "node": set } } }));
}
