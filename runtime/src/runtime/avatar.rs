//! Characters.

use std::sync::Arc;

use super::asset::Loaded;
use super::{Asset, Runtime, object_model};
use crate::animation::Playback;
use crate::avatar::{BoneMap, Character, Design};
use crate::error::Error;
use crate::key::Key;
use crate::scene::Instance;

impl Runtime {
    /// An instance as a character, if its file has a character extension or a humanoid's bones.
    pub fn character(&mut self, instance: Instance) -> Result<Character<'_>, Error> {
        self.cast.character(instance, &mut self.scene, &mut self.random)
    }
}

impl Character<'_> {
    /// Plays a clip of a .vrma, or of any humanoid's file, which need not be spawned. It lies over the
    /// character's own clips, and takes over from any earlier one as it [fades in](Playback::fade_in).
    pub fn play(&mut self, source: &Asset, clip: impl Into<Key>, playback: Playback) -> Result<(), Error> {
        let (clip, model) = (clip.into().find("animation", source.clip_names())?, &source.0.model);
        let performance = Design::performance(source.0.design.as_deref(), model, clip, source.name())?;
        self.perform(performance, model.clips[clip].as_ref().map_or(0.0, |clip| clip.max_time), playback)
    }
}

impl Asset {
    /// The same file with a map's bones in place of those that it declares or that were inferred. Spawn it, or play
    /// its clips on others. It shares all its data with this one.
    pub fn with_bone_map(&self, map: &BoneMap) -> Result<Self, Error> {
        let design = Design::with_bone_map(self.0.design.as_deref(), &self.0.model, map, object_model())?;
        Ok(Self(Arc::new(Loaded { design: Some(Arc::new(design)), ..Loaded::clone(&self.0) })))
    }

    pub(crate) fn bone_map(&self) -> Option<&BoneMap> {
        self.0.design.as_ref()?.bone_map()
    }

    /// Its humanoid's mapping, as `inspect` shows it.
    #[cfg(feature = "tools")]
    pub(crate) fn humanoid_summary(&self) -> Option<serde_json::Value> {
        self.0.design.as_ref()?.summary(&self.0.model)
    }

    /// The first clip that is a motion, and not an expression or a reference pose.
    pub(crate) fn first_motion(&self) -> Option<usize> {
        (0..self.0.model.clips.len()).find(|clip| !self.0.design.as_ref().is_some_and(|design| design.is_still(*clip)))
    }
}
