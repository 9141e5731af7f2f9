//! Keeps a controller and its entity together. What anyone else writes to the entity wins, as for a body.

use glam::{DAffine3, DQuat, DVec3};

use super::state::{Controller, Shown, Stance};
use crate::asset::Transform;
use crate::scene::{Holder, Scene};

/// A position farther out than this many metres cannot be simulated.
const MAX_COORDINATE: f64 = 1e9;

pub(super) fn is_in_the_world(point: DVec3) -> bool {
    point.abs().cmplt(DVec3::splat(MAX_COORDINATE)).all()
}

/// Where a controller's entity is.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub local: Transform,
    parent: DAffine3,
    /// Of the instance, if the entity is a node.
    placement: DAffine3,
    /// Whether it, or something above it, is attached to another entity.
    pub is_carried: bool,
}

impl Place {
    fn parent_rotation(&self) -> DQuat {
        if self.parent == DAffine3::IDENTITY { DQuat::IDENTITY } else { Transform::from_affine(&self.parent).rotation }
    }

    /// In the world's space. Either is `None` if it is not a number.
    pub fn feet(&self) -> Option<DVec3> {
        Some(self.parent.transform_point3(self.local.translation)).filter(|feet| is_in_the_world(*feet))
    }

    pub fn rotation(&self) -> Option<DQuat> {
        Some((self.parent_rotation() * self.local.rotation).normalize()).filter(|rotation| rotation.is_finite())
    }
}

impl Controller {
    pub(crate) fn has_entity(&self, scene: &Scene) -> bool {
        scene.world.satisfies::<&Transform>(self.node.entity)
    }

    /// `None` if the entity is gone.
    pub(super) fn place(&self, scene: &Scene) -> Option<Place> {
        let instance = scene.instance(self.node.instance)?;
        let local = *scene.world.get::<&Transform>(self.node.entity).ok()?;
        let node = (instance.frame() != Some(self.node.entity)).then_some(self.node.node);
        let (parent, placement, attachment) = match node {
            Some(node) => (instance.parent_matrix(node), instance.placement(), instance.attachment_above(node)),
            None => {
                let attachment = instance.attachments.get(None);
                (attachment.map_or(DAffine3::IDENTITY, |it| it.matrix), DAffine3::IDENTITY, attachment)
            }
        };
        Some(Place { local, parent, placement, is_carried: attachment.is_some_and(|it| it.holder != Holder::Nothing) })
    }

    /// Takes a rotation that someone else has given the entity, and returns where they have moved it to.
    pub(super) fn follow_entity(&mut self, place: &Place) -> Option<DVec3> {
        let has_instance_moved = place.placement != self.shown.placement;
        if (has_instance_moved || place.local.rotation != self.shown.local.rotation)
            && let Some(rotation) = place.rotation()
        {
            (self.pose.rotation, self.previous_pose.rotation) = (rotation, rotation);
        }
        self.destination(place)
    }

    fn destination(&self, place: &Place) -> Option<DVec3> {
        let has_moved =
            place.placement != self.shown.placement || place.local.translation != self.shown.local.translation;
        place.feet().filter(|_| has_moved)
    }

    /// How far the next tick will teleport it, because someone else has moved the entity.
    pub(super) fn pending_teleport(&self, scene: &Scene) -> Option<DVec3> {
        let destination = self.place(scene).filter(|_| self.is_active).and_then(|place| self.destination(&place));
        destination.map(|feet| feet - self.pose.feet)
    }

    /// Takes the entity to be as the controller left it.
    pub(super) fn note_shown(&mut self, place: &Place) {
        let feet = place.feet().unwrap_or(self.pose.feet);
        self.shown = Shown { feet, local: place.local, placement: place.placement };
    }

    /// Puts the entity where the controller was at `blend` through its last step. Returns whether that has moved it.
    pub(super) fn write_back(&mut self, scene: &mut Scene, blend: f64) -> bool {
        let Some(place) = self.place(scene) else { return false };
        let Stance { feet, rotation } = match (self.previous_pose, self.pose) {
            (from, to) if from == to || blend == 1.0 => to,
            (from, to) => {
                Stance { feet: from.feet.lerp(to.feet, blend), rotation: from.rotation.slerp(to.rotation, blend) }
            }
        };
        let translation = place.parent.inverse().transform_point3(feet);
        let local = Transform { translation, rotation: place.parent_rotation().inverse() * rotation, ..place.local };
        // Under a parent that is scaled to nothing, there is no such transform.
        let local = if translation.is_finite() && local.rotation.is_finite() { local } else { place.local };
        self.shown = Shown { feet, local, placement: place.placement };

        let Some(mut instance) = scene.instance_mut(self.node.instance).filter(|_| local != place.local) else {
            return false;
        };
        let transform = if instance.frame() == Some(self.node.entity) {
            instance.root_transform_mut()
        } else {
            instance.transform_mut(self.node.node)
        };
        if let Some(transform) = transform {
            *transform = local;
        }
        true
    }
}
