//! The sums that voices add to: for each ear, one that is heard as it is, and three that are filtered first.
//!
//! A voice's gains on the filtered ones are its [HRTF](super::hrtf). Filters are linear, so all voices can share them.

use std::f32::consts::PI;

use glam::Vec4;

use super::hrtf::{ELEVATION_BAND, FRONT_BAND, HEAD_SHADOW_HERTZ};
use crate::state::State;

/// The most frames that are mixed at once.
pub(super) const BLOCK: usize = 512;

/// A filter's memory is cleared below this, since subnormal numbers are slow.
const NEGLIGIBLE: f32 = 1e-15;

/// Each index as a float, so that a ramp of gain vectorises.
const INDICES: [f32; BLOCK] = {
    let (mut indices, mut index) = ([0.0; BLOCK], 0);
    while index < BLOCK {
        indices[index] = index as f32;
        index += 1;
    }
    indices
};

#[derive(State)]
pub(super) struct Buses {
    /// By ear and bus. They are zero between blocks.
    #[state(data)]
    sums: Box<[[[f32; BLOCK]; 4]; 2]>,
    #[state(data)]
    filters: Biquads,
    /// By ear: the two delays of each filter.
    memory: [[Vec4; 2]; 2],
}

/// Four filters, one in each lane.
struct Biquads {
    feedforward: [Vec4; 3],
    feedback: [Vec4; 2],
}

impl Biquads {
    /// The bilinear transforms of a wire, a first-order high-pass and two band-passes with a peak gain of 1.
    fn new(sample_rate: u32) -> Self {
        let warped = |hertz: f32| (PI * (hertz / sample_rate as f32).min(0.45)).tan();
        let high_pass = |k: f32| [1.0, -1.0, 0.0, k - 1.0, 0.0].map(|it| it / (k + 1.0));
        let band_pass = |(hertz, quality): (f32, f32)| {
            let (square, width) = (warped(hertz).powi(2), warped(hertz) / quality);
            [width, 0.0, -width, 2.0 * (square - 1.0), 1.0 - width + square].map(|it| it / (1.0 + width + square))
        };
        let wire = [1.0, 0.0, 0.0, 0.0, 0.0];
        let lanes = [wire, high_pass(warped(HEAD_SHADOW_HERTZ)), band_pass(FRONT_BAND), band_pass(ELEVATION_BAND)];
        let [b0, b1, b2, a1, a2] = std::array::from_fn(|term| Vec4::from_array(lanes.map(|lane| lane[term])));
        Self { feedforward: [b0, b1, b2], feedback: [a1, a2] }
    }
}

impl Buses {
    pub fn new(sample_rate: u32) -> Self {
        Self { sums: Box::new([[[0.0; BLOCK]; 4]; 2]), filters: Biquads::new(sample_rate), memory: Default::default() }
    }

    /// Adds to an ear's buses from the frame `start` on, with gains that change by `slope` in each frame.
    pub fn add(&mut self, ear: usize, start: usize, samples: &[f32], gains: Vec4, slope: Vec4) {
        for ((sums, gain), slope) in self.sums[ear].iter_mut().zip(gains.to_array()).zip(slope.to_array()) {
            if gain == 0.0 && slope == 0.0 {
                continue;
            }
            for ((sum, sample), index) in sums[start..].iter_mut().zip(samples).zip(&INDICES) {
                *sum += sample * (gain + slope * index);
            }
        }
    }

    /// Adds what each ear hears to `out`, which is no longer than a block, and clears the buses.
    pub fn drain_into(&mut self, out: &mut [[f32; 2]]) {
        let Biquads { feedforward: [b0, b1, b2], feedback: [a1, a2] } = self.filters;
        for (ear, (sums, memory)) in self.sums.iter_mut().zip(&mut self.memory).enumerate() {
            let [mut first, mut second] = *memory;
            for (index, frame) in out.iter_mut().enumerate() {
                let input = Vec4::new(sums[0][index], sums[1][index], sums[2][index], sums[3][index]);
                let output = b0 * input + first;
                first = b1 * input - a1 * output + second;
                second = b2 * input - a2 * output;
                frame[ear] += output.element_sum();
            }
            *memory = [first, second].map(|it| Vec4::select(it.abs().cmplt(Vec4::splat(NEGLIGIBLE)), Vec4::ZERO, it));
            for sums in sums {
                sums[..out.len()].fill(0.0);
            }
        }
    }

    /// Makes the filters forget what they have been given.
    pub fn reset(&mut self) {
        self.memory = Default::default();
    }
}
