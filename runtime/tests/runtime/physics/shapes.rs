//! Each shape, under any transform.

use gltf_authoring::Gltf;
use gltf_authoring::Shape;
use gltf_runtime::Ray;
use gltf_runtime::glam::{DMat4, Vec3};
use serde_json::json;

use super::*;
use crate::support::{Played, assert_near};

fn rest_height(kind: &str, details: serde_json::Value, node: serde_json::Value) -> f64 {
    let mut gltf = Gltf::new();
    gltf.floor(json!({}));
    gltf.mesh(&Shape::cuboid([1.0, 0.2, 1.0]), None);
    let lower = gltf.primitive(&Shape::cuboid([1.0, 0.2, 1.0]).at([0.0, -0.3, 0.0]), None);
    gltf.json["meshes"][0]["primitives"].as_array_mut().unwrap().push(lower);
    let shape = gltf.shape(kind, details);
    let body = gltf.body(shape, [0.0, 2.1, 0.0], json!({}));
    gltf.amend(body, node);
    Played::new(&gltf).seconds(1.5).position(body).y
}

#[test]
fn each_rests_at_its_height() {
    let on_its_side = json!({ "rotation": DQuat::from_rotation_x(std::f64::consts::FRAC_PI_2).to_array() });
    let cases = [
        ("box", json!({ "size": [2, 0.6, 2] }), json!({}), 0.3),
        ("box", json!({}), json!({ "scale": [2, -0.5, 3] }), 0.25),
        ("sphere", json!({ "radius": 0.7 }), json!({}), 0.7),
        ("sphere", json!({}), json!({ "scale": [3, 3, 3] }), 1.5),
        ("sphere", json!({}), json!({ "scale": [2, 0.5, 2] }), 0.25),
        ("capsule", json!({}), json!({}), 1.0),
        ("capsule", json!({ "radiusBottom": 0.2, "radiusTop": 0.2 }), on_its_side.clone(), 0.2),
        ("capsule", json!({ "radiusBottom": 0.9, "radiusTop": 0.1, "height": 1.2 }), json!({}), 1.5),
        ("cylinder", json!({}), json!({}), 1.0),
        ("cylinder", json!({}), on_its_side, 0.5),
        ("cylinder", json!({ "radiusTop": 0, "height": 1 }), json!({ "scale": [1, 0.5, 2] }), 0.25),
        ("convex", json!({ "mesh": 0 }), json!({}), 0.4),
        ("convex", json!({ "mesh": 0 }), json!({ "scale": [-2, 2, 2] }), 0.8),
        ("trimesh", json!({ "mesh": 0 }), json!({}), 0.4),
    ];
    for (kind, details, node, expected) in cases {
        let height = rest_height(kind, details.clone(), node.clone());
        assert!((height - expected).abs() < 0.007, "{kind} {details} {node} rests at {height}, not {expected}");
    }
}

#[test]
fn the_whole_transform_of_a_scaled_mirrored_or_sheared_ancestor_applies() {
    let tilt = DQuat::from_rotation_z(0.6);
    for scale in [[2.0, 3.0, 4.0], [-1.0, 2.0, 1.0], [1.0, -1.0, 1.0]] {
        for (kind, tolerance) in [("box", 1e-4), ("trimesh", 1e-4), ("sphere", 0.02)] {
            let mut gltf = Gltf::new();
            let mesh = gltf.mesh(&Shape::cuboid([1.0; 3]), None);
            let shape = gltf.shape(kind, json!({ "mesh": mesh }));
            let top = gltf.root(merged(
                part([5.0, 0.0, 0.0], json!({ "motion": { "type": "static" } })),
                json!({ "scale": scale }),
            ));
            let own = json!({ "rotation": tilt.to_array() });
            let node = gltf.child(top, merged(part([1.0, 2.0, 0.0], json!({ "collider": { "shape": shape } })), own));
            let played = Played::new(&gltf);
            let matrix: DMat4 = played.get(&format!("/nodes/{node}/globalMatrix"));
            for outward in [DVec3::X, DVec3::NEG_Y, DVec3::Z] {
                let ray = Ray::new(matrix.transform_point3(outward * 3.0), matrix.transform_vector3(-outward));
                let hit = played.runtime.cast_ray(ray, 100.0).unwrap();
                assert_near(hit.point, matrix.transform_point3(outward * 0.5).to_array(), tolerance);
            }
        }
    }
}

