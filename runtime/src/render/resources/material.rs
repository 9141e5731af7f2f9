//! Materials on the GPU: bind group 1.

use std::sync::{Arc, Mutex, PoisonError};

use glam::{DVec4, Vec4};
use wgpu::BufferUsages;

use super::texture_set::TextureSet;
use super::textures::Sampled;
use crate::asset::{Factor, Material, Slot, TextureTransform, TextureUse};
use crate::render::device::context::Context;
use crate::render::pipelines::variant::MaterialVariant;

/// Every factor, then two rows of a UV transform for each texture.
type Uniform = [Vec4; Factor::ALL.len() + 2 * Slot::ALL.len()];

pub(in crate::render) struct GpuMaterial {
    pub variant: MaterialVariant,
    pub bindings: wgpu::BindGroup,
    textures: Arc<TextureSet>,
    buffer: wgpu::Buffer,
    /// What the buffer holds.
    uploaded: Mutex<Uniform>,
}

impl GpuMaterial {
    /// `may_change` tells the slots whose textures pointers choose.
    pub(super) fn new(
        context: &Context,
        material: &Material,
        textures: &[(TextureUse, Sampled)],
        may_change: impl Fn(Slot) -> bool,
    ) -> Self {
        Self::with_textures(context, material, Arc::new(TextureSet::new(context, textures, may_change)))
    }

    /// One with the same textures and numbers of its own.
    pub(super) fn copy(&self, context: &Context, material: &Material) -> Self {
        Self::with_textures(context, material, self.textures.clone())
    }

    fn with_textures(context: &Context, material: &Material, textures: Arc<TextureSet>) -> Self {
        let variant = MaterialVariant::new(material, textures.sampled.clone(), textures.shape());
        let uniform = pack(material, &variant);
        let buffer =
            context.buffer("material", BufferUsages::UNIFORM | BufferUsages::COPY_DST, bytemuck::cast_slice(&uniform));
        let resources = [buffer.as_entire_binding()].into_iter().chain(textures.resources());
        let bindings = context.bind(&variant.bindings.layout(context), resources);
        Self { variant, bindings, textures, buffer, uploaded: Mutex::new(uniform) }
    }

    /// Returns whether its numbers differ from before.
    pub(super) fn update(&self, context: &Context, encoder: &mut wgpu::CommandEncoder, material: &Material) -> bool {
        let uniform = pack(material, &self.variant);
        let mut uploaded = self.uploaded.lock().unwrap_or_else(PoisonError::into_inner);
        if *uploaded == uniform {
            return false;
        }
        *uploaded = uniform;
        context.write(encoder, &self.buffer, bytemuck::cast_slice(&uniform));
        true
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
        *packed = Vec4::from(
            vector.to_array().map(|number| if number.is_nan() { 0.0 } else { number.clamp(-1e30, 1e30) as f32 }),
        );
    }
    uniform
}

fn rows(transform: TextureTransform) -> [DVec4; 2] {
    [0, 1].map(|row| transform.matrix().row(row).extend(transform.offset[row]).extend(0.0))
}
