//! What one instance has in the simulation.

use std::ops::Range;
use std::sync::Arc;

use glam::DAffine3;
use rapier3d::prelude::{ColliderHandle, RigidBodyHandle};

use super::data::{NodeMap, PhysicsData};
use super::fields::FieldShape;
use super::frame::Frame;
use super::joints::JointLink;
use super::vehicle::Chassis;
use crate::state::State;

/// The bodies, colliders, joints and vehicles of one instance.
#[derive(State)]
pub(super) struct InstanceBodies {
    #[state(data)]
    pub data: Arc<PhysicsData>,
    /// By node: the body that it is part of.
    #[state(data)]
    pub owners: Box<[Option<Owner>]>,
    /// Parents first.
    pub handles: Box<[RigidBodyHandle]>,
    /// In the order of their nodes' indices.
    pub colliders: Box<[AttachedCollider]>,
    /// The bodies that are under a simulated body, parents first.
    pub nested: Vec<RigidBodyHandle>,
    /// Whether the nested bodies' nodes have to be placed again.
    pub has_moved_nested: bool,
    /// Whether any of it was attached, when attachments were last taken in.
    pub has_attachments: bool,
    /// The instance's placement at the last synchronisation.
    pub placement: DAffine3,
    pub links: Vec<JointLink>,
    /// The nodes of joints that have no link yet, since one of their ends is scaled to nothing.
    pub unlinked: Vec<usize>,
    pub field_shapes: NodeMap<FieldShape>,
    pub chassis: Box<[Chassis]>,
}

/// The body that a node is part of.
#[derive(Clone, Copy)]
pub(super) struct Owner {
    /// An index into [`InstanceBodies::handles`].
    pub index: usize,
    /// The body's own node.
    pub node: usize,
}

/// One of the file's colliders, on its body.
#[derive(State)]
pub(super) struct AttachedCollider {
    /// An index into the file's colliders.
    #[state(data)]
    pub index: usize,
    #[state(data)]
    pub node: usize,
    pub body: RigidBodyHandle,
    /// `None` until its shape first has a size.
    pub handle: Option<ColliderHandle>,
    /// Where it is on its body; `None` while it is disabled.
    pub frame: Option<Frame>,
}

impl InstanceBodies {
    /// The body that a node is part of, and that body's own node.
    pub fn owner(&self, node: usize) -> Option<(RigidBodyHandle, usize)> {
        let owner = (*self.owners.get(node)?)?;
        Some((self.handles[owner.index], owner.node))
    }

    /// The body whose own node this is.
    pub fn body_at(&self, node: usize) -> Option<RigidBodyHandle> {
        self.owner(node).filter(|(_, own_node)| *own_node == node).map(|(handle, _)| handle)
    }

    /// The positions in `colliders` of those on a node.
    pub fn colliders_on(&self, node: usize) -> Range<usize> {
        self.colliders.partition_point(|it| it.node < node)..self.colliders.partition_point(|it| it.node <= node)
    }

    pub fn invalidate_field_shapes(&mut self) {
        for shape in self.field_shapes.values_mut() {
            shape.invalidate();
        }
    }
}
