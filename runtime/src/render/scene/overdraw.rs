//! Whether to draw the depth of solid surfaces before shading any, so that each pixel is shaded once.
//!
//! It never changes the frame. It costs the triangles a second time, so it pays where they are few and overlap much.

use super::batches::Batch;
use super::objects::{ObjectId, Objects};
use crate::asset::Bounds;
use crate::render::camera::Camera;

/// The least that the objects' boxes must cover, in frames.
const MIN_OVERDRAW: f64 = 2.0;

/// About how many triangles can be set up in the time that shading one pixel takes.
const TRIANGLES_PER_PIXEL: f64 = 0.25;

/// A larger batch is judged by this many of its objects.
const SAMPLES: usize = 64;

pub(super) fn prepass_pays<'a>(
    visible: impl Iterator<Item = (&'a Batch, &'a [ObjectId])>,
    objects: &Objects,
    camera: &Camera,
) -> bool {
    let (mut overdraw, mut triangles) = (0.0, 0.0);
    for (batch, ids) in visible.filter(|(batch, _)| batch.traits.is_solid && !batch.traits.is_unlit) {
        let samples = ids.iter().step_by(ids.len().div_ceil(SAMPLES));
        let weight = ids.len() as f64 / samples.len() as f64;
        overdraw += weight * samples.map(|id| coverage(objects.bounds(*id), camera)).sum::<f64>();
        triangles += f64::from(batch.index_count() / 3) * ids.len() as f64;
    }
    let hidden_pixels = (overdraw - 1.0) * f64::from(camera.size[0]) * f64::from(camera.size[1]);
    overdraw >= MIN_OVERDRAW && triangles < TRIANGLES_PER_PIXEL * hidden_pixels
}

/// About the share of the frame that a box fills.
pub(super) fn coverage(bounds: &Bounds, camera: &Camera) -> f64 {
    let (size, offset) = (bounds.max - bounds.min, bounds.center() - camera.position);
    let toward = if camera.is_orthographic { camera.back } else { offset.normalize_or(camera.back) };
    let area = toward.abs().dot(glam::dvec3(size.y * size.z, size.z * size.x, size.x * size.y));
    (area / (4.0 * camera.extent_at(offset.length()).element_product())).min(1.0)
}
