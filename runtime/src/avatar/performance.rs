//! The source's side of retargeting: a clip, as it moves the bones of its own file.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use glam::{DAffine3, DQuat};
use indexmap::IndexSet;

use super::Design;
use super::bones::{Bone, Paired};
use super::rest::rotation_of;
use super::skeleton::Skeleton;
use crate::animation::Curve;
use crate::asset::{Model, Transform};

/// A clip as it moves a humanoid. Every character that plays it shares one.
pub(crate) struct Performance {
    pub(super) skeleton: Arc<Skeleton>,
    /// The bones and the nodes above them, parents first.
    nodes: Vec<SourceNode>,
    /// Each bone, with its place among those. A .vrma may have none.
    pub(super) bones: BTreeMap<Bone, usize>,
    /// The curves of a .vrma's expressions, whose weight is a translation's x, and of its gaze.
    pub(super) expressions: Vec<(String, Curve)>,
    pub(super) gaze: Option<Curve>,
}

struct SourceNode {
    parent: Option<usize>,
    authored: Transform,
    /// Translation, rotation and scale.
    curves: [Option<Curve>; 3],
    /// Whether it or a node above has a negative scale, so that rotations alone do not give its axes.
    is_mirrored: bool,
}

impl Performance {
    pub fn new(source: &Design, model: &Model, curves: Vec<Curve>) -> Self {
        let curves: HashMap<_, _> = curves.into_iter().map(|curve| (curve.property, curve)).collect();
        let curve = |node: usize, part: usize| curves.get(&source.node_property(node, part)).cloned();
        let skeleton = source.skeleton.clone();
        // Eyes follow the gaze.
        let is_played = |bone| source.has_body_motion() && !matches!(Paired::of(bone), Some((_, Paired::EYE)));
        let played = skeleton.nodes.iter().enumerate().filter(|(bone, _)| is_played(*bone));
        let played: Vec<(Bone, usize)> = played.filter_map(|(bone, node)| Some((bone, (*node)?))).collect();

        let mut needed: IndexSet<usize> = played.iter().flat_map(|(_, node)| model.hierarchy.lineage(*node)).collect();
        needed.sort_by_key(|node| model.hierarchy.span(*node).start);
        let mut nodes: Vec<SourceNode> = Vec::new();
        for &node in &needed {
            let parent = model.hierarchy.parent(node).and_then(|parent| needed.get_index_of(&parent));
            let authored = model.nodes[node].rest;
            let is_mirrored = authored.scale.min_element() < 0.0 || parent.is_some_and(|it| nodes[it].is_mirrored);
            nodes.push(SourceNode { parent, authored, curves: [0, 1, 2].map(|part| curve(node, part)), is_mirrored });
        }
        let expressions = source.expression_nodes.iter();
        Self {
            skeleton,
            nodes,
            bones: played.iter().filter_map(|(bone, node)| Some((*bone, needed.get_index_of(node)?))).collect(),
            expressions: expressions.filter_map(|(name, node)| Some((name.clone(), curve(*node, 0)?))).collect(),
            gaze: source.gaze_node.and_then(|node| curve(node, 1)),
        }
    }

    /// Fills in each node's matrix and rotation in the source's space.
    pub(super) fn pose(&self, time: f64, pose: &mut Vec<(DAffine3, DQuat)>) {
        pose.clear();
        for SourceNode { parent, authored, curves: [translation, rotation, scale], is_mirrored } in &self.nodes {
            let vector = |curve: &Option<Curve>, rest| curve.as_ref().map_or(rest, |curve| curve.at(time).truncate());
            let rotation =
                rotation.as_ref().map_or(authored.rotation, |curve| DQuat::from_vec4(curve.at(time))).normalize();
            let local = DAffine3::from_scale_rotation_translation(
                vector(scale, authored.scale),
                rotation,
                vector(translation, authored.translation),
            );
            let (above, turn) = parent.map(|parent| pose[parent]).unwrap_or_default();
            let matrix = above * local;
            pose.push((matrix, if *is_mirrored { rotation_of(&matrix) } else { turn * rotation }));
        }
    }
}
