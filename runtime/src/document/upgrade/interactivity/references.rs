//! Sockets that were indices before the `ref` type existed.
//!
//! The specification cannot convert between the two, so conversions are spelled out with
//! `math/switch` and `ref/eq`, which any engine runs. Only a delay index that is used as a number
//! needs operations of our own, because the delays cannot be listed in advance.

use std::collections::{HashMap, HashSet};

use serde_json::{Map, Value, json};

use super::draft::{Draft, Socket, element, source};
use super::handlers::handler_of;
use crate::document::FromJson;

const INDEX_SOCKETS: &str = "node, animation and delay indices are references";

/// Spelling out node indices costs two graph nodes for each glTF node under each handler.
/// Past this many, the rest use an operation of our own, so that the graph stays small.
const MAX_SPELLED_NODES: usize = 10_000;

/// What a graph's references can refer to.
pub(super) struct Outline {
    animations: usize,
    children: Vec<Vec<usize>>,
}

impl Outline {
    pub fn of(root: &Map<String, Value>) -> Self {
        let array = |key| root.get(key).and_then(Value::as_array).map_or(&[][..], Vec::as_slice);
        let children = array("nodes").iter().map(|node| Vec::from_json(&node["children"]).unwrap_or_default());
        Self { animations: array("animations").len(), children: children.collect() }
    }

    /// A node and its descendants, unless there are more than `limit`.
    fn subtree(&self, root: usize, limit: usize) -> Option<Vec<usize>> {
        let mut nodes = vec![root];
        let mut next = 0;
        while let Some(node) = nodes.get(next) {
            let children = self.children.get(*node).map_or(&[][..], Vec::as_slice);
            if nodes.len() + children.len() > limit {
                return None;
            }
            nodes.extend(children);
            next += 1;
        }
        Some(nodes)
    }
}

pub(super) fn upgrade(draft: &mut Draft, outline: &Outline) {
    upgrade_delays(draft);
    upgrade_index_outputs(draft, outline);
    let references = reference_sockets(draft);
    let is_reference = |draft: &Draft, input: &Value| match source(input) {
        Some(socket) => references.contains(&socket),
        None => draft.signature(&input["type"]) == "ref",
    };

    for node in draft.nodes_using(&["animation/start", "animation/stop", "animation/stopAt"]) {
        let input = draft.nodes[node]["values"]["animation"].clone();
        let is_index = source(&input).is_some() || draft.signature(&input["type"]) == "int";
        if is_index && !is_reference(draft, &input) {
            draft.adding_for(node);
            let input = animation_reference(draft, input, outline.animations);
            draft.put(node, "values", "animation", input);
            draft.note_obsolete(INDEX_SOCKETS);
        }
    }

    for node in draft.nodes_using(&["pointer/get", "pointer/set", "pointer/interpolate"]) {
        let Some(template) = draft.config(node, "pointer").as_str() else { continue };
        let rewrite = |segment: &str| {
            let id = segment.strip_prefix(['{', '['])?.strip_suffix(['}', ']'])?;
            let input = draft.nodes[node]["values"].get(id.replace("~1", "/").replace("~0", "~"))?;
            let [index, reference] = [format!("[{id}]"), format!("{{{id}}}")];
            let is_parameter = segment == index || segment == reference;
            is_parameter.then(|| if is_reference(draft, input) { reference } else { index })
        };
        let segments: Vec<_> = template.split('/').map(|segment| rewrite(segment).unwrap_or(segment.into())).collect();
        let upgraded = segments.join("/");
        if upgraded != template {
            draft.put(node, "configuration", "pointer", json!({ "value": [upgraded] }));
            draft.note_obsolete("a pointer template takes an int as [x]; {x} takes a reference");
        }
    }
}

/// The sockets that are read somewhere and yield a `ref`.
fn reference_sockets(draft: &Draft) -> HashSet<Socket> {
    let mut found = Vec::new();
    // A selection has the type of its options, so it yields a reference once one of them does.
    let mut selections: HashMap<Socket, Vec<Socket>> = HashMap::new();
    for socket in draft.links().into_iter().map(|(_, _, socket)| socket).collect::<HashSet<_>>() {
        let (node, id) = (socket.0, socket.1.as_str());
        let Some(json) = draft.nodes.get(node) else { continue };
        let typed = match (draft.op(node), id) {
            ("event/onStart" | "event/onTick" | "event/receive", "event") | ("flow/setDelay", "lastDelay") => {
                found.push(socket);
                continue;
            }
            ("variable/get", _) => &element(&draft.variables, draft.config(node, "variable"))["type"],
            ("pointer/get", "value") => draft.config(node, "type"),
            ("event/receive", _) => &element(&draft.events, draft.config(node, "event"))["values"][id]["type"],
            (op @ ("math/select" | "math/switch"), _) => {
                let option = &json["values"][if op == "math/select" { "a" } else { "default" }];
                if let Some(upstream) = source(option) {
                    selections.entry(upstream).or_default().push(socket);
                    continue;
                }
                &option["type"]
            }
            _ => &draft.declaration(node)["outputValueSockets"][id]["type"],
        };
        if draft.signature(typed) == "ref" {
            found.push(socket);
        }
    }
    let mut references = HashSet::new();
    while let Some(socket) = found.pop() {
        found.extend(selections.remove(&socket).unwrap_or_default());
        references.insert(socket);
    }
    references
}

