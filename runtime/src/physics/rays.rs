//! Ray casts against solid colliders, for queries, wheels and hover thrusters.

use glam::{DVec3, Vec3};
use rapier3d::parry::shape::{ConvexPolyhedron, TypedShape};
use rapier3d::prelude::{
    Collider, ColliderHandle, PhysicsWorld, Pose, QueryFilter, Ray, RayIntersection, RigidBodyHandle, Shape,
};

use super::convex_hull::{face_triangles, span};
use super::surfaces::Surfaces;

/// How far from a hull's surface GJK may stop, as a share of the hull's size.
const GJK_ERROR: f64 = 1e-4;

/// Where a ray with a direction of unit length first meets a solid shape.
pub(super) fn cast_on_shape(shape: &dyn Shape, pose: &Pose, ray: &Ray, length: f32) -> Option<RayIntersection> {
    let hit = shape.cast_ray_and_get_normal(pose, ray, length, true)?;
    Some(refine(shape, pose, ray, hit)).filter(|hit| hit.time_of_impact <= length)
}

/// Moves a hit on a convex hull onto the face that the ray enters. parry's GJK is millimetres out on a large one.
fn refine(shape: &dyn Shape, pose: &Pose, ray: &Ray, hit: RayIntersection) -> RayIntersection {
    match shape.as_typed_shape() {
        TypedShape::Compound(compound) => match compound.shapes().get(hit.subshape as usize) {
            Some((offset, part)) => refine(&**part, &(*pose * *offset), ray, hit),
            None => hit,
        },
        TypedShape::ConvexPolyhedron(hull) => {
            let rotation = pose.rotation.as_dquat().normalize();
            let origin = rotation.inverse() * (ray.origin.as_dvec3() - pose.translation.as_dvec3());
            let direction = rotation.inverse() * ray.dir.as_dvec3();
            let Some((distance, normal)) = entry(hull, origin, direction) else { return hit };
            // parry merges faces that are nearly flush, and so loses the top of a shallow dome. There GJK is right.
            let correction = (distance - f64::from(hit.time_of_impact)) * normal.dot(direction);
            if correction.abs() > GJK_ERROR * f64::from(span(hull.points())) {
                return hit;
            }
            RayIntersection { time_of_impact: distance as f32, normal: (rotation * normal).as_vec3(), ..hit }
        }
        _ => hit,
    }
}

/// The distance to the face through which a ray enters a hull, and its normal.
fn entry(hull: &ConvexPolyhedron, origin: DVec3, direction: DVec3) -> Option<(f64, DVec3)> {
    face_triangles(hull).find_map(|triangle| {
        let [a, b, c] = triangle.vertices().map(|corner| corner.as_dvec3() - origin);
        if [a.cross(b), b.cross(c), c.cross(a)].iter().any(|side| side.dot(direction) > 0.0) {
            return None;
        }
        let normal = (b - a).cross(c - a).try_normalize().filter(|normal| normal.dot(direction) < 0.0)?;
        let distance = normal.dot(a) / normal.dot(direction);
        (distance > 0.0).then_some((distance, normal))
    })
}

/// The first solid collider along a ray that `accepts` takes. `direction` is of unit length.
pub(super) fn first_solid(
    world: &PhysicsWorld,
    [origin, direction]: [Vec3; 2],
    length: f32,
    accepts: impl Fn(ColliderHandle, &Collider) -> bool,
) -> Option<(ColliderHandle, RayIntersection)> {
    let accepts = |handle, collider: &Collider| collider.is_enabled() && accepts(handle, collider);
    let filter = QueryFilter::default().exclude_sensors().predicate(&accepts);
    let ray = Ray::new(origin, direction);
    let (handle, hit) = world.cast_ray_and_get_normal(&ray, length, true, filter)?;
    let collider = &world.colliders[handle];
    let hit = refine(collider.shape(), collider.position(), &ray, hit);
    (hit.time_of_impact <= length).then_some((handle, hit))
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
