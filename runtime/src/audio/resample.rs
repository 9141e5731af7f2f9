//! The mixer's inner loop: Catmull-Rom interpolation, gain and pan, four frames at a time.

use std::sync::LazyLock;

use glam::{Mat4, Vec4};
use kira::Frame;

/// The frames that one interpolation reads: one before its place, and three from it on.
pub(super) const TAPS: usize = 4;

/// A place between two frames is rounded down to one of 2^this. Looking its weights up is several times
/// faster than working them out, and the error is 80 dB below a tone of 1 kHz.
const PHASE_BITS: u32 = 9;

static WEIGHTS: LazyLock<[Vec4; 1 << PHASE_BITS]> = LazyLock::new(|| {
    std::array::from_fn(|phase| {
        let t = phase as f32 / (1 << PHASE_BITS) as f32;
        ((Vec4::new(-0.5, 1.5, -1.5, 0.5) * t + Vec4::new(1.0, -2.5, 2.0, -0.5)) * t + Vec4::new(-0.5, 0.0, 0.5, 0.0))
            * t
            + Vec4::Y
    })
});

/// Gains, as in [`Orders`](super::voice::Orders), that change by `slope` in each of `frames` frames and then hold.
pub(super) struct Glide {
    pub start: Vec4,
    pub slope: Vec4,
    pub frames: f32,
}

/// Fills `out` from the place `start` on, moving `step` frames at a time. Each plane begins one frame before
/// place zero, and must hold enough for `out`'s length rounded up to a multiple of four.
pub(super) fn render<const SIDES: usize>(
    planes: [&[f32]; SIDES],
    [start, step]: [f64; 2],
    glide: &Glide,
    out: &mut [Frame],
) {
    let weights = &*WEIGHTS;
    // Fixed point, with 32 bits after the point.
    let [mut place, step] = [start, step].map(|frames| (frames * 2f64.powi(32)) as u64);
    // A mono clip is both of its sides.
    let fold = |gains: Vec4| if SIDES == 1 { gains + Vec4::new(gains.z, gains.w, 0.0, 0.0) } else { gains };
    let [level, slope] = [glide.start, glide.slope].map(|gains| fold(gains).to_array().map(Vec4::splat));
    let (mut elapsed, limit) = (Vec4::new(0.0, 1.0, 2.0, 3.0), Vec4::splat(glide.frames));

    let (quads, rest) = out.as_chunks_mut::<4>();
    let mut last = [[Frame::ZERO; 4]];
    for quads in [quads, &mut last[..rest.len().min(1)]] {
        for quad in quads {
            let mut products = [[Vec4::ZERO; 4]; SIDES];
            for lane in 0..4 {
                let (first, weights) = ((place >> 32) as usize, weights[(place as u32 >> (32 - PHASE_BITS)) as usize]);
                for (products, plane) in products.iter_mut().zip(planes) {
                    products[lane] = Vec4::from_slice(&plane[first..first + TAPS]) * weights;
                }
                place += step;
            }
            let (mut left, mut right, glided) = (Vec4::ZERO, Vec4::ZERO, elapsed.min(limit));
            for (side, [a, b, c, d]) in products.into_iter().enumerate() {
                let terms = Mat4::from_cols(a, b, c, d).transpose();
                let samples = (terms.x_axis + terms.y_axis) + (terms.z_axis + terms.w_axis);
                left += samples * (level[2 * side] + slope[2 * side] * glided);
                right += samples * (level[2 * side + 1] + slope[2 * side + 1] * glided);
            }
            *quad = std::array::from_fn(|lane| Frame { left: left[lane], right: right[lane] });
            elapsed += 4.0;
        }
    }
    rest.copy_from_slice(&last[0][..rest.len()]);
}
