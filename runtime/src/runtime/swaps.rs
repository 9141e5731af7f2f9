//! Giving one instance other meshes, materials and textures.

use std::sync::Arc;

use hecs::Entity;

use super::{Asset, Runtime};
use crate::asset::{AssetData, Factor, Slot};
use crate::error::Error;
use crate::key::Key;
use crate::scene::{Instance, Source, TextureSwap};

impl Runtime {
    /// Gives a node one of `source`'s meshes, with its materials. `source` is the instance's own asset or any other,
    /// and need not be spawned. Drawing, picking, bounds and pointers follow. Colliders stay as they are.
    ///
    /// Joints, morph targets and variants are matched to the instance's by name, or by position if they have none. A
    /// joint with no match moves with the nearest one above it. A morph target with no match gets a new
    /// [weight](crate::MorphWeights), after the node's own. With no matching joint, a node that has no skin shows the
    /// mesh in its bind pose.
    ///
    /// # Errors
    ///
    /// [`Error::IsRoot`] or [`Error::NotANode`]; [`Error::NotFound`] or [`Error::Ambiguous`] if the key names no mesh,
    /// or several; [`Error::InvalidSwap`] if the mesh needs a joint that has no match.
    pub fn set_mesh(&mut self, node: Entity, source: &Asset, mesh: impl Into<Key>) -> Result<(), Error> {
        let (id, node) = self.locate_node(node)?;
        let mesh = self.source(id, source, mesh.into().find("mesh", source.mesh_names())?)?;
        self.instance_mut(id)?.swap_mesh(node, Some(mesh))
    }

    /// Undoes [`Runtime::set_mesh`].
    ///
    /// # Errors
    ///
    /// [`Error::IsRoot`] or [`Error::NotANode`] if the entity is no node.
    pub fn reset_mesh(&mut self, node: Entity) -> Result<(), Error> {
        let (id, node) = self.locate_node(node)?;
        self.instance_mut(id)?.swap_mesh(node, None)
    }

    /// Draws all of a node's mesh with one of `source`'s materials, whatever the variant, and whatever mesh the node
    /// is given later.
    ///
    /// It returns the index that this instance knows the material by, for pointers such as
    /// `/materials/7/emissiveFactor` and for [`Runtime::set_texture`]. Another asset's material has that index, and
    /// keeps what is written to it, for as long as a node of the instance has it. After that its edits are gone, a
    /// [handle](crate::PropertyHandle) on it fails, and the index may pass to another material.
    ///
    /// # Errors
    ///
    /// [`Error::IsRoot`] or [`Error::NotANode`]; [`Error::NotFound`] or [`Error::Ambiguous`] if the key names no
    /// material, or several; [`Error::InvalidSwap`] if the node has no mesh.
    pub fn set_material(&mut self, node: Entity, source: &Asset, material: impl Into<Key>) -> Result<usize, Error> {
        self.swap_material(node, None, source, &material.into())
    }

    /// As [`Runtime::set_material`], for one primitive of the node's mesh. It lasts until the node gets another mesh.
    ///
    /// # Errors
    ///
    /// As [`Runtime::set_material`], and [`Error::NotFound`] if the mesh has no such primitive.
    pub fn set_primitive_material(
        &mut self,
        node: Entity,
        primitive: usize,
        source: &Asset,
        material: impl Into<Key>,
    ) -> Result<usize, Error> {
        self.swap_material(node, Some(primitive), source, &material.into())
    }

    /// Gives a node the materials of its mesh again.
    ///
    /// # Errors
    ///
    /// [`Error::IsRoot`] or [`Error::NotANode`] if the entity is no node.
    pub fn reset_material(&mut self, node: Entity) -> Result<(), Error> {
        let (id, node) = self.locate_node(node)?;
        self.instance_mut(id)?.reset_materials(node);
        Ok(())
    }

