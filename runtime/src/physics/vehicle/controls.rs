//! From a vehicle's activation, dampeners and throttle to what it asks of its thrusters and gyroscope.

use glam::DVec3;

use super::dynamics::Dynamics;
use crate::physics::data::Vehicle;

/// Dampeners and the throttle close a gap in speed with this time constant, in seconds, if they are strong enough.
const RESPONSE_SECONDS: f64 = 0.25;

/// The share of a hovercraft's thrust that full activation moves: for height, and for pitch, yaw and roll.
const HOVER_LIFT_AUTHORITY: f64 = 0.5;
const HOVER_TURN_AUTHORITY: DVec3 = DVec3::new(0.15, 0.6, 0.15);

/// The most that can be had along or about each of the body's axes, in the negative and the positive direction.
pub(super) type Capacity = [DVec3; 2];

/// The host writes to the component freely, so it is clamped before use.
pub(super) fn clamped(vehicle: &Vehicle) -> Vehicle {
    let clamp =
        |vector: DVec3, low: f64, high: f64| vector.map(|it| if it.is_nan() { 0.0 } else { it.clamp(low, high) });
    Vehicle {
        linear_activation: clamp(vehicle.linear_activation, -1.0, 1.0),
        angular_activation: clamp(vehicle.angular_activation, -1.0, 1.0),
        gyro_torque: clamp(vehicle.gyro_torque, 0.0, 1e12),
        max_speed: if vehicle.max_speed >= 0.0 { vehicle.max_speed } else { f64::INFINITY },
        ..vehicle.clone()
    }
}

/// The linear and the angular demand of a vehicle that does not hover.
pub(super) fn fly(vehicle: &Vehicle, body: &Dynamics, [linear, angular]: [&Capacity; 2]) -> [DVec3; 2] {
    [linear_demand(vehicle, body, body.acceleration[0], linear), angular_demand(vehicle, body, angular)]
}

/// A hovercraft is a spring on the ground, and would bounce off or turn over if its dampeners let go.
/// So they stay on for height and attitude, and the activation leans against them.
pub(super) fn hover(vehicle: &Vehicle, body: &Dynamics, [linear, angular]: [&Capacity; 2]) -> [DVec3; 2] {
    let steady = Vehicle {
        linear_activation: vehicle.linear_activation.with_y(0.0),
        angular_activation: DVec3::ZERO,
        ..vehicle.clone()
    };
    let lift = DVec3::Y * vehicle.linear_activation.y * HOVER_LIFT_AUTHORITY;
    let lean = vehicle.angular_activation * HOVER_TURN_AUTHORITY;
    [linear_demand(&steady, body, DVec3::ZERO, linear) + lift, angular_demand(&steady, body, angular) + lean]
}

/// The share of a capacity that gives `wanted`.
fn share(wanted: f64, capacity: &Capacity, axis: usize) -> f64 {
    let most = capacity[usize::from(wanted > 0.0)][axis];
    if most > 0.0 { (wanted / most).clamp(-1.0, 1.0) } else { 0.0 }
}

/// From -1 to 1 along each of the body's axes. `drift` is the acceleration to make up for, in the world's space.
fn linear_demand(vehicle: &Vehicle, body: &Dynamics, drift: DVec3, capacity: &Capacity) -> DVec3 {
    let [velocity, drift] = [body.velocity[0], drift].map(|it| body.rotation.inverse() * it);
    DVec3::from_array([0, 1, 2].map(|axis| {
        let to_reach =
            |speed: f64| share(((speed - velocity[axis]) / RESPONSE_SECONDS - drift[axis]) * body.mass, capacity, axis);
        // What the other axes leave of the top speed.
        let top = (vehicle.max_speed.powi(2) - velocity.length_squared() + velocity[axis].powi(2)).max(0.0).sqrt();
        match vehicle.linear_activation[axis] {
            0.0 if vehicle.linear_dampeners => to_reach(0.0),
            0.0 => 0.0,
            asked if top.is_infinite() => asked,
            asked if vehicle.use_throttle => to_reach(asked * vehicle.max_speed),
            asked => to_reach(top.copysign(asked)).clamp(asked.min(0.0), asked.max(0.0)),
        }
    }))
}

/// From -1 to 1 about each of the body's axes.
fn angular_demand(vehicle: &Vehicle, body: &Dynamics, capacity: &Capacity) -> DVec3 {
    DVec3::from_array([0, 1, 2].map(|axis| {
        let about = body.rotation * DVec3::AXES[axis];
        let inverse_inertia = about.dot(body.inverse_inertia * about);
        match vehicle.angular_activation[axis] {
            0.0 if vehicle.angular_dampeners && inverse_inertia > 0.0 => {
                share(-body.velocity[1].dot(about) / RESPONSE_SECONDS / inverse_inertia, capacity, axis)
            }
            asked => asked,
        }
    }))
}
