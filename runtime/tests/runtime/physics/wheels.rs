//! Wheels against cracks, kerbs and walls, on every kind of ground and at every size.

use gltf_authoring::{Gltf, Shape};
use serde_json::json;

use super::*;
use crate::support::{Played, assert_near};

/// Of a car of size 1, in metres: its wheels' radius and width, their springs' sag, and the height of its node.
const RADIUS: f64 = 0.4;
const WIDTH: f64 = 0.24;
const SAG: f64 = 0.1;
pub(super) const RIDE: f64 = RADIUS - SAG;

/// From a toy that is 10 cm long to a truck.
const SIZES: [f64; 3] = [0.03, 1.0, 2.5];
const KINDS: [&str; 3] = ["box", "convex", "trimesh"];

/// A scene with a car, node 0, whose front wheels are nodes 1 and 2. Lengths are in multiples of `size`, and times and
/// speeds are scaled to match.
pub(super) struct Track {
    pub gltf: Gltf,
    size: f64,
}

impl Track {
    /// The car's hubs are at x = ±0.8 and z = ±1.2, and its body is narrower and higher. It brakes if it has no speed.
    pub fn new(size: f64, velocity: [f64; 2]) -> Self {
        let mut gltf = Gltf::new();
        let mass = 1000.0 * size.powi(3);
        let stiffness = mass * G / 4.0 / (SAG * size);
        let damping = 0.35 * (stiffness * mass).sqrt();
        let wheel = json!({
            "radius": RADIUS * size, "width": WIDTH * size, "suspensionTravel": 0.3 * size,
            "suspensionStiffness": stiffness, "suspensionDampingCompression": damping, "suspensionDampingRebound": damping,
            "maxPropulsionForce": 2.0 * mass,
        });
        gltf.add("extensions/OMI_vehicle_wheel/wheels", wheel);
        let [x, z] = velocity.map(|it| it * size.sqrt());
        let inertia = [0.9, 1.0, 0.25].map(|it| it * mass * size * size);
        let motion =
            json!({ "type": "dynamic", "mass": mass, "inertiaDiagonal": inertia, "linearVelocity": [x, 0, z] });
        gltf.root(part([0.0, RIDE * size, 0.0], json!({ "motion": motion })));
        let vehicle = json!({ "linearDampeners": velocity == [0.0; 2] });
        let heading = DQuat::from_rotation_y(x.atan2(z)).to_array();
        gltf.amend(0, json!({ "rotation": heading, "extensions": { "OMI_vehicle_body": vehicle } }));
        for [x, z] in [[0.8, 1.2], [-0.8, 1.2], [0.8, -1.2], [-0.8, -1.2]] {
            let wheel = json!({ "OMI_vehicle_wheel": { "wheel": 0 } });
            gltf.child(0, json!({ "translation": [x * size, 0, z * size], "extensions": wheel }));
        }
        let shape = gltf.shape("box", json!({ "size": [1.3 * size, 0.4 * size, 3.2 * size] }));
        gltf.child(0, part([0.0, 0.6 * size, 0.0], json!({ "collider": { "shape": shape } })));
        Self { gltf, size }
    }

    /// Adds a fixed box between two corners, as one of `KINDS`.
    pub fn block(&mut self, kind: &str, low: [f64; 3], high: [f64; 3]) -> usize {
        let [low, high] = [low, high].map(|it| DVec3::from(it) * self.size);
        let details = match kind {
            "box" => json!({ "size": (high - low).to_array() }),
            _ => json!({ "mesh": self.gltf.mesh(&Shape::cuboid((high - low).as_vec3().into()), None) }),
        };
        let shape = self.gltf.shape(kind, details);
        self.gltf.root(part(low.midpoint(high).into(), json!({ "collider": { "shape": shape } })))
    }

    fn paved(size: f64, velocity: [f64; 2]) -> Self {
        let mut track = Self::new(size, velocity);
        track.gltf.floor(json!({}));
        track
    }

    /// Where the car is after each tick.
    fn run(&self, seconds: f64, throttle: f64) -> Vec<DVec3> {
        let mut played = Played::new(&self.gltf);
        played.write("/nodes/0/extensions/OMI_vehicle_body/linearActivation", [0.0, 0.0, throttle]);
        played.trace(seconds * self.size.sqrt(), |it| it.position(0) / self.size)
    }
}

