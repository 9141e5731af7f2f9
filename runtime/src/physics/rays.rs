//! Ray casts against solid colliders, for queries, wheels and hover thrusters.

use glam::Vec3;
use rapier3d::prelude::{Collider, ColliderHandle, PhysicsWorld, QueryFilter, RayIntersection, RigidBodyHandle};

use super::surfaces::Surfaces;

/// The first solid collider along a ray that `accepts` takes. `direction` is of unit length.
pub(super) fn first_solid(
    world: &PhysicsWorld,
    [origin, direction]: [Vec3; 2],
    length: f32,
    accepts: impl Fn(ColliderHandle, &Collider) -> bool,
) -> Option<(ColliderHandle, RayIntersection)> {
    let accepts = |handle, collider: &Collider| collider.is_enabled() && accepts(handle, collider);
    let filter = QueryFilter::default().exclude_sensors().predicate(&accepts);
    world.cast_ray_and_get_normal(&rapier3d::prelude::Ray::new(origin, direction), length, true, filter)
}

/// Accepts the colliders that a body's own would collide with.
pub(super) fn ground_for<'a>(
    world: &'a PhysicsWorld,
    surfaces: &'a Surfaces,
    body: RigidBodyHandle,
) -> impl Fn(ColliderHandle, &Collider) -> bool + 'a {
    let own = world.bodies[body].colliders().iter().copied().find(|it| !world.colliders[*it].is_sensor());
    move |handle, collider| collider.parent() != Some(body) && own.is_none_or(|own| surfaces.allows_pair(own, handle))
}
