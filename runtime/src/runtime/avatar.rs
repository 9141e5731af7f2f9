//! Characters.

use std::sync::Arc;

use super::{Asset, Runtime, object_model};
use crate::animation::Playback;
use crate::avatar::{BoneMap, Character, CharacterData, Characters};
use crate::error::Error;
use crate::key::Key;
use crate::scene::Instance;
use crate::subsystem::AssetData;

impl Runtime {
    /// An instance as a character, if its file has a character extension or a humanoid's bones.
    ///
    /// # Errors
    /// [`Error::NoCharacter`] if it has neither, or [`Error::NoSuchInstance`].
    pub fn character(&mut self, instance: Instance) -> Result<Character<'_>, Error> {
        self.subsystems.characters.character(
            instance,
            &mut self.scene,
            &mut self.subsystems.layers,
            &mut self.state.seeds,
        )
    }
}

impl Character<'_> {
    /// Plays a clip of a .vrma, or of any humanoid's file, which need not be spawned. It goes on
    /// [layer](Runtime::layer) 0, and takes over from any earlier one as it [fades in](Playback::fade_in).
    ///
    /// # Errors
    /// [`Error::NotFound`] if `source` has no such clip. [`Error::MissingBones`] or [`Error::DoubtfulBones`] if either
    /// skeleton is unfit, which [`Asset::with_bone_map`] can mend.
    pub fn play(&mut self, source: &Asset, clip: impl Into<Key>, playback: Playback) -> Result<(), Error> {
        self.play_clip(&source.0, clip.into().find("animation", source.clip_names())?, playback)
    }
}

impl Asset {
    /// The same file with a map's bones in place of those that it declares or that were inferred. Spawn it, or play
    /// its clips on others. It shares all its data with this one.
    ///
    /// # Errors
    /// [`Error::InvalidBoneMap`] if the map names a node that the file lacks, or gives two bones one node.
    pub fn with_bone_map(&self, map: &BoneMap) -> Result<Self, Error> {
        let data = CharacterData::with_bone_map(self.character_data(), &self.0.model, map, object_model())?;
        let mut asset = AssetData::clone(&self.0);
        asset.set::<Characters>(Arc::new(data));
        asset.content.bone_map =
            map.entries().map(|(bone, node)| (bone.to_owned(), node.map(Key::to_string))).collect();
        Ok(Self(Arc::new(asset)))
    }

    fn character_data(&self) -> Option<&CharacterData> {
        self.0.get::<Characters>().map(Arc::as_ref)
    }

    pub(crate) fn bone_map(&self) -> Option<&BoneMap> {
        self.character_data()?.bone_map()
    }

    /// Its humanoid's mapping, as `inspect` shows it.
    #[cfg(feature = "tools")]
    pub(crate) fn humanoid_summary(&self) -> Option<serde_json::Value> {
        self.character_data()?.summary(&self.0.model)
    }

    /// The first clip that is a motion, and not an expression or a reference pose.
    pub(crate) fn first_motion(&self) -> Option<usize> {
        (0..self.0.model.clips.len()).find(|clip| !self.character_data().is_some_and(|data| data.is_pose_clip(*clip)))
    }
}
