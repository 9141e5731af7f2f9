//! Getting a device, and the wgpu chores that every pass shares.

use wgpu::util::DeviceExt;

/// Drawing could not be set up, or a picture could not be read back.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RenderError {
    /// There is no usable GPU, real or software.
    #[error("no usable GPU adapter; on Linux without a GPU, install mesa-vulkan-drivers ({0})")]
    NoAdapter(String),
    /// The device failed or was lost.
    #[error("the GPU device failed: {0}")]
    Device(String),
    /// The picture has no pixels, or more than the device allows.
    #[error("a picture of {width}x{height} is not possible on this device, whose sides go from 1 to {max}")]
    Size {
        /// The width asked for.
        width: u32,
        /// The height asked for.
        height: u32,
        /// The longest side that the device allows.
        max: u32,
    },
}

/// A wgpu device, for hosts and tests that have none of their own.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Gpu {
    /// The adapter that the device is on.
    pub adapter: wgpu::Adapter,
    /// The device.
    pub device: wgpu::Device,
    /// Its queue.
    pub queue: wgpu::Queue,
}

impl Gpu {
    /// The best device there is, with no window. `WGPU_BACKEND` can choose the backend.
    pub fn headless() -> Result<Self, RenderError> {
        Self::open(&wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env()), None)
    }

    /// The best device of an instance; one that can present to `surface`, if that is given.
    pub fn open(instance: &wgpu::Instance, surface: Option<&wgpu::Surface>) -> Result<Self, RenderError> {
        let options = wgpu::RequestAdapterOptions {
            power_preference: wgpu::PowerPreference::from_env().unwrap_or(wgpu::PowerPreference::HighPerformance),
            compatible_surface: surface,
            ..Default::default()
        };
        let adapter = pollster::block_on(instance.request_adapter(&options))
            .map_err(|error| RenderError::NoAdapter(error.to_string()))?;
        let descriptor = wgpu::DeviceDescriptor { required_limits: adapter.limits(), ..Default::default() };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor))
            .map_err(|error| RenderError::Device(error.to_string()))?;
        Ok(Self { adapter, device, queue })
    }
}

/// The host's device, and what all passes use on it.
pub(super) struct Context {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    /// Trilinear, clamped to the edge.
    pub linear_sampler: wgpu::Sampler,
}

impl Context {
    pub fn new(device: &wgpu::Device, queue: &wgpu::Queue) -> Self {
        Self { device: device.clone(), queue: queue.clone(), linear_sampler: device.create_sampler(&linear_sampling()) }
    }

    pub fn buffer(&self, label: &str, usage: wgpu::BufferUsages, contents: &[u8]) -> wgpu::Buffer {
        self.device.create_buffer_init(&wgpu::util::BufferInitDescriptor { label: Some(label), contents, usage })
    }

    /// Writes a buffer in the encoder's order, so that several frames can share one submission.
    pub fn write(&self, encoder: &mut wgpu::CommandEncoder, buffer: &wgpu::Buffer, contents: &[u8]) {
        if !contents.is_empty() {
            encoder.copy_buffer_to_buffer(
                &self.buffer("staging", wgpu::BufferUsages::COPY_SRC, contents),
                0,
                buffer,
                0,
                contents.len() as u64,
            );
        }
    }

    pub fn texture(&self, descriptor: &wgpu::TextureDescriptor) -> wgpu::TextureView {
        self.device.create_texture(descriptor).create_view(&Default::default())
    }

    /// Fills a texture's first mip.
    pub fn write_texture(&self, texture: &wgpu::Texture, pixels: &[u8]) {
        let layout = wgpu::TexelCopyBufferLayout {
            bytes_per_row: Some(pixels.len() as u32 / texture.height()),
            ..Default::default()
        };
        self.queue.write_texture(texture.as_image_copy(), pixels, layout, texture.size());
    }

    pub fn shader(&self, label: &str, source: String) -> wgpu::ShaderModule {
        self.device.create_shader_module(wgpu::ShaderModuleDescriptor {
            label: Some(label),
            source: wgpu::ShaderSource::Wgsl(source.into()),
        })
    }

    /// A layout whose bindings are numbered in order.
    pub fn layout(
        &self,
        label: &str,
        bindings: impl IntoIterator<Item = (wgpu::ShaderStages, wgpu::BindingType)>,
    ) -> wgpu::BindGroupLayout {
        let entry = |(binding, (visibility, ty))| wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None };
        let entries: Vec<_> = (0..).zip(bindings).map(entry).collect();
        self.device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: Some(label), entries: &entries })
    }

    /// A bind group whose bindings are numbered in order.
    pub fn bind<'a>(
        &self,
        layout: &wgpu::BindGroupLayout,
        resources: impl IntoIterator<Item = wgpu::BindingResource<'a>>,
    ) -> wgpu::BindGroup {
        let entries: Vec<_> =
            (0..).zip(resources).map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource }).collect();
        self.device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries })
    }

    /// A pipeline that runs a shader on every pixel of one target. Its layout is derived from the shader.
    pub fn fullscreen_pipeline(
        &self,
        label: &str,
        sources: &[&str],
        defined: &[&str],
        format: wgpu::TextureFormat,
    ) -> wgpu::RenderPipeline {
        let module = self.shader(label, gltf_runtime_shaders::compose(sources, |name| defined.contains(&name)));
        self.device.create_render_pipeline(&pipeline_descriptor(label, &module, &[Some(format.into())]))
    }
}

