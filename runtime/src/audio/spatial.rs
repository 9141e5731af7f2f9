//! Distance attenuation, cones and panning. The formulas are those of Web Audio's PannerNode.

use std::f64::consts::{FRAC_PI_2, TAU};

use glam::{DAffine3, DMat2, DQuat, DVec2, DVec3};

use super::data::{DistanceModel, EmitterOwner, Positional};
use super::state::AudioState;
use crate::scene::{InstanceRef, Scene, Viewpoint};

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
    position: DVec3,
    /// From the world's axes to the listener's, who faces −Z.
    inverse_rotation: DQuat,
}

impl Listener {
    /// With no viewpoint and no camera, it is at the origin.
    pub fn of(scene: &Scene, own: Option<Viewpoint>) -> Self {
        let view = own.and_then(|viewpoint| viewpoint.resolve(scene)).or(scene.view());
        view.map_or_else(Self::default, |view| Self {
            position: view.position,
            inverse_rotation: view.rotation.normalize().inverse(),
        })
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

/// A source's gain at the listener.
pub(super) struct SpatialGain {
    pub gain: f64,
    /// The gain and the pan together. A mono clip counts as the same on both sides.
    pub matrix: DMat2,
}

/// All the emitters of a source play it in step, so they add up to one matrix, and it is mixed once.
pub(super) fn spatialize(instance: InstanceRef, state: &AudioState, source: usize, listener: &Listener) -> SpatialGain {
    let mut total = SpatialGain { gain: 0.0, matrix: DMat2::ZERO };
    let Some(own) = &state.sources[source] else { return total };
    let is_mono = own.clip.as_ref().is_some_and(|clip| clip.is_mono);
    for (owner, emitter) in state.routes[source].iter().copied() {
        let Some(emitter) = &state.emitters[emitter] else { continue };
        let (mut gain, mut pan) = (clamp_gain(own.gain) * clamp_gain(emitter.gain), DMat2::IDENTITY);
        if let Some(positional) = &emitter.positional {
            let place = if let EmitterOwner::Node(node) = owner {
                instance.world_matrix(node)
            } else {
                Some(instance.placement())
            };
            let Some(place) = place else { continue };
            let offset = place.translation - listener.position;
            gain *= clamp_gain(positional.distance_gain(offset.length()))
                * clamp_gain(positional.cone_gain(&place, -offset));
            pan = listener.pan(offset, is_mono);
        }
        if pan.is_finite() {
            total.gain += gain;
            total.matrix += pan * gain;
        }
    }
    total
}
