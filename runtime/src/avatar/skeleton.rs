//! Which node is which bone, and how each would lie in a T-pose.

use std::f64::consts::FRAC_PI_2;

use glam::{DAffine3, DQuat, DVec3};

use super::bones::{BONES, Bone, Vocabulary, guess, named};
use crate::asset::{Model, Transform};

/// A rig's name, and the node of each of its joints.
pub(super) type Rig = (String, Vec<(String, usize)>);

pub(super) struct Skeleton {
    pub rigs: Vec<Rig>,
    /// By [`Bone`].
    pub nodes: Vec<Option<usize>>,
    /// Whether the bones were told by their nodes' names.
    pub is_inferred: bool,
    /// By bone: its rotation in the file's space, were the character in a T-pose that faces +Z.
    pub t_pose: Vec<DQuat>,
    /// From the file's space to one in which the character faces +Z.
    pub facing: DQuat,
    /// In the file's space, at rest.
    pub hips: DVec3,
    pub leg_length: f64,
}

pub(super) fn rotation_of(matrix: &DAffine3) -> DQuat {
    Transform::from_affine(matrix).rotation
}

impl Skeleton {
    /// `pose` is each node's matrix in the file's space, in the reference pose.
    pub fn new(rigs: Vec<Rig>, model: &Model, pose: &[DAffine3]) -> Self {
        let mut nodes = vec![None; BONES.len()];
        for (_, joints) in &rigs {
            // The two differ over which joint of the thumb is the proximal one.
            let is_unity =
                joints.iter().any(|(name, _)| name.to_lowercase().replace(' ', "").contains("thumbintermediate"));
            let own = if is_unity { Vocabulary::Unity } else { Vocabulary::Vrm };
            for (name, node) in joints {
                own.find(name)
                    .or_else(|| guess(name))
                    .into_iter()
                    .for_each(|bone| _ = nodes[bone].get_or_insert(*node));
            }
        }
        let is_inferred = nodes.iter().all(Option::is_none);
        for &node in model.hierarchy.order().iter().filter(|node| is_inferred && model.nodes[**node].mesh.is_none()) {
            model.nodes[node]
                .name
                .as_deref()
                .and_then(guess)
                .into_iter()
                .for_each(|bone| _ = nodes[bone].get_or_insert(node));
        }

        let at = |name: &str| Some(pose[nodes[named(name)]?].translation);
        let between = |from: &str, to: &str| Some(at(to)? - at(from)?);
        let leftward: DVec3 =
            ["UpperLeg", "UpperArm"].iter().filter_map(|it| between(&format!("right{it}"), &format!("left{it}"))).sum();
        let facing = DQuat::from_rotation_y((leftward.z.atan2(leftward.x) / FRAC_PI_2).round() * FRAC_PI_2);

        // Each limb is swung to where a T-pose has it, and takes with it what hangs from it.
        let mut swings = vec![facing; BONES.len()];
        for (side, outward) in [("left", DVec3::X), ("right", DVec3::NEG_X)] {
            let limbs =
                [(&["UpperArm", "LowerArm", "Hand"], outward), (&["UpperLeg", "LowerLeg", "Foot"], DVec3::NEG_Y)];
            for (parts, wanted) in limbs {
                let names = parts.map(|part| format!("{side}{part}"));
                let mut swing = facing;
                for pair in names.windows(2) {
                    let along = between(&pair[0], &pair[1]).and_then(|along| (swing * along).try_normalize());
                    swing = along.map_or(swing, |along| DQuat::from_rotation_arc(along, wanted) * swing);
                    swings[named(&pair[0])] = swing;
                }
                // A foot is flat on the ground however the legs are spread.
                if wanted == outward {
                    swings[named(&names[2])] = swing;
                    swings[named(&format!("{side}ThumbMetacarpal"))..=named(&format!("{side}LittleDistal"))]
                        .fill(swing);
                }
            }
        }
        let t_pose = nodes
            .iter()
            .zip(swings)
            .map(|(node, swing)| node.map_or(swing, |node| swing * rotation_of(&pose[node])))
            .collect();
        let leg = [between("leftUpperLeg", "leftLowerLeg"), between("leftLowerLeg", "leftFoot")];
        let (hips, leg_length) = (at("hips").unwrap_or_default(), leg.into_iter().flatten().map(DVec3::length).sum());
        Self { rigs, nodes, is_inferred, t_pose, facing, hips, leg_length }
    }

    /// A joint by its name in any rig that the file maps, or in any vocabulary.
    pub fn joint(&self, name: &str) -> Option<usize> {
        let mapped = self.rigs.iter().flat_map(|(_, joints)| joints).find(|(joint, _)| joint == name);
        let order = [Vocabulary::Unity, Vocabulary::Mixamo, Vocabulary::Vrm];
        let exact = order.iter().find_map(|vocabulary| (0..BONES.len()).find(|bone| vocabulary.name(*bone) == name));
        mapped.map(|(_, node)| *node).or_else(|| self.nodes[exact.or_else(|| guess(name))?])
    }

    pub fn missing(&self) -> impl Iterator<Item = Bone> {
        (0..BONES.len()).filter(|bone| BONES[*bone].is_required && self.nodes[*bone].is_none())
    }
}
