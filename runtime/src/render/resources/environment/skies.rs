//! The skies of OMI_environment_sky that are given by numbers. Their suns' discs are drawn by sky.wgsl.

use std::f64::consts::{FRAC_PI_2, PI};

use glam::DVec3;

use super::panorama::Panorama;
use crate::asset::{Atmosphere, Gradient};

/// A sky changes quickly only at the horizon.
const SIZE: [u32; 2] = [128, 512];

/// The metres of air and of haze overhead, were each as dense as at the ground throughout.
const AIR_DEPTH: f64 = 8400.0;
const HAZE_DEPTH: f64 = 1250.0;

/// Light is scattered many times, and only once here. This makes up for it, and gives the brightness that
/// the editors of such skies show.
const GAIN: f64 = 5.0;

pub(super) async fn gradient(sky: &Gradient) -> Panorama {
    Panorama::from_fn([SIZE[0] / 8, SIZE[1]], |direction| {
        let (pole, curve) =
            if direction.y > 0.0 { (sky.top_color, sky.top_curve) } else { (sky.bottom_color, sky.bottom_curve) };
        let from_pole = f64::from(direction.y.abs()).acos() / FRAC_PI_2;
        pole.lerp(sky.horizon_color, from_pole.powf(1.0 / curve.max(1e-6))).as_vec3()
    })
    .await
}

/// Single scattering in a flat atmosphere. A white diffuse surface that faces the sun above it would have the value 1.
pub(super) async fn physical(sky: &Atmosphere, toward_sun: DVec3) -> Panorama {
    let air = (sky.rayleigh_color * sky.rayleigh_coefficient * AIR_DEPTH).max(DVec3::ZERO);
    let haze = (sky.mie_color * sky.mie_coefficient * HAZE_DEPTH).max(DVec3::ZERO);
    let depth = air + haze + 1e-9;
    let g = sky.mie_anisotropy.clamp(-0.95, 0.95);
    // Twilight lasts until the sun is about 9° down.
    let daylight = (1.0 + toward_sun.y / 0.15).clamp(0.0, 1.0).powi(2);
    // What is scattered high up has crossed only part of the air.
    let sunlight = (-depth * air_mass(toward_sun.y) * 0.3).exp() * daylight;
    let ground = sky.ground_color * sunlight * (toward_sun.y.max(0.0) + 0.2);

    Panorama::from_fn(SIZE, |direction| {
        let direction = direction.as_dvec3();
        let cosine = direction.dot(toward_sun);
        let rayleigh = 3.0 / (16.0 * PI) * (1.0 + cosine * cosine);
        let mie = (1.0 - g * g) / (4.0 * PI * (1.0 + g * g - 2.0 * g * cosine).powf(1.5));
        let opacity = 1.0 - (-depth * air_mass(direction.y)).exp();
        let scattered = PI * sunlight * (air * rayleigh + haze * mie) / depth * opacity;
        // The horizon is already opaque, and gains little from more scattering.
        let above = scattered * (GAIN - (GAIN - 2.5) * opacity);
        above.lerp(ground, (-direction.y * 40.0).clamp(0.0, 1.0)).as_vec3()
    })
    .await
}

/// How many times more air a ray at this height crosses than one straight up (Rozenberg, 1966).
fn air_mass(y: f64) -> f64 {
    1.0 / (y.max(0.0) + 0.025 * (-11.0 * y.max(0.0)).exp())
}
