//! What physics does for animated characters: it takes their root motion, and finds the ground under their feet.

use glam::{DQuat, DVec3};
use hecs::Entity;

use super::Controller;
use crate::animation::CharacterPhysics;
use crate::physics::state::Physics;
use crate::scene::Scene;

impl Physics {
    /// The nearest enabled controller at or above a node, with its entity.
    fn controller_above(&self, scene: &Scene, node: Entity) -> Option<(Entity, &Controller)> {
        scene.lineage(node).find_map(|entity| Some((entity, self.controller(entity).filter(|it| it.is_enabled())?)))
    }
}

impl CharacterPhysics for Physics {
    fn drive(&mut self, scene: &Scene, node: Entity, displacement: DVec3, turn: DQuat) -> bool {
        let Some((entity, _)) = self.controller_above(scene, node) else { return false };
        self.add_root_motion(entity, displacement, turn)
    }

    #[cfg(feature = "avatar")]
    fn is_on_ground(&self, scene: &Scene, node: Entity) -> Option<bool> {
        self.controller_above(scene, node).map(|(_, controller)| controller.is_grounded())
    }

    #[cfg(feature = "avatar")]
    fn find_ground(&mut self, scene: &Scene, node: Entity, start: DVec3, down: DVec3) -> Option<[DVec3; 2]> {
        /// A sweep stands in for a ray. This is its sphere's radius, as a share of its length.
        const RADIUS: f64 = 1e-3;

        let own = self.controller_above(scene, node).map(|(entity, _)| entity);
        let own = own.or_else(|| Some(scene.locate(node)?.0.root)).filter(|_| (start + down).is_finite())?;
        let mut probe = std::mem::take(&mut self.controllers.foot_probe);
        let hit = probe.sweep((self, scene), own, (start, RADIUS * down.length()), down, true);
        self.controllers.foot_probe = probe;
        hit.map(|hit| [hit.point, hit.normal])
    }
}
