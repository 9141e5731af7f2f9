//! The objects that one camera sees, and their draws. Both are kept for as long as they hold.

use std::collections::HashMap;

use fixedbitset::FixedBitSet;

use super::batches::BatchId;
use super::buckets::Buckets;
use super::bvh::Overlap;
use super::changes::Changes;
use super::draws::{DrawList, Mark, Run};
use super::lod::LodSelection;
use super::objects::{ObjectId, Objects};
use super::occlusion_culling::{InView, OcclusionCulling};
use super::overdraw;
use super::sorted_draws::SortedDraws;
use crate::asset::Bounds;
use crate::render::camera::{Camera, Frustum};
use crate::render::device::context::Context;
use crate::scene::Scene;

/// With more changed objects than this, it is cheaper to cull the hierarchy than to test each.
const MAX_PENDING: usize = 4096;

pub(in crate::render) struct VisibleSet {
    pub list: DrawList,
    /// Drawn first. The order within it matters only where surfaces coincide.
    pub opaque: Run,
    pub sorted: SortedDraws,
    pub wants_depth_prepass: bool,
    /// The objects in the frustum.
    pub count: usize,

    /// By object.
    members: FixedBitSet,
    scratch: FixedBitSet,
    by_batch: Buckets,
    /// In the order in which they are drawn.
    opaque_batches: Vec<BatchId>,
    occlusion: OcclusionCulling,
    opaque_end: Mark,
    /// These two are in the scene's order.
    sorted_members: Vec<ObjectId>,
    technique_members: Vec<ObjectId>,

    /// The objects that have changed since the last update.
    pending: Vec<ObjectId>,
    needs_culling: bool,
    needs_grouping: bool,
}

pub(in crate::render) fn overlap(frustum: &Frustum, bounds: &Bounds) -> Overlap {
    if !frustum.meets(bounds) {
        Overlap::Outside
    } else if frustum.contains(bounds) {
        Overlap::Inside
    } else {
        Overlap::Partial
    }
}

impl VisibleSet {
    pub fn new(context: &Context) -> Self {
        Self {
            list: DrawList::new(context),
            opaque: 0..0,
            sorted: SortedDraws::default(),
            wants_depth_prepass: false,
            count: 0,
            members: FixedBitSet::new(),
            scratch: FixedBitSet::new(),
            by_batch: Buckets::default(),
            opaque_batches: Vec::new(),
            occlusion: OcclusionCulling::default(),
            opaque_end: Mark::default(),
            sorted_members: Vec::new(),
            technique_members: Vec::new(),
            pending: Vec::new(),
            needs_culling: true,
            needs_grouping: true,
        }
    }

    /// Every draw that shades.
    pub fn everything(&self) -> Run {
        self.opaque.start..self.sorted.nearest.end
    }

    pub fn note_changes(&mut self, changes: &Changes) {
        self.needs_grouping |= changes.has_new_batches;
        if changes.has_new_batches {
            self.occlusion.invalidate();
        }
        self.needs_culling |= self.pending.len() + changes.objects.len() > MAX_PENDING;
        if !self.needs_culling {
            self.pending.extend(&changes.objects);
        }
    }

    /// Call it when the camera or its levels of detail have changed.
    pub fn invalidate(&mut self) {
        self.needs_culling = true;
    }

    pub fn update(
        &mut self,
        context: &Context,
        encoder: &mut wgpu::CommandEncoder,
        objects: &Objects,
        camera: &Camera,
        lods: &LodSelection,
    ) {
        self.members.grow(objects.id_limit());
        let was_culled = self.needs_culling;
        let has_moved_sorted = if was_culled {
            self.cull(objects, camera, lods);
            self.occlusion.invalidate();
            true
        } else {
            self.test_pending(objects, camera, lods)
        };
        if self.needs_grouping {
            self.group(objects);
        }
        let in_view = InView { objects, camera, members: &self.members, by_batch: &self.by_batch };
        let has_new_draws = self.occlusion.update(in_view, &self.pending, self.needs_grouping);
        if has_new_draws {
            self.list_opaque(objects);
        }
        if has_new_draws || was_culled {
            let drawn = self.occlusion.drawn(&self.by_batch);
            let opaque = drawn.keys.iter().map(|batch| (&objects.batches[*batch], drawn.get(*batch)));
            self.wants_depth_prepass = overdraw::prepass_pays(opaque, objects, camera);
        }
        if has_new_draws || has_moved_sorted && !self.sorted_members.is_empty() {
            self.list.truncate(self.opaque_end);
            self.sorted = SortedDraws::new(&self.sorted_members, objects, camera, &mut self.list);
            self.list.upload(context, encoder);
        }
        self.pending.clear();
        (self.needs_culling, self.needs_grouping) = (false, false);
    }

