//! A host's ray casts, shape casts and overlap tests.

use std::sync::Arc;

use glam::{DVec3, Vec3};
use rapier3d::parry::bounding_volume::{Aabb, BoundingVolume};
use rapier3d::parry::partitioning::{Bvh, BvhLeafCost, BvhNode};
use rapier3d::parry::query::{self, RayCast, ShapeCastOptions};
use rapier3d::prelude::{Collider, ColliderHandle, Cuboid, Pose, Ray as RapierRay, Shape};

use super::displaced::Displaced;
use super::shape::{FARTHEST, PlacedShape, is_in_reach};
use super::{Overlap, QueryFilter, QueryShape, RayHit};
use crate::physics::frame::{real, vector};
use crate::physics::rays::cast_on_shape;
use crate::physics::state::Physics;
use crate::scene::{Ray, Scene};

/// One query's view of the colliders.
pub(crate) struct Search<'a> {
    physics: &'a Physics,
    scene: &'a Scene,
    filter: QueryFilter<'a>,
    displaced: Arc<Displaced>,
}

/// Where a ray or a shape first touches one collider, in the world's space.
#[derive(Clone, Copy)]
struct Touch {
    distance: f32,
    normal: Vec3,
    /// `None` if it is on the ray.
    point: Option<Vec3>,
}

impl BvhLeafCost for Touch {
    fn cost(&self) -> f32 {
        self.distance
    }
}

impl Physics {
    pub fn search<'a>(&'a self, scene: &'a Scene, filter: QueryFilter<'a>) -> Search<'a> {
        Search { physics: self, scene, filter, displaced: self.displaced.get(self, scene) }
    }

    /// The broad phase's tree, whose leaves are the indices of colliders.
    pub(super) fn bvh(&self) -> &Bvh {
        self.world.query_pipeline().bvh
    }
}

/// A ray with a direction of unit length, and its length for rapier. `None` if any of it is not a sane number.
pub(super) fn checked(ray: Ray, length: f64) -> Option<(Ray, f32)> {
    let direction = (ray.direction / ray.direction.abs().max_element()).try_normalize()?;
    (is_in_reach(ray.origin) && length >= 0.0).then(|| (Ray { direction, ..ray }, real(length.min(4.0 * FARTHEST))))
}

impl<'a> Search<'a> {
    pub fn cast_ray(&self, ray: Ray, length: f64) -> Option<RayHit> {
        let (ray, length) = checked(ray, length)?;
        let path = RapierRay::new(vector(ray.origin), vector(ray.direction));
        self.nearest(ray, length, Vec3::ZERO, |shape, pose, length| {
            let hit = cast_on_shape(shape, pose, &path, length)?;
            Some(Touch { distance: hit.time_of_impact, normal: hit.normal, point: None })
        })
    }

    pub fn cast_shape(&self, shape: QueryShape, ray: Ray, length: f64) -> Option<RayHit> {
        if shape == QueryShape::sphere(0.0) {
            return self.cast_ray(ray, length);
        }
        let (ray, length) = checked(ray, length)?;
        let moving = shape.place(ray.origin)?;
        let reach = moving.shape().compute_aabb(&Pose::from_rotation(moving.pose.rotation)).half_extents();
        self.nearest(ray, length, reach, |shape, pose, length| {
            sweep(&moving, vector(ray.direction), length, shape, pose)
        })
    }

