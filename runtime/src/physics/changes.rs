//! Passes on to rapier what pointers have written.

use rapier3d::prelude::{LockedAxes, RigidBodyHandle};

use super::bodies::{Carry, body_type};
use super::data::{Collider, ListId, Source};
use super::frame::vector;
use super::resource::{Change, PhysicsState};
use super::state::Physics;
use crate::scene::{InstanceMut, InstanceRef};

impl Physics {
    pub(super) fn apply_changes(&mut self, instance: &mut InstanceMut) {
        if !self.instances.contains_key(instance.id) {
            return;
        }
        let Some(state) = instance.resource_mut::<PhysicsState>().filter(|it| !it.changes.is_empty()) else { return };
        let mut changes = std::mem::take(&mut state.changes);
        changes.sort_unstable();
        changes.dedup();
        for change in changes.drain(..) {
            self.apply_change(change, instance.as_ref());
            self.update_stale_masses(instance.as_ref());
        }
        // The empty list goes back, for its memory.
        if let Some(state) = instance.resource_mut::<PhysicsState>() {
            state.changes = changes;
        }
    }

    fn apply_change(&mut self, change: Change, instance: InstanceRef) {
        let Some(state) = instance.resource::<PhysicsState>() else { return };
        let own = &mut self.instances[instance.id];
        match change {
            Change::Shape(id) => {
                // It may be the source of a gravity field.
                own.invalidate_field_shapes();
                self.rebuild_colliders(instance, |collider, _| collider.uses_shape(id));
                if state.fields.iter().any(|(_, field)| matches!(field.source, Source::Shaped(it) if it == id)) {
                    self.wake_within_fields(instance.id);
                }
            }
            Change::Material(id) => self.apply_material(id, &state, instance),
            Change::JointSettings(id) => {
                for link in own.links.iter_mut().filter(|link| state.joints[&link.node].settings == id) {
                    link.rebuild(&state, &mut self.world);
                }
            }
            Change::Joint(node) => {
                if let Some(link) = own.links.iter_mut().find(|link| link.node == node) {
                    link.rebuild(&state, &mut self.world);
                }
            }
            Change::Motion(node) => self.apply_motion(node, &state, instance),
            Change::LinearVelocity(node) | Change::AngularVelocity(node) => {
                let is_simulated = |it: &RigidBodyHandle| {
                    self.bodies.get(it.0).is_some_and(|body| body.is_simulated() && body.carry != Carry::Held)
                };
                let Some(handle) = own.body_at(node).filter(is_simulated) else { return };
                let (Some(rigid), Some(motion)) = (self.world.bodies.get_mut(handle), state.motion(node)) else {
                    return;
                };
                match change {
                    Change::LinearVelocity(_) => rigid.set_linvel(vector(motion.linear_velocity), true),
                    _ => rigid.set_angvel(vector(motion.angular_velocity), true),
                }
            }
            Change::WorldGravity => {
                if let Some(gravity) = state.gravity {
                    self.set_gravity(gravity.acceleration());
                }
            }
            Change::Field => {
                own.invalidate_field_shapes();
                self.wake_within_fields(instance.id);
            }
        }
    }

    fn apply_motion(&mut self, node: usize, state: &PhysicsState, instance: InstanceRef) {
        let (Some(handle), Some(motion)) = (self.instances[instance.id].body_at(node), state.motion(node)) else {
            return;
        };
        let (Some(body), Some(rigid)) = (self.bodies.get_mut(handle.0), self.world.bodies.get_mut(handle)) else {
            return;
        };
        if body.kind != Some(motion.kind) {
            body.kind = Some(motion.kind);
            if body.carry != Carry::Held {
                rigid.set_body_type(body_type(body.kind), true);
            }
            self.has_new_motion_types |= body.carry != Carry::Free;
            rigid.set_locked_axes(LockedAxes::empty(), true);
            if !self.turntable_candidates.contains(&handle) {
                self.turntable_candidates.push(handle);
            }
            // A mesh is solid on a dynamic body, and a surface on any other.
            self.rebuild_colliders(instance, |_, body| body == handle);
        }
        self.scratch.stale_masses.push(handle);
    }

    fn rebuild_colliders(&mut self, instance: InstanceRef, is_affected: impl Fn(&Collider, RigidBodyHandle) -> bool) {
        for position in 0..self.instances[instance.id].colliders.len() {
            let own = &self.instances[instance.id];
            let attached = &own.colliders[position];
            if is_affected(&own.data.colliders[attached.index], attached.body) {
                self.build_collider(instance, position);
            }
        }
    }

    fn apply_material(&mut self, id: ListId, state: &PhysicsState, instance: InstanceRef) {
        let Some(material) = state.materials.get(id) else { return };
        let colliders = &self.instances[instance.id].colliders;
        let users = colliders.iter().filter(|attached| state.data.colliders[attached.index].material == Some(id));
        for handle in users.filter_map(|attached| attached.handle) {
            let (Some(surface), Some(collider)) =
                (self.surfaces.0.get_mut(handle.0), self.world.colliders.get_mut(handle))
            else {
                continue;
            };
            surface.material = *material;
            surface.configure(collider);
            // rapier reuses a resting contact, coefficients and all, unless its shape is touched.
            collider.set_shape(collider.shared_shape().clone());
        }
    }
}
