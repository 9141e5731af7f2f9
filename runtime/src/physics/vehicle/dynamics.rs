//! What wheels and thrusters work with in one step.

use glam::{DMat3, DQuat, DVec3};
use rapier3d::prelude::{PhysicsWorld, RigidBody, RigidBodyHandle};

use crate::physics::data::{Properties, Vehicle};
use crate::physics::surfaces::Surfaces;

/// The world around a chassis, and its settings.
pub(super) struct StepContext<'a> {
    pub world: &'a PhysicsWorld,
    pub surfaces: &'a Surfaces,
    pub properties: &'a Properties,
    pub body: RigidBodyHandle,
    /// `None` for a plain body.
    pub vehicle: Option<&'a Vehicle>,
    pub dt: f64,
}

/// A copy of a body's motion in the world's space, on which forces can be tried.
#[derive(Clone, Copy)]
pub(super) struct Dynamics {
    pub origin: DVec3,
    pub rotation: DQuat,
    pub center: DVec3,
    pub mass: f64,
    pub inverse_inertia: DMat3,
    /// In m/s² and rad/s²: what gravity and the forces so far do to it.
    pub acceleration: [DVec3; 2],
    pub velocity: [DVec3; 2],
    /// The sum of our own forces, and of their torques about `center`.
    pub wrench: [DVec3; 2],
}

impl Dynamics {
    pub fn of(rigid: &RigidBody, gravity: glam::Vec3) -> Self {
        let (rotation, properties) = (rigid.rotation().as_dquat(), &rigid.mass_properties().local_mprops);
        let axes = DMat3::from_quat(rotation);
        let inverse_inertia = axes * properties.reconstruct_inverse_inertia_matrix().as_dmat3() * axes.transpose();
        let linear = gravity * rigid.gravity_scale() + rigid.user_force() * properties.inv_mass;
        Self {
            origin: rigid.translation().as_dvec3(),
            rotation,
            center: rigid.center_of_mass().as_dvec3(),
            mass: rigid.mass().into(),
            inverse_inertia,
            acceleration: [linear.as_dvec3(), inverse_inertia * rigid.user_torque().as_dvec3()],
            velocity: [rigid.linvel().as_dvec3(), rigid.angvel().as_dvec3()],
            wrench: [DVec3::ZERO; 2],
        }
    }

    pub fn add(&mut self, force: DVec3, torque: DVec3) {
        self.wrench = [self.wrench[0] + force, self.wrench[1] + torque];
        self.acceleration =
            [self.acceleration[0] + force / self.mass, self.acceleration[1] + self.inverse_inertia * torque];
    }

    pub fn add_at(&mut self, force: DVec3, point: DVec3) {
        self.add(force, (point - self.center).cross(force));
    }

    /// A point's velocity after `seconds` of the forces so far.
    pub fn velocity_at(&self, point: DVec3, seconds: f64) -> DVec3 {
        let [linear, angular] = [0, 1].map(|kind| self.velocity[kind] + self.acceleration[kind] * seconds);
        linear + angular.cross(point - self.center)
    }

    /// The inverse effective mass: the m/s² that one newton at a point gives that point, both along `direction`.
    pub fn inverse_mass_at(&self, point: DVec3, direction: DVec3) -> f64 {
        let lever = (point - self.center).cross(direction);
        self.mass.recip() + lever.dot(self.inverse_inertia * lever)
    }
}

/// Moves toward a target by at most `rate` a second. A negative rate is instant.
pub(super) fn approach(from: f64, to: f64, rate: f64, dt: f64) -> f64 {
    if rate < 0.0 { to } else { from + (to - from).max(-rate * dt).min(rate * dt) }
}

/// The least speed at which two things must part, given their overlap in metres. A gap may close within the step.
pub(super) fn recovery_speed(overlap: f64, dt: f64) -> f64 {
    /// The share of an overlap that one step pushes back out, and the most m/s that it does so at.
    const SHARE: f64 = 0.2;
    const MAX_SPEED: f64 = 1.0;
    if overlap > 0.0 { (overlap * SHARE / dt).min(MAX_SPEED) } else { overlap / dt }
}

/// Clamps a setting that a pointer may have made negative or infinite.
pub(super) fn amount(setting: f64) -> f64 {
    setting.clamp(0.0, 1e12)
}
