//! EXT_mesh_gpu_instancing.

use glam::{Affine3A, Quat, Vec3, Vec4};

use super::accessor::Accessors;
use crate::document::Object;
use crate::error::Checked;

/// Where each copy of a node's mesh stands in the node's space; `None` if the mesh is drawn just once.
pub(super) fn read(node: &Object, accessors: &mut Accessors) -> Checked<Option<Box<[Affine3A]>>> {
    let Some(extension) = node.extension("EXT_mesh_gpu_instancing")? else { return Ok(None) };
    let attributes = extension.required_object("attributes")?;
    let mut get = |key, width| accessors.get(&attributes, key, &[width]);
    let parts = [get("TRANSLATION", 3)?, get("ROTATION", 4)?, get("SCALE", 3)?];
    let Some(count) = parts.iter().flatten().map(|part| part.count).next() else { return Ok(None) };
    if parts.iter().flatten().any(|part| part.count != count) {
        return Err(attributes.fault("its accessors must all have the same count"));
    }
    accessors.claim(&extension, "attributes", count.saturating_mul(size_of::<Affine3A>() / 4))?;

    let [translations, rotations, scales] = parts.map(|part| part.map(|accessor| accessor.floats()));
    let vector = |floats: &Option<Vec<f32>>, copy: usize| Some(Vec3::from_slice(&floats.as_ref()?[copy * 3..]));
    let place = |copy: usize| {
        Affine3A::from_scale_rotation_translation(
            vector(&scales, copy).unwrap_or(Vec3::ONE),
            rotations.as_ref().map_or(Quat::IDENTITY, |floats| {
                Quat::from_vec4(Vec4::from_slice(&floats[copy * 4..]).normalize_or(Vec4::W))
            }),
            vector(&translations, copy).unwrap_or(Vec3::ZERO),
        )
    };
    Ok(Some((0..count).map(place).collect()))
}
