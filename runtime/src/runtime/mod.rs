//! Owns the world and calls the updates in order. The other files here are the host's API, by topic.

mod asset;
#[cfg(feature = "audio")]
mod audio;
#[cfg(feature = "avatar")]
mod avatar;
mod cameras;
mod clips;
mod contents;
mod graphs;
mod hash;
mod instances;
mod interaction;
mod load;
#[cfg(feature = "physics")]
mod physics;
mod profile;
mod properties;

use std::sync::LazyLock;

use hecs::World;
use slotmap::SecondaryMap;

pub use asset::Asset;
pub use graphs::GraphStatus;
pub use instances::SpawnOptions;
pub use interaction::Aim;
pub use load::Loader;
#[cfg(feature = "tools")]
pub(crate) use load::no_files;
pub use properties::PropertyValue;

use self::interaction::Interaction;
use self::profile::Profile;
use crate::animation;
use crate::behavior::{self, Graph, HostOperations, Services};
use crate::event::{Event, Outbox};
use crate::math::{Random, Stopwatch};
use crate::property::{self, ObjectModel};
use crate::scene::{Instance, Scene};

/// A world of spawned assets, and the clock that drives them.
///
/// It opens no device and starts no thread, unless you ask for a sound device.
/// [`Runtime::tick`] is its only clock, so the same build,
/// files, seed and calls always give the same [`Runtime::state_hash`].
#[derive(Default)]
pub struct Runtime {
    pub(crate) scene: Scene,
    assets: SecondaryMap<Instance, Asset>,
    graphs: SecondaryMap<Instance, Graph>,
    operations: HostOperations,
    #[cfg(feature = "physics")]
    physics: crate::physics::Simulation,
    #[cfg(feature = "audio")]
    audio: crate::audio::Mixer,
    #[cfg(feature = "avatar")]
    cast: crate::avatar::Cast,
    interaction: Interaction,
    outbox: Outbox,
    clock: Stopwatch,
    /// Seeds each instance's own generator.
    random: Random,
    is_tracing: bool,
    profile: Profile,
}

/// Every pointer, from the modules that own their state.
fn object_model() -> &'static ObjectModel {
    static MODEL: LazyLock<ObjectModel> = LazyLock::new(|| {
        let mut model = ObjectModel::default();
        property::define(&mut model);
        animation::define(&mut model);
        #[cfg(feature = "physics")]
        crate::physics::define(&mut model);
        #[cfg(feature = "audio")]
        crate::audio::define(&mut model);
        behavior::define(&mut model);
        model
    });
    &MODEL
}

impl Runtime {
    /// An empty world, with the seed 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// An empty world whose graphs draw `math/random` from this seed.
    pub fn with_seed(seed: u64) -> Self {
        Self { random: Random(seed), ..Self::default() }
    }

    /// Moves the world on by `dt` seconds. A negative or non-finite `dt` counts as zero.
    ///
    /// An instance's graph starts in its first tick, and that is where its own clock reads zero.
    pub fn tick(&mut self, dt: f64) {
        let dt = crate::math::tick_length(dt);
        self.outbox.tick += 1;
        self.clock.advance(dt);
        self.profile.start();

        // Input is aimed at the scene as the user last saw it.
        self.scene.propagate();
        self.interaction.resolve(&self.scene, &mut self.graphs);
        self.profile.lap("input");

        #[cfg(feature = "avatar")]
        self.cast.lift(&mut self.scene);
        self.profile.lap("characters");
        self.scene.for_each_instance(|mut instance| {
            // Animation first: a graph must read animated values, and its own writes must be seen.
            animation::update(&mut instance, dt);
            self.profile.lap("animation");
            if let Some(graph) = self.graphs.get_mut(instance.id) {
                let services = Services {
                    outbox: &mut self.outbox,
                    operations: &mut self.operations,
                    #[cfg(feature = "physics")]
                    physics: &mut self.physics,
                    is_tracing: self.is_tracing,
                };
                graph.tick(instance, services, dt);
                self.profile.lap("graphs");
            }
        });
        self.scene.propagate();
        self.profile.lap("transforms");

        // Physics follows what the others moved, characters add to all that, and sound follows everything.
        #[cfg(feature = "physics")]
        self.update_physics(dt);
        self.profile.lap("physics");
        #[cfg(feature = "avatar")]
        self.cast.update(&mut self.scene, dt);
        self.profile.lap("characters");
        #[cfg(feature = "audio")]
        self.audio.update(&mut self.scene, &mut self.outbox, dt);
        self.profile.lap("sound");
    }

    /// The simulated seconds so far.
    pub fn time(&self) -> f64 {
        self.clock.seconds()
    }

    /// The ticks so far.
    pub fn ticks(&self) -> u64 {
        self.outbox.tick
    }

    /// Takes the events since the last call, oldest first.
    ///
    /// If you never call it, only the latest million or so are kept.
    pub fn drain_events(&mut self) -> impl Iterator<Item = Event> {
        self.outbox.drain(|| None)
    }

    /// Puts the new events in the place of the old, and in their memory. `spare` is room to work in.
    pub(crate) fn renew_events(&mut self, events: &mut Vec<Event>, spare: &mut Vec<Event>) {
        std::mem::swap(events, spare);
        events.clear();
        events.extend(self.outbox.drain(|| spare.pop()));
    }

    /// The ECS world: one entity for each node, and one for each instance's [root](Runtime::root).
    ///
    /// Changes to a [`Transform`](crate::Transform) or [`NodeFlags`](crate::NodeFlags) made through
    /// this shared borrow go unnoticed. Use [`Runtime::world_mut`] for those.
    pub fn world(&self) -> &World {
        &self.scene.world
    }

    /// The ECS world, to add your own entities and components or to change ours.
    ///
    /// The next tick recomputes every global transform. To move a few nodes,
    /// [`Runtime::set_transform`] is cheaper, and shows at once.
    pub fn world_mut(&mut self) -> &mut World {
        self.scene.for_each_instance(|mut instance| instance.mark_all_stale());
        &mut self.scene.world
    }
}

impl std::fmt::Debug for Runtime {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Runtime")
            .field("instances", &self.assets.len())
            .field("time", &self.time())
            .finish_non_exhaustive()
    }
}
