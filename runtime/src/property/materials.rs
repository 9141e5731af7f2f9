//! Every material factor, texture and texture transform, from the tables in `asset::material`.

use std::sync::Arc;

use super::ObjectModel;
use crate::asset::{Factor, Slot, TextureTransform};
use crate::scene::TextureSwap;
use crate::value::Packed;

pub(super) fn define(model: &mut ObjectModel) {
    for &factor in Factor::ALL {
        define_factor(model, factor);
    }
    for &slot in Slot::ALL {
        define_texture(model, slot);
        define_transform(model, slot, "offset", |transform| &mut transform.offset);
        define_transform(model, slot, "rotation", |transform| &mut transform.rotation);
        define_transform(model, slot, "scale", |transform| &mut transform.scale);
    }
    model.read_only("/materials/{}/doubleSided", |instance, [material, ..]| {
        Some(instance.materials.get(material)?.is_double_sided)
    });
    define_variant(model);
}

/// The index of the chosen KHR_materials_variants variant, or -1 for none. No specification has a pointer for it, so
/// this is the Khronos authoring tool's.
fn define_variant(model: &mut ObjectModel) {
    model.computed(
        "/KHR_materials_variants/variant",
        |instance, _| {
            let has_variants = !instance.model.variant_names.is_empty();
            has_variants.then(|| instance.variant.map_or(-1, |variant| variant as i32))
        },
        |instance, _, variant| {
            let count = instance.model.variant_names.len();
            if count == 0 || !(-1..count as i32).contains(&variant) {
                return None;
            }
            instance.set_variant(usize::try_from(variant).ok());
            Some(())
        },
    );
}

fn define_factor(model: &mut ObjectModel, factor: Factor) {
    let width = factor.value_type().width();
    model.untyped(
        &format!("/materials/{{}}/{}", factor.path()),
        factor.value_type(),
        Box::new(move |instance, [material, ..], words| {
            let material = instance.materials.get(material).filter(|material| material.defines(factor))?;
            words[..width].copy_from_slice(bytemuck::cast_slice(&material[factor].as_ref()[..width]));
            Some(())
        }),
        Some(Box::new(move |instance, [material, ..], words| {
            // An authored index of refraction of 0 selects a mode, which cannot be left.
            if factor == Factor::Ior
                && material < instance.materials.len()
                && instance.materials.authored(material)[factor].x == 0.0
            {
                return Some(());
            }
            let material = instance.material_mut(material).filter(|material| material.defines(factor))?;
            material[factor].as_mut()[..width].copy_from_slice(bytemuck::cast_slice(&words[..width]));
            Some(())
        })),
    );
}

/// Which texture of the material's file a slot has, or -1 if the host has put one from elsewhere in it.
/// KHR_character_expression_texture animates it.
fn define_texture(model: &mut ObjectModel, slot: Slot) {
    model.computed(
        &format!("/materials/{{}}/{}/index", slot.path()),
        move |instance, [material, ..]| {
            let (origin, _) = instance.material_origin(material)?;
            match instance.swaps.texture(material, slot) {
                None => i32::try_from(instance.materials[material].texture(slot)?.texture).ok(),
                Some(TextureSwap::Asset(source)) if Arc::ptr_eq(source.model(&instance.model), origin) => {
                    i32::try_from(source.index).ok()
                }
                Some(_) => Some(-1),
            }
        },
        move |instance, [material, ..], texture| {
            let count = instance.material_origin(material)?.0.textures.len();
            let texture = usize::try_from(texture).ok().filter(|texture| *texture < count)?;
            instance.materials[material].texture(slot)?;
            if instance.swaps.texture(material, slot).is_some() {
                instance.swap_texture(material, slot, None);
            }
            instance.material_mut(material)?.texture_mut(slot)?.texture = texture;
            Some(())
        },
    );
}

fn define_transform<T: Packed>(
    model: &mut ObjectModel,
    slot: Slot,
    name: &str,
    field: fn(&mut TextureTransform) -> &mut T,
) {
    model.mutable(
        &format!("/materials/{{}}/{}/extensions/KHR_texture_transform/{name}", slot.path()),
        move |instance, [material, ..]| {
            Some(*field(&mut { instance.materials.get(material)?.texture(slot)?.transform? }))
        },
        move |instance, [material, ..]| {
            instance.material_mut(material)?.texture_mut(slot)?.transform.as_mut().map(field)
        },
    );
}
