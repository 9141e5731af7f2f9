//! Convex hulls of any proportions.
//!
//! parry's tolerances are shares of the longest side, so it takes a thin slab for a sheet or drops its corners. An
//! affine map keeps a hull's topology, so thin points are scaled to a unit cube first.

use std::collections::HashMap;

use glam::{DMat3, DVec3, Vec3};
use rapier3d::parry::shape::{ConvexPolyhedron, Triangle};
use rapier3d::parry::transformation::try_convex_hull;
use rapier3d::prelude::SharedShape;

/// Points whose thickness is at least this share of their length go to parry as they are.
const THIN: f64 = 0.02;
/// Points are flat if their thickness is at most this share of their width.
const FLAT: f64 = 1e-5;
/// What rounding to `f32` may add to an extent, as a share of the largest coordinate.
const ROUNDING: f64 = 5e-7;
/// What is added to each side of flat points: this share of their length, up to `MAX_PADDING` metres.
const PADDING: f64 = 5e-4;
const MAX_PADDING: f64 = 1e-3;

type HullMesh = (Vec<Vec3>, Vec<[u32; 3]>);

/// A box around some points, within a small factor of the tightest on each side.
struct OrientedBox {
    origin: DVec3,
    /// Along its length, its width and its thickness. They are right-handed.
    axes: DMat3,
    size: DVec3,
    /// The extent below which rounding hides the points' shape.
    resolution: f64,
}

impl OrientedBox {
    fn around(points: &[Vec3]) -> Self {
        let origin = points.first().map_or(DVec3::ZERO, |point| point.as_dvec3());
        let offsets = || points.iter().map(|point| point.as_dvec3() - origin);
        let longest = |a: DVec3, b: DVec3| if b.length_squared() > a.length_squared() { b } else { a };
        let along = offsets().fold(DVec3::ZERO, longest).normalize_or(DVec3::X);
        let normal = offsets().map(|offset| along.cross(offset)).fold(DVec3::ZERO, longest);
        // For points in a line, `normal` is zero or only a rounding error.
        let across = normal.cross(along).normalize_or(along.any_orthonormal_vector());
        let axes = DMat3::from_cols(along, across, along.cross(across));

        let (mut low, mut high) = (DVec3::ZERO, DVec3::ZERO);
        for offset in offsets() {
            let local = axes.transpose() * offset;
            (low, high) = (low.min(local), high.max(local));
        }
        let largest = points.iter().map(|point| point.abs().max_element()).fold(0.0, f32::max);
        Self { origin, axes, size: high - low, resolution: ROUNDING * f64::from(largest) }
    }

    fn is_flat(&self) -> bool {
        self.size.z <= self.resolution.max(FLAT * self.size.y)
    }

    /// Where a point is once the box has been scaled to a unit cube.
    fn normalized(&self, point: Vec3) -> Vec3 {
        (self.axes.transpose() * (point.as_dvec3() - self.origin) / self.size).as_vec3()
    }

    /// Copies of flat points to each side of their plane, or all round their line.
    fn thicken(&self, points: &[Vec3]) -> Vec<Vec3> {
        let padding = (PADDING * self.size.x).min(MAX_PADDING).max(2.0 * self.resolution);
        let mut directions = vec![self.axes.z_axis, -self.axes.z_axis];
        if self.size.y < padding {
            directions.extend([self.axes.y_axis, -self.axes.y_axis]);
        }
        let shifted = |direction: DVec3| points.iter().map(move |point| *point + (direction * padding).as_vec3());
        directions.into_iter().flat_map(shifted).collect()
    }
}

/// The diagonal of the axis-aligned box around some points.
pub(super) fn span(points: &[Vec3]) -> f32 {
    let (low, high) = points.iter().fold((Vec3::MAX, Vec3::MIN), |(low, high), it| (low.min(*it), high.max(*it)));
    low.distance(high)
}

pub(super) fn is_flat(points: &[Vec3]) -> bool {
    OrientedBox::around(points).is_flat()
}

/// The hull's corners, which are some of the points, and its triangles. `None` for flat points.
pub(super) fn hull_mesh(points: &[Vec3]) -> Option<HullMesh> {
    if is_flat(points) { None } else { solid_hull_mesh(points) }
}

fn solid_hull_mesh(points: &[Vec3]) -> Option<HullMesh> {
    let bounds = OrientedBox::around(points);
    if bounds.size.z >= THIN * bounds.size.x {
        return try_convex_hull(points).ok();
    }
    let normalized: Vec<Vec3> = points.iter().map(|point| bounds.normalized(*point)).collect();
    let (corners, triangles) = try_convex_hull(&normalized).ok()?;
    // Scaling the corners back would round them, and tilt the faces.
    let bits = |point: &Vec3| point.to_array().map(f32::to_bits);
    let originals: HashMap<_, _> = normalized.iter().map(bits).zip(points).collect();
    let corners = corners.iter().map(|corner| originals.get(&bits(corner)).map(|point| **point));
    Some((corners.collect::<Option<_>>()?, triangles))
}

/// Drops the points that are inside the hull, unless it is flat.
pub(super) fn hull_points(points: Vec<Vec3>) -> Vec<Vec3> {
    hull_mesh(&points).map_or(points, |(corners, _)| corners)
}

/// The convex hull of some points. A flat one is given a little thickness, so that it has an inside.
pub(super) fn hull(points: &[Vec3]) -> Option<SharedShape> {
    if !(1e-6..1e9).contains(&span(points)) {
        return None;
    }
    let bounds = OrientedBox::around(points);
    let thickened = bounds.is_flat().then(|| bounds.thicken(points));
    let (corners, triangles) = solid_hull_mesh(thickened.as_deref().unwrap_or(points))?;
    SharedShape::convex_mesh(corners, &triangles)
}

/// Each face as a fan of triangles.
pub(super) fn face_triangles(hull: &ConvexPolyhedron) -> impl Iterator<Item = Triangle> {
    hull.faces().iter().flat_map(move |face| {
        let corners = &hull.vertices_adj_to_face()[face.first_vertex_or_edge as usize..];
        let point = move |corner: usize| hull.points()[corners[corner] as usize];
        (2..face.num_vertices_or_edges as usize).map(move |last| Triangle::new(point(0), point(last - 1), point(last)))
    })
}
