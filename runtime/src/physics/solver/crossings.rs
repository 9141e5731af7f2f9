//! Reports the triggers that a fast body goes right through within one step. rapier sees only its ends.

use rapier3d::parry::query;
use rapier3d::prelude::{
    ActiveEvents, CollisionEvent, CollisionEventFlags, EventHandler, PhysicsHooks, PhysicsWorld, Pose, QueryFilter,
    RigidBodyHandle,
};

use super::body_state::BodyState;
use super::pairs::{notices, solid_colliders};
use super::sweep::{bounds_of, carried, cast};

/// Each gets an entry and an exit.
pub(super) fn report(
    world: &PhysicsWorld,
    handle: RigidBodyHandle,
    state: &BodyState,
    hooks: &dyn PhysicsHooks,
    events: &dyn EventHandler,
) {
    let poses = [state.start, *world.bodies[handle].position()];
    let (radius, [start, end]) = (state.geometry.core_radius, poses.map(|pose| pose * state.geometry.core));
    if start.distance(end) <= radius {
        return;
    }
    let near = world.intersect_aabb_conservative(
        bounds_of([start, end], radius),
        QueryFilter::new().exclude_solids().exclude_rigid_body(handle),
    );
    for (trigger_handle, trigger) in near.filter(|(_, it)| cast(it, [carried(world, it, start), end], radius).is_some())
    {
        for (own_handle, own) in solid_colliders(world, handle) {
            let overlaps = |pose: Pose| {
                let pose = pose * own.position_wrt_parent().copied().unwrap_or_default();
                query::intersection_test(&pose, own.shape(), trigger.position(), trigger.shape())
                    .is_ok_and(|it| it.intersecting)
            };
            let has_events = (own.active_events() | trigger.active_events()).contains(ActiveEvents::COLLISION_EVENTS);
            if has_events && notices(world, hooks, trigger_handle, own_handle) && !poses.into_iter().any(overlaps) {
                for event in [CollisionEvent::Started, CollisionEvent::Stopped] {
                    let event = event(own_handle, trigger_handle, CollisionEventFlags::SENSOR);
                    events.handle_collision_event(&world.bodies, &world.colliders, event, None);
                }
            }
        }
    }
}
