//! One playing clip: its place on a timeline, which repeats the clip without end in both directions.

use serde::{Deserialize, Serialize};

use crate::asset::Model;
use crate::math::{Clock, TIME_SLACK};
use crate::scene::Mismatch;
use crate::state::State;
use crate::value::portable::{self, Portable};

/// How to play a clip.
///
/// ```
/// let slow_wave = gltf_runtime::Playback::looping().speed(0.5).weight(0.8).fade_in(0.25);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Playback {
    loops: bool,
    speed: f64,
    pub(crate) weight: f64,
    fade_seconds: f64,
}

impl Playback {
    /// Plays to the end and leaves the last pose standing.
    pub fn once() -> Self {
        Self { loops: false, speed: 1.0, weight: 1.0, fade_seconds: 0.0 }
    }

    /// Plays over and over.
    pub fn looping() -> Self {
        Self { loops: true, ..Self::once() }
    }

    /// Clip seconds per second; 1 unless set. A negative speed plays backwards from the end.
    #[must_use]
    pub fn speed(self, speed: f64) -> Self {
        Self { speed: if speed.is_finite() { speed } else { 0.0 }, ..self }
    }

    /// This clip's share of each property that it drives; 1 unless set. Weights that add up to
    /// more than 1 are scaled down, and the authored value makes up for less.
    #[must_use]
    pub fn weight(self, weight: f64) -> Self {
        Self { weight, ..self }
    }

    /// Raises the weight from 0 over this many seconds.
    #[must_use]
    pub fn fade_in(self, seconds: f64) -> Self {
        Self { fade_seconds: seconds, ..self }
    }
}

/// Whatever the starter of a clip wants handed back when it ends.
pub(crate) type Cue = u32;

#[derive(State)]
pub(crate) struct Track {
    pub clip: usize,
    /// The length of one repeat, in seconds.
    period: f64,
    start: f64,
    end: f64,
    /// Never negative: `start` and `end` give the direction.
    speed: f64,
    on_end: Option<Cue>,
    /// An earlier place to stop, from `animation/stopAt`.
    stop: Option<(f64, Option<Cue>)>,
    elapsed: Clock,
    fade: Fade,
}

/// A weight on its way from one value to another.
#[derive(Clone, Copy, State, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Fade {
    #[serde(with = "portable")]
    from: f64,
    #[serde(with = "portable")]
    to: f64,
    /// In the track's elapsed time.
    #[serde(with = "portable")]
    began: f64,
    #[serde(with = "portable")]
    seconds: f64,
    ends_track: bool,
}

/// A track in the portable part of a save. Its cues are saved by the graph that they belong to.
#[derive(Serialize, Deserialize)]
pub(crate) struct SavedTrack {
    clip: usize,
    #[serde(with = "portable")]
    start: f64,
    #[serde(with = "portable")]
    end: f64,
    stop: Option<Portable<f64>>,
    #[serde(with = "portable")]
    speed: f64,
    #[serde(with = "portable")]
    elapsed: f64,
    fade: Fade,
}

impl SavedTrack {
    /// `model` is the clip's.
    pub fn load(&self, model: &Model) -> Result<Track, Mismatch> {
        let clip = Mismatch::find(model.clips.get(self.clip), "animation", self.clip)?;
        let period = clip.as_ref().map_or(0.0, |clip| clip.max_time);
        Ok(Track {
            stop: self.stop.map(|stop| (stop.0, None)),
            elapsed: Clock::at(self.elapsed),
            fade: self.fade,
            ..Track::between(self.clip, period, [self.start, self.end], self.speed, None)
        })
    }
}

impl Track {
    /// A track at full weight that runs from `start` to `end`, which may be infinite.
    pub fn between(clip: usize, period: f64, [start, end]: [f64; 2], speed: f64, on_end: Option<Cue>) -> Self {
        let fade = Fade { from: 1.0, to: 1.0, began: 0.0, seconds: 0.0, ends_track: false };
        Self { clip, period, start, end, speed, on_end, stop: None, elapsed: Clock::default(), fade }
    }

    pub fn new(clip: usize, period: f64, playback: Playback) -> Self {
        let span = match (playback.speed < 0.0, playback.loops) {
            (false, false) => [0.0, period],
            (false, true) => [0.0, f64::INFINITY],
            (true, false) => [period, 0.0],
            (true, true) => [period, f64::NEG_INFINITY],
        };
        let mut track = Self::between(clip, period, span, playback.speed.abs(), None);
        track.fade_to(0.0, 0.0);
        track.fade_to(playback.weight, playback.fade_seconds);
        track
    }

