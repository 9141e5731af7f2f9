//! OMI_physics_joint from when a node of its own joined `nodeA` to `nodeB` by `constraints`.

use glam::{DAffine3, DMat4, DQuat, DVec3};
use serde_json::{Map, Value, json};

use super::{File, index, lineage, rename};
use crate::document::FromJson;
use crate::document::Report;
use crate::error::Diagnostic;

const JOINT: &str = "OMI_physics_joint";

pub(super) fn upgrade(file: &mut File) {
    let listed = file.root.pointer_mut(&format!("/extensions/{JOINT}")).and_then(Value::as_object_mut);
    let listed = listed.and_then(|extension| extension.remove("constraints")).unwrap_or_default();
    let mut parents = None;
    for node in 0..file.node_count() {
        let Some(old) = file
            .on_node(node, JOINT)
            .filter(|joint| joint.contains_key("constraints"))
            .map(|it| Value::from(it.clone()))
        else {
            continue;
        };
        let parents = parents.get_or_insert_with(|| file.parents());
        if convert(file, parents, node, &old, &listed).is_some() {
            file.notes.insert((JOINT, "joints with constraints"));
        }
    }
}

/// The joint node was the frame on both bodies, so each gets a child in its place.
fn convert(file: &mut File, parents: &[Option<usize>], node: usize, old: &Value, listed: &Value) -> Option<()> {
    let constraints =
        old["constraints"].as_array()?.iter().map(|it| index(it).map_or(it, |at| &listed[at]).as_object());
    let limits: Vec<Value> = constraints.collect::<Option<Vec<_>>>()?.into_iter().flat_map(limits_of).collect();
    let ends = ["nodeA", "nodeB"].map(|key| index(&old[key]).filter(|end| *end < parents.len()));
    let frame = global_matrix(file, parents, node);
    let mut anchor = |end: Option<usize>| {
        // With one body, the other end is the world, where the joint node is.
        let Some(end) = end else { return Some(node) };
        let (scale, rotation, translation) =
            (global_matrix(file, parents, end).inverse() * frame).to_scale_rotation_translation();
        file.add_child(end, json!({ "translation": translation.to_array(), "rotation": rotation.to_array(), "scale": scale.to_array() }))
    };
    let [holder, connected] = [anchor(ends[0])?, anchor(ends[1])?];
    let settings = file.append(JOINT, "physicsJoints", json!({ "limits": limits }))?;
    file.root["nodes"][node]["extensions"].as_object_mut()?.remove(JOINT);
    let joint = file.extend_node(holder, JOINT)?;
    joint.extend([("joint".to_owned(), settings.into()), ("connectedNode".to_owned(), connected.into())]);
    Some(())
}

/// A constraint bounded each of its axes on its own, from 0 to 0 unless it said otherwise.
fn limits_of(constraint: &Map<String, Value>) -> Vec<Value> {
    let mut common = constraint.clone();
    let axes = ["linearAxes", "angularAxes"].map(|key| (key, common.remove(key).unwrap_or_default()));
    for (old, new) in [("lowerLimit", "min"), ("upperLimit", "max")] {
        rename(&mut common, old, new);
        common.entry(new).or_insert(json!(0));
    }
    if common["min"].as_f64() > common["max"].as_f64() {
        // That was how to say that the axes are free.
        return Vec::new();
    }
    if common.contains_key("stiffness") {
        common.entry("damping").or_insert(json!(1));
    }
    let each_axis =
        axes.iter().flat_map(|(key, axes)| axes.as_array().into_iter().flatten().map(move |axis| (key, axis)));
    each_axis
        .map(|(key, axis)| common.clone().into_iter().chain([(key.to_string(), json!([axis]))]).collect())
        .collect()
}

fn global_matrix(file: &File, parents: &[Option<usize>], node: usize) -> DAffine3 {
    lineage(parents, node).fold(DAffine3::IDENTITY, |below, node| {
        let node = &file.root["nodes"][node];
        let from_parts = || {
            DAffine3::from_scale_rotation_translation(
                DVec3::from_json(&node["scale"]).unwrap_or(DVec3::ONE),
                DQuat::from_json(&node["rotation"]).unwrap_or_default().normalize(),
                DVec3::from_json(&node["translation"]).unwrap_or_default(),
            )
        };
        DMat4::from_json(&node["matrix"]).map_or_else(from_parts, DAffine3::from_mat4) * below
    })
}

/// Godot writes its solver's bias, a share from 0 to 1, as the stiffness of limits that are rigid.
/// Read as N/m, they would stretch by tens of metres.
/// That is a guess at what the author meant, and the file is valid as it stands.
pub(in crate::document) fn harden_godot_limits(file: &mut File, report: &mut Report) {
    if !file.root["asset"]["generator"].as_str().is_some_and(|generator| generator.starts_with("Godot")) {
        return;
    }
    let lists = file.listed(JOINT, "physicsJoints").filter_map(|joint| joint.get_mut("limits")?.as_array_mut());
    let biased = lists.flatten().filter_map(Value::as_object_mut).filter(|limit| {
        limit.get("stiffness").and_then(Value::as_f64).is_some_and(|stiffness| (0.0..=1.0).contains(&stiffness))
    });
    if biased.filter_map(|limit| limit.remove("stiffness")).count() > 0 {
        let note = "Godot's stiffnesses of 1 or less are its solver's bias, so those limits are rigid";
        report.warn(Diagnostic::new("", format!("upgraded from an earlier form of {JOINT}: {note}")));
    }
}
