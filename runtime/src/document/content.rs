//! What identifies an asset in a save: the hashes of its files.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use bytes::Bytes;
use twox_hash::XxHash3_128;

/// The XXH3 hash of one file. A binary file stays in memory anyway, so it is hashed only when a save asks.
#[derive(Clone, Default)]
pub(crate) struct FileHash {
    pub bytes: Bytes,
    length: usize,
    hash: OnceLock<u128>,
}

impl FileHash {
    pub fn lazy(bytes: Bytes) -> Self {
        Self { length: bytes.len(), bytes, hash: OnceLock::new() }
    }

    /// A document's text is not kept after loading, so it is hashed at once. A GLB's binary chunk is kept, and so
    /// is any document that may have to be read again for the `gltf` crate.
    pub fn of_document(bytes: &Bytes) -> Self {
        if bytes.starts_with(b"glTF") || cfg!(feature = "gltf") {
            return Self::lazy(bytes.clone());
        }
        Self { bytes: Bytes::new(), length: bytes.len(), hash: XxHash3_128::oneshot(bytes).into() }
    }

    /// A number that most other files do not have, and that costs little. A GLB's start has its length and its JSON.
    pub fn fingerprint(&self) -> u32 {
        match self.hash.get() {
            Some(hash) if self.bytes.is_empty() => *hash as u32,
            _ => XxHash3_128::oneshot(&self.bytes[..self.bytes.len().min(2048)]) as u32,
        }
    }

    pub fn value(&self) -> u128 {
        *self.hash.get_or_init(|| XxHash3_128::oneshot(&self.bytes))
    }

    pub fn to_hex(&self) -> String {
        format!("{:032x}", self.value())
    }
}

impl PartialEq for FileHash {
    fn eq(&self, other: &Self) -> bool {
        self.length == other.length && self.value() == other.value()
    }
}

#[derive(Clone, Default)]
pub(crate) struct Content {
    pub document: FileHash,
    /// The files that it refers to, by URI.
    pub resources: BTreeMap<String, FileHash>,
    /// The entries of a bone map that was applied to it: VRM's name of each bone, and its node.
    pub bone_map: BTreeMap<String, Option<String>>,
    /// For an asset that is part of the runtime, its name. Its bytes may change between releases.
    pub builtin: Option<&'static str>,
}

impl Content {
    pub fn has_same_files(&self, other: &Self) -> bool {
        self.document == other.document && self.resources == other.resources
    }

    pub fn files(&self) -> impl Iterator<Item = &FileHash> {
        std::iter::once(&self.document).chain(self.resources.values())
    }
}
