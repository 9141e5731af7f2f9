//! OMI_collider, and OMI_physics_shape from when it was named on nodes and had one `radius`.

use std::collections::BTreeMap;

use glam::DVec3;
use serde_json::{Map, Value, json};

use super::{File, index};
use crate::document::FromJson;

const SHAPES: &str = "OMI_physics_shape";

pub(super) fn upgrade(file: &mut File) {
    let changes = file.listed(SHAPES, "shapes").map(modernize).filter(|changed| *changed).count();
    if changes > 0 {
        file.notes.insert((SHAPES, "shapes with one radius, or with flat properties"));
    }
    for node in 0..file.node_count() {
        if let Some(shape) = take_from_node(file, node, SHAPES) {
            file.notes.insert((SHAPES, "shapes named directly on nodes"));
            attach(file, node, index(&shape["shape"]), false);
        }
    }

    let listed =
        file.root.get_mut("extensions").and_then(Value::as_object_mut).and_then(|all| all.remove("OMI_collider"));
    let listed = listed.map(|mut extension| extension.get_mut("colliders").map(Value::take).unwrap_or_default());
    let mut shapes = BTreeMap::new();
    for node in 0..file.node_count() {
        let Some(on_node) = take_from_node(file, node, "OMI_collider") else { continue };
        file.notes.insert((SHAPES, "OMI_collider"));
        let reference = index(&on_node["collider"]);
        // An index that leads nowhere becomes a shape of no type, which the checks report.
        let collider = reference.map_or(&on_node, |it| listed.as_ref().map_or(&Value::Null, |listed| &listed[it]));
        if collider["type"] == "compound" {
            // Its children carry the shapes.
            continue;
        }
        let mut add_shape = || {
            let mut shape = collider.as_object().cloned().unwrap_or_default();
            modernize(&mut shape);
            shape.retain(|key, _| key != "isTrigger" && key != "center");
            file.append(SHAPES, "shapes", shape.into())
        };
        let shape = if reference.is_some() { *shapes.entry(reference).or_insert_with(add_shape) } else { add_shape() };
        let holder = match DVec3::from_json(&collider["center"]).filter(|center| *center != DVec3::ZERO) {
            Some(center) => file.add_child(node, json!({ "translation": center.to_array() })),
            None => Some(node),
        };
        attach(file, holder.unwrap_or(node), shape, collider["isTrigger"] == true);
    }
    file.undeclare("OMI_collider");
}

fn take_from_node(file: &mut File, node: usize, extension: &str) -> Option<Value> {
    file.root.get_mut("nodes")?.get_mut(node)?.get_mut("extensions")?.as_object_mut()?.remove(extension)
}

fn attach(file: &mut File, node: usize, shape: Option<usize>, is_trigger: bool) {
    if let Some(body) = file.extend_node(node, "OMI_physics_body") {
        body.entry(if is_trigger { "trigger" } else { "collider" }).or_insert(json!({ "shape": shape }));
    }
}

/// Returns whether the shape was of an earlier form.
fn modernize(shape: &mut Map<String, Value>) -> bool {
    let before = shape.clone();
    let kind = match shape.get("type").and_then(Value::as_str) {
        None => return false,
        Some("hull") => "convex".to_owned(),
        Some("mesh" | "concave") => "trimesh".to_owned(),
        Some(kind) => kind.to_owned(),
    };
    let old_details = before["type"].as_str().and_then(|old| before.get(old)).and_then(Value::as_object);
    let mut details = old_details.cloned().unwrap_or_default();
    let flat: Vec<_> = ["size", "extents", "radius", "height", "mesh"]
        .into_iter()
        .filter_map(|key| Some((key.to_owned(), shape.remove(key)?)))
        .collect();
    let is_flat = !flat.is_empty() || shape.contains_key("isTrigger");
    details.extend(flat);

    if let Some(half) = details.remove("extents").as_ref().and_then(DVec3::from_json) {
        details.entry("size").or_insert(json!((half * 2.0).to_array()));
    }
    let has_radii = details.contains_key("radiusTop") || details.contains_key("radiusBottom");
    if matches!(kind.as_str(), "capsule" | "cylinder") && !has_radii && (is_flat || details.contains_key("radius")) {
        let radius = details.remove("radius").unwrap_or(json!(0.5));
        // The height was from tip to tip.
        if let Some((height, radius)) =
            details.get("height").map_or(Some(2.0), Value::as_f64).zip(radius.as_f64()).filter(|_| kind == "capsule")
        {
            details.insert("height".into(), json!((height - 2.0 * radius).max(0.0)));
        }
        details.extend(["radiusBottom", "radiusTop"].map(|key| (key.to_owned(), radius.clone())));
    }
    if !details.is_empty() {
        shape.insert(kind.clone(), details.into());
    }
    shape.insert("type".into(), kind.into());
    *shape != before
}
