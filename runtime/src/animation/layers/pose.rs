//! Adds up an instance's layers, target by target.

use glam::{DQuat, DVec4};
use indexmap::IndexMap;

use super::sampler::Target;
use crate::animation::mixer::mix;
use crate::scene::InstanceMut;

/// Scratch. Its slots are in the order that clips were bound in, which is no part of the state; so results are given
/// in the order that they were first driven in.
#[derive(Default)]
pub(super) struct Pose {
    /// By slot: its target, and the node whose mask applies to that.
    targets: IndexMap<Target, Option<usize>>,
    /// By slot: the weighted mean of the current layer's clips, and their total weight.
    means: Vec<Option<(DVec4, f64)>>,
    in_layer: Vec<usize>,
    /// By slot: the result of the layers so far.
    results: Vec<Option<DVec4>>,
    in_pose: Vec<usize>,
}

/// `b` on top of `a`.
fn add(is_rotation: bool, a: DVec4, b: DVec4) -> DVec4 {
    if is_rotation { (DQuat::from_vec4(a) * DQuat::from_vec4(b)).into() } else { a + b }
}

/// What must be added to `from` to give `to`.
fn difference(is_rotation: bool, from: DVec4, to: DVec4) -> DVec4 {
    let undo = if is_rotation { DQuat::from_vec4(from).conjugate().into() } else { -from };
    add(is_rotation, undo, to)
}

/// What shows under the lowest layer.
fn base(target: Target, instance: &mut InstanceMut) -> DVec4 {
    match target {
        Target::Field(field) if field.is_rotation() => field.read(instance).normalize_or(DVec4::W),
        Target::Field(field) => field.read(instance),
        Target::Expression(_) => DVec4::ZERO,
        Target::Gaze => DVec4::Z,
    }
}

impl Pose {
    pub fn slot(&mut self, target: Target, node: Option<usize>) -> usize {
        let (slot, _) = self.targets.insert_full(target, node);
        self.means.resize(self.targets.len(), None);
        self.results.resize(self.targets.len(), None);
        slot
    }

    /// Adds a clip's values to the current layer, or their differences from `reference`.
    pub fn add_clip(&mut self, slots: &[usize], values: &[DVec4], reference: Option<&[DVec4]>, weight: f64) {
        for (index, (&slot, &value)) in slots.iter().zip(values).enumerate() {
            let Some((target, _)) = self.targets.get_index(slot) else { continue };
            let is_rotation = target.is_rotation();
            let value = reference.map_or(value, |reference| difference(is_rotation, reference[index], value));
            match &mut self.means[slot] {
                Some((mean, total)) => {
                    *total += weight;
                    *mean = mix(is_rotation, *mean, value, weight / *total);
                }
                vacant => {
                    *vacant = Some((value, weight));
                    self.in_layer.push(slot);
                }
            }
        }
    }

    /// Lays the current layer over those below. `weight` gives its share of a node, or of what belongs to none.
    pub fn end_layer(&mut self, is_additive: bool, weight: impl Fn(Option<usize>) -> f64, instance: &mut InstanceMut) {
        for slot in self.in_layer.drain(..) {
            let (Some((mean, total)), Some((&target, &node))) = (self.means[slot].take(), self.targets.get_index(slot))
            else {
                continue;
            };
            let share = total.min(1.0) * weight(node);
            if share <= 0.0 {
                continue;
            }
            let (is_rotation, result) = (target.is_rotation(), &mut self.results[slot]);
            if result.is_none() {
                self.in_pose.push(slot);
            }
            let mut below = || result.unwrap_or_else(|| base(target, instance));
            *result = Some(if is_additive {
                let nothing = if is_rotation { DVec4::W } else { DVec4::ZERO };
                add(is_rotation, below(), mix(is_rotation, nothing, mean, share))
            } else if share < 1.0 {
                mix(is_rotation, below(), mean, share)
            } else {
                mean
            });
        }
    }

    /// Takes the result of all the layers.
    pub fn drain(&mut self) -> impl Iterator<Item = (Target, DVec4)> {
        self.in_pose.drain(..).filter_map(|slot| Some((*self.targets.get_index(slot)?.0, self.results[slot].take()?)))
    }
}
