//! Unity's MToon properties as VRMC_materials_mtoon, and its unlit shaders as KHR_materials_unlit.

use std::f64::consts::TAU;

use serde_json::{Value, json};

use super::items;
use crate::document::upgrade::file::{File, index};

const MTOON: &str = "VRMC_materials_mtoon";
const UNLIT: &str = "KHR_materials_unlit";
const CORE: &str = "pbrMetallicRoughness";

/// Each with its alpha mode.
const UNLIT_SHADERS: [(&str, &str); 4] = [
    ("VRM/UnlitTexture", "OPAQUE"),
    ("VRM/UnlitCutout", "MASK"),
    ("VRM/UnlitTransparent", "BLEND"),
    ("VRM/UnlitTransparentZWrite", "BLEND"),
];

/// Values of Unity's `_CullMode`.
const CULL_OFF: f64 = 0.0;
const CULL_FRONT: f64 = 1.0;
const CULL_BACK: f64 = 2.0;

/// Unity's name, an expression's name for it, and the object and the key that hold it now.
pub(super) const COLORS: [(&str, &str, &str, &str); 5] = [
    ("_Color", "color", CORE, "baseColorFactor"),
    ("_EmissionColor", "emissionColor", "", "emissiveFactor"),
    ("_ShadeColor", "shadeColor", MTOON, "shadeColorFactor"),
    ("_RimColor", "rimColor", MTOON, "parametricRimColorFactor"),
    ("_OutlineColor", "outlineColor", MTOON, "outlineColorFactor"),
];

const TEXTURES: [(&str, &str, &str); 8] = [
    ("_MainTex", CORE, "baseColorTexture"),
    ("_BumpMap", "", "normalTexture"),
    ("_EmissionMap", "", "emissiveTexture"),
    ("_ShadeTexture", MTOON, "shadeMultiplyTexture"),
    ("_SphereAdd", MTOON, "matcapTexture"),
    ("_RimTexture", MTOON, "rimMultiplyTexture"),
    ("_OutlineWidthTexture", MTOON, "outlineWidthMultiplyTexture"),
    ("_UvAnimMaskTexture", MTOON, "uvAnimationMaskTexture"),
];

/// Unity's colours are sRGB, but for emission.
pub(super) fn linear(property: &Value, color: &Value) -> [f64; 4] {
    std::array::from_fn(|channel| match color[channel].as_f64().unwrap_or(1.0) {
        value if channel == 3 || property == "_EmissionColor" => value,
        value => crate::math::srgb_to_linear(value),
    })
}

/// From Unity's offset and scale, for which v runs up.
pub(super) fn uv_transform([x, y, width, height]: [Option<f64>; 4]) -> Value {
    let scale = [width, height].map(|side| side.unwrap_or(1.0));
    json!({ "offset": [x.unwrap_or(0.0), 1.0 - scale[1] - y.unwrap_or(0.0)], "scale": scale })
}

pub(super) fn convert(file: &mut File, properties: &Value) {
    let is_toon = |old: &&Value| old["shader"] == "VRM/MToon";
    let queue = |old: &Value| old["renderQueue"].as_f64().unwrap_or(0.0) as i64;
    let queues: std::collections::BTreeSet<_> = items(properties).filter(is_toon).map(queue).collect();
    let Some(materials) = file.root.get_mut("materials").and_then(Value::as_array_mut) else { return };
    let mut has_unlit = false;
    for (material, old) in materials.iter_mut().zip(items(properties)) {
        if is_toon(&old) {
            *material = toon(&material["name"], old, queues.range(..queue(old)).take(100).count());
        } else if let Some((_, alpha_mode)) = UNLIT_SHADERS.into_iter().find(|(shader, _)| old["shader"] == *shader) {
            *material = unlit(material, old, alpha_mode);
            has_unlit = true;
        }
    }
    if has_unlit {
        file.declare(UNLIT);
    }
    if !queues.is_empty() {
        file.declare(MTOON);
    }
}

/// A reference to one of a material's textures. All of them take the offset and scale of its main one.
fn texture_info(old: &Value, property: &str) -> Option<Value> {
    let texture = index(&old["textureProperties"][property])?;
    let transform = uv_transform([0, 1, 2, 3].map(|at| old["vectorProperties"]["_MainTex"][at].as_f64()));
    Some(json!({ "index": texture, "extensions": { "KHR_texture_transform": transform } }))
}

