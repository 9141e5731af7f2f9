//! Reads many nodes' global transforms at a fraction of the cost of looking each component up.

use glam::DAffine3;
use hecs::{Entity, ViewBorrow};

use super::{GlobalTransform, Inherited, Scene};
use crate::asset::NodeFlags;

pub(crate) struct Placements<'a>(ViewBorrow<'a, (&'static GlobalTransform, &'static Inherited)>);

impl Scene {
    pub fn placements(&self) -> Placements<'_> {
        Placements(self.world.view())
    }
}

impl Placements<'_> {
    /// A node's world matrix and inherited flags.
    #[inline]
    pub fn get(&self, entity: Entity) -> Option<(&DAffine3, NodeFlags)> {
        self.0.get(entity).map(|(global, inherited)| (&global.0, inherited.0))
    }
}
