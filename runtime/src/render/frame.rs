//! Bind group 0: what every draw of a frame shares. See frame.wgsl.

use glam::{Mat4, Vec3, Vec4};
use wgpu::{BindingResource, BufferUsages, ShaderStages};

use super::camera::Camera;
use super::environment::{Lighting, brdf_table};
use super::fill::Levels;
use super::gpu::{Context, FrameBuffer, binding};
use super::lights::PlacedLight;

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Uniform {
    to_clip: Mat4,
    to_ray: [Vec4; 3],
    harmonics: [Vec4; 9],
    back: Vec3,
    environment_luminance: f32,
    roughest_mip: f32,
    light_count: u32,
    meter_reference: f32,
    padding: f32,
}

pub(super) struct FrameData {
    layout: wgpu::BindGroupLayout,
    uniform: FrameBuffer,
    lights: FrameBuffer,
    poses: FrameBuffer,
    brdf_table: wgpu::TextureView,
}

impl FrameData {
    pub fn new(context: &Context) -> Self {
        use binding::{CUBE, SAMPLER, STORAGE, TEXTURE, UNIFORM};
        let (vertex, fragment) = (ShaderStages::VERTEX, ShaderStages::FRAGMENT);
        let buffers = [(vertex | fragment, UNIFORM), (fragment, STORAGE), (vertex, STORAGE), (fragment, UNIFORM)];
        Self {
            layout: context
                .layout("frame", buffers.into_iter().chain([SAMPLER, CUBE, CUBE, TEXTURE].map(|ty| (fragment, ty)))),
            uniform: FrameBuffer::new(context, BufferUsages::UNIFORM),
            lights: FrameBuffer::new(context, BufferUsages::STORAGE),
            poses: FrameBuffer::new(context, BufferUsages::STORAGE),
            brdf_table: brdf_table(context),
        }
    }

    pub fn layout(&self) -> wgpu::BindGroupLayout {
        self.layout.clone()
    }

    pub fn upload(&mut self, context: &Context, encoder: &mut wgpu::CommandEncoder, contents: &FrameContents) {
        let FrameContents { camera, lighting, levels, lights, poses } = *contents;
        let uniform = Uniform {
            to_clip: camera.to_clip.as_mat4(),
            to_ray: [0, 1, 2].map(|column| camera.to_ray.col(column).extend(0.0).as_vec4()),
            harmonics: lighting.harmonics,
            back: if camera.is_orthographic { camera.back.as_vec3() } else { Vec3::ZERO },
            environment_luminance: levels.environment_luminance as f32,
            roughest_mip: (lighting.reflections.texture().mip_level_count() - 1) as f32,
            light_count: lights.len() as u32,
            meter_reference: levels.reference as f32,
            padding: 0.0,
        };
        self.uniform.write(context, encoder, &[uniform]);
        self.lights.write(context, encoder, lights);
        self.poses.write(context, encoder, poses);
    }

    pub fn bindings(&self, context: &Context, lighting: &Lighting, exposure: &wgpu::Buffer) -> wgpu::BindGroup {
        let buffers = [&self.uniform.buffer, &self.lights.buffer, &self.poses.buffer, exposure]
            .map(wgpu::Buffer::as_entire_binding);
        let textures = [&lighting.reflections, &lighting.sky, &self.brdf_table].map(BindingResource::TextureView);
        context.bind(
            &self.layout,
            buffers.into_iter().chain([BindingResource::Sampler(&context.linear_sampler)]).chain(textures),
        )
    }
}

#[derive(Clone, Copy)]
pub(super) struct FrameContents<'a> {
    pub camera: &'a Camera,
    pub lighting: &'a Lighting,
    pub levels: &'a Levels,
    pub lights: &'a [PlacedLight],
    pub poses: &'a [Vec4],
}
