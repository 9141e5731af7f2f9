//! Recovers a T-pose from a skeleton that is caught in mid-motion, as in a file of clips with no skin.
//!
//! A pose changes joints' rotations and not the offsets between them, so the offsets give each bone's direction. Its
//! roll they do not give. But tools lay a bone's axes along the body's, and keep them alike down a chain, so the roll
//! is that of the bone before, or the nearest quarter turn.

use glam::{DAffine3, DMat3, DQuat, DVec3};

use super::body::{Body, nearest_axis};
use crate::avatar::bones::{BONES, Bone, HIPS, JAW, Limb, Paired, Side, parent_among};

/// A foot slopes down to its toes by about this, in degrees, and by no more than 10° more or less.
const FOOT_SLOPE: f64 = 35.0;

/// Each node's matrix in a T-pose that faces +Z, with the hips where they were. A bone is taken to have the axes of
/// the one before it unless that would twist it by more than `max_twist` radians.
pub(super) fn unpose(body: Body, anchors: &[Option<Bone>], max_twist: f64) -> Vec<DAffine3> {
    let is_along_axis = |bone| offset(body, bone).is_some_and(|along| along.dot(nearest_axis(along)) > 0.98);
    let mut limbs = Side::BOTH.into_iter().flat_map(|side| Limb::BOTH.map(|limb| side.bone(limb.bones()[0])));
    let mut unposer = Unposer { body, is_axis_aligned: limbs.all(is_along_axis), max_twist, done: Vec::new() };

    // By bone: the rigid motion that takes it to its place.
    let mut moves = vec![DAffine3::IDENTITY; BONES.len()];
    for bone in 0..BONES.len() {
        let (Some(position), Some(posed)) = (body.position(bone), body.rotation(bone)) else {
            unposer.done.push(Unposed::default());
            continue;
        };
        let parent = parent_among(body.nodes, bone);
        let own = parent.map_or_else(|| unposer.hips(posed), |parent| unposer.bone(bone, parent, posed));
        let turn = own.rotation * posed.inverse();
        let place = parent.map_or(position, |parent| moves[parent].transform_point3(position));
        moves[bone] = DAffine3::from_rotation_translation(turn, place - turn * position);
        unposer.done.push(own);
    }
    body.pose.iter().zip(anchors).map(|(matrix, anchor)| anchor.map_or(*matrix, |bone| moves[bone] * *matrix)).collect()
}

/// The direction of the next bone, in a bone's own space.
fn offset(body: Body, bone: Bone) -> Option<DVec3> {
    let mut further = std::iter::successors(body.next_bone(bone), |bone| body.next_bone(*bone));
    let least = 0.01 * body.leg_length();
    let along = further.find_map(|next| body.between(bone, next).filter(|along| along.length() > least))?;
    (body.rotation(bone)?.inverse() * along).try_normalize()
}

/// The nearest rotation that lays every axis along an axis.
fn snap_rotation(rotation: DQuat) -> DQuat {
    let x = nearest_axis(rotation * DVec3::X);
    let y = nearest_axis((rotation * DVec3::Y).reject_from_normalized(x));
    DQuat::from_mat3(&DMat3::from_cols(x, y, x.cross(y)))
}

/// Rolls a bone that lies along `direction` by the least that puts one of its axes straight across the body.
fn snap_roll(rotation: DQuat, direction: DVec3) -> DQuat {
    let across = if direction.x.abs() < 0.5 { DVec3::X } else { DVec3::Z };
    let axis = (rotation * nearest_axis(rotation.inverse() * across)).reject_from_normalized(direction);
    axis.try_normalize().map_or(rotation, |axis| DQuat::from_rotation_arc(axis, across) * rotation)
}

#[derive(Clone, Copy, Default)]
struct Unposed {
    rotation: DQuat,
    /// Along the bone, in its own space.
    along: DVec3,
}

struct Unposer<'a> {
    body: Body<'a>,
    /// Whether the limbs' bones lie along their own axes. If not, axes say nothing, and bones are only swung.
    is_axis_aligned: bool,
    max_twist: f64,
    /// By bone.
    done: Vec<Unposed>,
}

