//! A head-related transfer function from a model of the head, with no measured data.
//!
//! The head is a sphere, which delays and shadows the far ear, as in Brown and Duda's structural model. The outer ear
//! is two of Blauert's directional bands. Sound from straight ahead is left as it is.

use std::f64::consts::FRAC_1_SQRT_2;

use glam::{DMat4, DVec3, DVec4};

use super::doppler::SPEED_OF_SOUND;

/// In metres.
const HEAD_RADIUS: f64 = 0.0875;

/// Above this the head casts a shadow: twice the speed of sound over the head's circumference.
pub(super) const HEAD_SHADOW_HERTZ: f32 = 1250.0;

/// The centre and the Q of the band that the outer ear takes from what is behind.
pub(super) const FRONT_BAND: (f32, f32) = (4000.0, 1.0);

/// The same of the band that it adds to what is above, and takes from what is below.
pub(super) const ELEVATION_BAND: (f32, f32) = (8000.0, 2.0);

/// What reaches the ears from one direction.
pub(super) struct Response {
    /// As in [`VoiceParams`](super::voice::VoiceParams).
    pub gains: DMat4,
    /// The seconds by which the left ear is behind the right; negative if it is ahead.
    pub time_difference: f64,
}

/// `offset` is in the listener's space. The cues fade out within the head, where a direction means nothing.
pub(super) fn response(offset: DVec3, is_mono: bool) -> Response {
    let direction = offset / offset.length().max(HEAD_RADIUS);
    let side = direction.x.clamp(-1.0, 1.0);
    let [left, right] = [-side, side].map(|facing| ear(facing, direction.y, direction.z.max(0.0)));
    let gains = if is_mono {
        DMat4::from_cols(left, right, DVec4::ZERO, DVec4::ZERO) * FRAC_1_SQRT_2
    } else {
        // A stereo clip keeps its width ahead and behind, and narrows to a point at the side.
        let (crossed, kept) = (side.abs() / 2.0, 1.0 - side.abs() / 2.0);
        DMat4::from_cols(left * kept, right * crossed, left * crossed, right * kept)
    };
    // Woodworth's formula: the path to the far ear goes straight to the head, and then round it.
    Response { gains, time_difference: HEAD_RADIUS / SPEED_OF_SOUND * (side + side.asin()) }
}

/// One ear's gains on its [buses](super::buses). The arguments are cosines: `facing` is 1 on the ear's own side.
fn ear(facing: f64, above: f64, behind: f64) -> DVec4 {
    let bass = 1.0 + 0.15 * facing;
    // From -14 dB on the far side to +4 dB on the near one, and up to 3 dB less from behind.
    let treble = (1.0 + 0.7 * facing - 0.1 * facing * facing) * (1.0 - 0.3 * behind);
    DVec4::new(bass, treble - bass, -0.35 * behind * treble, 0.6 * above * treble)
}
