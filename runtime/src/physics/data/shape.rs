//! OMI_physics_shape and KHR_implicit_shapes.

use std::sync::Arc;

use glam::DVec3;

use crate::document::Object;
use crate::error::Checked;
use crate::physics::mesh::MeshShape;
use crate::state::{Reader, State, Writer};

/// In metres, centred on its node.
#[derive(Clone, PartialEq)]
pub(in crate::physics) enum Shape {
    Box {
        size: DVec3,
    },
    Sphere {
        radius: f64,
    },
    /// Its height lies between the centres of its two spheres.
    Capsule(Taper),
    Cylinder(Taper),
    /// Faces +Y. Its sizes may be infinite.
    Plane {
        size_x: f64,
        size_z: f64,
        is_double_sided: bool,
    },
    Convex(Arc<MeshShape>),
    Trimesh(Arc<MeshShape>),
}

/// A shape's kind and its mesh are data. Only its dimensions are state.
impl State for Shape {
    fn write<W: Writer>(&self, out: &mut W) {
        match self {
            Self::Box { size } => size.write(out),
            Self::Sphere { radius } => radius.write(out),
            Self::Capsule(taper) | Self::Cylinder(taper) => taper.write(out),
            Self::Plane { size_x, size_z, is_double_sided } => (*size_x, *size_z, *is_double_sided).write(out),
            Self::Convex(_) | Self::Trimesh(_) => {}
        }
    }

    fn read(&mut self, input: &mut Reader) {
        match self {
            Self::Box { size } => size.read(input),
            Self::Sphere { radius } => radius.read(input),
            Self::Capsule(taper) | Self::Cylinder(taper) => taper.read(input),
            Self::Plane { size_x, size_z, is_double_sided } => (*size_x, *size_z, *is_double_sided) = input.value(),
            Self::Convex(_) | Self::Trimesh(_) => {}
        }
    }
}

/// Two circles on the Y axis.
#[derive(Clone, Copy, PartialEq, State)]
pub(in crate::physics) struct Taper {
    pub height: f64,
    pub radius_bottom: f64,
    pub radius_top: f64,
}

impl Taper {
    pub fn read(object: &Object, height: f64, radius: f64) -> Checked<Self> {
        let radius_bottom = object.non_negative("radiusBottom", radius)?;
        let radius_top = object.non_negative("radiusTop", radius)?;
        if radius_bottom.max(radius_top) == 0.0 {
            return Err(object.fault("needs a radius above zero"));
        }
        Ok(Self { height, radius_bottom, radius_top })
    }
}
