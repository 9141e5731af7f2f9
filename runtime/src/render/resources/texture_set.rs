//! The textures and samplers that one material binds.
//!
//! A material can have some 20 textures, and by default a shader gets 16 in all. Those that do not fit become the
//! layers of one array.

use indexmap::IndexSet;
use wgpu::{BindingResource, Sampler, TextureView};

use super::textures::Sampled;
use crate::asset::{Slot, TextureUse};
use crate::render::device::attachments::COLOR_FORMAT;
use crate::render::device::context::{Context, size_of_view, slice, texture_descriptor, with_mips};
use crate::render::device::filter::Filter;
use crate::render::pipelines::layouts;
use crate::render::pipelines::variant::{MaterialBindings, SampledTexture};

const MAX_TEXTURES: usize = 16 - layouts::TEXTURES;
const MAX_SAMPLERS: usize = 16 - layouts::SAMPLERS;

/// The array holds 16-bit floats, so that it can mix sRGB and linear images. This bounds its memory.
const MAX_LAYER_SIDE: u32 = 2048;

pub(super) struct TextureSet {
    pub sampled: Vec<SampledTexture>,
    views: Vec<TextureView>,
    layers: Option<TextureView>,
    samplers: Vec<Sampler>,
}

impl TextureSet {
    /// Slots share the binding of a texture or sampler that they have in common. One that `may_change` has its own, so
    /// that the shader stays the same whatever texture it gets.
    pub fn new(context: &Context, loaded: &[(TextureUse, Sampled)], may_change: impl Fn(Slot) -> bool) -> Self {
        let owner = |usage: &TextureUse| may_change(usage.slot).then_some(usage.slot);
        let mut views: IndexSet<_> = loaded.iter().map(|(usage, it)| (&it.view, owner(usage))).collect();
        let samplers: IndexSet<_> = loaded.iter().map(|(usage, it)| (&it.sampler, owner(usage))).collect();
        let own = if views.len() > MAX_TEXTURES { MAX_TEXTURES - 1 } else { views.len() };
        if own < views.len() {
            // The smallest are the cheapest to copy. A copy of the host's would not follow what it writes.
            let is_hosts = |view: &TextureView| loaded.iter().any(|(_, it)| it.is_hosts && it.view == *view);
            views.sort_by_key(|(view, _)| std::cmp::Reverse((is_hosts(view), size_of_view(view).into_iter().max())));
        }
        let sampled = loaded.iter().map(|(usage, Sampled { view, sampler, .. })| SampledTexture {
            slot: usage.slot,
            uv_set: usage.uv_set,
            is_transformed: usage.transform.is_some(),
            image: views.get_index_of(&(view, owner(usage))).unwrap_or(0),
            sampler: samplers.get_index_of(&(sampler, owner(usage))).filter(|index| *index < MAX_SAMPLERS).unwrap_or(0),
        });
        let stacked: Vec<_> = views.iter().skip(own).map(|(view, _)| *view).collect();
        Self {
            sampled: sampled.collect(),
            layers: (!stacked.is_empty()).then(|| stack(context, &stacked)),
            views: views.iter().take(own).map(|(view, _)| (*view).clone()).collect(),
            samplers: samplers.iter().take(MAX_SAMPLERS).map(|(sampler, _)| (*sampler).clone()).collect(),
        }
    }

    pub fn shape(&self) -> MaterialBindings {
        MaterialBindings {
            textures: self.views.len(),
            has_layers: self.layers.is_some(),
            samplers: self.samplers.len(),
        }
    }

    pub fn resources(&self) -> impl Iterator<Item = BindingResource<'_>> {
        let views = self.views.iter().chain(&self.layers).map(BindingResource::TextureView);
        views.chain(self.samplers.iter().map(BindingResource::Sampler))
    }
}

/// Stretches images to one size, as the layers of an array.
fn stack(context: &Context, images: &[&TextureView]) -> TextureView {
    let size =
        [0, 1].map(|axis| images.iter().map(|image| size_of_view(image)[axis]).fold(1, u32::max).min(MAX_LAYER_SIDE));
    let layer = with_mips(texture_descriptor("images", size, COLOR_FORMAT));
    let layers = context.layers(&layer, images.len() as u32, wgpu::TextureViewDimension::D2Array);
    let (copy, mut encoder) =
        (Filter::new(gltf_runtime_shaders::MIPMAP, &[]), context.device.create_command_encoder(&Default::default()));
    for (index, image) in (0..).zip(images) {
        copy.resample(context, &mut encoder, image, &slice(layers.texture(), index, 0));
    }
    copy.fill_mips(context, &mut encoder, layers.texture());
    context.queue.submit([encoder.finish()]);
    layers
}
