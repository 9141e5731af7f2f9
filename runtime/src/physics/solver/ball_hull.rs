//! The contact of a ball and a convex hull. parry's goes by GJK, whose error makes a marble hop on a large face.

use glam::Vec3;
use rapier3d::parry::query::{ContactManifold, PointQuery, TrackedContact};
use rapier3d::parry::shape::PackedFeatureId;
use rapier3d::prelude::{ConvexPolyhedron, Pose, Segment, Shape};

/// The outward normal at the nearest point of a hull's surface, and the distance from there. It is negative inside.
fn nearest(hull: &ConvexPolyhedron, point: Vec3) -> Option<(Vec3, f32)> {
    let heights = |point: Vec3| {
        hull.faces().iter().map(move |face| {
            let corner = hull.points()[hull.vertices_adj_to_face()[face.first_vertex_or_edge as usize] as usize];
            (face.normal, face.normal.dot(point - corner))
        })
    };
    let (normal, height) = heights(point).max_by(|a, b| a.1.total_cmp(&b.1))?;
    let is_over_face =
        || heights(point - normal * height).all(|(other, above)| above <= 0.0 || other.dot(normal) > 0.999);
    if height <= 0.0 || is_over_face() {
        return Some((normal, height));
    }
    let edges = hull.edges().iter().map(|edge| Segment::from(edge.vertices.map(|it| hull.points()[it as usize])));
    let offsets = edges.map(|edge| point - edge.project_local_point(point, true).point);
    let offset = offsets.min_by(|a, b| a.length_squared().total_cmp(&b.length_squared()))?;
    Some((offset.normalize_or(normal), offset.length()))
}

/// Returns whether the shapes are a ball and a hull. `pose` is the second's, in the first's space.
pub(super) fn update_manifold<M, C: Default + Copy>(
    pose: &Pose,
    [first, second]: [&dyn Shape; 2],
    prediction: f32,
    manifold: &mut ContactManifold<M, C>,
) -> bool {
    // The normal out of the first, the point on the first, and the gap.
    let found = if let (Some(hull), Some(ball)) = (first.as_convex_polyhedron(), second.as_ball()) {
        let found = nearest(hull, pose.translation);
        found.map(|(normal, distance)| (normal, pose.translation - normal * distance, distance - ball.radius))
    } else if let (Some(ball), Some(hull)) = (first.as_ball(), second.as_convex_polyhedron()) {
        let found = nearest(hull, pose.inverse_transform_point(Vec3::ZERO));
        found.map(|(normal, distance)| {
            (pose.rotation * -normal, pose.rotation * -normal * ball.radius, distance - ball.radius)
        })
    } else {
        return false;
    };
    let impulses = manifold.points.first().map(|point| point.data).unwrap_or_default();
    manifold.points.clear();
    if let Some((normal, point, gap)) = found.filter(|(.., gap)| *gap <= prediction) {
        let on_second = pose.inverse_transform_point(point + normal * gap);
        let contact =
            TrackedContact::<C>::new(point, on_second, PackedFeatureId::UNKNOWN, PackedFeatureId::UNKNOWN, gap);
        manifold.points.push(TrackedContact { data: impulses, ..contact });
        (manifold.local_n1, manifold.local_n2) = (normal, pose.rotation.inverse() * -normal);
    }
    true
}
