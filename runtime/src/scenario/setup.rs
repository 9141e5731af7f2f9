//! What a stage starts with.

use std::path::PathBuf;

use crate::key::Key;

/// What a [`Stage`](super::Stage) starts with: all of a scenario but its steps.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Setup {
    /// The files, which share one world.
    pub files: Vec<PathBuf>,
    /// Which of the first file's scenes shows, if not its default.
    pub start_scene: Option<Key>,
    /// The seed of `math/random`.
    pub seed: u64,
    /// The seconds per tick, if not [`Stage::DT`](super::Stage::DT).
    pub dt: Option<f64>,
    /// Whether there is a ground plane.
    pub has_ground: bool,
    /// The bones of the first file's humanoid.
    #[cfg(feature = "avatar")]
    pub bone_map: Option<crate::avatar::BoneMap>,
}
