//! Nodes follow their bodies. A body that sleeps is not visited.

use glam::Vec3;
use rapier3d::prelude::Pose;

use super::Physics;
use super::bodies::Body;
use super::rig::Rig;
use crate::scene::{InstanceMut, Scene};

impl Physics {
    pub(super) fn record_poses(&mut self) {
        for (handle, rigid) in self.world.active_bodies() {
            let Some(body) = self.bodies.get_mut(handle.0) else { continue };
            let was = std::mem::replace(&mut body.poses[1], *rigid.position());
            (body.poses[0], body.moved_in_step) = (was, self.clock.steps);
            if body.is_simulated()
                && (rigid.is_dynamic() || was != body.poses[1])
                && !std::mem::replace(&mut body.is_moving, true)
            {
                self.moving.push(handle);
            }
        }
    }

    pub(super) fn show(&mut self, scene: &mut Scene) {
        let (blend, steps) = (self.clock.blend(), self.clock.steps);
        // These moves are the simulation's own, and it must not follow them.
        scene.for_each_instance(|mut instance| instance.journal.is_paused = true);

        self.moving.retain(|handle| {
            let Some((body, rigid)) = self.bodies.get_mut(handle.0).zip(self.world.bodies.get(*handle)) else {
                return false;
            };
            let Some(mut instance) = scene.instance_mut(body.place.instance) else { return false };
            body.is_moving = body.moved_in_step == steps && body.poses[0] != body.poses[1]
                || rigid.is_dynamic() && !rigid.is_sleeping();
            if body.moved_in_step != steps {
                body.poses[0] = body.poses[1];
            }
            if let Some(presence) = self.instances.get_mut(instance.id).filter(|_| body.is_nested || body.has_nested) {
                presence.has_moved_nested = true;
            }
            if !body.is_nested {
                place_node(body, &mut instance, blend);
            }
            if let Some(motion) = instance
                .resource_mut::<Rig>()
                .and_then(|rig| rig.motion_mut(body.place.node))
                .filter(|_| rigid.is_dynamic())
            {
                let [linear, angular] =
                    if rigid.is_sleeping() { [Vec3::ZERO; 2] } else { [rigid.linvel(), rigid.angvel()] };
                (motion.linear_velocity, motion.angular_velocity) = (linear.as_dvec3(), angular.as_dvec3());
            }
            body.is_moving
        });

        scene.for_each_instance(|mut instance| {
            let Some(presence) = self.instances.get_mut(instance.id) else { return };
            presence.chassis.iter_mut().for_each(|chassis| chassis.show(&mut instance, blend.into()));
            for handle in presence.nested.iter().filter(|_| presence.has_moved_nested) {
                let Some(body) = self.bodies.get_mut(handle.0) else { continue };
                let parent =
                    instance.model.hierarchy.parent(body.place.node).and_then(|it| instance.as_ref().asset_matrix(it));
                body.mount.set_parent(&(instance.as_ref().placement() * parent.unwrap_or_default()));
                place_node(body, &mut instance, if body.moved_in_step == steps { blend } else { 1.0 });
            }
            presence.has_moved_nested = false;
        });

        scene.propagate();
        scene.for_each_instance(|mut instance| instance.journal.is_paused = false);
    }
}

/// What was written to the node in this tick stands.
#[inline]
fn place_node(body: &Body, instance: &mut InstanceMut, blend: f32) {
    let [from, to] = &body.poses;
    let pose = match blend {
        1.0 => *to,
        _ => Pose::from_parts(from.translation.lerp(to.translation, blend), from.rotation.slerp(to.rotation, blend)),
    };
    let (translation, rotation) = body.mount.locate(&pose);
    let Some(transform) = instance.transform_mut(body.place.node) else { return };
    if body.hold.as_ref().is_none_or(|hold| !hold.has_translation) {
        transform.translation = translation;
    }
    if body.hold.as_ref().is_none_or(|hold| !hold.has_rotation) {
        transform.rotation = rotation;
    }
}
