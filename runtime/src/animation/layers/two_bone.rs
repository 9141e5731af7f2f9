//! Two-bone inverse kinematics, by the law of cosines.
//!
//! It works in the space of the instance's root, so that a scaled or mirrored instance bends as any other.

use glam::{DAffine3, DQuat, DVec3};

use super::rig::Rig;
use super::root_motion::transform_turn;
use crate::animation::overlay::{Field, Overlay, Part};
use crate::math::slerp;
use crate::scene::{GlobalTransform, InstanceMut, InstanceRef};
use crate::state::State;

/// A limb whose middle joint is nearer than this share of its length to the line between its ends counts as straight.
const STRAIGHT: f64 = 0.02;

/// The space of an instance's root. Nodes are seen in it as of the last propagation.
#[derive(Clone, Copy)]
pub(crate) struct RootSpace {
    pub to_world: DAffine3,
    pub from_world: DAffine3,
}

impl RootSpace {
    /// `None` if the root is gone or flat.
    pub fn of(instance: InstanceRef) -> Option<Self> {
        let to_world = instance.resource::<GlobalTransform>()?.affine();
        Some(Self { to_world, from_world: to_world.inverse() }).filter(|space| space.from_world.is_finite())
    }

    #[cfg(feature = "avatar")]
    pub fn matrix(&self, instance: InstanceRef, node: usize) -> Option<DAffine3> {
        Some(self.from_world * instance.world_matrix(node)?)
    }

    pub fn position(&self, instance: InstanceRef, node: usize) -> Option<DVec3> {
        Some(self.from_world.transform_point3(instance.world_matrix(node)?.translation))
    }

    /// From this space to that of a node's parent.
    fn to_parent(self, instance: InstanceRef, node: usize) -> DAffine3 {
        instance.parent_matrix(node).inverse() * self.to_world
    }

    /// Turns a node about its origin.
    pub fn turn(&self, instance: &mut InstanceMut, overlay: &mut Overlay, node: usize, turn: DQuat) {
        let turn = transform_turn(&self.to_parent(instance.as_ref(), node), turn);
        overlay.rotate(instance, Field::Node(node, Part::Rotation), |base| turn * base);
    }

    pub fn shift(&self, instance: &mut InstanceMut, overlay: &mut Overlay, node: usize, shift: DVec3) {
        let shift = self.to_parent(instance.as_ref(), node).transform_vector3(shift);
        overlay.change(instance, Field::Node(node, Part::Translation), |base| base + shift.extend(0.0));
    }
}

/// The nodes of a limb. There may be others between them.
#[derive(Clone, Copy, State)]
pub(crate) struct Chain {
    pub upper: usize,
    pub lower: usize,
    pub end: usize,
}

/// Where a limb is to go, in its [`RootSpace`].
pub(crate) struct Reach {
    pub target: DVec3,
    /// A point that the middle joint is to bend toward, and how much that counts.
    pub pole: Option<(DVec3, f64)>,
    /// The way that a straight limb bends.
    pub default_bend: DVec3,
    /// The turn of the end node from how it is now. With `None`, it goes with the lower bone.
    pub end_turn: Option<(DQuat, f64)>,
}

/// The rotation that takes one direction to another, and one that is square to the first to one that is to the second.
fn turn_between([from, from_side]: [DVec3; 2], [to, to_side]: [DVec3; 2]) -> DQuat {
    let swing = DQuat::from_rotation_arc(from, to);
    let side = swing * from_side;
    DQuat::from_axis_angle(to, side.cross(to_side).dot(to).atan2(side.dot(to_side))) * swing
}

