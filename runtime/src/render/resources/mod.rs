//! Assets on the GPU. Each is uploaded once, however many instances it has.

mod geometry;
mod material;
mod meshes;
mod tangents;
mod texture_set;
mod textures;

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

pub(super) use geometry::GpuPrimitive;
pub(super) use material::GpuMaterial;

use self::textures::{ModelTextures, TextureLoader};
use super::context::Context;
use super::fill;
use crate::asset::{Material, Model};
use crate::error::Diagnostic;
use crate::scene::{Instance, InstanceRef, Scene};

#[derive(Default)]
pub(super) struct Resources {
    loader: TextureLoader,
    /// By the model's address, which its entry keeps from being reused.
    models: HashMap<usize, GpuModel>,
    warnings: Vec<(Instance, Diagnostic)>,
}

pub(super) struct GpuModel {
    model: Arc<Model>,
    /// By mesh and primitive; `None` where there is nothing to draw.
    pub meshes: Vec<Vec<Option<Arc<GpuPrimitive>>>>,
    #[cfg(feature = "techniques")]
    pub techniques: super::technique::GpuTechniques,
    textures: ModelTextures,
    /// The file's materials, and then the default one.
    materials: Vec<Arc<GpuMaterial>>,
    /// The materials that an instance has written to.
    changed_materials: HashMap<(Instance, usize), Arc<GpuMaterial>>,
    /// By scene.
    key_illuminances: HashMap<Option<usize>, Option<f64>>,
}

impl Resources {
    pub fn drain_warnings(&mut self) -> impl Iterator<Item = (Instance, Diagnostic)> {
        self.warnings.drain(..)
    }

    pub fn keep_only_what_is_in(&mut self, scene: &Scene) {
        let present: HashSet<usize> = scene.instances().map(|instance| Arc::as_ptr(&instance.model).addr()).collect();
        self.models.retain(|address, _| present.contains(address));
        for model in self.models.values_mut() {
            model.changed_materials.retain(|(instance, _), _| scene.instance(*instance).is_some());
        }
    }

    /// Brings the GPU up to date with an instance.
    pub fn prepare(
        &mut self,
        context: &Context,
        encoder: &mut wgpu::CommandEncoder,
        instance: InstanceRef,
    ) -> &GpuModel {
        let Self { loader, models, warnings } = self;
        let mut problems = Vec::new();
        let upload = || GpuModel::new(context, &instance.model, loader, &mut problems);
        let gpu = models.entry(Arc::as_ptr(&instance.model).addr()).or_insert_with(upload);
        gpu.key_illuminances
            .entry(instance.scene)
            .or_insert_with(|| fill::key_illuminance(&instance.model, instance.scene));

        for (index, (material, authored)) in instance.materials.iter().zip(&gpu.model.materials).enumerate() {
            if !Arc::ptr_eq(material, authored) {
                let key = (instance.id, index);
                match gpu.changed_materials.get(&key).filter(|changed| changed.has_textures_of(material)) {
                    Some(changed) => changed.update(context, encoder, material),
                    None => {
                        let changed = if gpu.materials[index].has_textures_of(material) {
                            gpu.materials[index].copy(context, material)
                        } else {
                            loader.load_swapped(context, &gpu.model, material, &mut gpu.textures, &mut problems);
                            GpuMaterial::new(context, material, &gpu.textures)
                        };
                        gpu.changed_materials.insert(key, Arc::new(changed));
                    }
                }
            } else if !gpu.changed_materials.is_empty() {
                // Another runtime may have had an instance with the same handle.
                gpu.changed_materials.remove(&(instance.id, index));
            }
        }
        warnings.extend(problems.into_iter().map(|problem| (instance.id, problem)));
        gpu
    }
}

impl GpuModel {
    fn new(context: &Context, model: &Arc<Model>, loader: &mut TextureLoader, warnings: &mut Vec<Diagnostic>) -> Self {
        let textures = loader.load(context, model, warnings);
        let default = Material::default();
        let materials = model.materials.iter().map(|material| &**material).chain([&default]);
        let materials = materials.map(|material| Arc::new(GpuMaterial::new(context, material, &textures))).collect();

        Self {
            model: model.clone(),
            meshes: meshes::upload(context, model, warnings),
            #[cfg(feature = "techniques")]
            techniques: super::technique::GpuTechniques::new(context, model, |it| textures.raw(it), warnings),
            textures,
            materials,
            changed_materials: HashMap::new(),
            key_illuminances: HashMap::new(),
        }
    }

    pub fn material(&self, instance: Instance, index: Option<usize>) -> &Arc<GpuMaterial> {
        let index = index.unwrap_or(self.materials.len() - 1);
        self.changed_materials.get(&(instance, index)).unwrap_or(&self.materials[index])
    }

    pub fn key_illuminance(&self, instance: InstanceRef) -> Option<f64> {
        *self.key_illuminances.get(&instance.scene)?
    }
}
