//! How a source sounds from where the listener is. The formulas are those of Web Audio's PannerNode.

use std::f64::consts::{FRAC_PI_2, TAU};

use glam::{DAffine3, DMat2, DQuat, DVec2, DVec3};

use super::bank::{Bank, DistanceModel, Holder, Positional};
use crate::scene::{InstanceRef, Scene, Viewpoint};

/// A gain above this, 60 dB, counts as this.
const MAX_GAIN: f64 = 1000.0;

/// A gain that a pointer may have made negative, huge or NaN.
pub(super) fn level(gain: f64) -> f64 {
    if gain > 0.0 { gain.min(MAX_GAIN) } else { 0.0 }
}

impl Positional {
    pub fn numbers(&self) -> [f64; 6] {
        [self.inner_angle, self.outer_angle, self.outer_gain, self.max_distance, self.reference_distance, self.rolloff]
    }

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
    unturn: DQuat,
}

impl Listener {
    /// With no viewpoint and no camera, it is at the origin.
    pub fn of(scene: &Scene, own: Option<Viewpoint>) -> Self {
        let view = own.and_then(|viewpoint| viewpoint.resolve(scene)).or(scene.view());
        view.map_or_else(Self::default, |view| Self {
            position: view.position,
            unturn: view.rotation.normalize().inverse(),
        })
    }

    /// From a clip's left and right to the listener's, at equal power. What is behind sounds as if in front.
    fn pan(&self, offset: DVec3, is_mono: bool) -> DMat2 {
        let seen = self.unturn * offset;
        let side = seen.x.atan2(seen.z.abs()) / FRAC_PI_2;
        let spread = |share: f64| DVec2::from_angle(share * FRAC_PI_2);
        match is_mono {
            true => DMat2::from_diagonal(spread((side + 1.0) / 2.0)),
            false if side <= 0.0 => DMat2::from_cols(DVec2::X, spread(side + 1.0)),
            false => DMat2::from_cols(spread(side), DVec2::Y),
        }
    }
}

pub(super) struct Heard {
    pub gain: f64,
    /// The gain and the pan together. A mono clip counts as the same on both sides.
    pub matrix: DMat2,
}

/// All the emitters of a source play it in step, so they add up to one matrix, and it is mixed once.
pub(super) fn heard(instance: InstanceRef, bank: &Bank, source: usize, listener: &Listener) -> Heard {
    let mut heard = Heard { gain: 0.0, matrix: DMat2::ZERO };
    let Some(own) = &bank.sources[source] else { return heard };
    let is_mono = own.clip.as_ref().is_some_and(|clip| clip.is_mono);
    for (holder, emitter) in bank.routes[source].iter().map(|route| bank.uses[*route]) {
        let Some(emitter) = &bank.emitters[emitter] else { continue };
        let (mut gain, mut pan) = (level(own.gain) * level(emitter.gain), DMat2::IDENTITY);
        if let Some(positional) = &emitter.positional {
            let place =
                if let Holder::Node(node) = holder { instance.world_matrix(node) } else { Some(instance.placement()) };
            let Some(place) = place else { continue };
            let offset = place.translation - listener.position;
            gain *= level(positional.distance_gain(offset.length())) * level(positional.cone_gain(&place, -offset));
            pan = listener.pan(offset, is_mono);
        }
        if pan.is_finite() {
            heard.gain += gain;
            heard.matrix += pan * gain;
        }
    }
    heard
}
