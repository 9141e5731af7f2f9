//! Mixes in the tick itself, into frames that the host drains. All of it is state, so a replay gives the same samples.

use std::sync::Arc;

use glam::Vec4;
use kira::Frame;

use super::clip::Clip;
use super::clip_reader::ClipReader;
use super::voice::{BLOCK, MAX_VOICES, Voice, VoiceParams};
use super::voices::{ActiveVoice, Mixer, SourceKey, SourceView, VoiceStart, Voices};
use crate::math::Clock;
use crate::scene::Instance;
use crate::state::{Reader, State, Writer};

/// Of a longer tick, only this many seconds are mixed.
const LONGEST_TICK_SECONDS: f64 = 600.0;

/// A voice that is released ends within this many seconds, unless its clip stands still.
const LONGEST_TAIL_SECONDS: usize = 1;

pub(super) type OfflineOutput = Voices<OfflineMixer>;

#[derive(State)]
pub(super) struct OfflineMixer {
    #[state(data)]
    pub sample_rate: u32,
    clock: Clock,
    /// The frames so far.
    mixed: u64,
    /// The frames that the host has yet to drain.
    frames: Frames,
    /// What released voices add to the coming frames. They are mixed to their end at once, so that no voice
    /// outlives its instance: a save could not name its clip.
    tail: Frames,
    #[state(cache)]
    voice_count: usize,
    /// The memory of voices that have ended.
    #[state(cache)]
    spare_windows: Vec<Vec<f32>>,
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
        let (clock, frames, tail, spare_windows) = Default::default();
        Self { sample_rate, clock, mixed: 0, frames, tail, voice_count: 0, spare_windows }
    }

    fn seconds_per_frame(&self) -> f64 {
        f64::from(self.sample_rate).recip()
    }

    fn recycle(&mut self, voice: Voice) {
        self.voice_count -= 1;
        self.spare_windows.push(voice.into_window());
    }
}

impl Mixer for OfflineMixer {
    type Handle = Voice;

    /// No clip is streamed, since a decoder's thread would make the samples depend on timing.
    fn start(&mut self, start: VoiceStart) -> Voice {
        self.voice_count += 1;
        let window = self.spare_windows.pop().unwrap_or_default();
        Voice::new(ClipReader::whole(start.clip, start.frame), start.fraction, start.gains, start.params, window)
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

    fn release(&mut self, mut voice: Voice, params: VoiceParams) {
        voice.params = params;
        let mut start = 0;
        while !voice.is_finished() && start < self.sample_rate as usize * LONGEST_TAIL_SECONDS {
            let mut block = [Frame::ZERO; BLOCK];
            voice.add_to(&mut block, self.seconds_per_frame());
            let tail = &mut self.tail.0;
            tail.resize(tail.len().max(start + BLOCK), [0.0; 2]);
            for (sum, frame) in tail[start..].iter_mut().zip(block) {
                *sum = [sum[0] + frame.left, sum[1] + frame.right];
            }
            start += BLOCK;
        }
        self.recycle(voice);
    }
}

impl OfflineOutput {
    /// Mixes a tick of `dt` seconds.
    pub fn play(&mut self, sources: &[SourceView], dt: f64) {
        self.update(sources, dt);
        let mixer = &mut self.mixer;
        mixer.clock.advance(dt.min(LONGEST_TICK_SECONDS));
        let due = (mixer.clock.seconds() * f64::from(mixer.sample_rate)).round() as u64;
        let count = due.saturating_sub(mixer.mixed) as usize;
        mixer.mixed = due;

        for start in (0..count).step_by(BLOCK) {
            let block = &mut [Frame::ZERO; BLOCK][..BLOCK.min(count - start)];
            for (frame, [left, right]) in block.iter_mut().zip(mixer.tail.0.iter().skip(start)) {
                *frame = Frame::new(*left, *right);
            }
            for voice in &mut self.active {
                voice.handle.add_to(block, mixer.seconds_per_frame());
            }
            mixer.frames.0.extend(block.iter().map(|frame| [frame.left, frame.right].map(|it| it.clamp(-1.0, 1.0))));
        }
        mixer.tail.0.drain(..count.min(mixer.tail.0.len()));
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
            voice.params.write(out);
            voice.handle.write(out);
        }
    }

    /// `clip_of` finds the clip of a source.
    pub fn read_state(&mut self, input: &mut Reader, clip_of: impl Fn(SourceKey) -> Option<Arc<Clip>>) {
        for voice in self.active.drain(..) {
            self.mixer.recycle(voice.handle);
        }
        self.mixer.read(input);
        self.is_stale.read(input);
        for _ in 0..input.length() {
            let (key, generation, expected_position) = input.value();
            let params = input.value();
            let Some(clip) = clip_of(key) else { return input.fail() };
            let blank = VoiceStart { clip: clip.clone(), frame: 0, fraction: 0.0, gains: Vec4::ZERO, params };
            let mut handle = self.mixer.start(blank);
            handle.read(input);
            self.active.push(ActiveVoice { key, clip, generation, expected_position, params, handle });
        }
    }
}
