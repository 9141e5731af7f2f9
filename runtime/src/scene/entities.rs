//! Our share of the hecs world's entity ids.
//!
//! An id that we have used is withheld from hecs's free list, and only we reuse it. So the host is never handed the id
//! of a despawned node, and a restore can bring that node back under its old handle.

use std::sync::Arc;

use hecs::{Entity, World};

use super::Inherited;
use crate::state::{EntityIds, SlotKey};

#[derive(Default)]
pub(super) struct EntityPool {
    pub ids: Arc<EntityIds>,
    /// Whether the host has had mutable access to the world since the ids were last checked.
    pub needs_audit: bool,
}

/// Whether an entity is alive and is one of ours. The host cannot name the component that tells.
pub(super) fn is_ours(world: &World, entity: Entity) -> bool {
    world.satisfies::<&Inherited>(entity)
}

impl EntityPool {
    /// Gives each key a live entity, which is empty unless it was alive already.
    pub fn spawn(&mut self, world: &mut World, keys: &[SlotKey]) -> Vec<Entity> {
        self.audit(world);
        let known = keys.iter().filter_map(|key| self.ids.entity(*key));
        let withheld: Vec<Entity> = known.filter(|entity| !world.contains(*entity)).collect();
        if !withheld.is_empty() {
            // hecs spawns from the end of its free list.
            let free_list: Vec<Entity> = world.freelist().chain(withheld.iter().copied()).collect();
            world.set_freelist(&free_list);
            for _ in &withheld {
                world.spawn(());
            }
        }
        let mut entities = Vec::with_capacity(keys.len());
        for &key in keys {
            let entity = self.ids.entity(key).filter(|entity| world.contains(*entity)).unwrap_or_else(|| {
                let fresh = world.spawn(());
                Arc::make_mut(&mut self.ids).bind(key, fresh);
                fresh
            });
            entities.push(entity);
        }
        entities
    }

    /// Claims ids for the first `count` slots, in order, as the runtime that a snapshot came from did.
    pub fn reserve(&mut self, world: &mut World, count: usize) {
        if count <= self.ids.len() {
            return;
        }
        let keys: Vec<_> = (self.ids.len()..count).map(|slot| SlotKey { slot: slot as u32, version: 1 }).collect();
        for entity in self.spawn(world, &keys) {
            world.despawn(entity).ok();
        }
        self.withhold_free_ids(world);
    }

    /// Gives an entity, and its id, to the host.
    pub fn hand_over(&mut self, entity: Entity) {
        Arc::make_mut(&mut self.ids).unbind(entity);
    }

    /// Call it after despawning any of our entities.
    pub fn withhold_free_ids(&self, world: &mut World) {
        world.flush();
        let free_list: Vec<Entity> = world.freelist().filter(|entity| self.ids.key(*entity).is_none()).collect();
        world.set_freelist(&free_list);
    }

    /// The host may have despawned our entities, or cleared the world, and then been handed their ids.
    fn audit(&mut self, world: &mut World) {
        world.flush();
        if !self.needs_audit {
            return;
        }
        self.needs_audit = false;
        for entity in world.iter().filter(|entity| !entity.has::<Inherited>()) {
            if self.ids.key(entity.entity()).is_some() {
                self.hand_over(entity.entity());
            }
        }
        self.withhold_free_ids(world);
    }
}
