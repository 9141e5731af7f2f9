//! The active camera: the one that graphs know of.

use glam::DVec3;
use hecs::Entity;

use super::Runtime;
use crate::asset::Bounds;
use crate::error::Error;
use crate::key::Key;
use crate::scene::{Hull, Instance, View, Viewpoint};

impl Runtime {
    /// Sets the active camera to a [`View`], or to follow a camera node's entity.
    /// Until it is set, graphs read it as NaN. A view whose position or rotation is not finite changes nothing.
    pub fn set_camera(&mut self, viewpoint: impl Into<Viewpoint>) {
        match viewpoint.into() {
            Viewpoint::Fixed(view) if !(view.position.is_finite() && view.rotation.is_finite()) => {}
            viewpoint => self.scene.set_viewpoint(viewpoint),
        }
    }

    /// Tells graphs the width over the height of the picture that the active camera is drawn in. Until then, or after
    /// a number that is not positive and finite, they read the camera's own aspect ratio, or 16/9 if it has none.
    pub fn set_aspect_ratio(&mut self, aspect_ratio: f64) {
        self.scene.set_aspect_ratio(Some(aspect_ratio).filter(|ratio| ratio.is_finite() && *ratio > 0.0));
    }

    /// The active camera as it stands now.
    pub fn view(&self) -> Option<View> {
        self.scene.view()
    }

    /// The node that carries one of the file's cameras, by the camera's name or index, or by the node's name.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchInstance`] if the instance is gone; [`Error::NotFound`] or [`Error::Ambiguous`] if the key names
    /// no camera on a node, or several.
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

    /// The first camera in the first instance that has one; otherwise a view that frames all that is drawn
    /// in a picture whose width over height is `aspect_ratio`.
    pub fn default_viewpoint(&self, aspect_ratio: f64) -> Viewpoint {
        if let Some(camera) = self.cameras().next() {
            return camera.into();
        }
        let empty = || View::framing(Bounds { min: DVec3::NEG_ONE, max: DVec3::ONE }, aspect_ratio);
        self.frame(None, aspect_ratio, View::from_best_side).unwrap_or_else(empty).into()
    }

    /// Moves `view`, without turning it, until what is drawn of a node and those below it fills a picture whose
    /// width over height is `aspect_ratio`. With no node it frames everything. `None` if there is no mesh to frame.
    pub fn fit_view(&self, view: View, node: Option<Entity>, aspect_ratio: f64) -> Option<View> {
        self.frame(node, aspect_ratio, |_, _| view)
    }

    fn frame(
        &self,
        node: Option<Entity>,
        aspect_ratio: f64,
        aim: impl FnOnce(&Bounds, Option<&mut Hull>) -> View,
    ) -> Option<View> {
        let includes = self.scene.subtree(node);
        if let Some(mut hull) = Hull::of(&self.scene, &includes) {
            let bounds = hull.bounds();
            return Some(
                aim(&bounds, Some(&mut hull)).fitted(&bounds, aspect_ratio, |direction| hull.support(direction)),
            );
        }
        let bounds = self.scene.bounds_of(&includes)?;
        Some(aim(&bounds, None).fitted(&bounds, aspect_ratio, |direction| bounds.support(direction)))
    }
}
