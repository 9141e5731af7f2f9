//! Limits and drives.

use std::f64::consts::TAU;

use gltf_authoring::Gltf;
use serde_json::json;

use super::*;
use crate::support::{Played, assert_near};

const SETTINGS: &str = "/extensions/OMI_physics_joint/physicsJoints/0";

/// A small ball of 2 kg, node 0, whose point `anchor` is joined to the world's origin.
fn joined(mut gltf: Gltf, at: [f64; 3], anchor: [f64; 3], settings: serde_json::Value) -> Played {
    let shape = gltf.shape("sphere", json!({ "radius": 0.05 }));
    let body = gltf.body(shape, at, json!({ "motion": { "mass": 2 } }));
    join_to_origin(&mut gltf, body, anchor.into(), false, settings);
    Played::new(&gltf)
}

#[test]
fn a_pendulum_on_a_pin_a_rope_or_a_rod_has_its_period() {
    let bob = DQuat::from_rotation_z(0.1) * DVec3::NEG_Y * 2.0;
    let distance = |min| json!({ "linearAxes": [0, 1, 2], "min": min, "max": 2 });
    for (anchor, limit) in [(-bob, pin()), (DVec3::ZERO, distance(0)), (DVec3::ZERO, distance(2))] {
        let swing = joined(Gltf::new(), bob.into(), anchor.into(), json!({ "limits": [limit] }))
            .trace(12.0, |it| it.position(0).x);
        assert_close(period(&swing), TAU * (2.0 / G).sqrt(), 0.01);
        assert_close(greatest(swing[540..].iter().copied()), bob.x, 0.015);
    }
}

#[test]
fn a_spring_drive_has_its_period_its_sag_and_a_live_target() {
    let drive = |mode, damping| json!({ "drives": [{ "type": "linear", "mode": mode, "axis": 1, "positionTarget": 0, "stiffness": 50, "damping": damping }] });
    for (mode, mass) in [("force", 2.0), ("acceleration", 1.0)] {
        let bounce =
            joined(Gltf::weightless(), [0.0, 1.0, 0.0], [0.0; 3], drive(mode, 0)).trace(5.0, |it| it.position(0).y);
        assert_close(period(&bounce), TAU * (mass / 50.0f64).sqrt(), 0.01);
        let mut hanging = joined(Gltf::new(), [0.0; 3], [0.0; 3], drive(mode, 12));
        assert_close(hanging.seconds(4.0).position(0).y, -mass * G / 50.0, 0.005);
        hanging.write(&format!("{SETTINGS}/drives/0/positionTarget"), 1.0);
        assert_close(hanging.seconds(4.0).position(0).y, 1.0 - mass * G / 50.0, 0.005);
    }
}

#[test]
fn a_motor_reaches_its_speed_with_no_more_than_its_force() {
    let motor = |kind| json!({ "drives": [{ "type": kind, "mode": "force", "axis": 2, "velocityTarget": 3, "damping": 1000, "maxForce": 4 }] });
    let mut sliding = joined(Gltf::weightless(), [0.0; 3], [0.0; 3], motor("linear"));
    assert_close(sliding.seconds(1.0).velocity(0).z, 2.0, 0.01);
    assert_close(sliding.seconds(1.0).velocity(0).z, 3.0, 0.01);
    assert_near(
        joined(Gltf::weightless(), [0.0; 3], [0.0; 3], motor("angular")).seconds(1.0).spin(0),
        [0.0, 0.0, 3.0],
        0.01,
    );
}

#[test]
fn a_slow_motor_keeps_running() {
    let motor = json!({ "drives": [{ "type": "angular", "mode": "force", "axis": 2, "velocityTarget": 0.05, "damping": 100 }] });
    assert_close(
        joined(Gltf::weightless(), [0.0; 3], [0.0; 3], motor).seconds(10.0).turn(0).to_scaled_axis().z,
        0.5,
        0.01,
    );
}

#[test]
fn a_chain_holds_a_hundred_times_the_mass_of_a_link() {
    let mut gltf = Gltf::new();
    let shape = gltf.shape("box", json!({ "size": [0.25, 0.05, 0.05] }));
    gltf.add("extensions/OMI_physics_joint/physicsJoints", json!({ "limits": [pin()] }));
    let mut end = gltf.root(json!({}));
    for link in 0..10 {
        let body = gltf.body(
            shape,
            [0.15 + 0.3 * f64::from(link), 0.0, 0.0],
            json!({ "motion": { "mass": if link == 9 { 100 } else { 1 } } }),
        );
        gltf.child(body, json!({ "translation": [-0.15, 0, 0], "extensions": { "OMI_physics_joint": { "joint": 0, "connectedNode": end } } }));
        end = gltf.child(body, json!({ "translation": [0.15, 0, 0] }));
    }
    assert!(greatest(Played::new(&gltf).trace(10.0, |it| it.position(end).length())) < 3.2);
}

