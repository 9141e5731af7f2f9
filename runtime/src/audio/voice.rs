//! One playing source: resampled, then scaled and panned. Mixing neither allocates nor waits, so it can run on the
//! audio thread.

use std::ops::Range;

use glam::DMat4;

use super::buses::{BLOCK, Buses};
use super::clip::Clip;
use super::clip_reader::{Channels, ClipReader, FrameSource, Run};
use super::resample::{Fixed, LowPass, MAX_STEP, ONE_FRAME};
use crate::state::State;

/// The most voices that play at once. Further sources stay silent until others end.
pub(super) const MAX_VOICES: usize = 4096;

/// When a gliding pitch moves on to the next filter, the two are blended over this many frames.
const FILTER_FADE_FRAMES: usize = 64;

/// What each tick tells a voice.
#[derive(Clone, Copy, State)]
pub(super) struct VoiceParams {
    /// The columns are left to left, left to right, right to left and right to right. The rows are an ear's
    /// [`Buses`]. A mono clip counts as the same on both sides.
    pub gains: DMat4,
    /// The seconds by which the left ear is behind the right; negative if it is ahead.
    pub time_difference: f64,
    /// How long those two take to get there.
    pub glide_seconds: f64,
    /// The source's own.
    pub speed: f64,
    /// A factor on the speed, which the source knows nothing of.
    pub doppler_shift: f64,
    pub loops: bool,
    /// It ends when the gains have got there.
    pub is_last: bool,
}

impl VoiceParams {
    pub fn heard_speed(&self) -> f64 {
        self.speed * self.doppler_shift
    }

    /// The clip's frames for one of output.
    pub fn step(&self, clip: &Clip, sample_rate: u32) -> Fixed {
        let step = self.heard_speed() * f64::from(clip.sample_rate) / f64::from(sample_rate);
        (step.min(MAX_STEP as f64) * ONE_FRAME as f64).round() as Fixed
    }

    /// By ear, in the clip's frames. The near ear has none, so that a sound starts on time.
    fn delays(&self, step: Fixed, sample_rate: u32) -> [Fixed; 2] {
        let difference = (self.time_difference * f64::from(sample_rate) * step as f64) as Fixed;
        [difference.max(0), (-difference).max(0)]
    }
}

/// Where a voice begins.
pub(super) struct VoiceStart {
    /// In the clip's own seconds.
    pub position: f64,
    pub params: VoiceParams,
}

/// The scratch that all voices of a mixer share.
pub(super) struct Workspace {
    pub sample_rate: u32,
    reader: ClipReader,
    resampled: Box<Channels>,
    fading: Box<Channels>,
}

impl Workspace {
    pub fn new(sample_rate: u32, reader: ClipReader) -> Self {
        Self { sample_rate, reader, resampled: Box::new([[0.0; BLOCK]; 2]), fading: Box::new([[0.0; BLOCK]; 2]) }
    }

    /// Fills `resampled`. If it is given a filter to fade from, it begins with that one's sound.
    fn resample(&mut self, clip: &Clip, source: &mut impl FrameSource, run: Run, fade_from: Option<LowPass>) {
        self.reader.read(clip, source, run, &mut self.resampled);
        if fade_from.is_none() {
            return;
        }
        let frames = run.frames.min(FILTER_FADE_FRAMES);
        self.reader.read(clip, source, Run { frames, filter: fade_from, ..run }, &mut self.fading);
        for (new, old) in self.resampled.iter_mut().zip(&*self.fading) {
            for index in 0..frames {
                new[index] = old[index] + (new[index] - old[index]) * (index as f32 / frames as f32);
            }
        }
    }
}

#[derive(Clone, Copy, State)]
pub(super) struct Voice {
    pub params: VoiceParams,
    /// These two are on their way to what `params` ask for.
    gains: DMat4,
    delays: [Fixed; 2],
    position: Fixed,
    has_looped: bool,
    /// The [`LowPass`] that its speed last called for.
    filter: usize,
}

impl Voice {
    pub fn new(clip: &Clip, VoiceStart { position, params }: VoiceStart, sample_rate: u32) -> Self {
        let step = params.step(clip, sample_rate);
        let mut frame = (position * f64::from(clip.sample_rate)).min(clip.frames as f64);
        if step == ONE_FRAME {
            // So that it needs no resampling.
            frame = frame.round();
        }
        Self {
            params,
            // A clip's own start needs no fade, and must not be louder than its distance allows.
            gains: if frame == 0.0 { params.gains } else { DMat4::ZERO },
            delays: params.delays(step, sample_rate),
            position: (frame * ONE_FRAME as f64) as Fixed,
            has_looped: false,
            filter: LowPass::for_step(step).0,
        }
    }

