//! KHR_physics_rigid_bodies, OMI_collider and OMI's earlier forms.

use crate::support::load_with;
use gltf_authoring::Gltf;
use gltf_authoring::Shape;
use gltf_runtime::physics::Push;
use gltf_runtime::tools::{Format, Pipeline, SourceFile};
use gltf_runtime::{Loader, Ray};
use serde_json::json;

use super::*;
use crate::support::{Played, assert_near};

/// Loads an earlier form, which a strict load must refuse and a plain one must warn of.
fn upgraded(gltf: &Gltf) -> Played {
    assert!(load_with(&Loader::new().strict(true), gltf).is_err());
    let asset = load_with(&Loader::new(), gltf).unwrap();
    assert!(
        !asset.warnings().is_empty() && asset.warnings().iter().all(|it| it.message.starts_with("upgraded")),
        "{:?}",
        asset.warnings()
    );
    Played::of(&asset)
}

/// The height of the highest solid over the origin.
fn top(played: &Played) -> Option<f64> {
    played
        .runtime
        .cast_ray(Ray::new([0.0, 50.0, 0.0], DVec3::NEG_Y), 100.0)
        .map(|hit| (hit.point.y * 1e3).round() / 1e3)
}

fn khr(node: serde_json::Value, body: serde_json::Value) -> serde_json::Value {
    merged(node, json!({ "extensions": { "KHR_physics_rigid_bodies": body } }))
}

#[test]
fn khr_has_its_own_defaults_and_velocities_in_the_nodes_space() {
    let mut gltf = Gltf::weightless();
    gltf.add("extensions/KHR_implicit_shapes/shapes", json!({ "type": "capsule" }));
    let turned = json!({ "rotation": DQuat::from_rotation_y(std::f64::consts::FRAC_PI_2).to_array() });
    gltf.root(khr(turned, json!({ "motion": { "linearVelocity": [0, 0, 2] } })));
    gltf.child(0, khr(json!({ "translation": [0, 1, 0] }), json!({ "collider": { "geometry": { "shape": 0 } } })));
    let mut played = Played::new(&gltf);
    assert_eq!(top(&played), Some(1.5));

    let own = |key: &str| format!("/nodes/0/extensions/KHR_physics_rigid_bodies/motion/{key}");
    assert_close(played.get(&own("mass")), 1000.0 * std::f64::consts::PI * 0.0625 * (0.5 + 1.0 / 3.0), 0.01);
    assert_near(played.get::<DVec3>(&own("centerOfMass")), [0.0, 1.0, 0.0], 1e-5);
    assert_near(played.seconds(1.0).position(0), [2.0, 0.0, 0.0], 1e-4);
    assert_near(played.get::<DVec3>(&own("linearVelocity")), [0.0, 0.0, 2.0], 1e-5);
    assert_near(played.write(&own("linearVelocity"), [1.0, 0.0, 0.0]).velocity(0), [0.0, 0.0, -1.0], 1e-5);

    played.write(&own("isKinematic"), true).runtime.set_gravity([0.0, -5.0, 0.0]);
    assert_near(played.seconds(1.0).position(0), [2.0, 0.0, -1.0], 1e-4);
    assert_close(played.write(&own("isKinematic"), false).seconds(1.0).velocity(0).y, -5.0, 1e-3);
}

#[test]
fn khr_takes_a_zero_for_infinite_and_geometry_from_a_nodes_whole_subtree() {
    let mut gltf = Gltf::new();
    let mesh = gltf.mesh(&Shape::cuboid([1.0; 3]), None);
    let source = gltf.add("nodes", json!({ "translation": [9, 9, 9] }));
    gltf.child(source, json!({ "mesh": mesh, "translation": [0, 2, 0], "scale": [1, 3, 1] }));
    let body = json!({ "motion": { "mass": 0, "inertiaDiagonal": [0, 2, 0] }, "collider": { "geometry": { "node": source, "convexHull": true } } });
    let body = gltf.root(khr(json!({}), body));
    let mut played = Played::new(&gltf);
    played.runtime.apply_impulse(played.node(body), Push::angular([1.0; 3])).unwrap();
    assert_near(played.spin(body), [0.0, 0.5, 0.0], 1e-5);
    assert_eq!(top(played.seconds(1.0)), Some(3.5));
}

#[test]
fn omi_collider_is_read_in_all_its_forms() {
    let cases = [
        (json!({ "type": "box", "extents": [1, 2, 1] }), Some(2.0)),
        (json!({ "type": "box", "size": [1, 2, 1], "center": [0, 3, 0] }), Some(4.0)),
        (json!({ "type": "capsule", "radius": 0.2, "height": 3 }), Some(1.5)),
        (json!({ "type": "cylinder", "radius": 0.2 }), Some(1.0)),
        (json!({ "type": "hull", "mesh": 0 }), Some(0.3)),
        (json!({ "type": "mesh", "mesh": 0 }), Some(0.3)),
        (json!({ "type": "sphere", "isTrigger": true }), None),
        (json!({ "type": "compound" }), None),
    ];
    for (collider, expected) in cases {
        for is_listed in [false, true] {
            let mut gltf = Gltf::new();
            gltf.mesh(&Shape::cuboid([0.6; 3]), None);
            let own = if is_listed {
                json!({ "collider": gltf.add("extensions/OMI_collider/colliders", collider.clone()) })
            } else {
                collider.clone()
            };
            gltf.root(json!({ "extensions": { "OMI_collider": own } }));
            assert_eq!(top(&upgraded(&gltf)), expected, "{collider}");
        }
    }
}

