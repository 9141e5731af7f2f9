//! Adding instances to the scene and removing them, for the host and for a restore.

use std::sync::Arc;

use glam::DAffine3;
use hecs::{Entity, World};

use super::entities::is_ours;
use super::{Change, GlobalTransform, Inherited, Instance, InstanceState, MorphWeights, Node, Roster, Scene};
use crate::asset::{Model, NodeFlags, Transform};

impl Scene {
    pub fn spawn(&mut self, model: &Arc<Model>, scene: Option<usize>, placement: Transform) -> Instance {
        self.spawn_as(model, 0, scene, placement, None)
    }

    /// `fingerprint` is the asset's. A `wanted` handle must be past all others.
    pub fn spawn_as(
        &mut self,
        model: &Arc<Model>,
        fingerprint: u32,
        scene: Option<usize>,
        placement: Transform,
        wanted: Option<Instance>,
    ) -> Instance {
        let id = Arc::make_mut(&mut self.roster).add(wanted, scene, model.entity_count());
        self.build(id, model, fingerprint, placement)
    }

    /// Removes an instance's entities, with any components that the host gave them. What it holds is let go.
    pub fn despawn(&mut self, id: Instance) {
        let Some(instance) = self.instances.remove(id) else { return };
        self.changes.note(id, Change::Instance);
        for entity in instance.all_entities() {
            // The host may have got there first.
            if is_ours(&self.world, entity) {
                self.world.despawn(entity).ok();
            }
        }
        self.pool.withhold_free_ids(&mut self.world);
        Arc::make_mut(&mut self.roster).remove(id);
        self.release_orphans();
    }

    /// Takes on a snapshot's roster. Instances that differ in it must have been [withdrawn](Self::withdraw).
    pub fn adopt_roster(&mut self, roster: &Arc<Roster>) {
        self.roster = roster.clone();
        self.pool.reserve(&mut self.world, roster.entity_slot_count());
    }

    /// Makes an instance of the roster as its file has it. Entities that it still has keep the host's components.
    /// Returns its handle as this runtime gives it out.
    pub fn build(&mut self, id: Instance, model: &Arc<Model>, fingerprint: u32, placement: Transform) -> Instance {
        let id = id.issued_by(self.pool.ids.runtime, fingerprint);
        let Some(entry) = self.roster.get(id) else { return id };
        let mut entities = self.pool.spawn(&mut self.world, &entry.entities);
        for (index, entity) in entities.iter().take(model.nodes.len()).enumerate() {
            insert_node(&mut self.world, *entity, id, model, index);
        }
        let root = if model.has_single_root { entities[0] } else { entities[model.nodes.len()] };
        entities.truncate(model.nodes.len());
        let flags = if model.has_single_root { model.nodes[0].flags } else { NodeFlags::ALL };
        let components = (id, placement, flags, GlobalTransform(DAffine3::IDENTITY), Inherited(NodeFlags::ALL));
        self.world.insert(root, components).expect("the pool has spawned it");

        self.instances.insert(id, InstanceState::new(model, entry.scene, root, entities));
        self.changes.reserve(self.roster.entity_slot_count());
        self.changes.note(id, Change::Instance);
        self.changes.note(id, Change::AllNodes);
        self.propagate_instance(id);
        id
    }

    /// Removes an instance for a restore, which destroys nothing of the host's.
    pub fn withdraw(&mut self, id: Instance) {
        let Some(instance) = self.instances.remove(id) else { return };
        self.changes.note(id, Change::Instance);
        for entity in instance.all_entities() {
            self.withdraw_entity(entity);
        }
        self.pool.withhold_free_ids(&mut self.world);
    }

    /// Takes our components off an entity. If the host has any on it, it lives on as the host's.
    fn withdraw_entity(&mut self, entity: Entity) {
        let world = &mut self.world;
        if !is_ours(world, entity) {
            return;
        }
        world.remove_one::<Instance>(entity).ok();
        world.remove_one::<MorphWeights>(entity).ok();
        world.remove_one::<Node>(entity).ok();
        world.remove_one::<Transform>(entity).ok();
        world.remove_one::<NodeFlags>(entity).ok();
        world.remove_one::<GlobalTransform>(entity).ok();
        world.remove_one::<Inherited>(entity).ok();
        if world.entity(entity).is_ok_and(|entity| entity.is_empty()) {
            world.despawn(entity).ok();
        } else {
            self.pool.hand_over(entity);
        }
    }

    /// Whether an instance exists, with all the entities that `roster` has of it, and with all their components.
    pub fn is_whole(&self, id: Instance, roster: &Roster) -> bool {
        type Placed<'a> = (&'a Transform, &'a NodeFlags, &'a GlobalTransform, &'a Inherited);
        let (Some(instance), Some(entry)) = (self.instances.get(id), roster.get(id)) else { return false };
        let is_placed = |node: &usize| self.world.satisfies::<(Placed, &Node)>(instance.entities[*node]);
        let has_weights = |node: &usize| self.world.satisfies::<&MorphWeights>(instance.entities[*node]);
        !self.has_lent_world
            || self.world.satisfies::<Placed>(instance.root)
                && (0..instance.entities.len()).all(|node| is_placed(&node) || entry.has_despawned(node))
                && instance.members.morphed.iter().all(|node| has_weights(node) || entry.has_despawned(*node))
    }
}

fn insert_node(world: &mut World, entity: Entity, instance: Instance, model: &Model, index: usize) {
    let node = &model.nodes[index];
    let identity = Node { instance, index, name: node.name.clone() };
    let components = (identity, node.rest, node.flags, GlobalTransform(DAffine3::IDENTITY), Inherited(NodeFlags::ALL));
    world.insert(entity, components).expect("the pool has spawned it");
    if let Some(mesh) = node.mesh.filter(|_| !node.weights.is_empty()) {
        let names = model.meshes[mesh].target_names.clone();
        world.insert_one(entity, MorphWeights { weights: node.weights.as_slice().into(), names }).ok();
    } else {
        // An entity that is built again may have had a swapped mesh.
        world.remove_one::<MorphWeights>(entity).ok();
    }
}
