//! How much work one frame takes on.

use super::Pool;
use crate::render::device::context::Context;

/// An allowance of work, in bytes of uploads. Other work counts as the bytes that take about as long, so no clock is read.
///
/// What is recorded within it is submitted when it is dropped, and so runs before the host's encoder.
pub(in crate::render) struct Budget<'a> {
    pub context: &'a Context,
    pub pool: &'a Pool,
    /// Whether tasks wait for workers, and run jobs on this thread meanwhile.
    pub waits: bool,
    limit: usize,
    spent: usize,
    unsubmitted: usize,
    encoder: Option<wgpu::CommandEncoder>,
}

impl<'a> Budget<'a> {
    /// About half a millisecond of a PCIe bus, or of recording commands.
    pub const FRAME_BYTES: usize = 4 << 20;
    /// A slice of a job that a frame runs itself.
    pub const SLICE_BYTES: usize = Self::FRAME_BYTES / 2;
    /// A render pass, or the creation of a material.
    pub const PASS_BYTES: usize = Self::FRAME_BYTES / 16;
    /// A copy command, however little it copies.
    pub const COPY_BYTES: usize = Self::FRAME_BYTES / 128;

    /// Staging buffers are freed only after they are submitted.
    const MAX_UNSUBMITTED_BYTES: usize = 64 << 20;

    /// For a frame that is drawn.
    pub fn of_frame(context: &'a Context, pool: &'a Pool) -> Self {
        Self::new(context, pool, Self::FRAME_BYTES, false)
    }

    /// For a frame of a loading screen, which has little else to do.
    pub fn of_idle_frame(context: &'a Context, pool: &'a Pool) -> Self {
        Self::new(context, pool, 8 * Self::FRAME_BYTES, false)
    }

    /// One that only gives jobs to the workers.
    pub fn empty(context: &'a Context, pool: &'a Pool) -> Self {
        Self::new(context, pool, 0, false)
    }

    /// For a thread that waits for tasks, and reports its progress now and then.
    pub fn of_waiting_step(context: &'a Context, pool: &'a Pool) -> Self {
        Self::new(context, pool, 8 * Self::FRAME_BYTES, true)
    }

    /// One that finishes every task.
    pub fn unlimited(context: &'a Context, pool: &'a Pool) -> Self {
        Self::new(context, pool, usize::MAX, true)
    }

    fn new(context: &'a Context, pool: &'a Pool, limit: usize, waits: bool) -> Self {
        Self { context, pool, waits, limit, spent: 0, unsubmitted: 0, encoder: None }
    }

    pub fn is_untouched(&self) -> bool {
        self.spent == 0
    }

    /// Whether something of this cost fits. Anything does at first, or the largest would never be done.
    pub fn allows(&self, bytes: usize) -> bool {
        self.is_untouched() && self.limit > 0 || self.spent.saturating_add(bytes) <= self.limit
    }

    pub fn spend(&mut self, bytes: usize) {
        self.spent = self.spent.saturating_add(bytes);
        self.unsubmitted = self.unsubmitted.saturating_add(bytes);
        if self.unsubmitted > Self::MAX_UNSUBMITTED_BYTES {
            self.submit();
        }
    }

    pub fn encoder(&mut self) -> &mut wgpu::CommandEncoder {
        self.encoder.get_or_insert_with(|| self.context.device.create_command_encoder(&Default::default()))
    }

    pub fn submit(&mut self) {
        self.unsubmitted = 0;
        if let Some(encoder) = self.encoder.take() {
            self.context.queue.submit([encoder.finish()]);
        }
    }
}

impl Drop for Budget<'_> {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.submit();
        }
    }
}
