//! Dragging a dynamic body with the pointer, as a scenario's `grab` and `drag` steps do.

use glam::{DVec3, Vec3};
use rapier3d::prelude::{Collider, QueryFilter, RigidBodyHandle};
use serde::{Deserialize, Serialize};

use super::{Builtin, Runtime};
use crate::scene::{Mismatch, Ray, SavedEntity};
use crate::state::State;
use crate::value::portable::Portable;

/// The held point closes its gap to the pointer with this time constant, in seconds.
const PULL_SECONDS: f32 = 0.08;

/// A held body loses its spin with this time constant, so that it hangs instead of whirling.
const SETTLE_SECONDS: f32 = 0.3;

/// In m/s². It keeps a body that is caught on something from being torn through it.
const MAX_ACCELERATION: f32 = 200.0;

/// A point of a dynamic body that the user holds.
#[derive(Clone, Copy, State)]
pub(crate) struct Grab {
    /// The index and the generation of the body's rapier handle.
    body: (u32, u32),
    /// In the body's space.
    point: Vec3,
    /// From the camera, along the pointer's ray, in metres.
    distance: f64,
    /// The pointer's ray; `None` until it has moved.
    pub toward: Option<Ray>,
}

/// A [`Grab`] in the portable part of a save.
#[derive(Serialize, Deserialize)]
pub(super) struct SavedGrab {
    /// Any node of the body.
    node: SavedEntity,
    point: Portable<DVec3>,
    distance: Portable<f64>,
    /// Its origin and its direction.
    toward: Option<[Portable<DVec3>; 2]>,
}

impl Grab {
    /// Grabs what a ray hits first, if that is a dynamic body. The ray may start inside the visitor.
    pub fn along(ray: Ray, runtime: &Runtime) -> Option<Self> {
        let direction = ray.direction.try_normalize().filter(|_| ray.origin.is_finite())?;
        let (world, ray) = (runtime.rapier(), rapier3d::prelude::Ray::new(ray.origin.as_vec3(), direction.as_vec3()));
        let visitor = runtime.find_builtin(Builtin::Visitor);
        let feet = visitor.and_then(|visitor| runtime.find_node(visitor, 0).ok());
        let own = feet.and_then(|feet| runtime.rigid_body(feet));
        let capsule = feet.and_then(|feet| Some(runtime.controller(feet).ok()?.collider()));
        let is_other =
            |handle, it: &Collider| it.is_enabled() && Some(handle) != capsule && (own.is_none() || it.parent() != own);
        let filter = QueryFilter::default().exclude_sensors().predicate(&is_other);
        let (collider, distance) = world.cast_ray(&ray, f32::MAX, true, filter)?;
        let body = world.colliders[collider].parent().filter(|body| world.bodies[*body].is_dynamic())?;
        let point = world.bodies[body].position().inverse_transform_point(ray.point_at(distance));
        Some(Self { body: body.into_raw_parts(), point, distance: distance.into(), toward: None })
    }

    fn handle(&self) -> RigidBodyHandle {
        RigidBodyHandle::from_raw_parts(self.body.0, self.body.1)
    }

    /// Applies the impulse that moves the held point toward the pointer, for a tick of `dt` seconds.
    pub fn pull(&self, runtime: &mut Runtime, dt: f64) {
        let Some(ray) = self.toward else { return };
        let Some(body) = runtime.rapier_mut().bodies.get_mut(self.handle()) else { return };
        let dt = dt as f32;
        body.set_angvel(body.angvel() * (-dt / SETTLE_SECONDS).exp(), true);

        let Some(along) = ray.direction.try_normalize() else { return };
        let point = *body.position() * self.point;
        let target: DVec3 = ray.origin + along * self.distance;
        let wanted = (target.as_vec3() - point) / PULL_SECONDS.max(2.0 * dt);
        let (direction, change) = (wanted - body.velocity_at_point(point)).normalize_and_length();
        let properties = &body.mass_properties().local_mprops;
        let lever = (point - body.center_of_mass()).cross(direction);
        let inverse_mass = properties.inv_mass + lever.dot(properties.world_inv_inertia(body.rotation()) * lever);
        let impulse = direction * change.min(MAX_ACCELERATION * dt) / inverse_mass;
        if impulse.is_finite() {
            body.apply_impulse_at_point(impulse, point, true);
        }
    }
}

impl SavedGrab {
    /// `None` if nothing is held, or only a body of the host's own.
    pub fn of(runtime: &Runtime) -> Option<Self> {
        let grab = runtime.state.grab?;
        let is_held = |node: &hecs::Entity| runtime.rigid_body(*node) == Some(grab.handle());
        let node = runtime.scene.instances().find_map(|instance| instance.entities.iter().copied().find(is_held))?;
        Some(Self {
            node: runtime.scene.save_entity(node)?,
            point: Portable(grab.point.as_dvec3()),
            distance: Portable(grab.distance),
            toward: grab.toward.map(|ray| [ray.origin, ray.direction].map(Portable)),
        })
    }

    pub fn load(self, runtime: &mut Runtime) -> Result<(), Mismatch> {
        let body = runtime.rigid_body(runtime.scene.load_entity(self.node)?);
        runtime.state.grab = body.map(|body| Grab {
            body: body.into_raw_parts(),
            point: self.point.0.as_vec3(),
            distance: self.distance.0,
            toward: self.toward.map(|[origin, direction]| Ray { origin: origin.0, direction: direction.0 }),
        });
        Ok(())
    }
}

impl Runtime {
    /// What the user holds. It is the runtime's state so that snapshots and saves have it.
    pub(crate) fn grab_mut(&mut self) -> &mut Option<Grab> {
        &mut self.state.grab
    }
}