#[test]
fn bare_types_tensors_and_old_names_keep_their_meaning() {
    let mut gltf = Gltf::weightless();
    gltf.root(part([5.0, 0.0, 0.0], json!({ "type": "rigid", "inertiaTensor": [3, 1, 0, 1, 3, 0, 0, 0, 5] })));
    gltf.add("extensions/OMI_vehicle_thruster/thrusters", json!({ "maxForce": 4, "currentForceRatio": 0.5 }));
    gltf.child(0, json!({ "extensions": { "OMI_vehicle_thruster": { "thruster": 0 } } }));
    let area = gltf.root(part([0.0; 3], json!({ "type": "trigger" })));
    gltf.child(area, json!({ "extensions": { "OMI_collider": { "type": "box" } } }));
    let mut played = upgraded(&gltf);
    assert_eq!(top(&played), None);
    assert_close(played.seconds(1.0).velocity(0).z, 2.0, 1e-3);
    played.runtime.apply_impulse(played.node(0), Push::angular([3.0, 1.0, 5.0])).unwrap();
    assert_near(played.spin(0), [1.0, 0.0, 1.0], 1e-4);
}

#[test]
fn a_motion_without_a_type_is_dynamic_and_an_empty_trigger_gathers_those_below_it() {
    let mut gltf = Gltf::new();
    let shape = gltf.shape("box", json!({}));
    gltf.root(part([0.0, 2.0, 0.0], json!({ "motion": {}, "collider": { "shape": shape } })));
    let whole = gltf.root(part([0.0; 3], json!({ "trigger": {} })));
    gltf.child(whole, part([0.0; 3], json!({ "trigger": { "shape": shape } })));
    let mut played = upgraded(&gltf);
    let event = played.seconds(1.0).runtime.drain_events().next().unwrap();
    assert!(
        matches!(event.kind, gltf_runtime::EventKind::TriggerEnter { trigger, .. } if trigger == played.node(whole))
    );
}

#[test]
fn an_old_joint_bounds_each_axis_alone_about_its_own_node() {
    let mut gltf = Gltf::new();
    gltf.root(part([7.0, 0.0, 0.0], json!({ "type": "static" })));
    gltf.root(part([0.0, 1.0, 0.0], json!({ "type": "dynamic", "linearVelocity": [5, 0, 0] })));
    gltf.add(
        "extensions/OMI_physics_joint/constraints",
        json!({ "linearAxes": [0, 1], "lowerLimit": -2, "upperLimit": 1 }),
    );
    let joint = json!({ "constraints": [0, { "angularAxes": [0, 1, 2] }], "nodeA": 0, "nodeB": 1 });
    gltf.root(json!({ "translation": [0, 3, 0], "extensions": { "OMI_physics_joint": joint } }));
    assert_near(upgraded(&gltf).seconds(1.0).position(1), [1.0, -1.0, 0.0], 0.02);
}

#[test]
fn a_khr_geometry_names_a_mesh_for_a_hull_or_a_surface() {
    for (is_convex, height) in [(true, Some(0.5)), (false, None)] {
        let mut gltf = Gltf::new();
        let [left, right] = [-2.0, 2.0].map(|x| Shape::cuboid([1.0; 3]).at([x, 0.0, 0.0]));
        let mesh = gltf.mesh(&left.with(right), None);
        gltf.root(khr(json!({}), json!({ "collider": { "geometry": { "mesh": mesh, "convexHull": is_convex } } })));
        assert_eq!(top(&Played::new(&gltf)), height);
    }
}

/// Checks that `convert` makes a valid file of an earlier form, and returns both as played.
fn upgraded_and_converted(gltf: &Gltf) -> [Played; 2] {
    let source = SourceFile::from_bytes(gltf.to_glb());
    assert!(source.validate().errors.iter().any(|it| it.message.contains("earlier form")));
    let bytes = source.convert(&Pipeline::default(), Format::Binary).unwrap().bytes;
    assert_eq!(SourceFile::from_bytes(&bytes[..]).validate().errors, []);
    let converted = Loader::new().strict(true).load("converted.glb", bytes, &|_: &str| unreachable!()).unwrap();
    [upgraded(gltf), Played::of(&converted)]
}

