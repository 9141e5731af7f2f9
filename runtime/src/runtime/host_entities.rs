//! The host's own entities and components. Changing them here leaves every node as fresh as it was.

use std::any::TypeId;

use hecs::{Component, DynamicBundle, Entity, World};

use super::Runtime;
use crate::asset::{NodeFlags, Transform};
use crate::error::Error;
use crate::scene::{GlobalTransform, Instance, MorphWeights, Node};

impl Runtime {
    /// Adds an entity of your own to the [world](Runtime::world), through which you read and change its components.
    /// Unlike [`Runtime::world_mut`], this adds nothing to the cost of a tick or a snapshot.
    ///
    /// ```
    /// struct Health(u32);
    ///
    /// let mut runtime = gltf_runtime::Runtime::new();
    /// let hero = runtime.spawn_entity((Health(3),));
    /// for health in runtime.world().query::<&mut Health>().iter() {
    ///     health.0 -= 1;
    /// }
    /// assert_eq!(runtime.remove_component::<Health>(hero).map(|health| health.0), Some(2));
    /// ```
    pub fn spawn_entity(&mut self, components: impl DynamicBundle) -> Entity {
        self.scene.world.spawn(components)
    }

    /// Despawns an entity of your own. Given one of ours, it is [`Runtime::despawn_node`]: a node goes with all that is
    /// under it, and a root with its whole instance.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchEntity`] if it is gone already.
    pub fn despawn_entity(&mut self, entity: Entity) -> Result<(), Error> {
        if self.scene.owns(entity) {
            return self.despawn_node(entity);
        }
        self.scene.world.despawn(entity).map_err(|_| Error::NoSuchEntity)
    }

    /// Gives components to any entity, a node included, in place of those of the same types. Replacing one of ours on a
    /// node, such as its [`Transform`], costs what [`Runtime::world_mut`] does.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchEntity`] if it is gone.
    pub fn insert_components(&mut self, entity: Entity, components: impl DynamicBundle) -> Result<(), Error> {
        let has_ours = components.with_ids(|types| types.iter().any(is_scene_component));
        self.world_to_change(entity, has_ours).insert(entity, components).map_err(|_| Error::NoSuchEntity)
    }

    /// Takes a component off any entity, if it has one. Taking one of ours off a node costs what
    /// [`Runtime::world_mut`] does.
    pub fn remove_component<T: Component>(&mut self, entity: Entity) -> Option<T> {
        self.world_to_change(entity, is_scene_component(&TypeId::of::<T>())).remove_one(entity).ok()
    }

    fn world_to_change(&mut self, entity: Entity, changes_scene_components: bool) -> &mut World {
        if changes_scene_components && self.scene.owns(entity) { self.world_mut() } else { &mut self.scene.world }
    }
}

/// Whether the scene has to be told when a component of this type is replaced or removed.
fn is_scene_component(type_id: &TypeId) -> bool {
    [
        TypeId::of::<Transform>(),
        TypeId::of::<NodeFlags>(),
        TypeId::of::<GlobalTransform>(),
        TypeId::of::<MorphWeights>(),
        TypeId::of::<Node>(),
        TypeId::of::<Instance>(),
    ]
    .contains(type_id)
}
