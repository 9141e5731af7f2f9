//! Nodes, the skins that they instance, and cameras.

use std::collections::{HashMap, HashSet};
use std::f64::consts::PI;

use glam::DMat4;
use indexmap::IndexMap;
use serde_json::{Value, json};

use super::data::{Data, Role};
use super::ids::{Old, filled};
use crate::document::Object;
use crate::document::upgrade::file::{index, lineage};
use crate::error::Checked;

/// A node had any number of meshes. All but its first go to children that are added.
pub(super) fn nodes_and_skins(old: &Old, data: &mut Data) -> Checked<(Value, Value)> {
    let (mut skins, mut added) = (Skins::new(old)?, Vec::new());
    let mut nodes = old.each("nodes", &[], |node| {
        let (meshes, mut children) = (old.links(node, "meshes", "meshes")?, old.links(node, "children", "nodes")?);
        let skin = if meshes.is_empty() { None } else { node.property("skin", || skins.instance(node, data))?.flatten() };
        for mesh in meshes.iter().skip(1) {
            children.push(old.all("nodes").len() + added.len());
            added.push(filled(json!({ "mesh": mesh, "skin": skin })));
        }
        let mut new = json!({ "children": children, "mesh": meshes.first(), "skin": skin, "camera": old.link(node, "camera", "cameras")? });
        let has_matrix = node.optional::<DMat4>("matrix")?.is_some_and(|matrix| matrix != DMat4::IDENTITY);
        for key in if has_matrix { &["matrix"][..] } else { &["translation", "rotation", "scale"] } {
            new[key] = old.copy(node, key)?;
        }
        if let Some(common) = node.extension("KHR_materials_common")? {
            new["extensions"] = json!({ "KHR_materials_common": { "light": old.link(&common, "light", "lights")? } });
        }
        Ok(new)
    })?;
    if let Some(nodes) = nodes.as_array_mut() {
        nodes.append(&mut added);
    }
    Ok((nodes, skins.made.into_values().collect()))
}

/// Only a node that has no matrix may be animated.
fn decompose(node: &mut Value) {
    let matrix =
        crate::document::FromJson::from_json(&node["matrix"]).map(|it: DMat4| it.to_scale_rotation_translation());
    if let Some((scale, rotation, translation)) =
        matrix.filter(|(scale, rotation, _)| scale.is_finite() && rotation.is_finite())
    {
        node.as_object_mut().and_then(|node| node.shift_remove("matrix"));
        (node["translation"], node["scale"]) = (json!(translation.to_array()), json!(scale.to_array()));
        node["rotation"] = json!(rotation.normalize().to_array());
    }
}

pub(super) fn decompose_animated(root: &mut Value) {
    let channels =
        root["animations"].as_array().into_iter().flatten().flat_map(|it| it["channels"].as_array()).flatten();
    for node in channels.filter_map(|channel| index(&channel["target"]["node"])).collect::<Vec<_>>() {
        decompose(&mut root["nodes"][node]);
    }
}

/// A skin named its joints, and each node that used it said in which skeletons to look for them.
struct Skins<'o, 'a> {
    old: &'o Old<'a>,
    parents: Vec<Option<usize>>,
    joints: HashMap<&'a str, Vec<usize>>,
    /// By the old skin and the skeletons' roots.
    made: IndexMap<(usize, Vec<usize>), Value>,
}

impl<'o, 'a> Skins<'o, 'a> {
    fn new(old: &'o Old<'a>) -> Checked<Self> {
        let (mut parents, mut joints) = (vec![None; old.all("nodes").len()], HashMap::<_, Vec<_>>::new());
        for (index, node) in old.all("nodes").values().enumerate() {
            for child in old.links(node, "children", "nodes")? {
                parents[child] = Some(index);
            }
            if let Some(name) = node.optional("jointName")? {
                joints.entry(name).or_default().push(index);
            }
        }
        Ok(Self { old, parents, joints, made: IndexMap::new() })
    }

    fn instance(&mut self, node: &Object, data: &mut Data) -> Checked<Option<usize>> {
        let Some(index) = self.old.link(node, "skin", "skins")? else { return Ok(None) };
        let key = (index, self.old.links(node, "skeletons", "nodes")?);
        if !self.made.contains_key(&key) {
            let made = self.skin(index, &key.1.iter().copied().collect(), data)?;
            self.made.insert(key.clone(), made);
        }
        Ok(self.made.get_index_of(&key))
    }

    fn skin(&self, index: usize, roots: &HashSet<usize>, data: &mut Data) -> Checked<Value> {
        let (old, skin) = (self.old, &self.old.all("skins")[index]);
        let joint = |name: &str| {
            let named = self
                .joints
                .get(name)
                .ok_or_else(|| skin.error("jointNames", format!("no node has the jointName {name:?}")))?;
            old.claim(skin, "jointNames", 16 * named.len())?;
            let is_in_skeleton =
                |node: &&usize| named.len() == 1 || lineage(&self.parents, **node).any(|it| roots.contains(&it));
            Ok(*named.iter().find(is_in_skeleton).unwrap_or(&named[0]))
        };
        let joints = skin.list("jointNames")?.into_iter().map(joint).collect::<Checked<Vec<_>>>()?;
        // 2.0 has no bind shape, so it goes into each inverse bind matrix.
        let (bind_shape, matrices) =
            (skin.or("bindShapeMatrix", DMat4::IDENTITY)?, old.link(skin, "inverseBindMatrices", "accessors")?);
        let matrices = match matrices {
            _ if bind_shape != DMat4::IDENTITY => Some(data.matrices(matrices, joints.len(), bind_shape)?),
            Some(_) => Some(data.accessor(skin, "inverseBindMatrices", Role::Matrices)?),
            None => None,
        };
        let mut new = old.kept(skin, old.all("skins").get_index(index).map(|(id, _)| *id), &[])?;
        (new["joints"], new["inverseBindMatrices"]) = (joints.into(), matrices.into());
        Ok(filled(new))
    }
}

pub(super) fn cameras(old: &Old) -> Checked<Value> {
    old.each("cameras", &["type", "orthographic"], |camera| {
        let mut lens = old.copy(camera, "perspective")?;
        if let Some(lens) = lens.as_object_mut() {
            lens.retain(|key, value| key != "aspectRatio" || value.as_f64().is_some_and(|ratio| ratio > 0.0));
            // Early exporters wrote degrees.
            let degrees = lens.get("yfov").and_then(Value::as_f64).filter(|yfov| *yfov > PI);
            lens.extend(degrees.map(|degrees| ("yfov".into(), degrees.to_radians().into())));
        }
        Ok(json!({ "perspective": lens }))
    })
}
