//! What shows in the scenes, and where.

use hecs::Entity;

use super::Runtime;
use crate::asset::Bounds;

impl Runtime {
    /// Every node that shows in a scene and has a camera, in the order of instances and nodes.
    pub fn cameras(&self) -> impl Iterator<Item = Entity> {
        self.scene.instances().flat_map(|it| it.state.members.cameras.iter().map(|node| it.state.entities[*node]))
    }

    /// As [`Runtime::cameras`], for lights.
    pub fn lights(&self) -> impl Iterator<Item = Entity> {
        self.scene.instances().flat_map(|it| it.state.members.lights.iter().map(|node| it.state.entities[*node]))
    }

    /// A box around all visible meshes as they are posed now; `None` if there is no mesh at all.
    pub fn bounds(&self) -> Option<Bounds> {
        self.scene.bounds()
    }

    /// As [`Runtime::bounds`], for one node and those below it.
    pub fn node_bounds(&self, node: Entity) -> Option<Bounds> {
        let (own, top) = self.scene.locate(node)?;
        self.scene.bounds_of(|instance, node| instance.id == own.id && own.model.hierarchy.contains(top, node))
    }
}
