//! The contact points of two convex shapes.
//!
//! parry has this too, but takes the normal from GJK alone, which is off by degrees where a small shape lies on a large
//! one, and uses only four corners of any face. Here a face's own normal is used wherever it is as good, and whole
//! faces are clipped against each other, as in Jolt.

use glam::Vec3;
use rapier3d::parry::query::details::{NormalConstraints, contact_support_map_support_map_with_params};
use rapier3d::parry::query::gjk::{GJKResult, VoronoiSimplex};
use rapier3d::parry::query::{
    ContactManifold, DefaultQueryDispatcher, PersistentQueryDispatcher, TrackedContact, Unsupported, sat,
};
use rapier3d::parry::shape::{PackedFeatureId, SupportMap};
use rapier3d::prelude::{Cylinder, Pose, Segment, Shape};

use super::ball_hull;
use super::face::Face;
use super::geometry::thickness_of;

/// A manifold is kept while the shapes turn by less than the angle of this cosine, about a quarter of a degree.
const KEEP_COSINE: f32 = 0.99999;

/// In choosing the deepest point, a face with less than this slope is level. Or rounding would choose anew each step.
const LEVEL_SLOPE: f32 = 2e-3;

/// A point is low if it is within this many times the precision of the deepest.
const LOW_BAND: f32 = 40.0;

