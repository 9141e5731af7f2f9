//! How a save names an asset, and finds it among those given.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::SaveError;
use crate::runtime::Asset;
use crate::subsystem::AssetData;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct SavedAsset {
    /// Only for messages.
    name: String,
    hash: String,
    /// The hashes of the files that it refers to, by URI.
    resources: BTreeMap<String, String>,
    bone_map: BTreeMap<String, Option<String>>,
    builtin: Option<String>,
}

impl SavedAsset {
    pub fn of(asset: &AssetData) -> Self {
        let content = &asset.content;
        Self {
            // The folders are the user's own business, and a save may be passed on.
            name: Path::new(&asset.name).file_name().unwrap_or_default().to_string_lossy().into_owned(),
            hash: content.document.to_hex(),
            resources: content.resources.iter().map(|(uri, hash)| (uri.clone(), hash.to_hex())).collect(),
            bone_map: content.bone_map.clone(),
            builtin: content.builtin.map(String::from),
        }
    }

    /// Of several that fit, the first that is not `taken`: one file may have been loaded twice.
    pub fn find(&self, given: &[Asset], taken: &[Asset]) -> Result<Asset, SaveError> {
        if let Some(name) = &self.builtin {
            return builtin(name).ok_or_else(|| self.missing(format!("this build has no built-in {name:?}")));
        }
        let mut cause = "no file with that content was given".to_owned();
        let mut candidates: Vec<_> = given.iter().filter(|it| it.0.content.document.to_hex() == self.hash).collect();
        candidates.sort_by_key(|asset| taken.iter().any(|taken| Arc::ptr_eq(&taken.0, &asset.0)));
        for asset in candidates {
            match self.difference(&asset.0) {
                None => return Ok(asset.clone()),
                Some(difference) => cause = difference,
            }
        }
        Err(self.missing(cause))
    }

    /// How an asset with the same document differs. Releases may differ in which files they read, so only those that
    /// both have read count.
    fn difference(&self, asset: &AssetData) -> Option<String> {
        for (uri, hash) in &self.resources {
            if asset.content.resources.get(uri).is_some_and(|own| own.to_hex() != *hash) {
                return Some(format!("its file {uri:?} has changed"));
            }
        }
        (asset.content.bone_map != self.bone_map).then(|| "it had another bone map".to_owned())
    }

    fn missing(&self, cause: String) -> SaveError {
        SaveError::MissingAsset { name: self.name.clone(), cause }
    }
}

#[cfg(feature = "physics")]
fn builtin(name: &str) -> Option<Asset> {
    crate::runtime::Builtin::ALL.into_iter().find(|builtin| builtin.name() == name).map(|it| it.asset().clone())
}

#[cfg(not(feature = "physics"))]
fn builtin(_: &str) -> Option<Asset> {
    None
}
