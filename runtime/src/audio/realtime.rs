//! Voices that play in real time, on another thread, and how they follow a restore.
//!
//! A rollback restores and replays within one frame, and must not be heard. So after a restore the voices play on
//! untouched until simulated time is back where it was. If that takes too long, it was a rewind.

use super::voice_mixer::VoiceSender;
use super::voices::{SourceView, Voices, advanced};
use crate::math::TIME_SLACK;

/// A restore that goes back further than this many simulated seconds is a rewind at once.
const LONGEST_ROLLBACK_SECONDS: f64 = 1.0;

/// The real seconds that a replay has to catch up.
const CATCH_UP_SECONDS: f64 = 0.1;

pub(super) struct RealtimeVoices {
    voices: Voices<VoiceSender>,
    /// The simulated time that the voices have been played up to.
    played_until: f64,
    /// While a replay is under way: the audio thread's clock at the restore that began it.
    replay_began: Option<f64>,
}

impl RealtimeVoices {
    pub fn new(sender: VoiceSender) -> Self {
        Self { voices: Voices::new(sender), played_until: 0.0, replay_began: None }
    }

    pub fn note_restore(&mut self) {
        self.voices.is_stale = true;
        self.replay_began.get_or_insert(self.voices.mixer.mixed_seconds());
    }

    /// Plays the tick of `dt` seconds that ends at the simulated time `end`.
    pub fn play(&mut self, sources: &[SourceView], dt: f64, end: f64) {
        self.voices.mixer.free_finished_voices();
        let is_played = (-TIME_SLACK..LONGEST_ROLLBACK_SECONDS).contains(&(self.played_until - end));
        if let Some(began) = self.replay_began {
            let waited = self.voices.mixer.mixed_seconds() - began;
            if waited >= CATCH_UP_SECONDS - TIME_SLACK {
                // The voices have played on meanwhile, so they are no longer where the last tick left them.
                for voice in &mut self.voices.active {
                    let played = waited * voice.params.speed;
                    voice.expected_position = advanced(voice.expected_position, played, &voice.params, &voice.clip);
                }
            } else if is_played {
                return;
            }
        }
        self.replay_began = None;
        self.played_until = end;
        self.voices.update(sources, dt);
    }
}

#[cfg(test)]
mod tests;
