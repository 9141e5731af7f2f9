//! Wheels: what each touches, and what the driver asks of it. A wheel's state is its
//! suspension's compression, its steering angle and its spin.

use glam::{DQuat, DVec3};
use rapier3d::prelude::RigidBodyHandle;

use super::dynamics::{Dynamics, StepContext, amount, approach};
use super::part::Part;
use super::probe::{Ground, Probe};
use super::tyres::{self, ContactPatch, SpeedConstraint};
use super::walls::WallContact;
use crate::physics::data::WheelSettings;
use crate::scene::InstanceMut;
use crate::state::State;

/// Below this many m/s, pushing against the direction of travel drives instead of braking.
const REVERSING_SPEED: f64 = 0.1;

/// The share of its spin that a wheel in the air loses in a second.
const BEARING_DRAG: f64 = 0.5;

#[derive(State)]
pub(in crate::physics) struct Wheel {
    pub part: Part,
    /// In metres, after scaling.
    radius: f64,
    /// In newtons, on its way to what is asked for.
    pub propulsion: f64,
    /// In rad/s.
    pub spin_rate: f64,
    patch: Option<ContactPatch>,
    #[state(cache)]
    wall: Option<WallContact>,
}

impl Wheel {
    pub fn new(mut part: Part, settings: &WheelSettings) -> Self {
        let steering = settings.steering_ratio.clamp(-1.0, 1.0) * settings.max_steering_angle;
        part.reset(DVec3::Y * steering);
        let radius = settings.radius * part.mount.map_or(1.0, |mount| mount.stretch.y_axis.length());
        Self { part, radius, propulsion: 0.0, spin_rate: 0.0, patch: None, wall: None }
    }

    pub fn write_back(&mut self, instance: &mut InstanceMut, blend: f64) {
        self.part.write_back(instance, blend, |state| {
            (state.x, DQuat::from_rotation_y(state.y) * DQuat::from_rotation_x(state.z))
        });
    }

    pub(super) fn bottom(&self, body: &Dynamics) -> Option<f64> {
        Some(self.part.place(body)?.0.y - self.radius)
    }

    /// What it does to the dynamic bodies that it stands on or pushes.
    pub fn reactions(&self) -> impl Iterator<Item = (RigidBodyHandle, [DVec3; 2])> {
        let on_ground = self.patch.as_ref().and_then(ContactPatch::reaction);
        on_ground.into_iter().chain(self.wall.as_ref().and_then(WallContact::reaction))
    }

    /// Steers, and finds what it touches.
    fn prepare(&mut self, body: &Dynamics, step: &StepContext) {
        let was_skidding = self.patch.take().is_some_and(|patch| patch.is_skidding());
        self.wall = None;
        let (Some(settings), Some(mount), Some((hub, axes))) =
            (step.properties.wheel_settings.get(self.part.settings), self.part.mount, self.part.place(body))
        else {
            return;
        };
        let (mut driving, mut steering) = (settings.propulsion_ratio, settings.steering_ratio);
        if let Some(vehicle) = step.vehicle {
            driving += vehicle.linear_activation.dot(mount.rotation * DVec3::Z);
            // A wheel behind the centre of mass steers the other way.
            let ahead = (hub - body.center).dot(body.rotation * DVec3::Z);
            steering +=
                vehicle.angular_activation.dot(mount.rotation * DVec3::Y) * if ahead < -1e-6 { -1.0 } else { 1.0 };
        }
        let driving = if driving.abs() < 1e-6 { 0.0 } else { driving.clamp(-1.0, 1.0) };
        let state = self.part.state();
        let angle =
            approach(state.y, steering.clamp(-1.0, 1.0) * settings.max_steering_angle, settings.steering_rate, step.dt);
        self.part.advance_to(state.with_y(angle));
        self.propulsion = approach(
            self.propulsion,
            driving * amount(settings.max_propulsion_force),
            settings.propulsion_rate,
            step.dt,
        );

        let scale = mount.stretch.y_axis.length();
        self.radius = amount(settings.radius) * scale;
        let probe = Probe {
            hub,
            axes: axes * DQuat::from_rotation_y(self.part.state().y),
            radius: self.radius.max(1e-6),
            half_width: amount(settings.width) * mount.stretch.x_axis.length() / 2.0,
            travel: amount(settings.travel) * scale,
            compression: state.x,
        };
        let (ground, wall) = probe.search(body, step);
        let up = axes * DVec3::Y;
        self.wall = wall.map(|wall| WallContact::new(hub + up * state.x, up, &wall, body, step));
        let Some(ground @ Ground { collider, .. }) = ground else { return };

        let forward = (probe.axes * DVec3::X).cross(ground.normal).normalize();
        let other = step.world.colliders[collider].parent().map(|it| (it, &step.world.bodies[it]));
        let mut patch = ContactPatch::new(&ground, [up, forward], probe.travel, settings, other);
        let road = step.surfaces.material(collider, &step.world.colliders);
        patch.friction = amount(settings.tyre(&step.properties.materials).friction_with(&road, was_skidding));
        patch.constraint = self.constraint(driving, patch.slip(body, 0.0).dot(forward), settings, step);
        if patch.constraint.speed != 0.0 {
            // A top speed is the vehicle's, and each wheel keeps its own pace, as through a differential.
            patch.constraint.speed += patch.lead(body);
        }
        self.patch = Some(patch);
    }

