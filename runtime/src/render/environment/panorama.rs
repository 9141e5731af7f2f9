//! An equirectangular image of the light from every direction.

use std::f32::consts::{PI, TAU};
use std::io::Cursor;
use std::path::Path;

use glam::{DVec3, Vec3, Vec4};
use image::{ImageReader, Rgb32FImage};

use crate::document::read_file;
use crate::render::lights::LUMINANCE_WEIGHTS;

/// Wider than this adds nothing to the largest sky that is made from it.
const MAX_WIDTH: u32 = 4096;

pub(super) struct Panorama(pub Rgb32FImage);

impl std::fmt::Debug for Panorama {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Panorama").field(&self.0.dimensions()).finish()
    }
}

impl Panorama {
    pub fn open(path: &Path) -> Result<Self, image::ImageError> {
        let bytes = read_file(path, crate::Limits::default().file_bytes)?;
        let mut image = ImageReader::new(Cursor::new(bytes)).with_guessed_format()?.decode()?;
        if !matches!(image.color(), image::ColorType::Rgb32F | image::ColorType::Rgba32F)
            || image.width().min(image.height()) == 0
        {
            return Err(std::io::Error::other("it is not an .hdr or .exr image").into());
        }
        let mut image = std::mem::take(&mut image).into_rgb32f();
        image.iter_mut().filter(|channel| !channel.is_finite() || **channel < 0.0).for_each(|channel| *channel = 0.0);
        while image.width().max(image.height()) > MAX_WIDTH {
            image = halve(&image);
        }
        Ok(Self(image))
    }

    pub fn from_fn([width, height]: [u32; 2], luminance: impl Fn(Vec3) -> Vec3) -> Self {
        Self(Rgb32FImage::from_fn(width, height, |x, y| {
            luminance(direction([x, y], [width, height])).to_array().into()
        }))
    }

    /// The mean luminance, and the coefficients that `diffuse_environment` in ambient.wgsl needs for
    /// a mean of 1 (Ramamoorthi and Hanrahan, 2001).
    pub fn measure(&self) -> (f64, [Vec4; 9]) {
        // Each polynomial's squared normalisation times 4π, times its band's share of a cosine lobe ÷ π.
        const WEIGHTS: [f64; 9] = [1.0, 2.0, 2.0, 2.0, 15.0 / 4.0, 15.0 / 4.0, 15.0 / 4.0, 5.0 / 16.0, 15.0 / 16.0];
        let mut sums = [DVec3::ZERO; 9];
        let mut total_area = 0.0;
        for (column, row, pixel) in self.0.enumerate_pixels() {
            let [x, y, z] = direction([column, row], self.0.dimensions().into()).as_dvec3().to_array();
            let area = x.hypot(z);
            let light = Vec3::from(pixel.0).as_dvec3() * area;
            let polynomials = [1.0, x, y, z, x * y, y * z, z * x, 3.0 * z * z - 1.0, x * x - y * y];
            sums.iter_mut().zip(polynomials).for_each(|(sum, polynomial)| *sum += light * polynomial);
            total_area += area;
        }
        let total = sums[0].dot(LUMINANCE_WEIGHTS.as_dvec3());
        let coefficient =
            |index: usize| (sums[index] * WEIGHTS[index] / total.max(f64::MIN_POSITIVE)).as_vec3().extend(0.0);
        (total / total_area, std::array::from_fn(coefficient))
    }
}

fn direction([x, y]: [u32; 2], [width, height]: [u32; 2]) -> Vec3 {
    let (around, down) = (((x as f32 + 0.5) / width as f32 - 0.5) * TAU, (y as f32 + 0.5) / height as f32 * PI);
    Vec3::new(down.sin() * around.cos(), down.cos(), down.sin() * around.sin())
}

/// The image crate's own resizing clamps floats to 1.
fn halve(image: &Rgb32FImage) -> Rgb32FImage {
    let at = |x: u32, y: u32| Vec3::from(image.get_pixel(x.min(image.width() - 1), y.min(image.height() - 1)).0) / 4.0;
    let mean = |x, y| at(x, y) + at(x + 1, y) + at(x, y + 1) + at(x + 1, y + 1);
    Rgb32FImage::from_fn(image.width().div_ceil(2), image.height().div_ceil(2), |x, y| {
        mean(x * 2, y * 2).to_array().into()
    })
}
