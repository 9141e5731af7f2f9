//! Colliders and bodies, as KHR_physics_rigid_bodies and KHR_implicit_shapes have them.

use glam::DVec3;
use serde_json::{Value, json};

use super::writer::{NOT_NEGATIVE, Writer, check_range};
use super::{Material, Mesh};
use crate::error::{Checked, Diagnostic};

pub(super) const BODIES: &str = "KHR_physics_rigid_bodies";
const SHAPES: &str = "extensions/KHR_implicit_shapes/shapes";
const MATERIALS: &str = "extensions/KHR_physics_rigid_bodies/physicsMaterials";

/// A shape that things collide with. Each has the sizes and the axes of the [`Mesh`] of the same name.
///
/// It belongs to the nearest [`Body`] at or above its node. With none, it is static.
#[derive(Clone, Debug)]
pub struct Collider {
    geometry: Geometry,
    /// Null for the default one.
    material: Value,
}

#[derive(Clone, Debug)]
enum Geometry {
    Implicit(Value),
    Mesh { mesh: Box<Mesh>, is_convex: bool },
}

impl Collider {
    /// A box.
    #[doc(alias = "box", alias = "cube")]
    pub fn cuboid(size: impl Into<DVec3>) -> Self {
        Self::implicit("box", json!({ "size": size.into() }))
    }

    /// A sphere.
    pub fn sphere(radius: f64) -> Self {
        Self::implicit("sphere", json!({ "radius": radius }))
    }

    /// A capsule along Y. `length` is between the centres of its two ends.
    pub fn capsule(radius: f64, length: f64) -> Self {
        Self::implicit("capsule", json!({ "height": length, "radiusTop": radius, "radiusBottom": radius }))
    }

    /// A cylinder along Y.
    pub fn cylinder(radius: f64, height: f64) -> Self {
        Self::implicit("cylinder", json!({ "height": height, "radiusTop": radius, "radiusBottom": radius }))
    }

    /// A cone whose tip is at +Y.
    pub fn cone(radius: f64, height: f64) -> Self {
        Self::implicit("cylinder", json!({ "height": height, "radiusTop": 0.0, "radiusBottom": radius }))
    }

    /// The least convex solid around a mesh.
    pub fn convex_hull(mesh: &Mesh) -> Self {
        Self::of_mesh(mesh, true)
    }

    /// A mesh's very triangles, which suits terrain and buildings.
    pub fn trimesh(mesh: &Mesh) -> Self {
        Self::of_mesh(mesh, false)
    }

    /// Sets its coefficient of friction, which starts at 0.6.
    #[must_use]
    pub fn friction(mut self, friction: f64) -> Self {
        self.material["staticFriction"] = friction.into();
        self.material["dynamicFriction"] = friction.into();
        self
    }

    /// Sets how much it bounces, from the usual 0 to 1. The two sides of a contact are averaged.
    #[must_use]
    pub fn restitution(mut self, restitution: f64) -> Self {
        self.material["restitution"] = restitution.into();
        self
    }

    fn implicit(kind: &str, size: Value) -> Self {
        Self { geometry: Geometry::Implicit(json!({ "type": kind, kind: size })), material: Value::Null }
    }

    fn of_mesh(mesh: &Mesh, is_convex: bool) -> Self {
        let mesh = Box::new(mesh.clone().material(Material::new()));
        Self { geometry: Geometry::Mesh { mesh, is_convex }, material: Value::Null }
    }

    /// As a node's `collider`.
    pub(super) fn write(&self, out: &mut Writer) -> Checked<Value> {
        let mut collider = self.write_trigger(out)?;
        if !self.material.is_null() {
            for key in ["staticFriction", "restitution"] {
                check_range(&self.material, &out.next_pointer(MATERIALS), key, NOT_NEGATIVE)?;
            }
            collider["physicsMaterial"] = out.add(MATERIALS, self.material.clone())?.into();
        }
        Ok(collider)
    }

    /// As a node's `trigger`.
    pub(super) fn write_trigger(&self, out: &mut Writer) -> Checked<Value> {
        let geometry = match &self.geometry {
            Geometry::Implicit(shape) => json!({ "shape": out.add(SHAPES, shape.clone())? }),
            Geometry::Mesh { mesh, is_convex } => json!({ "mesh": mesh.write(out)?, "convexHull": is_convex }),
        };
        Ok(json!({ "geometry": geometry }))
    }
}

/// Makes a node move as a rigid body, with the [`Collider`]s at and below it.
#[derive(Clone, Debug)]
pub struct Body(Value);

impl Body {
    /// One that gravity, forces and contacts move. Its mass follows from its colliders' volume unless you set it.
    pub fn dynamic() -> Self {
        Self(json!({}))
    }

    /// One that only you or its own velocity move, and that pushes others out of its way.
    pub fn kinematic() -> Self {
        Self(json!({ "isKinematic": true }))
    }

    /// Sets its mass, in kilograms. It must be above zero.
    #[must_use]
    pub fn mass(self, mass: f64) -> Self {
        self.with("mass", mass.into())
    }

    /// Sets the velocity that it starts with, in m/s along its node's axes.
    #[must_use]
    pub fn velocity(self, velocity: impl Into<DVec3>) -> Self {
        self.with("linearVelocity", json!(velocity.into()))
    }

    /// Sets the angular velocity that it starts with, in rad/s about its node's axes.
    #[must_use]
    pub fn angular_velocity(self, velocity: impl Into<DVec3>) -> Self {
        self.with("angularVelocity", json!(velocity.into()))
    }

    /// Scales the pull of gravity on it.
    #[must_use]
    pub fn gravity_factor(self, factor: f64) -> Self {
        self.with("gravityFactor", factor.into())
    }

    /// As a node's `motion`.
    pub(super) fn write(&self, out: &Writer) -> Checked<Value> {
        // To the extension a mass of zero is infinite, and such a body neither falls nor takes an impulse.
        if let Some(mass) = self.0["mass"].as_f64().filter(|mass| *mass <= 0.0) {
            let pointer = format!("{}/extensions/{BODIES}/motion/mass", out.next_pointer("nodes"));
            let message = format!("must be above zero, not {mass} (a body that nothing can push is kinematic)");
            return Err(Diagnostic::new(pointer, message));
        }
        Ok(self.0.clone())
    }

    fn with(mut self, key: &str, value: Value) -> Self {
        self.0[key] = value;
        self
    }
}
