//! The one shape that animation, graphs, physics, audio and characters have.
//!
//! | Part | Lives | Holds |
//! |---|---|---|
//! | Data | In the asset, shared by its instances | What the file says, checked and immutable |
//! | State | In the runtime | All that a tick or the host can change. It derives [`State`](crate::state::State). |
//! | Caches | Beside the state | Scratch, device handles, and what can be rebuilt from the other two |
//!
//! State that pointers reach is a component of the instance's root, called a resource. The rest is in the subsystem.

use std::any::TypeId;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

pub(crate) use crate::asset::AssetData;
use crate::document::{Document, Object, Report};
use crate::error::Checked;
use crate::event::Outbox;
use crate::math::Random;
use crate::property::ObjectModel;
use crate::scene::{InstanceMut, Mismatch, Scene};
use crate::state::{Reader, Writer};

/// Each also has an `update`, which takes a [`Tick`] and whatever else it needs. `Runtime::tick` calls those by name.
pub(crate) trait Subsystem: Default + 'static {
    type Data: Send + Sync + 'static;

    /// Its state in the portable part of a save. This is a stored format: see `docs/saves.md`.
    type Saved: Serialize + DeserializeOwned;

    /// Adds its pointers to the Object Model.
    fn define_pointers(_: &mut ObjectModel) {}

    /// Reads its part of a file; `None` if the file has none. If it has pointers, it gives `file.instance` the
    /// resource that they read.
    fn read(file: &mut FileContext) -> Checked<Option<Self::Data>>;

    /// A restore also calls this and [`Subsystem::despawn`], and then overwrites all state.
    fn spawn(&mut self, instance: &mut InstanceMut, data: &Self::Data, seeds: &mut Random);

    /// Forgets an instance, and removes the components that it gave it. It is called for every instance.
    fn despawn(&mut self, instance: &mut InstanceMut);

    /// Drops what it has on those of an instance's nodes that are gone. It may be told of a node more than once.
    fn despawn_nodes(&mut self, _: &mut InstanceMut) {}

    /// Writes all of its state, for a snapshot or the hash.
    fn write_state(&self, scene: &Scene, out: &mut impl Writer);

    /// The scene has the instances that it had then, and their nodes are restored.
    fn read_state(&mut self, scene: &mut Scene, input: &mut Reader);

    /// It adds to `assets` any that it needs and that are not there.
    fn save(&self, scene: &Scene, assets: &mut Vec<Arc<AssetData>>) -> Self::Saved;

    /// The instances have just been spawned, and given their nodes and their properties. `saved` may hold anything.
    fn load(&mut self, scene: &mut Scene, saved: Self::Saved, context: &LoadContext) -> Result<(), Mismatch>;
}

/// A file that is being read.
pub(crate) struct FileContext<'a> {
    pub document: &'a Document,
    /// Breaches in it go to `report`.
    #[cfg_attr(not(any(feature = "physics", feature = "audio", feature = "avatar")), expect(dead_code))]
    pub root: Object<'a>,
    pub report: &'a mut Report,
    pub object_model: &'static ObjectModel,
    /// A throwaway instance of the file. Pointers are tried on it, so that there is one account of what they mean.
    pub instance: InstanceMut<'a>,
    /// Whether the first clip is to loop by itself. A subsystem that has another use for it clears this.
    pub autoplays: bool,
}

/// What every subsystem's `update` is given.
pub(crate) struct Tick<'a> {
    pub scene: &'a mut Scene,
    pub outbox: &'a mut Outbox,
    /// In seconds; finite, and not negative.
    pub dt: f64,
}

pub(crate) struct LoadContext<'a> {
    /// In the order that [`Subsystem::save`] left them.
    pub assets: &'a [Arc<AssetData>],
    pub object_model: &'static ObjectModel,
}

impl AssetData {
    pub fn get<S: Subsystem>(&self) -> Option<&S::Data> {
        self.parts.iter().find(|(subsystem, _)| *subsystem == TypeId::of::<S>())?.1.downcast_ref()
    }

    pub fn set<S: Subsystem>(&mut self, data: S::Data) {
        self.parts.retain(|(subsystem, _)| *subsystem != TypeId::of::<S>());
        self.parts.push((TypeId::of::<S>(), Arc::new(data)));
    }
}

/// Stands in for a subsystem whose Cargo feature is off. It has no data and no state.
#[cfg(not(all(feature = "physics", feature = "audio", feature = "avatar")))]
#[derive(Default)]
pub(crate) struct Disabled;

#[cfg(not(all(feature = "physics", feature = "audio", feature = "avatar")))]
impl Disabled {
    #[cfg(not(all(feature = "physics", feature = "audio")))]
    pub fn update(&mut self, _: &mut Tick) {}

    #[cfg(not(feature = "physics"))]
    pub fn sync_attachments(&mut self, _: &mut Scene) {}

    #[cfg(not(feature = "avatar"))]
    pub fn pose<L, P>(&mut self, _: &mut Tick, _layers: &L, _physics: &mut P) {}

    #[cfg(not(feature = "avatar"))]
    pub fn contains(&self, _: crate::scene::Instance) -> bool {
        false
    }

    #[cfg(not(feature = "avatar"))]
    pub fn remove_overlays(&mut self, _: &mut Scene) {}
}

#[cfg(not(all(feature = "physics", feature = "audio", feature = "avatar")))]
impl Subsystem for Disabled {
    type Data = ();
    /// A save from a build that had the feature has something here, which is passed over.
    type Saved = serde_json::Value;

    fn read(_: &mut FileContext) -> Checked<Option<()>> {
        Ok(None)
    }

    fn spawn(&mut self, _: &mut InstanceMut, _: &(), _: &mut Random) {}

    fn despawn(&mut self, _: &mut InstanceMut) {}

    fn write_state(&self, _: &Scene, _: &mut impl Writer) {}

    fn read_state(&mut self, _: &mut Scene, _: &mut Reader) {}

    fn save(&self, _: &Scene, _: &mut Vec<Arc<AssetData>>) -> Self::Saved {
        serde_json::Value::Null
    }

    fn load(&mut self, _: &mut Scene, _: Self::Saved, _: &LoadContext) -> Result<(), Mismatch> {
        Ok(())
    }
}
