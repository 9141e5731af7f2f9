//! Has rapier look for a fast body's contacts along its whole path. The solver then lets it close each gap and no more.

use glam::Vec3;
use rapier3d::parry::bounding_volume::BoundingVolume;
use rapier3d::parry::query::ShapeCastOptions;
use rapier3d::prelude::{ActiveHooks, Collider, ColliderHandle, PhysicsWorld, QueryFilter, Ray, RigidBodyHandle};

use super::body_state::BodyState;
use super::hooks::SurfaceHooks;
use super::pairs::collides;

/// Two bodies that each move less than this many metres in a step meet within rapier's own prediction distance.
const SLOW_REACH: f32 = 0.01;

/// A body's contacts with other dynamic ones are refined if it moves more than this share of its inner radius in a
/// step, or if that radius is under this many metres. The rest are left to rapier, which can recycle them.
const FAST_SHARE: f32 = 0.15;
const SMALL_RADIUS: f32 = 0.06;

/// In a crowd, a slower body than this goes without speculative contacts. It sinks in a little, and is pushed out.
const CROWDED_FAST_SHARE: f32 = 0.5;

pub(super) fn begin_step(
    world: &mut PhysicsWorld,
    handle: RigidBodyHandle,
    state: &mut BodyState,
    hooks: &dyn SurfaceHooks,
    is_crowded: bool,
) {
    let dt = world.integration_parameters.dt;
    let (body, geometry) = (&world.bodies[handle], &state.geometry);
    let travel = body.linvel() * dt;
    let rotation_reach =
        if geometry.is_ball { 0.0 } else { (body.angvel().length() * dt).min(1.0) * geometry.outer_radius };
    let reach = travel.length() + rotation_reach;
    let share = if is_crowded { CROWDED_FAST_SHARE } else { FAST_SHARE };
    let is_fast = reach > (share * geometry.inner_radius).max(SLOW_REACH);
    let is_refined =
        is_fast || geometry.inner_radius < SMALL_RADIUS || state.step.spin != Vec3::ZERO || state.step.is_scaled;
    // rapier predicts from the linear velocity alone. A skin widens its search, and is taken off the contacts again.
    let skin = if is_fast { rotation_reach.max(SLOW_REACH) } else { 0.0 };
    state.step.rotation_reach = rotation_reach;

    let prediction = if is_fast || reach > SLOW_REACH && !is_crowded { f32::MAX.sqrt() } else { 0.0 };
    if body.soft_ccd_prediction() != prediction {
        world.bodies[handle].set_soft_ccd_prediction(prediction);
    }
    let mut first_time = f32::MAX;
    for index in 0..world.bodies[handle].colliders().len() {
        let collider_handle = world.bodies[handle].colliders()[index];
        let collider = &world.colliders[collider_handle];
        if collider.is_sensor() || !collider.is_enabled() {
            continue;
        }
        let skin = if state.is_ours { skin } else { collider.contact_skin() };
        let mut flags = collider.active_hooks();
        flags.set(ActiveHooks::MODIFY_SOLVER_CONTACTS, is_refined || hooks.modifies_contacts(collider_handle));
        if (flags, skin) != (collider.active_hooks(), collider.contact_skin()) {
            let collider = &mut world.colliders[collider_handle];
            collider.set_active_hooks(flags);
            collider.set_contact_skin(skin);
        }
        if is_fast {
            // rapier's bounds are from the end of the last step, and the body may have been pushed since.
            let collider = &world.colliders[collider_handle];
            let pose = *world.bodies[handle].position() * collider.position_wrt_parent().copied().unwrap_or_default();
            let bounds = collider.shape().compute_aabb(&pose).loosened(skin + SLOW_REACH);
            world.broad_phase.set_aabb(
                &world.integration_parameters,
                collider_handle,
                bounds.merged(&bounds.translated(travel)),
            );

            let is_obstacle = |other: ColliderHandle, _: &Collider| collides(world, hooks, collider_handle, other);
            let filter = QueryFilter::exclude_dynamic().exclude_sensors().predicate(&is_obstacle);
            let options =
                ShapeCastOptions { max_time_of_impact: 1.0, stop_at_penetration: false, ..Default::default() };
            if let Some((obstacle, hit)) = world.cast_shape(&pose, travel, collider.shape(), options, filter)
                && hit.time_of_impact < first_time
            {
                first_time = hit.time_of_impact;
                // A ray gives the face's exact plane. If the cast has another normal, it has hit an edge.
                let obstacle = &world.colliders[obstacle];
                let ray = Ray::new(hit.witness1 + hit.normal1 * SLOW_REACH, -hit.normal1);
                let face = obstacle.shape().cast_ray_and_get_normal(obstacle.position(), &ray, 2.0 * SLOW_REACH, true);
                let face = face.filter(|face| face.normal.dot(hit.normal1).abs() > 0.995);
                state.step.first_surface =
                    face.map(|it| (ray.point_at(it.time_of_impact), it.normal * it.normal.dot(hit.normal1).signum()));
            }
        }
    }
}
