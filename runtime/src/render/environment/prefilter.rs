//! Turns a panorama into cube maps, on the GPU.

use half::f16;
use wgpu::BindingResource;

use super::panorama::Panorama;
use crate::render::gpu::{Context, draw_fullscreen, linear_sampling, slice, texture_descriptor};
use crate::render::mipmaps::Mipmapper;
use crate::render::targets::COLOR_FORMAT;

/// The side of the mip for a roughness of 1, and the most that the mip for a mirror gets.
const ROUGHEST_SIDE: u32 = 8;
const SHARPEST_SIDE: u32 = 256;

/// Returns the sky and its reflections, both divided by `mean_luminance`.
pub(super) fn cube_maps(
    context: &Context,
    panorama: &Panorama,
    mean_luminance: f64,
) -> (wgpu::TextureView, wgpu::TextureView) {
    if mean_luminance <= 0.0 {
        return (cube(context, 1, 1), cube(context, 1, 1));
    }
    let scaled = |channel: f32| f16::from_f64((f64::from(channel) / mean_luminance).min(f16::MAX.to_f64()));
    let pixels: Vec<[f16; 4]> =
        panorama.0.pixels().map(|pixel| [scaled(pixel[0]), scaled(pixel[1]), scaled(pixel[2]), f16::ONE]).collect();
    let flat = context.texture(&texture_descriptor("panorama", panorama.0.dimensions().into(), COLOR_FORMAT));
    context.write_texture(flat.texture(), bytemuck::cast_slice(&pixels));

    let mut encoder = context.device.create_command_encoder(&Default::default());
    let sky_side = (panorama.0.width() / 4).next_power_of_two().max(ROUGHEST_SIDE * 8);
    let sky = cube(context, sky_side, sky_side.ilog2() + 1);
    let wrapping = context
        .device
        .create_sampler(&wgpu::SamplerDescriptor { address_mode_u: wgpu::AddressMode::Repeat, ..linear_sampling() });
    draw_faces(context, &mut encoder, &["FROM_PANORAMA"], (&flat, &wrapping), sky.texture(), &[0.0]);
    Mipmapper::default().fill(context, &mut encoder, sky.texture());

    let side = sky_side.min(SHARPEST_SIDE);
    let last_mip = (side / ROUGHEST_SIDE).ilog2();
    let reflections = cube(context, side, last_mip + 1);
    // Low roughnesses get more of the mips, since the eye tells them apart best.
    let roughnesses: Vec<f32> = (0..=last_mip).map(|mip| 1.0 - (1.0 - mip as f32 / last_mip as f32).sqrt()).collect();
    draw_faces(context, &mut encoder, &[], (&sky, &context.linear_sampler), reflections.texture(), &roughnesses);
    context.queue.submit([encoder.finish()]);
    (sky, reflections)
}

fn cube(context: &Context, side: u32, mip_level_count: u32) -> wgpu::TextureView {
    let face = texture_descriptor("environment", [side; 2], COLOR_FORMAT);
    let size = wgpu::Extent3d { depth_or_array_layers: 6, ..face.size };
    let texture = context.device.create_texture(&wgpu::TextureDescriptor { size, mip_level_count, ..face });
    texture.create_view(&wgpu::TextureViewDescriptor {
        dimension: Some(wgpu::TextureViewDimension::Cube),
        ..Default::default()
    })
}

/// Draws all six faces of one mip for each roughness.
fn draw_faces(
    context: &Context,
    encoder: &mut wgpu::CommandEncoder,
    defined: &[&str],
    (source, sampler): (&wgpu::TextureView, &wgpu::Sampler),
    cube: &wgpu::Texture,
    roughnesses: &[f32],
) {
    let pipeline = context.fullscreen_pipeline("prefilter", gltf_runtime_shaders::PREFILTER, defined, COLOR_FORMAT);
    let bindings = context.bind(
        &pipeline.get_bind_group_layout(0),
        [BindingResource::TextureView(source), BindingResource::Sampler(sampler)],
    );
    for (mip, roughness) in (0..).zip(roughnesses) {
        for face in 0..6 {
            draw_fullscreen(
                encoder,
                &pipeline,
                &bindings,
                &slice(cube, face, mip),
                face + 8 * (roughness * 256.0).round() as u32,
            );
        }
    }
}
