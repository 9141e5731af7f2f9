//! One character's state, and the order in which its parts move it.

use std::sync::Arc;

use super::Design;
use super::gaze::{Blinker, LookTarget};
use super::overlay::Overlay;
use super::retargeted_clip::RetargetedClip;
use super::springs::Sway;
use crate::scene::InstanceMut;
use crate::state::State;

#[derive(State)]
pub(super) struct Actor {
    #[state(data)]
    pub design: Arc<Design>,
    /// By control: what the host has asked for.
    pub asked: Vec<f64>,
    /// By expression: the weight that shows, and the share that masks left of it.
    pub shown: Vec<[f64; 2]>,
    pub target: Option<LookTarget>,
    pub blinker: Option<Blinker>,
    /// Oldest first. Each lies over those before.
    pub motions: Vec<RetargetedClip>,
    pub overlay: Overlay,
    pub sway: Sway,
    /// Room to work in: weights by control, and automatic ones.
    #[state(cache)]
    blended: Vec<f64>,
    #[state(cache)]
    automatic: Vec<(usize, f64)>,
}

impl Actor {
    pub fn new(design: Arc<Design>) -> Self {
        let (motions, overlay, sway, blended, automatic) = Default::default();
        let (asked, shown) = (vec![0.0; design.face.controls.len()], vec![[0.0; 2]; design.face.expressions.len()]);
        Self { design, asked, shown, target: None, blinker: None, motions, overlay, sway, blended, automatic }
    }

    /// The overlay must have been lifted. With a `dt` of zero it only shows what has changed.
    pub fn pose(&mut self, instance: &mut InstanceMut, dt: f64) {
        let Self { design, overlay, blended, automatic, .. } = self;
        self.motions.iter_mut().for_each(|motion| motion.track.advance(dt));
        self.motions.retain(|motion| !motion.track.has_faded_out());
        let covering = self.motions.iter().rposition(|motion| motion.track.weight() >= 1.0);
        self.motions.drain(..covering.unwrap_or(0));

        blended.clear();
        blended.resize(self.asked.len(), 0.0);
        let mut performed = None;
        for clip in &mut self.motions {
            if let Some((motion, track)) = clip.motion(design, &instance.model) {
                performed = motion.show(track, design, instance, overlay, blended).or(performed);
            }
        }
        blended.iter_mut().zip(&self.asked).for_each(|(blended, asked)| *blended += asked);

        automatic.clear();
        let glance = design.gaze.as_ref().and_then(|gaze| {
            let point = self.target.and_then(|target| target.locate(instance.as_ref()));
            Some((gaze, point.and_then(|point| gaze.toward(instance.as_ref(), point)).or(performed)?))
        });
        if let Some((gaze, direction)) = glance {
            gaze.weigh_controls(direction, automatic);
        }
        if let Some(shut) = self.blinker.as_mut().map(|blinker| blinker.advance(dt)) {
            automatic.extend(design.eyelids.iter().map(|control| (*control, shut)));
        }
        let gaze_share = design.face.resolve(blended, automatic, &mut self.shown);
        if let Some((gaze, direction)) = glance {
            gaze.turn_eyes(direction, gaze_share, instance, overlay);
        }
        design.face.show(&self.shown, instance, overlay);

        design.constraints.iter().for_each(|constraint| constraint.apply(instance, overlay));
        if !design.springs.joints.is_empty() {
            instance.propagate();
            self.sway.advance(&design.springs, instance.as_ref(), dt);
            self.sway.show(&design.springs, instance, overlay);
        }
        instance.propagate();
    }
}
