//! Lenient reads of JSON that may be invalid. What is absent or of the wrong type is `None`, or empty.

use serde_json::Value;

use crate::asset::extensions::is_supported;
use crate::document::FromJson;
pub(super) use crate::document::edit::{detach, items_mut, push, remove};

pub(super) fn whole(value: &Value) -> Option<usize> {
    usize::from_json(value)
}

pub(super) fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

pub(super) fn fields(object: &Value) -> impl Iterator<Item = (&str, &Value)> + Clone {
    object.as_object().into_iter().flatten().map(|(key, value)| (key.as_str(), value))
}

pub(super) fn indices(list: &Value) -> impl Iterator<Item = usize> + Clone {
    items(list).iter().filter_map(whole)
}

/// The element of a top-level array that an index refers to, or else null.
pub(super) fn follow<'a>(root: &'a Value, collection: &str, index: &Value) -> &'a Value {
    &root[collection][whole(index).unwrap_or(usize::MAX)]
}

/// Each primitive, with its JSON pointer.
pub(super) fn primitives(root: &Value) -> impl Iterator<Item = (String, &Value)> {
    items(&root["meshes"]).iter().enumerate().flat_map(|(mesh, it)| {
        items(&it["primitives"])
            .iter()
            .enumerate()
            .map(move |(index, it)| (format!("/meshes/{mesh}/primitives/{index}"), it))
    })
}

/// The UV sets that a material's textures use, but for those of extensions that we do not know.
pub(super) fn uv_sets(material: &Value) -> Vec<usize> {
    let sets_of = |(key, value): (&str, &Value)| match key {
        "extras" => Vec::new(),
        "extensions" => {
            fields(value).filter(|(name, _)| is_supported(name, &[])).flat_map(|(_, it)| uv_sets(it)).collect()
        }
        _ if key.ends_with("Texture") && value.is_object() => {
            let moved = whole(&value["extensions"]["KHR_texture_transform"]["texCoord"]);
            vec![moved.or(whole(&value["texCoord"])).unwrap_or(0)]
        }
        _ => uv_sets(value),
    };
    fields(material).flat_map(sets_of).collect()
}

/// Each node's first parent. The hierarchy may have cycles.
pub(super) fn parents(root: &Value) -> Vec<Option<usize>> {
    let mut parents = vec![None; items(&root["nodes"]).len()];
    for (parent, node) in items(&root["nodes"]).iter().enumerate() {
        indices(&node["children"]).for_each(|child| _ = parents.get_mut(child).map(|slot| slot.get_or_insert(parent)));
    }
    parents
}
