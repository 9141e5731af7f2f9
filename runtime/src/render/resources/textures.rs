//! Decodes a model's images, and uploads them with mipmaps.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use wgpu::{TextureFormat, TextureView};

use super::images::{self, Fault, Texels};
use crate::asset::{self, AlphaMode, Factor, Material, Model, Sampling, Slot, TextureUse, Wrap};
use crate::error::Diagnostic;
use crate::render::device::context::{Context, texture_descriptor, with_mips};
use crate::render::jobs::{Budget, Job, Tasks, Uploads};

/// The textures of a material that its shader reads.
pub(super) fn drawn_textures(material: &Material) -> impl Iterator<Item = &TextureUse> {
    material.textures.iter().filter(|texture| is_drawn(material, texture.slot))
}

pub(super) fn is_drawn(material: &Material, slot: Slot) -> bool {
    match slot {
        slot if material.is_unlit => slot == Slot::BaseColor,
        Slot::MetallicRoughness | Slot::Occlusion if material.toon.is_some() => false,
        // These are only the fallback of KHR_materials_pbrSpecularGlossiness.
        Slot::BaseColor | Slot::MetallicRoughness => !material.defines(Factor::Diffuse),
        _ => true,
    }
}

#[derive(Clone)]
pub(in crate::render) struct Sampled {
    pub view: wgpu::TextureView,
    pub sampler: wgpu::Sampler,
    /// Whether the host owns it, and may write to it at any time.
    pub is_hosts: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Reading {
    Linear,
    Srgb,
    /// sRGB, with an alpha that says how much of the colour is there.
    Cutout,
}

/// A texture's index, and how it is read.
type TextureKey = (usize, Reading);

fn key(material: &Material, usage: &TextureUse) -> TextureKey {
    let reading = match usage.slot {
        Slot::BaseColor | Slot::Diffuse if material.alpha_mode != AlphaMode::Opaque => Reading::Cutout,
        slot if slot.is_srgb() => Reading::Srgb,
        _ => Reading::Linear,
    };
    (usage.texture, reading)
}

/// An image's index, and a view for each way in which it is read.
type Decoded = (usize, Result<Vec<(Reading, TextureView)>, Fault>);

#[derive(Default)]
pub(super) struct ModelTextures {
    /// `None` for one that none of its images could be decoded for.
    loaded: HashMap<TextureKey, Option<Sampled>>,
    requested: BTreeSet<TextureKey>,
    images: HashMap<(usize, Reading), TextureView>,
    broken_images: BTreeSet<usize>,
    decoding: Tasks<Decoded>,
}

impl ModelTextures {
    pub fn get(&self, material: &Material, usage: &TextureUse) -> Option<&Sampled> {
        self.loaded.get(&key(material, usage))?.as_ref()
    }

    /// With its texels as they are stored, which is how WebGL reads them.
    #[cfg(feature = "techniques")]
    pub fn raw(&self, texture: usize) -> Option<&Sampled> {
        self.loaded.get(&(texture, Reading::Linear))?.as_ref()
    }

    /// Asks for a texture as a material reads it.
    pub fn request(&mut self, material: &Material, usage: &TextureUse) {
        self.request_key(key(material, usage));
    }

    #[cfg(feature = "techniques")]
    pub fn request_raw(&mut self, texture: usize) {
        self.request_key((texture, Reading::Linear));
    }

    /// Asks for the textures that a material may be given later, by a pointer or by the host. A slot that the file's
    /// pointers write may get what any material has in that slot, or a spare one, which nothing starts with.
    pub fn request_alternatives(&mut self, model: &Model) {
        let usages = || model.materials.iter().flat_map(|material| &material.textures);
        let mut spare: BTreeSet<usize> = (0..model.textures.len()).collect();
        let of_skies = model.environment.skies.iter().flatten().flat_map(|sky| sky.look.textures()).copied();
        for texture in usages().map(|usage| usage.texture).chain(of_skies) {
            spare.remove(&texture);
        }
        #[cfg(feature = "techniques")]
        for texture in model.techniques.textures() {
            spare.remove(&texture);
        }

        let mut chosen = BTreeSet::new();
        for (index, material) in model.materials.iter().enumerate() {
            let written = drawn_textures(material).filter(|usage| model.texture_pointers.may_write(index, usage.slot));
            chosen.extend(written.map(|usage| (usage.slot, key(material, usage).1)));
        }
        for &(slot, reading) in &chosen {
            let in_slot = usages().filter(|usage| usage.slot == slot).map(|usage| usage.texture);
            for texture in in_slot.chain(spare.iter().copied()) {
                self.request_key((texture, reading));
            }
        }
        if chosen.is_empty() {
            // Only the host can show these, and most likely as colours.
            for texture in spare {
                self.request_key((texture, Reading::Srgb));
            }
        }
    }

    fn request_key(&mut self, key: TextureKey) {
        if !self.loaded.contains_key(&key) {
            self.requested.insert(key);
        }
    }

    /// About how many tasks are left. It is 0 once all that was asked for is loaded.
    pub fn remaining(&self) -> usize {
        if self.decoding.is_empty() { self.requested.len() } else { self.decoding.len() }
    }

