//! A mesh as a collision shape. Its costly forms are made once, on first use, for all instances.

use std::sync::OnceLock;

use glam::{Mat3, Vec3};
use rapier3d::parry::transformation::vhacd::{VHACD, VHACDParameters};
use rapier3d::prelude::{Pose, SharedShape, TriMeshFlags};

use super::convex_hull::{hull, hull_mesh, hull_points, is_flat, span};

#[derive(Default)]
pub(super) struct Triangles {
    points: Vec<Vec3>,
    corners: Vec<[u32; 3]>,
}

impl Triangles {
    /// Adds the triangles that have an area, and only the points that they use.
    pub fn extend(&mut self, points: impl Iterator<Item = Vec3>, corners: &[[u32; 3]]) {
        let mut points: Vec<(Vec3, Option<u32>)> = points.map(|point| (point, None)).collect();
        for triangle in corners {
            let [a, b, c] = triangle.map(|corner| points[corner as usize].0);
            let is_near = [a, b, c].iter().all(|point| point.abs().cmplt(Vec3::splat(1e9)).all());
            if is_near && (b - a).cross(c - a) != Vec3::ZERO {
                let mut indices = [0; 3];
                for (index, corner) in indices.iter_mut().zip(triangle) {
                    let (point, known) = &mut points[*corner as usize];
                    *index = known.unwrap_or(self.points.len() as u32);
                    if known.is_none() {
                        *known = Some(*index);
                        self.points.push(*point);
                    }
                }
                self.corners.push(indices);
            }
        }
    }
}

/// What is made of a mesh.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    Hull,
    /// The triangles themselves, which have no inside.
    Surface,
    /// Convex pieces, for what needs an inside: a body that moves, or a trigger.
    Solid,
}

pub(super) struct MeshShape {
    triangles: Triangles,
    hull: OnceLock<Vec<Vec3>>,
    pieces: OnceLock<Vec<Vec<Vec3>>>,
    /// Each form without any stretch.
    plain: [OnceLock<Option<SharedShape>>; 3],
}

/// Meshes are compared by identity, since each is made once and then shared.
impl PartialEq for MeshShape {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl MeshShape {
    pub fn new(triangles: Triangles) -> Option<Self> {
        let (hull, pieces, plain) = Default::default();
        (!triangles.corners.is_empty()).then_some(Self { triangles, hull, pieces, plain })
    }

    pub fn shape(&self, form: Form, stretch: Mat3) -> Option<SharedShape> {
        match stretch.abs_diff_eq(Mat3::IDENTITY, 1e-5) {
            true => self.plain[form as usize].get_or_init(|| self.build(form, Mat3::IDENTITY)).clone(),
            false => self.build(form, stretch),
        }
    }

    fn build(&self, form: Form, stretch: Mat3) -> Option<SharedShape> {
        let stretched = |points: &[Vec3]| points.iter().map(|point| stretch * *point).collect::<Vec<_>>();
        match form {
            Form::Hull => hull(&stretched(self.hull())),
            Form::Surface => {
                // Without the fix, what slides across a flat floor trips on the edges between its triangles.
                let flags = TriMeshFlags::FIX_INTERNAL_EDGES_TWO_SIDED | TriMeshFlags::DELETE_DEGENERATE_TRIANGLES;
                let Triangles { points, corners } = &self.triangles;
                SharedShape::trimesh_with_flags(stretched(points), corners.clone(), flags).ok()
            }
            Form::Solid => {
                let pieces = self.pieces.get_or_init(|| self.decompose());
                let pieces: Vec<_> =
                    pieces.iter().filter_map(|piece| Some((Pose::IDENTITY, hull(&stretched(piece))?))).collect();
                if pieces.len() > 1 { Some(SharedShape::compound(pieces)) } else { self.build(Form::Hull, stretch) }
            }
        }
    }

    fn hull(&self) -> &[Vec3] {
        self.hull.get_or_init(|| hull_points(self.triangles.points.clone()))
    }

    /// Returns no pieces for a mesh that is convex already.
    fn decompose(&self) -> Vec<Vec<Vec3>> {
        let (Triangles { points, corners }, outer) = (&self.triangles, self.hull());
        let slack = 1e-3 * span(outer);
        let is_on_hull = |triangle: &[u32; 3]| {
            let [a, b, c] = triangle.map(|corner| points[corner as usize]);
            let normal = (b - a).cross(c - a).normalize_or_zero();
            [normal, -normal].iter().any(|outward| outer.iter().all(|point| (*point - a).dot(*outward) <= slack))
        };
        // A cup's triangles all lie on its hull too, so the hull must also be covered.
        let area = |points: &[Vec3], corners: &[[u32; 3]]| -> f32 {
            let triangles = corners.iter().map(|triangle| triangle.map(|corner| points[corner as usize]));
            triangles.map(|[a, b, c]| (b - a).cross(c - a).length()).sum()
        };
        let hull_area = hull_mesh(outer).map_or(0.0, |(points, corners)| area(&points, &corners));
        if corners.iter().all(is_on_hull) && (area(points, corners) > 0.98 * hull_area || is_flat(outer)) {
            return Vec::new();
        }
        // Coarser than the default, which takes seconds for each mesh.
        let parameters = VHACDParameters { resolution: 32, max_convex_hulls: 32, ..VHACDParameters::default() };
        let pieces =
            VHACD::decompose(&parameters, points, corners, true).compute_primitive_intersections(points, corners);
        pieces.into_iter().filter(|piece| piece.len() >= 3).map(hull_points).collect()
    }
}
