//! Nodes that read the state of a flow node, and also activate it, as when a delay is cancelled and then set again.
//!
//! Neither the flows nor the values of such a graph form a cycle, so UnityGLTF exports it. Yet no order of its nodes
//! is valid. The state is therefore copied to a variable whenever it may have changed, and is read from there.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::draft::Draft;
use super::order;
use crate::document::FromJson;

/// A flow node's state output, and the variable that holds a copy of it.
struct StateCopy {
    socket: String,
    variable: usize,
    /// An input that reads the variable.
    reader: Value,
}

pub(super) fn upgrade(draft: &mut Draft) {
    let unsortable = order::unsortable_nodes(draft);
    if unsortable.is_empty() {
        return;
    }
    let original_count = draft.nodes.len();
    let mut copies = BTreeMap::new();
    for (reader, id, (node, socket)) in draft.links() {
        if unsortable.binary_search(&node).is_err() {
            continue;
        }
        let Some((signature, initial)) = state_output(draft, node, &socket) else { continue };
        let copy = copies.entry(node).or_insert_with(|| add_variable(draft, node, socket, signature, initial));
        draft.put(reader, "values", &id, copy.reader.clone());
        draft.note("a flow node's state is read through a variable by the nodes that lead to it");
    }
    for node in 0..original_count {
        let Some(mut flows) = draft.section(node, "flows").map(std::mem::take) else { continue };
        for flow in flows.values_mut() {
            // Some activations, such as `reset`, change the state and take no output flow.
            if let Some((&target, copy)) = usize::from_json(&flow["node"]).and_then(|it| copies.get_key_value(&it)) {
                let set = add_set(draft, target, copy, None);
                let sequence = json!({ "flows": { "0": flow, "1": set } });
                *flow = json!({ "node": draft.add_node(json!({ "op": "flow/sequence" }), sequence) });
            }
            if let Some(copy) = copies.get(&node) {
                *flow = add_set(draft, node, copy, Some(flow.take()));
            }
        }
        draft.nodes[node]["flows"] = flows.into();
    }
}

/// The type of an output that shows a flow node's state, and its initial value unless that is the type's default.
fn state_output(draft: &Draft, node: usize, socket: &str) -> Option<(&'static str, Option<i32>)> {
    let configured = |key| i32::from_json(draft.config(node, key));
    match (draft.op(node), socket) {
        ("flow/for", "index") => Some(("int", configured("initialIndex"))),
        ("flow/doN", "currentCount") => Some(("int", None)),
        ("flow/multiGate", "lastIndex") => Some(("int", Some(-1))),
        ("flow/waitAll", "remainingInputs") => {
            Some(("int", configured("inputFlows").filter(|it| (0..=64).contains(it))))
        }
        ("flow/throttle", "lastRemainingTime") => Some(("float", None)),
        ("flow/setDelay", "lastDelay") => Some(("ref", None)),
        _ => None,
    }
}

fn add_variable(draft: &mut Draft, node: usize, socket: String, signature: &str, initial: Option<i32>) -> StateCopy {
    let variable = draft.variables.len();
    let json = match initial {
        Some(initial) => draft.constant(signature, initial),
        None => json!({ "type": draft.type_index(signature) }),
    };
    draft.variables.push(json);
    draft.adding_for(node);
    let get = json!({ "configuration": { "variable": { "value": [variable] } } });
    let reader = json!({ "node": draft.add_node(json!({ "op": "variable/get" }), get) });
    StateCopy { socket, variable, reader }
}

/// Adds a node that updates the copy of `node`'s state and goes on to `out`. Returns a flow to it.
fn add_set(draft: &mut Draft, node: usize, copy: &StateCopy, out: Option<Value>) -> Value {
    let mut set = json!({ "configuration": { "variables": { "value": [copy.variable] } } });
    set["values"][copy.variable.to_string()] = json!({ "node": node, "socket": copy.socket });
    if let Some(out) = out {
        set["flows"]["out"] = out;
    }
    draft.adding_for(node);
    json!({ "node": draft.add_node(json!({ "op": "variable/set" }), set) })
}
