//! Dragging a dynamic body with the pointer.

use glam::{DVec3, Vec3};
use hecs::Entity;
use rapier3d::prelude::{Collider, QueryFilter, RigidBodyHandle};

use crate::runtime::Runtime;
use crate::scene::Ray;

/// The held point closes its gap to the pointer with this time constant, in seconds.
const PULL_SECONDS: f32 = 0.08;

/// A held body loses its spin with this time constant, so that it hangs instead of whirling.
const SETTLE_SECONDS: f32 = 0.3;

/// In m/s². It keeps a body that is caught on something from being torn through it.
const MAX_ACCELERATION: f32 = 200.0;

pub(super) struct Grab {
    body: RigidBodyHandle,
    /// In the body's space.
    point: Vec3,
    /// From the camera, along the pointer's ray.
    distance: f64,
    /// Where the pointer is; `None` until it has moved.
    pub toward: Option<Ray>,
}

impl Grab {
    /// Takes hold of what a ray meets first, if that can be moved. The ray may start within the `visitor`.
    pub fn along(ray: Ray, runtime: &Runtime, visitor: Option<Entity>) -> Option<Self> {
        let direction = ray.direction.try_normalize().filter(|_| ray.origin.is_finite())?;
        let (world, ray) = (runtime.rapier(), rapier3d::prelude::Ray::new(ray.origin.as_vec3(), direction.as_vec3()));
        let own = visitor.and_then(|visitor| runtime.rigid_body(visitor));
        let is_other = |_, it: &Collider| it.is_enabled() && (own.is_none() || it.parent() != own);
        let filter = QueryFilter::default().exclude_sensors().predicate(&is_other);
        let (collider, distance) = world.cast_ray(&ray, f32::MAX, true, filter)?;
        let body = world.colliders[collider].parent().filter(|body| world.bodies[*body].is_dynamic())?;
        let point = world.bodies[body].position().inverse_transform_point(ray.point_at(distance));
        Some(Self { body, point, distance: distance.into(), toward: None })
    }

    pub fn pull(&self, runtime: &mut Runtime, dt: f64) -> Option<()> {
        let (ray, dt) = (self.toward?, dt as f32);
        let body = runtime.rapier_mut().bodies.get_mut(self.body)?;
        body.set_angvel(body.angvel() * (-dt / SETTLE_SECONDS).exp(), true);

        let point = *body.position() * self.point;
        let target: DVec3 = ray.origin + ray.direction.try_normalize()? * self.distance;
        let wanted = (target.as_vec3() - point) / PULL_SECONDS.max(2.0 * dt);
        let (direction, change) = (wanted - body.velocity_at_point(point)).normalize_and_length();
        let (properties, lever) =
            (&body.mass_properties().local_mprops, (point - body.center_of_mass()).cross(direction));
        let give = properties.inv_mass + lever.dot(properties.world_inv_inertia(body.rotation()) * lever);
        let impulse = direction * change.min(MAX_ACCELERATION * dt) / give;
        impulse.is_finite().then(|| body.apply_impulse_at_point(impulse, point, true))
    }
}
