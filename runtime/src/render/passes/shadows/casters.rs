//! Which objects stand in a light's way.
//!
//! Most files were made in viewers that have no shadows, with lights inside their bulbs and under painted
//! skies. The rules here let those lights out.

use glam::DVec3;

use crate::asset::{Bounds, Topology};
use crate::render::lights::PlacedLight;
use crate::render::pipelines::Faces;
use crate::render::scene::objects::Objects;

/// Things may dip into a floor by this share of its radius, and it is still the floor.
const FLOOR_TOLERANCE: f64 = 1e-3;

pub(super) struct Casters<'a> {
    objects: &'a Objects,
    /// The objects that may cast, with those that can share a draw call together.
    order: Vec<usize>,
    /// Around all that is lit.
    lit: Bounds,
}

impl<'a> Casters<'a> {
    pub fn new(objects: &'a Objects) -> Self {
        let lit = objects.iter().filter(|(_, batch)| !batch.is_unlit).map(|(object, _)| object.bounds);
        let lit = lit.fold(Bounds::EMPTY, Bounds::union);
        let may_cast = |index: &usize| {
            let (object, batch) = objects.get(*index);
            let is_painted_sky = batch.is_unlit && object.bounds.contains(&lit);
            batch.topology == Topology::Triangles && !is_painted_sky
        };
        let mut order: Vec<_> = (0..objects.len()).filter(may_cast).collect();
        order.sort_by_key(|index| objects.draw_order(*index));
        Self { objects, order, lit }
    }

    /// Each object that casts for a light, with the faces that do. `origin` is the camera's position.
    pub fn of(&self, light: &PlacedLight, origin: DVec3) -> Vec<(usize, Faces)> {
        let (position, range) = (origin + light.position.as_dvec3(), light.range());
        let toward_light = |from: DVec3| if light.is_local() { position - from } else { -light.direction.as_dvec3() };
        let casting = |&index: &usize| {
            let (object, batch) = self.objects.get(index);
            let distance = light.is_local().then(|| object.bounds.distance(position));
            let holds_light = distance == Some(0.0);
            if holds_light && batch.glows
                || distance.zip(range).is_some_and(|(distance, range)| distance > range)
                || self.is_floor(&object.bounds, toward_light(object.bounds.center()))
            {
                return None;
            }
            // A wall with one side still stops light from the other.
            Some((index, if holds_light || batch.is_unlit { batch.faces } else { Faces::Both }))
        };
        self.order.iter().filter_map(casting).collect()
    }

    /// Whether something is flat and has nothing behind it. It is often huge, and would waste the maps.
    fn is_floor(&self, bounds: &Bounds, toward_light: DVec3) -> bool {
        bounds.flat_axis().is_some_and(|axis| {
            let behind = if toward_light[axis] > 0.0 { bounds.min - self.lit.min } else { self.lit.max - bounds.max };
            behind[axis] <= FLOOR_TOLERANCE * bounds.radius()
        })
    }
}
