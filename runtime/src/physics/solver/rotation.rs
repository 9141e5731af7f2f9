//! The two parts of a body's rotation that rapier is not given.
//!
//! **Spin.** rapier tracks a contact by a point that turns with its body. On a ball that rolls fast that point leaves
//! the floor within a step, so the ball sinks. A round body's spin does not change its shape, so it is taken out for
//! the step, and its contacts get the surface's velocity in its place.
//!
//! **Gyroscopic forces.** rapier's are explicit, and a tumbling body gains energy from them. These conserve it.

use glam::{Mat3, Quat, Vec3};
use rapier3d::prelude::{NarrowPhase, PhysicsWorld, Pose, RigidBody, RigidBodyHandle};

use super::body_state::BodyState;
use super::geometry::BodyGeometry;

/// A spin is taken out from this many radians a step.
const MIN_SPIN: f32 = 0.14;

/// An impact sets a body with corners turning by at most this many radians a step, since contacts could not follow
/// more. It is a little under rapier's own cap, which is lifted for what is spun up past it, such as a fan or a top.
pub(super) const MAX_IMPACT_TURN: f32 = 0.68;

/// A round body touches over a patch of this share of its radius, whose friction stops it spinning on the spot.
const PATCH_RADIUS: f32 = 0.1;

pub(super) fn begin_step(world: &mut PhysicsWorld, handle: RigidBodyHandle, state: &mut BodyState) {
    let dt = world.integration_parameters.dt;
    let (body, geometry) = (&world.bodies[handle], &state.geometry);
    if !state.is_ours {
        return;
    }
    let step = &mut state.step;
    if !step.has_joints {
        step.spin = spin_of(body, geometry, &world.narrow_phase, dt);
    }
    let velocity = body.angvel() - step.spin;
    step.start_angular_speed = velocity.length();
    let is_uncapped = geometry.is_ball || step.has_joints || step.start_angular_speed * dt > 1.1 * MAX_IMPACT_TURN;
    if body.is_fast_rotation_allowed() != is_uncapped {
        world.bodies[handle].set_allow_fast_rotation(is_uncapped);
    }
    set_angular_velocity(world, handle, velocity);
    set_angular_velocity(world, handle, after_gyroscopic_forces(&world.bodies[handle], step.spin, 0.5 * dt));
}

pub(super) fn end_step(world: &mut PhysicsWorld, handle: RigidBodyHandle, state: &mut BodyState) {
    let dt = world.integration_parameters.dt;
    if !state.is_ours {
        return;
    }
    let (velocity, cap) = (world.bodies[handle].angvel(), MAX_IMPACT_TURN / dt);
    let is_impact = velocity.length() > state.step.start_angular_speed + 0.5 * cap;
    if is_impact
        && !state.geometry.is_ball
        && !state.step.has_joints
        && world.bodies[handle].user_torque() == Vec3::ZERO
    {
        set_angular_velocity(world, handle, velocity.clamp_length_max(cap.max(state.step.start_angular_speed)));
    }
    set_angular_velocity(world, handle, after_gyroscopic_forces(&world.bodies[handle], state.step.spin, 0.5 * dt));
    restore_spin(world, handle, state);
    set_angular_velocity(
        world,
        handle,
        after_twisting_friction(&world.bodies[handle], &state.geometry, &world.narrow_phase),
    );
}

/// Borrowing a body mutably gives rapier more to do, so this does only if it must.
fn set_angular_velocity(world: &mut PhysicsWorld, handle: RigidBodyHandle, velocity: Vec3) {
    if world.bodies[handle].angvel() != velocity {
        world.bodies[handle].set_angvel(velocity, false);
    }
}

/// The angular velocity of a body after a step's friction against spinning on one point, which rapier leaves out.
fn after_twisting_friction(body: &RigidBody, geometry: &BodyGeometry, narrow_phase: &NarrowPhase) -> Vec3 {
    let mut velocity = body.angvel();
    let is_on_the_spot = body.linvel().length() < 0.25 * velocity.length() * geometry.inner_radius;
    if !is_on_the_spot || !geometry.is_ball {
        return velocity;
    }
    let inverse_inertia = body.mass_properties().local_mprops.inv_principal_inertia.x;
    for pair in body.colliders().iter().flat_map(|collider| narrow_phase.contact_pairs_with(*collider)) {
        for manifold in pair.solver_manifolds().iter().filter(|it| !it.data.solver_contacts.is_empty()) {
            let impulse: f32 = manifold.points.iter().map(|point| point.data.impulse).sum();
            let most = manifold.data.friction.max(0.0)
                * impulse.max(0.0)
                * PATCH_RADIUS
                * geometry.inner_radius
                * inverse_inertia;
            velocity -= velocity.project_onto_normalized(manifold.data.normal).clamp_length_max(most);
        }
    }
    velocity
}

