//! The components of a node's entity, beside [`Transform`](crate::Transform) and [`NodeFlags`].

use std::sync::Arc;

use glam::DAffine3;

use super::Instance;
use crate::asset::NodeFlags;

/// Component: which glTF node an entity is.
#[derive(Debug)]
pub struct Node {
    pub(super) instance: Instance,
    pub(super) index: usize,
    pub(super) name: Option<Arc<str>>,
}

impl Node {
    /// The instance that the node belongs to.
    pub fn instance(&self) -> Instance {
        self.instance
    }

    /// The node's index in its file.
    pub fn index(&self) -> usize {
        self.index
    }

    /// The node's name in its file.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }
}

/// Component: from a node's space to the world's. The runtime keeps it up to date.
#[derive(Debug)]
pub struct GlobalTransform(pub(super) DAffine3);

impl GlobalTransform {
    /// The transform as a matrix.
    pub fn affine(&self) -> DAffine3 {
        self.0
    }
}

/// Component: a node's flags combined with those of all its ancestors.
pub(crate) struct Inherited(pub NodeFlags);

/// Component: the morph target weights of a node whose mesh has any.
#[derive(Debug)]
pub struct MorphWeights {
    pub(super) weights: Box<[f64]>,
    pub(super) names: Arc<[String]>,
}

impl MorphWeights {
    /// One weight for each target.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// One weight for each target, to change.
    pub fn weights_mut(&mut self) -> &mut [f64] {
        &mut self.weights
    }

    /// One name for each target; empty where the file gives none.
    pub fn names(&self) -> &[String] {
        &self.names
    }
}
