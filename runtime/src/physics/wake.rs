//! Wakes the bodies that a change may set moving, where rapier would not.
//!
//! rapier wakes what is in contact with a collider that changes or goes, and the other end of a joint that is removed.
//! A [`Chassis`](super::vehicle::Chassis) wakes itself when the forces of its parts change.

use rapier3d::prelude::{ColliderHandle, QueryFilter, RigidBodyHandle};

use super::state::Physics;
use crate::scene::Instance;

impl Physics {
    /// Wakes the bodies within all of an instance's gravity fields.
    pub(super) fn wake_within_fields(&mut self, instance: Instance) {
        let Some(own) = self.instances.get(instance).filter(|own| !own.field_shapes.is_empty()) else { return };
        for position in 0..own.colliders.len() {
            self.wake_within_field(instance, position);
        }
    }

    /// Wakes the bodies within a collider as rapier now has it, if it is part of a gravity field. `position` is in its
    /// instance's list of colliders.
    pub(super) fn wake_within_field(&mut self, instance: Instance, position: usize) {
        let own = &self.instances[instance];
        let attached = &own.colliders[position];
        let is_field = own.data.colliders[attached.index].trigger.is_some_and(|it| own.field_shapes.contains_key(&it));
        let Some(volume) = attached.handle.filter(|_| is_field).and_then(|it| self.world.colliders.get(it)) else {
            return;
        };
        let within = self.world.intersect_shape(*volume.position(), volume.shape(), QueryFilter::only_dynamic());
        self.scratch.to_wake.extend(within.filter_map(|(_, collider)| collider.parent()));
        self.wake_listed();
    }

    /// Wakes what touches a collider that is about to go. rapier does so only in its next step, and a save may come first.
    pub(super) fn wake_touching(&mut self, collider: ColliderHandle) {
        let pairs = self.world.narrow_phase.contact_pairs_with(collider).filter(|pair| pair.has_any_active_contact());
        let others = pairs.flat_map(|pair| [pair.collider1, pair.collider2]).filter(|other| *other != collider);
        self.scratch.to_wake.extend(others.filter_map(|other| self.world.colliders.get(other)?.parent()));
        self.wake_listed();
    }

    /// Wakes what is joined to a body.
    pub(super) fn wake_joined(&mut self, body: RigidBodyHandle) {
        let ends = self.world.impulse_joints.attached_joints(body).flat_map(|(a, b, ..)| [a, b]);
        self.scratch.to_wake.extend(ends.filter(|end| *end != body));
        self.wake_listed();
    }

    fn wake_listed(&mut self) {
        for handle in self.scratch.to_wake.drain(..) {
            self.world.wake_up(handle, true);
        }
    }
}
