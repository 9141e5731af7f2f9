//! Saves. `docs/saves.md` has the format.

mod assets;
mod container;
mod error;
mod exact;
mod input;
mod portable;

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

pub use error::SaveError;

use self::container::Parts;
use self::portable::SavedRuntime;
use super::{Asset, Runtime};

/// How to [load](Runtime::load_with) a save.
#[derive(Clone, Debug)]
pub struct ResumeOptions {
    max_bytes: u64,
    exact: bool,
}

impl Default for ResumeOptions {
    fn default() -> Self {
        Self { max_bytes: 1 << 30, exact: true }
    }
}

impl ResumeOptions {
    /// Exactly if it can, with a limit of 1 GiB.
    pub fn new() -> Self {
        Self::default()
    }

    /// Limits the size of the save, of its exact part once inflated, and of the nodes that it would spawn.
    #[must_use]
    pub fn max_bytes(self, max_bytes: u64) -> Self {
        Self { max_bytes, ..self }
    }

    /// Whether to use the exact part of a save from this very build. Turn it off for a stranger's save: the checksum
    /// catches damage, but solver caches cannot be checked, and forged ones could make a tick panic.
    #[must_use]
    pub fn exact(self, exact: bool) -> Self {
        Self { exact, ..self }
    }
}

/// Which part of a save was loaded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Resumed {
    /// The runtime goes on bit for bit as the one that wrote it would have.
    Exact,
    /// It has the same poses, velocities, variables, timers and playback. Solver caches start afresh, and undrained
    /// events and your own rapier bodies are lost.
    Portable,
}

impl Runtime {
    /// Writes all that a [snapshot](Runtime::snapshot) holds, in a form that later releases can [load](Runtime::load).
    /// Assets are named by the hashes of their files, and are not included.
    ///
    /// # Errors
    ///
    /// [`SaveError::Io`] if the writer fails.
    pub fn save(&self, mut writer: impl Write) -> Result<(), SaveError> {
        let mut assets = Vec::new();
        let mut saved = SavedRuntime::of(self, &mut assets)?;
        let exact = exact::write(self, &mut assets);
        saved.name_assets(&assets);
        let portable = serde_json::to_vec(&saved).map_err(io::Error::from)?;
        writer.write_all(&Parts { portable: &portable, exact: &exact }.join())?;
        Ok(writer.flush()?)
    }

    /// As [`Runtime::save`], to a file that is written whole or not at all. An earlier one stays until then.
    ///
    /// # Errors
    ///
    /// [`SaveError::Io`] if the file cannot be written.
    pub fn save_to_file(&self, path: impl AsRef<Path>) -> Result<(), SaveError> {
        let path = path.as_ref();
        let mut temporary = path.as_os_str().to_owned();
        temporary.push(format!(".{}.part", std::process::id()));
        let write = || {
            let file = File::create(&temporary)?;
            self.save(&file)?;
            file.sync_all()?;
            Ok(fs::rename(&temporary, path)?)
        };
        write().inspect_err(|_| _ = fs::remove_file(&temporary))
    }

    /// Replaces all state with a save's, as [`Runtime::restore`] does. `assets` must include every asset that it was
    /// saved with, sources of swaps and of retargeted clips too, in any order. None need be spawned.
    ///
    /// [`Instance`](crate::Instance) handles are those of the runtime that wrote it. Find nodes' entities again.
    ///
    /// # Errors
    ///
    /// If the save cannot be read, is damaged, is too large, is from a newer release, or needs an asset that is not
    /// given. The runtime is then as it was.
    pub fn load(&mut self, reader: impl Read, assets: &[Asset]) -> Result<Resumed, SaveError> {
        self.load_with(reader, assets, &ResumeOptions::new())
    }

    /// Loads a save, with options.
    ///
    /// # Errors
    ///
    /// As [`Runtime::load`].
    pub fn load_with(
        &mut self,
        reader: impl Read,
        assets: &[Asset],
        options: &ResumeOptions,
    ) -> Result<Resumed, SaveError> {
        let bytes = container::read(reader, options.max_bytes)?;
        let parts = Parts::split(&bytes)?;
        let saved: SavedRuntime =
            serde_json::from_slice(parts.portable).map_err(|error| SaveError::Damaged(error.to_string()))?;
        let assets = saved.find_assets(assets)?;
        saved.check_size(&assets, options.max_bytes)?;

        if options.exact
            && saved.build == Self::BUILD
            && let Some(snapshot) = exact::read(parts.exact, &saved, &assets, options.max_bytes)
        {
            self.restore(&snapshot);
            return Ok(Resumed::Exact);
        }
        // It is built apart, so that a fault half way changes nothing here.
        let runtime = saved.into_runtime(&assets)?;
        self.restore(&runtime.snapshot());
        Ok(Resumed::Portable)
    }
}
