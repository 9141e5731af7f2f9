//! One playing clip: its place on a timeline, which repeats the clip without end in both directions.

use serde::{Deserialize, Serialize};

use super::fade::Fade;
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
    pub(crate) loops: bool,
    pub(crate) speed: f64,
    pub(crate) weight: f64,
    pub(crate) fade_seconds: f64,
    fade_out_seconds: Option<f64>,
}

impl Playback {
    /// Plays to the end and leaves the last pose standing.
    pub fn once() -> Self {
        Self { loops: false, speed: 1.0, weight: 1.0, fade_seconds: 0.0, fade_out_seconds: None }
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

    /// Once the clip has ended, lowers its weight to 0 over this many seconds, so that its last pose does not stay.
    #[must_use]
    pub fn fade_out(self, seconds: f64) -> Self {
        Self { fade_out_seconds: Some(seconds.max(0.0)), ..self }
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
    /// On the clock of `elapsed`.
    fade: Fade,
    /// The length of the fade that follows its end, if one does.
    fade_out_seconds: Option<f64>,
    /// Whether its end has been reported.
    has_ended: bool,
}

/// A track in the portable part of a save. Its cues are saved by the graph that they belong to.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct SavedTrack {
    pub clip: usize,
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
    #[serde(default, skip_serializing_if = "Option::is_none")]
    fade_out: Option<Portable<f64>>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    has_ended: bool,
}

impl SavedTrack {
    /// `model` is the clip's.
    pub fn load(&self, model: &Model) -> Result<Track, Mismatch> {
        Mismatch::find(model.clips.get(self.clip), "animation", self.clip)?;
        Ok(self.with_period(period(model, self.clip)))
    }

    /// Negative if it plays backwards.
    pub(super) fn signed_speed(&self) -> f64 {
        if self.end < self.start { -self.speed } else { self.speed }
    }

    pub(super) fn with_period(&self, period: f64) -> Track {
        Track {
            stop: self.stop.map(|stop| (stop.0, None)),
            elapsed: Clock::at(self.elapsed),
            fade: self.fade,
            fade_out_seconds: self.fade_out.map(|seconds| seconds.0),
            has_ended: self.has_ended,
            ..Track::between(self.clip, period, [self.start, self.end], self.speed, None)
        }
    }
}

/// A clip's length in seconds.
pub(crate) fn period(model: &Model, clip: usize) -> f64 {
    model.clips.get(clip).and_then(Option::as_ref).map_or(0.0, |clip| clip.max_time)
}

/// Where a clip that the host plays comes to rest.
fn end_of(period: f64, is_backward: bool, loops: bool) -> f64 {
    match (is_backward, loops) {
        (false, false) => period,
        (false, true) => f64::INFINITY,
        (true, false) => 0.0,
        (true, true) => f64::NEG_INFINITY,
    }
}

/// Fades one of some tracks to `weight`, and the others out. If that is already under way, it goes on undisturbed.
pub(super) fn cross_fade(tracks: &mut [impl AsMut<Track>], kept: Option<usize>, weight: f64, seconds: f64) {
    let is_under_way = kept.is_some_and(|kept| tracks[kept].as_mut().is_fading_to(weight, seconds));
    for (index, track) in tracks.iter_mut().map(AsMut::as_mut).enumerate() {
        match Some(index) == kept {
            true if !is_under_way => track.fade_to(weight, seconds),
            false if !(is_under_way && track.is_fading_out()) => track.fade_out(seconds),
            _ => {}
        }
    }
}

impl AsMut<Track> for Track {
    fn as_mut(&mut self) -> &mut Self {
        self
    }
}

impl Track {
    /// A track at full weight that runs from `start` to `end`, which may be infinite.
    pub fn between(clip: usize, period: f64, [start, end]: [f64; 2], speed: f64, on_end: Option<Cue>) -> Self {
        Self {
            clip,
            period,
            start,
            end,
            speed,
            on_end,
            stop: None,
            elapsed: Clock::default(),
            fade: Fade::FULL,
            fade_out_seconds: None,
            has_ended: false,
        }
    }

    pub fn new(clip: usize, period: f64, playback: Playback) -> Self {
        let is_backward = playback.speed < 0.0;
        let span = [if is_backward { period } else { 0.0 }, end_of(period, is_backward, playback.loops)];
        let mut track = Self::between(clip, period, span, playback.speed.abs(), None);
        track.fade_out_seconds = playback.fade_out_seconds;
        track.fade_to(0.0, 0.0);
        track.fade_to(playback.weight, playback.fade_seconds);
        track
    }

