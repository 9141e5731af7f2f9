//! Keeps each collider's shape and place in step with its node. A `position` is in its instance's list of colliders.

use std::sync::Arc;

use rapier3d::prelude::{ActiveCollisionTypes, ActiveEvents, Collider, ColliderBuilder, SharedShape};

use super::data::MotionKind;
use super::frame::Frame;
use super::resource::PhysicsState;
use super::shapes;
use super::state::Physics;
use super::surfaces::Surface;
use crate::scene::InstanceRef;

impl Physics {
    /// Where a collider's node now is on its body; `None` if either is scaled to nothing, or it is attached elsewhere.
    pub(super) fn frame_on_body(&self, instance: InstanceRef, position: usize) -> Option<Frame> {
        let own = &self.instances[instance.id];
        let node = own.colliders[position].node;
        let (_, body_node) = own.owner(node)?;
        let attached_at = |node| instance.attachment_above(node).map(|attachment| attachment.node);
        if attached_at(node) != attached_at(body_node) {
            return None;
        }
        Frame::of(&instance.world_matrix(body_node)?)?.localize(&instance.world_matrix(node)?)
    }

    /// Follows a move of a collider's node. Its shape is built again only if its stretch has changed.
    pub(super) fn move_collider(&mut self, instance: InstanceRef, position: usize) {
        self.wake_within_field(instance.id, position);
        let new = self.frame_on_body(instance, position);
        let attached = &mut self.instances[instance.id].colliders[position];
        let (new, old) = match (new, &mut attached.frame) {
            (Some(new), Some(old)) if new.is_stretched_like(old) => (new, old),
            _ => return self.build_collider(instance, position),
        };
        if new.is_placed_like(old) {
            return;
        }
        (old.translation, old.rotation) = (new.translation, new.rotation);
        if let Some(collider) = attached.handle.and_then(|handle| self.world.colliders.get_mut(handle)) {
            collider.set_position_wrt_parent(new.pose());
            self.scratch.stale_masses.push(attached.body);
        }
    }

    /// A collider's shape under the stretch of a frame; `None` if nothing is left of it.
    pub(super) fn build_shape(&self, instance: InstanceRef, position: usize, frame: &Frame) -> Option<SharedShape> {
        let attached = &self.instances[instance.id].colliders[position];
        let (body, state) = (self.bodies.get(attached.body.0)?, instance.resource::<PhysicsState>()?);
        let source = &state.data.colliders[attached.index];
        let needs_inside = source.trigger.is_some() || body.kind == Some(MotionKind::Dynamic);
        shapes::build(source.shape(&state.shapes)?, frame, needs_inside)
    }

    /// Builds a collider's shape and places it. If nothing is left of the shape, the collider is disabled.
    pub(super) fn build_collider(&mut self, instance: InstanceRef, position: usize) {
        self.wake_within_field(instance.id, position);
        let frame = self.frame_on_body(instance, position);
        let built = frame.and_then(|frame| Some((frame, self.build_shape(instance, position, &frame)?)));
        let attached = &mut self.instances[instance.id].colliders[position];
        let (Some(body), Some(state)) = (self.bodies.get(attached.body.0), instance.resource::<PhysicsState>()) else {
            return;
        };
        let source = &state.data.colliders[attached.index];
        attached.frame = built.as_ref().map(|(frame, _)| *frame);

        // A host with access to rapier's world may have removed the collider or the body.
        let world = &mut *self.world;
        match (attached.handle, built) {
            (Some(handle), built) => {
                let Some(collider) = world.colliders.get_mut(handle) else { return };
                let is_enabled = built.is_some();
                if let Some((frame, shape)) = built {
                    collider.set_shape(shape);
                    collider.set_position_wrt_parent(frame.pose());
                }
                collider.set_enabled(is_enabled);
                self.displaced.note_world_change();
            }
            (None, Some((frame, shape))) if world.bodies.contains(attached.body) => {
                let surface = Surface::new(&state, source, body, instance);
                let mut collider = new_collider(shape, &frame, source.trigger.is_some());
                surface.configure(&mut collider);
                let handle = world.insert_collider(collider, Some(attached.body));
                self.surfaces.0.insert(handle.0, surface);
                attached.handle = Some(handle);
            }
            (None, _) => return,
        }
        // Or queries would miss it until the next step.
        if let Some(handle) = attached.handle.filter(|_| attached.frame.is_some()) {
            let bounds = world.colliders[handle].compute_aabb();
            world.broad_phase.set_aabb(&world.integration_parameters, handle, bounds);
        }
        self.scratch.stale_masses.push(attached.body);
        self.wake_within_field(instance.id, position);
    }

    /// Gives each surface its collision filter again, after a restore.
    pub(super) fn find_filters(&mut self) {
        for own in self.instances.values() {
            for attached in &own.colliders {
                let Some(surface) = attached.handle.and_then(|it| self.surfaces.0.get_mut(it.0)) else { continue };
                let filter = own.data.colliders[attached.index].filter;
                surface.filter = filter.and_then(|id| own.data.filters.get(id)).map(Arc::clone);
            }
        }
    }
}

fn new_collider(shape: SharedShape, frame: &Frame, is_trigger: bool) -> Collider {
    // A trigger notices whatever moves, but not the floor that it was built on.
    let pairs = match is_trigger {
        true => ActiveCollisionTypes::all() - ActiveCollisionTypes::FIXED_FIXED,
        false => ActiveCollisionTypes::default(),
    };
    // The body has the mass, since a file gives it for the whole.
    let builder = ColliderBuilder::new(shape).position(frame.pose()).density(0.0).sensor(is_trigger);
    builder.active_collision_types(pairs).active_events(ActiveEvents::COLLISION_EVENTS).build()
}
