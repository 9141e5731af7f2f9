//! An instance's playback, as the portable part of a save has it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::state::AnimationState;
use super::track::{SavedTrack, Track};
use crate::scene::{InstanceMut, Mismatch};
use crate::value::portable::Portable;

#[derive(Serialize, Deserialize)]
pub(crate) struct SavedAnimation {
    playing: Vec<SavedTrack>,
    ended: Vec<SavedTrack>,
    /// Those that are not zero, by clip.
    playheads: BTreeMap<usize, Portable<f64>>,
}

impl SavedAnimation {
    pub(super) fn of(state: &AnimationState) -> Self {
        let playheads = state.playheads.iter().enumerate().filter(|(_, playhead)| **playhead != 0.0);
        Self {
            playing: state.tracks.iter().map(Track::save).collect(),
            ended: state.ended.iter().map(Track::save).collect(),
            playheads: playheads.map(|(clip, playhead)| (clip, Portable(*playhead))).collect(),
        }
    }

    pub(super) fn load(self, instance: &mut InstanceMut) -> Result<(), Mismatch> {
        let model = instance.model.clone();
        let slot = instance.id.slot();
        let state = Mismatch::find(instance.resource_mut::<AnimationState>(), "clip in instance", slot)?;
        state.tracks = self.playing.iter().map(|track| track.load(&model)).collect::<Result<_, _>>()?;
        state.ended = self.ended.iter().map(|track| track.load(&model)).collect::<Result<_, _>>()?;
        for (clip, playhead) in self.playheads {
            *Mismatch::find(state.playheads.get_mut(clip), "animation", clip)? = playhead.0;
        }
        Ok(())
    }
}
