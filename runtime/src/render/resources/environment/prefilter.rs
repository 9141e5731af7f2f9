//! Turns a panorama into cube maps, on the GPU.

use half::f16;
use rayon::prelude::*;
use wgpu::BindingResource;

use super::panorama::Panorama;
use crate::render::device::attachments::COLOR_FORMAT;
use crate::render::device::context::{Context, linear_sampling, slice, texture_descriptor};
use crate::render::device::filter::Filter;

/// The side of the mip for a roughness of 1, and the most that the mip for a mirror gets.
const ROUGHEST_SIDE: u32 = 8;
const SHARPEST_SIDE: u32 = 256;

/// The cd/m² that 1 should stand for in a panorama's textures: its mean, or more if a sun would not fit in f16.
pub(super) fn texture_unit(panorama: &Panorama, mean: f64) -> f64 {
    // Any more, and the dark parts of the sky would lose their precision.
    const MAX_RATIO: f64 = 1024.0;
    let peak = panorama.0.par_iter().copied().reduce(|| 0.0, f32::max);
    (f64::from(peak) / f16::MAX.to_f64()).clamp(mean, mean * MAX_RATIO)
}

/// Returns the sky and its reflections, both divided by `unit`.
pub(super) fn cube_maps(context: &Context, panorama: &Panorama, unit: f64) -> (wgpu::TextureView, wgpu::TextureView) {
    let scaled = |channel: f32| f16::from_f32(((f64::from(channel) / unit) as f32).min(f16::MAX.to_f32()));
    let pixels: Vec<[f16; 4]> = panorama
        .0
        .par_chunks(3)
        .map(|pixel| [scaled(pixel[0]), scaled(pixel[1]), scaled(pixel[2]), f16::ONE])
        .collect();
    let flat = context.texture(&texture_descriptor("panorama", panorama.0.dimensions().into(), COLOR_FORMAT));
    context.write_texture(flat.texture(), bytemuck::cast_slice(&pixels));

    let mut encoder = context.device.create_command_encoder(&Default::default());
    let sky_side =
        (panorama.0.width() / 4).max(panorama.0.height() / 2).next_power_of_two().clamp(ROUGHEST_SIDE * 8, 1024);
    let sky = cube(context, sky_side, sky_side.ilog2() + 1);
    let wrapping = context
        .device
        .create_sampler(&wgpu::SamplerDescriptor { address_mode_u: wgpu::AddressMode::Repeat, ..linear_sampling() });
    draw_faces(context, &mut encoder, &["FROM_PANORAMA"], (&flat, &wrapping), sky.texture(), &[0.0]);
    Filter::new(gltf_runtime_shaders::MIPMAP, &[]).fill_mips(context, &mut encoder, sky.texture());

    let side = (panorama.0.width() / 4).next_power_of_two().clamp(ROUGHEST_SIDE * 8, SHARPEST_SIDE);
    let last_mip = (side / ROUGHEST_SIDE).ilog2();
    let reflections = cube(context, side, last_mip + 1);
    // Low roughnesses get more of the mips, since the eye tells them apart best.
    let roughnesses: Vec<f32> = (0..=last_mip).map(|mip| 1.0 - (1.0 - mip as f32 / last_mip as f32).sqrt()).collect();
    draw_faces(context, &mut encoder, &[], (&sky, &context.linear_sampler), reflections.texture(), &roughnesses);
    context.queue.submit([encoder.finish()]);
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
    encoder: &mut wgpu::CommandEncoder,
    defined: &[&'static str],
    (source, sampler): (&wgpu::TextureView, &wgpu::Sampler),
    cube: &wgpu::Texture,
    roughnesses: &[f32],
) {
    for (mip, roughness) in (0..).zip(roughnesses) {
        for face in 0..6 {
            let parameter = face + 8 * (roughness * 256.0).round() as u32;
            let inputs = [BindingResource::TextureView(source), BindingResource::Sampler(sampler)].map(Some);
            Filter { parameter, ..Filter::new(gltf_runtime_shaders::PREFILTER, defined) }.run(
                context,
                encoder,
                inputs,
                &slice(cube, face, mip),
            );
        }
    }
}
