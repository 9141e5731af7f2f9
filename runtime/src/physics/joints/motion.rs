//! Where a joint's two frames are heading.

use glam::{DQuat, DVec3};
use rapier3d::prelude::{AngularInertia, Pose, RigidBody};

/// The second frame in the first's space.
#[derive(Clone, Copy)]
pub(super) struct RelativePose {
    pub offset: DVec3,
    pub turn: DQuat,
}

/// Extrapolates both frames from the start of a step, at their bodies' velocities.
#[derive(Clone, Copy)]
pub(super) struct RelativeMotion([FrameMotion; 2]);

/// In the world's space.
#[derive(Clone, Copy)]
struct FrameMotion {
    center_of_mass: DVec3,
    /// From the centre of mass to the frame.
    lever: DVec3,
    rotation: DQuat,
    linear_velocity: DVec3,
    angular_velocity: DVec3,
    inverse_mass: f64,
    inverse_inertia: AngularInertia,
}

impl RelativeMotion {
    pub fn new(bodies: [&RigidBody; 2], frames: &[Pose; 2]) -> Self {
        Self([0, 1].map(|end| FrameMotion::new(bodies[end], &frames[end])))
    }

    pub fn reversed(self) -> Self {
        Self([self.0[1], self.0[0]])
    }

    /// In rad/s.
    pub fn fastest_spin(&self) -> f64 {
        self.0[0].angular_velocity.length().max(self.0[1].angular_velocity.length())
    }

    /// How fast a unit of force along an axis of the first frame parts the bodies, or a unit of torque about it.
    pub fn inverse_mass(&self, axis: usize, is_angular: bool) -> f64 {
        let axis = (self.0[0].rotation * DVec3::AXES[axis]).as_vec3();
        let about = |frame: &FrameMotion| frame.inverse_inertia.mul_vec(axis).dot(axis).into();
        self.0.iter().map(|frame| if is_angular { about(frame) } else { frame.inverse_mass }).sum()
    }

    pub fn after(&self, seconds: f64) -> RelativePose {
        let [(origin, rotation), (other_origin, other_rotation)] = self.0.map(|frame| frame.after(seconds));
        RelativePose { offset: rotation.inverse() * (other_origin - origin), turn: rotation.inverse() * other_rotation }
    }
}

impl FrameMotion {
    fn new(body: &RigidBody, frame: &Pose) -> Self {
        let (rotation, center) = (body.rotation().as_dquat().normalize(), body.local_center_of_mass().as_dvec3());
        let moves = if body.is_fixed() { 0.0 } else { 1.0 };
        Self {
            center_of_mass: body.translation().as_dvec3() + rotation * center,
            lever: rotation * (frame.translation.as_dvec3() - center),
            rotation: (rotation * frame.rotation.as_dquat()).normalize(),
            linear_velocity: body.linvel().as_dvec3() * moves,
            angular_velocity: body.angvel().as_dvec3() * moves,
            inverse_mass: body.mass_properties().effective_inv_mass.max_element().into(),
            inverse_inertia: body.mass_properties().effective_world_inv_inertia,
        }
    }

    fn after(&self, seconds: f64) -> (DVec3, DQuat) {
        let turn = DQuat::from_scaled_axis(self.angular_velocity * seconds);
        (self.center_of_mass + self.linear_velocity * seconds + turn * self.lever, turn * self.rotation)
    }
}

/// The part of the way from `start` to `end` at which a point first comes within `radius` of the origin, or else nearest.
pub(super) fn first_approach(start: DVec3, end: DVec3, radius: f64) -> f64 {
    let (path, closing) = (end - start, start.dot(start - end));
    if closing <= 0.0 {
        return 0.0;
    }
    let nearest = closing / path.length_squared();
    let half_chord = (radius * radius - (start + path * nearest).length_squared()).max(0.0).sqrt();
    (nearest - half_chord / path.length()).clamp(0.0, 1.0)
}
