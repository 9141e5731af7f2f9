//! Which instances exist, and which entities they have.

use std::collections::BTreeMap;

use super::Instance;
use crate::asset::Model;
use crate::state::{SlotKey, Slots, State};

/// It changes only in a spawn or a despawn, so snapshots share it.
#[derive(Clone, Default, State)]
pub(crate) struct Roster {
    instance_slots: Slots,
    entity_slots: Slots,
    entries: BTreeMap<Instance, RosterEntry>,
}

#[derive(Clone, State)]
pub(crate) struct RosterEntry {
    pub scene: Option<usize>,
    /// By node index, and then the root's if it is not a node.
    pub entities: Vec<SlotKey>,
    /// The nodes that have been despawned, in order. They keep their keys.
    despawned: Vec<usize>,
}

impl RosterEntry {
    pub fn has_same_entities(&self, other: &Self) -> bool {
        (self.scene, &self.entities) == (other.scene, &other.entities)
    }

    pub fn has_despawned(&self, node: usize) -> bool {
        self.despawned.binary_search(&node).is_ok()
    }

    pub fn fits(&self, model: &Model) -> bool {
        self.entities.len() == model.entity_count() && self.scene.is_none_or(|scene| scene < model.scenes.len())
    }
}

impl Roster {
    pub fn get(&self, id: Instance) -> Option<&RosterEntry> {
        self.entries.get(&id)
    }

    pub(super) fn instance_in_slot(&self, slot: u32) -> Option<Instance> {
        self.instance_slots.key_at(slot).map(Instance::from_key)
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn entity_slot_count(&self) -> usize {
        self.entity_slots.len()
    }

    /// Whether every key is one that its allocator has handed out.
    pub fn is_consistent(&self) -> bool {
        self.entries.iter().all(|(id, entry)| {
            self.instance_slots.contains(id.key()) && entry.entities.iter().all(|key| self.entity_slots.contains(*key))
        })
    }

    /// A `wanted` handle must be past all others.
    pub(super) fn add(&mut self, wanted: Option<Instance>, scene: Option<usize>, entity_count: usize) -> Instance {
        let id = match wanted {
            Some(id) => {
                self.instance_slots.allocate_at(id.key());
                id
            }
            None => Instance::from_key(self.instance_slots.allocate()),
        };
        let entities = (0..entity_count).map(|_| self.entity_slots.allocate()).collect();
        self.entries.insert(id, RosterEntry { scene, entities, despawned: Vec::new() });
        id
    }

    pub(super) fn note_despawned(&mut self, id: Instance, nodes: Vec<usize>) {
        let Some(entry) = self.entries.get_mut(&id) else { return };
        entry.despawned.extend(nodes);
        entry.despawned.sort();
        entry.despawned.dedup();
    }

    pub(super) fn remove(&mut self, id: Instance) {
        let Some(entry) = self.entries.remove(&id) else { return };
        self.instance_slots.free(id.key());
        for key in entry.entities.into_iter().rev() {
            self.entity_slots.free(key);
        }
    }
}
