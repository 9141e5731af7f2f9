//! Characters, from KHR_character, VRM 1.0, VRM 0.x, or any file that has a humanoid's skeleton.
//!
//! ```no_run
//! use gltf_runtime::{Asset, Playback, Runtime, avatar::LookTarget};
//!
//! let mut runtime = Runtime::new();
//! let guest = runtime.spawn(&Asset::open("guest.vrm")?)?;
//! let mut character = runtime.character(guest)?;
//! character.set_expression("happy", 1.0)?;
//! character.play(&Asset::open("walk.vrma")?, 0, Playback::looping())?;
//! character.look_at(Some(LookTarget::Camera));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod actor;
mod attachment;
mod bone_map;
mod bones;
mod character;
mod constraints;
mod design;
mod expressions;
mod gaze;
mod infer;
mod motion;
mod overlay;
mod performance;
mod pose_difference;
mod read;
mod rest;
mod retargeted_clip;
mod saved;
mod skeleton;
mod springs;
#[cfg(feature = "tools")]
mod summary;

use std::sync::Arc;

pub use bone_map::BoneMap;
pub use bones::Vocabulary;
pub use character::{Character, Metadata};
pub(crate) use design::Design;
pub use gaze::LookTarget;
#[cfg(feature = "tools")]
pub(crate) use infer::names_a_leg;
use performance::Performance;
use slotmap::SecondaryMap;

use self::actor::Actor;
use self::attachment::Attachments;
use self::saved::SavedCharacters;
use crate::error::Checked;
use crate::math::Random;
use crate::scene::{Instance, InstanceMut, Mismatch, Scene};
use crate::state::{Reader, State, Writer};
use crate::subsystem::{AssetData, FileContext, LoadContext, Subsystem, Tick};

/// Every character of a runtime.
#[derive(Default)]
pub(crate) struct Characters {
    actors: SecondaryMap<Instance, Actor>,
    attachments: Attachments,
}

impl Characters {
    /// Takes off all that characters added, so that clips and graphs find their own values.
    pub fn remove_overlays(&mut self, scene: &mut Scene) {
        for (id, actor) in &mut self.actors {
            if let Some(mut instance) = scene.instance_mut(id) {
                actor.overlay.lift(&mut instance);
            }
        }
    }

    pub fn update(&mut self, tick: &mut Tick) {
        if self.actors.is_empty() {
            return;
        }
        for (id, actor) in &mut self.actors {
            if let Some(mut instance) = tick.scene.instance_mut(id) {
                actor.pose(&mut instance, tick.dt);
            }
        }
        self.attachments.follow_sockets(tick.scene);
        tick.scene.propagate();
    }
}

impl Subsystem for Characters {
    type Data = Arc<Design>;
    type Saved = SavedCharacters;

    fn read(file: &mut FileContext) -> Checked<Option<Self::Data>> {
        let design = Design::read(file.root.clone(), file.instance.as_ref(), file.object_model, file.report)?;
        file.autoplays &= !design.as_ref().is_some_and(|design| design.is_still(0));
        Ok(design.map(Arc::new))
    }

    fn spawn(&mut self, instance: &mut InstanceMut, data: &Self::Data, _: &mut Random) {
        self.actors.insert(instance.id, Actor::new(data.clone()));
    }

    fn despawn(&mut self, instance: &mut InstanceMut) {
        self.actors.remove(instance.id);
        self.attachments.forget(instance.id);
    }

    fn write_state(&self, _: &Scene, out: &mut impl Writer) {
        for actor in self.actors.values() {
            actor.write(out);
        }
        self.attachments.write(out);
    }

    fn read_state(&mut self, _: &mut Scene, input: &mut Reader) {
        for actor in self.actors.values_mut() {
            actor.read(input);
        }
        self.attachments.read(input);
    }

    fn save(&self, scene: &Scene, assets: &mut Vec<Arc<AssetData>>) -> SavedCharacters {
        SavedCharacters::of(self, scene, assets)
    }

    fn load(&mut self, scene: &mut Scene, saved: SavedCharacters, context: &LoadContext) -> Result<(), Mismatch> {
        saved.load(self, scene, context)
    }
}
