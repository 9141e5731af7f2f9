//! One character's state, and what a host reads of it.

use glam::{DAffine3, DQuat, DVec3};
use hecs::Entity;
use rapier3d::prelude::{ColliderHandle, RigidBodyHandle};

use super::convex::Capsule;
use super::obstacles::Source;
use super::settings::ControllerSettings;
use crate::asset::Transform;
use crate::physics::bodies::NodeRef;
use crate::physics::forces::Wrench;
use crate::state::{Blank, State};

/// A character controller: an upright capsule that walks, climbs steps, jumps, rides and pushes.
///
/// [`Runtime::add_controller`](crate::Runtime::add_controller) gives one to a node or an instance's root, whose origin
/// is then its feet. All vectors are in the world's space.
#[derive(Clone, State)]
#[doc(alias = "CharacterBody3D", alias = "CharacterVirtual", alias = "KinematicCharacterController")]
pub struct Controller {
    pub(super) settings: ControllerSettings,
    /// Its index is `usize::MAX` for a root that is no node.
    pub(super) node: NodeRef,
    /// The kinematic capsule by which triggers, queries and other bodies know of it.
    pub(super) body: RigidBodyHandle,
    pub(super) collider: ColliderHandle,
    pub(super) is_enabled: bool,
    /// Whether it is enabled, and its entity is not attached to another.
    pub(super) is_active: bool,
    /// The height of an endless floor that only it stands on.
    pub(super) floor: Option<f64>,

    /// At the end and the start of the last step.
    pub(super) pose: Stance,
    pub(super) previous_pose: Stance,
    pub(super) up: DVec3,
    /// Along its down, in m/s², with its factor.
    pub(super) gravity: f64,
    pub(super) ground: Option<Ground>,

    /// The velocity that it is to walk at.
    pub(super) wanted: DVec3,
    /// The level velocity that it has reached by walking, relative to its ground.
    pub(super) walking: DVec3,
    /// The level velocity that it has been given: by a platform that it left, a launch or a collision.
    pub(super) drift: DVec3,
    /// Along `up`. It is zero on the ground.
    pub(super) vertical_speed: f64,
    /// The level velocity that the last step made good, relative to its ground.
    pub(super) progress: DVec3,
    pub(super) root_motion: RootMotion,
    /// What it pushes bodies with in the next step.
    pub(super) pushes: Vec<(RigidBodyHandle, Wrench)>,
    /// How long it has pushed a body that does not give way.
    pub(super) stalled_seconds: f64,
    /// While it is at rest, the fingerprint of its surroundings.
    pub(super) rest: Option<u64>,

    pub(super) shown: Shown,
}

#[derive(Clone, Copy, PartialEq, State)]
pub(super) struct Stance {
    pub feet: DVec3,
    pub rotation: DQuat,
}

#[derive(Clone, Copy, State)]
pub(super) struct Ground {
    pub source: Source,
    pub node: Option<Entity>,
    /// The source's, when it was last stood on. The change in it carries the character.
    pub placement: DAffine3,
    pub point: DVec3,
    pub normal: DVec3,
    pub velocity: DVec3,
    /// About `up`, in rad/s.
    pub spin: f64,
    pub dynamic: Option<RigidBodyHandle>,
}

/// What clips have moved it by, in the ticks since the last that had a step.
#[derive(Clone, Copy, Default, State)]
pub(super) struct RootMotion {
    pub displacement: DVec3,
    pub seconds: f64,
}

/// How the entity was last left. Any difference from it is someone else's write.
#[derive(Clone, Copy, State)]
pub(super) struct Shown {
    pub feet: DVec3,
    pub local: Transform,
    /// Of the instance, if the entity is a node.
    pub placement: DAffine3,
}

impl Controller {
    /// It has yet to be placed, and has no capsule.
    pub(super) fn new(node: NodeRef, settings: ControllerSettings) -> Self {
        Self { settings, node, is_enabled: true, up: DVec3::Y, ..Self::blank() }
    }

    /// Its size and abilities.
    pub fn settings(&self) -> &ControllerSettings {
        &self.settings
    }

    /// Where its feet are.
    pub fn position(&self) -> DVec3 {
        self.shown.feet
    }

    /// In m/s, with that of its ground. What walls have stopped is left out, and so is the rise of slopes and steps.
    pub fn velocity(&self) -> DVec3 {
        self.ground_velocity() + self.progress + self.up * self.vertical_speed
    }

    /// The velocity that it was last told to [walk](super::ControllerMut::walk) at.
    pub fn wanted_velocity(&self) -> DVec3 {
        self.wanted
    }

    /// Against the gravity at its middle. With none, it stays as it was.
    pub fn up(&self) -> DVec3 {
        self.up
    }

    /// Whether it stands on something that is not too steep.
    #[doc(alias = "is_on_floor")]
    pub fn is_grounded(&self) -> bool {
        self.ground.is_some()
    }

    /// The normal of the ground that it stands on.
    pub fn ground_normal(&self) -> Option<DVec3> {
        self.ground.map(|ground| ground.normal)
    }

    /// The node whose collider or mesh it stands on. A collider of your own has none.
    pub fn ground_node(&self) -> Option<Entity> {
        self.ground?.node
    }

    /// The velocity of the ground under its feet, in m/s; zero in the air.
    pub fn ground_velocity(&self) -> DVec3 {
        self.ground.map_or(DVec3::ZERO, |ground| ground.velocity)
    }

    /// False after [`set_enabled(false)`](super::ControllerMut::set_enabled).
    pub fn is_enabled(&self) -> bool {
        self.is_enabled
    }

    /// Its capsule in [rapier's world](crate::Runtime::rapier). It obeys the collision groups that you give that.
    pub fn collider(&self) -> ColliderHandle {
        self.collider
    }

    /// How fast its ground turns about its up, in rad/s.
    pub(crate) fn ground_spin(&self) -> f64 {
        self.ground.map_or(0.0, |ground| ground.spin)
    }

    pub(super) fn capsule(&self) -> Capsule {
        self.settings.capsule(self.pose.feet, self.up)
    }

    /// The part of a vector that is square to its up.
    pub(super) fn level(&self, vector: DVec3) -> DVec3 {
        vector.reject_from_normalized(self.up)
    }

    /// Puts it somewhere at once. It stops falling and sliding.
    pub(super) fn move_to(&mut self, feet: DVec3) {
        (self.pose.feet, self.ground, self.vertical_speed) = (feet, None, 0.0);
        (self.previous_pose, self.drift, self.progress) = (self.pose, DVec3::ZERO, DVec3::ZERO);
    }

    /// It keeps the ground's velocity.
    pub(super) fn leave_ground(&mut self) {
        let Some(ground) = self.ground.take() else { return };
        let carried = self.level(ground.velocity);
        self.drift += carried;
        self.progress += carried;
        self.vertical_speed += ground.velocity.dot(self.up);
    }
}

impl std::fmt::Debug for Controller {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Controller")
            .field("position", &self.position())
            .field("velocity", &self.velocity())
            .field("is_grounded", &self.is_grounded())
            .finish_non_exhaustive()
    }
}
