//! Skinned characters that walk on the spot.

use std::f32::consts::TAU;

use glam::{Mat4, Quat, Vec3};
use gltf_authoring::{Gltf, Humanoid, Shape};
use serde_json::{Value, json};

use crate::scenes::{add_ground, add_sun, camera_node};

/// A walk cycle of one second has this many steps between its keys.
const KEYS: u16 = 16;
/// The characters are in this many different phases of the cycle.
const PHASES: usize = 8;

struct Joint {
    name: String,
    /// An earlier joint. The first is its own parent.
    parent: usize,
    /// At rest, in the character's space. No joint is turned.
    position: Vec3,
}

/// Rows of 20 characters on a ground, under a sun, all in view.
pub fn crowd(count: usize) -> Gltf {
    let mut gltf = characters(count);
    add_ground(&mut gltf, 60.0);
    add_sun(&mut gltf);
    let camera = camera_node(&mut gltf, [11.4, 9.0, 16.0], 0.42);
    gltf.root(camera);
    gltf
}

/// Characters of 21 joints and 2,000 triangles, which share a mesh. One clip turns every joint of each.
pub fn characters(count: usize) -> Gltf {
    let (mut gltf, joints) = (Gltf::new(), skeleton());
    let mesh = add_body(&mut gltf, &joints);
    let inverse_binds: Vec<_> = joints.iter().map(|it| Mat4::from_translation(-it.position).to_cols_array()).collect();
    let inverse_binds = gltf.accessor(&inverse_binds);
    let (samplers, mut channels) = (add_samplers(&mut gltf, &joints), Vec::new());
    for character in 0..count {
        let place = [(character % 20) as f64 * 1.2, 0.0, (character / 20) as f64 * -1.5];
        let root = gltf.root(json!({ "name": format!("Character {character}"), "translation": place }));
        let mut nodes = Vec::new();
        for (index, joint) in joints.iter().enumerate() {
            let (parent, origin) = match index {
                0 => (root, Vec3::ZERO),
                _ => (nodes[joint.parent], joints[joint.parent].position),
            };
            let translation = (joint.position - origin).to_array();
            let node = gltf.child(parent, json!({ "name": joint.name, "translation": translation }));
            let sampler = character % PHASES * joints.len() + index;
            channels.push(json!({ "sampler": sampler, "target": { "node": node, "path": "rotation" } }));
            nodes.push(node);
        }
        let skin = gltf.add("skins", json!({ "joints": nodes, "inverseBindMatrices": inverse_binds }));
        gltf.child(root, json!({ "name": "Body", "mesh": mesh, "skin": skin }));
    }
    gltf.add("animations", json!({ "name": "Walk", "samplers": samplers, "channels": channels }));
    gltf
}

fn skeleton() -> Vec<Joint> {
    let (gltf, _) = Humanoid { droop: 1.2, ..Humanoid::default() }.build();
    // Node 0 only holds the bones.
    let nodes = &gltf.json["nodes"].as_array().expect("it has nodes")[1..];
    let mut joints: Vec<Joint> = Vec::new();
    for (index, node) in nodes.iter().enumerate() {
        let is_parent = |it: &Value| it["children"].as_array().is_some_and(|list| list.contains(&json!(index + 1)));
        let parent = nodes.iter().position(is_parent).unwrap_or(0);
        let offset = Vec3::from([0, 1, 2].map(|axis| node["translation"][axis].as_f64().expect("a number") as f32));
        let position = joints.get(parent).map_or(Vec3::ZERO, |it| it.position) + offset;
        joints.push(Joint { name: node["name"].as_str().expect("it is named").to_owned(), parent, position });
    }
    joints
}

/// An ellipsoid from each joint to its parent, weighted to both.
fn add_body(gltf: &mut Gltf, joints: &[Joint]) -> usize {
    let (mut body, mut indices, mut weights) = (Shape::default(), Vec::new(), Vec::new());
    for (index, joint) in joints.iter().enumerate().skip(1) {
        let start = joints[joint.parent].position;
        let bone = joint.position - start;
        let radius = if joint.position.x.abs() < 0.08 { 0.13 } else { 0.07 };
        let radii = Vec3::new(radius, bone.length() / 2.0 + 0.05, radius);
        let mut limb = Shape::sphere_of_rows(1.0, 5);
        for (position, normal) in limb.positions.iter_mut().zip(&mut limb.normals) {
            let share = 0.5 * position[1].max(0.0);
            indices.push([joint.parent as u8, if share > 0.0 { index as u8 } else { 0 }, 0, 0]);
            weights.push([1.0 - share, share, 0.0, 0.0]);
            *normal = (Vec3::from(*position) / radii).normalize().into();
            *position = (Vec3::from(*position) * radii).into();
        }
        let along = Quat::from_rotation_arc(Vec3::Y, bone.normalize());
        body = body.with(limb.turned(along).at((start + bone / 2.0).into()));
    }
    let material = gltf.material([0.8, 0.3, 0.15], 0.0, 0.5);
    let mut primitive = gltf.primitive(&body, material);
    primitive["attributes"]["JOINTS_0"] = gltf.accessor(&indices).into();
    primitive["attributes"]["WEIGHTS_0"] = gltf.accessor(&weights).into();
    gltf.add("meshes", json!({ "primitives": [primitive] }))
}

/// A swing of each joint, for each phase.
fn add_samplers(gltf: &mut Gltf, joints: &[Joint]) -> Vec<Value> {
    let times: Vec<_> = (0..=KEYS).map(|key| f32::from(key) / f32::from(KEYS)).collect();
    let (input, mut samplers) = (gltf.scalars(&times), Vec::new());
    for phase in 0..PHASES {
        for joint in joints {
            let side = if joint.name.starts_with("left") { 1.0 } else { -1.0 };
            let swing = match &joint.name {
                name if name.ends_with("Leg") => 0.4 * side,
                name if name.ends_with("Arm") => -0.4 * side,
                _ => 0.04,
            };
            let turn = |time: &f32| Quat::from_rotation_x(swing * (TAU * (time + phase as f32 / PHASES as f32)).sin());
            let turns: Vec<_> = times.iter().map(|time| turn(time).to_array()).collect();
            samplers.push(json!({ "input": input, "output": gltf.accessor(&turns) }));
        }
    }
    samplers
}
