//! Queries on the colliders, as of the last step.

use glam::{DVec3, Vec3};
use hecs::Entity;
use rapier3d::pipeline::{
    DebugColor, DebugRenderBackend, DebugRenderMode, DebugRenderObject, DebugRenderPipeline, DebugRenderStyle,
};
use rapier3d::prelude::{Collider, ColliderHandle, PhysicsWorld};

use super::data::{Dialect, Filter, ListId};
use super::frame::{real, vector};
use super::rays::first_solid;
use super::state::Physics;
use crate::scene::{InstanceRef, Ray};

/// Where a ray met a solid collider, in the world's space.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RayHit {
    /// The collider's node.
    pub node: Entity,
    /// The node whose motion it belongs to, if it has one.
    pub body: Option<Entity>,
    /// The point that was hit.
    pub point: DVec3,
    /// Of unit length; zero if the ray began inside the collider.
    pub normal: DVec3,
    /// In metres from the ray's origin.
    pub distance: f64,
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
    /// With a filter, an instance and an index into its collision filters, the ray collides as a collider would.
    pub fn cast_ray(&self, ray: Ray, length: f64, filter: Option<(InstanceRef, usize)>) -> Option<RayHit> {
        let direction = ray.direction.try_normalize().filter(|_| ray.origin.is_finite() && length >= 0.0)?;
        let filter = filter.and_then(|(instance, index)| {
            let data = &self.instances.get(instance.id)?.data;
            [Dialect::Khr, Dialect::Omi]
                .iter()
                .find_map(|list| data.filters.get(ListId { list: *list as usize, index }).cloned())
        });
        let accepts = |handle: ColliderHandle, _: &Collider| {
            let surface = self.surfaces.0.get(handle.0);
            surface.is_some_and(|it| filter.is_none() || Filter::allows_pair(filter.as_deref(), it.filter.as_deref()))
        };
        let (handle, hit) = first_solid(&self.world, [vector(ray.origin), vector(direction)], real(length), accepts)?;
        let (surface, distance) = (self.surfaces.0.get(handle.0)?, f64::from(hit.time_of_impact));
        Some(RayHit {
            node: surface.node.entity,
            body: surface.motion.map(|motion| motion.entity),
            point: ray.origin + direction * distance,
            normal: hit.normal.as_dvec3(),
            distance,
        })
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
            && !self.world.colliders.iter_enabled().any(|(_, collider)| is_ground(collider))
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
