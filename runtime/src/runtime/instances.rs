//! Spawning, despawning, and finding an instance's nodes.

use std::sync::Arc;

use hecs::Entity;

use super::{Asset, Runtime};
use crate::animation::Playback;
use crate::asset::Transform;
use crate::error::Error;
use crate::key::Key;
use crate::scene::{Instance, InstanceMut, InstanceRef};

/// How to [spawn](Runtime::spawn_with) an asset.
#[derive(Clone, Debug)]
pub struct SpawnOptions {
    scene: Option<Key>,
    placement: Transform,
    autoplay: bool,
}

impl Default for SpawnOptions {
    fn default() -> Self {
        Self { scene: None, placement: Transform::IDENTITY, autoplay: true }
    }
}

impl SpawnOptions {
    /// The file's default scene, at the origin.
    pub fn new() -> Self {
        Self::default()
    }

    /// Shows another of the file's scenes.
    #[must_use]
    pub fn scene(self, scene: impl Into<Key>) -> Self {
        Self { scene: Some(scene.into()), ..self }
    }

    /// Places the instance. Its graph still works in the file's own space, so it behaves alike anywhere.
    #[must_use]
    pub fn at(self, placement: Transform) -> Self {
        Self { placement, ..self }
    }

    /// Whether a file with no behavior graph loops its first clip, unless that is an expression or a pose.
    /// It does unless this is false.
    #[must_use]
    pub fn autoplay(self, autoplay: bool) -> Self {
        Self { autoplay, ..self }
    }
}

impl Runtime {
    /// Adds a copy of an asset's default scene, with its own state and its own running graph.
    ///
    /// # Errors
    ///
    /// None today: only the options of [`Runtime::spawn_with`] can be wrong.
    pub fn spawn(&mut self, asset: &Asset) -> Result<Instance, Error> {
        self.spawn_with(asset, &SpawnOptions::new())
    }

    /// Adds a copy of an asset, with options.
    ///
    /// # Errors
    ///
    /// [`Error::NotFound`] or [`Error::Ambiguous`] if the options name a scene that the file lacks, or has several of;
    /// [`Error::NotFinite`] if the placement is not finite.
    pub fn spawn_with(&mut self, asset: &Asset, options: &SpawnOptions) -> Result<Instance, Error> {
        if !options.placement.is_finite() {
            return Err(Error::NotFinite("the placement"));
        }
        let scene = options.scene.as_ref().map(|key| key.find("scene", asset.scene_names())).transpose()?;
        let instance = self.add_instance(asset, scene.or(asset.0.model.first_scene()), options.placement, None);
        if options.autoplay && asset.0.autoplays {
            self.play(instance, 0, Playback::looping())?;
        }
        Ok(instance)
    }

    /// A `wanted` handle must be past all others.
    pub(super) fn add_instance(
        &mut self,
        asset: &Asset,
        scene: Option<usize>,
        placement: Transform,
        wanted: Option<Instance>,
    ) -> Instance {
        let id = self.scene.spawn_as(&asset.0.model, asset.content().document.fingerprint(), scene, placement, wanted);
        Arc::make_mut(&mut self.assets).insert(id, asset.clone());
        let mut instance = self.scene.instance_mut(id).expect("it was spawned just now");
        self.subsystems.spawn(&mut instance, &asset.0, &mut self.state.seeds);
        id
    }

    /// Removes an instance and its entities, with any components that you added to them. What is
    /// [attached](Runtime::attach) to it is let go.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchInstance`] if the instance is gone.
    pub fn despawn(&mut self, instance: Instance) -> Result<(), Error> {
        self.subsystems.despawn(&mut self.scene.instance_mut(instance).ok_or(Error::NoSuchInstance)?);
        Arc::make_mut(&mut self.assets).remove(instance);
        self.scene.despawn(instance);
        Ok(())
    }

    /// Removes a node and those under it, with their colliders, bodies, joints, lights and sounds. What is
    /// [attached](Runtime::attach) to them is let go. For a root, it despawns the instance.
    ///
    /// The instance's clips and graph run on. To them, the properties of these nodes are ones that do not exist.
    ///
    /// # Errors
    ///
    /// [`Error::NotANode`] if the entity is neither a node nor a root.
    pub fn despawn_node(&mut self, entity: Entity) -> Result<(), Error> {
        if let Some(instance) = self.scene.instance_rooted_at(entity) {
            return self.despawn(instance);
        }
        let (instance, node) = self.locate_node(entity)?;
        self.scene.despawn_subtree(instance, node);
        self.forget_despawned_nodes(instance);
        Ok(())
    }

