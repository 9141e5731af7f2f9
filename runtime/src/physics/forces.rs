//! The forces that last for one tick or one step.

use glam::Vec3;
use rapier3d::prelude::RigidBodyHandle;

use super::world::RapierWorld;
use crate::state::State;

/// A force and a torque about the centre of mass, or their impulses.
pub(super) type Wrench = [Vec3; 2];

#[derive(Default, State)]
pub(super) struct Forces {
    /// The host's forces for the coming tick.
    pub requested: Vec<(RigidBodyHandle, Wrench)>,
    /// Their impulses, from ticks that were too short to have a step.
    pub deferred: Vec<(RigidBodyHandle, Wrench)>,
    /// The host's forces in each of this tick's steps.
    #[state(cache)]
    scheduled: Vec<(RigidBodyHandle, Wrench)>,
    /// What each body had before we added to it for one step. Forces that a host gave rapier itself outlast ours.
    #[state(cache)]
    applied: Vec<(RigidBodyHandle, Wrench)>,
}

impl Forces {
    /// Spreads the host's forces over this tick's steps. A force gives `dt` seconds of impulse, however the steps fall.
    pub fn schedule(&mut self, dt: f64, stepped_seconds: f64) {
        if dt > 0.0 {
            self.deferred.extend(self.requested.iter().map(|(body, wrench)| (*body, wrench.map(|it| it * dt as f32))));
        }
        self.requested.clear();
        self.scheduled.clear();
        if stepped_seconds > 0.0 {
            for (body, impulse) in self.deferred.drain(..) {
                self.scheduled.push((body, impulse.map(|it| it / stepped_seconds as f32)));
            }
        }
    }

    pub fn apply_scheduled(&mut self, world: &mut RapierWorld) {
        for index in 0..self.scheduled.len() {
            let (body, wrench) = self.scheduled[index];
            self.add(world, body, wrench, true);
        }
    }

    /// Adds a force for the coming step. Unless it `wakes`, a body that sleeps does without it.
    pub fn add(&mut self, world: &mut RapierWorld, body: RigidBodyHandle, [force, torque]: Wrench, wakes: bool) {
        let is_affected =
            world.bodies.get(body).is_some_and(|rigid| rigid.is_dynamic() && (wakes || !rigid.is_sleeping()));
        if is_affected && force.is_finite() && torque.is_finite() {
            let rigid = &mut world.bodies[body];
            self.applied.push((body, [rigid.user_force(), rigid.user_torque()]));
            rigid.add_force(force, wakes);
            rigid.add_torque(torque, wakes);
        }
    }

    pub fn remove_applied(&mut self, world: &mut RapierWorld) {
        for (body, [force, torque]) in self.applied.drain(..).rev() {
            let Some(rigid) = world.bodies.get_mut(body) else { continue };
            rigid.reset_forces(false);
            rigid.reset_torques(false);
            rigid.add_force(force, false);
            rigid.add_torque(torque, false);
        }
    }
}
