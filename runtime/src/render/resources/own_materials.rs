//! The materials of one instance that differ from their file's.

use std::sync::Arc;

use super::GpuMaterial;
use super::host_textures::HostTextures;
use super::models::{Models, address};
use super::textures::{Sampled, is_drawn};
use crate::asset::{Material, Model, Sampling, Slot, TextureUse, Wrap};
use crate::render::device::context::Context;
use crate::scene::{InstanceRef, TextureSwap};

pub(super) struct OwnMaterial {
    pub gpu: Arc<GpuMaterial>,
    /// What it was made from. If only factors change, it need not be made again.
    authored: Arc<Material>,
    textures: Vec<(Slot, TextureId)>,
}

#[derive(PartialEq)]
enum TextureId {
    /// By a model's address, and its index there.
    Model(usize, usize),
    Host(wgpu::TextureView),
}

/// Where the texture of a [`TextureUse`] is.
#[derive(Clone, Copy)]
enum Origin<'a> {
    Model(&'a Arc<Model>),
    /// With how the texture that it replaces wraps.
    Host(&'a wgpu::TextureView, [Wrap; 2]),
}

impl OwnMaterial {
    pub fn new(
        context: &Context,
        instance: InstanceRef,
        index: usize,
        models: &mut Models,
        host: &HostTextures,
    ) -> Self {
        let material = &instance.materials[index];
        let has_authored_textures = instance.swaps.textures_of(index).next().is_none()
            && material
                .textures
                .iter()
                .zip(&instance.materials.authored(index).textures)
                .all(|(a, b)| a.texture == b.texture);
        let gpu = match instance.material_origin(index).filter(|_| has_authored_textures) {
            Some((model, index)) => {
                let gpu = models.load(context, model, instance.id, |gpu| gpu.request_material(index));
                gpu.material(Some(index)).copy(context, material)
            }
            None => {
                let upload = |(usage, origin): (TextureUse, Origin)| match origin {
                    Origin::Model(model) => {
                        let gpu = models.load(context, model, instance.id, |gpu| gpu.request_texture(material, &usage));
                        Some((usage, gpu.texture(material, &usage)?.clone()))
                    }
                    Origin::Host(view, wrap) => {
                        let sampler = models.samplers.get(context, Sampling { wrap, ..Sampling::default() });
                        Some((usage, Sampled { view: view.clone(), sampler, is_hosts: true }))
                    }
                };
                let drawn = textures(instance, index, host).filter(|(usage, _)| is_drawn(material, usage.slot));
                let origin = instance.material_origin(index);
                let may_change =
                    |slot| origin.is_some_and(|(model, index)| model.texture_pointers.may_write(index, slot));
                GpuMaterial::new(context, material, &drawn.filter_map(upload).collect::<Vec<_>>(), may_change)
            }
        };
        Self {
            gpu: Arc::new(gpu),
            authored: instance.materials.authored(index).clone(),
            textures: textures(instance, index, host).map(identify).collect(),
        }
    }

    pub fn is_for(&self, instance: InstanceRef, index: usize, host: &HostTextures) -> bool {
        let mut known = self.textures.iter();
        Arc::ptr_eq(&self.authored, instance.materials.authored(index))
            && textures(instance, index, host).all(|texture| known.next() == Some(&identify(texture)))
            && known.next().is_none()
    }
}

fn identify((usage, origin): (TextureUse, Origin)) -> (Slot, TextureId) {
    match origin {
        Origin::Model(model) => (usage.slot, TextureId::Model(address(model), usage.texture)),
        Origin::Host(view, _) => (usage.slot, TextureId::Host(view.clone())),
    }
}

/// Every texture of one of an instance's materials, after its swaps.
fn textures<'a>(
    instance: InstanceRef<'a>,
    index: usize,
    host: &'a HostTextures,
) -> impl Iterator<Item = (TextureUse, Origin<'a>)> {
    let instance = instance.state;
    let material = &instance.materials[index];
    let model = instance.material_origin(index).map_or(&instance.model, |(model, _)| model);
    let added =
        instance.swaps.textures_of(index).map(|(slot, _)| slot).filter(|slot| material.texture(*slot).is_none());
    material.textures.iter().map(|usage| usage.slot).chain(added).filter_map(move |slot| {
        let own = material.texture(slot);
        let usage = own.copied().unwrap_or(TextureUse { slot, texture: 0, uv_set: 0, transform: None });
        match instance.swaps.texture(index, slot) {
            Some(TextureSwap::Asset(source)) => {
                Some((TextureUse { texture: source.index, ..usage }, Origin::Model(source.model(&instance.model))))
            }
            Some(TextureSwap::Host(name)) if let Some(view) = host.get(name) => {
                let wrap = own.map_or([Wrap::Clamp; 2], |own| model.textures[own.texture].sampling.wrap);
                Some((usage, Origin::Host(view, wrap)))
            }
            _ => own.map(|_| (usage, Origin::Model(model))),
        }
    })
}
