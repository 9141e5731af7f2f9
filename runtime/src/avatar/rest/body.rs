//! Measurements of a humanoid in some pose.

use std::f64::consts::FRAC_PI_2;

use glam::{DAffine3, DQuat, DVec3};

use crate::asset::Transform;
use crate::avatar::bones::{BONES, Bone, HEAD, HIPS, Limb, Paired, Side, is_major, parent_among};

pub(in crate::avatar) fn rotation_of(matrix: &DAffine3) -> DQuat {
    Transform::from_affine(matrix).rotation
}

/// The one of ±X, ±Y and ±Z that is nearest to a direction.
pub(super) fn nearest_axis(direction: DVec3) -> DVec3 {
    let axis = DVec3::AXES[direction.abs().max_position()];
    axis * direction.dot(axis).signum()
}

#[derive(Clone, Copy)]
pub(in crate::avatar) struct Body<'a> {
    /// By [`Bone`].
    pub nodes: &'a [Option<usize>],
    /// By node, in the file's space.
    pub pose: &'a [DAffine3],
}

impl Body<'_> {
    pub fn position(self, bone: Bone) -> Option<DVec3> {
        Some(self.pose[self.nodes[bone]?].translation)
    }

    pub fn rotation(self, bone: Bone) -> Option<DQuat> {
        Some(rotation_of(&self.pose[self.nodes[bone]?]))
    }

    pub fn between(self, from: Bone, to: Bone) -> Option<DVec3> {
        Some(self.position(to)? - self.position(from)?)
    }

    /// The bone that one points at.
    pub fn next_bone(self, bone: Bone) -> Option<Bone> {
        let side_of = |bone| Paired::of(bone).map(|(side, _)| side);
        let mut children = (bone + 1..BONES.len()).filter(|child| {
            let is_child = self.nodes[*child].is_some() && parent_among(self.nodes, *child) == Some(bone);
            is_child && side_of(*child) == side_of(bone)
        });
        match Paired::of(bone) {
            Some((side, Paired::HAND)) => children.find(|child| *child == side.bone(Paired::finger(2, 0))),
            Some(_) => children.next(),
            None => children.find(|child| is_major(*child)),
        }
    }

    fn pair(self, bone: Paired) -> Option<[DVec3; 2]> {
        Some([self.position(Side::Left.bone(bone))?, self.position(Side::Right.bone(bone))?])
    }

    /// From the hip joint to the ankle, along the bones. With no foot, the shin is as long as the thigh.
    pub fn leg_length(self) -> f64 {
        let [upper, lower, foot] = Limb::Leg.bones().map(|bone| Side::Left.bone(bone));
        let thigh = self.between(upper, lower).map_or(0.0, DVec3::length);
        thigh + self.between(lower, foot).map_or(thigh, DVec3::length)
    }

    /// The height of the lowest joint of the feet, or of where the ankles would be.
    pub fn lowest(self) -> f64 {
        let ankles = self.pair(Paired::FOOT).or_else(|| {
            let (thighs, knees) = (self.pair(Paired::UPPER_LEG)?, self.pair(Paired::LOWER_LEG)?);
            Some([0, 1].map(|side| 2.0 * knees[side] - thighs[side]))
        });
        let joints = ankles.into_iter().chain(self.pair(Paired::TOES)).flatten();
        joints.map(|joint| joint.y).reduce(f64::min).unwrap_or_default()
    }

    /// From between the knees to the head.
    pub fn up(self) -> DVec3 {
        let knees = self.pair(Paired::LOWER_LEG).map(|[left, right]| left.midpoint(right));
        self.position(HEAD).zip(knees).and_then(|(head, knees)| (head - knees).try_normalize()).unwrap_or(DVec3::Y)
    }

    fn leftward(self) -> DVec3 {
        let pairs = [Paired::UPPER_LEG, Paired::UPPER_ARM].into_iter().filter_map(|bone| self.pair(bone));
        pairs.map(|[left, right]| left - right).sum()
    }

    /// From the file's space to one in which the body stands along +Y and faces +Z. A heading within `tolerance`
    /// radians of an axis is taken to be that axis.
    pub fn facing(self, tolerance: f64) -> DQuat {
        let upright = DQuat::from_rotation_arc(nearest_axis(self.up()), DVec3::Y);
        let leftward = upright * self.leftward();
        let heading = leftward.z.atan2(leftward.x);
        let rounded = (heading / FRAC_PI_2).round() * FRAC_PI_2;
        DQuat::from_rotation_y(if (heading - rounded).abs() <= tolerance { rounded } else { heading }) * upright
    }

    /// How far a limb's joints are from mirroring those of the other side, at most, in leg lengths.
    pub fn asymmetry(self, limb: Limb) -> f64 {
        let (facing, hips) = (self.facing(0.0), self.position(HIPS).unwrap_or_default());
        let gap = |joints: [DVec3; 2]| {
            let [left, right] = joints.map(|joint| facing * (joint - hips));
            left.distance(right * DVec3::new(-1.0, 1.0, 1.0))
        };
        limb.bones().into_iter().filter_map(|bone| self.pair(bone)).map(gap).fold(0.0, f64::max) / self.leg_length()
    }

    /// Whether it stands as rigs are built: symmetrical, upright, and on nearly straight legs. Arms may lie any way.
    pub fn is_neutral(self) -> bool {
        let facing = self.facing(0.0);
        let leans = |from, to| {
            let along = facing * self.between(from, to).unwrap_or_default();
            along.z.abs() > 0.5 * along.y.abs()
        };
        let [thigh, shin, foot] = Limb::Leg.bones().map(|bone| Side::Left.bone(bone));
        let is_symmetrical = Limb::BOTH.into_iter().all(|limb| self.asymmetry(limb) < 0.03);
        is_symmetrical && !leans(HIPS, HEAD) && !leans(thigh, shin) && !leans(shin, foot)
    }
}
