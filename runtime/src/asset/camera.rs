//! Cameras.

use crate::document::Object;
use crate::error::Checked;
use crate::state::State;

/// How a camera maps space to a picture. Distances are in metres, along the camera's −Z.
///
/// The vertical extent is kept, and the picture's shape decides the horizontal one, so that
/// nothing is ever stretched. `aspect_ratio` and `xmag` only inform behavior graphs.
#[derive(Clone, Copy, Debug, PartialEq, State)]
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

/// Defaults for a projection that lacks a usable value: about a 35 mm camera's normal lens, in a world of metres.
const USUAL_YFOV: f64 = 0.8;
const USUAL_ZNEAR: f64 = 0.01;
const USUAL_DEPTH: f64 = 1000.0;

impl Camera {
    pub(super) fn read(camera: &Object) -> Checked<Self> {
        const KINDS: [(&str, &str); 2] = [("perspective", "perspective"), ("orthographic", "orthographic")];
        let kind = match camera.required_choice("type", &KINDS) {
            Ok(kind) => kind,
            Err(breach) => {
                let kind = if camera.has("orthographic") { "orthographic" } else { "perspective" };
                camera.substitute("type", breach.message, kind).map(|()| kind)?
            }
        };
        if let Some((other, _)) = KINDS.into_iter().find(|(other, _)| *other != kind && camera.has(other)) {
            camera.ignore(other, format!("must not be there, since the type is {kind}"))?;
        }
        let lens = &camera.object_or_empty(kind)?;
        let projection = if kind == "perspective" {
            let znear = number_or(lens, "znear", "above zero", |it| it > 0.0, USUAL_ZNEAR)?;
            Projection::Perspective {
                yfov: number_or(lens, "yfov", "above zero", |it| it > 0.0, USUAL_YFOV)?,
                aspect_ratio: lens.bounded("aspectRatio", "above zero", |it| it > 0.0)?,
                znear,
                zfar: lens.bounded("zfar", "above znear", |it| it > znear)?,
            }
        } else {
            let znear = number_or(lens, "znear", "zero or more", |it| it >= 0.0, 0.0)?;
            let ymag = number_or(lens, "ymag", "other than zero", |it| it != 0.0, 1.0)?;
            Projection::Orthographic {
                xmag: number_or(lens, "xmag", "other than zero", |it| it != 0.0, ymag)?,
                ymag,
                znear,
                zfar: number_or(lens, "zfar", "above znear", |it| it > znear, znear + USUAL_DEPTH)?,
            }
        };
        Ok(Self { name: camera.optional("name")?, projection })
    }
}

/// A required number for which `holds` is true. If there is none, that is a breach, and `usual` stands in.
fn number_or(lens: &Object, key: &str, demand: &str, holds: impl Fn(f64) -> bool, usual: f64) -> Checked<f64> {
    let message = match lens.required(key) {
        Ok(number) if holds(number) => return Ok(number),
        Ok(number) => format!("must be {demand}, not {number}"),
        Err(breach) => breach.message,
    };
    lens.substitute(key, message, usual).map(|()| usual)
}
