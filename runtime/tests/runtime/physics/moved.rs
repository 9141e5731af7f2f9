//! Animations, graphs and hosts that move bodies.

use gltf_authoring::Gltf;
use gltf_authoring::Graph;
use gltf_runtime::{SpawnOptions, Transform};
use serde_json::json;

use super::*;
use crate::support::{Played, assert_near};

#[test]
fn an_animation_wins_over_gravity_even_where_it_stands_still() {
    let mut gltf = Gltf::new();
    gltf.ball([0.0; 3], json!({}));
    let clip = gltf.animation("Glide");
    gltf.channel(
        clip,
        "/nodes/0/translation",
        "LINEAR",
        &[0.0, 1.0, 9.0],
        &[[0.0; 3], [2.0, 0.0, 0.0], [2.0, 0.0, 0.0]],
    );
    let mut played = Played::new(&gltf);
    let path = played.trace(2.0, |it| it.position(0));
    assert!(path.iter().all(|point| point.y == 0.0));
    assert_near(path[119], [2.0, 0.0, 0.0], 1e-9);
    played.runtime.stop(played.instance, clip).unwrap();
    assert_near(played.seconds(1.0).position(0), [2.0, -G / 2.0, 0.0], 0.03);
}

#[test]
fn an_animated_platform_carries_what_stands_on_it_at_any_tick_rate() {
    for (kind, rate) in [(json!({ "type": "kinematic" }), 60), (json!({ "type": "kinematic" }), 144), (json!(null), 30)]
    {
        let mut gltf = Gltf::new();
        let deck = gltf.shape("box", json!({ "size": [4, 1, 4] }));
        gltf.root(part([0.0; 3], json!({ "motion": kind, "collider": { "shape": deck } })));
        let cargo = gltf.cube([0.0, 1.0, 0.0], json!({}));
        let clip = gltf.animation("Lift");
        gltf.channel(clip, "/nodes/0/translation", "LINEAR", &[0.0, 10.0], &[[0.0; 3], [10.0, 5.0, 0.0]]);
        let mut played = Played::new(&gltf);
        for _ in 0..4 * rate {
            played.tick(1.0 / f64::from(rate));
        }
        assert_near(played.velocity(cargo), [1.0, 0.5, 0.0], 0.02);
        // It slips a little as the platform starts.
        assert_near(played.position(cargo) - played.position(0), [0.0, 1.0, 0.0], 0.1);
    }
}

#[test]
fn what_rides_a_turntable_keeps_its_place_on_it() {
    let mut gltf = Gltf::new();
    let deck = gltf.shape("cylinder", json!({ "height": 1, "radiusTop": 4, "radiusBottom": 4 }));
    gltf.body(deck, [0.0; 3], json!({ "motion": { "type": "kinematic", "angularVelocity": [0, 0.8, 0] } }));
    let cargo = gltf.cube([2.0, 1.0, 0.0], json!({}));
    let mut played = Played::new(&gltf);
    let radius = |played: &Played| played.position(cargo).with_y(0.0).length();
    let settled = radius(played.seconds(1.0));
    assert_close(radius(played.seconds(8.0)), settled, 0.15);
}

#[test]
fn a_clip_that_jumps_as_it_loops_launches_nothing() {
    let mut gltf = Gltf::new();
    gltf.cube([0.0; 3], json!({ "motion": { "type": "kinematic" } }));
    let cargo = gltf.cube([0.0, 1.0, 0.0], json!({}));
    let clip = gltf.animation("Sink");
    gltf.channel(clip, "/nodes/0/translation", "LINEAR", &[0.0, 2.0], &[[0.0; 3], [0.0, -0.2, 0.0]]);
    assert!(greatest(Played::new(&gltf).trace(5.0, |it| it.position(cargo).y)) < 1.1);
}

#[test]
fn a_body_in_an_animated_group_falls_onto_its_deck_and_rides_it() {
    let mut gltf = Gltf::new();
    let [deck, cube] = [[20, 1, 20], [1, 1, 1]].map(|size| gltf.shape("box", json!({ "size": size })));
    let ship = gltf.root(json!({}));
    gltf.child(ship, part([0.0; 3], json!({ "collider": { "shape": deck } })));
    let cargo = gltf
        .child(ship, part([0.0, 3.0, 0.0], json!({ "motion": { "type": "dynamic" }, "collider": { "shape": cube } })));
    let clip = gltf.animation("Sail");
    gltf.channel(clip, "/nodes/0/translation", "LINEAR", &[0.0, 10.0], &[[0.0; 3], [10.0, 0.0, 0.0]]);
    let mut played = Played::new(&gltf);
    assert_near(played.seconds(4.0).velocity(cargo), [1.0, 0.0, 0.0], 0.01);
    assert_near(played.position(cargo), [4.0 - (4.0 / G).sqrt(), 1.0, 0.0], 0.1);
}

#[test]
fn one_write_teleports_and_sweeps_nothing_aside() {
    let mut gltf = Gltf::weightless();
    gltf.cube([0.0; 3], json!({ "motion": { "type": "kinematic" } }));
    gltf.ball([5.0, 0.0, 0.0], json!({}));
    gltf.ball([0.0, 5.0, 0.0], json!({ "motion": { "linearVelocity": [0, 0, 1] } }));
    let mut played = Played::new(&gltf);
    played.seconds(1.0).write("/nodes/0/translation", [10.0, 0.0, 0.0]).write("/nodes/2/translation", [0.0, 9.0, 0.0]);
    played.seconds(1.0);
    assert_eq!([0, 1].map(|node| played.position(node).x), [10.0, 5.0]);
    assert_near(played.position(2), [0.0, 9.0, 1.0], 1e-4);
}

#[test]
fn a_body_that_a_graph_keeps_upright_still_falls() {
    let mut gltf = Gltf::new();
    gltf.cube([0.0; 3], json!({ "motion": { "angularVelocity": [3, 0, 0] } }));
    let graph = Graph::new();
    graph
        .node("event/onTick")
        .then(graph.pointer("set", "/nodes/0/rotation", "float4").input("value", [0.0, 0.0, 0.0, 1.0]));
    let mut played = Played::new(gltf.graph(&graph));
    assert_close(played.seconds(1.0).position(0).y, -G / 2.0, 0.03);
    assert_eq!(played.turn(0), DQuat::IDENTITY);
}

#[test]
fn instances_share_a_world_and_move_with_their_roots() {
    let [mut level, mut ball] = [Gltf::new(), Gltf::new()];
    level.floor(json!({}));
    ball.ball([0.0, 1.0, 0.0], json!({}));
    let mut played = Played::new(&ball);
    let sunken = SpawnOptions::new().at(Transform::from_translation([0.0, -2.0, 0.0]));
    let level = played.runtime.spawn_with(&crate::support::load(&level), &sunken).unwrap();
    for _ in 0..120 {
        // Borrowing the world marks every node, and must not freeze any body.
        played.ticks(1).runtime.world_mut();
    }
    assert_close(played.position(0).y, -1.5, 0.005);

    let root = played.runtime.root(played.instance).unwrap();
    played.runtime.set_transform(root, Transform::from_translation([0.0, 3.0, 0.0])).unwrap();
    assert_close(played.seconds(3.0).position(0).y, -4.5, 0.005);
    played.runtime.despawn(level).unwrap();
    assert!(played.seconds(1.0).position(0).y < -9.0);
    assert_eq!(played.runtime.rapier().colliders.len(), 1);
}
