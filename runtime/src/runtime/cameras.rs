//! The active camera: the one that graphs know of.

use glam::DVec3;
use hecs::Entity;

use super::Runtime;
use crate::asset::Bounds;
use crate::error::Error;
use crate::key::Key;
use crate::scene::{Instance, View, Viewpoint};

impl Runtime {
    /// Sets the active camera to a [`View`], or to follow a camera node's entity.
    /// Until it is set, graphs read it as NaN.
    pub fn set_camera(&mut self, viewpoint: impl Into<Viewpoint>) {
        self.scene.set_viewpoint(viewpoint.into());
    }

    /// The active camera as it stands now.
    pub fn view(&self) -> Option<View> {
        self.scene.view()
    }

    /// The node that carries one of the file's cameras, by the camera's name or index, or by the node's name.
    pub fn find_camera(&self, instance: Instance, camera: impl Into<Key>) -> Result<Entity, Error> {
        let (instance, key) = (self.instance(instance)?, camera.into());
        let (model, in_scene) = (&instance.model, &instance.members.cameras);
        let node = match key.find("camera", model.cameras.iter().map(|camera| camera.name.as_deref())) {
            Ok(camera) => {
                let carrier = in_scene
                    .iter()
                    .chain(model.hierarchy.order())
                    .find(|node| model.nodes[**node].camera == Some(camera));
                *carrier.ok_or_else(|| Error::NotFound {
                    kind: "node with the camera",
                    key: key.to_string(),
                    known: Vec::new(),
                })?
            }
            Err(error) => {
                let names = in_scene.iter().map(|node| model.nodes[*node].name.as_deref());
                in_scene[key.find("camera", names).ok().filter(|_| matches!(key, Key::Name(_))).ok_or(error)?]
            }
        };
        Ok(instance.entities[node])
    }

    /// The first camera in the first instance that has one; otherwise a view that frames everything
    /// in a picture whose width over height is `aspect_ratio`.
    pub fn default_viewpoint(&self, aspect_ratio: f64) -> Viewpoint {
        let bounds = || self.bounds().unwrap_or(Bounds { min: DVec3::NEG_ONE, max: DVec3::ONE });
        self.cameras().next().map_or_else(|| View::framing(bounds(), aspect_ratio).into(), Viewpoint::Camera)
    }
}
