//! Making and undoing swaps. The callers have checked every index.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use super::{Fit, Source, Swaps, TextureSwap};
use crate::asset::{Model, Primitive, Slot};
use crate::error::Error;
use crate::scene::{Change, InstanceMut};

impl InstanceMut<'_> {
    /// `None` gives the node its own back. Materials of single primitives go with the mesh that they were on.
    pub fn swap_mesh(&mut self, node: usize, mesh: Option<Source>) -> Result<(), Error> {
        let own = self.model.nodes[node].mesh.map(|index| Source { asset: None, index });
        let mesh = mesh.filter(|mesh| Some(mesh) != own.as_ref());
        if mesh.as_ref() == self.swaps.fit(node).map(|fit| &fit.source) {
            return Ok(());
        }
        let mut swaps = Swaps::clone(&self.swaps);
        let fit = mesh.map(|mesh| swaps.fit_mesh(&self.model, node, mesh)).transpose()?;
        let swap = swaps.nodes.entry(node).or_default();
        swap.mesh = fit;
        swap.primitive_materials.clear();
        self.commit(swaps);
        Ok(())
    }

    /// For one primitive, or with `None` for all. Returns the instance's index of the material.
    pub fn swap_material(&mut self, node: usize, primitive: Option<usize>, material: Source) -> usize {
        let mut swaps = Swaps::clone(&self.swaps);
        let index = swaps.borrow_material(&self.model, material);
        let swap = swaps.nodes.entry(node).or_default();
        match primitive {
            Some(primitive) => _ = swap.primitive_materials.insert(primitive, index),
            None => {
                swap.material = Some(index);
                swap.primitive_materials.clear();
            }
        }
        self.commit(swaps);
        index
    }

    pub fn reset_materials(&mut self, node: usize) {
        let mut swaps = Swaps::clone(&self.swaps);
        if let Some(swap) = swaps.nodes.get_mut(&node) {
            swap.material = None;
            swap.primitive_materials.clear();
            self.commit(swaps);
        }
    }

    /// `None` gives the material its file's texture back. Either undoes what a pointer has put in the slot.
    pub fn swap_texture(&mut self, material: usize, slot: Slot, texture: Option<TextureSwap>) {
        self.materials.reset_texture(material, slot);
        let mut swaps = Swaps::clone(&self.swaps);
        match texture {
            Some(texture) => swaps.textures.insert((material, slot), texture),
            None => swaps.textures.remove(&(material, slot)),
        };
        self.commit(swaps);
    }

    pub fn drop_swaps_of_despawned_nodes(&mut self) {
        let is_live = |node: &usize| self.as_ref().live_entity(Some(*node)).is_some();
        if !self.swaps.nodes.keys().all(is_live) {
            let mut swaps = Swaps::clone(&self.swaps);
            swaps.nodes.retain(|node, _| is_live(node));
            self.commit(swaps);
        }
    }

    fn commit(&mut self, mut swaps: Swaps) {
        swaps.release_unused(&self.model);
        swaps.digest = OnceLock::new();
        let swaps = if swaps.is_empty() { Swaps::none().clone() } else { Arc::new(swaps) };
        self.state.put_swaps(self.world, swaps);
        self.changes.note(self.id, Change::Instance);
    }
}

impl Swaps {
    /// It borrows every material that the mesh can have.
    pub(super) fn fit_mesh(&mut self, own: &Arc<Model>, node: usize, mesh: Source) -> Result<Arc<Fit>, Error> {
        let materials = mesh.model(own).meshes[mesh.index].primitives.iter().flat_map(Primitive::materials);
        let borrow = |index| (index, self.borrow_material(own, Source { asset: mesh.asset.clone(), index }));
        let materials = materials.map(borrow).collect();
        Fit::new(own, node, mesh, materials).map(Arc::new)
    }

    /// The instance's index of a material, which takes the first free one if it has none yet.
    fn borrow_material(&mut self, own: &Model, material: Source) -> usize {
        if material.asset.is_none() {
            return material.index;
        }
        let known = self.materials.iter().position(|known| known.as_ref() == Some(&material));
        let place = known.or_else(|| self.materials.iter().position(Option::is_none)).unwrap_or(self.materials.len());
        if place == self.materials.len() {
            self.materials.push(None);
        }
        self.materials[place] = Some(material);
        own.materials.len() + place
    }

    /// Lets go of the materials that no node has any more, and so of their assets.
    fn release_unused(&mut self, own: &Model) {
        self.nodes.retain(|_, swap| !swap.is_empty());
        let (used, first): (BTreeSet<usize>, _) = (self.used_materials().collect(), own.materials.len());
        for (index, material) in (first..).zip(&mut self.materials) {
            if !used.contains(&index) {
                *material = None;
            }
        }
        self.materials.truncate(self.materials.iter().rposition(Option::is_some).map_or(0, |last| last + 1));
        self.textures.retain(|(material, _), _| *material < first || used.contains(material));
    }
}
