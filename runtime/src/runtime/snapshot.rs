//! Snapshots and the state hash. Both are what [`Runtime::write_state`] writes.

use std::sync::Arc;

use super::{Asset, Runtime, object_model};
use crate::asset::Transform;
use crate::scene::{InstanceMap, Roster};
use crate::state::{RuntimeId, State, StateHasher, Stream, Writer};

/// All the state of a [`Runtime`] at one moment, to [restore](Runtime::restore) any number of times.
///
/// It shares its [`Asset`]s, and keeps them alive. The default one is of an empty runtime.
///
/// ```
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/door.glb");
/// # let mut runtime = gltf_runtime::Runtime::new();
/// let room = runtime.spawn(&gltf_runtime::Asset::open(path)?)?;
/// let before = runtime.snapshot();
/// let hash = runtime.state_hash();
///
/// runtime.tick(1.0 / 60.0);
/// runtime.despawn(room)?;
///
/// runtime.restore(&before);
/// assert_eq!(runtime.state_hash(), hash);
/// assert!(runtime.find_node(room, "Button").is_ok());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Snapshot {
    pub(super) roster: Arc<Roster>,
    pub(super) assets: Arc<InstanceMap<Asset>>,
    pub(super) stream: Stream,
    pub(super) ticks: u64,
    /// The runtime that took it; `None` for a save's.
    pub(super) origin: Option<RuntimeId>,
}

impl Snapshot {
    /// What [`Runtime::ticks`] was when it was taken.
    pub fn ticks(&self) -> u64 {
        self.ticks
    }

    /// About how much memory it holds, apart from what it shares.
    pub fn size_in_bytes(&self) -> usize {
        self.stream.size_in_bytes()
    }
}

impl Default for Snapshot {
    fn default() -> Self {
        Runtime::new().snapshot()
    }
}

impl std::fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Snapshot")
            .field("instances", &self.assets.len())
            .field("ticks", &self.ticks)
            .finish_non_exhaustive()
    }
}

impl Runtime {
    /// Names this build of the library: its version, its target, and a digest of its sources, compiler and features.
    /// A [state hash](Runtime::state_hash) and the exact part of a [save](Runtime::save) hold within one build.
    pub const BUILD: &str = crate::state::BUILD;

    /// A hash of all that a [snapshot](Runtime::snapshot) holds, less what only feeds an output or belongs to one
    /// viewer: the mixer, undrained events, the active camera and first-person views.
    ///
    /// The same [build](Runtime::BUILD), files, seed and calls give the same hash on the same kind of CPU. Your own
    /// entities and components have no part in it.
    pub fn state_hash(&self) -> u64 {
        let mut hasher = StateHasher::new(self.scene.entity_ids());
        self.write_state(&mut hasher);
        hasher.finish()
    }

    /// Copies the state of every instance, clip, graph, body, sound and character, with pending input and events.
    ///
    /// It leaves out your own entities and components, and settings that change no result: registered operations,
    /// tracing, profiling and the choice of sound output. Bodies that you added to rapier's world are in it.
    pub fn snapshot(&self) -> Snapshot {
        self.snapshot_to(Stream::default())
    }

    /// As [`Runtime::snapshot`], in the memory of an earlier one. Once that is large enough, only rapier allocates.
    pub fn snapshot_into(&self, snapshot: &mut Snapshot) {
        *snapshot = self.snapshot_to(std::mem::take(&mut snapshot.stream));
    }

    pub(super) fn snapshot_to(&self, mut stream: Stream) -> Snapshot {
        self.write_state(&mut stream.writer(self.scene.entity_ids()));
        let (roster, origin) = (self.scene.roster().clone(), Some(self.scene.entity_ids().runtime));
        Snapshot { roster, assets: self.assets.clone(), stream, ticks: self.ticks(), origin }
    }

    /// Puts back the state of a snapshot, which may be another runtime's. The same calls then give the same results.
    ///
    /// Every [`Instance`](crate::Instance) and entity of ours that was valid then is valid again. Those spawned since
    /// are gone, and later spawns are given their handles, as in any replay.
    ///
    /// Your own entities and components stay as they are. If you gave components to a node that is now gone, its
    /// entity lives on with only those, for you to despawn. A node that comes back has none of yours.
    pub fn restore(&mut self, snapshot: &Snapshot) {
        let fits = self.try_restore(snapshot);
        debug_assert!(fits, "some state does not read back as it was written");
    }

    /// Returns whether the stream fitted. Only one from a save may not, and the runtime is then unusable.
    pub(super) fn try_restore(&mut self, snapshot: &Snapshot) -> bool {
        if snapshot.origin != Some(self.scene.entity_ids().runtime) && !snapshot.assets.is_empty() {
            self.scene.accept_foreign_handles();
        }
        if !Arc::ptr_eq(self.scene.roster(), &snapshot.roster) || self.scene.has_lent_world() {
            self.restore_instances(snapshot);
        }
        let entity_ids = self.scene.entity_ids().clone();
        let input = &mut snapshot.stream.reader(&entity_ids, object_model());
        self.scene.read(input);
        self.subsystems.read_state(&mut self.scene, input);
        self.state.read(input);
        input.is_complete()
    }

    fn write_state(&self, out: &mut impl Writer) {
        self.scene.write(out);
        self.subsystems.write_state(&self.scene, out);
        self.state.write(out);
    }

    /// Gives the runtime the instances that a snapshot has. Their state is yet to be read.
    fn restore_instances(&mut self, snapshot: &Snapshot) {
        for (id, asset) in self.assets.iter() {
            let is_kept = snapshot.assets.get(id).is_some_and(|kept| Arc::ptr_eq(&kept.0, &asset.0))
                && snapshot
                    .roster
                    .get(id)
                    .zip(self.scene.roster().get(id))
                    .is_some_and(|(a, b)| a.has_same_entities(b));
            if is_kept && self.scene.is_whole(id, &snapshot.roster) {
                continue;
            }
            if let Some(mut instance) = self.scene.instance_mut(id) {
                self.subsystems.despawn(&mut instance);
            }
            if !is_kept {
                self.scene.withdraw(id);
            }
        }
        self.scene.adopt_roster(&snapshot.roster);
        self.assets = snapshot.assets.clone();
        for (id, asset) in snapshot.assets.iter() {
            if self.scene.is_whole(id, &snapshot.roster) {
                continue;
            }
            let id = self.scene.build(id, &asset.0.model, asset.content().document.fingerprint(), Transform::IDENTITY);
            if let Some(mut instance) = self.scene.instance_mut(id) {
                self.subsystems.spawn(&mut instance, &asset.0, &mut self.state.seeds);
            }
        }
    }
}
