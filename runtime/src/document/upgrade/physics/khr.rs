//! KHR_physics_rigid_bodies under its earlier names, and from when its shapes were in KHR_collision_shapes.

use serde_json::{Map, Value, json};

use super::{File, index, rename};

const BODIES: &str = "KHR_physics_rigid_bodies";
const SHAPES: &str = "KHR_implicit_shapes";

const OLD_BODIES: [&str; 2] = ["KHR_rigid_bodies", "MSFT_rigid_bodies"];

/// Each extension, and its list.
const OLD_SHAPES: [[&str; 2]; 2] = [["KHR_collision_shapes", "shapes"], ["MSFT_collision_primitives", "colliders"]];

pub(super) fn upgrade(file: &mut File) {
    rename_extension(file);
    move_shapes(file);
    file.redeclare(|name| {
        let is_shapes = OLD_SHAPES.iter().any(|[old, _]| *old == name);
        if OLD_BODIES.contains(&name) { Some(BODIES.into()) } else { is_shapes.then(|| SHAPES.into()) }
    });
}

fn extensions(owner: &mut Value) -> Option<&mut Map<String, Value>> {
    owner.get_mut("extensions")?.as_object_mut()
}

fn rename_extension(file: &mut File) {
    let mut was_old = false;
    for old in OLD_BODIES {
        was_old |= extensions(&mut file.root).is_some_and(|it| rename(it, old, BODIES));
        for node in file.root.get_mut("nodes").and_then(Value::as_array_mut).into_iter().flatten() {
            was_old |= extensions(node).is_some_and(|it| rename(it, old, BODIES));
        }
    }
    if !was_old {
        return;
    }
    file.notes.insert((BODIES, "its names of 2023"));

    if let Some(lists) = extensions(&mut file.root).and_then(|it| it.get_mut(BODIES)?.as_object_mut()) {
        rename(lists, "physicsJointLimits", "physicsJoints");
    }
    for joint in file.listed(BODIES, "physicsJoints") {
        let limits = joint.get_mut("limits").and_then(Value::as_array_mut).into_iter().flatten();
        for limit in limits.filter_map(Value::as_object_mut) {
            rename(limit, "springConstant", "stiffness");
            rename(limit, "springDamping", "damping");
        }
    }
    for material in file.listed(BODIES, "physicsMaterials") {
        for key in ["frictionCombine", "restitutionCombine"] {
            if let Some(Value::String(rule)) = material.get_mut(key) {
                rule.make_ascii_lowercase();
            }
        }
    }
    let renamed =
        [["joint", "jointLimits", "joint"], ["collider", "collider", "shape"], ["trigger", "collider", "shape"]];
    for node in 0..file.node_count() {
        for [key, old, new] in renamed {
            if let Some(part) = part_of(file, node, key) {
                rename(part, old, new);
            }
        }
    }
}

fn part_of<'a>(file: &'a mut File, node: usize, key: &str) -> Option<&'a mut Map<String, Value>> {
    file.on_node(node, BODIES)?.get_mut(key)?.as_object_mut()
}

/// Turns each bare `shape` into a `geometry`.
fn move_shapes(file: &mut File) {
    let mut geometries = Vec::new();
    for [name, key] in OLD_SHAPES {
        let Some(mut old) = extensions(&mut file.root).and_then(|it| it.shift_remove(name)) else { continue };
        file.notes.insert((SHAPES, name));
        for shape in old.get_mut(key).and_then(Value::as_array_mut).into_iter().flatten() {
            geometries.push(move_shape(file, shape.take()));
        }
        let [from, to] = [format!("/extensions/{name}/{key}"), format!("/extensions/{SHAPES}/shapes")];
        for user in ["/animations", "/extensions/KHR_interactivity"] {
            if let Some(user) = file.root.pointer_mut(user) {
                repoint(user, &from, &to);
            }
        }
    }

    for node in 0..file.node_count() {
        for key in ["collider", "trigger"] {
            let part = part_of(file, node, key).filter(|part| !part.contains_key("geometry"));
            let Some(shape) = part.and_then(|part| part.shift_remove("shape")) else { continue };
            file.notes.insert((BODIES, "colliders with a shape and no geometry"));
            // An index that leads nowhere is kept, for the checks to report.
            let listed = index(&shape).and_then(|it| geometries.get(it).cloned());
            let geometry = deform(file, node, listed.unwrap_or(json!({ "shape": shape })));
            if let Some(part) = part_of(file, node, key) {
                part.insert("geometry".into(), geometry);
            }
        }
    }
}

/// Adds an old shape to the current list, and returns the geometry that stands for it.
fn move_shape(file: &mut File, mut shape: Value) -> Value {
    let kind = shape["type"].as_str().unwrap_or_default().to_owned();
    if !matches!(kind.as_str(), "mesh" | "convex" | "trimesh") {
        if let Some(taper) = shape.get_mut(&kind).and_then(Value::as_object_mut).filter(|_| kind != "sphere")
            && let Some(radius) = taper.shift_remove("radius")
        {
            taper.extend(["radiusBottom", "radiusTop"].map(|key| (key.to_owned(), radius.clone())));
        }
        return json!({ "shape": file.append(SHAPES, "shapes", shape) });
    }
    // The list no longer has meshes. An unused shape keeps the indices of the others, which pointers rely on.
    file.append(SHAPES, "shapes", json!({ "type": "sphere" }));
    let details = &shape[&kind];
    let is_convex =
        kind == "convex" || details["convexHull"] == true || shape["extensions"][BODIES]["convexHull"] == true;
    let mut geometry = json!({ "mesh": details["mesh"], "convexHull": is_convex });
    for key in ["skin", "weights", "useNodeWeights"].into_iter().filter(|key| !details[key].is_null()) {
        geometry[key] = details[key].clone();
    }
    geometry
}

/// Only a node can give a mesh a skin or weights now, so a geometry that has them gets one.
fn deform(file: &mut File, user: usize, mut geometry: Value) -> Value {
    let Some(fields) = geometry.as_object_mut() else { return geometry };
    let uses_node_weights = fields.shift_remove("useNodeWeights").is_some_and(|it| it == true);
    if let Some(weights) = file.root["nodes"][user].get("weights").filter(|_| uses_node_weights) {
        fields.insert("weights".into(), weights.clone());
    }
    if fields.contains_key("skin") || fields.contains_key("weights") {
        let source: Value =
            ["mesh", "skin", "weights"].iter().filter_map(|key| fields.shift_remove_entry(*key)).collect();
        let node = file.root.as_object_mut().and_then(|root| super::push(root, "nodes", source));
        fields.insert("node".into(), node.into());
    }
    geometry
}

/// Gives each JSON pointer that starts with `from` the start `to`.
fn repoint(value: &mut Value, from: &str, to: &str) {
    match value {
        Value::String(text) if text.starts_with(from) => text.replace_range(..from.len(), to),
        Value::Array(elements) => {
            for element in elements {
                repoint(element, from, to);
            }
        }
        Value::Object(fields) => {
            for field in fields.values_mut() {
                repoint(field, from, to);
            }
        }
        _ => {}
    }
}
