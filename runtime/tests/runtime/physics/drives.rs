//! Which way an angular drive turns, and where it stops.

use std::f64::consts::{PI, TAU};

use gltf_authoring::Gltf;
use serde_json::{Value, json};

use super::saves::reloaded;
use super::*;
use crate::support::Played;

const TARGET: &str = "/extensions/OMI_physics_joint/physicsJoints/0/drives/0/positionTarget";

fn servo(axis: usize, target: f64) -> Value {
    json!({ "type": "angular", "mode": "acceleration", "axis": axis, "positionTarget": target, "stiffness": 60, "damping": 16 })
}

/// A cube, node 0, that is pinned at its centre and turned about Y.
fn driven(angle: f64, mut limits: Vec<Value>, drives: Vec<Value>, holds_joint: bool) -> Played {
    let mut gltf = Gltf::weightless();
    let cube = gltf.cube([0.0; 3], json!({}));
    gltf.amend(cube, json!({ "rotation": DQuat::from_rotation_y(angle).to_array() }));
    limits.push(pin());
    join_to_origin(&mut gltf, cube, DVec3::ZERO, holds_joint, json!({ "limits": limits, "drives": drives }));
    Played::new(&gltf)
}

fn hinge() -> Value {
    angular_limit(&[0, 2], 0.0, 0.0)
}

/// How far the cube turns about Y in some seconds, whole turns included.
fn travel(played: &mut Played, seconds: f64) -> f64 {
    let heading = |it: &Played| 2.0 * it.turn(0).y.atan2(it.turn(0).w);
    let mut headings = vec![heading(played)];
    headings.extend(played.trace(seconds, heading));
    headings.windows(2).map(|pair| (pair[1] - pair[0] + PI).rem_euclid(TAU) - PI).sum()
}

#[test]
fn a_drive_turns_within_its_limits_and_stops_at_them() {
    for ([min, max], start, target) in [
        ([-2.8f64, 2.8], -2.5, 2.5f64),
        ([-2.8, 2.8], 2.5, -2.5),
        ([0.0, 5.5], 0.2, 5.0),
        ([0.0, 5.5], 5.0, 0.2),
        ([2.0, 4.5], 2.2, 4.0),
        ([-1.0, 1.0], -0.9, 6.0),
    ] {
        for (across, holds_joint) in [(hinge(), false), (hinge(), true), (angular_limit(&[0, 2], 0.0, 0.3), false)] {
            // The angle is the connected node's in the joint's space.
            let sign = if holds_joint { -1.0 } else { 1.0 };
            let limits = vec![across, angular_limit(&[1], min, max)];
            let mut played = driven(sign * start, limits, vec![servo(1, target)], holds_joint);
            assert_close(sign * travel(&mut played, 3.0), target.clamp(min, max) - start, 0.01);
        }
    }
}

#[test]
fn the_stiffest_drive_does_not_overpower_a_limit() {
    let drive = merged(servo(1, 2.5), json!({ "stiffness": 1e9, "damping": 1e6 }));
    for across in [hinge(), angular_limit(&[0, 2], 0.0, 0.3)] {
        let mut played = driven(0.0, vec![across, angular_limit(&[1], -1.0, 1.0)], vec![drive.clone()], false);
        assert!(greatest(played.seconds(0.5).trace(0.5, |it| (it.turn(0).to_scaled_axis().y - 1.0).abs())) < 0.02);
    }
}

#[test]
fn a_drive_with_no_limit_counts_whole_turns_through_writes_snapshots_and_saves() {
    for limits in [vec![hinge()], vec![]] {
        let mut played = driven(-2.0, limits, vec![servo(1, 2.0)], false);
        assert_close(travel(&mut played, 3.0), 4.0, 0.01);
        assert_close(travel(played.write(TARGET, 15.0), 3.0), 13.0, 0.01);

        let (snapshot, mut loaded) = (played.runtime.snapshot(), reloaded(&played));
        assert_close(travel(loaded.write(TARGET, 0.0), 3.0), -15.0, 0.01);
        assert_close(travel(played.write(TARGET, 0.0), 3.0), -15.0, 0.01);
        played.runtime.restore(&snapshot);
        assert_close(travel(played.write(TARGET, 14.0), 3.0), -1.0, 0.01);
    }
}

#[test]
fn a_drive_follows_a_target_that_is_written_in_every_tick() {
    let mut played = driven(0.0, vec![hinge()], vec![servo(1, 0.0)], false);
    let ramp: f64 = (1..=180).map(|tick| travel(played.write(TARGET, f64::from(tick) / 18.0), 1.0 / 60.0)).sum();
    assert_close(ramp + travel(&mut played, 2.0), 10.0, 0.01);
}

#[test]
fn drives_about_three_axes_reach_the_rotation_vector_of_their_targets() {
    for targets in [[0.3, -0.5, 0.4], [1.5, 1.5, -1.0], [0.0, PI, 0.0], [0.2, 4.0, 0.0]] {
        let mut played = driven(-1.0, vec![], (0..3).map(|axis| servo(axis, targets[axis])).collect(), false);
        let error = played.seconds(4.0).turn(0).angle_between(DQuat::from_scaled_axis(targets.into()));
        assert!(error < 0.02, "{targets:?}: {error}");
    }
}

#[test]
fn drives_about_two_axes_aim_the_third() {
    let mut played = driven(2.9, vec![], vec![servo(0, 0.6), servo(2, -0.9)], false);
    let expected = DQuat::from_scaled_axis(DVec3::new(0.6, 0.0, -0.9)) * DVec3::Y;
    assert!((played.seconds(3.0).turn(0) * DVec3::Y).angle_between(expected) < 0.01);
}
