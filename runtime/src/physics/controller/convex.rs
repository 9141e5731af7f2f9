//! A capsule against one convex piece of the world: the nearest points, and a sweep.
//!
//! It works in `f64`. rapier's `f32` casts give normals that are degrees off on a large floor, which a character feels
//! as bumps.

use glam::{DQuat, DVec3};
use rapier3d::prelude::{Pose, SharedShape};

use crate::asset::Bounds;

/// A sweep passes what it would overlap by less than this share of its radius, so that a seam is no obstacle.
const SLOP: f64 = 1e-3;

/// Both searches converge in a few iterations, unless the shape's own projection is noisy.
const MAX_ITERATIONS: usize = 24;

/// In the world's space.
pub(super) enum Convex {
    Triangle([DVec3; 3]),
    Cuboid { center: DVec3, rotation: DQuat, half_extents: DVec3 },
    Capsule(Capsule),
    HalfSpace { point: DVec3, normal: DVec3 },
    Other(Pose, SharedShape),
}

/// All within `radius` of the segment from `start` to `start + axis`. With no axis, it is a sphere.
#[derive(Clone, Copy)]
pub(super) struct Capsule {
    pub start: DVec3,
    pub axis: DVec3,
    pub radius: f64,
}

/// Where a piece is nearest to a capsule.
#[derive(Clone, Copy)]
pub(super) struct Nearest {
    /// On the piece.
    pub point: DVec3,
    /// From the piece toward the capsule's axis.
    pub normal: DVec3,
    /// Negative if they overlap.
    pub gap: f64,
}

impl Capsule {
    pub fn sphere(center: DVec3, radius: f64) -> Self {
        Self { start: center, axis: DVec3::ZERO, radius }
    }

    pub fn moved(self, by: DVec3) -> Self {
        Self { start: self.start + by, ..self }
    }

    pub fn center(&self) -> DVec3 {
        self.start + self.axis / 2.0
    }

    /// In metres.
    pub fn slop(&self) -> f64 {
        self.radius * SLOP
    }

    /// The box around all that it covers on its way, and `margin` more.
    pub fn swept_bounds(&self, motion: DVec3, margin: f64) -> Bounds {
        let reach = self.radius + margin;
        Bounds {
            min: self.start + self.axis.min(DVec3::ZERO) + motion.min(DVec3::ZERO) - reach,
            max: self.start + self.axis.max(DVec3::ZERO) + motion.max(DVec3::ZERO) + reach,
        }
    }
}

impl Convex {
    /// `None` if the capsule's axis passes through the piece, so that there is no normal.
    pub fn nearest(&self, capsule: &Capsule) -> Option<Nearest> {
        let (point, offset) = self.nearest_to_segment(capsule.start, capsule.axis);
        let distance = offset.length();
        (distance > capsule.slop()).then(|| Nearest {
            point,
            normal: offset / distance,
            gap: distance - capsule.radius,
        })
    }

    /// The share of `motion` after which the capsule overlaps the piece by its slop, and where it does.
    ///
    /// The distance between convex shapes is a convex function of time, so Newton's method never overshoots.
    pub fn sweep(&self, capsule: &Capsule, motion: DVec3) -> Option<(f64, Nearest)> {
        let slop = capsule.slop();
        let mut fraction = 0.0;
        for iteration in 1.. {
            let nearest = self.nearest(&capsule.moved(motion * fraction))?;
            let (room, closing) = (nearest.gap + slop, -nearest.normal.dot(motion));
            if closing * (1.0 - fraction) <= room.max(1e-3 * slop) {
                break;
            }
            if room <= 0.01 * slop || iteration == MAX_ITERATIONS {
                return Some((fraction, nearest));
            }
            fraction += room / closing;
        }
        None
    }

    /// The nearest point of the piece, and the offset from there to the segment.
    ///
    /// That is where the offset is square to the segment. Its part along the segment only grows from start to end, so
    /// regula falsi finds the place. Beside a face that is nearly parallel, that crawls, so it takes turns with bisection.
    fn nearest_to_segment(&self, start: DVec3, axis: DVec3) -> (DVec3, DVec3) {
        let sample = |along: f64| {
            let on_axis = start + axis * along;
            let point = self.project(on_axis);
            ((point, on_axis - point), axis.dot(on_axis - point))
        };
        let tolerance = 1e-7 * axis.length_squared();
        let (mut at_low, mut low_slope) = sample(0.0);
        if low_slope >= -tolerance {
            return at_low;
        }
        let (mut at_high, mut high_slope) = sample(1.0);
        if high_slope <= tolerance {
            return at_high;
        }
        let (mut low, mut high) = (0.0, 1.0);
        for iteration in 0..MAX_ITERATIONS {
            let share = if iteration % 2 == 0 { low_slope / (low_slope - high_slope) } else { 0.5 };
            let along = low + (high - low) * share;
            let (found, slope) = sample(along);
            if slope.abs() <= tolerance {
                return found;
            }
            if slope < 0.0 {
                (low, low_slope, at_low) = (along, slope, found);
            } else {
                (high, high_slope, at_high) = (along, slope, found);
            }
        }
        if at_low.1.length_squared() <= at_high.1.length_squared() { at_low } else { at_high }
    }

    /// The nearest point of the piece, which is `point` itself if that is inside.
    fn project(&self, point: DVec3) -> DVec3 {
        match self {
            Self::Triangle(corners) => project_on_triangle(point, *corners),
            Self::Cuboid { center, rotation, half_extents } => {
                *center + *rotation * (rotation.inverse() * (point - *center)).clamp(-*half_extents, *half_extents)
            }
            Self::Capsule(Capsule { start, axis, radius }) => {
                let on_axis = project_on_segment(point, *start, *axis);
                on_axis + (point - on_axis).clamp_length_max(*radius)
            }
            Self::HalfSpace { point: on_plane, normal } => point - *normal * normal.dot(point - *on_plane).max(0.0),
            Self::Other(pose, shape) => {
                let (origin, rotation) = (pose.translation.as_dvec3(), pose.rotation.as_dquat().normalize());
                let local = (rotation.inverse() * (point - origin)).as_vec3();
                point + rotation * (shape.project_local_point(local, true).point - local).as_dvec3()
            }
        }
    }
}

fn project_on_segment(point: DVec3, start: DVec3, axis: DVec3) -> DVec3 {
    start + axis * ((point - start).dot(axis) / axis.length_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0)
}

/// The nearest point is on an edge that `point` is outside of, or with no such edge straight below it.
fn project_on_triangle(point: DVec3, [a, b, c]: [DVec3; 3]) -> DVec3 {
    let normal = (b - a).cross(c - a);
    let mut nearest: Option<DVec3> = None;
    for (start, edge) in [(a, b - a), (b, c - b), (c, a - c)] {
        if edge.cross(point - start).dot(normal) <= 0.0 {
            let on_edge = project_on_segment(point, start, edge);
            if nearest.is_none_or(|known| point.distance_squared(on_edge) < point.distance_squared(known)) {
                nearest = Some(on_edge);
            }
        }
    }
    nearest.unwrap_or_else(|| point - (point - a).project_onto(normal))
}
