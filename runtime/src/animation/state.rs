//! What one instance is playing.

use std::collections::VecDeque;
use std::sync::Arc;

use super::data::AnimationData;
use super::mixer::Mixer;
use super::track::{Cue, Playback, Track, cross_fade};
use crate::event::{EventKind, Outbox};
use crate::scene::InstanceMut;
use crate::state::State;

/// A resource of each instance that has clips.
#[derive(State)]
pub(crate) struct AnimationState {
    #[state(data)]
    pub(super) data: Arc<AnimationData>,
    /// At most one for each clip, oldest first.
    pub(super) tracks: Vec<Track>,
    /// Those that have ended since a clip was last started or stopped. A cross-fade begins from their last poses.
    pub(super) ended: Vec<Track>,
    /// For each clip, the last time asked of it, on the endless timeline.
    pub(super) playheads: Box<[f64]>,
    /// The clips that ended in this tick and that a graph waits for.
    due_cues: VecDeque<(usize, Cue)>,
    #[state(cache)]
    mixer: Mixer,
}

pub(super) fn advance(instance: &mut InstanceMut, dt: f64, outbox: &mut Outbox) {
    if instance.resource_mut::<AnimationState>().is_none_or(|state| state.tracks.is_empty()) {
        return;
    }
    with_state(instance, |state, instance| {
        for track in &mut state.tracks {
            track.advance(dt);
            state.playheads[track.clip] = track.position();
            if track.take_ending() {
                outbox.push(instance.id, EventKind::ClipEnded { clip: track.clip, layer: None });
            }
        }
        state.mixer.apply(&state.data, &state.tracks, instance);
        for track in &mut state.tracks {
            if let Some(cue) = track.take_due_cue() {
                state.due_cues.push_back((track.clip, cue));
            }
        }
        let over = state.tracks.extract_if(.., |track| track.is_over());
        state.ended.extend(over.filter(|track| !track.has_faded_out()));
    });
}

/// Starts a clip and poses its first instant at once, so that a graph reads back what it started.
/// Returns a measure of the work that took.
pub(crate) fn start_now(instance: &mut InstanceMut, track: Track) -> usize {
    let work = with_state(instance, |state, instance| {
        state.mixer.apply(&state.data, std::slice::from_ref(&track), instance);
        let work = state.data.curves(track.clip).len() + state.tracks.len();
        state.start(track);
        work
    });
    work.unwrap_or(0)
}

/// The state lives in the world that it writes to, so it is moved out for the duration.
fn with_state<T>(
    instance: &mut InstanceMut,
    act: impl FnOnce(&mut AnimationState, &mut InstanceMut) -> T,
) -> Option<T> {
    let resource = instance.resource_mut::<AnimationState>()?;
    let placeholder = AnimationState::empty(&resource.data);
    let mut state = std::mem::replace(resource, placeholder);
    let result = act(&mut state, instance);
    *instance.resource_mut()? = state;
    Some(result)
}

impl AnimationState {
    pub(super) fn new(data: &Arc<AnimationData>) -> Self {
        Self { playheads: vec![0.0; data.clip_count()].into(), ..Self::empty(data) }
    }

    /// It allocates nothing.
    fn empty(data: &Arc<AnimationData>) -> Self {
        Self {
            data: data.clone(),
            tracks: Vec::new(),
            ended: Vec::new(),
            playheads: Box::default(),
            due_cues: VecDeque::new(),
            mixer: Mixer::default(),
        }
    }

    /// Plays a track in place of any other of the same clip.
    pub fn start(&mut self, track: Track) {
        self.stop(track.clip);
        self.playheads[track.clip] = track.position();
        self.tracks.push(track);
    }

    /// Stops a clip where it is, and drops its cue.
    pub fn stop(&mut self, clip: usize) {
        self.tracks.retain(|track| track.clip != clip);
        self.ended.clear();
        self.due_cues.retain(|(due, _)| *due != clip);
    }

    /// Fades a clip of this length in, and all others out. One that is still playing keeps its place.
    pub fn cross_fade(&mut self, clip: usize, period: f64, playback: Playback, seconds: f64) {
        self.tracks.append(&mut self.ended);
        let kept = self.tracks.iter().position(|track| track.clip == clip && !track.has_arrived());
        cross_fade(&mut self.tracks, kept, playback.weight, seconds);
        match kept {
            Some(kept) => self.tracks[kept].adopt(playback),
            None => self.start(Track::new(clip, period, playback.fade_in(seconds))),
        }
    }

    /// The time in a clip that is playing, or whose last pose stands.
    pub fn position(&self, clip: usize) -> Option<f64> {
        self.tracks.iter().chain(&self.ended).find(|track| track.clip == clip).map(Track::clip_time)
    }

    /// Changes the track of a clip that is playing, or whose last pose stands. That one plays again if it is moved.
    pub fn retime(&mut self, clip: usize, change: impl FnOnce(&mut Track)) {
        self.tracks.extend(self.ended.extract_if(.., |track| track.clip == clip));
        if let Some(track) = self.tracks.iter_mut().find(|track| track.clip == clip) {
            change(track);
            self.playheads[clip] = track.position();
        }
    }

    pub fn tracks(&self) -> &[Track] {
        &self.tracks
    }

    pub fn track_mut(&mut self, clip: usize) -> Option<&mut Track> {
        self.tracks.iter_mut().find(|track| track.clip == clip)
    }

    /// Takes the cue of the next clip that has ended.
    pub fn next_cue(&mut self) -> Option<Cue> {
        self.due_cues.pop_front().map(|(_, cue)| cue)
    }
}
