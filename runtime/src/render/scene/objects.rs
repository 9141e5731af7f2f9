//! Every copy of every primitive in the scene, with a hierarchy over those that are shown.

use std::collections::BTreeSet;

use fixedbitset::FixedBitSet;
use glam::DAffine3;

use super::batches::{Batch, BatchId, Batches};
use super::bvh::Bvh;
use super::casting::Casting;
use super::changes::Changes;
use super::deformations::PoseId;
use super::lod::LevelId;
use super::object_buffer::ObjectBuffer;
pub(in crate::render) use super::object_buffer::ObjectId;
use crate::asset::Bounds;
use crate::render::device::context::Context;

/// What culling reads of each object. It is small, so that many fit in the cache.
#[derive(Clone, Copy)]
pub(in crate::render) struct Object {
    pub batch: BatchId,
    pub casting: Casting,
    /// The level of detail that it belongs to.
    pub level: Option<LevelId>,
}

/// An object's place in the scene's own order: its instance's slot, its node's depth-first position, and its number
/// within the node. Draws go by this and never by id, so that a frame does not depend on what came before it.
pub(in crate::render) type Order = [u32; 3];

pub(in crate::render) struct Objects {
    /// These four are by id.
    objects: Vec<Object>,
    /// In the world's space. One that is hidden or removed has [`Bounds::EMPTY`], and is not in the hierarchy.
    bounds: Vec<Bounds>,
    orders: Vec<Order>,
    poses: Vec<Option<PoseId>>,
    free: Vec<ObjectId>,
    pub buffer: ObjectBuffer,
    pub batches: Batches,
    pub bvh: Bvh,
    /// Since the last update began.
    pub changes: Changes,
    /// The first node that the device had no room for, until it is reported.
    pub(super) left_out: Option<usize>,
    /// Around all that is lit.
    lit: Bounds,
    /// Those whose casting follows `lit`.
    depends_on_lit: FixedBitSet,
    /// Those whose shadow may differ in every frame.
    animated_casters: BTreeSet<ObjectId>,
}

impl Objects {
    pub(super) fn new(context: &Context) -> Self {
        Self {
            objects: Vec::new(),
            bounds: Vec::new(),
            orders: Vec::new(),
            poses: Vec::new(),
            free: Vec::new(),
            buffer: ObjectBuffer::new(context),
            batches: Batches::default(),
            bvh: Bvh::default(),
            changes: Changes::default(),
            left_out: None,
            lit: Bounds::EMPTY,
            depends_on_lit: FixedBitSet::new(),
            animated_casters: BTreeSet::new(),
        }
    }

    /// More than any id.
    pub fn id_limit(&self) -> usize {
        self.objects.len()
    }

    #[inline]
    pub fn get(&self, id: ObjectId) -> Object {
        self.objects[id as usize]
    }

    #[inline]
    pub fn batch(&self, id: ObjectId) -> &Batch {
        &self.batches[self.get(id).batch]
    }

    #[inline]
    pub fn bounds(&self, id: ObjectId) -> &Bounds {
        &self.bounds[id as usize]
    }

    #[inline]
    pub fn order(&self, id: ObjectId) -> Order {
        self.orders[id as usize]
    }

    pub fn pose(&self, id: ObjectId) -> Option<PoseId> {
        self.poses[id as usize]
    }

    /// Whether the device has room for no more.
    pub(super) fn is_full(&self) -> bool {
        self.free.is_empty() && self.objects.len() >= self.buffer.limit
    }

    /// Adds a hidden object to a batch that has counted it. `deformed` is its pose, and its first vertex in its pool.
    pub(super) fn insert(
        &mut self,
        batch: BatchId,
        level: Option<LevelId>,
        order: Order,
        deformed: Option<(PoseId, u32)>,
    ) -> ObjectId {
        let object = Object { batch, casting: Casting::Never, level };
        let id = self.free.pop().unwrap_or(self.objects.len() as ObjectId);
        let index = id as usize;
        if index == self.objects.len() {
            self.objects.push(object);
            self.bounds.push(Bounds::EMPTY);
            self.orders.push(order);
            self.poses.push(None);
            self.depends_on_lit.grow((index + 1).next_power_of_two());
        }
        (self.objects[index], self.orders[index], self.poses[index]) = (object, order, deformed.map(|(pose, _)| pose));
        self.buffer.reset(id, deformed.map_or(0, |(_, first_vertex)| first_vertex));
        self.note_new_batch(id);
        id
    }

