//! Turns a panorama into cube maps, on the GPU.

use gltf_runtime_shaders::{MIPMAP, PREFILTER};
use half::f16;

use super::panorama::Panorama;
use crate::render::device::attachments::COLOR_FORMAT;
use crate::render::device::context::{Context, linear_sampling, texture_descriptor};
use crate::render::device::filter::Filter;
use crate::render::jobs::{Uploads, fill_rows};

/// The side of the mip for a roughness of 1, and the most that the mip for a mirror gets.
const ROUGHEST_SIDE: u32 = 8;
const SHARPEST_SIDE: u32 = 256;

const FROM_PANORAMA: &[&str] = &["FROM_PANORAMA"];

/// The cd/m² that 1 should stand for in a panorama's textures: its mean, or more if a sun would not fit in f16.
pub(super) fn texture_unit(panorama: &Panorama, mean: f64) -> f64 {
    // Any more, and the dark parts of the sky would lose their precision.
    const MAX_RATIO: f64 = 1024.0;
    let peak = panorama.0.iter().copied().fold(0.0, f32::max);
    (f64::from(peak) / f16::MAX.to_f64()).clamp(mean, mean * MAX_RATIO)
}

/// A panorama's texels in the format of its texture, divided by `unit`.
pub(super) async fn half_floats(panorama: &Panorama, unit: f64) -> Vec<[f16; 4]> {
    let scaled = |channel: f32| f16::from_f32(((f64::from(channel) / unit) as f32).min(f16::MAX.to_f32()));
    let (width, pixels) = (panorama.0.width() as usize, panorama.0.as_chunks::<3>().0);
    let mut texels = vec![[f16::ONE; 4]; pixels.len()];
    fill_rows(&mut texels, width, width * 12, |row, texels| {
        for (texel, pixel) in texels.iter_mut().zip(&pixels[row * width..]) {
            texel[..3].copy_from_slice(&pixel.map(scaled));
        }
    })
    .await;
    texels
}

/// Creates the pipelines that [`cube_maps`] uses.
pub(super) fn prepare_pipelines(context: &Context) {
    for filter in [Filter::new(PREFILTER, FROM_PANORAMA), Filter::new(PREFILTER, &[]), Filter::new(MIPMAP, &[])] {
        filter.prepare(context, COLOR_FORMAT, 1);
    }
}

/// Returns the sky and its reflections, from the texels of a panorama.
pub(super) fn cube_maps(
    context: &Context,
    uploads: &mut Uploads,
    [width, height]: [u32; 2],
    texels: &[[f16; 4]],
) -> (wgpu::TextureView, wgpu::TextureView) {
    let flat = context.texture(&texture_descriptor("panorama", [width, height], COLOR_FORMAT));
    uploads.texels(context, flat.texture(), 0, bytemuck::cast_slice(texels));

    let sky_side = (width / 4).max(height / 2).next_power_of_two().clamp(ROUGHEST_SIDE * 8, 1024);
    let sky = cube(context, sky_side, sky_side.ilog2() + 1);
    let wrapping = context
        .device
        .create_sampler(&wgpu::SamplerDescriptor { address_mode_u: wgpu::AddressMode::Repeat, ..linear_sampling() });
    draw_faces(context, uploads, FROM_PANORAMA, (&flat, &wrapping), sky.texture(), &[0.0]);
    uploads.mips(context, &[], sky.texture());

    let side = (width / 4).next_power_of_two().clamp(ROUGHEST_SIDE * 8, SHARPEST_SIDE);
    let last_mip = (side / ROUGHEST_SIDE).ilog2();
    let reflections = cube(context, side, last_mip + 1);
    // Low roughnesses get more of the mips, since the eye tells them apart best.
    let roughnesses: Vec<f32> = (0..=last_mip).map(|mip| 1.0 - (1.0 - mip as f32 / last_mip as f32).sqrt()).collect();
    draw_faces(context, uploads, &[], (&sky, &context.linear_sampler), reflections.texture(), &roughnesses);
    (sky, reflections)
}

/// A cube map with no light in it.
pub(super) fn black(context: &Context) -> wgpu::TextureView {
    cube(context, 1, 1)
}

fn cube(context: &Context, side: u32, mip_level_count: u32) -> wgpu::TextureView {
    let face = texture_descriptor("environment", [side; 2], COLOR_FORMAT);
    context.layers(&wgpu::TextureDescriptor { mip_level_count, ..face }, 6, wgpu::TextureViewDimension::Cube)
}

/// Draws all six faces of one mip for each roughness.
fn draw_faces(
    context: &Context,
    uploads: &mut Uploads,
    defined: &'static [&'static str],
    source: (&wgpu::TextureView, &wgpu::Sampler),
    cube: &wgpu::Texture,
    roughnesses: &[f32],
) {
    for (mip, roughness) in (0..).zip(roughnesses) {
        for face in 0..6 {
            let parameter = face + 8 * (roughness * 256.0).round() as u32;
            let filter = Filter { parameter, ..Filter::new(PREFILTER, defined) };
            uploads.filter(context, filter, source, (cube, face, mip));
        }
    }
}
