//! Chooses the point and spot lights that get shadow maps: those that give the most of the light in view.

use glam::{DVec2, DVec3};

use crate::asset::Bounds;
use crate::render::camera::Camera;
use crate::render::lights::PlacedLight;

/// The picture is sampled on a grid of this many cells square.
const GRID: usize = 16;

/// The indices of at most `count` of the local lights. `receivers` are the boxes of the lit objects in view.
pub(super) fn strongest_lamps(
    lights: &[PlacedLight],
    receivers: impl Iterator<Item = Bounds>,
    camera: &Camera,
    count: usize,
) -> Vec<usize> {
    let mut lamps: Vec<_> = (0..lights.len()).filter(|index| lights[*index].is_local()).collect();
    if lamps.len() <= count {
        return lamps;
    }
    // Shares and not lux are summed, so that one hot spot does not outweigh the rest of the picture.
    let mut shares = vec![0.0; lights.len()];
    let mut illuminances = Vec::new();
    for point in points_in_view(receivers, camera) {
        illuminances.clear();
        illuminances.extend(lights.iter().map(|light| light.illuminance_at((point - camera.position).as_vec3())));
        let total: f64 = illuminances.iter().sum();
        if total > 0.0 && total.is_finite() {
            for (share, lux) in shares.iter_mut().zip(&illuminances) {
                *share += lux / total;
            }
        }
    }
    lamps.sort_by(|a, b| f64::total_cmp(&shares[*b], &shares[*a]));
    lamps.truncate(count);
    lamps
}

/// For each cell that shows something, about where that is, going by the boxes alone.
fn points_in_view(receivers: impl Iterator<Item = Bounds>, camera: &Camera) -> impl Iterator<Item = DVec3> {
    let rays: Vec<_> = (0..GRID * GRID).map(|cell| CellRay::new(cell, camera)).collect();
    let mut nearest: Vec<Option<(f64, DVec3)>> = vec![None; rays.len()];
    for bounds in receivers {
        let to_cell = |corner: DVec2| corner.to_array().map(|share| ((share * GRID as f64) as usize).min(GRID - 1));
        let [[left, top], [right, bottom]] = camera.cover_of_box(&bounds).map(to_cell);
        for cell in (top..=bottom).flat_map(|row| row * GRID + left..=row * GRID + right) {
            let ray = &rays[cell];
            // A box that slips between the rays still stands for a cell that has nothing else.
            let (depth, point) = match ray.depth_of(&bounds) {
                Some(depth) => (depth, ray.origin + ray.step * depth),
                None => (f64::INFINITY, bounds.center()),
            };
            if nearest[cell].is_none_or(|(known, _)| depth < known) {
                nearest[cell] = Some((depth, point));
            }
        }
    }
    nearest.into_iter().flatten().map(|(_, point)| point)
}

/// The ray through the centre of a cell, from the near plane.
struct CellRay {
    origin: DVec3,
    /// For each metre of depth.
    step: DVec3,
    /// From 0 to 1, spread evenly over the cells.
    stagger: f64,
}

impl CellRay {
    fn new(cell: usize, camera: &Camera) -> Self {
        const GOLDEN_RATIO: f64 = 1.618_034;
        let share = (DVec2::new((cell % GRID) as f64, (cell / GRID) as f64) + 0.5) / GRID as f64;
        let clip = (share - 0.5) * DVec2::new(2.0, -2.0);
        let offset_at = |depth: f64| camera.basis * (camera.extent_at(depth) * clip).extend(-depth);
        Self {
            origin: camera.position + offset_at(camera.near),
            step: offset_at(1.0) - offset_at(0.0),
            stagger: ((cell + 1) as f64 * GOLDEN_RATIO).fract(),
        }
    }

    /// Where the ray enters a box. From within one, its surface may be anywhere before the ray leaves.
    fn depth_of(&self, bounds: &Bounds) -> Option<f64> {
        let [low, high] = [bounds.min, bounds.max].map(|corner| (corner - self.origin) / self.step);
        let (entry, exit) = (low.min(high).max_element(), low.max(high).min_element());
        (entry.max(0.0) <= exit).then_some(if entry >= 0.0 { entry } else { exit * self.stagger })
    }
}
