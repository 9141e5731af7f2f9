//! An instance's nodes, as the portable part of a save has them.

use std::collections::BTreeMap;

use glam::{DQuat, DVec3};
use hecs::Entity;
use serde::{Deserialize, Serialize};

use super::snapshot::Local;
use super::{Address, Instance, InstanceMut, InstanceRef, MorphWeights, Scene};
use crate::asset::{NodeFlags, Transform};
use crate::value::portable::{self, Portable};

/// A save does not fit the assets that it names, for this reason.
pub(crate) struct Mismatch(pub String);

impl Mismatch {
    /// The element of a list that a save gives the index of.
    pub fn find<T>(element: Option<T>, kind: &str, index: impl std::fmt::Display) -> Result<T, Self> {
        element.ok_or_else(|| Self(format!("there is no {kind} {index}")))
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct SavedTransform {
    #[serde(with = "portable")]
    translation: DVec3,
    #[serde(with = "portable")]
    rotation: DQuat,
    #[serde(with = "portable")]
    scale: DVec3,
}

impl From<Transform> for SavedTransform {
    fn from(Transform { translation, rotation, scale }: Transform) -> Self {
        Self { translation, rotation, scale }
    }
}

impl From<SavedTransform> for Transform {
    fn from(SavedTransform { translation, rotation, scale }: SavedTransform) -> Self {
        Self { translation, rotation, scale }
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct SavedNode {
    #[serde(flatten)]
    transform: SavedTransform,
    visible: bool,
    selectable: bool,
    hoverable: bool,
}

impl From<Local> for SavedNode {
    fn from(Local { transform, flags: NodeFlags { visible, selectable, hoverable } }: Local) -> Self {
        Self { transform: transform.into(), visible, selectable, hoverable }
    }
}

impl From<SavedNode> for Local {
    fn from(SavedNode { transform, visible, selectable, hoverable }: SavedNode) -> Self {
        Self { transform: transform.into(), flags: NodeFlags { visible, selectable, hoverable } }
    }
}

/// A node, or with no index the root of its instance.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct SavedEntity {
    instance: u32,
    node: Option<usize>,
}

impl From<Address> for SavedEntity {
    fn from(Address { instance, node }: Address) -> Self {
        Self { instance: instance.slot(), node }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct SavedNodes {
    /// Here and in `nodes`, `None` is an entity that the host has despawned.
    root: Option<SavedNode>,
    /// Those that differ from the file, by index.
    nodes: BTreeMap<usize, Option<SavedNode>>,
    weights: BTreeMap<usize, Vec<Portable<f64>>>,
    variant: Option<usize>,
    first_person: bool,
    backdrop: bool,
}

impl SavedNodes {
    pub fn of(instance: InstanceRef) -> Self {
        let changed_weights = |node: &usize| {
            let morph = instance.component::<MorphWeights>(*node)?;
            let is_changed = morph.weights() != instance.model.nodes[*node].weights;
            is_changed.then(|| (*node, morph.weights().iter().copied().map(Portable).collect()))
        };
        Self {
            root: Local::of(instance.world, instance.root).map(SavedNode::from),
            nodes: instance.changed_nodes(instance.world).map(|(node, local)| (node, local.map(Into::into))).collect(),
            weights: instance.members.morphed.iter().filter_map(changed_weights).collect(),
            variant: instance.variant,
            first_person: instance.is_first_person,
            backdrop: instance.is_backdrop,
        }
    }

    pub fn placement(&self) -> Transform {
        self.root.map_or(Transform::IDENTITY, |root| root.transform.into())
    }
}

impl Scene {
    /// The instance that a save gives the number of.
    pub fn instance_in_slot(&self, slot: u32) -> Result<Instance, Mismatch> {
        let entry = self.roster.instance_in_slot(slot).and_then(|id| self.instances.entry(id));
        Mismatch::find(entry.map(|(id, _)| id), "instance", slot)
    }

    pub fn saved_instance(&mut self, slot: u32) -> Result<InstanceMut<'_>, Mismatch> {
        let id = self.instance_in_slot(slot)?;
        Mismatch::find(self.instance_mut(id), "instance", slot)
    }

    /// `None` for an entity that is not ours.
    pub fn save_entity(&self, entity: Entity) -> Option<SavedEntity> {
        self.address(entity).map(SavedEntity::from)
    }

    pub fn load_address(&self, saved: SavedEntity) -> Result<Address, Mismatch> {
        let instance = self.instance_in_slot(saved.instance)?;
        let state = &self.instances[instance];
        if let Some(node) = saved.node {
            Mismatch::find(state.entities.get(node), "node", node)?;
        }
        Ok(Address { instance, node: saved.node.or(state.model.has_single_root.then_some(0)) })
    }

    pub fn load_entity(&self, saved: SavedEntity) -> Result<Entity, Mismatch> {
        let Address { instance, node } = self.load_address(saved)?;
        Ok(node.map_or(self.instances[instance].root, |node| self.instances[instance].entities[node]))
    }

    /// Puts a save's nodes into an instance that has just been spawned.
    pub fn load_nodes(&mut self, id: Instance, saved: &SavedNodes) -> Result<(), Mismatch> {
        let instance = &mut self.instances[id];
        let mut missing = Vec::new();
        match saved.root {
            Some(root) => instance.stale.everything |= Local::from(root).put(&mut self.world, instance.root),
            None => missing.push(instance.root),
        }
        for (&node, local) in &saved.nodes {
            let entity = *Mismatch::find(instance.entities.get(node), "node", node)?;
            instance.stale.mark(node);
            match local {
                Some(local) => instance.put_node(&mut self.world, node, Local::from(*local)),
                None => missing.push(entity),
            }
        }
        for (&node, weights) in &saved.weights {
            let entity = *Mismatch::find(instance.entities.get(node), "node", node)?;
            let morph = self.world.query_one_mut::<&mut MorphWeights>(entity).ok();
            let morph = morph.filter(|morph| morph.weights.len() == weights.len());
            let morph = Mismatch::find(morph, "such list of weights on node", node)?;
            morph.weights = weights.iter().map(|weight| weight.0).collect();
        }
        if let Some(variant) = saved.variant {
            Mismatch::find(instance.model.variant_names.get(variant), "variant", variant)?;
        }
        self.changes.note_everything();
        instance.variant = saved.variant;
        instance.is_first_person = saved.first_person;
        instance.is_backdrop = saved.backdrop;
        for entity in &missing {
            self.world.despawn(*entity).ok();
        }
        if !missing.is_empty() {
            self.note_missing_entities();
        }
        self.propagate_instance(id);
        Ok(())
    }
}
