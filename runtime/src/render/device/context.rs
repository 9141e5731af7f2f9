//! The wgpu chores that every pass shares.

use std::sync::{Arc, Mutex, PoisonError};

use super::counters::Counters;
use super::once_map::OnceMap;
use super::pass_pipelines::PassPipelines;
use super::recording::Recording;

/// The host's device, and what all passes use on it.
pub(in crate::render) struct Context {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    /// Trilinear, clamped to the edge.
    pub linear_sampler: wgpu::Sampler,
    pub counters: Counters,
    pub recording: Recording,
    pub(super) caches: Arc<Caches>,
}

/// What a renderer's contexts share.
#[derive(Default)]
pub(super) struct Caches {
    layouts: OnceMap<Vec<wgpu::BindGroupLayoutEntry>, wgpu::BindGroupLayout>,
    /// By source, so that pipelines which differ only in their state share one.
    shaders: OnceMap<String, wgpu::ShaderModule>,
    pub pass_pipelines: PassPipelines,
    /// The host's.
    driver_cache: Mutex<Option<wgpu::PipelineCache>>,
}

impl Context {
    pub fn new(device: &wgpu::Device, queue: &wgpu::Queue) -> Self {
        let context = Self {
            device: device.clone(),
            queue: queue.clone(),
            linear_sampler: device.create_sampler(&linear_sampling()),
            counters: Counters::default(),
            recording: Recording::default(),
            caches: Arc::default(),
        };
        // Any frame may be the first to need it.
        context.scatter_pipeline();
        context
    }

    /// A context for work that is not a frame's, on any thread. It shares the caches, and has counters of its own.
    pub fn for_background_work(&self) -> Self {
        Self {
            device: self.device.clone(),
            queue: self.queue.clone(),
            linear_sampler: self.linear_sampler.clone(),
            counters: Counters::default(),
            recording: Recording::default(),
            caches: self.caches.clone(),
        }
    }

    /// `contents` must be whole words.
    pub fn buffer(&self, label: &str, usage: wgpu::BufferUsages, contents: &[u8]) -> wgpu::Buffer {
        self.counters.add_upload(contents.len());
        self.uncounted_buffer(label, usage, contents)
    }

