//! One copy of an asset in the world, and access to its state.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use glam::{DAffine3, DQuat, DVec3};
use hecs::{Component, Entity, World};

use super::{GlobalTransform, Inherited, Journal, MorphWeights, Node, View};
use crate::asset::{Light, Material, Model, NodeFlags, Projection, Surroundings, Transform};

slotmap::new_key_type! {
    /// A handle to one spawned copy of an [`Asset`](crate::Asset). It is also a component of that
    /// copy's [root entity](crate::Runtime::root).
    pub struct Instance;
}

/// The nodes of the chosen scene that carry something, in depth-first order.
#[derive(Default)]
pub(crate) struct Members {
    pub meshes: Vec<usize>,
    pub lights: Vec<usize>,
    pub cameras: Vec<usize>,
    /// Those that have coarser levels of detail.
    pub detailed: Vec<usize>,
}

/// What an instance has that is not on its nodes' entities.
pub(crate) struct InstanceState {
    pub model: Arc<Model>,
    /// The entity that places the instance in the world.
    pub root: Entity,
    /// By node index. Nodes outside the chosen scene have one too, since pointers reach them.
    pub entities: Vec<Entity>,
    pub scene: Option<usize>,
    pub members: Members,
    /// Shared with the model until they are written.
    pub materials: Vec<Arc<Material>>,
    /// KHR_materials_variants.
    pub variant: Option<usize>,
    /// Whether it is drawn as its wearer sees it.
    #[cfg_attr(not(any(feature = "render", feature = "avatar")), expect(dead_code))]
    pub is_first_person: bool,
    pub lights: Vec<Light>,
    pub surroundings: Surroundings,
    pub projections: Vec<Projection>,
    pub journal: Journal,
    pub(super) stale: Stale,
}

/// The subtrees whose global transforms or inherited flags are out of date.
pub(super) struct Stale {
    pub everything: bool,
    /// Whether any of the roots is there for its flags.
    pub flags: bool,
    pub roots: Vec<usize>,
    pub is_listed: Vec<bool>,
}

impl InstanceState {
    pub(super) fn spawn(
        world: &mut World,
        id: Instance,
        model: &Arc<Model>,
        scene: Option<usize>,
        placement: Transform,
    ) -> Self {
        let placed = || (GlobalTransform(DAffine3::IDENTITY), Inherited(NodeFlags::ALL));
        let spawn_node = |(index, node): (usize, &crate::asset::NodeData)| {
            let (global, inherited) = placed();
            let identity = Node { instance: id, index, name: node.name.clone() };
            match node.mesh.filter(|_| !node.weights.is_empty()) {
                None => world.spawn((identity, node.rest, node.flags, global, inherited)),
                Some(mesh) => {
                    let names = model.meshes[mesh].target_names.clone();
                    let weights = MorphWeights { weights: node.weights.as_slice().into(), names };
                    world.spawn((identity, node.rest, node.flags, global, inherited, weights))
                }
            }
        };
        let entities: Vec<Entity> = model.nodes.iter().enumerate().map(spawn_node).collect();
        let root = if model.has_single_root {
            entities[0]
        } else {
            let (global, inherited) = placed();
            world.spawn((NodeFlags::ALL, global, inherited))
        };
        world.insert(root, (id, placement)).expect("the root was spawned just now");

        Self {
            model: model.clone(),
            root,
            scene,
            members: Members::of(model, scene),
            materials: model.materials.clone(),
            variant: None,
            is_first_person: false,
            lights: model.lights.clone(),
            surroundings: model.surroundings.clone(),
            projections: model.cameras.iter().map(|camera| camera.projection).collect(),
            stale: Stale { everything: true, flags: true, roots: Vec::new(), is_listed: vec![false; entities.len()] },
            journal: Journal::default(),
            entities,
        }
    }

    pub(super) fn despawn(self, world: &mut World) {
        for entity in self.entities.into_iter().chain([self.root]) {
            // The host may have got there first.
            world.despawn(entity).ok();
        }
    }

    /// The root, unless it is one of the file's own nodes.
    pub fn frame(&self) -> Option<Entity> {
        (!self.model.has_single_root).then_some(self.root)
    }

    pub fn mark_all_stale(&mut self) {
        self.stale.everything = true;
    }

    fn mark_stale(&mut self, node: usize) {
        if !std::mem::replace(&mut self.stale.is_listed[node], true) {
            self.stale.roots.push(node);
        }
    }
}

impl Members {
    fn of(model: &Model, scene: Option<usize>) -> Self {
        let mut members = Self::default();
        for index in model.scene_nodes(scene) {
            let node = &model.nodes[index];
            members.meshes.extend(node.mesh.map(|_| index));
            members.lights.extend(node.light.map(|_| index));
            members.cameras.extend(node.camera.map(|_| index));
            members.detailed.extend(model.details.levels.get(&index).map(|_| index));
        }
        members
    }
}