fn highest(path: &[DVec3]) -> f64 {
    greatest(path.iter().map(|point| point.y)) - RIDE
}

fn end(path: &[DVec3]) -> DVec3 {
    path[path.len() - 1] - DVec3::Y * RIDE
}

fn each_size_and_kind(mut test: impl FnMut(f64, &str)) {
    for size in SIZES {
        for kind in KINDS {
            println!("size {size}, {kind}");
            test(size, kind);
        }
    }
}

#[test]
fn a_wheel_dips_into_a_gap_by_the_sagitta_of_its_circle() {
    each_size_and_kind(|size, kind| {
        for half_gap in [0.005, 0.15] {
            let mut track = Track::new(size, [0.0; 2]);
            for [from, to] in [[-9.0, -1.2 - half_gap], [-1.2 + half_gap, 1.2 - half_gap], [1.2 + half_gap, 9.0]] {
                track.block(kind, [-5.0, -1.0, from], [5.0, 0.0, to]);
            }
            let dip = RADIUS - (RADIUS * RADIUS - half_gap * half_gap).sqrt();
            assert_near(end(&track.run(3.0, 0.0)), [0.0, -dip, 0.0], 0.006);
        }
    });
}

#[test]
fn a_car_crosses_tiles_without_a_jolt_or_a_loss_of_speed() {
    each_size_and_kind(|size, kind| {
        let mut track = Track::new(size, [0.0, 10.0]);
        for z in (-2..24).map(f64::from) {
            track.block(kind, [-3.0, -0.2, z], [0.8, 0.0, z + 0.99]);
            track.block(kind, [0.81, -0.2, z], [3.0, 0.0, z + 1.0]);
        }
        let path = track.run(2.0, 0.0);
        assert!(path.iter().all(|point| (point.y - RIDE).abs() < 0.003), "{}", highest(&path));
        assert_near(end(&path), [0.0, 0.0, 10.0 * path.len() as f64 / 60.0 / size.sqrt()], 0.05);
    });
}

#[test]
fn a_car_mounts_a_kerb_at_any_speed_and_is_not_thrown() {
    each_size_and_kind(|size, kind| {
        for (velocity, throttle) in [([0.0, 0.01], 1.0), ([0.0, 5.0], 0.0), ([0.0, 30.0], 0.0), ([14.0, 3.0], 0.0)] {
            let mut track = Track::paved(size, velocity);
            track.block(kind, [-20.0, -1.0, 1.8], [120.0, 0.15, 120.0]);
            let path = track.run(3.0, throttle);
            assert!(highest(&path) < 0.27, "at {velocity:?} it rose {}", highest(&path));
            assert_close(end(&path).y, 0.15, 0.015);
            assert!(end(&path).z > (2.2 * velocity[1]).max(5.0), "at {velocity:?} it got to {}", end(&path));
        }
    });
}

#[test]
fn a_fast_car_follows_a_ramp() {
    for kind in KINDS {
        let mut track = Track::paved(1.0, [0.0, 25.0]);
        let ramp = track.block(kind, [-5.0, -0.5, -50.0], [5.0, 0.5, 50.0]);
        let pose = json!({ "translation": [0, 0, 10], "rotation": DQuat::from_rotation_x(-0.25).to_array() });
        track.gltf.amend(ramp, pose);
        let end = end(&track.run(1.8, 0.0));
        assert!(end.z > 33.0, "{kind}: {end}");
        assert_close(end.y, (end.z - 10.0) * 0.25f64.tan() + 0.5 / 0.25f64.cos(), 0.08);
    }
}

