//! Stacks stand, and what has no reason to move sleeps.

use gltf_authoring::Gltf;
use serde_json::json;

use super::*;
use crate::support::Played;

#[track_caller]
fn assert_sleeps_within(played: &mut Played, seconds: usize) {
    let is_asleep = |played: &Played| played.runtime.rapier().active_bodies().next().is_none();
    assert!((0..seconds).any(|_| is_asleep(played.seconds(1.0))), "it is awake after {seconds} s");
}

#[test]
fn twenty_cubes_of_any_size_stand_at_their_height() {
    for side in [0.01, 0.1, 1.0, 10.0] {
        let mut gltf = Gltf::new();
        gltf.floor(json!({}));
        let shape = gltf.shape("box", json!({ "size": [side, side, side] }));
        for level in 0..20 {
            gltf.body(shape, [0.02 * side * f64::from(level % 3), side * (f64::from(level) + 0.5), 0.0], json!({}));
        }
        let mut played = Played::new(&gltf);
        assert_sleeps_within(&mut played, 3);
        assert_close(played.position(20).y, 19.5 * side, f64::min(0.1 * side, 0.015));
    }
}

#[test]
fn a_pile_of_thin_boards_keeps_its_height() {
    for thickness in [0.002, 0.01] {
        let mut gltf = Gltf::new();
        gltf.floor(json!({}));
        let shape = gltf.shape("box", json!({ "size": [100.0 * thickness, thickness, 30.0 * thickness] }));
        for level in 0..15 {
            let board = gltf.body(shape, [0.0, thickness * (1.3 * f64::from(level) + 0.7), 0.0], json!({}));
            gltf.amend(board, json!({ "rotation": DQuat::from_rotation_y(0.1 * f64::from(level % 4)) }));
        }
        let mut played = Played::new(&gltf);
        assert_sleeps_within(&mut played, 4);
        assert_close(played.position(15).y / thickness, 14.5, 0.5);
    }
}

#[test]
fn light_boxes_carry_a_heavy_one_and_are_as_light_as_before_when_it_goes() {
    for (side, ratio) in [(0.02, 100.0), (1.0, 1000.0), (0.2, 1e6)] {
        let mut gltf = Gltf::new();
        gltf.floor(json!({}));
        let shape = gltf.shape("box", json!({ "size": [side, side, side] }));
        let [_, light] = [0.5, 1.5].map(|level| gltf.body(shape, [0.0, level * side, 0.0], json!({})));
        let heavy = gltf.body(shape, [0.1 * side, 3.0 * side, 0.0], json!({ "motion": { "mass": ratio } }));
        let mut played = Played::new(&gltf);
        assert_sleeps_within(&mut played, 4);
        assert_close(played.position(heavy).y, 2.5 * side, f64::min(0.05 * side, 0.004));

        played.write(&format!("/nodes/{heavy}/translation"), [50.0, side / 2.0, 0.0]).seconds(1.0);
        assert_close(played.position(light).y, 1.5 * side, 0.002);
        played.runtime.apply_impulse(played.node(light), gltf_runtime::physics::Push::linear([0.0, 3.0, 0.0])).unwrap();
        assert_close(played.ticks(6).velocity(light).y, 3.0 - G / 10.0, 0.05);
    }
}

#[test]
fn a_heavy_ball_knocks_a_light_box_aside_and_hardly_slows() {
    let mut gltf = Gltf::new();
    gltf.floor(json!({}));
    gltf.cube([2.0, 0.5, 0.0], json!({}));
    let motion = json!({ "mass": 1000, "linearVelocity": [5, 0, 0], "angularVelocity": [0, 0, -10] });
    let ball = gltf.ball([0.0, 0.5, 0.0], json!({ "motion": motion }));
    assert_close(Played::new(&gltf).seconds(0.4).velocity(ball).x, 5.0, 0.05);
}

#[test]
fn a_many_sided_hull_stands_on_its_base() {
    let mut gltf = Gltf::new();
    gltf.floor(json!({}));
    let shape = gltf.shape("cylinder", json!({ "radiusTop": 0.03, "radiusBottom": 0.04, "height": 0.2 }));
    let vase = gltf.body(shape, [0.0, 0.12, 0.0], json!({}));
    let mut played = Played::new(&gltf);
    assert_sleeps_within(&mut played, 1);
    crate::support::assert_near(played.position(vase), [0.0, 0.1, 0.0], 0.001);
}

