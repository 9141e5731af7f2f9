//! A body's velocity and damping, from the host.

use gltf_runtime::physics::{Push, Velocity};
use gltf_runtime::{Error, Resumed, Runtime, SpawnOptions, Transform};

use super::*;
use crate::snapshots::{load_portably, save};
use crate::support::load;

const THROWN: Velocity = Velocity { linear: DVec3::new(2.0, 0.0, 0.0), angular: DVec3::new(0.0, 0.0, -4.0) };

#[test]
fn it_is_in_the_worlds_space_and_follows_every_write_at_once() {
    let mut gltf = Gltf::weightless();
    let ball = gltf.ball([0.0; 3], json!({ "motion": { "mass": 2 } }));
    let part = gltf.child(ball, json!({}));
    let turned = Transform { rotation: DQuat::from_rotation_y(1.0), ..Transform::IDENTITY };
    let mut runtime = Runtime::new();
    let instance = runtime.spawn_with(&load(&gltf), &SpawnOptions::new().at(turned)).unwrap();
    let part = runtime.find_node(instance, part).unwrap();

    runtime.set_velocity(part, THROWN).unwrap();
    runtime.set_velocity(part, Velocity { linear: DVec3::Y, angular: DVec3::NAN }).unwrap();
    assert_eq!(runtime.velocity(part), Ok(THROWN));
    runtime.apply_impulse(part, Push::linear([2.0, 0.0, 0.0])).unwrap();
    assert_close(runtime.velocity(part).unwrap().linear.x, 3.0, 1e-5);
    for _ in 0..60 {
        runtime.tick(1.0 / 60.0);
    }
    assert!(runtime.global_transform(part).unwrap().translation.abs_diff_eq(DVec3::X * 3.0, 0.01));
    runtime.set(instance, &motion(ball, "linearVelocity"), DVec3::Y).unwrap();
    assert!(runtime.velocity(part).unwrap().linear.abs_diff_eq(DVec3::Y, 1e-9));
}

#[test]
fn it_wakes_a_ball_that_angular_damping_then_brings_to_rest() {
    let mut gltf = Gltf::new();
    let (floor, ball) = (gltf.floor(json!({})), gltf.ball([0.0, 0.5, 0.0], json!({})));
    let mut played = Played::new(&gltf);
    let (floor, node) = (played.seconds(2.0).node(floor), played.node(ball));
    played.runtime.set_damping(node, 0.0, 7.0).unwrap();
    for body in [floor, node] {
        played.runtime.set_velocity(body, THROWN).unwrap();
    }
    // Two sevenths of a rolling ball's inertia are in its spin, so its speed decays at a rate of 2.
    assert_close(played.seconds(5.0).position(ball).x, 1.0, 0.15);
    assert_eq!([floor, node].map(|body| played.runtime.velocity(body).unwrap()), [Velocity::default(); 2]);
}

#[test]
fn damping_decays_at_its_rates_and_is_in_snapshots_and_saves() {
    let mut gltf = Gltf::weightless();
    let ball = gltf.ball([0.0; 3], json!({}));
    let assets = [load(&gltf)];
    let mut played = Played::of(&assets[0]);
    let node = played.node(ball);
    played.runtime.set_velocity(node, THROWN).unwrap();
    let (undamped, hash) = (played.runtime.snapshot(), played.runtime.state_hash());
    played.runtime.set_damping(node, 1.0, 2.0).unwrap();
    assert_ne!(played.runtime.state_hash(), hash);
    let (damped, saved) = (played.runtime.snapshot(), save(&played.runtime));
    let assert_rates = |played: &mut Played, linear: f64, angular: f64| {
        let node = played.seconds(1.0).node(ball);
        let velocity = played.runtime.velocity(node).unwrap();
        assert_close(velocity.linear.x, 2.0 * (-linear).exp(), 0.03);
        assert_close(velocity.angular.z, -4.0 * (-angular).exp(), 0.03);
    };
    assert_rates(&mut played, 1.0, 2.0);
    played.runtime.restore(&undamped);
    assert_rates(&mut played, 0.0, 0.0);
    played.runtime.restore(&damped);
    assert_rates(&mut played, 1.0, 2.0);
    played.runtime = Runtime::new();
    assert_eq!(played.runtime.load(&saved[..], &assets).unwrap(), Resumed::Exact);
    assert_rates(&mut played, 1.0, 2.0);
    played.runtime = load_portably(&saved, &assets);
    assert_rates(&mut played, 1.0, 2.0);
}

#[test]
fn a_bad_rate_a_root_and_a_despawned_body_are_errors() {
    let mut gltf = Gltf::new();
    let (ball, empty) = (gltf.ball([0.0; 3], json!({})), gltf.root(json!({})));
    let mut played = Played::new(&gltf);
    let (node, empty, instance) = (played.node(ball), played.node(empty), played.instance);
    let runtime = &mut played.runtime;
    for rate in [-1.0, f64::NAN, f64::INFINITY] {
        assert!(matches!(runtime.set_damping(node, 0.0, rate), Err(Error::InvalidSetting(_))));
    }
    let pointers = ["linearVelocity", "centerOfMass"].map(|key| motion(ball, key));
    let handles = pointers.each_ref().map(|pointer| runtime.property::<DVec3>(instance, pointer).unwrap());
    let root = runtime.root(instance).unwrap();
    runtime.despawn_node(node).unwrap();

    for (entity, error) in [(node, Error::NotANode), (root, Error::IsRoot), (empty, Error::NoBody)] {
        assert_eq!(runtime.velocity(entity), Err(error.clone()));
        assert_eq!(runtime.set_velocity(entity, THROWN), Err(error.clone()));
        assert_eq!(runtime.set_damping(entity, 1.0, 1.0), Err(error));
    }
    assert_eq!(runtime.apply_impulse(root, Push::linear(DVec3::X)), Err(Error::NotANode));
    for (handle, pointer) in handles.into_iter().zip(pointers) {
        assert_eq!(handle.get(runtime), Err(Error::NoSuchProperty(pointer.clone())));
        assert_eq!(handle.set(runtime, DVec3::X), Err(Error::NoSuchProperty(pointer)));
    }
}
