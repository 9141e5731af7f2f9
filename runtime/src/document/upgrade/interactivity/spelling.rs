//! Other spellings of the right thing: null and empty containers for what is absent, and strings for indices and
//! configuration values.

use serde_json::{Value, json};

use super::draft::{Draft, EMPTY_CONTAINERS, SECTIONS, sockets_mut};
use crate::document::FromJson;

/// The configuration properties of the Khronos operations that hold integers, and those that hold a boolean.
const INTEGER_PROPERTIES: [&str; 9] =
    ["variable", "variables", "event", "type", "nodeIndex", "cases", "inputFlows", "initialIndex", "severity"];
const BOOLEAN_PROPERTIES: [&str; 4] = ["isRandom", "isLoop", "useSlerp", "stopPropagation"];

pub(super) fn upgrade(draft: &mut Draft) {
    for element in draft.elements_mut() {
        remove_nulls(element);
    }
    parse_indices(draft);
    for node in 0..draft.nodes.len() {
        upgrade_configuration(draft, node);
    }
    remove_empty_containers(draft);
}

/// Replaces a string that spells an integer with that integer, and says whether it was one.
pub(super) fn parse_integer(value: &mut Value) -> bool {
    let Some(integer) = value.as_str().and_then(|text| text.trim().parse::<i32>().ok()) else { return false };
    *value = integer.into();
    true
}

/// Removes the properties of an object that match, and says whether any did.
fn remove_where(object: &mut Value, matches: impl Fn(&str, &Value) -> bool) -> bool {
    let Some(fields) = object.as_object_mut() else { return false };
    let count = fields.len();
    fields.retain(|key, value| !matches(key, value));
    fields.len() < count
}

fn remove_nulls(element: &mut Value) {
    let is_null = |_: &str, value: &Value| value.is_null();
    remove_where(element, is_null);
    for section in SECTIONS {
        if let Some(sockets) = element.get_mut(section) {
            remove_where(sockets, is_null);
        }
        for socket in sockets_mut(element, section) {
            remove_where(socket, is_null);
        }
    }
}

fn parse_indices(draft: &mut Draft) {
    let mut had_strings = false;
    let mut parse = |object: &mut Value| {
        for key in ["declaration", "node", "type"] {
            had_strings |= object.get_mut(key).is_some_and(parse_integer);
        }
    };
    for element in draft.elements_mut() {
        parse(element);
        for section in SECTIONS {
            for socket in sockets_mut(element, section) {
                parse(socket);
            }
        }
    }
    if had_strings {
        draft.note("indices written as strings are read as numbers");
    }
}

fn upgrade_configuration(draft: &mut Draft, node: usize) {
    // Only a vendor knows the types of its own properties.
    let is_khronos = draft.declaration(node)["extension"].as_str().is_none_or(|name| name.starts_with("KHR_"));
    let Some(configuration) = draft.section(node, "configuration") else { return };
    let (mut had_bare_value, mut had_string, mut had_null) = (false, false, false);
    for (key, property) in configuration {
        if !property.is_object() {
            *property = json!({ "value": property.take() });
            had_bare_value = true;
        }
        let Some(value) = property.get_mut("value") else { continue };
        if !value.is_array() {
            *value = json!([value.take()]);
            had_bare_value = true;
        }
        let is_boolean = BOOLEAN_PROPERTIES.contains(&key.as_str());
        if is_khronos && *value == json!([null]) {
            *value = if is_boolean { json!([false]) } else { json!([]) };
            had_null = true;
        } else if is_khronos
            && (is_boolean || INTEGER_PROPERTIES.contains(&key.as_str()))
            && let Some(parsed) = parse_strings(value)
        {
            *value = parsed.into();
            had_string = true;
        }
    }
    if had_bare_value {
        draft.note("a configuration value is an array");
    }
    if had_string {
        draft.note("integers and booleans written as strings in a configuration are read as such");
    }
    if had_null {
        draft.note("a configuration value of null is absent, or false");
    }
}

/// The integers and booleans that an array with strings spells. One string may hold a list, such as `"1, 2"`.
fn parse_strings(value: &Value) -> Option<Vec<Value>> {
    let elements = value.as_array().filter(|elements| elements.iter().any(Value::is_string))?;
    let mut parsed = Vec::new();
    for element in elements {
        match element.as_str() {
            Some(text) => {
                let list = format!("[{}]", text.trim_matches(['[', ']', ' ']).to_lowercase());
                parsed.extend(serde_json::from_str::<Vec<Value>>(&list).ok()?);
            }
            None => parsed.push(element.clone()),
        }
    }
    parsed.iter().all(|element| element.is_boolean() || i32::from_json(element).is_some()).then_some(parsed)
}

fn remove_empty_containers(draft: &mut Draft) {
    let is_empty = |value: &Value| *value == json!([]) || *value == json!({});
    let is_empty_field = |key: &str, value: &Value| !matches!(key, "extras" | "extensions") && is_empty(value);
    let mut had_empty = false;
    for element in draft.elements_mut() {
        if let Some(configuration) = element.get_mut("configuration") {
            had_empty |= remove_where(configuration, |_, property| is_empty(property) || is_empty(&property["value"]));
        }
        if let Some(flows) = element.get_mut("flows") {
            had_empty |= remove_where(flows, |_, flow| is_empty(flow));
        }
        for socket in sockets_mut(element, "values") {
            had_empty |= remove_where(socket, is_empty_field);
        }
        had_empty |= remove_where(element, is_empty_field);
    }
    if had_empty {
        draft.note(EMPTY_CONTAINERS);
    }
}
