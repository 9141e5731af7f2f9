//! What rapier calls for each manifold that it has found, before it solves them.

use std::sync::{Mutex, PoisonError};

use glam::Vec3;
use rapier3d::prelude::{
    ColliderHandle, ContactModificationContext, PairFilterContext, PhysicsHooks, PhysicsWorld, RigidBodyHandle,
    SolverFlags,
};

use super::body_state::BodyStates;
use super::manifold::Pair;
use super::piece::Piece;
use super::separation::Manifold;

/// The hooks of the colliders' materials and filters.
pub(in crate::physics) trait SurfaceHooks: PhysicsHooks {
    /// Whether `modify_solver_contacts` has to run for this collider.
    fn modifies_contacts(&self, collider: ColliderHandle) -> bool;
}

/// An impact that the solver cannot be given. The bodies are put back to where they meet, for the next step to solve.
#[derive(Clone, Copy)]
pub(super) struct DeferredImpact {
    pub bodies: [Option<RigidBodyHandle>; 2],
    /// As a share of the step.
    pub time: f32,
}

/// Behind a lock, since rapier calls hooks by shared reference.
#[derive(Default)]
pub(super) struct HookScratch(Mutex<(Manifold, Vec<DeferredImpact>)>);

impl HookScratch {
    pub fn deferred_impacts(&mut self) -> &mut Vec<DeferredImpact> {
        &mut self.0.get_mut().unwrap_or_else(PoisonError::into_inner).1
    }
}

pub(super) struct Hooks<'a> {
    states: &'a BodyStates,
    scratch: &'a HookScratch,
    surfaces: &'a dyn SurfaceHooks,
    dt: f32,
    gravity: Vec3,
}

impl<'a> Hooks<'a> {
    pub fn new(
        world: &PhysicsWorld,
        states: &'a BodyStates,
        scratch: &'a HookScratch,
        surfaces: &'a dyn SurfaceHooks,
    ) -> Self {
        Self { states, scratch, surfaces, dt: world.integration_parameters.dt, gravity: world.gravity }
    }
}

impl PhysicsHooks for Hooks<'_> {
    fn filter_contact_pair(&self, pair: &PairFilterContext) -> Option<SolverFlags> {
        self.surfaces.filter_contact_pair(pair)
    }

    fn filter_intersection_pair(&self, pair: &PairFilterContext) -> bool {
        self.surfaces.filter_intersection_pair(pair)
    }

    fn modify_solver_contacts(&self, context: &mut ContactModificationContext) {
        let (bodies, colliders) = (context.bodies, context.colliders);
        let [first, second] = [context.collider1, context.collider2].map(|handle| &colliders[handle]);
        let handles = [context.rigid_body1, context.rigid_body2];
        let Some(out) = context.rigid_mut().filter(|out| !out.manifold.points.is_empty()) else { return };
        let pieces = [
            Piece::new(first, out.manifold.subshape1, out.manifold.subshape_pos1(), bodies, self.states),
            Piece::new(second, out.manifold.subshape2, out.manifold.subshape_pos2(), bodies, self.states),
        ];
        let pair = Pair::new(pieces, self.dt, self.gravity);
        let (manifold, deferred) = &mut *self.scratch.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(time) = pair.refine(out, manifold) {
            deferred.push(DeferredImpact { bodies: handles, time });
        }
        if out.solver_contacts.is_empty() {
            return;
        }

        self.surfaces.modify_solver_contacts(context);
        let Some(out) = context.rigid_mut() else { return };
        if pair.is_jammed(out) {
            *out.friction = 0.0;
        }
        if *out.restitution > 0.0 {
            *out.restitution *= pair.bounce_factor(out);
        }
    }
}
