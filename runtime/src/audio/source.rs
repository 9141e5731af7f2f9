//! A source's place in its clip. It moves with simulated time, whether or not anything is heard.

use std::sync::Arc;

use super::clip::Clip;
use crate::math::TIME_SLACK;
use crate::state::State;

/// A faster rate plays as this.
pub(super) const MAX_RATE: f64 = 16.0;

/// The playback state of a source.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SoundStatus {
    /// False while it is paused.
    pub is_playing: bool,
    /// In the clip's own seconds.
    pub position: f64,
    /// In seconds; zero if it has no clip.
    pub duration: f64,
    /// How loud it is at the listener, as a factor on the clip: its own gain, times the sum over its
    /// emitters of their gain, distance and cone. Pan and the master volume are left out. Zero unless it plays.
    pub gain: f64,
}

#[derive(Clone, Copy)]
pub(crate) enum Command {
    Play,
    Pause,
    Stop,
    Seek(f64),
}

/// The state of one of a file's sources, in one instance.
#[derive(Clone, Default, State)]
pub(super) struct Source {
    #[state(data)]
    pub clip: Option<Arc<Clip>>,
    pub gain: f64,
    pub rate: f64,
    pub loops: bool,
    pub autoplay: bool,
    pub is_playing: bool,
    /// Whether the nodes of all its emitters have been despawned.
    pub has_lost_emitters: bool,
    /// In the clip's own seconds.
    pub position: f64,
    /// Counts the commands that started, stopped or moved it, so that an output knows to restart its voice.
    #[state(unhashed)]
    pub generation: u64,
    /// Whether `autoplay` was set to true in this tick, and in the last.
    pub autoplay_written: [bool; 2],
}

impl Source {
    pub fn speed(&self) -> f64 {
        self.rate.clamp(0.0, MAX_RATE)
    }

    pub fn duration(&self) -> f64 {
        self.clip.as_ref().map_or(0.0, |clip| clip.seconds())
    }

    pub fn apply(&mut self, command: Command) {
        match command {
            Command::Play if self.is_playing => return,
            Command::Play => self.is_playing = self.clip.is_some(),
            Command::Pause => self.is_playing = false,
            Command::Stop => (self.is_playing, self.position) = (false, 0.0),
            Command::Seek(seconds) if seconds.is_nan() => return,
            Command::Seek(seconds) => self.position = seconds.clamp(0.0, self.duration()),
        }
        self.generation += 1;
    }

    /// True starts it from the beginning. An animation writes true in tick after tick, which starts it once.
    pub fn set_autoplay(&mut self, autoplay: bool) {
        let is_repeat = autoplay && self.autoplay && self.autoplay_written[1];
        (self.autoplay, self.autoplay_written[0]) = (autoplay, autoplay);
        if !is_repeat {
            self.apply(Command::Stop);
            self.is_playing = autoplay && self.clip.is_some();
        }
    }

    /// Moves on by `dt` seconds. Returns whether it has just reached its end.
    pub fn advance(&mut self, dt: f64) -> bool {
        self.autoplay_written = [false, self.autoplay_written[0]];
        if !self.is_playing {
            return false;
        }
        self.position = (self.position + dt * self.speed()).min(f64::MAX);
        if self.loops {
            self.position %= self.duration();
        } else if self.position >= self.duration() - TIME_SLACK {
            (self.is_playing, self.position) = (false, 0.0);
        }
        !self.is_playing
    }
}
