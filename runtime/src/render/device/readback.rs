//! Copies from the GPU to memory, as futures.

use std::future::poll_fn;
use std::sync::{Arc, Mutex, Weak};
use std::task::{Poll, Waker};

use super::context::Context;
use super::lock;
use crate::render::gpu::RenderError;

/// A copy on its way to the CPU, in rows that the GPU pads. It sets out when its encoder is submitted.
pub(in crate::render) struct Readback {
    device: wgpu::Device,
    buffer: wgpu::Buffer,
    row_bytes: usize,
    stride: usize,
    mapping: Arc<Mutex<Mapping>>,
}

#[derive(Default)]
struct Mapping {
    has_ended: bool,
    waker: Option<Waker>,
}

/// Ends a mapping when wgpu's callback has run, or is dropped because it never will.
struct EndOnDrop(Arc<Mutex<Mapping>>);

impl Drop for EndOnDrop {
    fn drop(&mut self) {
        let before = std::mem::replace(&mut *lock(&self.0), Mapping { has_ended: true, waker: None });
        if let Some(waker) = before.waker {
            waker.wake();
        }
    }
}

impl Readback {
    fn new(context: &Context, encoder: &wgpu::CommandEncoder, row_bytes: u32, rows: u32) -> Self {
        let stride = row_bytes.next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let buffer = context.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some("readback"),
            size: u64::from(stride) * u64::from(rows),
            usage: wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ,
            mapped_at_creation: false,
        });
        let mapping = Arc::default();
        let end = EndOnDrop(Arc::clone(&mapping));
        encoder.map_buffer_on_submit(&buffer, wgpu::MapMode::Read, .., move |_| drop(end));
        Self { device: context.device.clone(), buffer, row_bytes: row_bytes as usize, stride: stride as usize, mapping }
    }

    pub fn of_buffer(context: &Context, encoder: &mut wgpu::CommandEncoder, source: &wgpu::Buffer) -> Self {
        let readback = Self::new(context, encoder, source.size() as u32, 1);
        encoder.copy_buffer_to_buffer(source, 0, &readback.buffer, 0, source.size());
        readback
    }

    pub fn of_texture(context: &Context, encoder: &mut wgpu::CommandEncoder, source: &wgpu::Texture) -> Self {
        Self::of_area(context, encoder, source, [0, 0, source.width(), source.height()])
    }

    pub fn of_area(
        context: &Context,
        encoder: &mut wgpu::CommandEncoder,
        source: &wgpu::Texture,
        [x, y, width, height]: [u32; 4],
    ) -> Self {
        let readback = Self::new(context, encoder, width * source.format().block_copy_size(None).unwrap_or(0), height);
        let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(readback.stride as u32), ..Default::default() };
        encoder.copy_texture_to_buffer(
            wgpu::TexelCopyTextureInfo { origin: wgpu::Origin3d { x, y, z: 0 }, ..source.as_image_copy() },
            wgpu::TexelCopyBufferInfo { buffer: &readback.buffer, layout },
            wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
        );
        readback
    }

    pub async fn read<T: bytemuck::Pod>(self) -> Result<Vec<T>, RenderError> {
        poll_fn(|task| self.poll_mapping(task.waker())).await;
        // This fails if the mapping did.
        let bytes = self.buffer.get_mapped_range(..).map_err(|error| RenderError::Device(error.to_string()))?;
        let rows = bytes.chunks(self.stride).map(|row| &row[..self.row_bytes]);
        Ok(rows.flat_map(|row| row.chunks(size_of::<T>()).map(bytemuck::pod_read_unaligned)).collect())
    }

    fn poll_mapping(&self, waker: &Waker) -> Poll<()> {
        // Without a wait, a poll has no error to give.
        self.device.poll(wgpu::PollType::Poll).ok();
        let mut mapping = lock(&self.mapping);
        if mapping.has_ended {
            return Poll::Ready(());
        }
        let is_first_wait = mapping.waker.is_none();
        mapping.waker = Some(waker.clone());
        if is_first_wait {
            poll_in_background(self.device.clone(), Arc::downgrade(&self.mapping));
        }
        Poll::Pending
    }
}

/// Outside a browser, wgpu calls back only from `poll` and `submit`, and the task that waits may be the host's
/// only one. So a thread polls until the mapping ends. It never waits on the device, which would hold up submissions.
#[cfg(not(target_family = "wasm"))]
fn poll_in_background(device: wgpu::Device, mapping: Weak<Mutex<Mapping>>) {
    let is_pending = move || mapping.upgrade().is_some_and(|mapping| !lock(&mapping).has_ended);
    let poll = move || {
        while is_pending() {
            device.poll(wgpu::PollType::Poll).ok();
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
    };
    // With no thread to be had, the host's next submission ends the mapping.
    std::thread::Builder::new().name("gltf-runtime readback".into()).spawn(poll).ok();
}

/// A browser calls back by itself.
#[cfg(target_family = "wasm")]
fn poll_in_background(_: wgpu::Device, _: Weak<Mutex<Mapping>>) {}
