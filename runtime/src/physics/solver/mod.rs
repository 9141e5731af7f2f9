//! Steps rapier's world so that bodies of 1 cm to 10 m need no tuning.
//!
//! rapier finds the pairs, solves the constraints and keeps the islands. Around that:
//!
//! | When | Module | Job |
//! |---|---|---|
//! | Before | [`mass_scaling`] | Lets a light body carry a heavy one |
//! | | [`substeps`] | Makes contacts as stiff as the stacks need |
//! | | [`rotation`] | Takes out the spin of round bodies, and adds gyroscopic forces |
//! | | [`speculation`] | Has contacts found along a fast body's whole path |
//! | | [`impacts`] | Keeps a blow from spinning a body faster than its contacts can follow |
//! | Within | [`dispatcher`], [`convex`], [`axis`], [`points`] | Finds contact points |
//! | | [`hooks`], [`manifold`], [`separation`] | Replaces them with those that the shapes will have |
//! | After | [`sweep`] | Stops what has got past its contacts |
//! | | [`crossings`] | Reports triggers that were passed within the step |
//! | | [`settling`] | Damps what only rocks or trembles |

mod axis;
mod ball_hull;
mod body_state;
mod convex;
mod crossings;
mod dispatcher;
mod face;
mod geometry;
mod hooks;
mod impacts;
mod manifold;
mod mass_overrides;
mod mass_scaling;
mod pairs;
mod piece;
mod points;
mod rotation;
mod separation;
mod settling;
mod speculation;
mod substeps;
mod sweep;

use rapier3d::prelude::{ActiveHooks, EventHandler, PhysicsWorld, Pose, RigidBody, RigidBodyHandle};

use self::body_state::{BodyState, BodyStates};
use self::dispatcher::Dispatcher;
pub(super) use self::hooks::SurfaceHooks;
use self::hooks::{HookScratch, Hooks};
use self::mass_overrides::MassOverrides;
use self::mass_scaling::MassScaling;
use self::substeps::Substeps;
use self::sweep::Sweep;
use crate::state::State;

/// rapier reuses a pair's contacts until its shapes have moved some way, unless either has a hook. In a crowd that is
/// this share of the thinnest body's inner radius, within these bounds in metres. Otherwise it is the lower bound.
const RECYCLE_DISTANCE: (f32, f32, f32) = (0.1, 0.01, 0.05);

#[derive(Default, State)]
pub(super) struct Solver {
    states: BodyStates,
    substeps: Substeps,
    /// Whether the host may have added bodies or colliders since the last step.
    #[state(unhashed)]
    has_host_changes: bool,
    /// The dynamic bodies that are awake in this step.
    #[state(cache)]
    awake: Vec<RigidBodyHandle>,
    #[state(cache)]
    mass_scaling: MassScaling,
    #[state(cache)]
    overrides: MassOverrides,
    #[state(cache)]
    scratch: HookScratch,
}

/// Gives a new world the settings that the solver relies on.
pub(super) fn configure(world: &mut PhysicsWorld) {
    let parameters = &mut world.integration_parameters;
    // rapier's sweeps stop a sliding box at each seam.
    parameters.max_ccd_substeps = 0;
    // A cluster mixes the two sides of a thin mesh, and does not say which triangles it is of.
    parameters.contact_clustering = false;
    set_dispatcher(world);
}

/// A world loses its dispatcher when it is serialised.
pub(super) fn set_dispatcher(world: &mut PhysicsWorld) {
    world.narrow_phase.set_query_dispatcher(Dispatcher::default());
}

impl Solver {
    /// Call it for a body of ours that can move, whenever its colliders or its mass have changed.
    pub fn update_body(&mut self, world: &mut PhysicsWorld, handle: RigidBodyHandle) {
        self.states.update(world, handle, true);
    }

