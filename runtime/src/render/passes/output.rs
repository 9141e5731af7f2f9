//! The last pass: tone mapping into the host's target.

use glam::Vec4;
use wgpu::{BindingResource, TextureFormat, TextureView};

use crate::render::device::attachments::Attachments;
use crate::render::device::context::Context;
use crate::render::device::filter::Filter;
use crate::render::settings::{Background, Settings, ToneMapper};
use crate::render::target::Target;

pub(in crate::render) struct Output<'a> {
    pub settings: &'a Settings,
    pub background: Background,
    pub attachments: &'a Attachments,
    pub bloom: Option<&'a TextureView>,
}

impl Output<'_> {
    pub fn draw(&self, context: &Context, encoder: &mut wgpu::CommandEncoder, target: &Target, format: TextureFormat) {
        let is_float =
            matches!(format, TextureFormat::Rgba16Float | TextureFormat::Rgba32Float | TextureFormat::Rg11b10Ufloat);
        let tone_mapper = match self.settings.tone_mapper {
            ToneMapper::Neutral => "NEUTRAL",
            ToneMapper::Agx => "AGX",
            ToneMapper::Aces => "ACES",
            ToneMapper::None => "CLIP",
        };
        let (picture, unlit) = (self.attachments.resolved.first(), self.attachments.resolved.get(1));
        let defined = [
            (tone_mapper, true),
            ("ENCODE_SRGB", !format.is_srgb() && !is_float),
            ("HDR", is_float && self.settings.headroom > 1.0),
            ("UNLIT_MASK", unlit.is_some()),
            ("BLOOM", self.bloom.is_some()),
            ("MULTISAMPLED", !self.attachments.multisampled.is_empty()),
        ];
        let defined: Vec<_> = defined.into_iter().filter_map(|(name, holds)| holds.then_some(name)).collect();

        let uniform = [self.background.flat_color(), Vec4::splat((self.settings.headroom - 1.0).min(6e4) as f32)];
        let uniform = context.buffer("output", wgpu::BufferUsages::UNIFORM, bytemuck::cast_slice(&uniform));
        let textures = [picture, unlit, self.bloom].map(|view| view.map(BindingResource::TextureView));
        let sampler = self.bloom.map(|_| BindingResource::Sampler(&context.linear_sampler));
        let samples = self.attachments.multisampled.iter().map(|view| Some(BindingResource::TextureView(view)));
        let inputs = [Some(uniform.as_entire_binding())].into_iter().chain(textures).chain([sampler]).chain(samples);
        let filter = Filter { format: Some(format), ..Filter::new(gltf_runtime_shaders::OUTPUT, &defined) };
        target.filter(filter).run(context, encoder, inputs, target.color);
    }
}
