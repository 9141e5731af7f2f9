//! Keeps a voice playing for each source that can be heard, on any kind of mixer.

use std::sync::Arc;

use glam::DMat4;

use super::clip::Clip;
use super::resample::{LowPass, ONE_FRAME};
use super::voice::{VoiceParams, VoiceStart};
use crate::scene::Instance;

/// A change of gain takes a tick, but within these seconds. Anything faster clicks.
pub(super) const GLIDE_SECONDS: [f64; 2] = [0.005, 0.05];

/// A device has its own clock. A voice that strays this many seconds from its source is started again.
const MAX_DRIFT_SECONDS: f64 = 0.5;

/// A clip of up to this many seconds is decoded and filtered whole, in the tick that first needs it.
pub(super) const SHORT_CLIP_SECONDS: f64 = 10.0;

/// With more voices than this, clips of up to `LONGEST_CACHED_SECONDS` are filtered whole too, once they are decoded.
const FEW_VOICES: usize = 16;
const LONGEST_CACHED_SECONDS: f64 = 60.0;

/// An instance, and the index of one of its sources.
pub(super) type SourceKey = (Instance, usize);

/// A source as it is at the start of a tick.
#[derive(Clone)]
pub(super) struct SourceView {
    pub key: SourceKey,
    pub clip: Arc<Clip>,
    pub generation: u64,
    pub is_playing: bool,
    /// In the clip's own seconds.
    pub position: f64,
    pub params: VoiceParams,
}

/// What plays voices: the offline mixer, or the audio thread.
pub(super) trait Mixer {
    type Handle;

    fn sample_rate(&self) -> u32;

    fn start(&mut self, clip: &Arc<Clip>, start: VoiceStart) -> Self::Handle;

    fn has_room(&self) -> bool;

    fn set_params(&mut self, voice: &mut Self::Handle, params: VoiceParams);

    /// About which frame of its clip a voice has reached; past the last once it has run out.
    fn cursor(voice: &Self::Handle) -> usize;

    /// Lets a voice play on by itself, with parameters that make it end.
    fn release(&mut self, voice: Self::Handle, clip: &Clip, params: VoiceParams);
}

pub(super) struct ActiveVoice<Handle> {
    pub key: SourceKey,
    pub clip: Arc<Clip>,
    /// That of its source, when it was started.
    pub generation: u64,
    /// Where its source will be at the start of the next tick, unless something moves it.
    pub expected_position: f64,
    /// How far it has got ahead of that by its Doppler shift, in the clip's seconds.
    pub lead: f64,
    /// The last that it was given.
    pub params: VoiceParams,
    pub handle: Handle,
}

/// The voices of one mixer.
pub(super) struct Voices<M: Mixer> {
    pub mixer: M,
    /// In the order of their keys.
    pub active: Vec<ActiveVoice<M::Handle>>,
    /// Whether the sources have been restored, and the voices have not. Generations then mean nothing.
    pub is_stale: bool,
}

/// What becomes of a voice in this tick.
enum Action {
    Keep,
    /// Its source has reached its end. A device may be a little behind, and plays the rest.
    PlayOut,
    FadeOut,
}

impl<M: Mixer> Voices<M> {
    pub fn new(mixer: M) -> Self {
        Self { mixer, active: Vec::new(), is_stale: false }
    }

    /// Starts, updates and ends voices for a tick of `dt` seconds. `sources` are in the order of their keys.
    pub fn update(&mut self, sources: &[SourceView], dt: f64) {
        let mut position = 0;
        while let Some(voice) = self.active.get(position) {
            let source = sources.binary_search_by_key(&voice.key, |it| it.key).ok().map(|index| &sources[index]);
            match self.decide(voice, source, dt) {
                Action::Keep => position += 1,
                Action::PlayOut => self.release(position, VoiceParams { loops: false, ..voice.params }),
                Action::FadeOut => self.fade_out(position),
            }
        }
        self.is_stale = false;
        for source in sources.iter().filter(|source| source.is_playing) {
            self.update_voice(source, dt);
        }
    }

    pub fn fade_out(&mut self, position: usize) {
        self.release(position, fading_out(self.active[position].params));
    }

    fn release(&mut self, position: usize, params: VoiceParams) {
        let voice = self.active.remove(position);
        self.mixer.release(voice.handle, &voice.clip, params);
    }

