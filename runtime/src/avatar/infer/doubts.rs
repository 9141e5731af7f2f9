//! Checks that what was found has a humanoid's shape, so that a clip is refused and not misplayed.

use glam::DVec3;

use super::found::{Doubt, Found};
use super::joints::Joints;
use super::limbs::Figure;
use crate::avatar::bones::{Bone, HEAD, HIPS, Limb, Paired, Side};

/// The left and the right bone of a pair may differ in length by this factor.
const MAX_ASYMMETRY: f64 = 1.5;

/// `is_at_rest` says that the joints are in a bind pose, and not in some frame of a clip.
pub(super) fn check(joints: &Joints, figure: &Figure, found: &Found, is_at_rest: bool) -> Vec<Doubt> {
    let mut doubts = Vec::new();
    let mut doubt = |bones: &[Bone], reason| doubts.push(Doubt { bones: bones.to_vec(), reason });
    for limb in Limb::BOTH {
        let [upper, lower, _] = limb.bones();
        let (Some(uppers), Some(lowers)) = (found.pair(upper), found.pair(lower)) else { continue };
        let bones = Side::BOTH.map(|side| [side.bone(upper), side.bone(lower)]).concat();
        let [left, right] = [0, 1].map(|side| joints.distance(uppers[side], lowers[side]));
        let is_mirrored = |[left, right]: [usize; 2]| {
            let [left, right] = [left, right].map(|joint| joints[joint].position);
            let apart = (left - right).reject_from(figure.leftward).length() / figure.height;
            apart + (figure.offset(left) + figure.offset(right)).abs() < 0.08
        };
        if left.max(right) > MAX_ASYMMETRY * left.min(right) {
            doubt(&bones, "the left and the right differ in length");
        } else if found.unnamed_limbs.contains(&limb) && !(is_mirrored(uppers) && is_mirrored(lowers)) {
            doubt(&bones, "their names say nothing, and the left does not mirror the right");
        }
    }

    let pairs = [Paired::UPPER_ARM, Paired::UPPER_LEG, Paired::LOWER_LEG].map(|bone| found.pair(bone));
    let [Some(arms), Some(thighs), Some(knees)] = pairs else { return doubts };
    let across = |[left, right]: [usize; 2]| (joints[left].position - joints[right].position).normalize_or_zero();
    if across(arms).dot(across(thighs)) < -0.5 {
        let bones = [Paired::UPPER_ARM, Paired::UPPER_LEG].map(|bone| Side::Left.bone(bone));
        doubt(&bones, "they are on opposite sides of the body");
    }
    let feet = found.pair(Paired::FOOT).unwrap_or(knees);
    let [shoulders, pelvis, ground] = [arms, thighs, feet].map(|pair| joints.midpoint(pair));
    let (trunk, legs) = ((shoulders - pelvis).normalize_or_zero(), (pelvis - ground).normalize_or_zero());
    if is_at_rest && trunk.dot(legs) < 0.5 && trunk.dot(DVec3::Y) < 0.6 {
        doubt(&[HIPS, HEAD], "the trunk is not upright on the legs, as in an animal");
    }
    doubts
}