impl Unposer<'_> {
    /// An offset that is nearly along an axis shows the body's curves, and the axis the direction that was meant.
    fn snap_to_axis(&self, direction: DVec3) -> DVec3 {
        let axis = nearest_axis(direction);
        if self.is_axis_aligned && direction.dot(axis) > 0.93 { axis } else { direction }
    }

    fn hips(&self, posed: DQuat) -> Unposed {
        let [left, right] = Side::BOTH.map(|side| side.bone(Paired::UPPER_LEG));
        let leftward = self.body.between(right, left).and_then(DVec3::try_normalize).unwrap_or(DVec3::X);
        let (x, along) = (self.snap_to_axis(posed.inverse() * leftward), offset(self.body, HIPS).unwrap_or(DVec3::Y));
        let y = self.snap_to_axis(along).reject_from_normalized(x).normalize_or(x.any_orthonormal_vector());
        Unposed { rotation: DQuat::from_mat3(&DMat3::from_cols(x, y, x.cross(y))).inverse(), along: y }
    }

    fn bone(&self, bone: Bone, parent: Bone, posed: DQuat) -> Unposed {
        let above = self.done[parent];
        // As it is posed, on a parent that is not.
        let carried = above.rotation * self.body.rotation(parent).unwrap_or_default().inverse() * posed;
        let unchanged = Unposed { rotation: carried, along: above.along };
        let direction = match Paired::of(bone) {
            None if bone == JAW => return unchanged,
            None => DVec3::Y,
            Some((_, Paired::EYE)) => return unchanged,
            Some((_, Paired::FOOT)) => return Unposed { rotation: self.foot(bone, carried), ..unchanged },
            Some((_, Paired::TOES)) if self.is_axis_aligned => {
                return Unposed { rotation: snap_rotation(carried), ..unchanged };
            }
            Some((_, Paired::TOES)) => return unchanged,
            Some((_, Paired::UPPER_LEG | Paired::LOWER_LEG)) => DVec3::NEG_Y,
            Some((side, paired)) if paired.is_thumb() => DVec3::new(side.sign(), 0.0, 1.0).normalize(),
            Some((side, _)) => DVec3::X * side.sign(),
        };
        let along = match offset(self.body, bone) {
            Some(along) => self.snap_to_axis(along),
            None if self.is_axis_aligned => above.along,
            None => return unchanged,
        };
        let swing = |rotation: DQuat| DQuat::from_rotation_arc((rotation * along).normalize(), direction) * rotation;
        let (swung, like_parent) = (swing(carried), swing(above.rotation));
        let continues_parent = along.dot(above.along) > 0.9 && (above.rotation * along).dot(direction) > 0.5;
        let rotation = if !self.is_axis_aligned {
            swung
        } else if continues_parent && like_parent.angle_between(swung) < self.max_twist {
            like_parent
        } else if along == nearest_axis(along) && direction == nearest_axis(direction) {
            snap_roll(swung, direction)
        } else {
            swung
        };
        Unposed { rotation, along }
    }

    fn foot(&self, foot: Bone, carried: DQuat) -> DQuat {
        let Some(along) = offset(self.body, foot) else { return carried };
        let is_along_axis = along.dot(nearest_axis(along)) > 0.995;
        // Toes lie level, so their angle to the foot is its slope, on a side where they are not bent.
        let slopes = Side::BOTH.into_iter().filter(|_| is_along_axis).filter_map(|side| {
            let [foot, toes] = [Paired::FOOT, Paired::TOES].map(|bone| self.body.rotation(side.bone(bone)));
            Some((foot? * along).angle_between(toes? * along).to_degrees() - FOOT_SLOPE)
        });
        let steeper = slopes.min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or_default().clamp(-10.0, 10.0);
        let direction = DQuat::from_rotation_x((FOOT_SLOPE + steeper).to_radians()) * DVec3::Z;
        let swung = DQuat::from_rotation_arc((carried * along).normalize(), direction) * carried;
        match (self.is_axis_aligned, is_along_axis) {
            (true, true) => snap_roll(swung, direction),
            (true, false) => snap_rotation(swung),
            (false, _) => swung,
        }
    }
}
