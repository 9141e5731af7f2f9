//! What the solver keeps for each body that can move.

use glam::{Quat, Vec3};
use rapier3d::prelude::{PhysicsWorld, Pose, RigidBody, RigidBodyHandle};

use super::geometry::BodyGeometry;
use super::settling::{self, Settling};
use crate::physics::table::Table;
use crate::state::State;

#[derive(State)]
pub(super) struct BodyState {
    /// A host's body keeps its own mass, skin, sleep thresholds and gyroscopic forces.
    pub is_ours: bool,
    pub geometry: BodyGeometry,
    /// Where this step began. A body that sleeps is still there.
    pub start: Pose,
    /// Where its core was when its path was last checked.
    pub checked_core: Vec3,
    /// In the last step.
    was_awake: bool,
    pub was_held_back: bool,
    /// The mass that the solver is given in place of its own, or zero.
    pub scaled_mass: f32,
    /// A rotation from its spin that rapier's pose lacks, in its own space.
    pub pending_turn: Option<Quat>,
    pub settling: Settling,
    #[state(cache)]
    pub step: BodyStep,
}

/// What holds for one step. It is all zero for a body that sleeps.
#[derive(Default)]
pub(super) struct BodyStep {
    pub is_awake: bool,
    pub has_joints: bool,
    /// Whether it has been put back to a deferred impact, and to where it entered another body.
    pub is_rewound: bool,
    pub is_held_back: bool,
    /// Whether its mass is scaled, or was in the last step.
    pub is_scaled: bool,
    pub start_velocity: Vec3,
    /// The velocity that gravity adds in the step.
    pub gain_from_gravity: Vec3,
    /// Without its spin, in rad/s.
    pub start_angular_speed: f32,
    /// The angular velocity that was taken out of it.
    pub spin: Vec3,
    /// How far its rotation may move a point of it, in metres.
    pub rotation_reach: f32,
    /// A point and the normal of the first surface on its path that cannot be pushed aside.
    pub first_surface: Option<(Vec3, Vec3)>,
}

#[derive(Default, State)]
pub(super) struct BodyStates {
    table: Table<BodyState>,
    /// In the order in which they came.
    handles: Vec<RigidBodyHandle>,
}

impl BodyState {
    pub fn is_newly_awake(&self) -> bool {
        !self.was_awake
    }

    pub fn end_step(&mut self, body: &RigidBody) {
        self.was_held_back = self.step.is_held_back;
        self.step = BodyStep::default();
        self.start = *body.position();
        self.was_awake = !body.is_sleeping();
    }
}

impl BodyStates {
    pub fn get(&self, handle: RigidBodyHandle) -> Option<&BodyState> {
        self.table.get(handle.0)
    }

    pub fn get_mut(&mut self, handle: RigidBodyHandle) -> Option<&mut BodyState> {
        self.table.get_mut(handle.0)
    }

    pub fn handles(&self) -> &[RigidBodyHandle] {
        &self.handles
    }

    pub fn update(&mut self, world: &mut PhysicsWorld, handle: RigidBodyHandle, is_ours: bool) {
        let Some(body) = world.bodies.get(handle) else { return };
        let (geometry, start) = (BodyGeometry::of(body, &world.colliders), *body.position());
        let checked_core = start * geometry.core;
        match self.get_mut(handle) {
            Some(state) => (state.geometry, state.checked_core) = (geometry, checked_core),
            None => {
                let (pending_turn, settling, step) = Default::default();
                self.table.insert(
                    handle.0,
                    BodyState {
                        is_ours,
                        geometry,
                        start,
                        checked_core,
                        was_awake: false,
                        was_held_back: false,
                        scaled_mass: 0.0,
                        pending_turn,
                        settling,
                        step,
                    },
                );
                self.handles.push(handle);
            }
        }
        if is_ours {
            world.bodies[handle].enable_gyroscopic_forces(false);
            settling::set_sleep_thresholds(world, handle, &geometry, 0.0);
        }
    }

    /// Lists the dynamic bodies that are awake, and returns how many of them were not in the last step.
    ///
    /// rapier's own list lacks those that were added or woken since then.
    pub fn begin_step(&mut self, world: &PhysicsWorld, awake: &mut Vec<RigidBodyHandle>) -> usize {
        let mut newly_awake = 0;
        awake.clear();
        self.handles.retain(|&handle| {
            let Some(body) = world.bodies.get(handle) else {
                self.table.remove(handle.0);
                return false;
            };
            if let Some(state) = self.table.get_mut(handle.0).filter(|_| !body.is_sleeping()) {
                // Either differs only if it has been teleported.
                if state.start.rotation != *body.rotation() {
                    state.pending_turn = None;
                }
                if state.start != *body.position() {
                    state.checked_core = *body.position() * state.geometry.core;
                }
                state.start = *body.position();
                if body.is_dynamic() && body.is_enabled() {
                    state.step.is_awake = true;
                    state.step.has_joints = world.impulse_joints.attached_joints(handle).next().is_some();
                    state.step.start_velocity = body.linvel();
                    state.step.gain_from_gravity =
                        world.gravity * body.gravity_scale() * world.integration_parameters.dt;
                    newly_awake += usize::from(!state.was_awake);
                    awake.push(handle);
                }
            }
            true
        });
        newly_awake
    }

    /// Adds the bodies that the step has woken.
    pub fn add_woken(&mut self, world: &PhysicsWorld, awake: &mut Vec<RigidBodyHandle>) {
        for handle in world.islands.active_bodies() {
            let Some(state) = self.get_mut(handle).filter(|state| !state.step.is_awake) else { continue };
            if world.bodies[handle].is_dynamic() {
                state.step.is_awake = true;
                state.step.has_joints = world.impulse_joints.attached_joints(handle).next().is_some();
                awake.push(handle);
            }
        }
    }
}
