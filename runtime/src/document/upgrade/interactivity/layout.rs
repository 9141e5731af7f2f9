//! The layout of the 2024 drafts: one graph as the extension object, no declarations, and sockets in arrays.

use indexmap::IndexSet;
use serde_json::{Map, Value, json};

use super::draft::{ARRAYS, Draft, SECTIONS};

/// Moves a graph that is the extension object itself into `graphs`, and says whether it was.
pub(super) fn list_only_graph(extension: &mut Map<String, Value>) -> bool {
    if extension.contains_key("graphs") || !extension.contains_key("nodes") {
        return false;
    }
    rename_event_list(extension);
    let graph: Map<_, _> = ARRAYS.into_iter().filter_map(|key| extension.shift_remove_entry(key)).collect();
    extension.insert("graphs".into(), json!([graph]));
    true
}

pub(super) fn rename_event_list(graph: &mut Map<String, Value>) {
    if !graph.contains_key("events")
        && let Some(events) = graph.shift_remove("customEvents")
    {
        graph.insert("events".into(), events);
    }
}

pub(super) fn upgrade(draft: &mut Draft) {
    if draft.declarations.is_empty() {
        declare_operations(draft);
    }
    let mut had_arrays = false;
    for element in draft.elements_mut() {
        for section in SECTIONS {
            if let Some(sockets) = element.get_mut(section)
                && let Some(by_id) = key_by_id(sockets)
            {
                *sockets = by_id.into();
                had_arrays = true;
            }
        }
    }
    if had_arrays {
        draft.note_obsolete("sockets and configuration are objects, keyed by id");
    }
}

/// Gives a declaration to each node that names its own operation.
fn declare_operations(draft: &mut Draft) {
    let mut operations = IndexSet::new();
    for node in draft.nodes.iter_mut().filter_map(Value::as_object_mut) {
        let Some(key) = ["type", "op"].into_iter().find(|key| node.get(*key).is_some_and(Value::is_string)) else {
            continue;
        };
        let (index, _) = operations.insert_full(node.shift_remove(key).unwrap_or_default());
        node.insert("declaration".into(), index.into());
    }
    if !operations.is_empty() {
        draft.declarations = operations.into_iter().map(|op| json!({ "op": op })).collect();
        draft.note_obsolete("a node refers to its operation through a declaration");
    }
}

/// The object that an array of `{id, ...}` stands for. `None` for anything else.
fn key_by_id(sockets: &Value) -> Option<Map<String, Value>> {
    let sockets = sockets.as_array().filter(|sockets| !sockets.is_empty())?;
    let keyed = |socket: &Value| {
        let mut socket = socket.as_object()?.clone();
        match socket.shift_remove("id")? {
            Value::String(id) => Some((id, socket.into())),
            Value::Number(id) => Some((id.to_string(), socket.into())),
            _ => None,
        }
    };
    sockets.iter().map(keyed).collect()
}
