//! Meshes, and the names of their attributes.

use serde_json::{Value, json};

use super::data::{Data, Role};
use super::ids::{Old, filled};
use crate::document::Object;
use crate::error::Checked;

/// A semantic as 2.0 spells it: with its set's number, or with an underscore if it is the application's own.
pub(super) fn semantic(old: &str) -> String {
    let (name, set) = old.rsplit_once('_').filter(|(_, set)| set.parse::<u8>().is_ok()).unwrap_or((old, "0"));
    match name {
        "POSITION" | "NORMAL" if set == "0" => name.to_owned(),
        "TEXCOORD" | "COLOR" => format!("{name}_{set}"),
        "JOINT" | "WEIGHT" => format!("{name}S_{set}"),
        _ => format!("_{}", old.trim_start_matches('_')),
    }
}

pub(super) fn meshes(old: &Old, data: &mut Data) -> Checked<Value> {
    old.each("meshes", &[], |mesh| {
        let primitives = mesh.parts("primitives", |it| primitive(it, old, data))?;
        Ok(json!({ "primitives": primitives.into_iter().flatten().collect::<Value>() }))
    })
}

fn primitive(primitive: &Object, old: &Old, data: &mut Data) -> Checked<Value> {
    let mut new = old.kept(primitive, None, &["mode"])?;
    new["indices"] =
        primitive.has("indices").then(|| data.accessor(primitive, "indices", Role::Indices)).transpose()?.into();
    new["material"] = old.link(primitive, "material", "materials")?.into();
    let (mut new, attributes) = (filled(new), primitive.object_or_empty("attributes")?);
    new["attributes"] = json!({});
    for key in attributes.keys().filter(|key| attributes.has(key)) {
        let name = semantic(key);
        let role = match name.split('_').next() {
            Some("POSITION") => Role::Positions,
            Some("JOINTS") => Role::Joints,
            Some("WEIGHTS") => Role::Weights,
            Some("COLOR") => Role::Colors,
            _ => Role::Attribute,
        };
        if let Some(accessor) = attributes.property(key, || data.accessor(&attributes, key, role))? {
            new["attributes"][name] = accessor.into();
        }
    }
    Ok(new)
}