    /// `driving` is the share of its force that is asked for, and `speed` is how fast it rolls forward.
    fn constraint(&self, driving: f64, speed: f64, settings: &WheelSettings, step: &StepContext) -> SpeedConstraint {
        let engine = amount(settings.max_propulsion_force);
        let brakes = if settings.braking_force < 0.0 { engine } else { amount(settings.braking_force) };
        let brake = |force: f64| SpeedConstraint { speed: 0.0, range: [-force, force] };
        let drive_to = |top: f64| SpeedConstraint {
            speed: top.copysign(self.propulsion),
            range: [self.propulsion.min(0.0), self.propulsion.max(0.0)],
        };
        let Some(vehicle) = step.vehicle else { return drive_to(f64::INFINITY) };
        match driving {
            0.0 if vehicle.linear_dampeners => brake(brakes),
            _ if driving * speed < 0.0 && speed.abs() > REVERSING_SPEED && brakes > 0.0 => {
                brake(brakes * driving.abs())
            }
            _ if driving != 0.0 && vehicle.use_throttle && vehicle.max_speed.is_finite() => {
                let [slowing, speeding] = [-brakes.copysign(driving), engine.copysign(driving)];
                SpeedConstraint {
                    speed: driving * vehicle.max_speed,
                    range: [slowing.min(speeding), slowing.max(speeding)],
                }
            }
            _ => drive_to(vehicle.max_speed),
        }
    }
}

/// Solves all wheels together, and moves their suspension and spin on.
pub(super) fn add_forces(wheels: &mut [Wheel], body: &mut Dynamics, step: &StepContext) {
    for wheel in wheels.iter_mut() {
        wheel.prepare(body, step);
    }
    for _ in 0..tyres::ITERATIONS {
        for patch in wheels.iter_mut().filter_map(|wheel| wheel.patch.as_mut()) {
            patch.solve(body, step.dt);
        }
        for wall in wheels.iter_mut().filter_map(|wheel| wheel.wall.as_mut()) {
            wall.solve(body, step.dt);
        }
    }
    if step.world.bodies[step.body].is_sleeping() {
        return;
    }
    for wheel in wheels {
        let (compression, speed) = wheel.patch.as_ref().map_or((0.0, None), |patch| patch.outcome(body, step.dt));
        wheel.spin_rate =
            speed.map_or(wheel.spin_rate * (1.0 - BEARING_DRAG * step.dt).max(0.0), |it| it / wheel.radius.max(1e-6));
        let state = wheel.part.state();
        wheel.part.set_state(DVec3::new(compression, state.y, state.z + wheel.spin_rate * step.dt));
    }
}
