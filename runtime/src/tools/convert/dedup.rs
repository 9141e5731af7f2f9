//! `dedup`: merges objects that are equal.

use std::collections::{HashMap, HashSet};

use bytes::Bytes;
use serde::Deserialize;
use serde_json::Value;

use super::Package;
use super::accessors::Role;
use super::options::{PropertyType, is_chosen};
use super::references::References;
use super::sweep::{self, Fate};
use crate::error::Checked;
use crate::tools::json::{items, remove, whole};

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub(super) struct Options {
    keep_unique_names: bool,
    property_types: Option<Vec<PropertyType>>,
}

pub(super) fn run(package: &mut Package, options: &Options) -> Checked<()> {
    // Each may become equal once those before it have merged.
    let order = ["accessors", "images", "samplers", "textures", "materials", "meshes", "skins"];
    for collection in order.into_iter().filter(|it| is_chosen(&options.property_types, it)) {
        let (references, roles) = (References::of(package), package.roles());
        let exact: HashSet<_> =
            references.all.iter().filter(|it| it.is_exact && it.collection == collection).map(|it| it.index).collect();
        let (mut firsts, mut fates) = (HashMap::new(), Vec::new());
        for (index, object) in items(&package.json[collection]).iter().enumerate() {
            let mut object = object.clone();
            if !options.keep_unique_names {
                remove(&mut object, "name");
            }
            let role = roles.get(index).filter(|_| collection == "accessors").copied();
            let key = contents(package, index, &mut object, role)?.filter(|_| !exact.contains(&index));
            let first = key.map_or(index, |bytes| *firsts.entry((object, bytes, role)).or_insert(index));
            fates.push(if first == index { Fate::Stays } else { Fate::MergesInto(first) });
        }
        sweep::apply(package, &references, collection, &fates);
    }
    Ok(())
}

/// An object's data, whose place is taken out of `object`. `None` if an extension supplies it.
fn contents(package: &Package, index: usize, object: &mut Value, role: Option<Role>) -> Checked<Option<Bytes>> {
    let view = remove(object, "bufferView").as_ref().and_then(whole);
    Ok(match (role, view) {
        (Some(_), None) if object["sparse"].is_null() => None,
        (Some(_), _) => {
            ["byteOffset", "sparse"].into_iter().for_each(|key| _ = remove(object, key));
            Some(package.elements(index).map(|it| it.to_bytes(it.layout.element_bytes()))?.into())
        }
        (None, view) => Some(view.map(|view| package.views[view].bytes.clone()).unwrap_or_default()),
    })
}
