//! Blend shape groups as expressions.

use serde_json::{Value, json};

use super::items;
use super::materials::{COLORS, linear, uv_transform};
use crate::document::upgrade::file::index;

/// Each preset's name in 0.x and in 1.0.
pub(crate) const PRESETS: [(&str, &str); 17] = [
    ("a", "aa"),
    ("i", "ih"),
    ("u", "ou"),
    ("e", "ee"),
    ("o", "oh"),
    ("joy", "happy"),
    ("angry", "angry"),
    ("sorrow", "sad"),
    ("fun", "relaxed"),
    ("blink", "blink"),
    ("blink_l", "blinkLeft"),
    ("blink_r", "blinkRight"),
    ("lookup", "lookUp"),
    ("lookdown", "lookDown"),
    ("lookleft", "lookLeft"),
    ("lookright", "lookRight"),
    ("neutral", "neutral"),
];

/// The offset and then the scale that a bind leads to. Its `target` has the scale first. A property that ends in `_S`
/// moves only u, and one in `_T` only v; the other keeps the material's `own`.
fn bound_uv(property: &Value, target: &Value, own: &Value) -> [Option<f64>; 4] {
    let moves = [property != "_MainTex_ST_T", property != "_MainTex_ST_S"];
    std::array::from_fn(|at| if moves[at % 2] { target[(at + 2) % 4].as_f64() } else { own[at].as_f64() })
}

/// `old` is the whole extension, and `users` are the nodes of each mesh.
pub(super) fn convert(old: &Value, users: &[Vec<usize>], materials: &Value) -> Value {
    let mut all = json!({ "preset": {}, "custom": {} });
    for group in items(&old["blendShapeMaster"]["blendShapeGroups"]) {
        let preset = PRESETS
            .iter()
            .find(|(old, _)| group["presetName"].as_str().is_some_and(|name| name.eq_ignore_ascii_case(old)));
        let (kind, name) = match (preset, group["name"].as_str()) {
            (Some((_, name)), _) if all["preset"].get(name).is_none() => ("preset", *name),
            (_, Some(name)) => ("custom", name),
            _ => continue,
        };
        let morphs = items(&group["binds"]).flat_map(|bind| {
            let nodes = index(&bind["mesh"]).and_then(|mesh| users.get(mesh)).into_iter().flatten();
            let weight = bind["weight"].as_f64().unwrap_or(0.0) / 100.0;
            nodes.map(move |node| json!({ "node": node, "index": bind["index"], "weight": weight }))
        });
        let (mut colors, mut transforms) = (Vec::new(), Vec::new());
        for bind in items(&group["materialValues"]) {
            let Some(material) = items(materials).position(|it| it["name"] == bind["materialName"]) else { continue };
            let (property, value) = (&bind["propertyName"], &bind["targetValue"]);
            if let Some((_, kind, ..)) = COLORS.iter().find(|(old, ..)| property == old) {
                colors.push(json!({ "material": material, "type": kind, "targetValue": linear(property, value) }));
            } else if property.as_str().is_some_and(|name| name.starts_with("_MainTex_ST")) {
                let own = &old["materialProperties"][material]["vectorProperties"]["_MainTex"];
                let mut transform = uv_transform(bound_uv(property, value, own));
                transform["material"] = material.into();
                transforms.push(transform);
            }
        }
        all[kind][name] = json!({
            "isBinary": group["isBinary"] == true,
            "morphTargetBinds": morphs.collect::<Value>(),
            "materialColorBinds": colors,
            "textureTransformBinds": transforms,
            "extras": { "name": group["name"] },
        });
    }
    all
}
