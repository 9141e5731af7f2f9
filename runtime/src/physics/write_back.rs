//! Writes the simulation's result back to nodes and to velocity pointers. A body that sleeps is not visited.

use glam::Vec3;
use rapier3d::prelude::{Pose, RigidBodyHandle};

use super::bodies::{Body, Carry};
use super::resource::PhysicsState;
use super::state::Physics;
use crate::scene::{InstanceMut, Scene};

impl Physics {
    /// Notes where the step has left each active body.
    pub(super) fn record_poses(&mut self) {
        for (handle, rigid) in self.world.active_bodies() {
            let Some(body) = self.bodies.get_mut(handle.0) else { continue };
            body.poses = [body.poses[1], self.solver.shown_pose(handle, rigid)];
            body.moved_in_step = self.clock.steps;
            if body.is_simulated() && (rigid.is_dynamic() || body.poses[0] != body.poses[1]) {
                body.mark_moving(handle, &mut self.moving);
            }
        }
    }

    pub(super) fn write_back(&mut self, scene: &mut Scene) {
        // These moves are the simulation's own, and it must not follow them.
        self.pause_journals(scene, true);
        let mut kept = 0;
        for position in 0..self.moving.len() {
            let handle = self.moving[position];
            let is_still_moving = self.write_back_body(handle, scene);
            if is_still_moving {
                self.moving[kept] = handle;
                kept += 1;
            }
        }
        self.moving.truncate(kept);
        self.write_back_parts(scene);
        scene.propagate();
        self.pause_journals(scene, false);
    }

    fn pause_journals(&self, scene: &mut Scene, is_paused: bool) {
        for id in self.instances.keys() {
            if let Some(mut instance) = scene.instance_mut(id) {
                instance.journal.is_paused = is_paused;
            }
        }
    }

    /// Returns whether the next tick has to do so again.
    #[inline]
    fn write_back_body(&mut self, handle: RigidBodyHandle, scene: &mut Scene) -> bool {
        let (Some(body), Some(rigid)) = (self.bodies.get_mut(handle.0), self.world.bodies.get(handle)) else {
            return false;
        };
        let Some(mut instance) = scene.instance_mut(body.node.instance) else { return false };
        if body.moved_in_step != self.clock.steps {
            body.poses[0] = body.poses[1];
        }
        body.is_moving = body.poses[0] != body.poses[1] || rigid.is_dynamic() && !rigid.is_sleeping();
        if body.is_nested || body.has_nested {
            self.instances[instance.id].has_moved_nested = true;
        }
        if !body.is_nested {
            place_node(body, &mut instance, self.clock.blend());
        }
        if (rigid.is_dynamic() || body.carry == Carry::Held)
            && let Some(motion) = instance.resource_mut::<PhysicsState>().and_then(|it| it.motion_mut(body.node.node))
        {
            let [linear, angular] =
                if rigid.is_sleeping() { [Vec3::ZERO; 2] } else { [rigid.linvel(), rigid.angvel()] };
            (motion.linear_velocity, motion.angular_velocity) = (linear.as_dvec3(), angular.as_dvec3());
        }
        body.is_moving
    }

    /// Places what is relative to another body: wheels, thrusters and nested bodies.
    fn write_back_parts(&mut self, scene: &mut Scene) {
        let blend = self.clock.blend();
        for (id, own) in &mut self.instances {
            let Some(mut instance) = scene.instance_mut(id) else { continue };
            for chassis in &mut own.chassis {
                chassis.write_back(&mut instance, blend.into());
            }
            if !own.has_moved_nested {
                continue;
            }
            own.has_moved_nested = false;
            for handle in &own.nested {
                let Some(body) = self.bodies.get_mut(handle.0) else { continue };
                let view = instance.as_ref();
                let parent = view.parent_asset_matrix(body.node.node);
                body.to_node.set_parent(&(view.placement() * parent.unwrap_or_default()));
                place_node(body, &mut instance, if body.moved_in_step == self.clock.steps { blend } else { 1.0 });
            }
        }
    }
}

/// What was written to the node in this tick is left as it is, and so is a node that is held.
#[inline]
fn place_node(body: &Body, instance: &mut InstanceMut, blend: f32) {
    if body.carry == Carry::Held {
        return;
    }
    let [from, to] = &body.poses;
    let pose = match blend {
        1.0 => *to,
        _ => Pose::from_parts(from.translation.lerp(to.translation, blend), from.rotation.slerp(to.rotation, blend)),
    };
    let (translation, rotation) = body.to_node.locate(&pose);
    let Some(transform) = instance.transform_mut(body.node.node) else { return };
    if body.target.as_ref().is_none_or(|target| !target.has_translation) {
        transform.translation = translation;
    }
    if body.target.as_ref().is_none_or(|target| !target.has_rotation) {
        transform.rotation = rotation;
    }
}
