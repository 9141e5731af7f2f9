//! Rolling and sliding over floors that are made of many pieces.

use gltf_authoring::{Gltf, Shape};
use gltf_runtime::glam::Vec3;
use serde_json::json;

use super::*;
use crate::support::Played;

#[derive(Clone, Copy, Debug)]
enum Floor {
    OneBox,
    Boxes,
    Meshes,
    Hulls,
}

/// Sixteen tiles along X, with their tops at y = 0.
fn tiled(floor: Floor, length: f64, collider: &serde_json::Value) -> Gltf {
    let mut gltf = Gltf::new();
    gltf.add("extensions/OMI_physics_body/physicsMaterials", json!({ "staticFriction": 0, "dynamicFriction": 0 }));
    let mesh = gltf.mesh(&Shape::cuboid([length as f32, 0.2, 4.0]), None);
    let shape = match floor {
        Floor::OneBox => {
            gltf.floor(collider.clone());
            return gltf;
        }
        Floor::Boxes => gltf.shape("box", json!({ "size": [length, 0.2, 4] })),
        Floor::Meshes => gltf.shape("trimesh", json!({ "mesh": mesh })),
        Floor::Hulls => gltf.shape("convex", json!({ "mesh": mesh })),
    };
    for tile in 0..16 {
        let collider = merged(json!({ "shape": shape }), collider.clone());
        gltf.root(part([f64::from(tile) * length, -0.1, 0.3], json!({ "collider": collider })));
    }
    gltf
}

/// A body with no friction.
fn sliding(velocity: [f64; 3]) -> serde_json::Value {
    json!({ "motion": { "linearVelocity": velocity }, "collider": { "physicsMaterial": 0 } })
}

#[track_caller]
fn assert_runs_level(gltf: &Gltf, node: usize, height: f64, speed: f64, what: &str) {
    let path = Played::new(gltf).trace(2.0, |it| it.position(node));
    let error = greatest(path.iter().map(|place| (place.y - height).abs()));
    assert!(error < 0.001, "{what} was {error} m off its height");
    let share = path[path.len() - 1].x / (2.0 * speed);
    assert!((share - 1.0).abs() < 0.02, "{what} went {share} of the way");
}

#[test]
fn balls_and_cans_roll_level_over_any_floor() {
    for floor in [Floor::OneBox, Floor::Boxes, Floor::Meshes, Floor::Hulls] {
        for (kind, radius, speed) in
            [("sphere", 0.006, 1.0), ("sphere", 0.02, 6.0), ("sphere", 0.5, 15.0), ("cylinder", 0.03, 3.0)]
        {
            let mut gltf = tiled(floor, speed / 6.0, &json!({}));
            let details = match kind {
                "sphere" => json!({ "radius": radius }),
                _ => json!({ "radiusTop": radius, "radiusBottom": radius, "height": 0.1 }),
            };
            let shape = gltf.shape(kind, details);
            let motion = json!({ "linearVelocity": [speed, 0, 0], "angularVelocity": [0, 0, -speed / radius] });
            let node = gltf.body(shape, [0.0, radius, 0.0], json!({ "motion": motion }));
            gltf.amend(node, json!({ "rotation": DQuat::from_rotation_x(std::f64::consts::FRAC_PI_2) }));
            assert_runs_level(&gltf, node, radius, speed, &format!("a {kind} of {radius} m on {floor:?}"));
        }
    }
}

#[test]
fn boxes_slide_level_over_any_floor() {
    for floor in [Floor::Boxes, Floor::Meshes, Floor::Hulls] {
        for (side, speed) in [(0.02, 2.0), (0.3, 0.3), (1.0, 12.0)] {
            let mut gltf = tiled(floor, f64::max(speed / 6.0, side), &json!({ "physicsMaterial": 0 }));
            let shape = gltf.shape("box", json!({ "size": [side, side, side] }));
            let node = gltf.body(shape, [0.0, side / 2.0, 0.0], sliding([speed, 0.0, 0.0]));
            assert_runs_level(&gltf, node, side / 2.0, speed, &format!("a box of {side} m on {floor:?}"));
        }
    }
}

#[test]
fn a_crate_that_stands_at_a_seam_can_be_pushed_over_it_but_not_up_a_step() {
    for (lip, is_passed) in [(0.0, true), (0.001, true), (0.02, false)] {
        let mut gltf = Gltf::new();
        let tile = gltf.shape("box", json!({ "size": [4, 1, 4] }));
        for at in [[-2.0, -0.5, 0.0], [2.0, lip - 0.5, 0.0]] {
            gltf.root(part(at, json!({ "collider": { "shape": tile } })));
        }
        let shape = gltf.shape("box", json!({ "size": [1, 0.2, 1] }));
        let node = gltf.body(shape, [-0.5, 0.1, 0.0], json!({}));
        let mut played = Played::new(&gltf);
        played.seconds(1.0);
        for _ in 0..60 {
            played
                .runtime
                .apply_force(played.node(node), gltf_runtime::physics::Push::linear([7.5, 0.0, 0.0]))
                .unwrap();
            played.ticks(1);
        }
        assert_eq!(played.position(node).x > -0.2, is_passed, "at a lip of {lip} m it is at {}", played.position(node));
    }
}

#[test]
fn a_ball_that_hits_a_tiled_floor_at_a_slant_keeps_its_way() {
    let mut gltf = tiled(Floor::Boxes, 0.3, &json!({ "physicsMaterial": 0 }));
    let shape = gltf.shape("sphere", json!({ "radius": 0.05 }));
    let ball = gltf.body(shape, [0.0, 0.4, 0.0], sliding([40.0, -15.0, 0.0]));
    crate::support::assert_near(Played::new(&gltf).ticks(5).velocity(ball), [40.0, 0.0, 0.0], 0.2);
}

#[test]
fn a_box_that_is_pressed_into_a_mesh_does_not_trip_on_its_triangles() {
    let mut gltf = Gltf::new();
    gltf.add("extensions/OMI_physics_body/physicsMaterials", json!({ "staticFriction": 0, "dynamicFriction": 0 }));
    let road = Shape::grid(16, 2, |at| (Vec3::new(16.0 * at.x - 1.4, 0.0, 4.0 * at.y - 1.0), Vec3::Y));
    let mesh = gltf.mesh(&road, None);
    let shape = gltf.shape("trimesh", json!({ "mesh": mesh }));
    gltf.root(part([0.0; 3], json!({ "collider": { "shape": shape, "physicsMaterial": 0 } })));
    let sunk = gltf.cube([0.0, 0.48, 0.0], sliding([14.0, 0.0, 0.0]));
    assert_close(Played::new(&gltf).ticks(20).velocity(sunk).x, 14.0, 0.1);
}
