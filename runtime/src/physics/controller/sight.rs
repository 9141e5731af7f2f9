//! Sweeps around a character or a vehicle: how far its camera can back away, and where the ground is under a foot.

use glam::DVec3;
use hecs::Entity;

use super::convex::Capsule;
use super::obstacles::{Hit, Obstacles, Source};
use super::surroundings::Surroundings;
use crate::physics::state::Physics;
use crate::scene::Scene;

/// Sweeps a sphere against what surrounds a character or a vehicle. It keeps its memory between sweeps.
#[derive(Default)]
pub(crate) struct SphereProbe(Obstacles);

impl SphereProbe {
    /// The share of `motion` that a sphere can go. It passes `target`, other characters and dynamic bodies, or the
    /// camera would leap in whenever one crossed.
    pub fn clear_share(
        &mut self,
        world: (&Physics, &Scene),
        target: Entity,
        sphere: (DVec3, f64),
        motion: DVec3,
    ) -> f64 {
        self.sweep(world, target, sphere, motion, false).map_or(1.0, |hit| hit.fraction)
    }

    /// The first thing that a sphere meets, of all that `target` would but for other characters.
    pub(super) fn sweep(
        &mut self,
        (physics, scene): (&Physics, &Scene),
        target: Entity,
        (center, radius): (DVec3, f64),
        motion: DVec3,
        meets_dynamic_bodies: bool,
    ) -> Option<Hit> {
        let controller = physics.controller(target);
        let around = Surroundings {
            world: &physics.world,
            surfaces: &physics.surfaces,
            instances: &physics.instances,
            scene,
            entity: target,
            collider: controller.map(|it| it.collider),
            has_meshes: controller.is_some_and(|it| it.settings.collides_with_meshes),
            floor: controller.and_then(|it| it.floor),
            loose_mass: 0.0,
        };
        let is_character = |source| matches!(source, Source::Collider(it) if physics.is_character_collider(it));
        let sphere = Capsule::sphere(center, radius);
        around.gather(&sphere.swept_bounds(motion, 0.0), &mut self.0, |obstacle, _| {
            (meets_dynamic_bodies || obstacle.dynamic.is_none()) && !is_character(obstacle.source)
        });
        self.0.sweep(&sphere, motion)
    }
}
