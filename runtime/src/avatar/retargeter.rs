//! Retargeting: one humanoid's clip on another.
//!
//! Each bone gets, in the file's space, the same turn from its T-pose as the source's bone has from its own. That
//! holds whatever the bones' axes and rest poses, and a bone that one of the two lacks loses nothing. Bones hang
//! together as a humanoid's do, whatever the nodes' hierarchy: a foot that is a child of the root stays on its leg.

use std::collections::BTreeSet;
use std::sync::Arc;

use glam::{DAffine3, DQuat, DVec3, DVec4};

use super::bones::{BONES, Bone, HEAD, HIPS, parent_among};
use super::data::CharacterData;
use super::pose_difference::t_pose_differences;
use super::rest::{animated_nodes, node_pose, rotation_of};
use super::skeleton::Skeleton;
use super::source_clip::{SourceClip, SourcePose};
use crate::animation::{ClipSampler, Field, Part, Target};
use crate::asset::Model;

/// A rigid motion away from the rest pose, in the file's space.
#[derive(Clone, Copy, Default)]
struct Displacement {
    rotation: DQuat,
    translation: DVec3,
}

impl Displacement {
    fn apply(self, point: DVec3) -> DVec3 {
        self.rotation * point + self.translation
    }

    fn undo(self, point: DVec3) -> DVec3 {
        self.rotation.inverse() * (point - self.translation)
    }
}

/// One of the character's bones.
struct TargetBone {
    bone: Bone,
    parent: Option<Bone>,
    /// At rest, in the file's space.
    position: DVec3,
    /// If the source has the bone: its index among the source's nodes, and what follows its rotation to give the
    /// displacement's. Otherwise it moves with its parent.
    source: Option<(usize, DQuat)>,
    /// Whether a node is placed by it, or by a bone below. Of the others, only the rotation is worked out.
    needs_translation: bool,
}

/// A node that is written.
struct TargetNode {
    node: usize,
    /// The bones that it and its parent move with.
    anchor: Bone,
    parent_anchor: Option<Bone>,
    /// Its local rotation is its turn relative to its parent, between these two.
    before: DQuat,
    after: DQuat,
    /// If its parent does not carry it to its place: its position at rest, and from the file's space to its parent's.
    placement: Option<(DVec3, DAffine3)>,
}

/// Applies one source clip to one character.
pub(super) struct Retargeter {
    source_clip: Arc<SourceClip>,
    /// Parents first.
    bones: Vec<TargetBone>,
    nodes: Vec<TargetNode>,
    /// For each of the source's expressions, the character's control.
    controls: Vec<Option<usize>>,
    /// The node whose mask applies to the face.
    head: Option<usize>,
    /// From the source's space to the character's.
    to_own_facing: DQuat,
    /// The source's hips at rest, and the ratio of the character's leg length to the source's.
    source_hips: DVec3,
    leg_ratio: f64,
    /// Scratch: the poses of the source's nodes, and the character's bones.
    pose: SourcePose,
    displacements: Vec<Displacement>,
}

fn target_bones(source_clip: &SourceClip, skeleton: &Skeleton) -> Vec<TargetBone> {
    let (body, differences) = (skeleton.body(), t_pose_differences(&source_clip.skeleton, skeleton));
    let target = |bone: Bone| {
        let correction = differences[bone] * body.rotation(bone)?.inverse();
        let source = source_clip.bones.get(&bone).map(|place| (*place, correction));
        let parent = parent_among(&skeleton.nodes, bone);
        Some(TargetBone { bone, parent, position: body.position(bone)?, source, needs_translation: false })
    };
    (0..BONES.len()).filter(|_| !source_clip.bones.is_empty()).filter_map(target).collect()
}

/// The played bones, whatever would not follow by itself, and the nodes between those that may not be at rest.
fn target_nodes(bones: &[TargetBone], skeleton: &Skeleton, model: &Model) -> Vec<TargetNode> {
    let (hierarchy, rest, authored) = (&model.hierarchy, &skeleton.rest, node_pose(model));
    let bone_at = |node| bones.iter().find(|it| skeleton.nodes[it.bone] == Some(node));
    let parent_anchor = |node| hierarchy.parent(node).and_then(|parent| rest.anchors[parent]);
    let is_played = |node| bone_at(node).is_some_and(|bone| bone.source.is_some());
    let is_detached = |node| match bone_at(node) {
        Some(bone) => bone.parent.is_none() || bone.parent != parent_anchor(node),
        None => rest.anchors[node] != parent_anchor(node),
    };
    let mut needed = BTreeSet::new();
    let anchored = (0..authored.len()).filter(|node| !bones.is_empty() && rest.anchors[*node].is_some());
    for node in anchored.filter(|node| is_played(*node) || is_detached(*node)) {
        let new: Vec<usize> = hierarchy.lineage(node).take_while(|node| !needed.contains(node)).collect();
        needed.extend(new);
    }

    let (tolerance, turning) = (1e-4 * skeleton.body().leg_length(), animated_nodes(model, "rotation"));
    let target = |node: usize| {
        let (anchor, data) = (rest.anchors[node]?, &model.nodes[node]);
        let pose = if parent_anchor(node).is_some() { &rest.matrices } else { &authored };
        let parent = hierarchy.parent(node).map(|parent| pose[parent]).unwrap_or_default();
        let (as_authored, at_rest) = (parent * data.local_matrix(&data.rest), rest.matrices[node]);
        let to_rest = rotation_of(&at_rest) * rotation_of(&as_authored).inverse();
        let is_moved = as_authored.translation.distance(at_rest.translation) > tolerance;
        let is_placed = is_detached(node) || is_moved && bone_at(node).is_none();
        let is_written = is_played(node) || is_placed || to_rest.xyz().length() > 1e-4 || turning.contains(&node);
        // The parent's rotation leaves out a mirror in X. Through that, a turn looks as it does from half a turn about X.
        let mirror =
            if parent.matrix3.determinant() < 0.0 { DQuat::from_xyzw(1.0, 0.0, 0.0, 0.0) } else { DQuat::IDENTITY };
        is_written.then(|| TargetNode {
            node,
            anchor,
            parent_anchor: parent_anchor(node),
            before: mirror * rotation_of(&parent).inverse(),
            after: to_rest * rotation_of(&parent) * mirror.inverse() * data.rest.rotation.normalize(),
            placement: is_placed.then(|| (at_rest.translation, parent.inverse())),
        })
    };
    needed.into_iter().filter_map(target).collect()
}

