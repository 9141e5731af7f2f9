//! Which lights may reach each cell of the view.
//!
//! There is a mask of lights for each column, each row and each slice of depth, and a cell's lights are those
//! in all three of its own. That is 160 masks for 131,072 cells, so building them costs next to nothing.

use glam::{DVec3, Vec2};

use super::PlacedLight;
use crate::render::camera::Camera;

/// `CELLS` in lights.wgsl: columns, rows and slices.
const CELLS: [usize; 3] = [64, 64, 32];

/// The slices span no more than this ratio of depths. The first takes all that is nearer.
const DEPTH_RATIO: f64 = 256.0;

#[derive(Default)]
pub(in crate::render) struct Clusters {
    pub masks: Vec<u32>,
    /// From log2 of a depth to its slice: a factor and a term.
    pub to_slice: Vec2,
}

/// The shaders read a mask four words at a time.
const fn words_for(lights: usize) -> usize {
    lights.div_ceil(128) * 4
}

impl Clusters {
    /// The size of the masks of this many lights.
    pub const fn bytes_for(lights: usize) -> usize {
        (CELLS[0] + CELLS[1] + CELLS[2]) * words_for(lights) * size_of::<u32>()
    }

    pub fn new(lights: &[PlacedLight], camera: &Camera) -> Self {
        let depths = |light: &PlacedLight| {
            let (middle, range) = (-light.position.as_dvec3().dot(camera.back), light.range()?);
            Some([middle - range, middle + range].map(|depth| depth.max(1e-20).log2()))
        };
        let [near, far] =
            lights.iter().filter_map(depths).reduce(|[a, b], [c, d]| [a.min(c), b.max(d)]).unwrap_or_default();
        let near = near.max(far - DEPTH_RATIO.log2());
        let factor = CELLS[2] as f64 / (far - near).max(0.01);

        let words = words_for(lights.len());
        let mut masks = vec![0; CELLS.iter().sum::<usize>() * words];
        for (index, light) in lights.iter().enumerate() {
            let shares = light.range().zip(depths(light)).map_or([[0.0, 1.0]; 3], |(range, depths)| {
                let [low, high] = camera.cover(light.position.as_dvec3(), DVec3::splat(range));
                [[low.x, high.x], [low.y, high.y], depths.map(|depth| (depth - near) * factor / CELLS[2] as f64)]
            });
            let mut first_mask = 0;
            for (cells, shares) in CELLS.into_iter().zip(shares) {
                let [first, last] = shares.map(|share| ((share * cells as f64) as usize).min(cells - 1));
                (first..=last).for_each(|cell| masks[(first_mask + cell) * words + index / 32] |= 1 << (index % 32));
                first_mask += cells;
            }
        }
        Self { masks, to_slice: Vec2::new(factor as f32, (-near * factor) as f32) }
    }
}
