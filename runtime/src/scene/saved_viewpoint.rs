//! A camera or a listener, as the portable part of a save has it.

use glam::{DQuat, DVec3};
use serde::{Deserialize, Serialize};

use super::{Mismatch, SavedEntity, Scene, View, Viewpoint};
use crate::asset::Projection;
use crate::value::portable::Portable;

type Float = Portable<f64>;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum SavedViewpoint {
    Node(SavedEntity),
    Fixed { position: Portable<DVec3>, rotation: Portable<DQuat>, projection: SavedProjection },
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase", rename_all_fields = "camelCase")]
pub(crate) enum SavedProjection {
    Perspective { yfov: Float, aspect_ratio: Option<Float>, znear: Float, zfar: Option<Float> },
    Orthographic { xmag: Float, ymag: Float, znear: Float, zfar: Float },
}

impl SavedViewpoint {
    /// `None` for a node that is gone.
    pub fn of(viewpoint: Viewpoint, scene: &Scene) -> Option<Self> {
        let view = match viewpoint {
            Viewpoint::Camera(entity) => return scene.save_entity(entity).map(Self::Node),
            Viewpoint::Fixed(view) => view,
        };
        let projection = match view.projection {
            Projection::Perspective { yfov, aspect_ratio, znear, zfar } => SavedProjection::Perspective {
                yfov: Portable(yfov),
                aspect_ratio: aspect_ratio.map(Portable),
                znear: Portable(znear),
                zfar: zfar.map(Portable),
            },
            Projection::Orthographic { xmag, ymag, znear, zfar } => {
                let [xmag, ymag, znear, zfar] = [xmag, ymag, znear, zfar].map(Portable);
                SavedProjection::Orthographic { xmag, ymag, znear, zfar }
            }
        };
        Some(Self::Fixed { position: Portable(view.position), rotation: Portable(view.rotation), projection })
    }

    pub fn load(self, scene: &Scene) -> Result<Viewpoint, Mismatch> {
        let (position, rotation, projection) = match self {
            Self::Node(node) => return scene.load_entity(node).map(Viewpoint::Camera),
            Self::Fixed { position, rotation, projection } => (position.0, rotation.0, projection),
        };
        let projection = match projection {
            SavedProjection::Perspective { yfov, aspect_ratio, znear, zfar } => Projection::Perspective {
                yfov: yfov.0,
                aspect_ratio: aspect_ratio.map(|ratio| ratio.0),
                znear: znear.0,
                zfar: zfar.map(|zfar| zfar.0),
            },
            SavedProjection::Orthographic { xmag, ymag, znear, zfar } => {
                Projection::Orthographic { xmag: xmag.0, ymag: ymag.0, znear: znear.0, zfar: zfar.0 }
            }
        };
        Ok(Viewpoint::Fixed(View { position, rotation, projection }))
    }
}