    pub fn save(&self) -> SavedTrack {
        let Self { clip, start, end, speed, fade, .. } = *self;
        let stop = self.stop.map(|(time, _)| Portable(time));
        SavedTrack { clip, start, end, stop, speed, elapsed: self.elapsed.seconds(), fade }
    }

    /// The cue at its end, and the one at its earlier stop.
    pub fn cues(&self) -> [Option<Cue>; 2] {
        [self.on_end, self.stop.and_then(|(_, cue)| cue)]
    }

    pub fn set_cues(&mut self, [on_end, on_stop]: [Option<Cue>; 2]) {
        self.on_end = on_end;
        self.stop = self.stop.map(|(time, _)| (time, on_stop));
    }

    pub fn stop_at(&mut self, time: f64, cue: Option<Cue>) {
        self.stop = Some((time, cue));
    }

    pub fn fade_to(&mut self, weight: f64, seconds: f64) {
        let to = if weight.is_finite() { weight.max(0.0) } else { 0.0 };
        self.fade = Fade { from: self.weight(), to, began: self.elapsed.seconds(), seconds, ends_track: false };
    }

    pub fn fade_out(&mut self, seconds: f64) {
        self.fade_to(0.0, seconds);
        self.fade.ends_track = true;
    }

    pub fn advance(&mut self, dt: f64) {
        self.elapsed.advance(dt);
    }

    fn fade_progress(&self) -> f64 {
        let elapsed = self.elapsed.seconds() - self.fade.began;
        if elapsed + TIME_SLACK < self.fade.seconds { elapsed / self.fade.seconds } else { 1.0 }
    }

    pub fn weight(&self) -> f64 {
        let progress = self.fade_progress();
        self.fade.from * (1.0 - progress) + self.fade.to * progress
    }

    /// Where the track will come to rest, and whom it cues there. A stop outside its span is ignored.
    fn destination(&self) -> (f64, Option<Cue>) {
        let is_on_the_way = |stop: f64| self.start <= stop && stop < self.end || self.start >= stop && stop > self.end;
        self.stop.filter(|(stop, _)| is_on_the_way(*stop)).unwrap_or((self.end, self.on_end))
    }

    pub(super) fn has_arrived(&self) -> bool {
        let distance = (self.destination().0 - self.start).abs();
        distance.is_finite() && (self.elapsed.seconds() + TIME_SLACK) * self.speed >= distance
    }

    /// Gives its cue once, when it has arrived.
    pub(super) fn take_due_cue(&mut self) -> Option<Cue> {
        let cue = self.destination().1.filter(|_| self.has_arrived())?;
        (self.on_end, self.stop) = (None, self.stop.map(|(time, _)| (time, None)));
        Some(cue)
    }

    /// One that is fading out holds its last pose until it has.
    pub(super) fn is_over(&self) -> bool {
        if self.fade.ends_track { self.has_faded_out() } else { self.has_arrived() }
    }

    pub fn has_faded_out(&self) -> bool {
        self.fade.ends_track && self.fade_progress() == 1.0
    }

    /// The place on the endless timeline.
    pub(super) fn position(&self) -> f64 {
        match self.has_arrived() {
            true => self.destination().0,
            false => self.start + (self.elapsed.seconds() * self.speed).copysign(self.end - self.start),
        }
    }

    pub fn clip_time(&self) -> f64 {
        clip_time(self.position(), self.period)
    }
}

/// KHR_interactivity's effective timestamp: a positive whole number of repeats is the clip's end,
/// and zero or a negative one is its start. A rounding error does not begin another repeat.
pub(super) fn clip_time(position: f64, period: f64) -> f64 {
    if period == 0.0 || !position.is_finite() {
        return 0.0;
    }
    // A clip's length is an f32, and exporters state it in decimals, some with only six digits.
    const RELATIVE_ERROR: f64 = 1e-5;
    const MAX_ERROR_SECONDS: f64 = 1e-3;
    let tolerance = (position.abs() * RELATIVE_ERROR).min(MAX_ERROR_SECONDS).min(period / 100.0);
    let time = position.rem_euclid(period);
    match (time.min(period - time) <= tolerance, position > 0.0) {
        (true, true) => period,
        (true, false) => 0.0,
        (false, _) => time,
    }
}
