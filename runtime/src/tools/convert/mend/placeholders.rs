//! Valid objects that take the places of invalid ones. Graphs, hosts and unknown extensions may hold indices that
//! cannot be renumbered, so an object of the core is replaced first, and dropped only if that proves safe.

use base64::Engine;
use serde_json::{Value, json};

use crate::tools::convert::references::COLLECTIONS;
use crate::tools::convert::{Package, sweep};
use crate::tools::elements::F32;
use crate::tools::json::push;

/// Lists whose placeholders nothing may use, each before those that it refers to.
const UNUSABLE: [&str; 6] = ["meshes", "skins", "images", "accessors", "bufferViews", "buffers"];

/// Lists whose placeholders do what the player does with an invalid object, which is nothing or the default.
const USABLE: [&str; 7] = ["animations", "cameras", "materials", "nodes", "samplers", "scenes", "textures"];

pub(super) struct Placeholder {
    pub collection: &'static str,
    pub index: usize,
}

impl Placeholder {
    /// `None` for a list that is not one of the core's objects.
    pub fn of(collection: &str, index: usize) -> Option<Self> {
        UNUSABLE.into_iter().chain(USABLE).find(|it| *it == collection).map(|collection| Self { collection, index })
    }
}

pub(super) fn has_no_users(collection: &str) -> bool {
    UNUSABLE.contains(&collection)
}

/// It keeps the name and the extras of the object that it replaces.
pub(super) fn put(json: &mut Value, &Placeholder { collection, index }: &Placeholder) {
    let four_bytes = json!({ "uri": "data:application/octet-stream;base64,AAAAAA==", "byteLength": 4 });
    let mut object = match collection {
        "accessors" => zeros("SCALAR", 1, 1),
        "buffers" => four_bytes,
        "bufferViews" => json!({ "buffer": push(json, "buffers", four_bytes), "byteLength": 4 }),
        "images" => json!({ "uri": one_pixel([255; 3]) }),
        "cameras" => json!({ "type": "perspective", "perspective": { "yfov": 0.8, "znear": 0.01 } }),
        "meshes" => json!({ "primitives": [{ "attributes": still_target(json, 1), "mode": 0 }] }),
        "skins" => json!({ "joints": [push(json, "nodes", json!({}))] }),
        "animations" => {
            let [input, output] = [zeros("SCALAR", 1, 1), zeros("VEC3", 3, 1)].map(|it| push(json, "accessors", it));
            // A channel with no node is ignored.
            json!({ "channels": [{ "sampler": 0, "target": { "path": "scale" } }], "samplers": [{ "input": input, "output": output }] })
        }
        _ => json!({}),
    };
    let Some(old) = json.get_mut(collection).and_then(|list| list.get_mut(index)) else { return };
    for (key, value) in ["name", "extras"].into_iter().filter_map(|key| Some((key, old.get(key)?))) {
        object[key] = value.clone();
    }
    *old = object;
}

pub(super) fn drop_unused(package: &mut Package, placeholders: &[Placeholder]) {
    for collection in UNUSABLE.into_iter().filter(|it| COLLECTIONS.contains(it)) {
        let own: std::collections::HashSet<_> =
            placeholders.iter().filter(|it| it.collection == collection).map(|it| it.index).collect();
        if !own.is_empty() {
            sweep::drop_unused(package, collection, |index| own.contains(&index));
        }
    }
}

/// An accessor with no buffer view.
pub(super) fn zeros(kind: &str, width: usize, count: usize) -> Value {
    json!({ "componentType": F32, "type": kind, "count": count, "min": vec![0; width], "max": vec![0; width] })
}

/// A morph target of `count` vertices that moves none.
pub(super) fn still_target(json: &mut Value, count: usize) -> Value {
    json!({ "POSITION": push(json, "accessors", zeros("VEC3", 3, count)) })
}

/// The data URI of a PNG image.
pub(super) fn one_pixel(color: [u8; 3]) -> String {
    let png = super::images::png(&image::RgbImage::from_pixel(1, 1, color.into()).into()).unwrap_or_default();
    format!("data:image/png;base64,{}", base64::engine::general_purpose::STANDARD.encode(png))
}
