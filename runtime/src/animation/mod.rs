//! Plays clips: each instance has a [`Player`], and [`update`] writes what it plays to properties.

mod clips;
#[cfg(feature = "avatar")]
mod curve;
mod mixer;
mod pointers;
mod sample;
mod track;

use std::collections::VecDeque;
use std::hash::Hash;
use std::sync::Arc;

pub(crate) use clips::Clips;
pub(crate) use pointers::define;
pub use track::Playback;
pub(crate) use track::{Cue, Track};
#[cfg(feature = "avatar")]
pub(crate) use {
    clips::{read, write},
    curve::Curve,
};

use self::mixer::Mixer;
use crate::math::StateHasher;
use crate::scene::InstanceMut;

/// An instance's animation state. It lives on the root entity, and only if the asset has clips.
pub(crate) struct Player {
    clips: Arc<Clips>,
    /// At most one for each clip, oldest first.
    tracks: Vec<Track>,
    /// Those that have ended since a clip was last started or stopped. A cross-fade begins from their last poses.
    standing: Vec<Track>,
    /// For each clip, the last time asked of it, on the endless timeline.
    playheads: Vec<f64>,
    /// The clips that ended in this tick and that someone waits for.
    finished: VecDeque<(usize, Cue)>,
    mixer: Mixer,
}

pub(crate) fn spawn(instance: &mut InstanceMut, clips: &Arc<Clips>) {
    if !instance.model.clips.is_empty() {
        let player = Player { playheads: vec![0.0; instance.model.clips.len()], ..Player::idle(clips.clone()) };
        instance.world.insert_one(instance.root, player).ok();
    }
}

/// Moves every playing clip on by `dt` seconds, and writes the blend of them.
pub(crate) fn update(instance: &mut InstanceMut, dt: f64) {
    if instance.resource_mut::<Player>().is_some_and(|player| !player.tracks.is_empty()) {
        with_player(instance, |player, instance| {
            for track in &mut player.tracks {
                track.advance(dt);
                player.playheads[track.clip] = track.position();
            }
            player.mixer.apply(&player.clips, &player.tracks, instance);
            let cues = player.tracks.iter_mut().filter_map(|track| Some((track.clip, track.take_due_cue()?)));
            player.finished.extend(cues);
            let over = player.tracks.extract_if(.., |track| track.is_over());
            player.standing.extend(over.filter(|track| !track.has_faded_out()));
        });
    }
}

/// Starts a clip and poses its first instant at once, so that a graph reads back what it started.
/// Returns a measure of the work that took.
pub(crate) fn start_now(instance: &mut InstanceMut, track: Track) -> usize {
    let work = with_player(instance, |player, instance| {
        player.mixer.apply(&player.clips, std::slice::from_ref(&track), instance);
        let work = player.clips.channels(track.clip).len() + player.tracks.len();
        player.start(track);
        work
    });
    work.unwrap_or(0)
}

/// The player lives in the world that it writes to, so its parts are moved out for the while.
fn with_player<T>(instance: &mut InstanceMut, act: impl FnOnce(&mut Player, &mut InstanceMut) -> T) -> Option<T> {
    let home = instance.resource_mut::<Player>()?;
    let vacant = Player::idle(home.clips.clone());
    let mut player = std::mem::replace(home, vacant);
    let result = act(&mut player, instance);
    *instance.resource_mut()? = player;
    Some(result)
}

impl Player {
    fn idle(clips: Arc<Clips>) -> Self {
        let (tracks, standing, playheads, finished, mixer) = Default::default();
        Self { clips, tracks, standing, playheads, finished, mixer }
    }

    /// Plays a track in place of any other of the same clip.
    pub fn start(&mut self, track: Track) {
        self.stop(track.clip);
        self.playheads[track.clip] = track.position();
        self.tracks.push(track);
    }

    /// Stops a clip where it is. Nobody is cued.
    pub fn stop(&mut self, clip: usize) {
        self.tracks.retain(|track| track.clip != clip);
        self.standing.clear();
        self.finished.retain(|(finished, _)| *finished != clip);
    }

    /// Fades a clip of this length in, and all others out. One that is still playing keeps its place.
    pub fn cross_fade(&mut self, clip: usize, period: f64, playback: Playback, seconds: f64) {
        self.tracks.append(&mut self.standing);
        self.tracks.iter_mut().for_each(|track| track.fade_out(seconds));
        match self.track_mut(clip).filter(|track| !track.has_arrived()) {
            Some(track) => track.fade_to(playback.weight, seconds),
            None => self.start(Track::new(clip, period, playback.fade_in(seconds))),
        }
    }

    pub fn track_mut(&mut self, clip: usize) -> Option<&mut Track> {
        self.tracks.iter_mut().find(|track| track.clip == clip)
    }

    /// Takes the cue of the next clip that has ended.
    pub fn next_cue(&mut self) -> Option<Cue> {
        self.finished.pop_front().map(|(_, cue)| cue)
    }

    pub fn hash_state(&self, hasher: &mut StateHasher) {
        hasher.floats(&self.playheads);
        for track in &self.tracks {
            track.clip.hash(hasher);
            hasher.floats(&[track.weight()]);
        }
    }
}
