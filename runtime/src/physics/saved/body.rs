//! One body in a save.

use std::collections::HashMap;

use glam::{DQuat, DVec3};
use rapier3d::prelude::{RigidBody, RigidBodyHandle, RigidBodyType};
use serde::{Deserialize, Serialize};

use super::numbers::{SavedPose, SpatialVector, finite};
use crate::physics::bodies::{Carry, KinematicTarget, body_type};
use crate::physics::data::{Motion, MotionKind};
use crate::physics::forces::Forces;
use crate::physics::frame::{real, rotation};
use crate::physics::resource::PhysicsState;
use crate::physics::state::Physics;
use crate::physics::velocity::Velocity;
use crate::value::portable::{self, Portable};

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct SavedBody {
    /// How it is simulated. A static body that is animated is kinematic.
    #[serde(rename = "type")]
    kind: SavedKind,
    pose: SavedPose,
    previous_pose: SavedPose,
    velocity: SpatialVector,
    #[serde(skip_serializing_if = "Option::is_none")]
    linear_damping: Option<Portable<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    angular_damping: Option<Portable<f64>>,
    asleep: bool,
    #[serde(with = "portable")]
    seconds_at_rest: f64,
    pub motion: Option<SavedMotion>,
    #[serde(skip_serializing_if = "Option::is_none")]
    target: Option<SavedTarget>,
    #[serde(default, skip_serializing_if = "SpatialVector::is_zero")]
    pending_force: SpatialVector,
    #[serde(default, skip_serializing_if = "SpatialVector::is_zero")]
    pending_impulse: SpatialVector,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
enum SavedKind {
    Static,
    Kinematic,
    Dynamic,
}

/// A motion is saved here and not by its pointers, which read a computed value where it has none of its own.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct SavedMotion {
    #[serde(rename = "type")]
    kind: SavedKind,
    velocity: SpatialVector,
    mass: Option<Portable<f64>>,
    center_of_mass: Option<Portable<DVec3>>,
    inertia_diagonal: Option<Portable<DVec3>>,
    #[serde(with = "portable")]
    inertia_orientation: DQuat,
    #[serde(with = "portable")]
    gravity_factor: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
struct SavedTarget {
    pose: SavedPose,
    has_translation: bool,
    has_rotation: bool,
    velocity: Option<SpatialVector>,
}

/// For each body, the sum of the forces and the sum of the impulses that it has yet to be given.
pub(super) type PendingForces = HashMap<RigidBodyHandle, [SpatialVector; 2]>;

pub(super) fn pending_forces(forces: &Forces) -> PendingForces {
    let mut sums = PendingForces::new();
    for (kind, list) in [&forces.requested, &forces.deferred].into_iter().enumerate() {
        for (body, [linear, angular]) in list {
            let sum = &mut sums.entry(*body).or_default()[kind];
            sum.linear += linear.as_dvec3();
            sum.angular += angular.as_dvec3();
        }
    }
    sums
}

impl SavedKind {
    fn of(body_type: RigidBodyType) -> Self {
        match body_type {
            RigidBodyType::Fixed => Self::Static,
            RigidBodyType::Dynamic => Self::Dynamic,
            _ => Self::Kinematic,
        }
    }

    fn load(self) -> MotionKind {
        match self {
            Self::Static => MotionKind::Static,
            Self::Kinematic => MotionKind::Kinematic,
            Self::Dynamic => MotionKind::Dynamic,
        }
    }
}

impl SavedMotion {
    fn of(motion: &Motion) -> Self {
        Self {
            kind: SavedKind::of(body_type(Some(motion.kind))),
            velocity: SpatialVector::of([motion.linear_velocity, motion.angular_velocity]),
            mass: motion.mass.map(Portable),
            center_of_mass: motion.center_of_mass.map(Portable),
            inertia_diagonal: motion.inertia_diagonal.map(Portable),
            inertia_orientation: motion.inertia_orientation,
            gravity_factor: motion.gravity_factor,
        }
    }

    pub fn load(&self, motion: &mut Motion) {
        motion.kind = self.kind.load();
        [motion.linear_velocity, motion.angular_velocity] = self.velocity.load();
        motion.mass = self.mass.map(|it| it.0);
        motion.center_of_mass = self.center_of_mass.map(|it| it.0);
        motion.inertia_diagonal = self.inertia_diagonal.map(|it| it.0);
        motion.inertia_orientation = self.inertia_orientation;
        motion.gravity_factor = self.gravity_factor;
    }
}

impl SavedBody {
    /// `None` for a collider that nothing has moved, since its node says all.
    pub fn of(
        physics: &Physics,
        state: &PhysicsState,
        handle: RigidBodyHandle,
        forces: &PendingForces,
    ) -> Option<Self> {
        let (body, rigid) = (physics.bodies.get(handle.0)?, physics.world.bodies.get(handle)?);
        let motion = state.motion(body.node.node);
        if motion.is_none() && body.target.is_none() && rigid.is_fixed() {
            return None;
        }
        let kind = motion.map(|motion| motion.kind);
        let velocity = Velocity::of(rigid).with_pending_writes(state, body.node.node);
        let is_awakened = velocity != Velocity::of(rigid) || kind != body.kind;
        let has_just_moved = body.moved_in_step == physics.clock.steps;
        let [pending_force, pending_impulse] = forces.get(&handle).copied().unwrap_or_default();
        let damping = |rate: f32| (rate != 0.0).then(|| Portable(f64::from(rate)));
        Some(Self {
            kind: SavedKind::of(if kind == body.kind && body.carry != Carry::Held {
                rigid.body_type()
            } else {
                body_type(kind)
            }),
            pose: SavedPose::of(rigid.position()),
            previous_pose: SavedPose::of(if has_just_moved { &body.poses[0] } else { rigid.position() }),
            velocity: SpatialVector::of([velocity.linear, velocity.angular]),
            linear_damping: damping(rigid.linear_damping()),
            angular_damping: damping(rigid.angular_damping()),
            asleep: rigid.is_sleeping() && !is_awakened,
            seconds_at_rest: if is_awakened { 0.0 } else { rigid.activation().time_since_can_sleep.into() },
            motion: motion.map(SavedMotion::of),
            target: body.target.map(|target| SavedTarget {
                pose: SavedPose { translation: target.translation, rotation: target.rotation },
                has_translation: target.has_translation,
                has_rotation: target.has_rotation,
                velocity: target.velocity.map(SpatialVector::of),
            }),
            pending_force,
            pending_impulse,
        })
    }

    pub fn load(&self, physics: &mut Physics, handle: RigidBodyHandle) {
        let kind = body_type(Some(self.kind.load()));
        let is_held = physics.bodies.get(handle.0).is_some_and(|body| body.carry == Carry::Held);
        if physics.world.bodies[handle].body_type() != kind && !is_held {
            physics.world.bodies[handle].set_body_type(kind, true);
            physics.turntable_candidates.push(handle);
        }
        if let Some(target) = &self.target {
            physics.set_target(handle, target.load());
        }
        let damping = |rate: Option<Portable<f64>>| rate.map_or(0.0, |it| it.0);
        physics.set_damping(handle, damping(self.linear_damping), damping(self.angular_damping));

        let rigid = &mut physics.world.bodies[handle];
        let [linear, angular] = self.velocity.load_single();
        rigid.set_position(self.pose.load(), true);
        rigid.set_linvel(linear, true);
        rigid.set_angvel(angular, true);

        if let Some(body) = physics.bodies.get_mut(handle.0) {
            body.poses = [self.previous_pose.load(), self.pose.load()];
            let is_moving = body.poses[0] != body.poses[1] || rigid.is_dynamic() && !self.asleep;
            if body.is_simulated() && is_moving {
                body.mark_moving(handle, &mut physics.moving);
            }
        }
        if !self.pending_force.is_zero() {
            physics.forces.requested.push((handle, self.pending_force.load_single()));
        }
        if !self.pending_impulse.is_zero() {
            physics.forces.deferred.push((handle, self.pending_impulse.load_single()));
        }
    }

    pub fn load_sleep(&self, rigid: &mut RigidBody) {
        if self.asleep {
            rigid.sleep();
        }
        rigid.activation_mut().time_since_can_sleep = real(self.seconds_at_rest).max(0.0);
    }
}

impl SavedTarget {
    fn load(&self) -> KinematicTarget {
        let SavedPose { translation, rotation: turn } = self.pose;
        KinematicTarget {
            has_translation: self.has_translation,
            has_rotation: self.has_rotation,
            translation: finite(translation),
            rotation: if turn.is_normalized() { turn } else { rotation(turn).as_dquat() },
            velocity: self.velocity.map(SpatialVector::load),
            is_from_this_tick: false,
        }
    }
}
