//! A shape under a stretch, as rapier's. It stays analytic where it can, and else becomes a hull.

use std::f64::consts::{PI, TAU};

use glam::{BVec3, DVec3, Vec3};
use rapier3d::prelude::SharedShape;

use super::convex_hull;
use super::data::{Shape, Taper};
use super::frame::{Frame, real, vector};
use super::mesh::Form;

/// The corners of a circle, and the circles from a sphere's pole to its equator. A hull then lies
/// within 1% of the radius of what it stands for.
const SEGMENTS: usize = 32;
const RINGS: usize = 8;

/// Half the thickness of a plane that is not a half-space, and half its size if that is infinite, in metres.
const SHEET: DVec3 = DVec3::new(2000.0, 0.001, 2000.0);

/// Returns `None` if a pointer or the stretch has left nothing of it. `needs_inside` is for triggers and
/// dynamic bodies.
pub(super) fn build(shape: &Shape, frame: &Frame, needs_inside: bool) -> Option<SharedShape> {
    let scale = frame.scale();
    let round = scale.filter(|scale| (scale.x - scale.z).abs() <= 1e-5 * scale.x);
    let uniform = round.filter(|scale| (scale.x - scale.y).abs() <= 1e-5 * scale.x).map(|scale| scale.x);
    let hull = |points: Vec<DVec3>| {
        convex_hull::hull(&points.into_iter().map(|point| vector(frame.stretch * point)).collect::<Vec<_>>())
    };
    let cuboid = |half: DVec3| match scale {
        _ if !half.to_array().into_iter().all(is_length) => None,
        Some(scale) => Some(SharedShape::new(rapier3d::prelude::Cuboid::new(vector(half * scale)))),
        None => hull(
            (0..8)
                .map(|bits| DVec3::select(BVec3::new(bits & 1 > 0, bits & 2 > 0, bits & 4 > 0), half, -half))
                .collect(),
        ),
    };
    match *shape {
        Shape::Box { size } => cuboid(size / 2.0),
        Shape::Sphere { radius } if is_length(radius) => match uniform {
            Some(scale) => Some(SharedShape::ball(real(radius * scale))),
            None => hull(sphere(0.0, radius).collect()),
        },
        Shape::Capsule(taper) if taper.is_sound() => match (uniform, taper.radius()) {
            (Some(scale), Some(radius)) => {
                Some(SharedShape::capsule_y(real(taper.height * scale / 2.0), real(radius * scale)))
            }
            _ => hull(taper.ends().into_iter().flat_map(|(y, radius)| sphere(y, radius)).collect()),
        },
        Shape::Cylinder(taper) if taper.is_sound() && is_length(taper.height) => match (round, taper.radius()) {
            (Some(scale), Some(radius)) => {
                Some(SharedShape::cylinder(real(taper.height * scale.y / 2.0), real(radius * scale.x)))
            }
            _ => hull(taper.ends().into_iter().flat_map(|(y, radius)| circle(y, radius)).collect()),
        },
        Shape::Plane { size_x: f64::INFINITY, size_z: f64::INFINITY, is_double_sided: false } if !needs_inside => {
            Some(SharedShape::halfspace(vector((frame.stretch.inverse().transpose() * DVec3::Y).normalize())))
        }
        Shape::Plane { size_x, size_z, .. } => {
            let half = DVec3::new(size_x, f64::INFINITY, size_z) / 2.0;
            cuboid(DVec3::select(half.cmplt(DVec3::splat(1e8)), half, SHEET))
        }
        Shape::Convex(ref mesh) => mesh.shape(Form::Hull, frame.stretch.as_mat3()),
        Shape::Trimesh(ref mesh) => {
            mesh.shape(if needs_inside { Form::Solid } else { Form::Surface }, frame.stretch.as_mat3())
        }
        Shape::Sphere { .. } | Shape::Capsule(_) | Shape::Cylinder(_) => None,
    }
    .filter(|shape| {
        shape.as_halfspace().is_some() || shape.compute_local_aabb().extents().cmplt(Vec3::splat(1e9)).all()
    })
}

fn is_length(metres: f64) -> bool {
    (1e-9..1e9).contains(&metres)
}

impl Taper {
    fn is_sound(&self) -> bool {
        is_length(self.radius_bottom.max(self.radius_top))
            && self.radius_bottom.min(self.radius_top) >= 0.0
            && (0.0..1e9).contains(&self.height)
    }

    /// The radius, if both ends have the same.
    fn radius(&self) -> Option<f64> {
        (self.radius_bottom == self.radius_top).then_some(self.radius_top)
    }

    /// The height and radius of each end.
    fn ends(&self) -> [(f64, f64); 2] {
        [(-self.height / 2.0, self.radius_bottom), (self.height / 2.0, self.radius_top)]
    }
}

fn circle(y: f64, radius: f64) -> impl Iterator<Item = DVec3> {
    let corners = if radius > 1e-12 { SEGMENTS } else { 1 };
    (0..corners).map(move |corner| {
        let (sin, cos) = (TAU * corner as f64 / SEGMENTS as f64).sin_cos();
        DVec3::new(radius * cos, y, radius * sin)
    })
}

fn sphere(y: f64, radius: f64) -> impl Iterator<Item = DVec3> {
    (0..=2 * RINGS).flat_map(move |ring| {
        let (sin, cos) = (PI * ring as f64 / (2 * RINGS) as f64).sin_cos();
        circle(y + radius * cos, radius * sin)
    })
}
