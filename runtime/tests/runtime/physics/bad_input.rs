//! Bad files and bad numbers.

use crate::support::load_with;
use gltf_authoring::Gltf;
use gltf_runtime::physics::Push;
use gltf_runtime::{Loader, Value as Property};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use serde_json::json;

use super::*;
use crate::support::{Played, assert_near};

#[test]
fn a_bad_part_is_named_and_left_out_while_the_rest_plays() {
    let (shape, body) = ("/extensions/OMI_physics_shape/shapes/2", "/nodes/2/extensions/OMI_physics_body");
    let cases = [
        (json!({ "type": "box", "box": { "size": [1, 0, 1] } }), json!({}), format!("{shape}/box/size")),
        (json!({ "type": "sphere", "sphere": { "radius": -1 } }), json!({}), format!("{shape}/sphere/radius")),
        (
            json!({ "type": "cylinder", "cylinder": { "radiusTop": 0, "radiusBottom": 0 } }),
            json!({}),
            format!("{shape}/cylinder"),
        ),
        (json!({ "type": "convex", "convex": { "mesh": 0 } }), json!({}), format!("{shape}/convex/mesh")),
        (json!({ "type": "trimesh", "trimesh": { "mesh": 9 } }), json!({}), format!("{shape}/trimesh/mesh")),
        (json!({ "type": "blob" }), json!({}), format!("{shape}/type")),
        (json!({ "type": "box" }), json!({ "motion": { "mass": 0 } }), format!("{body}/motion/mass")),
        (json!({ "type": "box" }), json!({ "collider": { "shape": 3 } }), format!("{body}/collider/shape")),
        (
            json!({ "type": "box" }),
            json!({ "collider": { "physicsMaterial": 0 } }),
            format!("{body}/collider/physicsMaterial"),
        ),
        (json!({ "type": "box" }), json!({ "trigger": { "nodes": [0] } }), format!("{body}/trigger/nodes")),
    ];
    for (shape, body, pointer) in cases {
        let mut gltf = Gltf::new();
        gltf.mesh(&gltf_authoring::Shape::quad(1.0, 0.0), None);
        gltf.floor(json!({}));
        gltf.ball([0.0, 2.0, 0.0], json!({}));
        let shape = gltf.add("extensions/OMI_physics_shape/shapes", shape);
        gltf.body(shape, [5.0, 2.0, 0.0], body);
        let asset = load_with(&Loader::new(), &gltf).unwrap();
        assert_eq!(asset.warnings().iter().map(|warning| &warning.pointer).collect::<Vec<_>>(), [&pointer]);
        assert_close(Played::of(&asset).seconds(2.0).position(1).y, 0.5, 0.005);
        assert_eq!(load_with(&Loader::new().strict(true), &gltf).unwrap_err().cause.pointer, pointer);
    }
}

/// One of everything that has pointers.
fn workshop() -> Gltf {
    let mut gltf = Gltf::new();
    gltf.json["extensions"]["OMI_physics_gravity"] = json!({ "gravity": 9 });
    gltf.add("extensions/OMI_physics_body/physicsMaterials", json!({}));
    gltf.cube([0.0, 0.6, 0.0], json!({ "collider": { "physicsMaterial": 0 } }));
    gltf.amend(0, json!({ "extensions": { "OMI_vehicle_body": {} } }));
    let parts = [
        ("wheel", "wheel", json!({ "radius": 0.7 })),
        ("thruster", "thruster", json!({ "maxForce": 1 })),
        ("hover_thruster", "hoverThruster", json!({ "maxHoverEnergy": 1 })),
    ];
    for (extension, key, settings) in parts {
        let extension = format!("OMI_vehicle_{extension}");
        gltf.add(&format!("extensions/{extension}/{key}s"), settings);
        gltf.child(0, json!({ "extensions": { extension: { key: 0 } } }));
    }
    for (kind, x) in [("sphere", 2.0), ("capsule", 4.0), ("cylinder", 6.0)] {
        let shape = gltf.shape(kind, json!({}));
        gltf.body(shape, [x, 1.0, 0.0], json!({}));
    }
    let drive = json!({ "type": "angular", "mode": "force", "axis": 0, "stiffness": 1, "positionTarget": 0 });
    let limits = [json!({ "linearAxes": [0, 1, 2], "max": 3 }), json!({ "angularAxes": [0, 1], "max": 1 })];
    gltf.add("extensions/OMI_physics_joint/physicsJoints", json!({ "limits": limits, "drives": [drive] }));
    gltf.child(4, json!({ "extensions": { "OMI_physics_joint": { "joint": 0, "connectedNode": 5 } } }));
    gltf.root(merged(
        part([2.0, 1.0, 0.0], json!({ "trigger": { "shape": 2 } })),
        json!({ "extensions": { "OMI_physics_gravity": { "type": "torus", "gravity": 1 } } }),
    ));
    gltf.floor(json!({}));
    gltf
}

