//! Removes objects, and renumbers all that refers to the rest.

use serde_json::{Value, json};

use super::Package;
use super::package::{MESHOPT, store_of};
use super::references::References;
use crate::error::Checked;
use crate::tools::elements::Layout;
use crate::tools::json::{fields, items, remove, whole};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fate {
    Stays,
    Goes,
    /// It goes, and what referred to it refers to this one, which stays.
    MergesInto(usize),
}

/// `references` must be of the package as it is. A pinned collection is left alone, with a note.
pub(super) fn apply(package: &mut Package, references: &References, collection: &str, fates: &[Fate]) {
    let going = fates.iter().filter(|fate| **fate != Fate::Stays).count();
    if going == 0 {
        return;
    } else if let Some(reason) = references.pinned.get(collection) {
        return package.note(format_args!("{going} of the {collection} stay in place, since {reason}"));
    }
    let places: Vec<usize> = fates
        .iter()
        .scan(0, |next, fate| Some(std::mem::replace(next, *next + usize::from(*fate == Fate::Stays))))
        .collect();
    let mut thinned = std::collections::BTreeSet::new();
    for reference in references.all.iter().filter(|it| it.collection == collection) {
        let Some(place) = package.json.pointer_mut(&reference.at) else { continue };
        let index = match fates[reference.index] {
            Fate::Stays => places[reference.index],
            Fate::MergesInto(other) => places[other],
            Fate::Goes => {
                thinned.extend(reference.at.rsplit_once('/').filter(|_| reference.is_placement()).map(|it| it.0));
                *place = Value::Null;
                continue;
            }
        };
        *place = match place.as_str().map(|text| text.splitn(4, '/').nth(3)) {
            Some(Some(rest)) => json!(format!("/{collection}/{index}/{rest}")),
            Some(None) => json!(format!("/{collection}/{index}")),
            None => index.into(),
        };
    }
    for (holder, key) in thinned.into_iter().filter_map(|list| list.rsplit_once('/')) {
        let Some(holder) = package.json.pointer_mut(holder) else { continue };
        holder[key] = items(&holder[key]).iter().filter(|it| !it.is_null()).cloned().collect();
        if items(&holder[key]).is_empty() {
            remove(holder, key);
        }
    }
    package.json[collection].as_array_mut().into_iter().for_each(|list| keep(list, fates));
    if collection == "bufferViews" {
        keep(&mut package.views, fates);
        keep(&mut package.stored, fates);
    }
}

fn keep<T>(list: &mut Vec<T>, fates: &[Fate]) {
    let mut fates = fates.iter();
    list.retain(|_| fates.next() == Some(&Fate::Stays));
}

/// Removes those of these objects that nothing refers to.
pub(super) fn drop_unused(package: &mut Package, collection: &str, among: impl Fn(usize) -> bool) {
    let references = References::of(package);
    let mut fates: Vec<_> = (0..items(&package.json[collection]).len())
        .map(|it| if among(it) { Fate::Goes } else { Fate::Stays })
        .collect();
    references.all.iter().filter(|it| it.collection == collection).for_each(|it| fates[it.index] = Fate::Stays);
    apply(package, &references, collection, &fates);
}

/// Gives accessors views of their own. `is_wanted` is told how many a view has, and the share of it that they fill.
pub(super) fn split_views(package: &mut Package, is_wanted: impl Fn(usize, f64) -> bool) -> Checked<()> {
    if !package.buffers.is_empty() || References::of(package).pinned.contains_key("bufferViews") {
        return Ok(());
    }
    let mut tenants = vec![(Vec::new(), 0); package.views.len()];
    for (index, accessor) in
        items(&package.json["accessors"]).iter().enumerate().filter(|(_, it)| it["sparse"].is_null())
    {
        if let (Some(view), Some(layout), Some(count @ 1..)) =
            (whole(&accessor["bufferView"]), Layout::of(accessor), whole(&accessor["count"]))
        {
            tenants[view].0.push(index);
            tenants[view].1 +=
                count * layout.element_bytes().next_multiple_of(package.views[view].stride.map_or(1, |_| 4));
        }
    }
    let roles = package.roles();
    for (view, (accessors, bytes)) in tenants.into_iter().enumerate() {
        let (json, filled) =
            (&package.json["bufferViews"][view], bytes as f64 / package.views[view].bytes.len() as f64);
        let is_plain = std::ptr::eq(store_of(json), json) && json.get("extras").or(json.get("extensions")).is_none();
        // Accessors that overlap would each get a copy.
        if is_plain && filled <= 2.0 && is_wanted(accessors.len(), filled) {
            accessors
                .into_iter()
                .try_for_each(|it| package.elements(it).map(|elements| package.put(it, &elements, roles[it])))?;
        }
    }
    Ok(())
}

/// Removes the views, and the parts of views, that a step has left with no use.
pub(super) fn drop_dead_bytes(package: &mut Package) -> Checked<()> {
    split_views(package, |_, filled| filled < 0.95)?;
    let is_annotated =
        |view: &Value| view.get("extras").is_some() || fields(&view["extensions"]).any(|it| !MESHOPT.contains(&it.0));
    let annotated: Vec<_> = items(&package.json["bufferViews"]).iter().map(is_annotated).collect();
    drop_unused(package, "bufferViews", |view| !annotated[view]);
    if annotated.contains(&true) {
        package.note("buffer views that have extras or unknown extensions stay, even if they are no longer used");
    }
    Ok(())
}