/// Two shapes. All is in the first's space.
struct Pair<'a> {
    shapes: [&'a dyn Shape; 2],
    supports: [&'a dyn SupportMap; 2],
    poses: [Pose; 2],
    /// Distances that differ by less than this many metres are the same.
    precision: f32,
}

/// A direction out of the first shape, and the gap between the shapes along it.
#[derive(Clone, Copy)]
struct Axis {
    normal: Vec3,
    gap: f32,
}

/// What GJK is run on. It fails where curved surfaces only just overlap, so it gets what lies a little way inside them.
enum Core {
    Whole,
    Capsule(Segment, f32),
    Cylinder(Cylinder, f32),
}

impl Core {
    fn of(shape: &dyn Shape) -> Self {
        if let Some(capsule) = shape.as_capsule() {
            Self::Capsule(capsule.segment, capsule.radius)
        } else if let Some(cylinder) = shape.as_cylinder() {
            let rounding = (0.1 * thickness_of(shape)).min(0.004);
            Self::Cylinder(Cylinder::new(cylinder.half_height - rounding, cylinder.radius - rounding), rounding)
        } else {
            Self::Whole
        }
    }

    fn support_map(&self) -> Option<&dyn SupportMap> {
        match self {
            Self::Whole => None,
            Self::Capsule(segment, _) => Some(segment),
            Self::Cylinder(cylinder, _) => Some(cylinder),
        }
    }

    /// How far the surface is from it.
    fn rounding(&self) -> f32 {
        match self {
            Self::Whole => 0.0,
            Self::Capsule(_, rounding) | Self::Cylinder(_, rounding) => *rounding,
        }
    }
}

/// Updates a manifold for the second shape's pose in the first's space. It has at most four points, and has none only if
/// the shapes are more than `prediction` apart. `edges` has the normals that a triangle's neighbours leave to it.
pub(super) fn update_manifold<M: Default + Clone + Send + Sync, C: Default + Copy + Send + Sync>(
    pose: &Pose,
    shapes: [&dyn Shape; 2],
    edges: [Option<&dyn NormalConstraints>; 2],
    prediction: f32,
    manifold: &mut ContactManifold<M, C>,
) -> Result<(), Unsupported> {
    if ball_hull::update_manifold(pose, shapes, prediction, manifold) {
        return Ok(());
    }
    let [first, second] = shapes;
    let supports = first.as_support_map().zip(second.as_support_map());
    let Some(supports) = supports.filter(|_| shapes.into_iter().all(Face::exists_on)) else {
        return DefaultQueryDispatcher
            .contact_manifold_convex_convex(pose, first, second, None, None, prediction, manifold);
    };
    let thickness = shapes.map(thickness_of).into_iter().filter(|it| *it > 0.0).fold(0.1, f32::min);
    let pair = Pair { shapes, supports: supports.into(), poses: [Pose::IDENTITY, *pose], precision: 0.002 * thickness };
    let drift = 5.0 * pair.precision;
    // Deeper in, the shortest way out may be another.
    if manifold.try_update_contacts_eps(pose, KEEP_COSINE, drift * drift)
        && manifold.points.iter().all(|it| it.dist > -drift)
    {
        return Ok(());
    }

    let mut old = [None; 4];
    for (old, point) in old.iter_mut().zip(manifold.points.drain(..)) {
        *old = Some(point);
    }
    let Some((mut axis, nearest)) = pair.find_axis(prediction, manifold.local_n1.try_normalize()) else {
        return Ok(());
    };
    if let Some(face_axis) = (0..2).find_map(|side| pair.axis_for_piercing(side, axis, edges[side])) {
        pair.find_points(face_axis, None, &mut manifold.points);
        if !manifold.points.is_empty() {
            axis = face_axis;
        }
    }
    if manifold.points.is_empty() {
        pair.find_points(axis, nearest, &mut manifold.points);
    }
    if manifold.points.is_empty() {
        manifold.points.push(pair.contact(pair.nearest_of_smaller(axis), axis.normal, axis.gap));
    }
    if axis.normal.dot(manifold.local_n1) > 0.9 {
        carry_impulses(&mut old, &mut manifold.points);
    }
    manifold.local_n1 = axis.normal;
    manifold.local_n2 = pose.rotation.inverse() * -axis.normal;
    Ok(())
}

impl Pair<'_> {
    /// The point of one shape that is farthest toward the other, along a normal out of the first.
    fn support(&self, side: usize, normal: Vec3) -> Vec3 {
        self.supports[side].support_point_toward(&self.poses[side], if side == 0 { normal } else { -normal })
    }

    fn axis(&self, normal: Vec3) -> Axis {
        Axis { normal, gap: (self.support(1, normal) - self.support(0, normal)).dot(normal) }
    }

    fn face(&self, side: usize, normal: Vec3) -> Face {
        Face::toward(self.shapes[side], &self.poses[side], if side == 0 { normal } else { -normal })
    }

    /// The axis of the greatest gap, and the first shape's nearest point if that is known.
    fn find_axis(&self, prediction: f32, last_normal: Option<Vec3>) -> Option<(Axis, Option<Vec3>)> {
        let flat = [0, 1].map(|side| self.best_flat_axis(side));
        let best_flat = flat.into_iter().flatten().reduce(|a, b| if b.gap > a.gap + self.precision { b } else { a });
        if best_flat.is_some_and(|axis| axis.gap > prediction) {
            return None;
        }
        let is_best = |axis: &Axis| best_flat.is_some_and(|best| axis.gap + 0.1 * self.precision >= best.gap);
        for (side, axis) in flat.into_iter().enumerate() {
            if let Some(axis) = axis.filter(|axis| is_best(axis) && self.is_over_face(side, *axis)) {
                let point = self.support(1 - side, axis.normal);
                return Some((axis, Some(if side == 0 { point - axis.normal * axis.gap } else { point })));
            }
        }
        if let (Some(first), Some(second), Some(flat)) =
            (self.shapes[0].as_cuboid(), self.shapes[1].as_cuboid(), best_flat)
        {
            let (gap, normal) = sat::cuboid_cuboid_find_local_separating_edge_twoway(first, second, &self.poses[1]);
            let axis = if gap > flat.gap + self.precision { Axis { normal, gap } } else { flat };
            return (axis.gap <= prediction).then_some((axis, None));
        }

        let (found, nearest) = match self.run_gjk(prediction, last_normal.or(best_flat.map(|axis| axis.normal))) {
            Some((normal, nearest)) => (self.square_to_edges(normal), nearest),
            None => return None,
        };
        let of_faces =
            [0, 1].map(|side| self.face(side, found.normal).normal.map(|it| if side == 0 { it } else { -it }));
        let exact = of_faces.into_iter().flatten().map(|normal| self.axis(normal)).chain(best_flat);
        let best_exact = exact.max_by(|a, b| a.gap.total_cmp(&b.gap));
        let chosen = match best_exact.filter(|axis| axis.gap + self.precision >= found.gap) {
            Some(axis) => (axis, None),
            None => (found, nearest),
        };
        (chosen.0.gap <= prediction).then_some(chosen)
    }

    /// A contact on an edge has a normal at right angles to it. On a long edge, GJK's small error is a large gap.
    fn square_to_edges(&self, normal: Vec3) -> Axis {
        let mut best = self.axis(normal);
        for face in [0, 1].map(|side| self.face(side, normal)).iter().filter(|face| face.corners().len() <= 4) {
            let corners = face.corners();
            for (index, start) in corners.iter().enumerate() {
                let edge = (corners[(index + 1) % corners.len()] - *start).normalize_or_zero();
                if (1e-6..0.1).contains(&edge.dot(best.normal).abs()) {
                    let axis = self.axis(best.normal.reject_from_normalized(edge).normalize());
                    best = if axis.gap > best.gap { axis } else { best };
                }
            }
        }
        best
    }

    /// The best of a box's or a triangle's own normals.
    fn best_flat_axis(&self, side: usize) -> Option<Axis> {
        let by_gap = |a: &Axis, b: &Axis| a.gap.total_cmp(&b.gap);
        let rotation = self.poses[side].rotation;
        if let Some(triangle) = self.shapes[side].as_triangle() {
            let normal = rotation * triangle.normal()?;
            return [normal, -normal].map(|normal| self.axis(normal)).into_iter().max_by(by_gap);
        }
        self.shapes[side].as_cuboid()?;
        let middle = |side: usize| match self.shapes[side].as_cuboid() {
            Some(_) => self.poses[side].translation,
            None => self.poses[side] * self.shapes[side].compute_local_aabb().center(),
        };
        let offset = middle(1) - middle(0);
        let normals = Vec3::AXES.map(|axis| rotation * axis).map(|normal| normal * normal.dot(offset).signum());
        normals.map(|normal| self.axis(normal)).into_iter().max_by(by_gap)
    }

    /// Whether the other shape's nearest point is over this side's face, and not far into it. No axis is then better.
    fn is_over_face(&self, side: usize, axis: Axis) -> bool {
        let point = self.poses[side].inverse_transform_point(self.support(1 - side, axis.normal));
        let distance = self.shapes[side].distance_to_local_point(point, true);
        axis.gap > -10.0 * self.precision && distance <= axis.gap.abs() * 1.0001 + 0.01 * self.precision
    }

    /// The normal, and the first shape's nearest point. It returns `None` only for shapes that are surely apart.
    fn run_gjk(&self, prediction: f32, guess: Option<Vec3>) -> Option<(Vec3, Option<Vec3>)> {
        let cores = self.shapes.map(Core::of);
        let core = |side: usize| cores[side].support_map().unwrap_or(self.supports[side]);
        let [first_radius, second_radius] = cores.each_ref().map(Core::rounding);
        let (reach, simplex) = (prediction + first_radius + second_radius, &mut VoronoiSimplex::new());
        match contact_support_map_support_map_with_params(&self.poses[1], core(0), core(1), reach, simplex, guess) {
            GJKResult::ClosestPoints(point, _, normal) if normal.is_normalized() => {
                Some((normal, Some(point + normal * first_radius)))
            }
            GJKResult::NoIntersection(normal) if self.axis(normal).gap > prediction => None,
            _ => Some((guess.or(self.poses[1].translation.try_normalize()).unwrap_or(Vec3::Y), None)),
        }
    }

    fn find_points<C: Default + Copy>(&self, axis: Axis, nearest: Option<Vec3>, points: &mut Vec<TrackedContact<C>>) {
        let normal = axis.normal;
        let faces = [0, 1].map(|side| self.face(side, normal));
        let alignment = |face: &Face| face.normal.map_or(0.0, |own| own.dot(normal).abs());
        let reference = usize::from(alignment(&faces[1]) > alignment(&faces[0]));
        let mut incident = faces[1 - reference];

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
        reduce(points, normal, axis.gap, self.precision);
    }

    /// A hull with shallow edges rocks from one face to the next. It would be caught late by a vertex of the other face.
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
    fn nearest_of_smaller(&self, axis: Axis) -> Vec3 {
        let [first, second] = self.shapes.map(|shape| shape.compute_local_bounding_sphere().radius);
        if first < second {
            self.support(0, axis.normal)
        } else {
            self.support(1, axis.normal) - axis.normal * axis.gap
        }
    }

    fn contact<C: Default + Copy>(&self, first: Vec3, normal: Vec3, distance: f32) -> TrackedContact<C> {
        let second = self.poses[1].inverse_transform_point(first + normal * distance);
        TrackedContact::new(first, second, PackedFeatureId::UNKNOWN, PackedFeatureId::UNKNOWN, distance)
    }

    /// The face to leave by, if the other shape has pierced this side's triangle or plate. The shortest way out may be
    /// through its edge, but that leads only into the next triangle or tile.
    fn axis_for_piercing(&self, side: usize, axis: Axis, edges: Option<&dyn NormalConstraints>) -> Option<Axis> {
        let other = self.shapes[1 - side];
        if axis.gap > -self.precision || axis.gap > -0.5 * thickness_of(other) || other.as_triangle().is_some() {
            return None;
        }
        let rotation = self.poses[side].rotation;
        let outward = rotation.inverse() * if side == 0 { axis.normal } else { -axis.normal };
        if edges.and_then(|it| it.project_local_normal(outward)).is_some_and(|allowed| allowed.dot(outward) > 0.999) {
            return None;
        }
        let Some(cuboid) = self.shapes[side].as_cuboid() else { return self.best_flat_axis(side) };
        let (half, reach) = (cuboid.half_extents, other.compute_local_bounding_sphere().radius);
        let is_plate =
            half.min_element() < 0.5 * reach && half.cmpgt(Vec3::splat(0.5 * reach)).bitmask().count_ones() == 2;
        let normal = rotation * Vec3::AXES[half.min_position()];
        [normal, -normal]
            .map(|it| self.axis(it))
            .into_iter()
            .max_by(|a, b| a.gap.total_cmp(&b.gap))
            .filter(|_| is_plate)
    }
}