/// The mutable pointers of the specifications that [`workshop`] defines, and its nodes' transforms.
fn pointers() -> Vec<String> {
    let groups = [
        (
            "/extensions/OMI_physics_shape/shapes",
            "0/box/size 1/sphere/radius 2/capsule/height 2/capsule/radiusTop 2/capsule/radiusBottom 3/cylinder/height 3/cylinder/radiusTop 3/cylinder/radiusBottom",
        ),
        ("/extensions/OMI_physics_body/physicsMaterials/0", "staticFriction dynamicFriction restitution"),
        (
            "/nodes/0/extensions/OMI_physics_body/motion",
            "mass centerOfMass inertiaDiagonal inertiaOrientation linearVelocity angularVelocity gravityFactor",
        ),
        (
            "/extensions/OMI_physics_joint/physicsJoints/0/limits",
            "0/min 0/max 0/stiffness 0/damping 1/min 1/max 1/stiffness",
        ),
        (
            "/extensions/OMI_physics_joint/physicsJoints/0/drives/0",
            "maxForce positionTarget velocityTarget stiffness damping",
        ),
        ("/extensions/OMI_physics_gravity", "gravity"),
        ("/nodes/8/extensions/OMI_physics_gravity", "gravity torus/radius torus/unitDistance"),
        ("/nodes/0/extensions/OMI_vehicle_body", "angularActivation linearActivation gyroTorque maxSpeed"),
        (
            "/extensions/OMI_vehicle_wheel/wheels/0",
            "brakingForce maxPropulsionForce maxSteeringAngle propulsionForceChangeRate radius steeringChangeRate suspensionDampingCompression suspensionDampingRebound suspensionStiffness suspensionTravel width targetPropulsionForceRatio targetSteeringRatio",
        ),
        (
            "/extensions/OMI_vehicle_thruster/thrusters/0",
            "gimbalChangeRate forceChangeRate linearGimbalAdjustRatio maxForce maxGimbal targetForceRatio targetGimbalRatio",
        ),
        (
            "/extensions/OMI_vehicle_hover_thruster/hoverThrusters/0",
            "gimbalChangeRate hoverEnergyChangeRate linearGimbalAdjustRatio maxGimbal maxHoverEnergy targetHoverRatio targetGimbalRatio",
        ),
        (
            "/nodes",
            "0/translation 0/rotation 0/scale 1/translation 2/rotation 4/scale 5/translation 8/scale 9/translation 9/scale",
        ),
    ];
    groups.iter().flat_map(|(prefix, keys)| keys.split(' ').map(move |key| format!("{prefix}/{key}"))).collect()
}

fn fill(played: &mut Played, pointer: &str, number: f64) {
    let value: Property = match played.get::<Vec<f64>>(pointer).len() {
        1 => number.into(),
        length => vec![number; length].into(),
    };
    played.write(pointer, value);
}

#[test]
fn every_pointer_reads_back_what_was_written() {
    let mut played = Played::new(&workshop());
    for pointer in pointers().iter().filter(|pointer| !pointer.starts_with("/nodes/0/r")) {
        fill(&mut played, pointer, 0.1);
        assert!(played.get::<Vec<f64>>(pointer).iter().all(|number| *number == 0.1), "{pointer}");
    }
    for (list, length) in
        [("OMI_physics_shape/shapes", 5), ("OMI_physics_body/collisionFilters", 0), ("OMI_vehicle_wheel/wheels", 1)]
    {
        assert_eq!(played.get::<i32>(&format!("/extensions/{list}.length")), length);
    }
}

#[test]
fn a_write_of_nan_to_a_body_is_undone() {
    let mut gltf = Gltf::new();
    gltf.ball([0.0; 3], json!({}));
    let mut played = Played::new(&gltf);
    let ball = played.seconds(0.5).node(0);
    played.runtime.world_mut().get::<&mut gltf_runtime::Transform>(ball).unwrap().translation = DVec3::NAN;
    played.write(&motion(0, "linearVelocity"), [f64::NAN; 3]).write(&motion(0, "mass"), f64::NAN);
    played.runtime.apply_impulse(played.node(0), Push::linear(DVec3::INFINITY)).unwrap();
    assert_near(played.seconds(0.5).position(0), [0.0, -G / 2.0, 0.0], 0.03);
}

#[test]
fn no_number_in_any_pointer_gets_nan_into_rapier() {
    let (asset, pointers) = (crate::support::load(&workshop()), pointers());
    let numbers = vec![f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 0.0, -1.0, 1e-300, 1e300, 1e8, 1e-7, 1.0];
    let writes = prop::collection::vec((prop::sample::select(pointers), prop::sample::select(numbers)), 1..8);
    let config = Config { cases: 400, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..Config::default() };
    let outcome = TestRunner::new(config).run(&writes, |writes| {
        let mut played = Played::of(&asset);
        for (pointer, number) in writes {
            fill(&mut played, &pointer, number);
            for (_, body) in played.ticks(3).runtime.rapier().bodies.iter() {
                prop_assert!(
                    body.translation().is_finite()
                        && body.rotation().is_finite()
                        && body.linvel().is_finite()
                        && body.angvel().is_finite()
                );
            }
        }
        Ok(())
    });
    outcome.unwrap();
}
