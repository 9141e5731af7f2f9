//! Thrusters, hover thrusters and the gyroscope. A thruster's state is its gimbal's X and Y, and its output.

use glam::{DQuat, DVec2, DVec3};

use super::controls::{self, Capacity};
use super::dynamics::{Dynamics, StepContext, amount, approach};
use super::part::Part;
use crate::physics::data::{ThrusterKind, ThrusterSettings};
use crate::physics::frame::vector;
use crate::physics::rays::{first_solid, ground_for};
use crate::scene::InstanceMut;
use crate::state::State;

/// The share of its energy that a vehicle's hover thruster idles at. It gives the specification's
/// hovercraft the four metres that it is said to keep, and leaves some to climb and steer with.
const HOVER_IDLE: f64 = 0.92;

/// A hover thruster senses ground between these distances, in metres. Nearer counts as the nearest.
const HOVER_RANGE: [f64; 2] = [0.25, 1000.0];

#[derive(State)]
pub(in crate::physics) struct Thruster {
    pub part: Part,
    /// For this step: the newtons that each unit of output gives.
    force_per_output: f64,
}

/// What a thruster at rest can do, in its body's space.
struct Authority {
    direction: DVec3,
    /// The torque for each newton, and its change for each radian of the gimbal's X and Y.
    torque: DVec3,
    gimbal_torques: [DVec3; 2],
    gimbal_directions: [DVec3; 2],
}

fn gimbal_turn(state: DVec3) -> DQuat {
    DQuat::from_scaled_axis(state.with_z(0.0))
}

fn gimbal_ratio(ratio: DVec2) -> DVec2 {
    ratio.clamp(DVec2::NEG_ONE, DVec2::ONE).clamp_length_max(1.0)
}

impl Thruster {
    pub fn new(mut part: Part, settings: &ThrusterSettings) -> Self {
        let gimbal = gimbal_ratio(settings.gimbal_ratio) * settings.max_gimbal;
        part.reset(gimbal.extend(0.0));
        Self { part, force_per_output: 0.0 }
    }

    pub fn write_back(&mut self, instance: &mut InstanceMut, blend: f64) {
        self.part.write_back(instance, blend, |state| (0.0, gimbal_turn(state)));
    }

    fn authority(&self, body: &Dynamics) -> Option<Authority> {
        let mount = self.part.mount?;
        let lever = mount.translation - body.rotation.inverse() * (body.center - body.origin);
        let (direction, gimbal_directions) =
            (mount.rotation * DVec3::Z, [DVec3::NEG_Y, DVec3::X].map(|it| mount.rotation * it));
        Some(Authority {
            direction,
            torque: lever.cross(direction),
            gimbal_torques: gimbal_directions.map(|it| lever.cross(it)),
            gimbal_directions,
        })
    }

    fn distance_to_ground(&self, body: &Dynamics, step: &StepContext) -> Option<f64> {
        let (point, axes) = self.part.place(body)?;
        let ray = [point, axes * gimbal_turn(self.part.state()) * DVec3::NEG_Z].map(vector);
        let (_, hit) =
            first_solid(step.world, ray, HOVER_RANGE[1] as f32, ground_for(step.world, step.surfaces, step.body))?;
        Some(f64::from(hit.time_of_impact).max(HOVER_RANGE[0]))
    }
}

fn extend(capacity: &mut Capacity, per_unit: DVec3, units: f64) {
    capacity[0] += (-per_unit).max(DVec3::ZERO) * units;
    capacity[1] += per_unit.max(DVec3::ZERO) * units;
}

/// Shares the vehicle's demand among its gyroscope and its thrusters.
pub(super) fn add_forces(thrusters: &mut [Thruster], body: &mut Dynamics, step: &StepContext) {
    let settings_of = |thruster: &Thruster| step.properties.thruster_settings.get(thruster.part.settings);
    let gyro = step.vehicle.map_or(DVec3::ZERO, |vehicle| vehicle.gyro_torque);
    // Firing to turn also pushes, so it is kept for the axes that have no gyroscope.
    let by_thrust = DVec3::select(gyro.cmpgt(DVec3::ZERO), DVec3::ZERO, DVec3::ONE);
    let (mut linear, mut angular, mut hovers) = ([DVec3::ZERO; 2], [gyro; 2], false);
    for thruster in thrusters.iter_mut() {
        let Some((settings, authority)) = settings_of(thruster).zip(thruster.authority(body)) else { continue };
        thruster.force_per_output = match settings.kind {
            ThrusterKind::Plain => 1.0,
            ThrusterKind::Hover => thruster.distance_to_ground(body, step).map_or(0.0, f64::recip),
        };
        let force = amount(settings.max_output) * thruster.force_per_output;
        extend(&mut linear, authority.direction * authority.direction.abs(), force);
        extend(&mut angular, authority.torque * authority.torque.normalize_or_zero().abs() * by_thrust, force);
        let swung = authority.gimbal_torques.iter().map(|torque| torque.abs()).sum::<DVec3>()
            * amount(settings.max_gimbal).min(1.0);
        if settings.kind == ThrusterKind::Hover {
            angular = angular.map(|most| most + swung * force);
            hovers = true;
            // It can push less as well as more.
            extend(&mut linear, -authority.direction * authority.direction.abs(), force);
            extend(&mut angular, -authority.torque * authority.torque.normalize_or_zero().abs() * by_thrust, force);
        }
    }

    let (mut push, mut turn) = (DVec3::ZERO, DVec3::ZERO);
    if let Some(vehicle) = step.vehicle {
        [push, turn] = if hovers {
            controls::hover(vehicle, body, [&linear, &angular])
        } else {
            controls::fly(vehicle, body, [&linear, &angular])
        };
        body.add(DVec3::ZERO, body.rotation * (turn * gyro));
    }

    for thruster in thrusters {
        let Some((settings, authority)) = settings_of(thruster).zip(thruster.authority(body)) else { continue };
        let is_lifting = settings.kind == ThrusterKind::Hover && step.vehicle.is_some() && authority.direction.y > 0.1;
        // Lift that is uneven would tip the craft over, so it moves sideways by its gimbals alone.
        let along = if is_lifting { push.y * authority.direction.y } else { push.dot(authority.direction) };
        let asked = along + (turn * by_thrust).dot(authority.torque.normalize_or_zero());
        let ratio = (settings.output_ratio + asked + if is_lifting { HOVER_IDLE } else { 0.0 }).clamp(0.0, 1.0);
        let swing = DVec2::from_array([0, 1].map(|axis| {
            turn.dot(authority.gimbal_torques[axis].normalize_or_zero())
                + push.dot(authority.gimbal_directions[axis]) * amount(settings.linear_gimbal_share)
        }));

        let state = thruster.part.state();
        let gap = gimbal_ratio(settings.gimbal_ratio + swing) * amount(settings.max_gimbal) - state.truncate();
        let gimbal =
            state.truncate() + gap.normalize_or_zero() * approach(0.0, gap.length(), settings.gimbal_rate, step.dt);
        let output = approach(state.z, ratio * amount(settings.max_output), settings.output_rate, step.dt);
        thruster.part.advance_to(gimbal.extend(output));
        if let Some((point, axes)) = thruster.part.place(body) {
            let state = thruster.part.state();
            body.add_at(axes * gimbal_turn(state) * DVec3::Z * state.z * thruster.force_per_output, point);
        }
    }
}
