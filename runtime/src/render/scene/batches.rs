//! The groups of objects that can share a draw call.

use std::collections::{HashMap, HashSet};
use std::ops::{Index, Range};
use std::sync::Arc;

use slab::Slab;

use super::deformations::PoolId;
use super::occluder_mesh::OccluderSource;
use super::techniques::TechniqueObject;
use crate::asset::Bounds;
use crate::render::pipelines::features::SceneFeatures;
use crate::render::pipelines::traits::{DrawTraits, Usage};
use crate::render::pipelines::{MeshKeyId, Pipelines};
use crate::render::resources::{GpuMaterial, GpuPrimitive, Surface};

pub(in crate::render) type BatchId = u32;

/// What the objects of one draw call have in common.
pub(in crate::render) struct Batch {
    pub key: BatchKey,
    pub traits: DrawTraits,
    pub mesh_key: MeshKeyId,
    pub material: Arc<GpuMaterial>,
    pub primitive: Arc<GpuPrimitive>,
    /// Around the primitive's vertices at rest, in its own space.
    pub rest_bounds: Bounds,
    /// Set if the primitive is simple enough to be an occluder.
    pub(super) occluder: Option<OccluderSource>,
    /// Set if its file's own shaders draw it. Such a batch has one object.
    pub technique: Option<TechniqueObject>,
}

/// All that tells one batch from another. A batch holds what these are the addresses of, so they are not reused.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::render) struct BatchKey {
    pub geometry: Geometry,
    pub material: super::materials::MaterialState,
    pub usage: Usage,
}

/// The triangles of a draw call.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::render) struct Geometry {
    /// The address of the [`GpuPrimitive`].
    pub primitive: usize,
    /// Where the vertices are, if they are deformed.
    pub pool: Option<PoolId>,
    pub is_skinned: bool,
    /// It leaves out the triangles of the head.
    pub is_headless: bool,
}

impl Batch {
    pub fn index_count(&self) -> u32 {
        self.primitive.index_count(self.key.geometry.is_headless)
    }

    /// If it is solid and closed, the indices that draw its shape alone.
    pub fn closed_shape(&self) -> Option<Range<u32>> {
        self.primitive.closed_shape.clone().filter(|_| self.traits.is_solid && !self.key.geometry.is_headless)
    }
}

/// A batch lives for as long as it has an object, hidden or not.
#[derive(Default)]
pub(in crate::render) struct Batches {
    /// Each with its number of objects.
    all: Slab<(Batch, usize)>,
    by_key: HashMap<BatchKey, BatchId>,
    unlit_count: usize,
    transmissive_count: usize,
    blended_count: usize,
}

impl Batches {
    /// Counts one more object in a batch, if there is one with this key.
    pub(super) fn join(&mut self, key: &BatchKey) -> Option<BatchId> {
        let id = *self.by_key.get(key)?;
        self.all[id as usize].1 += 1;
        Some(id)
    }

    /// Adds a batch with one object.
    pub(super) fn insert(&mut self, batch: Batch) -> BatchId {
        let id = self.all.vacant_key() as BatchId;
        if batch.technique.is_none() {
            self.by_key.insert(batch.key, id);
        }
        self.unlit_count += usize::from(batch.traits.is_unlit);
        self.transmissive_count += usize::from(batch.traits.is_transmissive);
        self.blended_count += usize::from(batch.traits.is_blended);
        self.all.insert((batch, 1));
        id
    }

    /// Counts one object less.
    pub(super) fn leave(&mut self, id: BatchId) {
        self.all[id as usize].1 -= 1;
        if self.all[id as usize].1 > 0 {
            return;
        }
        let (batch, _) = self.all.remove(id as usize);
        if batch.technique.is_none() {
            self.by_key.remove(&batch.key);
        }
        self.unlit_count -= usize::from(batch.traits.is_unlit);
        self.transmissive_count -= usize::from(batch.traits.is_transmissive);
        self.blended_count -= usize::from(batch.traits.is_blended);
    }

    /// More than any id.
    pub fn id_limit(&self) -> usize {
        self.all.capacity()
    }

    /// Those that depend on surfaces, and not on lights.
    pub fn features(&self) -> SceneFeatures {
        SceneFeatures {
            unlit: self.unlit_count > 0,
            transmission: self.transmissive_count > 0,
            blending: self.blended_count > 0,
            ..Default::default()
        }
    }

    /// Each comes once.
    pub fn surfaces(&self, pipelines: &Pipelines) -> Arc<[Surface]> {
        let (mut surfaces, mut known) = (Vec::new(), HashSet::new());
        for (_, (batch, _)) in &self.all {
            if batch.technique.is_some() || known.insert((batch.mesh_key, batch.traits.faces)) {
                surfaces.push(Surface {
                    key: pipelines.key(batch.mesh_key).clone(),
                    traits: batch.traits,
                    #[cfg(feature = "techniques")]
                    technique: batch.technique.as_ref().map(|technique| technique.shaded.clone()),
                });
            }
        }
        surfaces.into()
    }

    pub fn has_lit(&self) -> bool {
        self.unlit_count < self.all.len()
    }
}

impl Index<BatchId> for Batches {
    type Output = Batch;

    fn index(&self, id: BatchId) -> &Batch {
        &self.all[id as usize].0
    }
}
