//! Small, flat and fast bodies against thin things.

use gltf_authoring::{Gltf, Shape};
use gltf_runtime::EventKind;
use serde_json::json;

use super::*;
use crate::support::Played;

/// A fixed plate whose top is at y = 0, as a box or as a closed mesh.
fn plate(gltf: &mut Gltf, kind: &str, thickness: f64) {
    let size = [3.0, thickness, 3.0];
    let mesh = gltf.mesh(&Shape::cuboid(size.map(|side| side as f32)), None);
    let shape = gltf.shape(kind, if kind == "box" { json!({ "size": size }) } else { json!({ "mesh": mesh }) });
    gltf.root(part([0.0, -thickness / 2.0, 0.0], json!({ "collider": { "shape": shape } })));
}

#[test]
fn small_shapes_land_on_a_thin_plate_at_any_speed_and_rest_at_their_own_height() {
    let shapes = [
        ("box", json!({ "size": [0.04, 0.04, 0.04] }), 0.02),
        ("box", json!({ "size": [0.08, 0.002, 0.05] }), 0.001),
        ("sphere", json!({ "radius": 0.005 }), 0.005),
        ("cylinder", json!({ "radiusTop": 0.012, "radiusBottom": 0.012, "height": 0.002 }), 0.001),
    ];
    for kind in ["box", "trimesh"] {
        let mut gltf = Gltf::new();
        plate(&mut gltf, kind, 0.003);
        let mut dropped = Vec::new();
        for (row, (name, details, height)) in shapes.iter().enumerate() {
            let shape = gltf.shape(name, details.clone());
            for (column, speed) in [0.0, 2.0, 7.0, 50.0, 100.0].into_iter().enumerate() {
                let at = [column as f64 * 0.4 - 0.8, 0.5 + 0.013 * column as f64, row as f64 * 0.4 - 0.6];
                let motion = json!({ "motion": { "mass": 0.02, "linearVelocity": [0, -speed, 0] } });
                dropped.push((gltf.body(shape, at, motion), *height, name, speed));
            }
        }
        let mut played = Played::new(&gltf);
        played.seconds(3.0);
        for (node, height, name, speed) in dropped {
            let found = played.position(node).y;
            assert!(
                (found - height).abs() < 3e-4,
                "a {name} at {speed} m/s rests at {found} on a {kind}, not {height}"
            );
        }
    }
}

#[test]
fn a_marble_thrown_into_a_thin_mesh_cup_stays_in_it() {
    for speed in [1.0, 5.0, 30.0] {
        let mut gltf = Gltf::new();
        let mesh = gltf.mesh(&Shape::cylinder([0.04, 0.03], 0.1), None);
        let cup = gltf.shape("trimesh", json!({ "mesh": mesh }));
        gltf.root(part([0.0; 3], json!({ "collider": { "shape": cup } })));
        let shape = gltf.shape("sphere", json!({ "radius": 0.008 }));
        let motion = json!({ "mass": 0.005, "linearVelocity": [speed, -0.4 * speed, 0.3 * speed] });
        let marble = gltf.body(shape, [0.01, 0.02, 0.0], json!({ "motion": motion }));
        for place in Played::new(&gltf).trace(2.0, |it| it.position(marble)) {
            assert!(place.with_y(0.0).length() < 0.04 && place.y.abs() < 0.05, "at {speed} m/s it got to {place}");
        }
    }
}

#[test]
fn a_fast_ball_gives_a_thin_dynamic_plank_its_momentum() {
    for speed in [3.0, 10.0, 100.0] {
        let mut gltf = Gltf::weightless();
        let shape = gltf.shape("box", json!({ "size": [0.01, 1, 0.4] }));
        let plank = gltf.body(shape, [0.0; 3], json!({ "motion": { "mass": 4 } }));
        let shape = gltf.shape("sphere", json!({ "radius": 0.02 }));
        let ball =
            gltf.body(shape, [-0.77, 0.0, 0.0], json!({ "motion": { "mass": 1, "linearVelocity": [speed, 0, 0] } }));
        let mut played = Played::new(&gltf);
        played.seconds(0.5);
        assert_close(played.position(plank).x - played.position(ball).x, 0.025, 0.003);
        assert_close(played.velocity(plank).x, speed / 5.0, speed / 200.0);
    }
}

#[test]
fn a_billiard_ball_leaves_along_the_line_of_centres_however_fast_the_shot() {
    for speed in [0.5, 5.0, 20.0] {
        let mut gltf = Gltf::weightless();
        let material = json!({ "staticFriction": 0, "dynamicFriction": 0, "restitution": 1 });
        let collider = json!({ "physicsMaterial": gltf.add("extensions/OMI_physics_body/physicsMaterials", material) });
        let shape = gltf.shape("sphere", json!({ "radius": 0.03 }));
        gltf.body(
            shape,
            [-0.41, 0.0, -0.036],
            json!({ "collider": collider, "motion": { "linearVelocity": [speed, 0, 0] } }),
        );
        let object = gltf.body(shape, [0.0; 3], json!({ "collider": collider }));
        let velocity = Played::new(&gltf).seconds(1.0).velocity(object);
        crate::support::assert_near(velocity / speed, [0.64, 0.0, 0.48], 0.02);
    }
}

#[test]
fn a_bullet_that_misses_a_post_is_not_turned_and_has_no_contact() {
    let mut gltf = Gltf::weightless();
    let post = gltf.shape("box", json!({ "size": [0.1, 2, 0.1] }));
    gltf.root(part([0.0; 3], json!({ "collider": { "shape": post } })));
    let shape = gltf.shape("sphere", json!({ "radius": 0.01 }));
    let bullet = gltf.body(shape, [-1.3, 0.0, 0.063], json!({ "motion": { "linearVelocity": [50, 0, 0] } }));
    let mut played = Played::new(&gltf);
    crate::support::assert_near(played.ticks(6).velocity(bullet), [50.0, 0.0, 0.0], 1e-3);
    assert!(!played.runtime.drain_events().any(|event| matches!(event.kind, EventKind::ContactBegin { .. })));
}

#[test]
fn a_tumbling_body_keeps_its_energy() {
    let mut gltf = Gltf::weightless();
    let shape = gltf.shape("box", json!({ "size": [1, 0.3, 0.05] }));
    gltf.body(shape, [0.0; 3], json!({ "motion": { "angularVelocity": [3, 20, 2] } }));
    let energy = |played: &Played| played.runtime.rapier().bodies.iter().next().unwrap().1.kinetic_energy();
    let mut played = Played::new(&gltf);
    let start = energy(&played);
    assert_close((energy(played.seconds(30.0)) / start).into(), 1.0, 0.005);
}
