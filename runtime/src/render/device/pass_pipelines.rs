//! The pipelines of passes that draw no mesh. Each is created once, by whichever thread first asks.

use wgpu::TextureFormat;

use super::context::Context;
use super::once_map::OnceMap;

/// All that tells one such render pipeline from another.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::render) struct PassKey {
    /// The address of the shader's own source, which is the last of its files.
    shader: usize,
    defined: Vec<&'static str>,
    format: TextureFormat,
    samples: u32,
    pub blend: Option<wgpu::BlendState>,
}

impl PassKey {
    pub fn new(shader: &[&'static str], defined: &[&'static str], format: TextureFormat, samples: u32) -> Self {
        let shader = shader.last().map_or(0, |source| source.as_ptr().addr());
        Self { shader, defined: defined.to_vec(), format, samples, blend: None }
    }
}

#[derive(Default)]
pub(in crate::render) struct PassPipelines {
    render: OnceMap<PassKey, wgpu::RenderPipeline>,
    /// With the layout of bind group 0, which is derived from the shader.
    filters: OnceMap<PassKey, (wgpu::RenderPipeline, wgpu::BindGroupLayout)>,
    compute: OnceMap<&'static str, (wgpu::ComputePipeline, wgpu::BindGroupLayout)>,
}

impl Context {
    pub fn cached_render_pipeline(
        &self,
        key: PassKey,
        create: impl FnOnce() -> wgpu::RenderPipeline,
    ) -> wgpu::RenderPipeline {
        self.caches.pass_pipelines.render.get_or_create(&key, create)
    }

    pub(super) fn cached_filter_pipeline(
        &self,
        key: PassKey,
        create: impl FnOnce() -> wgpu::RenderPipeline,
    ) -> (wgpu::RenderPipeline, wgpu::BindGroupLayout) {
        self.caches.pass_pipelines.filters.get_or_create(&key, || {
            let pipeline = create();
            let layout = pipeline.get_bind_group_layout(0);
            (pipeline, layout)
        })
    }

    /// The pipeline of a compute shader that has no variants, and the layout of its first bind group.
    /// Where `layout` gives `None`, that is derived from the shader.
    pub fn cached_compute_pipeline(
        &self,
        label: &'static str,
        shader: &[&str],
        layout: impl FnOnce() -> Option<wgpu::PipelineLayout>,
    ) -> (wgpu::ComputePipeline, wgpu::BindGroupLayout) {
        self.caches.pass_pipelines.compute.get_or_create(&label, || {
            let pipeline = self.compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: Some(label),
                layout: layout().as_ref(),
                module: &self.shader(label, gltf_runtime_shaders::compose(shader, |_| false)),
                entry_point: None,
                compilation_options: Default::default(),
                cache: None,
            });
            let layout = pipeline.get_bind_group_layout(0);
            (pipeline, layout)
        })
    }
}
