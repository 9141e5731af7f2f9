//! A buffer that is given its contents every frame, uploads what changed, and grows to fit.

use std::ops::Range;

use super::context::Context;

pub(in crate::render) struct GrowingBuffer {
    pub buffer: wgpu::Buffer,
    /// What the start of the buffer is known to hold, as of this [`Context::upload_epoch`].
    uploaded: Vec<u8>,
    epoch: u64,
}

impl GrowingBuffer {
    /// Enough for one element of any array that a shader declares.
    const LEAST_BYTES: u64 = 1024;

    pub fn new(context: &Context, usage: wgpu::BufferUsages) -> Self {
        Self::sized(context, usage, Self::LEAST_BYTES)
    }

    pub fn sized(context: &Context, usage: wgpu::BufferUsages, size: u64) -> Self {
        Self {
            buffer: context.device.create_buffer(&wgpu::BufferDescriptor {
                label: Some("frame data"),
                size,
                usage: usage | wgpu::BufferUsages::COPY_DST,
                mapped_at_creation: false,
            }),
            uploaded: Vec::new(),
            epoch: context.upload_epoch(),
        }
    }

    /// Makes the next write upload everything. Call it when something else has written to the buffer.
    pub fn forget(&mut self) {
        self.uploaded.clear();
    }

    /// Binds only this many bytes.
    pub fn start(&self, size: u64) -> wgpu::BindingResource<'_> {
        let size = wgpu::BufferSize::new(size);
        wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer: &self.buffer, offset: 0, size })
    }

    /// What does not fit in the device's largest buffer is cut off.
    pub fn write<T: bytemuck::Pod>(&mut self, context: &Context, encoder: &mut wgpu::CommandEncoder, contents: &[T]) {
        let mut bytes: &[u8] = bytemuck::cast_slice(contents);
        if bytes.len() as u64 > self.buffer.size() {
            self.grow(context, bytes.len() as u64);
            bytes = &bytes[..bytes.len().min(self.buffer.size() as usize)];
        }
        let epoch = context.upload_epoch();
        if self.epoch != epoch {
            self.epoch = epoch;
            self.forget();
        }
        let changed = changed_range(&self.uploaded, bytes);
        if changed.is_empty() {
            return;
        }
        context.write_at(encoder, &self.buffer, changed.start as u64, &bytes[changed.clone()]);
        if changed.end > self.uploaded.len() {
            self.uploaded.truncate(changed.start);
            self.uploaded.extend_from_slice(&bytes[changed]);
        } else {
            self.uploaded[changed.clone()].copy_from_slice(&bytes[changed]);
        }
    }

    fn grow(&mut self, context: &Context, size: u64) {
        let usage = self.buffer.usage();
        let largest = match usage.contains(wgpu::BufferUsages::STORAGE) {
            true => context.largest_storage_buffer(),
            false => context.device.limits().max_buffer_size,
        } & !15;
        if self.buffer.size() < largest {
            *self = Self::sized(context, usage, size.next_power_of_two().min(largest));
        }
    }
}

/// The bytes of `new` from the first block that `old` lacks or differs in, to the last.
fn changed_range(old: &[u8], new: &[u8]) -> Range<usize> {
    const BLOCK: usize = 64;
    if old.starts_with(new) {
        return 0..0;
    }
    let block = |index: usize| index * BLOCK..new.len().min((index + 1) * BLOCK);
    let differs = |range: &Range<usize>| old.get(range.clone()) != Some(&new[range.clone()]);
    let mut changed = (0..new.len().div_ceil(BLOCK)).map(block).filter(differs);
    let first = changed.next().unwrap_or_default();
    first.start..changed.next_back().map_or(first.end, |last| last.end)
}
