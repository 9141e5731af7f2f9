//! The direction in which two convex shapes are farthest apart, or overlap least.

use glam::Vec3;
use rapier3d::parry::query::details::{NormalConstraints, contact_support_map_support_map_with_params};
use rapier3d::parry::query::gjk::{GJKResult, VoronoiSimplex};
use rapier3d::parry::query::sat;
use rapier3d::parry::shape::SupportMap;
use rapier3d::prelude::{Cylinder, Pose, Segment, Shape};

use super::face::Face;
use super::geometry::thickness_of;

/// Two shapes. All is in the first's space.
pub(super) struct Pair<'a> {
    pub shapes: [&'a dyn Shape; 2],
    pub supports: [&'a dyn SupportMap; 2],
    pub poses: [Pose; 2],
    /// Distances that differ by less than this many metres are the same.
    pub precision: f32,
}

/// A direction out of the first shape, and the gap between the shapes along it.
#[derive(Clone, Copy)]
pub(super) struct Axis {
    pub normal: Vec3,
    pub gap: f32,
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

impl Pair<'_> {
    /// The point of one shape that is farthest toward the other, along a normal out of the first.
    pub fn support(&self, side: usize, normal: Vec3) -> Vec3 {
        self.supports[side].support_point_toward(&self.poses[side], if side == 0 { normal } else { -normal })
    }

    fn axis(&self, normal: Vec3) -> Axis {
        Axis { normal, gap: (self.support(1, normal) - self.support(0, normal)).dot(normal) }
    }

    pub fn face(&self, side: usize, normal: Vec3) -> Face {
        Face::toward(self.shapes[side], &self.poses[side], if side == 0 { normal } else { -normal })
    }

    /// The axis of the greatest gap, and the first shape's nearest point if that is known.
    pub fn find_axis(&self, prediction: f32, last_normal: Option<Vec3>) -> Option<(Axis, Option<Vec3>)> {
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

    /// Whether a triangle's neighbours leave this normal to it. At an open border they leave only its face's.
    fn is_exposed(&self, side: usize, axis: Axis, edges: &dyn NormalConstraints) -> bool {
        let outward = self.poses[side].rotation.inverse() * if side == 0 { axis.normal } else { -axis.normal };
        edges.project_local_normal(outward).is_some_and(|allowed| allowed.dot(outward) > 0.999)
    }

    /// A triangle's face, for a shape that has been pressed a little way into the mesh and would trip on its edge.
    pub fn axis_for_internal_edge(&self, side: usize, axis: Axis, edges: &dyn NormalConstraints) -> Option<Axis> {
        let face = self.best_flat_axis(side).filter(|face| face.normal.dot(axis.normal) < 0.9)?;
        let is_shallow = (-0.3 * thickness_of(self.shapes[1 - side])..0.0).contains(&face.gap);
        (is_shallow && !self.is_exposed(side, axis, edges)).then_some(face)
    }

    /// The face to leave by, if the other shape has pierced this side's triangle or plate. The shortest way out may be
    /// through its edge, but that leads only into the next triangle or tile.
    pub fn axis_for_piercing(&self, side: usize, axis: Axis, edges: Option<&dyn NormalConstraints>) -> Option<Axis> {
        let other = self.shapes[1 - side];
        if axis.gap > -self.precision || axis.gap > -0.5 * thickness_of(other) || other.as_triangle().is_some() {
            return None;
        }
        let rotation = self.poses[side].rotation;
        if edges.is_some_and(|edges| self.is_exposed(side, axis, edges)) {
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
