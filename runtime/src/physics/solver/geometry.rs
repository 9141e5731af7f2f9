//! What the solver needs to know of a body's colliders: its size, its thickness and its symmetry.

use glam::Vec3;
use rapier3d::prelude::{Collider, ColliderSet, Pose, RigidBody, Shape, ShapeType};

use crate::state::State;

/// In the body's space, and in metres.
#[derive(Clone, Copy, Default, State)]
pub(super) struct BodyGeometry {
    /// The centre of the body's thickest convex piece, and its distance from that piece's surface.
    pub core: Vec3,
    pub core_radius: f32,
    /// The same distance in its thinnest piece.
    pub inner_radius: f32,
    /// From the centre of mass to the farthest point.
    pub outer_radius: f32,
    /// A unit axis about which neither its shape nor its inertia changes. For a ball, any axis will do.
    pub symmetry_axis: Option<Vec3>,
    pub is_ball: bool,
}

/// Half of a convex shape's least width. For a hull it is that of its bounds.
pub(super) fn thickness_of(shape: &dyn Shape) -> f32 {
    // parry leaves a disc's height out.
    shape.as_cylinder().map_or(shape.ccd_thickness(), |cylinder| cylinder.radius.min(cylinder.half_height))
}

impl BodyGeometry {
    /// All zero for a body with no solid collider.
    pub fn of(body: &RigidBody, colliders: &ColliderSet) -> Self {
        let mut geometry = Self::default();
        let solids = || {
            let all = body.colliders().iter().filter_map(|handle| colliders.get(*handle));
            all.filter(|collider| !collider.is_sensor() && collider.is_enabled())
        };
        for collider in solids() {
            let pose = collider.position_wrt_parent().copied().unwrap_or_default();
            match collider.shape().as_compound() {
                Some(compound) => {
                    for (piece_pose, piece) in compound.shapes() {
                        geometry.add_piece(&(pose * *piece_pose), &**piece, body.local_center_of_mass());
                    }
                }
                None => geometry.add_piece(&pose, collider.shape(), body.local_center_of_mass()),
            }
        }
        if let (Some(only), 1) = (solids().next(), solids().count()) {
            geometry.find_symmetry(body, only);
        }
        geometry
    }

    fn add_piece(&mut self, pose: &Pose, shape: &dyn Shape, center_of_mass: Vec3) {
        if !shape.is_convex() || shape.as_halfspace().is_some() {
            return;
        }
        let bounds = shape.compute_bounding_sphere(pose);
        self.outer_radius = self.outer_radius.max(bounds.center.distance(center_of_mass) + bounds.radius);

        let (center, radius) = match shape.as_convex_polyhedron() {
            Some(hull) => {
                let center = shape.mass_properties(1.0).local_com;
                let corner = |first: u32| hull.points()[hull.vertices_adj_to_face()[first as usize] as usize];
                let depths = hull.faces().iter().map(|it| it.normal.dot(corner(it.first_vertex_or_edge) - center));
                (center, depths.fold(f32::MAX, f32::min))
            }
            None => (shape.compute_local_aabb().center(), thickness_of(shape)),
        };
        // A sliver of a decomposition must not set the tolerances of the whole.
        let radius = radius.max(1e-3 * bounds.radius);
        self.inner_radius = if self.core_radius > 0.0 { self.inner_radius.min(radius) } else { radius };
        if radius > self.core_radius {
            (self.core, self.core_radius) = (*pose * center, radius);
        }
    }

    fn find_symmetry(&mut self, body: &RigidBody, collider: &Collider) {
        let shape = collider.shape();
        let own_axis = match shape.as_capsule() {
            Some(capsule) => capsule.segment.direction().unwrap_or(Vec3::Y),
            None if matches!(shape.shape_type(), ShapeType::Ball | ShapeType::Cylinder) => Vec3::Y,
            None => return,
        };
        let axis = collider.position_wrt_parent().map_or(own_axis, |pose| pose.rotation * own_axis);
        let inertia = body.mass_properties().local_mprops.reconstruct_inertia_matrix();
        let (across, other) = axis.any_orthonormal_pair();
        let [axial, transverse] = [axis, across].map(|direction| direction.dot(inertia * direction));
        let has_moment =
            |direction: Vec3, moment: f32| (inertia * direction).distance(direction * moment) < 1e-3 * moment;
        let offset = body.local_center_of_mass() - self.core;
        let is_centred = |offset: Vec3| offset.length() < 1e-3 * self.core_radius;

        if has_moment(axis, axial)
            && has_moment(across, transverse)
            && has_moment(other, transverse)
            && is_centred(offset.reject_from_normalized(axis))
        {
            self.symmetry_axis = Some(axis);
            self.is_ball = shape.as_ball().is_some() && has_moment(axis, transverse) && is_centred(offset);
        }
    }
}
