//! Wheels and thrusters.

use gltf_authoring::Gltf;
use gltf_runtime::physics::Vehicle;
use serde_json::json;

use super::*;
use crate::support::{Played, assert_near};

const BODY: &str = "/nodes/0/extensions/OMI_vehicle_body";
const WHEELS: &str = "/extensions/OMI_vehicle_wheel/wheels";
const THRUSTER: &str = "/extensions/OMI_vehicle_thruster/thrusters/0";

/// A car, node 0, with wheels 3 m by 1.6 m apart: nodes 1 and 2 steer, and 3 and 4 drive with 1,500 N each.
fn car(mass: f64, vehicle: serde_json::Value, wheel: serde_json::Value) -> Played {
    let mut gltf = Gltf::new();
    let shape = gltf.shape("box", json!({ "size": [1.6, 0.1, 3] }));
    gltf.body(shape, [0.0, 0.4, 0.0], json!({ "motion": { "mass": mass } }));
    gltf.amend(0, json!({ "extensions": { "OMI_vehicle_body": vehicle } }));
    for (z, own) in [(1.5, json!({ "maxSteeringAngle": 0.3 })), (-1.5, json!({ "maxPropulsionForce": 1500 }))] {
        let index = gltf.add(&WHEELS[1..], merged(merged(json!({ "radius": 0.4 }), own), wheel.clone()));
        for x in [0.8, -0.8] {
            gltf.child(
                0,
                json!({ "translation": [x, 0, z], "extensions": { "OMI_vehicle_wheel": { "wheel": index } } }),
            );
        }
    }
    gltf.floor(json!({}));
    let mut played = Played::new(&gltf);
    played.seconds(6.0);
    played
}

impl Played {
    fn drive(&mut self, forward: f64, left: f64) -> &mut Self {
        self.write(&format!("{BODY}/linearActivation"), [0.0, 0.0, forward])
            .write(&format!("{BODY}/angularActivation"), [0.0, left, 0.0])
    }
}

#[test]
fn suspension_sags_by_its_load_over_its_stiffness_up_to_its_travel() {
    for (mass, stiffness, sag) in
        [(1000.0, 2e4, 1000.0 * G / 8e4), (400.0, 5e4, 400.0 * G / 2e5), (1.0, 2e4, G / 8e4), (4000.0, 2e4, 0.25)]
    {
        let played = car(mass, json!({}), json!({ "suspensionStiffness": stiffness }));
        assert_near(played.position(0), [0.0, 0.4 - sag, 0.0], 0.002);
        assert_near(played.get::<DVec3>("/nodes/1/translation"), [0.8, sag, 1.5], 0.002);
        assert_eq!(played.runtime.rapier().active_bodies().count(), 0, "a parked car of {mass} kg sleeps");
    }
}

#[test]
fn it_gains_force_over_mass_spins_its_wheels_and_brakes() {
    let mut played = car(1000.0, json!({}), json!({ "brakingForce": 1250 }));
    assert_close(played.drive(1.0, 0.0).seconds(3.0).velocity(0).z, 9.0, 0.09);
    let before = played.turn(3);
    assert_near((before.inverse() * played.ticks(1).turn(3)).to_scaled_axis() * 60.0, [9.05 / 0.4, 0.0, 0.0], 0.3);
    assert_close(played.drive(0.0, 0.0).seconds(1.0).velocity(0).z, 9.05 - 5.0, 0.1);
    assert_close(played.seconds(4.0).velocity(0).z, 0.0, 0.01);
    assert_close(played.drive(-0.5, 0.0).seconds(2.0).velocity(0).z, -3.0, 0.05);
    played.write(&format!("{BODY}/linearDampeners"), false);
    assert_close(played.drive(0.0, 0.0).seconds(3.0).velocity(0).z, -3.0, 0.05);
}

#[test]
fn it_turns_on_the_radius_of_its_wheelbase_and_steering_angle() {
    let mut played = car(1000.0, json!({ "maxSpeed": 3 }), json!({}));
    let steering = |played: &Played| (played.turn(1) * DVec3::X).z.asin();
    assert_close(steering(played.drive(1.0, 1.0).seconds(0.2)), -0.2, 1e-3);
    assert_close(steering(played.seconds(4.0)), -0.3, 1e-3);
    let (speed, yaw) = (played.velocity(0).length(), played.spin(0).y);
    // The centre is half a wheelbase ahead of the axle that the circle is measured at.
    assert_close(speed / yaw, (3.0 / 0.3f64.tan()).hypot(1.5), 0.3);
    assert_close(speed, 3.0, 0.3);
}

