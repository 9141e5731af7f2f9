//! Queries on the colliders.

mod displaced;
mod filter;
mod search;
mod shape;

use glam::{DVec3, Vec3};
use hecs::Entity;
use rapier3d::pipeline::{
    DebugColor, DebugRenderBackend, DebugRenderMode, DebugRenderObject, DebugRenderPipeline, DebugRenderStyle,
};
use rapier3d::prelude::{Collider, ColliderHandle, PhysicsWorld};

pub(super) use self::displaced::DisplacedCache;
pub use self::filter::QueryFilter;
pub use self::shape::QueryShape;
use super::data::{Dialect, Filter, ListId};
use super::frame::vector;
use super::rays::first_solid;
use super::state::Physics;
use crate::scene::{InstanceRef, Ray};

/// Where a ray or a cast shape met a collider, in the world's space.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RayHit {
    /// The collider's node. For one that you added, the [entity that stands for it](crate::Runtime::set_collider_entity).
    pub node: Entity,
    /// The node whose motion it belongs to, if it has one.
    pub body: Option<Entity>,
    /// The point of the collider that was hit; the ray's origin if the cast began inside it.
    pub point: DVec3,
    /// Of unit length; zero if the cast began inside the collider.
    pub normal: DVec3,
    /// In metres from the ray's origin. For a shape, how far its centre went.
    pub distance: f64,
    /// The collider in [rapier's world](crate::Runtime::rapier).
    pub collider: ColliderHandle,
}

/// A collider that a shape [overlaps](crate::Runtime::overlaps).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Overlap {
    /// The collider's node. For one that you added, the [entity that stands for it](crate::Runtime::set_collider_entity).
    pub node: Entity,
    /// The node whose motion it belongs to, if it has one.
    pub body: Option<Entity>,
    /// The collider in [rapier's world](crate::Runtime::rapier).
    pub collider: ColliderHandle,
}

/// What a line of a [collider's outline](crate::Runtime::collider_outlines) belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outline {
    /// A collider that nothing has moved.
    Static,
    /// A collider that is moved, and is not pushed back.
    Kinematic,
    /// A dynamic body that is being simulated.
    Awake,
    /// A dynamic body at rest.
    Asleep,
    /// A trigger.
    Trigger,
}

impl Physics {
    /// A graph's ray, as of the last step.
    ///
    /// With a filter, an instance and an index into its collision filters, the ray collides as a collider would.
    pub fn cast_ray(&self, ray: Ray, length: f64, filter: Option<(InstanceRef, usize)>) -> Option<RayHit> {
        let (ray, length) = search::checked(ray, length)?;
        let filter = filter.and_then(|(instance, index)| {
            let data = &self.instances.get(instance.id)?.data;
            [Dialect::Khr, Dialect::Omi]
                .iter()
                .find_map(|list| data.filters.get(ListId { list: *list as usize, index }).cloned())
        });
        let accepts = |handle: ColliderHandle, _: &Collider| {
            filter.is_none() || Filter::allows_pair(filter.as_deref(), self.surfaces.filter(handle))
        };
        let (handle, hit) = first_solid(&self.world, [ray.origin, ray.direction].map(vector), length, accepts)?;
        Some(self.ray_hit(handle, ray, hit.time_of_impact, hit.normal))
    }

    /// The ray's direction is of unit length.
    fn ray_hit(&self, collider: ColliderHandle, ray: Ray, distance: f32, normal: Vec3) -> RayHit {
        let (owner, distance) = (self.owner_of(collider, &self.world.colliders[collider]), f64::from(distance));
        let point = ray.origin + ray.direction * distance;
        RayHit { node: owner.entity(), body: owner.body(), point, normal: normal.as_dvec3(), distance, collider }
    }

    /// The height of the lowest collider or wheel.
    pub fn lowest_point(&self) -> Option<f64> {
        let solids = self
            .world
            .colliders
            .iter_enabled()
            .filter(|(_, it)| !it.is_sensor() && it.shape().as_halfspace().is_none());
        let wheels = self.instances.values().flat_map(|own| &own.chassis).filter_map(|it| it.lowest_point(&self.world));
        solids.map(|(_, collider)| collider.compute_aabb().mins.y).chain(wheels).reduce(f32::min).map(f64::from)
    }

    /// Whether something can fall, and there is nothing solid but dynamic bodies.
    pub fn lacks_ground(&self) -> bool {
        let falls = |body: &rapier3d::prelude::RigidBody| body.is_dynamic() && body.gravity_scale() > 0.0;
        let is_ground =
            |it: &Collider| !it.is_sensor() && it.parent().is_none_or(|body| !self.world.bodies[body].is_dynamic());
        self.world.gravity.y < 0.0
            && self.world.bodies.iter().any(|(_, body)| falls(body))
            && !self
                .world
                .colliders
                .iter_enabled()
                .any(|(handle, it)| is_ground(it) && !self.is_character_collider(handle))
    }

    pub fn outlines(&self, draw: impl FnMut([DVec3; 2], Outline)) {
        struct LineSink<'a, Draw>(&'a PhysicsWorld, Draw);

        impl<Draw: FnMut([DVec3; 2], Outline)> DebugRenderBackend for LineSink<'_, Draw> {
            fn draw_line(&mut self, object: DebugRenderObject, from: Vec3, to: Vec3, _: DebugColor) {
                let DebugRenderObject::Collider(_, collider) = object else { return };
                let kind = match collider.parent().map(|body| &self.0.bodies[body]) {
                    _ if !collider.is_enabled() => return,
                    _ if collider.is_sensor() => Outline::Trigger,
                    Some(body) if body.is_kinematic() => Outline::Kinematic,
                    Some(body) if body.is_dynamic() && body.is_sleeping() => Outline::Asleep,
                    Some(body) if body.is_dynamic() => Outline::Awake,
                    _ => Outline::Static,
                };
                self.1([from.as_dvec3(), to.as_dvec3()], kind);
            }
        }

        let mut pipeline = DebugRenderPipeline::new(DebugRenderStyle::default(), DebugRenderMode::COLLIDER_SHAPES);
        pipeline.render_colliders(&mut LineSink(&self.world, draw), &self.world.bodies, &self.world.colliders);
    }
}
