//! How far a load has got, and whether it is still wanted.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::error::{Checked, Diagnostic, DiagnosticKind};

/// Lets any thread watch a load, or cancel it. Clones are the same handle.
///
/// Give it to [`Loader::progress`](crate::Loader::progress), and run that loader on a thread or a worker of yours.
///
/// ```
/// use gltf_runtime::{DiagnosticKind, LoadProgress, Loader};
///
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/door.glb");
/// let progress = LoadProgress::new();
/// let loader = Loader::new().progress(&progress);
/// let worker = std::thread::spawn(move || loader.open(path));
///
/// println!("{:.0}%", progress.fraction() * 100.0);
/// progress.cancel();
/// if let Err(error) = worker.join().unwrap() {
///     assert_eq!(error.cause.kind, DiagnosticKind::Cancelled);
/// }
/// ```
#[derive(Clone, Debug, Default)]
pub struct LoadProgress(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    is_cancelled: AtomicBool,
    position: Mutex<Position>,
}

/// In fractions of the whole load.
#[derive(Debug, Default)]
struct Position {
    fraction: f32,
    /// Where the present stage starts and ends, and likewise the present step of it.
    stage: [f32; 2],
    step: [f32; 2],
}

impl LoadProgress {
    /// One that is at zero, and is not cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// An estimate of how much of the latest load is done. It rises from 0, and is 1 only once that has succeeded.
    pub fn fraction(&self) -> f32 {
        self.position().fraction
    }

    /// Makes every load that has this handle, now or later, fail with [`DiagnosticKind::Cancelled`].
    ///
    /// A load looks at it between the objects of a file, and for each megabyte that it reads or parses. It cannot
    /// interrupt your [`Resolver`](crate::Resolver), or the work on one object, such as decompressing a primitive or
    /// finding a skeleton's bones.
    pub fn cancel(&self) {
        self.0.is_cancelled.store(true, Ordering::Relaxed);
    }

    /// Whether [`LoadProgress::cancel`] has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.is_cancelled.load(Ordering::Relaxed)
    }

    fn position(&self) -> MutexGuard<'_, Position> {
        self.0.position.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The parts of a load, in order.
#[derive(Clone, Copy)]
pub(crate) enum Stage {
    Document,
    Json,
    Buffers,
    Images,
    Meshes,
    Clips,
    Subsystems,
    Done,
}

impl Stage {
    /// Where it starts and ends. A GLB spends its time reading the document, and a .gltf reading buffers and images.
    fn span(self) -> [f32; 2] {
        const STARTS: [f32; 9] = [0.0, 0.25, 0.35, 0.55, 0.7, 0.85, 0.9, 1.0, 1.0];
        [STARTS[self as usize], STARTS[self as usize + 1]]
    }
}

/// The loader's end of a [`LoadProgress`]. With none, it does nothing.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tracker(pub Option<LoadProgress>);

/// The most that is read between two looks at whether a load is cancelled.
pub(crate) const BYTES_PER_CHECK: usize = 1 << 20;

impl Tracker {
    #[inline]
    pub fn check(&self) -> Checked<()> {
        match &self.0 {
            Some(progress) if progress.is_cancelled() => Err(cancelled()),
            _ => Ok(()),
        }
    }

    pub fn enter(&self, stage: Stage) {
        if let Some(progress) = &self.0 {
            let span = stage.span();
            *progress.position() = Position { fraction: span[0], stage: span, step: span };
        }
    }

    /// Starts one of the stage's equal steps.
    pub fn step(&self, index: usize, count: usize) {
        if let Some(progress) = &self.0 {
            let mut position = progress.position();
            position.step = [index, index + 1].map(|done| part_way(position.stage, done, count));
            position.fraction = position.fraction.max(position.step[0]);
        }
    }

    /// Tells how much of the present step is done. It fails once the load is cancelled.
    pub fn advance(&self, done: usize, total: usize) -> io::Result<()> {
        if let Some(progress) = &self.0 {
            let mut position = progress.position();
            position.fraction = position.fraction.max(part_way(position.step, done, total));
        }
        self.check().map_err(|fault| io::Error::other(fault.message))
    }
}

#[cold]
fn cancelled() -> Diagnostic {
    Diagnostic::new("", "the load was cancelled").with_kind(DiagnosticKind::Cancelled)
}

fn part_way([start, end]: [f32; 2], done: usize, total: usize) -> f32 {
    (start + (end - start) * (done as f32 / total.max(1) as f32)).min(end)
}
