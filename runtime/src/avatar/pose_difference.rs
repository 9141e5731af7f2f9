//! How the bones of two skeletons differ when both stand in a T-pose.

use glam::DQuat;

use super::bones::{BONES, Bone, CHEST, NECK, Paired, SPINE, UPPER_CHEST, is_major};
use super::rest::RestSource;
use super::skeleton::Skeleton;

/// Two rigs have the same axes if no major bone differs by this many degrees. Other axes differ by a quarter turn.
const SAME_AXES: f64 = 44.0;

/// The least and the most that each bone of a human's spine leans forward at rest, in degrees.
const SPINE_CURVE: [(Bone, f64, f64); 4] =
    [(SPINE, -8.0, 0.0), (CHEST, -10.0, 0.0), (UPPER_CHEST, -8.0, 0.0), (NECK, 0.0, 20.0)];

/// By bone: the rotation from the source's T-pose to the target's.
///
/// A recovered pose is only near the true one. Where the other rig's pose is the better guess at it, that is used.
pub(super) fn t_pose_differences(source: &Skeleton, target: &Skeleton) -> Vec<DQuat> {
    // Between two VRMs, the specification carries rotations over from the rest poses as they are.
    let vrm_poses = source.vrm_t_pose.as_ref().zip(target.vrm_t_pose.as_ref());
    let (from, to) = vrm_poses.unwrap_or((&source.t_pose, &target.t_pose));
    let mut differences: Vec<DQuat> = from.iter().zip(to).map(|(from, to)| from.inverse() * *to).collect();

    let is_recovered = |skeleton: &Skeleton| skeleton.rest.source == RestSource::Recovered;
    let is_shared = |bone: &Bone| source.nodes[*bone].is_some() && target.nodes[*bone].is_some();
    let mut major = (0..BONES.len()).filter(is_shared).filter(|bone| is_major(*bone));
    if (is_recovered(source) || is_recovered(target)) && major.all(|bone| degrees(differences[bone]) < SAME_AXES) {
        for (bone, difference) in differences.iter_mut().enumerate() {
            if degrees(*difference) < recovery_error(bone) {
                *difference = DQuat::IDENTITY;
            }
        }
    } else if is_recovered(source) {
        // Its spine was recovered straight. Its curve would be added to the target's own, and make that stoop.
        for (bone, least, most) in SPINE_CURVE {
            let lean = forward_lean(target, bone).unwrap_or_default().clamp(least.to_radians(), most.to_radians());
            differences[bone] = (DQuat::from_rotation_x(lean) * from[bone]).inverse() * to[bone];
        }
    }
    differences
}

fn degrees(rotation: DQuat) -> f64 {
    rotation.angle_between(DQuat::IDENTITY).to_degrees()
}

/// Up to this many degrees, a difference between rigs with the same axes is put down to recovery. More is the body's.
fn recovery_error(bone: Bone) -> f64 {
    match Paired::of(bone) {
        Some((_, Paired::SHOULDER)) => 8.0,
        Some((_, Paired::FOOT)) => 15.0,
        _ => 75.0,
    }
}

/// A bone's angle from the vertical at rest, in radians.
fn forward_lean(skeleton: &Skeleton, bone: Bone) -> Option<f64> {
    let body = skeleton.body();
    let along = skeleton.rest.facing * body.between(bone, body.next_bone(bone)?)?;
    Some(along.z.atan2(along.y))
}
