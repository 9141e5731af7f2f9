//! The second half of the split sum: how much of an even environment a GGX surface reflects.

use glam::{Vec2, Vec3};
use half::f16;

use crate::render::gpu::{Context, texture_descriptor};

const SIDE: u32 = 32;
const SAMPLES: u32 = 128;

/// By the cosine of the view angle across and roughness down: the factor on F0, and the term beside it.
pub(in crate::render) fn brdf_table(context: &Context) -> wgpu::TextureView {
    let center = |texel: u32| (texel as f32 + 0.5) / SIDE as f32;
    let texels: Vec<_> = (0..SIDE * SIDE)
        .map(|index| integrate(center(index % SIDE), center(index / SIDE)).to_array().map(f16::from_f32))
        .collect();
    let table = context.texture(&texture_descriptor("BRDF table", [SIDE; 2], wgpu::TextureFormat::Rg16Float));
    context.write_texture(table.texture(), bytemuck::cast_slice(&texels));
    table
}

/// Samples the visible normals by spherical caps (Dupuy and Benyoub, 2023), which leaves only the
/// masking of the outgoing light to weigh.
fn integrate(n_dot_v: f32, roughness: f32) -> Vec2 {
    const GOLDEN_ANGLE: f32 = 2.399_963;
    let alpha = roughness * roughness;
    let (view, stretch) = (Vec3::new((1.0 - n_dot_v * n_dot_v).sqrt(), 0.0, n_dot_v), Vec3::new(alpha, alpha, 1.0));
    let stretched = (view * stretch).normalize();
    let lambda = |cosine: f32| ((1.0 + alpha * alpha * (1.0 / (cosine * cosine) - 1.0)).sqrt() - 1.0) / 2.0;
    let sample = |index: u32| {
        let z = (index as f32 + 0.5) / SAMPLES as f32 * (1.0 + stretched.z) - stretched.z;
        let on_cap = (Vec2::from_angle(index as f32 * GOLDEN_ANGLE) * (1.0 - z * z).max(0.0).sqrt()).extend(z);
        let halfway = ((on_cap + stretched) * stretch).normalize();
        let n_dot_l = (-view).reflect(halfway).z;
        let unmasked =
            if n_dot_l > 0.0 { (1.0 + lambda(n_dot_v)) / (1.0 + lambda(n_dot_v) + lambda(n_dot_l)) } else { 0.0 };
        let grazing = (1.0 - view.dot(halfway)).powi(5);
        Vec2::new(1.0 - grazing, grazing) * unmasked
    };
    (0..SAMPLES).map(sample).sum::<Vec2>() / SAMPLES as f32
}
