//! Ambient occlusion. It draws its own depths and normals at half size, so it is the same with any multisampling.

use glam::Vec4;
use gltf_runtime_shaders::OCCLUSION;
use wgpu::{BindingResource, TextureView};

use super::meshes::Meshes;
use crate::render::camera::Camera;
use crate::render::device::attachments::{DEPTH_FORMAT, DEPTH_NORMAL_FORMAT};
use crate::render::device::context::{Context, cleared, cleared_depth, size_of_view, texture_descriptor};
use crate::render::device::filter::Filter;
use crate::render::device::growing_buffer::GrowingBuffer;
use crate::render::pipelines::Pass;

const LABEL: &str = "ambient occlusion";

#[derive(Default)]
pub(in crate::render) struct Occlusion(Option<Targets>);

struct Targets {
    depth: TextureView,
    depth_normal: TextureView,
    noisy: TextureView,
    smooth: TextureView,
    /// `Lens` in occlusion.wgsl.
    lens: GrowingBuffer,
}

impl Targets {
    fn new(context: &Context, size: [u32; 2]) -> Self {
        let texture = |format| context.texture(&texture_descriptor(LABEL, size, format));
        Self {
            depth: texture(DEPTH_FORMAT),
            depth_normal: texture(DEPTH_NORMAL_FORMAT),
            noisy: texture(DEPTH_NORMAL_FORMAT),
            smooth: texture(DEPTH_NORMAL_FORMAT),
            lens: GrowingBuffer::new(context, wgpu::BufferUsages::UNIFORM),
        }
    }
}

impl Occlusion {
    pub fn prepare_pipelines(context: &Context) {
        for filter in [search(), blur()] {
            filter.prepare(context, DEPTH_NORMAL_FORMAT, 1);
        }
    }

    /// Returns the depths and normals, and `occlusions` of frame.wgsl.
    pub fn draw(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        meshes: &mut Meshes,
        camera: &Camera,
    ) -> (&TextureView, &TextureView) {
        let context = meshes.draws.context;
        let size = camera.size.map(|side| side.div_ceil(2));
        self.0.take_if(|targets| size_of_view(&targets.depth) != size);
        let Targets { depth, depth_normal, noisy, smooth, lens } =
            self.0.get_or_insert_with(|| Targets::new(context, size));
        let descriptor = wgpu::RenderPassDescriptor {
            label: Some("depth and normals"),
            color_attachments: &[Some(cleared(depth_normal))],
            depth_stencil_attachment: Some(cleared_depth(depth, wgpu::StoreOp::Discard)),
            ..Default::default()
        };
        let mut pass = context.render_pass(encoder, descriptor);
        meshes.draw_unshaded(&mut pass, Pass::DepthNormal, &meshes.visible.opaque);
        meshes.draw_unshaded(&mut pass, Pass::DepthNormal, &meshes.visible.sorted.solid);
        drop(pass);

        let [x, y, z] = [0, 1, 2].map(|axis| camera.basis.col(axis).extend(0.0).as_vec4());
        let projection = Vec4::from((camera.extent.as_vec2(), camera.is_orthographic.into(), 0.0));
        lens.write(context, encoder, &[x, y, z, projection]);
        let inputs = [
            lens.buffer.as_entire_binding(),
            BindingResource::TextureView(depth_normal),
            BindingResource::TextureView(noisy),
        ];
        search().run(context, encoder, inputs[..2].iter().cloned().map(Some), noisy);
        blur().run(context, encoder, inputs.map(Some), smooth);
        (depth_normal, smooth)
    }
}

fn search() -> Filter<'static> {
    Filter::new(OCCLUSION, &["SEARCH"]).labelled(LABEL)
}

fn blur() -> Filter<'static> {
    Filter::new(OCCLUSION, &[]).labelled(LABEL)
}