    pub(super) fn remove(&mut self, id: ObjectId) {
        self.hide(id);
        self.batches.leave(self.get(id).batch);
        self.animated_casters.remove(&id);
        self.free.push(id);
        self.changes.has_new_batches = true;
    }

    /// Moves an object to a batch that has counted it.
    pub(super) fn set_batch(&mut self, id: ObjectId, batch: BatchId) {
        let before = self.get(id).batch;
        if batch != before {
            let [old, new] = [before, batch].map(|batch| &self.batches[batch].traits);
            if !(old.is_solid && new.is_solid)
                || (old.glows, old.is_unlit, old.faces) != (new.glows, new.is_unlit, new.faces)
            {
                self.touch(id);
            }
            self.objects[id as usize].batch = batch;
            self.note_new_batch(id);
        }
        self.batches.leave(before);
    }

    fn note_new_batch(&mut self, id: ObjectId) {
        self.changes.has_new_batches = true;
        if self.batch(id).key.material.has_animated_coverage {
            self.animated_casters.insert(id);
        } else {
            self.animated_casters.remove(&id);
        }
    }

    /// Shows an object. One whose bounds are not finite is hidden.
    #[inline]
    pub(super) fn place(&mut self, id: ObjectId, matrix: &DAffine3, bounds: Bounds) {
        if !bounds.is_proper() {
            return self.hide(id);
        }
        let has_moved = self.buffer.set_matrix(id, matrix);
        if has_moved || bounds != *self.bounds(id) {
            self.touch(id);
            self.bounds[id as usize] = bounds;
            self.bvh.update(id);
        }
    }

    pub(super) fn hide(&mut self, id: ObjectId) {
        if self.bounds(id).is_proper() {
            self.touch(id);
            self.bounds[id as usize] = Bounds::EMPTY;
            self.bvh.remove(id);
            self.depends_on_lit.remove(id as usize);
        }
    }

    /// Notes that an object's shape or coverage is changing. Its casting is found again when the update ends.
    #[inline]
    pub(super) fn touch(&mut self, id: ObjectId) {
        let object = &mut self.objects[id as usize];
        self.changes.note_caster(self.bounds[id as usize], object.casting);
        object.casting = Casting::Never;
        self.changes.objects.push(id);
    }

    /// Ends an update.
    pub(super) fn commit(&mut self, context: &Context, encoder: &mut wgpu::CommandEncoder) {
        for &id in &self.animated_casters {
            self.changes.note_caster(self.bounds[id as usize], self.objects[id as usize].casting);
        }
        self.buffer.upload(context, encoder);
        if !self.changes.objects.is_empty() {
            self.bvh.refit(&self.bounds);
            self.update_casting();
        }
    }

    fn update_casting(&mut self) {
        let of_lit = |id| (!self.batch(id).traits.is_unlit).then(|| *self.bounds(id));
        let lit = self.bvh.union(|bounds| Some(*bounds), of_lit);
        let Self { objects, bounds, batches, changes, depends_on_lit, .. } = self;

        for position in 0..changes.objects.len() {
            let index = changes.objects[position] as usize;
            let (object, bounds) = (&mut objects[index], &bounds[index]);
            if bounds.is_proper() {
                let traits = &batches[object.batch].traits;
                depends_on_lit.set(index, Casting::depends_on_others(traits, bounds));
                object.casting = Casting::of(traits, bounds, &lit);
                changes.note_caster(*bounds, object.casting);
            }
        }
        if lit == self.lit {
            return;
        }
        self.lit = lit;
        for index in depends_on_lit.ones() {
            let object = &mut objects[index];
            let casting = Casting::of(&batches[object.batch].traits, &bounds[index], &lit);
            if casting != object.casting {
                changes.note_caster(bounds[index], object.casting);
                changes.note_caster(bounds[index], casting);
                object.casting = casting;
            }
        }
    }
}
