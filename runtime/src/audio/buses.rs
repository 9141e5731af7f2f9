//! The sums that voices add to: for each ear, one that is heard as it is, and three that are filtered first.
//!
//! A voice's gains on the filtered ones are its [HRTF](super::hrtf). Filters are linear, so all voices can share them.

use std::f32::consts::PI;

use glam::Vec4;

use super::hrtf::{ELEVATION_BAND, FRONT_BAND, HEAD_SHADOW_HERTZ};
use crate::state::State;

/// The most frames that are mixed at once. A tick of 1/60 s at 48 kHz fits.
pub(super) const BLOCK: usize = 1024;

/// A filter's memory is cleared below this, since subnormal numbers are slow.
const NEGLIGIBLE: f32 = 1e-15;

/// Each index as a float, so that a ramp of gain vectorises.
static INDICES: [f32; BLOCK] = {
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

    /// Adds a clip's channels to an ear's buses, from the frame `start` on. Each channel has its gains, and what they
    /// change by in each frame.
    pub fn add<const N: usize>(&mut self, ear: usize, start: usize, channels: [&[f32]; N], ramps: [[Vec4; 2]; N]) {
        let frames = channels[0].len();
        let (channels, indices) = (channels.map(|samples| &samples[..frames]), &INDICES[..frames]);
        for (bus, sums) in self.sums[ear].iter_mut().enumerate() {
            let ramps = ramps.map(|[gains, slopes]| [gains[bus], slopes[bus]]);
            if ramps == [[0.0; 2]; N] {
                continue;
            }
            for (frame, sum) in sums[start..][..frames].iter_mut().enumerate() {
                let mut total = *sum;
                for (samples, [gain, slope]) in channels.iter().zip(ramps) {
                    total += samples[frame] * (gain + slope * indices[frame]);
                }
                *sum = total;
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