/// The part of a body's angular velocity to take out, in the world's space. It may be zero.
fn spin_of(body: &RigidBody, geometry: &BodyGeometry, narrow_phase: &NarrowPhase, dt: f32) -> Vec3 {
    let Some(axis) = geometry.symmetry_axis.map(|axis| *body.rotation() * axis) else { return Vec3::ZERO };
    let spin = if geometry.is_ball { body.angvel() } else { body.angvel().project_onto_normalized(axis) };
    if spin.length() * dt < MIN_SPIN || !body.locked_axes().is_empty() {
        return Vec3::ZERO;
    }
    // Friction against twisting does not see a surface's velocity, and is what stops a disc that spins on its face.
    let stands_on_end = || {
        let pairs = body.colliders().iter().flat_map(|collider| narrow_phase.contact_pairs_with(*collider));
        let mut manifolds = pairs.flat_map(|pair| pair.solver_manifolds());
        manifolds.any(|it| it.data.solver_contacts.len() > 1 && it.data.normal.dot(axis).abs() > 0.9)
    };
    if !geometry.is_ball && stands_on_end() { Vec3::ZERO } else { spin }
}

/// The angular velocity of a body after `dt` seconds of gyroscopic forces alone. `spin` is what was taken out of it.
fn after_gyroscopic_forces(body: &RigidBody, spin: Vec3, dt: f32) -> Vec3 {
    let mass = &body.mass_properties().local_mprops;
    let inverse = mass.inv_principal_inertia;
    let is_isotropic = inverse.max_element() - inverse.min_element() <= 1e-4 * inverse.max_element();
    if is_isotropic || inverse.min_element() <= 0.0 || !body.locked_axes().is_empty() {
        return body.angvel();
    }
    let axes = *body.rotation() * mass.principal_inertia_local_frame;
    // Only their ratios matter.
    let moments = inverse.min_element() / inverse;
    let velocity = axes.inverse() * body.angvel();

    let Some(spin_axis) = spin.try_normalize() else { return axes * solve_euler_equations(moments, velocity, dt) };
    // What is left of a symmetric body's angular velocity goes round its axis, at the rate of nutation.
    let own_axis = axes.inverse() * spin_axis;
    let [axial, transverse] = [own_axis, own_axis.any_orthonormal_vector()].map(|it| it.dot(moments * it));
    Quat::from_scaled_axis(spin * (axial / transverse * dt)) * body.angvel()
}

/// The implicit midpoint rule, which keeps both energy and the size of the momentum. All is about the principal axes.
fn solve_euler_equations(moments: Vec3, start: Vec3, dt: f32) -> Vec3 {
    let cross = |a: Vec3| Mat3::from_cols(a.cross(Vec3::X), a.cross(Vec3::Y), a.cross(Vec3::Z));
    let inertia = Mat3::from_diagonal(moments);
    let mut middle = start;
    for _ in 0..2 {
        let residual = moments * (middle - start) + middle.cross(moments * middle) * (0.5 * dt);
        let jacobian = inertia + (cross(middle) * inertia - cross(moments * middle)) * (0.5 * dt);
        middle -= jacobian.inverse() * residual;
    }
    let end = 2.0 * middle - start;
    // Newton's method has not quite converged, and its error must not add up.
    let [before, after] = [start, end].map(|velocity| velocity.dot(moments * velocity));
    let end = end * (before / after).sqrt();
    if end.is_finite() { end } else { start }
}

/// Gives a body its spin back after a step, and turns it by as much.
fn restore_spin(world: &mut PhysicsWorld, handle: RigidBodyHandle, state: &mut BodyState) {
    let (body, dt) = (&world.bodies[handle], world.integration_parameters.dt);
    let has_spin = state.step.spin != Vec3::ZERO;
    if has_spin {
        let frame = if state.geometry.is_ball { *body.rotation() } else { state.start.rotation };
        let own_spin = frame.inverse() * state.step.spin / (1.0 + dt * body.angular_damping());
        state.pending_turn =
            Some((Quat::from_scaled_axis(own_spin * dt) * state.pending_turn.unwrap_or_default()).normalize());
        set_angular_velocity(world, handle, body.angvel() + *body.rotation() * own_spin);
    }
    // rapier wakes all that is near a body whose pose is set. So the turn waits, and is only shown, until it has
    // passed.
    if let Some(turn) = state.pending_turn.take_if(|_| !has_spin || !is_passing_a_resting_body(world, handle)) {
        let pose = turned(&world.bodies[handle], turn);
        world.bodies[handle].set_position(pose, false);
    }
}

fn is_passing_a_resting_body(world: &PhysicsWorld, handle: RigidBodyHandle) -> bool {
    let colliders = world.bodies[handle].colliders().iter();
    let pairs = colliders.flat_map(|collider| world.narrow_phase.contact_pairs_with(*collider));
    let near =
        pairs.flat_map(|pair| [pair.collider1, pair.collider2]).filter_map(|it| world.colliders.get(it)?.parent());
    near.map(|it| &world.bodies[it]).any(|body| body.is_dynamic() && body.linvel().length() < 0.05)
}

/// A body's pose after a rotation in its own space, about its centre of mass.
pub(super) fn turned(body: &RigidBody, turn: Quat) -> Pose {
    let rotation = (*body.rotation() * turn).normalize();
    Pose::from_parts(body.center_of_mass() - rotation * body.local_center_of_mass(), rotation)
}