    /// For a staging buffer, whose bytes are counted when they are copied.
    pub fn uncounted_buffer(&self, label: &str, usage: wgpu::BufferUsages, contents: &[u8]) -> wgpu::Buffer {
        let size = contents.len() as u64;
        let buffer = self.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some(label),
            size,
            usage,
            mapped_at_creation: true,
        });
        // On a lost device this fails, and wgpu's own helper would panic.
        if let Ok(()) = buffer.get_mapped_range_mut(..).map(|mut mapped| mapped.copy_from_slice(contents)) {
            buffer.unmap();
        }
        buffer
    }

    pub fn set_pipeline_cache(&self, cache: &wgpu::PipelineCache) {
        *self.caches.driver_cache.lock().unwrap_or_else(PoisonError::into_inner) = Some(cache.clone());
    }

    fn pipeline_cache(&self) -> Option<wgpu::PipelineCache> {
        self.caches.driver_cache.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn render_pipeline(&self, descriptor: &wgpu::RenderPipelineDescriptor) -> wgpu::RenderPipeline {
        self.counters.add_pipeline();
        let cache = self.pipeline_cache();
        self.device
            .create_render_pipeline(&wgpu::RenderPipelineDescriptor { cache: cache.as_ref(), ..descriptor.clone() })
    }

    pub fn compute_pipeline(&self, descriptor: &wgpu::ComputePipelineDescriptor) -> wgpu::ComputePipeline {
        self.counters.add_pipeline();
        let cache = self.pipeline_cache();
        self.device
            .create_compute_pipeline(&wgpu::ComputePipelineDescriptor { cache: cache.as_ref(), ..descriptor.clone() })
    }

    /// In bytes.
    pub fn largest_storage_buffer(&self) -> u64 {
        let limits = self.device.limits();
        limits.max_storage_buffer_binding_size.min(limits.max_buffer_size)
    }

    pub fn texture(&self, descriptor: &wgpu::TextureDescriptor) -> wgpu::TextureView {
        self.device.create_texture(descriptor).create_view(&Default::default())
    }

    /// A texture of several layers, seen as an array or as a cube.
    pub fn layers(
        &self,
        layer: &wgpu::TextureDescriptor,
        count: u32,
        dimension: wgpu::TextureViewDimension,
    ) -> wgpu::TextureView {
        let size = wgpu::Extent3d { depth_or_array_layers: count, ..layer.size };
        let texture = self.device.create_texture(&wgpu::TextureDescriptor { size, ..*layer });
        texture.create_view(&wgpu::TextureViewDescriptor { dimension: Some(dimension), ..Default::default() })
    }

    /// Fills the first mip of each of a texture's layers.
    pub fn write_texture(&self, texture: &wgpu::Texture, pixels: &[u8]) {
        let layout = wgpu::TexelCopyBufferLayout {
            bytes_per_row: Some(pixels.len() as u32 / texture.height() / texture.depth_or_array_layers()),
            rows_per_image: Some(texture.height()),
            ..Default::default()
        };
        self.counters.add_upload(pixels.len());
        self.queue.write_texture(texture.as_image_copy(), pixels, layout, texture.size());
    }

    pub fn shader(&self, label: &str, source: String) -> wgpu::ShaderModule {
        let descriptor =
            wgpu::ShaderModuleDescriptor { label: Some(label), source: wgpu::ShaderSource::Wgsl((&source).into()) };
        self.caches.shaders.get_or_create(&source, || self.device.create_shader_module(descriptor))
    }

    /// A layout whose bindings are numbered in order. The same bindings always give the same layout.
    pub fn layout(
        &self,
        label: &str,
        bindings: impl IntoIterator<Item = (wgpu::ShaderStages, wgpu::BindingType)>,
    ) -> wgpu::BindGroupLayout {
        let entry = |(binding, (visibility, ty))| wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None };
        let entries: Vec<_> = (0..).zip(bindings).map(entry).collect();
        let descriptor = wgpu::BindGroupLayoutDescriptor { label: Some(label), entries: &entries };
        self.caches.layouts.get_or_create(&entries, || self.device.create_bind_group_layout(&descriptor))
    }

    /// A bind group whose bindings are numbered in order.
    pub fn bind<'a>(
        &self,
        layout: &wgpu::BindGroupLayout,
        resources: impl IntoIterator<Item = wgpu::BindingResource<'a>>,
    ) -> wgpu::BindGroup {
        self.device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &numbered(resources) })
    }

    pub fn pipeline_layout(&self, groups: &[Option<&wgpu::BindGroupLayout>]) -> wgpu::PipelineLayout {
        self.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label: None,
            bind_group_layouts: groups,
            immediate_size: 0,
        })
    }
}

pub(super) fn numbered<'a>(
    resources: impl IntoIterator<Item = wgpu::BindingResource<'a>>,
) -> Vec<wgpu::BindGroupEntry<'a>> {
    (0..).zip(resources).map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource }).collect()
}

/// A pipeline with no buffers, depth or multisampling, for struct update syntax.
pub(in crate::render) fn pipeline_descriptor<'a>(
    label: &'a str,
    module: &'a wgpu::ShaderModule,
    targets: &'a [Option<wgpu::ColorTargetState>],
) -> wgpu::RenderPipelineDescriptor<'a> {
    wgpu::RenderPipelineDescriptor {
        label: Some(label),
        layout: None,
        vertex: wgpu::VertexState { module, entry_point: None, compilation_options: Default::default(), buffers: &[] },
        fragment: Some(wgpu::FragmentState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            targets,
        }),
        primitive: Default::default(),
        depth_stencil: None,
        multisample: Default::default(),
        multiview_mask: None,
        cache: None,
    }
}

/// A plain 2D texture that can be drawn to and sampled, for struct update syntax.
pub(in crate::render) fn texture_descriptor(
    label: &str,
    [width, height]: [u32; 2],
    format: wgpu::TextureFormat,
) -> wgpu::TextureDescriptor<'_> {
    use wgpu::TextureUsages as Usages;
    wgpu::TextureDescriptor {
        label: Some(label),
        size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage: Usages::RENDER_ATTACHMENT | Usages::TEXTURE_BINDING | Usages::COPY_SRC | Usages::COPY_DST,
        view_formats: &[],
    }
}

