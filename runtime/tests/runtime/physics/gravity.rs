//! The world's gravity, and gravity volumes.

use gltf_authoring::Gltf;
use serde_json::json;

use super::*;
use crate::support::{Played, assert_near};

fn volume(gltf: &mut Gltf, gravity: serde_json::Value) -> usize {
    let shape = gltf.shape("sphere", json!({ "radius": 50 }));
    gltf.root(merged(
        part([0.0; 3], json!({ "trigger": { "shape": shape } })),
        json!({ "extensions": { "OMI_physics_gravity": gravity } }),
    ))
}

/// What a ball at this point feels in the first step.
fn felt(mut gltf: Gltf, at: [f64; 3]) -> DVec3 {
    let ball = gltf.ball(at, json!({ "motion": { "mass": 3 } }));
    Played::new(&gltf).ticks(1).velocity(ball) * 60.0
}

#[test]
fn an_orbit_in_point_gravity_stays_round_and_keeps_its_period() {
    let mut gltf = Gltf::new();
    volume(&mut gltf, json!({ "type": "point", "gravity": 40, "stop": true, "point": { "unitDistance": 5 } }));
    let moon = gltf.ball([10.0, 0.0, 0.0], json!({ "motion": { "linearVelocity": [0, 0, 10] } }));
    let path = Played::new(&gltf).trace(40.0, |it| it.position(moon));
    assert!(greatest(path.iter().map(|point| (point.length() - 10.0).abs())) < 0.05);
    assert_close(period(&path.iter().map(|point| point.x).collect::<Vec<_>>()), std::f64::consts::TAU, 0.01);
}

#[test]
fn each_kind_pulls_toward_its_nearest_point() {
    let cases = [
        ("directional", json!({ "direction": [0, 0, 1] }), [3.0, 4.0, 0.0], [0.0, 0.0, 10.0]),
        ("point", json!({}), [3.0, 4.0, 0.0], [-6.0, -8.0, 0.0]),
        ("point", json!({}), [60.0, 0.0, 0.0], [0.0; 3]),
        ("disc", json!({ "radius": 5, "unitDistance": 2 }), [3.0, 4.0, 0.0], [0.0, -2.5, 0.0]),
        ("disc", json!({ "radius": 5 }), [8.0, -4.0, 0.0], [-6.0, 8.0, 0.0]),
        ("torus", json!({ "radius": 6, "unitDistance": 5 }), [0.0, 4.0, 3.0], [0.0, -8.0, 6.0]),
        ("line", json!({ "points": [0, 0, 0, 9, 0, 0, 9, 9, 0] }), [6.0, 5.0, 4.0], [6.0, 0.0, -8.0]),
        ("shaped", json!({ "shape": 0 }), [3.5, 4.5, 0.0], [-6.0, -8.0, 0.0]),
    ];
    for (kind, details, at, expected) in cases {
        let mut gltf = Gltf::weightless();
        gltf.shape("box", json!({}));
        volume(&mut gltf, json!({ "type": kind, "gravity": 10, kind: details }));
        assert_near(felt(gltf, at), expected, 1e-3);
    }
}

#[test]
fn priority_replace_and_stop_decide_what_adds_up() {
    let cases = [
        (json!({}), json!({}), [1.0, -G, 2.0]),
        (json!({}), json!({ "replace": true }), [0.0, -G, 2.0]),
        (json!({ "replace": true }), json!({}), [1.0, -G, 2.0]),
        (json!({ "stop": true }), json!({}), [1.0, 0.0, 0.0]),
        (json!({}), json!({ "stop": true }), [1.0, 0.0, 2.0]),
    ];
    for (high, low, expected) in cases {
        let mut gltf = Gltf::new();
        let toward = |direction, gravity, priority| json!({ "type": "directional", "gravity": gravity, "priority": priority, "directional": { "direction": direction } });
        volume(&mut gltf, merged(toward([0, 0, 1], 2, -5), low));
        volume(&mut gltf, merged(toward([1, 0, 0], 1, 5), high));
        assert_near(felt(gltf, [0.0; 3]), expected, 1e-3);
    }
}

#[test]
fn a_volume_that_is_moved_over_a_sleeping_body_wakes_it() {
    let mut gltf = Gltf::weightless();
    volume(&mut gltf, json!({ "type": "directional", "gravity": 2 }));
    let ball = gltf.ball([100.0, 0.0, 0.0], json!({}));
    let mut played = Played::new(&gltf);
    played.seconds(2.0).write("/nodes/0/translation", [100.0, 0.0, 0.0]);
    assert_near(played.seconds(1.0).velocity(ball), [0.0, -2.0, 0.0], 0.05);
}

#[test]
fn writing_gravity_wakes_what_sleeps() {
    let mut gltf = Gltf::weightless();
    volume(&mut gltf, json!({ "type": "line", "gravity": 0, "line": { "points": [0, 0, 0, 1, 0, 0] } }));
    let ball = gltf.ball([0.0, 0.0, 20.0], json!({}));
    let mut played = Played::new(&gltf);
    played.seconds(2.0).write("/extensions/OMI_physics_gravity/gravity", 2.0);
    assert_near(played.seconds(1.0).velocity(ball), [0.0, -2.0, 0.0], 1e-3);
    assert_eq!(played.runtime.gravity(), DVec3::NEG_Y * 2.0);

    let mut played = Played::new(&gltf);
    let field = "/nodes/0/extensions/OMI_physics_gravity";
    played
        .seconds(2.0)
        .write(&format!("{field}/gravity"), 3.0)
        .write(&format!("{field}/line/points"), [0.0, 0.0, 40.0, 1.0, 0.0, 40.0]);
    assert_near(played.seconds(1.0).velocity(ball), [0.0, 0.0, 3.0], 1e-3);
}
