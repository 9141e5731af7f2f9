//! A view as the matrices and planes of one picture.

use std::f64::consts::PI;

use glam::{DMat3, DMat4, DVec2, DVec3, DVec4, Vec3};

use crate::asset::{Bounds, Projection};
use crate::scene::View;

/// Everything here is relative to `position`, so that f32 stays precise far from the origin.
#[derive(Clone, PartialEq)]
pub(super) struct Camera {
    pub position: DVec3,
    /// Depth is reversed, 1 at the near plane and 0 at the far one, which spreads a float's precision evenly.
    pub to_clip: DMat4,
    /// From (x, y, 1) in clip space to a ray's direction.
    pub to_ray: DMat3,
    pub back: DVec3,
    pub is_orthographic: bool,
    /// From the camera's axes to the world's.
    pub basis: DMat3,
    /// Half the view's width and height: at a depth of 1, or at any depth if it is orthographic.
    pub extent: DVec2,
    pub near: f64,
    pub far: f64,
    pub frustum: Frustum,
    /// In pixels.
    pub size: [u32; 2],
}

/// The space that a projection sees.
#[derive(Clone, PartialEq)]
pub(super) struct Frustum {
    origin: DVec3,
    /// Each is positive on the inside.
    planes: [DVec4; 6],
}

impl Frustum {
    /// `to_clip` takes positions relative to `origin`.
    pub fn new(to_clip: &DMat4, origin: DVec3) -> Self {
        let [x, y, z, w] = [0, 1, 2, 3].map(|row| to_clip.row(row));
        Self { origin, planes: [w + x, w - x, w + y, w - y, z, w - z] }
    }

    /// Whether any of a box, in the world's space, may be inside.
    pub fn meets(&self, bounds: &Bounds) -> bool {
        plane_distances(&self.planes, self.origin, bounds).all(|[_, greatest]| greatest >= 0.0)
    }

    /// Whether all of a box is inside.
    pub fn contains(&self, bounds: &Bounds) -> bool {
        plane_distances(&self.planes, self.origin, bounds).all(|[least, _]| least >= 0.0)
    }
}

/// The least and the greatest value that each plane has within a box. The planes are relative to `origin`.
#[inline]
pub(super) fn plane_distances(planes: &[DVec4], origin: DVec3, bounds: &Bounds) -> impl Iterator<Item = [f64; 2]> {
    let (center, half_size) = ((bounds.center() - origin).extend(1.0), (bounds.max - bounds.min) / 2.0);
    planes.iter().map(move |plane| {
        let (middle, reach) = (plane.dot(center), plane.truncate().abs().dot(half_size));
        [middle - reach, middle + reach]
    })
}

/// From a camera's space to clip space, with depth reversed. `far` may be infinite.
pub(super) fn perspective(extent: DVec2, near: f64, far: f64) -> DMat4 {
    let slope = near / (far - near);
    DMat4::from_cols(
        DVec4::X / extent.x,
        DVec4::Y / extent.y,
        DVec4::new(0.0, 0.0, slope, -1.0),
        DVec4::Z * near * (1.0 + slope),
    )
}

pub(super) fn orthographic(extent: DVec2, near: f64, far: f64) -> DMat4 {
    let depth = far - near;
    DMat4::from_cols(DVec4::X / extent.x, DVec4::Y / extent.y, DVec4::Z / depth, DVec4::new(0.0, 0.0, far / depth, 1.0))
}

impl View {
    /// From the world to wgpu's clip space, as the renderer has it in a picture of this many pixels.
    /// Depth is reversed: 1 at the near plane, and 0 at the far one.
    pub fn clip_from_world(&self, width: u32, height: u32) -> DMat4 {
        Camera::new(self, [width, height]).to_clip * DMat4::from_translation(-self.position)
    }
}

impl Camera {
    pub fn new(view: &View, [width, height]: [u32; 2]) -> Self {
        let shape = DVec2::new(f64::from(width) / f64::from(height), 1.0);
        let basis = DMat3::from_quat(view.rotation.normalize());
        let (is_orthographic, extent, near, far) = match view.projection {
            Projection::Perspective { yfov, znear, zfar, .. } => {
                // A graph can write anything here.
                let (spread, near) = ((yfov.clamp(1e-6, PI - 1e-6) / 2.0).tan(), znear.max(1e-9));
                (false, shape * spread, near, zfar.filter(|far| *far > near).unwrap_or(f64::INFINITY))
            }
            Projection::Orthographic { ymag, znear, zfar, .. } => (true, shape * ymag, znear, zfar),
        };
        let projection = if is_orthographic { orthographic } else { perspective };
        let to_clip = projection(extent, near, far) * DMat4::from_mat3(basis.transpose());
        Self {
            position: view.position,
            to_clip,
            to_ray: basis * DMat3::from_diagonal(if is_orthographic { DVec2::ZERO } else { extent }.extend(-1.0)),
            back: basis.z_axis,
            is_orthographic,
            basis,
            extent,
            near,
            far,
            frustum: Frustum::new(&to_clip, view.position),
            size: [width, height],
        }
    }

    /// Half the view's width and height at a depth, in metres.
    pub fn extent_at(&self, depth: f64) -> DVec2 {
        self.extent * if self.is_orthographic { 1.0 } else { depth }
    }

    /// The least and the greatest depth of a box.
    pub fn depths(&self, bounds: &Bounds) -> [f64; 2] {
        let (middle, reach) = (self.depth(bounds.center()), self.back.abs().dot(bounds.max - bounds.min) / 2.0);
        [middle - reach, middle + reach]
    }

    /// The corners of the part of the picture that a box may cover, from (0, 0) at the top left to (1, 1).
    /// The box is given by its centre relative to the camera, and its half sizes along the camera's axes.
    pub fn cover(&self, offset: DVec3, reach: DVec3) -> [DVec2; 2] {
        let center = self.basis.transpose() * offset;
        let [nearest, furthest] = [-reach.z, reach.z].map(|step| self.extent_at((step - center.z).max(self.near)));
        let (low, high) = ((center - reach).truncate(), (center + reach).truncate());
        let [a, b, c, d] = [low / nearest, low / furthest, high / nearest, high / furthest]
            .map(|clip| clip * DVec2::new(0.5, -0.5) + 0.5);
        [a.min(b).min(c).min(d), a.max(b).max(c).max(d)]
    }

    pub fn cover_of_box(&self, bounds: &Bounds) -> [DVec2; 2] {
        self.cover(bounds.center() - self.position, self.basis.transpose().abs() * (bounds.max - bounds.min) / 2.0)
    }

    /// Metres in front of the camera.
    pub fn depth(&self, point: DVec3) -> f64 {
        (self.position - point).dot(self.back)
    }

    /// What the depth buffer holds for a point this many metres in front of the camera.
    pub fn stored_depth(&self, depth: f64) -> f32 {
        let clip = self.to_clip * (-self.back * depth.max(self.near).min(self.far)).extend(1.0);
        Some((clip.z / clip.w) as f32).filter(|stored| *stored > 0.0).map_or(0.0, |stored| stored.min(1.0))
    }
}

/// A position as two f32 whose sum has 48 bits. A shader subtracts the high parts and the low parts of two positions
/// apart, so their difference is precise however far both are from the origin.
pub(super) fn split_position(position: DVec3) -> [Vec3; 2] {
    let high = position.as_vec3();
    [high, (position - high.as_dvec3()).as_vec3()]
}
