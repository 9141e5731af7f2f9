//! What shows in the scenes, and where.

use hecs::Entity;

use super::Runtime;
use crate::asset::Bounds;
use crate::scene::Hull;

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
    /// It is quick to find, and may be larger than [`Runtime::drawn_bounds`].
    pub fn bounds(&self) -> Option<Bounds> {
        self.scene.bounds()
    }

    /// As [`Runtime::bounds`], for one node and those below it.
    pub fn node_bounds(&self, node: Entity) -> Option<Bounds> {
        self.scene.bounds_of(self.scene.subtree(Some(node)))
    }

    /// The least box around what is drawn of a node and those below it, or with `None` of everything.
    ///
    /// It leaves out vertices that no triangle uses, and parts that are fully transparent or scaled to nothing.
    /// It reads vertices, so for every frame prefer [`Runtime::bounds`], which it falls back on if nothing is drawn.
    pub fn drawn_bounds(&self, node: Option<Entity>) -> Option<Bounds> {
        let includes = self.scene.subtree(node);
        Hull::of(&self.scene, &includes).map(|mut hull| hull.bounds()).or_else(|| self.scene.bounds_of(&includes))
    }
}
