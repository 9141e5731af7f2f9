//! Which node is which bone, and how each would lie in a T-pose.

use glam::{DAffine3, DQuat};

use super::bone_map::BoneMap;
use super::bones::{BONES, Bone, Limb, Need, Side, Vocabulary, guess};
use super::infer::{Doubt, Inference, infer};
use super::rest::{BindPose, Body, RestPose, RestSource, node_pose, t_pose, vrm_t_pose};
use crate::animation::Chain;
use crate::asset::Model;
use crate::error::Error;

/// A rig's name, and the node of each of its joints.
pub(super) type Rig = (String, Vec<(String, usize)>);

/// What a file's extensions say of its skeleton.
#[derive(Clone, Default)]
pub(super) struct Declared {
    pub rigs: Vec<Rig>,
    pub is_vrm: bool,
    /// KHR_character_reference_pose: each node's matrix in the file's space.
    pub reference_pose: Option<Vec<DAffine3>>,
}

#[derive(Clone)]
pub(super) struct Skeleton {
    pub declared: Declared,
    pub bone_map: Option<BoneMap>,
    /// By [`Bone`].
    pub nodes: Vec<Option<usize>>,
    /// Whether the file maps no humanoid.
    pub is_inferred: bool,
    pub doubts: Vec<Doubt>,
    pub rest: RestPose,
    /// By bone: its rotation in a T-pose with straight limbs that faces +Z.
    pub t_pose: Vec<DQuat>,
    /// The same in a VRM's own T-pose, whose limbs need not be quite straight.
    pub vrm_t_pose: Option<Vec<DQuat>>,
}

impl Declared {
    /// By [`Bone`]. Of several rigs that have one, the first counts.
    fn nodes(&self) -> Vec<Option<usize>> {
        let mut nodes = vec![None; BONES.len()];
        for (_, joints) in &self.rigs {
            let vocabulary = Vocabulary::of_thumbs(joints.iter().map(|(name, _)| name.as_str()));
            for (name, node) in joints {
                if let Some(bone) = vocabulary.find(name).or_else(|| guess(name)) {
                    nodes[bone].get_or_insert(*node);
                }
            }
        }
        nodes
    }
}

impl Skeleton {
    pub fn new(model: &Model, declared: Declared) -> Self {
        Self::build(model, declared, None, &[])
    }

    /// With the bones of a map in place of those that the file maps or that would be inferred.
    pub fn mapped(model: &Model, declared: Declared, map: &BoneMap) -> Result<Self, Error> {
        Ok(Self::build(model, declared, Some(map.clone()), &map.resolve(model)?))
    }

    fn build(model: &Model, declared: Declared, bone_map: Option<BoneMap>, given: &[(Bone, Option<usize>)]) -> Self {
        let authored = node_pose(model);
        let bind = BindPose::new(model, &authored);
        let mut nodes = declared.nodes();
        let is_inferred = nodes.iter().all(Option::is_none);
        let mut inference = Inference::default();
        if is_inferred {
            let pinned: Vec<_> = given.iter().filter_map(|(bone, node)| Some((*bone, (*node)?))).collect();
            inference = infer(model, declared.reference_pose.as_ref().unwrap_or(&bind.matrices), &pinned);
            nodes = std::mem::take(&mut inference.nodes);
            nodes.resize(BONES.len(), None);
        }
        for &(bone, node) in given {
            for other in nodes.iter_mut().filter(|other| **other == node) {
                *other = None;
            }
            nodes[bone] = node;
        }
        let mut doubts = inference.doubts;
        for doubt in &mut doubts {
            doubt.bones.retain(|bone| given.iter().all(|(own, _)| own != bone));
        }
        doubts.retain(|doubt| !doubt.bones.is_empty());

        let is_whole = BONES.iter().zip(&nodes).all(|(bone, node)| bone.need != Need::Always || node.is_some());
        let is_vrm = declared.is_vrm && !is_inferred;
        let rest = match &declared.reference_pose {
            Some(pose) => RestPose::given(model, &nodes, pose.clone(), RestSource::ReferencePose),
            None if is_vrm || !is_whole => RestPose::given(model, &nodes, authored, RestSource::Nodes),
            None => RestPose::find(model, &nodes, &authored, &bind, &inference.deforming),
        };
        let body = Body { nodes: &nodes, pose: &rest.matrices };
        let vrm_t_pose = if is_vrm { vrm_t_pose(body, rest.facing) } else { None };
        let t_pose = t_pose(body, model, rest.facing);
        Self { declared, bone_map, nodes, is_inferred, doubts, rest, t_pose, vrm_t_pose }
    }

    /// In the rest pose.
    pub fn body(&self) -> Body<'_> {
        Body { nodes: &self.nodes, pose: &self.rest.matrices }
    }

    /// `None` if it lacks one of the three bones.
    pub fn limb(&self, side: Side, limb: Limb) -> Option<Chain> {
        let [upper, lower, end] = limb.bones().map(|bone| self.nodes[side.bone(bone)]);
        Some(Chain { upper: upper?, lower: lower?, end: end? })
    }

    pub fn has_bones(&self) -> bool {
        self.nodes.iter().any(Option::is_some)
    }

    /// A joint by its name in any rig that the file maps, or in any vocabulary.
    pub fn joint(&self, name: &str) -> Option<usize> {
        let mapped = self.declared.rigs.iter().flat_map(|(_, joints)| joints).find(|(joint, _)| joint == name);
        let order = [Vocabulary::Unity, Vocabulary::Mixamo, Vocabulary::Vrm];
        let exact = order.iter().find_map(|vocabulary| (0..BONES.len()).find(|bone| vocabulary.name(*bone) == name));
        let (mapped, bone) = (mapped.map(|(_, node)| *node), exact.or_else(|| guess(name)));
        match bone {
            Some(bone) if self.bone_map.is_some() => self.nodes[bone],
            Some(bone) => mapped.or(self.nodes[bone]),
            None => mapped,
        }
    }

    /// The bones that retargeting needs, and that it lacks.
    pub fn missing(&self) -> Vec<Bone> {
        let is_declared = !self.is_inferred && self.bone_map.is_none();
        let is_needed = |need| need == Need::Always || need == Need::IfDeclared && is_declared;
        (0..BONES.len()).filter(|bone| is_needed(BONES[*bone].need) && self.nodes[*bone].is_none()).collect()
    }

    /// Fails unless it is fit to retarget from or to. `subject` is what the error calls it.
    pub fn check(&self, subject: &str) -> Result<(), Error> {
        let missing = self.missing();
        if !missing.is_empty() {
            return Err(Error::MissingBones { subject: subject.to_owned(), bones: vrm_names(&missing) });
        }
        let Some(Doubt { reason, .. }) = self.doubts.first() else { return Ok(()) };
        let alike = self.doubts.iter().filter(|doubt| doubt.reason == *reason);
        let bones = alike.flat_map(|doubt| vrm_names(&doubt.bones)).collect();
        Err(Error::DoubtfulBones { subject: subject.to_owned(), bones, reason: (*reason).to_owned() })
    }
}

pub(super) fn vrm_names(bones: &[Bone]) -> Vec<String> {
    bones.iter().map(|bone| Vocabulary::Vrm.name(*bone).to_owned()).collect()
}
