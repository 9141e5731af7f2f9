//! Joints that do no work keep a body's energy, and no joint adds to it.

use std::f64::consts::TAU;

use gltf_authoring::Gltf;
use serde_json::{Value, json};

use super::*;
use crate::support::Played;

const ALL: &[usize] = &[0, 1, 2];

/// A body of 1 kg, node 0, whose inertia about every axis is `inertia`.
#[derive(Clone, Copy, Debug, Default)]
struct Bob {
    at: DVec3,
    /// Its point that is joined to the origin.
    anchor: DVec3,
    turn: DQuat,
    velocity: DVec3,
    spin: DVec3,
    inertia: f64,
    gravity: f64,
    holds_joint: bool,
}

impl Bob {
    fn joined(self, settings: Value) -> Played {
        let mut gltf = Gltf::new();
        let motion = json!({
            "type": "dynamic", "mass": 1, "inertiaDiagonal": vec![self.inertia; 3], "gravityFactor": self.gravity / G,
            "linearVelocity": self.velocity.to_array(), "angularVelocity": self.spin.to_array(),
        });
        let body = gltf.root(part(self.at.into(), json!({ "motion": motion })));
        gltf.amend(body, json!({ "rotation": self.turn.to_array() }));
        join_to_origin(&mut gltf, body, self.anchor, self.holds_joint, settings);
        Played::new(&gltf)
    }

    /// Its energy after each tick, as a part of what it began with. `stored` is that of gravity and springs, in a pose.
    fn energies(self, settings: Value, seconds: f64, stored: impl Fn(DVec3, DQuat) -> f64) -> Vec<f64> {
        let energy = |played: &Played| {
            let body = &played.runtime.rapier().bodies[played.runtime.rigid_body(played.node(0)).unwrap()];
            let [linear, angular] = [body.linvel(), body.angvel()].map(|it| f64::from(it.length_squared()));
            (linear + self.inertia * angular) / 2.0 + stored(body.translation().as_dvec3(), body.rotation().as_dquat())
        };
        let mut played = self.joined(settings);
        let start = energy(&played);
        played.trace(seconds, |it| energy(it) / start)
    }
}

#[track_caller]
fn assert_keeps(energies: &[f64], least: f64, what: impl std::fmt::Debug) {
    let (most, last) = (greatest(energies.iter().copied()), energies[energies.len() - 1]);
    assert!(most < 1.05 && last >= least, "{what:?}: the energy rose to {most}, and ended at {last}");
}

fn soft(limit: Value, stiffness: f64) -> Value {
    merged(limit, json!({ "stiffness": stiffness }))
}

fn swing(turn: DQuat) -> f64 {
    (turn * DVec3::Y).angle_between(DVec3::Y)
}

#[test]
fn a_pendulum_of_any_length_keeps_swinging_on_a_rod_a_rope_or_a_range() {
    for (length, holds_joint) in [(0.01, false), (0.01, true), (0.2, true), (1.0, false), (1.0, true), (10.0, false)] {
        let at = DQuat::from_rotation_z(1.0) * DVec3::NEG_Y * length;
        let (velocity, spin) = (DVec3::Z * 0.3 * (G * length).sqrt(), DVec3::new(3.0, 9.0, 1.0));
        let bob = Bob { at, velocity, spin, inertia: 1e-5 * length, gravity: G, holds_joint, ..Bob::default() };
        for (shortest, least) in [(1.0, 0.98), (0.999, 0.88), (0.5, 0.88), (0.0, 0.88)] {
            let limits = json!({ "limits": [linear_limit(ALL, shortest * length, length)] });
            let energies = bob.energies(limits, 4.0 * TAU * (length / G).sqrt(), |at, _| G * (at.y + length));
            assert_keeps(&energies, least, (length, shortest, holds_joint));
        }
    }
}

#[test]
fn a_rod_holds_its_length_over_the_top_and_across_two_axes() {
    for axes in [ALL, &[0, 1]] {
        let bob = Bob { at: DVec3::new(0.06, 0.08, 0.0), inertia: 1.0, gravity: G, ..Bob::default() };
        let rod = linear_limit(axes, 0.1, 0.1);
        for (limits, least) in [(json!([rod]), 0.95), (json!([rod, angular_limit(ALL, 0.0, 0.0)]), 0.75)] {
            let limits = json!({ "limits": limits });
            assert_keeps(&bob.energies(limits.clone(), 3.0, |at, _| G * (at.y + 0.1)), least, &limits);
            assert!(greatest(bob.joined(limits).trace(2.0, |it| (it.position(0).length() - 0.1).abs())) < 1e-3);
        }
    }
}

#[test]
fn a_rod_that_starts_at_the_wrong_length_throws_nothing() {
    let bob = Bob { at: DVec3::X * 2.0, inertia: 1.0, ..Bob::default() };
    let mut played = bob.joined(json!({ "limits": [linear_limit(ALL, 1.0, 1.0)] }));
    assert!(played.seconds(1.0).position(0).distance(DVec3::X) < 1e-3 && played.velocity(0).length() < 1e-2);
}

