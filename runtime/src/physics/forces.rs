//! Forces and impulses.

use glam::{DVec3, Vec3};
use hecs::Entity;
use rapier3d::prelude::{PhysicsWorld, RigidBodyHandle};

use super::Physics;
use super::frame::{Frame, vector};
use super::rig::Rig;
use crate::scene::InstanceMut;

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
    pub fn at(self, point: impl Into<DVec3>) -> Self {
        Self { point: Some(point.into()), ..self }
    }
}

/// A force and a torque about the centre of mass, or their impulses.
type Wrench = [Vec3; 2];

#[derive(Default)]
pub(super) struct Forces {
    /// The host's forces for the coming tick.
    asked: Vec<(RigidBodyHandle, Wrench)>,
    /// Their impulses, from ticks that were too short to have a step.
    owed: Vec<(RigidBodyHandle, Wrench)>,
    /// The host's forces in each of this tick's steps.
    due: Vec<(RigidBodyHandle, Wrench)>,
    /// What we have added for one step. Forces that a host gave rapier itself must outlast ours.
    applied: Vec<(RigidBodyHandle, Wrench)>,
}

impl Forces {
    /// A force for a tick of `dt` seconds gives that much impulse, however the steps fall.
    pub fn gather(&mut self, dt: f64, stepped_seconds: f64) {
        self.owed.extend(
            self.asked.drain(..).filter(|_| dt > 0.0).map(|(body, wrench)| (body, wrench.map(|it| it * dt as f32))),
        );
        self.due.clear();
        if stepped_seconds > 0.0 {
            self.due
                .extend(self.owed.drain(..).map(|(body, wrench)| (body, wrench.map(|it| it / stepped_seconds as f32))));
        }
    }

    pub fn apply_hosts(&mut self, world: &mut PhysicsWorld) {
        for index in 0..self.due.len() {
            self.add(world, self.due[index].0, self.due[index].1, true);
        }
    }

    /// Adds a force for the coming step. Unless it `wakes`, a body that sleeps does without it.
    pub fn add(&mut self, world: &mut PhysicsWorld, body: RigidBodyHandle, [force, torque]: Wrench, wakes: bool) {
        let is_felt = world.bodies.get(body).is_some_and(|rigid| rigid.is_dynamic() && (wakes || !rigid.is_sleeping()));
        if is_felt && force.is_finite() && torque.is_finite() {
            let rigid = &mut world.bodies[body];
            self.applied.push((body, [rigid.user_force(), rigid.user_torque()]));
            rigid.add_force(force, wakes);
            rigid.add_torque(torque, wakes);
        }
    }

    pub fn withdraw(&mut self, world: &mut PhysicsWorld) {
        for (body, [force, torque]) in self.applied.drain(..).rev() {
            let Some(rigid) = world.bodies.get_mut(body) else { continue };
            rigid.reset_forces(false);
            rigid.reset_torques(false);
            rigid.add_force(force, false);
            rigid.add_torque(torque, false);
        }
    }
}

impl Physics {
    /// The body that a node is part of.
    pub fn owner(&self, entity: Entity) -> Option<RigidBodyHandle> {
        self.owners.get(&entity).copied()
    }

    /// A push's point is taken on the body as its node stands now, which is what the pusher saw.
    fn resolve(&self, instance: &InstanceMut, node: usize, push: Push) -> Option<(RigidBodyHandle, Wrench)> {
        let (handle, instance) = (self.owner(*instance.entities.get(node)?)?, instance.as_ref());
        let rigid = self.world.bodies.get(handle).filter(|rigid| rigid.is_dynamic())?;
        let mut angular = push.angular;
        if let Some(point) = push.point {
            let frame =
                Frame::of(&(instance.placement() * instance.asset_matrix(self.bodies.get(handle.0)?.place.node)?))?;
            angular += (point - frame.translation - frame.rotation * rigid.local_center_of_mass().as_dvec3())
                .cross(push.linear);
        }
        (push.linear.is_finite() && angular.is_finite()).then(|| (handle, [vector(push.linear), vector(angular)]))
    }

    /// Acts at once, and after any velocity that was written before it.
    pub fn apply_impulse(&mut self, instance: &mut InstanceMut, node: usize, impulse: Push) -> Option<()> {
        self.apply_changes(instance);
        let (handle, [linear, angular]) = self.resolve(instance, node, impulse)?;
        let rigid = self.world.bodies.get_mut(handle)?;
        rigid.apply_impulse(linear, true);
        rigid.apply_torque_impulse(angular, true);
        let motion = instance.resource_mut::<Rig>()?.motion_mut(self.bodies.get(handle.0)?.place.node)?;
        (motion.linear_velocity, motion.angular_velocity) = (rigid.linvel().as_dvec3(), rigid.angvel().as_dvec3());
        Some(())
    }

    pub fn apply_force(&mut self, instance: &mut InstanceMut, node: usize, force: Push) {
        self.apply_changes(instance);
        self.forces.asked.extend(self.resolve(instance, node, force));
    }
}