#[test]
fn a_wall_turns_a_car_aside_and_does_not_lift_it() {
    each_size_and_kind(|size, kind| {
        for (height, panels) in [(0.35, 1), (3.0, 1), (3.0, 40)] {
            let mut track = Track::paved(size, [1.5, 15.0]);
            let length = 80.0 / f64::from(panels);
            for z in (0..panels).map(|panel| f64::from(panel) * length - 5.0) {
                track.block(kind, [1.5, 0.0, z], [2.5, height, z + length]);
            }
            let path = track.run(3.0, 0.0);
            assert!(highest(&path) < 0.03, "{panels} of {height} m lifted it {}", highest(&path));
            assert!(greatest(path.iter().map(|point| point.x)) < 1.5 - 0.8, "{panels} of {height} m let it in");
            assert!(end(&path).z > 40.0, "{panels} of {height} m stopped it at {}", end(&path));
        }
    });
}

#[test]
fn a_step_as_high_as_the_axle_stops_the_wheels() {
    each_size_and_kind(|size, kind| {
        for speed in [2.0, 20.0] {
            let mut track = Track::paved(size, [0.0, speed]);
            track.block(kind, [-5.0, 0.0, 4.0], [5.0, RADIUS, 9.0]);
            let path = track.run(2.0, 0.0);
            assert_close(greatest(path.iter().map(|point| point.z)), 4.0 - 1.2 - RADIUS, 0.05);
            assert!(highest(&path) < 0.15, "at {speed} m/s it rose {}", highest(&path));
        }
    });
}

#[test]
fn a_wheel_stands_on_whatever_is_within_its_width() {
    each_size_and_kind(|size, kind| {
        for (overlap, stands) in [(0.02, true), (-0.02, false)] {
            let mut track = Track::new(size, [0.0; 2]);
            let edge = 0.8 + WIDTH / 2.0 - overlap;
            track.block(kind, [edge, -0.1, -5.0], [5.0, 0.0, 5.0]);
            track.block(kind, [-5.0, -0.1, -5.0], [-edge, 0.0, 5.0]);
            let height = end(&track.run(1.0, 0.0)).y;
            assert!(if stands { height.abs() < 0.003 } else { height < -3.0 }, "{overlap}: {height}");
        }
    });
}

#[test]
fn a_car_parks_and_sleeps_on_round_ground_and_rises_out_of_it() {
    let floors = [
        ("cylinder", json!({ "radiusTop": 20, "radiusBottom": 20, "height": 2 }), 1.0, 0.0),
        ("sphere", json!({ "radius": 100 }), 100.0, 0.0096),
        ("capsule", json!({ "radiusTop": 30, "radiusBottom": 30, "height": 2 }), 31.0, 0.0314),
    ];
    for (kind, details, top, drop) in floors {
        for depth in [0.0, 0.35] {
            let mut gltf = Track::new(1.0, [0.0; 2]).gltf;
            let shape = gltf.shape(kind, details.clone());
            gltf.root(part([0.0, depth - top, 0.0], json!({ "collider": { "shape": shape } })));
            let mut played = Played::new(&gltf);
            assert_near(played.seconds(5.0).position(0), [0.0, depth + RIDE - drop, 0.0], 0.01);
            assert_eq!(played.runtime.rapier().active_bodies().count(), 0, "{kind}");
        }
    }
}

#[test]
fn a_wheel_rolls_over_a_loose_board_and_pushes_a_loose_crate_aside() {
    for (height, is_pushed) in [(0.05, false), (0.3, true)] {
        let mut track = Track::paved(1.0, [0.0, 5.0]);
        let shape = track.gltf.shape("box", json!({ "size": [0.4, height, 0.5] }));
        let loose = track.gltf.body(shape, [0.85, height / 2.0, 3.0], json!({ "motion": { "mass": 5 } }));
        let mut played = Played::new(&track.gltf);
        let path = played.trace(2.0, |it| it.position(0));
        assert!(end(&path).z > 9.0 && highest(&path) < 0.04, "{height} m: {} {}", end(&path), highest(&path));
        assert_eq!(played.position(loose).z > 4.0, is_pushed, "{}", played.position(loose));
    }
}

#[test]
fn a_car_whose_wheels_are_despawned_drops_onto_its_body() {
    let mut played = Played::new(&Track::paved(1.0, [0.0; 2]).gltf);
    played.seconds(2.0);
    for wheel in 1..=4 {
        played.runtime.despawn_node(played.node(wheel)).unwrap();
    }
    assert_near(played.seconds(2.0).position(0), [0.0, -0.4, 0.0], 0.01);
}
