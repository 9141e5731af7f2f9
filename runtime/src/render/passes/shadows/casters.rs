//! Which objects stand in a light's way.
//!
//! Most files were made in viewers that have no shadows, with lights inside their bulbs. The rules here let those out.

use glam::DVec3;

use super::caster_volume::CasterVolume;
use crate::asset::Bounds;
use crate::render::camera::Frustum;
use crate::render::lights::{LightSource, PlacedLight};
use crate::render::pipelines::Faces;
use crate::render::scene::batches::Batch;
use crate::render::scene::buckets::Buckets;
use crate::render::scene::bvh::Overlap;
use crate::render::scene::changes::Region;
use crate::render::scene::draws::{DrawList, Run};
use crate::render::scene::lod::LodSelection;
use crate::render::scene::objects::{ObjectId, Objects};
use crate::render::scene::visible_set::overlap;

/// All about a light that its shadow maps depend on. It is in the world's space.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Emitter {
    Sun { direction: DVec3 },
    Lamp(Lamp),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Lamp {
    pub position: DVec3,
    /// Infinite if it has none.
    pub range: f64,
    /// A spot's axis and the cosine of its cone, if one map can hold that.
    pub cone: Option<(DVec3, f64)>,
}

/// A spot whose cone is wider than this cosine gets a whole cube.
const WIDEST_CONE: f64 = 0.45;

impl Emitter {
    pub fn new(light: &PlacedLight, source: &LightSource) -> Self {
        let direction = light.direction.as_dvec3();
        if !light.is_local() {
            return Self::Sun { direction };
        }
        Self::Lamp(Lamp {
            position: source.position,
            range: light.range().unwrap_or(f64::INFINITY),
            cone: light.cone_cosine().filter(|cosine| *cosine > WIDEST_CONE).map(|cosine| (direction, cosine)),
        })
    }

    pub fn needs_cube(&self) -> bool {
        matches!(self, Self::Lamp(Lamp { cone: None, .. }))
    }

    #[inline]
    pub fn reaches(&self, bounds: &Bounds) -> bool {
        match self {
            Self::Sun { .. } => true,
            Self::Lamp(Lamp { position, range, .. }) => {
                position.clamp(bounds.min, bounds.max).distance_squared(*position) <= range * range
            }
        }
    }

    /// Whether a change there may change its shadows.
    #[inline]
    pub fn is_affected_by(&self, region: &Region) -> bool {
        self.reaches(&region.bounds) && region.casting.casts(|| self.seen_from(&region.bounds))
    }

    fn seen_from(&self, bounds: &Bounds) -> DVec3 {
        match self {
            Self::Sun { direction } => -*direction,
            Self::Lamp(lamp) => lamp.position - bounds.center(),
        }
    }

    fn is_within(&self, bounds: &Bounds) -> bool {
        matches!(self, Self::Lamp(lamp) if bounds.contains(&Bounds::cube(lamp.position, 0.0)))
    }

    /// Whether it reaches all of a box, and is outside it.
    fn lights_all_of(&self, bounds: &Bounds) -> bool {
        let Self::Lamp(Lamp { position, range, .. }) = self else { return true };
        let furthest = (bounds.min - *position).abs().max((bounds.max - *position).abs());
        furthest.length_squared() <= range * range && !self.is_within(bounds)
    }
}

/// The casters of one light, at one view's levels of detail.
#[derive(Clone, Copy)]
pub(super) struct Casters<'a> {
    pub objects: &'a Objects,
    pub lods: &'a LodSelection,
    pub emitter: &'a Emitter,
}

impl Casters<'_> {
    /// Whether an object casts, if the light reaches it from outside.
    #[inline]
    fn may_cast(&self, id: ObjectId) -> bool {
        let object = self.objects.get(id);
        object.casting.casts(|| self.emitter.seen_from(self.objects.bounds(id))) && self.lods.includes(object.level)
    }

    fn casts(&self, id: ObjectId) -> bool {
        let bounds = self.objects.bounds(id);
        let is_bulb = || self.emitter.is_within(bounds) && self.objects.batch(id).traits.glows;
        self.may_cast(id) && self.emitter.reaches(bounds) && !is_bulb()
    }

    /// The union of what `project` makes of their boxes. It must make no less of a box than of one within it.
    pub fn union(&self, project: impl Fn(&Bounds) -> Option<Bounds>) -> Bounds {
        self.objects.bvh.union(
            |bounds| self.emitter.reaches(bounds).then(|| project(bounds))?,
            |id| self.casts(id).then(|| project(self.objects.bounds(id)))?,
        )
    }

    /// Adds the draws of those in a frustum to a list, or of those that are also in a volume. `buckets` is scratch.
    pub fn list(
        &self,
        frustum: &Frustum,
        volume: Option<&CasterVolume>,
        buckets: &mut Buckets,
        list: &mut DrawList,
    ) -> Run {
        let Self { objects, emitter, .. } = *self;
        // A key is twice a batch, and one more for the objects that have the light within them.
        buckets.reset(2 * objects.batches.id_limit());
        let is_in_volume = |bounds: &Bounds| volume.is_none_or(|volume| volume.meets(bounds));
        let classify = |bounds: &Bounds| match overlap(frustum, bounds) {
            _ if !emitter.reaches(bounds) || !is_in_volume(bounds) => Overlap::Outside,
            Overlap::Inside if volume.is_some_and(|volume| !volume.contains(bounds)) => Overlap::Partial,
            Overlap::Inside if !emitter.lights_all_of(bounds) => Overlap::Partial,
            overlap => overlap,
        };
        objects.bvh.cull(classify, |ids, is_inside| {
            for &id in ids {
                if is_inside {
                    if self.may_cast(id) {
                        buckets.push(2 * objects.get(id).batch, id);
                    }
                } else if frustum.meets(objects.bounds(id)) && is_in_volume(objects.bounds(id)) && self.casts(id) {
                    buckets.push(2 * objects.get(id).batch + u32::from(emitter.is_within(objects.bounds(id))), id);
                }
            }
        });

        // By pipeline, and then so that solid batches which differ only in their material can share a draw.
        buckets.keys.sort_by_cached_key(|key| {
            let batch = &objects.batches[key / 2];
            let pipeline = (!batch.traits.is_solid).then_some(batch.mesh_key);
            (pipeline, batch.key.usage.is_mirrored, key % 2, batch.key.geometry)
        });
        let start = list.mark();
        for &key in &buckets.keys {
            list.push(objects, key / 2, casting_faces(&objects.batches[key / 2], key % 2 == 1), buckets.get(key));
        }
        list.since(start)
    }
}

fn casting_faces(batch @ Batch { traits, .. }: &Batch, holds_light: bool) -> Faces {
    if holds_light || traits.is_unlit {
        traits.faces
    } else if batch.closed_shape().is_some() {
        Faces::Front
    } else {
        // A wall with one side still stops light from the other.
        Faces::Both
    }
}
