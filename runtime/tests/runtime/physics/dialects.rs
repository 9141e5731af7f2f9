//! KHR_physics_rigid_bodies, OMI_collider and OMI's earlier forms.

use crate::support::load_with;
use gltf_authoring::Gltf;
use gltf_authoring::Shape;
use gltf_runtime::physics::Push;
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