    /// Makes this frame's draws of the objects that their file's shaders draw.
    pub fn update_techniques(&mut self, context: &Context, scene: &Scene, objects: &Objects, camera: &Camera) {
        let draw = |&id: &ObjectId| {
            let (batch, matrix) = (objects.batch(id), objects.buffer.matrix(id));
            let draw = batch.technique.as_ref()?.draw(context, scene, camera, matrix, batch.key.usage.is_mirrored)?;
            Some((objects.get(id).batch, draw))
        };
        self.list.techniques = self.technique_members.iter().filter_map(draw).collect();
    }

    fn cull(&mut self, objects: &Objects, camera: &Camera, lods: &LodSelection) {
        let found = &mut self.scratch;
        found.grow(self.members.len());
        found.clear();
        objects.bvh.cull(
            |bounds| overlap(&camera.frustum, bounds),
            |ids, is_inside| {
                for &id in ids {
                    if lods.includes(objects.get(id).level) && (is_inside || camera.frustum.meets(objects.bounds(id))) {
                        found.insert(id as usize);
                    }
                }
            },
        );
        self.needs_grouping |= found.as_slice() != self.members.as_slice();
        std::mem::swap(found, &mut self.members);
    }

    /// Returns whether any that is drawn in order of depth has changed.
    fn test_pending(&mut self, objects: &Objects, camera: &Camera, lods: &LodSelection) -> bool {
        let mut has_moved_sorted = false;
        for &id in &self.pending {
            let bounds = objects.bounds(id);
            let is_seen = bounds.is_proper() && camera.frustum.meets(bounds) && lods.includes(objects.get(id).level);
            self.needs_grouping |= is_seen != self.members[id as usize];
            self.members.set(id as usize, is_seen);
            has_moved_sorted |= is_seen && objects.batch(id).traits.is_sorted();
        }
        has_moved_sorted
    }

    /// Sorts the members into batches. Batches of one pipeline come together, and otherwise in the scene's order.
    fn group(&mut self, objects: &Objects) {
        let buckets = &mut self.by_batch;
        buckets.reset(objects.batches.id_limit());
        for id in self.members.ones() {
            buckets.push(objects.get(id as ObjectId).batch, id as ObjectId);
        }
        buckets.sort_each_by_key(|id| objects.order(id));
        self.count = self.members.count_ones(..);

        let mut batches: Vec<_> = buckets.keys.iter().map(|id| (objects.order(buckets.get(*id)[0]), *id)).collect();
        batches.sort_unstable();
        let mut ranks = HashMap::new();
        batches.sort_by_cached_key(|(_, id)| {
            let next = ranks.len();
            *ranks.entry(objects.batches[*id].mesh_key).or_insert(next)
        });

        self.opaque_batches.clear();
        self.sorted_members.clear();
        self.technique_members.clear();
        for (_, id) in batches {
            let (batch, ids) = (&objects.batches[id], buckets.get(id));
            if batch.traits.is_sorted() {
                self.sorted_members.extend(ids);
            } else {
                self.opaque_batches.push(id);
            }
            if batch.technique.is_some() {
                self.technique_members.extend(ids);
            }
        }
        self.sorted_members.sort_by_key(|id| objects.order(*id));
    }

    /// Makes one draw of each opaque batch that is not wholly occluded.
    fn list_opaque(&mut self, objects: &Objects) {
        let drawn = self.occlusion.drawn(&self.by_batch);
        self.list.truncate(Mark::default());
        for &id in &self.opaque_batches {
            self.list.push(objects, id, objects.batches[id].traits.faces, drawn.get(id));
        }
        (self.opaque, self.opaque_end) = (self.list.since(Mark::default()), self.list.mark());
    }
}
