//! A sleeping body wakes when what holds it goes, and only then.

use gltf_authoring::Gltf;
use gltf_runtime::{Instance, SpawnOptions, Transform};
use serde_json::json;

use super::wheels::{RIDE, Track};
use super::*;
use crate::support::{Played, load};

/// Ways for an instance's node 0, whose shape is the box 0, to stop holding anything.
const REMOVALS: [&str; 5] = ["despawn", "despawn node", "teleport", "scale", "reshape"];

fn remove(played: &mut Played, holder: Instance, how: &str) {
    match how {
        "despawn" => played.runtime.despawn(holder),
        "despawn node" => played.runtime.despawn_node(played.runtime.find_node(holder, 0).unwrap()),
        "teleport" => played.runtime.set(holder, "/nodes/0/translation", [0.0, 0.0, 50.0]),
        "scale" => played.runtime.set(holder, "/nodes/0/scale", [0.0; 3]),
        _ => played.runtime.set(holder, "/extensions/OMI_physics_shape/shapes/0/box/size", [0.01; 3]),
    }
    .unwrap();
}

fn slab() -> Gltf {
    let mut gltf = Gltf::new();
    let shape = gltf.shape("box", json!({ "size": [10, 1, 10] }));
    gltf.root(part([3.0, -0.5, 0.0], json!({ "collider": { "shape": shape } })));
    gltf
}

fn cube() -> Gltf {
    let mut gltf = Gltf::new();
    gltf.cube([0.0, 0.5, 0.0], json!({}));
    gltf
}

/// Its lift matches its weight at 2 m.
fn hovercraft() -> Gltf {
    let mut gltf = Gltf::new();
    gltf.cube([0.0, 2.0, 0.0], json!({}));
    let thruster = json!({ "maxHoverEnergy": 2.0 * G, "targetHoverRatio": 1 });
    gltf.add("extensions/OMI_vehicle_hover_thruster/hoverThrusters", thruster);
    let upward = DQuat::from_rotation_x(-std::f64::consts::FRAC_PI_2).to_array();
    let extensions = json!({ "OMI_vehicle_hover_thruster": { "hoverThruster": 0 } });
    gltf.child(0, json!({ "rotation": upward, "extensions": extensions }));
    gltf
}

fn awake(played: &Played) -> usize {
    played.runtime.rapier().active_bodies().filter(|(_, body)| body.is_dynamic()).count()
}

/// Plays a scene with another that holds it, and a cube on a slab of its own far away, until all sleep.
fn asleep(held: &Gltf, holder: &Gltf) -> (Played, Instance) {
    let mut played = Played::new(held);
    let holder = played.runtime.spawn(&load(holder)).unwrap();
    let far = SpawnOptions::new().at(Transform::from_translation([100.0, 0.0, 0.0]));
    for bystander in [slab(), cube()] {
        played.runtime.spawn_with(&load(&bystander), &far).unwrap();
    }
    assert_eq!(awake(played.seconds(3.0)), 0);
    (played, holder)
}

#[track_caller]
fn assert_falls_alone(played: &mut Played, node: usize, how: &str) {
    let start = played.position(node).y;
    assert_eq!(awake(played.ticks(3)), 1, "{how}");
    let fall = start - played.ticks(57).position(node).y;
    assert!((fall - G / 2.0).abs() < 0.4, "{how}: it fell {fall} m");
}

#[test]
fn a_body_a_car_and_a_hovercraft_fall_when_their_floor_goes() {
    for held in [cube(), Track::new(1.0, [0.0; 2]).gltf, Track::new(0.03, [0.0; 2]).gltf, hovercraft()] {
        for how in REMOVALS {
            let (mut played, floor) = asleep(&held, &slab());
            remove(&mut played, floor, how);
            assert_falls_alone(&mut played, 0, how);
        }
    }
}

#[test]
fn a_body_falls_when_the_gravity_field_that_cancels_its_weight_goes() {
    let mut field = Gltf::new();
    let shape = field.shape("box", json!({ "size": [10, 10, 10] }));
    field.root(part([3.0, 0.0, 0.0], json!({ "trigger": { "shape": shape } })));
    let gravity = json!({ "type": "directional", "gravity": 0, "stop": true });
    field.amend(0, json!({ "extensions": { "OMI_physics_gravity": gravity } }));
    for how in REMOVALS {
        let (mut played, field) = asleep(&cube(), &field);
        remove(&mut played, field, how);
        assert_falls_alone(&mut played, 0, how);
    }

    let (mut played, _) = asleep(&cube(), &slab());
    played.runtime.spawn(&load(&field)).unwrap();
    assert_eq!(awake(played.ticks(1)), 1, "a new field wakes what is in it");
}

#[test]
fn a_body_falls_when_the_other_end_of_its_joint_goes() {
    let mut gltf = cube();
    let hook = gltf.root(part([0.0, 0.5, 0.0], json!({ "motion": { "type": "static" } })));
    let pin = json!({ "limits": [{ "linearAxes": [0, 1, 2], "min": 0, "max": 0 }] });
    gltf.add("extensions/OMI_physics_joint/physicsJoints", pin);
    gltf.child(hook, json!({ "extensions": { "OMI_physics_joint": { "joint": 0, "connectedNode": 0 } } }));

    let (mut played, _) = asleep(&gltf, &Gltf::new());
    assert_falls_alone(played.write(&format!("/nodes/{hook}/scale"), [0.0; 3]), 0, "scale");

    let (mut played, _) = asleep(&gltf, &Gltf::new());
    played.runtime.despawn_node(played.node(hook)).unwrap();
    assert_falls_alone(&mut played, 0, "despawn");
}

#[test]
fn a_parked_car_follows_a_floor_that_creeps() {
    for velocity in [DVec3::NEG_Y, DVec3::Y, DVec3::X].map(|direction| direction * 0.01) {
        let (mut played, floor) = asleep(&Track::new(1.0, [0.0; 2]).gltf, &slab());
        for tick in 1..=600 {
            let place = DVec3::new(3.0, -0.5, 0.0) + velocity * f64::from(tick) / 60.0;
            played.runtime.set(floor, "/nodes/0/translation", place).unwrap();
            played.ticks(1);
        }
        assert!((played.position(0) - DVec3::Y * RIDE).distance(velocity * 10.0) < 0.01, "{}", played.position(0));
    }
}
