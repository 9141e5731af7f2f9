//! The physics of a node that is despawned, by `despawn_node` or through the world.

use gltf_runtime::hecs::Entity;
use gltf_runtime::{EventKind, Ray, Runtime};

use super::*;
use crate::snapshots::{load_portably, save};

const WAYS: [fn(&mut Runtime, Entity); 2] =
    [|runtime, node| runtime.despawn_node(node).unwrap(), |runtime, node| runtime.world_mut().despawn(node).unwrap()];

fn counts(runtime: &Runtime) -> [usize; 3] {
    let world = runtime.rapier();
    [world.bodies.len(), world.colliders.len(), world.impulse_joints.len()]
}

#[test]
fn what_slept_on_it_falls_and_a_restore_or_a_load_agrees() {
    for despawn in WAYS {
        let mut gltf = Gltf::new();
        let floor = gltf.floor(json!({}));
        let cube = gltf.cube([0.0, 0.5, 0.0], json!({}));
        let mut played = Played::new(&gltf);
        let floor = played.seconds(4.0).node(floor);
        played.runtime.drain_events().for_each(drop);
        let (before, beside) = (played.runtime.snapshot(), Ray::new([3.0, 9.0, 0.0], DVec3::NEG_Y));
        despawn(&mut played.runtime, floor);
        let (after, saved) = (played.runtime.snapshot(), save(&played.runtime));

        assert_close(played.seconds(1.0).position(cube).y, 0.5 - G / 2.0, 0.2);
        assert_eq!((played.runtime.cast_ray(beside, 99.0), counts(&played.runtime)), (None, [1, 1, 0]));
        assert!(played.runtime.drain_events().any(|event| matches!(event.kind, EventKind::ContactEnd { .. })));
        let hash = played.runtime.state_hash();

        played.runtime.restore(&before);
        assert_close(played.seconds(1.0).position(cube).y, 0.5, 0.01);
        played.runtime.restore(&after);
        assert_eq!(played.seconds(1.0).runtime.state_hash(), hash);

        played.runtime = load_portably(&saved, &[played.runtime.asset(played.instance).unwrap().clone()]);
        assert_eq!(counts(&played.runtime), [1, 1, 0]);
        assert_close(played.seconds(1.0).position(cube).y, 0.5 - G / 2.0, 0.2);
    }
}

#[test]
fn a_body_takes_the_colliders_under_it_along() {
    for despawn in WAYS {
        let mut gltf = Gltf::new();
        let body = gltf.cube([0.0; 3], json!({}));
        gltf.child(body, part([0.0, -1.0, 0.0], json!({ "collider": { "shape": 0 } })));
        let mut played = Played::new(&gltf);
        let body = played.ticks(5).node(body);
        despawn(&mut played.runtime, body);
        assert_eq!(counts(&played.ticks(5).runtime), [0; 3]);
    }
}

#[test]
fn a_joint_goes_with_either_of_its_nodes() {
    for (despawn, gone) in WAYS.into_iter().zip([1, 2]) {
        let mut gltf = Gltf::new();
        let ball = gltf.ball([0.0; 3], json!({}));
        let end = gltf.child(ball, json!({}));
        let pin = json!({ "limits": [{ "linearAxes": [0, 1, 2], "min": 0, "max": 0 }] });
        gltf.add("extensions/OMI_physics_joint/physicsJoints", pin);
        gltf.root(json!({ "extensions": { "OMI_physics_joint": { "joint": 0, "connectedNode": end } } }));
        let mut played = Played::new(&gltf);
        let gone = played.seconds(4.0).node(gone);
        despawn(&mut played.runtime, gone);
        assert_close(played.seconds(1.0).position(ball).y, -G / 2.0, 0.2);
        assert_eq!(counts(&played.runtime)[2], 0);
    }
}

#[test]
fn a_body_loses_one_of_its_colliders() {
    for despawn in WAYS {
        let mut gltf = Gltf::new();
        gltf.floor(json!({}));
        let body = gltf.cube([0.0, 1.5, 0.0], json!({}));
        let leg = gltf.child(body, part([0.0, -1.0, 0.0], json!({ "collider": { "shape": 1 } })));
        let mut played = Played::new(&gltf);
        let leg = played.seconds(4.0).node(leg);
        despawn(&mut played.runtime, leg);
        assert_close(played.seconds(2.0).position(body).y, 0.5, 0.02);
    }
}
