//! One copy of an asset in the world, and access to its state.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use glam::{DAffine3, DQuat, DVec3};
use hecs::{Component, Entity, World};

use super::attachment::{Attachment, Attachments};
use super::materials::Materials;
use super::stale::Stale;
use super::{Change, ChangeLog, GlobalTransform, Inherited, Instance, Journal, Swaps, View};
use crate::asset::{EnvironmentData, Light, Material, Model, NodeFlags, Projection, Transform};
use crate::state::{Reader, State, Writer};

/// The nodes of the chosen scene that carry something, in depth-first order.
#[derive(Default)]
pub(crate) struct Members {
    pub meshes: Vec<usize>,
    pub lights: Vec<usize>,
    pub cameras: Vec<usize>,
    /// Those that have coarser levels of detail.
    pub detailed: Vec<usize>,
    /// Those that have morph weights, in any scene, in the order of their indices.
    pub morphed: Vec<usize>,
}

/// What an instance has that is not on its nodes' entities.
#[derive(State)]
pub(crate) struct InstanceState {
    #[state(data)]
    pub model: Arc<Model>,
    /// The entity that places the instance in the world.
    #[state(data)]
    pub root: Entity,
    /// By node index. Nodes outside the chosen scene have one too, since pointers reach them.
    #[state(data)]
    pub entities: Vec<Entity>,
    #[state(data)]
    pub scene: Option<usize>,
    #[state(data)]
    pub members: Members,
    /// It is state, but `snapshot` writes it before the nodes, whose morph weights depend on it.
    #[state(cache)]
    pub swaps: Arc<Swaps>,
    pub materials: Materials,
    /// KHR_materials_variants.
    pub variant: Option<usize>,
    /// Whether it is drawn as its wearer sees it.
    #[state(unhashed)]
    pub is_first_person: bool,
    /// Whether it is not the subject, so that a camera need not frame it.
    pub is_backdrop: bool,
    pub lights: Box<[Light]>,
    pub environment: EnvironmentData,
    pub projections: Box<[Projection]>,
    pub journal: Journal,
    /// The nodes that the file has as dynamic bodies.
    #[state(data)]
    pub dynamic_nodes: Vec<usize>,
    /// These are state. They are written apart, since the nodes cannot be placed without them.
    #[state(data)]
    pub attachments: Attachments,
    #[state(cache)]
    pub(super) stale: Stale,
}

impl InstanceState {
    pub(super) fn new(model: &Arc<Model>, scene: Option<usize>, root: Entity, entities: Vec<Entity>) -> Self {
        Self {
            model: model.clone(),
            root,
            scene,
            members: Members::of(model, scene, Swaps::none()),
            swaps: Swaps::none().clone(),
            materials: Materials::of(model),
            variant: None,
            is_first_person: false,
            is_backdrop: false,
            lights: model.lights.as_slice().into(),
            environment: model.environment.clone(),
            projections: model.cameras.iter().map(|camera| camera.projection).collect(),
            stale: Stale::new(entities.len()),
            journal: Journal::default(),
            dynamic_nodes: Vec::new(),
            attachments: Attachments::default(),
            entities,
        }
    }

    /// The nodes' entities, and the root.
    pub(super) fn all_entities(&self) -> impl Iterator<Item = Entity> {
        self.entities.iter().copied().chain(self.frame())
    }

    /// The root, unless it is one of the file's own nodes.
    pub fn frame(&self) -> Option<Entity> {
        (!self.model.has_single_root).then_some(self.root)
    }

    /// The attachment of a node, or else of its nearest ancestor in the file that has one, or else of the root.
    pub fn attachment_above(&self, node: usize) -> Option<&Attachment> {
        if self.attachments.is_empty() {
            return None;
        }
        self.model.hierarchy.lineage(node).map(Some).chain([None]).find_map(|node| self.attachments.get(node))
    }

    pub fn mark_all_stale(&mut self) {
        self.stale.everything = true;
    }
}