    pub fn save(&self) -> SavedTrack {
        let Self { clip, start, end, speed, fade, has_ended, .. } = *self;
        let (stop, fade_out) = (self.stop.map(|(time, _)| Portable(time)), self.fade_out_seconds.map(Portable));
        SavedTrack { clip, start, end, stop, speed, elapsed: self.elapsed.seconds(), fade, fade_out, has_ended }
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
        self.fade = self.fade.redirected(self.elapsed.seconds(), weight, seconds);
    }

    pub fn fade_out(&mut self, seconds: f64) {
        self.fade_to(0.0, seconds);
        self.fade.ends_track = true;
    }

    /// Whether it will be at `weight` within `seconds`, and stay.
    pub fn is_fading_to(&self, weight: f64, seconds: f64) -> bool {
        !self.fade.ends_track && self.fade.reaches(self.elapsed.seconds(), weight, seconds)
    }

    pub(super) fn is_fading_out(&self) -> bool {
        self.fade.ends_track
    }

    /// Whether it will have faded out within `seconds`.
    pub(super) fn fades_out_within(&self, seconds: f64) -> bool {
        self.fade.ends_track && self.fade.reaches(self.elapsed.seconds(), 0.0, seconds)
    }

    /// Gives up the share of its weight that `later` takes, as that fades in.
    pub(super) fn make_room_for(&mut self, later: &Self) {
        let [from, to] = [(self.weight(), later.weight()), (self.fade.to, later.fade.to)]
            .map(|(own, later)| own * (1.0 - later.min(1.0)));
        let (began, seconds) = (self.elapsed.seconds(), later.fade.seconds_left(later.elapsed.seconds()));
        self.fade = Fade { from, to, began, seconds, ends_track: to == 0.0 };
    }

    pub fn advance(&mut self, dt: f64) {
        self.elapsed.advance(dt);
    }

    pub fn weight(&self) -> f64 {
        self.fade.weight(self.elapsed.seconds())
    }

    /// A graph's endless clip ends at the largest number.
    pub(super) fn loops(&self) -> bool {
        self.end.abs() >= f64::MAX
    }

    fn is_backward(&self) -> bool {
        self.end < self.start || self.end == self.start && self.end <= 0.0
    }

    /// Counts its time anew, from a place on the endless timeline.
    fn restart_at(&mut self, position: f64) {
        self.start = if position.is_finite() { position } else { 0.0 };
        self.fade.began -= self.elapsed.seconds();
        self.elapsed = Clock::default();
    }

    /// Goes on from where it is to the clip's end or start, or without end. A speed of zero keeps its direction.
    fn redirect(&mut self, speed: f64, loops: bool) {
        let end = end_of(self.period, if speed == 0.0 { self.is_backward() } else { speed < 0.0 }, loops);
        if (end, speed.abs()) != (self.end, self.speed) {
            self.restart_at(if loops { self.position() } else { self.clip_time() });
            (self.end, self.speed) = (end, speed.abs());
            self.has_ended &= self.has_arrived();
        }
    }

    /// Keeps its place, and from there plays as `playback` says. Its weight is left alone.
    pub(super) fn adopt(&mut self, playback: Playback) {
        self.redirect(playback.speed, playback.loops);
        self.fade_out_seconds = playback.fade_out_seconds;
    }

    /// A negative speed is backwards. One that is not finite is ignored.
    pub fn set_speed(&mut self, speed: f64) {
        if !speed.is_finite() {
            return;
        }
        if speed != 0.0 && (speed < 0.0) != self.is_backward() {
            self.redirect(speed, self.loops());
        } else if speed.abs() != self.speed {
            self.restart_at(self.position());
            self.speed = speed.abs();
        }
    }

    /// Jumps to a time in the clip, which a loop wraps and any other clamps. One that is not finite is ignored.
    pub fn seek(&mut self, time: f64) {
        if !time.is_finite() {
            return;
        }
        let time = if self.loops() { time } else { time.max(0.0).min(self.period) };
        self.restart_at(if self.is_backward() { time.max(self.end) } else { time.min(self.end) });
        self.has_ended &= self.has_arrived();
    }

    /// True once, when it has arrived. One that is being faded out has been interrupted, and does not end.
    pub(super) fn take_ending(&mut self) -> bool {
        if self.has_ended || self.fade.ends_track || !self.has_arrived() {
            return false;
        }
        self.has_ended = true;
        if let Some(seconds) = self.fade_out_seconds {
            self.fade_out(seconds);
        }
        true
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
        self.fade.ends_track && self.fade.progress(self.elapsed.seconds()) == 1.0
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