    /// Finishes the despawn of the nodes that the host has taken out of the world.
    pub(super) fn despawn_lost_nodes(&mut self) {
        for id in self.scene.forget_lost_nodes() {
            self.forget_despawned_nodes(id);
        }
    }

    fn forget_despawned_nodes(&mut self, id: Instance) {
        if let Some(mut instance) = self.scene.instance_mut(id) {
            self.subsystems.despawn_nodes(&mut instance);
            instance.drop_swaps_of_despawned_nodes();
        }
    }

    /// Every instance, in the order that they tick.
    pub fn instances(&self) -> impl Iterator<Item = Instance> {
        self.scene.instances().map(|instance| instance.id)
    }

    /// The asset that an instance is a copy of.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchInstance`] if the instance is gone.
    pub fn asset(&self, instance: Instance) -> Result<&Asset, Error> {
        Ok(&self.assets[self.instance(instance)?.id])
    }

    /// The entity whose [`Transform`] and [`NodeFlags`](crate::NodeFlags) govern the whole instance.
    /// It is one more than the file has, except that with GODOT_single_root it is node 0. The placement is
    /// then that node's transform, so the file's graph sees it.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchInstance`] if the instance is gone.
    pub fn root(&self, instance: Instance) -> Result<Entity, Error> {
        Ok(self.instance(instance)?.root)
    }

    /// A node's entity, by name or index. A name that several nodes share is an error. Those that have been
    /// despawned do not count.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchInstance`] if the instance is gone; [`Error::NotFound`] or [`Error::Ambiguous`] if the key names
    /// no node, or several.
    pub fn find_node(&self, instance: Instance, node: impl Into<Key>) -> Result<Entity, Error> {
        let instance = self.instance(instance)?;
        let key = node.into();
        let is_live = |node: usize| instance.live_entity(Some(node)).is_some();
        let nodes = instance.model.nodes.iter().enumerate();
        let mut found = key.find("node", nodes.clone().map(|(_, node)| node.name.as_deref()));
        if !found.as_ref().is_ok_and(|node| is_live(*node)) {
            found = key.find("node", nodes.map(|(index, node)| node.name.as_deref().filter(|_| is_live(index))));
        }
        let despawned = || Error::NotFound { kind: "node", key: key.to_string(), known: Vec::new() };
        instance.live_entity(Some(found?)).ok_or_else(despawned)
    }

    /// Gives an instance the materials of one of its file's variants (KHR_materials_variants).
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchInstance`] if the instance is gone; [`Error::NotFound`] or [`Error::Ambiguous`] if the key names
    /// no variant, or several.
    pub fn set_variant(&mut self, instance: Instance, variant: impl Into<Key>) -> Result<(), Error> {
        let index = variant.into().find("variant", self.asset(instance)?.variant_names())?;
        self.instance_mut(instance)?.set_variant(Some(index));
        Ok(())
    }

    /// Gives an instance its ordinary materials back.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchInstance`] if the instance is gone.
    pub fn clear_variant(&mut self, instance: Instance) -> Result<(), Error> {
        self.instance_mut(instance)?.set_variant(None);
        Ok(())
    }

    /// The index of an instance's variant, if one is set.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchInstance`] if the instance is gone.
    pub fn variant(&self, instance: Instance) -> Result<Option<usize>, Error> {
        Ok(self.instance(instance)?.variant)
    }

    pub(super) fn locate_node(&self, entity: Entity) -> Result<(Instance, usize), Error> {
        self.scene.locate(entity).map(|(instance, node)| (instance.id, node)).ok_or_else(|| self.not_a_node(entity))
    }

    /// The error for an entity that was found to be no node.
    pub(super) fn not_a_node(&self, entity: Entity) -> Error {
        if self.scene.instance_rooted_at(entity).is_some() { Error::IsRoot } else { Error::NotANode }
    }

    pub(super) fn instance(&self, instance: Instance) -> Result<InstanceRef<'_>, Error> {
        self.scene.instance(instance).ok_or(Error::NoSuchInstance)
    }

    pub(super) fn instance_mut(&mut self, instance: Instance) -> Result<InstanceMut<'_>, Error> {
        self.scene.instance_mut(instance).ok_or(Error::NoSuchInstance)
    }
}
