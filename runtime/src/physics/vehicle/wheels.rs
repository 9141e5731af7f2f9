//! Wheels: a ray for the ground, and what the driver asks of each. A wheel's state is its
//! suspension's compression, its steering angle and its spin.

use glam::{DQuat, DVec3};
use rapier3d::prelude::RigidBodyHandle;

use super::dynamics::{Dynamics, StepContext, amount, approach};
use super::part::Part;
use super::tyres::{self, ContactPatch, SpeedConstraint};
use crate::physics::data::WheelSettings;
use crate::physics::frame::{real, vector};
use crate::physics::rays::{first_solid, ground_for};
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
}

impl Wheel {
    pub fn new(mut part: Part, settings: &WheelSettings) -> Self {
        let steering = settings.steering_ratio.clamp(-1.0, 1.0) * settings.max_steering_angle;
        part.reset(DVec3::Y * steering);
        let radius = settings.radius * part.mount.map_or(1.0, |mount| mount.stretch.y_axis.length());
        Self { part, radius, propulsion: 0.0, spin_rate: 0.0, patch: None }
    }

    pub fn write_back(&mut self, instance: &mut InstanceMut, blend: f64) {
        self.part.write_back(instance, blend, |state| {
            (state.x, DQuat::from_rotation_y(state.y) * DQuat::from_rotation_x(state.z))
        });
    }

    pub(super) fn bottom(&self, body: &Dynamics) -> Option<f64> {
        Some(self.part.place(body)?.0.y - self.radius)
    }

    /// What it does to a dynamic body that it stands on.
    pub fn reaction(&self) -> Option<(RigidBodyHandle, [DVec3; 2])> {
        self.patch.as_ref()?.reaction()
    }

    /// Steers, and finds the ground.
    fn prepare(&mut self, body: &Dynamics, step: &StepContext) -> Option<ContactPatch> {
        let (settings, mount) = (step.properties.wheel_settings.get(self.part.settings)?, self.part.mount?);
        let (hub, axes) = self.part.place(body)?;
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
        let (up, travel) = (axes * DVec3::Y, amount(settings.travel) * scale);
        let (top, length) = (hub + up * travel, travel + self.radius);
        let is_ground = ground_for(step.world, step.surfaces, step.body);
        let (collider, hit) =
            first_solid(step.world, [top, -up].map(vector), real(length + tyres::LOOKAHEAD), is_ground)?;
        let (distance, normal) = (f64::from(hit.time_of_impact), hit.normal.as_dvec3().normalize_or(up));
        let forward = (axes * DQuat::from_rotation_y(self.part.state().y) * DVec3::X).cross(normal).try_normalize()?;

        let ground = step.world.colliders[collider].parent().map(|it| (it, &step.world.bodies[it]));
        let mut patch =
            ContactPatch::new(top - up * distance, [normal, forward], length - distance, travel, settings, ground);
        let (tyre, road) =
            (settings.tyre(&step.properties.materials), step.surfaces.material(collider, &step.world.colliders));
        patch.friction = amount(tyre.friction_with(&road, self.patch.as_ref().is_some_and(ContactPatch::is_skidding)));
        patch.constraint = self.constraint(driving, patch.slip(body, 0.0).dot(forward), settings, step);
        if patch.constraint.speed != 0.0 {
            // A top speed is the vehicle's, and each wheel keeps its own pace, as through a differential.
            patch.constraint.speed += patch.lead(body);
        }
        Some(patch)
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
        wheel.patch = wheel.prepare(body, step);
    }
    for _ in 0..tyres::ITERATIONS {
        for patch in wheels.iter_mut().filter_map(|wheel| wheel.patch.as_mut()) {
            patch.solve(body, step.dt);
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
