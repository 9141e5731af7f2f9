//! The shapes that a query can sweep or test.

use glam::{DQuat, DVec3};
use rapier3d::prelude::{Ball, Capsule, Cuboid, Cylinder, Pose, Shape};

use crate::physics::frame::{real, vector};

/// A size or a coordinate of this many metres is beyond what `f32` can query.
pub(super) const FARTHEST: f64 = 1e9;

/// A shape to [cast](crate::Runtime::cast_shape) or to test for [overlaps](crate::Runtime::overlaps), about its
/// centre. Sizes are in metres. One with a size that is negative, absurd or not a number finds nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct QueryShape {
    kind: Kind,
    rotation: DQuat,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Capsule { radius: f64, height: f64 },
    Cylinder { radius: f64, height: f64 },
    Cuboid(DVec3),
}

impl QueryShape {
    /// With a radius of zero it is a point.
    pub fn sphere(radius: f64) -> Self {
        Self::capsule(radius, 0.0)
    }

    /// Along Y. As in a file, `height` is between the centres of its two ends.
    pub fn capsule(radius: f64, height: f64) -> Self {
        Self { kind: Kind::Capsule { radius, height }, rotation: DQuat::IDENTITY }
    }

    /// Along Y.
    pub fn cylinder(radius: f64, height: f64) -> Self {
        Self { kind: Kind::Cylinder { radius, height }, rotation: DQuat::IDENTITY }
    }

    /// A box, by the whole lengths of its edges.
    pub fn cuboid(size: impl Into<DVec3>) -> Self {
        Self { kind: Kind::Cuboid(size.into()), rotation: DQuat::IDENTITY }
    }

    /// With this rotation in the world's space.
    pub fn rotated(self, rotation: DQuat) -> Self {
        Self { rotation, ..self }
    }

    /// `None` if a size, the rotation or the centre is not a sane number.
    pub(super) fn place(&self, center: DVec3) -> Option<PlacedShape> {
        let (sizes, shape) = match self.kind {
            Kind::Capsule { radius, height: 0.0 } => ([radius; 3], Primitive::Ball(Ball::new(real(radius)))),
            Kind::Capsule { radius, height } => {
                ([radius, height, radius], Primitive::Capsule(Capsule::new_y(real(height / 2.0), real(radius))))
            }
            Kind::Cylinder { radius, height } => {
                let cylinder = Cylinder { half_height: real(height / 2.0), radius: real(radius) };
                ([radius, height, radius], Primitive::Cylinder(cylinder))
            }
            Kind::Cuboid(size) => (size.to_array(), Primitive::Cuboid(Cuboid::new(vector(size / 2.0)))),
        };
        let rotation = self.rotation.normalize().as_quat();
        let is_sound = sizes.iter().all(|size| (0.0..FARTHEST).contains(size))
            && is_in_reach(center)
            && rotation.is_finite()
            && rotation.is_normalized();
        is_sound.then(|| PlacedShape { shape, pose: Pose::from_parts(vector(center), rotation) })
    }
}

pub(super) fn is_in_reach(point: DVec3) -> bool {
    point.abs().cmplt(DVec3::splat(FARTHEST)).all()
}

/// A query's shape as rapier's, with nothing on the heap.
#[derive(Clone, Copy)]
pub(super) struct PlacedShape {
    shape: Primitive,
    pub pose: Pose,
}

#[derive(Clone, Copy)]
enum Primitive {
    Ball(Ball),
    Capsule(Capsule),
    Cylinder(Cylinder),
    Cuboid(Cuboid),
}

impl PlacedShape {
    pub fn shape(&self) -> &dyn Shape {
        match &self.shape {
            Primitive::Ball(ball) => ball,
            Primitive::Capsule(capsule) => capsule,
            Primitive::Cylinder(cylinder) => cylinder,
            Primitive::Cuboid(cuboid) => cuboid,
        }
    }
}
