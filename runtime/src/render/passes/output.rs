//! The last passes: tone mapping into the host's target, and upscaling if the scene was drawn smaller than that.

use glam::Vec4;
use gltf_runtime_shaders::{OUTPUT, UPSCALE};
use wgpu::{BindingResource, TextureFormat, TextureView};

use crate::render::device::attachments::{AttachmentLayout, Attachments};
use crate::render::device::context::{Context, size_of_view, texture_descriptor};
use crate::render::device::filter::Filter;
use crate::render::device::growing_buffer::GrowingBuffer;
use crate::render::settings::{Background, Settings, ToneMapper};
use crate::render::target::Target;

/// A shaded frame, before tone mapping.
pub(in crate::render) struct ShadedFrame<'a> {
    pub settings: &'a Settings,
    pub background: Background,
    pub attachments: &'a Attachments,
    pub bloom: Option<&'a TextureView>,
}

pub(in crate::render) struct Output {
    uniform: GrowingBuffer,
    /// While it upscales: the frame once it is tone mapped, and once it is sharpened.
    intermediates: Option<[TextureView; 2]>,
    /// Of the last frame.
    pub scaling: Scaling,
}

/// The size in pixels that a frame was drawn at, and the size of what it filled in the target.
#[derive(Clone, Copy, Default)]
pub(in crate::render) struct Scaling {
    pub rendered: [u32; 2],
    pub target: [u32; 2],
}

impl Scaling {
    /// The rendered pixel under the centre of one of the target's. `None` outside the target.
    pub fn rendered_pixel(self, pixel: [u32; 2]) -> Option<[u32; 2]> {
        let along = |axis: usize| {
            let [pixel, rendered, target] = [pixel, self.rendered, self.target].map(|it| u64::from(it[axis]));
            (pixel < target).then(|| ((2 * pixel + 1) * rendered / (2 * target)) as u32)
        };
        Some([along(0)?, along(1)?])
    }

    /// Repeats rendered pixels, which run in rows, to fill the target. Nothing is blended, so each stays a true reading.
    pub fn enlarge<T: Copy>(self, rendered: Vec<T>) -> Vec<T> {
        if self.rendered == self.target {
            return rendered;
        }
        let pixels =
            (0..self.target[1]).flat_map(|y| (0..self.target[0]).filter_map(move |x| self.rendered_pixel([x, y])));
        pixels.map(|[x, y]| rendered[y as usize * self.rendered[0] as usize + x as usize]).collect()
    }
}

impl Output {
    pub fn new(context: &Context) -> Self {
        let uniform = GrowingBuffer::new(context, wgpu::BufferUsages::UNIFORM);
        Self { uniform, intermediates: None, scaling: Scaling::default() }
    }

    pub fn draw(
        &mut self,
        context: &Context,
        encoder: &mut wgpu::CommandEncoder,
        frame: &ShadedFrame,
        (target, format): (&Target, TextureFormat),
    ) {
        let ShadedFrame { settings, background, attachments, bloom } = *frame;
        let [.., width, height] = target.pixels();
        let size = size_of_view(&attachments.depth);
        self.scaling = Scaling { rendered: size, target: [width, height] };

        let headroom = Vec4::splat((settings.headroom - 1.0).min(6e4) as f32);
        self.uniform.write(context, encoder, &[background.flat_color(), headroom]);
        let textures = [attachments.resolved.first(), attachments.resolved.get(1), bloom];
        let textures = textures.map(|view| view.map(BindingResource::TextureView));
        let sampler = bloom.map(|_| BindingResource::Sampler(&context.linear_sampler));
        let samples = attachments.multisampled.iter().map(|view| Some(BindingResource::TextureView(view)));
        let uniform = Some(self.uniform.buffer.as_entire_binding());
        let inputs = [uniform].into_iter().chain(textures).chain([sampler]).chain(samples);

        let defines = tone_mapping_defines(settings, attachments.layout, format);
        let tone_mapping = Filter::new(OUTPUT, &defines).labelled("output");
        let into_target = |filter| target.filter(Filter { format: Some(format), ..filter });
        if size == [width, height] {
            self.intermediates = None;
            into_target(tone_mapping).run(context, encoder, inputs, target.color);
            return;
        }

        // Tone mapping comes first: it then runs on fewer pixels, and a very bright one is not spread.
        let descriptor = texture_descriptor("upscaling", size, intermediate_format(format));
        self.intermediates
            .take_if(|[view, _]| size_of_view(view) != size || view.texture().format() != descriptor.format);
        let [tone_mapped, sharpened] =
            self.intermediates.get_or_insert_with(|| [(); 2].map(|()| context.texture(&descriptor)));
        tone_mapping.run(context, encoder, inputs, tone_mapped);
        Filter::new(UPSCALE, &sharpening_defines(attachments.layout, format)).labelled("upscaling").resample(
            context,
            encoder,
            tone_mapped,
            sharpened,
        );
        into_target(Filter::new(UPSCALE, &[]).labelled("upscaling")).resample(
            context,
            encoder,
            sharpened,
            target.color,
        );
    }
}

