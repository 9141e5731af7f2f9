//! An equirectangular image of the light from every direction.

use std::f32::consts::{PI, TAU};
use std::path::Path;

use glam::{DVec3, Vec2, Vec3};
use image::{ColorType, DynamicImage, Rgb32FImage};
use rayon::prelude::*;

use crate::document::read_file;
use crate::render::images::{self, Fault};
use crate::render::srgb;

/// Wider than this adds nothing to the largest sky that is made from it.
const MAX_WIDTH: u32 = 4096;

pub(super) struct Panorama(pub Rgb32FImage);

impl std::fmt::Debug for Panorama {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Panorama").field(&self.0.dimensions()).finish()
    }
}

/// What an image's alpha means.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Alpha {
    Nothing,
    /// RGBD, which holds light above 1.
    Divisor,
}

impl Panorama {
    pub fn open(path: &Path) -> Result<Self, Fault> {
        let image = images::decode(&read_file(path, crate::Limits::default().file_bytes)?)?;
        if !is_float(&image) {
            return Err("it is not an .hdr or .exr image".into());
        }
        Ok(Self::from_image(image))
    }

    pub fn from_image(image: DynamicImage) -> Self {
        Self(light_of(image, Alpha::Nothing, MAX_WIDTH))
    }

    /// The faces are +X, −X, +Y, −Y, +Z and −Z, each as it is seen from inside.
    pub fn from_cube(faces: [DynamicImage; 6], alpha: Alpha) -> Self {
        let faces = faces.map(|face| light_of(face, alpha, MAX_WIDTH / 4));
        let side = faces.iter().map(|face| face.width()).fold(16, u32::max);
        Self::from_fn([side * 4, side * 2], |direction| {
            let axis = direction.abs().max_position();
            let Vec3 { x, y, z } = direction / direction[axis].abs();
            let across_and_down = [[z * x, -y], [-x, z * y], [-x * z, -y]][axis];
            bilinear(&faces[axis * 2 + usize::from(direction[axis] < 0.0)], Vec2::from(across_and_down) / 2.0 + 0.5)
        })
    }

    pub fn from_fn(size @ [width, height]: [u32; 2], luminance: impl Fn(Vec3) -> Vec3 + Sync) -> Self {
        let (mut image, around) = (Rgb32FImage::new(width, height), around(width));
        image.par_chunks_mut(width as usize * 3).enumerate().for_each(|(row, texels)| {
            for (texel, direction) in texels.as_chunks_mut().0.iter_mut().zip(directions(row, size, &around)) {
                *texel = luminance(direction).to_array().map(sound);
            }
        });
        Self(image)
    }

    /// The coefficients that `diffuse_environment` in ambient.wgsl needs (Ramamoorthi and Hanrahan, 2001).
    /// The first is the mean colour.
    pub fn harmonics(&self) -> [DVec3; 9] {
        // Each polynomial's squared normalisation times 4π, times its band's share of a cosine lobe ÷ π.
        const WEIGHTS: [f64; 9] = [1.0, 2.0, 2.0, 2.0, 15.0 / 4.0, 15.0 / 4.0, 15.0 / 4.0, 5.0 / 16.0, 15.0 / 16.0];
        let (size, around) = (self.0.dimensions().into(), around(self.0.width()));
        let sum_row = |(row, texels): (usize, &[f32])| {
            let (mut sums, mut area) = ([DVec3::ZERO; 9], 0.0);
            for (texel, direction) in texels.as_chunks().0.iter().zip(directions(row, size, &around)) {
                let DVec3 { x, y, z } = direction.as_dvec3();
                let width = (x * x + z * z).sqrt();
                let light = Vec3::from_array(*texel).as_dvec3() * width;
                let polynomials = [1.0, x, y, z, x * y, y * z, z * x, 3.0 * z * z - 1.0, x * x - y * y];
                sums.iter_mut().zip(polynomials).for_each(|(sum, polynomial)| *sum += light * polynomial);
                area += width;
            }
            (sums, area)
        };
        let rows: Vec<_> = self.0.par_chunks(around.len() * 3).enumerate().map(sum_row).collect();
        let area: f64 = rows.iter().map(|(_, area)| area).sum();
        std::array::from_fn(|index| rows.iter().map(|(sums, _)| sums[index]).sum::<DVec3>() * WEIGHTS[index] / area)
    }
}

/// Each column's x and z.
fn around(width: u32) -> Vec<Vec2> {
    (0..width).map(|column| Vec2::from_angle(((column as f32 + 0.5) / width as f32 - 0.5) * TAU)).collect()
}

fn directions(row: usize, [_, height]: [u32; 2], around: &[Vec2]) -> impl Iterator<Item = Vec3> {
    let (width, y) = ((row as f32 + 0.5) / height as f32 * PI).sin_cos();
    around.iter().map(move |column| Vec3::new(column.x * width, y, column.y * width))
}

fn is_float(image: &DynamicImage) -> bool {
    matches!(image.color(), ColorType::Rgb32F | ColorType::Rgba32F)
}

fn sound(channel: f32) -> f32 {
    if channel.is_finite() { channel.max(0.0) } else { 0.0 }
}

/// Floats are linear, and all else is sRGB.
fn light_of(image: DynamicImage, alpha: Alpha, max_side: u32) -> Rgb32FImage {
    let mut light = if is_float(&image) {
        image.into_rgb32f()
    } else {
        let fits = image.width().max(image.height()) <= max_side;
        let encoded = if fits { image } else { image.thumbnail(max_side, max_side) }.into_rgba8();
        let linear: [f32; 256] = std::array::from_fn(|value| srgb::linear(value as u8));
        Rgb32FImage::from_fn(encoded.width(), encoded.height(), |x, y| {
            let [r, g, b, divisor] = encoded.get_pixel(x, y).0;
            let scale = if alpha == Alpha::Divisor { 255.0 / f32::from(divisor.max(1)) } else { 1.0 };
            [r, g, b].map(|value| linear[usize::from(value)] * scale).into()
        })
    };
    light.iter_mut().for_each(|channel| *channel = sound(*channel));
    while light.width().max(light.height()) > max_side {
        light = halve(&light);
    }
    light
}

fn texel(image: &Rgb32FImage, x: u32, y: u32) -> Vec3 {
    image.get_pixel(x.min(image.width() - 1), y.min(image.height() - 1)).0.into()
}

fn bilinear(image: &Rgb32FImage, uv: Vec2) -> Vec3 {
    let place = (uv * Vec2::new(image.width() as f32, image.height() as f32) - 0.5).max(Vec2::ZERO);
    let (x, y) = (place.x as u32, place.y as u32);
    let row = |y| texel(image, x, y).lerp(texel(image, x + 1, y), place.x - x as f32);
    row(y).lerp(row(y + 1), place.y - y as f32)
}

/// The image crate's own resizing clamps floats to 1.
fn halve(image: &Rgb32FImage) -> Rgb32FImage {
    let at = |x: u32, y: u32| texel(image, x, y) / 4.0;
    let mean = |x, y| at(x, y) + at(x + 1, y) + at(x, y + 1) + at(x + 1, y + 1);
    Rgb32FImage::from_fn(image.width().div_ceil(2), image.height().div_ceil(2), |x, y| {
        mean(x * 2, y * 2).to_array().into()
    })
}