/// The same texture with all its mips.
pub(in crate::render) fn with_mips(plain: wgpu::TextureDescriptor) -> wgpu::TextureDescriptor {
    wgpu::TextureDescriptor { mip_level_count: plain.size.max_mips(plain.dimension), ..plain }
}

pub(in crate::render) fn linear_sampling() -> wgpu::SamplerDescriptor<'static> {
    wgpu::SamplerDescriptor {
        mag_filter: wgpu::FilterMode::Linear,
        min_filter: wgpu::FilterMode::Linear,
        mipmap_filter: wgpu::MipmapFilterMode::Linear,
        ..Default::default()
    }
}

/// One mip of one layer of a texture.
pub(in crate::render) fn slice(texture: &wgpu::Texture, layer: u32, mip: u32) -> wgpu::TextureView {
    texture.create_view(&wgpu::TextureViewDescriptor {
        dimension: Some(wgpu::TextureViewDimension::D2),
        base_mip_level: mip,
        mip_level_count: Some(1),
        base_array_layer: layer,
        array_layer_count: Some(1),
        ..Default::default()
    })
}

/// An attachment that starts as transparent black and is kept.
pub(in crate::render) fn cleared(view: &wgpu::TextureView) -> wgpu::RenderPassColorAttachment<'_> {
    wgpu::RenderPassColorAttachment { view, depth_slice: None, resolve_target: None, ops: wgpu::Operations::default() }
}

/// A depth attachment that starts at the far plane, which is 0.
pub(in crate::render) fn cleared_depth(
    view: &wgpu::TextureView,
    store: wgpu::StoreOp,
) -> wgpu::RenderPassDepthStencilAttachment<'_> {
    let ops = wgpu::Operations { load: wgpu::LoadOp::Clear(0.0), store };
    wgpu::RenderPassDepthStencilAttachment { view, depth_ops: Some(ops), stencil_ops: None }
}

/// The nearer fragment wins, and of two that are equally near, the later.
pub(in crate::render) fn depth_test(format: wgpu::TextureFormat, writes: bool) -> wgpu::DepthStencilState {
    wgpu::DepthStencilState {
        format,
        depth_write_enabled: Some(writes),
        depth_compare: Some(wgpu::CompareFunction::GreaterEqual),
        stencil: Default::default(),
        bias: Default::default(),
    }
}

/// Confines a pass to a left edge, a top edge, a width and a height, in pixels.
pub(in crate::render) fn confine(pass: &mut wgpu::RenderPass, part: [u32; 4]) {
    let [x, y, width, height] = part.map(|pixels| pixels as f32);
    pass.set_viewport(x, y, width, height, 0.0, 1.0);
}

pub(in crate::render) fn size_of_view(view: &wgpu::TextureView) -> [u32; 2] {
    [view.texture().width(), view.texture().height()]
}

/// The kinds of binding that layouts here use.
pub(in crate::render) mod binding {
    use wgpu::{BindingType, BufferBindingType, TextureSampleType, TextureViewDimension};

    const fn buffer(ty: BufferBindingType) -> BindingType {
        BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None }
    }

    const fn sampled(sample_type: TextureSampleType, view_dimension: TextureViewDimension) -> BindingType {
        BindingType::Texture { sample_type, view_dimension, multisampled: false }
    }

    const fn texture(view_dimension: TextureViewDimension) -> BindingType {
        sampled(TextureSampleType::Float { filterable: true }, view_dimension)
    }

    pub const UNIFORM: BindingType = buffer(BufferBindingType::Uniform);
    pub const STORAGE: BindingType = buffer(BufferBindingType::Storage { read_only: true });
    pub const SAMPLER: BindingType = BindingType::Sampler(wgpu::SamplerBindingType::Filtering);
    pub const TEXTURE: BindingType = texture(TextureViewDimension::D2);
    pub const LAYERS: BindingType = texture(TextureViewDimension::D2Array);
    pub const CUBE: BindingType = texture(TextureViewDimension::Cube);
    pub const WORDS: BindingType = sampled(TextureSampleType::Uint, TextureViewDimension::D2);
    pub const DEPTH_LAYERS: BindingType = sampled(TextureSampleType::Depth, TextureViewDimension::D2Array);
    pub const COMPARISON: BindingType = BindingType::Sampler(wgpu::SamplerBindingType::Comparison);
}
