//! Cameras.

use crate::document::Object;
use crate::error::Checked;

/// How a camera maps space to a picture. Distances are in metres, along the camera's −Z.
///
/// The vertical extent is kept, and the picture's shape decides the horizontal one, so that
/// nothing is ever stretched. `aspect_ratio` and `xmag` only inform behavior graphs.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Projection {
    /// Farther things look smaller.
    Perspective {
        /// The vertical field of view, in radians.
        yfov: f64,
        /// Width over height.
        aspect_ratio: Option<f64>,
        /// The near clipping distance.
        znear: f64,
        /// The far clipping distance; `None` for infinity.
        zfar: Option<f64>,
    },
    /// Size does not depend on distance.
    Orthographic {
        /// Half the width.
        xmag: f64,
        /// Half the height.
        ymag: f64,
        /// The near clipping distance.
        znear: f64,
        /// The far clipping distance.
        zfar: f64,
    },
}

pub(crate) struct Camera {
    pub name: Option<String>,
    pub projection: Projection,
}

impl Camera {
    pub(super) fn read(camera: &Object) -> Checked<Self> {
        let is_perspective = camera.choice("type", &[("perspective", true), ("orthographic", false)])?;
        let projection = if is_perspective.ok_or_else(|| camera.missing("type"))? {
            let lens = camera.required_object("perspective")?;
            Projection::Perspective {
                yfov: lens.required("yfov")?,
                aspect_ratio: lens.optional("aspectRatio")?,
                znear: lens.required("znear")?,
                zfar: lens.optional("zfar")?,
            }
        } else {
            let lens = camera.required_object("orthographic")?;
            Projection::Orthographic {
                xmag: lens.required("xmag")?,
                ymag: lens.required("ymag")?,
                znear: lens.required("znear")?,
                zfar: lens.required("zfar")?,
            }
        };
        Ok(Self { name: camera.optional("name")?, projection })
    }
}
