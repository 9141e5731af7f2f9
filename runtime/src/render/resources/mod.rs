//! Assets on the GPU. Each is uploaded once, however many instances it has. Of one that only lends its parts to
//! others, only those parts are.

mod closed_mesh;
pub mod environment;
pub mod fill;
mod geometry;
mod host_textures;
mod images;
mod material;
mod meshes;
mod mirroring;
mod model;
mod models;
mod own_materials;
mod surfaces;
mod tangents;
#[cfg(feature = "techniques")]
pub mod technique;
mod texture_set;
mod textures;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

pub(in crate::render) use geometry::{GpuPrimitive, GpuVertices};
pub(in crate::render) use material::GpuMaterial;
pub(in crate::render) use model::GpuModel;
pub(in crate::render) use surfaces::{Surface, features_of, light_count};

use self::host_textures::HostTextures;
use self::models::{Models, address};
use self::own_materials::OwnMaterial;
use crate::asset::Model;
use crate::error::Diagnostic;
use crate::render::device::context::Context;
use crate::render::jobs::{Budget, Pool};
use crate::scene::{Instance, InstanceRef, Scene};

pub(in crate::render) struct Resources {
    models: Models,
    /// The materials that an instance has written to or swapped a texture of, by its index of them.
    own_materials: BTreeMap<(Instance, usize), OwnMaterial>,
    pub host_textures: HostTextures,
}

impl Resources {
    pub fn new(pool: &Pool) -> Self {
        Self { models: Models::new(pool), own_materials: BTreeMap::new(), host_textures: HostTextures::default() }
    }

    pub fn drain_warnings(&mut self) -> impl Iterator<Item = (Instance, Diagnostic)> {
        self.models.warnings.drain(..)
    }

    /// Requests all of a model, and keeps it until it is [released](Self::release).
    pub fn hold(&mut self, context: &Context, model: &Arc<Model>) {
        let gpu = self.models.entry(context, model);
        gpu.holders += 1;
        gpu.request_everything();
    }

    pub fn release(&mut self, model: &Arc<Model>) {
        if let Some(gpu) = self.models.all.get_mut(&address(model)) {
            gpu.holders -= 1;
        }
        self.models.free_if_unused(address(model));
    }

    /// Gets on with a model that is held.
    pub fn advance(&mut self, budget: &mut Budget, model: &Arc<Model>) -> &GpuModel {
        self.models.advance(budget, model)
    }

    /// Whether the device has refused a technique since the last call, so that what used it must be drawn otherwise.
    #[cfg(feature = "techniques")]
    pub fn drop_refused_techniques(&mut self) -> bool {
        let mut has_dropped = false;
        for gpu in self.models.all.values_mut() {
            gpu.techniques.drop_refused(&mut gpu.warnings);
            has_dropped |= std::mem::take(&mut gpu.techniques.has_dropped);
            gpu.pass_on_warnings(&mut self.models.warnings);
        }
        has_dropped
    }

    /// The instances that use something. One may come several times.
    pub fn users(&self) -> impl Iterator<Item = Instance> {
        self.models.uses.iter().map(|(user, _)| *user)
    }

    /// Frees what only this instance used, and no longer does. Call it when it has gone, or its swaps have changed.
    pub fn release_unused_by(&mut self, id: Instance, scene: &Scene) {
        // An equal handle of another runtime counts, since it has taken over what this one had.
        let instance = scene.instance_at(id.slot()).filter(|instance| instance.id == id);
        self.models.release_user(id, |used| {
            instance.is_some_and(|instance| {
                let mut models = instance.swaps.assets().map(|asset| &asset.model).chain([&instance.model]);
                models.any(|model| address(model) == used)
            })
        });
        let own = self.own_materials.range((id, 0)..=(id, usize::MAX)).map(|(key, _)| *key);
        let unused: Vec<_> =
            own.filter(|(_, index)| !instance.is_some_and(|it| has_own_material(it, *index))).collect();
        for key in unused {
            self.own_materials.remove(&key);
        }
    }

    /// Makes them all be uploaded again.
    pub fn forget_own_materials(&mut self) {
        self.own_materials.clear();
    }

    /// Brings the GPU up to date with an instance. Returns the indices of the materials whose numbers have changed.
    pub fn prepare(
        &mut self,
        context: &Context,
        encoder: &mut wgpu::CommandEncoder,
        instance: InstanceRef,
    ) -> BTreeSet<usize> {
        let models = &mut self.models;
        models.load(context, &instance.model, instance.id, |gpu| gpu.request_scene(instance.scene));
        for mesh in instance.swaps.meshes() {
            models.load(context, mesh.model(&instance.model), instance.id, |gpu| gpu.request_mesh(mesh.index));
        }
        for index in instance.swaps.used_materials().filter(|index| !has_own_material(instance, *index)) {
            if let Some((model, index)) = instance.material_origin(index) {
                models.load(context, model, instance.id, |gpu| gpu.request_material(index));
            }
        }
        self.update_materials(context, encoder, instance, 0..instance.materials.len())
    }

    /// The same, for a prepared instance of which only some materials have been written to.
    pub fn update_materials(
        &mut self,
        context: &Context,
        encoder: &mut wgpu::CommandEncoder,
        instance: InstanceRef,
        indices: impl Iterator<Item = usize>,
    ) -> BTreeSet<usize> {
        let Self { models, own_materials, host_textures } = self;
        let mut changed = BTreeSet::new();
        for index in indices.filter(|index| has_own_material(instance, *index)) {
            match own_materials.get(&(instance.id, index)).filter(|own| own.is_for(instance, index, host_textures)) {
                Some(own) => {
                    changed.extend(own.gpu.update(context, encoder, &instance.materials[index]).then_some(index))
                }
                None => {
                    let own = OwnMaterial::new(context, instance, index, models, host_textures);
                    own_materials.insert((instance.id, index), own);
                    changed.insert(index);
                }
            }
        }
        changed
    }

    /// One that an instance which has been prepared uses.
    pub fn model(&self, model: &Arc<Model>) -> &GpuModel {
        &self.models.all[&address(model)]
    }

    /// A material that a prepared instance draws with. `uploaded` is its model.
    pub fn material<'a>(
        &'a self,
        instance: InstanceRef,
        uploaded: &'a GpuModel,
        index: Option<usize>,
    ) -> &'a Arc<GpuMaterial> {
        if let Some(index) = index.filter(|index| has_own_material(instance, *index)) {
            return &self.own_materials[&(instance.id, index)].gpu;
        }
        match index.and_then(|index| instance.material_origin(index)) {
            Some((model, index)) if Arc::ptr_eq(model, &instance.model) => uploaded.material(Some(index)),
            Some((model, index)) => self.model(model).material(Some(index)),
            None => uploaded.material(None),
        }
    }
}

/// Whether a material differs from its file's, so that the instance cannot share it with others.
fn has_own_material(instance: InstanceRef, index: usize) -> bool {
    instance.material_origin(index).is_some()
        && (!instance.materials.is_shared(index) || instance.swaps.textures_of(index).next().is_some())
}
