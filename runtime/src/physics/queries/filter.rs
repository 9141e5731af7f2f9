//! Which colliders a query considers.

use hecs::Entity;
use rapier3d::prelude::{Collider, ColliderHandle};

use crate::physics::state::Physics;
use crate::scene::{Instance, Scene};

/// Which colliders a query considers. It starts with every solid one, and a collider must pass each test that is added.
///
/// ```
/// # use gltf_runtime::{Ray, Runtime, hecs::Entity, physics::QueryFilter};
/// # let (runtime, player) = (Runtime::new(), Entity::DANGLING);
/// let shot = Ray::new([0.0, 1.5, 0.0], [0.0, 0.0, 1.0]);
/// let hit = runtime.cast_ray_with(shot, 50.0, QueryFilter::new().excluding(&[player]).not_in_systems(&["foliage"]));
/// ```
#[derive(Clone, Copy, Default)]
#[must_use]
pub struct QueryFilter<'a> {
    has_triggers: bool,
    lacks_solids: bool,
    is_dynamic: Option<bool>,
    excluded: &'a [Entity],
    excluded_instance: Option<Instance>,
    systems: Option<&'a [&'a str]>,
    excluded_systems: &'a [&'a str],
    predicate: Option<&'a dyn Fn(Entity) -> bool>,
}

impl<'a> QueryFilter<'a> {
    /// Every solid collider, and no trigger.
    pub fn new() -> Self {
        Self::default()
    }

    /// Triggers as well as solid colliders.
    pub fn with_triggers(self) -> Self {
        Self { has_triggers: true, lacks_solids: false, ..self }
    }

    /// Triggers, and no solid colliders.
    pub fn only_triggers(self) -> Self {
        Self { has_triggers: true, lacks_solids: true, ..self }
    }

    /// Only the colliders of dynamic bodies.
    pub fn only_dynamic(self) -> Self {
        Self { is_dynamic: Some(true), ..self }
    }

    /// Only static and kinematic colliders.
    pub fn without_dynamic(self) -> Self {
        Self { is_dynamic: Some(false), ..self }
    }

    /// Leaves out the colliders at or below these entities. So a body's node leaves out the body, and an instance's
    /// root the instance, each with all that is attached to it. It replaces an earlier list.
    pub fn excluding(self, entities: &'a [Entity]) -> Self {
        Self { excluded: entities, ..self }
    }

    /// Leaves out an instance's own colliders. It replaces an earlier instance.
    pub fn excluding_instance(self, instance: Instance) -> Self {
        Self { excluded_instance: Some(instance), ..self }
    }

    /// Only colliders whose file lists one of these among their `collisionSystems`.
    pub fn in_systems(self, systems: &'a [&'a str]) -> Self {
        Self { systems: Some(systems), ..self }
    }

    /// Leaves out colliders whose file lists one of these among their `collisionSystems`.
    pub fn not_in_systems(self, systems: &'a [&'a str]) -> Self {
        Self { excluded_systems: systems, ..self }
    }

    /// Only colliders whose node the predicate accepts. It is asked in no fixed order, and about some that are not hit.
    pub fn matching(self, predicate: &'a dyn Fn(Entity) -> bool) -> Self {
        Self { predicate: Some(predicate), ..self }
    }

    pub(super) fn accepts(
        &self,
        physics: &Physics,
        scene: &Scene,
        handle: ColliderHandle,
        collider: &Collider,
    ) -> bool {
        let is_dynamic = || collider.parent().is_some_and(|body| physics.world.bodies[body].is_dynamic());
        let is_wanted_kind = if collider.is_sensor() { self.has_triggers } else { !self.lacks_solids };
        if !is_wanted_kind || self.is_dynamic.is_some_and(|wanted| wanted != is_dynamic()) {
            return false;
        }
        let filter = physics.surfaces.filter(handle);
        let is_in = |systems: &[&str]| filter.is_some_and(|filter| systems.iter().any(|name| filter.is_in(name)));
        if !self.systems.is_none_or(is_in) || is_in(self.excluded_systems) {
            return false;
        }
        let owner = physics.owner_of(handle, collider);
        let excluded_instance = self.excluded_instance.filter(|it| scene.instance(*it).is_some());
        let is_excluded = excluded_instance.is_some() && excluded_instance == owner.node().map(|it| it.instance)
            || !self.excluded.is_empty() && scene.lineage(owner.entity()).any(|it| self.excluded.contains(&it));
        !is_excluded && self.predicate.is_none_or(|accepts| accepts(owner.entity()))
    }
}

impl std::fmt::Debug for QueryFilter<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("QueryFilter").field("excluded", &self.excluded).finish_non_exhaustive()
    }
}
