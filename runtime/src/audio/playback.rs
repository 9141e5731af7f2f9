//! A source's place in its clip. It moves with simulated time, whether or not anything is heard.

use std::sync::Arc;

use super::Bank;
use super::clip::Clip;
use crate::error::Error;
use crate::key::Key;
use crate::math::TIME_SLACK;

/// A faster rate plays as this.
pub(super) const MAX_RATE: f64 = 16.0;

/// One of a file's sources, or all the sources of one of its emitters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sound {
    key: Key,
    is_emitter: bool,
}

impl Sound {
    /// By name or index.
    pub fn source(key: impl Into<Key>) -> Self {
        Self { key: key.into(), is_emitter: false }
    }

    /// By name or index. A source has one place in its clip, so other emitters that share it follow.
    pub fn emitter(key: impl Into<Key>) -> Self {
        Self { key: key.into(), is_emitter: true }
    }
}

/// How a source stands.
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

#[derive(Clone, Default)]
pub(super) struct Source {
    pub name: Option<String>,
    pub clip: Option<Arc<Clip>>,
    pub gain: f64,
    pub rate: f64,
    pub loops: bool,
    pub autoplay: bool,
    pub is_playing: bool,
    /// In the clip's own seconds.
    pub position: f64,
    /// Counts the commands that started, stopped or moved it, so that an outlet knows to start afresh.
    pub take: u64,
    /// Whether `autoplay` was set in this tick, and in the last.
    pub was_asserted: [bool; 2],
}

impl Source {
    pub fn speed(&self) -> f64 {
        self.rate.clamp(0.0, MAX_RATE)
    }

    fn duration(&self) -> f64 {
        self.clip.as_ref().map_or(0.0, |clip| clip.seconds())
    }

    pub fn obey(&mut self, command: Command) {
        match command {
            Command::Play if self.is_playing => return,
            Command::Play => self.is_playing = self.clip.is_some(),
            Command::Pause => self.is_playing = false,
            Command::Stop => (self.is_playing, self.position) = (false, 0.0),
            Command::Seek(seconds) if seconds.is_nan() => return,
            Command::Seek(seconds) => self.position = seconds.clamp(0.0, self.duration()),
        }
        self.take += 1;
    }

    /// True starts it from the beginning. An animation writes true in tick after tick, which starts it once.
    pub fn set_autoplay(&mut self, autoplay: bool) {
        let is_held = autoplay && self.autoplay && self.was_asserted[1];
        (self.autoplay, self.was_asserted[0]) = (autoplay, autoplay);
        if !is_held {
            self.obey(Command::Stop);
            self.is_playing = autoplay && self.clip.is_some();
        }
    }

    /// Returns whether it has just reached its end.
    pub fn advance(&mut self, dt: f64) -> bool {
        self.was_asserted = [false, self.was_asserted[0]];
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

impl Bank {
    pub fn find_source(&self, key: &Key) -> Result<usize, Error> {
        key.find("audio source", self.source_names())
    }

    pub fn obey(&mut self, sound: &Sound, command: Command) -> Result<(), Error> {
        let sources = if sound.is_emitter {
            let emitter =
                sound.key.find("audio emitter", self.emitters.iter().map(|it| it.as_ref()?.name.as_deref()))?;
            self.emitters[emitter].as_ref().map(|it| it.sources.clone()).unwrap_or_default()
        } else {
            vec![self.find_source(&sound.key)?]
        };
        for source in sources {
            self.sources[source].iter_mut().for_each(|source| source.obey(command));
        }
        Ok(())
    }

    pub(super) fn status(&self, source: usize, gain: f64) -> SoundStatus {
        self.sources[source].as_ref().map_or_else(SoundStatus::default, |source| SoundStatus {
            is_playing: source.is_playing,
            position: source.position,
            duration: source.duration(),
            gain: if source.is_playing { gain } else { 0.0 },
        })
    }
}
