//! One playing source: resampled, then scaled and panned. Mixing neither allocates nor waits, so it can run on the
//! audio thread.

use glam::Vec4;
use kira::Frame;

use super::clip_reader::ClipReader;
use super::resample::{Segment, TAPS};
use crate::state::State;

/// The most frames that are mixed at once.
pub(super) const BLOCK: usize = 512;

/// The most voices that play at once. Further sources stay silent until others end.
pub(super) const MAX_VOICES: usize = 4096;

/// The most frames of a clip for one of output.
const MAX_STEP: f64 = 64.0;

/// What each tick tells a voice.
#[derive(Clone, Copy, Default, State)]
pub(super) struct VoiceParams {
    /// Left to left, left to right, right to left and right to right.
    pub gains: Vec4,
    /// How long the gains take to get there.
    pub glide_seconds: f32,
    pub speed: f64,
    pub loops: bool,
    /// It ends when the gains have got there.
    pub is_last: bool,
}

#[derive(State)]
pub(super) struct Voice {
    pub reader: ClipReader,
    pub params: VoiceParams,
    gains: Vec4,
    /// The clip's samples, from the frame before the current position.
    window: Vec<f32>,
    /// How far the current position is past a whole frame.
    fraction: f64,
    /// The frames of silence that have been read since the clip ended.
    overrun: usize,
}

impl Voice {
    /// It starts `fraction` of a frame past the reader's cursor. `window` is memory to reuse.
    pub fn new(reader: ClipReader, fraction: f64, gains: Vec4, params: VoiceParams, mut window: Vec<f32>) -> Self {
        let channels = reader.clip.channels();
        window.clear();
        window.reserve(channels * (BLOCK * MAX_STEP as usize + 2 * TAPS));
        window.resize(channels, 0.0);
        Self { reader, params, gains, window, fraction, overrun: 0 }
    }

    /// Gives back its memory.
    pub fn into_window(self) -> Vec<f32> {
        self.window
    }

    /// About which frame of its clip it has reached; past the last once it has run out.
    pub fn cursor(&self) -> usize {
        self.reader.cursor + self.overrun
    }

    /// `dt` is the seconds between two frames of `out`, which is no longer than a block.
    pub fn add_to(&mut self, out: &mut [Frame], dt: f64) {
        let glide_frames = (self.params.glide_seconds / dt as f32).round();
        let (gliding, holding) = out.split_at_mut(out.len().min(glide_frames as usize));
        if !gliding.is_empty() {
            self.add_segment(gliding, dt, (self.params.gains - self.gains) / glide_frames);
        }
        self.params.glide_seconds = (glide_frames - gliding.len() as f32) * dt as f32;
        if self.params.glide_seconds <= 0.0 {
            self.gains = self.params.gains;
        }
        if !holding.is_empty() {
            self.add_segment(holding, dt, Vec4::ZERO);
        }
    }

    fn add_segment(&mut self, out: &mut [Frame], dt: f64, slope: Vec4) {
        let step = (self.params.speed * f64::from(self.reader.clip.sample_rate) * dt).min(MAX_STEP);
        let (segment, channels) =
            (Segment { position: self.fraction, step, gains: self.gains, slope }, self.reader.clip.channels());
        self.gains += slope * out.len() as f32;

        let needed = (self.fraction + step * out.len().next_multiple_of(2) as f64) as usize + TAPS;
        let held = self.window.len() / channels;
        let missing = needed.saturating_sub(held);
        // If the decoder has fallen behind, there is silence until it catches up.
        if !self.reader.has(missing) {
            return;
        }
        let end = self.fraction + step * out.len() as f64;
        let spent = end as usize * channels;
        if let Some(in_place) = self.reader.borrow_frames(held, missing) {
            segment.add(in_place, channels, out);
            self.window.clear();
            self.window.extend_from_slice(&in_place[spent..]);
        } else {
            self.overrun += self.reader.read(&mut self.window, missing, self.params.loops && self.overrun == 0);
            segment.add(&self.window, channels, out);
            self.window.drain(..spent);
        }
        self.fraction = end - (end as usize) as f64;
    }

    pub fn is_finished(&self) -> bool {
        self.overrun * self.reader.clip.channels() >= self.window.len().max(1)
            || self.params.is_last && self.params.glide_seconds <= 0.0
    }
}
