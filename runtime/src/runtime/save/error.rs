//! Why a save could not be written or loaded.

use crate::scene::Mismatch;

/// A save could not be written or loaded. The runtime is as it was.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SaveError {
    /// The reader, the writer or the file failed.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// It does not begin as a save does.
    #[error("it is not a save")]
    NotASave,
    /// A later release wrote it, in a format that this one does not know.
    #[error("the save has format version {version}, and this release reads up to {supported}")]
    #[non_exhaustive]
    NewerVersion {
        /// The save's.
        version: u32,
        /// The newest that this release reads.
        supported: u32,
    },
    /// It is cut short, fails its checksum, or says what cannot be. The text may quote it, so escape it to show it.
    #[error("the save is damaged: {0}")]
    Damaged(String),
    /// It is past [`ResumeOptions::max_bytes`](crate::ResumeOptions::max_bytes).
    #[error("the save needs more than the limit of {limit} bytes")]
    #[non_exhaustive]
    TooLarge {
        /// In bytes.
        limit: u64,
    },
    /// None of the given assets is one that it was saved with.
    #[error("the save was made with {name:?}, and {cause}")]
    #[non_exhaustive]
    MissingAsset {
        /// The path or name that the asset had then.
        name: String,
        /// How the nearest of the given assets differs.
        cause: String,
    },
}

impl From<Mismatch> for SaveError {
    fn from(Mismatch(cause): Mismatch) -> Self {
        Self::Damaged(cause)
    }
}
