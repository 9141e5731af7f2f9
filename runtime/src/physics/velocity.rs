//! A body's velocity and damping, as a host reads and sets them.

use glam::DVec3;
use rapier3d::prelude::{RigidBody, RigidBodyHandle};

use super::data::MotionKind;
use super::frame::real;
use super::resource::{Change, PhysicsState};
use super::state::Physics;
use crate::scene::{InstanceMut, InstanceRef};

/// How a body moves, in the world's space. The default is at rest.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Velocity {
    /// Of its centre of mass, in m/s.
    pub linear: DVec3,
    /// About an axis, whose length is the rate in rad/s.
    pub angular: DVec3,
}

impl Velocity {
    pub(super) fn of(rigid: &RigidBody) -> Self {
        Self { linear: rigid.linvel().as_dvec3(), angular: rigid.angvel().as_dvec3() }
    }

    /// With what pointers have written to the body's node, and rapier has yet to be told of.
    pub(super) fn with_pending_writes(mut self, state: &PhysicsState, node: usize) -> Self {
        if let Some(motion) = state.motion(node).filter(|motion| motion.kind != MotionKind::Static) {
            if state.changes.contains(&Change::LinearVelocity(node)) {
                self.linear = motion.linear_velocity;
            }
            if state.changes.contains(&Change::AngularVelocity(node)) {
                self.angular = motion.angular_velocity;
            }
        }
        self
    }
}

impl Physics {
    /// Of the body that a node is part of.
    pub fn velocity(&self, instance: InstanceRef, node: usize) -> Option<Velocity> {
        let (handle, body_node) = self.instances.get(instance.id)?.owner(node)?;
        let rigid = self.world.bodies.get(handle)?;
        let actual = if rigid.is_sleeping() { Velocity::default() } else { Velocity::of(rigid) };
        Some(actual.with_pending_writes(&*instance.resource()?, body_node))
    }

    /// As a write to both velocity pointers of the body that a node is part of, but it acts at once.
    pub fn set_velocity(&mut self, instance: &mut InstanceMut, node: usize, velocity: Velocity) {
        if velocity.linear.is_finite()
            && velocity.angular.is_finite()
            && let Some((_, body_node)) = self.instances.get(instance.id).and_then(|own| own.owner(node))
            && let Some(state) = instance.resource_mut::<PhysicsState>()
            && let Some(motion) = state.motion_mut(body_node)
        {
            (motion.linear_velocity, motion.angular_velocity) = (velocity.linear, velocity.angular);
            state.note(Change::LinearVelocity(body_node));
            state.note(Change::AngularVelocity(body_node));
            self.apply_changes(instance);
        }
    }

    /// In 1/s. rapier's body holds them, so snapshots and the hash have them already.
    pub fn set_damping(&mut self, handle: RigidBodyHandle, linear: f64, angular: f64) {
        if let Some(rigid) = self.world.bodies.get_mut(handle) {
            rigid.set_linear_damping(real(linear).max(0.0));
            rigid.set_angular_damping(real(angular).max(0.0));
        }
    }
}