#[test]
fn the_hull_of_a_thin_slab_has_both_its_faces_out_to_every_corner() {
    let sizes =
        [[90.0, 0.05, 180.0], [3.0, 0.01, 100.0], [200.0, 0.01, 200.0], [0.02, 0.02, 60.0], [400.0, 0.0, 400.0]];
    let turns = [DQuat::IDENTITY, DQuat::from_scaled_axis(DVec3::new(0.4, 0.9, -0.3))];
    for (size, turn) in sizes.into_iter().flat_map(|size| turns.map(|turn| (DVec3::from(size), turn))) {
        let mut slab = Shape::cuboid(size.as_vec3().to_array());
        for position in &mut slab.positions {
            *position = (turn.as_quat() * Vec3::from(*position)).into();
        }
        let mut gltf = Gltf::new();
        let mesh = gltf.mesh(&slab, None);
        let shape = gltf.shape("convex", json!({ "mesh": mesh }));
        gltf.root(part([0.0; 3], json!({ "collider": { "shape": shape } })));
        let played = Played::new(&gltf);
        for (x, z) in [(-0.4, -0.4), (-0.4, 0.4), (0.4, -0.4), (0.4, 0.4)] {
            for side in [-1.0, 1.0] {
                let (on_face, outward) = (turn * (size * DVec3::new(x, side / 2.0, z)), turn * DVec3::Y * side);
                let hit = played.runtime.cast_ray(Ray::new(on_face + outward, -outward), 2.0);
                let miss = hit.map_or(f64::INFINITY, |hit| hit.point.distance(on_face));
                // A flat slab gains a millimetre.
                assert!(miss < 0.0012, "{size} turned by {turn} is {miss} from {on_face}");
            }
        }
    }
}

#[test]
fn a_body_under_a_scaled_mirrored_and_turned_parent_moves_in_the_world() {
    let mut gltf = Gltf::weightless();
    let shape = gltf.shape("box", json!({}));
    let parent = gltf.root(json!({ "scale": [2, -2, 2], "rotation": DQuat::from_rotation_x(0.4).to_array() }));
    let moving = json!({ "type": "dynamic", "linearVelocity": [0, 1, 0], "angularVelocity": [0, 0, 1] });
    let own = json!({ "scale": [1, 1, -1], "rotation": DQuat::from_rotation_y(1.0).to_array() });
    gltf.child(parent, merged(part([0.0; 3], json!({ "motion": moving, "collider": { "shape": shape } })), own));
    let mut played = Played::new(&gltf);
    let before: DMat4 = played.get("/nodes/1/globalMatrix");
    let expected = DMat4::from_rotation_translation(DQuat::from_rotation_z(1.0), DVec3::Y) * before;
    assert_near(
        played.seconds(1.0).get::<DMat4>("/nodes/1/globalMatrix").to_cols_array(),
        expected.to_cols_array(),
        1e-3,
    );
}

#[test]
fn a_dynamic_trimesh_keeps_its_hollow_on_a_trimesh_floor() {
    let mut gltf = Gltf::new();
    let wall = |x| Shape::cuboid([0.2, 2.0, 2.0]).at([x, 1.0, 0.0]);
    let trough = Shape::cuboid([3.0, 0.2, 2.0]).at([0.0, 0.1, 0.0]).with(wall(-1.4)).with(wall(1.4));
    for (mesh, at, kind) in [(Shape::cuboid([20.0, 1.0, 20.0]), -0.5, "static"), (trough, 0.5, "dynamic")] {
        let mesh = gltf.mesh(&mesh, None);
        let shape = gltf.shape("trimesh", json!({ "mesh": mesh }));
        gltf.body(shape, [0.0, at, 0.0], json!({ "motion": { "type": kind, "mass": 10 } }));
    }
    let cube = gltf.cube([0.0, 4.0, 0.0], json!({}));
    let mut played = Played::new(&gltf);
    played.seconds(3.0);
    assert_close(played.position(1).y, 0.0, 0.01);
    assert_close(played.position(cube).y, 0.7, 0.15);
}

#[test]
fn sizes_and_scales_are_live_and_a_scale_of_zero_switches_off() {
    let mut gltf = Gltf::new();
    let floor = gltf.floor(json!({}));
    let ball = gltf.ball([0.0, 0.5, 0.0], json!({}));
    let mut played = Played::new(&gltf);
    played.seconds(2.0).write("/extensions/OMI_physics_shape/shapes/1/sphere/radius", 0.25);
    assert_close(played.seconds(2.0).position(ball).y, 0.25, 0.005);
    assert_close(played.write("/nodes/1/scale", [0.5; 3]).seconds(2.0).position(ball).y, 0.125, 0.005);
    assert!(played.write(&format!("/nodes/{floor}/scale"), [0.0; 3]).seconds(1.0).position(ball).y < -4.0);
    played.write("/nodes/0/scale", [1.0; 3]).write("/nodes/1/translation", [0.0, 3.0, 0.0]);
    assert_close(played.seconds(2.0).position(ball).y, 0.125, 0.005);
}

#[test]
fn a_plane_has_its_whole_size() {
    let mut gltf = Gltf::new();
    let ball = gltf.ball([3000.0, 1.0, 0.0], json!({}));
    let plane = json!({ "type": "plane", "plane": { "sizeX": 10_000, "sizeZ": 10_000 } });
    let shape = gltf.add("extensions/KHR_implicit_shapes/shapes", plane);
    gltf.root(
        json!({ "extensions": { "KHR_physics_rigid_bodies": { "collider": { "geometry": { "shape": shape } } } } }),
    );
    assert_near([Played::new(&gltf).seconds(2.0).position(ball).y], [0.5], 0.02);
}
