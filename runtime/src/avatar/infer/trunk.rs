//! Finds the hips, the spine, the neck and the head, given the limbs.

use super::found::Found;
use super::joints::{Joints, best};
use super::limbs::Figure;
use super::names::Part;
use crate::avatar::bones::{CHEST, HEAD, HIPS, NECK, Paired, SPINE, UPPER_CHEST};

pub(super) fn find(joints: &Joints, figure: &Figure, found: &mut Found) {
    found.bones[HIPS] = hips(joints, found);
    found.bones[HEAD] = named(joints, Part::Head).or_else(|| head_by_shape(joints, figure, found));
    let Some(hips) = found.bones[HIPS] else { return };

    let mut column = column(joints, found, hips);
    let is_named_neck = |joint: &usize| joints[*joint].name.part == Part::Neck;
    let neck = column.iter().position(is_named_neck).or_else(|| neck_by_shape(joints, found, hips, &column));
    if let Some(neck) = neck {
        found.bones[NECK] = Some(column[neck]);
        column.truncate(neck);
    }
    if column.len() > 3 {
        column = vec![column[0], column[column.len() / 2], column[column.len() - 1]];
    }
    for (bone, joint) in [SPINE, CHEST, UPPER_CHEST].into_iter().zip(column) {
        found.bones[bone] = Some(joint);
    }
}

/// The likeliest joint with no side that is named as this part. Of a chain, it is the first.
fn named(joints: &Joints, part: Part) -> Option<usize> {
    let is_named = |joint: &usize| joints[*joint].name.part == part && joints[*joint].name.side.is_none();
    let scored = joints.all().filter(is_named).map(|joint| (joint, joints[joint].merit()));
    // Where names mark the deform bones, one that is only called `head` is a control.
    let needs_deform = joints.list.iter().any(|joint| joint.name.is_deform);
    let is_bone = |joint: usize| joints[joint].deforms || joints[joint].is_pinned || !needs_deform;
    best(scored.filter(|(joint, merit)| *merit > -0.5 && is_bone(*joint)))
}

/// The joint that best combines the name, a place between the thighs, and holding them.
fn hips(joints: &Joints, found: &Found) -> Option<usize> {
    let (Some(thighs), Some(knees)) = (found.pair(Paired::UPPER_LEG), found.pair(Paired::LOWER_LEG)) else {
        return named(joints, Part::Hips);
    };
    let (between, thigh_length) = (joints.midpoint(thighs), joints.distance(thighs[0], knees[0]));
    let (fork, span) = (joints.common_ancestor(thighs), thigh_length.max(joints.distance(thighs[0], thighs[1])));
    let score = |joint: usize| {
        let own = &joints[joint];
        let name_score = match own.name.part {
            Part::Hips => 2.0,
            Part::Spine | Part::Unknown => 0.0,
            _ => return None,
        };
        let distance = own.position.distance(between) / span;
        let holds_legs = if fork == Some(joint) { 0.75 } else { 0.0 };
        let is_possible = own.name.side.is_none() && !found.has(joint) && (distance < 1.5 || name_score > 0.0);
        is_possible.then(|| (joint, name_score + own.merit() + holds_legs - 2.0 * distance.min(1.5)))
    };
    best(joints.all().filter_map(score))
}

/// Climbs the middle of the figure to above the arms, and on until the chain ends or branches into a face or hair.
fn head_by_shape(joints: &Joints, figure: &Figure, found: &Found) -> Option<usize> {
    let (hips, arms) = (found.bones[HIPS]?, found.pair(Paired::UPPER_ARM)?);
    let shoulders = joints.midpoint(arms);
    let up = (shoulders - joints[hips].position).try_normalize()?;
    let level = |joint: usize| (joints[joint].position - shoulders).dot(up) / figure.height;
    let is_candidate = |joint: usize| {
        let own = &joints[joint];
        let is_central = own.name.side.is_none() && figure.offset(own.position).abs() < 0.04;
        let is_trunk = matches!(own.name.part, Part::Unknown | Part::Spine | Part::Neck);
        // A clavicle may start at the middle too.
        let is_of_one_arm = joints.contains(joint, arms[0]) != joints.contains(joint, arms[1]);
        let is_in_arm = arms.iter().any(|arm| joints.contains(*arm, joint));
        is_central && is_trunk && !is_of_one_arm && !is_in_arm && !own.name.is_helper && own.deforms
    };
    let climb = |start: usize| {
        let mut chain = vec![start];
        while let Some(&joint) = chain.last() {
            let holds_arm = arms.iter().any(|arm| joints.contains(joint, *arm));
            if level(joint) > 0.0 && !holds_arm && joints[joint].children.len() > 1 {
                break;
            }
            let above = joints.descendants(joint).filter(|next| is_candidate(*next) && level(*next) > level(joint));
            // The next is the one that most hangs from.
            let Some(next) = best(above.map(|next| (next, joints.descendants(next).count() as f64))) else { break };
            chain.push(next);
        }
        // With no weights to tell by, a long last link is the top of the head.
        if let [.., neck, head, top] = chain[..] {
            let is_end =
                joints[top].children.is_empty() && joints.distance(head, top) > 1.5 * joints.distance(neck, head);
            if is_end && !joints.has_geometry && level(neck) > -0.02 {
                chain.pop();
            }
        }
        chain.pop().filter(|head| level(*head) > 0.0 && arms.iter().all(|arm| !joints.contains(*head, *arm)))
    };
    // In a flat rig nothing hangs from the hips, and the head is the highest joint of the trunk.
    let highest = || {
        let leaves = joints.all().filter(|joint| is_candidate(*joint) && joints[*joint].name.part == Part::Spine);
        best(leaves.map(|joint| (joint, level(joint))).filter(|(_, level)| *level > 0.03))
    };
    climb(hips).or_else(|| climb(joints.common_ancestor(arms)?)).or_else(highest)
}

/// The joints of the spine and the neck, from the hips upward.
fn column(joints: &Joints, found: &Found, hips: usize) -> Vec<usize> {
    let head = found.bones[HEAD];
    let hangs_from_hips = head.is_some_and(|head| joints.contains(hips, head));
    let belongs = |&joint: &usize| {
        let own = &joints[joint];
        let is_named = matches!(own.name.part, Part::Spine | Part::Neck);
        let holds_head = head.is_some_and(|head| joints.contains(joint, head));
        let is_in_head = head.is_some_and(|head| joints.contains(head, joint));
        if found.has(joint) || is_in_head || own.name.side.is_some() || own.name.is_helper {
            false
        } else if hangs_from_hips {
            holds_head && joints.contains(hips, joint) && (is_named || own.deforms)
        } else {
            own.deforms && (is_named || holds_head && !joints.contains(joint, hips))
        }
    };
    let mut column: Vec<usize> = joints.all().filter(belongs).collect();
    if !hangs_from_hips {
        column.sort_by(|a, b| joints.distance(hips, *a).total_cmp(&joints.distance(hips, *b)));
    }
    column
}

/// The place in `column` of the first joint that is about as high as the shoulders, and holds no arm.
fn neck_by_shape(joints: &Joints, found: &Found, hips: usize, column: &[usize]) -> Option<usize> {
    let arms = found.pair(Paired::UPPER_ARM)?;
    let shoulder_height = joints.midpoint(arms).distance(joints[hips].position);
    let is_neck = |&joint: &usize| {
        joints.distance(hips, joint) > 0.9 * shoulder_height && arms.iter().all(|arm| !joints.contains(joint, *arm))
    };
    column.iter().position(is_neck)
}
