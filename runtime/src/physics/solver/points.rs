//! The points at which two convex shapes touch, given their normal.

use glam::Vec3;
use rapier3d::parry::query::TrackedContact;
use rapier3d::parry::shape::PackedFeatureId;

use super::axis::{Axis, Pair};
use super::face::Face;

/// In choosing the deepest point, a face with less than this slope is level. Or rounding would choose anew each step.
const LEVEL_SLOPE: f32 = 2e-3;

/// A point is low if it is within this many times the precision of the deepest.
const LOW_BAND: f32 = 40.0;

impl Pair<'_> {
    pub fn find_points<C: Default + Copy>(
        &self,
        axis: Axis,
        nearest: Option<Vec3>,
        points: &mut Vec<TrackedContact<C>>,
    ) {
        let normal = axis.normal;
        let faces = [0, 1].map(|side| self.face(side, normal));
        let alignment = |face: &Face| face.normal.map_or(0.0, |own| own.dot(normal).abs());
        let reference = usize::from(alignment(&faces[1]) > alignment(&faces[0]));
        let mut incident = faces[1 - reference];
        let is_round = incident.corners().len() > 4;

        let is_overlap = match (faces[reference].normal, faces[reference].corners(), incident.corners()) {
            (Some(_), _, _) if alignment(&faces[reference]) > 0.5 => true,
            // Two segments touch along a line only if they are parallel.
            (None, [a, b], [c, d]) => (*b - *a).normalize_or_zero().dot((*d - *c).normalize_or_zero()).abs() > 0.995,
            _ => false,
        };
        let mut deepest = f32::MAX;
        if is_overlap {
            incident.clip_to(&faces[reference], normal);
            for &corner in incident.corners() {
                let facing = faces[reference].point_facing(corner, normal);
                let [first, second] = if reference == 0 { [facing, corner] } else { [corner, facing] };
                let distance = (second - first).dot(normal) - faces[0].rounding - faces[1].rounding;
                points.push(self.contact(first + normal * faces[0].rounding, normal, distance.max(axis.gap)));
                deepest = deepest.min(distance);
            }
        }
        if let Some(nearest) = nearest.filter(|_| deepest > axis.gap + self.precision) {
            points.push(self.contact(nearest, normal, axis.gap));
        }
        self.add_low_vertices(1 - reference, axis, points);
        reduce(points, axis, self.precision, is_round);
    }

    /// A hull with shallow edges rocks from one face to the next. It would be caught late by a vertex of the other
    /// face.
    fn add_low_vertices<C: Default + Copy>(&self, side: usize, axis: Axis, points: &mut Vec<TrackedContact<C>>) {
        let Some(hull) = self.shapes[side].as_convex_polyhedron() else { return };
        let flat = self.shapes[1 - side];
        if flat.as_cuboid().is_none() && flat.as_triangle().is_none() {
            return;
        }
        let toward = if side == 0 { axis.normal } else { -axis.normal };
        let lowest = self.support(side, axis.normal);
        for vertex in hull.points().iter().map(|vertex| self.poses[side] * *vertex) {
            let distance = axis.gap + (lowest - vertex).dot(toward);
            let facing = vertex + toward * distance;
            let first = if side == 0 { vertex } else { facing };
            if distance < axis.gap + LOW_BAND * self.precision
                && points.iter().all(|known| known.local_p1.distance(first) > 10.0 * self.precision)
                && flat.distance_to_point(&self.poses[1 - side], facing, true) < self.precision
            {
                points.push(self.contact(first, axis.normal, distance));
            }
        }
    }

    /// A point for the first shape, where the faces do not overlap.
    pub fn nearest_of_smaller(&self, axis: Axis) -> Vec3 {
        let [first, second] = self.shapes.map(|shape| shape.compute_local_bounding_sphere().radius);
        if first < second {
            self.support(0, axis.normal)
        } else {
            self.support(1, axis.normal) - axis.normal * axis.gap
        }
    }

    pub fn contact<C: Default + Copy>(&self, first: Vec3, normal: Vec3, distance: f32) -> TrackedContact<C> {
        let second = self.poses[1].inverse_transform_point(first + normal * distance);
        TrackedContact::new(first, second, PackedFeatureId::UNKNOWN, PackedFeatureId::UNKNOWN, distance)
    }
}

/// Of a point, given all the points with those chosen so far at the front.
type Score<'a, C> = &'a dyn Fn(&[TrackedContact<C>], &TrackedContact<C>) -> f32;

/// Leaves the deepest point, the farthest from it, and the farthest on each side of those two.
///
/// A face that `is_round` keeps its far side however high that is. With all four points at its low rim, a coin would
/// tip through the floor and back for ever.
fn reduce<C: Copy>(points: &mut Vec<TrackedContact<C>>, Axis { normal, gap }: Axis, precision: f32, is_round: bool) {
    if points.len() <= 4 {
        return;
    }
    let mut bring_forward = |place: usize, score: Score<C>| {
        let best =
            (place..points.len()).max_by(|a, b| score(points, &points[*a]).total_cmp(&score(points, &points[*b])));
        points.swap(place, best.unwrap_or(place));
    };
    // Oblique, so that the corners of a box do not tie.
    let any_way = Vec3::new(0.83, 0.47, 0.29).cross(normal) * LEVEL_SLOPE;
    bring_forward(0, &|_, point| point.local_p1.dot(any_way) - point.dist);
    // Points that are about to touch count for more than those that are high up.
    let weight = |point: &TrackedContact<C>| if point.dist < gap + LOW_BAND * precision { 1.0 } else { 0.2 };
    bring_forward(1, &|chosen, point| {
        point.local_p1.distance(chosen[0].local_p1) * if is_round { 1.0 } else { weight(point) }
    });
    for (place, side) in [(2, normal), (3, -normal)] {
        bring_forward(place, &|chosen, point| {
            let across = (chosen[1].local_p1 - chosen[0].local_p1).cross(side);
            (point.local_p1 - chosen[0].local_p1).dot(across) * weight(point)
        });
    }
    points.truncate(4);
}
