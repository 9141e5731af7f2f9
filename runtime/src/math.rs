//! Numeric tools that several modules share.

use glam::{DQuat, DVec4};

use crate::state::State;

/// Seconds by which a deadline may be early and still count as reached. Sixty ticks of 1/60 s must
/// make one second, whichever way the sum rounds.
pub(crate) const TIME_SLACK: f64 = 1e-9;

/// About thirty years. After a longer tick, a clock would be too coarse to count the short ones.
const LONGEST_TICK: f64 = 1e9;

/// The seconds that a tick takes, for any number that a host gives.
pub(crate) fn tick_length(dt: f64) -> f64 {
    if dt > 0.0 && dt <= LONGEST_TICK { dt } else { 0.0 }
}

/// Whether it is of unit length but for rounding. Most are, and normalizing takes longer than all else that posing does.
pub(crate) fn is_unit(rotation: DQuat) -> bool {
    (rotation.length_squared() - 1.0).abs() <= 64.0 * f64::EPSILON
}

/// Spherical interpolation along the shorter arc, as glTF and `math/quatSlerp` both define it.
/// `t` may lie outside 0 to 1.
pub(crate) fn slerp(a: DQuat, b: DQuat, t: f64) -> DQuat {
    let (a, b) = (DVec4::from(a), DVec4::from(b));
    let cosine = a.dot(b);
    let b = if cosine < 0.0 { -b } else { b };
    let (from_a, from_b) = if cosine.abs() > 1.0 - 1e-9 {
        (1.0 - t, t)
    } else {
        let angle = cosine.abs().acos();
        ((angle * (1.0 - t)).sin() / angle.sin(), (angle * t).sin() / angle.sin())
    };
    DQuat::from_vec4(a * from_a + b * from_b)
}

/// The sRGB transfer function (IEC 61966-2-1), undone.
pub(crate) fn srgb_to_linear(shown: f64) -> f64 {
    if shown <= 0.04045 { shown / 12.92 } else { ((shown + 0.055) / 1.055).powf(2.4) }
}

/// Counts seconds with Kahan summation, so that it does not drift over any number of ticks.
#[derive(Clone, Copy, Default, State)]
pub(crate) struct Clock {
    seconds: f64,
    error: f64,
}

impl Clock {
    pub fn at(seconds: f64) -> Self {
        Self { seconds, error: 0.0 }
    }

    pub fn seconds(&self) -> f64 {
        self.seconds
    }

    pub fn advance(&mut self, dt: f64) {
        let corrected = dt - self.error;
        let sum = self.seconds + corrected;
        self.error = (sum - self.seconds) - corrected;
        self.seconds = sum;
    }
}

/// SplitMix64 (Steele, Lea and Flood, 2014). It is spelled out here because recorded runs depend
/// on the exact sequence, which a dependency's update could change.
#[derive(Clone, Default, State)]
pub(crate) struct Random(pub u64);

impl Random {
    pub fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ mixed >> 31
    }

    /// From 0 up to, but not including, 1.
    pub fn unit(&mut self) -> f64 {
        (self.next() >> 11) as f64 / (1u64 << 53) as f64
    }
}
