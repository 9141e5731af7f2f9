//! Upgrades, repacks and transforms a file. It works on the JSON itself, so what it does not know stays as it is.
//!
//! To add a step, give it a module here, and a variant in `pipeline`.

mod accessors;
mod center;
mod dedup;
mod draco;
mod mend;
mod meshopt;
mod options;
mod package;
mod pipeline;
mod placement;
mod prune;
mod quantize;
mod references;
mod sweep;
mod unpack;
mod write;

pub use pipeline::Pipeline;

use self::package::Package;
use super::SourceFile;
use crate::error::{Diagnostic, LoadError};

/// How a converted file is stored. Either way it refers to no other file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A .gltf, with its data in a data URI.
    Text,
    /// A .glb or a .vrm.
    Binary,
}

/// What [`SourceFile::convert`] has made.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Converted {
    /// The new file.
    pub bytes: Vec<u8>,
    /// What was upgraded and mended, what a step had to leave as it was, and the errors that could not be mended.
    pub notes: Vec<Diagnostic>,
}

impl SourceFile {
    /// Upgrades glTF 1.0 and every draft, mends each breach as the player reads it, runs a pipeline, and writes the
    /// result.
    ///
    /// # Errors
    ///
    /// If the file does not load, or lacks the file of a buffer.
    pub fn convert(&self, pipeline: &Pipeline, format: Format) -> Result<Converted, LoadError> {
        self.with_sources(false, |sources| {
            let mut package = mend::read_mended(self, sources, format)?;
            pipeline.run(&mut package)?;
            let written = self.with_bytes(package.write(format)?);
            let lasting = written
                .validate()
                .errors
                .into_iter()
                .map(|it| Diagnostic::new(it.pointer, format!("it is still an error: {}", it.message)));
            Ok(Converted { notes: package.notes.into_iter().chain(lasting).collect(), bytes: written.bytes.into() })
        })
    }
}
