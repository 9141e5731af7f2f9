//! Fits a mesh to a node that was not made for it: joints, morph targets and variants are matched by name.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use glam::DAffine3;

use super::Source;
use crate::asset::{Mesh, Model, Skin};
use crate::error::Error;

/// A mesh on one node.
pub(in crate::scene) struct Fit {
    pub source: Source,
    /// Its joints are the instance's nodes.
    pub skin: Option<Skin>,
    /// The node keeps its own weights first, so that clips and expressions still find them. One follows for each
    /// morph target that matches none of those.
    pub weight_names: Arc<[String]>,
    pub default_weights: Vec<f64>,
    /// For each of the mesh's morph targets, the node's weight that drives it.
    pub target_weights: Vec<usize>,
    /// For each of the instance's variants, the one of the mesh's file.
    pub variants: Vec<Option<usize>>,
    /// From the indices of the mesh's materials in its file to the instance's.
    pub materials: BTreeMap<usize, usize>,
}

impl Fit {
    pub fn new(
        own: &Arc<Model>,
        node: usize,
        source: Source,
        materials: BTreeMap<usize, usize>,
    ) -> Result<Self, Error> {
        let (model, data) = (source.model(own), &own.nodes[node]);
        let mesh = &model.meshes[source.index];

        let own_names = data.mesh.map_or(&[][..], |mesh| &own.meshes[mesh].target_names);
        let (mut weight_names, mut default_weights) = (own_names.to_vec(), data.weights.clone());
        let mut target_weights = Vec::new();
        for (target, name) in mesh.target_names.iter().enumerate() {
            match find_target(own_names, target, name) {
                Some(weight) => target_weights.push(weight),
                None => {
                    target_weights.push(weight_names.len());
                    weight_names.push(name.clone());
                    default_weights.push(mesh.weights[target]);
                }
            }
        }

        let variant = |(index, name): (usize, &Option<String>)| match source.asset {
            None => Some(index),
            Some(_) => model.variant_names.iter().position(|other| other.is_some() && other == name),
        };
        Ok(Self {
            skin: skin(own, node, &source)?,
            weight_names: weight_names.into(),
            default_weights,
            target_weights,
            variants: own.variant_names.iter().enumerate().map(variant).collect(),
            materials,
            source,
        })
    }
}

/// The morph target among `names` that matches another mesh's: by name, or by position where one of them has none.
pub(super) fn find_target(names: &[String], index: usize, name: &str) -> Option<usize> {
    let in_place = names.get(index);
    if in_place.is_some_and(|own| own == name) {
        return Some(index);
    }
    let by_name = names.iter().position(|own| !own.is_empty() && own == name);
    by_name.or(in_place.is_some_and(|own| own.is_empty() || name.is_empty()).then_some(index))
}

fn skin(own: &Arc<Model>, node: usize, source: &Source) -> Result<Option<Skin>, Error> {
    let model = source.model(own);
    let used = used_joints(model, &model.meshes[source.index]);
    if used.is_empty() {
        return Ok(None);
    }
    let node_skin = own.nodes[node].skin.map(|skin| &own.skins[skin]);
    let users = model.nodes.iter().filter(|user| user.mesh == Some(source.index));
    let skins: Vec<usize> = users.filter_map(|user| user.skin).collect();
    let Some(skin) = skins.first().map(|skin| &model.skins[*skin]) else { return Ok(node_skin.cloned()) };
    if source.asset.is_none() {
        // A file with two characters has a skin for each.
        let suits_node = own.nodes[node].skin.is_some_and(|skin| skins.contains(&skin));
        return Ok(if suits_node { node_skin } else { Some(skin) }.cloned());
    }

    let matches = match_joints(own, node_skin, model, skin);
    if matches.iter().all(Option::is_none) {
        match node_skin {
            None => return Ok(None),
            Some(node_skin) if node_skin.joints.len() == skin.joints.len() => {
                return Ok(Some(Skin { inverse_binds: skin.inverse_binds.clone(), ..node_skin.clone() }));
            }
            Some(_) => {}
        }
    }
    if let Some(&joint) = used.iter().find(|joint| matches.get(**joint).is_some_and(Option::is_none)) {
        let name = model.nodes[skin.joints[joint]].name.as_ref().map_or(joint.to_string(), |name| format!("{name:?}"));
        return Err(Error::InvalidSwap(format!(
            "the mesh is skinned to the joint {name}, and no node here has its name or that of a joint above it"
        )));
    }
    // A joint that moves no vertex may be any node.
    let (joints, inverse_binds) = matches.into_iter().map(|it| it.unwrap_or((node, DAffine3::IDENTITY))).unzip();
    Ok(Some(Skin { joints, inverse_binds, skeleton: None }))
}

/// For each joint of another model's skin, a node of `own` and an inverse bind matrix. A joint whose name no node has
/// moves with the nearest joint above it that has a match.
fn match_joints(own: &Model, node_skin: Option<&Skin>, model: &Model, skin: &Skin) -> Vec<Option<(usize, DAffine3)>> {
    let mut by_name = HashMap::new();
    let preferred = node_skin.into_iter().flat_map(|skin| skin.joints.iter().copied());
    for node in preferred.chain(0..own.nodes.len()) {
        if let Some(name) = &own.nodes[node].name {
            by_name.entry(name).or_insert(node);
        }
    }
    let mut named = HashMap::new();
    for (joint, inverse_bind) in skin.joints.iter().zip(&skin.inverse_binds) {
        if let Some(node) = model.nodes[*joint].name.as_ref().and_then(|name| by_name.get(name)) {
            named.insert(*joint, (*node, *inverse_bind));
        }
    }
    let nearest = |joint: &usize| model.hierarchy.lineage(*joint).find_map(|node| named.get(&node).copied());
    skin.joints.iter().map(nearest).collect()
}

/// The joints that move any vertex, by their places in a skin.
fn used_joints(model: &Model, mesh: &Mesh) -> Vec<usize> {
    let sets = mesh.primitives.iter().filter_map(|primitive| Some(&model.vertex_sets[primitive.vertices?]));
    let skinned = sets.filter(|vertices| vertices.influences_per_vertex() > 0);
    skinned.flat_map(|vertices| vertices.extent().joints.iter().map(|(joint, _)| *joint)).collect()
}
