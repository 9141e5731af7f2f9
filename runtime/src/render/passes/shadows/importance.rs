//! Which point and spot lights get shadow maps, and how large: by the share of the light in view that each gives.

use std::collections::BTreeMap;

use glam::{DVec2, DVec3};

use super::atlas::MAX_HALVINGS;
use super::casters::Emitter;
use super::receivers::Receivers;
use crate::asset::Bounds;
use crate::render::camera::Camera;
use crate::render::lights::{LightId, LightSource, PlacedLight};

const SHADOWED_LAMPS: usize = 32;

/// The lamps' maps take no more than this many pages of the atlas. The first few lamps never shrink to fit that.
const PAGE_BUDGET: f64 = 5.0;
const FIRST_LAMPS: usize = 8;

/// With no more lamps than this, each gets the largest maps.
const FEW_LAMPS: usize = 2;

/// A lamp's maps are halved for each of these that its share of the light is below.
const SHARE_STEPS: [f64; 2] = [1.0 / 32.0, 1.0 / 256.0];

/// The frame is sampled on a grid of this many cells square.
const GRID: usize = 16;

/// For each lamp that is to cast, how many times a page is halved to make one of its maps.
pub(super) fn map_sizes(
    lights: &[PlacedLight],
    sources: &[LightSource],
    receivers: &Receivers,
) -> BTreeMap<LightId, u32> {
    let mut lamps: Vec<_> = (0..lights.len()).filter(|index| lights[*index].is_local()).collect();
    let shares = if lamps.len() <= FEW_LAMPS { vec![1.0; lights.len()] } else { shares_of_light(lights, receivers) };
    lamps.sort_by(|a, b| shares[*b].total_cmp(&shares[*a]));
    lamps.truncate(SHADOWED_LAMPS);

    let needs_cube = |lamp: usize| Emitter::new(&lights[lamp], &sources[lamp]).needs_cube();
    let has_many_cubes = lamps.iter().filter(|lamp| needs_cube(**lamp)).count() > FEW_LAMPS;
    let wanted = |&lamp: &usize| {
        let largest = if has_many_cubes && needs_cube(lamp) { 2 } else { 1 };
        largest + SHARE_STEPS.iter().filter(|step| shares[lamp] < **step).count() as u32
    };
    let mut halvings: Vec<u32> = lamps.iter().map(wanted).collect();

    let pages =
        |rank: usize, halvings: u32| if needs_cube(lamps[rank]) { 6.0 } else { 1.0 } / 4f64.powi(halvings as i32);
    let mut total: f64 = halvings.iter().enumerate().map(|(rank, halvings)| pages(rank, *halvings)).sum();
    for rank in (0..MAX_HALVINGS).flat_map(|_| (FIRST_LAMPS..lamps.len()).rev()) {
        if total > PAGE_BUDGET && halvings[rank] < MAX_HALVINGS {
            total -= 0.75 * pages(rank, halvings[rank]);
            halvings[rank] += 1;
        }
    }
    lamps.iter().map(|lamp| sources[*lamp].id).zip(halvings).collect()
}

/// By light, its mean share of the illuminance on what is in view.
fn shares_of_light(lights: &[PlacedLight], receivers: &Receivers) -> Vec<f64> {
    let camera = receivers.camera;
    let mut points: Vec<_> = (0..GRID * GRID).filter_map(|cell| CellRay::new(cell, camera).cast(receivers)).collect();
    if points.is_empty() {
        // All that there is has slipped between the rays.
        points.push(receivers.bounds.center());
    }
    // Shares and not lux are summed, so that one hot spot does not outweigh the rest of the frame.
    let (mut shares, mut illuminances) = (vec![0.0; lights.len()], Vec::new());
    for point in &points {
        illuminances.clear();
        illuminances.extend(lights.iter().map(|light| light.illuminance_at((point - camera.position).as_vec3())));
        let total: f64 = illuminances.iter().sum();
        if total > 0.0 && total.is_finite() {
            for (share, lux) in shares.iter_mut().zip(&illuminances) {
                *share += lux / total / points.len() as f64;
            }
        }
    }
    shares
}

/// The ray through the centre of a cell, from the near plane.
struct CellRay {
    origin: DVec3,
    /// For each metre of depth.
    step: DVec3,
    inverse_step: DVec3,
    /// From 0 to 1, spread evenly over the cells.
    stagger: f64,
}

impl CellRay {
    fn new(cell: usize, camera: &Camera) -> Self {
        const GOLDEN_RATIO: f64 = 1.618_034;
        let share = (DVec2::new((cell % GRID) as f64, (cell / GRID) as f64) + 0.5) / GRID as f64;
        let clip = (share - 0.5) * DVec2::new(2.0, -2.0);
        let offset_at = |depth: f64| camera.basis * (camera.extent_at(depth) * clip).extend(-depth);
        let step = offset_at(1.0) - offset_at(0.0);
        Self {
            origin: camera.position + offset_at(camera.near),
            step,
            inverse_step: step.recip(),
            stagger: ((cell + 1) as f64 * GOLDEN_RATIO).fract(),
        }
    }

    /// The depths at which it enters a box and leaves it. The first is negative if it starts within.
    fn span(&self, bounds: &Bounds) -> Option<[f64; 2]> {
        let [low, high] = [bounds.min, bounds.max].map(|corner| (corner - self.origin) * self.inverse_step);
        let (entry, exit) = (low.min(high).max_element(), low.max(high).min_element());
        (entry.max(0.0) <= exit).then_some([entry, exit])
    }

    /// About where it meets the first receiver, going by the boxes alone.
    fn cast(&self, receivers: &Receivers) -> Option<DVec3> {
        let of_object = |id| {
            let [entry, exit] = self.span(receivers.objects.bounds(id))?;
            // From within a box, its surface may be anywhere before the ray leaves.
            receivers.get(id).map(|_| if entry >= 0.0 { entry } else { exit * self.stagger })
        };
        let depth = receivers.objects.bvh.least(|bounds| Some(self.span(bounds)?[0].max(0.0)), of_object)?;
        Some(self.origin + self.step * depth)
    }
}
