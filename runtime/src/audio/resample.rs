//! Band-limited resampling, in two stages.
//!
//! A long [`LowPass`] removes all that the output cannot hold, and leaves the clip oversampled at least twice. A short
//! kernel can then [`interpolate`] it at any position. Only the second stage depends on the exact speed, so voices
//! can share the first. Both are Kaiser-windowed sincs (Oppenheim and Schafer, *Discrete-Time Signal Processing*).

use std::f64::consts::PI;
use std::ops::Range;
use std::sync::{LazyLock, OnceLock};

use glam::{Mat4, Vec4};

/// A position or a distance in frames, with 32 bits after the point.
pub(super) type Fixed = i64;

pub(super) const ONE_FRAME: Fixed = 1 << 32;

/// The most frames of a clip for one of output.
pub(super) const MAX_STEP: usize = 1 << OCTAVES;

const OCTAVES: usize = 6;

/// With four, the passband always reaches 75% of the output's Nyquist frequency.
const FILTERS_PER_OCTAVE: usize = 4;

/// The length of the widest filter, in the clip's frames. It grows as the cutoff falls.
const LOW_PASS_TAPS: f64 = 80.0;

/// Gives a stopband of -70 dB.
const LOW_PASS_BETA: f64 = 6.8;

/// The middle of the transition band, as a share of the frequency at which the stopband begins.
const LOW_PASS_CUTOFF: f64 = 0.945;

/// The frames that one interpolation reads: three before its position, and five from it on.
const TAPS: usize = 8;

/// Balances the passband's ripple against the images, for a signal that is oversampled twice.
const INTERPOLATION_BETA: f64 = 6.8;

/// A position between two frames is rounded to one of 2^this. The error is 68 dB below the highest tone.
const PHASE_BITS: u32 = 10;

static WEIGHTS: LazyLock<Box<[[Vec4; 2]; 1 << PHASE_BITS]>> = LazyLock::new(|| {
    let mut table = Box::new([[Vec4::ZERO; 2]; 1 << PHASE_BITS]);
    for (phase, weights) in table.iter_mut().enumerate() {
        let fraction = (phase as f64 + 0.5) / f64::from(1 << PHASE_BITS);
        let kernel = windowed_sinc(TAPS, fraction, 1.0, INTERPOLATION_BETA);
        *weights = [Vec4::from_slice(&kernel), Vec4::from_slice(&kernel[4..])];
    }
    table
});

/// The first stage: one of a series of filters, whose cutoffs fall from the clip's Nyquist frequency.
///
/// Its output has twice the clip's rate in the first octave, and half as much in each that follows.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct LowPass(pub usize);

impl LowPass {
    pub const COUNT: usize = OCTAVES * FILTERS_PER_OCTAVE + 1;

    /// The most of the clip's frames that any filter reads on one side of a position.
    #[cfg(feature = "audio-device")]
    pub const MAX_REACH: usize = (LOW_PASS_TAPS as usize / 2 + TAPS) * MAX_STEP;

    /// The widest that leaves no alias when a frame of output takes `step` of the clip.
    pub fn for_step(step: Fixed) -> Self {
        let octaves = (step as f64 / ONE_FRAME as f64).max(1.0).log2();
        Self(((octaves * FILTERS_PER_OCTAVE as f64).ceil() as usize).min(Self::COUNT - 1))
    }

    /// Builds every table now, so that an audio thread does not have to.
    #[cfg(feature = "audio-device")]
    pub fn build_tables() {
        LazyLock::force(&WEIGHTS);
        for index in 0..Self::COUNT {
            Self(index).kernels();
        }
    }

    fn octave(self) -> usize {
        self.0 / FILTERS_PER_OCTAVE
    }

    /// For an output that falls on one of the clip's frames, and for one halfway to the next.
    fn kernels(self) -> &'static [Vec<f32>; 2] {
        static KERNELS: [OnceLock<[Vec<f32>; 2]>; LowPass::COUNT] = [const { OnceLock::new() }; LowPass::COUNT];
        KERNELS[self.0].get_or_init(|| {
            let stretch = (self.0 as f64 / FILTERS_PER_OCTAVE as f64).exp2();
            let taps = ((LOW_PASS_TAPS * stretch) as usize).next_multiple_of(16);
            [0.0, 0.5].map(|fraction| windowed_sinc(taps, fraction, LOW_PASS_CUTOFF / stretch, LOW_PASS_BETA))
        })
    }

    /// From the clip's frames to those of the output.
    pub fn scale(self, frames: Fixed) -> Fixed {
        (frames << 1) >> self.octave()
    }

    /// The outputs that it takes to interpolate between two positions, which are [scaled](Self::scale) already.
    pub fn outputs_for(first: Fixed, last: Fixed) -> Range<i64> {
        let half = TAPS as i64 / 2;
        (first >> 32) + 1 - half..(last >> 32) + 1 + half
    }

    /// The clip's frames that some outputs depend on.
    pub fn inputs_for(self, outputs: &Range<i64>) -> Range<i64> {
        let half = self.kernels()[0].len() as i64 / 2;
        let frame = |output: i64| (output << self.octave()) >> 1;
        frame(outputs.start) + 1 - half..frame(outputs.end - 1) + 1 + half
    }

    /// Appends some outputs to `out`. `input` is one channel of [the frames that they need](Self::inputs_for).
    pub fn apply(self, input: &[f32], outputs: Range<i64>, out: &mut Vec<f32>) {
        let (kernels, octave) = (self.kernels(), self.octave());
        let first_frame = (outputs.start << octave) >> 1;
        out.extend(outputs.map(|output| {
            let half_frames = output << octave;
            dot(&input[((half_frames >> 1) - first_frame) as usize..], &kernels[(half_frames & 1) as usize])
        }));
    }
}

