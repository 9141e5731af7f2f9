//! What the specification forbids, and yet plays just as the clean form would. Only a strict load looks for it.

use glam::DQuat;
use serde_json::Value;

use super::{Factor, Model};
use crate::document::Object;
use crate::error::{Checked, Diagnostic};

/// Room for numbers that were written with few digits, and weights that were stored in few bits.
const ROTATION_TOLERANCE: f64 = 0.005;
const WEIGHT_TOLERANCE: f32 = 0.001;

/// The core specification's own properties. Others, and what is in `extensions` and `extras`, have rules of their own.
const CORE: [&str; 17] = [
    "accessors",
    "animations",
    "asset",
    "buffers",
    "bufferViews",
    "cameras",
    "extensionsRequired",
    "extensionsUsed",
    "images",
    "materials",
    "meshes",
    "nodes",
    "samplers",
    "scene",
    "scenes",
    "skins",
    "textures",
];

pub(super) fn check(root: &Object, model: &Model) -> Checked<()> {
    for key in root.keys().filter(|key| CORE.contains(key)) {
        if let Some((path, rule)) = find_blank(root.get(key).unwrap_or(&Value::Null)) {
            return Err(Diagnostic::new(format!("/{key}{path}"), rule));
        }
    }
    for node in root.objects("nodes")? {
        if node.optional::<DQuat>("rotation")?.is_some_and(|it| (it.length() - 1.0).abs() > ROTATION_TOLERANCE) {
            return Err(node.error("rotation", "must be a unit quaternion"));
        }
    }
    check_accessors(root, model)?;
    check_materials(model)?;
    for (object, image) in root.objects("images")?.iter().zip(&model.images) {
        check_image(object, image.bytes.as_deref())?;
    }
    Ok(())
}

/// The path to a `null` or an empty array, and the rule that it breaks.
fn find_blank(value: &Value) -> Option<(String, &'static str)> {
    let below =
        |key: &dyn std::fmt::Display, value| find_blank(value).map(|(path, rule)| (format!("/{key}{path}"), rule));
    match value {
        Value::Null => Some((String::new(), "must not be null; leave it out instead")),
        Value::Array(elements) if elements.is_empty() => {
            Some((String::new(), "must not be empty; leave it out instead"))
        }
        Value::Array(elements) => elements.iter().zip(0..).find_map(|(element, index)| below(&index, element)),
        Value::Object(fields) => {
            let is_free = |key: &str, value: &Value| key == "extras" || key == "extensions" && !value.is_null();
            fields.iter().filter(|(key, value)| !is_free(key, value)).find_map(|(key, value)| below(key, value))
        }
        _ => None,
    }
}

fn check_accessors(root: &Object, model: &Model) -> Checked<()> {
    let accessors = root.objects("accessors")?;
    let needs_bounds = |user: &Object, key: &str| match user.index(key, accessors.len())?.map(|index| &accessors[index])
    {
        Some(it) if !(it.has("min") && it.has("max")) => {
            Err(it.fault(format!("needs min and max, since {} uses it", user.pointer_to(key))))
        }
        _ => Ok(()),
    };
    let mut is_checked = vec![false; model.vertex_sets.len()];
    for (object, mesh) in root.objects("meshes")?.iter().zip(&model.meshes) {
        for (object, primitive) in object.objects("primitives")?.iter().zip(&mesh.primitives) {
            let attributes = object.required_object("attributes")?;
            for holder in object.objects("targets")?.iter().chain([&attributes]) {
                needs_bounds(holder, "POSITION")?;
            }
            let Some(set) = primitive.vertices.filter(|set| !is_checked[*set]) else { continue };
            is_checked[set] = true;
            if model.vertex_sets[set].worst_weight_error() > WEIGHT_TOLERANCE {
                return Err(attributes.error("WEIGHTS_0", "each vertex's weights must add up to 1"));
            }
        }
    }
    let check_inputs = |animation: &Object| animation.each("samplers", |sampler| needs_bounds(sampler, "input"));
    root.each("animations", check_inputs).map(drop)
}

fn check_materials(model: &Model) -> Checked<()> {
    let may_be_negative = |it: &Factor| {
        it.path().contains("VRMC")
            || [Factor::AnisotropyRotation, Factor::NormalScale, Factor::ClearcoatNormalScale].contains(it)
    };
    for (index, material) in model.materials.iter().enumerate() {
        if let Some(factor) = Factor::ALL.iter().find(|it| material[**it].min_element() < 0.0 && !may_be_negative(it)) {
            return Err(Diagnostic::new(format!("/materials/{index}/{}", factor.path()), "must not be negative"));
        }
    }
    Ok(())
}

fn check_image(image: &Object, bytes: Option<&[u8]>) -> Checked<()> {
    match (image.optional::<&str>("mimeType")?, bytes.and_then(super::texture::media_type)) {
        (None, _) if image.has("bufferView") => Err(image.missing("mimeType")),
        (Some(stated), Some(actual)) if stated != actual => {
            Err(image.error("mimeType", format!("is {stated}, but the data is {actual}")))
        }
        _ => Ok(()),
    }
}
