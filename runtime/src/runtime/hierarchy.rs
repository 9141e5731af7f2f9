//! Walking the tree of nodes, and attaching one part of it under another.

use hecs::Entity;

use super::Runtime;
use crate::asset::Transform;
use crate::error::Error;
use crate::scene::{Instance, Socket};

impl Runtime {
    /// The nodes of the scene that an instance shows, parents first as its file has them. Empty if it is gone.
    pub fn nodes(&self, instance: Instance) -> impl Iterator<Item = Entity> + use<> {
        let live_nodes = self.scene.instance(instance).map(|instance| {
            let nodes = instance.model.scene_nodes(instance.scene).into_iter();
            nodes.filter_map(|node| instance.live_entity(Some(node))).collect::<Vec<_>>()
        });
        live_nodes.unwrap_or_default().into_iter()
    }

    /// What a node or a root is [attached](Runtime::attach) to; or else its parent in its file; or else, for a node
    /// at the top of its file, its instance's [root](Runtime::root).
    pub fn parent(&self, entity: Entity) -> Option<Entity> {
        self.scene.parent(entity)
    }

    /// Those whose [parent](Runtime::parent) an entity is: its file's in their order, and then what is attached.
    pub fn children(&self, entity: Entity) -> impl Iterator<Item = Entity> {
        self.scene.children(entity)
    }

    /// A node's name in its file.
    pub fn name(&self, node: Entity) -> Option<&str> {
        let (instance, node) = self.scene.locate(node)?;
        instance.state.model.nodes[node].name.as_deref()
    }

    /// Where a node stands in its file, such as `Body/Arm/Hand`. An index stands for a name that is missing, has a `/`
    /// in it, is all digits or is shared with a sibling. It is empty for a root, and attaching does not change it.
    pub fn path(&self, entity: Entity) -> Option<String> {
        let address = self.scene.address(entity)?;
        let instance = self.scene.instance(address.instance)?;
        let nodes = address.node.into_iter().flat_map(|node| instance.model.hierarchy.lineage(node));
        let below_root = nodes.filter(|node| instance.entities[*node] != instance.root);
        let mut steps: Vec<String> = below_root.map(|node| instance.model.path_step(node)).collect();
        steps.reverse();
        Some(steps.join("/"))
    }

    /// The node at a [path](Runtime::path) below a node or a root, as its file has them.
    ///
    /// # Errors
    ///
    /// [`Error::NotANode`] if `from` is neither; [`Error::NotFound`] or [`Error::Ambiguous`] if a step names no
    /// child, or several.
    pub fn find_path(&self, from: Entity, path: &str) -> Result<Entity, Error> {
        let address = self.scene.address(from).ok_or(Error::NotANode)?;
        let (instance, mut node) = (self.instance(address.instance)?, address.node);
        for step in path.split('/').filter(|step| !step.is_empty()) {
            node = Some(instance.model.find_child(node, step)?);
        }
        let despawned = || Error::NotFound { kind: "node", key: format!("{path:?}"), known: Vec::new() };
        instance.live_entity(node).ok_or_else(despawned)
    }

    /// Where a node or a root is in the world. Its [`GlobalTransform`](crate::GlobalTransform) has any shear too.
    pub fn global_transform(&self, entity: Entity) -> Option<Transform> {
        let (matrix, _) = self.scene.inheritance(self.scene.holder(entity)?)?;
        Some(Transform::from_affine(&matrix))
    }

    /// Puts a node, or an instance by its [root](Runtime::root), under a new parent, with `offset` as its
    /// [`Transform`]. The parent is any node or root, or an entity of yours that has a `Transform`.
    ///
    /// It inherits the parent's transform, scale included, and its visibility. It still belongs to its own instance:
    /// if the parent is despawned, it is [detached](Runtime::detach).
    ///
    /// A dynamic body is carried. It pushes other bodies, is stopped by nothing, and passes through its carrier. Those
    /// under `child` are first put back where their file has them, so that a prop that has fallen far from its root
    /// comes to the hand. One that hangs by a joint swings, and one that has something solid beside it to rest on, as
    /// a cup has a table, stays loose.
    ///
    /// ```
    /// # use gltf_runtime::{Asset, Runtime, Transform};
    /// # let door = Asset::open(concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/door.glb"))?;
    /// # let mut runtime = Runtime::new();
    /// # let (room, sign) = (runtime.spawn(&door)?, runtime.spawn(&door)?);
    /// let (button, sign) = (runtime.find_node(room, "Button")?, runtime.root(sign)?);
    /// runtime.attach(sign, button, Transform::from_translation([0.0, 0.3, 0.0]))?;
    /// assert_eq!(runtime.parent(sign), Some(button));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::NotANode`] if `child` is neither a node nor a root; [`Error::NoSuchEntity`] if `parent` is gone;
    /// [`Error::NoTransform`] if it is yours and has none; [`Error::CircularAttachment`] if it is `child`, or is under
    /// it; [`Error::NotFinite`] if the offset is not finite.
    #[doc(alias = "set_parent", alias = "reparent")]
    pub fn attach(&mut self, child: Entity, parent: Entity, offset: Transform) -> Result<(), Error> {
        self.attach_at(child, parent, Some(offset))
    }

    /// As [`Runtime::attach`], but all of it keeps its place, rotation and size in the world.
    ///
    /// # Errors
    ///
    /// As [`Runtime::attach`]. A parent that is scaled to nothing leaves no finite offset.
    pub fn attach_in_place(&mut self, child: Entity, parent: Entity) -> Result<(), Error> {
        self.attach_at(child, parent, None)
    }

    /// Undoes an [attachment](Runtime::attach), if there is one. It stays where it is in the world, under its parent in
    /// its file. A dynamic body flies on as it was moving, and takes an impulse or a new velocity at once.
    ///
    /// # Errors
    ///
    /// [`Error::NotANode`] if the entity is neither a node nor a root.
    pub fn detach(&mut self, child: Entity) -> Result<(), Error> {
        self.scene.detach(self.scene.address(child).ok_or(Error::NotANode)?);
        self.subsystems.physics.sync_attachments(&mut self.scene);
        Ok(())
    }

    fn attach_at(&mut self, child: Entity, parent: Entity, offset: Option<Transform>) -> Result<(), Error> {
        let child = self.scene.address(child).ok_or(Error::NotANode)?;
        let Some(holder) = self.scene.holder(parent) else {
            return Err(if self.scene.world.contains(parent) { Error::NoTransform } else { Error::NoSuchEntity });
        };
        self.scene.attach(child, holder, Socket::ON_HOLDER, offset)?;
        self.subsystems.physics.sync_attachments(&mut self.scene);
        Ok(())
    }
}
