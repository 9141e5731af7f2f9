//! The face of a convex shape that is turned one way, as a polygon, and clipping one such face against another.

use std::f32::consts::TAU;

use glam::Vec3;
use rapier3d::parry::shape::TypedShape;
use rapier3d::prelude::{ConvexPolyhedron, Cylinder, Pose, Shape};

/// A face with more corners than this is thinned out.
const MAX_CORNERS: usize = 16;

/// A convex polygon, or a line segment.
#[derive(Clone, Copy)]
pub(super) struct Face {
    /// Clipping by another face adds at most one corner for each of that one's.
    corners: [Vec3; 2 * MAX_CORNERS],
    count: usize,
    /// Outward. A segment has none.
    pub normal: Option<Vec3>,
    /// How far the shape reaches beyond it: a capsule's radius.
    pub rounding: f32,
}

impl Face {
    fn new(corners: impl IntoIterator<Item = Vec3>, normal: Option<Vec3>) -> Self {
        let mut face = Self { corners: [Vec3::ZERO; 2 * MAX_CORNERS], count: 0, normal, rounding: 0.0 };
        for corner in corners {
            face.push(corner);
        }
        face
    }

    /// Whether [`Self::toward`] knows this kind of shape.
    pub fn exists_on(shape: &dyn Shape) -> bool {
        use TypedShape::{Capsule, ConvexPolyhedron, Cuboid, Cylinder, Triangle};
        matches!(shape.as_typed_shape(), Cuboid(_) | Triangle(_) | Capsule(_) | Cylinder(_) | ConvexPolyhedron(_))
    }

    /// The face that reaches farthest in a unit direction. The shape is at `pose` in the space of both.
    pub fn toward(shape: &dyn Shape, pose: &Pose, direction: Vec3) -> Self {
        let direction = pose.rotation.inverse() * direction;
        let mut face = match shape.as_typed_shape() {
            TypedShape::Cuboid(cuboid) => {
                let axis = direction.abs().max_position();
                Self::new(cuboid.support_face(direction).vertices, Some(Vec3::AXES[axis] * direction[axis].signum()))
            }
            TypedShape::Triangle(triangle) => {
                let normal = triangle.normal().map(|normal| normal * normal.dot(direction).signum());
                Self::new(*triangle.vertices(), normal)
            }
            TypedShape::Capsule(capsule) => {
                Self { rounding: capsule.radius, ..Self::new([capsule.segment.a, capsule.segment.b], None) }
            }
            TypedShape::Cylinder(cylinder) => Self::of_cylinder(cylinder, direction),
            TypedShape::ConvexPolyhedron(hull) => Self::of_hull(hull, direction),
            _ => Self::new([], None),
        };
        for corner in &mut face.corners[..face.count] {
            *corner = *pose * *corner;
        }
        face.normal = face.normal.map(|normal| pose.rotation * normal);
        face
    }

    fn of_cylinder(cylinder: &Cylinder, direction: Vec3) -> Self {
        let outward = direction.with_y(0.0);
        let top = Vec3::Y * cylinder.half_height;
        if direction.y.abs() < 0.7 {
            let rim = outward.normalize() * cylinder.radius;
            return Self::new([rim - top, rim + top], None);
        }
        // A tilted cap has a corner at its lowest point. A level one keeps its corners still.
        let first = if outward.length() > 0.01 { outward.normalize() } else { Vec3::X } * cylinder.radius;
        let corners = (0..MAX_CORNERS).map(|corner| {
            let (sin, cos) = (TAU * corner as f32 / MAX_CORNERS as f32).sin_cos();
            top * direction.y.signum() + first * cos + Vec3::Y.cross(first) * sin
        });
        Self::new(corners, Some(Vec3::Y * direction.y.signum()))
    }

    /// Of the faces at the farthest vertex, the one that is turned most nearly that way.
    fn of_hull(hull: &ConvexPolyhedron, direction: Vec3) -> Self {
        let vertices_of = |face: usize| {
            let face = &hull.faces()[face];
            &hull.vertices_adj_to_face()[face.first_vertex_or_edge as usize..][..face.num_vertices_or_edges as usize]
        };
        let reach = |vertex: &u32| hull.points()[*vertex as usize].dot(direction);
        let farthest = hull.vertices_adj_to_face().iter().max_by(|a, b| reach(a).total_cmp(&reach(b))).copied();
        let alignment = |face: &usize| hull.faces()[*face].normal.dot(direction);
        let at_farthest =
            (0..hull.faces().len()).filter(|face| farthest.is_some_and(|it| vertices_of(*face).contains(&it)));
        let Some(face) = at_farthest.max_by(|a, b| alignment(a).total_cmp(&alignment(b))) else {
            return Self::new([], None);
        };
        let vertices = vertices_of(face);
        let kept = vertices.iter().step_by(vertices.len().div_ceil(MAX_CORNERS));
        Self::new(kept.map(|vertex| hull.points()[*vertex as usize]), Some(hull.faces()[face].normal))
    }

    pub fn corners(&self) -> &[Vec3] {
        &self.corners[..self.count]
    }

    fn push(&mut self, corner: Vec3) {
        if self.count < self.corners.len() {
            self.corners[self.count] = corner;
            self.count += 1;
        }
    }

    /// Cuts off what is outside another face, as seen along `direction`. A segment cuts at its ends.
    pub fn clip_to(&mut self, other: &Self, direction: Vec3) {
        let corners = other.corners();
        if let [start, end] = *corners {
            let along = (end - start).reject_from_normalized(direction);
            self.keep_before(start, -along);
            self.keep_before(end, along);
            return;
        }
        let center = corners.iter().sum::<Vec3>() / corners.len() as f32;
        for (index, start) in corners.iter().enumerate() {
            let across = (corners[(index + 1) % corners.len()] - *start).cross(direction);
            self.keep_before(*start, across * across.dot(*start - center).signum());
        }
    }

    /// Sutherland and Hodgman's clipping, by the plane through `origin` whose normal is `outward`.
    fn keep_before(&mut self, origin: Vec3, outward: Vec3) {
        let height = |corner: Vec3| (corner - origin).dot(outward);
        if self.corners().iter().all(|corner| height(*corner) <= 0.0) {
            return;
        }
        let whole = *self;
        let corners = whole.corners();
        self.count = 0;
        for (index, &corner) in corners.iter().enumerate() {
            let next = corners[(index + 1) % corners.len()];
            let [here, there] = [corner, next].map(height);
            if here <= 0.0 {
                self.push(corner);
            }
            // A segment's way back is the same edge.
            if (here <= 0.0) != (there <= 0.0) && (corners.len(), index) != (2, 1) {
                self.push(corner.lerp(next, here / (here - there)));
            }
        }
    }

    /// Where a line through `point` along `direction` meets this face's plane, or passes nearest to this segment.
    pub fn point_facing(&self, point: Vec3, direction: Vec3) -> Vec3 {
        let start = self.corners[0];
        if let Some(normal) = self.normal {
            return point + direction * ((start - point).dot(normal) / direction.dot(normal));
        }
        let along = self.corners[1] - start;
        let across = along.reject_from_normalized(direction);
        start + along * ((point - start).dot(across) / across.length_squared().max(f32::MIN_POSITIVE))
    }
}