impl Members {
    pub(super) fn of(model: &Model, scene: Option<usize>, swaps: &Swaps) -> Self {
        let mut members = Self::default();
        for index in model.scene_nodes(scene) {
            let node = &model.nodes[index];
            members.meshes.extend((node.mesh.is_some() || swaps.fit(index).is_some()).then_some(index));
            members.lights.extend(node.light.map(|_| index));
            members.cameras.extend(node.camera.map(|_| index));
            members.detailed.extend(model.lods.levels.get(&index).map(|_| index));
        }
        let has_weights = |node: &usize| match swaps.fit(*node) {
            Some(fit) => !fit.default_weights.is_empty(),
            None => !model.nodes[*node].weights.is_empty(),
        };
        members.morphed = (0..model.nodes.len()).filter(has_weights).collect();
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

    /// Writes a resource's state, if the instance has it.
    #[inline]
    pub fn write_resource<T: Component + State>(self, out: &mut impl Writer) {
        let resource = self.resource::<T>();
        resource.is_some().write(out);
        if let Some(resource) = resource {
            resource.write(out);
        }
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
        self.up_to_asset(node, self.local_matrix(node)?)
    }

    /// From the space that a node's transform is in to the file's own, as of now.
    #[cfg(feature = "physics")]
    pub fn parent_asset_matrix(self, node: usize) -> Option<DAffine3> {
        self.up_to_asset(node, DAffine3::IDENTITY)
    }

    /// Takes a matrix from the space that a node's transform is in to the file's own.
    fn up_to_asset(self, mut node: usize, mut matrix: DAffine3) -> Option<DAffine3> {
        loop {
            if let Some(attachment) = self.attachments.get(Some(node)) {
                return Some(self.placement().inverse() * attachment.matrix * matrix);
            }
            let Some(parent) = self.model.hierarchy.parent(node) else { return Some(matrix) };
            (node, matrix) = (parent, self.local_matrix(parent)? * matrix);
        }
    }

    /// From the space that a node's transform is in to the world's, as of the last propagation.
    pub fn parent_matrix(self, node: usize) -> DAffine3 {
        match (self.attachments.get(Some(node)), self.model.hierarchy.parent(node)) {
            (Some(attachment), _) => attachment.matrix,
            (None, Some(parent)) => self.world_matrix(parent).unwrap_or_default(),
            (None, None) => self.placement(),
        }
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
    pub changes: &'a mut ChangeLog,
    pub view: &'a Option<View>,
}

impl InstanceMut<'_> {
    pub fn as_ref(&self) -> InstanceRef<'_> {
        InstanceRef { id: self.id, world: self.world, state: self.state, view: self.view }
    }

    pub fn reborrow(&mut self) -> InstanceMut<'_> {
        InstanceMut { id: self.id, world: self.world, state: self.state, changes: self.changes, view: self.view }
    }

    /// A component that nothing is derived from.
    pub fn component_mut<T: Component>(&mut self, node: usize) -> Option<&mut T> {
        self.world.query_one_mut::<&mut T>(*self.state.entities.get(node)?).ok()
    }

    pub fn resource_mut<T: Component>(&mut self) -> Option<&mut T> {
        self.world.query_one_mut::<&mut T>(self.state.root).ok()
    }

    pub fn insert_resource<T: Component>(&mut self, resource: T) {
        self.world.insert_one(self.state.root, resource).ok();
    }

    pub fn remove_resource<T: Component>(&mut self) {
        self.world.remove_one::<T>(self.state.root).ok();
    }

    /// Reads what [`InstanceRef::write_resource`] wrote.
    #[inline]
    pub fn read_resource<T: Component + State>(&mut self, input: &mut Reader) {
        if !input.value::<bool>() {
            return;
        }
        match self.resource_mut::<T>() {
            Some(resource) => resource.read(input),
            None => input.fail(),
        }
    }

    pub fn transform_mut(&mut self, node: usize) -> Option<&mut Transform> {
        self.inheritable_mut(node)
    }

    pub fn root_transform_mut(&mut self) -> Option<&mut Transform> {
        self.state.stale.placement = true;
        self.resource_mut()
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

    /// Moves a node, or with no index the root, in a way that wins over the simulation.
    pub fn set_transform(&mut self, node: Option<usize>, transform: Transform) {
        let current = match node {
            Some(node) => {
                self.translation_mut(node);
                self.rotation_mut(node);
                self.transform_mut(node)
            }
            None => self.root_transform_mut(),
        };
        if let Some(current) = current {
            *current = transform;
        }
    }

    pub fn flags_mut(&mut self, node: usize) -> Option<&mut NodeFlags> {
        self.state.stale.flags = true;
        self.inheritable_mut(node)
    }

    fn inheritable_mut<T: Component>(&mut self, node: usize) -> Option<&mut T> {
        let entity = *self.state.entities.get(node)?;
        self.state.stale.mark(node);
        self.world.query_one_mut::<&mut T>(entity).ok()
    }

    pub fn material_mut(&mut self, index: usize) -> Option<&mut Material> {
        let material = self.state.materials.get_mut(index)?;
        self.changes.note(self.id, Change::Material(index as u32));
        Some(material)
    }

    pub fn set_variant(&mut self, variant: Option<usize>) {
        self.state.variant = variant;
        self.changes.note(self.id, Change::Instance);
    }

    #[cfg_attr(not(feature = "avatar"), expect(dead_code))]
    pub fn set_first_person(&mut self, is_first_person: bool) {
        self.state.is_first_person = is_first_person;
        self.changes.note(self.id, Change::Instance);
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
