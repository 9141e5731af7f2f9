//! One layer: what it plays, and how much of that shows.

use super::playing::Playing;
use super::pose::Pose;
use super::root_path::Travel;
use crate::animation::fade::Fade;
use crate::animation::track::cross_fade;
use crate::event::{EventKind, Outbox};
use crate::scene::{Instance, InstanceMut};
use crate::state::State;

#[derive(State)]
pub(super) struct LayerState {
    pub index: usize,
    /// Oldest first.
    pub playing: Vec<Playing>,
    /// It picks among the clips of a blend.
    pub parameter: f64,
    /// Its clock reads zero now.
    pub fade: Fade,
    /// By node; empty for no mask.
    pub mask: Vec<f64>,
    pub is_additive: bool,
}

impl LayerState {
    pub fn new(index: usize) -> Self {
        Self { index, playing: Vec::new(), parameter: 0.0, fade: Fade::FULL, mask: Vec::new(), is_additive: false }
    }

    /// What was last played, unless that is on its way out.
    pub fn current(&self) -> Option<usize> {
        self.playing.iter().rposition(|playing| !playing.track.is_fading_out())
    }

    /// Fades all that it plays out over `seconds`, and adds one more.
    pub fn replace(&mut self, playing: Playing, seconds: f64) {
        cross_fade(&mut self.playing, None, 0.0, seconds);
        self.playing.retain(|playing| !playing.track.has_faded_out());
        self.playing.push(playing);
    }

    /// Adds one more, which takes only its own weight from the others.
    pub fn play_over(&mut self, playing: Playing) {
        for earlier in &mut self.playing {
            earlier.track.make_room_for(&playing.track);
        }
        self.playing.retain(|playing| !playing.track.has_faded_out());
        self.playing.push(playing);
    }

    pub fn stop(&mut self, seconds: f64) {
        for playing in self.playing.iter_mut().filter(|playing| !playing.track.fades_out_within(seconds)) {
            playing.track.fade_out(seconds);
        }
    }

    /// Its share of a node, or of what belongs to none.
    fn weight_on(&self, node: Option<usize>) -> f64 {
        let masked = node.and_then(|node| self.mask.get(node).copied()).unwrap_or(0.0);
        self.fade.weight(0.0) * if self.mask.is_empty() { 1.0 } else { masked }
    }

    /// Returns the root motion of this layer over that of those `below`. `root` is its node.
    pub fn advance(&mut self, dt: f64, below: Travel, root: Option<usize>) -> Travel {
        // Weights are those of the middle of the tick, so that a fade covers the same ground at any rate of ticks.
        let share_before = self.weight_on(root);
        if self.fade.progress(0.0) < 1.0 {
            self.fade.began -= dt;
        }
        let (mut sum, mut total) = (Travel::default(), 0.0);
        for playing in &mut self.playing {
            let before = playing.track.weight();
            let travel = playing.advance(dt, self.parameter);
            let weight = before.midpoint(playing.track.weight());
            (sum, total) = (sum.plus(travel, weight), total + weight);
        }
        let share = share_before.midpoint(self.weight_on(root));
        let covered = if self.is_additive { 0.0 } else { share * total.min(1.0) };
        below.plus(below, -covered).plus(sum, share / total.max(1.0))
    }

    /// Reports what has ended, and drops what has faded out.
    pub fn finish(&mut self, instance: Instance, outbox: &mut Outbox) {
        for playing in &mut self.playing {
            if playing.track.take_ending() {
                let clip = playing.main_clip(self.parameter);
                outbox.push(instance, EventKind::ClipEnded { clip, layer: Some(self.index) });
            }
        }
        self.playing.retain(|playing| !playing.track.has_faded_out());
    }

    pub fn add_to(&mut self, pose: &mut Pose, instance: &mut InstanceMut) {
        if self.fade.weight(0.0) <= 0.0 {
            return;
        }
        for playing in &mut self.playing {
            playing.sample(self.parameter, self.is_additive, pose);
        }
        pose.end_layer(self.is_additive, |node| self.weight_on(node), instance);
    }
}
