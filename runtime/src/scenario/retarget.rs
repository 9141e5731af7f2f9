//! The `retarget` step, and the `bone_map` key that it shares with a scenario's top level.

use std::path::{Path, PathBuf};

use super::Action;
#[cfg(feature = "avatar")]
use crate::avatar::BoneMap;
use crate::error::Error;
use crate::key::Key;
use crate::runtime::Loader;

/// It becomes an action once its files are loaded.
#[derive(Clone, Debug)]
pub(super) struct RetargetStep {
    pub file: PathBuf,
    pub animation: Option<Key>,
    /// For the bones of `file`.
    pub bone_map: Option<toml::Value>,
}

impl RetargetStep {
    pub fn load(&self, loader: &Loader, folder: &Path) -> Result<Action, Box<dyn std::error::Error>> {
        let source = loader.open(folder.join(&self.file))?;
        let source = match &self.bone_map {
            #[cfg(feature = "avatar")]
            Some(map) => source.with_bone_map(&bone_map(map, folder)?)?,
            #[cfg(not(feature = "avatar"))]
            Some(_) => return Err(Error::MissingFeature("avatar").into()),
            None => source,
        };
        Ok(match &self.animation {
            Some(clip) => Action::RetargetClip(source, clip.clone()),
            None => Action::Retarget(source),
        })
    }
}

/// The value of a `bone_map` key: a JSON file's path, or the map itself as a table.
#[cfg(feature = "avatar")]
pub(super) fn bone_map(value: &toml::Value, folder: &Path) -> Result<BoneMap, Error> {
    let invalid = |message: &str| Error::InvalidBoneMap(format!("`bone_map`: {message}"));
    match value {
        toml::Value::String(path) if path.is_empty() => Err(invalid("it is empty, and must name a file")),
        toml::Value::String(path) => BoneMap::open(folder.join(path)),
        _ => value.clone().try_into().map_err(|error: toml::de::Error| invalid(error.message())),
    }
}
