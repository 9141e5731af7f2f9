//! Undoes compression, for the steps that store vertices another way.

use std::collections::HashSet;

use serde_json::Value;

use super::Package;
use super::accessors::Role;
use super::package::{DRACO, MESHOPT};
use crate::asset::draco::{attribute_of, decode};
use crate::error::{Checked, Diagnostic};
use crate::tools::elements::{Elements, Layout, U16, U32};
use crate::tools::json::{detach, fields, follow, items, primitives, whole};

/// Returns each primitive that a step may store another way: its mesh, its JSON pointer and its JSON.
pub(super) fn unpack(package: &mut Package) -> Checked<Vec<(usize, String, Value)>> {
    unpack_views(package);
    unpack_primitives(package)?;
    let unknown = package.survey().unknown;
    let holders: HashSet<_> = unknown.iter().map(|at| at.split('/').take(5).collect::<Vec<_>>().join("/")).collect();
    let is_stored = |accessor: &Value| accessor.get("bufferView").or(accessor.get("sparse")).is_some();
    let has_data = |primitive: &Value| {
        fields(&primitive["attributes"]).all(|(_, it)| is_stored(follow(&package.json, "accessors", it)))
    };
    let all = primitives(&package.json)
        .map(|(at, it)| (at.split('/').nth(2).and_then(|it| it.parse().ok()).unwrap_or(0), at, it.clone()));
    let (known, others): (Vec<_>, Vec<_>) = all.partition(|(_, at, it)| !holders.contains(at) && has_data(it));
    if !others.is_empty() {
        package.note(format_args!(
            "{} primitives stay as they are, since they lack data or have something that is not known",
            others.len()
        ));
    }
    Ok(known)
}

fn unpack_views(package: &mut Package) {
    for (index, view) in
        package.json.get_mut("bufferViews").and_then(Value::as_array_mut).into_iter().flatten().enumerate()
    {
        if MESHOPT.iter().filter_map(|name| detach(view, name)).count() > 0 {
            package.stored[index] = Some(package.views[index].bytes.clone());
        }
    }
    if items(&package.json["buffers"]).iter().all(|it| it.get("extensions").is_none()) {
        MESHOPT.into_iter().for_each(|name| package.undeclare(name));
    }
}

/// What a stream holds: each attribute by its semantic, with the accessor that it is for, and then the indices.
pub(super) type Contents = (Vec<(String, usize, Elements)>, Elements);

pub(super) fn draco_contents(
    package: &Package,
    at: &str,
    primitive: &Value,
    ids: &Value,
    bytes: &[u8],
) -> Checked<Contents> {
    let count_of = |accessor: &Value| whole(&follow(&package.json, "accessors", accessor)["count"]).unwrap_or(0);
    let declared = count_of(&primitive["attributes"]["POSITION"]).max(count_of(&primitive["indices"]));
    let mesh = decode(bytes, declared).map_err(|cause| Diagnostic::new(at, cause))?;
    let attribute = |(semantic, id): (&str, &Value)| {
        let (accessor, data) = (whole(&primitive["attributes"][semantic])?, attribute_of(&mesh, whole(id)?)?);
        let layout = Layout { component: data.component_code(), ..Layout::of(&package.json["accessors"][accessor])? };
        (data.width() == layout.width())
            .then(|| (semantic.to_owned(), accessor, Elements { layout, stored: data.stored() }))
    };
    let layout = Layout::vector(if mesh.num_points() < usize::from(u16::MAX) { U16 } else { U32 }, 1);
    let indices = Elements { layout, stored: mesh.faces().iter().flatten().map(|point| point.0.into()).collect() };
    Ok((fields(ids).filter_map(attribute).collect(), indices))
}

fn unpack_primitives(package: &mut Package) -> Checked<()> {
    let packed = primitives(&package.json).filter(|(_, it)| it["extensions"].get(DRACO).is_some());
    for at in packed.map(|(at, _)| at).collect::<Vec<_>>() {
        unpack_primitive(package, &at)?;
    }
    package.undeclare(DRACO);
    Ok(())
}

/// Stores a primitive's vertices and indices plainly, if it has Draco data.
pub(super) fn unpack_primitive(package: &mut Package, at: &str) -> Checked<()> {
    let mut primitive = package.json.pointer(at).cloned().unwrap_or_default();
    let Some(extension) = detach(&mut primitive, DRACO) else { return Ok(()) };
    let bytes =
        whole(&extension["bufferView"]).and_then(|view| package.views.get(view)).map_or(&[][..], |it| &it.bytes);
    let (attributes, indices) = draco_contents(package, at, &primitive, &extension["attributes"], bytes)?;
    for (_, accessor, elements) in &attributes {
        package.put(*accessor, elements, Role::Attribute);
    }
    if indices.count() > 0 {
        let accessor = whole(&primitive["indices"]).unwrap_or_else(|| package.add_accessor_like(None));
        package.put(accessor, &indices, Role::Indices(true));
        (primitive["indices"], primitive["mode"]) = (accessor.into(), 4.into());
    }
    package.set(at, primitive);
    Ok(())
}
