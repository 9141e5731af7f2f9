//! The forces and impulses that a host or a graph applies.

use glam::DVec3;
use rapier3d::prelude::RigidBodyHandle;

use super::forces::Wrench;
use super::frame::{Frame, vector};
use super::resource::PhysicsState;
use super::state::Physics;
use crate::scene::{Instance, InstanceMut, InstanceRef};

/// A force in newtons and N·m, or an impulse in N·s and N·m·s, in the world's space.
///
/// One that is not finite does nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Push {
    linear: DVec3,
    angular: DVec3,
    point: Option<DVec3>,
}

impl Push {
    /// Through the centre of mass, unless it is given a [point](Self::at).
    pub fn linear(amount: impl Into<DVec3>) -> Self {
        Self { linear: amount.into(), angular: DVec3::ZERO, point: None }
    }

    /// About an axis, whose length is the amount.
    pub fn angular(amount: impl Into<DVec3>) -> Self {
        Self { angular: amount.into(), ..Self::linear(DVec3::ZERO) }
    }

    /// The same push at a point, so that it turns the body too.
    #[must_use]
    pub fn at(self, point: impl Into<DVec3>) -> Self {
        Self { point: Some(point.into()), ..self }
    }
}

impl Physics {
    /// The body that a node is part of.
    pub fn owner(&self, instance: Instance, node: usize) -> Option<RigidBodyHandle> {
        self.instances.get(instance)?.owner(node).map(|(handle, _)| handle)
    }

    /// The dynamic body that a push acts on, and the push about its centre of mass. A point is taken on the body as
    /// its node stands now, which is what the caller saw.
    fn resolve(&self, instance: InstanceRef, node: usize, push: Push) -> Option<(RigidBodyHandle, Wrench)> {
        let (handle, body_node) = self.instances.get(instance.id)?.owner(node)?;
        let rigid = self.world.bodies.get(handle).filter(|rigid| rigid.is_dynamic())?;
        let mut angular = push.angular;
        if let Some(point) = push.point {
            let frame = Frame::of(&(instance.placement() * instance.asset_matrix(body_node)?))?;
            let lever = point - frame.translation - frame.rotation * rigid.local_center_of_mass().as_dvec3();
            angular += lever.cross(push.linear);
        }
        (push.linear.is_finite() && angular.is_finite()).then(|| (handle, [vector(push.linear), vector(angular)]))
    }

    /// Acts at once, and after any velocity that was written before it.
    pub fn apply_impulse(&mut self, instance: &mut InstanceMut, node: usize, impulse: Push) {
        self.apply_changes(instance);
        let Some((handle, [linear, angular])) = self.resolve(instance.as_ref(), node, impulse) else { return };
        let rigid = &mut self.world.bodies[handle];
        rigid.apply_impulse(linear, true);
        rigid.apply_torque_impulse(angular, true);
        if let Some(body) = self.bodies.get(handle.0)
            && let Some(motion) = instance.resource_mut::<PhysicsState>().and_then(|it| it.motion_mut(body.node.node))
        {
            (motion.linear_velocity, motion.angular_velocity) = (rigid.linvel().as_dvec3(), rigid.angvel().as_dvec3());
        }
    }

    /// Acts all through the next tick.
    pub fn apply_force(&mut self, instance: &mut InstanceMut, node: usize, force: Push) {
        self.apply_changes(instance);
        if let Some(force) = self.resolve(instance.as_ref(), node, force) {
            self.forces.requested.push(force);
        }
    }
}
