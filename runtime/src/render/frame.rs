//! Bind group 0: what every draw of a frame shares. See frame.wgsl.

use glam::{DMat3, Mat4, Vec2, Vec3, Vec4};
use wgpu::{BindingResource, BufferUsages, ShaderStages, TextureView};

use super::backdrop::backdrop_texture;
use super::camera::Camera;
use super::context::{Context, binding, texture_descriptor};
use super::environment::{Ambience, brdf_table};
use super::frame_buffer::FrameBuffer;
use super::lights::{Clusters, PlacedLight};
use super::occlusion::RELIEF_FORMAT;
use super::settings::Background;
use super::shadow_maps::{ShadowView, pages_of};

/// What this group takes of the 16 textures and 16 samplers that wgpu allows a shader by default.
pub(super) const TEXTURES: usize = 6;
pub(super) const SAMPLERS: usize = 2;

/// As many as fit in wgpu's default uniform of 64 KiB, and the bytes that they and their clusters take.
pub(super) const UNIFORM_LIGHTS: usize = 1024;
const UNIFORM_BYTES: [u64; 2] =
    [(UNIFORM_LIGHTS * size_of::<PlacedLight>()) as u64, Clusters::bytes_for(UNIFORM_LIGHTS) as u64];

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Uniform {
    to_clip: Mat4,
    to_ray: [Vec4; 3],
    to_environment: [Vec4; 3],
    harmonics: [Vec4; 9],
    reflection_mix: Vec4,
    background: Vec4,
    back: Vec3,
    is_orthographic: f32,
    size: Vec2,
    to_slice: Vec2,
    environment_luminance: f32,
    roughest_mip: f32,
    light_count: u32,
    meter_reference: f32,
    metered_ambient: f32,
    time: f32,
    lit_side_gain: f32,
    occluder_light: f32,
}

#[derive(Clone, Copy)]
pub(super) struct FrameContents<'a> {
    pub camera: &'a Camera,
    pub ambience: &'a Ambience,
    pub background: Background,
    pub lights: &'a [PlacedLight],
    pub clusters: &'a Clusters,
    pub shadow_views: &'a [ShadowView],
    pub poses: &'a [Vec4],
    /// The runtime's, in seconds.
    pub time: f64,
}

/// What earlier passes have made. A pass cannot read what it is drawing, so each gets a group of its own.
#[derive(Clone, Copy)]
pub(super) struct Inputs<'a> {
    pub exposure: &'a wgpu::Buffer,
    pub ambience: &'a Ambience,
    pub shadow_maps: Option<&'a TextureView>,
    /// Or, for draws that have no ambient occlusion, `nearest_glass`.
    pub occlusions: Option<&'a TextureView>,
    pub backdrop: Option<&'a TextureView>,
}

pub(super) struct FrameData {
    uniform: FrameBuffer,
    poses: FrameBuffer,
    lights: FrameBuffer,
    clusters: FrameBuffer,
    shadow_views: FrameBuffer,
    shadow_sampler: wgpu::Sampler,
    brdf_table: TextureView,
    no_shadow_maps: TextureView,
    no_occlusions: TextureView,
    no_backdrop: TextureView,
}

pub(super) fn layout(context: &Context) -> wgpu::BindGroupLayout {
    use binding::*;
    let for_vertices = [(ShaderStages::VERTEX_FRAGMENT, UNIFORM), (ShaderStages::VERTEX, STORAGE)];
    let buffers = [UNIFORM, STORAGE, STORAGE, STORAGE].into_iter();
    let samplers: [_; SAMPLERS] = [SAMPLER, COMPARISON];
    let textures: [_; TEXTURES] = [CUBE, TEXTURE, DEPTH_LAYERS, WORDS, LAYERS, CUBE];
    let for_fragments =
        buffers.chain(samplers).chain(textures).chain([UNIFORM; 2]).map(|ty| (ShaderStages::FRAGMENT, ty));
    context.layout("frame", for_vertices.into_iter().chain(for_fragments))
}

/// Bind group 3 of a shadow pass.
pub(super) fn shadow_view_layout(context: &Context) -> wgpu::BindGroupLayout {
    let ty = wgpu::BufferBindingType::Uniform;
    let chosen = wgpu::BindingType::Buffer { ty, has_dynamic_offset: true, min_binding_size: None };
    context.layout("shadow view", [(ShaderStages::VERTEX, chosen)])
}

