//! Thrusters, hover thrusters and the gyroscope. A thruster's state is its gimbal's X and Y, and its output.

use glam::{DQuat, DVec2, DVec3};

use super::part::Part;
use super::pilot::{self, Capacity};
use super::{Dynamics, Surroundings, amount, approach};
use crate::physics::frame::vector;
use crate::physics::queries::{first_solid, ground_for};
use crate::physics::rig::{ThrusterKind, ThrusterSettings};
use crate::scene::InstanceMut;

/// The share of its energy that a vehicle's hover thruster idles at. It gives the specification's
/// hovercraft the four metres that it is said to keep, and leaves some to climb and steer with.
const HOVER_IDLE: f64 = 0.92;

/// A hover thruster feels ground between these distances, in metres. Nearer counts as the nearest.
const HOVER_REACH: [f64; 2] = [0.25, 1000.0];

pub(super) struct Thruster {
    pub part: Part,
    /// For this step: the newtons that each unit of output gives.
    leverage: f64,
}

/// What a thruster at rest can do, in its body's space.
struct Reach {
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
        (0..2).for_each(|_| part.advance_to(gimbal.extend(0.0)));
        Self { part, leverage: 0.0 }
    }

    pub fn show(&mut self, instance: &mut InstanceMut, blend: f64) {
        self.part.show(instance, blend, |state| (0.0, gimbal_turn(state)));
    }

    fn reach(&self, body: &Dynamics) -> Option<Reach> {
        let mount = self.part.mount?;
        let lever = mount.translation - body.rotation.inverse() * (body.center - body.origin);
        let (direction, gimbal_directions) =
            (mount.rotation * DVec3::Z, [DVec3::NEG_Y, DVec3::X].map(|it| mount.rotation * it));
        Some(Reach {
            direction,
            torque: lever.cross(direction),
            gimbal_torques: gimbal_directions.map(|it| lever.cross(it)),
            gimbal_directions,
        })
    }

    fn feel_for_ground(&self, body: &Dynamics, around: &Surroundings) -> Option<f64> {
        let (point, axes) = self.part.place(body)?;
        let ray = [point, axes * gimbal_turn(self.part.state()) * DVec3::NEG_Z].map(vector);
        let (_, hit) = first_solid(
            around.world,
            ray,
            HOVER_REACH[1] as f32,
            ground_for(around.world, around.surfaces, around.body),
        )?;
        Some(f64::from(hit.time_of_impact).max(HOVER_REACH[0]))
    }
}

fn extend(capacity: &mut Capacity, per_unit: DVec3, units: f64) {
    capacity[0] += (-per_unit).max(DVec3::ZERO) * units;
    capacity[1] += per_unit.max(DVec3::ZERO) * units;
}

pub(super) fn fire(thrusters: &mut [Thruster], body: &mut Dynamics, around: &Surroundings) {
    let settings_of = |thruster: &Thruster| around.rig.thruster_settings.get(thruster.part.settings);
    let gyro = around.vehicle.map_or(DVec3::ZERO, |vehicle| vehicle.gyro_torque);
    // Firing to turn also pushes, so it is kept for the axes that have no gyroscope.
    let by_thrust = DVec3::select(gyro.cmpgt(DVec3::ZERO), DVec3::ZERO, DVec3::ONE);
    let (mut linear, mut angular, mut hovers) = ([DVec3::ZERO; 2], [gyro; 2], false);
    for thruster in thrusters.iter_mut() {
        let Some((settings, reach)) = settings_of(thruster).zip(thruster.reach(body)) else { continue };
        thruster.leverage = match settings.kind {
            ThrusterKind::Plain => 1.0,
            ThrusterKind::Hover => thruster.feel_for_ground(body, around).map_or(0.0, f64::recip),
        };
        let force = amount(settings.max_output) * thruster.leverage;
        extend(&mut linear, reach.direction * reach.direction.abs(), force);
        extend(&mut angular, reach.torque * reach.torque.normalize_or_zero().abs() * by_thrust, force);
        let swung = reach.gimbal_torques.iter().map(|torque| torque.abs()).sum::<DVec3>()
            * amount(settings.max_gimbal).min(1.0);
        if settings.kind == ThrusterKind::Hover {
            angular.iter_mut().for_each(|most| *most += swung * force);
            hovers = true;
            // It can push less as well as more.
            extend(&mut linear, -reach.direction * reach.direction.abs(), force);
            extend(&mut angular, -reach.torque * reach.torque.normalize_or_zero().abs() * by_thrust, force);
        }
    }

    let (mut push, mut turn) = (DVec3::ZERO, DVec3::ZERO);
    if let Some(vehicle) = around.vehicle {
        [push, turn] = if hovers {
            pilot::hover(vehicle, body, [&linear, &angular])
        } else {
            pilot::fly(vehicle, body, [&linear, &angular])
        };
        body.add(DVec3::ZERO, body.rotation * (turn * gyro));
    }

    for thruster in thrusters {
        let Some((settings, reach)) = settings_of(thruster).zip(thruster.reach(body)) else { continue };
        let is_lifting = settings.kind == ThrusterKind::Hover && around.vehicle.is_some() && reach.direction.y > 0.1;
        // Lift that is uneven would tip the craft over, so it moves sideways by its gimbals alone.
        let along = if is_lifting { push.y * reach.direction.y } else { push.dot(reach.direction) };
        let asked = along + (turn * by_thrust).dot(reach.torque.normalize_or_zero());
        let ratio = (settings.output_ratio + asked + if is_lifting { HOVER_IDLE } else { 0.0 }).clamp(0.0, 1.0);
        let swing = DVec2::from_array([0, 1].map(|axis| {
            turn.dot(reach.gimbal_torques[axis].normalize_or_zero())
                + push.dot(reach.gimbal_directions[axis]) * amount(settings.linear_gimbal_share)
        }));

        let state = thruster.part.state();
        let gap = gimbal_ratio(settings.gimbal_ratio + swing) * amount(settings.max_gimbal) - state.truncate();
        let gimbal =
            state.truncate() + gap.normalize_or_zero() * approach(0.0, gap.length(), settings.gimbal_rate, around.dt);
        let output = approach(state.z, ratio * amount(settings.max_output), settings.output_rate, around.dt);
        thruster.part.advance_to(gimbal.extend(output));
        if let Some((point, axes)) = thruster.part.place(body) {
            let state = thruster.part.state();
            body.add_at(axes * gimbal_turn(state) * DVec3::Z * state.z * thruster.leverage, point);
        }
    }
}
