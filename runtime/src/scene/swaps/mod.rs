//! The meshes, materials and textures that the host has put in the place of an instance's own.
//!
//! A [`Swaps`] never changes. Every edit, restore and load makes another and gives it to
//! [`InstanceState::put_swaps`], so whoever holds the last one that it saw can tell a change by its address.

mod edit;
mod fit;
mod saved;

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock, OnceLock};

use hecs::World;

pub(crate) use saved::SavedSwaps;

use self::fit::Fit;
use super::instance::Members;
use super::{InstanceState, MorphWeights};
use crate::asset::{AssetData, Model, Slot};

#[derive(Clone, Default)]
pub(crate) struct Swaps {
    pub(super) nodes: BTreeMap<usize, NodeSwap>,
    /// The other assets' materials that are in use. The instance numbers them after its file's own. One that is no
    /// longer in use leaves a gap, so that the rest keep their indices.
    materials: Vec<Option<Source>>,
    /// By the instance's index of a material.
    textures: BTreeMap<(usize, Slot), TextureSwap>,
    /// Its part in the state hash.
    digest: OnceLock<u64>,
}

/// A mesh, a material or a texture of some asset.
#[derive(Clone)]
pub(crate) struct Source {
    /// `None` is the instance's own.
    pub asset: Option<Arc<AssetData>>,
    pub index: usize,
}

/// Identifies another asset's [`Source`] by its content, so that it holds across restores and loads.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct SourceId {
    files: u64,
    index: usize,
}

/// Its materials are the instance's indices.
#[derive(Clone, Default)]
pub(super) struct NodeSwap {
    pub mesh: Option<Arc<Fit>>,
    /// For every primitive that has none in `primitive_materials`.
    pub material: Option<usize>,
    pub primitive_materials: BTreeMap<usize, usize>,
}

#[derive(Clone)]
pub(crate) enum TextureSwap {
    Asset(Source),
    /// One that a renderer has been given under this name.
    Host(Arc<str>),
}

impl Source {
    pub fn model<'a>(&'a self, own: &'a Arc<Model>) -> &'a Arc<Model> {
        self.asset.as_ref().map_or(own, |asset| &asset.model)
    }
}

impl PartialEq for Source {
    fn eq(&self, other: &Self) -> bool {
        self.index == other.index && self.asset.as_ref().map(Arc::as_ptr) == other.asset.as_ref().map(Arc::as_ptr)
    }
}

impl NodeSwap {
    fn is_empty(&self) -> bool {
        self.mesh.is_none() && !self.has_materials()
    }

    pub fn has_materials(&self) -> bool {
        self.material.is_some() || !self.primitive_materials.is_empty()
    }
}