    pub fn overlaps(self, shape: QueryShape, center: DVec3) -> impl Iterator<Item = Overlap> + 'a {
        let (physics, placed) = (self.physics, shape.place(center));
        let bounds = placed.map_or(Aabb::new_invalid(), |it| it.shape().compute_aabb(&it.pose));
        let mut leaves = physics.bvh().leaves(move |node| placed.is_some() && node.aabb().intersects(&bounds));
        let mut displaced = 0..self.displaced.len();
        std::iter::from_fn(move || {
            let placed = placed.as_ref()?;
            let in_tree = leaves.find_map(|leaf| {
                let (handle, collider) = self.in_tree(leaf)?;
                intersects(placed, collider.shape(), collider.position()).then_some(handle)
            });
            let handle = in_tree.or_else(|| {
                displaced.find_map(|index| {
                    let (handle, at) = self.displaced.get(index)?;
                    let is_near = at.bounds.intersects(&bounds) && self.accepts(handle);
                    (is_near && intersects(placed, &*at.shape, &at.pose)).then_some(handle)
                })
            })?;
            let owner = physics.owner_of(handle, &physics.world.colliders[handle]);
            Some(Overlap { node: owner.entity(), body: owner.body(), collider: handle })
        })
    }

    /// The least of `touch` over the colliders whose bounds are within `reach` of a ray.
    fn nearest(
        &self,
        ray: Ray,
        length: f32,
        reach: Vec3,
        touch: impl Fn(&dyn Shape, &Pose, f32) -> Option<Touch>,
    ) -> Option<RayHit> {
        let path = RapierRay::new(vector(ray.origin), vector(ray.direction));
        let distance_to = |bounds: Aabb, length| bounds.add_half_extents(reach).cast_local_ray(&path, length, true);
        // The tree's search leaves out a hit at exactly its greatest cost.
        let found = self.physics.bvh().find_best(
            length.next_up(),
            |node: &BvhNode, length| distance_to(node.aabb(), length).unwrap_or(f32::MAX),
            |leaf, best| {
                let (_, collider) = self.in_tree(leaf)?;
                touch(collider.shape(), collider.position(), best.min(length))
            },
        );
        let colliders = &self.physics.world.colliders;
        let mut best = found.and_then(|(leaf, touch)| Some((colliders.get_unknown_gen(leaf)?.1, touch)));
        for (handle, at) in (0..self.displaced.len()).filter_map(|index| self.displaced.get(index)) {
            let length = best.map_or(length, |(_, best)| best.distance);
            if distance_to(at.bounds, length).is_some() && self.accepts(handle) {
                let Some(new) = touch(&*at.shape, &at.pose, length) else { continue };
                // Their order is that in which queries came upon them, so it must not decide a tie.
                let key = |(handle, touch): (ColliderHandle, Touch)| (touch.distance, handle.into_raw_parts());
                if best.is_none_or(|best| key((handle, new)) < key(best)) {
                    best = Some((handle, new));
                }
            }
        }
        let (handle, touch) = best?;
        let mut hit = self.physics.ray_hit(handle, ray, touch.distance, touch.normal);
        hit.point = touch.point.map_or(hit.point, |point| point.as_dvec3());
        Some(hit)
    }

    /// The collider at a leaf of the broad phase, if it is still there, and is wanted.
    fn in_tree(&self, leaf: u32) -> Option<(ColliderHandle, &'a Collider)> {
        let (collider, handle) = self.physics.world.colliders.get_unknown_gen(leaf)?;
        let is_there = collider.is_enabled()
            && !self.displaced.contains(handle)
            && collider.parent().is_none_or(|body| self.physics.world.bodies[body].is_enabled());
        (is_there && self.accepts(handle)).then_some((handle, collider))
    }

    fn accepts(&self, handle: ColliderHandle) -> bool {
        let collider = self.physics.world.colliders.get(handle);
        collider.is_some_and(|collider| self.filter.accepts(self.physics, self.scene, handle, collider))
    }
}

fn intersects(placed: &PlacedShape, shape: &dyn Shape, pose: &Pose) -> bool {
    query::intersection_test(&placed.pose, placed.shape(), pose, shape).is_ok_and(|it| it.intersecting)
}

/// Where a shape that moves along a unit direction first touches another.
fn sweep(moving: &PlacedShape, direction: Vec3, length: f32, shape: &dyn Shape, pose: &Pose) -> Option<Touch> {
    // Asked where two shapes overlap, rapier would allocate.
    if intersects(moving, shape, pose) {
        return Some(Touch { distance: 0.0, normal: Vec3::ZERO, point: None });
    }
    // GJK's error grows with the sizes and the distance. So it starts just short of the other's bounds, in the
    // other's space, and of a box it sees only the part that the sweep can reach.
    let (mut start, direction) = (pose.inv_mul(&moving.pose), pose.rotation.inverse() * direction);
    let reach = moving.shape().compute_aabb(&Pose::from_rotation(start.rotation)).half_extents();
    let margin = reach.max_element();
    let near = shape.compute_local_aabb().add_half_extents(reach + margin);
    let (enter, leave) = near.clip_line_parameters(start.translation, direction)?;
    let (skipped, end) = (if shape.as_halfspace().is_some() { 0.0 } else { enter.max(0.0) }, leave.min(length));
    if skipped > end {
        return None;
    }
    start.translation += direction * skipped;

    let part = shape.as_cuboid().and_then(|cuboid| {
        let swept = Aabb::from_points([start.translation, start.translation + direction * (end - skipped)]);
        swept.add_half_extents(reach + margin).intersection(&cuboid.local_aabb())
    });
    let (cuboid, center) = (part.map(|it| Cuboid::new(it.half_extents())), part.map_or(Vec3::ZERO, |it| it.center()));
    let shape = cuboid.as_ref().map_or(shape, |cuboid| cuboid);
    let options = ShapeCastOptions {
        max_time_of_impact: length - skipped,
        compute_impact_geometry_on_penetration: false,
        ..ShapeCastOptions::default()
    };
    let at = Pose::from_translation(center);
    let hit = query::cast_shapes(&at, Vec3::ZERO, shape, &start, direction, moving.shape(), options).ok()??;
    Some(Touch {
        distance: skipped + hit.time_of_impact,
        normal: pose.rotation * hit.normal1,
        point: Some(*pose * (center + hit.witness1)),
    })
}
