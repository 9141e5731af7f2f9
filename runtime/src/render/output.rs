//! The last pass: tone mapping into the host's target.

use std::collections::HashMap;

use wgpu::TextureFormat;

use super::gpu::{Context, FrameBuffer, draw_fullscreen};
use super::settings::{Background, Settings, ToneMapper};
use super::targets::Targets;

pub(super) struct Output {
    background: FrameBuffer,
    pipelines: HashMap<(TextureFormat, ToneMapper, bool), wgpu::RenderPipeline>,
}

impl Output {
    pub fn new(context: &Context) -> Self {
        Self { background: FrameBuffer::new(context, wgpu::BufferUsages::UNIFORM), pipelines: HashMap::new() }
    }

    pub fn draw(
        &mut self,
        context: &Context,
        encoder: &mut wgpu::CommandEncoder,
        settings: &Settings,
        targets: &Targets,
        (target, format): (&wgpu::TextureView, TextureFormat),
    ) {
        let background = match settings.background {
            Background::Color([r, g, b]) => [linear(r), linear(g), linear(b), 1.0],
            Background::Sky | Background::Transparent => [0.0; 4],
        };
        self.background.write(context, encoder, &background);

        let has_unlit_mask = targets.shape.has_unlit_mask;
        let pipeline = self.pipelines.entry((format, settings.tone_mapper, has_unlit_mask)).or_insert_with(|| {
            let mut defined = vec![match settings.tone_mapper {
                ToneMapper::Neutral => "NEUTRAL",
                ToneMapper::None => "CLIP",
            }];
            let is_float = matches!(
                format,
                TextureFormat::Rgba16Float | TextureFormat::Rgba32Float | TextureFormat::Rg11b10Ufloat
            );
            defined.extend((!format.is_srgb() && !is_float).then_some("ENCODE_SRGB"));
            defined.extend(has_unlit_mask.then_some("UNLIT_MASK"));
            context.fullscreen_pipeline("output", gltf_runtime_shaders::OUTPUT, &defined, format)
        });
        let pictures = targets.resolved.iter().map(wgpu::BindingResource::TextureView);
        let bindings = context.bind(
            &pipeline.get_bind_group_layout(0),
            [self.background.buffer.as_entire_binding()].into_iter().chain(pictures),
        );
        draw_fullscreen(encoder, pipeline, &bindings, target, 0);
    }
}

/// Decodes an sRGB channel (IEC 61966-2-1).
pub(super) fn linear(encoded: u8) -> f32 {
    let value = f32::from(encoded) / 255.0;
    if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) }
}

pub(super) fn encoded(linear: f32) -> u8 {
    let value = if linear <= 0.003_130_8 { linear * 12.92 } else { 1.055 * linear.powf(1.0 / 2.4) - 0.055 };
    (value * 255.0).round() as u8
}
