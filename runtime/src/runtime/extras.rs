//! `extras`, where an editor's custom properties arrive.

use hecs::Entity;
use serde::de::DeserializeOwned;

use super::{Asset, Runtime};
use crate::error::Error;
use crate::scene::Address;

impl Asset {
    /// The `extras` of the object at a pointer, as a type of yours; `None` if it has none. The object is an element of
    /// one of the file's arrays, such as `/nodes/3`, `/materials/0` or `/scenes/0`; a mesh's primitive; a light;
    /// `/asset`; or with an empty pointer the file itself.
    ///
    /// Editors are loose with types, so `3.0` is taken for an integer, and 0, 1, `"false"` or `"true"` for a `bool`.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidExtras`] if they are not a `T`.
    pub fn extras<T: DeserializeOwned>(&self, object: &str) -> Result<Option<T>, Error> {
        self.0.model.extras.get(object)
    }
}

impl Runtime {
    /// The [`extras`](Asset::extras) of a node, or for a root those of its scene. `None` if it has none.
    ///
    /// ```no_run
    /// #[derive(serde::Deserialize)]
    /// struct Gameplay {
    ///     points: Option<u32>,
    /// }
    ///
    /// # let mut runtime = gltf_runtime::Runtime::new();
    /// let level = runtime.spawn(&gltf_runtime::Asset::open("level.glb")?)?;
    /// for node in runtime.nodes(level) {
    ///     if let Some(Gameplay { points: Some(points) }) = runtime.extras(node)? {
    ///         println!("{:?} is worth {points}", runtime.name(node));
    ///     }
    /// }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::NotANode`] if the entity is neither a node nor a root; [`Error::InvalidExtras`] if they are not a `T`.
    pub fn extras<T: DeserializeOwned>(&self, entity: Entity) -> Result<Option<T>, Error> {
        let Address { instance, node } = self.scene.address(entity).ok_or(Error::NotANode)?;
        let instance = self.instance(instance)?;
        match (node, instance.scene) {
            (Some(node), _) => instance.model.extras.get(&format!("/nodes/{node}")),
            (None, Some(scene)) => instance.model.extras.get(&format!("/scenes/{scene}")),
            (None, None) => Ok(None),
        }
    }

    /// The [`extras`](Asset::extras) of the mesh that a node has now. `None` if it has no mesh, or that has none.
    ///
    /// # Errors
    ///
    /// [`Error::IsRoot`] or [`Error::NotANode`] if the entity is no node;
    /// [`Error::InvalidExtras`] if they are not a `T`.
    pub fn mesh_extras<T: DeserializeOwned>(&self, node: Entity) -> Result<Option<T>, Error> {
        let (instance, node) = self.scene.locate(node).ok_or_else(|| self.not_a_node(node))?;
        let Some(mesh) = instance.mesh(node) else { return Ok(None) };
        mesh.model.extras.get(&format!("/meshes/{}", mesh.index))
    }
}
