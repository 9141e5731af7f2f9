//! Passes that run a shader on every pixel of one target.

use gltf_runtime_shaders as shaders;
use wgpu::{BindingResource, TextureFormat, TextureView};

use super::context::{Context, cleared, confine, depth_test, pipeline_descriptor, slice};
use super::pass_pipelines::PassKey;

/// One such pass, for struct update syntax. Its bindings' layout is derived from the shader.
#[derive(Clone, Copy)]
pub(in crate::render) struct Filter<'a> {
    /// Names the pass for GPU times and debuggers.
    pub label: &'static str,
    pub shader: &'static [&'static str],
    pub defined: &'a [&'static str],
    /// The shader gets this as it is.
    pub parameter: u32,
    /// How the result joins what the target holds. In a depth target, any blend lets the nearer win.
    pub blend: Option<wgpu::BlendState>,
    /// The left edge, top edge, width and height to draw. The rest is kept.
    pub part: Option<[u32; 4]>,
    /// The format of the target's view, if it may not be its texture's.
    pub format: Option<TextureFormat>,
    /// Whether an input is the host's, which no cached bind group may keep alive.
    pub reads_host_texture: bool,
}

impl<'a> Filter<'a> {
    pub fn new(shader: &'static [&'static str], defined: &'a [&'static str]) -> Self {
        Self {
            label: "filter",
            shader,
            defined,
            parameter: 0,
            blend: None,
            part: None,
            format: None,
            reads_host_texture: false,
        }
    }

    pub fn labelled(self, label: &'static str) -> Self {
        Self { label, ..self }
    }

    /// Creates the pipeline for such a target ahead of time.
    pub fn prepare(&self, context: &Context, format: TextureFormat, samples: u32) {
        self.pipeline(context, format, samples);
    }

    /// Runs a shader whose bindings are a texture and a linear sampler.
    pub fn resample(
        &self,
        context: &Context,
        encoder: &mut wgpu::CommandEncoder,
        from: &TextureView,
        to: &TextureView,
    ) {
        let inputs = [BindingResource::TextureView(from), BindingResource::Sampler(&context.linear_sampler)];
        self.run(context, encoder, inputs.map(Some), to);
    }

    /// `inputs` are the bindings in order, with `None` for one that this variant lacks.
    pub fn run<'b>(
        &self,
        context: &Context,
        encoder: &mut wgpu::CommandEncoder,
        inputs: impl IntoIterator<Item = Option<BindingResource<'b>>>,
        target: &TextureView,
    ) {
        let format = self.format.unwrap_or(target.texture().format());
        let (pipeline, layout) = self.pipeline(context, format, target.texture().sample_count());
        let entry = |(binding, input): (u32, Option<_>)| Some(wgpu::BindGroupEntry { binding, resource: input? });
        let entries: Vec<_> = (0..).zip(inputs).filter_map(entry).collect();
        let descriptor = wgpu::BindGroupDescriptor { label: None, layout: &layout, entries: &entries };
        let bindings = match context.is_frame_encoder(encoder) && !self.reads_host_texture {
            true => context.cached_bind_group(&descriptor),
            false => context.device.create_bind_group(&descriptor),
        };

        let keeps = self.blend.is_some() || self.part.is_some();
        let mut color = cleared(target);
        color.ops.load = if keeps { wgpu::LoadOp::Load } else { color.ops.load };
        let load = if keeps { wgpu::LoadOp::Load } else { wgpu::LoadOp::Clear(0.0) };
        let depth_ops = Some(wgpu::Operations { load, store: wgpu::StoreOp::Store });
        let depth = wgpu::RenderPassDepthStencilAttachment { view: target, depth_ops, stencil_ops: None };
        let colors = [Some(color)];
        let mut pass = context.render_pass(
            encoder,
            wgpu::RenderPassDescriptor {
                label: Some(self.label),
                color_attachments: if format.has_depth_aspect() { &[] } else { &colors },
                depth_stencil_attachment: format.has_depth_aspect().then_some(depth),
                ..Default::default()
            },
        );
        if let Some(part) = self.part {
            confine(&mut pass, part);
        }
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, &bindings, &[]);
        context.counters.add_draws(1);
        pass.draw(0..3, self.parameter..self.parameter + 1);
    }

    fn pipeline(
        &self,
        context: &Context,
        format: TextureFormat,
        samples: u32,
    ) -> (wgpu::RenderPipeline, wgpu::BindGroupLayout) {
        let create = || {
            let module = context.shader("filter", shaders::compose(self.shader, |name| self.defined.contains(&name)));
            let colors = [Some(wgpu::ColorTargetState { blend: self.blend, ..format.into() })];
            let mut descriptor =
                pipeline_descriptor("filter", &module, if format.has_depth_aspect() { &[] } else { &colors });
            descriptor.multisample.count = samples;
            descriptor.depth_stencil = format.has_depth_aspect().then(|| match self.blend {
                Some(_) => depth_test(format, true),
                None => wgpu::DepthStencilState {
                    depth_compare: Some(wgpu::CompareFunction::Always),
                    ..depth_test(format, true)
                },
            });
            context.render_pipeline(&descriptor)
        };
        let mut key = PassKey::new(self.shader, self.defined, format, samples);
        key.blend = self.blend;
        context.cached_filter_pipeline(key, create)
    }

    /// Makes each of a texture's smaller mips from the one before. sRGB textures are averaged as light.
    pub fn fill_mips(&self, context: &Context, encoder: &mut wgpu::CommandEncoder, texture: &wgpu::Texture) {
        for mip in 1..texture.mip_level_count() {
            for layer in 0..texture.depth_or_array_layers() {
                self.resample(context, encoder, &slice(texture, layer, mip - 1), &slice(texture, layer, mip));
            }
        }
    }
}
