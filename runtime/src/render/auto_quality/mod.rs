//! Picks a preset and a render scale from measured frame times.
//!
//! Vsync hides both how much time a frame has to spare and whether the GPU is what it waits for. So each change is an
//! experiment: a step up that is too slow is taken back, and so are steps down that gain nothing.

mod level;
mod sampler;
#[cfg(test)]
mod tests;

use std::time::Duration;

use self::level::Level;
use self::sampler::{Sample, Sampler};
use super::settings::{Quality, clamp_render_scale};

/// Frames may take this many times their budget.
const TOLERANCE: f64 = 1.1;

/// Two intervals count as the same up to this ratio.
const NOISE: f64 = 1.05;

/// Shadows are given up only for frames longer than this, in seconds, whatever the target.
const MAX_INTERVAL_WITH_SHADOWS: f64 = 1.0 / 16.0;

/// The refresh interval of the slowest display, or of a browser that is saving power.
const MAX_REFRESH_INTERVAL: f64 = 1.0 / 30.0;

/// If the estimated cost falls by this factor and frames are no shorter, they are not waiting for the GPU.
const DECISIVE_SAVING: f64 = 2.5;

/// If frames shorten to this share at one level, the scene has become lighter, and what failed before may now fit.
const LIGHTER: f64 = 0.7;

/// A level that has held for this many seconds is not blamed for its earlier failures.
const PROVEN_AFTER: f64 = 120.0;

/// Chooses a [`Quality`] and a [render scale](super::Settings::render_scale) from 0.5 to 1 that hold a frame rate.
///
/// It has no clock and changes no settings: you give it each frame's time, and apply what it chooses.
/// It decides about twice a second. Leave out frames that are not typical, such as those while a level loads.
///
/// ```
/// use std::time::Duration;
/// use gltf_runtime::render::{AutoQuality, Settings};
///
/// let (mut auto, mut settings) = (AutoQuality::new(60.0), Settings::default());
/// for _ in 0..5 {
///     let (frame, tick) = (Duration::from_millis(200), Duration::from_millis(1));
///     if auto.record_frame(frame, tick) {
///         settings.set_quality(auto.quality());
///         settings.render_scale = auto.render_scale();
///     }
/// }
/// assert_eq!(settings.render_scale, 0.5);
/// ```
#[derive(Clone, Debug)]
pub struct AutoQuality {
    /// The wanted interval between frames. This and all other times are in seconds.
    target: f64,
    /// An interval that no level was found to beat, such as a slow display's; or 0.
    floor: f64,
    /// From the best down.
    levels: Vec<Level>,
    current: usize,
    sampler: Sampler,
    /// The sum of all intervals.
    now: f64,
    /// When the current level was taken.
    changed_at: f64,
    /// The first interval that was sampled at the current level.
    first_interval: Option<f64>,
    /// The change that the next sample judges.
    trial: Option<Trial>,
}

/// Where a change came from.
#[derive(Clone, Copy, Debug)]
struct Trial {
    level: usize,
    interval: f64,
}

impl AutoQuality {
    /// Starts from the best quality. The rate is clamped from 1 to 1000, and NaN counts as 60.
    pub fn new(frames_per_second: f64) -> Self {
        let rate = if frames_per_second.is_nan() { 60.0 } else { frames_per_second.clamp(1.0, 1000.0) };
        Self {
            target: rate.recip(),
            floor: 0.0,
            levels: Level::all_with(None, None),
            current: 0,
            sampler: Sampler::default(),
            now: 0.0,
            changed_at: 0.0,
            first_interval: None,
            trial: None,
        }
    }

    /// Starts from [`Quality::Low`] at half scale instead, and works up.
    /// Use it on a [software adapter](super::Gpu::is_software).
    #[must_use]
    pub fn starting_low(mut self) -> Self {
        self.current = self.last_level_with_shadows().unwrap_or(self.levels.len() - 1);
        self
    }

    /// Holds the preset, the scale or both at what the user chose. What is `None` is chosen automatically.
    pub fn fix(&mut self, quality: Option<Quality>, render_scale: Option<f64>) {
        let cost = self.levels[self.current].cost();
        self.levels = Level::all_with(quality, render_scale.map(clamp_render_scale));
        let last = self.last_level_with_shadows().unwrap_or(self.levels.len() - 1);
        self.move_to(self.levels.iter().position(|level| level.cost() <= cost).unwrap_or(last));
        self.reset();
    }

    /// Forgets what was measured, and keeps the choice. Call it when the scene or the target's size changes.
    pub fn reset(&mut self) {
        self.forget_failures();
        (self.sampler, self.floor, self.first_interval, self.trial) = Default::default();
    }

    /// The preset to draw with.
    pub fn quality(&self) -> Quality {
        self.levels[self.current].quality
    }

