//! `prune`: removes what no scene, animation or extension uses.

use std::collections::{HashMap, HashSet};

use serde::Deserialize;
use serde_json::Value;

use super::Package;
use super::options::{PropertyType, is_chosen};
use super::references::{COLLECTIONS, References};
use super::sweep::{self, Fate};
use crate::asset::extensions::is_supported;
use crate::tools::json::{fields, follow, indices, items, parents, primitives, remove, uv_sets};

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub(super) struct Options {
    property_types: Option<Vec<PropertyType>>,
    keep_leaves: bool,
    keep_attributes: bool,
    keep_extras: bool,
    /// Indices and textures of one colour are always kept, so only `false` gets a note.
    keep_indices: Option<bool>,
    keep_solid_textures: Option<bool>,
}

type Id = (&'static str, usize);

pub(super) fn run(package: &mut Package, options: &Options) {
    if [options.keep_indices, options.keep_solid_textures].contains(&Some(false)) {
        package.note("indices, and textures of one colour, are always kept");
    }
    if !options.keep_attributes {
        drop_idle_attributes(package);
    }
    // Each refers only to those after it, but for skins, whose joints are nodes.
    for collection in COLLECTIONS.into_iter().filter(|it| is_chosen(&options.property_types, it)) {
        let references = References::of(package);
        let mut used = used(&package.json, &references, options, collection);
        if collection == "nodes" && !options.keep_leaves {
            drop_empty_leaves(&package.json, &references, options, &mut used);
        }
        let fate = |index| if used.contains(&(collection, index)) { Fate::Stays } else { Fate::Goes };
        sweep::apply(
            package,
            &references,
            collection,
            &(0..items(&package.json[collection]).len()).map(fate).collect::<Vec<_>>(),
        );
    }
}

/// All that can be reached from what must stay. `judged` is taken as free, so that its pin can be reported.
fn used(root: &Value, references: &References, options: &Options, judged: &str) -> HashSet<Id> {
    let mut edges = HashMap::<Option<Id>, Vec<Id>>::new();
    for reference in &references.all {
        edges.entry(reference.owner()).or_default().push((reference.collection, reference.index));
    }
    for (child, parent) in parents(root).into_iter().enumerate() {
        edges.entry(Some(("nodes", child))).or_default().extend(parent.map(|parent| ("nodes", parent)));
    }
    let mut pending = edges.remove(&None).unwrap_or_default();
    for collection in COLLECTIONS {
        let all_stay = !is_chosen(&options.property_types, collection)
            || collection != judged && references.pinned.contains_key(collection)
            || collection == "nodes" && items(&root["scenes"]).is_empty();
        let stays = |(_, it): &(usize, &Value)| all_stay || options.keep_extras && it.get("extras").is_some();
        pending.extend(items(&root[collection]).iter().enumerate().filter(stays).map(|(index, _)| (collection, index)));
    }
    let mut used = HashSet::new();
    while let Some(id) = pending.pop() {
        used.insert(id);
        pending.extend(edges.remove(&Some(id)).unwrap_or_default());
    }
    used
}

fn drop_empty_leaves(root: &Value, references: &References, options: &Options, used: &mut HashSet<Id>) {
    let named: HashSet<_> =
        references.all.iter().filter(|it| it.collection == "nodes" && !it.is_placement()).map(|it| it.index).collect();
    let (nodes, parents) = (items(&root["nodes"]), parents(root));
    let has_content = |node: usize| {
        let has = |key| nodes[node].get(key).is_some();
        named.contains(&node)
            || ["mesh", "camera", "extensions"].into_iter().any(has)
            || options.keep_extras && has("extras")
    };
    let mut children: Vec<_> = nodes.iter().map(|it| indices(&it["children"]).count()).collect();
    let mut leaves: Vec<_> = (0..nodes.len()).filter(|node| children[*node] == 0).collect();
    while let Some(leaf) = leaves.pop() {
        if !has_content(leaf) {
            used.remove(&("nodes", leaf));
            parents[leaf].inspect(|parent| children[*parent] -= 1);
            leaves.extend(parents[leaf].filter(|parent| children[*parent] == 0));
        }
    }
}

/// Only where the material is plain glTF, and so known to need no more.
fn drop_idle_attributes(package: &mut Package) {
    let (root, mut idle) = (&package.json, Vec::new());
    if References::of(package).pinned.contains_key("textures") {
        return;
    }
    for (at, primitive) in primitives(root).filter(|(_, it)| it.get("extensions").is_none()) {
        let material = follow(root, "materials", &primitive["material"]);
        let extensions = || fields(&material["extensions"]).map(|(name, _)| name);
        let uv_count = uv_sets(material).into_iter().max().map_or(0, |last| last + 1);
        let is_idle =
            |name: &str| match name.split_once('_').and_then(|(kind, set)| Some((kind, set.parse::<usize>().ok()?))) {
                Some(("TEXCOORD", set)) => set >= uv_count && !extensions().any(|it| it.ends_with("anisotropy")),
                Some(("COLOR", set)) => set > 0,
                _ => {
                    name == "TANGENT"
                        && material.get("normalTexture").is_none()
                        && !extensions().any(|it| it.ends_with("anisotropy") || it.ends_with("clearcoat"))
                }
            };
        if extensions().all(|name| name.starts_with("KHR_materials_") && is_supported(name, &[])) {
            idle.extend(
                fields(&primitive["attributes"])
                    .filter(|(name, _)| is_idle(name))
                    .map(|(name, _)| (at.clone(), name.to_owned())),
            );
        }
    }
    for (at, name) in idle {
        let Some(primitive) = package.json.pointer_mut(&at) else { continue };
        // A target must keep one attribute.
        if items(&primitive["targets"]).iter().all(|it| it.get(&name).is_none() || it.get("POSITION").is_some()) {
            remove(&mut primitive["attributes"], &name);
            primitive
                .get_mut("targets")
                .and_then(Value::as_array_mut)
                .into_iter()
                .flatten()
                .for_each(|it| _ = remove(it, &name));
        }
    }
}
