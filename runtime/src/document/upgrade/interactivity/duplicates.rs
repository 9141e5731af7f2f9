//! Types that are listed twice, and events with one id. Whatever refers to a later one is given the first.

use std::collections::HashMap;

use serde_json::{Value, json};

use super::draft::{Draft, SECTIONS, sockets_mut};
use crate::document::FromJson;
use crate::value::ValueType;

pub(super) fn merge(draft: &mut Draft) {
    merge_types(draft);
    merge_events(draft);
}

/// For each element whose key an earlier one has, the index of the first with that key.
fn repeats<'a>(elements: &'a [Value], key: impl Fn(&'a Value) -> Option<&'a str>) -> Vec<(usize, usize)> {
    let mut firsts = HashMap::new();
    let mut repeats = Vec::new();
    for (index, element) in elements.iter().enumerate() {
        let Some(key) = key(element) else { continue };
        let first = *firsts.entry(key).or_insert(index);
        if first != index {
            repeats.push((index, first));
        }
    }
    repeats
}

fn redirect(index: Option<&mut Value>, repeats: &[(usize, usize)]) {
    if let Some(index) = index
        && let Some(old) = usize::from_json(index)
        && let Ok(found) = repeats.binary_search_by_key(&old, |(repeat, _)| *repeat)
    {
        *index = repeats[found].1.into();
    }
}

fn merge_types(draft: &mut Draft) {
    let repeats =
        repeats(&draft.types, |ty| ty["signature"].as_str().filter(|it| ValueType::from_signature(it).is_some()));
    if repeats.is_empty() {
        return;
    }
    for &(repeat, first) in &repeats {
        let message = format!("{} is listed twice; type {first} is used for both", draft.types[first]["signature"]);
        draft.breaches.push((format!("types/{repeat}/signature"), message));
        // Only this signature may repeat.
        draft.types[repeat] = json!({ "signature": "custom" });
    }
    for element in draft.elements_mut() {
        redirect(element.get_mut("type"), &repeats);
        for section in SECTIONS {
            for socket in sockets_mut(element, section) {
                redirect(socket.get_mut("type"), &repeats);
            }
        }
    }
    for node in draft.nodes_using(&["pointer/get", "pointer/set", "pointer/interpolate"]) {
        redirect(draft.nodes[node].pointer_mut("/configuration/type/value/0"), &repeats);
    }
}

fn merge_events(draft: &mut Draft) {
    let repeats = repeats(&draft.events, |event| event["id"].as_str());
    for &(repeat, first) in &repeats {
        let message = format!("event {first} has the same id; the two are read as one");
        draft.breaches.push((format!("events/{repeat}/id"), message));
        let event = std::mem::replace(&mut draft.events[repeat], json!({}));
        for (id, value) in event["values"].as_object().into_iter().flatten() {
            let merged = &mut draft.events[first]["values"][id];
            if merged.is_null() {
                *merged = value.clone();
            }
        }
    }
    for node in draft.nodes_using(&["event/send", "event/receive"]) {
        redirect(draft.nodes[node].pointer_mut("/configuration/event/value/0"), &repeats);
    }
}
