//! Fills a texture's smaller mips from its first, on the GPU. sRGB textures are averaged as light.

use std::collections::HashMap;

use wgpu::BindingResource;

use super::gpu::{Context, draw_fullscreen, slice};

#[derive(Default)]
pub(super) struct Mipmapper(HashMap<wgpu::TextureFormat, wgpu::RenderPipeline>);

impl Mipmapper {
    pub fn fill(&mut self, context: &Context, encoder: &mut wgpu::CommandEncoder, texture: &wgpu::Texture) {
        for mip in 1..texture.mip_level_count() {
            let create = || context.fullscreen_pipeline("mipmap", gltf_runtime_shaders::MIPMAP, &[], texture.format());
            let pipeline = self.0.entry(texture.format()).or_insert_with(create);
            for layer in 0..texture.depth_or_array_layers() {
                let larger = slice(texture, layer, mip - 1);
                let resources =
                    [BindingResource::TextureView(&larger), BindingResource::Sampler(&context.linear_sampler)];
                draw_fullscreen(
                    encoder,
                    pipeline,
                    &context.bind(&pipeline.get_bind_group_layout(0), resources),
                    &slice(texture, layer, mip),
                    0,
                );
            }
        }
    }
}