#[test]
fn a_chain_of_rods_gains_nothing() {
    for last_mass in [1.0, 30.0] {
        let mut gltf = Gltf::new();
        gltf.add("extensions/OMI_physics_joint/physicsJoints", json!({ "limits": [linear_limit(ALL, 0.3, 0.3)] }));
        let masses = [1.0, 1.0, 1.0, 1.0, last_mass];
        let mut previous = gltf.root(json!({}));
        for (link, mass) in masses.iter().enumerate() {
            let motion = json!({ "type": "dynamic", "mass": mass, "inertiaDiagonal": [1, 1, 1] });
            let joint = json!({ "extensions": { "OMI_physics_joint": { "joint": 0, "connectedNode": previous } } });
            previous = gltf.root(merged(part([0.3 * (link + 1) as f64, 0.0, 0.0], json!({ "motion": motion })), joint));
        }
        let energy = |it: &Played| -> f64 {
            let per_kilogram = |node: usize| {
                let body = &it.runtime.rapier().bodies[it.runtime.rigid_body(it.node(node)).unwrap()];
                f64::from(body.linvel().length_squared()) / 2.0
                    + G * (f64::from(body.translation().y) + 0.3 * node as f64)
            };
            (1..=5).map(|node| masses[node - 1] * per_kilogram(node)).sum()
        };
        let mut played = Played::new(&gltf);
        let start = energy(&played);
        assert_keeps(&played.trace(10.0, |it| energy(it) / start), 0.3, last_mass);
    }
}

#[test]
fn a_least_distance_stops_what_hits_it_and_not_what_flies_by() {
    for (radius, holds_joint) in [(0.01, false), (0.01, true), (1.0, true)] {
        let limits = json!({ "limits": [{ "linearAxes": ALL, "min": radius }] });
        for (miss, passes) in [(1.1, true), (0.0, false)] {
            let (at, spin) = (DVec3::new(-radius - 0.53, miss * radius, 0.0), DVec3::Z * 20.0);
            let bob = Bob { at, velocity: DVec3::X * 6.0, spin, inertia: 1.0, holds_joint, ..Bob::default() };
            let velocity = bob.joined(limits.clone()).seconds(0.5).velocity(0);
            let expected = if passes { bob.velocity } else { DVec3::ZERO };
            assert!(velocity.distance(expected) < 0.01, "{radius} {holds_joint} {miss}: {velocity}");
        }
    }
}

#[test]
fn an_undamped_spring_keeps_oscillating() {
    let drive =
        |kind, axis| json!({ "type": kind, "mode": "force", "axis": axis, "positionTarget": 0, "stiffness": 100 });
    for holds_joint in [false, true] {
        let bob = Bob { inertia: 1.0, holds_joint, ..Bob::default() };
        let thrown = Bob { at: DVec3::X * 0.5, velocity: DVec3::new(2.0, 0.0, 0.0), ..bob };
        let locked = angular_limit(ALL, 0.0, 0.0);
        for settings in [
            json!({ "limits": [locked], "drives": [drive("linear", 0)] }),
            json!({ "limits": [locked, soft(pin(), 100.0)] }),
        ] {
            assert_keeps(&thrown.energies(settings.clone(), 10.0, |at, _| 50.0 * at.length_squared()), 0.9, settings);
        }
        let turned = Bob { turn: DQuat::from_rotation_x(1.0), ..bob };
        for settings in [
            json!({ "limits": [pin(), angular_limit(&[1, 2], 0.0, 0.0)], "drives": [drive("angular", 0)] }),
            json!({ "limits": [pin()], "drives": [drive("angular", 0), drive("angular", 1), drive("angular", 2)] }),
            json!({ "limits": [pin(), soft(angular_limit(ALL, 0.0, 0.0), 100.0)] }),
        ] {
            let stored = |_, turn: DQuat| 50.0 * turn.angle_between(DQuat::IDENTITY).powi(2);
            assert_keeps(&turned.energies(settings.clone(), 10.0, stored), 0.85, settings);
        }
    }
}

