//! Reads a clip at any position and speed. It keeps no history, so the same position always gives the same samples.

use std::ops::Range;

use super::buses::BLOCK;
use super::clip::Clip;
use super::resample::{Fixed, LowPass, ONE_FRAME, interpolate};

/// A block of each of a clip's channels. A mono clip uses the first.
pub(super) type Channels = [[f32; BLOCK]; 2];

/// Where a voice gets a clip's frames. They are counted from the start of its lap: its current pass through the clip.
pub(super) trait FrameSource {
    /// Whether the voice can play up to a frame without waiting.
    fn has_reached(&self, _frame: i64) -> bool {
        true
    }

    /// As [`Clip::copy_frames`], for frames that are counted from `lap` laps after the voice's own.
    fn copy_frames(&mut self, frames: Range<i64>, channel: usize, lap: i64, loops: bool, out: &mut Vec<f32>);

    /// Notes that the voice has begun some more laps, and then got to a frame.
    fn move_to(&mut self, _frame: i64, _laps: i64) {}
}

/// The clip is decoded on the first read, unless it has been already.
impl FrameSource for &Clip {
    fn copy_frames(&mut self, frames: Range<i64>, channel: usize, _: i64, loops: bool, out: &mut Vec<f32>) {
        Clip::copy_frames(self, frames, channel, loops, out);
    }
}

/// A run of output frames at one speed.
#[derive(Clone, Copy)]
pub(super) struct Run {
    /// Where it starts in the clip. It may be before the start or past the end.
    pub position: Fixed,
    /// The clip's frames for one of output.
    pub step: Fixed,
    pub frames: usize,
    /// `None` copies the clip's frames as they are.
    pub filter: Option<LowPass>,
    pub loops: bool,
    /// Whether the clip's end, and not silence, came before its start.
    pub has_looped: bool,
}

/// Scratch for filtering as a voice goes.
#[derive(Default)]
pub(super) struct ClipReader {
    input: Vec<f32>,
    filtered: Vec<f32>,
}

impl ClipReader {
    /// One that never has to allocate.
    #[cfg(feature = "audio-device")]
    pub fn with_room() -> Self {
        let input = Vec::with_capacity(2 * (BLOCK * super::resample::MAX_STEP + LowPass::MAX_REACH));
        Self { input, filtered: Vec::with_capacity(16 * BLOCK) }
    }

    /// Overwrites the first `run.frames` of `out`.
    pub fn read(&mut self, clip: &Clip, source: &mut impl FrameSource, run: Run, out: &mut Channels) {
        let mut start = 0;
        while start < run.frames {
            let position = run.position + run.step * start as i64;
            let (lap, position) = (position.div_euclid(clip.length()), position.rem_euclid(clip.length()));
            let left_in_lap = ((clip.length() - position) as u64).div_ceil(run.step.max(1) as u64);
            let frames = left_in_lap.min((run.frames - start) as u64) as usize;
            let [left, right] = out.each_mut().map(|channel| &mut channel[start..start + frames]);
            let part = Run { position, frames, ..run };
            if (lap > 0 && !run.loops) || (lap < 0 && !run.has_looped) {
                left.fill(0.0);
                right.fill(0.0);
            } else if clip.is_mono {
                self.read_within_lap(clip, source, part, lap, [left]);
            } else {
                self.read_within_lap(clip, source, part, lap, [left, right]);
            }
            start += frames;
        }
    }

    fn read_within_lap<const N: usize>(
        &mut self,
        clip: &Clip,
        source: &mut impl FrameSource,
        run: Run,
        lap: i64,
        out: [&mut [f32]; N],
    ) {
        let Some(filter) = run.filter else {
            let first = run.position / ONE_FRAME;
            for (channel, out) in out.into_iter().enumerate() {
                self.input.clear();
                source.copy_frames(first..first + run.frames as i64, channel, lap, run.loops, &mut self.input);
                out.copy_from_slice(&self.input);
            }
            return;
        };
        let (position, step) = (filter.scale(run.position), filter.scale(run.step));
        if let Some(filtered) = clip.filtered.get(filter, run.loops) {
            return interpolate(split(filtered), position, step, out);
        }
        let outputs = LowPass::outputs_for(position, position + step * (run.frames as i64 - 1));
        self.filtered.clear();
        for channel in 0..N {
            self.input.clear();
            source.copy_frames(filter.inputs_for(&outputs), channel, lap, run.loops, &mut self.input);
            filter.apply(&self.input, outputs.clone(), &mut self.filtered);
        }
        interpolate(split(&self.filtered), position % ONE_FRAME, step, out);
    }
}

/// Parts channels that follow one another.
fn split<const N: usize>(samples: &[f32]) -> [&[f32]; N] {
    let length = samples.len() / N;
    std::array::from_fn(|channel| &samples[channel * length..][..length])
}
