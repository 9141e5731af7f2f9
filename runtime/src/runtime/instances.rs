//! Spawning, despawning, and finding an instance's nodes.

use hecs::Entity;

use super::{Asset, Runtime};
use crate::animation::{self, Playback};
use crate::asset::Transform;
use crate::behavior::Graph;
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
    pub fn scene(self, scene: impl Into<Key>) -> Self {
        Self { scene: Some(scene.into()), ..self }
    }

    /// Places the instance. Its graph still works in the file's own space, so it behaves alike anywhere.
    pub fn at(self, placement: Transform) -> Self {
        Self { placement, ..self }
    }

    /// Whether a file with no behavior graph loops its first clip, unless that is an expression or a pose.
    /// It does unless this is false.
    pub fn autoplay(self, autoplay: bool) -> Self {
        Self { autoplay, ..self }
    }
}

impl Runtime {
    /// Adds a copy of an asset's default scene, with its own state and its own running graph.
    pub fn spawn(&mut self, asset: &Asset) -> Result<Instance, Error> {
        self.spawn_with(asset, &SpawnOptions::new())
    }

    /// Adds a copy of an asset, with options.
    pub fn spawn_with(&mut self, asset: &Asset, options: &SpawnOptions) -> Result<Instance, Error> {
        let model = &asset.0.model;
        let scene = options.scene.as_ref().map(|key| key.find("scene", asset.scene_names())).transpose()?;
        let instance = self.scene.spawn(model, scene.or(model.first_scene()), options.placement);
        self.assets.insert(instance, asset.clone());
        animation::spawn(&mut self.instance_mut(instance)?, &asset.0.clips);
        #[cfg(feature = "physics")]
        if let Some((rig, mut spawned)) = asset.0.rig.as_ref().zip(self.scene.instance_mut(instance)) {
            rig.attach(&mut spawned);
            self.physics.spawn(&mut spawned);
        }
        #[cfg(feature = "audio")]
        if let Some(bank) = &asset.0.bank {
            bank.attach(&mut self.instance_mut(instance)?);
        }
        #[cfg(feature = "avatar")]
        asset.0.design.as_ref().inspect(|design| self.cast.spawn(instance, design));
        #[cfg(feature = "avatar")]
        let has_motion = asset.first_motion() == Some(0);
        #[cfg(not(feature = "avatar"))]
        let has_motion = !model.clips.is_empty();
        match &asset.0.program {
            Ok(Some(program)) => {
                drop(self.graphs.insert(instance, Graph::new(program, self.random.next(), &self.operations)))
            }
            Ok(None) if options.autoplay && has_motion => self.play(instance, 0, Playback::looping())?,
            _ => {}
        }
        Ok(instance)
    }

    /// Removes an instance and its entities, with any components that you added to them.
    pub fn despawn(&mut self, instance: Instance) -> Result<(), Error> {
        #[cfg(feature = "physics")]
        self.physics.despawn(instance, &self.scene.instance(instance).ok_or(Error::NoSuchInstance)?.entities);
        #[cfg(feature = "avatar")]
        self.cast.despawn(instance);
        self.graphs.remove(instance);
        self.assets.remove(instance);
        self.scene.despawn(instance).ok_or(Error::NoSuchInstance)
    }

    /// Every instance, in the order that they tick.
    pub fn instances(&self) -> impl Iterator<Item = Instance> {
        self.scene.instances().map(|instance| instance.id)
    }

    /// The asset that an instance is a copy of.
    pub fn asset(&self, instance: Instance) -> Result<&Asset, Error> {
        self.assets.get(instance).ok_or(Error::NoSuchInstance)
    }

    /// The entity whose [`Transform`] and [`NodeFlags`](crate::NodeFlags) govern the whole instance.
    /// It is one more than the file has, except that with GODOT_single_root it is node 0. The placement is
    /// then that node's transform, so the file's graph sees it.
    pub fn root(&self, instance: Instance) -> Result<Entity, Error> {
        Ok(self.instance(instance)?.root)
    }

    /// A node's entity, by name or index. A name that several nodes share is an error.
    pub fn find_node(&self, instance: Instance, node: impl Into<Key>) -> Result<Entity, Error> {
        let instance = self.instance(instance)?;
        Ok(instance.entities[node.into().find("node", instance.model.nodes.iter().map(|node| node.name.as_deref()))?])
    }

    /// Gives an instance the materials of one of its file's variants (KHR_materials_variants).
    pub fn set_variant(&mut self, instance: Instance, variant: impl Into<Key>) -> Result<(), Error> {
        let index = variant.into().find("variant", self.asset(instance)?.variant_names())?;
        self.instance_mut(instance)?.variant = Some(index);
        Ok(())
    }

    /// Gives an instance its ordinary materials back.
    pub fn clear_variant(&mut self, instance: Instance) -> Result<(), Error> {
        self.instance_mut(instance)?.variant = None;
        Ok(())
    }

    /// The index of an instance's variant, if one is set.
    pub fn variant(&self, instance: Instance) -> Result<Option<usize>, Error> {
        Ok(self.instance(instance)?.variant)
    }

    pub(super) fn instance(&self, instance: Instance) -> Result<InstanceRef<'_>, Error> {
        self.scene.instance(instance).ok_or(Error::NoSuchInstance)
    }

    pub(super) fn instance_mut(&mut self, instance: Instance) -> Result<InstanceMut<'_>, Error> {
        self.scene.instance_mut(instance).ok_or(Error::NoSuchInstance)
    }
}
