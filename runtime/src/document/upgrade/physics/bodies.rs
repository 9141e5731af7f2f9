//! OMI_physics_body from when it had a bare `type` in place of `motion`, `collider` and `trigger`.

use std::collections::BTreeMap;

use glam::{DMat3, DQuat, DVec3};
use serde_json::{Map, Value, json};

use super::{File, lineage, rename};
use crate::document::FromJson;

const BODY: &str = "OMI_physics_body";

/// What stands on a node that gathers the shapes below it.
#[derive(PartialEq)]
enum Old {
    Solid,
    TriggerType,
    EmptyTrigger,
}

pub(super) fn upgrade(file: &mut File) {
    let mut old_bodies = BTreeMap::new();
    for node in 0..file.node_count() {
        let Some(body) = file.on_node(node, BODY) else { continue };
        let was_bare = body.contains_key("type");
        if was_bare {
            let mut motion = std::mem::take(body);
            body.extend(
                ["collider", "trigger", "extensions", "extras"].into_iter().filter_map(|key| motion.remove_entry(key)),
            );
            old_bodies.insert(node, if motion["type"] == "trigger" { Old::TriggerType } else { Old::Solid });
            if motion["type"] != "trigger" {
                body.insert("motion".into(), motion.into());
            }
        }
        if body.get("trigger").is_some_and(|trigger| *trigger == json!({})) {
            old_bodies.insert(node, Old::EmptyTrigger);
        } else if body.contains_key("motion") {
            old_bodies.entry(node).or_insert(Old::Solid);
        }
        let was_old = body.get_mut("motion").and_then(Value::as_object_mut).is_some_and(modernize);
        if was_bare || was_old || old_bodies.get(&node) == Some(&Old::EmptyTrigger) {
            file.notes.insert((BODY, "bodies with a bare or missing type, an inertia tensor or an empty trigger"));
        }
    }
    if old_bodies.values().any(|old| *old != Old::Solid) {
        make_triggers(file, &old_bodies);
    }
}

/// Every shape under a body of the type `trigger` was a part of it, and later every trigger under an empty one.
fn make_triggers(file: &mut File, old_bodies: &BTreeMap<usize, Old>) {
    let parents = file.parents();
    for node in 0..parents.len() {
        let owner =
            lineage(&parents, node).find(|it| old_bodies.contains_key(it)).filter(|it| old_bodies[it] != Old::Solid);
        let Some((owner, part)) = owner.zip(file.on_node(node, BODY)) else { continue };
        if old_bodies[&owner] == Old::TriggerType {
            rename(part, "collider", "trigger");
        }
        if owner != node
            && part.contains_key("trigger")
            && let Some(whole) = file.on_node(owner, BODY)
            && let Some(trigger) = whole.entry("trigger").or_insert(json!({})).as_object_mut()
        {
            super::push(trigger, "nodes", node.into());
        }
    }
}

/// Returns whether the motion was of an earlier form.
fn modernize(motion: &mut Map<String, Value>) -> bool {
    let kind = match motion.get("type").and_then(Value::as_str) {
        Some("rigid" | "vehicle") => Some("dynamic"),
        None if !motion.contains_key("type") => Some("dynamic"),
        Some("character") => Some("kinematic"),
        _ => None,
    };
    motion.extend(kind.map(|kind| ("type".to_owned(), kind.into())));
    let tensor = motion.remove("inertiaTensor");
    if let Some(tensor) = tensor.as_ref().and_then(<[f64; 9]>::from_json) {
        let (diagonal, axes) = principal_axes(DMat3::from_cols_array(&tensor));
        motion.insert("inertiaDiagonal".into(), json!(diagonal.to_array()));
        motion.insert("inertiaOrientation".into(), json!(axes.to_array()));
    }
    kind.is_some() || tensor.is_some()
}

/// Diagonalizes a symmetric matrix by Jacobi rotations.
fn principal_axes(tensor: DMat3) -> (DVec3, DQuat) {
    let seen_from = |axes: DQuat| DMat3::from_quat(axes.inverse()) * tensor * DMat3::from_quat(axes);
    let mut axes = DQuat::IDENTITY;
    for about in (0..3).cycle().take(24) {
        let (matrix, i, j) = (seen_from(axes), (about + 1) % 3, (about + 2) % 3);
        if matrix.col(i)[j] != 0.0 {
            let angle = 0.5 * (2.0 * matrix.col(i)[j] / (matrix.col(i)[i] - matrix.col(j)[j])).atan();
            axes = (axes * DQuat::from_axis_angle(DVec3::AXES[about], angle)).normalize();
        }
    }
    (seen_from(axes).diagonal().max(DVec3::ZERO), axes)
}
