//! The user's camera, hovers, pending clicks and grab, as the portable part of a save has them.

use glam::DVec3;
use serde::{Deserialize, Serialize};

use crate::runtime::Runtime;
#[cfg(feature = "physics")]
use crate::runtime::grab::SavedGrab;
use crate::runtime::interaction::{Aim, Target};
use crate::scene::{Mismatch, Ray, SavedEntity, SavedViewpoint, Scene};
use crate::value::portable::Portable;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct SavedInput {
    camera: Option<SavedViewpoint>,
    aspect_ratio: Option<f64>,
    selections: Vec<SavedAim>,
    /// Each with the node that it was on in the last tick.
    hovers: Vec<(SavedAim, Option<SavedEntity>)>,
    #[cfg(feature = "physics")]
    grab: Option<SavedGrab>,
}

/// With neither a node nor a ray, it is at nothing.
#[derive(Serialize, Deserialize)]
struct SavedAim {
    controller: u16,
    node: Option<SavedEntity>,
    /// Its origin and its direction.
    ray: Option<[Portable<DVec3>; 2]>,
}

impl SavedAim {
    fn of(aim: &Aim, scene: &Scene) -> Self {
        let (node, ray) = match aim.at {
            Target::Nothing => (None, None),
            Target::Node(entity) => (scene.save_entity(entity), None),
            Target::Ray(ray) => (None, Some([ray.origin, ray.direction].map(Portable))),
        };
        Self { controller: aim.controller, node, ray }
    }

    fn load(&self, scene: &Scene) -> Result<Aim, Mismatch> {
        let at = match (self.node, self.ray) {
            (Some(node), _) => Target::Node(scene.load_entity(node)?),
            (None, Some([origin, direction])) => Target::Ray(Ray { origin: origin.0, direction: direction.0 }),
            (None, None) => Target::Nothing,
        };
        Ok(Aim { at, controller: self.controller })
    }
}

impl SavedInput {
    pub fn of(runtime: &Runtime) -> Self {
        let (scene, interaction) = (&runtime.scene, &runtime.state.interaction);
        let hovers = interaction.hovers.iter();
        Self {
            camera: scene.active_viewpoint().and_then(|viewpoint| SavedViewpoint::of(viewpoint, scene)),
            aspect_ratio: scene.aspect_ratio(),
            selections: interaction.selections.iter().map(|aim| SavedAim::of(aim, scene)).collect(),
            hovers: hovers
                .map(|(aim, on)| (SavedAim::of(aim, scene), on.and_then(|on| scene.save_entity(on))))
                .collect(),
            #[cfg(feature = "physics")]
            grab: SavedGrab::of(runtime),
        }
    }

    pub fn load(self, runtime: &mut Runtime) -> Result<(), Mismatch> {
        if let Some(camera) = self.camera {
            runtime.set_camera(camera.load(&runtime.scene)?);
        }
        if let Some(aspect_ratio) = self.aspect_ratio {
            runtime.set_aspect_ratio(aspect_ratio);
        }
        #[cfg(feature = "physics")]
        if let Some(grab) = self.grab {
            grab.load(runtime)?;
        }
        let (scene, interaction) = (&runtime.scene, &mut runtime.state.interaction);
        for aim in self.selections {
            interaction.selections.push(aim.load(scene)?);
        }
        for (aim, on) in self.hovers {
            interaction.hovers.push((aim.load(scene)?, on.map(|on| scene.load_entity(on)).transpose()?));
        }
        Ok(())
    }
}
