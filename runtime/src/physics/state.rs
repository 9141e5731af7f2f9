//! The state of the whole simulation.

use rapier3d::prelude::RigidBodyHandle;

use super::bodies::Body;
use super::clock::StepClock;
use super::contacts::Contacts;
use super::controller::Controllers;
use super::fields::FieldSample;
use super::forces::Forces;
use super::instance_bodies::InstanceBodies;
use super::owner::HostEntity;
use super::queries::DisplacedCache;
use super::solver::Solver;
use super::surfaces::Surfaces;
use super::table::Table;
use super::world::RapierWorld;
use crate::scene::InstanceMap;
use crate::state::{Reader, State, Writer};

/// One rapier world for all instances, and what ties it to their nodes.
#[derive(Default, State)]
pub(crate) struct Physics {
    pub(super) world: RapierWorld,
    pub(super) solver: Solver,
    pub(super) clock: StepClock,
    /// Only those that have physics.
    pub(super) instances: Instances,
    pub(super) bodies: Table<Body>,
    pub(super) surfaces: Surfaces,
    /// The bodies whose nodes have yet to catch up with them.
    pub(super) moving: Vec<RigidBodyHandle>,
    /// The bodies that have a kinematic target.
    pub(super) targeted: Vec<RigidBodyHandle>,
    /// The kinematic, jointed and driven bodies that have not rotated yet. See [`Surfaces::mark_turntables`].
    pub(super) turntable_candidates: Vec<RigidBodyHandle>,
    /// Whether the motion of a body that is under an attachment has changed its type, and so whether it is held.
    pub(super) has_new_motion_types: bool,
    pub(super) forces: Forces,
    pub(super) contacts: Contacts,
    pub(super) controllers: Controllers,
    /// By collider: the entities that stand for the host's own.
    pub(super) host_entities: Table<HostEntity>,
    pub(super) displaced: DisplacedCache,
    #[state(cache)]
    pub(super) scratch: Scratch,
}

pub(super) type Instances = InstanceMap<InstanceBodies>;

/// Lists that are empty between uses, and are kept for their memory.
#[derive(Default)]
pub(super) struct Scratch {
    pub field_samples: Vec<FieldSample>,
    pub to_wake: Vec<RigidBodyHandle>,
    /// The bodies whose colliders have changed.
    pub stale_masses: Vec<RigidBodyHandle>,
}

/// A restore has spawned and despawned by now, so the keys are not written.
impl State for Instances {
    fn write<W: Writer>(&self, out: &mut W) {
        for instance in self.values() {
            instance.write(out);
        }
    }

    fn read(&mut self, input: &mut Reader) {
        for instance in self.values_mut() {
            instance.read(input);
        }
    }
}
