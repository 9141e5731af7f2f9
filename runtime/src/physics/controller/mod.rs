//! Character controllers. Each moves after the solver's step, so it sees platforms and doors where they have got to.
//!
//! From the bottom up: `convex` sweeps a capsule against one piece, `obstacles` holds the pieces that `surroundings`
//! finds, `mover` slides and climbs among them, and `step` is one character's whole step.

mod animation;
mod capsule;
mod convex;
mod dynamics;
mod gravity;
mod handle;
mod mover;
mod nodes;
mod obstacles;
mod penetration;
mod planes;
mod saved;
mod settings;
mod sight;
mod state;
mod step;
mod surroundings;

use glam::{DQuat, DVec3};
use hecs::Entity;
use indexmap::IndexMap;
use rapier3d::prelude::ColliderHandle;

pub use handle::ControllerMut;
pub(super) use saved::SavedController;
pub use settings::ControllerSettings;
pub(crate) use sight::SphereProbe;
pub use state::Controller;

use self::state::RootMotion;
use self::step::Scratch;
use self::surroundings::Surroundings;
use super::bodies::NodeRef;
use super::frame::shortest;
use super::state::Physics;
use crate::error::Error;
use crate::scene::{Instance, Scene};
use crate::state::State;

/// A body is loose if a character could lift it against this many m/s².
const NOMINAL_GRAVITY: f64 = 9.8;

#[derive(Default, State)]
pub(super) struct Controllers {
    /// In the order that they move.
    list: IndexMap<Entity, Controller>,
    #[state(cache)]
    scratch: Scratch,
    #[cfg(feature = "avatar")]
    #[state(cache)]
    foot_probe: SphereProbe,
}

impl Physics {
    pub fn controller(&self, entity: Entity) -> Option<&Controller> {
        self.controllers.list.get(&entity)
    }

    /// It first takes in any move of its entity.
    pub fn controller_mut<'a>(&'a mut self, entity: Entity, scene: &'a mut Scene) -> Option<ControllerMut<'a>> {
        let index = self.controllers.list.get_index_of(&entity)?;
        self.sync_controller(index, scene).then_some(ControllerMut { physics: self, scene, index })
    }

    pub fn is_character_collider(&self, collider: ColliderHandle) -> bool {
        let controller = self.surfaces.0.get(collider.0).and_then(|surface| self.controller(surface.node.entity));
        controller.is_some_and(|controller| controller.collider == collider)
    }

    /// If the entity has a controller already, that only takes the settings.
    pub fn add_controller(&mut self, entity: Entity, settings: ControllerSettings, scene: &Scene) -> Result<(), Error> {
        settings.check()?;
        let node = node_ref(entity, scene).ok_or(Error::NotANode)?;
        let entry = self.controllers.list.entry(entity);
        let index = entry.index();
        let controller = entry.or_insert_with(|| Controller::new(node, ControllerSettings::default()));
        (controller.settings, controller.rest) = (settings, None);
        self.build_capsule(index, scene);
        self.sync_controller(index, scene);
        self.controllers.list[index].place_capsule(&mut self.world);
        Ok(())
    }

    pub fn remove_controller(&mut self, entity: Entity, scene: &Scene) -> Result<(), Error> {
        let index = self.controllers.list.get_index_of(&entity).ok_or(Error::NoController)?;
        self.remove_capsule(index, Some(scene));
        self.controllers.list.shift_remove_index(index);
        Ok(())
    }

    /// Each capsule, and how far the next tick will teleport it.
    pub(super) fn pending_teleports(&self, scene: &Scene) -> impl Iterator<Item = (ColliderHandle, Option<DVec3>)> {
        self.controllers.list.values().map(|controller| (controller.collider, controller.pending_teleport(scene)))
    }

    pub(super) fn remove_controllers_of(&mut self, instance: Instance) {
        while let Some(index) = self.controllers.list.values().position(|it| it.node.instance == instance) {
            self.remove_capsule(index, None);
            self.controllers.list.shift_remove_index(index);
        }
    }

    /// Has a character walk by this much in the coming tick, and turn about its up. Returns false if the
    /// entity has no controller that is in charge of it.
    pub fn add_root_motion(&mut self, entity: Entity, displacement: DVec3, turn: DQuat) -> bool {
        let Some(controller) = self.controllers.list.get_mut(&entity).filter(|it| it.is_active) else { return false };
        let turn = shortest(turn).dot(controller.up);
        if displacement.is_finite() && turn.is_finite() {
            controller.root_motion.displacement += displacement;
            controller.turn_by(turn);
            let previous = &mut controller.previous_pose.rotation;
            *previous = (DQuat::from_axis_angle(controller.up, turn) * *previous).normalize();
        }
        true
    }

