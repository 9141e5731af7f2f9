//! What the listener hears of a source. Distance attenuation, cones and panning are those of Web Audio's PannerNode.

use std::f64::consts::{FRAC_PI_2, TAU};

use glam::{DAffine3, DMat2, DMat4, DQuat, DVec2, DVec3, DVec4};
use serde::{Deserialize, Serialize};

use super::data::{DistanceModel, Positional};
use super::doppler::{self, Motion};
use super::hrtf::{self, Response};
use super::state::AudioState;
use crate::scene::{InstanceRef, Scene, Viewpoint};
use crate::state::State;

/// How the direction of a positional emitter is rendered.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, State, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub enum Spatialization {
    /// Equal-power panning between left and right, as KHR_audio_emitter specifies.
    #[default]
    Pan,
    /// For headphones: a delay and a shadow between the ears, and cues for behind, above and below.
    Hrtf,
}

/// A gain above this, 60 dB, counts as this.
const MAX_GAIN: f64 = 1000.0;

/// Clamps a gain that a pointer may have made negative, huge or NaN.
pub(super) fn clamp_gain(gain: f64) -> f64 {
    if gain > 0.0 { gain.min(MAX_GAIN) } else { 0.0 }
}

impl Positional {
    fn distance_gain(&self, distance: f64) -> f64 {
        let (near, far, rolloff) = (self.reference_distance.max(1e-9), self.max_distance, self.rolloff.max(0.0));
        let beyond = (distance - near).max(0.0);
        match self.model {
            _ if beyond == 0.0 => 1.0,
            DistanceModel::Linear if far <= 0.0 => 1.0,
            DistanceModel::Linear => 1.0 - rolloff.min(1.0) * (beyond / (far - near).max(0.0)).min(1.0),
            DistanceModel::Inverse => near / (near + rolloff * beyond),
            DistanceModel::Exponential => (distance / near).powf(-rolloff),
        }
    }

    fn cone_gain(&self, emitter: &DAffine3, to_listener: DVec3) -> f64 {
        if !self.is_cone || self.inner_angle >= TAU {
            return 1.0;
        }
        let (Some(ahead), Some(toward)) = ((-emitter.z_axis).try_normalize(), to_listener.try_normalize()) else {
            return 1.0;
        };
        match 2.0 * ahead.dot(toward).clamp(-1.0, 1.0).acos() {
            width if width <= self.inner_angle => 1.0,
            width if width >= self.outer_angle => self.outer_gain,
            width => 1.0 + (self.outer_gain - 1.0) * (width - self.inner_angle) / (self.outer_angle - self.inner_angle),
        }
    }
}

#[derive(Default)]
pub(super) struct Listener {
    pub position: DVec3,
    /// From the world's axes to the listener's, who faces −Z.
    inverse_rotation: DQuat,
    pub velocity: DVec3,
    pub spatialization: Spatialization,
    pub doppler_factor: f64,
}

impl Listener {
    /// One who stands still and pans. With no viewpoint and no camera, it is at the origin.
    pub fn of(scene: &Scene, own: Option<Viewpoint>) -> Self {
        let view = own.and_then(|viewpoint| viewpoint.resolve(scene)).or(scene.view());
        view.map_or_else(Self::default, |view| Self {
            position: view.position,
            inverse_rotation: view.rotation.normalize().inverse(),
            ..Self::default()
        })
    }

    fn response(&self, offset: DVec3, is_mono: bool) -> Response {
        match self.spatialization {
            Spatialization::Pan => unfiltered(self.pan(offset, is_mono)),
            Spatialization::Hrtf => hrtf::response(self.inverse_rotation * offset, is_mono),
        }
    }

    /// From a clip's left and right to the listener's, at equal power. What is behind sounds as if in front.
    fn pan(&self, offset: DVec3, is_mono: bool) -> DMat2 {
        let seen = self.inverse_rotation * offset;
        let side = seen.x.atan2(seen.z.abs()) / FRAC_PI_2;
        let spread = |share: f64| DVec2::from_angle(share * FRAC_PI_2);
        match is_mono {
            true => DMat2::from_diagonal(spread((side + 1.0) / 2.0)),
            false if side <= 0.0 => DMat2::from_cols(DVec2::X, spread(side + 1.0)),
            false => DMat2::from_cols(spread(side), DVec2::Y),
        }
    }
}

/// The response that only mixes a clip's left and right into the listener's.
fn unfiltered(pan: DMat2) -> Response {
    let [a, b, c, d] = pan.to_cols_array().map(|gain| DVec4::X * gain);
    Response { gains: DMat4::from_cols(a, b, c, d), time_difference: 0.0 }
}

/// A source at the listener.
pub(super) struct Heard {
    pub gain: f64,
    /// These three are as in [`VoiceParams`](super::voice::VoiceParams).
    pub gains: DMat4,
    pub time_difference: f64,
    pub doppler_shift: f64,
}

impl Heard {
    pub const NOTHING: Self = Self { gain: 0.0, gains: DMat4::ZERO, time_difference: 0.0, doppler_shift: 1.0 };
}

/// All the emitters of a source play it in step, so it is mixed once. Their gains add up, and their delays and Doppler
/// shifts are averaged by those gains.
pub(super) fn spatialize(instance: InstanceRef, state: &AudioState, source: usize, listener: &Listener) -> Heard {
    let mut total = Heard::NOTHING;
    let Some(own) = &state.sources[source] else { return total };
    let is_mono = own.clip.as_ref().is_some_and(|clip| clip.is_mono);
    for &route in &state.routes[source] {
        let (owner, emitter) = state.data.uses[route];
        let (Some(emitter), Some(place)) = (&state.emitters[emitter], owner.place(instance)) else { continue };
        let mut gain = clamp_gain(own.gain) * clamp_gain(emitter.gain);
        let (mut response, mut shift) = (unfiltered(DMat2::IDENTITY), 1.0);
        if let Some(positional) = &emitter.positional {
            let offset = place.translation - listener.position;
            gain *= clamp_gain(positional.distance_gain(offset.length()))
                * clamp_gain(positional.cone_gain(&place, -offset));
            response = listener.response(offset, is_mono);
            if let Some(velocity) = state.motions.get(route).map(Motion::velocity) {
                shift = doppler::shift(offset, listener.velocity, velocity, listener.doppler_factor);
            }
        }
        if gain > 0.0 && response.gains.is_finite() {
            total.gain += gain;
            total.gains += response.gains * gain;
            let share = gain / total.gain;
            total.time_difference += (response.time_difference - total.time_difference) * share;
            total.doppler_shift += (shift - total.doppler_shift) * share;
        }
    }
    total
}
