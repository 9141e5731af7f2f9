//! The mass, centre and inertia of a body's shapes.
//!
//! parry has these too, but finds principal axes with an absolute tolerance, and gets those of any body under about
//! 5 cm wrong. So inertia stays a matrix of doubles until the end.

use glam::{DMat3, DQuat, DVec3};
use rapier3d::na::Matrix3;
use rapier3d::prelude::{ConvexPolyhedron, Pose, Shape};

/// The moments of a solid of unit density, about the origin of its space.
#[derive(Clone, Copy)]
pub(super) struct Solid {
    pub volume: f64,
    /// The integrals of x, and of x·xᵀ.
    first: DVec3,
    second: DMat3,
}

fn outer(a: DVec3, b: DVec3) -> DMat3 {
    DMat3::from_cols(a * b.x, a * b.y, a * b.z)
}

/// From second moments to inertia with a factor of 1, and back with a half.
fn trace_minus(matrix: DMat3, factor: f64) -> DMat3 {
    DMat3::from_diagonal(DVec3::splat(matrix.diagonal().element_sum() * factor)) - matrix
}

impl Solid {
    pub const EMPTY: Self = Self { volume: 0.0, first: DVec3::ZERO, second: DMat3::ZERO };

    pub fn add(&mut self, shape: &dyn Shape, pose: &Pose) {
        if let Some(compound) = shape.as_compound() {
            for (piece_pose, piece) in compound.shapes() {
                self.add(&**piece, &(*pose * *piece_pose));
            }
            return;
        }
        let own = shape.as_convex_polyhedron().map_or_else(|| Self::of_primitive(shape), Self::of_hull);
        let (rotation, offset) = (DMat3::from_quat(pose.rotation.as_dquat()), pose.translation.as_dvec3());
        let first = rotation * own.first;
        self.volume += own.volume;
        self.first += first + offset * own.volume;
        self.second += rotation * own.second * rotation.transpose()
            + outer(first, offset)
            + outer(offset, first + offset * own.volume);
    }

    fn of_primitive(shape: &dyn Shape) -> Self {
        let properties = shape.mass_properties(1.0);
        let (volume, center) = (f64::from(properties.mass()), properties.local_com.as_dvec3());
        let about_center = trace_minus(properties.reconstruct_inertia_matrix().as_dmat3(), 0.5);
        Self { volume, first: center * volume, second: about_center + outer(center, center) * volume }
    }

    /// The sum over the tetrahedra from the origin to each triangle.
    fn of_hull(hull: &ConvexPolyhedron) -> Self {
        let (points, triangles) = hull.to_trimesh();
        let mut solid = Self::EMPTY;
        for triangle in triangles {
            let [a, b, c] = triangle.map(|corner| points[corner as usize].as_dvec3());
            let (volume, sum) = (a.dot(b.cross(c)) / 6.0, a + b + c);
            solid.volume += volume;
            solid.first += sum * (volume / 4.0);
            solid.second += (outer(a, a) + outer(b, b) + outer(c, c) + outer(sum, sum)) * (volume / 20.0);
        }
        solid
    }

    pub fn is_usable(&self) -> bool {
        self.volume > 0.0 && self.volume.is_finite() && self.second.is_finite()
    }

    pub fn centroid(&self) -> DVec3 {
        self.first / self.volume
    }

    /// For a mass of 1 kg.
    pub fn inertia_about(&self, point: DVec3) -> DMat3 {
        let centroid = self.centroid();
        let spread = self.second * self.volume.recip() - outer(centroid, centroid);
        trace_minus(spread + outer(centroid - point, centroid - point), 1.0)
    }
}

/// The principal moments of a finite inertia, and their axes.
pub(super) fn principal_axes(inertia: DMat3) -> (DVec3, DQuat) {
    let diagonal = inertia.diagonal();
    if inertia.abs_diff_eq(DMat3::from_diagonal(diagonal), 1e-6 * diagonal.min_element()) {
        return (diagonal, DQuat::IDENTITY);
    }
    let eigen = Matrix3::from_column_slice(&inertia.to_cols_array()).symmetric_eigen();
    let mut axes = DMat3::from_cols_slice(eigen.eigenvectors.as_slice());
    axes.z_axis *= axes.determinant().signum();
    (DVec3::from_slice(eigen.eigenvalues.as_slice()).max(DVec3::ZERO), DQuat::from_mat3(&axes).normalize())
}
