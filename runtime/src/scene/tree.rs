//! The one tree that the files' hierarchies and the attachments make together.

use glam::DAffine3;
use hecs::Entity;

#[cfg(feature = "avatar")]
use super::Instance;
use super::attachment::{Address, Holder, HostHolder};
use super::entities::is_ours;
use super::{GlobalTransform, Inherited, InstanceRef, Scene};
use crate::asset::{NodeFlags, Transform};

impl InstanceRef<'_> {
    /// The entity of a node, or with no index of the root. `None` once it is despawned.
    pub fn live_entity(self, node: Option<usize>) -> Option<Entity> {
        let entity = node.map_or(Some(self.root), |node| self.entities.get(node).copied())?;
        is_ours(self.world, entity).then_some(entity)
    }

    /// A node's parent in its file, or else the root. `None` for the root itself.
    pub(super) fn file_parent(self, node: Option<usize>) -> Option<Address> {
        let parent = self.model.hierarchy.parent(node?);
        (parent.is_some() || self.frame().is_some()).then_some(Address { instance: self.id, node: parent })
    }
}

impl Scene {
    /// `None` for an entity that is neither a node nor a root.
    pub fn address(&self, entity: Entity) -> Option<Address> {
        match self.locate(entity) {
            Some((instance, node)) => Some(Address { instance: instance.id, node: Some(node) }),
            None => Some(Address { instance: self.instance_rooted_at(entity)?, node: None }),
        }
    }

    #[cfg(feature = "avatar")]
    pub fn root_address(&self, id: Instance) -> Option<Address> {
        self.address(self.instance(id)?.root)
    }

    pub fn live_entity(&self, address: Address) -> Option<Entity> {
        self.instance(address.instance)?.live_entity(address.node)
    }

    /// An entity as a holder. One of the host's needs a [`Transform`].
    pub fn holder(&self, entity: Entity) -> Option<Holder> {
        let holder = self.address(entity).map_or(Holder::Host(HostHolder(entity)), Holder::Ours);
        self.inheritance(holder).map(|_| holder)
    }

    pub fn holder_entity(&self, holder: Holder) -> Option<Entity> {
        match holder {
            Holder::Ours(address) => self.live_entity(address),
            Holder::Host(host) => (self.world.contains(host.0) && !is_ours(&self.world, host.0)).then_some(host.0),
            Holder::Nothing => None,
        }
    }

    /// A holder's global transform and inherited flags, as of the last propagation. `None` if it is gone.
    pub fn inheritance(&self, holder: Holder) -> Option<(DAffine3, NodeFlags)> {
        let entity = self.world.entity(self.holder_entity(holder)?).ok()?;
        if let Holder::Ours(_) = holder {
            return Some((entity.get::<&GlobalTransform>()?.0, entity.get::<&Inherited>()?.0));
        }
        let flags = entity.get::<&NodeFlags>().map_or(NodeFlags::ALL, |flags| *flags);
        Some((entity.get::<&Transform>()?.to_affine(), flags))
    }

    /// What a node or a root is under now: its holder if it is attached, or else its parent in the file.
    pub fn above(&self, address: Address) -> Option<Holder> {
        let instance = self.instance(address.instance)?;
        let attached = instance.attachments.get(address.node).map(|attachment| attachment.holder);
        attached.or_else(|| instance.file_parent(address.node).map(Holder::Ours))
    }

    /// A node or a root, then what it is under, and so on, as far as they are ours.
    pub(super) fn address_lineage(&self, address: Address) -> impl Iterator<Item = Address> {
        std::iter::successors(Some(address), |address| match self.above(*address)? {
            Holder::Ours(parent) => Some(parent),
            _ => None,
        })
    }

    pub fn parent(&self, entity: Entity) -> Option<Entity> {
        self.holder_entity(self.above(self.address(entity)?)?)
    }

    /// An entity, then its parent, and so on, through attachments. The last may be the host's.
    #[cfg(feature = "physics")]
    pub fn lineage(&self, entity: Entity) -> impl Iterator<Item = Entity> {
        std::iter::successors(Some(entity), |entity| self.parent(*entity))
    }

    /// The children that it has in its file and that are still under it, and then what is attached to it.
    pub fn children(&self, entity: Entity) -> impl Iterator<Item = Entity> {
        let own = self.address(entity).and_then(|address| Some((self.instance(address.instance)?, address.node)));
        let in_file = own.into_iter().flat_map(|(instance, node)| {
            let model = &instance.state.model;
            let listed = match (node, instance.scene) {
                (Some(node), _) => &model.nodes[node].children[..],
                (None, Some(scene)) => &model.scenes[scene].roots[..],
                (None, None) => model.hierarchy.order(),
            };
            let is_child = move |child: &usize| {
                model.hierarchy.parent(*child) == node && instance.attachments.get(Some(*child)).is_none()
            };
            listed.iter().copied().filter(is_child).filter_map(move |child| instance.live_entity(Some(child)))
        });
        let attached = self.followers.list.iter().filter(move |it| self.holder_entity(it.holder) == Some(entity));
        in_file.chain(attached.filter_map(|it| self.live_entity(it.child)))
    }
}
