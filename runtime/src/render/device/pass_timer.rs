//! Times passes on the GPU with timestamp queries, and reads the times back without waiting.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::lock;

/// A frame's further passes are not timed.
const MAX_PASSES: usize = 256;
const BUFFER_BYTES: u64 = (MAX_PASSES * size_of::<Timestamps>()) as u64;

/// The ticks at which a pass began and ended.
type Timestamps = [u64; 2];

/// Each label once, in the order of its first pass.
pub(in crate::render) type PassTimes = Vec<(String, Duration)>;

pub(super) struct PassTimer {
    queries: wgpu::QuerySet,
    resolved: wgpu::Buffer,
    nanoseconds_per_tick: f64,
    /// Those of this frame's passes.
    labels: Vec<String>,
    results: Arc<Mutex<Results>>,
}

#[derive(Default)]
struct Results {
    by_view: HashMap<u32, PassTimes>,
    free_buffers: Vec<wgpu::Buffer>,
}

impl PassTimer {
    /// `None` if the device has no timestamps.
    pub fn new(device: &wgpu::Device, queue: &wgpu::Queue) -> Option<Self> {
        device.features().contains(wgpu::Features::TIMESTAMP_QUERY).then(|| Self {
            queries: device.create_query_set(&wgpu::QuerySetDescriptor {
                label: Some("pass times"),
                ty: wgpu::QueryType::Timestamp,
                count: 2 * MAX_PASSES as u32,
            }),
            resolved: buffer(device, wgpu::BufferUsages::QUERY_RESOLVE | wgpu::BufferUsages::COPY_SRC),
            nanoseconds_per_tick: queue.get_timestamp_period().into(),
            labels: Vec::new(),
            results: Arc::default(),
        })
    }

    /// Returns the query for the pass's beginning. The next one is for its end.
    pub fn add_pass(&mut self, label: &str) -> Option<(wgpu::QuerySet, u32)> {
        let index = self.labels.len();
        if index == MAX_PASSES {
            return None;
        }
        self.labels.push(label.to_owned());
        Some((self.queries.clone(), 2 * index as u32))
    }

    pub fn end_frame(&mut self, device: &wgpu::Device, encoder: &mut wgpu::CommandEncoder, view: u32) {
        if self.labels.is_empty() {
            return;
        }
        let labels = std::mem::take(&mut self.labels);
        let free = lock(&self.results).free_buffers.pop();
        let readback =
            free.unwrap_or_else(|| buffer(device, wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST));
        encoder.resolve_query_set(&self.queries, 0..2 * labels.len() as u32, &self.resolved, 0);
        encoder.copy_buffer_to_buffer(&self.resolved, 0, &readback, 0, BUFFER_BYTES);

        let (results, nanoseconds_per_tick) = (self.results.clone(), self.nanoseconds_per_tick);
        encoder.map_buffer_on_submit(&readback.clone(), wgpu::MapMode::Read, .., move |_| {
            let Ok(bytes) = readback.get_mapped_range(..) else { return };
            let times = sum_by_label(labels, &bytes, nanoseconds_per_tick);
            drop(bytes);
            readback.unmap();
            let mut results = lock(&results);
            results.by_view.insert(view, times);
            results.free_buffers.push(readback);
        });
    }

    /// Those of the view's latest frame that the GPU has finished.
    pub fn times(&self, view: u32) -> PassTimes {
        lock(&self.results).by_view.get(&view).cloned().unwrap_or_default()
    }
}

fn buffer(device: &wgpu::Device, usage: wgpu::BufferUsages) -> wgpu::Buffer {
    let label = Some("pass times");
    device.create_buffer(&wgpu::BufferDescriptor { label, size: BUFFER_BYTES, usage, mapped_at_creation: false })
}

fn sum_by_label(labels: Vec<String>, timestamps: &[u8], nanoseconds_per_tick: f64) -> PassTimes {
    let mut times = PassTimes::new();
    for (label, bytes) in labels.into_iter().zip(timestamps.chunks(size_of::<Timestamps>())) {
        let [began, ended]: Timestamps = bytemuck::pod_read_unaligned(bytes);
        // A GPU's clock may be reset between the two.
        let time = Duration::from_nanos((ended.saturating_sub(began) as f64 * nanoseconds_per_tick) as u64);
        match times.iter_mut().find(|(known, _)| *known == label) {
            Some((_, total)) => *total += time,
            None => times.push((label, time)),
        }
    }
    times
}
