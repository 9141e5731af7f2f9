//! What a host can do with a layer.

use std::sync::Arc;

use super::Layers;
use super::layer::LayerState;
use super::motion::{Motion, MotionClip, is_same_file};
use super::playing::Playing;
use super::rig::{Rig, find_bone};
use crate::animation::track::{Playback, cross_fade};
use crate::error::Error;
use crate::key::Key;
use crate::scene::InstanceRef;
use crate::subsystem::AssetData;

/// One of an instance's layers, from [`Runtime::layer`](crate::Runtime::layer).
///
/// It plays one [`Motion`] at a time, and fades from one to the next. Changes show in the next tick. A number that is
/// not finite is ignored.
pub struct Layer<'a> {
    layers: &'a mut Layers,
    instance: InstanceRef<'a>,
    asset: &'a Arc<AssetData>,
    index: usize,
}

impl Layers {
    /// `asset` is the instance's.
    pub fn layer<'a>(&'a mut self, instance: InstanceRef<'a>, asset: &'a Arc<AssetData>, index: usize) -> Layer<'a> {
        // A restore may have left it unbound, and a blend's position depends on its strides.
        if let Some(stack) = self.get_mut(instance.id) {
            stack.bind(instance);
        }
        Layer { layers: self, instance, asset, index }
    }

    /// Retargets a clip on layer 0, where it takes only its own weight from earlier ones.
    #[cfg(feature = "avatar")]
    pub fn play_over(&mut self, instance: InstanceRef, clip: MotionClip, playback: Playback) -> Result<(), Error> {
        let mut playing = Playing::new(vec![MotionClip { always_retargets: true, ..clip }], playback);
        let stack = self.edit(instance.id);
        stack.bind_new(&mut playing, instance)?;
        stack.layer_mut(0).play_over(playing);
        stack.is_pose_due = true;
        Ok(())
    }

    /// Fades layer 0 out.
    #[cfg(feature = "avatar")]
    pub fn stop_lowest(&mut self, instance: crate::scene::Instance, seconds: f64) {
        if let Some(stack) = self.get_mut(instance) {
            stack.layer_mut(0).stop(seconds);
            stack.is_pose_due = true;
        }
    }
}

