//! The meshes, textures and materials of one model on the GPU, as its file has them.
//!
//! Parts are first requested, and then [advanced](GpuModel::advance): a little in each frame ahead of their use, or to
//! the end by the frame that draws them.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use super::fill;
use super::meshes::ModelMeshes;
use super::surfaces::LoadedModel;
#[cfg(feature = "techniques")]
use super::technique::GpuTechniques;
use super::textures::{ModelTextures, Sampled, Samplers, drawn_textures};
use super::{GpuMaterial, GpuPrimitive};
use crate::asset::{Material, Model, Primitive, TextureUse};
use crate::error::Diagnostic;
use crate::render::device::context::Context;
use crate::render::jobs::{Budget, Job, Tasks};
use crate::scene::{Instance, InstanceRef};

/// What has been uploaded of one model.
pub(in crate::render) struct GpuModel {
    model: Arc<Model>,
    /// The instances that use it. Its warnings are given to the first.
    pub(super) users: BTreeSet<Instance>,
    /// The prepared assets that keep it, with or without a user.
    pub(super) holders: usize,
    pub(super) warnings: Vec<Diagnostic>,

    meshes: ModelMeshes,
    #[cfg(feature = "techniques")]
    pub techniques: GpuTechniques,
    textures: ModelTextures,
    /// `None` for one that has not been needed yet.
    materials: Vec<Option<Arc<GpuMaterial>>>,
    requested_materials: BTreeSet<usize>,
    default_material: Arc<GpuMaterial>,
    /// By scene. It has an entry for each scene that has been requested.
    key_illuminances: HashMap<Option<usize>, Option<f64>>,
    metering: Tasks<(Option<usize>, Option<f64>)>,
}

impl GpuModel {
    pub(super) fn new(context: &Context, model: &Arc<Model>) -> Self {
        Self {
            model: model.clone(),
            users: BTreeSet::new(),
            holders: 0,
            warnings: Vec::new(),
            meshes: ModelMeshes::new(model),
            #[cfg(feature = "techniques")]
            techniques: GpuTechniques::default(),
            textures: ModelTextures::default(),
            materials: vec![None; model.materials.len()],
            requested_materials: BTreeSet::new(),
            default_material: Arc::new(GpuMaterial::new(context, &Material::default(), &[], |_| false)),
            key_illuminances: HashMap::new(),
            metering: Tasks::default(),
        }
    }

    /// Requests all that an instance of one of its scenes draws, unless something is swapped.
    pub(super) fn request_scene(&mut self, scene: Option<usize>) {
        if self.key_illuminances.contains_key(&scene) {
            return;
        }
        let model = self.model.clone();
        if self.key_illuminances.is_empty() {
            for index in model.meshes.iter().flat_map(|mesh| &mesh.primitives).flat_map(Primitive::materials) {
                self.request_material(index);
            }
            self.meshes.request(&model, 0..model.meshes.len());
            #[cfg(feature = "techniques")]
            self.techniques.request(&model, &mut self.textures);
        }
        self.key_illuminances.insert(scene, None);
        if !model.lights.is_empty() {
            self.metering.push(Job::new(move |_, _| (scene, fill::key_illuminance(&model, scene))));
        }
    }

    /// Requests all that it can show or lend.
    pub(super) fn request_everything(&mut self) {
        self.request_scene(self.model.first_scene());
        for scene in 0..self.model.scenes.len() {
            self.request_scene(Some(scene));
        }
        for index in 0..self.materials.len() {
            self.request_material(index);
        }
        self.textures.request_alternatives(&self.model);
    }

    pub(super) fn request_mesh(&mut self, index: usize) {
        self.meshes.request(&self.model, [index]);
    }

    pub(super) fn request_material(&mut self, index: usize) {
        if self.materials[index].is_none() && !self.requested_materials.contains(&index) {
            self.requested_materials.insert(index);
            let material = &self.model.materials[index];
            for usage in drawn_textures(material) {
                self.textures.request(material, usage);
            }
        }
    }

    /// Requests one of its textures, as a material of any model reads it.
    pub(super) fn request_texture(&mut self, material: &Material, usage: &TextureUse) {
        self.textures.request(material, usage);
    }

    /// About how many tasks are left. It is 0 once all that was requested can be drawn.
    pub fn remaining(&self) -> usize {
        #[cfg(feature = "techniques")]
        let techniques = self.techniques.remaining();
        #[cfg(not(feature = "techniques"))]
        let techniques = 0;
        let materials = self.requested_materials.len().div_ceil(Budget::FRAME_BYTES / Budget::PASS_BYTES);
        self.textures.remaining() + self.meshes.remaining() + self.metering.len() + materials + techniques
    }

    pub(super) fn advance(&mut self, budget: &mut Budget, samplers: &mut Samplers) {
        self.textures.advance(budget, &self.model, samplers, &mut self.warnings);
        self.meshes.advance(budget, &mut self.warnings);
        while let Some((scene, illuminance)) = self.metering.next(budget) {
            self.key_illuminances.insert(scene, illuminance);
        }
        if self.textures.remaining() > 0 {
            return;
        }
        while budget.allows(Budget::PASS_BYTES)
            && let Some(index) = self.requested_materials.pop_first()
        {
            // A material with many textures copies some, in a submission of its own.
            budget.submit();
            self.materials[index] = Some(Arc::new(self.create_material(budget.context, index)));
            budget.spend(Budget::PASS_BYTES);
        }
        #[cfg(feature = "techniques")]
        self.techniques.advance(budget, &self.model, &self.textures, &mut self.warnings);
    }

    /// They are held back until it has a user.
    pub(super) fn pass_on_warnings(&mut self, all: &mut Vec<(Instance, Diagnostic)>) {
        if let Some(&user) = self.users.first() {
            all.extend(self.warnings.drain(..).map(|warning| (user, warning)));
        }
    }

    pub fn loaded(&self) -> LoadedModel {
        LoadedModel {
            model: self.model.clone(),
            meshes: self.meshes.all.clone(),
            materials: self.materials.clone(),
            default_material: self.default_material.clone(),
            #[cfg(feature = "techniques")]
            techniques: self.techniques.shaded.clone(),
        }
    }

    fn create_material(&self, context: &Context, index: usize) -> GpuMaterial {
        let material = &self.model.materials[index];
        // Leaving out a texture that failed to load makes it white, or for normals flat.
        let loaded = drawn_textures(material).filter_map(|it| Some((*it, self.texture(material, it)?.clone())));
        let may_change = |slot| self.model.texture_pointers.may_write(index, slot);
        GpuMaterial::new(context, material, &loaded.collect::<Vec<_>>(), may_change)
    }

    /// One that has been uploaded, by primitive.
    pub fn mesh(&self, index: usize) -> &[Option<Arc<GpuPrimitive>>] {
        self.meshes.all[index].as_deref().expect("its instance was prepared")
    }

    pub fn material(&self, index: Option<usize>) -> &Arc<GpuMaterial> {
        index.and_then(|index| self.materials[index].as_ref()).unwrap_or(&self.default_material)
    }

    /// `None` if it cannot be decoded.
    pub(super) fn texture(&self, material: &Material, usage: &TextureUse) -> Option<&Sampled> {
        self.textures.get(material, usage)
    }

    pub fn key_illuminance(&self, instance: InstanceRef) -> Option<f64> {
        *self.key_illuminances.get(&instance.scene)?
    }
}
