//! The values in steps that are tables of their own.

use glam::{DQuat, DVec3};
use serde::Deserialize;

use crate::asset::Projection;
use crate::scene::{Ray, View};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct RayTable {
    from: [f64; 3],
    /// A direction.
    toward: [f64; 3],
}

impl From<RayTable> for Ray {
    fn from(ray: RayTable) -> Self {
        Self::new(ray.from, ray.toward)
    }
}

/// The lens has the names and the units of a glTF camera.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ViewTable {
    from: [f64; 3],
    toward: Option<[f64; 3]>,
    rotation: Option<[f64; 4]>,
    yfov: Option<f64>,
    aspect_ratio: Option<f64>,
    xmag: Option<f64>,
    ymag: Option<f64>,
    znear: Option<f64>,
    zfar: Option<f64>,
}

impl ViewTable {
    pub fn view(self) -> Result<View, String> {
        let Self { from, aspect_ratio, zfar, .. } = self;
        let rotation = match (self.toward, self.rotation) {
            (Some(toward), None) => View::look_at(DVec3::ZERO, toward).rotation,
            (None, Some(rotation)) => DQuat::from_array(rotation),
            _ => return Err("a camera needs either `toward` or `rotation`".into()),
        };
        let znear = self.znear.unwrap_or(0.01);
        let projection = match (self.xmag, self.ymag, zfar, self.yfov.or(aspect_ratio)) {
            (None, None, ..) => {
                let yfov = self.yfov.unwrap_or(std::f64::consts::FRAC_PI_4);
                Projection::Perspective { yfov, aspect_ratio, znear, zfar }
            }
            (Some(xmag), Some(ymag), Some(zfar), None) => Projection::Orthographic { xmag, ymag, znear, zfar },
            _ => return Err("an orthographic camera needs `xmag`, `ymag` and `zfar`, and has no `yfov`".into()),
        };
        Ok(View::new(from, rotation, projection))
    }
}
