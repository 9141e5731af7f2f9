//! Keeps a voice playing for each source that can be heard, on any kind of mixer.

use std::sync::Arc;

use glam::Vec4;

use super::clip::Clip;
use super::voice::VoiceParams;
use crate::scene::Instance;

/// A change of gain takes a tick, but within these seconds. Anything faster clicks.
pub(super) const GLIDE_SECONDS: [f64; 2] = [0.005, 0.05];

/// A device has its own clock. A voice that strays this many seconds from its source is started again.
const MAX_DRIFT_SECONDS: f64 = 0.5;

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

/// Where a voice begins.
pub(super) struct VoiceStart {
    pub clip: Arc<Clip>,
    pub frame: usize,
    pub fraction: f64,
    pub gains: Vec4,
    pub params: VoiceParams,
}

/// What plays voices: the offline mixer, or the audio thread.
pub(super) trait Mixer {
    type Handle;

    fn start(&mut self, start: VoiceStart) -> Self::Handle;

    fn has_room(&self) -> bool;

    fn set_params(&mut self, voice: &mut Self::Handle, params: VoiceParams);

    /// About which frame of its clip a voice has reached; past the last once it has run out.
    fn cursor(voice: &Self::Handle) -> usize;

    /// Lets a voice play on by itself, with parameters that make it end.
    fn release(&mut self, voice: Self::Handle, params: VoiceParams);
}

pub(super) struct ActiveVoice<Handle> {
    pub key: SourceKey,
    pub clip: Arc<Clip>,
    /// That of its source, when it was started.
    pub generation: u64,
    /// Where its source will be at the start of the next tick, unless something moves it.
    pub expected_position: f64,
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
        let (params, glide_seconds) = (self.active[position].params, GLIDE_SECONDS[0] as f32);
        self.release(position, VoiceParams { gains: Vec4::ZERO, glide_seconds, is_last: true, ..params });
    }

    fn release(&mut self, position: usize, params: VoiceParams) {
        let voice = self.active.remove(position);
        self.mixer.release(voice.handle, params);
    }

    fn decide(&self, voice: &ActiveVoice<M::Handle>, source: Option<&SourceView>, dt: f64) -> Action {
        let Some(source) = source.filter(|source| Arc::ptr_eq(&source.clip, &voice.clip)) else {
            return Action::FadeOut;
        };
        let is_same_playback = if self.is_stale && source.is_playing {
            // A replay's ticks need not fall where the first run's did.
            distance(source, voice.expected_position) <= (dt + GLIDE_SECONDS[0]) * source.params.speed
        } else {
            source.generation == voice.generation
        };
        if !is_same_playback {
            return Action::FadeOut;
        }

        let (cursor, speed) = (M::cursor(&voice.handle), source.params.speed);
        let seconds = cursor as f64 / f64::from(source.clip.sample_rate);
        if !source.is_playing {
            let is_near_end = (source.clip.seconds() - seconds).abs() <= MAX_DRIFT_SECONDS * speed;
            return if is_near_end { Action::PlayOut } else { Action::FadeOut };
        }
        // Looping may have been turned on just after the voice ran out.
        let has_run_out = source.params.loops && cursor > source.clip.frames;
        let has_drifted = distance(source, seconds) > MAX_DRIFT_SECONDS * speed.max(1.0);
        if has_run_out || has_drifted { Action::FadeOut } else { Action::Keep }
    }

    fn update_voice(&mut self, source: &SourceView, dt: f64) {
        let SourceView { key, generation, params, .. } = *source;
        let expected_position = advanced(source.position, dt, &params, &source.clip);
        match self.active.binary_search_by_key(&key, |voice| voice.key) {
            Ok(position) => {
                let voice = &mut self.active[position];
                (voice.generation, voice.expected_position, voice.params) = (generation, expected_position, params);
                self.mixer.set_params(&mut voice.handle, params);
            }
            Err(position) if params.gains != Vec4::ZERO && self.mixer.has_room() => {
                let clip = source.clip.clone();
                let frame = (source.position * f64::from(clip.sample_rate)).min(clip.frames as f64);
                // A clip's own start needs no fade, and must not be louder than its distance allows.
                let gains = if frame == 0.0 { params.gains } else { Vec4::ZERO };
                let start =
                    VoiceStart { clip: clip.clone(), frame: frame as usize, fraction: frame.fract(), gains, params };
                let handle = self.mixer.start(start);
                self.active.insert(position, ActiveVoice { key, clip, generation, expected_position, params, handle });
            }
            Err(_) => {}
        }
    }
}

/// A position in a clip, after playing for some seconds.
pub(super) fn advanced(position: f64, seconds: f64, params: &VoiceParams, clip: &Clip) -> f64 {
    let position = position + seconds * params.speed;
    if params.loops { position % clip.seconds() } else { position }
}

/// The seconds from a source's position to another in its clip, the short way round if it loops.
fn distance(source: &SourceView, position: f64) -> f64 {
    let gap = (source.position - position).abs();
    if source.params.loops { gap.min(source.clip.seconds() - gap) } else { gap }
}
