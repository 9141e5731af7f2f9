//! The GPU's part of a task: copies out of staging buffers, and the passes that make mips.

use std::collections::VecDeque;

use wgpu::{Buffer, BufferUsages, CommandEncoder, Texture, TextureView};

use super::Budget;
use crate::render::device::context::{Context, slice};
use crate::render::device::filter::Filter;

/// The size of a staging buffer, which is copied whole.
const CHUNK_BYTES: usize = Budget::FRAME_BYTES / 2;

/// Commands that fill new buffers and textures. Their data is already in staging buffers, so recording them is cheap.
#[derive(Default)]
pub(in crate::render) struct Uploads(VecDeque<Command>);

type Record = Box<dyn FnOnce(&Context, &mut CommandEncoder) + Send + Sync>;

struct Command {
    cost: usize,
    record: Record,
}

impl Uploads {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Records as many as the budget allows.
    pub(super) fn record(&mut self, budget: &mut Budget) {
        while let Some(command) = self.0.pop_front_if(|command| budget.allows(command.cost)) {
            (command.record)(budget.context, budget.encoder());
            budget.spend(command.cost);
        }
    }

    fn push(&mut self, cost: usize, record: impl FnOnce(&Context, &mut CommandEncoder) + Send + Sync + 'static) {
        self.0.push_back(Command { cost, record: Box::new(record) });
    }

    fn copy(
        &mut self,
        context: &Context,
        bytes: &[u8],
        record: impl FnOnce(&mut CommandEncoder, &Buffer) + Send + Sync + 'static,
    ) {
        let (size, usage) = (bytes.len(), BufferUsages::MAP_WRITE | BufferUsages::COPY_SRC);
        let staging = context.uncounted_buffer("upload", usage, bytes);
        self.push(size.max(Budget::COPY_BYTES), move |context, encoder| {
            context.counters.add_upload(size);
            record(encoder, &staging);
        });
    }

    /// A new buffer that will hold `contents`, which must be whole words.
    pub fn buffer(&mut self, context: &Context, label: &str, usage: BufferUsages, contents: &[u8]) -> Buffer {
        let buffer = context.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some(label),
            size: contents.len() as u64,
            usage: usage | BufferUsages::COPY_DST,
            mapped_at_creation: false,
        });
        for (offset, chunk) in (0..).step_by(CHUNK_BYTES).zip(contents.chunks(CHUNK_BYTES)) {
            let buffer = buffer.clone();
            self.copy(context, chunk, move |encoder, staging| {
                encoder.copy_buffer_to_buffer(staging, 0, &buffer, offset, staging.size());
            });
        }
        buffer
    }

    /// Fills one mip of each of a texture's layers, from rows of texels or of compressed blocks.
    pub fn texels(&mut self, context: &Context, texture: &Texture, mip_level: u32, texels: &[u8]) {
        let size = texture.size().mip_level_size(mip_level, texture.dimension()).physical_size(texture.format());
        let (_, block_height) = texture.format().block_dimensions();
        let layer_bytes = texels.len() / size.depth_or_array_layers as usize;
        let row_bytes = layer_bytes / (size.height / block_height) as usize;
        let stride = row_bytes.next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT as usize);
        let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(stride as u32), ..Default::default() };
        let chunk_rows = (CHUNK_BYTES / stride).max(1);
        let mut padded = Vec::new();
        for (z, layer) in (0..).zip(texels.chunks(layer_bytes)) {
            for (y, mut chunk) in
                (0..).step_by(chunk_rows * block_height as usize).zip(layer.chunks(chunk_rows * row_bytes))
            {
                let rows = chunk.len() / row_bytes;
                if stride != row_bytes {
                    padded.resize(rows * stride, 0);
                    for (to, from) in padded.chunks_mut(stride).zip(chunk.chunks(row_bytes)) {
                        to[..row_bytes].copy_from_slice(from);
                    }
                    chunk = &padded;
                }
                let (texture, origin) = (texture.clone(), wgpu::Origin3d { x: 0, y, z });
                self.copy(context, chunk, move |encoder, buffer| {
                    encoder.copy_buffer_to_texture(
                        wgpu::TexelCopyBufferInfo { buffer, layout },
                        wgpu::TexelCopyTextureInfo { mip_level, origin, ..texture.as_image_copy() },
                        wgpu::Extent3d { height: rows as u32 * block_height, depth_or_array_layers: 1, ..size },
                    );
                });
            }
        }
    }

    /// Runs a filter whose bindings are a texture and a sampler, into one layer and mip of `target`.
    pub fn filter(
        &mut self,
        context: &Context,
        filter: Filter<'static>,
        (source, sampler): (&TextureView, &wgpu::Sampler),
        (target, layer, mip): (&Texture, u32, u32),
    ) {
        filter.prepare(context, target.format(), 1);
        let size = target.size().mip_level_size(mip, target.dimension());
        // A GPU writes a texel in about the time that a byte takes to reach it.
        let cost = Budget::PASS_BYTES + size.width as usize * size.height as usize;
        let (source, sampler, target) = (source.clone(), sampler.clone(), slice(target, layer, mip));
        self.push(cost, move |context, encoder| {
            let inputs = [wgpu::BindingResource::TextureView(&source), wgpu::BindingResource::Sampler(&sampler)];
            filter.run(context, encoder, inputs.map(Some), &target);
        });
    }

    /// Makes each of a texture's smaller mips from the one before, with these definitions in mipmap.wgsl.
    pub fn mips(&mut self, context: &Context, defined: &'static [&'static str], texture: &Texture) {
        for mip in 1..texture.mip_level_count() {
            for layer in 0..texture.depth_or_array_layers() {
                let (filter, source) =
                    (Filter::new(gltf_runtime_shaders::MIPMAP, defined), slice(texture, layer, mip - 1));
                self.filter(context, filter, (&source, &context.linear_sampler), (texture, layer, mip));
            }
        }
    }
}
