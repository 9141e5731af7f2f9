//! Asks of two colliders what rapier's narrow phase would.

use rapier3d::prelude::{Collider, ColliderHandle, PairFilterContext, PhysicsHooks, PhysicsWorld, RigidBodyHandle};

pub(super) fn solid_colliders(
    world: &PhysicsWorld,
    body: RigidBodyHandle,
) -> impl Iterator<Item = (ColliderHandle, &Collider)> {
    let all = world.bodies[body].colliders().iter().map(|handle| (*handle, &world.colliders[*handle]));
    all.filter(|(_, collider)| collider.is_enabled() && !collider.is_sensor())
}

fn context(world: &PhysicsWorld, collider1: ColliderHandle, collider2: ColliderHandle) -> PairFilterContext<'_> {
    let [rigid_body1, rigid_body2] = [collider1, collider2].map(|collider| world.colliders[collider].parent());
    PairFilterContext {
        bodies: &world.bodies,
        colliders: &world.colliders,
        collider1,
        collider2,
        rigid_body1,
        rigid_body2,
    }
}

/// Whether two solid colliders are kept apart.
pub(super) fn collides(
    world: &PhysicsWorld,
    hooks: &dyn PhysicsHooks,
    own: ColliderHandle,
    other: ColliderHandle,
) -> bool {
    let [first, second] = [own, other].map(|handle| &world.colliders[handle]);
    let bodies = first.parent().zip(second.parent());
    let mut joints = bodies.into_iter().flat_map(|(first, second)| world.impulse_joints.joints_between(first, second));
    first.collision_groups().test(second.collision_groups())
        && first.solver_groups().test(second.solver_groups())
        && joints.all(|(_, joint)| joint.data.contacts_enabled)
        && hooks.filter_contact_pair(&context(world, own, other)).is_some()
}

/// Whether a trigger notices a collider.
pub(super) fn notices(
    world: &PhysicsWorld,
    hooks: &dyn PhysicsHooks,
    trigger: ColliderHandle,
    other: ColliderHandle,
) -> bool {
    let [first, second] = [trigger, other].map(|handle| &world.colliders[handle]);
    first.collision_groups().test(second.collision_groups())
        && hooks.filter_intersection_pair(&context(world, other, trigger))
}
