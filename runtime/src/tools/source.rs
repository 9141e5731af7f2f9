//! The files that the tools are given.

use std::path::{Path, PathBuf};

use bytes::Bytes;

use crate::document::{Sources, read_file, text};
use crate::error::{Checked, LoadError};
use crate::runtime::{Asset, Loader, no_files};

/// A glTF file as it was written, which need not be valid.
#[derive(Clone)]
pub struct SourceFile {
    pub(super) name: String,
    pub(super) bytes: Bytes,
    pub(super) loader: Loader,
    path: Option<PathBuf>,
}

impl SourceFile {
    /// Reads a file, without parsing it.
    ///
    /// # Errors
    ///
    /// Only if the file cannot be read.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, LoadError> {
        Self::open_with(&Loader::new(), path)
    }

    /// Keeps to a loader's root folder and limits, and takes its extensions as supported.
    ///
    /// # Errors
    ///
    /// Only if the file cannot be read, or is larger than the loader allows.
    pub fn open_with(loader: &Loader, path: impl AsRef<Path>) -> Result<Self, LoadError> {
        let (path, loader) = (path.as_ref(), loader.clone().strict(false));
        Ok(Self { name: path.display().to_string(), bytes: loader.read(path)?.into(), loader, path: Some(path.into()) })
    }

    /// A file that refers to no other.
    pub fn from_bytes(bytes: impl Into<Vec<u8>>) -> Self {
        Self { name: "<bytes>".into(), bytes: bytes.into().into(), loader: Loader::new(), path: None }
    }

    pub(super) fn load(&self) -> Result<Asset, LoadError> {
        match &self.path {
            Some(path) => self.loader.open(path),
            None => self.loader.load_bytes(self.bytes.clone()),
        }
    }

    /// A file that refers to no other, under this one's name and limits.
    pub(super) fn with_bytes(&self, bytes: Vec<u8>) -> Self {
        Self { name: self.name.clone(), bytes: bytes.into(), loader: self.loader.clone(), path: None }
    }

    /// Does some work that may read the files beside this one. If `is_strict`, their URIs must be exact.
    pub(super) fn with_sources<T>(
        &self,
        is_strict: bool,
        work: impl FnOnce(&mut Sources) -> Checked<T>,
    ) -> Result<T, LoadError> {
        let loader = self.loader.clone().strict(is_strict);
        let done = match &self.path {
            Some(path) => loader.sources(self.bytes.len(), &loader.files_beside(path)).and_then(|mut it| work(&mut it)),
            None => loader.sources(self.bytes.len(), &no_files).and_then(|mut it| work(&mut it)),
        };
        done.map_err(|cause| LoadError { file: self.name.clone(), cause })
    }
}

impl std::fmt::Debug for SourceFile {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("SourceFile").field(&self.name).finish()
    }
}

/// A pipeline, a schema or a product file could not be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct InputError(pub(super) String);

/// Reads a text file with `parse`, and names it in any error.
pub(super) fn read_input<T>(path: &Path, parse: impl FnOnce(&str) -> Result<T, InputError>) -> Result<T, InputError> {
    const MAX_BYTES: u64 = 64 << 20;
    let bytes = read_file(path, MAX_BYTES).map_err(|error| InputError(format!("cannot read the file: {error}")));
    bytes
        .and_then(|bytes| parse(&text::decode(&bytes).0))
        .map_err(|error| InputError(format!("{}: {error}", path.display())))
}

pub(super) fn parse_json<T: serde::de::DeserializeOwned>(text: &str) -> Result<T, InputError> {
    text::parse_json(text).map_err(InputError)
}