    pub fn advance(
        &mut self,
        budget: &mut Budget,
        model: &Model,
        samplers: &mut Samplers,
        warnings: &mut Vec<Diagnostic>,
    ) {
        while self.remaining() > 0 {
            if self.decoding.is_empty() {
                self.resolve_requests(budget.context, model, samplers);
            }
            match self.decoding.next(budget) {
                Some((image, Ok(views))) => {
                    self.images.extend(views.into_iter().map(|(reading, view)| ((image, reading), view)));
                }
                Some((image, Err(fault))) => {
                    warnings.push(images::warning(image, &fault));
                    self.broken_images.insert(image);
                }
                None => return,
            }
        }
    }

    /// Gives each requested texture the first of its images that is sound, or starts to decode that.
    fn resolve_requests(&mut self, context: &Context, model: &Model, samplers: &mut Samplers) {
        let mut missing: BTreeMap<usize, BTreeSet<Reading>> = BTreeMap::new();
        for key @ (texture, reading) in std::mem::take(&mut self.requested) {
            let texture = &model.textures[texture];
            // Loading has already warned of an image with no bytes.
            let may_decode =
                |image: &usize| model.images[*image].bytes.is_some() && !self.broken_images.contains(image);
            let Some(image) = texture.images.iter().copied().find(may_decode) else {
                self.loaded.insert(key, None);
                continue;
            };
            if let Some(view) = self.images.get(&(image, reading)).cloned() {
                let sampler = samplers.get(context, texture.sampling);
                self.loaded.insert(key, Some(Sampled { view, sampler, is_hosts: false }));
            } else {
                missing.entry(image).or_default().insert(reading);
                self.requested.insert(key);
            }
        }
        for (image, readings) in missing {
            let bytes = model.images[image].bytes.clone().unwrap_or_default();
            self.decoding.push(Job::new(move |context, uploads| {
                let upload =
                    |texels| readings.into_iter().map(|it| (it, create(context, uploads, &texels, it))).collect();
                (image, images::decode_for(&context.device, &bytes).map(upload))
            }));
        }
    }
}

#[derive(Default)]
pub(super) struct Samplers(HashMap<Sampling, wgpu::Sampler>);

impl Samplers {
    pub fn get(&mut self, context: &Context, sampling: Sampling) -> wgpu::Sampler {
        let create = || context.device.create_sampler(&describe(sampling, &context.device));
        self.0.entry(sampling).or_insert_with(create).clone()
    }
}

fn create(context: &Context, uploads: &mut Uploads, texels: &Texels, reading: Reading) -> TextureView {
    let is_srgb = reading != Reading::Linear;
    let describe = |size, format: TextureFormat| {
        texture_descriptor("image", size, if is_srgb { format.add_srgb_suffix() } else { format })
    };
    match texels {
        Texels::Plain(pixels) => {
            let view = context.texture(&with_mips(describe(pixels.dimensions().into(), TextureFormat::Rgba8Unorm)));
            uploads.texels(context, view.texture(), 0, pixels);
            uploads.mips(context, if reading == Reading::Cutout { &["CUTOUT"] } else { &[] }, view.texture());
            view
        }
        #[cfg(feature = "basisu")]
        Texels::Compressed { format, size, mips } => {
            let view = context.texture(&wgpu::TextureDescriptor {
                mip_level_count: mips.len() as u32,
                usage: wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST,
                ..describe(*size, *format)
            });
            for (level, blocks) in (0..).zip(mips) {
                uploads.texels(context, view.texture(), level, blocks);
            }
            view
        }
    }
}

/// Anisotropic filtering is next to free on a GPU. On a CPU it is slow, and lavapipe's leaves specks.
fn describe(sampling: Sampling, device: &wgpu::Device) -> wgpu::SamplerDescriptor<'static> {
    let filter =
        |filter| if filter == asset::Filter::Linear { wgpu::FilterMode::Linear } else { wgpu::FilterMode::Nearest };
    let [address_mode_u, address_mode_v] = sampling.wrap.map(|wrap| match wrap {
        Wrap::Repeat => wgpu::AddressMode::Repeat,
        Wrap::Mirror => wgpu::AddressMode::MirrorRepeat,
        Wrap::Clamp => wgpu::AddressMode::ClampToEdge,
    });
    let is_trilinear = Sampling { wrap: sampling.wrap, ..Sampling::default() } == sampling;
    let is_software = device.adapter_info().device_type == wgpu::DeviceType::Cpu;
    let defaults = wgpu::SamplerDescriptor::default();
    wgpu::SamplerDescriptor {
        address_mode_u,
        address_mode_v,
        mag_filter: filter(sampling.magnify),
        min_filter: filter(sampling.minify),
        mipmap_filter: if sampling.mipmaps == Some(asset::Filter::Linear) {
            wgpu::MipmapFilterMode::Linear
        } else {
            wgpu::MipmapFilterMode::Nearest
        },
        // Vulkan's way to have no mipmaps. A clamp of 0 would always choose the magnification filter.
        lod_max_clamp: if sampling.mipmaps.is_some() { defaults.lod_max_clamp } else { 0.25 },
        anisotropy_clamp: if is_trilinear && !is_software { 8 } else { 1 },
        ..defaults
    }
}