/// What Unity's properties leave out is taken from `fallback`, the file's glTF material.
fn unlit(fallback: &Value, old: &Value, alpha_mode: &str) -> Value {
    let color = old["vectorProperties"].get("_Color").map(|color| json!(linear(&"_Color".into(), color)));
    let cutoff = old["floatProperties"]["_Cutoff"].as_f64().or(fallback["alphaCutoff"].as_f64());
    let mut material = json!({
        "alphaMode": alpha_mode,
        "alphaCutoff": cutoff.unwrap_or(0.5),
        "doubleSided": fallback["doubleSided"] == true,
        CORE: { "metallicFactor": 0 },
        "extensions": { UNLIT: {} },
    });
    if let Some(name) = fallback.get("name") {
        material["name"] = name.clone();
    }
    for (key, value) in [("baseColorFactor", color), ("baseColorTexture", texture_info(old, "_MainTex"))] {
        if let Some(value) = value.or_else(|| fallback[CORE].get(key).cloned()) {
            material[CORE][key] = value;
        }
    }
    material
}

/// `rank` is the place of its render queue among the file's.
fn toon(name: &Value, old: &Value, rank: usize) -> Value {
    let number = |key: &str, default: f64| old["floatProperties"][key].as_f64().unwrap_or(default);
    let (shift, blend) = (number("_ShadeShift", 0.0), number("_BlendMode", 0.0) as usize);
    // The old ramp ran from the shift up, and the new one lies about its middle.
    let top = 1.0 + (shift - 1.0) * number("_ShadeToony", 0.9);
    let outline = number("_OutlineWidthMode", 0.0) as usize;
    let mut parts = json!({
        "": {
            "name": name,
            "alphaMode": (["OPAQUE", "MASK", "BLEND"][blend.min(2)]),
            "alphaCutoff": number("_Cutoff", 0.5),
            "doubleSided": number("_CullMode", CULL_BACK) == CULL_OFF,
        },
        CORE: { "metallicFactor": 0 },
        MTOON: {
            "transparentWithZWrite": blend == 3,
            "renderQueueOffsetNumber": rank,
            "shadingShiftFactor": -(top + shift) / 2.0,
            "shadingToonyFactor": 1.0 - (top - shift) / 2.0,
            "giEqualizationFactor": 1.0 - number("_IndirectLightIntensity", 0.1),
            "rimLightingMixFactor": number("_RimLightingMix", 0.0),
            "parametricRimFresnelPowerFactor": number("_RimFresnelPower", 1.0),
            "parametricRimLiftFactor": number("_RimLift", 0.0),
            "outlineWidthMode": (["none", "worldCoordinates", "screenCoordinates"][outline.min(2)]),
            // Centimetres, or hundredths of half the picture's height.
            "outlineWidthFactor": number("_OutlineWidth", 0.0) * if outline == 2 { 0.005 } else { 0.01 },
            "outlineLightingMixFactor": number("_OutlineColorMode", 0.0) * number("_OutlineLightingMix", 1.0),
            "uvAnimationScrollXSpeedFactor": number("_UvAnimScrollX", 0.0),
            "uvAnimationScrollYSpeedFactor": -number("_UvAnimScrollY", 0.0),
            "uvAnimationRotationSpeedFactor": number("_UvAnimRotation", 0.0) * TAU,
        },
    });
    // VRM 1.0 has no such mode.
    if number("_CullMode", CULL_BACK) == CULL_FRONT {
        parts[MTOON]["extras"] = json!({ "cullFront": true });
    }
    for (property, _, holder, key) in COLORS {
        if let Some(color) = old["vectorProperties"].get(property) {
            parts[holder][key] = json!(linear(&property.into(), color)[..if holder == CORE { 4 } else { 3 }]);
        }
    }
    for (property, holder, key) in TEXTURES {
        if let Some(texture) = texture_info(old, property) {
            parts[holder][key] = texture;
            if key == "normalTexture" {
                parts[holder][key]["scale"] = number("_BumpScale", 1.0).into();
            }
        }
    }
    let mut material = parts[""].take();
    (material[CORE], material["extensions"]) = (parts[CORE].take(), json!({ MTOON: parts[MTOON] }));
    material
}
