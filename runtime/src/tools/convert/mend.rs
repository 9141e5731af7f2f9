//! Mends what the player passes over and the specification forbids.

use std::collections::BTreeSet;

use glam::DQuat;
use serde_json::{Value, json};

use super::Package;
use super::accessors::{Role, attributes_of, set_bounds};
use crate::asset::media_type;
use crate::document::FromJson;
use crate::error::Checked;
use crate::tools::elements::{Elements, F32};
use crate::tools::json::{fields, items, primitives, remove, whole};

/// A length or a sum that is this near to 1 is left as it was written.
const TOLERANCE: f64 = 0.001;

pub(super) fn mend(package: &mut Package) -> Checked<()> {
    let survey = package.survey();
    for at in &survey.loose_integers {
        package.json.pointer_mut(at).into_iter().for_each(|it| *it = json!(it.as_f64().unwrap_or_default() as i64));
    }
    for (holder, key) in survey.blanks.iter().filter_map(|at| at.rsplit_once('/')) {
        package.json.pointer_mut(holder).map(|holder| remove(holder, &key.replace("~1", "/").replace("~0", "~")));
    }
    declare_extensions(package);
    if package.json["asset"]["version"].as_str().is_none_or(|it| it.split('.').count() != 2) {
        package.json["asset"]["version"] = "2.0".into();
    }
    for node in package.json.get_mut("nodes").and_then(Value::as_array_mut).into_iter().flatten() {
        if let Some(rotation) =
            DQuat::from_json(&node["rotation"]).filter(|it| it.length() > 0.0 && (it.length() - 1.0).abs() > TOLERANCE)
        {
            node["rotation"] = json!(rotation.normalize().to_array());
        }
    }
    for image in package.json.get_mut("images").and_then(Value::as_array_mut).into_iter().flatten() {
        whole(&image["bufferView"])
            .and_then(|view| media_type(&package.views[view].bytes))
            .inspect(|kind| image["mimeType"] = json!(kind));
    }
    normalize_weights(package)?;
    add_bounds(package)
}

fn declare_extensions(package: &mut Package) {
    let graphs = items(&package.json["extensions"]["KHR_interactivity"]["graphs"]).iter();
    let declared = graphs.flat_map(|graph| items(&graph["declarations"])).map(|it| &it["extension"]);
    let listed = ["extensionsUsed", "extensionsRequired"].map(|list| items(&package.json[list])).into_iter().flatten();
    let named = listed.chain(declared).filter_map(|name| name.as_str().map(String::from));
    let used: indexmap::IndexSet<_> = named.chain(package.survey().attachments.into_iter().map(|it| it.name)).collect();
    package.json["extensionsUsed"] = used.into_iter().collect();
}

fn normalize_weights(package: &mut Package) -> Checked<()> {
    let sets_of = |primitive: &Value| -> Vec<_> {
        fields(&primitive["attributes"])
            .filter(|(name, _)| name.starts_with("WEIGHTS_"))
            .filter_map(|(_, it)| whole(it))
            .collect()
    };
    for accessors in primitives(&package.json).map(|(_, it)| sets_of(it)).collect::<BTreeSet<_>>() {
        if accessors.iter().any(|it| package.json["accessors"][*it]["bufferView"].is_null()) {
            continue;
        }
        let sets = accessors.iter().map(|it| package.elements(*it)).collect::<Checked<Vec<_>>>()?;
        let mut sums = vec![0.0; sets.iter().map(Elements::count).max().unwrap_or(0)];
        sets.iter()
            .flat_map(|set| set.values().enumerate())
            .for_each(|(at, weight)| _ = sums.get_mut(at / 4).map(|sum| *sum += weight));
        let slack = if sets.iter().all(|set| set.layout.component == F32) { 2e-7 * 4.0 } else { TOLERANCE };
        if sums.iter().any(|sum| *sum > 0.0 && (sum - 1.0).abs() > slack) {
            for (accessor, set) in accessors.into_iter().zip(&sets) {
                let shares = set
                    .values()
                    .enumerate()
                    .map(|(at, weight)| sums.get(at / 4).filter(|it| **it > 0.0).map_or(weight, |sum| weight / sum));
                package.put(accessor, &Elements::floats(set.layout, shares), Role::Attribute);
            }
        }
    }
    Ok(())
}

fn add_bounds(package: &mut Package) -> Checked<()> {
    let positions =
        primitives(&package.json).flat_map(|(_, it)| attributes_of(it)).filter(|it| it.1 == "POSITION").map(|it| it.2);
    let samplers = items(&package.json["animations"]).iter().flat_map(|it| items(&it["samplers"]));
    for index in positions.chain(samplers.filter_map(|it| whole(&it["input"]))).collect::<BTreeSet<_>>() {
        if package.json["accessors"][index].get("bufferView").is_some() {
            let elements = package.elements(index)?;
            set_bounds(&mut package.json["accessors"][index], &elements);
        }
    }
    Ok(())
}
