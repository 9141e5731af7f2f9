//! Chooses the objects that are likely to hide the most, and draws them.

use std::collections::HashMap;
use std::f64::consts::PI;
use std::sync::{Arc, Weak};

use fixedbitset::FixedBitSet;

use super::rasterizer::Rasterizer;
use super::{InView, can_be_hidden};
use crate::asset::Bounds;
use crate::render::resources::GpuPrimitive;
use crate::render::scene::batches::Batch;
use crate::render::scene::bvh::Overlap;
use crate::render::scene::objects::ObjectId;
use crate::render::scene::occluder_mesh::OccluderMesh;
use crate::render::scene::overdraw::coverage;

/// The least share of the frame that an occluder's box must fill.
const MIN_COVERAGE: f64 = 0.004;
const MAX_CANDIDATES: usize = 256;
/// The work that drawing may take, in the rasterizer's rows. It is about 0.2 ms.
const MAX_WORK: usize = 7000;
/// Extracting a triangle takes about as long as drawing this many rows.
const EXTRACTION_WORK: usize = 8;

#[derive(Default)]
pub(super) struct Occluders {
    /// By object.
    drawn: FixedBitSet,
    /// Each with its coverage, from the largest.
    candidates: Vec<(f64, ObjectId)>,
    /// By the address of the primitive, which its weak pointer keeps from being reused.
    meshes: HashMap<usize, (Weak<GpuPrimitive>, OccluderMesh)>,
}

impl Occluders {
    /// Whether an object was drawn.
    pub fn contains(&self, id: ObjectId) -> bool {
        self.drawn.contains(id as usize)
    }

    /// Replaces what a rasterizer holds. Returns whether there was anything to draw.
    pub fn draw(&mut self, view: InView, rasterizer: &mut Rasterizer) -> bool {
        self.find_candidates(view);
        if self.candidates.is_empty() {
            return false;
        }
        let InView { objects, camera, .. } = view;
        rasterizer.clear(camera);
        self.drawn.grow(objects.id_limit());
        self.drawn.clear();
        let (known_meshes, mut work) = (self.meshes.len(), 0);
        for &(_, id) in &self.candidates {
            let batch = objects.batch(id);
            let Some(source) = &batch.occluder else { continue };
            if work < MAX_WORK && !rasterizer.hides(camera, objects.bounds(id)) {
                let (_, mesh) = self.meshes.entry(batch.key.geometry.primitive).or_insert_with(|| {
                    work += batch.index_count() as usize / 3 * EXTRACTION_WORK;
                    (Arc::downgrade(&batch.primitive), source.extract())
                });
                work += rasterizer.draw(camera, mesh, &objects.buffer.matrix(id), batch.traits.faces);
                self.drawn.insert(id as usize);
            }
        }
        if self.meshes.len() > known_meshes {
            self.meshes.retain(|_, (primitive, _)| primitive.strong_count() > 0);
        }
        true
    }

    fn find_candidates(&mut self, InView { objects, camera, members, .. }: InView) {
        // No box within it can cover more than its bounding sphere would at its nearest point.
        let may_be_large = |bounds: &Bounds| {
            let frame_area = 4.0 * camera.extent_at(bounds.distance(camera.position)).element_product();
            PI * bounds.radius().powi(2) >= MIN_COVERAGE * frame_area
        };
        self.candidates.clear();
        objects.bvh.cull(
            |bounds| {
                if may_be_large(bounds) && camera.frustum.meets(bounds) { Overlap::Partial } else { Overlap::Outside }
            },
            |ids, _| {
                let solid = ids.iter().filter(|id| members.contains(**id as usize) && can_occlude(objects.batch(**id)));
                let rated = solid.map(|id| (coverage(objects.bounds(*id), camera), *id));
                self.candidates.extend(rated.filter(|(coverage, _)| *coverage >= MIN_COVERAGE));
            },
        );
        let largest_first = |a: &(f64, ObjectId), b: &(f64, ObjectId)| b.0.total_cmp(&a.0);
        if self.candidates.len() > MAX_CANDIDATES {
            self.candidates.select_nth_unstable_by(MAX_CANDIDATES, largest_first);
            self.candidates.truncate(MAX_CANDIDATES);
        }
        self.candidates.sort_unstable_by(largest_first);
    }
}

/// It must hide what is behind it in every pass, and the light meter's leaves out what is unlit.
fn can_occlude(batch: &Batch) -> bool {
    let is_rigid = !batch.key.usage.is_deformed && !batch.key.geometry.is_headless;
    batch.occluder.is_some() && batch.traits.is_solid && !batch.traits.is_unlit && is_rigid && can_be_hidden(batch)
}
