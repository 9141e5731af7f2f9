//! Recording a frame into the host's encoder: its uploads, bind groups and passes.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use super::bind_group_cache::BindGroupCache;
use super::context::{Context, numbered};
use super::lock;
use super::pass_timer::{PassTimer, PassTimes};
use super::scatter::Scatter;
use super::staging_ring::StagingRing;
use super::submissions::Submissions;

/// What a context keeps from one frame to the next.
#[derive(Default)]
pub(in crate::render) struct Recording {
    /// The address of the encoder of the frame that is being recorded, or 0 between frames. Other encoders
    /// are submitted at any time, so they get no staging chunk and no timestamps.
    encoder: AtomicUsize,
    pub submissions: Arc<Submissions>,
    pub(super) staging: Mutex<StagingRing>,
    pub(super) scatter: Mutex<Scatter>,
    bind_groups: Mutex<BindGroupCache>,
    timer: Mutex<Option<PassTimer>>,
}

impl Context {
    /// The encoder must stay where it is until [`Self::end_frame`].
    pub fn begin_frame(&self, encoder: &wgpu::CommandEncoder, view: u32) {
        self.recording.encoder.store(std::ptr::from_ref(encoder).addr(), Ordering::Relaxed);
        lock(&self.recording.bind_groups).begin_frame(view);
    }

    pub fn end_frame(&self, encoder: &mut wgpu::CommandEncoder, view: u32) {
        self.recording.encoder.store(0, Ordering::Relaxed);
        lock(&self.recording.staging).end_frame(encoder);
        lock(&self.recording.bind_groups).end_frame();
        if let Some(timer) = &mut *lock(&self.recording.timer) {
            timer.end_frame(&self.device, encoder, view);
        }
    }

    pub(super) fn is_frame_encoder(&self, encoder: &wgpu::CommandEncoder) -> bool {
        self.recording.encoder.load(Ordering::Relaxed) == std::ptr::from_ref(encoder).addr()
    }

    /// A number that changes when earlier frames' uploads and drawing may not have happened, as when the host has
    /// dropped an encoder. Whatever is kept on the GPU between frames must then be made again.
    pub fn upload_epoch(&self) -> u64 {
        self.recording.submissions.epoch()
    }

    /// Writes a buffer in the encoder's order, so that several frames can share one submission.
    pub fn write(&self, encoder: &mut wgpu::CommandEncoder, buffer: &wgpu::Buffer, contents: &[u8]) {
        self.write_at(encoder, buffer, 0, contents);
    }

    /// As [`Self::write`], from a byte offset on. The offset and the contents must be whole words.
    pub fn write_at(&self, encoder: &mut wgpu::CommandEncoder, buffer: &wgpu::Buffer, offset: u64, contents: &[u8]) {
        if self.is_frame_encoder(encoder) {
            self.counters.add_upload(contents.len());
            lock(&self.recording.staging).write(&self.device, encoder, buffer, offset, contents);
        } else if !contents.is_empty() {
            let staging = self.buffer("staging", wgpu::BufferUsages::COPY_SRC, contents);
            encoder.copy_buffer_to_buffer(&staging, 0, buffer, offset, contents.len() as u64);
        }
    }

    /// As [`Self::bind`], for a group that each frame asks for again. It is kept for as long as frames do so.
    pub fn cached_bind<'a>(
        &self,
        layout: &wgpu::BindGroupLayout,
        resources: impl IntoIterator<Item = wgpu::BindingResource<'a>>,
    ) -> wgpu::BindGroup {
        self.cached_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &numbered(resources) })
    }

    pub(super) fn cached_bind_group(&self, descriptor: &wgpu::BindGroupDescriptor) -> wgpu::BindGroup {
        if self.recording.encoder.load(Ordering::Relaxed) == 0 {
            return self.device.create_bind_group(descriptor);
        }
        lock(&self.recording.bind_groups).get_or_create(&self.device, descriptor)
    }

    /// Begins a pass. Its label names it in [`Self::pass_times`].
    pub fn render_pass<'e>(
        &self,
        encoder: &'e mut wgpu::CommandEncoder,
        descriptor: wgpu::RenderPassDescriptor,
    ) -> wgpu::RenderPass<'e> {
        let queries = self.timestamp_queries(encoder, descriptor.label.unwrap_or("other"));
        let timestamp_writes = queries.as_ref().map(|(query_set, first)| wgpu::RenderPassTimestampWrites {
            query_set,
            beginning_of_pass_write_index: Some(*first),
            end_of_pass_write_index: Some(first + 1),
        });
        encoder.begin_render_pass(&wgpu::RenderPassDescriptor { timestamp_writes, ..descriptor })
    }

    pub fn compute_pass<'e>(
        &self,
        encoder: &'e mut wgpu::CommandEncoder,
        label: &'static str,
    ) -> wgpu::ComputePass<'e> {
        let queries = self.timestamp_queries(encoder, label);
        let timestamp_writes = queries.as_ref().map(|(query_set, first)| wgpu::ComputePassTimestampWrites {
            query_set,
            beginning_of_pass_write_index: Some(*first),
            end_of_pass_write_index: Some(first + 1),
        });
        encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: Some(label), timestamp_writes })
    }

    fn timestamp_queries(&self, encoder: &wgpu::CommandEncoder, label: &str) -> Option<(wgpu::QuerySet, u32)> {
        lock(&self.recording.timer).as_mut().filter(|_| self.is_frame_encoder(encoder))?.add_pass(label)
    }

    pub fn set_pass_timing(&self, is_on: bool) {
        let mut timer = lock(&self.recording.timer);
        if timer.is_some() != is_on {
            *timer = if is_on { PassTimer::new(&self.device, &self.queue) } else { None };
        }
    }

    pub fn pass_times(&self, view: u32) -> PassTimes {
        lock(&self.recording.timer).as_ref().map(|timer| timer.times(view)).unwrap_or_default()
    }
}
