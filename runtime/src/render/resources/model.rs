//! The meshes, textures and materials of models on the GPU, as their files have them.

use std::collections::HashMap;
use std::sync::Arc;

use super::fill;
use super::meshes::{self, GpuMesh};
use super::textures::{ModelTextures, Sampled, TextureLoader, drawn_textures};
use super::{GpuMaterial, GpuPrimitive};
use crate::asset::{Material, Model, Primitive, TextureUse};
use crate::error::Diagnostic;
use crate::render::device::context::Context;
use crate::scene::InstanceRef;

#[derive(Default)]
pub(super) struct Models {
    /// By the model's address, which its entry keeps from being reused.
    pub all: HashMap<usize, GpuModel>,
    pub loader: TextureLoader,
    pub warnings: Vec<Diagnostic>,
}

/// What has been uploaded of one model.
pub(in crate::render) struct GpuModel {
    model: Arc<Model>,
    /// Here and in `materials`, `None` is one that has not been needed yet.
    meshes: Vec<Option<GpuMesh>>,
    #[cfg(feature = "techniques")]
    pub techniques: crate::render::resources::technique::GpuTechniques,
    textures: ModelTextures,
    materials: Vec<Option<Arc<GpuMaterial>>>,
    default_material: Arc<GpuMaterial>,
    /// By scene. It is empty until the model has had an instance.
    key_illuminances: HashMap<Option<usize>, Option<f64>>,
}

pub(super) fn address(model: &Arc<Model>) -> usize {
    Arc::as_ptr(model).addr()
}

impl Models {
    /// Uploads all that an instance of a model draws, unless something is swapped.
    pub fn upload_whole(&mut self, context: &Context, model: &Arc<Model>, scene: Option<usize>) {
        let Self { all, loader, warnings } = self;
        let gpu = entry(all, context, model);
        if gpu.key_illuminances.is_empty() {
            loader.load_drawn(context, model, &mut gpu.textures, warnings);
            for index in model.meshes.iter().flat_map(|mesh| &mesh.primitives).flat_map(Primitive::materials) {
                gpu.upload_material(context, index, loader, warnings);
            }
            meshes::upload(context, model, 0..model.meshes.len(), &mut gpu.meshes, warnings);
            #[cfg(feature = "techniques")]
            {
                let raw = |texture| gpu.textures.raw(texture);
                gpu.techniques = crate::render::resources::technique::GpuTechniques::new(context, model, raw, warnings);
            }
        }
        gpu.key_illuminances.entry(scene).or_insert_with(|| fill::key_illuminance(model, scene));
    }

    pub fn upload_mesh(&mut self, context: &Context, model: &Arc<Model>, index: usize) {
        let gpu = entry(&mut self.all, context, model);
        if gpu.meshes[index].is_none() {
            meshes::upload(context, model, index..index + 1, &mut gpu.meshes, &mut self.warnings);
        }
    }

    pub fn upload_material(&mut self, context: &Context, model: &Arc<Model>, index: usize) -> &Arc<GpuMaterial> {
        entry(&mut self.all, context, model).upload_material(context, index, &mut self.loader, &mut self.warnings)
    }

    /// One of a model's textures, as a material of any model reads it. `None` if it cannot be decoded.
    pub fn upload_texture(
        &mut self,
        context: &Context,
        model: &Arc<Model>,
        material: &Material,
        usage: &TextureUse,
    ) -> Option<Sampled> {
        let textures = &mut entry(&mut self.all, context, model).textures;
        self.loader.load(context, model, material, [usage], textures, &mut self.warnings);
        textures.get(material, usage).cloned()
    }
}

fn entry<'a>(all: &'a mut HashMap<usize, GpuModel>, context: &Context, model: &Arc<Model>) -> &'a mut GpuModel {
    all.entry(address(model)).or_insert_with(|| GpuModel {
        model: model.clone(),
        meshes: vec![None; model.meshes.len()],
        #[cfg(feature = "techniques")]
        techniques: Default::default(),
        textures: ModelTextures::default(),
        materials: vec![None; model.materials.len()],
        default_material: Arc::new(GpuMaterial::new(context, &Material::default(), &[])),
        key_illuminances: HashMap::new(),
    })
}

impl GpuModel {
    fn upload_material(
        &mut self,
        context: &Context,
        index: usize,
        loader: &mut TextureLoader,
        warnings: &mut Vec<Diagnostic>,
    ) -> &Arc<GpuMaterial> {
        let Self { model, textures, materials, .. } = self;
        materials[index].get_or_insert_with(|| {
            let material = &model.materials[index];
            loader.load(context, model, material, drawn_textures(material), textures, warnings);
            // Leaving out a texture that failed to load makes it white, or for normals flat.
            let loaded = drawn_textures(material).filter_map(|it| Some((*it, textures.get(material, it)?.clone())));
            Arc::new(GpuMaterial::new(context, material, &loaded.collect::<Vec<_>>()))
        })
    }

    /// One that has been uploaded, by primitive.
    pub fn mesh(&self, index: usize) -> &[Option<Arc<GpuPrimitive>>] {
        self.meshes[index].as_deref().expect("its instance was prepared")
    }

    pub(super) fn material(&self, index: Option<usize>) -> &Arc<GpuMaterial> {
        index.and_then(|index| self.materials[index].as_ref()).unwrap_or(&self.default_material)
    }

    pub fn key_illuminance(&self, instance: InstanceRef) -> Option<f64> {
        *self.key_illuminances.get(&instance.scene)?
    }
}
