//! The host's handle on a preparation.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

/// Tells how far [`Renderer::prepare`](crate::render::Renderer::prepare) or
/// [`prepare_settings`](crate::render::Renderer::prepare_settings) has got, on any thread.
///
/// Clones are the same handle. Dropping it cancels nothing.
#[derive(Clone, Debug)]
pub struct Preparation(Arc<AtomicU32>);

/// What the handle holds once all is done.
const STEPS: u32 = 1 << 16;

impl Preparation {
    /// An estimate of how much is done. It rises from 0, and is 1 only once it is finished.
    pub fn fraction(&self) -> f32 {
        self.0.load(Ordering::Relaxed) as f32 / STEPS as f32
    }

    /// Whether nothing is left to do. That is also so once the asset or the renderer has been dropped.
    pub fn is_finished(&self) -> bool {
        self.0.load(Ordering::Relaxed) == STEPS
    }
}

/// The renderer's end of a [`Preparation`]. Dropping it finishes that.
pub(super) struct Progress(Preparation);

impl Progress {
    pub fn new() -> Self {
        Self(Preparation(Arc::default()))
    }

    pub fn handle(&self) -> &Preparation {
        &self.0
    }

    pub fn is_of(&self, handle: &Preparation) -> bool {
        Arc::ptr_eq(&self.0.0, &handle.0)
    }

    /// Whether the host still has a handle.
    pub fn is_watched(&self) -> bool {
        Arc::strong_count(&self.0.0) > 1
    }

    /// It never falls, and stops short of the end.
    pub fn report(&self, fraction: f32) {
        self.0.0.fetch_max(((fraction * STEPS as f32) as u32).min(STEPS - 1), Ordering::Relaxed);
    }

    pub fn finish(&self) {
        self.0.0.store(STEPS, Ordering::Relaxed);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.finish();
    }
}
