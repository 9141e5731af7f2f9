//! EXT_mesh_gpu_instancing.

use glam::{Affine3A, Quat, Vec3, Vec4};

use super::accessors::Accessors;
use crate::document::Object;
use crate::error::Checked;

/// The transform of each instance of a node's mesh, in the node's space; `None` if the mesh is not instanced.
pub(super) fn read(node: &Object, accessors: &mut Accessors) -> Checked<Option<Box<[Affine3A]>>> {
    Ok(node.extension_part("EXT_mesh_gpu_instancing", |extension| read_transforms(extension, accessors))?.flatten())
}

fn read_transforms(extension: &Object, accessors: &mut Accessors) -> Checked<Option<Box<[Affine3A]>>> {
    let attributes = extension.required_object("attributes")?;
    let (mut parts, mut count) = ([const { None }; 3], None);
    for (part, (key, width)) in parts.iter_mut().zip([("TRANSLATION", 3), ("ROTATION", 4), ("SCALE", 3)]) {
        let Some(accessor) = accessors.optional(&attributes, key, &[width])? else { continue };
        match *count.get_or_insert(accessor.count) {
            count if count == accessor.count => *part = Some(accessor),
            count => attributes.ignore(key, format!("has {} elements, but the others have {count}", accessor.count))?,
        }
    }
    let Some(count) = count else { return Ok(None) };
    accessors.claim(extension, "attributes", count.saturating_mul(size_of::<Affine3A>() / 4))?;

    let [translations, rotations, scales] = parts.map(|part| part.map(|accessor| accessor.floats()));
    let vector = |floats: &Option<Vec<f32>>, copy: usize| Some(Vec3::from_slice(&floats.as_ref()?[copy * 3..]));
    let transform = |copy: usize| {
        Affine3A::from_scale_rotation_translation(
            vector(&scales, copy).unwrap_or(Vec3::ONE),
            rotations.as_ref().map_or(Quat::IDENTITY, |floats| {
                Quat::from_vec4(Vec4::from_slice(&floats[copy * 4..]).normalize_or(Vec4::W))
            }),
            vector(&translations, copy).unwrap_or(Vec3::ZERO),
        )
    };
    Ok(Some((0..count).map(transform).collect()))
}
