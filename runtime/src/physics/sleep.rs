//! Keeps awake what is slow, but is not at rest. rapier goes by speed alone.

use rapier3d::prelude::{PhysicsWorld, RigidBody, RigidBodyHandle};

use super::state::Physics;

/// A body that touches nothing is still moving above this many m/s, or rad/s.
const DRIFT_SPEED: f32 = 0.001;

fn is_drifting(world: &PhysicsWorld, handle: RigidBodyHandle, body: &RigidBody) -> bool {
    let touches =
        |collider: &_| world.narrow_phase.contact_pairs_with(*collider).any(|pair| pair.has_any_active_contact());
    body.linvel().length().max(body.angvel().length()) > DRIFT_SPEED
        && !body.colliders().iter().any(touches)
        && world.impulse_joints_with(handle).next().is_none()
}

impl Physics {
    pub(super) fn keep_slow_bodies_awake(&mut self) {
        let to_wake = &mut self.scratch.to_wake;
        let margin = 2.0 * self.world.integration_parameters.dt;
        for (handle, body) in self.world.active_bodies() {
            let seconds_to_sleep = body.activation().time_until_sleep - body.activation().time_since_can_sleep;
            if (0.0..margin).contains(&seconds_to_sleep) && is_drifting(&self.world, handle, body) {
                to_wake.push(handle);
            }
        }
        for link in self.instances.values().flat_map(|own| &own.links).filter(|link| link.has_running_motor) {
            to_wake.extend(link.bodies);
        }
        for handle in to_wake.drain(..) {
            if self.world.bodies.get(handle).is_some_and(RigidBody::is_dynamic) {
                self.world.wake_up(handle, true);
            }
        }
    }
}
