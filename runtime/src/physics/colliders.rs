//! Keeps each collider's shape and place in step with its node.

use rapier3d::prelude::{
    ActiveCollisionTypes, ActiveEvents, Collider, ColliderBuilder, ColliderHandle, RigidBodyHandle, SharedShape,
};

use super::bodies::Place;
use super::frame::Frame;
use super::rig::{MotionKind, Rig};
use super::surfaces::Surface;
use super::{Physics, Presence, shapes};
use crate::scene::InstanceRef;

/// One of the rig's colliders, on its body.
pub(super) struct Attachment {
    /// Into the rig's colliders.
    pub index: usize,
    pub node: usize,
    pub body: RigidBodyHandle,
    /// `None` until its shape first has a size.
    pub collider: Option<ColliderHandle>,
    /// Where it is on its body; `None` while it is switched off.
    fit: Option<Frame>,
}

impl Attachment {
    pub fn new(index: usize, node: usize, body: RigidBodyHandle) -> Self {
        Self { index, node, body, collider: None, fit: None }
    }
}

impl Presence {
    /// The positions in `attachments` of those on a node.
    pub fn attachments_on(&self, node: usize) -> std::ops::Range<usize> {
        self.attachments.partition_point(|it| it.node < node)..self.attachments.partition_point(|it| it.node <= node)
    }
}

impl Physics {
    /// Returns the collider's body if anything about it had to change.
    pub(super) fn fit_collider(
        &mut self,
        instance: InstanceRef,
        position: usize,
        is_reshaped: bool,
    ) -> Option<RigidBodyHandle> {
        let attachment = &mut self.instances.get_mut(instance.id)?.attachments[position];
        let body = self.bodies.get(attachment.body.0)?;
        let on_body =
            || Frame::of(&instance.world_matrix(body.place.node)?)?.localize(&instance.world_matrix(attachment.node)?);
        let fit = on_body();
        let keeps_shape = !is_reshaped && fit.zip(attachment.fit).is_some_and(|(new, old)| new.is_stretched_like(&old));
        if keeps_shape {
            let (new, old) = (fit?, attachment.fit.as_mut()?);
            if new.is_placed_like(old) {
                return None;
            }
            (old.translation, old.rotation) = (new.translation, new.rotation);
            self.world.colliders.get_mut(attachment.collider?)?.set_position_wrt_parent(new.pose());
            return Some(attachment.body);
        }

        let rig = instance.resource::<Rig>()?;
        let source = &rig.colliders[attachment.index];
        let needs_inside = source.trigger.is_some() || body.kind == Some(MotionKind::Dynamic);
        let shaped = fit.and_then(|fit| Some((fit, shapes::build(source.shape(&rig)?, &fit, needs_inside)?)));
        attachment.fit = shaped.as_ref().map(|(fit, _)| *fit);
        match (attachment.collider, shaped) {
            (None, None) => return None,
            (Some(handle), None) => self.world.colliders.get_mut(handle)?.set_enabled(false),
            (Some(handle), Some((fit, shape))) => {
                let collider = self.world.colliders.get_mut(handle)?;
                collider.set_shape(shape);
                collider.set_position_wrt_parent(fit.pose());
                collider.set_enabled(true);
            }
            (None, Some((fit, shape))) => {
                // A host with access to the world may have removed the body.
                self.world.bodies.get(attachment.body)?;
                let surface = Surface::new(&rig, source, Place::of(instance, attachment.node), body, instance);
                let mut collider = new_collider(shape, &fit, source.trigger.is_some());
                surface.configure(&mut collider);
                let handle = self.world.insert_collider(collider, Some(attachment.body));
                // Or rays would miss it until the first step.
                let bounds = self.world.colliders[handle].compute_aabb();
                self.world.broad_phase.set_aabb(&self.world.integration_parameters, handle, bounds);
                self.surfaces.0.insert(handle.0, surface);
                attachment.collider = Some(handle);
            }
        }
        Some(attachment.body)
    }
}

fn new_collider(shape: SharedShape, fit: &Frame, is_trigger: bool) -> Collider {
    // A trigger notices whatever moves, but not the floor that it was built on.
    let pairs = match is_trigger {
        true => ActiveCollisionTypes::all() - ActiveCollisionTypes::FIXED_FIXED,
        false => ActiveCollisionTypes::default(),
    };
    // The body has the mass, since a file gives it for the whole.
    let builder = ColliderBuilder::new(shape).position(fit.pose()).density(0.0).sensor(is_trigger);
    builder.active_collision_types(pairs).active_events(ActiveEvents::COLLISION_EVENTS).build()
}
