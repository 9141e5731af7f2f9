//! Follows the frames that were recorded into the host's encoders, which it may never submit.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};

#[derive(Default)]
pub(in crate::render) struct Submissions {
    epoch: AtomicU64,
    unfinished: AtomicUsize,
}

impl Submissions {
    /// A number that changes when buffers and textures may not hold what the recorded frames put there.
    pub fn epoch(&self) -> u64 {
        self.epoch.load(Ordering::Relaxed)
    }

    pub fn invalidate(&self) {
        self.epoch.fetch_add(1, Ordering::Relaxed);
    }

    /// Whether a watched frame is still on the GPU, or has yet to be submitted. wgpu does not tell which.
    pub fn has_unfinished(&self) -> bool {
        self.unfinished.load(Ordering::Relaxed) > 0
    }

    /// Invalidates if this encoder, or the command buffer that it becomes, is dropped unsubmitted.
    pub fn watch(self: &Arc<Self>, encoder: &wgpu::CommandEncoder) {
        self.unfinished.fetch_add(1, Ordering::Relaxed);
        let frame = WatchedFrame { submissions: self.clone(), has_run: false };
        encoder.on_submitted_work_done(move || frame.finish());
    }
}

struct WatchedFrame {
    submissions: Arc<Submissions>,
    has_run: bool,
}

impl WatchedFrame {
    fn finish(mut self) {
        self.has_run = true;
    }
}

impl Drop for WatchedFrame {
    fn drop(&mut self) {
        if !self.has_run {
            self.submissions.invalidate();
        }
        self.submissions.unfinished.fetch_sub(1, Ordering::Relaxed);
    }
}
