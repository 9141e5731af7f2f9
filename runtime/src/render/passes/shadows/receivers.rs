//! What is in view and can be shadowed.

use glam::DVec3;

use crate::asset::Bounds;
use crate::render::camera::Camera;
use crate::render::scene::lod::LodSelection;
use crate::render::scene::objects::{ObjectId, Objects};

/// Depths are rounded outward to this many steps in each doubling, so that small moves change no cascade.
const STEPS_PER_OCTAVE: f64 = 8.0;

pub(super) struct Receivers<'a> {
    pub objects: &'a Objects,
    lods: &'a LodSelection,
    pub camera: &'a Camera,
    pub bounds: Bounds,
}

impl<'a> Receivers<'a> {
    /// `None` if there are none.
    pub fn new(objects: &'a Objects, lods: &'a LodSelection, camera: &'a Camera) -> Option<Self> {
        let mut all = Self { objects, lods, camera, bounds: Bounds::EMPTY };
        all.bounds =
            objects.bvh.union(|bounds| camera.frustum.meets(bounds).then_some(*bounds), |id| all.get(id).copied());
        all.bounds.is_proper().then_some(all)
    }

    /// An object's box, if it is one.
    pub fn get(&self, id: ObjectId) -> Option<&Bounds> {
        let (object, bounds) = (self.objects.get(id), self.objects.bounds(id));
        let is_lit = !self.objects.batches[object.batch].traits.is_unlit;
        (is_lit && self.lods.includes(object.level) && self.camera.frustum.meets(bounds)).then_some(bounds)
    }

    /// The least and the greatest depth that they have. `None` if they are all behind the camera.
    pub fn depths(&self) -> Option<[f64; 2]> {
        let camera = self.camera;
        // The range of a box's depths, in every lane of another.
        let range = |bounds: &Bounds, distance_from_within: f64| {
            let [front, back] = camera.depths(bounds);
            let distance = Some(bounds.distance(camera.position)).filter(|distance| *distance > 0.0);
            Bounds { min: DVec3::splat(front.max(distance.unwrap_or(distance_from_within))), max: DVec3::splat(back) }
        };
        let all = self.objects.bvh.union(
            |bounds| camera.frustum.meets(bounds).then(|| range(bounds, 0.0)),
            // From within a box there is no telling how near its surface is, so that goes by its size.
            |id| self.get(id).map(|bounds| range(bounds, bounds.radius() / 100.0)),
        );
        let rounded =
            |depth: f64, round: fn(f64) -> f64| (round(depth.log2() * STEPS_PER_OCTAVE) / STEPS_PER_OCTAVE).exp2();
        let far = rounded(Some(all.max.x).filter(|far| *far > 0.0)?, f64::ceil).min(camera.far);
        (far > 0.0).then(|| [rounded(all.min.x, f64::floor).max(camera.near).max(far * 1e-6).min(far), far])
    }
}
