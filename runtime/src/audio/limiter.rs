//! Turns the mix down when it would go past full scale, and otherwise leaves every sample as it is.
//!
//! It adds no delay. It looks ahead only within the frames that it is given, so a peak at their very start gets a
//! faster attack.

use crate::state::State;

/// How long before a peak the gain starts to fall.
const ATTACK_SECONDS: f32 = 0.0015;

/// How long the gain stays down after a peak. A whole period of 20 Hz, so that it does not follow a bass wave.
const HOLD_SECONDS: f32 = 0.05;

/// A peak that comes out at least this loud renews the hold.
const HOLD_LEVEL: f32 = 0.95;

const RELEASE_DECIBELS_PER_SECOND: f32 = 40.0;

#[derive(State)]
pub(super) struct Limiter {
    #[state(data)]
    sample_rate: u32,
    /// Both sides share it, so that nothing moves in the stereo image.
    gain: f32,
    /// The frames until the gain may rise.
    hold: usize,
}

impl Limiter {
    pub fn new(sample_rate: u32) -> Self {
        Self { sample_rate, gain: 1.0, hold: 0 }
    }

    pub fn apply(&mut self, frames: &mut [[f32; 2]]) {
        if self.gain == 1.0 && frames.iter().all(|frame| peak(frame) <= 1.0) {
            return;
        }
        let rate = self.sample_rate as f32;
        let (attack, hold) = ((ATTACK_SECONDS * rate) as usize, (HOLD_SECONDS * rate) as usize);
        let release = 10f32.powf(RELEASE_DECIBELS_PER_SECOND / 20.0 / rate);
        for index in 0..frames.len() {
            if self.hold > 0 {
                self.hold -= 1;
            } else {
                self.gain = (self.gain * release).min(1.0);
            }
            self.attack(&frames[index..frames.len().min(index + 1 + attack)]);
            let own_peak = peak(&frames[index]);
            if own_peak > 1.0 && own_peak * self.gain >= HOLD_LEVEL {
                self.hold = hold;
            }
            // The clamp is only for rounding.
            frames[index] = frames[index].map(|sample| (sample * self.gain).clamp(-1.0, 1.0));
        }
    }

    /// Takes one step toward the gain that the highest coming peak needs, to have it by the first frame that is over.
    fn attack(&mut self, coming: &[[f32; 2]]) {
        let Some(distance) = coming.iter().position(|frame| peak(frame) * self.gain > 1.0) else { return };
        let needed = coming.iter().map(peak).fold(1.0, f32::max).recip();
        self.gain = needed + (self.gain - needed) * distance as f32 / (distance + 1) as f32;
    }
}

fn peak([left, right]: &[f32; 2]) -> f32 {
    left.abs().max(right.abs())
}