fn animation_reference(draft: &mut Draft, index: Value, animations: usize) -> Value {
    let nothing = json!({ "type": draft.type_index("ref") });
    if source(&index).is_none() {
        let index = index.get("value").map_or(Some(0), |value| usize::from_json(&value[0]));
        return index.map_or(nothing, |index| draft.constant("ref", format!("/animations/{index}")));
    }
    if animations == 0 {
        return nothing;
    }
    if draft.nodes.len() + animations > MAX_SPELLED_NODES {
        return convert(draft, "ref/animationAt", ("int", "ref"), index);
    }
    let mut values = json!({ "selection": index, "default": nothing });
    for animation in 0..animations {
        values[animation.to_string()] = draft.constant("ref", format!("/animations/{animation}"));
    }
    let cases: Vec<usize> = (0..animations).collect();
    let switch = json!({ "configuration": { "cases": { "value": cases } }, "values": values });
    json!({ "node": draft.add_node(json!({ "op": "math/switch" }), switch) })
}

fn upgrade_delays(draft: &mut Draft) {
    for node in draft.nodes_using(&["flow/cancelDelay"]) {
        if !draft.rename_input(node, "delayIndex", "delay") {
            continue;
        }
        let index = draft.nodes[node]["values"]["delay"].clone();
        draft.adding_for(node);
        let delay = match source(&index) {
            Some((setter, socket)) if socket == "lastDelayIndex" => json!({ "node": setter, "socket": "lastDelay" }),
            _ => convert(draft, "ref/delayAt", ("int", "ref"), index),
        };
        draft.put(node, "values", "delay", delay);
        draft.note_obsolete(INDEX_SOCKETS);
    }
}

/// Gives each reader of `selectedNodeIndex`, `hoverNodeIndex` or `lastDelayIndex` the number that it expects.
fn upgrade_index_outputs(draft: &mut Draft, outline: &Outline) {
    let mut converted: HashMap<usize, Value> = HashMap::new();
    let mut spelled = 0;
    for (reader, id, (node, socket)) in draft.links() {
        let handler = handler_of(draft, node).filter(|handler| handler.index_socket == socket);
        let is_delay = socket == "lastDelayIndex" && draft.op(node) == "flow/setDelay";
        if handler.is_none() && !is_delay {
            continue;
        }
        draft.adding_for(node);
        let index = converted.entry(node).or_insert_with(|| {
            let reference =
                json!({ "node": node, "socket": handler.map_or("lastDelay", |handler| handler.event.node_socket()) });
            let root = handler.and(usize::from_json(draft.config(node, "nodeIndex")));
            match root.and_then(|root| outline.subtree(root, MAX_SPELLED_NODES - spelled)) {
                Some(candidates) => {
                    spelled += candidates.len();
                    node_index(draft, &reference, &candidates)
                }
                None => convert(draft, "ref/index", ("ref", "int"), reference),
            }
        });
        draft.put(reader, "values", &id, index.clone());
        draft.note_obsolete(INDEX_SOCKETS);
    }
}

/// The index of the candidate that `reference` refers to, or -1.
fn node_index(draft: &mut Draft, reference: &Value, candidates: &[usize]) -> Value {
    candidates.iter().fold(draft.constant("int", -1), |otherwise, &candidate| {
        let pointer = draft.constant("ref", format!("/nodes/{candidate}"));
        let matches = draft.compute("ref/eq", json!({ "a": reference, "b": pointer }));
        let index = draft.constant("int", candidate);
        draft.compute("math/select", json!({ "condition": matches, "a": index, "b": otherwise }))
    })
}

/// Adds one of the conversions of `behavior/operations/reference.rs`.
fn convert(draft: &mut Draft, op: &str, (from, to): (&str, &str), input: Value) -> Value {
    let declaration = json!({
        "op": op,
        "extension": "GLTFRT_interactivity_indices",
        "inputValueSockets": { "a": { "type": draft.type_index(from) } },
        "outputValueSockets": { "value": { "type": draft.type_index(to) } },
    });
    json!({ "node": draft.add_node(declaration, json!({ "values": { "a": input } })) })
}