impl Layer<'_> {
    fn state(&self) -> Option<&LayerState> {
        self.layers.get(self.instance.id)?.layer(self.index)
    }

    fn state_mut(&mut self) -> &mut LayerState {
        self.layers.edit(self.instance.id).layer_mut(self.index)
    }

    /// What it plays, with its parameter.
    fn current_mut(&mut self) -> Option<(&mut Playing, f64)> {
        let current = self.state()?.current()?;
        let state = self.state_mut();
        Some((&mut state.playing[current], state.parameter))
    }

    /// Plays a motion from its start. What played before fades out as this [fades in](Playback::fade_in). One that
    /// does not loop holds its last pose, unless it [fades out](Playback::fade_out).
    ///
    /// # Errors
    ///
    /// For another file's clip: [`Error::NoCharacter`] if this instance is no humanoid; [`Error::MissingBones`] or
    /// [`Error::DoubtfulBones`] if either skeleton is unfit for retargeting.
    pub fn play(&mut self, motion: &Motion, playback: Playback) -> Result<(), Error> {
        let mut clips = motion.clips.to_vec();
        for source in clips.iter_mut().filter_map(|clip: &mut MotionClip| clip.source.as_mut()) {
            if is_same_file(source, self.asset) {
                *source = self.asset.clone();
            }
        }
        let mut playing = Playing::new(clips, playback);
        self.layers.edit(self.instance.id).bind_new(&mut playing, self.instance)?;
        self.state_mut().replace(playing, playback.fade_seconds);
        Ok(())
    }

    /// Fades a motion in over `seconds`, and all others out. If the layer has it already, it keeps its place and takes
    /// on the speed and the looping of `playback`. So you may call this in every frame with what should be playing.
    ///
    /// # Errors
    ///
    /// As [`Layer::play`].
    pub fn cross_fade(&mut self, motion: &Motion, playback: Playback, seconds: f64) -> Result<(), Error> {
        // One that does not loop is wanted from its start, once it has been left.
        let can_go_on = |playing: &Playing| playing.track.loops() || !playing.track.is_fading_out();
        let is_kept = |playing: &Playing| playing.is_of(&motion.clips) && can_go_on(playing);
        let Some(kept) = self.state().and_then(|state| state.playing.iter().rposition(is_kept)) else {
            return self.play(motion, playback.fade_in(seconds));
        };
        let playing = &mut self.state_mut().playing;
        cross_fade(playing, Some(kept), playback.weight, seconds);
        playing[kept].adopt(playback);
        Ok(())
    }

    /// Fades out what it plays over `seconds`, which may be 0.
    pub fn stop(&mut self, seconds: f64) {
        if self.state().is_some() {
            self.state_mut().stop(seconds);
        }
    }

    /// Whether this is the motion that it plays, and that has neither ended nor been stopped.
    pub fn is_playing(&self, motion: &Motion) -> bool {
        let current = self.state().and_then(|state| state.playing.get(state.current()?));
        current.is_some_and(|playing| playing.is_of(&motion.clips) && !playing.track.has_arrived())
    }

    /// Sets the parameter of any [blend](Motion::blend) that it plays; 0 at first.
    pub fn set_blend(&mut self, parameter: f64) {
        if parameter.is_finite() {
            self.state_mut().parameter = parameter;
        }
    }

    /// Changes the [speed](Playback::speed) of what it plays, from where that is. 0 pauses it.
    pub fn set_speed(&mut self, speed: f64) {
        if let Some((playing, _)) = self.current_mut().filter(|_| speed.is_finite()) {
            playing.speed = speed;
        }
    }

    /// Jumps to a [position](Layer::position), with no root motion. A loop wraps it, and any other clamps it.
    pub fn seek(&mut self, seconds: f64) {
        if let Some((playing, parameter)) = self.current_mut() {
            playing.track.seek(seconds / playing.unit_seconds(parameter));
        }
    }

    /// The seconds since the start of the clip that it plays, or of a blend's cycle. `None` if it plays nothing.
    pub fn position(&self) -> Option<f64> {
        let state = self.state()?;
        let playing = &state.playing[state.current()?];
        Some(playing.track.clip_time() * playing.unit_seconds(state.parameter))
    }

    /// Moves the weight of the whole layer, from 0 to 1, to a new value over `seconds`. It is 1 at first.
    pub fn set_weight(&mut self, weight: f64, seconds: f64) {
        if !weight.is_finite() {
            return;
        }
        let (fade, weight) = (&mut self.state_mut().fade, weight.clamp(0.0, 1.0));
        if !fade.reaches(0.0, weight, seconds) {
            *fade = fade.redirected(0.0, weight, seconds);
        }
    }

    /// Whether its clips add their change since their first frame to the layers below, and do not replace them.
    pub fn set_additive(&mut self, is_additive: bool) {
        self.state_mut().is_additive = is_additive;
    }

    /// Confines the layer to some bones, each with all that hangs from it and a weight from 0 to 1. A later entry wins
    /// over an earlier one, so `[("spine", 1.0), ("neck", 0.0)]` is the trunk and the arms. An empty list is no mask.
    ///
    /// A bone is a node's name or index, or a humanoid bone in the words of VRM, Unity or Mixamo.
    ///
    /// # Errors
    ///
    /// [`Error::NotFound`] or [`Error::Ambiguous`] if a key names no bone or node, or several.
    pub fn set_mask<K: Into<Key>>(&mut self, bones: impl IntoIterator<Item = (K, f64)>) -> Result<(), Error> {
        let (hierarchy, rig) = (&self.instance.model.hierarchy, Rig::of(self.instance));
        let mut mask = Vec::new();
        for (key, weight) in bones {
            let top = find_bone(self.instance, &key.into())?;
            mask.resize(self.instance.model.nodes.len(), 0.0);
            let carried = rig.as_ref().map(|rig| rig.carried_nodes(top)).unwrap_or_default();
            for &node in hierarchy.order()[hierarchy.span(top)].iter().chain(&carried).filter(|_| weight.is_finite()) {
                mask[node] = weight.clamp(0.0, 1.0);
            }
        }
        self.state_mut().mask = mask;
        Ok(())
    }
}

impl std::fmt::Debug for Layer<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Layer").field(&self.instance.id).field(&self.index).finish()
    }
}