    /// Which frame of its clip it has reached; past the last once it has run out.
    pub fn cursor(&self) -> usize {
        (self.position / ONE_FRAME) as usize
    }

    pub fn is_finished(&self, clip: &Clip) -> bool {
        let has_run_out = !self.params.loops && self.position - self.delays[0].max(self.delays[1]) >= clip.length();
        has_run_out || (self.params.is_last && self.params.glide_seconds <= 0.0)
    }

    /// Adds some frames to the buses: no more than a block.
    pub fn mix(
        &mut self,
        clip: &Clip,
        source: &mut impl FrameSource,
        frames: usize,
        workspace: &mut Workspace,
        buses: &mut Buses,
    ) {
        let sample_rate = f64::from(workspace.sample_rate);
        let glide_frames = (self.params.glide_seconds * sample_rate).round() as usize;
        let gliding = frames.min(glide_frames);
        if gliding > 0 {
            self.mix_segment(clip, source, (0..gliding, glide_frames), workspace, buses);
        }
        self.params.glide_seconds = (glide_frames - gliding) as f64 / sample_rate;
        if gliding == glide_frames {
            self.gains = self.params.gains;
        }
        if gliding < frames {
            self.mix_segment(clip, source, (gliding..frames, BLOCK), workspace, buses);
        }
    }

    /// Over these frames the gains and the delays change evenly, so as to arrive in `glide_frames`.
    fn mix_segment(
        &mut self,
        clip: &Clip,
        source: &mut impl FrameSource,
        (frames, glide_frames): (Range<usize>, usize),
        workspace: &mut Workspace,
        buses: &mut Buses,
    ) {
        let (step, count) = (self.params.step(clip, workspace.sample_rate), frames.len());
        let end = self.position + step * count as i64;
        // If the decoder has fallen behind, there is silence until it catches up.
        if self.is_finished(clip) || !source.has_reached(end / ONE_FRAME) {
            return;
        }
        let (filter, last_filter) = (LowPass::for_step(step), self.filter);
        let fade_from = (filter.0.abs_diff(last_filter) == 1).then_some(LowPass(last_filter));
        let runs = self.glide_delays(step, count, glide_frames, workspace.sample_rate).map(|(position, step)| {
            let is_copy = step == ONE_FRAME && position % ONE_FRAME == 0;
            let (loops, has_looped) = (self.params.loops, self.has_looped);
            Run { position, step, frames: count, filter: (!is_copy).then_some(filter), loops, has_looped }
        });

        let slope = (self.params.gains - self.gains) / glide_frames as f64;
        for (ear, run) in runs.into_iter().enumerate() {
            if ear == 0 || (run.position, run.step) != (runs[0].position, runs[0].step) {
                workspace.resample(clip, source, run, fade_from);
            }
            let [from_left, from_right] =
                [ear, 2 + ear].map(|it| [self.gains.col(it).as_vec4(), slope.col(it).as_vec4()]);
            let [left, right] = workspace.resampled.each_ref().map(|samples| &samples[..count]);
            if clip.is_mono {
                buses.add(ear, frames.start, [left], [[from_left[0] + from_right[0], from_left[1] + from_right[1]]]);
            } else {
                buses.add(ear, frames.start, [left, right], [from_left, from_right]);
            }
        }

        let laps = if self.params.loops { end / clip.length() } else { 0 };
        self.gains += slope * count as f64;
        self.position = end - laps * clip.length();
        self.has_looped |= laps > 0;
        self.filter = filter.0;
        source.move_to(self.position / ONE_FRAME, laps);
    }

    /// Moves the delays on by `count` frames. Returns the position and the step that each ear has meanwhile.
    fn glide_delays(&mut self, step: Fixed, count: usize, glide: usize, sample_rate: u32) -> [(Fixed, Fixed); 2] {
        let targets = self.params.delays(step, sample_rate);
        [0, 1].map(|ear| {
            let (delay, target) = (self.delays[ear], targets[ear]);
            let change = (target - delay) / glide as i64;
            let limited = change.clamp(-step / 4, step / 4);
            self.delays[ear] = if change == 0 { target } else { delay + limited * count as i64 };
            (self.position - delay, step - limited)
        })
    }
}