/// The kernel's length is a multiple of 16. Four sums keep the additions from waiting for each other.
fn dot(samples: &[f32], kernel: &[f32]) -> f32 {
    let mut sums = [Vec4::ZERO; 4];
    for (samples, weights) in samples.as_chunks::<16>().0.iter().zip(kernel.as_chunks::<16>().0) {
        let (samples, weights) = (Mat4::from_cols_array(samples), Mat4::from_cols_array(weights));
        sums[0] += samples.x_axis * weights.x_axis;
        sums[1] += samples.y_axis * weights.y_axis;
        sums[2] += samples.z_axis * weights.z_axis;
        sums[3] += samples.w_axis * weights.w_axis;
    }
    ((sums[0] + sums[1]) + (sums[2] + sums[3])).element_sum()
}

/// The second stage, and the mixer's inner loop. It fills each channel of `out`, four frames at a time.
///
/// `input` is a [`LowPass`]'s, and begins with [the first output](LowPass::outputs_for) that position zero needs.
pub(super) fn interpolate<const N: usize>(input: [&[f32]; N], mut position: Fixed, step: Fixed, out: [&mut [f32]; N]) {
    let weights = &**WEIGHTS;
    let (length, frames) = (input[0].len(), out[0].len());
    let input = input.map(|channel| &channel[..length]);
    // For each channel of the next frame, four terms that are yet to be added up.
    let mut next = || {
        let start = (position as u64 >> 32) as usize;
        let [early, late] = weights[(position as u32 >> (32 - PHASE_BITS)) as usize];
        position += step;
        // One comparison, which lets the compiler drop its own.
        assert!(start + TAPS <= length);
        input.map(|channel| {
            let taps = &channel[start..start + TAPS];
            Vec4::from_slice(taps) * early + Vec4::from_slice(&taps[4..]) * late
        })
    };
    // Two steps that take the terms of four frames to their four sums.
    let add_halves = |a: Vec4, b: Vec4| Vec4::new(a.x, a.y, b.x, b.y) + Vec4::new(a.z, a.w, b.z, b.w);
    let add_pairs = |a: Vec4, b: Vec4| Vec4::new(a.x, a.z, b.x, b.z) + Vec4::new(a.y, a.w, b.y, b.w);

    let mut out = out.map(|channel| channel[..frames].as_chunks_mut::<4>());
    for index in 0..frames / 4 {
        let (first, second) = (next(), next());
        let early: [Vec4; N] = std::array::from_fn(|channel| add_halves(first[channel], second[channel]));
        let (third, fourth) = (next(), next());
        for (channel, (fours, _)) in out.iter_mut().enumerate() {
            fours[index] = add_pairs(early[channel], add_halves(third[channel], fourth[channel])).to_array();
        }
    }
    for index in 0..frames % 4 {
        for ((_, rest), terms) in out.iter_mut().zip(next()) {
            rest[index] = (terms.x + terms.z) + (terms.y + terms.w);
        }
    }
}

/// Weights that add up to 1, for a position `fraction` past the frame before the middle. `cutoff` is a share of the
/// Nyquist frequency.
fn windowed_sinc(taps: usize, fraction: f64, cutoff: f64, beta: f64) -> Vec<f32> {
    let half = taps as f64 / 2.0;
    let weight = |tap: usize| {
        let distance = tap as f64 + 1.0 - half - fraction;
        let angle = PI * cutoff * distance;
        let sinc = if angle == 0.0 { 1.0 } else { angle.sin() / angle };
        sinc * bessel_i0(beta * (1.0 - (distance / half).powi(2)).sqrt())
    };
    let weights: Vec<f64> = (0..taps).map(weight).collect();
    let sum: f64 = weights.iter().sum();
    weights.iter().map(|weight| (weight / sum) as f32).collect()
}

/// The modified Bessel function of order zero, by its power series. Sixteen terms are plenty up to 8.
fn bessel_i0(x: f64) -> f64 {
    let (mut sum, mut term) = (1.0, 1.0);
    for k in 1..16 {
        term *= x / f64::from(2 * k);
        sum += term * term;
    }
    sum
}
