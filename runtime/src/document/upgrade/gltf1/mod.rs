//! glTF 1.0, with KHR_binary_glTF. Dictionaries become arrays in the file's order, and ids become indices and names.
//!
//! Techniques become KHR_techniques_webgl. KHR_materials_common stays, with indices, for the next upgrade.

mod animations;
mod data;
mod ids;
mod meshes;
mod nodes;
mod shading;

use serde_json::{Map, Value, json};

use self::data::Data;
use self::ids::{Old, filled};
use crate::document::{Document, Object, Report, Sources};
use crate::error::Checked;
use crate::limits::Limits;

/// `asset` was optional then, so a file may show its age only by its dictionaries.
pub(super) fn is_version_1(root: &Object) -> bool {
    match root.get("asset").and_then(|asset| asset.get("version")) {
        Some(Value::String(version)) => version.split('.').next() == Some("1"),
        Some(Value::Number(version)) => version.as_f64().is_some_and(|version| version.trunc() == 1.0),
        _ => ["nodes", "meshes"].iter().any(|key| root.get(key).is_some_and(Value::is_object)),
    }
}

pub(super) fn upgrade(
    document: &Document,
    sources: &mut Sources,
    limits: &Limits,
    report: &Report,
) -> Checked<Map<String, Value>> {
    let old = &Old::read(document.root().reporting_to(report), limits)?;
    let data = &mut Data::read(old, document.blob.as_ref(), sources, limits)?;
    let (nodes, skins) = nodes::nodes_and_skins(old, data)?;
    let mut asset = old.kept(&old.root.object_or_empty("asset")?, None, &["copyright", "generator"])?;
    asset["version"] = "2.0".into();

    let mut root = old.kept(&old.root, None, &[])?;
    let parts = [
        ("asset", asset),
        ("scene", json!(old.link(&old.root, "scene", "scenes")?)),
        ("scenes", old.each("scenes", &[], |scene| Ok(json!({ "nodes": old.links(scene, "nodes", "nodes")? })))?),
        ("nodes", nodes),
        ("skins", skins),
        ("cameras", nodes::cameras(old)?),
        ("meshes", meshes::meshes(old, data)?),
        ("animations", animations::animations(old, data)?),
        ("materials", shading::materials(old)?),
        ("textures", shading::textures(old)?),
        ("samplers", old.each("samplers", &["magFilter", "minFilter", "wrapS", "wrapT"], |_| Ok(json!({})))?),
        ("images", old.each("images", &[], |image| data.place_of(image))?),
    ];
    for (key, part) in parts {
        root[key] = part;
    }
    root["extensions"]["KHR_techniques_webgl"] = shading::techniques(old, data)?;
    root["extensions"]["KHR_materials_common"] = shading::lights(old)?;
    nodes::decompose_animated(&mut root);
    data.write(&mut root)?;
    root["extensionsUsed"] = json!(extensions_used(old, &root)?);
    root["extensions"] = filled(root["extensions"].take());
    Ok(if let Value::Object(root) = filled(root) { root } else { Map::new() })
}

fn extensions_used<'a>(old: &Old<'a>, root: &Value) -> Checked<Vec<&'a str>> {
    let mut used: Vec<&str> = old.root.list("extensionsUsed")?;
    used.retain(|name| *name != "KHR_binary_glTF");
    let is_on_a_material =
        |name: &str| root["materials"].as_array().into_iter().flatten().any(|it| it["extensions"][name].is_object());
    let added = ["KHR_blend", "KHR_materials_common", "KHR_techniques_webgl"].into_iter();
    used.extend(added.filter(|name| is_on_a_material(name) || root["extensions"][name].is_object()));
    used.sort_unstable();
    used.dedup();
    Ok(used)
}
