//! The source's side of retargeting: a clip, as it moves the bones of its own file.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{DAffine3, DQuat};
use indexmap::IndexSet;

use super::bones::{Bone, HIPS, Paired};
use super::rest::rotation_of;
use super::skeleton::Skeleton;
use crate::animation::Curve;
use crate::asset::{Model, Transform};
use crate::math::is_unit;

/// A clip as it moves a humanoid. Every character that plays it shares one.
pub(super) struct SourceClip {
    pub skeleton: Arc<Skeleton>,
    /// The bones and the nodes above them, parents first.
    nodes: Vec<SourceNode>,
    /// Each bone, with its index in `nodes`. A .vrma may have none.
    pub bones: BTreeMap<Bone, usize>,
    /// The curves of a .vrma's expressions, whose weight is a translation's x, and of its gaze.
    pub expressions: Vec<(String, Curve)>,
    pub gaze: Option<Curve>,
}

struct SourceNode {
    parent: Option<usize>,
    authored: Transform,
    /// Translation, rotation and scale.
    curves: [Option<Curve>; 3],
    /// Whether it or a node above has a negative scale, so that rotations alone do not give its axes.
    is_mirrored: bool,
    /// Only the hips' place is read, and the axes of what is mirrored.
    needs_matrix: bool,
}

/// The nodes of a source at one time.
#[derive(Default)]
pub(super) struct SourcePose {
    pub rotations: Vec<DQuat>,
    /// In the source's space. Only those that are needed are kept up to date.
    pub matrices: Vec<DAffine3>,
}

impl SourceClip {
    /// A clip that moves nothing.
    pub fn new(skeleton: Arc<Skeleton>) -> Self {
        Self { skeleton, nodes: Vec::new(), bones: BTreeMap::new(), expressions: Vec::new(), gaze: None }
    }

    /// Makes it move the skeleton. `curves` gives those of a node's translation, rotation and scale.
    pub fn add_body(&mut self, model: &Model, curves: impl Fn(usize) -> [Option<Curve>; 3]) {
        // Eyes follow the gaze.
        let is_played = |bone| !matches!(Paired::of(bone), Some((_, Paired::EYE)));
        let played = self.skeleton.nodes.iter().enumerate().filter(|(bone, _)| is_played(*bone));
        let played: Vec<(Bone, usize)> = played.filter_map(|(bone, node)| Some((bone, (*node)?))).collect();

        let mut needed: IndexSet<usize> = played.iter().flat_map(|(_, node)| model.hierarchy.lineage(*node)).collect();
        needed.sort_by_key(|node| model.hierarchy.span(*node).start);
        for &node in &needed {
            let parent = model.hierarchy.parent(node).and_then(|parent| needed.get_index_of(&parent));
            let authored = model.nodes[node].rest;
            let is_mirrored = authored.scale.min_element() < 0.0 || parent.is_some_and(|it| self.nodes[it].is_mirrored);
            self.nodes.push(SourceNode { parent, authored, curves: curves(node), is_mirrored, needs_matrix: false });
        }
        let hips = self.skeleton.nodes[HIPS].and_then(|node| needed.get_index_of(&node));
        for index in (0..self.nodes.len()).rev() {
            let node = &mut self.nodes[index];
            node.needs_matrix |= node.is_mirrored || hips.is_none_or(|hips| hips == index);
            if let Some(parent) = node.parent.filter(|_| node.needs_matrix) {
                self.nodes[parent].needs_matrix = true;
            }
        }
        self.bones = played.iter().filter_map(|(bone, node)| Some((*bone, needed.get_index_of(node)?))).collect();
    }

    /// Fills in a pose. `facing` is from the source's space to that in which the rotations are wanted.
    pub fn pose(&self, time: f64, facing: DQuat, SourcePose { rotations, matrices }: &mut SourcePose) {
        rotations.resize(self.nodes.len(), DQuat::IDENTITY);
        matrices.resize(self.nodes.len(), DAffine3::IDENTITY);
        for (index, node) in self.nodes.iter().enumerate() {
            let SourceNode { parent, authored, curves: [translation, rotation, scale], .. } = node;
            let rotation = rotation.as_ref().map_or(authored.rotation, |curve| DQuat::from_vec4(curve.at(time)));
            let rotation = if is_unit(rotation) { rotation } else { rotation.normalize() };
            rotations[index] = parent.map_or(facing, |parent| rotations[parent]) * rotation;
            if !node.needs_matrix {
                continue;
            }
            let vector = |curve: &Option<Curve>, rest| curve.as_ref().map_or(rest, |curve| curve.at(time).truncate());
            let local = DAffine3::from_scale_rotation_translation(
                vector(scale, authored.scale),
                rotation,
                vector(translation, authored.translation),
            );
            matrices[index] = parent.map_or(local, |parent| matrices[parent] * local);
            if node.is_mirrored {
                rotations[index] = facing * rotation_of(&matrices[index]);
            }
        }
    }
}