    /// Takes in what has been done to the controllers' entities, and drops those whose entities are gone.
    pub(super) fn sync_controllers(&mut self, scene: &Scene, dt: f64) {
        for index in (0..self.controllers.list.len()).rev() {
            if self.sync_controller(index, scene) {
                self.controllers.list[index].root_motion.seconds += dt;
            } else {
                self.remove_capsule(index, None);
                self.controllers.list.shift_remove_index(index);
            }
        }
    }

    /// Returns false if its entity is gone.
    fn sync_controller(&mut self, index: usize, scene: &Scene) -> bool {
        let controller = &mut self.controllers.list[index];
        let Some(place) = controller.place(scene) else { return false };
        let was_active = controller.is_active;
        controller.is_active = controller.is_enabled && !place.is_carried;
        let destination = match (was_active, controller.is_active) {
            (true, true) => controller.follow_entity(&place),
            (false, false) => None,
            _ => {
                controller.pose.rotation = place.rotation().unwrap_or_default();
                controller.walking = DVec3::ZERO;
                Some(place.feet().unwrap_or(controller.pose.feet))
            }
        };
        if destination.is_some() || !controller.is_active || controller.shown.local.rotation != place.local.rotation {
            controller.note_shown(&place);
        }
        if let Some(feet) = destination {
            self.teleport_controller(index, scene, feet);
        }
        true
    }

    fn teleport_controller(&mut self, index: usize, scene: &Scene, feet: DVec3) {
        let controller = &mut self.controllers.list[index];
        controller.move_to(feet);
        if controller.is_active {
            // Gravity is sampled at its middle, and where that is depends on gravity.
            for _ in 0..2 {
                let gravity = self.gravity_on(index, scene);
                let controller = &mut self.controllers.list[index];
                controller.up = (-gravity).normalize_or(controller.up);
            }
            self.with_surroundings(index, scene, Controller::settle);
        }
        self.controllers.list[index].place_capsule(&mut self.world);
        self.displaced.invalidate();
    }

    pub(super) fn apply_controller_forces(&mut self) {
        for controller in self.controllers.list.values_mut() {
            controller.apply_forces(&mut self.world, &mut self.forces);
        }
    }

    pub(super) fn move_controllers(&mut self, scene: &Scene) {
        if self.controllers.list.is_empty() {
            return;
        }
        let (dt, has_fields) = (self.clock.seconds_per_step, self.has_gravity_fields());
        let has_dynamics = self.world.active_bodies().any(|(_, body)| body.is_dynamic());
        for index in 0..self.controllers.list.len() {
            if !self.controllers.list[index].is_active {
                continue;
            }
            let gravity = if has_fields { self.gravity_on(index, scene) } else { self.world.gravity.as_dvec3() };
            let has_moved =
                self.with_surroundings(index, scene, |it, around, scratch| it.step(around, scratch, gravity, dt));

            if has_dynamics {
                self.with_surroundings(index, scene, |it, around, scratch| it.find_impacts(around, scratch, dt));
            }

            let Controllers { list, scratch, .. } = &mut self.controllers;
            let (controller, world) = (&mut list[index], &mut self.world);
            if has_moved {
                controller.push(world, &scratch.pushes, dt);
            }
            controller.absorb_impacts(world, &mut scratch.impacts, dt);
            controller.place_capsule(world);
        }
    }

    /// Moves each entity to its controller. The journals are not paused, so a character's own bodies follow it.
    pub(super) fn write_back_controllers(&mut self, scene: &mut Scene, has_stepped: bool) {
        let (blend, mut has_moved) = (self.clock.blend().into(), false);
        for controller in self.controllers.list.values_mut() {
            if controller.is_active {
                has_moved |= controller.write_back(scene, blend);
            }
            if has_stepped {
                controller.root_motion = RootMotion::default();
            }
        }
        if has_moved {
            scene.propagate();
        }
    }

    fn with_surroundings<T>(
        &mut self,
        index: usize,
        scene: &Scene,
        act: impl FnOnce(&mut Controller, &Surroundings, &mut Scratch) -> T,
    ) -> T {
        let controller = &mut self.controllers.list[index];
        let around = Surroundings {
            world: &self.world,
            surfaces: &self.surfaces,
            instances: &self.instances,
            scene,
            entity: controller.node.entity,
            collider: Some(controller.collider),
            has_meshes: controller.settings.collides_with_meshes,
            floor: controller.floor,
            loose_mass: controller.settings.strength / NOMINAL_GRAVITY,
        };
        act(controller, &around, &mut self.controllers.scratch)
    }
}

fn node_ref(entity: Entity, scene: &Scene) -> Option<NodeRef> {
    match scene.locate(entity) {
        Some((instance, node)) => Some(NodeRef::of(instance, node)),
        None => {
            let instance = scene.instance(scene.instance_rooted_at(entity)?).filter(|it| it.root == entity)?;
            Some(NodeRef { instance: instance.id, node: usize::MAX, entity })
        }
    }
}
