//! Assets on the GPU. Each is uploaded once, however many instances it has.

mod geometry;
mod material;
mod textures;

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use wgpu::ShaderStages;

pub(super) use geometry::{GpuPrimitive, VertexLayout, components};
pub(super) use material::GpuMaterial;

use self::geometry::GpuVertices;
use self::textures::{ModelTextures, TextureLoader};
use super::fill;
use super::gpu::{Context, binding};
use crate::asset::{Material, Model};
use crate::error::Diagnostic;
use crate::scene::{Instance, InstanceRef, Scene};

/// The layouts of bind groups 1 and 2.
#[derive(Clone)]
pub(super) struct Layouts {
    /// By the number of textures.
    pub materials: Vec<wgpu::BindGroupLayout>,
    pub deformation: wgpu::BindGroupLayout,
}

pub(super) struct Resources {
    layouts: Layouts,
    loader: TextureLoader,
    /// By the model's address, which its entry keeps from being reused.
    models: HashMap<usize, GpuModel>,
    warnings: Vec<(Instance, Diagnostic)>,
}

pub(super) struct GpuModel {
    model: Arc<Model>,
    /// By mesh and primitive; `None` where there is nothing to draw.
    pub meshes: Vec<Vec<Option<Arc<GpuPrimitive>>>>,
    textures: ModelTextures,
    /// The file's materials, and then the default one.
    materials: Vec<Arc<GpuMaterial>>,
    /// The materials that an instance has written to.
    changed_materials: HashMap<(Instance, usize), Arc<GpuMaterial>>,
    /// By scene.
    key_illuminances: HashMap<Option<usize>, Option<f64>>,
}

impl Resources {
    pub fn new(context: &Context) -> Self {
        let material = |textures: usize| {
            let bindings = [binding::UNIFORM].into_iter().chain([binding::TEXTURE, binding::SAMPLER].repeat(textures));
            context.layout("material", bindings.map(|ty| (ShaderStages::FRAGMENT, ty)))
        };
        let layouts = Layouts {
            materials: (0..=material::DRAWN_SLOTS.len()).map(material).collect(),
            deformation: context.layout("deformation", [(ShaderStages::VERTEX, binding::STORAGE)]),
        };
        Self { layouts, loader: TextureLoader::default(), models: HashMap::new(), warnings: Vec::new() }
    }

    pub fn layouts(&self) -> Layouts {
        self.layouts.clone()
    }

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
        let Self { layouts, loader, models, warnings } = self;
        let upload = || {
            let mut problems = Vec::new();
            let uploaded = GpuModel::new(context, &instance.model, layouts, loader, &mut problems);
            warnings.extend(problems.into_iter().map(|problem| (instance.id, problem)));
            uploaded
        };
        let gpu = models.entry(Arc::as_ptr(&instance.model).addr()).or_insert_with(upload);
        gpu.key_illuminances
            .entry(instance.scene)
            .or_insert_with(|| fill::key_illuminance(&instance.model, instance.scene));

        for (index, (material, authored)) in instance.materials.iter().zip(&gpu.model.materials).enumerate() {
            if !Arc::ptr_eq(material, authored) {
                let create = || Arc::new(GpuMaterial::new(context, layouts, material, &gpu.textures));
                gpu.changed_materials
                    .entry((instance.id, index))
                    .or_insert_with(create)
                    .update(context, encoder, material);
            } else if !gpu.changed_materials.is_empty() {
                // Another runtime may have had an instance with the same handle.
                gpu.changed_materials.remove(&(instance.id, index));
            }
        }
        gpu
    }
}

impl GpuModel {
    fn new(
        context: &Context,
        model: &Arc<Model>,
        layouts: &Layouts,
        loader: &mut TextureLoader,
        warnings: &mut Vec<Diagnostic>,
    ) -> Self {
        let textures = loader.load(context, model, warnings);
        let default = Material::default();
        let materials = model.materials.iter().map(|material| &**material).chain([&default]);
        let materials =
            materials.map(|material| Arc::new(GpuMaterial::new(context, layouts, material, &textures))).collect();

        let vertex_sets: Vec<_> = model
            .vertex_sets
            .iter()
            .map(|vertices| GpuVertices::new(context, layouts, vertices).map(Arc::new))
            .collect();
        let upload_mesh = |(mesh_index, mesh): (usize, &crate::asset::Mesh)| {
            let upload = |(index, primitive): (usize, &crate::asset::Primitive)| {
                let set = primitive.vertices?;
                let indices = primitive.index_list(&model.vertex_sets[set]);
                indices.first()?;
                let uploaded =
                    vertex_sets[set].clone().and_then(|vertices| GpuPrimitive::new(context, vertices, &indices));
                let pointer = format!("/meshes/{mesh_index}/primitives/{index}");
                warnings.extend(
                    uploaded
                        .is_none()
                        .then(|| Diagnostic::new(pointer, "is too large for the GPU's buffers, so it is not drawn")),
                );
                uploaded.map(Arc::new)
            };
            mesh.primitives.iter().enumerate().map(upload).collect()
        };
        let meshes = model.meshes.iter().enumerate().map(upload_mesh).collect();
        Self {
            model: model.clone(),
            meshes,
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