    /// Where to show a body. That is rapier's pose, but for a [spin](rotation) that has yet to be added to it.
    pub fn shown_pose(&self, handle: RigidBodyHandle, body: &RigidBody) -> Pose {
        let turn = self.states.get(handle).and_then(|state| state.pending_turn);
        turn.map_or(*body.position(), |turn| rotation::turned(body, turn))
    }

    pub fn note_host_changes(&mut self) {
        self.has_host_changes = true;
    }

    pub fn step(&mut self, world: &mut PhysicsWorld, hooks: &dyn SurfaceHooks, events: &dyn EventHandler) {
        if self.has_host_changes {
            self.has_host_changes = false;
            self.find_host_objects(world);
        }
        let states = &mut self.states;
        let newly_awake = states.begin_step(world, &mut self.awake);

        let mut dispatcher = Dispatcher::default();
        self.mass_scaling.apply(world, states, &self.awake, &mut self.overrides, &mut dispatcher.lightened);
        dispatcher.impulse_scale = self.substeps.choose(world, states, &self.awake, newly_awake);
        let (mut has_fast_body, mut thinnest) = (false, f32::MAX);
        for &handle in &self.awake {
            let Some(state) = states.get_mut(handle) else { continue };
            rotation::begin_step(world, handle, state);
            speculation::begin_step(world, handle, state, hooks, self.substeps.is_crowded());
            thinnest = thinnest.min(state.geometry.inner_radius);
            has_fast_body |= world.bodies[handle].soft_ccd_prediction() > 0.0;
        }
        let (share, least, most) = RECYCLE_DISTANCE;
        world.integration_parameters.normalized_contact_recycle_distance =
            if self.substeps.is_crowded() { (share * thinnest).clamp(least, most) } else { least };
        impacts::limit_spin(world, states, &self.awake, &mut self.overrides);
        self.substeps.choose_iterations(world, has_fast_body);

        dispatcher.step(world, &Hooks::new(world, states, &self.scratch, hooks), events);

        self.overrides.restore(world);
        states.add_woken(world, &mut self.awake);
        Sweep { world, states, hooks, awake: &self.awake }.run(self.scratch.deferred_impacts());
        for &handle in &self.awake {
            let Some(state) = states.get_mut(handle) else { continue };
            crossings::report(world, handle, state, hooks, events);
            rotation::end_step(world, handle, state);
            if state.is_ours {
                state.settling.end_step(world, handle, &state.geometry, state.step.has_joints);
            }
            state.end_step(&world.bodies[handle]);
        }
        world.bodies.propagate_modified_body_positions_to_colliders(&mut world.colliders);
    }

    /// A step in which nothing moves, since it has no length or all bodies sleep. It finds the contacts that a real one
    /// would.
    pub fn find_contacts(&mut self, world: &mut PhysicsWorld, hooks: &dyn SurfaceHooks, events: &dyn EventHandler) {
        world.step_with_events(&Hooks::new(world, &self.states, &self.scratch, hooks), events);
        self.scratch.deferred_impacts().clear();
    }

    /// The host's dynamic bodies are stepped like ours, and its other colliders have no seams either.
    fn find_host_objects(&mut self, world: &mut PhysicsWorld) {
        let is_new = |handle| self.states.get(handle).is_none_or(|state: &BodyState| !state.is_ours);
        self.awake.clear();
        self.awake.extend(world.bodies.iter().filter(|(it, body)| body.is_dynamic() && is_new(*it)).map(|(it, _)| it));
        for &handle in &self.awake {
            self.states.update(world, handle, false);
        }

        let hook = ActiveHooks::MODIFY_SOLVER_CONTACTS;
        let solids = world.colliders.iter().filter(|(_, it)| !it.is_sensor() && !it.active_hooks().contains(hook));
        let fixed = solids.filter(|(_, it)| it.parent().is_none_or(|body| !world.bodies[body].is_dynamic()));
        for handle in fixed.map(|(handle, _)| handle).collect::<Vec<_>>() {
            let collider = &mut world.colliders[handle];
            collider.set_active_hooks(collider.active_hooks() | hook);
        }
    }
}
