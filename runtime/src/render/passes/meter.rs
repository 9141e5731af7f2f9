//! Draws the light that falls on what is in view, for automatic exposure.

use gltf_runtime_shaders::{self as shaders, RELIEF_METER};

use super::bindings::Inputs;
use super::meshes::Meshes;
use crate::render::device::attachments::{DEPTH_FORMAT, READING_FORMAT};
use crate::render::device::context::{Context, depth_test, pipeline_descriptor};
use crate::render::device::pass_pipelines::PassKey;
use crate::render::pipelines::{Effects, Pass, layouts};

/// `relief` is the opaque meshes' depths and normals, if they have been drawn. It saves drawing those meshes again.
pub(in crate::render) fn draw(
    pass: &mut wgpu::RenderPass,
    meshes: &mut Meshes,
    (effects, inputs): (Effects, Inputs),
    relief: Option<&wgpu::TextureView>,
) {
    let (context, mut run) = (meshes.draws.context, meshes.visible.everything());
    // The relief has unlit surfaces too, which the meter looks through.
    let relief = relief.filter(|_| !meshes.draws.scene.objects.batches.features().unlit);
    let bindings = &meshes.bindings(Inputs { occlusions: relief, ..inputs });
    if relief.is_some() {
        pass.set_bind_group(0, bindings, &[]);
        pass.set_pipeline(&relief_pipeline(context, effects));
        context.counters.add_draws(1);
        pass.draw(0..3, 0..1);
        run.start = meshes.visible.opaque.end;
    }
    meshes.draw(pass, bindings, Pass::Meter(effects), &run);
}

pub(super) fn relief_pipeline(context: &Context, effects: Effects) -> wgpu::RenderPipeline {
    let defined = [effects.defines(), vec!["FROM_RELIEF"]].concat();
    context.cached_render_pipeline(PassKey::new(RELIEF_METER, &defined, READING_FORMAT, 1), || {
        let module = context.shader("meter", shaders::compose(RELIEF_METER, |name| defined.contains(&name)));
        context.render_pipeline(&wgpu::RenderPipelineDescriptor {
            layout: Some(&context.pipeline_layout(&[Some(&layouts::frame(context))])),
            depth_stencil: Some(depth_test(DEPTH_FORMAT, true)),
            ..pipeline_descriptor("meter", &module, &[Some(READING_FORMAT.into())])
        })
    })
}
