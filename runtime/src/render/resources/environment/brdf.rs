//! The second half of the split sum: how much of an even environment a surface reflects.

use std::f32::consts::{PI, TAU};
use std::sync::LazyLock;

use glam::{FloatExt, Vec2, Vec3};
use half::f16;
use rayon::prelude::*;

use crate::render::device::attachments::COLOR_FORMAT;
use crate::render::device::context::{Context, texture_descriptor};

const SIDE: u32 = 32;
const SAMPLES: u32 = 128;
const GOLDEN_ANGLE: f32 = 2.399_963;

/// What `tabulated` in brdf.wgsl reads: by the square root of the view angle's cosine across, and roughness down.
pub(in crate::render) fn brdf_table(context: &Context) -> wgpu::TextureView {
    static TEXELS: LazyLock<Vec<[f16; 4]>> = LazyLock::new(|| {
        let texel = |index: u32| {
            let [across, roughness] = [index % SIDE, index / SIDE].map(|step| step as f32 / (SIDE - 1) as f32);
            let n_dot_v = (across * across).max(1e-3);
            let view = Vec3::new((1.0 - n_dot_v * n_dot_v).sqrt(), 0.0, n_dot_v);
            let specular = specular_albedo(view, roughness.max(0.01));
            [specular.x, specular.y, sheen_albedo(view, roughness), 0.0].map(f16::from_f32)
        };
        (0..SIDE * SIDE).into_par_iter().map(texel).collect()
    });
    let table = context.texture(&texture_descriptor("BRDF table", [SIDE; 2], COLOR_FORMAT));
    context.write_texture(table.texture(), bytemuck::cast_slice(&TEXELS));
    table
}

/// The point of a golden-angle spiral over the unit sphere that has this height.
fn on_spiral(index: u32, z: f32) -> Vec3 {
    (Vec2::from_angle(index as f32 * GOLDEN_ANGLE % TAU) * (1.0 - z * z).max(0.0).sqrt()).extend(z)
}

/// `sheen_lobe` of sheen.wgsl, summed over the hemisphere.
fn sheen_albedo(view: Vec3, roughness: f32) -> f32 {
    let alpha = roughness.max(0.07).powi(2);
    let pairs = [[21.5473, 25.3245], [3.82987, 3.32435], [0.19823, 0.16801], [-1.9776, -1.27393], [-4.32054, -4.85967]];
    let [a, b, c, d, e] = pairs.map(|[rough, smooth]: [f32; 2]| rough.lerp(smooth, (1.0 - alpha).powi(2)));
    let fit = |x: f32| a / (1.0 + b * x.powf(c)) + d * x + e;
    let shadowing = |cosine: f32| if cosine < 0.5 { fit(cosine) } else { 2.0 * fit(0.5) - fit(1.0 - cosine) }.exp();
    let (n_dot_v, unseen) = (view.z.max(0.01), shadowing(view.z));
    let sample = |index: u32| {
        // Most of the light skims the surface, so the samples crowd there.
        let share = (index as f32 + 0.5) / SAMPLES as f32;
        let light = on_spiral(index, share * share);
        let fibres =
            (2.0 + 1.0 / alpha) * (1.0 - (light + view).normalize().z.powi(2)).max(0.0).powf(0.5 / alpha) / TAU;
        fibres / ((1.0 + unseen + shadowing(light.z)) * 4.0 * n_dot_v) * 4.0 * PI * share
    };
    ((0..SAMPLES).map(sample).sum::<f32>() / SAMPLES as f32).min(1.0)
}

/// The factors on F0 and on F90.
/// Samples the visible normals by spherical caps (Dupuy and Benyoub, 2023), which leaves only the
/// masking of the outgoing light to weigh.
fn specular_albedo(view: Vec3, roughness: f32) -> Vec2 {
    let alpha = roughness * roughness;
    let (n_dot_v, stretch) = (view.z, Vec3::new(alpha, alpha, 1.0));
    let stretched = (view * stretch).normalize();
    let lambda = |cosine: f32| ((1.0 + alpha * alpha * (1.0 / (cosine * cosine) - 1.0)).sqrt() - 1.0) / 2.0;
    let sample = |index: u32| {
        let z = (index as f32 + 0.5) / SAMPLES as f32 * (1.0 + stretched.z) - stretched.z;
        let halfway = ((on_spiral(index, z) + stretched) * stretch).normalize();
        let n_dot_l = (-view).reflect(halfway).z;
        let unmasked =
            if n_dot_l > 0.0 { (1.0 + lambda(n_dot_v)) / (1.0 + lambda(n_dot_v) + lambda(n_dot_l)) } else { 0.0 };
        let grazing = (1.0 - view.dot(halfway)).powi(5);
        Vec2::new(1.0 - grazing, grazing) * unmasked
    };
    (0..SAMPLES).map(sample).sum::<Vec2>() / SAMPLES as f32
}