/// The turns of the upper and the lower bone. `None` if a bone has no length.
fn solve([top, middle, end]: [DVec3; 3], reach: &Reach) -> Option<[DQuat; 2]> {
    let (upper, lower) = (middle - top, end - middle);
    let (upper_length, lower_length) = (upper.length(), lower.length());
    let (upper, lower) = (upper.try_normalize()?, lower.try_normalize()?);
    let along = (end - top).normalize_or(upper);

    // The way that the limb is bent now. As it straightens, that says less and less.
    let bend = upper.reject_from_normalized(along);
    let default_bend = reach.default_bend.reject_from_normalized(along).normalize_or(along.any_orthonormal_vector());
    let bend = (bend + default_bend * (STRAIGHT - bend.length()).max(0.0) * 4.0).normalize_or(default_bend);

    let new_along = (reach.target - top).normalize_or(along);
    let mut new_bend = DQuat::from_rotation_arc(along, new_along) * bend;
    if let Some((pole, weight)) = reach.pole {
        let toward = (pole - top).reject_from_normalized(new_along).normalize_or(new_bend);
        let angle = new_bend.cross(toward).dot(new_along).atan2(new_bend.dot(toward));
        new_bend = DQuat::from_axis_angle(new_along, angle * weight) * new_bend;
    }

    let distance = top.distance(reach.target).max((upper_length - lower_length).abs()).min(upper_length + lower_length);
    let cosine = (upper_length.powi(2) + distance.powi(2) - lower_length.powi(2)) / (2.0 * upper_length * distance);
    let cosine = if cosine.is_nan() { 0.0 } else { cosine.clamp(-1.0, 1.0) };
    let new_upper = new_along * cosine + new_bend * (1.0 - cosine * cosine).sqrt();
    let new_lower = (new_along * distance - new_upper * upper_length).try_normalize()?;

    // Both bones keep their side of the hinge, so neither twists against the other.
    let (hinge, new_hinge) = (along.cross(bend), new_along.cross(new_bend));
    Some([(upper, new_upper), (lower, new_lower)].map(|(from, to)| turn_between([from, hinge], [to, new_hinge])))
}

impl Chain {
    /// A humanoid's limb, or else a node with its parent and its grandparent.
    pub(super) fn ending_in(end: usize, instance: InstanceRef) -> Option<Self> {
        let mut above = instance.model.hierarchy.lineage(end).skip(1);
        let [upper, lower] = match Rig::of(instance).and_then(|rig| rig.limb(end)) {
            Some(limb) => limb,
            None => above.next().zip(above.next()).map(|(lower, upper)| [upper, lower])?,
        };
        Some(Self { upper, lower, end })
    }

    /// The positions of its three joints.
    pub fn joints(&self, instance: InstanceRef, space: &RootSpace) -> Option<[DVec3; 3]> {
        let [top, middle, end] = [self.upper, self.lower, self.end].map(|node| space.position(instance, node));
        Some([top?, middle?, end?])
    }

    /// Bends it from where its `joints` are. A target that is too far is pointed at.
    pub fn reach(
        &self,
        joints: [DVec3; 3],
        reach: &Reach,
        space: &RootSpace,
        instance: &mut InstanceMut,
        overlay: &mut Overlay,
    ) {
        let Some([upper, lower]) = solve(joints, reach) else { return };
        let end = reach.end_turn.map_or(lower, |(turn, weight)| slerp(lower, turn, weight));
        let [top, middle, tip] = joints;
        let new_middle = top + upper * (middle - top);
        let new_tip = new_middle + lower * (tip - middle);

        space.turn(instance, overlay, self.upper, upper);
        let bones = [(self.upper, upper), (self.lower, lower), (self.end, end)];
        for (index, shift) in [(1, new_middle - middle), (2, new_tip - tip)] {
            let ((parent, parent_turn), (node, turn)) = (bones[index - 1], bones[index]);
            if instance.model.hierarchy.contains(parent, node) {
                space.turn(instance, overlay, node, parent_turn.inverse() * turn);
            } else {
                // It hangs elsewhere, as a foot under the root does, and so has to be brought along.
                space.turn(instance, overlay, node, turn);
                space.shift(instance, overlay, node, shift);
            }
        }
    }
}
