//! The simulation, as the portable part of a save has it. `docs/saves.md` has the format.

mod body;
mod instance;
pub(super) mod numbers;
mod parts;

use std::collections::{BTreeMap, HashMap};

use glam::DVec3;
use rapier3d::prelude::{ColliderHandle, PhysicsWorld};
use serde::{Deserialize, Serialize};

use self::body::pending_forces;
use self::instance::SavedInstance;
use super::controller::SavedController;
use super::data::{Collider, Dialect};
use super::resource::{Change, PhysicsState};
use super::state::Physics;
use crate::scene::{Mismatch, Scene};
use crate::value::portable;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct SavedPhysics {
    #[serde(with = "portable")]
    gravity: DVec3,
    steps_per_second: u32,
    max_steps_per_tick: u32,
    #[serde(with = "portable")]
    step_lead: f64,
    instances: BTreeMap<u32, SavedInstance>,
    /// The contacts and the overlaps with triggers that have begun.
    pairs: Vec<[SavedCollider; 2]>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    controllers: Vec<SavedController>,
}

/// A node may have a collider and a trigger, in each dialect.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct SavedCollider {
    instance: u32,
    node: usize,
    trigger: bool,
    khr: bool,
    /// For a capsule, its place among the controllers. It is then of no node.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    controller: Option<usize>,
}

impl SavedCollider {
    fn of(instance: u32, collider: &Collider) -> Self {
        let (trigger, khr) = (collider.trigger.is_some(), collider.dialect == Dialect::Khr);
        Self { instance, node: collider.node, trigger, khr, controller: None }
    }
}

/// All our colliders that rapier has.
fn colliders(physics: &Physics) -> impl Iterator<Item = (ColliderHandle, SavedCollider)> {
    let capsules = physics.capsules().enumerate().map(|(index, (handle, instance))| {
        (
            handle,
            SavedCollider { instance: instance.slot(), node: 0, trigger: false, khr: false, controller: Some(index) },
        )
    });
    capsules.chain(physics.instances.iter().flat_map(|(id, own)| {
        let name = move |index| SavedCollider::of(id.slot(), &own.data.colliders[index]);
        own.colliders.iter().filter_map(move |attached| Some((attached.handle?, name(attached.index))))
    }))
}

impl SavedPhysics {
    /// What pointers have written is saved as if it had been applied.
    pub(super) fn of(physics: &Physics, scene: &Scene) -> Self {
        let mut gravity = physics.world.gravity.as_dvec3();
        let mut instances = BTreeMap::new();
        let forces = pending_forces(&physics.forces);
        for instance in scene.instances() {
            let Some(own) = physics.instances.get(instance.id) else { continue };
            let Some(state) = instance.resource::<PhysicsState>() else { continue };
            if let Some(written) = state.gravity.filter(|_| state.changes.contains(&Change::WorldGravity)) {
                gravity = written.acceleration();
            }
            instances.insert(instance.id.slot(), SavedInstance::of(physics, own, &state, instance, &forces));
        }
        let names: HashMap<_, _> = colliders(physics).collect();
        let name_pair = |[a, b]: [ColliderHandle; 2]| Some([*names.get(&a)?, *names.get(&b)?]);
        Self {
            gravity,
            steps_per_second: physics.clock.seconds_per_step.recip().round() as u32,
            max_steps_per_tick: physics.clock.max_steps_per_tick,
            step_lead: physics.clock.lead,
            instances,
            pairs: physics.contacts.active_pairs().filter_map(name_pair).collect(),
            controllers: SavedController::all(physics, scene),
        }
    }

    pub(super) fn load(self, physics: &mut Physics, scene: &mut Scene) -> Result<(), Mismatch> {
        for (slot, saved) in &self.instances {
            saved.load_motions(&mut scene.saved_instance(*slot)?)?;
        }
        scene.for_each_instance(|mut instance| {
            physics.sync_from_nodes(&mut instance, 0.0);
            physics.apply_changes(&mut instance);
        });
        for handle in physics.targeted.drain(..) {
            if let Some(body) = physics.bodies.get_mut(handle.0) {
                body.target = None;
            }
        }
        physics.sync_attachments(scene);
        physics.set_gravity(self.gravity);
        physics.set_rate(self.steps_per_second, self.max_steps_per_tick);
        physics.clock.lead = if self.step_lead.abs() <= 1.0 { self.step_lead } else { 0.0 };

        for (slot, saved) in &self.instances {
            saved.load(physics, &mut scene.saved_instance(*slot)?)?;
        }
        for instance in scene.instances() {
            physics.remove_despawned_nodes(instance);
        }
        for controller in &self.controllers {
            controller.load(physics, scene)?;
        }
        // A collider whose shape has shrunk to nothing since may not have been made, and its node may be gone.
        let handles: HashMap<_, _> = colliders(physics).map(|(handle, name)| (name, handle)).collect();
        let mut unsupported = Vec::new();
        for [a, b] in &self.pairs {
            match (handles.get(a), handles.get(b)) {
                (Some(a), Some(b)) => physics.resume_contact([*a, *b]),
                (a, b) => unsupported.extend(a.or(b).and_then(|left| physics.world.colliders[*left].parent())),
            }
        }

        if physics.instances.is_empty() && self.controllers.is_empty() {
            return Ok(());
        }
        find_contacts(physics);
        self.load_sleep(physics, scene)?;
        settle_islands(physics);
        // That has restarted the timers of the bodies that are awake.
        self.load_sleep(physics, scene)?;
        SavedController::load_ground(&self.controllers, physics, scene);
        for body in unsupported {
            physics.world.wake_up(body, true);
        }
        Ok(())
    }

    fn load_sleep(&self, physics: &mut Physics, scene: &Scene) -> Result<(), Mismatch> {
        for (slot, saved) in &self.instances {
            saved.load_sleep(physics, scene.instance_in_slot(*slot)?);
        }
        Ok(())
    }
}

/// rapier wakes a body when it first finds its contacts. A step of no length finds them, and moves nothing.
/// The world must never have been stepped.
fn find_contacts(physics: &mut Physics) {
    // An island manager's first full step renumbers its islands. That wakes them, and panics if a step of no length
    // has numbered them before. So it takes that step in an empty world.
    let mut empty = PhysicsWorld::default();
    empty.step();
    physics.world.islands = empty.islands;

    physics.world.integration_parameters.dt = 0.0;
    physics.solver.find_contacts(&mut physics.world, &physics.surfaces, &physics.contacts.queue);
    physics.contacts.confirm_resumed();
}

/// Only a full step puts an island to sleep. Until then, a body that is woken has no contacts and leaves its neighbours
/// asleep. So this takes one with every body asleep, and then wakes those that were awake.
fn settle_islands(physics: &mut Physics) {
    let world = &mut *physics.world;
    if !world.bodies.iter().any(|(_, body)| body.is_dynamic() && body.is_sleeping()) {
        return;
    }
    let mut awake = Vec::new();
    for (handle, body) in world.bodies.iter_mut().filter(|(_, body)| !body.is_fixed() && !body.is_sleeping()) {
        awake.push((handle, body.linvel(), body.angvel()));
        body.sleep();
    }
    world.integration_parameters.dt = physics.clock.seconds_per_step as f32;
    physics.solver.find_contacts(world, &physics.surfaces, &physics.contacts.queue);
    physics.contacts.confirm_resumed();
    for (handle, linear, angular) in awake {
        world.wake_up(handle, true);
        world.bodies[handle].set_linvel(linear, true);
        world.bodies[handle].set_angvel(angular, true);
    }
}
