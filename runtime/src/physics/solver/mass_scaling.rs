//! Lets a light body carry a heavy one.
//!
//! An iterative solver passes a load on in portions of the lightest mass on its way, so a body under a thousand times
//! its own is squeezed out or through the floor. A body that is trapped like that cannot move anyway. So while it is,
//! the solver is given a share of its load as its mass, though its weight stays its own.

use glam::Vec3;
use rapier3d::prelude::{Collider, ContactManifold, PhysicsWorld, RigidBody, RigidBodyHandle};

use super::body_state::BodyStates;
use super::impacts::for_each_impact;
use super::mass_overrides::MassOverrides;

/// The greatest ratio of masses that the solver is left with.
const MAX_RATIO: f32 = 8.0;

/// A load goes on through a contact whose normal is within about 60° of it.
const MIN_COSINE: f32 = 0.5;

/// A body that moves less than this many metres in a step has a contact with whatever it will hit.
const MIN_REACH: f32 = 0.002;

/// Through how many bodies a load is followed.
const MAX_DEPTH: usize = 6;

#[derive(Default)]
pub(super) struct MassScaling {
    trapped: Vec<Trapped>,
}

/// A body that needs a greater mass.
#[derive(Clone, Copy)]
struct Trapped {
    body: RigidBodyHandle,
    mass: f32,
    /// The velocity of what it is trapped against.
    support_velocity: Vec3,
}

impl MassScaling {
    /// Scales masses for one step. Adds the bodies that are lighter than in the last to `lightened`, with the ratio.
    pub fn apply(
        &mut self,
        world: &mut PhysicsWorld,
        states: &mut BodyStates,
        awake: &[RigidBodyHandle],
        overrides: &mut MassOverrides,
        lightened: &mut Vec<(RigidBodyHandle, f32)>,
    ) {
        let masses = states.handles().iter().map(|handle| world.bodies[*handle].mass());
        let lightest = masses.filter(|mass| *mass > 0.0).fold(f32::MAX, f32::min);
        self.trapped.clear();
        for &handle in awake.iter().filter(|handle| world.bodies[**handle].mass() / MAX_RATIO > lightest) {
            Search { world, states, trapped: &mut self.trapped }.add_trapped_by(handle);
        }

        for index in 0..states.handles().len() {
            let handle = states.handles()[index];
            let Some(state) = states.get_mut(handle) else { continue };
            let trapped = self.trapped.iter().filter(|it| it.body == handle).max_by(|a, b| a.mass.total_cmp(&b.mass));
            if trapped.is_none() && state.scaled_mass == 0.0 {
                continue;
            }
            state.step.is_scaled = state.step.is_awake;
            let body = &mut world.bodies[handle];
            let (own, before) = (body.mass(), state.scaled_mass.max(body.mass()));
            // One that sleeps keeps its mass, since the step may wake it with its load.
            let kept = if body.is_sleeping() { state.scaled_mass } else { 0.0 };
            state.scaled_mass = trapped.map_or(0.0, |it| it.mass).max(kept);
            let now = state.scaled_mass.max(own);
            if now < before {
                lightened.push((handle, now / before));
            } else if let Some(trapped) = trapped.filter(|_| now > before) {
                // Or it would gain energy with its mass.
                let slowing = (before / now).sqrt();
                body.set_linvel(trapped.support_velocity.lerp(body.linvel(), slowing), false);
                body.set_angvel(body.angvel() * slowing, false);
            }
            if now > own && own > 0.0 {
                overrides.change(world, handle, |mass| {
                    mass.properties.inv_mass *= own / now;
                    mass.properties.inv_principal_inertia *= own / now;
                    mass.gravity_scale *= own / now;
                });
            }
        }
    }
}

/// One manifold, as one of its bodies sees it.
struct Touch<'a> {
    other: Option<(RigidBodyHandle, &'a RigidBody)>,
    /// Out of the body, toward the other.
    normal: Vec3,
    manifold: &'a ContactManifold,
}

fn touches<'a>(world: &'a PhysicsWorld, body: &'a RigidBody) -> impl Iterator<Item = Touch<'a>> {
    body.colliders().iter().flat_map(move |&collider| {
        world.narrow_phase.contact_pairs_with(collider).flat_map(move |pair| {
            let is_first = pair.collider1 == collider;
            let active = pair.solver_manifolds().iter().filter(|it| !it.data.solver_contacts.is_empty());
            active.map(move |manifold| {
                let data = &manifold.data;
                let (other, normal) =
                    if is_first { (data.rigid_body2, data.normal) } else { (data.rigid_body1, -data.normal) };
                Touch { other: other.and_then(|handle| Some((handle, world.bodies.get(handle)?))), normal, manifold }
            })
        })
    })
}

struct Search<'a> {
    world: &'a PhysicsWorld,
    states: &'a BodyStates,
    trapped: &'a mut Vec<Trapped>,
}

impl Search<'_> {
    /// Adds the much lighter bodies that this one presses, or is about to hit, against something that does not give
    /// way.
    fn add_trapped_by(&mut self, handle: RigidBodyHandle) {
        let (world, Some(state)) = (self.world, self.states.get(handle)) else { return };
        let (heavy, dt) = (&world.bodies[handle], world.integration_parameters.dt);
        let mass = heavy.mass() / MAX_RATIO;
        let is_light = |body: &RigidBody| body.is_dynamic() && body.mass() < mass;
        for touch in touches(world, heavy) {
            let Some((light, body)) = touch.other.filter(|(_, body)| is_light(body)) else { continue };
            // Once it is trapped, it stays so while they have a contact.
            let was_trapped = self.states.get(light).is_some_and(|state| state.scaled_mass > 0.0);
            let closing = (heavy.velocity_at_point(body.center_of_mass()) + world.gravity * dt).dot(touch.normal) * dt;
            if was_trapped || touch.manifold.points.iter().any(|point| point.data.impulse > 0.0 || point.dist < closing)
            {
                self.follow_load(light, touch.normal, mass, MAX_DEPTH);
            }
        }

        let outer_radius = state.geometry.outer_radius;
        if (heavy.linvel().length() + heavy.angvel().length() * outer_radius) * dt > MIN_REACH {
            let is_wanted = |other: &Collider| other.parent().is_some_and(|it| is_light(&world.bodies[it]));
            for_each_impact(world, handle, outer_radius, is_wanted, |impact| {
                if let Some(light) = impact.other {
                    self.follow_load(light, impact.normal, mass, MAX_DEPTH);
                }
            });
        }
    }

    /// If the body cannot move in `direction`, adds it and returns the velocity of what holds it.
    fn follow_load(&mut self, handle: RigidBodyHandle, direction: Vec3, mass: f32, depth: usize) -> Option<Vec3> {
        if let Some(known) = self.trapped.iter().find(|it| it.body == handle && it.mass >= mass) {
            return Some(known.support_velocity);
        }
        if depth == 0 || !self.states.get(handle)?.is_ours {
            return None;
        }
        let body = &self.world.bodies[handle];
        let mut support_velocity = None;
        for touch in touches(self.world, body).filter(|touch| touch.normal.dot(direction) > MIN_COSINE) {
            let found = match touch.other {
                Some((other, it)) if it.is_dynamic() && it.mass() < mass => {
                    self.follow_load(other, touch.normal, mass, depth - 1)
                }
                Some((_, it)) => Some(it.velocity_at_point(body.center_of_mass())),
                None => Some(Vec3::ZERO),
            };
            support_velocity = support_velocity.or(found);
        }
        self.trapped.push(Trapped { body: handle, mass, support_velocity: support_velocity? });
        support_velocity
    }
}
