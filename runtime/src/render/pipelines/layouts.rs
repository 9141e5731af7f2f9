//! The layouts of the bind groups that mesh pipelines share.

use wgpu::ShaderStages;

use crate::render::device::context::{Context, binding};

/// What this group takes of the 16 textures and 16 samplers that wgpu allows a shader by default.
pub(in crate::render) const TEXTURES: usize = 6;
pub(in crate::render) const SAMPLERS: usize = 2;

/// As many as fit in wgpu's default uniform of 64 KiB, and the bytes that they and their clusters take.
pub(in crate::render) const UNIFORM_LIGHTS: usize = 1024;

/// The length of `shadow_views` in frame.wgsl. It has room for lamps that are fading out.
pub(in crate::render) const MAX_SHADOW_VIEWS: usize = 640;

pub(in crate::render) fn frame(context: &Context) -> wgpu::BindGroupLayout {
    use binding::*;
    let for_vertices = [(ShaderStages::VERTEX_FRAGMENT, UNIFORM), (ShaderStages::VERTEX, STORAGE)];
    let buffers = [UNIFORM, STORAGE, STORAGE, UNIFORM].into_iter();
    let samplers: [_; SAMPLERS] = [SAMPLER, COMPARISON];
    let textures: [_; TEXTURES] = [CUBE, TEXTURE, DEPTH_LAYERS, WORDS, LAYERS, TEXTURE];
    let for_fragments =
        buffers.chain(samplers).chain(textures).chain([UNIFORM; 2]).map(|ty| (ShaderStages::FRAGMENT, ty));
    context.layout("frame", for_vertices.into_iter().chain(for_fragments))
}

/// Bind group 3 of a shadow pass.
pub(in crate::render) fn shadow_view(context: &Context) -> wgpu::BindGroupLayout {
    let ty = wgpu::BufferBindingType::Uniform;
    let chosen = wgpu::BindingType::Buffer { ty, has_dynamic_offset: true, min_binding_size: None };
    context.layout("shadow view", [(ShaderStages::VERTEX, chosen)])
}

/// Bind group 2: the vertices that the skinning pass has written.
pub(in crate::render) fn deformed_vertices(context: &Context) -> wgpu::BindGroupLayout {
    context.layout("deformed vertices", [(ShaderStages::VERTEX, binding::STORAGE)])
}
