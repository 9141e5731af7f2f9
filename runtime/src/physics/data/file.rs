//! All of one file's physics.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::body::{Collider, Motion};
use super::field::{Field, WorldGravity};
use super::joint::{Joint, JointSettings};
use super::lists::{DialectLists, ListId, NodeMap};
use super::marker::{Seat, SpawnPoint};
use super::shape::Shape;
use super::surface::{Filter, Material};
use super::vehicle::{ThrusterSettings, Vehicle, WheelSettings};
use crate::state::{Sparse, State};

/// An asset's physics, shared by its instances. The maps are by node index.
#[derive(Default)]
pub(crate) struct PhysicsData {
    /// As the file has them. Each instance starts with a copy.
    pub(in crate::physics) properties: Properties,
    pub(in crate::physics) filters: DialectLists<Arc<Filter>>,
    /// Solid ones and triggers.
    pub(in crate::physics) colliders: Vec<Collider>,
    pub(in crate::physics) wheels: BTreeMap<usize, ListId>,
    pub(in crate::physics) thrusters: BTreeMap<usize, ListId>,
    /// Each with the node of its pilot's seat.
    pub(in crate::physics) vehicles: BTreeMap<usize, (Vehicle, Option<usize>)>,
    pub(in crate::physics) seats: BTreeMap<usize, Seat>,
    pub(in crate::physics) spawn_points: BTreeMap<usize, SpawnPoint>,
}

/// The part of a file's physics that pointers can write.
#[derive(Clone, Default, State)]
pub(in crate::physics) struct Properties {
    pub shapes: DialectLists<Shape>,
    pub materials: DialectLists<Material>,
    pub joint_settings: DialectLists<JointSettings>,
    /// Only the first list is used.
    pub wheel_settings: DialectLists<WheelSettings>,
    /// One list for each kind of thruster.
    pub thruster_settings: DialectLists<ThrusterSettings>,
    pub gravity: Option<WorldGravity>,
    /// By node index.
    pub motions: Sparse<Box<Motion>>,
    pub joints: NodeMap<Joint>,
    pub fields: NodeMap<Field>,
}

impl Properties {
    pub fn motion(&self, node: usize) -> Option<&Motion> {
        self.motions.get(node)?.as_deref()
    }

    pub fn motion_mut(&mut self, node: usize) -> Option<&mut Motion> {
        self.motions.get_mut(node)?.as_deref_mut()
    }
}
