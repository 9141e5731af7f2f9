//! Finds the optional bones that hang on those already found: shoulders, fingers, toes, eyes and the jaw.

use super::found::Found;
use super::joints::{Joints, best};
use super::names::Part;
use crate::avatar::bones::{HEAD, HIPS, JAW, Paired, Side};

pub(super) fn find(joints: &Joints, found: &mut Found) {
    found.bones[JAW] = in_head(joints, found, Part::Jaw, None);
    for side in Side::BOTH {
        found.bones[side.bone(Paired::EYE)] = in_head(joints, found, Part::Eye, Some(side));
        found.bones[side.bone(Paired::SHOULDER)] = shoulder(joints, found, side);
        found.bones[side.bone(Paired::TOES)] = toes(joints, found, side);
        for finger in 0..5 {
            for (segment, joint) in finger_joints(joints, found, side, finger).into_iter().enumerate() {
                found.bones[side.bone(Paired::finger(finger, segment))] = Some(joint);
            }
        }
    }
}

/// The likeliest free joint among `candidates` that has one of these names.
fn named(
    joints: &Joints,
    found: &Found,
    candidates: impl Iterator<Item = usize>,
    parts: &[Part],
    side: Option<Side>,
) -> Option<usize> {
    let fits = |joint: &usize| {
        let name = &joints[*joint].name;
        parts.contains(&name.part) && name.side == side && !name.is_helper && !found.has(*joint)
    };
    best(candidates.filter(fits).map(|joint| (joint, joints[joint].merit())))
}

/// A face may have dozens of joints around an eye, so only a name that says nothing more will do.
fn in_head(joints: &Joints, found: &Found, part: Part, side: Option<Side>) -> Option<usize> {
    let plain = joints.descendants(found.bones[HEAD]?).filter(|joint| !joints[*joint].name.has_unknown_words);
    named(joints, found, plain, &[part], side)
}

fn shoulder(joints: &Joints, found: &Found, side: Side) -> Option<usize> {
    let arm = found.bones[side.bone(Paired::UPPER_ARM)]?;
    let others = [side.other().bone(Paired::UPPER_ARM), HEAD, HIPS].map(|bone| found.bones[bone]);
    let holds_only_arm = |joint: &usize| others.iter().flatten().all(|other| !joints.contains(*joint, *other));
    let candidates = joints.all().filter(|joint| {
        let own = &joints[*joint];
        let stands_apart = own.deforms && !own.name.has_unknown_words && !joints.contains(arm, *joint);
        joints.contains(*joint, arm) || stands_apart
    });
    named(joints, found, candidates, &[Part::Clavicle, Part::Shoulder], Some(side)).or_else(|| {
        let parent = joints[arm].parent.filter(holds_only_arm)?;
        let own = &joints[parent];
        let may_be_one = matches!(own.name.part, Part::Unknown | Part::Arm | Part::Clavicle | Part::Shoulder);
        (may_be_one && own.deforms && !own.name.is_helper && !found.has(parent)).then_some(parent)
    })
}

fn toes(joints: &Joints, found: &Found, side: Side) -> Option<usize> {
    let foot = found.bones[side.bone(Paired::FOOT)]?;
    let candidates = joints.all().filter(|joint| joints.contains(foot, *joint) || joints[*joint].deforms);
    named(joints, found, candidates, &[Part::Toes], Some(side)).or_else(|| {
        let &[child] = joints[foot].children.as_slice() else { return None };
        let own = &joints[child];
        let may_be_toes = matches!(own.name.part, Part::Unknown | Part::Leg | Part::Foot | Part::Toes);
        (may_be_toes && own.deforms && !own.name.is_helper).then_some(child)
    })
}

/// Up to three joints, from the knuckle outward.
fn finger_joints(joints: &Joints, found: &Found, side: Side, finger: usize) -> Vec<usize> {
    let (part, mut chain) = ([Part::Finger(Some(finger))], Vec::new());
    let Some(forearm) = found.bones[side.bone(Paired::LOWER_ARM)] else { return chain };
    let hand = found.bones[side.bone(Paired::HAND)].unwrap_or(forearm);
    let mut next = named(joints, found, joints.descendants(hand), &part, Some(side));
    // The best of a finger's joints need not be its first.
    while let Some(parent) = next.and_then(|joint| joints[joint].parent).filter(|it| joints[*it].name.part == part[0]) {
        next = Some(parent);
    }
    while let Some(joint) = next.filter(|_| chain.len() < 4) {
        chain.push(joint);
        next = named(joints, found, joints[joint].children.iter().copied(), &part, Some(side));
    }
    // Of four, either the last is a tip, or the first is a metacarpal, which starts at the wrist.
    if let [first, second, _, _] = chain[..] {
        let starts_at_wrist = finger > 0 && joints.distance(hand, first) < joints.distance(first, second);
        chain.remove(if starts_at_wrist { 0 } else { 3 });
    }
    chain
}
