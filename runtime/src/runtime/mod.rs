//! Owns the world and calls the updates in order. The other files here are the host's API, by topic.

mod asset;
#[cfg(feature = "audio")]
mod audio;
#[cfg(feature = "avatar")]
mod avatar;
mod background;
#[cfg(feature = "physics")]
mod builtin;
mod cameras;
mod clips;
mod contents;
#[cfg(feature = "physics")]
mod controllers;
mod extras;
#[cfg(feature = "physics")]
mod grab;
mod graphs;
mod hierarchy;
mod host_entities;
mod instances;
mod interaction;
mod layers;
mod load;
#[cfg(feature = "physics")]
mod locomotion;
#[cfg(feature = "physics")]
mod physics;
mod profile;
mod properties;
mod property_handle;
mod save;
mod snapshot;
mod subsystems;
mod swaps;

use std::sync::Arc;

use hecs::World;

pub use asset::Asset;
pub use background::Loading;
#[cfg(feature = "physics")]
pub(crate) use builtin::Builtin;
#[cfg(feature = "physics")]
pub(crate) use grab::Grab;
pub use graphs::GraphStatus;
pub use instances::SpawnOptions;
pub use interaction::Aim;
pub use load::Loader;
pub(crate) use load::no_files;
pub use properties::PropertyValue;
pub use property_handle::PropertyHandle;
pub use save::{ResumeOptions, Resumed, SaveError};
pub use snapshot::Snapshot;

use self::interaction::Interaction;
use self::profile::Profile;
use self::subsystems::{Subsystems, object_model};
use crate::event::{Event, EventQueue, Outbox};
use crate::math::{Clock, Random};
use crate::scene::{InstanceMap, Scene};
use crate::state::State;
use crate::subsystem::Tick;

/// A world of spawned assets, and the clock that drives them.
///
/// It opens no device and starts no thread, unless you ask for a sound device.
/// [`Runtime::tick`] is its only clock, so the same build,
/// files, seed and calls always give the same [`Runtime::state_hash`].
#[derive(Default)]
pub struct Runtime {
    pub(crate) scene: Scene,
    /// It changes only in a spawn or a despawn, so snapshots share it.
    assets: Arc<InstanceMap<Asset>>,
    subsystems: Subsystems,
    state: RuntimeState,
    profile: Profile,
}

/// The state that belongs to no subsystem.
#[derive(Default, State)]
struct RuntimeState {
    clock: Clock,
    /// Seeds each instance's own generator.
    seeds: Random,
    interaction: Interaction,
    #[cfg(feature = "physics")]
    grab: Option<Grab>,
    /// Events only feed the host.
    #[state(unhashed)]
    outbox: Outbox,
}

impl Runtime {
    /// An empty world, with the seed 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// An empty world whose graphs draw `math/random` from this seed.
    pub fn with_seed(seed: u64) -> Self {
        Self { state: RuntimeState { seeds: Random(seed), ..RuntimeState::default() }, ..Self::default() }
    }

    /// Moves the world on by `dt` seconds. A `dt` that is negative, NaN or above 10⁹ counts as zero.
    ///
    /// An instance's graph starts in its first tick, and that is where its own clock reads zero.
    pub fn tick(&mut self, dt: f64) {
        self.despawn_lost_nodes();
        let Self { scene, subsystems, state, profile, .. } = self;
        let Subsystems { physics, audio, animation, layers, characters, graphs } = subsystems;
        let tick = &mut Tick { scene, outbox: &mut state.outbox, dt: crate::math::tick_length(dt) };
        tick.outbox.tick += 1;
        state.clock.advance(tick.dt);
        profile.start();

        // Input is aimed at the scene as the user last saw it.
        tick.scene.propagate();
        tick.scene.follow_holders();
        physics.sync_attachments(tick.scene);
        state.interaction.resolve(tick.scene, &mut graphs.running);
        profile.lap("input");
        characters.remove_overlays(tick.scene);
        profile.lap("characters");
        layers.remove_overlays(tick.scene);

        // Animation first: a graph must read animated values, and its own writes must be seen.
        animation.update(tick);
        profile.lap("animation");
        graphs.update(tick, physics);
        profile.lap("graphs");
        // Layers lie over both, and come before physics so that root motion drives a controller in the same tick.
        layers.update(tick, physics);
        profile.lap("animation");
        tick.scene.propagate();
        profile.lap("transforms");

        // Physics follows what the others moved, characters add to all that, and attachments and sound follow.
        physics.update(tick);
        graphs.queue_crossings(physics);
        profile.lap("physics");
        // A rider must be in the seat before reaching for the wheel.
        tick.scene.follow_holders_except(|holder| layers.get(holder).is_some() || characters.contains(holder));
        layers.solve_ik(tick.scene);
        characters.pose(tick, layers, physics);
        profile.lap("characters");
        tick.scene.follow_holders();
        profile.lap("transforms");
        audio.update(tick);
        profile.lap("sound");
    }

    /// The simulated seconds so far.
    pub fn time(&self) -> f64 {
        self.state.clock.seconds()
    }

    /// The ticks so far.
    pub fn ticks(&self) -> u64 {
        self.state.outbox.tick
    }

    /// Takes the events since the last call, oldest first.
    ///
    /// If you never call it, only the latest million or so are kept.
    pub fn drain_events(&mut self) -> impl Iterator<Item = Event> {
        self.state.outbox.drain(|| None)
    }

    /// Moves the events since the last call to the end of your queue, from which reading them allocates nothing.
    pub fn drain_events_into(&mut self, queue: &mut EventQueue) {
        queue.take_all(&mut self.state.outbox);
    }

    /// Puts the new events in the place of the old, and in their memory. `spare` is scratch.
    pub(crate) fn renew_events(&mut self, events: &mut Vec<Event>, spare: &mut Vec<Event>) {
        std::mem::swap(events, spare);
        events.clear();
        events.extend(self.state.outbox.drain(|| spare.pop()));
    }

    /// The ECS world: one entity for each node, and one for each instance's [root](Runtime::root).
    ///
    /// hecs lets you change your own components through it, with `get::<&mut T>` and `query::<&mut T>`. To add them,
    /// see [`Runtime::spawn_entity`] and [`Runtime::insert_components`].
    ///
    /// Changes to a [`Transform`](crate::Transform) or [`NodeFlags`](crate::NodeFlags) made through
    /// this shared borrow go unnoticed. Use [`Runtime::world_mut`] for those.
    pub fn world(&self) -> &World {
        &self.scene.world
    }

    /// The ECS world, to change in any way.
    ///
    /// The next tick recomputes every global transform. To move a few nodes,
    /// [`Runtime::set_transform`] is cheaper, and shows at once. If you despawn a node here, its physics and sound go in the next
    /// tick, and its children stay where they are. [`Runtime::despawn_node`] removes those too.
    pub fn world_mut(&mut self) -> &mut World {
        self.scene.lend_world()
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
