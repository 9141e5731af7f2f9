//! The measures of a humanoid's legs, for placing its feet.

use glam::DVec3;

use super::bones::{Limb, Paired, Side};
use super::skeleton::Skeleton;
use crate::animation::Chain;
use crate::asset::Model;

/// In leg lengths: how far a sole reaches behind the ankle, and at least how far ahead of it.
const HEEL: f64 = 0.05;
const MIN_TOE: f64 = 0.16;

/// The tip of a foot is this many times as far from the ankle as the joint of its toes.
const TOE_TIP: f64 = 1.3;

/// In leg lengths: a file's origin is the floor if it is at most this far under the feet's lowest joint. Otherwise
/// their soles are taken to be of the usual thickness.
const MAX_SOLE: f64 = 0.5;
const USUAL_SOLE: f64 = 0.06;

#[derive(Clone, Copy)]
pub(super) struct Leg {
    pub chain: Chain,
    /// The heel and the tip of the sole, in the foot's space.
    pub sole: [DVec3; 2],
    /// Above the floor, at rest.
    pub ankle_height: f64,
}

/// All is in the file's space.
#[derive(Clone)]
pub(super) struct Legs {
    /// Left and right.
    pub legs: [Leg; 2],
    pub length: f64,
    pub up: DVec3,
    pub forward: DVec3,
    /// The height at which clips have the ground.
    pub floor: f64,
    /// The nodes that the whole body hangs from. Most rigs have only the hips.
    pub tops: Vec<usize>,
}

impl Legs {
    /// `None` unless both legs have all three bones.
    pub fn new(skeleton: &Skeleton, model: &Model) -> Option<Self> {
        let (body, rest) = (skeleton.body(), &skeleton.rest);
        let [up, forward] = [DVec3::Y, DVec3::Z].map(|axis| rest.facing.inverse() * axis);
        let length = Some(body.leg_length()).filter(|length| *length > 0.0 && length.is_finite())?;
        let joints = Side::BOTH.into_iter().flat_map(|side| [Paired::FOOT, Paired::TOES].map(|bone| side.bone(bone)));
        let lowest = joints.filter_map(|bone| Some(body.position(bone)?.dot(up))).reduce(f64::min)?;
        let floor =
            if (-USUAL_SOLE..MAX_SOLE).contains(&(lowest / length)) { 0.0 } else { lowest - USUAL_SOLE * length };

        let leg = |side: Side| {
            let chain = skeleton.limb(side, Limb::Leg)?;
            let foot = rest.matrices[chain.end];
            let ankle_height = foot.translation.dot(up) - floor;
            let toes = body.between(side.bone(Paired::FOOT), side.bone(Paired::TOES)).unwrap_or_default();
            let reaches = [-HEEL * length, (toes.dot(forward) * TOE_TIP).max(MIN_TOE * length)];
            let sole = reaches.map(|reach| foot.inverse().transform_vector3(forward * reach - up * ankle_height));
            Some(Leg { chain, sole, ankle_height })
        };
        let is_top = |node: &usize| {
            let mut above = model.hierarchy.lineage(*node).skip(1);
            rest.anchors[*node].is_some() && above.all(|node| rest.anchors[node].is_none())
        };
        let legs = [leg(Side::Left)?, leg(Side::Right)?];
        Some(Self { legs, length, up, forward, floor, tops: (0..rest.anchors.len()).filter(is_top).collect() })
    }
}
