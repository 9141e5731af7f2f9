//! The diffuse light of a panorama: its integral against the cosine, for any normal.

use std::f32::consts::{PI, TAU};
use std::ops::Range;

use glam::{Vec2, Vec3, Vec4};
use half::f16;

use super::panorama::Panorama;
use crate::render::device::attachments::COLOR_FORMAT;
use crate::render::device::context::{Context, texture_descriptor};
use crate::render::jobs::{Uploads, fill_rows};
use crate::render::lights::LUMINANCE_WEIGHTS;

/// The panorama is summed into cells of 7.5°. Only those that a surface's horizon crosses are inexact.
const COLUMNS: u32 = 48;
const ROWS: u32 = 24;

/// The side of the octahedral map. It is odd, so that a texel lies on each axis. Interpolation between texels is off
/// by at most 1.6% of a sun's light, at its terminator.
const SIDE: u32 = 91;

/// The ranks whose mean is exposed as white, as `BAND` in exposure.wgsl.
const METERED_RANKS: Range<f32> = 0.7..0.97;

/// The sum of a cell's directions, each times the light that comes from it. Its dot product with a normal is the
/// irradiance from the cell, so a sun keeps its exact direction wherever in the cell it lies.
///
/// The lanes are red, green, blue, and an even luminance of 1 that normalises the sum over all cells.
#[derive(Clone, Copy, Default)]
struct LightVector {
    x: Vec4,
    y: Vec4,
    z: Vec4,
}

/// Irradiance ÷ π, which is the luminance of a white diffuse surface, at each texel of an octahedral map.
pub(super) struct Irradiance {
    texels: Vec<Vec3>,
}

impl Irradiance {
    /// The result is in multiples of `unit` cd/m².
    pub async fn new(panorama: &Panorama, unit: f64) -> Self {
        let mut cells = vec![LightVector::default(); (ROWS * COLUMNS) as usize];
        let row_cost = panorama.0.len() * 2 / ROWS as usize;
        fill_rows(&mut cells, COLUMNS as usize, row_cost, |row, cells| sum_row(panorama, row as u32, unit, cells))
            .await;
        let texel = |index: u32| {
            let normal = octahedron_point(index).normalize();
            let mut sum = Vec4::ZERO;
            for cell in &cells {
                sum += (cell.x * normal.x + cell.y * normal.y + cell.z * normal.z).max(Vec4::ZERO);
            }
            sum.truncate() / sum.w
        };
        let mut texels = vec![Vec3::ZERO; (SIDE * SIDE) as usize];
        fill_rows(&mut texels, 1, cells.len() * 3 / 2, |index, it| it[0] = texel(index as u32)).await;
        Self { texels }
    }

    /// What the light meter reads on a sphere: the luminance of a white diffuse surface on its lit side.
    pub fn lit_side(&self) -> f64 {
        let reading = |(index, texel): (u32, &Vec3)| {
            // A texel on an edge is repeated further along it.
            let edges = [index % SIDE, index / SIDE].into_iter().filter(|at| [0, SIDE - 1].contains(at)).count();
            let solid_angle = octahedron_point(index).length().powi(-3) / (1 << edges) as f32;
            (texel.dot(LUMINANCE_WEIGHTS), solid_angle)
        };
        let mut readings: Vec<_> = (0..).zip(&self.texels).map(reading).collect();
        readings.sort_by(|a, b| a.0.total_cmp(&b.0));
        let whole: f32 = readings.iter().map(|(_, solid_angle)| solid_angle).sum();

        let (mut rank, mut light, mut area) = (0.0, 0.0, 0.0);
        for (luminance, solid_angle) in readings {
            rank += solid_angle / whole;
            if METERED_RANKS.contains(&rank) {
                light += f64::from(luminance) * f64::from(solid_angle);
                area += f64::from(solid_angle);
            }
        }
        light / area
    }

    /// `irradiance` in frame.wgsl.
    pub fn texture(&self, context: &Context, uploads: &mut Uploads) -> wgpu::TextureView {
        let map = context.texture(&texture_descriptor("irradiance", [SIDE; 2], COLOR_FORMAT));
        let texels: Vec<_> = self.texels.iter().map(|texel| texel.extend(1.0).to_array().map(f16::from_f32)).collect();
        uploads.texels(context, map.texture(), 0, bytemuck::cast_slice(&texels));
        map
    }
}

fn sum_row(panorama: &Panorama, row: u32, unit: f64, cells: &mut [LightVector]) {
    // A small panorama's texels are subdivided, so that every cell gets some.
    let parts = [COLUMNS.div_ceil(panorama.0.width()), ROWS.div_ceil(panorama.0.height())];
    let (width, height) = (panorama.0.width() * parts[0], panorama.0.height() * parts[1]);
    let azimuths: Vec<_> =
        (0..width).map(|x| Vec2::from_angle(((x as f32 + 0.5) / width as f32 - 0.5) * TAU)).collect();
    let unit = (unit as f32).max(f32::MIN_POSITIVE);

    for y in row * height / ROWS..(row + 1) * height / ROWS {
        // A texel's solid angle is proportional to the sine.
        let (sine, cosine) = ((y as f32 + 0.5) / height as f32 * PI).sin_cos();
        for (x, azimuth) in (0..).zip(&azimuths) {
            let luminance = Vec3::from(panorama.0.get_pixel(x / parts[0], y / parts[1]).0) / unit;
            let light = luminance.extend(1.0) * sine;
            let cell = &mut cells[(x * COLUMNS / width) as usize];
            cell.x += light * (azimuth.x * sine);
            cell.y += light * cosine;
            cell.z += light * (azimuth.y * sine);
        }
    }
}

/// The centre of a texel, on the unit octahedron. +Y is in the middle of the map, and −Y in its corners.
fn octahedron_point(index: u32) -> Vec3 {
    let flat = Vec2::new((index % SIDE) as f32, (index / SIDE) as f32) / (SIDE - 1) as f32 * 2.0 - 1.0;
    let y = 1.0 - flat.abs().element_sum();
    let across = if y < 0.0 { (1.0 - Vec2::new(flat.y, flat.x).abs()).copysign(flat) } else { flat };
    Vec3::new(across.x, y, across.y)
}
