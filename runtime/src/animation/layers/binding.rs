//! One clip, prepared for one instance.

use std::sync::Arc;

use glam::DVec4;

use super::gait::{Gait, Swings};
use super::motion::MotionClip;
use super::pose::Pose;
use super::rig::{Rig, landmarks};
use super::root_path::RootPath;
use super::sampler::{ClipSampler, OwnClip, Probe, Target};
use crate::animation::Animation;
use crate::animation::overlay::Field;
use crate::error::Error;
use crate::scene::InstanceRef;

/// What a binding is made for.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Purpose {
    /// The node whose root motion is taken out of the clip.
    pub root: Option<usize>,
    pub is_in_blend: bool,
}

/// It is a cache: all of it follows from the clip, the instance's asset and its purpose.
pub(super) struct Binding {
    /// Kept, so that its address stays its own.
    clip: MotionClip,
    purpose: Purpose,
    sampler: Box<dyn ClipSampler>,
    /// The values of targets that follow the sampler's. They are there for root motion to change.
    constants: Vec<DVec4>,
    /// By target: its slot in the [`Pose`].
    pub slots: Vec<usize>,
    /// By target, as last sampled.
    pub values: Vec<DVec4>,
    /// By target, in the first frame.
    pub first_values: Vec<DVec4>,
    pub root_path: Option<RootPath>,
    /// In a blend: a humanoid's strides, or the swings of any other rig.
    pub gait: Option<Gait>,
    pub swings: Option<Swings>,
}

fn sampler(clip: &MotionClip, instance: InstanceRef) -> Result<Box<dyn ClipSampler>, Error> {
    let source = clip.source.as_ref().ok_or(Error::NoCharacter)?;
    let is_own = !clip.always_retargets && Arc::ptr_eq(&source.model, &instance.model);
    match source.get::<Animation>().filter(|_| is_own) {
        Some(data) => Ok(Box::new(OwnClip { data: data.clone(), clip: clip.clip })),
        None => Rig::of(instance).ok_or(Error::NoCharacter)?.retarget(source, clip.clip, &instance.model),
    }
}

impl Binding {
    pub fn new(clip: &MotionClip, purpose: Purpose, instance: InstanceRef, pose: &mut Pose) -> Result<Self, Error> {
        let mut sampler = sampler(clip, instance)?;
        let mut targets = sampler.targets();
        let (mut gait, mut swings, mut root_path) = (None, None, None);
        if purpose.is_in_blend || purpose.root.is_some() {
            let landmarks = landmarks(instance);
            let probe = &mut Probe::new(&mut *sampler, &instance.model, clip.period());
            match landmarks {
                Some(landmarks) if purpose.is_in_blend => gait = Gait::find(probe, &landmarks),
                None if purpose.is_in_blend => swings = Some(Swings::find(probe)),
                _ => {}
            }
            root_path = purpose.root.and_then(|root| RootPath::find(probe, root, landmarks));
        }

        let mut constants = Vec::new();
        if let Some(path) = &mut root_path {
            path.locate_values(|node, part| {
                let target = Target::Field(Field::Node(node, part));
                targets.iter().position(|(own, _)| *own == target).unwrap_or_else(|| {
                    targets.push((target, Some(node)));
                    constants.push(part.get(&instance.model.nodes[node].rest));
                    targets.len() - 1
                })
            });
        }
        let slots = targets.into_iter().map(|(target, node)| pose.slot(target, node)).collect();
        let (values, first_values) = (Vec::new(), Vec::new());
        let mut binding = Self {
            clip: clip.clone(),
            purpose,
            sampler,
            constants,
            slots,
            values,
            first_values,
            root_path,
            gait,
            swings,
        };
        binding.sample(0.0);
        binding.first_values = binding.values.clone();
        Ok(binding)
    }

    pub fn is_for(&self, clip: &MotionClip, purpose: Purpose) -> bool {
        self.clip.identity() == clip.identity() && self.purpose == purpose
    }

    /// Fills in `values`, less the root motion.
    pub fn sample(&mut self, time: f64) {
        self.values.clear();
        self.sampler.sample(time, &mut self.values);
        self.values.extend(&self.constants);
        if let Some(path) = &self.root_path {
            path.remove_from(&mut self.values, time);
        }
    }
}
