//! Spring joints and their colliders, as the file has them.

use glam::{DAffine3, DVec3};

use crate::property::Property;

#[derive(Clone)]
pub(in crate::avatar) struct Joint {
    pub node: usize,
    pub rotation: Property,
    pub tail: usize,
    /// The nearest joint above it.
    pub parent: Option<usize>,
    /// The node in whose space it has its inertia.
    pub center: Option<usize>,
    /// One of [`SpringData::groups`].
    pub colliders: usize,
    pub radius: f64,
    pub stiffness: f64,
    pub drag: f64,
    pub gravity: DVec3,
}

/// A sphere is a capsule whose ends are the same.
#[derive(Clone)]
pub(in crate::avatar) struct Collider {
    pub node: usize,
    pub offset: DVec3,
    pub shape: Shape,
}

#[derive(Clone, Copy)]
pub(in crate::avatar) enum Shape {
    Capsule { tail: DVec3, radius: f64, is_inside: bool },
    Plane { normal: DVec3 },
}

#[derive(Clone, Default)]
pub(in crate::avatar) struct SpringData {
    /// Parents first.
    pub joints: Vec<Joint>,
    pub colliders: Vec<Collider>,
    /// The colliders of each spring.
    pub groups: Vec<Vec<usize>>,
}

/// The factor by which a matrix scales lengths, on average.
pub(super) fn scale_of(matrix: &DAffine3) -> f64 {
    matrix.matrix3.determinant().abs().cbrt()
}

impl Collider {
    pub fn transformed(&self, matrix: &DAffine3) -> Self {
        let shape = match self.shape {
            Shape::Capsule { tail, radius, is_inside } => {
                Shape::Capsule { tail: matrix.transform_point3(tail), radius: radius * scale_of(matrix), is_inside }
            }
            Shape::Plane { normal } => {
                Shape::Plane { normal: (matrix.matrix3.inverse().transpose() * normal).normalize_or_zero() }
            }
        };
        Self { node: self.node, offset: matrix.transform_point3(self.offset), shape }
    }

    /// The translation that separates a sphere from it, if they overlap.
    pub fn separation(&self, point: DVec3, hit_radius: f64) -> Option<DVec3> {
        let offset = point - self.offset;
        let (direction, depth) = match self.shape {
            Shape::Plane { normal } => (normal, hit_radius - offset.dot(normal)),
            Shape::Capsule { tail, radius, is_inside } => {
                let axis = tail - self.offset;
                let away = offset - axis * (offset.dot(axis) / axis.length_squared().max(1e-30)).clamp(0.0, 1.0);
                if is_inside {
                    (-away, away.length() + hit_radius - radius)
                } else {
                    (away, radius + hit_radius - away.length())
                }
            }
        };
        (depth > 0.0).then(|| direction.normalize_or_zero() * depth)
    }
}
