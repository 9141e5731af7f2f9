//! One character's state, and the order in which its parts move it.

use std::sync::Arc;

use glam::DVec3;

use super::data::CharacterData;
use super::gaze::{Blinker, LookTarget};
use super::overlay::Overlay;
use super::retargeted_clip::RetargetedClip;
use super::springs::SpringState;
use crate::scene::InstanceMut;
use crate::state::State;

#[derive(State)]
pub(super) struct CharacterState {
    #[state(data)]
    pub data: Arc<CharacterData>,
    /// By control: the weight that the host has set.
    pub input_weights: Vec<f64>,
    /// By expression: the weight that was last applied, after clips, blinks and masks.
    pub output_weights: Vec<f64>,
    pub look_target: Option<LookTarget>,
    pub blinker: Option<Blinker>,
    /// Oldest first. Each is blended over those before.
    pub clips: Vec<RetargetedClip>,
    pub overlay: Overlay,
    pub springs: SpringState,
    #[state(cache)]
    scratch: Scratch,
}

#[derive(Default)]
struct Scratch {
    /// By control: the clips' weights plus the host's.
    control_weights: Vec<f64>,
    /// The controls that blinks and the gaze drive, with their weights.
    procedural_weights: Vec<(usize, f64)>,
    /// By expression.
    mask_factors: Vec<f64>,
}

impl CharacterState {
    pub fn new(data: Arc<CharacterData>) -> Self {
        Self {
            input_weights: vec![0.0; data.face.controls.len()],
            output_weights: vec![0.0; data.face.expressions.len()],
            data,
            look_target: None,
            blinker: None,
            clips: Vec::new(),
            overlay: Overlay::default(),
            springs: SpringState::default(),
            scratch: Scratch::default(),
        }
    }

    /// Advances by `dt` seconds, which may be zero, and poses the instance. The overlay must have been reverted.
    pub fn update(&mut self, instance: &mut InstanceMut, dt: f64) {
        self.advance_clips(dt);
        let clip_gaze = self.apply_clips(instance);
        self.apply_face(instance, clip_gaze, dt);
        for constraint in &self.data.constraints {
            constraint.apply(instance, &mut self.overlay);
        }
        if !self.data.springs.joints.is_empty() {
            instance.propagate();
            self.springs.advance(&self.data.springs, instance.as_ref(), dt);
            self.springs.apply(&self.data.springs, instance, &mut self.overlay);
        }
        instance.propagate();
    }

    /// Drops the clips that have faded out, or that a later one covers.
    fn advance_clips(&mut self, dt: f64) {
        for clip in &mut self.clips {
            clip.track.advance(dt);
        }
        self.clips.retain(|clip| !clip.track.has_faded_out());
        if let Some(covering) = self.clips.iter().rposition(|clip| clip.track.weight() >= 1.0) {
            self.clips.drain(..covering);
        }
    }

    /// Poses the body and fills in the controls' weights. Returns the direction in which the clips look, if any does.
    fn apply_clips(&mut self, instance: &mut InstanceMut) -> Option<DVec3> {
        let weights = &mut self.scratch.control_weights;
        weights.clear();
        weights.resize(self.input_weights.len(), 0.0);
        let mut gaze = None;
        for clip in &mut self.clips {
            if let Some((retargeter, track)) = clip.retargeter(&self.data, &instance.model) {
                let own_gaze = retargeter.apply(track, &self.data, instance, &mut self.overlay, weights);
                gaze = own_gaze.or(gaze);
            }
        }
        for (weight, input) in weights.iter_mut().zip(&self.input_weights) {
            *weight += input;
        }
        gaze
    }

    /// Applies the gaze, blinks and expressions.
    fn apply_face(&mut self, instance: &mut InstanceMut, clip_gaze: Option<DVec3>, dt: f64) {
        let (data, Scratch { control_weights, procedural_weights, mask_factors }) = (&self.data, &mut self.scratch);
        procedural_weights.clear();
        let gaze = data.gaze.as_ref().and_then(|gaze| {
            let point = self.look_target.and_then(|target| target.locate(instance.as_ref()));
            Some((gaze, point.and_then(|point| gaze.toward(instance.as_ref(), point)).or(clip_gaze)?))
        });
        if let Some((gaze, direction)) = gaze {
            gaze.add_control_weights(direction, procedural_weights);
        }
        if let Some(blinker) = &mut self.blinker {
            let closure = blinker.advance(dt);
            procedural_weights.extend(data.blink_controls.iter().map(|control| (*control, closure)));
        }

        data.face.sum_controls(control_weights, procedural_weights, &mut self.output_weights);
        let gaze_factor = data.face.apply_masks(&mut self.output_weights, mask_factors);
        if let Some((gaze, direction)) = gaze {
            gaze.rotate_eyes(direction, gaze_factor, instance, &mut self.overlay);
        }
        data.face.apply(&self.output_weights, instance, &mut self.overlay);
    }
}
