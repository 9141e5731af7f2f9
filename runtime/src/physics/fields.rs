//! The acceleration within a gravity field, at one point.

use std::cmp::Reverse;

use glam::{DAffine3, DMat3, DVec3};
use rapier3d::prelude::{RigidBodyHandle, SharedShape};

use super::data::{Field, Shape, Source};
use super::frame::{Frame, vector};
use super::shapes;
use crate::state::State;

/// An inverse square has no bound, so a field's acceleration is held to this many times its strength.
const MAX_CLOSENESS: f64 = 1e4;

/// One field's part in one body's gravity.
pub(super) struct FieldSample {
    pub body: RigidBodyHandle,
    /// Highest priority first; then by the order of instances and nodes, which also tells fields apart.
    pub order: (Reverse<i32>, usize),
    pub acceleration: DVec3,
    /// Whether the field is moving, so that bodies that sleep in it must wake.
    pub wakes: bool,
    pub replaces: bool,
    pub stops: bool,
}

/// The source of a shaped field, as a rapier shape.
#[derive(Default, State)]
pub(super) struct FieldShape {
    /// The frame that it is stretched for. It lags behind the node's by up to a tolerance, which makes it state.
    frame: Option<Frame>,
    /// The result for that shape and stretch.
    #[state(cache)]
    built: Option<((Shape, DMat3), Option<SharedShape>)>,
}

impl FieldShape {
    pub fn invalidate(&mut self) {
        self.frame = None;
    }

    pub fn get(&mut self, shape: &Shape, frame: &Frame) -> Option<SharedShape> {
        let frame = self.frame.filter(|old| old.is_stretched_like(frame)).unwrap_or(*frame);
        self.frame = Some(frame);
        let key = (shape.clone(), frame.stretch);
        if self.built.as_ref().is_none_or(|(built_for, _)| *built_for != key) {
            self.built = Some((key, shapes::build(shape, &frame, false)));
        }
        self.built.as_ref()?.1.clone()
    }
}

impl Field {
    /// `matrix` and `frame` are its node's. `shape` is its source's, stretched, if it has one.
    pub fn acceleration_at(
        &self,
        point: DVec3,
        matrix: &DAffine3,
        frame: &Frame,
        shape: Option<&SharedShape>,
    ) -> DVec3 {
        let local = || matrix.inverse().transform_point3(point).with_y(0.0);
        let nearest = match &self.source {
            Source::Directional(direction) => {
                return matrix.transform_vector3(*direction).normalize_or_zero() * self.strength;
            }
            Source::Point => frame.translation,
            Source::Disc(radius) => matrix.transform_point3(local().clamp_length_max(radius.max(0.0))),
            Source::Torus(radius) => matrix.transform_point3(local().normalize_or(DVec3::X) * *radius),
            Source::Line => {
                let points = self.line_points.chunks_exact(3).map(|it| matrix.transform_point3(DVec3::from_slice(it)));
                let on_segments = points.clone().zip(points.skip(1)).map(|(from, to)| {
                    from.lerp(
                        to,
                        ((point - from).dot(to - from) / from.distance_squared(to).max(1e-30)).clamp(0.0, 1.0),
                    )
                });
                on_segments
                    .min_by(|a, b| a.distance_squared(point).total_cmp(&b.distance_squared(point)))
                    .unwrap_or(point)
            }
            // To the surface even from within, so that a hollow shape can pull things onto its walls.
            Source::Shaped(_) => {
                shape.map_or(point, |it| it.project_point(&frame.pose(), vector(point), false).point.as_dvec3())
            }
        };
        let closeness =
            if self.unit_distance > 0.0 { self.unit_distance.powi(2) / point.distance_squared(nearest) } else { 1.0 };
        (nearest - point).normalize_or_zero() * self.strength * closeness.min(MAX_CLOSENESS)
    }
}
