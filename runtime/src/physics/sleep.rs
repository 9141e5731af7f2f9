//! Keeps awake what is slow, but is not at rest. rapier goes by speed alone.

use rapier3d::prelude::{PhysicsWorld, RigidBody, RigidBodyHandle};

use super::Physics;

/// A body that touches nothing is still moving above this many m/s, or rad/s.
const DRIFT_SPEED: f32 = 0.001;

fn is_adrift(world: &PhysicsWorld, handle: RigidBodyHandle, body: &RigidBody) -> bool {
    let touches =
        |collider: &_| world.narrow_phase.contact_pairs_with(*collider).any(|pair| pair.has_any_active_contact());
    body.linvel().length().max(body.angvel().length()) > DRIFT_SPEED
        && !body.colliders().iter().any(touches)
        && world.impulse_joints_with(handle).next().is_none()
}

impl Physics {
    pub(super) fn keep_slow_movers_awake(&mut self) {
        let margin = 2.0 * self.world.integration_parameters.dt;
        let is_nodding_off = |body: &RigidBody| {
            (0.0..margin).contains(&(body.activation().time_until_sleep - body.activation().time_since_can_sleep))
        };
        let adrift = self
            .world
            .active_bodies()
            .filter(|(handle, body)| is_nodding_off(body) && is_adrift(&self.world, *handle, body));
        let driven =
            self.instances.values().flat_map(|presence| &presence.links).filter_map(|link| link.driven_bodies());
        self.restless.extend(adrift.map(|(handle, _)| handle).chain(driven.flatten()));
        for handle in self.restless.drain(..) {
            if self.world.bodies.get(handle).is_some_and(RigidBody::is_dynamic) {
                self.world.wake_up(handle, true);
            }
        }
    }
}
