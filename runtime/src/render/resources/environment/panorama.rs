//! An equirectangular image of the light from every direction.

use std::f32::consts::{PI, TAU};
use std::path::Path;

use glam::{Vec2, Vec3};
use image::{ColorType, DynamicImage, Rgb32FImage};

use crate::document::read_file;
use crate::render::jobs::fill_rows;
use crate::render::lights::LUMINANCE_WEIGHTS;
use crate::render::resources::images::{self, Fault};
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
    pub async fn from_cube(faces: [DynamicImage; 6], alpha: Alpha) -> Self {
        let faces = faces.map(|face| light_of(face, alpha, MAX_WIDTH / 4));
        let side = faces.iter().map(|face| face.width()).fold(16, u32::max);
        Self::from_fn([side * 4, side * 2], |direction| {
            let axis = direction.abs().max_position();
            let Vec3 { x, y, z } = direction / direction[axis].abs();
            let across_and_down = [[z * x, -y], [-x, z * y], [-x * z, -y]][axis];
            bilinear(&faces[axis * 2 + usize::from(direction[axis] < 0.0)], Vec2::from(across_and_down) / 2.0 + 0.5)
        })
        .await
    }

    pub async fn from_fn([width, height]: [u32; 2], luminance: impl Fn(Vec3) -> Vec3 + Send + Sync) -> Self {
        let mut image = Rgb32FImage::new(width, height);
        let around: Vec<_> =
            (0..width).map(|column| Vec2::from_angle(((column as f32 + 0.5) / width as f32 - 0.5) * TAU)).collect();
        fill_rows(&mut image, width as usize * 3, width as usize * 80, |row, texels| {
            let (breadth, y) = ((row as f32 + 0.5) / height as f32 * PI).sin_cos();
            for (texel, column) in texels.as_chunks_mut().0.iter_mut().zip(&around) {
                *texel = luminance(Vec3::new(column.x * breadth, y, column.y * breadth)).to_array().map(sound);
            }
        })
        .await;
        Self(image)
    }

    /// The mean over all directions, in cd/m².
    pub fn mean_luminance(&self) -> f64 {
        let (width, height) = (f64::from(self.0.width()), f64::from(self.0.height()));
        let (mut light, mut area) = (0.0, 0.0);
        for (row, texels) in (0..).zip(self.0.rows()) {
            let breadth = ((f64::from(row) + 0.5) / height * std::f64::consts::PI).sin();
            light += breadth * texels.map(|texel| f64::from(Vec3::from(texel.0).dot(LUMINANCE_WEIGHTS))).sum::<f64>();
            area += breadth * width;
        }
        light / area
    }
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
