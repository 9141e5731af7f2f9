//! Loading on a thread of its own, for hosts that have no pool of theirs.

use std::path::PathBuf;
use std::thread::{self, JoinHandle};

use super::{Asset, Loader};
use crate::error::{Diagnostic, LoadError};
use crate::progress::LoadProgress;

/// A load on another thread, from [`Loader::open_in_background`]. Dropping it cancels the load.
#[derive(Debug)]
#[must_use = "dropping it cancels the load"]
pub struct Loading {
    progress: LoadProgress,
    /// An error if no thread could be started, and `None` once it has been waited for.
    worker: Option<Result<Worker, LoadError>>,
}

type Worker = JoinHandle<Result<Asset, LoadError>>;

impl Loader {
    /// Starts a thread that runs [`Loader::open`], with a [`LoadProgress`] of its own.
    ///
    /// Where there are no threads, as in a web page, that load fails. To use threads or workers of your own, or to load
    /// from memory, see [`Loader::progress`].
    pub fn open_in_background(&self, path: impl Into<PathBuf>) -> Loading {
        let (path, progress) = (path.into(), LoadProgress::new());
        let (file, loader) = (path.display().to_string(), self.clone().progress(&progress));
        let worker = thread::Builder::new().name("glTF loader".into()).spawn(move || loader.open(path));
        let worker =
            worker.map_err(|error| LoadError { file, cause: Diagnostic::unreadable("on a new thread", &error) });
        Loading { progress, worker: Some(worker) }
    }
}

impl Loading {
    /// How far it has got, and the way to cancel it.
    pub fn progress(&self) -> &LoadProgress {
        &self.progress
    }

    /// Whether [`Loading::wait`] would return at once.
    pub fn is_finished(&self) -> bool {
        self.worker.iter().flatten().all(JoinHandle::is_finished)
    }

    /// Blocks until the load is over.
    ///
    /// # Errors
    ///
    /// As [`Loader::open`], or if no thread could be started.
    pub fn wait(mut self) -> Result<Asset, LoadError> {
        let worker = self.worker.take().expect("only this takes it")?;
        worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

impl Drop for Loading {
    fn drop(&mut self) {
        if !self.is_finished() {
            self.progress.cancel();
        }
    }
}