/// Creates the pipelines for a target of this format that is filled, on any thread.
pub(in crate::render) fn prepare_pipelines(
    context: &Context,
    settings: &Settings,
    layout: AttachmentLayout,
    format: TextureFormat,
) {
    let defines = tone_mapping_defines(settings, layout, format);
    if settings.render_scale < 1.0 {
        Filter::new(OUTPUT, &defines).prepare(context, intermediate_format(format), 1);
        Filter::new(UPSCALE, &sharpening_defines(layout, format)).prepare(context, intermediate_format(format), 1);
        Filter::new(UPSCALE, &[]).prepare(context, format, 1);
    } else {
        Filter::new(OUTPUT, &defines).prepare(context, format, 1);
    }
    #[cfg(feature = "physics")]
    if settings.collider_outlines {
        super::outlines::Outlines::pipeline(context, format, 1);
    }
}

fn tone_mapping_defines(settings: &Settings, layout: AttachmentLayout, format: TextureFormat) -> Vec<&'static str> {
    let tone_mapper = match settings.tone_mapper {
        ToneMapper::Neutral => "NEUTRAL",
        ToneMapper::Agx => "AGX",
        ToneMapper::Aces => "ACES",
        ToneMapper::None => "CLIP",
    };
    defined([
        (tone_mapper, true),
        ("ENCODE_SRGB", needs_encoding(format)),
        ("HDR", is_float(format) && settings.headroom > 1.0),
        ("UNLIT_MASK", layout.has_unlit_mask),
        ("BLOOM", settings.bloom),
        ("MULTISAMPLED", layout.samples > 1),
    ])
}

fn sharpening_defines(layout: AttachmentLayout, format: TextureFormat) -> Vec<&'static str> {
    defined([("SHARPEN", true), ("ENCODE_SRGB", needs_encoding(format)), ("MULTISAMPLED", layout.samples > 1)])
}

fn defined<const N: usize>(conditions: [(&'static str, bool); N]) -> Vec<&'static str> {
    conditions.into_iter().filter_map(|(name, holds)| holds.then_some(name)).collect()
}

fn is_float(format: TextureFormat) -> bool {
    matches!(format, TextureFormat::Rgba16Float | TextureFormat::Rgba32Float | TextureFormat::Rg11b10Ufloat)
}

/// Whether the shader must apply the sRGB curve itself.
fn needs_encoding(format: TextureFormat) -> bool {
    !format.is_srgb() && !is_float(format)
}

/// A format that can be filtered, and that holds the same values as a target of this one.
fn intermediate_format(target: TextureFormat) -> TextureFormat {
    match target {
        TextureFormat::Rgba8UnormSrgb | TextureFormat::Bgra8UnormSrgb => TextureFormat::Rgba8UnormSrgb,
        TextureFormat::Rgba8Unorm | TextureFormat::Bgra8Unorm => TextureFormat::Rgba8Unorm,
        _ => TextureFormat::Rgba16Float,
    }
}
