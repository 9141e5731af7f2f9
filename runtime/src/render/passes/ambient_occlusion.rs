//! Ambient occlusion. It has a half-size drawing of its own, so it is the same with any multisampling.

use glam::Vec4;
use gltf_runtime_shaders::OCCLUSION;
use wgpu::{BindingResource, TextureView};

use crate::render::camera::Camera;
use crate::render::device::attachments::{DEPTH_FORMAT, DEPTH_NORMAL_FORMAT};
use crate::render::device::context::{Context, cleared, cleared_depth, size_of_view, texture_descriptor};
use crate::render::device::filter::Filter;

#[derive(Default)]
pub(in crate::render) struct Occlusion(Option<[TextureView; 4]>);

impl Occlusion {
    /// Returns `occlusions` of frame.wgsl. `draw` draws the opaque meshes with depth_normal.wgsl.
    pub fn find(
        &mut self,
        context: &Context,
        encoder: &mut wgpu::CommandEncoder,
        camera: &Camera,
        draw: impl FnOnce(&mut wgpu::RenderPass),
    ) -> &TextureView {
        let size = camera.size.map(|side| side.div_ceil(2));
        self.0.take_if(|[depth, ..]| size_of_view(depth) != size);
        let [depth, relief, noisy, smooth] = self.0.get_or_insert_with(|| {
            let formats = [DEPTH_FORMAT, DEPTH_NORMAL_FORMAT, DEPTH_NORMAL_FORMAT, DEPTH_NORMAL_FORMAT];
            formats.map(|format| context.texture(&texture_descriptor("occlusion", size, format)))
        });
        draw(&mut context.render_pass(
            encoder,
            wgpu::RenderPassDescriptor {
                label: Some("relief"),
                color_attachments: &[Some(cleared(relief))],
                depth_stencil_attachment: Some(cleared_depth(depth, wgpu::StoreOp::Discard)),
                ..Default::default()
            },
        ));

        let [x, y, z] = [0, 1, 2].map(|axis| camera.basis.col(axis).extend(0.0).as_vec4());
        let lens = [x, y, z, Vec4::from((camera.extent.as_vec2(), camera.is_orthographic.into(), 0.0))];
        let lens = context.buffer("lens", wgpu::BufferUsages::UNIFORM, bytemuck::cast_slice(&lens));
        let inputs =
            [lens.as_entire_binding(), BindingResource::TextureView(relief), BindingResource::TextureView(noisy)];
        Filter::new(OCCLUSION, &["SEARCH"]).run(context, encoder, inputs[..2].iter().cloned().map(Some), noisy);
        Filter::new(OCCLUSION, &[]).run(context, encoder, inputs.map(Some), smooth);
        smooth
    }
}