#[test]
fn a_ball_that_spins_on_the_spot_and_one_that_bounces_both_stop() {
    let mut gltf = Gltf::new();
    gltf.floor(json!({}));
    gltf.ball([0.0, 0.5, 0.0], json!({ "motion": { "angularVelocity": [0, 10, 0] } }));
    let bouncy = gltf.add(
        "extensions/OMI_physics_body/physicsMaterials",
        json!({ "restitution": 0.8, "restitutionCombine": "maximum" }),
    );
    gltf.ball([3.0, 1.5, 0.0], json!({ "collider": { "physicsMaterial": bouncy } }));
    assert_sleeps_within(&mut Played::new(&gltf), 8);
}

#[test]
fn a_ball_that_rolls_past_a_sleeping_box_turns_and_leaves_it_asleep() {
    let mut gltf = Gltf::new();
    gltf.floor(json!({}));
    let shape = gltf.shape("box", json!({ "size": [4, 0.5, 1] }));
    let sleeper = gltf.body(shape, [4.0, 0.25, 0.58], json!({}));
    let shape = gltf.shape("sphere", json!({ "radius": 0.05 }));
    let motion = json!({ "linearVelocity": [1, 0, 0], "angularVelocity": [0, 0, -20] });
    let ball = gltf.body(shape, [0.0, 0.05, 0.0], json!({ "motion": motion }));
    let mut played = Played::new(&gltf);
    played.seconds(4.0);
    let handle = played.runtime.rigid_body(played.node(sleeper)).unwrap();
    assert!(played.runtime.rapier().bodies[handle].is_sleeping());
    assert_close(played.turn(ball).angle_between(DQuat::from_rotation_z(-80.0)), 0.0, 0.2);
}

#[test]
fn a_chain_of_limbs_that_is_dropped_comes_to_rest() {
    let mut gltf = Gltf::new();
    gltf.floor(json!({}));
    let limits = [
        json!({ "linearAxes": [0, 1, 2], "min": 0, "max": 0 }),
        json!({ "angularAxes": [0, 2], "min": 0, "max": 0.7 }),
        json!({ "angularAxes": [1], "min": -0.4, "max": 0.4 }),
    ];
    gltf.add("extensions/OMI_physics_joint/physicsJoints", json!({ "limits": limits }));
    for chain in 0..4 {
        let mut last = None;
        for (link, (radius, mass)) in [(0.05, 2), (0.07, 8), (0.13, 22), (0.09, 5), (0.04, 1)].into_iter().enumerate() {
            let shape = gltf.shape("capsule", json!({ "radiusTop": radius, "radiusBottom": radius, "height": 0.1 }));
            let motion = json!({ "mass": mass, "linearVelocity": [0.3 * link as f64, 0, 0.2 * f64::from(chain) * (link % 2) as f64] });
            let body =
                gltf.body(shape, [0.0, 0.5 + 0.35 * link as f64, 5.0 * f64::from(chain)], json!({ "motion": motion }));
            if let Some(last) = last {
                let end = gltf.child(last, json!({ "translation": [0, 0.175, 0] }));
                let joint = json!({ "OMI_physics_joint": { "joint": 0, "connectedNode": end } });
                gltf.child(body, json!({ "translation": [0, -0.175, 0], "extensions": joint }));
            }
            last = Some(body);
        }
    }
    assert_sleeps_within(&mut Played::new(&gltf), 15);
}

#[test]
fn a_box_that_was_kept_awake_in_place_slides_as_freely_as_any() {
    let slide = |seconds_awake: usize| {
        let mut gltf = Gltf::new();
        gltf.floor(json!({}));
        let cube = gltf.cube([0.0, 0.5, 0.0], json!({}));
        let mut played = Played::new(&gltf);
        for (force, ticks) in [(1.0, 60 * seconds_awake), (6.4, 60)] {
            for _ in 0..ticks {
                let push = gltf_runtime::physics::Push::linear([force, 0.0, 0.0]);
                played.runtime.apply_force(played.node(cube), push).unwrap();
                played.ticks(1);
            }
        }
        played.velocity(cube).x
    };
    assert!(slide(0) > 0.4);
    assert!(slide(12) > 0.3, "it reaches {} m/s", slide(12));
}

#[test]
fn a_coin_that_is_dropped_at_any_tilt_lies_still() {
    for tilt in (1..=20).map(|step| 0.02 * f64::from(step)) {
        let mut gltf = Gltf::new();
        gltf.floor(json!({}));
        let shape = gltf.shape("cylinder", json!({ "radiusTop": 0.02, "radiusBottom": 0.02, "height": 0.0045 }));
        let coin = gltf.body(shape, [0.0, 0.0023 + 0.02 * tilt, 0.0], json!({ "motion": { "mass": 0.03 } }));
        gltf.amend(coin, json!({ "rotation": DQuat::from_rotation_x(tilt) }));
        assert_sleeps_within(&mut Played::new(&gltf), 3);
    }
}
