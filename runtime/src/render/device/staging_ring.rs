//! Mapped buffers that carry uploads, and are used again once the GPU has read them.
//!
//! wgpu's `StagingBelt` does much the same, but it panics on a lost device and never frees a chunk.

use std::sync::{Arc, Mutex};

use super::lock;

/// A chunk's size is a power of two between these. A larger upload takes several.
const SMALLEST_CHUNK: u64 = 64 << 10;
const LARGEST_CHUNK: u64 = 2 << 20;

/// Free chunks beyond this many bytes are dropped, and so is one that has had no use for this many frames.
pub(super) const MAX_FREE_BYTES: u64 = 64 << 20;
pub(super) const IDLE_FRAMES: u64 = 120;

struct Chunk {
    buffer: wgpu::Buffer,
    used_bytes: u64,
    last_frame: u64,
}

/// A chunk in flight belongs to a callback of the encoder's, so it is freed if that encoder is dropped.
#[derive(Default)]
pub(super) struct StagingRing {
    /// Those that this frame writes to.
    open: Vec<Chunk>,
    free: Arc<Mutex<Vec<Chunk>>>,
    frame: u64,
}

impl StagingRing {
    /// Records a copy of `bytes` to `target`. The encoder cannot be submitted before [`Self::end_frame`].
    pub fn write(
        &mut self,
        device: &wgpu::Device,
        encoder: &mut wgpu::CommandEncoder,
        target: &wgpu::Buffer,
        mut offset: u64,
        bytes: &[u8],
    ) {
        for part in bytes.chunks(LARGEST_CHUNK as usize) {
            let size = part.len() as u64;
            let index = self.chunk_with_room(device, size);
            let chunk = &mut self.open[index];
            let start = chunk.used_bytes;
            let copied = chunk.buffer.get_mapped_range_mut(start..start + size).map(|mut it| it.copy_from_slice(part));
            if copied.is_err() {
                // The device is lost or out of memory, which wgpu tells the host.
                self.open.swap_remove(index);
                return;
            }
            encoder.copy_buffer_to_buffer(&chunk.buffer, start, target, offset, size);
            chunk.used_bytes = (start + size).next_multiple_of(wgpu::MAP_ALIGNMENT);
            offset += size;
        }
    }

    /// Returns an index into `open`.
    fn chunk_with_room(&mut self, device: &wgpu::Device, size: u64) -> usize {
        if let Some(index) = self.open.iter().position(|chunk| chunk.used_bytes + size <= chunk.buffer.size()) {
            return index;
        }
        let size = size.next_power_of_two().max(SMALLEST_CHUNK);
        let buffer = self.take_free(size).unwrap_or_else(|| {
            device.create_buffer(&wgpu::BufferDescriptor {
                label: Some("staging"),
                size,
                usage: wgpu::BufferUsages::MAP_WRITE | wgpu::BufferUsages::COPY_SRC,
                mapped_at_creation: true,
            })
        });
        self.open.push(Chunk { buffer, used_bytes: 0, last_frame: self.frame });
        self.open.len() - 1
    }

    /// The latest chunk of exactly this size, so that spare and oversized ones go idle.
    fn take_free(&self, size: u64) -> Option<wgpu::Buffer> {
        let mut free = lock(&self.free);
        let index = free.iter().rposition(|chunk| chunk.buffer.size() == size)?;
        Some(free.remove(index).buffer)
    }

    /// Hands the frame's chunks to the GPU. They come back during a later `submit` or `poll` of the host's.
    pub fn end_frame(&mut self, encoder: &wgpu::CommandEncoder) {
        for chunk in self.open.drain(..) {
            let (buffer, free) = (chunk.buffer.clone(), Arc::downgrade(&self.free));
            buffer.unmap();
            encoder.map_buffer_on_submit(&buffer, wgpu::MapMode::Write, .., move |mapped| {
                let (Ok(()), Some(free)) = (mapped, free.upgrade()) else { return };
                let mut free = lock(&free);
                if total_bytes(&free) + chunk.buffer.size() <= MAX_FREE_BYTES {
                    free.push(chunk);
                }
            });
        }
        self.frame += 1;
        lock(&self.free).retain(|chunk| self.frame - chunk.last_frame < IDLE_FRAMES);
    }

    #[cfg(test)]
    pub fn free_buffers(&self) -> Vec<wgpu::Buffer> {
        lock(&self.free).iter().map(|chunk| chunk.buffer.clone()).collect()
    }
}

fn total_bytes(chunks: &[Chunk]) -> u64 {
    chunks.iter().map(|chunk| chunk.buffer.size()).sum()
}
