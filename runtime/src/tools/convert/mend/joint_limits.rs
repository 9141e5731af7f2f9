//! The player applies a joint limit that has both linear and angular axes to both. The schemas allow only one kind,
//! so it becomes two limits, and whatever wrote to it writes to both.

use serde_json::{Value, json};

use crate::tools::json::{items, items_mut, push, remove, whole};

pub(super) fn split(json: &mut Value) {
    let mut copies = Vec::new();
    for extension in ["/extensions/KHR_physics_rigid_bodies", "/extensions/OMI_physics_joint"] {
        let Some(lists) = json.pointer_mut(extension) else { continue };
        for (joint, settings) in items_mut(lists, "physicsJoints").iter_mut().enumerate() {
            for index in 0..items(&settings["limits"]).len() {
                let limit = &mut settings["limits"][index];
                if limit["linearAxes"].is_array() && limit["angularAxes"].is_array() {
                    let mut angular = limit.clone();
                    remove(&mut angular, "linearAxes");
                    remove(limit, "angularAxes");
                    let places = [index, push(settings, "limits", angular)];
                    copies.push(places.map(|place| format!("{extension}/physicsJoints/{joint}/limits/{place}/")));
                }
            }
        }
    }
    for [original, copy] in &copies {
        let redirect = |pointer: &Value| Some(json!(format!("{copy}{}", pointer.as_str()?.strip_prefix(original)?)));
        for animation in items_mut(json, "animations") {
            copy_channels(animation, redirect);
        }
        let Some(interactivity) = json.pointer_mut("/extensions/KHR_interactivity") else { continue };
        for graph in items_mut(interactivity, "graphs") {
            copy_writes(graph, redirect);
        }
    }
}

/// A copy of a channel or a graph node, if `redirect` has a new pointer for the one at `place` in it.
fn redirected(object: &Value, place: &str, redirect: impl Fn(&Value) -> Option<Value>) -> Option<Value> {
    let pointer = redirect(object.pointer(place)?)?;
    let mut copy = object.clone();
    *copy.pointer_mut(place)? = pointer;
    Some(copy)
}

fn copy_channels(animation: &mut Value, redirect: impl Fn(&Value) -> Option<Value>) {
    const POINTER: &str = "/target/extensions/KHR_animation_pointer/pointer";
    for index in 0..items(&animation["channels"]).len() {
        if let Some(copy) = redirected(&animation["channels"][index], POINTER, &redirect) {
            push(animation, "channels", copy);
        }
    }
}

/// Each copy takes its original's place and leads on to it, since flows must lead to later nodes.
fn copy_writes(graph: &mut Value, redirect: impl Fn(&Value) -> Option<Value>) {
    for index in (0..items(&graph["nodes"]).len()).rev() {
        let node = &graph["nodes"][index];
        let operation = whole(&node["declaration"]).and_then(|it| graph["declarations"][it]["op"].as_str());
        if !matches!(operation, Some("pointer/set" | "pointer/interpolate")) {
            continue;
        }
        let Some(mut copy) = redirected(node, "/configuration/pointer/value/0", &redirect) else { continue };
        copy["flows"] = json!({ "out": { "node": index + 1 }, "err": { "node": index + 1 } });
        let Some(nodes) = graph["nodes"].as_array_mut() else { return };
        for node in nodes.iter_mut() {
            renumber(node, "values", index);
            renumber(node, "flows", index + 1);
        }
        nodes.insert(index, copy);
    }
}

/// Adds one to each of a section's references to the nodes from `first` on.
fn renumber(node: &mut Value, section: &str, first: usize) {
    let sockets = node.get_mut(section).and_then(Value::as_object_mut).into_iter().flat_map(|it| it.values_mut());
    for socket in sockets {
        if let Some(other) = whole(&socket["node"]).filter(|other| *other >= first) {
            socket["node"] = other.saturating_add(1).into();
        }
    }
}
