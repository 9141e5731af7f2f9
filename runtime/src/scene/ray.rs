//! The ray that picking, cameras and physics share.

use glam::DVec3;

use crate::state::State;

/// A half-line in the world's space.
#[derive(Clone, Copy, Debug, PartialEq, State)]
pub struct Ray {
    /// Where it starts.
    pub origin: DVec3,
    /// Which way it goes. The length does not matter.
    pub direction: DVec3,
}

impl Ray {
    /// A ray from `origin` along `direction`.
    pub fn new(origin: impl Into<DVec3>, direction: impl Into<DVec3>) -> Self {
        Self { origin: origin.into(), direction: direction.into() }
    }
}
