//! Draws the environment where nothing else was drawn.

use gltf_runtime_shaders as shaders;
use wgpu::{BindingResource, ShaderStages};

use crate::render::device::attachments::{AttachmentLayout, DEPTH_FORMAT};
use crate::render::device::context::{Context, binding, depth_test, pipeline_descriptor};
use crate::render::resources::environment::EnvironmentLight;

#[derive(Default)]
pub(in crate::render) struct Skybox(Option<(AttachmentLayout, wgpu::RenderPipeline)>);

impl Skybox {
    /// Bind group 0 must be set, and have the layout `frame`.
    pub fn draw(
        &mut self,
        context: &Context,
        pass: &mut wgpu::RenderPass,
        (frame, shape): (&wgpu::BindGroupLayout, AttachmentLayout),
        ambience: &EnvironmentLight,
    ) {
        let layout = context.layout("sky", [binding::UNIFORM, binding::CUBE].map(|ty| (ShaderStages::FRAGMENT, ty)));
        self.0.take_if(|(known, _)| *known != shape);
        let (_, pipeline) = self.0.get_or_insert_with(|| {
            let module = context
                .shader("sky", shaders::compose(shaders::SKY, |name| name == "UNLIT_MASK" && shape.has_unlit_mask));
            let targets: Vec<_> = shape.formats().iter().map(|format| Some((*format).into())).collect();
            let pipeline = context.render_pipeline(&wgpu::RenderPipelineDescriptor {
                layout: Some(&context.pipeline_layout(&[Some(frame), Some(&layout)])),
                depth_stencil: Some(depth_test(DEPTH_FORMAT, false)),
                multisample: wgpu::MultisampleState { count: shape.samples, ..Default::default() },
                ..pipeline_descriptor("sky", &module, &targets)
            });
            (shape, pipeline)
        });
        let suns = context.buffer("suns", wgpu::BufferUsages::UNIFORM, bytemuck::bytes_of(&ambience.suns));
        pass.set_pipeline(pipeline);
        pass.set_bind_group(
            1,
            &context.bind(&layout, [suns.as_entire_binding(), BindingResource::TextureView(&ambience.sky)]),
            &[],
        );
        context.counters.add_draws(1);
        pass.draw(0..3, 0..1);
    }
}
