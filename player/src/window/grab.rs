//! Dragging a dynamic body with the pointer.

use gltf_runtime::glam::{DVec3, Vec3};
use gltf_runtime::hecs::Entity;
use gltf_runtime::physics::Push;
use gltf_runtime::{Ray, Runtime};

/// The held point closes its gap to the pointer with this time constant, in seconds.
const PULL_SECONDS: f32 = 0.08;

/// A held body loses its spin with this time constant, so that it hangs instead of whirling.
const SETTLE_SECONDS: f32 = 0.3;

/// In m/s². It keeps a body that is caught on something from being torn through it.
const MAX_ACCELERATION: f32 = 200.0;

pub struct Grab {
    node: Entity,
    /// In the body's space.
    point: Vec3,
    /// From the camera, along the pointer's ray.
    distance: f64,
}

impl Grab {
    /// Takes hold of what a ray meets first, if that can be moved.
    pub fn along(ray: Ray, runtime: &Runtime) -> Option<Self> {
        let hit = runtime.cast_ray(ray, f64::INFINITY)?;
        let body = runtime.rapier().bodies.get(runtime.rigid_body(hit.node)?).filter(|body| body.is_dynamic())?;
        Some(Self {
            node: hit.node,
            point: body.position().inverse_transform_point(hit.point.as_vec3()),
            distance: hit.distance,
        })
    }

    pub fn pull(&self, ray: Ray, runtime: &mut Runtime, dt: f64) -> Option<()> {
        let (handle, dt) = (runtime.rigid_body(self.node)?, dt as f32);
        let body = runtime.rapier_mut().bodies.get_mut(handle)?;
        body.set_angvel(body.angvel() * (-dt / SETTLE_SECONDS).exp(), true);

        let point = *body.position() * self.point;
        let target: DVec3 = ray.origin + ray.direction.normalize() * self.distance;
        let wanted = (target.as_vec3() - point) / PULL_SECONDS.max(2.0 * dt);
        let (direction, change) = (wanted - body.velocity_at_point(point)).normalize_and_length();
        let (properties, lever) =
            (&body.mass_properties().local_mprops, (point - body.center_of_mass()).cross(direction));
        let give = properties.inv_mass + lever.dot(properties.world_inv_inertia(body.rotation()) * lever);
        let impulse = direction * change.min(MAX_ACCELERATION * dt) / give;
        runtime.apply_impulse(self.node, Push::linear(impulse).at(point)).ok()
    }
}