    fn decide(&self, voice: &ActiveVoice<M::Handle>, source: Option<&SourceView>, dt: f64) -> Action {
        let Some(source) = source.filter(|source| Arc::ptr_eq(&source.clip, &voice.clip)) else {
            return Action::FadeOut;
        };
        let is_same_playback = if self.is_stale && source.is_playing {
            // A replay's ticks need not fall where the first run's did.
            distance(source, 0.0, voice.expected_position) <= (dt + GLIDE_SECONDS[0]) * source.params.speed
        } else {
            source.generation == voice.generation
        };
        if !is_same_playback {
            return Action::FadeOut;
        }

        let (cursor, speed) = (M::cursor(&voice.handle), source.params.speed);
        let seconds = cursor as f64 / f64::from(source.clip.sample_rate);
        if !source.is_playing {
            let is_near_end = (source.clip.seconds() - seconds).abs() <= MAX_DRIFT_SECONDS * speed + voice.lead.abs();
            return if is_near_end { Action::PlayOut } else { Action::FadeOut };
        }
        // Looping may have been turned on just after the voice ran out.
        let has_run_out = source.params.loops && cursor > source.clip.frames;
        let tolerance = MAX_DRIFT_SECONDS * source.params.heard_speed().max(1.0);
        if has_run_out || distance(source, voice.lead, seconds) > tolerance { Action::FadeOut } else { Action::Keep }
    }

    fn update_voice(&mut self, source: &SourceView, dt: f64) {
        let SourceView { key, generation, params, .. } = *source;
        let expected_position = advanced(source.position, dt * params.speed, &params, &source.clip);
        let lead_after = |lead: f64| {
            advanced(source.position + lead, dt * params.heard_speed(), &params, &source.clip) - expected_position
        };
        match self.active.binary_search_by_key(&key, |voice| voice.key) {
            Ok(position) => {
                self.cache_filtered_clip(source, self.active[position].params.heard_speed());
                let voice = &mut self.active[position];
                (voice.generation, voice.expected_position, voice.params) = (generation, expected_position, params);
                voice.lead = lead_after(voice.lead);
                self.mixer.set_params(&mut voice.handle, params);
            }
            Err(position) if params.gains != DMat4::ZERO && self.mixer.has_room() => {
                self.cache_filtered_clip(source, params.heard_speed());
                let (clip, lead) = (source.clip.clone(), lead_after(0.0));
                let handle = self.mixer.start(&clip, VoiceStart { position: source.position, params });
                let voice = ActiveVoice { key, clip, generation, expected_position, lead, params, handle };
                self.active.insert(position, voice);
            }
            Err(_) => {}
        }
    }

    /// Saves a voice from filtering its clip as it goes, if it is resampled and that is worth the memory.
    fn cache_filtered_clip(&self, SourceView { clip, params, .. }: &SourceView, last_speed: f64) {
        let step = params.step(clip, self.mixer.sample_rate());
        // A change of speed leaves it between two frames.
        let is_resampled = step != ONE_FRAME || params.time_difference != 0.0 || params.heard_speed() != last_speed;
        let is_busy = self.active.len() > FEW_VOICES;
        let longest = if is_busy && clip.is_decoded() { LONGEST_CACHED_SECONDS } else { SHORT_CLIP_SECONDS };
        if is_resampled && clip.seconds() <= longest {
            clip.cache(LowPass::for_step(step), params.loops);
        }
    }
}

/// Parameters that end a voice as fast as can be without a click.
pub(super) fn fading_out(params: VoiceParams) -> VoiceParams {
    VoiceParams { gains: DMat4::ZERO, glide_seconds: GLIDE_SECONDS[0], is_last: true, ..params }
}

/// A position in a clip, after some more of the clip's own seconds.
pub(super) fn advanced(position: f64, seconds: f64, params: &VoiceParams, clip: &Clip) -> f64 {
    let position = position + seconds;
    if params.loops && position >= clip.seconds() { position % clip.seconds() } else { position }
}

/// The seconds from `lead` past a source's position to another in its clip, the short way round if it loops.
fn distance(source: &SourceView, lead: f64, position: f64) -> f64 {
    let length = source.clip.seconds();
    let gap = ((source.position + lead).min(length) - position.min(length)).abs();
    if source.params.loops { gap.min(length - gap) } else { gap }
}
