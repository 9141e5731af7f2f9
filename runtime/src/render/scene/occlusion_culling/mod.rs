//! Leaves out of a view's draws the opaque objects that others hide. It never changes the frame.
//!
//! The largest `occluders` in view are drawn by a software `rasterizer` into a coarse `depth_buffer`, and the
//! hierarchy's boxes are tested against that. So there is nothing to read back from the GPU, and no frame of delay.

mod depth_buffer;
mod occluders;
mod rasterizer;
#[cfg(test)]
mod tests;

use std::cell::Cell;

use fixedbitset::FixedBitSet;

use self::occluders::Occluders;
use self::rasterizer::Rasterizer;
use super::batches::Batch;
use super::buckets::Buckets;
use super::bvh::Overlap;
use super::objects::{ObjectId, Objects};
use crate::asset::{Bounds, Topology};
use crate::render::camera::Camera;

/// A draw call takes about as long as this many triangles.
const TRIANGLES_PER_DRAW: u64 = 500;
/// In triangles: the least in view for it to be tried, and the least that it must hide to be tried again at once.
const MIN_COST: u64 = 30_000;
const MIN_SAVING: u64 = 8_000;
/// The frames that pass before it is tried again, after it hid too little.
const RETRY_DELAY: u32 = 15;
/// The boxes that one search may test, which takes about 0.25 ms. What is left then counts as visible.
const MAX_TESTS: usize = 4096;

/// What is in a view's frustum.
#[derive(Clone, Copy)]
pub(super) struct InView<'a> {
    pub objects: &'a Objects,
    pub camera: &'a Camera,
    /// By object.
    pub members: &'a FixedBitSet,
    pub by_batch: &'a Buckets,
}

#[derive(Default)]
pub(super) struct OcclusionCulling {
    rasterizer: Rasterizer,
    occluders: Occluders,
    /// By object: whether its box is behind the occluders. It is empty while there are none.
    hidden: FixedBitSet,
    scratch: FixedBitSet,
    /// The members that are left to draw, unless `hidden` is empty.
    unoccluded: Buckets,
    is_stale: bool,
    retry_delay: u32,
}

impl OcclusionCulling {
    /// Call it when the camera has changed, or objects have come or gone.
    pub fn invalidate(&mut self) {
        self.is_stale = true;
    }

    /// Takes in the objects that have `changed`, and whether the view `has_new_members`.
    /// Returns whether [`Self::drawn`] may differ from before.
    pub fn update(&mut self, view: InView, changed: &[ObjectId], has_new_members: bool) -> bool {
        self.retry_delay = self.retry_delay.saturating_sub(1);
        if !self.hidden.is_empty() {
            self.is_stale = self.is_stale || changed.iter().any(|id| self.occluders.contains(*id));
        }
        let is_searching = self.is_stale && self.retry_delay == 0 && cost(view.objects, view.by_batch) >= MIN_COST;
        let has_new_hidden =
            if self.is_stale { self.start_over(view, is_searching) } else { self.reveal(view, changed) };
        let has_changed = has_new_members || has_new_hidden;
        if has_changed && !self.hidden.is_empty() {
            self.list_unoccluded(view);
        }
        if is_searching {
            let saving = cost(view.objects, view.by_batch) - cost(view.objects, self.drawn(view.by_batch));
            self.retry_delay = if saving < MIN_SAVING { RETRY_DELAY } else { 0 };
        }
        // A search that had to wait is still owed.
        self.is_stale &= !is_searching && self.retry_delay > 0;
        has_changed
    }

    /// Those of the view's members that have to be drawn.
    pub fn drawn<'a>(&'a self, by_batch: &'a Buckets) -> &'a Buckets {
        if self.hidden.is_empty() { by_batch } else { &self.unoccluded }
    }

    /// Forgets what was hidden, and perhaps finds it anew. Returns whether that differs.
    fn start_over(&mut self, view: InView, is_searching: bool) -> bool {
        if !is_searching || !self.occluders.draw(view, &mut self.rasterizer) {
            return !std::mem::take(&mut self.hidden).is_empty();
        }
        std::mem::swap(&mut self.hidden, &mut self.scratch);
        self.find_hidden(view);
        self.hidden != self.scratch
    }

    fn find_hidden(&mut self, InView { objects, camera, members, .. }: InView) {
        self.hidden.grow(members.len());
        self.hidden.clear();
        let tests = Cell::new(0);
        let is_hidden = |bounds: &Bounds| {
            tests.set(tests.get() + 1);
            self.rasterizer.hides(camera, bounds)
        };
        // The region is the space behind the occluders.
        let classify = |bounds: &Bounds| {
            if tests.get() >= MAX_TESTS || !camera.frustum.meets(bounds) {
                Overlap::Outside
            } else if is_hidden(bounds) {
                Overlap::Inside
            } else {
                Overlap::Partial
            }
        };
        objects.bvh.cull(classify, |ids, is_inside| {
            for &id in ids {
                if members.contains(id as usize) && (is_inside || is_hidden(objects.bounds(id))) {
                    self.hidden.insert(id as usize);
                }
            }
        });
    }

    /// Tests the hidden objects among those that changed, and returns whether any has come out. One that goes behind
    /// an occluder is drawn until the next search, so that the draws do not change with each step that it takes.
    fn reveal(&mut self, InView { objects, camera, .. }: InView, changed: &[ObjectId]) -> bool {
        let mut has_any = false;
        for &id in changed {
            if self.hidden.contains(id as usize) && !self.rasterizer.hides(camera, objects.bounds(id)) {
                self.hidden.remove(id as usize);
                has_any = true;
            }
        }
        has_any
    }

    fn list_unoccluded(&mut self, InView { objects, by_batch, .. }: InView) {
        self.unoccluded.reset(objects.batches.id_limit());
        for &batch in &by_batch.keys {
            let can_be_hidden = can_be_hidden(&objects.batches[batch]);
            for &id in by_batch.get(batch) {
                if !(can_be_hidden && self.hidden.contains(id as usize)) {
                    self.unoccluded.push(batch, id);
                }
            }
        }
    }
}

/// Points, lines and outlines reach beyond their boxes, and a file's own shaders may put vertices anywhere.
fn can_be_hidden(Batch { traits, technique, .. }: &Batch) -> bool {
    traits.topology == Topology::Triangles && !traits.is_sorted() && !traits.is_outline && technique.is_none()
}

/// Of drawing objects, in triangles.
fn cost(objects: &Objects, by_batch: &Buckets) -> u64 {
    let of_batch = |&batch: &u32| {
        TRIANGLES_PER_DRAW + u64::from(objects.batches[batch].index_count() / 3) * by_batch.get(batch).len() as u64
    };
    by_batch.keys.iter().map(of_batch).sum()
}
