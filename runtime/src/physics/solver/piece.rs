//! One convex piece of a collider, as a manifold's hook sees it.

use glam::Vec3;
use rapier3d::prelude::{Collider, Pose, RigidBody, RigidBodySet, Segment, Shape, Triangle};

use super::body_state::{BodyState, BodyStates};

/// Two normals are the same if their cosine is above this.
const SAME_NORMAL: f32 = 0.9999;

pub(super) struct Piece<'a> {
    shape: PieceShape<'a>,
    /// In the world.
    pub pose: Pose,
    pub body: Option<&'a RigidBody>,
    /// Only a dynamic body has one.
    pub state: Option<&'a BodyState>,
    /// What the host has given its collider. The skin of a body of ours only widens the search.
    pub skin: f32,
}

enum PieceShape<'a> {
    Shape(&'a dyn Shape),
    Triangle(Triangle),
}

impl<'a> Piece<'a> {
    /// `index` and `pose` are the piece's within its collider.
    pub fn new(
        collider: &'a Collider,
        index: u32,
        pose: Option<&Pose>,
        bodies: &'a RigidBodySet,
        states: &'a BodyStates,
    ) -> Self {
        let whole = collider.shape();
        let shape = if let Some(mesh) = whole.as_trimesh() {
            PieceShape::Triangle(mesh.triangle(index))
        } else if let Some((_, piece)) = whole.as_compound().and_then(|it| it.shapes().get(index as usize)) {
            PieceShape::Shape(&**piece)
        } else {
            PieceShape::Shape(whole)
        };
        let pose = pose.map_or(*collider.position(), |pose| *collider.position() * *pose);
        let body = collider.parent().and_then(|handle| bodies.get(handle));
        let state = collider.parent().and_then(|handle| states.get(handle));
        let skin = if state.is_some_and(|state| state.is_ours) { 0.0 } else { collider.contact_skin() };
        Self { shape, pose, body, state: state.filter(|_| body.is_some_and(RigidBody::is_dynamic)), skin }
    }

    pub fn shape(&self) -> &dyn Shape {
        match &self.shape {
            PieceShape::Shape(shape) => *shape,
            PieceShape::Triangle(triangle) => triangle,
        }
    }

    pub fn is_dynamic(&self) -> bool {
        self.state.is_some()
    }

    pub fn velocity_at(&self, point: Vec3) -> Vec3 {
        self.body.map_or(Vec3::ZERO, |body| body.velocity_at_point(point))
    }

    /// The velocity that its surface has from the spin that the solver does not see.
    pub fn surface_velocity(&self, point: Vec3) -> Vec3 {
        let (Some(body), Some(state)) = (self.body, self.state) else { return Vec3::ZERO };
        state.step.spin.cross(point - body.center_of_mass())
    }

    /// Of its body. What is not dynamic has no size that tolerances should follow.
    pub fn inner_radius(&self) -> f32 {
        self.state.map(|state| state.geometry.inner_radius).filter(|radius| *radius > 0.0).unwrap_or(1e3)
    }

    pub fn inverse_mass(&self) -> f32 {
        self.body.filter(|body| body.is_dynamic()).map_or(0.0, |body| body.mass_properties().local_mprops.inv_mass)
    }

    /// About the axis that it turns about most easily.
    pub fn inverse_inertia(&self) -> f32 {
        let body = self.body.filter(|body| body.is_dynamic());
        body.map_or(0.0, |body| body.mass_properties().local_mprops.inv_principal_inertia.max_element())
    }

    /// Whether it has a flat face with this normal, either way round.
    pub fn has_face(&self, normal: Vec3) -> bool {
        let (normal, shape) = (self.pose.rotation.inverse() * normal, self.shape());
        let is_same = |own: Vec3| own.dot(normal).abs() > 0.999_999;
        if let Some(hull) = shape.as_convex_polyhedron() {
            hull.faces().iter().any(|face| is_same(face.normal))
        } else if let Some(triangle) = shape.as_triangle() {
            triangle.normal().is_some_and(is_same)
        } else {
            shape.as_cuboid().is_some() && Vec3::AXES.into_iter().any(is_same)
        }
    }

    /// Whether a point of its surface is on a face with this normal, and more than `margin` from its edges.
    pub fn is_within_face(&self, point: Vec3, normal: Vec3, margin: f32) -> bool {
        let (normal, shape) = (self.pose.rotation.inverse() * normal, self.shape());
        if let Some(triangle) = shape.as_triangle() {
            let Some(own) = triangle.normal().filter(|own| own.dot(normal).abs() > SAME_NORMAL) else { return false };
            let point = self.pose.inverse_transform_point(point);
            let depth = |edge: Segment| own.cross(edge.scaled_direction()).normalize().dot(point - edge.a);
            triangle.edges().into_iter().all(|edge| depth(edge) > margin)
        } else if let Some(cuboid) = shape.as_cuboid() {
            let depths = cuboid.half_extents - self.pose.inverse_transform_point(point).abs();
            let is_along = normal.abs().cmpgt(Vec3::splat(SAME_NORMAL));
            is_along.any() && (is_along | depths.cmpgt(Vec3::splat(margin))).all()
        } else {
            shape.as_halfspace().is_some()
        }
    }
}
