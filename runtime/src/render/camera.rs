//! A view as the matrices and planes of one picture.

use std::f64::consts::PI;

use glam::{DAffine3, DMat3, DMat4, DVec3, DVec4, Vec4};

use crate::asset::{Bounds, Projection};
use crate::scene::View;

/// Everything here is relative to `position`, so that f32 stays precise far from the origin.
pub(super) struct Camera {
    pub position: DVec3,
    /// Depth is reversed, 1 at the near plane and 0 at the far one, which spreads a float's precision evenly.
    pub to_clip: DMat4,
    /// From (x, y, 1) in clip space to a ray's direction.
    pub to_ray: DMat3,
    pub back: DVec3,
    pub is_orthographic: bool,
    /// Each is positive on the inside.
    planes: [DVec4; 6],
}

impl Camera {
    pub fn new(view: &View, [width, height]: [u32; 2]) -> Self {
        let aspect = f64::from(width) / f64::from(height);
        let basis = DMat3::from_quat(view.rotation.normalize());
        let (projection, spread) = match view.projection {
            Projection::Perspective { yfov, znear, zfar, .. } => {
                // A graph can write anything here.
                let (spread, near) = ((yfov.clamp(1e-6, PI - 1e-6) / 2.0).tan(), znear.max(1e-9));
                let slope = zfar.filter(|far| *far > near).map_or(0.0, |far| near / (far - near));
                let columns = [
                    DVec4::X / (spread * aspect),
                    DVec4::Y / spread,
                    DVec4::new(0.0, 0.0, slope, -1.0),
                    DVec4::Z * near * (1.0 + slope),
                ];
                (columns, spread)
            }
            Projection::Orthographic { ymag, znear, zfar, .. } => {
                let depth = zfar - znear;
                (
                    [
                        DVec4::X / (ymag * aspect),
                        DVec4::Y / ymag,
                        DVec4::Z / depth,
                        DVec4::new(0.0, 0.0, zfar / depth, 1.0),
                    ],
                    0.0,
                )
            }
        };
        let to_clip = bytemuck::cast::<_, DMat4>(projection) * DMat4::from_mat3(basis.transpose());
        let [x, y, z, w] = [0, 1, 2, 3].map(|row| to_clip.row(row));
        Self {
            position: view.position,
            to_clip,
            to_ray: basis * DMat3::from_diagonal(DVec3::new(spread * aspect, spread, -1.0)),
            back: basis.z_axis,
            is_orthographic: spread == 0.0,
            planes: [w + x, w - x, w + y, w - y, z, w - z],
        }
    }

    /// Whether any of a box, in the world's space, may be in view.
    pub fn sees(&self, bounds: &Bounds) -> bool {
        let (center, reach) = (bounds.center() - self.position, (bounds.max - bounds.min) / 2.0);
        self.planes.iter().all(|plane| plane.dot(center.extend(1.0)) + plane.truncate().abs().dot(reach) >= 0.0)
    }

    /// Metres in front of the camera.
    pub fn depth(&self, point: DVec3) -> f64 {
        (self.position - point).dot(self.back)
    }

    /// The rows of a transform into the world, with the camera as the origin.
    pub fn rows(&self, matrix: &DAffine3) -> [Vec4; 3] {
        let translation = matrix.translation - self.position;
        [0, 1, 2].map(|row| matrix.matrix3.row(row).extend(translation[row]).as_vec4())
    }
}
