//! A technique's shaders on the GPU.

use std::borrow::Cow;
use std::pin::Pin;
use std::sync::{Mutex, PoisonError};
use std::task::{Poll, Waker};

use gltf_runtime_glsl::Uniform;

use crate::asset::Topology;
use crate::asset::technique::Technique;
use crate::render::device::attachments::{AttachmentLayout, DEPTH_FORMAT};
use crate::render::device::context::{Context, binding, depth_test, pipeline_descriptor};
use crate::render::device::once_map::OnceMap;
use crate::render::pipelines::{Faces, primitive_state};

/// What a primitive and its material ask of a pipeline.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Manner {
    pub topology: Topology,
    pub is_blended: bool,
}

/// The last is whether the object is mirrored.
type Key = (Manner, AttachmentLayout, Faces, bool);

pub(super) struct GpuProgram {
    pub attributes: Vec<String>,
    pub samplers: Vec<String>,
    pub layout: wgpu::BindGroupLayout,
    vertex: wgpu::ShaderModule,
    fragment: wgpu::ShaderModule,
    pipelines: OnceMap<Key, wgpu::RenderPipeline>,
    /// The error scopes around its creation that have not answered yet.
    scopes: Mutex<Vec<PoppedScope>>,
}

type PoppedScope = Pin<Box<dyn Future<Output = Option<wgpu::Error>> + Send>>;

impl GpuProgram {
    /// An error says why the technique cannot be used. The device may [refuse it](Self::validation) too.
    pub fn new(context: &Context, technique: &Technique, max_steps: u32) -> Result<Self, String> {
        let sources = technique.sources.as_ref().ok_or("it has no shaders")?;
        let [vertex, fragment] = sources.each_ref().map(|source| crate::document::text::decode(source).0);
        let uniforms = technique
            .uniforms
            .iter()
            .filter_map(|(name, it)| Some(Uniform { name: name.clone(), shape: it.shape?, count: it.count }));
        let translated = gltf_runtime_glsl::translate(&vertex, &fragment, &uniforms.collect::<Vec<_>>(), max_steps)?;

        // A device or its driver may still refuse it, which must not be the end of the device.
        let scopes =
            [wgpu::ErrorFilter::Validation, wgpu::ErrorFilter::Internal].map(|it| context.device.push_error_scope(it));
        let [vertex, fragment] = [translated.vertex, translated.fragment].map(|module| {
            let source = wgpu::ShaderSource::Naga(Cow::Owned(module));
            context.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: Some("technique"), source })
        });
        let bindings = [binding::UNIFORM]
            .into_iter()
            .chain(translated.samplers.iter().flat_map(|_| [binding::TEXTURE, binding::SAMPLER]));
        let layout = context.layout("technique", bindings.map(|ty| (wgpu::ShaderStages::VERTEX_FRAGMENT, ty)));
        let (attributes, samplers, pipelines) = (translated.attributes, translated.samplers, OnceMap::default());
        let mut program = Self { attributes, samplers, layout, vertex, fragment, pipelines, scopes: Mutex::default() };
        let plain = Manner { topology: Topology::Triangles, is_blended: false };
        program.pipeline(context, (plain, AttachmentLayout { samples: 1, has_unlit_mask: true }, Faces::Front, false));
        program.scopes = Mutex::new(scopes.into_iter().rev().map(|scope| Box::pin(scope.pop()) as _).collect());
        Ok(program)
    }

    /// Whether the device has accepted it, without waiting for the answer. A refusal is told once.
    pub fn validation(&self) -> Poll<Result<(), String>> {
        let mut scopes = self.scopes.lock().unwrap_or_else(PoisonError::into_inner);
        while let Some(scope) = scopes.last_mut() {
            let error = std::task::ready!(scope.as_mut().poll(&mut std::task::Context::from_waker(Waker::noop())));
            scopes.pop();
            if let Some(error) = error {
                return Poll::Ready(Err(format!("the GPU refuses its shaders: {error}")));
            }
        }
        Poll::Ready(Ok(()))
    }

    pub fn pipeline(&self, context: &Context, key: Key) -> wgpu::RenderPipeline {
        self.pipelines.get_or_create(&key, || self.create(context, key))
    }

    fn create(&self, context: &Context, (manner, shape, faces, is_mirrored): Key) -> wgpu::RenderPipeline {
        const FORMAT: wgpu::VertexFormat = wgpu::VertexFormat::Float32x4;
        let blend = manner.is_blended.then_some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING);
        let targets: Vec<_> =
            shape.formats().iter().map(|it| Some(wgpu::ColorTargetState { blend, ..(*it).into() })).collect();
        let attribute = |location: u32| wgpu::VertexAttribute {
            format: FORMAT,
            offset: u64::from(location) * FORMAT.size(),
            shader_location: location,
        };
        let attributes: Vec<_> = (0..self.attributes.len() as u32).map(attribute).collect();
        let array_stride = attributes.len().max(1) as u64 * FORMAT.size();
        // The first slot keeps the placements of the draws around this one.
        let buffers = [
            None,
            Some(wgpu::VertexBufferLayout {
                array_stride,
                step_mode: wgpu::VertexStepMode::Vertex,
                attributes: &attributes,
            }),
        ];
        let plain = pipeline_descriptor("technique", &self.fragment, &targets);
        context.render_pipeline(&wgpu::RenderPipelineDescriptor {
            layout: Some(&context.pipeline_layout(&[None, Some(&self.layout)])),
            vertex: wgpu::VertexState { module: &self.vertex, buffers: &buffers, ..plain.vertex },
            primitive: primitive_state(manner.topology, faces, is_mirrored),
            depth_stencil: Some(depth_test(DEPTH_FORMAT, !manner.is_blended)),
            multisample: wgpu::MultisampleState { count: shape.samples, ..Default::default() },
            ..plain
        })
    }
}
