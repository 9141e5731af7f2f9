//! The forces between a character and dynamic bodies.
//!
//! To the solver a character is a kinematic capsule, which nothing can move. That capsule never walks into a body, so
//! it cannot crush one: a character pushes with a force that its strength bounds.

use glam::DVec3;
use rapier3d::prelude::RigidBody;

use super::obstacles::Hit;
use super::state::Controller;
use super::step::Scratch;
use super::surroundings::{Surroundings, velocity_at};
use crate::physics::forces::{Forces, Wrench};
use crate::physics::frame::vector;
use crate::physics::world::RapierWorld;

/// How fast its feet stop a slide, in m/s².
const FOOT_FRICTION: f64 = 8.0;

/// A body that is faster than this many m/s is not seen coming, and meets a character as it would a post.
const MAX_IMPACT_SPEED: f64 = 60.0;

/// An impact comes this many metres early, where the solver does not yet see a contact.
const IMPACT_GAP: f64 = 0.03;

/// A body bears at most this many times its own mass of a character. Under more, a light one sinks into the floor.
const MAX_LOAD: f64 = 4.0;

/// A body that moves at less than this share of the speed that it is pushed at has not given way.
const YIELD_SHARE: f64 = 0.02;

impl Controller {
    /// Finds the heavy bodies that are moving near it, as its [next impacts](Self::absorb_impacts).
    pub(super) fn find_impacts(&mut self, around: &Surroundings, scratch: &mut Scratch, dt: f64) {
        let (capsule, ground) = (self.capsule(), self.ground.and_then(|ground| ground.dynamic));
        let reach = MAX_IMPACT_SPEED * dt;
        around.gather(&capsule.swept_bounds(DVec3::ZERO, reach), &mut scratch.obstacles, |obstacle, body| {
            let is_heavy = obstacle.dynamic.is_some() && !obstacle.is_loose && obstacle.dynamic != ground;
            is_heavy && body.is_some_and(|body| !body.is_sleeping())
        });
        scratch.impacts.extend(scratch.obstacles.contacts(capsule, reach));
    }

    /// Slows a slide, and takes its share of the momentum of what will run into it in the next step.
    ///
    /// The solver would stop such a body as a wall does. An inelastic collision of the two masses comes first, so a car
    /// knocks a character away and drives on.
    pub(super) fn absorb_impacts(&mut self, world: &mut RapierWorld, impacts: &mut Vec<Hit>, dt: f64) {
        if self.is_grounded() {
            self.drift = self.drift.move_towards(DVec3::ZERO, FOOT_FRICTION * dt);
        }
        let (own_mass, is_braced) = (self.settings.mass, self.is_grounded() && self.drift == DVec3::ZERO);
        let grip = if is_braced { own_mass * FOOT_FRICTION * dt } else { 0.0 };
        for hit in impacts.drain(..) {
            let Some(handle) = hit.obstacle.dynamic else { continue };
            let body = &world.bodies[handle];
            let (direction, squareness) = self.level(hit.normal).normalize_and_length();
            let closing = (velocity_at(body, hit.point) - self.ground_velocity() - self.drift).dot(hit.normal);
            let Some(mass) = mass_at(body, hit.point, direction) else { continue };
            let impulse =
                (closing - (hit.gap - IMPACT_GAP).max(0.0) / dt) * squareness * mass * own_mass / (mass + own_mass);
            if impulse > grip {
                self.drift += direction * impulse / own_mass;
                world.bodies[handle].apply_impulse_at_point(vector(-direction * impulse), vector(hit.point), true);
            }
        }
    }

    /// Works out the forces that bring the bodies that it has walked into up to its pace, as far as its strength allows.
    pub(super) fn push(&mut self, world: &RapierWorld, pushes: &[Hit], dt: f64) {
        let most = self.settings.strength / pushes.len().max(1) as f64;
        let mut is_stalled = false;
        for hit in pushes {
            let Some(handle) = hit.obstacle.dynamic else { continue };
            let body = &world.bodies[handle];
            let direction = -hit.normal;
            let pace = (self.walking + self.drift).dot(direction);
            // The top of a rolling ball outruns its centre.
            let speed_at = |point| (velocity_at(body, point) - self.ground_velocity()).dot(direction);
            let speed = speed_at(hit.point).min(speed_at(body.center_of_mass().as_dvec3()));
            is_stalled |= speed < YIELD_SHARE * pace;
            if let Some(mass) = mass_at(body, hit.point, direction).filter(|_| pace > speed && most > 0.0) {
                let force = (mass * (pace - speed) / dt).min(most);
                // What is past the body's weight goes in level with its centre, or it would flip a light crate.
                let excess = (1.0 - f64::from(body.mass()) * self.gravity / force).max(0.0);
                let to_center = (body.center_of_mass().as_dvec3() - hit.point).dot(self.up);
                let rise = excess * to_center.clamp(-self.settings.height / 2.0, self.settings.height / 2.0);
                self.pushes.push((handle, wrench(body, direction * force, hit.point + self.up * rise)));
            }
        }
        self.stalled_seconds = if is_stalled { self.stalled_seconds + dt } else { 0.0 };
    }

    /// Pushes, and presses on dynamic ground, through the coming step. It wakes its ground only by moving, so that both
    /// can come to rest.
    pub(super) fn apply_forces(&mut self, world: &mut RapierWorld, forces: &mut Forces) {
        for (body, wrench) in self.pushes.drain(..) {
            forces.add(world, body, wrench, true);
        }
        let Some((ground, handle)) = self.ground.and_then(|ground| Some((ground, ground.dynamic?))) else { return };
        let Some(body) = world.bodies.get(handle) else { return };
        let Some(mass) = mass_at(body, ground.point, self.up) else { return };
        let weight = wrench(body, -self.up * self.gravity * self.settings.mass.min(MAX_LOAD * mass), ground.point);
        let wakes = self.previous_pose.feet.distance(self.pose.feet) > 1e-3;
        forces.add(world, handle, weight, wakes);
    }
}

fn wrench(body: &RigidBody, force: DVec3, point: DVec3) -> Wrench {
    [vector(force), (vector(point) - body.center_of_mass()).cross(vector(force))]
}

/// The mass that a push at a point meets; `None` if the body cannot move that way.
fn mass_at(body: &RigidBody, point: DVec3, direction: DVec3) -> Option<f64> {
    let (properties, direction) = (body.mass_properties(), vector(direction));
    let lever = (vector(point) - body.center_of_mass()).cross(direction);
    let inverse = direction.dot(properties.effective_inv_mass * direction)
        + lever.dot(properties.effective_world_inv_inertia * lever);
    (inverse > 1e-12).then(|| f64::from(inverse).recip())
}
