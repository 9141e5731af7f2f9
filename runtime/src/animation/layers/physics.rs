//! What animation needs of physics, which a build may lack.

use glam::{DQuat, DVec3};
use hecs::Entity;

use crate::scene::Scene;

/// The defaults are those of a world with no physics. A node's controller is the nearest one at or above it.
pub(crate) trait CharacterPhysics {
    /// Adds a displacement and a turn, in the world's space, to this tick's walk of a node's controller.
    /// Returns false if it has none.
    fn drive(&mut self, _: &Scene, _node: Entity, _displacement: DVec3, _turn: DQuat) -> bool {
        false
    }

    /// Whether a node's controller stands on something. `None` if it has none.
    #[cfg(feature = "avatar")]
    fn is_on_ground(&self, _: &Scene, _node: Entity) -> Option<bool> {
        None
    }

    /// The point and the normal at which a way down from `start` first meets what a node's character can stand on.
    #[cfg(feature = "avatar")]
    fn find_ground(&mut self, _: &Scene, _node: Entity, _start: DVec3, _down: DVec3) -> Option<[DVec3; 2]> {
        None
    }
}

#[cfg(not(feature = "physics"))]
impl CharacterPhysics for crate::subsystem::Disabled {}
