//! From a rest pose to a T-pose, by swinging the limbs.

use glam::{DQuat, DVec3};

use super::body::{Body, nearest_axis};
use crate::asset::Model;
use crate::avatar::bones::{BONES, Limb, Paired, Side};

/// A VRM rests in a T-pose by definition. A limb that is further than this from one, in radians, breaks that promise.
const VRM_TOLERANCE: f64 = 0.4;

/// The way that each limb points in a T-pose.
fn limb_directions() -> impl Iterator<Item = (Side, Limb, DVec3)> {
    Side::BOTH.into_iter().flat_map(|side| [(side, Limb::Arm, DVec3::X * side.sign()), (side, Limb::Leg, DVec3::NEG_Y)])
}

/// By bone: its rotation at rest, facing +Z. `None` if that is not nearly a T-pose.
pub(in crate::avatar) fn vrm_t_pose(body: Body, facing: DQuat) -> Option<Vec<DQuat>> {
    let is_t_pose = limb_directions().all(|(side, limb, wanted)| {
        let [upper, _, end] = limb.bones().map(|bone| side.bone(bone));
        body.between(upper, end).is_some_and(|reach| (facing * reach).angle_between(wanted) < VRM_TOLERANCE)
    });
    is_t_pose.then(|| (0..BONES.len()).map(|bone| facing * body.rotation(bone).unwrap_or_default()).collect())
}

/// By bone: its rotation in a T-pose with straight limbs that faces +Z.
pub(in crate::avatar) fn t_pose(body: Body, model: &Model, facing: DQuat) -> Vec<DQuat> {
    let mut swings = vec![facing; BONES.len()];
    for (side, limb, wanted) in limb_directions() {
        let [upper, lower, end] = limb.bones().map(|bone| side.bone(bone));
        let directions = [body.between(upper, lower), body.between(lower, end).or_else(|| tail(body, model, upper))];
        // Each bone takes with it what hangs from it.
        let mut swing = facing;
        for (bone, along) in [upper, lower].into_iter().zip(directions) {
            if let Some(along) = along.and_then(|along| (swing * along).try_normalize()) {
                swing = DQuat::from_rotation_arc(along, wanted) * swing;
            }
            swings[bone] = swing;
        }
        // A foot is flat on the ground however the legs are spread.
        if limb == Limb::Arm {
            swings[end] = swing;
            swings[side.bone(Paired::finger(0, 0))..=side.bone(Paired::finger(4, 2))].fill(swing);
        }
    }
    swings.into_iter().enumerate().map(|(bone, swing)| swing * body.rotation(bone).unwrap_or_default()).collect()
}

/// The direction of a limb's lower bone, when it has no hand or foot: toward its children, or else along the same one
/// of its own axes as the upper bone.
fn tail(body: Body, model: &Model, upper: usize) -> Option<DVec3> {
    let lower = upper + 1;
    let (start, upper_direction) = (body.position(lower)?, body.between(upper, lower)?.try_normalize()?);
    let children = model.nodes[body.nodes[lower]?].children.iter().filter(|child| model.nodes[**child].mesh.is_none());
    let toward_children: DVec3 = children.map(|child| body.pose[*child].translation - start).sum();
    let local = body.rotation(upper)?.inverse() * upper_direction;
    let own_axis = (local.dot(nearest_axis(local)) > 0.999).then_some(body.rotation(lower)? * nearest_axis(local));
    [toward_children.try_normalize(), own_axis].into_iter().flatten().find(|along| along.dot(upper_direction) > 0.3)
}
