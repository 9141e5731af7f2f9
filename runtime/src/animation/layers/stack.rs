//! All the layers of one instance, and what adjusts their pose.

use std::sync::Arc;

use glam::{DQuat, DVec3};

use super::bone_pose::BonePose;
use super::ik::{Ik, IkChain};
use super::layer::LayerState;
use super::playing::Playing;
use super::pose::Pose;
use super::rig::landmarks;
use super::root_motion::{RootMotion, RootMotionState};
use super::root_path::Travel;
use super::sampler::Target;
use super::two_bone::Chain;
use crate::animation::overlay::Overlay;
use crate::asset::Transform;
use crate::error::Error;
use crate::event::Outbox;
use crate::scene::{Instance, InstanceMut, InstanceRef};
use crate::state::State;

#[derive(Default, State)]
pub(crate) struct LayerStack {
    /// The instance's.
    pub(super) slot: u32,
    /// From the lowest up.
    pub(super) layers: Vec<LayerState>,
    pub(super) root_motion: Option<RootMotionState>,
    /// In the order of their nodes.
    pub(super) bones: Vec<(usize, BonePose)>,
    /// Parents first.
    pub(super) ik: Vec<IkChain>,
    pub(super) overlay: Overlay,
    /// What the clips do to a character's face: the weights of its controls, and the direction of its gaze.
    pub expressions: Vec<(usize, f64)>,
    pub gaze: Option<DVec3>,
    /// Whether a character is to be posed before the next tick.
    pub is_pose_due: bool,
    #[state(cache)]
    pose: Pose,
    /// The instance that the bindings were made for, and its model's address. A restore may put another's state here.
    #[state(cache)]
    bound_to: Option<(Instance, usize)>,
}

impl LayerStack {
    pub(super) fn new(slot: u32) -> Self {
        Self { slot, ..Self::default() }
    }

    pub(super) fn layer(&self, index: usize) -> Option<&LayerState> {
        self.layers.iter().find(|layer| layer.index == index)
    }

    pub(super) fn layer_mut(&mut self, index: usize) -> &mut LayerState {
        let place = self.layers.binary_search_by_key(&index, |layer| layer.index).unwrap_or_else(|place| {
            self.layers.insert(place, LayerState::new(index));
            place
        });
        &mut self.layers[place]
    }

    fn root(&self) -> Option<usize> {
        self.root_motion.as_ref().map(|root_motion| root_motion.node)
    }

    /// Brings every binding up to date.
    pub(super) fn bind(&mut self, instance: InstanceRef) {
        let owner = Some((instance.id, Arc::as_ptr(&instance.model).addr()));
        let (root, is_foreign) = (self.root(), self.bound_to != owner);
        if is_foreign {
            (self.pose, self.bound_to) = (Pose::default(), owner);
        }
        for playing in self.layers.iter_mut().flat_map(|layer| &mut layer.playing) {
            if is_foreign {
                playing.unbind();
            }
            // Each was bound once, when it was first played.
            playing.bind(root, instance, &mut self.pose).ok();
        }
    }

    /// Binds what is about to be added to a layer.
    pub(super) fn bind_new(&mut self, playing: &mut Playing, instance: InstanceRef) -> Result<(), Error> {
        self.bind(instance);
        playing.bind(self.root(), instance, &mut self.pose)
    }

    pub(super) fn advance(&mut self, instance: &mut InstanceMut, dt: f64, outbox: &mut Outbox) {
        self.bind(instance.as_ref());
        let (root, mut travel) = (self.root(), Travel::default());
        for layer in &mut self.layers {
            travel = layer.advance(dt, travel, root);
            layer.finish(instance.id, outbox);
        }
        if let Some(root_motion) = &mut self.root_motion {
            let facing = landmarks(instance.as_ref()).map_or(DQuat::IDENTITY, |landmarks| landmarks.facing);
            let is_finite = travel.translation.is_finite() && travel.yaw.is_finite();
            root_motion.last = if is_finite { travel.in_file(facing) } else { Transform::IDENTITY };
        }
    }

    /// The overlay must have been reverted, and the bindings must be up to date.
    pub(super) fn write_pose(&mut self, instance: &mut InstanceMut) {
        for layer in &mut self.layers {
            layer.add_to(&mut self.pose, instance);
        }
        self.expressions.clear();
        (self.gaze, self.is_pose_due) = (None, false);
        for (target, value) in self.pose.drain() {
            match target {
                Target::Field(field) => self.overlay.change(instance, field, |_| value),
                Target::Expression(control) => self.expressions.push((control, value.x)),
                Target::Gaze => self.gaze = Some(value.truncate()),
            }
        }
        for (node, pose) in &self.bones {
            pose.apply(*node, instance, &mut self.overlay);
        }
    }

    /// Writes the pose anew between ticks, if that is due.
    #[cfg(feature = "avatar")]
    pub fn refresh_pose(&mut self, instance: &mut InstanceMut) {
        if self.is_pose_due {
            self.overlay.revert(instance);
            self.bind(instance.as_ref());
            self.write_pose(instance);
        }
    }

    #[cfg(feature = "avatar")]
    pub fn solve_ik(&self, instance: &mut InstanceMut, overlay: &mut Overlay) {
        super::ik::solve(&self.ik, instance, overlay);
    }

    pub fn set_root_motion(&mut self, settings: Option<&RootMotion>, instance: InstanceRef) -> Result<(), Error> {
        let last = self.last_root_motion();
        let state = settings.map(|settings| RootMotionState::new(settings, instance)).transpose()?;
        self.root_motion = state.map(|state| RootMotionState { last, ..state });
        self.bind(instance);
        Ok(())
    }

    pub fn last_root_motion(&self) -> Transform {
        self.root_motion.as_ref().map_or(Transform::IDENTITY, |root_motion| root_motion.last)
    }

    pub fn set_bone(&mut self, node: usize, pose: Option<BonePose>) {
        self.bones.retain(|(own, _)| *own != node);
        if let Some(pose) = pose {
            self.bones.insert(self.bones.partition_point(|(own, _)| *own < node), (node, pose));
        }
    }

    pub fn set_ik(&mut self, end: usize, ik: Option<Ik>, instance: InstanceRef) -> Result<(), Error> {
        let added =
            ik.map(|ik| Chain::ending_in(end, instance).map(|chain| IkChain { chain, ik }).ok_or(Error::NoChain));
        let added = added.transpose()?;
        self.ik.retain(|it| it.chain.end != end);
        self.ik.extend(added);
        self.ik.sort_unstable_by_key(|it| {
            [it.chain.upper, it.chain.end].map(|it| instance.model.hierarchy.span(it).start)
        });
        Ok(())
    }
}