fn mark_needed_translations(bones: &mut [TargetBone], nodes: &[TargetNode]) {
    let placed = nodes.iter().filter(|node| node.placement.is_some());
    let mut needed: BTreeSet<Bone> =
        placed.flat_map(|node| node.parent_anchor.into_iter().chain([node.anchor])).collect();
    for target in bones.iter_mut().rev() {
        target.needs_translation = needed.contains(&target.bone);
        if target.needs_translation {
            needed.extend(target.parent);
        }
    }
}

impl Retargeter {
    pub fn new(source_clip: Arc<SourceClip>, data: &CharacterData, model: &Model) -> Self {
        let (source, skeleton) = (&source_clip.skeleton, &data.skeleton);
        let mut bones = target_bones(&source_clip, skeleton);
        let nodes = target_nodes(&bones, skeleton, model);
        mark_needed_translations(&mut bones, &nodes);
        Self {
            nodes,
            bones,
            controls: source_clip.expressions.iter().map(|(name, _)| data.face.control(name)).collect(),
            head: skeleton.nodes[HEAD],
            to_own_facing: skeleton.rest.facing.inverse() * source.rest.facing,
            source_hips: source.body().position(HIPS).unwrap_or_default(),
            leg_ratio: skeleton.body().leg_length() / source.body().leg_length(),
            source_clip,
            pose: SourcePose::default(),
            displacements: vec![Displacement::default(); BONES.len()],
        }
    }

    fn displace_bones(&mut self, time: f64) {
        self.source_clip.pose(time, self.to_own_facing, &mut self.pose);
        for target in &self.bones {
            let Some((source, correction)) = target.source else {
                self.displacements[target.bone] =
                    target.parent.map(|bone| self.displacements[bone]).unwrap_or_default();
                continue;
            };
            let rotation = self.pose.rotations[source] * correction;
            if !target.needs_translation {
                self.displacements[target.bone].rotation = rotation;
                continue;
            }
            let position = match target.parent {
                Some(parent) => self.displacements[parent].apply(target.position),
                None => {
                    let travel = self.pose.matrices[source].translation - self.source_hips;
                    target.position + self.to_own_facing * travel * self.leg_ratio
                }
            };
            let translation = position - rotation * target.position;
            self.displacements[target.bone] = Displacement { rotation, translation };
        }
    }
}

impl ClipSampler for Retargeter {
    fn targets(&self) -> Vec<(Target, Option<usize>)> {
        let mut targets = Vec::new();
        for TargetNode { node, placement, .. } in &self.nodes {
            let target = |part| (Target::Field(Field::Node(*node, part)), Some(*node));
            targets.push(target(Part::Rotation));
            targets.extend(placement.map(|_| target(Part::Translation)));
        }
        targets.extend(self.controls.iter().flatten().map(|control| (Target::Expression(*control), self.head)));
        targets.extend(self.source_clip.gaze.as_ref().map(|_| (Target::Gaze, self.head)));
        targets
    }

    fn sample(&mut self, time: f64, values: &mut Vec<DVec4>) {
        self.displace_bones(time);
        for target in &self.nodes {
            let own = self.displacements[target.anchor];
            let parent = target.parent_anchor.map(|bone| self.displacements[bone]).unwrap_or_default();
            values.push(((target.before * parent.rotation.inverse()) * (own.rotation * target.after)).into());
            if let Some((position, to_parent)) = &target.placement {
                values.push(to_parent.transform_point3(parent.undo(own.apply(*position))).extend(0.0));
            }
        }
        for (control, (_, curve)) in self.controls.iter().zip(&self.source_clip.expressions) {
            values.extend(control.map(|_| DVec4::X * curve.at(time).x.clamp(0.0, 1.0)));
        }
        if let Some(curve) = &self.source_clip.gaze {
            values.push((DQuat::from_vec4(curve.at(time)) * DVec3::Z).extend(0.0));
        }
    }
}
