//! The sRGB transfer function (IEC 61966-2-1).

pub(super) fn linear(encoded: u8) -> f32 {
    crate::math::srgb_to_linear(f64::from(encoded) / 255.0) as f32
}

pub(super) fn encoded(linear: f32) -> u8 {
    let value = if linear <= 0.003_130_8 { linear * 12.92 } else { 1.055 * linear.powf(1.0 / 2.4) - 0.055 };
    (value * 255.0).round() as u8
}
