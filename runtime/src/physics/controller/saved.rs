//! A controller in the portable part of a save.

use glam::{DQuat, DVec3};
use rapier3d::prelude::ColliderHandle;
use serde::{Deserialize, Serialize};

use super::node_ref;
use super::nodes::is_in_the_world;
use super::settings::ControllerSettings;
use super::state::{Controller, RootMotion, Stance};
use super::step::MAX_SPEED;
use crate::physics::saved::numbers::finite;
use crate::physics::state::Physics;
use crate::scene::{Instance, Mismatch, SavedEntity, Scene};
use crate::value::portable::{self, Portable};

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(in crate::physics) struct SavedController {
    entity: SavedEntity,
    #[serde(with = "SavedSettings")]
    settings: ControllerSettings,
    enabled: bool,
    grounded: bool,
    floor: Option<f64>,
    pose: SavedStance,
    previous_pose: SavedStance,
    up: Portable<DVec3>,
    gravity: Portable<f64>,
    wanted_velocity: Portable<DVec3>,
    walking_velocity: Portable<DVec3>,
    drift_velocity: Portable<DVec3>,
    last_velocity: Portable<DVec3>,
    vertical_speed: Portable<f64>,
    root_motion: (Portable<DVec3>, Portable<f64>),
    stalled_seconds: Portable<f64>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "ControllerSettings", rename_all = "camelCase")]
struct SavedSettings {
    height: f64,
    radius: f64,
    step_height: f64,
    max_slope: f64,
    strength: f64,
    mass: f64,
    #[serde(with = "portable")]
    acceleration: f64,
    #[serde(with = "portable")]
    air_acceleration: f64,
    #[serde(with = "portable")]
    turn_rate: f64,
    gravity_factor: f64,
    collision_systems: Vec<String>,
    ignored_systems: Vec<String>,
    collides_with_meshes: bool,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct SavedStance {
    translation: Portable<DVec3>,
    rotation: Portable<DQuat>,
}

impl SavedStance {
    fn of(stance: Stance) -> Self {
        Self { translation: Portable(stance.feet), rotation: Portable(stance.rotation) }
    }

    fn load(self) -> Stance {
        let rotation = Some(self.rotation.0.normalize()).filter(|it| it.is_finite() && it.is_normalized());
        Stance { feet: finite(self.translation.0), rotation: rotation.unwrap_or_default() }
    }
}

impl SavedController {
    /// One whose entity has been moved since the last tick is saved as teleported.
    pub fn all(physics: &Physics, scene: &Scene) -> Vec<Self> {
        let save = |controller: &Controller| {
            let mut it = controller.clone();
            if let Some(feet) = it.follow_entity(&it.place(scene)?) {
                it.move_to(feet);
            }
            Some(Self {
                entity: scene.save_entity(it.node.entity)?,
                enabled: it.is_enabled,
                grounded: it.is_grounded(),
                floor: it.floor,
                pose: SavedStance::of(it.pose),
                previous_pose: SavedStance::of(it.previous_pose),
                up: Portable(it.up),
                gravity: Portable(it.gravity),
                wanted_velocity: Portable(it.wanted),
                walking_velocity: Portable(it.walking),
                drift_velocity: Portable(it.drift),
                last_velocity: Portable(it.progress),
                vertical_speed: Portable(it.vertical_speed),
                root_motion: (Portable(it.root_motion.displacement), Portable(it.root_motion.seconds)),
                stalled_seconds: Portable(it.stalled_seconds),
                settings: it.settings,
            })
        };
        physics.controllers.list.values().filter_map(save).collect()
    }

    /// Adds the controller and its capsule. It has yet to [find its ground](Self::load_ground).
    pub fn load(&self, physics: &mut Physics, scene: &Scene) -> Result<(), Mismatch> {
        self.settings.check().map_err(|error| Mismatch(format!("a controller's {error}")))?;
        let entity = scene.load_entity(self.entity)?;
        let node = node_ref(entity, scene).filter(|_| physics.controller(entity).is_none());
        let node = node.ok_or_else(|| Mismatch("a controller has no entity of its own".into()))?;
        let velocity = |saved: Portable<DVec3>| finite(saved.0).clamp_length_max(MAX_SPEED);
        let number = |saved: Portable<f64>| if saved.0.is_finite() { saved.0 } else { 0.0 };
        let mut controller = Controller {
            is_enabled: self.enabled,
            is_active: self.enabled,
            floor: self.floor.filter(|height| is_in_the_world(DVec3::Y * height)),
            pose: self.pose.load(),
            previous_pose: self.previous_pose.load(),
            up: self.up.0.normalize_or(DVec3::Y),
            gravity: number(self.gravity),
            wanted: velocity(self.wanted_velocity),
            walking: velocity(self.walking_velocity),
            drift: velocity(self.drift_velocity),
            progress: velocity(self.last_velocity),
            vertical_speed: number(self.vertical_speed).clamp(-MAX_SPEED, MAX_SPEED),
            root_motion: RootMotion { displacement: finite(self.root_motion.0.0), seconds: number(self.root_motion.1) },
            stalled_seconds: number(self.stalled_seconds),
            ..Controller::new(node, self.settings.clone())
        };
        if let Some(place) = controller.place(scene) {
            controller.is_active &= !place.is_carried;
            controller.note_shown(&place);
        }
        let (index, _) = physics.controllers.list.insert_full(entity, controller);
        physics.build_capsule(index, scene);
        physics.controllers.list[index].place_capsule(&mut physics.world);
        Ok(())
    }

    /// Call it once every body is where it was saved.
    pub fn load_ground(saved: &[Self], physics: &mut Physics, scene: &Scene) {
        for (index, _) in saved.iter().enumerate().filter(|(_, saved)| saved.grounded) {
            physics.with_surroundings(index, scene, Controller::find_ground);
            physics.controllers.list[index].place_capsule(&mut physics.world);
        }
    }
}

impl Physics {
    /// Each controller's capsule, with its instance.
    pub(in crate::physics) fn capsules(&self) -> impl Iterator<Item = (ColliderHandle, Instance)> {
        self.controllers.list.values().map(|controller| (controller.collider, controller.node.instance))
    }
}