impl Swaps {
    pub(super) fn none() -> &'static Arc<Self> {
        static NONE: LazyLock<Arc<Swaps>> = LazyLock::new(Arc::default);
        &NONE
    }

    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty() && self.materials.is_empty() && self.textures.is_empty()
    }

    /// The meshes that nodes have been given.
    pub fn meshes(&self) -> impl Iterator<Item = &Source> {
        self.nodes.values().filter_map(|swap| Some(&swap.mesh.as_ref()?.source))
    }

    /// The materials that nodes draw with because of a swap, as the instance's indices.
    pub fn used_materials(&self) -> impl Iterator<Item = usize> {
        self.nodes.values().flat_map(|swap| {
            let of_mesh = swap.mesh.iter().flat_map(|fit| fit.materials.values());
            of_mesh.chain(&swap.material).chain(swap.primitive_materials.values()).copied()
        })
    }

    pub fn texture(&self, material: usize, slot: Slot) -> Option<&TextureSwap> {
        self.textures.get(&(material, slot))
    }

    #[cfg(feature = "render")]
    pub fn textures_of(&self, material: usize) -> impl Iterator<Item = (Slot, &TextureSwap)> {
        let range = (material, Slot::ALL[0])..(material + 1, Slot::ALL[0]);
        self.textures.range(range).map(|((_, slot), texture)| (*slot, texture))
    }

    /// The other assets that it uses. Each may come many times.
    pub fn assets(&self) -> impl Iterator<Item = &Arc<AssetData>> {
        let textures = self.textures.values().filter_map(|texture| match texture {
            TextureSwap::Asset(source) => Some(source),
            TextureSwap::Host(_) => None,
        });
        self.meshes().chain(self.materials.iter().flatten()).chain(textures).filter_map(|source| source.asset.as_ref())
    }

    /// Whether a node has the same mesh and the same indices of materials in both.
    #[cfg(feature = "render")]
    pub fn agrees_on(&self, other: &Self, node: usize) -> bool {
        match (self.nodes.get(&node), other.nodes.get(&node)) {
            (Some(a), Some(b)) => {
                a.mesh.as_ref().map(Arc::as_ptr) == b.mesh.as_ref().map(Arc::as_ptr)
                    && (a.material, &a.primitive_materials) == (b.material, &b.primitive_materials)
            }
            (a, b) => a.is_none() && b.is_none(),
        }
    }

    /// Whether both have borrowed the same material for a place after the file's own.
    #[cfg(feature = "render")]
    pub fn agrees_on_borrowed(&self, other: &Self, place: usize) -> bool {
        self.materials.get(place) == other.materials.get(place)
    }

    pub(super) fn fit(&self, node: usize) -> Option<&Arc<Fit>> {
        self.nodes.get(&node)?.mesh.as_ref()
    }
}

impl InstanceState {
    /// The model that one of the instance's materials comes from, and its index there. `None` for a gap.
    pub fn material_origin(&self, material: usize) -> Option<(&Arc<Model>, usize)> {
        let Some(borrowed) = material.checked_sub(self.model.materials.len()) else {
            return Some((&self.model, material));
        };
        let source = self.swaps.materials.get(borrowed)?.as_ref()?;
        Some((source.model(&self.model), source.index))
    }

    /// Which material of another asset has this index now. `None` for a gap, and for the file's own.
    pub fn borrowed_material_id(&self, material: usize) -> Option<SourceId> {
        let source = self.swaps.materials.get(material.checked_sub(self.model.materials.len())?)?.as_ref()?;
        let hashes = source.asset.as_ref()?.content.files().map(|file| file.value() as u64);
        Some(SourceId { files: hashes.fold(0, |all, hash| all.rotate_left(1) ^ hash), index: source.index })
    }

    /// Replaces the swaps, and brings the materials, the morph weights and the lists of members in line with them.
    fn put_swaps(&mut self, world: &mut World, swaps: Arc<Swaps>) {
        let before = std::mem::replace(&mut self.swaps, swaps.clone());
        let authored = |source: &Source| source.model(&self.model).materials[source.index].clone();
        self.materials.set_borrowed(swaps.materials.iter().map(|source| source.as_ref().map(authored)));

        let mut has_new_meshes = false;
        let added = swaps.nodes.keys().filter(|node| !before.nodes.contains_key(node));
        for &node in before.nodes.keys().chain(added) {
            if before.fit(node).map(Arc::as_ptr) != swaps.fit(node).map(Arc::as_ptr) {
                has_new_meshes = true;
                self.resize_weights(world, node);
            }
        }
        if has_new_meshes {
            self.members = Members::of(&self.model, self.scene, &swaps);
        }
    }

    /// Gives a node the morph weights that its mesh needs. Those that it had already keep their values.
    fn resize_weights(&self, world: &mut World, node: usize) {
        let entity = self.entities[node];
        let before = world.remove_one::<MorphWeights>(entity).ok();
        let Some(names) = self.weight_names(node) else { return };
        let mut weights: Box<[f64]> = self.default_weights(node).into();
        if let Some(before) = before {
            for (index, (weight, name)) in weights.iter_mut().zip(names.iter()).enumerate() {
                if let Some(index) = fit::find_target(&before.names, index, name) {
                    *weight = before.weights[index];
                }
            }
        }
        if !weights.is_empty() {
            world.insert_one(entity, MorphWeights { weights, names: names.clone() }).ok();
        }
    }
}
