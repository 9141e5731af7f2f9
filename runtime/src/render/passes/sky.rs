//! Draws the environment where nothing else was drawn.

use gltf_runtime_shaders as shaders;
use wgpu::{BindingResource, ShaderStages};

use crate::render::device::attachments::{AttachmentLayout, COLOR_FORMAT, DEPTH_FORMAT};
use crate::render::device::context::{Context, binding, depth_test, pipeline_descriptor};
use crate::render::device::pass_pipelines::PassKey;
use crate::render::pipelines::layouts;
use crate::render::resources::environment::EnvironmentLight;

/// Bind group 0 must be set to the frame's.
pub(in crate::render) fn draw(
    context: &Context,
    pass: &mut wgpu::RenderPass,
    attachments: AttachmentLayout,
    environment: &EnvironmentLight,
) {
    let bindings = context.cached_bind(&layout(context), [BindingResource::TextureView(&environment.sky)]);
    pass.set_pipeline(&pipeline(context, attachments));
    pass.set_bind_group(1, &bindings, &[]);
    context.counters.add_draws(1);
    pass.draw(0..3, 0..1);
}

fn layout(context: &Context) -> wgpu::BindGroupLayout {
    context.layout("sky", [(ShaderStages::FRAGMENT, binding::CUBE)])
}

pub(super) fn pipeline(context: &Context, attachments: AttachmentLayout) -> wgpu::RenderPipeline {
    let defined: &[_] = if attachments.has_unlit_mask { &["UNLIT_MASK"] } else { &[] };
    context.cached_render_pipeline(PassKey::new(shaders::SKY, defined, COLOR_FORMAT, attachments.samples), || {
        let module = context.shader("sky", shaders::compose(shaders::SKY, |name| defined.contains(&name)));
        let targets: Vec<_> = attachments.formats().iter().map(|format| Some((*format).into())).collect();
        context.render_pipeline(&wgpu::RenderPipelineDescriptor {
            layout: Some(&context.pipeline_layout(&[Some(&layouts::frame(context)), Some(&layout(context))])),
            depth_stencil: Some(depth_test(DEPTH_FORMAT, false)),
            multisample: wgpu::MultisampleState { count: attachments.samples, ..Default::default() },
            ..pipeline_descriptor("sky", &module, &targets)
        })
    })
}