/// Read access to an instance.
#[derive(Clone, Copy)]
pub(crate) struct InstanceRef<'a> {
    pub id: Instance,
    pub world: &'a World,
    pub state: &'a InstanceState,
    /// The active camera, in the world's space.
    pub view: &'a Option<View>,
}

impl<'a> InstanceRef<'a> {
    pub fn component<T: Component>(self, node: usize) -> Option<hecs::Ref<'a, T>> {
        self.world.get::<&T>(*self.entities.get(node)?).ok()
    }

    /// What a module keeps for the instance as a whole, on its root.
    pub fn resource<T: Component>(self) -> Option<hecs::Ref<'a, T>> {
        self.world.get::<&T>(self.root).ok()
    }

    /// From a node's space to the world's, as of the last propagation.
    pub fn world_matrix(self, node: usize) -> Option<DAffine3> {
        Some(self.component::<GlobalTransform>(node)?.0)
    }

    pub fn inherited_flags(self, node: usize) -> Option<NodeFlags> {
        Some(self.component::<Inherited>(node)?.0)
    }

    pub fn local_matrix(self, node: usize) -> Option<DAffine3> {
        Some(self.model.nodes.get(node)?.local_matrix(&*self.component(node)?))
    }

    /// From a node's space to the file's own, as of now.
    ///
    /// This is what a graph knows as global space, so that it behaves alike wherever it is placed.
    pub fn asset_matrix(self, node: usize) -> Option<DAffine3> {
        let local = self.local_matrix(node)?;
        self.model
            .hierarchy
            .lineage(node)
            .skip(1)
            .try_fold(local, |matrix, ancestor| Some(self.local_matrix(ancestor)? * matrix))
    }

    /// From the file's own space to the world's.
    pub fn placement(self) -> DAffine3 {
        let frame = self.frame().and_then(|frame| self.world.get::<&GlobalTransform>(frame).ok());
        frame.map_or(DAffine3::IDENTITY, |global| global.0)
    }
}

impl Deref for InstanceRef<'_> {
    type Target = InstanceState;

    fn deref(&self) -> &InstanceState {
        self.state
    }
}

/// Write access to an instance. Writes mark what they make stale.
pub(crate) struct InstanceMut<'a> {
    pub id: Instance,
    pub world: &'a mut World,
    pub state: &'a mut InstanceState,
    pub view: &'a Option<View>,
}

impl InstanceMut<'_> {
    pub fn as_ref(&self) -> InstanceRef<'_> {
        InstanceRef { id: self.id, world: self.world, state: self.state, view: self.view }
    }

    pub fn reborrow(&mut self) -> InstanceMut<'_> {
        InstanceMut { id: self.id, world: self.world, state: self.state, view: self.view }
    }

    #[cfg(feature = "avatar")]
    pub fn propagate(&mut self) {
        super::propagate(self.world, self.state);
    }

    /// A component that nothing is derived from.
    pub fn component_mut<T: Component>(&mut self, node: usize) -> Option<&mut T> {
        self.world.query_one_mut::<&mut T>(*self.state.entities.get(node)?).ok()
    }

    pub fn resource_mut<T: Component>(&mut self) -> Option<&mut T> {
        self.world.query_one_mut::<&mut T>(self.state.root).ok()
    }

    pub fn transform_mut(&mut self, node: usize) -> Option<&mut Transform> {
        self.inheritable_mut(node)
    }

    /// These two are for a write that must win over the simulation, even if it changes nothing.
    pub fn translation_mut(&mut self, node: usize) -> Option<&mut DVec3> {
        self.state.journal.note(node, |moves| moves.translation_written = true);
        Some(&mut self.transform_mut(node)?.translation)
    }

    pub fn rotation_mut(&mut self, node: usize) -> Option<&mut DQuat> {
        self.state.journal.note(node, |moves| moves.rotation_written = true);
        Some(&mut self.transform_mut(node)?.rotation)
    }

    pub fn flags_mut(&mut self, node: usize) -> Option<&mut NodeFlags> {
        self.state.stale.flags = true;
        self.inheritable_mut(node)
    }

    fn inheritable_mut<T: Component>(&mut self, node: usize) -> Option<&mut T> {
        let entity = *self.state.entities.get(node)?;
        self.state.mark_stale(node);
        self.world.query_one_mut::<&mut T>(entity).ok()
    }

    pub fn material_mut(&mut self, index: usize) -> Option<&mut Material> {
        self.state.materials.get_mut(index).map(Arc::make_mut)
    }
}

impl Deref for InstanceMut<'_> {
    type Target = InstanceState;

    fn deref(&self) -> &InstanceState {
        self.state
    }
}

impl DerefMut for InstanceMut<'_> {
    fn deref_mut(&mut self) -> &mut InstanceState {
        self.state
    }
}