#[test]
fn khr_collision_shapes_are_read_in_all_their_forms_and_under_all_their_names() {
    let hull = json!({ "KHR_physics_rigid_bodies": { "convexHull": true } });
    let cases = [
        (json!({ "type": "box", "box": { "size": [1, 4, 1] } }), Some(2.0)),
        (json!({ "type": "capsule", "capsule": { "height": 2, "radius": 0.5 } }), Some(1.5)),
        (json!({ "type": "convex", "convex": { "mesh": 0 } }), Some(0.5)),
        (json!({ "type": "trimesh", "trimesh": { "mesh": 0 } }), None),
        (json!({ "type": "mesh", "mesh": { "mesh": 0 } }), None),
        (json!({ "type": "mesh", "mesh": { "mesh": 0, "convexHull": true } }), Some(0.5)),
        (json!({ "type": "mesh", "mesh": { "mesh": 0 }, "extensions": hull }), Some(0.5)),
        (json!({ "type": "mesh", "mesh": { "mesh": 0, "weights": [1] }, "extensions": hull }), Some(3.5)),
        (json!({ "type": "mesh", "mesh": { "mesh": 0, "useNodeWeights": true }, "extensions": hull }), Some(2.0)),
    ];
    let names = [
        ["KHR_physics_rigid_bodies", "KHR_collision_shapes/shapes", "shape"],
        ["KHR_rigid_bodies", "KHR_collision_shapes/shapes", "shape"],
        ["MSFT_rigid_bodies", "MSFT_collision_primitives/colliders", "collider"],
    ];
    for (shape, expected) in cases {
        for [bodies, list, key] in names {
            let mut gltf = Gltf::new();
            let [left, right] = [-2.0, 2.0].map(|x| Shape::cuboid([1.0; 3]).at([x, 0.0, 0.0]));
            gltf.mesh(&left.with(right), None);
            let lift = gltf.accessor(&[[0.0f32, 3.0, 0.0]; 48]);
            gltf.json["meshes"][0]["primitives"][0]["targets"] = json!([{ "POSITION": lift }]);
            gltf.add(&format!("extensions/{list}"), json!({ "type": "convex", "convex": { "mesh": 0 } }));
            let index = gltf.add(&format!("extensions/{list}"), shape.clone());
            gltf.root(json!({ "mesh": 0, "weights": [0.5], "extensions": { bodies: { "collider": { key: index } } } }));
            for played in upgraded_and_converted(&gltf) {
                assert_eq!(top(&played), expected, "{bodies}: {shape}");
            }
        }
    }
}

#[test]
fn the_joints_materials_triggers_and_pointers_of_2023_keep_their_meaning() {
    let mut gltf = Gltf::new();
    let old = |body: serde_json::Value| json!({ "extensions": { "KHR_rigid_bodies": body } });
    gltf.add("extensions/KHR_collision_shapes/shapes", json!({ "type": "sphere", "sphere": { "radius": 0.5 } }));
    gltf.add("extensions/KHR_rigid_bodies/physicsMaterials", json!({ "frictionCombine": "MAXIMUM" }));
    let spring = json!({ "linearAxes": [1], "min": 0, "max": 0, "springConstant": 10.0 * G, "springDamping": 20 });
    gltf.add("extensions/KHR_rigid_bodies/physicsJointLimits", json!({ "limits": [spring] }));
    gltf.root(old(json!({ "motion": { "mass": 1 }, "collider": { "shape": 0, "physicsMaterial": 0 } })));
    gltf.root(old(json!({ "joint": { "connectedNode": 0, "jointLimits": 0 } })));
    gltf.root(old(json!({ "trigger": { "shape": 0 } })));
    let clip = gltf.animation("Grow");
    let radius = "/extensions/KHR_collision_shapes/shapes/0/sphere/radius";
    gltf.channel(clip, radius, "STEP", &[0.0, 9.0], &[[2.0], [2.0]]);
    for mut played in upgraded_and_converted(&gltf) {
        assert_close(top(played.seconds(3.0)).unwrap(), 2.0 - 0.1, 0.005);
        let mut events = played.runtime.drain_events();
        assert!(events.any(|event| matches!(event.kind, gltf_runtime::EventKind::TriggerEnter { .. })));
    }
}

#[test]
fn what_blender_and_godot_write_for_ordinary_scenes_is_mended() {
    let shapes = [
        (json!({ "type": "box", "box": { "size": [2, 0, 2] } }), 0.001),
        (json!({ "type": "cylinder", "cylinder": { "height": 0 } }), 0.001),
        (json!({ "type": "capsule", "capsule": { "height": -0.2 } }), 0.25),
    ];
    for (shape, height) in shapes {
        let mut gltf = Gltf::new();
        gltf.json["asset"]["generator"] = json!("Khronos glTF Blender I/O v5.0.21");
        gltf.add("extensions/KHR_implicit_shapes/shapes", shape);
        gltf.root(khr(json!({}), json!({ "collider": { "geometry": { "shape": 0 } } })));
        for played in upgraded_and_converted(&gltf) {
            assert_eq!(top(&played), Some(height));
        }
    }

    let mut gltf = Gltf::new();
    gltf.json["asset"]["generator"] = json!("Godot Engine v4.5.stable.official");
    gltf.cube([0.0; 3], json!({ "motion": { "inertiaDiagonal": [0, 0.6, 0, 0.8] } }));
    for played in upgraded_and_converted(&gltf) {
        assert_near(played.get::<DQuat>(&motion(0, "inertiaOrientation")), [0.0, 0.6, 0.0, 0.8], 1e-6);
    }
}
