//! Bind group 0: what every draw of a frame shares. See frame.wgsl.

use glam::{DMat3, Mat4, Vec2, Vec3, Vec4};
use wgpu::{BindingResource, BufferUsages, TextureView};

use super::shadows::ShadowView;
use super::shadows::atlas::pages_of;
use crate::render::camera::{Camera, split_position};
use crate::render::device::attachments::DEPTH_NORMAL_FORMAT;
use crate::render::device::context::{Context, texture_descriptor};
use crate::render::device::growing_buffer::GrowingBuffer;
use crate::render::device::pyramid::Pyramid;
use crate::render::lights::{Clusters, PlacedLight};
use crate::render::pipelines::layouts::{self, MAX_SHADOW_VIEWS, UNIFORM_LIGHTS};
use crate::render::resources::environment::{EnvironmentLight, brdf_table};
use crate::render::settings::Background;

/// Those of `backdrop` in frame.wgsl.
pub(super) const BACKDROP_LAYERS: u32 = 2;

const UNIFORM_BYTES: [u64; 2] =
    [(UNIFORM_LIGHTS * size_of::<PlacedLight>()) as u64, Clusters::bytes_for(UNIFORM_LIGHTS) as u64];

const SHADOW_VIEW_BYTES: u64 = (MAX_SHADOW_VIEWS * size_of::<ShadowView>()) as u64;

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Uniform {
    to_clip: Mat4,
    origin: [Vec4; 2],
    to_ray: [Vec4; 3],
    to_environment: [Vec4; 3],
    harmonics: [Vec4; 9],
    reflection_mix: Vec4,
    background: Vec4,
    suns: Vec4,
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
pub(in crate::render) struct FrameContents<'a> {
    pub camera: &'a Camera,
    pub environment: &'a EnvironmentLight,
    pub background: Background,
    pub lights: &'a [PlacedLight],
    pub clusters: &'a Clusters,
    /// The runtime's, in seconds.
    pub time: f64,
}

/// What earlier passes have made. A pass cannot read what it is drawing, so each gets a group of its own.
#[derive(Clone, Copy)]
pub(in crate::render) struct Inputs<'a> {
    pub objects: &'a wgpu::Buffer,
    pub exposure: &'a wgpu::Buffer,
    pub environment: &'a EnvironmentLight,
    pub shadow_maps: Option<&'a TextureView>,
    /// Or, for draws that have no ambient occlusion, `nearest_transmissive`.
    pub occlusions: Option<&'a TextureView>,
    pub backdrop: Option<&'a TextureView>,
}

impl<'a> Inputs<'a> {
    /// Those that there are before any pass.
    pub fn new(objects: &'a wgpu::Buffer, exposure: &'a wgpu::Buffer, environment: &'a EnvironmentLight) -> Self {
        Self { objects, exposure, environment, shadow_maps: None, occlusions: None, backdrop: None }
    }
}

pub(in crate::render) struct FrameData {
    uniform: GrowingBuffer,
    lights: GrowingBuffer,
    clusters: GrowingBuffer,
    shadow_views: GrowingBuffer,
    shadow_sampler: wgpu::Sampler,
    brdf_table: TextureView,
    no_shadow_maps: TextureView,
    no_occlusions: TextureView,
    no_backdrop: TextureView,
}

impl FrameData {
    pub fn new(context: &Context) -> Self {
        let either = BufferUsages::STORAGE | BufferUsages::UNIFORM;
        let [lights, clusters] = UNIFORM_BYTES.map(|size| GrowingBuffer::sized(context, either, size));
        Self {
            uniform: GrowingBuffer::new(context, BufferUsages::UNIFORM),
            lights,
            clusters,
            shadow_views: GrowingBuffer::sized(context, BufferUsages::UNIFORM, SHADOW_VIEW_BYTES),
            shadow_sampler: context.device.create_sampler(&wgpu::SamplerDescriptor {
                mag_filter: wgpu::FilterMode::Linear,
                min_filter: wgpu::FilterMode::Linear,
                compare: Some(wgpu::CompareFunction::GreaterEqual),
                ..Default::default()
            }),
            brdf_table: brdf_table(context),
            no_shadow_maps: pages_of(context, 1, 1),
            no_occlusions: context.texture(&texture_descriptor("no occlusion", [1; 2], DEPTH_NORMAL_FORMAT)),
            no_backdrop: Pyramid::new(context, "no backdrop", [1; 2], BACKDROP_LAYERS).view,
        }
    }

    pub fn upload(
        &mut self,
        context: &Context,
        encoder: &mut wgpu::CommandEncoder,
        contents: &FrameContents,
        shadow_views: &[ShadowView],
    ) {
        let FrameContents { camera, environment, background, lights, clusters, time } = *contents;
        let columns = |matrix: &DMat3| [0, 1, 2].map(|column| matrix.col(column).extend(0.0).as_vec4());
        let uniform = Uniform {
            to_clip: camera.to_clip.as_mat4(),
            origin: split_position(camera.position).map(|part| part.extend(0.0)),
            to_ray: columns(&camera.to_ray),
            to_environment: columns(&environment.to_environment),
            harmonics: environment.harmonics.unwrap_or_default(),
            reflection_mix: environment.reflection_mix,
            background: background.flat_color(),
            suns: environment.suns,
            back: camera.back.as_vec3(),
            is_orthographic: camera.is_orthographic.into(),
            size: camera.size.map(|side| side as f32).into(),
            to_slice: clusters.to_slice,
            environment_luminance: environment.luminance as f32,
            roughest_mip: (environment.reflections.texture().mip_level_count() - 1) as f32,
            light_count: lights.len() as u32,
            meter_reference: environment.reference as f32,
            metered_ambient: environment.metered as f32,
            time: time as f32,
            lit_side_gain: environment.lit_side_gain as f32,
            occluder_light: environment.occluder_light,
        };
        self.uniform.write(context, encoder, &[uniform]);
        self.lights.write(context, encoder, lights);
        self.clusters.write(context, encoder, &clusters.masks);
        self.shadow_views.write(context, encoder, shadow_views);
    }

    pub fn bindings(&self, context: &Context, inputs: Inputs) -> wgpu::BindGroup {
        let Self { uniform, lights, clusters, shadow_views, .. } = self;
        let buffers =
            [&uniform.buffer, inputs.objects, inputs.exposure, &lights.buffer, &clusters.buffer, &shadow_views.buffer];
        let samplers = [&context.linear_sampler, &self.shadow_sampler].map(BindingResource::Sampler);
        let textures = [
            &inputs.environment.reflections,
            &self.brdf_table,
            inputs.shadow_maps.unwrap_or(&self.no_shadow_maps),
            inputs.occlusions.unwrap_or(&self.no_occlusions),
            inputs.backdrop.unwrap_or(&self.no_backdrop),
            &inputs.environment.irradiance,
        ];
        let buffers = buffers.map(wgpu::Buffer::as_entire_binding).into_iter();
        let uniforms = [lights, clusters].into_iter().zip(UNIFORM_BYTES).map(|(buffer, size)| buffer.start(size));
        let textures = textures.map(BindingResource::TextureView);
        context.cached_bind(&layouts::frame(context), buffers.chain(samplers).chain(textures).chain(uniforms))
    }
}
