//! Finds arms and legs: chains of two long bones of about equal length, and an end.
//!
//! Every plausible chain is scored by its names and its shape together. Where names say which limb a chain is, it may
//! lie in any pose and hang from anything. Where they do not, it must lie as that limb does on a standing figure.

use glam::DVec3;

use super::joints::{Joints, best};
use super::names::Part;
use crate::avatar::bones::{Limb, Side};

/// Twist bones and helpers may lie between a limb's joints, up to this many generations.
const MAX_GENERATIONS: usize = 4;
/// Of the joints that are named as one bone but hang elsewhere, this many are tried.
const MAX_DETACHED: usize = 6;
/// A chain with no names is in doubt if another scores within this of it.
const CLEAR_MARGIN: f64 = 0.25;

#[derive(Clone, Copy)]
pub(super) struct Chain {
    pub upper: usize,
    pub lower: usize,
    /// The hand or the foot.
    pub end: Option<usize>,
    pub is_named: bool,
    /// Whether another chain fits about as well.
    pub is_ambiguous: bool,
}

/// The space that a standing figure takes up, with +Y up.
pub(super) struct Figure {
    pub leftward: DVec3,
    pub height: f64,
    /// Where its plane of symmetry lies along `leftward`.
    middle: f64,
    bottom: f64,
}

impl Figure {
    pub fn new(joints: &Joints, leftward: DVec3) -> Self {
        let sorted = |axis: DVec3| {
            let deforming = joints.list.iter().filter(|joint| joint.deforms);
            let mut values: Vec<f64> = deforming.map(|joint| joint.position.dot(axis)).collect();
            values.sort_by(f64::total_cmp);
            values
        };
        let span = |values: &[f64]| values.last().zip(values.first()).map_or(0.0, |(last, first)| last - first);
        let [across, up, along] = [leftward, DVec3::Y, leftward.cross(DVec3::Y)].map(sorted);
        Self {
            leftward,
            // A figure that lies down still needs a measure of its size.
            height: span(&up).max(span(&along) / 2.0),
            middle: across.get(across.len() / 2).copied().unwrap_or_default(),
            bottom: up.first().copied().unwrap_or_default(),
        }
    }

    /// How far to the left of the middle a point is, in heights.
    pub fn offset(&self, point: DVec3) -> f64 {
        (point.dot(self.leftward) - self.middle) / self.height
    }

    /// From 0 at the lowest joint to 1 at the highest.
    fn level(&self, point: DVec3) -> f64 {
        (point.y - self.bottom) / self.height
    }
}

/// How well a name suits a limb's upper bone, lower bone and end: 3 for exactly, 0 for no evidence, `None` for not.
fn name_scores(part: Part, limb: Limb) -> [Option<f64>; 3] {
    match (limb, part) {
        (_, Part::Unknown) => [Some(0.0); 3],
        (Limb::Arm, Part::Arm) | (Limb::Leg, Part::Leg) => [Some(2.0), Some(2.0), Some(0.0)],
        (Limb::Arm, Part::UpperArm) | (Limb::Leg, Part::UpperLeg) => [Some(3.0), None, None],
        (Limb::Arm, Part::Shoulder) | (Limb::Leg, Part::Hips) => [Some(0.5), None, None],
        (Limb::Arm, Part::LowerArm) | (Limb::Leg, Part::LowerLeg) => [None, Some(3.0), None],
        (Limb::Arm, Part::Hand) | (Limb::Leg, Part::Foot) => [None, None, Some(3.0)],
        (Limb::Arm, Part::Palm) => [None, None, Some(2.0)],
        _ => [None; 3],
    }
}

const UPPER: usize = 0;
const LOWER: usize = 1;
const END: usize = 2;

pub(super) struct Search<'a> {
    pub joints: &'a Joints<'a>,
    pub figure: &'a Figure,
    pub limb: Limb,
    pub side: Side,
    /// The upper bones of the limbs that have been found.
    pub taken: &'a [usize],
}

