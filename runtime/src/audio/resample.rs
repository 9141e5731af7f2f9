//! The mixer's inner loop: Catmull-Rom interpolation, gain and pan, two stereo frames at a time.

use std::sync::LazyLock;

use glam::{Vec4, Vec4Swizzles};
use kira::Frame;

/// The frames that one interpolation reads: one before its position, and three from it on.
pub(super) const TAPS: usize = 4;

/// A position between two frames is rounded down to one of 2^this. Looking its weights up is several times
/// faster than working them out, and the error is 80 dB below a tone of 1 kHz.
const PHASE_BITS: u32 = 9;

const PHASES: usize = 1 << PHASE_BITS;

static MONO_WEIGHTS: LazyLock<[Vec4; PHASES]> = LazyLock::new(|| {
    std::array::from_fn(|phase| {
        let t = phase as f32 / PHASES as f32;
        ((Vec4::new(-0.5, 1.5, -1.5, 0.5) * t + Vec4::new(1.0, -2.5, 2.0, -0.5)) * t + Vec4::new(-0.5, 0.0, 0.5, 0.0))
            * t
            + Vec4::Y
    })
});

static STEREO_WEIGHTS: LazyLock<[[Vec4; 2]; PHASES]> =
    LazyLock::new(|| MONO_WEIGHTS.map(|weights| [weights.xxyy(), weights.zzww()]));

/// A run of output frames over which the speed is constant and the gains change evenly.
pub(super) struct Segment {
    /// Where it starts, in the clip's frames.
    pub position: f64,
    /// The clip's frames for one of output.
    pub step: f64,
    /// As in [`VoiceParams`](super::voice::VoiceParams).
    pub gains: Vec4,
    /// What the gains change by in each frame.
    pub slope: Vec4,
}

impl Segment {
    /// Adds to `out`. `window` has `channels` samples in a frame and begins one frame before position zero. It must
    /// hold enough for `out`'s length rounded up to an even number.
    pub fn add(&self, window: &[f32], channels: usize, out: &mut [Frame]) {
        let halves = |a: Vec4, b: Vec4| Vec4::new(a.x, a.y, b.x, b.y) + Vec4::new(a.z, a.w, b.z, b.w);
        if channels == 1 {
            let (weights, mut gains) = (&*MONO_WEIGHTS, self.ramp(|gains| gains.xyxy() + gains.zwzw()));
            let terms = |(taps, phase): (&[f32], usize)| Vec4::from_slice(taps) * weights[phase];
            self.add_pairs(
                window,
                out,
                #[inline(always)]
                |[a, b]| {
                    let halves = halves(terms(a), terms(b));
                    (halves + halves.yxwz()) * gains()
                },
            );
        } else {
            let (weights, mut kept, mut crossed) = (&*STEREO_WEIGHTS, self.ramp(Vec4::xwxw), self.ramp(Vec4::zyzy));
            let terms = |(taps, phase): (&[[f32; 2]], usize)| {
                let (early, late) = taps.as_flattened().split_at(TAPS);
                Vec4::from_slice(early) * weights[phase][0] + Vec4::from_slice(late) * weights[phase][1]
            };
            self.add_pairs(
                window.as_chunks().0,
                out,
                #[inline(always)]
                |[a, b]| {
                    let frames = halves(terms(a), terms(b));
                    frames * kept() + frames.yxwz() * crossed()
                },
            );
        }
    }

    /// Gives the gains of each pair of frames in turn. `pick` chooses them from the four.
    fn ramp(&self, pick: impl Fn(Vec4) -> Vec4) -> impl FnMut() -> Vec4 {
        let slope = pick(self.slope);
        let mut gains = pick(self.gains) + slope * Vec4::new(0.0, 0.0, 1.0, 1.0);
        move || {
            let current = gains;
            gains += 2.0 * slope;
            current
        }
    }

    /// `mix` makes two frames, each from its taps and its phase.
    #[inline(always)]
    fn add_pairs<T>(&self, window: &[T], out: &mut [Frame], mut mix: impl FnMut([(&[T], usize); 2]) -> Vec4) {
        // Fixed point, with 32 bits after the point.
        let [mut position, step] = [self.position, self.step].map(|frames| (frames * 2f64.powi(32)) as u64);
        let Some(last_start) = window.len().checked_sub(TAPS) else { return };
        let mut next = || {
            let (start, phase) = ((position >> 32) as usize, (position as u32 >> (32 - PHASE_BITS)) as usize);
            position += step;
            // One comparison, which lets the compiler drop its own two.
            assert!(start <= last_start);
            (&window[start..start + TAPS], phase)
        };
        let (pairs, rest) = out.as_chunks_mut::<2>();
        for [a, b] in pairs {
            let sum = Vec4::new(a.left, a.right, b.left, b.right) + mix([next(), next()]);
            [a.left, a.right, b.left, b.right] = sum.to_array();
        }
        if let [last] = rest {
            let frames = mix([next(), next()]);
            *last += Frame::new(frames.x, frames.y);
        }
    }
}
