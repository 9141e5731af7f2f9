//! Where the scene is seen from.

use std::f64::consts::FRAC_PI_4;

use glam::{DMat3, DQuat, DVec2, DVec3};
use hecs::Entity;

use super::{Ray, Scene};
use crate::asset::Projection;
use crate::state::State;

/// A camera in the world's space. It looks along its −Z, with +Y up.
#[derive(Clone, Copy, Debug, PartialEq, State)]
#[non_exhaustive]
pub struct View {
    /// In metres.
    pub position: DVec3,
    /// From the camera's space to the world's.
    pub rotation: DQuat,
    /// The lens.
    pub projection: Projection,
}

impl View {
    /// The near plane of a made-up view, as a share of the distance to what it looks at.
    /// Depth is stored reversed, as floats, so it can be this close at no cost in precision.
    pub(super) const NEAR_SHARE: f64 = 1e-3;

    /// The width over the height that is assumed where there is no picture.
    pub(crate) const DEFAULT_ASPECT_RATIO: f64 = 16.0 / 9.0;

    /// A view from its parts.
    pub fn new(position: impl Into<DVec3>, rotation: DQuat, projection: Projection) -> Self {
        Self { position: position.into(), rotation, projection }
    }

    /// An upright perspective view, 45° high, from `eye` towards `target`.
    pub fn look_at(eye: impl Into<DVec3>, target: impl Into<DVec3>) -> Self {
        let (eye, target) = (eye.into(), target.into());
        let znear =
            Some(eye.distance(target) * Self::NEAR_SHARE).filter(|near| *near > 0.0).unwrap_or(Self::NEAR_SHARE);
        let projection = Projection::Perspective { yfov: FRAC_PI_4, aspect_ratio: None, znear, zfar: None };
        Self { position: eye, rotation: facing(eye - target, DVec3::Y), projection }
    }

    /// This view with a vertical field of view of `radians`. An orthographic view is unchanged.
    #[must_use]
    pub fn with_yfov(mut self, radians: f64) -> Self {
        if let Projection::Perspective { yfov, .. } = &mut self.projection {
            *yfov = radians;
        }
        self
    }

    /// This view with the width that it has in a picture of this width over height. With no picture, its lens decides.
    pub(super) fn in_picture(mut self, picture: Option<f64>) -> Self {
        match &mut self.projection {
            Projection::Perspective { aspect_ratio, .. } => {
                *aspect_ratio = Some(picture.or(*aspect_ratio).unwrap_or(Self::DEFAULT_ASPECT_RATIO));
            }
            Projection::Orthographic { xmag, ymag, .. } => *xmag = picture.map_or(*xmag, |ratio| *ymag * ratio),
        }
        self
    }

    /// The ray through a point of a picture of `size`, both in pixels from the top left.
    pub fn ray(&self, pixel: impl Into<DVec2>, size: impl Into<DVec2>) -> Ray {
        let size = size.into();
        let from_center = (pixel.into() * 2.0 - size) / DVec2::new(size.y, -size.y);
        let (origin, direction) = match self.projection {
            Projection::Perspective { yfov, .. } => (DVec3::ZERO, (from_center * (yfov / 2.0).tan()).extend(-1.0)),
            Projection::Orthographic { ymag, .. } => ((from_center * ymag).extend(0.0), DVec3::NEG_Z),
        };
        Ray { origin: self.position + self.rotation * origin, direction: (self.rotation * direction).normalize() }
    }
}

/// The rotation whose +Z is `back` and whose +Y is as near to `up` as it can be.
fn facing(back: DVec3, up: DVec3) -> DQuat {
    let back = back.normalize_or(DVec3::Z);
    let right = up.cross(back).try_normalize().unwrap_or_else(|| DVec3::X.reject_from(back).normalize_or(DVec3::Z));
    DQuat::from_mat3(&DMat3::from_cols(right, back.cross(right), back))
}

/// What the active camera follows. [`View`] and [`Entity`] both convert into it.
#[derive(Clone, Copy, Debug, PartialEq, State)]
#[non_exhaustive]
pub enum Viewpoint {
    /// A view that stays as it is given.
    Fixed(View),
    /// A node with a camera, followed as it moves and as its lens changes.
    Camera(Entity),
}

impl Viewpoint {
    pub(crate) fn resolve(self, scene: &Scene) -> Option<View> {
        match self {
            Self::Fixed(view) => Some(view),
            Self::Camera(entity) => {
                let (instance, node) = scene.locate(entity)?;
                let projection = instance.projections[instance.model.nodes[node].camera?];
                // A camera ignores its node's scale.
                let matrix = instance.world_matrix(node)?;
                Some(View { position: matrix.translation, rotation: facing(matrix.z_axis, matrix.y_axis), projection })
            }
        }
    }
}

impl From<View> for Viewpoint {
    fn from(view: View) -> Self {
        Self::Fixed(view)
    }
}

impl From<Entity> for Viewpoint {
    fn from(camera: Entity) -> Self {
        Self::Camera(camera)
    }
}
