//! A weight on its way from one value to another.

use serde::{Deserialize, Serialize};

use crate::math::TIME_SLACK;
use crate::state::State;
use crate::value::portable;

/// Its times are seconds on its owner's clock.
#[derive(Clone, Copy, State, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Fade {
    #[serde(with = "portable")]
    pub from: f64,
    #[serde(with = "portable")]
    pub to: f64,
    #[serde(with = "portable")]
    pub began: f64,
    #[serde(with = "portable")]
    pub seconds: f64,
    pub ends_track: bool,
}

impl Fade {
    pub const FULL: Self = Self { from: 1.0, to: 1.0, began: 0.0, seconds: 0.0, ends_track: false };

    /// A fade that begins where this one is `now`. A weight or a length that is negative or NaN counts as zero.
    pub fn redirected(&self, now: f64, weight: f64, seconds: f64) -> Self {
        let to = if weight.is_finite() { weight.max(0.0) } else { 0.0 };
        Self { from: self.weight(now), to, began: now, seconds: seconds.max(0.0), ends_track: false }
    }

    pub fn progress(&self, now: f64) -> f64 {
        let elapsed = now - self.began;
        if elapsed + TIME_SLACK < self.seconds { elapsed / self.seconds } else { 1.0 }
    }

    pub fn weight(&self, now: f64) -> f64 {
        let progress = self.progress(now);
        self.from * (1.0 - progress) + self.to * progress
    }

    pub fn seconds_left(&self, now: f64) -> f64 {
        (self.began + self.seconds - now).max(0.0)
    }

    /// Whether it will be at `weight` within `seconds`. If so, a call that is made in every frame need not restart it.
    pub fn reaches(&self, now: f64, weight: f64, seconds: f64) -> bool {
        self.to == weight && self.seconds_left(now) <= seconds + TIME_SLACK
    }
}
