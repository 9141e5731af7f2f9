//! A buffer that is rewritten every frame, and grows to fit.

use super::context::Context;

pub(in crate::render) struct GrowingBuffer {
    pub buffer: wgpu::Buffer,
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
        }
    }

    /// Binds only this many bytes.
    pub fn start(&self, size: u64) -> wgpu::BindingResource<'_> {
        let size = wgpu::BufferSize::new(size);
        wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer: &self.buffer, offset: 0, size })
    }

    /// What does not fit in the device's largest buffer is cut off.
    pub fn write<T: bytemuck::Pod>(&mut self, context: &Context, encoder: &mut wgpu::CommandEncoder, contents: &[T]) {
        let (limits, usage) = (context.device.limits(), self.buffer.usage());
        let largest = match usage.contains(wgpu::BufferUsages::STORAGE) {
            true => limits.max_storage_buffer_binding_size.min(limits.max_buffer_size),
            false => limits.max_buffer_size,
        } & !15;
        let bytes: &[u8] = bytemuck::cast_slice(contents);
        let bytes = &bytes[..bytes.len().min(largest as usize)];
        if bytes.len() as u64 > self.buffer.size() {
            *self = Self::sized(context, usage, (bytes.len() as u64).next_power_of_two().min(largest));
        }
        context.write(encoder, &self.buffer, bytes);
    }
}
