//! Quantized positions lie from −1 to 1, so whatever draws a mesh must scale and move it back.

use std::collections::{HashMap, HashSet};

use glam::{DMat4, DQuat, DVec3};
use serde_json::{Value, json};

use super::Package;
use super::accessors::Role;
use super::references::References;
use crate::document::FromJson;
use crate::error::Checked;
use crate::tools::elements::{Elements, F32, Layout};
use crate::tools::json::{fields, follow, items, remove, whole};

/// From stored positions to the mesh's own.
#[derive(Clone, Copy)]
pub(super) struct Volume {
    pub center: DVec3,
    pub scale: f64,
}

pub(super) struct Users {
    /// The nodes that draw each mesh.
    nodes: HashMap<usize, Vec<usize>>,
    /// Nodes that are animated or are joints.
    moved: HashSet<usize>,
    /// Why each of these meshes must keep its size.
    pub obstacles: HashMap<usize, String>,
}

impl Users {
    pub fn of(package: &Package) -> Self {
        let (root, references) = (&package.json, References::of(package));
        let mut users = Self { nodes: HashMap::new(), moved: HashSet::new(), obstacles: HashMap::new() };
        let (mut watched, pin) = (HashSet::new(), ["nodes", "meshes"].iter().find_map(|it| references.pinned.get(it)));
        for reference in references.all.iter().filter(|it| !it.is_placement()) {
            let path = reference.at.strip_suffix("/node").and_then(|target| root.pointer(&format!("{target}/path")));
            match (reference.collection, reference.owner()) {
                ("meshes", Some(("nodes", node))) if reference.at == format!("/nodes/{node}/mesh") => {
                    users.nodes.entry(reference.index).or_default().push(node)
                }
                ("meshes", _) => {
                    _ = users.obstacles.insert(reference.index, "an extension or a pointer uses the mesh".into())
                }
                ("nodes", Some(("skins", _))) => _ = users.moved.insert(reference.index),
                ("nodes", _) if path.is_some_and(|path| path != "weights") => _ = users.moved.insert(reference.index),
                ("nodes", _) => _ = watched.insert(reference.index),
                _ => {}
            }
        }
        for (index, mesh) in items(&root["meshes"]).iter().enumerate() {
            let materials = items(&mesh["primitives"]).iter().map(|it| follow(root, "materials", &it["material"]));
            let minds_scale = |name: &str| ["KHR_materials_volume", "KHR_techniques_webgl"].contains(&name);
            let is_fixed = |&node: &usize| {
                let own = &root["nodes"][node];
                own.get("skin").is_none() && (own.get("extensions").is_some() || watched.contains(&node))
            };
            let obstacle = match users.nodes.get(&index) {
                _ if pin.is_some() => pin.map(String::as_str),
                None => Some("no node draws the mesh"),
                Some(nodes) if nodes.iter().any(is_fixed) => {
                    Some("an extension, a pointer or an animation of weights uses the mesh's node")
                }
                _ => materials
                    .flat_map(|it| fields(&it["extensions"]))
                    .any(|it| minds_scale(it.0))
                    .then_some("the mesh's material depends on its scale"),
            };
            users.obstacles.extend(obstacle.map(|it| (index, it.to_owned())));
        }
        users
    }

    pub fn compensate(&self, package: &mut Package, mesh: usize, volume: Volume) -> Checked<()> {
        let mut skins = HashMap::new();
        for &index in self.nodes.get(&mesh).into_iter().flatten() {
            let mut node = package.json["nodes"][index].take();
            if let Some(old) = whole(&node["skin"]) {
                let skin = skins.get(&old).copied().map_or_else(|| rebind(package, old, volume), Ok)?;
                skins.insert(old, skin);
                node["skin"] = skin.into();
            } else if self.moved.contains(&index)
                || ["children", "camera", "matrix"].iter().any(|key| node.get(key).is_some())
            {
                let mut child: Value =
                    ["mesh", "weights"].into_iter().filter_map(|key| Some((key, remove(&mut node, key)?))).collect();
                scale_back(&mut child, volume);
                node["children"] =
                    items(&node["children"]).iter().cloned().chain([package.add("nodes", child).into()]).collect();
            } else {
                scale_back(&mut node, volume);
            }
            package.json["nodes"][index] = node;
        }
        Ok(())
    }
}

fn scale_back(node: &mut Value, volume: Volume) {
    let (scale, rotation) = (
        DVec3::from_json(&node["scale"]).unwrap_or(DVec3::ONE),
        DQuat::from_json(&node["rotation"]).unwrap_or_default(),
    );
    let translation =
        DVec3::from_json(&node["translation"]).unwrap_or_default() + rotation.normalize() * (scale * volume.center);
    (node["translation"], node["scale"]) = (json!(translation.to_array()), json!((scale * volume.scale).to_array()));
}

/// A copy of a skin, whose inverse bind matrices do the scaling.
fn rebind(package: &mut Package, skin: usize, volume: Volume) -> Checked<usize> {
    let mut skin = package.json["skins"][skin].clone();
    let identities = || Ok(DMat4::IDENTITY.to_cols_array().repeat(items(&skin["joints"]).len()));
    let old =
        whole(&skin["inverseBindMatrices"]).map_or_else(identities, |it| package.elements(it).map(|it| it.stored))?;
    let back = DMat4::from_scale_rotation_translation(DVec3::splat(volume.scale), DQuat::IDENTITY, volume.center);
    let new = old.chunks_exact(16).flat_map(|it| (DMat4::from_cols_slice(it) * back).to_cols_array());
    let accessor = package.add_accessor_like(None);
    package.put(accessor, &Elements::floats(Layout { columns: 4, ..Layout::vector(F32, 4) }, new), Role::Other);
    skin["inverseBindMatrices"] = accessor.into();
    Ok(package.add("skins", skin))
}
