//! Materials on the GPU: bind group 1.

use std::sync::Mutex;

use glam::{DVec4, Vec4};
use wgpu::{BindingResource, BufferUsages};

use super::Layouts;
use super::textures::ModelTextures;
use crate::asset::{Factor, Material, Slot, TextureTransform, TextureUse};
use crate::render::gpu::Context;
use crate::render::variant::{MaterialVariant, SampledTexture};

pub(super) const DRAWN_SLOTS: [Slot; 5] =
    [Slot::BaseColor, Slot::MetallicRoughness, Slot::Normal, Slot::Occlusion, Slot::Emissive];

/// The textures of a material that its shader reads.
pub(super) fn drawn_textures(material: &Material) -> impl Iterator<Item = &TextureUse> {
    let slots = if material.is_unlit { &[Slot::BaseColor][..] } else { &DRAWN_SLOTS };
    material.textures.iter().filter(|texture| slots.contains(&texture.slot))
}

/// Every factor, then two rows of a UV transform for each texture.
type Uniform = [Vec4; Factor::ALL.len() + 2 * Slot::ALL.len()];

pub(in crate::render) struct GpuMaterial {
    pub variant: MaterialVariant,
    pub is_double_sided: bool,
    pub bindings: wgpu::BindGroup,
    buffer: wgpu::Buffer,
    /// What the buffer holds.
    uploaded: Mutex<Uniform>,
}

impl GpuMaterial {
    pub(super) fn new(context: &Context, layouts: &Layouts, material: &Material, textures: &ModelTextures) -> Self {
        // Leaving out a texture that failed to load makes it white, or for normals flat.
        let loaded: Vec<_> = drawn_textures(material).filter_map(|usage| Some((usage, textures.get(usage)?))).collect();
        let sampled = loaded.iter().map(|(usage, _)| SampledTexture {
            slot: usage.slot,
            uv_set: usage.uv_set,
            is_transformed: usage.transform.is_some(),
        });
        let variant = MaterialVariant {
            textures: sampled.collect(),
            alpha_mode: material.alpha_mode,
            is_unlit: material.is_unlit,
        };

        let uniform = pack(material, &variant);
        let buffer =
            context.buffer("material", BufferUsages::UNIFORM | BufferUsages::COPY_DST, bytemuck::cast_slice(&uniform));
        let pairs = loaded
            .iter()
            .flat_map(|(_, (view, sampler))| [BindingResource::TextureView(view), BindingResource::Sampler(sampler)]);
        let bindings =
            context.bind(&layouts.materials[loaded.len()], [buffer.as_entire_binding()].into_iter().chain(pairs));
        Self { variant, is_double_sided: material.is_double_sided, bindings, buffer, uploaded: Mutex::new(uniform) }
    }

    pub(super) fn update(&self, context: &Context, encoder: &mut wgpu::CommandEncoder, material: &Material) {
        let uniform = pack(material, &self.variant);
        if let Ok(mut uploaded) = self.uploaded.lock()
            && std::mem::replace(&mut *uploaded, uniform) != uniform
        {
            context.write(encoder, &self.buffer, bytemuck::cast_slice(&uniform));
        }
    }
}

fn pack(material: &Material, variant: &MaterialVariant) -> Uniform {
    let factors = Factor::ALL.iter().map(|factor| material[*factor]);
    let transforms = variant.textures.iter().flat_map(|texture| {
        material.texture(texture.slot).and_then(|usage| usage.transform).map_or([DVec4::ZERO; 2], rows)
    });
    let mut uniform: Uniform = bytemuck::Zeroable::zeroed();
    for (packed, vector) in uniform.iter_mut().zip(factors.chain(transforms)) {
        // A NaN from a graph would spread to every pixel that blends or blurs with this one.
        *packed = Vec4::select(vector.as_vec4().is_nan_mask(), Vec4::ZERO, vector.as_vec4());
    }
    uniform
}

/// Scale, then rotation, then offset. With v pointing down, this turns the UVs counter-clockwise.
fn rows(TextureTransform { offset, rotation, scale }: TextureTransform) -> [DVec4; 2] {
    let (sine, cosine) = rotation.sin_cos();
    [
        DVec4::new(cosine * scale.x, sine * scale.y, offset.x, 0.0),
        DVec4::new(-sine * scale.x, cosine * scale.y, offset.y, 0.0),
    ]
}
