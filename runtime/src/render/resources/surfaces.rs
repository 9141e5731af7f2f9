//! Every way in which a model's primitives can be drawn, so that their pipelines can be compiled ahead.

use std::collections::HashSet;
use std::sync::Arc;

use super::GpuMaterial;
use super::meshes::GpuMesh;
use super::mirroring::{Signs, mesh_signs};
#[cfg(feature = "techniques")]
use super::technique::{Shaded, ShadedPrimitives};
use crate::asset::{AlphaMode, Attribute, Factor, LightKind, Model, Topology};
use crate::render::pipelines::MeshKey;
use crate::render::pipelines::features::{LightClass, SceneFeatures};
use crate::render::pipelines::traits::{DrawTraits, Usage};

/// A kind of primitive with a kind of material.
pub(in crate::render) struct Surface {
    pub key: MeshKey,
    pub traits: DrawTraits,
    /// Set if its file's own shaders draw it.
    #[cfg(feature = "techniques")]
    pub technique: Option<Arc<Shaded>>,
}

impl Surface {
    pub fn has_technique(&self) -> bool {
        #[cfg(feature = "techniques")]
        return self.technique.is_some();
        #[cfg(not(feature = "techniques"))]
        false
    }
}

/// What a worker needs of a model that is wholly loaded.
pub(in crate::render) struct LoadedModel {
    pub(super) model: Arc<Model>,
    pub(super) meshes: Vec<Option<GpuMesh>>,
    pub(super) materials: Vec<Option<Arc<GpuMaterial>>>,
    pub(super) default_material: Arc<GpuMaterial>,
    #[cfg(feature = "techniques")]
    pub(super) techniques: ShadedPrimitives,
}

impl LoadedModel {
    /// Each comes once.
    pub fn surfaces(&self) -> Vec<Surface> {
        let (mut all, mut known) = (Vec::new(), HashSet::new());
        for (mesh, signs_by_skinning) in self.mesh_usages().into_iter().enumerate() {
            for (has_joints, signs) in [false, true].into_iter().zip(signs_by_skinning) {
                for is_mirrored in signs.cases() {
                    self.for_each_surface(mesh, has_joints, is_mirrored, |surface| {
                        if surface.has_technique() || known.insert((surface.key.clone(), surface.traits.faces)) {
                            all.push(surface);
                        }
                    });
                }
            }
        }
        all
    }

    /// By mesh: its signs on nodes with no skin, and on nodes with one. A mesh that no node has may be lent.
    fn mesh_usages(&self) -> Vec<[Signs; 2]> {
        let mut usages: Vec<Option<[Signs; 2]>> = vec![None; self.meshes.len()];
        for (node, signs) in self.model.nodes.iter().zip(mesh_signs(&self.model)) {
            let Some(mesh) = node.mesh else { continue };
            let has_joints = node.skin.is_some_and(|skin| !self.model.skins[skin].joints.is_empty());
            let known = &mut usages[mesh].get_or_insert_default()[usize::from(has_joints)];
            *known = known.union(signs);
        }
        usages.into_iter().map(|usage| usage.unwrap_or([Signs::of(1.0); 2])).collect()
    }

    fn for_each_surface(&self, mesh: usize, has_joints: bool, is_mirrored: bool, mut visit: impl FnMut(Surface)) {
        for (index, primitive) in self.model.meshes[mesh].primitives.iter().enumerate() {
            let Some(uploaded) = self.meshes[mesh].as_ref().and_then(|mesh| mesh[index].as_ref()) else { continue };
            let layout = &uploaded.vertices.layout;
            let is_skinned = has_joints && layout.influences > 0;
            let is_deformed = is_skinned || !layout.morphed.is_empty();
            for choice in primitive.variant_materials.values().copied().map(Some).chain([primitive.material]) {
                let material = choice.map(|index| &*self.model.materials[index]);
                let gpu = choice.and_then(|index| self.materials[index].as_ref()).unwrap_or(&self.default_material);
                let hull =
                    material.and_then(|it| it.toon?.outline).filter(|_| layout.attributes.contains(&Attribute::Normal));
                for outline in [None].into_iter().chain(hull.map(Some)) {
                    let usage = Usage { is_deformed, is_skinned, is_mirrored, outline };
                    let (traits, key) = DrawTraits::new(layout, primitive.topology(), &gpu.variant, material, usage);
                    #[cfg(feature = "techniques")]
                    let technique = choice.and_then(|material| self.techniques.get(&[mesh, index, material])).cloned();
                    #[cfg(feature = "techniques")]
                    let traits = if technique.is_some() { traits.with_technique() } else { traits };
                    visit(Surface {
                        key,
                        traits,
                        #[cfg(feature = "techniques")]
                        technique,
                    });
                }
            }
        }
    }
}

/// What instances of a model may ask of every pipeline. One with a lamp may have any number of instances.
pub(in crate::render) fn features_of(model: &Model) -> SceneFeatures {
    let has_lamps = model.lights.iter().any(|light| light.kind != LightKind::Directional);
    let lights =
        LightClass::of(light_count(model)).max(if has_lamps { LightClass::Clustered } else { LightClass::None });
    // Points and lines without normals have no side to light.
    let has_sideless = model.meshes.iter().flat_map(|mesh| &mesh.primitives).any(|primitive| {
        let lacks_normals = |set: usize| !model.vertex_sets[set].attributes.contains_key(&Attribute::Normal);
        primitive.topology() != Topology::Triangles && primitive.vertices.is_some_and(lacks_normals)
    });
    let unlit = has_sideless || model.materials.iter().any(|material| material.is_unlit);
    #[cfg(feature = "techniques")]
    let unlit = unlit || !model.techniques.uses.is_empty();
    SceneFeatures {
        lights,
        harmonics: model.environment.image_lights.iter().any(Option::is_some),
        unlit,
        transmission: model.materials.iter().any(|material| material.defines(Factor::Transmission)),
        blending: model.materials.iter().any(|material| material.alpha_mode == AlphaMode::Blend),
    }
}

/// The nodes that have a light.
pub(in crate::render) fn light_count(model: &Model) -> usize {
    if model.lights.is_empty() { 0 } else { model.nodes.iter().filter(|node| node.light.is_some()).count() }
}
