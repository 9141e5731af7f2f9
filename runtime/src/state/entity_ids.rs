//! Which hecs entity each of our entity slots stands for.

use std::num::NonZeroU32;
use std::sync::atomic::{AtomicU32, Ordering};

use hecs::Entity;

use super::SlotKey;

/// Tells a runtime from the others in its process. Each default one is new. It is not state.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct RuntimeId(NonZeroU32);

impl Default for RuntimeId {
    fn default() -> Self {
        static COUNT: AtomicU32 = AtomicU32::new(0);
        Self(NonZeroU32::MIN.saturating_add(COUNT.fetch_add(1, Ordering::Relaxed)))
    }
}

/// State names an entity by its [`SlotKey`]. The ids behind the keys are not state: they depend on what the host has
/// spawned, and a restore leaves them as they are.
#[derive(Clone, Default)]
pub(crate) struct EntityIds {
    /// Whose they are.
    pub runtime: RuntimeId,
    /// `None` once the id has become the host's.
    by_slot: Vec<Option<Binding>>,
    slots_by_id: Vec<Option<u32>>,
}

#[derive(Clone, Copy)]
struct Binding {
    id: u32,
    /// An entity's generation, less its key's version.
    offset: u32,
}

impl EntityIds {
    /// How many slots have ever had an id.
    pub fn len(&self) -> usize {
        self.by_slot.len()
    }

    pub fn entity(&self, key: SlotKey) -> Option<Entity> {
        let binding = (*self.by_slot.get(key.slot as usize)?)?;
        let generation = key.version.wrapping_add(binding.offset).max(1);
        Entity::from_bits(u64::from(generation) << 32 | u64::from(binding.id))
    }

    pub fn key(&self, entity: Entity) -> Option<SlotKey> {
        let slot = (*self.slots_by_id.get(entity.id() as usize)?)?;
        let binding = self.by_slot[slot as usize]?;
        Some(SlotKey { slot, version: generation(entity).wrapping_sub(binding.offset) })
    }

    /// Makes `key` stand for `entity`.
    pub fn bind(&mut self, key: SlotKey, entity: Entity) {
        self.unbind(entity);
        let (slot, id) = (key.slot as usize, entity.id() as usize);
        self.by_slot.resize(self.by_slot.len().max(slot + 1), None);
        self.slots_by_id.resize(self.slots_by_id.len().max(id + 1), None);
        self.by_slot[slot] = Some(Binding { id: entity.id(), offset: generation(entity).wrapping_sub(key.version) });
        self.slots_by_id[id] = Some(key.slot);
    }

    /// Gives up an entity's id.
    pub fn unbind(&mut self, entity: Entity) {
        if let Some(slot) = self.slots_by_id.get_mut(entity.id() as usize).and_then(Option::take) {
            self.by_slot[slot as usize] = None;
        }
    }
}

fn generation(entity: Entity) -> u32 {
    (entity.to_bits().get() >> 32) as u32
}