    /// The render scale to draw with.
    pub fn render_scale(&self) -> f64 {
        self.levels[self.current].render_scale
    }

    /// Counts a frame that was drawn as it chose, and returns whether its choice has changed.
    ///
    /// `interval` is the time since the frame before. `host_time` is the part of it that went on work other than
    /// drawing, such as the tick, without any wait for the GPU or the display. Quality is not lowered for that.
    pub fn record_frame(&mut self, interval: Duration, host_time: Duration) -> bool {
        // A machine that slept has not tested a level for that long.
        self.now += interval.as_secs_f64().min(1.0);
        let Some(sample) = self.sampler.add(interval.as_secs_f64(), host_time.as_secs_f64()) else { return false };
        let next = self.choose(sample);
        let has_changed = next != self.current;
        if has_changed {
            self.move_to(next);
        }
        has_changed
    }

    fn choose(&mut self, sample: Sample) -> usize {
        let interval = sample.interval;
        if interval * TOLERANCE < self.floor {
            self.floor = 0.0;
        }
        if interval < LIGHTER * *self.first_interval.get_or_insert(interval) {
            self.first_interval = Some(interval);
            self.forget_failures();
        }

        let mut origin = Trial { level: self.current, interval };
        if let Some(trial) = self.trial.take().filter(|_| interval > self.budget(sample) * TOLERANCE) {
            let is_unchanged = interval < trial.interval * NOISE && trial.interval < interval * NOISE;
            let went_up = self.current < trial.level;
            let saving = self.levels[trial.level].cost() / self.levels[self.current].cost();
            match (went_up, is_unchanged) {
                (true, true) => self.floor = interval,
                (true, false) if self.is_too_slow(sample) => {
                    self.levels[self.current].back_off(self.now);
                    return trial.level;
                }
                (false, true) if saving >= DECISIVE_SAVING => {
                    self.floor = interval;
                    self.forget_failures();
                    return trial.level;
                }
                // Vsync may be hiding the gain so far, so the next step is judged together with this one.
                (false, true) => origin = trial,
                (_, false) => {}
            }
        }

        let (next, origin) = match self.is_too_slow(sample) && self.current + 1 < self.levels.len() {
            true => (self.step_down(sample), origin),
            false => (self.step_up(sample), Trial { level: self.current, interval }),
        };
        self.trial = (next != self.current).then_some(origin);
        next
    }

    /// The best level below that is likely to fit. Shadows are never given up on an estimate alone.
    fn step_down(&mut self, sample: Sample) -> usize {
        let level = &mut self.levels[self.current];
        if self.now - self.changed_at > PROVEN_AFTER {
            level.forget_failures();
        }
        level.back_off(self.now);
        let last = self.levels.len() - 1;
        let last = self.last_level_with_shadows().filter(|level| *level > self.current).unwrap_or(last);
        (self.current + 1..last).find(|level| self.is_likely_to_fit(*level, sample)).unwrap_or(last)
    }

    /// The best level above that is likely to fit. Failing that, the next, if vsync may be hiding room for it.
    fn step_up(&self, sample: Sample) -> usize {
        let mut open = (0..self.current).rev().take_while(|level| self.levels[*level].retry_at <= self.now);
        let likely = open.clone().take_while(|level| self.is_likely_to_fit(*level, sample)).last();
        let may_be_waiting = sample.interval <= self.budget(sample).max(MAX_REFRESH_INTERVAL) * TOLERANCE;
        likely.or(open.next().filter(|_| may_be_waiting)).unwrap_or(self.current)
    }

    /// The interval to aim for. With vsync, the host's own work takes a whole number of periods.
    fn budget(&self, sample: Sample) -> f64 {
        ((sample.host_time / self.target).ceil().max(1.0) * self.target).max(self.floor)
    }

    /// The longest interval that a level is kept for.
    fn limit(&self, level: usize, sample: Sample) -> f64 {
        match self.last_level_with_shadows() == Some(level) {
            true => self.budget(sample).max(MAX_INTERVAL_WITH_SHADOWS),
            false => self.budget(sample),
        }
    }

    fn is_too_slow(&self, sample: Sample) -> bool {
        sample.interval > self.limit(self.current, sample) * TOLERANCE
    }

    fn is_likely_to_fit(&self, level: usize, sample: Sample) -> bool {
        sample.interval * self.levels[level].cost() / self.levels[self.current].cost() <= self.limit(level, sample)
    }

    /// `None` unless there is a level without shadows below it.
    fn last_level_with_shadows(&self) -> Option<usize> {
        self.levels.iter().position(|level| level.quality == Quality::Lowest)?.checked_sub(1)
    }

    fn forget_failures(&mut self) {
        for level in &mut self.levels {
            level.forget_failures();
        }
    }

    fn move_to(&mut self, level: usize) {
        (self.current, self.changed_at, self.first_interval) = (level, self.now, None);
    }
}