/// A pipeline with no buffers, depth or multisampling, for struct update syntax.
pub(super) fn pipeline_descriptor<'a>(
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
pub(super) fn texture_descriptor(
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

pub(super) fn linear_sampling() -> wgpu::SamplerDescriptor<'static> {
    wgpu::SamplerDescriptor {
        mag_filter: wgpu::FilterMode::Linear,
        min_filter: wgpu::FilterMode::Linear,
        mipmap_filter: wgpu::MipmapFilterMode::Linear,
        ..Default::default()
    }
}

/// One mip of one layer of a texture.
pub(super) fn slice(texture: &wgpu::Texture, layer: u32, mip: u32) -> wgpu::TextureView {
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
pub(super) fn cleared(view: &wgpu::TextureView) -> wgpu::RenderPassColorAttachment<'_> {
    wgpu::RenderPassColorAttachment { view, depth_slice: None, resolve_target: None, ops: wgpu::Operations::default() }
}

/// Runs a [fullscreen pipeline](Context::fullscreen_pipeline). The shader gets `parameter` as is.
pub(super) fn draw_fullscreen(
    encoder: &mut wgpu::CommandEncoder,
    pipeline: &wgpu::RenderPipeline,
    bindings: &wgpu::BindGroup,
    target: &wgpu::TextureView,
    parameter: u32,
) {
    let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments: &[Some(cleared(target))],
        ..Default::default()
    });
    pass.set_pipeline(pipeline);
    pass.set_bind_group(0, bindings, &[]);
    pass.draw(0..3, parameter..parameter + 1);
}

/// The kinds of binding that layouts here use.
pub(super) mod binding {
    use wgpu::{BindingType, BufferBindingType, TextureSampleType, TextureViewDimension};

    const fn buffer(ty: BufferBindingType) -> BindingType {
        BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None }
    }

    const fn texture(view_dimension: TextureViewDimension) -> BindingType {
        BindingType::Texture {
            sample_type: TextureSampleType::Float { filterable: true },
            view_dimension,
            multisampled: false,
        }
    }

    pub const UNIFORM: BindingType = buffer(BufferBindingType::Uniform);
    pub const STORAGE: BindingType = buffer(BufferBindingType::Storage { read_only: true });
    pub const SAMPLER: BindingType = BindingType::Sampler(wgpu::SamplerBindingType::Filtering);
    pub const TEXTURE: BindingType = texture(TextureViewDimension::D2);
    pub const CUBE: BindingType = texture(TextureViewDimension::Cube);
}

/// A buffer that is rewritten every frame, and grows to fit.
pub(super) struct FrameBuffer {
    pub buffer: wgpu::Buffer,
}

impl FrameBuffer {
    /// Enough for one element of any array that a shader declares.
    const LEAST_BYTES: u64 = 1024;

    pub fn new(context: &Context, usage: wgpu::BufferUsages) -> Self {
        Self::sized(context, usage | wgpu::BufferUsages::COPY_DST, Self::LEAST_BYTES)
    }

    fn sized(context: &Context, usage: wgpu::BufferUsages, size: u64) -> Self {
        Self {
            buffer: context.device.create_buffer(&wgpu::BufferDescriptor {
                label: Some("frame data"),
                size,
                usage,
                mapped_at_creation: false,
            }),
        }
    }

    /// What does not fit in the device's largest buffer is cut off.
    pub fn write<T: bytemuck::Pod>(&mut self, context: &Context, encoder: &mut wgpu::CommandEncoder, contents: &[T]) {
        let (limits, usage) = (context.device.limits(), self.buffer.usage());
        let largest = match usage.contains(wgpu::BufferUsages::STORAGE) {
            true => limits.max_storage_buffer_binding_size.min(limits.max_buffer_size),
            false => limits.max_buffer_size,
        } & !15;
        let bytes: &[u8] = bytemuck::cast_slice(contents);
        let bytes = &bytes[..bytes.len().min(largest as usize)];
        if bytes.len() as u64 > self.buffer.size() {
            *self = Self::sized(context, usage, (bytes.len() as u64).next_power_of_two().min(largest));
        }
        context.write(encoder, &self.buffer, bytes);
    }
}
