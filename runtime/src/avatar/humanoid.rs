//! A character as layers know it.

use std::sync::Arc;

use super::Characters;
use super::bones::{BONES, HIPS, Limb, Paired, Side, Vocabulary, parent_among};
use super::data::CharacterData;
use super::retargeter::Retargeter;
use crate::animation::{ClipSampler, Humanoid, Landmarks};
use crate::asset::Model;
use crate::error::Error;
use crate::subsystem::AssetData;

impl Humanoid for CharacterData {
    fn retarget(&self, source: &AssetData, clip: usize, model: &Model) -> Result<Box<dyn ClipSampler>, Error> {
        let source_data = source.get::<Characters>().map(Arc::as_ref);
        let source_clip = Self::source_clip(source_data, &source.model, clip, &source.name)?;
        if !source_clip.bones.is_empty() {
            self.skeleton.check("the character")?;
        }
        Ok(Box::new(Retargeter::new(source_clip, self, model)))
    }

    fn joint(&self, name: &str, only_vrm: bool) -> Option<usize> {
        if only_vrm {
            self.skeleton.nodes[(0..BONES.len()).find(|bone| Vocabulary::Vrm.name(*bone) == name)?]
        } else {
            self.skeleton.joint(name)
        }
    }

    fn carried_nodes(&self, node: usize) -> Vec<usize> {
        let (nodes, anchors) = (&self.skeleton.nodes, &self.skeleton.rest.anchors);
        let is_carried = |other: &usize| {
            let mut bones = std::iter::successors(anchors[*other], |bone| parent_among(nodes, *bone));
            bones.any(|bone| nodes[bone] == Some(node))
        };
        (0..anchors.len()).filter(is_carried).collect()
    }

    fn limb(&self, end: usize) -> Option<[usize; 2]> {
        let limbs = Side::BOTH.into_iter().flat_map(|side| Limb::BOTH.map(|limb| self.skeleton.limb(side, limb)));
        limbs.flatten().find(|chain| chain.end == end).map(|chain| [chain.upper, chain.lower])
    }

    fn landmarks(&self) -> Option<Landmarks> {
        let (nodes, body) = (&self.skeleton.nodes, self.skeleton.body());
        let [left, right] =
            Side::BOTH.map(|side| nodes[side.bone(Paired::FOOT)].or(nodes[side.bone(Paired::LOWER_LEG)]));
        Some(Landmarks {
            hips: nodes[HIPS]?,
            hips_at_rest: body.position(HIPS)?,
            feet: [left?, right?],
            leg_length: body.leg_length(),
            facing: self.skeleton.rest.facing,
        })
    }
}
