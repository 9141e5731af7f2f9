//! Counts the work that goes to the device.

use std::sync::atomic::{AtomicUsize, Ordering};

/// The work recorded through one [`Context`](super::context::Context).
#[derive(Default)]
pub(in crate::render) struct Counters {
    draws: AtomicUsize,
    uploaded_bytes: AtomicUsize,
    shadow_views: AtomicUsize,
    pipelines_created: AtomicUsize,
}

/// What [`Counters`] had counted at one moment.
pub(in crate::render) struct Counts {
    pub draws: usize,
    pub uploaded_bytes: usize,
    pub shadow_views: usize,
    pub pipelines_created: usize,
}

impl Counters {
    /// Returns the counts, and starts again from 0.
    pub fn take(&self) -> Counts {
        let take = |counter: &AtomicUsize| counter.swap(0, Ordering::Relaxed);
        Counts {
            draws: take(&self.draws),
            uploaded_bytes: take(&self.uploaded_bytes),
            shadow_views: take(&self.shadow_views),
            pipelines_created: take(&self.pipelines_created),
        }
    }

    pub fn add_draws(&self, count: usize) {
        self.draws.fetch_add(count, Ordering::Relaxed);
    }

    pub fn add_upload(&self, bytes: usize) {
        self.uploaded_bytes.fetch_add(bytes, Ordering::Relaxed);
    }

    pub fn add_shadow_view(&self) {
        self.shadow_views.fetch_add(1, Ordering::Relaxed);
    }

    pub fn add_pipeline(&self) {
        self.pipelines_created.fetch_add(1, Ordering::Relaxed);
    }
}
