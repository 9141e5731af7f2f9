//! Finds the strides in a clip, so that a blend can keep its clips in step.
//!
//! The offset from a humanoid's right foot to its left swings once in each stride, so the strides are the strongest
//! harmonic of its Fourier series over the clip. Any other rig has no known feet, so its clips are compared instead.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};

use super::rig::Landmarks;
use super::sampler::Probe;

/// Feet that swing along the ground and rise by less than this, in leg lengths, are standing.
const MIN_SWING: f64 = 0.08;
const MIN_LIFT: f64 = 0.03;

/// A lift of less than this does not tell which foot is in the air.
const TELLING_LIFT: f64 = 0.005;

/// Clips whose bones' swings have less than this correlation, at the best shift, are left as their author timed them.
const MIN_CORRELATION: f64 = 0.6;

const SAMPLES_PER_SECOND: f64 = 20.0;
const MAX_STRIDES: usize = 64;

#[derive(Clone, Copy)]
pub(super) struct Gait {
    /// How many the clip has. Each is a step with either foot.
    pub strides: f64,
    /// The share of a stride after which the left foot first passes the right, in the air.
    pub offset: f64,
}

/// One harmonic of each axis. Its length is the amplitude, and its angle is the phase at which it peaks.
fn harmonic(samples: &[DVec3], cycles: usize) -> [DVec2; 3] {
    let mut sums = [DVec2::ZERO; 3];
    for (index, sample) in samples.iter().enumerate() {
        let phasor = DVec2::from_angle(TAU * (cycles * index) as f64 / samples.len() as f64);
        for (sum, value) in sums.iter_mut().zip(sample.to_array()) {
            *sum += phasor * value * 2.0 / samples.len() as f64;
        }
    }
    sums
}

impl Gait {
    /// `None` if it takes no steps.
    pub fn find(probe: &mut Probe, landmarks: &Landmarks) -> Option<Self> {
        let count = probe.span_count(SAMPLES_PER_SECOND);
        let mut samples = Vec::with_capacity(count);
        for index in 0..count {
            probe.seek(probe.period * index as f64 / count as f64);
            let [left, right] = landmarks.feet.map(|foot| probe.matrix(foot).translation);
            samples.push(landmarks.facing * (left - right) / landmarks.leg_length);
        }
        let power = |axes: &[DVec2; 3]| axes.iter().map(|axis| axis.length_squared()).sum::<f64>();
        let harmonics = (1..=(count / 4).min(MAX_STRIDES)).map(|cycles| (cycles, harmonic(&samples, cycles)));
        let (strides, [sideways, lift, forward]) = harmonics.max_by(|a, b| power(&a.1).total_cmp(&power(&b.1)))?;

        let swing = if sideways.length() > forward.length() { sideways } else { forward };
        let passing = if swing.length() >= MIN_SWING {
            // The feet pass a quarter of a stride before and after they are furthest apart. The lift tells which is
            // the left foot's turn, whichever way the clip walks.
            let before = -swing.normalize().perp();
            if lift.dot(before) < -TELLING_LIFT { -before } else { before }
        } else if lift.length() >= MIN_LIFT {
            lift
        } else {
            return None;
        };
        Some(Self { strides: strides as f64, offset: (passing.to_angle() / TAU).rem_euclid(1.0) })
    }
}

/// The first harmonic of each axis of each node's rotation.
pub(super) struct Swings(Vec<DVec2>);

impl Swings {
    pub fn find(probe: &mut Probe) -> Self {
        let count = probe.span_count(SAMPLES_PER_SECOND).min(64);
        let mut samples = vec![Vec::with_capacity(count); probe.transforms.len()];
        for index in 0..count {
            probe.seek(probe.period * index as f64 / count as f64);
            for ((samples, now), node) in samples.iter_mut().zip(&probe.transforms).zip(&probe.model.nodes) {
                let turn = node.rest.rotation.inverse() * now.rotation;
                samples.push(turn.xyz() * turn.w.signum());
            }
        }
        Self(samples.iter().flat_map(|samples| harmonic(samples, 1)).collect())
    }

    /// The share of a cycle by which it lags another clip. `None` if they are not alike, or do not swing.
    pub fn lag(&self, other: &Self) -> Option<f64> {
        let products =
            self.0.iter().zip(&other.0).map(|(own, other)| DVec2::new(other.dot(*own), other.perp_dot(*own)));
        let correlation: DVec2 = products.sum();
        let [own, other] =
            [self, other].map(|swings| swings.0.iter().map(|it| it.length_squared()).sum::<f64>().sqrt());
        let is_alike = own.min(other) > 1e-3 && correlation.length() >= MIN_CORRELATION * own * other;
        is_alike.then(|| correlation.to_angle() / TAU)
    }
}