/// Leaves the deepest point, the farthest from it, and the farthest on each side of those two.
fn reduce<C: Copy>(points: &mut Vec<TrackedContact<C>>, normal: Vec3, gap: f32, precision: f32) {
    if points.len() <= 4 {
        return;
    }
    let mut bring_forward = |place: usize, score: &dyn Fn(&[TrackedContact<C>], &TrackedContact<C>) -> f32| {
        let best =
            (place..points.len()).max_by(|a, b| score(points, &points[*a]).total_cmp(&score(points, &points[*b])));
        points.swap(place, best.unwrap_or(place));
    };
    // Oblique, so that the corners of a box do not tie.
    let any_way = Vec3::new(0.83, 0.47, 0.29).cross(normal) * LEVEL_SLOPE;
    bring_forward(0, &|_, point| point.local_p1.dot(any_way) - point.dist);
    // Points that are about to touch count for more than those that are high up.
    let weight = |point: &TrackedContact<C>| if point.dist < gap + LOW_BAND * precision { 1.0 } else { 0.2 };
    bring_forward(1, &|chosen, point| point.local_p1.distance(chosen[0].local_p1) * weight(point));
    for (place, side) in [(2, normal), (3, -normal)] {
        bring_forward(place, &|chosen, point| {
            let across = (chosen[1].local_p1 - chosen[0].local_p1).cross(side);
            (point.local_p1 - chosen[0].local_p1).dot(across) * weight(point)
        });
    }
    points.truncate(4);
}

/// Starts each new point from the impulses of the nearest old one. Where shapes slide, it is near on only one of them.
fn carry_impulses<C: Copy>(old: &mut [Option<TrackedContact<C>>; 4], new: &mut [TrackedContact<C>]) {
    let mut is_matched = [false; 4];
    for _ in 0..new.len() {
        let pairs = (0..new.len()).filter(|it| !is_matched[*it]).flat_map(|it| (0..4).map(move |other| (it, other)));
        let distances = pairs.filter_map(|(index, old_index)| {
            let (point, old) = (&new[index], old[old_index].as_ref()?);
            let distance =
                point.local_p1.distance_squared(old.local_p1).min(point.local_p2.distance_squared(old.local_p2));
            Some((distance, index, old_index))
        });
        let Some((_, index, old_index)) = distances.min_by(|a, b| a.0.total_cmp(&b.0)) else { return };
        if let Some(old) = old[old_index].take() {
            new[index].data = old.data;
        }
        is_matched[index] = true;
    }
}
