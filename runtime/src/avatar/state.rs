//! One character's state, and the order in which its parts move it.

use std::sync::Arc;

use glam::DVec3;

use super::data::CharacterData;
use super::feet::FeetState;
use super::gaze::{Blinker, LookTarget};
use super::head::HeadState;
use super::springs::SpringState;
use crate::animation::{LayerStack, Overlay};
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
    pub head: HeadState,
    pub feet: FeetState,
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
            head: HeadState::default(),
            feet: FeetState::default(),
            overlay: Overlay::default(),
            springs: SpringState::default(),
            scratch: Scratch::default(),
        }
    }

    /// Advances by `dt` seconds, which may be zero, and adds to the pose of the instance's `layers`. The overlay must
    /// have been reverted.
    pub fn update(&mut self, instance: &mut InstanceMut, layers: Option<&LayerStack>, dt: f64) {
        if let Some(legs) = &self.data.legs {
            self.feet.apply(legs, instance, &mut self.overlay);
        }
        if let Some(layers) = layers {
            layers.solve_ik(instance, &mut self.overlay);
        }
        let look_point = self.look_target.and_then(|target| target.locate(instance.as_ref()));
        self.head.update(look_point, dt, &self.data.skeleton, instance, &mut self.overlay);
        self.sum_control_weights(layers);
        self.apply_face(instance, look_point, layers.and_then(|layers| layers.gaze), dt);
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

    fn sum_control_weights(&mut self, layers: Option<&LayerStack>) {
        let weights = &mut self.scratch.control_weights;
        weights.clone_from(&self.input_weights);
        for (control, weight) in layers.iter().flat_map(|layers| &layers.expressions) {
            if let Some(own) = weights.get_mut(*control) {
                *own += weight;
            }
        }
    }

    /// Applies the gaze, blinks and expressions.
    fn apply_face(&mut self, instance: &mut InstanceMut, look_point: Option<DVec3>, clip_gaze: Option<DVec3>, dt: f64) {
        let (data, Scratch { control_weights, procedural_weights, mask_factors }) = (&self.data, &mut self.scratch);
        procedural_weights.clear();
        let gaze = data.gaze.as_ref().and_then(|gaze| {
            Some((gaze, look_point.and_then(|point| gaze.toward(instance.as_ref(), point)).or(clip_gaze)?))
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
