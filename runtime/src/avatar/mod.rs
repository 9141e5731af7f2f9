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

mod bone_map;
mod bones;
mod character;
mod constraints;
mod data;
mod expressions;
mod feet;
mod gaze;
mod head;
mod humanoid;
mod infer;
mod legs;
mod pose_difference;
mod read;
mod rest;
mod retargeter;
mod saved;
mod skeleton;
mod source_clip;
mod springs;
mod state;
#[cfg(feature = "tools")]
mod summary;

use std::sync::Arc;

pub use bone_map::BoneMap;
pub use bones::Vocabulary;
pub use character::Character;
pub(crate) use data::CharacterData;
pub use data::Metadata;
pub use gaze::LookTarget;
pub use head::HeadTracking;
#[cfg(feature = "tools")]
pub(crate) use infer::names_a_leg;

use self::saved::SavedCharacters;
use self::state::CharacterState;
use crate::animation::{CharacterPhysics, Layers, Rig};
use crate::error::Checked;
use crate::math::Random;
use crate::scene::{Instance, InstanceMap, InstanceMut, Mismatch, Scene};
use crate::state::{Reader, State, Writer};
use crate::subsystem::{AssetData, FileContext, LoadContext, Subsystem, Tick};

/// Every character of a runtime.
#[derive(Default)]
pub(crate) struct Characters {
    states: InstanceMap<CharacterState>,
}

impl Characters {
    /// Reverts all that characters wrote, so that clips and graphs find their own values.
    pub fn remove_overlays(&mut self, scene: &mut Scene) {
        for (id, state) in &mut self.states {
            if let Some(mut instance) = scene.instance_mut(id) {
                state.overlay.revert(&mut instance);
            }
        }
    }

    pub fn contains(&self, id: Instance) -> bool {
        self.states.contains_key(id)
    }

    /// Its update. It adds to the poses that layers and physics have left.
    pub fn pose(&mut self, tick: &mut Tick, layers: &Layers, physics: &mut impl CharacterPhysics) {
        if self.states.is_empty() {
            return;
        }
        for (id, state) in &mut self.states {
            if state.feet.is_active()
                && let Some((legs, instance)) = state.data.legs.as_ref().zip(tick.scene.instance(id))
            {
                state.feet.sense(legs, instance, tick.scene, physics, tick.dt);
            }
            if let Some(mut instance) = tick.scene.instance_mut(id) {
                state.update(&mut instance, layers.get(id), tick.dt);
            }
        }
        tick.scene.propagate();
    }
}

impl Subsystem for Characters {
    type Data = Arc<CharacterData>;
    type Saved = SavedCharacters;

    fn read(file: &mut FileContext) -> Checked<Option<Self::Data>> {
        let data = CharacterData::read(file.root.clone(), file.instance.as_ref(), file.object_model, file.report)?;
        file.autoplays &= !data.as_ref().is_some_and(|data| data.is_pose_clip(0));
        Ok(data.map(Arc::new))
    }

    fn spawn(&mut self, instance: &mut InstanceMut, data: &Self::Data, _: &mut Random) {
        self.states.insert(instance.id, CharacterState::new(data.clone()));
        instance.insert_resource(Rig(data.clone()));
    }

    fn despawn(&mut self, instance: &mut InstanceMut) {
        if self.states.remove(instance.id).is_some() {
            instance.remove_resource::<Rig>();
        }
    }

    fn write_state(&self, _: &Scene, out: &mut impl Writer) {
        for state in self.states.values() {
            state.write(out);
        }
    }

    fn read_state(&mut self, _: &mut Scene, input: &mut Reader) {
        for state in self.states.values_mut() {
            state.read(input);
        }
    }

    fn save(&self, scene: &Scene, _: &mut Vec<Arc<AssetData>>) -> SavedCharacters {
        SavedCharacters::of(self, scene)
    }

    fn load(&mut self, scene: &mut Scene, saved: SavedCharacters, context: &LoadContext) -> Result<(), Mismatch> {
        saved.load(self, scene, context)
    }
}
