//! Who stands for a collider in hits and events: a file's node, or an entity that the host has named.

use hecs::Entity;
use rapier3d::prelude::{Collider, ColliderHandle};

use super::bodies::NodeRef;
use super::state::Physics;
use crate::state::{Blank, Reader, State, Writer};

#[derive(Clone, Copy, State)]
pub(crate) enum ColliderOwner {
    /// Its node, and the node of its motion if it has one.
    File(NodeRef, Option<NodeRef>),
    /// A collider that the host added, its entity, and whether it is on a body that can move.
    Host(ColliderHandle, HostEntity, bool),
}

/// An entity that may be the host's own. That lasts through a snapshot, but means nothing to a hash or in a save.
#[derive(Clone, Copy)]
pub(crate) struct HostEntity(Entity);

impl ColliderOwner {
    pub fn node(&self) -> Option<NodeRef> {
        if let Self::File(node, _) = self { Some(*node) } else { None }
    }

    pub fn motion(&self) -> Option<NodeRef> {
        if let Self::File(_, motion) = self { *motion } else { None }
    }

    pub fn entity(&self) -> Entity {
        match self {
            Self::File(node, _) => node.entity,
            Self::Host(_, entity, _) => entity.0,
        }
    }

    /// The entity of the motion that it is part of.
    pub fn body(&self) -> Option<Entity> {
        match self {
            Self::File(_, motion) => motion.map(|it| it.entity),
            Self::Host(_, entity, can_move) => Some(entity.0).filter(|it| *can_move && *it != Entity::DANGLING),
        }
    }

    /// Tells owners apart, though colliders of the host's may share an entity.
    pub(super) fn key(&self) -> OwnerKey {
        match self {
            Self::File(node, _) => (node.entity, ColliderHandle::invalid()),
            Self::Host(collider, ..) => (Entity::DANGLING, *collider),
        }
    }
}

pub(super) type OwnerKey = (Entity, ColliderHandle);

impl Physics {
    pub(super) fn owner_of(&self, handle: ColliderHandle, collider: &Collider) -> ColliderOwner {
        if let Some(surface) = self.surfaces.0.get(handle.0) {
            return ColliderOwner::File(surface.node, surface.motion);
        }
        let can_move = collider.parent().and_then(|body| self.world.bodies.get(body)).is_some_and(|it| !it.is_fixed());
        ColliderOwner::Host(handle, self.host_entities.get(handle.0).copied().unwrap_or(HostEntity::blank()), can_move)
    }

    pub fn set_collider_entity(&mut self, collider: ColliderHandle, entity: Entity) {
        if self.world.colliders.contains(collider) && self.surfaces.0.get(collider.0).is_none() {
            self.host_entities.insert(collider.0, HostEntity(entity));
        }
    }
}

impl State for HostEntity {
    fn write<W: Writer>(&self, out: &mut W) {
        self.0.write(out);
        out.word(if W::IS_HASH || out.is_save() { 0 } else { self.0.to_bits().get() });
    }

    fn read(&mut self, input: &mut Reader) {
        let (ours, hosts): (Entity, _) = (input.value(), Entity::from_bits(input.word()));
        self.0 = if ours == Entity::DANGLING { hosts.unwrap_or(ours) } else { ours };
    }
}

impl Blank for HostEntity {
    fn blank() -> Self {
        Self(Entity::DANGLING)
    }
}
