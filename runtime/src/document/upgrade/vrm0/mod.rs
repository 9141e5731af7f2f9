//! VRM 0.x as VRM 1.0. It is a finished format and not a draft, so there is no warning, and a strict load takes it.

mod expressions;
mod materials;
mod springs;

#[cfg(feature = "avatar")]
pub(crate) use expressions::PRESETS;
use serde_json::{Map, Value, json};

use super::file::{File, index, push};

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

/// A vector in Unity's axes, whose Z is reversed, times this.
fn vector(value: &Value, z_sign: f64) -> Value {
    let [x, y, z] = ["x", "y", "z"].map(|axis| value[axis].as_f64().unwrap_or(0.0));
    json!([x, y, z * z_sign])
}

/// The nodes that have each mesh.
fn nodes_by_mesh(root: &Value) -> Vec<Vec<usize>> {
    let mut users = vec![Vec::new(); items(&root["meshes"]).count()];
    for (node, data) in items(&root["nodes"]).enumerate() {
        index(&data["mesh"]).and_then(|mesh| users.get_mut(mesh)).into_iter().for_each(|nodes| nodes.push(node));
    }
    users
}

pub(super) fn upgrade(file: &mut File) {
    let Some(Value::Object(extensions)) = file.root.get_mut("extensions") else { return };
    let Some(old) = extensions.remove("VRM").filter(|_| !extensions.contains_key("VRMC_vrm")) else { return };
    let users = nodes_by_mesh(&file.root);
    let annotations = items(&old["firstPerson"]["meshAnnotations"]).flat_map(|annotation| {
        let nodes = index(&annotation["mesh"]).and_then(|mesh| users.get(mesh)).into_iter().flatten();
        let flag = annotation["firstPersonFlag"].as_str().unwrap_or("Auto");
        let kind =
            ["both", "thirdPersonOnly", "firstPersonOnly"].into_iter().find(|kind| kind.eq_ignore_ascii_case(flag));
        nodes.map(move |node| json!({ "node": node, "type": kind.unwrap_or("auto") }))
    });
    file.root["extensions"]["VRMC_vrm"] = json!({
        "specVersion": "0.0",
        "meta": meta(&old["meta"]),
        "humanoid": { "humanBones": bones(&old["humanoid"]["humanBones"]) },
        "firstPerson": { "meshAnnotations": annotations.collect::<Value>() },
        "lookAt": look_at(&old["firstPerson"]),
        "expressions": expressions::convert(&old, &users, &file.root["materials"]),
    });
    file.redeclare(|name| (name == "VRM").then(|| "VRMC_vrm".into()));
    materials::convert(file, &old["materialProperties"]);
    springs::convert(file, &old["secondaryAnimation"]);
    turn_around(file);
}

/// It faces −Z, and everything else in glTF +Z. A node has one parent, so all that is in any scene turns as one.
fn turn_around(file: &mut File) -> Option<()> {
    let parents = file.parents();
    let shown = items(&file.root["scenes"]).flat_map(|scene| items(&scene["nodes"])).filter_map(index);
    let mut roots: std::collections::BTreeSet<_> = shown.collect();
    if roots.is_empty() {
        roots.extend(0..parents.len());
    }
    roots.retain(|node| parents.get(*node) == Some(&None));
    let turn = json!({ "name": "VRM 0.x root", "rotation": [0, 1, 0, 0], "children": roots });
    let turn = push(file.root.as_object_mut()?, "nodes", turn)?;
    for scene in file.root.get_mut("scenes")?.as_array_mut()?.iter_mut().filter_map(Value::as_object_mut) {
        scene.insert("nodes".into(), json!([turn]));
    }
    Some(())
}

fn bones(old: &Value) -> Map<String, Value> {
    let bone = |bone: &Value| {
        let name = bone["bone"]
            .as_str()?
            .replace("ThumbProximal", "ThumbMetacarpal")
            .replace("ThumbIntermediate", "ThumbProximal");
        Some((name, json!({ "node": index(&bone["node"])? })))
    };
    items(old).filter_map(bone).collect()
}

fn look_at(old: &Value) -> Value {
    let by_bone = old["lookAtTypeName"] != "BlendShape";
    let mut look_at = json!({
        "type": if by_bone { "bone" } else { "expression" },
        "offsetFromHeadBone": vector(&old["firstPersonBoneOffset"], -1.0),
    });
    for way in ["HorizontalInner", "HorizontalOuter", "VerticalDown", "VerticalUp"] {
        let curve = &old[format!("lookAt{way}")];
        look_at[format!("rangeMap{way}")] = json!({ "inputMaxValue": curve["xRange"], "outputScale": curve["yRange"] });
    }
    look_at
}

/// The old keys stay beside the new, since the two licences do not say quite the same.
fn meta(old: &Value) -> Value {
    let mut meta = Value::Object(old.as_object().cloned().unwrap_or_default());
    let allows = |key: &str| old[key] == "Allow";
    meta["name"] = old["title"].clone();
    meta["authors"] = old["author"].as_str().into_iter().collect();
    meta["licenseUrl"] = match &old["licenseName"] {
        name if name == "Other" => old["otherLicenseUrl"].clone(),
        name => name.clone(),
    };
    meta["allowExcessivelyViolentUsage"] = allows("violentUssageName").into();
    meta["allowExcessivelySexualUsage"] = allows("sexualUssageName").into();
    meta["commercialUsage"] =
        if allows("commercialUssageName") { "personalProfit" } else { "personalNonProfit" }.into();
    meta
}