impl FrameData {
    pub fn new(context: &Context) -> Self {
        let either = BufferUsages::STORAGE | BufferUsages::UNIFORM;
        let [lights, clusters] = UNIFORM_BYTES.map(|size| FrameBuffer::sized(context, either, size));
        Self {
            uniform: FrameBuffer::new(context, BufferUsages::UNIFORM),
            poses: FrameBuffer::new(context, BufferUsages::STORAGE),
            lights,
            clusters,
            shadow_views: FrameBuffer::new(context, either),
            shadow_sampler: context.device.create_sampler(&wgpu::SamplerDescriptor {
                mag_filter: wgpu::FilterMode::Linear,
                min_filter: wgpu::FilterMode::Linear,
                compare: Some(wgpu::CompareFunction::GreaterEqual),
                ..Default::default()
            }),
            brdf_table: brdf_table(context),
            no_shadow_maps: pages_of(context, 1, 1),
            no_occlusions: context.texture(&texture_descriptor("no occlusion", [1; 2], RELIEF_FORMAT)),
            no_backdrop: backdrop_texture(context, [1; 2]),
        }
    }

    pub fn upload(&mut self, context: &Context, encoder: &mut wgpu::CommandEncoder, contents: &FrameContents) {
        let FrameContents { camera, ambience, background, lights, clusters, shadow_views, poses, time } = *contents;
        let columns = |matrix: &DMat3| [0, 1, 2].map(|column| matrix.col(column).extend(0.0).as_vec4());
        let uniform = Uniform {
            to_clip: camera.to_clip.as_mat4(),
            to_ray: columns(&camera.to_ray),
            to_environment: columns(&ambience.to_environment),
            harmonics: ambience.harmonics.unwrap_or_default(),
            reflection_mix: ambience.reflection_mix,
            background: background.flat_color(),
            back: camera.back.as_vec3(),
            is_orthographic: camera.is_orthographic.into(),
            size: camera.size.map(|side| side as f32).into(),
            to_slice: clusters.to_slice,
            environment_luminance: ambience.luminance as f32,
            roughest_mip: (ambience.reflections.texture().mip_level_count() - 1) as f32,
            light_count: lights.len() as u32,
            meter_reference: ambience.reference as f32,
            metered_ambient: ambience.metered as f32,
            time: time as f32,
            lit_side_gain: ambience.lit_side_gain as f32,
            occluder_light: ambience.occluder_light,
        };
        self.uniform.write(context, encoder, &[uniform]);
        self.poses.write(context, encoder, poses);
        self.lights.write(context, encoder, lights);
        self.clusters.write(context, encoder, &clusters.masks);
        self.shadow_views.write(context, encoder, shadow_views);
    }

    pub fn bindings(&self, context: &Context, inputs: Inputs) -> wgpu::BindGroup {
        let Self { uniform, poses, lights, clusters, shadow_views, .. } = self;
        let buffers =
            [&uniform.buffer, &poses.buffer, inputs.exposure, &lights.buffer, &clusters.buffer, &shadow_views.buffer];
        let samplers = [&context.linear_sampler, &self.shadow_sampler].map(BindingResource::Sampler);
        let textures = [
            &inputs.ambience.reflections,
            &self.brdf_table,
            inputs.shadow_maps.unwrap_or(&self.no_shadow_maps),
            inputs.occlusions.unwrap_or(&self.no_occlusions),
            inputs.backdrop.unwrap_or(&self.no_backdrop),
            &inputs.ambience.irradiance,
        ];
        let buffers = buffers.map(wgpu::Buffer::as_entire_binding).into_iter();
        let uniforms = [lights, clusters].into_iter().zip(UNIFORM_BYTES).map(|(buffer, size)| buffer.start(size));
        let textures = textures.map(BindingResource::TextureView);
        context.bind(&layout(context), buffers.chain(samplers).chain(textures).chain(uniforms))
    }

    pub fn shadow_view_bindings(&self, context: &Context) -> wgpu::BindGroup {
        context.bind(&shadow_view_layout(context), [self.shadow_views.start(size_of::<ShadowView>() as u64)])
    }
}
