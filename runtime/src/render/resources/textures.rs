//! Decodes a model's images, in parallel, and uploads them with mipmaps.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::io::Cursor;

use image::{DynamicImage, ImageReader, RgbaImage};
use rayon::prelude::*;
use wgpu::TextureFormat;

use super::material::drawn_textures;
use crate::asset::{Filter, Model, Sampling, TextureUse, Wrap};
use crate::error::Diagnostic;
use crate::render::gpu::{Context, texture_descriptor};
use crate::render::mipmaps::Mipmapper;

/// A texture's index, and whether it is read as sRGB.
type TextureKey = (usize, bool);

#[derive(Default)]
pub(super) struct ModelTextures(HashMap<TextureKey, (wgpu::TextureView, wgpu::Sampler)>);

impl ModelTextures {
    pub fn get(&self, usage: &TextureUse) -> Option<&(wgpu::TextureView, wgpu::Sampler)> {
        self.0.get(&(usage.texture, usage.slot.is_srgb()))
    }
}

#[derive(Default)]
pub(super) struct TextureLoader {
    mipmapper: Mipmapper,
    samplers: HashMap<Sampling, wgpu::Sampler>,
}

impl TextureLoader {
    /// Loads the textures that the model's primitives are drawn with, and no others.
    pub fn load(&mut self, context: &Context, model: &Model, warnings: &mut Vec<Diagnostic>) -> ModelTextures {
        let materials: BTreeSet<usize> =
            model.meshes.iter().flat_map(|mesh| &mesh.primitives).filter_map(|primitive| primitive.material).collect();
        let usages = materials.into_iter().flat_map(|material| drawn_textures(&model.materials[material]));
        let mut missing: BTreeSet<TextureKey> = usages.map(|usage| (usage.texture, usage.slot.is_srgb())).collect();

        let mut textures = ModelTextures::default();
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
                let max_side = context.device.limits().max_texture_dimension_2d;
                let decode =
                    |(image, _): &(usize, _)| model.images[*image].bytes.as_ref().map(|bytes| decode(bytes, max_side));
                for ((image, keys), decoded) in group.iter().zip(group.par_iter().map(decode).collect::<Vec<_>>()) {
                    match decoded {
                        Some(Ok(pixels)) => self.upload(context, model, &pixels, keys, &mut textures),
                        Some(Err(error)) => warnings
                            .push(Diagnostic::new(format!("/images/{image}"), format!("cannot be decoded: {error}"))),
                        // Loading has already warned that it is missing.
                        None => {}
                    }
                }
            }
            missing.retain(|key| !textures.0.contains_key(key));
        }
        textures
    }

    fn upload(
        &mut self,
        context: &Context,
        model: &Model,
        pixels: &RgbaImage,
        users: &[TextureKey],
        textures: &mut ModelTextures,
    ) {
        let mut encoder = context.device.create_command_encoder(&Default::default());
        let mut views = [None, None];
        for &(texture, is_srgb) in users {
            let view = views[usize::from(is_srgb)].get_or_insert_with(|| {
                let format = if is_srgb { TextureFormat::Rgba8UnormSrgb } else { TextureFormat::Rgba8Unorm };
                let plain = texture_descriptor("image", pixels.dimensions().into(), format);
                let view = context.texture(&wgpu::TextureDescriptor {
                    mip_level_count: plain.size.max_mips(plain.dimension),
                    ..plain
                });
                context.write_texture(view.texture(), pixels);
                self.mipmapper.fill(context, &mut encoder, view.texture());
                view
            });
            let sampling = model.textures[texture].sampling;
            let sampler =
                self.samplers.entry(sampling).or_insert_with(|| context.device.create_sampler(&describe(sampling)));
            textures.0.insert((texture, is_srgb), (view.clone(), sampler.clone()));
        }
        context.queue.submit([encoder.finish()]);
    }
}

/// The format comes from the bytes, since files get `mimeType` wrong.
fn decode(bytes: &[u8], max_side: u32) -> Result<RgbaImage, image::ImageError> {
    // Room for 16384 × 16384 at 16 bits a channel.
    const MAX_DECODED_BYTES: u64 = 2 << 30;
    let mut reader = ImageReader::new(Cursor::new(bytes)).with_guessed_format()?;
    let mut limits = image::Limits::default();
    limits.max_alloc = Some(MAX_DECODED_BYTES);
    reader.limits(limits);
    let image: DynamicImage = reader.decode()?;
    if image.width().min(image.height()) == 0 {
        return Err(std::io::Error::other("it has no pixels").into());
    }
    let fits = image.width().max(image.height()) <= max_side;
    Ok(if fits { image } else { image.resize(max_side, max_side, image::imageops::FilterType::Triangle) }.into_rgba8())
}

fn describe(sampling: Sampling) -> wgpu::SamplerDescriptor<'static> {
    let filter = |filter| if filter == Filter::Linear { wgpu::FilterMode::Linear } else { wgpu::FilterMode::Nearest };
    let [address_mode_u, address_mode_v] = sampling.wrap.map(|wrap| match wrap {
        Wrap::Repeat => wgpu::AddressMode::Repeat,
        Wrap::Mirror => wgpu::AddressMode::MirrorRepeat,
        Wrap::Clamp => wgpu::AddressMode::ClampToEdge,
    });
    let defaults = wgpu::SamplerDescriptor::default();
    wgpu::SamplerDescriptor {
        address_mode_u,
        address_mode_v,
        mag_filter: filter(sampling.magnify),
        min_filter: filter(sampling.minify),
        mipmap_filter: if sampling.mipmaps == Some(Filter::Linear) {
            wgpu::MipmapFilterMode::Linear
        } else {
            wgpu::MipmapFilterMode::Nearest
        },
        // Vulkan's recipe for no mipmaps. A clamp of 0 would always choose the magnification filter.
        lod_max_clamp: if sampling.mipmaps.is_some() { defaults.lod_max_clamp } else { 0.25 },
        ..defaults
    }
}
