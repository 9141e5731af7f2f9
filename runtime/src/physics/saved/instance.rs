//! One instance's physics in a save. Every map is by node index.

use std::collections::BTreeMap;

use glam::DVec3;
use serde::{Deserialize, Serialize};

use super::body::{PendingForces, SavedBody};
use super::numbers::SavedPose;
use super::parts::SavedChassis;
use crate::physics::data::{SpawnPoint, Vehicle};
use crate::physics::instance_bodies::InstanceBodies;
use crate::physics::resource::{Change, PhysicsState};
use crate::physics::state::Physics;
use crate::scene::{Instance, InstanceMut, InstanceRef, Mismatch, Moves};

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct SavedInstance {
    bodies: BTreeMap<usize, SavedBody>,
    /// Each joint's frame on its own body and on the connected one.
    joints: BTreeMap<usize, [SavedPose; 2]>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    driven_angles: BTreeMap<usize, [f64; 3]>,
    vehicles: BTreeMap<usize, SavedChassis>,
    /// These two have no pointers.
    pilot_seats: BTreeMap<usize, Option<usize>>,
    spawn_points: BTreeMap<usize, SavedSpawnPoint>,
    /// The nodes that have been moved since the last tick.
    moved: BTreeMap<usize, SavedMoves>,
}

#[derive(Serialize, Deserialize)]
struct SavedSpawnPoint {
    title: Option<String>,
    team: Option<String>,
    group: Option<String>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
struct SavedMoves {
    translation_written: bool,
    rotation_written: bool,
    shifted: bool,
    turned: bool,
}

impl SavedInstance {
    pub fn of(
        physics: &Physics,
        own: &InstanceBodies,
        state: &PhysicsState,
        instance: InstanceRef,
        forces: &PendingForces,
    ) -> Self {
        let body = |node| Some((node, SavedBody::of(physics, state, own.body_at(node)?, forces)?));
        let pilot_seat = |&node: &usize| {
            let seat = instance.component::<Vehicle>(node)?.pilot_seat;
            Some((node, instance.entities.iter().position(|entity| Some(*entity) == seat)))
        };
        let spawn_point = |&node: &usize| {
            let SpawnPoint { title, team, group } = SpawnPoint::clone(&*instance.component(node)?);
            Some((node, SavedSpawnPoint { title, team, group }))
        };
        let moves = |(node, Moves { translation_written, rotation_written, shifted, turned })| {
            (node, SavedMoves { translation_written, rotation_written, shifted, turned })
        };
        let driven = own.links.iter().filter(|link| link.driven_angles != DVec3::ZERO);
        Self {
            bodies: (0..instance.entities.len()).filter_map(body).collect(),
            joints: own.links.iter().map(|link| (link.node, link.frames.each_ref().map(SavedPose::of))).collect(),
            driven_angles: driven.map(|link| (link.node, link.driven_angles.to_array())).collect(),
            vehicles: own.chassis.iter().map(|chassis| (chassis.node, SavedChassis::of(chassis))).collect(),
            pilot_seats: own.data.vehicles.keys().filter_map(pilot_seat).collect(),
            spawn_points: own.data.spawn_points.keys().filter_map(spawn_point).collect(),
            moved: instance.journal.entries().map(moves).collect(),
        }
    }

    /// These are loaded as pending changes, before the bodies.
    pub fn load_motions(&self, instance: &mut InstanceMut) -> Result<(), Mismatch> {
        // A forged save may have despawned the root, and the resource with it.
        let Some(state) = instance.resource_mut::<PhysicsState>() else { return Ok(()) };
        for (&node, body) in &self.bodies {
            if let Some(saved) = &body.motion {
                saved.load(Mismatch::find(state.motion_mut(node), "motion on node", node)?);
                state.note(Change::Motion(node));
            }
        }
        Ok(())
    }

    pub fn load(&self, physics: &mut Physics, instance: &mut InstanceMut) -> Result<(), Mismatch> {
        let own = Mismatch::find(physics.instances.get_mut(instance.id), "physics in instance", instance.id.slot())?;
        if let Some(state) = instance.as_ref().resource::<PhysicsState>() {
            for link in &mut own.links {
                if let Some(frames) = self.joints.get(&link.node) {
                    link.frames = frames.map(SavedPose::load);
                    link.driven_angles = self.driven_angles.get(&link.node).map_or(DVec3::ZERO, |it| DVec3::from(*it));
                    link.rebuild(&state, &mut physics.world);
                }
            }
        }
        for (node, saved) in &self.vehicles {
            let chassis = Mismatch::find(own.chassis.iter_mut().find(|it| it.node == *node), "vehicle on node", node)?;
            saved.load(chassis, instance.as_ref())?;
        }
        for (&node, saved) in &self.bodies {
            let handle = Mismatch::find(physics.instances[instance.id].body_at(node), "body on node", node)?;
            saved.load(physics, handle);
        }
        for (&node, &SavedMoves { translation_written, rotation_written, shifted, turned }) in &self.moved {
            let saved = Moves { translation_written, rotation_written, shifted, turned };
            instance.journal.note(node, |moves| *moves = saved);
        }
        self.load_components(instance)
    }

    /// [`Self::load`] must have succeeded.
    pub fn load_sleep(&self, physics: &mut Physics, instance: Instance) {
        for (&node, saved) in &self.bodies {
            if let Some(rigid) =
                physics.instances[instance].body_at(node).and_then(|it| physics.world.bodies.get_mut(it))
            {
                saved.load_sleep(rigid);
            }
        }
    }

    fn load_components(&self, instance: &mut InstanceMut) -> Result<(), Mismatch> {
        for (&node, seat) in &self.pilot_seats {
            let seat =
                seat.map(|seat| Mismatch::find(instance.entities.get(seat).copied(), "node", seat)).transpose()?;
            Mismatch::find(instance.component_mut::<Vehicle>(node), "vehicle on node", node)?.pilot_seat = seat;
        }
        for (&node, SavedSpawnPoint { title, team, group }) in &self.spawn_points {
            let point = Mismatch::find(instance.component_mut::<SpawnPoint>(node), "spawn point on node", node)?;
            *point = SpawnPoint { title: title.clone(), team: team.clone(), group: group.clone() };
        }
        Ok(())
    }
}
