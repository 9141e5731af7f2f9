//! The combinations of preset and render scale that are chosen from.

use crate::render::settings::Quality;

/// From the best down. Effects go before resolution does, and shadows go last, since they ground things.
const LEVELS: [(Quality, f64); 8] = [
    (Quality::High, 1.0),
    (Quality::Medium, 1.0),
    (Quality::Low, 1.0),
    (Quality::Low, 0.85),
    (Quality::Low, 0.7),
    (Quality::Low, 0.6),
    (Quality::Low, 0.5),
    (Quality::Lowest, 0.5),
];

/// The seconds before a level that was too slow is tried again: the first time, and at most.
const MIN_BACKOFF: f64 = 4.0;
const MAX_BACKOFF: f64 = 256.0;

#[derive(Clone, Debug)]
pub(super) struct Level {
    pub quality: Quality,
    pub render_scale: f64,
    /// On the controller's clock, in seconds.
    pub retry_at: f64,
    backoff: f64,
}

impl Level {
    /// The levels, from the best down, that have the preset and the scale that are given.
    pub fn all_with(quality: Option<Quality>, render_scale: Option<f64>) -> Vec<Self> {
        let mut levels = LEVELS.map(|level| (quality.unwrap_or(level.0), render_scale.unwrap_or(level.1))).to_vec();
        levels.dedup();
        levels
            .into_iter()
            .map(|(quality, render_scale)| Self { quality, render_scale, retry_at: 0.0, backoff: 0.0 })
            .collect()
    }

    /// A rough guess at its GPU time, as a share of the best level's. It decides only how far a step goes.
    pub fn cost(&self) -> f64 {
        // Vertices and upscaling cost the same at any scale.
        const UNSCALED: f64 = 0.15;
        let effects = match self.quality {
            Quality::High => 1.0,
            Quality::Medium => 0.7,
            Quality::Low => 0.4,
            Quality::Lowest => 0.3,
        };
        effects * (UNSCALED + (1.0 - UNSCALED) * self.render_scale.powi(2))
    }

    /// Notes that it was too slow. Each time, it is left alone for four times as long.
    pub fn back_off(&mut self, now: f64) {
        self.backoff = (self.backoff * 4.0).clamp(MIN_BACKOFF, MAX_BACKOFF);
        self.retry_at = now + self.backoff;
    }

    pub fn forget_failures(&mut self) {
        (self.retry_at, self.backoff) = (0.0, 0.0);
    }
}
