//! Finds the impacts of the coming step, and keeps them from setting bodies spinning faster than contacts can follow.
//!
//! A rod that is struck near its end at 50 m/s would turn several times in a step. Capping that afterwards leaves the
//! rod in the way of what struck it, which then passes through. So for that step it has enough inertia to stay under
//! the cap, and the solver moves it aside instead.

use glam::Vec3;
use rapier3d::parry::bounding_volume::BoundingVolume;
use rapier3d::parry::query;
use rapier3d::prelude::{Collider, PhysicsWorld, QueryFilter, RigidBodyHandle};

use super::body_state::BodyStates;
use super::mass_overrides::MassOverrides;
use super::rotation::MAX_IMPACT_TURN;

/// Something that a body will hit in this step, as far as their nearest points tell.
pub(super) struct Impact {
    pub other: Option<RigidBodyHandle>,
    /// Out of the body.
    pub normal: Vec3,
    /// In m/s.
    pub closing_speed: f32,
}

/// Calls `found` for each impact of a body with a collider that `is_wanted`.
pub(super) fn for_each_impact(
    world: &PhysicsWorld,
    handle: RigidBodyHandle,
    outer_radius: f32,
    is_wanted: impl Fn(&Collider) -> bool,
    mut found: impl FnMut(Impact),
) {
    let (body, dt) = (&world.bodies[handle], world.integration_parameters.dt);
    let rotation_reach = (body.angvel().length() * dt).min(1.0) * outer_radius;
    let filter = QueryFilter::new().exclude_sensors().exclude_rigid_body(handle);
    for own in body.colliders().iter().map(|it| &world.colliders[*it]).filter(|it| !it.is_sensor()) {
        let bounds = own.compute_aabb().loosened(rotation_reach);
        let near = world.intersect_aabb_conservative(bounds.merged(&bounds.translated(body.linvel() * dt)), filter);
        for (_, other) in near.filter(|(_, other)| is_wanted(other)) {
            let other_body = other.parent().map(|it| &world.bodies[it]);
            let velocity_at =
                |point| body.velocity_at_point(point) - other_body.map_or(Vec3::ZERO, |it| it.velocity_at_point(point));
            let reach = velocity_at(body.center_of_mass()).length() * dt + rotation_reach;
            let Ok(Some(contact)) = query::contact(own.position(), own.shape(), other.position(), other.shape(), reach)
            else {
                continue;
            };
            let closing_speed = velocity_at(contact.point1.midpoint(contact.point2)).dot(contact.normal1);
            if closing_speed * dt > contact.dist.max(0.0) {
                found(Impact { other: other.parent(), normal: contact.normal1, closing_speed });
            }
        }
    }
}

pub(super) fn limit_spin(
    world: &mut PhysicsWorld,
    states: &BodyStates,
    awake: &[RigidBodyHandle],
    overrides: &mut MassOverrides,
) {
    // An impact at speed v turns a body whose radius of gyration is k by at most v/2k.
    let dt = world.integration_parameters.dt;
    let gyration_for = |speed: f32| 0.5 * speed * dt / MAX_IMPACT_TURN;
    let gyration_of = |handle: RigidBodyHandle| {
        let mass = &world.bodies[handle].mass_properties().local_mprops;
        let can_change = states.get(handle).is_some_and(|state| state.is_ours && !state.geometry.is_ball);
        let squared = mass.inv_mass / mass.inv_principal_inertia.max_element();
        if can_change && squared > 0.0 { squared.sqrt() } else { f32::MAX }
    };
    let least = states.handles().iter().map(|handle| gyration_of(*handle)).fold(f32::MAX, f32::min);

    let mut struck = Vec::new();
    for &handle in awake {
        let (body, Some(state)) = (&world.bodies[handle], states.get(handle)) else { continue };
        // Of two that close at some speed, one has at least half of it.
        let speed = 2.0 * (body.linvel().length() + body.angvel().length() * state.geometry.outer_radius);
        let is_at_risk = |handle: RigidBodyHandle, speed: f32| gyration_for(speed) > gyration_of(handle);
        if gyration_for(speed) <= least {
            continue;
        }
        let is_wanted =
            |other: &Collider| is_at_risk(handle, speed) || other.parent().is_some_and(|it| is_at_risk(it, speed));
        for_each_impact(world, handle, state.geometry.outer_radius, is_wanted, |impact| {
            let bodies = impact.other.into_iter().chain([handle]).filter(|it| is_at_risk(*it, impact.closing_speed));
            struck.extend(bodies.map(|body| (body, gyration_for(impact.closing_speed))));
        });
    }
    for (handle, gyration) in struck {
        overrides.change(world, handle, |mass| {
            let properties = &mut mass.properties;
            properties.inv_principal_inertia =
                properties.inv_principal_inertia.min(Vec3::splat(properties.inv_mass / (gyration * gyration)));
        });
    }
}
