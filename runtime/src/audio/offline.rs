//! Mixes in the tick itself, into frames that the host drains. All of it is state, so a replay gives the same samples.

use std::sync::Arc;

use super::buses::{BLOCK, Buses};
use super::clip::Clip;
use super::clip_reader::ClipReader;
use super::limiter::Limiter;
use super::voice::{MAX_VOICES, Voice, VoiceParams, VoiceStart, Workspace};
use super::voices::{ActiveVoice, Mixer, SourceKey, SourceView, Voices, fading_out};
use crate::math::Clock;
use crate::scene::Instance;
use crate::state::{Reader, State, Writer};

/// Of a longer tick, only this many seconds are mixed.
const LONGEST_TICK_SECONDS: f64 = 600.0;

/// A voice that is released is faded out after this many seconds. Only a Doppler shift leaves one so far behind.
const LONGEST_TAIL_SECONDS: usize = 10;

pub(super) type OfflineOutput = Voices<OfflineMixer>;

#[derive(State)]
pub(super) struct OfflineMixer {
    clock: Clock,
    /// The frames so far.
    mixed: u64,
    /// The frames that the host has yet to drain.
    frames: Frames,
    /// What released voices add to the coming frames. They are mixed to their end at once, so that no voice
    /// outlives its instance: a save could not name its clip.
    tail: Frames,
    buses: Buses,
    limiter: Limiter,
    #[state(cache)]
    voice_count: usize,
    /// These two are scratch.
    #[state(data)]
    tail_buses: Buses,
    #[state(data)]
    workspace: Workspace,
}

/// Left and right. As state, a frame is one word.
#[derive(Default)]
struct Frames(Vec<[f32; 2]>);

impl State for Frames {
    fn write<W: Writer>(&self, out: &mut W) {
        self.0.len().write(out);
        for frame in &self.0 {
            out.word(bytemuck::cast(*frame));
        }
    }

    fn read(&mut self, input: &mut Reader) {
        let length = input.length();
        self.0.clear();
        self.0.extend_from_slice(bytemuck::cast_slice(input.words(length)));
    }
}

impl OfflineMixer {
    pub fn new(sample_rate: u32) -> Self {
        Self {
            clock: Clock::default(),
            mixed: 0,
            frames: Frames::default(),
            tail: Frames::default(),
            buses: Buses::new(sample_rate),
            limiter: Limiter::new(sample_rate),
            voice_count: 0,
            tail_buses: Buses::new(sample_rate),
            workspace: Workspace::new(sample_rate, ClipReader::default()),
        }
    }
}

/// No clip is streamed, since a decoder's thread would make the samples depend on timing.
impl Mixer for OfflineMixer {
    type Handle = Voice;

    fn sample_rate(&self) -> u32 {
        self.workspace.sample_rate
    }

    fn start(&mut self, clip: &Arc<Clip>, start: VoiceStart) -> Voice {
        self.voice_count += 1;
        Voice::new(clip, start, self.sample_rate())
    }

    fn has_room(&self) -> bool {
        self.voice_count < MAX_VOICES
    }

    fn set_params(&mut self, voice: &mut Voice, params: VoiceParams) {
        voice.params = params;
    }

    fn cursor(voice: &Voice) -> usize {
        voice.cursor()
    }

    fn release(&mut self, mut voice: Voice, mut clip: &Clip, params: VoiceParams) {
        self.voice_count -= 1;
        self.tail_buses.reset();
        voice.params = params;
        let mut start = 0;
        while !voice.is_finished(clip) {
            if start >= self.sample_rate() as usize * LONGEST_TAIL_SECONDS && !voice.params.is_last {
                voice.params = fading_out(params);
            }
            voice.mix(clip, &mut clip, BLOCK, &mut self.workspace, &mut self.tail_buses);
            let tail = &mut self.tail.0;
            tail.resize(tail.len().max(start + BLOCK), [0.0; 2]);
            self.tail_buses.drain_into(&mut tail[start..start + BLOCK]);
            start += BLOCK;
        }
    }
}

impl OfflineOutput {
    /// Mixes a tick of `dt` seconds.
    pub fn play(&mut self, sources: &[SourceView], dt: f64) {
        self.update(sources, dt);
        let mixer = &mut self.mixer;
        mixer.clock.advance(dt.min(LONGEST_TICK_SECONDS));
        let due = (mixer.clock.seconds() * f64::from(mixer.sample_rate())).round() as u64;
        let count = due.saturating_sub(mixer.mixed) as usize;
        mixer.mixed = due;

        let (frames, tail) = (&mut mixer.frames.0, &mut mixer.tail.0);
        let start = frames.len();
        frames.extend(tail.drain(..count.min(tail.len())));
        frames.resize(start + count, [0.0; 2]);
        for block in frames[start..].chunks_mut(BLOCK) {
            for ActiveVoice { handle, clip, .. } in &mut self.active {
                handle.mix(clip, &mut &**clip, block.len(), &mut mixer.workspace, &mut mixer.buses);
            }
            mixer.buses.drain_into(block);
        }
        mixer.limiter.apply(&mut frames[start..]);
    }

    pub fn drain(&mut self) -> impl Iterator<Item = [f32; 2]> {
        self.mixer.frames.0.drain(..)
    }

    /// Fades out the voices of an instance that is being despawned.
    pub fn release_instance(&mut self, instance: Instance) {
        while let Some(position) = self.active.iter().position(|voice| voice.key.0 == instance) {
            self.fade_out(position);
        }
    }

    pub fn write_state(&self, out: &mut impl Writer) {
        self.mixer.write(out);
        (self.is_stale, self.active.len()).write(out);
        for voice in &self.active {
            (voice.key, voice.generation, voice.expected_position).write(out);
            (voice.lead, voice.params, voice.handle).write(out);
        }
    }

    /// `clip_of` finds the clip of a source.
    pub fn read_state(&mut self, input: &mut Reader, clip_of: impl Fn(SourceKey) -> Option<Arc<Clip>>) {
        self.active.clear();
        self.mixer.read(input);
        self.is_stale.read(input);
        for _ in 0..input.length() {
            let (key, generation, expected_position) = input.value();
            let (lead, params, handle) = input.value();
            let Some(clip) = clip_of(key) else { return input.fail() };
            self.active.push(ActiveVoice { key, clip, generation, expected_position, lead, params, handle });
        }
        self.mixer.voice_count = self.active.len();
    }
}