    /// Puts one of `source`'s textures in a slot of one of an instance's materials.
    ///
    /// The slot keeps its UV set and transform. One that was empty uses the first UV set. The material's factor still
    /// multiplies the texture, so an emissive one shows only if `emissiveFactor` is not black.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchInstance`]; [`Error::NotFound`] or [`Error::Ambiguous`] if a key names nothing, or several
    /// things; [`Error::InvalidSwap`] if the slot belongs to an extension that the material lacks.
    pub fn set_texture(
        &mut self,
        instance: Instance,
        material: impl Into<Key>,
        slot: Slot,
        source: &Asset,
        texture: impl Into<Key>,
    ) -> Result<(), Error> {
        let texture = self.source(instance, source, texture.into().find("texture", source.texture_names())?)?;
        self.swap_texture(instance, &material.into(), slot, Some(TextureSwap::Asset(texture)))
    }

    /// As [`Runtime::set_texture`], with the wgpu texture that you give `Renderer::set_host_texture` under this name.
    ///
    /// Only the name is state. A renderer that has no texture of that name draws the material's own.
    ///
    /// # Errors
    ///
    /// As [`Runtime::set_texture`].
    pub fn set_host_texture(
        &mut self,
        instance: Instance,
        material: impl Into<Key>,
        slot: Slot,
        name: &str,
    ) -> Result<(), Error> {
        self.swap_texture(instance, &material.into(), slot, Some(TextureSwap::Host(name.into())))
    }

    /// Gives a slot the texture that its file has there, if any.
    ///
    /// # Errors
    ///
    /// As [`Runtime::set_texture`].
    pub fn reset_texture(&mut self, instance: Instance, material: impl Into<Key>, slot: Slot) -> Result<(), Error> {
        self.swap_texture(instance, &material.into(), slot, None)
    }

    fn swap_material(
        &mut self,
        node: Entity,
        primitive: Option<usize>,
        source: &Asset,
        material: &Key,
    ) -> Result<usize, Error> {
        let (id, node) = self.locate_node(node)?;
        let material = self.source(id, source, material.find("material", source.material_names())?)?;
        let mut instance = self.instance_mut(id)?;
        let mesh = instance.mesh(node).ok_or_else(|| Error::InvalidSwap(format!("node {node} has no mesh")))?;
        if let Some(primitive) = primitive {
            Key::Index(primitive).find("primitive", mesh.data().primitives.iter().map(|_| None))?;
        }
        Ok(instance.swap_material(node, primitive, material))
    }

    fn swap_texture(
        &mut self,
        id: Instance,
        material: &Key,
        slot: Slot,
        texture: Option<TextureSwap>,
    ) -> Result<(), Error> {
        let mut instance = self.instance_mut(id)?;
        let name = |index| instance.material_origin(index).and_then(|(model, it)| model.material_names[it].as_deref());
        let index = material.find("material", (0..instance.materials.len()).map(name))?;
        if instance.material_origin(index).is_none() {
            return Err(Error::NotFound { kind: "material", key: material.to_string(), known: Vec::new() });
        }
        let material = &instance.materials[index];
        if let Some(extension) = slot.extension().filter(|extension| !material.has_extension(extension)) {
            return Err(Error::InvalidSwap(format!("material {index} has no {extension}")));
        }
        // KHR_materials_pbrSpecularGlossiness draws its diffuse texture in place of the base colour's.
        let has_diffuse = material.defines(Factor::Diffuse) && !material.is_unlit;
        instance.swap_texture(
            index,
            if slot == Slot::BaseColor && has_diffuse { Slot::Diffuse } else { slot },
            texture,
        );
        Ok(())
    }

    /// Assets with the same content count as one, as they do in a save.
    fn source(&self, id: Instance, asset: &Asset, index: usize) -> Result<Source, Error> {
        let (own, swaps) = (&self.asset(id)?.0, &self.instance(id)?.state.swaps);
        let is_same =
            |other: &&Arc<AssetData>| Arc::ptr_eq(other, &asset.0) || asset.0.content.has_same_files(&other.content);
        let asset = (!is_same(&own)).then(|| swaps.assets().find(is_same).unwrap_or(&asset.0).clone());
        Ok(Source { asset, index })
    }
}
