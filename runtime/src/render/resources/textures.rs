//! Decodes a model's images, in parallel, and uploads them with mipmaps.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use rayon::prelude::*;
use wgpu::TextureFormat;

use super::images::{self, Texels};
use crate::asset::{self, AlphaMode, Factor, Material, Model, Primitive, Sampling, Slot, TextureUse, Wrap};
use crate::error::Diagnostic;
use crate::render::device::context::{Context, texture_descriptor, with_mips};
use crate::render::device::filter::Filter;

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

#[derive(Default)]
pub(super) struct ModelTextures {
    loaded: HashMap<TextureKey, Sampled>,
    /// Those that no image could be decoded for, which are not tried again.
    failed: BTreeSet<TextureKey>,
}

impl ModelTextures {
    pub fn get(&self, material: &Material, usage: &TextureUse) -> Option<&Sampled> {
        self.loaded.get(&key(material, usage))
    }

    /// With its texels as they are stored, which is how WebGL reads them.
    #[cfg(feature = "techniques")]
    pub fn raw(&self, texture: usize) -> Option<&Sampled> {
        self.loaded.get(&(texture, Reading::Linear))
    }
}

#[derive(Default)]
pub(super) struct TextureLoader {
    samplers: HashMap<Sampling, wgpu::Sampler>,
}

impl TextureLoader {
    /// Loads the textures that the model's primitives are drawn with, and no others.
    pub fn load_drawn(
        &mut self,
        context: &Context,
        model: &Model,
        textures: &mut ModelTextures,
        warnings: &mut Vec<Diagnostic>,
    ) {
        let materials: BTreeSet<usize> =
            model.meshes.iter().flat_map(|mesh| &mesh.primitives).flat_map(Primitive::materials).collect();
        let materials = materials.into_iter().map(|material| &model.materials[material]);
        let keys = materials.flat_map(|it| drawn_textures(it).map(|usage| key(it, usage)));
        #[cfg(feature = "techniques")]
        let keys = keys
            .chain(crate::render::resources::technique::textures_of(model).map(|texture| (texture, Reading::Linear)));

        self.load_keys(context, model, keys.collect(), textures, warnings);
    }

    /// Loads those of a model's textures that it has not yet, as a material reads them.
    pub fn load<'a>(
        &mut self,
        context: &Context,
        model: &Model,
        material: &Material,
        usages: impl IntoIterator<Item = &'a TextureUse>,
        textures: &mut ModelTextures,
        warnings: &mut Vec<Diagnostic>,
    ) {
        let keys = usages.into_iter().map(|usage| key(material, usage));
        self.load_keys(context, model, keys.collect(), textures, warnings);
    }

    pub fn sampler(&mut self, context: &Context, sampling: Sampling) -> wgpu::Sampler {
        let create = || context.device.create_sampler(&describe(sampling, &context.device));
        self.samplers.entry(sampling).or_insert_with(create).clone()
    }

    fn load_keys(
        &mut self,
        context: &Context,
        model: &Model,
        mut missing: BTreeSet<TextureKey>,
        textures: &mut ModelTextures,
        warnings: &mut Vec<Diagnostic>,
    ) {
        missing.retain(|key| !textures.loaded.contains_key(key) && !textures.failed.contains(key));
        // A texture whose first choice of image fails gets its fallback in the next round.
        for choice in 0.. {
            let mut users: BTreeMap<usize, Vec<TextureKey>> = BTreeMap::new();
            for key in &missing {
                model.textures[key.0].images.get(choice).inspect(|image| users.entry(**image).or_default().push(*key));
            }
            if users.is_empty() {
                break;
            }
            // A few at a time, so that only those few are in memory at once.
            let users: Vec<_> = users.into_iter().collect();
            for group in users.chunks(rayon::current_num_threads() * 2) {
                let decode = |(image, _): &(usize, _)| {
                    model.images[*image].bytes.as_ref().map(|bytes| images::decode_for(&context.device, bytes))
                };
                for ((image, keys), decoded) in group.iter().zip(group.par_iter().map(decode).collect::<Vec<_>>()) {
                    match decoded {
                        Some(Ok(pixels)) => self.upload(context, model, &pixels, keys, textures),
                        Some(Err(error)) => warnings.push(images::warning(*image, &error)),
                        // Loading has already warned that it is missing.
                        None => {}
                    }
                }
            }
            missing.retain(|key| !textures.loaded.contains_key(key));
        }
        textures.failed.extend(missing);
    }

    fn upload(
        &mut self,
        context: &Context,
        model: &Model,
        pixels: &Texels,
        users: &[TextureKey],
        textures: &mut ModelTextures,
    ) {
        let mut views = [None, None, None];
        for &(texture, reading) in users {
            let view = views[reading as usize].get_or_insert_with(|| create(context, pixels, reading));
            let sampler = self.sampler(context, model.textures[texture].sampling);
            textures.loaded.insert((texture, reading), Sampled { view: view.clone(), sampler, is_hosts: false });
        }
    }
}

fn create(context: &Context, texels: &Texels, reading: Reading) -> wgpu::TextureView {
    let is_srgb = reading != Reading::Linear;
    let describe = |size, format: TextureFormat| {
        texture_descriptor("image", size, if is_srgb { format.add_srgb_suffix() } else { format })
    };
    match texels {
        Texels::Plain(pixels) => {
            let view = context.texture(&with_mips(describe(pixels.dimensions().into(), TextureFormat::Rgba8Unorm)));
            context.write_texture(view.texture(), pixels);
            let mut encoder = context.device.create_command_encoder(&Default::default());
            let defined: &[_] = if reading == Reading::Cutout { &["CUTOUT"] } else { &[] };
            Filter::new(gltf_runtime_shaders::MIPMAP, defined).fill_mips(context, &mut encoder, view.texture());
            context.queue.submit([encoder.finish()]);
            view
        }
        #[cfg(feature = "basisu")]
        Texels::Compressed { format, size, mips } => {
            let descriptor = wgpu::TextureDescriptor {
                mip_level_count: mips.len() as u32,
                usage: wgpu::TextureUsages::TEXTURE_BINDING,
                ..describe(*size, *format)
            };
            context.counters.add_upload(mips.iter().map(Vec::len).sum());
            let order = wgpu::util::TextureDataOrder::LayerMajor;
            wgpu::util::DeviceExt::create_texture_with_data(
                &context.device,
                &context.queue,
                &descriptor,
                order,
                &mips.concat(),
            )
            .create_view(&Default::default())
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
        // Vulkan's recipe for no mipmaps. A clamp of 0 would always choose the magnification filter.
        lod_max_clamp: if sampling.mipmaps.is_some() { defaults.lod_max_clamp } else { 0.25 },
        anisotropy_clamp: if is_trilinear && !is_software { 8 } else { 1 },
        ..defaults
    }
}