#[test]
fn a_linear_limit_stops_a_fall_rigidly_or_as_a_spring() {
    for axes in [json!([1]), json!([0, 1]), json!([0, 1, 2])] {
        let limit = json!({ "linearAxes": axes, "min": -1, "max": 1 });
        let mut rigid = joined(Gltf::new(), [0.0; 3], [0.0; 3], json!({ "limits": [limit] }));
        assert_close(rigid.seconds(2.0).position(0).y, -1.0, 0.005);
        rigid.write(&format!("{SETTINGS}/limits/0/min"), -2.0).write(&format!("{SETTINGS}/limits/0/max"), 2.0);
        assert_close(rigid.seconds(2.0).position(0).y, -2.0, 0.005);

        let soft = merged(limit, json!({ "stiffness": 100, "damping": 20 }));
        let mut soft = joined(Gltf::new(), [0.0; 3], [0.0; 3], json!({ "limits": [soft] }));
        assert_close(soft.seconds(0.3).velocity(0).y, -0.3 * G, 0.01);
        assert_close(soft.seconds(4.0).position(0).y, -1.0 - 2.0 * G / 100.0, 0.005);
    }
}

#[test]
fn a_least_distance_holds_a_body_up() {
    let limits = json!({ "limits": [{ "linearAxes": [0, 1, 2], "min": 1 }] });
    assert_close(joined(Gltf::new(), [0.0, 2.0, 0.0], [0.0; 3], limits).seconds(2.0).position(0).y, 1.0, 0.01);
}

#[test]
fn an_angular_limit_of_one_two_or_three_axes_stops_an_arm() {
    for axes in [json!([2]), json!([1, 2]), json!([0, 1, 2])] {
        let limit = json!({ "angularAxes": axes, "min": -0.5, "max": 0.5 });
        let angle = |limit| {
            let mut gltf = Gltf::new();
            gltf.json["extensions"]["OMI_physics_gravity"] = json!({ "gravity": G });
            let mut arm = joined(gltf, [1.0, 0.0, 0.0], [-1.0, 0.0, 0.0], json!({ "limits": [pin(), limit] }));
            let tip = arm.write(&motion(0, "inertiaDiagonal"), [0.5; 3]).seconds(5.0).position(0);
            (-tip.y).atan2(tip.x)
        };
        assert_close(angle(limit.clone()), 0.5, 0.01);
        let sagged = angle(merged(limit, json!({ "stiffness": 100, "damping": 20 })));
        assert_close(100.0 * (sagged - 0.5), 2.0 * G * sagged.cos(), 0.8);
    }
}

#[test]
fn joined_bodies_collide_only_when_told_to() {
    let mut gltf = Gltf::new();
    let floor = gltf.floor(json!({}));
    let ball = gltf.ball([0.0, 1.0, 0.0], json!({}));
    gltf.add("extensions/OMI_physics_joint/physicsJoints", json!({ "limits": [{ "linearAxes": [1], "min": 0.7 }] }));
    gltf.child(floor, json!({ "extensions": { "OMI_physics_joint": { "joint": 0, "connectedNode": ball } } }));
    let mut played = Played::new(&gltf);
    assert_close(played.seconds(2.0).position(ball).y, 0.2, 0.01);
    played.write("/nodes/2/extensions/OMI_physics_joint/joint/enableCollision", true);
    assert_close(played.seconds(2.0).position(ball).y, 0.5, 0.01);
}

#[test]
fn a_body_that_grows_from_nothing_gets_its_joint() {
    let mut gltf = Gltf::new();
    let body = gltf.ball([0.0; 3], json!({}));
    gltf.amend(body, json!({ "scale": [0, 0, 0] }));
    gltf.add("extensions/OMI_physics_joint/physicsJoints", json!({ "limits": [pin()] }));
    gltf.root(json!({ "extensions": { "OMI_physics_joint": { "joint": 0, "connectedNode": body } } }));
    let mut played = Played::new(&gltf);
    played.seconds(0.1).write("/nodes/0/scale", [1.0; 3]).seconds(1.0);
    assert_near(played.position(body), [0.0; 3], 0.01);
}
