//! What a node draws now: its file's mesh, skin and materials, under the instance's variant and swaps.

use std::sync::Arc;

use super::InstanceState;
use super::swaps::NodeSwap;
use crate::asset::{Mesh, Model, Primitive, Skin, Vertices};

#[derive(Clone, Copy)]
pub(crate) struct NodeMesh<'a> {
    /// The model that has the mesh, and its index there.
    pub model: &'a Arc<Model>,
    pub index: usize,
    /// One of that model's.
    variant: Option<usize>,
    swap: Option<&'a NodeSwap>,
}

/// A primitive that has vertices.
#[derive(Clone, Copy)]
pub(crate) struct NodePrimitive<'a> {
    /// Its index in its mesh.
    #[cfg_attr(not(feature = "render"), expect(dead_code))]
    pub index: usize,
    pub primitive: &'a Primitive,
    pub vertices: &'a Vertices,
    /// One of the instance's.
    pub material: Option<usize>,
}

impl<'a> NodeMesh<'a> {
    pub fn data(self) -> &'a Mesh {
        &self.model.meshes[self.index]
    }

    pub fn primitives(self) -> impl Iterator<Item = NodePrimitive<'a>> {
        self.data().primitives.iter().enumerate().filter_map(move |(index, primitive)| {
            let vertices = &self.model.vertex_sets[primitive.vertices?];
            Some(NodePrimitive { index, primitive, vertices, material: self.material(index) })
        })
    }

    /// The instance's index of the material that a primitive is drawn with.
    pub fn material(self, primitive: usize) -> Option<usize> {
        let authored = self.data().primitives.get(primitive)?.material_in(self.variant);
        let Some(swap) = self.swap else { return authored };
        let of_mesh = || match &swap.mesh {
            Some(fit) => fit.materials.get(&authored?).copied(),
            None => authored,
        };
        swap.primitive_materials.get(&primitive).copied().or(swap.material).or_else(of_mesh)
    }
}

impl InstanceState {
    pub fn mesh(&self, node: usize) -> Option<NodeMesh<'_>> {
        let swap = self.swaps.nodes.get(&node);
        let (model, index, variant) = match swap.and_then(|swap| swap.mesh.as_ref()) {
            Some(fit) => {
                let variant = self.variant.and_then(|variant| *fit.variants.get(variant)?);
                (fit.source.model(&self.model), fit.source.index, variant)
            }
            None => (&self.model, self.model.nodes.get(node)?.mesh?, self.variant),
        };
        Some(NodeMesh { model, index, variant, swap })
    }

    pub fn primitives(&self, node: usize) -> impl Iterator<Item = NodePrimitive<'_>> {
        self.mesh(node).into_iter().flat_map(NodeMesh::primitives)
    }

    pub fn skin(&self, node: usize) -> Option<&Skin> {
        match self.swaps.fit(node) {
            Some(fit) => fit.skin.as_ref(),
            None => Some(&self.model.skins[self.model.nodes[node].skin?]),
        }
    }

    /// One for each of the node's [`MorphWeights`](super::MorphWeights).
    pub fn default_weights(&self, node: usize) -> &[f64] {
        self.swaps.fit(node).map_or(&self.model.nodes[node].weights, |fit| &fit.default_weights)
    }

    /// Likewise. `None` if the node has no mesh.
    pub fn weight_names(&self, node: usize) -> Option<&Arc<[String]>> {
        match self.swaps.fit(node) {
            Some(fit) => Some(&fit.weight_names),
            None => Some(&self.model.meshes[self.model.nodes[node].mesh?].target_names),
        }
    }

    /// The index that pointers know a node's mesh by. If that is not one of the file's meshes with its own materials,
    /// it is past them all by the node's index.
    pub fn mesh_index(&self, node: usize) -> Option<usize> {
        let mesh = self.mesh(node)?;
        let is_in_file = Arc::ptr_eq(mesh.model, &self.model) && !mesh.swap.is_some_and(NodeSwap::has_materials);
        Some(if is_in_file { mesh.index } else { self.model.meshes.len() + node })
    }

    /// The mesh that has such an index past the file's.
    pub fn swapped_mesh(&self, index: usize) -> Option<NodeMesh<'_>> {
        let node = index.checked_sub(self.model.meshes.len())?;
        self.mesh(node).filter(|_| self.mesh_index(node) == Some(index))
    }
}
