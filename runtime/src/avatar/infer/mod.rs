//! Tells which node is which bone in a file that does not say, from names, shape and skin weights together.
//!
//! Limbs come first, since their shape is the most telling. The trunk is found between them, then the extremities, and
//! the whole is checked.

mod doubts;
mod extremities;
mod found;
mod joints;
mod limbs;
mod names;
mod trunk;

use std::collections::{BTreeMap, BTreeSet};

use glam::{DAffine3, DVec3};

pub(super) use self::found::Doubt;
use self::found::Found;
use self::joints::{Joints, best};
use self::limbs::{Figure, Search};
#[cfg(feature = "tools")]
pub(crate) use self::names::names_a_leg;
use self::names::{Name, Part};
use super::bones::{BONES, Bone, HEAD, HIPS, Limb, Paired, Side, Vocabulary};
use crate::asset::Model;

/// A file's further rigs are not searched.
const MAX_RIGS: usize = 4;

#[derive(Default)]
pub(super) struct Inference {
    /// By [`Bone`]. Empty if nothing like a humanoid was found.
    pub nodes: Vec<Option<usize>>,
    pub doubts: Vec<Doubt>,
    /// The rig's nodes that skin vertices, whether they are bones or not.
    pub deforming: BTreeSet<usize>,
}

/// Whether it is worth calling [`infer`]. It is quick, and reads no vertices.
pub(super) fn may_have_rig(model: &Model) -> bool {
    model.skins.iter().map(|skin| skin.joints.len()).sum::<usize>() > 4 || joints::unskinned_rig(model).len() > 4
}

/// `pose` is each node's matrix in the file's space: the bind pose, for skinned joints. `pinned` is what a bone map says.
pub(super) fn infer(model: &Model, pose: &[DAffine3], pinned: &[(Bone, usize)]) -> Inference {
    let influences = joints::influences(model);
    let pinned_names: BTreeMap<usize, Name> = pinned.iter().map(|(bone, node)| (*node, plain_name(*bone))).collect();
    let mut skinned = joints::skinned_rigs(model);
    skinned.sort_by_key(|rig| !pinned_names.keys().any(|node| rig.contains(node)));
    let skinned = skinned.into_iter().take(MAX_RIGS).map(|rig| (rig, true));
    let unskinned = std::iter::once_with(|| (joints::unskinned_rig(model), false));

    let mut attempts = Vec::new();
    for (nodes, is_skinned) in skinned.chain(unskinned) {
        let joints = Joints::new(model, &nodes, pose, &influences, &pinned_names);
        for leftward in [DVec3::X, DVec3::NEG_X, DVec3::Z, DVec3::NEG_Z] {
            let figure = Figure::new(&joints, leftward);
            let mut found = find_bones(&joints, &figure);
            let shape_doubts = doubts::check(&joints, &figure, &found, is_skinned);
            let is_named = |joint: &&usize| joints[**joint].name.part != Part::Unknown;
            let is_whole = found.missing_count() == 0 && shape_doubts.is_empty();
            let is_named = found.bones[HIPS].is_some() && found.bones.iter().flatten().filter(is_named).count() > 4;
            if !is_whole && !is_named && pinned.is_empty() {
                continue;
            }
            found.doubts.extend(shape_doubts);
            if pinned.iter().all(|(bone, _)| Paired::of(*bone).is_none()) && faces_backward(&joints, &found) {
                found.swap_sides();
            }
            let faults = found.missing_count() + found.doubts.len();
            let inference = Inference {
                nodes: found.bones.iter().map(|joint| joint.map(|joint| joints[joint].node)).collect(),
                doubts: found.doubts,
                deforming: joints.list.iter().filter(|it| is_skinned && it.deforms).map(|it| it.node).collect(),
            };
            // The same nodes must not pass as a rig with no skin, of which less is asked.
            if faults == 0 && (is_skinned || attempts.iter().all(|(other, _)| !shares_hips(other, &inference))) {
                return inference;
            }
            attempts.push((inference, -(faults.max(1) as f64)));
        }
    }
    best(attempts.into_iter()).unwrap_or_default()
}

fn shares_hips(first: &Inference, second: &Inference) -> bool {
    first.nodes[HIPS] == second.nodes[HIPS] && !first.doubts.is_empty()
}

/// The name that would tell a bone beyond doubt.
fn plain_name(bone: Bone) -> Name {
    let name = Name::read(Vocabulary::Unity.name(bone));
    Name { part: if name.part == Part::Shoulder { Part::Clavicle } else { name.part }, ..name }
}

fn find_bones(joints: &Joints, figure: &Figure) -> Found {
    let mut found = Found { bones: vec![None; BONES.len()], unnamed_limbs: Vec::new(), doubts: Vec::new() };
    let mut taken = Vec::new();
    for limb in [Limb::Leg, Limb::Arm] {
        for side in Side::BOTH {
            let bones = limb.bones().map(|bone| side.bone(bone));
            let search = Search { joints, figure, limb, side, taken: &taken };
            let chain = search.run();
            let own = chain.map_or_else(|| search.plainly_named(), |it| [Some(it.upper), Some(it.lower), it.end]);
            for (bone, joint) in bones.into_iter().zip(own) {
                found.bones[bone] = joint;
            }
            let Some(chain) = chain else { continue };
            taken.push(chain.upper);
            if !chain.is_named {
                found.unnamed_limbs.push(limb);
            }
            if chain.is_ambiguous {
                let reason = "their names say nothing, and other nodes fit as well";
                found.doubts.push(Doubt { bones: bones[..2].to_vec(), reason });
            }
        }
    }
    trunk::find(joints, figure, &mut found);
    extremities::find(joints, &mut found);
    found
}

/// Whether the feet point away from where the sides say that the figure faces. They do if its sides were guessed
/// wrongly, or were named as its author saw them on the screen.
fn faces_backward(joints: &Joints, found: &Found) -> bool {
    let (Some(thighs), Some(feet), Some(head)) =
        (found.pair(Paired::UPPER_LEG), found.pair(Paired::FOOT), found.bones[HEAD])
    else {
        return false;
    };
    let legs = joints.midpoint(thighs) - joints.midpoint(feet);
    let up = legs.normalize_or_zero();
    let is_standing = (joints[head].position - joints.midpoint(thighs)).normalize_or_zero().dot(up) > 0.9;
    let forward = (joints[thighs[0]].position - joints[thighs[1]].position).cross(up).normalize_or_zero();
    let points_back = |side: usize| {
        let (foot, toes) = (&joints[feet[side]], found.pair(Paired::TOES));
        let Some(tip) = toes.map(|toes| joints[toes[side]].position).or(foot.skin_center) else { return false };
        let along = tip - foot.position;
        along.dot(forward) < -(0.03 * legs.length()).max(0.4 * along.length())
    };
    is_standing && points_back(0) && points_back(1)
}
