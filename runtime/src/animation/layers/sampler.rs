//! A clip as a list of values, whether it is the instance's own or a retargeted one.

use std::sync::Arc;

use glam::{DAffine3, DVec3, DVec4};

use crate::animation::data::AnimationData;
use crate::animation::overlay::Field;
use crate::asset::{Model, Transform};

/// What a clip drives.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(not(feature = "avatar"), expect(dead_code))]
pub(crate) enum Target {
    Field(Field),
    /// The weight of one of a character's controls.
    Expression(usize),
    /// The direction in which a character looks.
    Gaze,
}

impl Target {
    pub(super) fn is_rotation(self) -> bool {
        matches!(self, Self::Field(field) if field.is_rotation())
    }
}

pub(crate) trait ClipSampler: Send + Sync {
    /// What it drives, each with the node whose mask applies to it.
    fn targets(&self) -> Vec<(Target, Option<usize>)>;

    /// Adds each target's value at `time` seconds to `values`.
    fn sample(&mut self, time: f64, values: &mut Vec<DVec4>);
}

/// One of the instance's own clips.
pub(super) struct OwnClip {
    pub data: Arc<AnimationData>,
    pub clip: usize,
}

impl ClipSampler for OwnClip {
    fn targets(&self) -> Vec<(Target, Option<usize>)> {
        let fields = self.data.curves(self.clip).iter().map(|(target, _)| self.data.fields[*target]);
        fields.map(|(field, node)| (Target::Field(field), node)).collect()
    }

    fn sample(&mut self, time: f64, values: &mut Vec<DVec4>) {
        values.extend(self.data.curves(self.clip).iter().map(|(_, curve)| curve.at(time)));
    }
}

/// Poses a copy of a model's nodes by a clip, to study that.
pub(super) struct Probe<'a> {
    sampler: &'a mut dyn ClipSampler,
    targets: Vec<(Target, Option<usize>)>,
    values: Vec<DVec4>,
    pub model: &'a Model,
    /// The clip's length in seconds.
    pub period: f64,
    /// By node.
    pub transforms: Vec<Transform>,
}

impl<'a> Probe<'a> {
    pub fn new(sampler: &'a mut dyn ClipSampler, model: &'a Model, period: f64) -> Self {
        let transforms = model.nodes.iter().map(|node| node.rest).collect();
        Self { targets: sampler.targets(), sampler, values: Vec::new(), model, period, transforms }
    }

    /// How many equal spans the clip is to be cut into, for about `rate` of them a second.
    pub fn span_count(&self, rate: f64) -> usize {
        (self.period * rate).round().clamp(16.0, 8192.0) as usize
    }

    pub fn seek(&mut self, time: f64) {
        self.values.clear();
        self.sampler.sample(time, &mut self.values);
        for ((target, _), value) in self.targets.iter().zip(&self.values) {
            if let Target::Field(Field::Node(node, part)) = *target {
                part.set(&mut self.transforms[node], *value);
            }
        }
    }

    /// Where the file itself has a node.
    pub fn authored_position(&self, node: usize) -> DVec3 {
        let nodes = self.model.hierarchy.lineage(node).map(|node| &self.model.nodes[node]);
        nodes.fold(DVec3::ZERO, |point, node| node.local_matrix(&node.rest).transform_point3(point))
    }

    /// From a node's space to the file's.
    pub fn matrix(&self, node: usize) -> DAffine3 {
        let local = |node: usize| self.model.nodes[node].local_matrix(&self.transforms[node]);
        self.model.hierarchy.lineage(node).fold(DAffine3::IDENTITY, |matrix, node| local(node) * matrix)
    }
}