#[test]
fn a_soft_limit_gives_back_what_it_took_and_no_more() {
    for (stiffness, least) in [(30.0, 0.9), (300.0, 0.7), (3e3, 0.0), (3e4, 0.0), (1e6, 0.0)] {
        let stored = |excess: f64| stiffness / 2.0 * excess.max(0.0).powi(2);
        let bob = Bob { inertia: 1.0, ..Bob::default() };

        let dropped = Bob { gravity: G, velocity: DVec3::X, ..bob };
        let bungee = json!({ "limits": [soft(linear_limit(ALL, 0.0, 1.0), stiffness)] });
        let energies = dropped.energies(bungee, 6.0, |at, _| G * (at.y + 1.0) + stored(at.length() - 1.0));
        assert_keeps(&energies, least - 0.01, ("bungee", stiffness));

        let sliding = Bob { velocity: DVec3::X * 3.0, ..bob };
        let buffers = json!({ "limits": [soft(linear_limit(&[0], -0.4, 0.4), stiffness)] });
        assert_keeps(&sliding.energies(buffers, 6.0, |at, _| stored(at.x.abs() - 0.4)), least, ("buffers", stiffness));

        let tumbling = Bob { spin: DVec3::new(3.0, 1.0, 0.0), turn: DQuat::from_rotation_z(0.3), ..bob };
        let cone = json!({ "limits": [pin(), soft(angular_limit(&[0, 2], 0.0, 0.5), stiffness)] });
        assert_keeps(&tumbling.energies(cone, 6.0, |_, turn| stored(swing(turn) - 0.5)), least, ("cone", stiffness));
    }
}

#[test]
fn a_body_comes_to_rest_on_a_soft_limit_of_any_stiffness() {
    for stiffness in [1e2, 1e3, 1e4, 1e5, 1e6, 1e9] {
        let limit =
            merged(soft(linear_limit(&[1], -0.1, 1.0), stiffness), json!({ "damping": 0.5 * stiffness.sqrt() }));
        let mut played = Bob { inertia: 1.0, gravity: G, ..Bob::default() }.joined(json!({ "limits": [limit] }));
        assert_close(played.seconds(5.0).position(0).y, -0.1 - G / stiffness, 2e-3);
        assert_eq!(played.runtime.rapier().active_bodies().count(), 0, "{stiffness}");
    }
}

#[test]
fn a_wheel_on_a_soft_axle_wobbles_no_harder_for_spinning() {
    for holds_joint in [false, true] {
        let turn = DQuat::from_rotation_x(0.1);
        let bob = Bob { turn, spin: turn * DVec3::Y * 5.0, inertia: 1.0, holds_joint, ..Bob::default() };
        let limits = json!({ "limits": [pin(), soft(angular_limit(&[0, 2], 0.0, 0.0), 200.0)] });
        assert!(greatest(bob.joined(limits).trace(10.0, |it| swing(it.turn(0)))) < 0.105);
    }
}

#[test]
fn a_limb_circles_between_two_cones() {
    for (axes, holds_joint) in [(&[0, 2][..], false), (&[0, 2], true), (ALL, false), (ALL, true)] {
        let (turn, anchor) = (DQuat::from_rotation_z(0.8), DVec3::Y);
        let (at, spin) = (turn * -anchor, turn * DVec3::X * 0.5);
        let bob = Bob { at, anchor, turn, spin, velocity: spin.cross(at), inertia: 0.1, gravity: G, holds_joint };
        let limits = json!({ "limits": [pin(), angular_limit(axes, 0.5, 1.0)] });
        assert_keeps(&bob.energies(limits.clone(), 6.0, |at, _| G * (at.y + 1.0)), 0.0, (axes, holds_joint));
        let angle = |turn: DQuat| if axes == ALL { turn.angle_between(DQuat::IDENTITY) } else { swing(turn) };
        let worst = greatest(bob.joined(limits).trace(6.0, |it| (angle(it.turn(0)) - 0.75).abs()));
        assert!(worst < 0.27, "{axes:?} {holds_joint}: {worst}");
    }
}

#[test]
fn a_twist_limit_holds_a_swung_limb_and_does_no_work() {
    for holds_joint in [false, true] {
        // The weight is off the limb's axis, so it presses on the twist limit as well as on the cone.
        let (turn, anchor) = (DQuat::from_rotation_z(1.3), DVec3::new(0.0, -0.3, 0.1));
        let bob = Bob { at: turn * -anchor, anchor, turn, inertia: 0.005, gravity: G, holds_joint, ..Bob::default() };
        let limits = json!({ "limits": [pin(), angular_limit(&[0, 2], 0.0, 1.4), angular_limit(&[1], -0.4, 0.4)] });
        assert_keeps(&bob.energies(limits.clone(), 10.0, |at, _| G * (at.y + 0.4)), 0.0, holds_joint);
        let twist = |turn: DQuat| 2.0 * (turn.y / turn.w).atan().abs();
        assert_close(greatest(bob.joined(limits).trace(10.0, |it| twist(it.turn(0)))), 0.4, 0.02);
    }
}

#[test]
fn limits_about_two_axes_let_the_third_spin() {
    let bob = Bob { spin: DVec3::new(0.5, 8.0, 0.0), inertia: 1.0, ..Bob::default() };
    let limits = json!({ "limits": [pin(), angular_limit(&[0], -0.05, 0.05), angular_limit(&[2], -0.05, 0.05)] });
    assert_keeps(&bob.energies(limits.clone(), 5.0, |_, _| 0.0), 0.95, "wheel");
    assert!(greatest(bob.joined(limits).trace(5.0, |it| swing(it.turn(0)))) < 0.08);
}