impl Search<'_> {
    pub fn run(&self) -> Option<Chain> {
        let [detached_uppers, detached_ends] = [UPPER, END].map(|slot| self.named(slot));
        let mut scored = Vec::new();
        for lower in self.joints.all().filter(|joint| self.name_score(*joint, LOWER).is_some()) {
            let mut uppers: Vec<usize> = self.joints.ancestors(lower).take(MAX_GENERATIONS).collect();
            let mut ends = self.near_descendants(lower);
            if self.is_named(lower, LOWER) {
                uppers.extend(&detached_uppers);
                ends.extend(&detached_ends);
            }
            for upper in uppers {
                for end in ends.iter().copied().map(Some).chain([None]) {
                    let is_named = self.is_named(upper, UPPER) || self.is_named(lower, LOWER);
                    let chain = Chain { upper, lower, end, is_named, is_ambiguous: false };
                    scored.extend(self.score(&chain).map(|score| (chain, score)));
                }
            }
        }
        let (mut chain, score) = best(scored.iter().map(|entry| (*entry, entry.1)))?;
        let is_apart = |a, b| self.joints.distance(a, b) > 0.03 * self.figure.height;
        let is_rival = |other: &Chain| is_apart(other.upper, chain.upper) || is_apart(other.lower, chain.lower);
        chain.is_ambiguous =
            !chain.is_named && scored.iter().any(|(other, own)| *own > score - CLEAR_MARGIN && is_rival(other));
        chain.end = chain.end.filter(|end| !self.is_one_of_several(*end));
        Some(chain)
    }

    /// For a limb with no chain: the joints that are plainly named as its bones, so that only the others are missed.
    pub fn plainly_named(&self) -> [Option<usize>; 3] {
        let [upper, lower, end] = [UPPER, LOWER, END].map(|slot| self.named(slot).first().copied());
        match upper.filter(|_| upper == lower) {
            Some(joint) if self.joints.ancestors(joint).any(|above| self.is_named(above, UPPER)) => [None, lower, end],
            Some(_) => [upper, None, end],
            None => [upper, lower, end],
        }
    }

    fn name_score(&self, joint: usize, slot: usize) -> Option<f64> {
        let name = &self.joints[joint].name;
        let is_central_hips = name.part == Part::Hips && name.side.is_none();
        name_scores(name.part, self.limb)[slot].filter(|_| name.side != Some(self.side.other()) && !is_central_hips)
    }

    fn is_named(&self, joint: usize, slot: usize) -> bool {
        self.name_score(joint, slot).is_some_and(|score| score >= 2.0)
    }

    /// The likeliest of the joints whose names have this side and this bone.
    fn named(&self, slot: usize) -> Vec<usize> {
        let fits = |joint: &usize| self.joints[*joint].name.side.is_some() && self.is_named(*joint, slot);
        let mut named: Vec<usize> = self.joints.all().filter(fits).collect();
        let score = |joint: usize| self.joints[joint].merit() + self.name_score(joint, slot).unwrap_or_default();
        named.sort_by(|a, b| score(*b).total_cmp(&score(*a)));
        named.truncate(MAX_DETACHED);
        named
    }

    fn near_descendants(&self, joint: usize) -> Vec<usize> {
        let (mut found, mut generation) = (Vec::new(), vec![joint]);
        for _ in 0..MAX_GENERATIONS {
            generation = generation.iter().flat_map(|joint| &self.joints[*joint].children).copied().collect();
            found.extend(&generation);
        }
        found
    }

    /// `None` for a chain that cannot be this limb.
    fn score(&self, chain: &Chain) -> Option<f64> {
        let (joints, Chain { upper, lower, end, .. }) = (self.joints, *chain);
        let upper_length = joints.distance(upper, lower);
        // `Shoulder` and `Arm` with no forearm are not an arm's two bones.
        let lacks_upper = self.name_score(upper, UPPER)? == 0.5 && self.name_score(lower, LOWER)? == 2.0;
        let is_too_short = upper_length < 0.01 * self.figure.height;
        if is_too_short || lacks_upper || self.skips_named_upper(chain) || !self.is_in_place(chain) {
            return None;
        }
        let mut score = self.bone_score(upper, UPPER)? + self.bone_score(lower, LOWER)? + self.link_score(upper, lower);
        let mut length = upper_length;
        if let Some(end) = end {
            let lower_length = joints.distance(lower, end);
            if end == upper || lower_length < 0.01 * self.figure.height {
                return None;
            }
            let imbalance = 2.0 * (upper_length / lower_length).ln().abs();
            let branches = joints[end].children.len() > 1;
            // Any joint at all is more merit than none, so an end's counts only above that of a plain one.
            score += self.bone_score(end, END)? - 1.5 + self.link_score(lower, end) + if branches { 0.5 } else { 0.0 };
            score -= if self.is_named(end, END) { imbalance.min(2.0) - 1.5 } else { imbalance };
            length += lower_length;
        }
        // Limbs are the longest chains of a body.
        Some(score + 6.0 * (length / self.figure.height).min(0.6))
    }

    /// Whether it starts at `Shoulder` and passes over `Arm`, as the lengths of a cartoon's bones would have it do.
    fn skips_named_upper(&self, chain: &Chain) -> bool {
        let joints = self.joints;
        let mut between = joints.ancestors(chain.lower).take(MAX_GENERATIONS).take_while(|joint| *joint != chain.upper);
        !self.is_named(chain.upper, UPPER)
            && between.any(|joint| self.is_named(joint, UPPER) && joints[joint].merit() >= joints[chain.upper].merit())
    }

    fn bone_score(&self, joint: usize, slot: usize) -> Option<f64> {
        let (own, name_score) = (&self.joints[joint], self.name_score(joint, slot)?);
        // Such as `forearm.001` under `forearm`, or `hand` under `wrist`.
        let is_second_half = own.parent.is_some_and(|parent| {
            let above = &self.joints[parent];
            name_score == 3.0 && above.name.part == own.name.part && above.merit() >= own.merit()
        });
        Some(name_score + own.merit() - if is_second_half { 1.5 } else { 0.0 })
    }

    /// The cost of what lies between two joints. Twist bones divide a bone evenly, and do not branch.
    fn link_score(&self, from: usize, to: usize) -> f64 {
        let joints = self.joints;
        if !joints.contains(from, to) {
            return -1.0;
        }
        let between: Vec<usize> = joints.ancestors(to).take_while(|joint| *joint != from).collect();
        let is_named = !matches!(joints[to].name.part, Part::Unknown | Part::Arm | Part::Leg);
        let cost = |(count, &joint): (usize, &usize)| {
            let even = joints[to].position.lerp(joints[from].position, (count + 1) as f64 / (between.len() + 1) as f64);
            let [off_even, off_from, off_to] = [even, joints[from].position, joints[to].position]
                .map(|place| place.distance(joints[joint].position) / joints.distance(from, to));
            if is_named || joints[joint].name.is_helper || off_from.min(off_to) < 0.05 {
                return 0.1;
            }
            0.2 + 6.0 * off_even + if joints[joint].children.len() > 2 { 2.0 } else { 0.0 }
        };
        -between.iter().enumerate().map(cost).sum::<f64>()
    }

    fn is_in_place(&self, chain: &Chain) -> bool {
        let (joints, figure) = (self.joints, self.figure);
        let [upper, lower] = [chain.upper, chain.lower].map(|joint| joints[joint].position);
        let outward = |point| figure.offset(point) * self.side.sign();
        let has_side = [chain.upper, chain.lower].iter().any(|joint| joints[*joint].name.side.is_some());
        if !has_side && outward(upper).min(outward(lower)) < 0.01 {
            return false;
        }
        if chain.is_named {
            return true;
        }
        if self.taken.iter().any(|&other| joints.contains(other, chain.upper) || joints.contains(chain.upper, other)) {
            return false;
        }
        let tip = chain.end.map_or(2.0 * lower - upper, |end| joints[end].position);
        let [root_offset, lower_offset] = [upper, lower].map(|point| figure.offset(point).abs());
        match self.limb {
            Limb::Leg => (upper - tip).normalize().y > 0.7 && figure.level(tip) < 0.2 && figure.level(upper) > 0.15,
            Limb::Arm => {
                let is_above_legs = self.taken.iter().take(2).all(|leg| upper.y > joints[*leg].position.y);
                is_above_legs && root_offset > 0.03 && lower_offset > root_offset - 0.02 && figure.level(tip) > 0.15
            }
        }
    }

    /// Whether an end is one of several palms side by side, none of which is the whole hand.
    fn is_one_of_several(&self, end: usize) -> bool {
        let joints = self.joints;
        let siblings = joints[end].parent.into_iter().flat_map(|parent| &joints[parent].children);
        siblings.filter(|joint| joints[**joint].name.part == Part::Palm).count() > 1
            && joints[end].name.part == Part::Palm
    }
}
