//! Motions, colliders and triggers.

use glam::{DQuat, DVec3};

use super::lists::{Dialect, DialectLists, ListId};
use super::shape::Shape;
use crate::state::State;

#[derive(Clone, Copy, PartialEq, Eq, State)]
pub(in crate::physics) enum MotionKind {
    Static,
    Kinematic,
    Dynamic,
}

/// Whatever is `None` follows from the colliders.
#[derive(Clone, State)]
pub(in crate::physics) struct Motion {
    #[state(data)]
    pub dialect: Dialect,
    pub kind: MotionKind,
    /// In kilograms. Zero, which only KHR allows, is infinite.
    pub mass: Option<f64>,
    /// In the node's space.
    pub center_of_mass: Option<DVec3>,
    /// In kg·m². A zero is infinite to KHR, and is to be computed to OMI.
    pub inertia_diagonal: Option<DVec3>,
    pub inertia_orientation: DQuat,
    /// As the file has them until the body is spawned. From then on they are live, in the world's space.
    pub linear_velocity: DVec3,
    pub angular_velocity: DVec3,
    pub gravity_factor: f64,
    pub computed: Computed,
}

/// What the simulation uses, for pointers to read where the file gives nothing.
#[derive(Clone, Default, State)]
pub(in crate::physics) struct Computed {
    pub mass: f64,
    pub center_of_mass: DVec3,
    pub inertia_diagonal: DVec3,
}

#[derive(Clone)]
pub(in crate::physics) enum Geometry {
    Listed(ListId),
    Own(Shape),
}

#[derive(Clone)]
pub(in crate::physics) struct Collider {
    pub node: usize,
    pub dialect: Dialect,
    pub geometry: Geometry,
    pub material: Option<ListId>,
    pub filter: Option<ListId>,
    /// Unless it is solid: the node of the trigger that it is, or is a part of.
    pub trigger: Option<usize>,
}

impl Collider {
    pub fn shape<'a>(&'a self, shapes: &'a DialectLists<Shape>) -> Option<&'a Shape> {
        match &self.geometry {
            Geometry::Listed(id) => shapes.get(*id),
            Geometry::Own(shape) => Some(shape),
        }
    }

    pub fn uses_shape(&self, shape: ListId) -> bool {
        matches!(self.geometry, Geometry::Listed(id) if id == shape)
    }
}