#[test]
fn the_throttle_holds_a_share_of_the_top_speed_and_force_builds_at_its_rate() {
    let mut played = car(1000.0, json!({ "maxSpeed": 10, "useThrottle": true }), json!({}));
    assert_close(played.drive(0.8, 0.0).seconds(5.0).velocity(0).z, 8.0, 0.05);
    assert_close(played.drive(0.3, 0.0).seconds(5.0).velocity(0).z, 3.0, 0.05);
    let mut slow = car(1000.0, json!({}), json!({ "propulsionForceChangeRate": 750 }));
    slow.runtime.world().get::<&mut Vehicle>(slow.node(0)).unwrap().linear_activation.z = 1.0;
    assert_close(slow.seconds(2.0).velocity(0).z, 3.0, 0.08);
}

#[test]
fn wheels_drive_a_plain_body_and_slip_on_ice() {
    let mut played = car(1000.0, json!(null), json!({}));
    played.write(&format!("{WHEELS}/1/targetPropulsionForceRatio"), 0.5);
    assert_close(played.seconds(2.0).velocity(0).z, 3.0, 0.05);

    // The mean of the tyre's 1.2 and the floor's 0.6, on the rear axle's half of the weight and what shifts to it.
    let mut light = car(100.0, json!({}), json!({}));
    assert_close(light.drive(1.0, 0.0).seconds(1.0).velocity(0).z, 0.9 * G / 2.0 / (1.0 - 0.9 * 0.39 / 3.0), 0.15);
}

/// A cube of 100 kg, node 0, with a thruster of 500 N behind it, node 1, and another that faces back.
fn rocket(vehicle: serde_json::Value, thruster: serde_json::Value) -> Played {
    let mut gltf = Gltf::weightless();
    gltf.cube([0.0; 3], json!({ "motion": { "mass": 100, "inertiaDiagonal": [50, 50, 50] } }));
    gltf.amend(0, json!({ "extensions": { "OMI_vehicle_body": vehicle } }));
    for (own, z, rotation) in [(thruster, -1, [0, 0, 0, 1]), (json!({}), 1, [0, 1, 0, 0])] {
        let index = gltf.add("extensions/OMI_vehicle_thruster/thrusters", merged(json!({ "maxForce": 500 }), own));
        gltf.child(0, json!({ "translation": [0, 0, z], "rotation": rotation, "extensions": { "OMI_vehicle_thruster": { "thruster": index } } }));
    }
    Played::new(&gltf)
}

#[test]
fn a_thruster_pushes_and_gimbals_a_plain_body() {
    let mut played = rocket(json!(null), json!({ "targetForceRatio": 0.4, "maxGimbal": 0.2 }));
    assert_near(played.seconds(1.0).velocity(0), [0.0, 0.0, 2.0], 1e-3);
    played.write(&format!("{THRUSTER}/targetGimbalRatio"), [0.0, 1.0]);
    assert_near(played.seconds(0.1).turn(1).to_scaled_axis(), [0.0, 0.1, 0.0], 1e-6);
    let before = played.seconds(0.2).spin(0).y;
    assert_close(played.seconds(1.0).spin(0).y - before, -200.0 * 0.2f64.sin() / 50.0, 1e-3);
}

#[test]
fn thrusters_and_a_gyroscope_follow_the_activation_and_dampeners_stop_them() {
    let mut played = rocket(json!({ "gyroTorque": [25, 25, 25], "maxSpeed": 8 }), json!({}));
    assert_near(played.drive(1.0, 0.0).seconds(1.0).velocity(0), [0.0, 0.0, 5.0], 1e-3);
    assert_close(played.seconds(3.0).velocity(0).z, 8.0, 0.01);
    assert_close(played.drive(0.0, 0.0).seconds(1.0).velocity(0).z, 3.0, 0.01);
    assert_close(played.seconds(3.0).velocity(0).z, 0.0, 0.01);
    assert_near(played.drive(0.0, 1.0).seconds(2.0).spin(0), [0.0, 1.0, 0.0], 1e-3);
    assert_close(played.drive(0.0, 0.0).seconds(4.0).spin(0).y, 0.0, 0.01);
}

#[test]
fn a_hover_thruster_gives_its_energy_over_its_height() {
    let mut gltf = Gltf::new();
    gltf.cube([0.0, 4.0, 0.0], json!({ "motion": { "mass": 100 } }));
    gltf.add(
        "extensions/OMI_vehicle_hover_thruster/hoverThrusters",
        json!({ "maxHoverEnergy": 12_000, "targetHoverRatio": 0.5 }),
    );
    let upward = DQuat::from_rotation_x(-std::f64::consts::FRAC_PI_2).to_array();
    gltf.child(
        0,
        json!({ "rotation": upward, "extensions": { "OMI_vehicle_hover_thruster": { "hoverThruster": 0 } } }),
    );
    gltf.floor(json!({}));
    assert_close(Played::new(&gltf).ticks(1).velocity(0).y * 60.0, 6000.0 / 4.0 / 100.0 - G, 1e-3);
}
