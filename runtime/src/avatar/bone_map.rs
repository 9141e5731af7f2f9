//! A mapping from humanoid bones to nodes, given by the user.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;
use std::str::FromStr;

use serde::Deserialize;
use serde::de::{self, Deserializer, MapAccess, Visitor};
use serde_json::Value;

use super::bones::{BONES, Bone, Vocabulary};
use crate::asset::Model;
use crate::document::{read_file, text};
use crate::error::Error;
use crate::key::Key;

/// Which node is which bone, for a rig that cannot be inferred. It is used by
/// [`Asset::with_bone_map`](crate::Asset::with_bone_map).
///
/// It is a JSON object from bones, in any [`Vocabulary`], to the names or indices of nodes. `null` or `false` says
/// that the rig has no such bone. The bones that it leaves out are found as usual.
///
/// ```
/// let map: gltf_runtime::avatar::BoneMap = r#"{ "hips": "Becken", "leftHand": 12, "jaw": null }"#.parse()?;
/// # Ok::<(), gltf_runtime::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BoneMap(BTreeMap<Bone, Option<Key>>);

impl BoneMap {
    /// Reads a JSON file.
    ///
    /// # Errors
    /// [`Error::InvalidBoneMap`] if it cannot be read, is over 1 MiB, or is not a bone map.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        const MAX_BYTES: u64 = 1 << 20;
        let path = path.as_ref();
        let invalid = |message: String| Error::InvalidBoneMap(format!("{}: {message}", path.display()));
        let bytes = read_file(path, MAX_BYTES).map_err(|error| invalid(format!("cannot read the file: {error}")))?;
        text::decode(&bytes).0.parse().map_err(|error: Error| invalid(error.to_string()))
    }

    /// Each bone's name in VRM, and its node.
    pub(crate) fn entries(&self) -> impl Iterator<Item = (&'static str, Option<&Key>)> {
        self.0.iter().map(|(bone, node)| (Vocabulary::Vrm.name(*bone), node.as_ref()))
    }

    pub(super) fn resolve(&self, model: &Model) -> Result<Vec<(Bone, Option<usize>)>, Error> {
        let mut resolved: Vec<(Bone, Option<usize>)> = Vec::new();
        for (&bone, key) in &self.0 {
            let name = Vocabulary::Vrm.name(bone);
            let node = key.as_ref().map(|key| find_node(model, key)).transpose();
            let node = node.map_err(|error| Error::InvalidBoneMap(format!("the bone map's {name}: {error}")))?;
            if let Some((other, _)) = resolved.iter().find(|(_, other)| node.is_some() && *other == node) {
                let other = Vocabulary::Vrm.name(*other);
                return Err(Error::InvalidBoneMap(format!("the bone map gives {other} and {name} the same node")));
            }
            resolved.push((bone, node));
        }
        Ok(resolved)
    }

    fn from_entries(entries: Vec<(String, Value)>) -> Result<Self, String> {
        let own = Vocabulary::of_thumbs(entries.iter().map(|(name, _)| name.as_str()));
        let mut map = BTreeMap::new();
        for (name, value) in &entries {
            let plain = name.replace(['_', '-'], "");
            let found = [own, Vocabulary::Vrm, Vocabulary::Mixamo].into_iter().find_map(|it| it.find(&plain));
            let Some(bone) = found else {
                let is_reversed = value.as_str().is_some_and(|value| Vocabulary::Vrm.find(value).is_some());
                if is_reversed {
                    return Err(format!("{name:?} is not a humanoid bone; the bone comes first, and its node second"));
                }
                let known: Vec<_> = (0..BONES.len()).map(|bone| Vocabulary::Vrm.name(bone)).collect();
                return Err(format!("{name:?} is not a humanoid bone; there are {}", known.join(", ")));
            };
            let node = match value {
                // TOML has no null.
                Value::Null | Value::Bool(false) => None,
                _ => Some(Key::deserialize(value).map_err(|_| format!("{name:?} needs a node's name or index"))?),
            };
            if map.insert(bone, node).is_some() {
                return Err(format!("{} is given twice", Vocabulary::Vrm.name(bone)));
            }
        }
        Ok(Self(map))
    }
}

/// A mesh often has the name of the bone that it hangs from, so of nodes with one name those with no mesh come first.
fn find_node(model: &Model, key: &Key) -> Result<usize, Error> {
    let names = model.nodes.iter().map(|node| node.name.as_deref());
    let bone_names = model.nodes.iter().map(|node| node.name.as_deref().filter(|_| node.mesh.is_none()));
    key.find("node", bone_names).or_else(|_| key.find("node", names))
}

impl FromStr for BoneMap {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        text::parse_json(text).map_err(Error::InvalidBoneMap)
    }
}

impl<'de> Deserialize<'de> for BoneMap {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(EntryVisitor)
    }
}

/// Keeps every entry, so that a bone that is given twice is noticed.
struct EntryVisitor;

impl<'de> Visitor<'de> for EntryVisitor {
    type Value = BoneMap;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object from humanoid bones to nodes")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut access: A) -> Result<BoneMap, A::Error> {
        let mut entries = Vec::new();
        while let Some(entry) = access.next_entry()? {
            entries.push(entry);
        }
        BoneMap::from_entries(entries).map_err(de::Error::custom)
    }
}
