//! Damps what only rocks or trembles in place.
//!
//! Rigid bodies lose energy in impacts and by sliding. One that rocks on a curve, or a limb that trembles between a
//! joint's limit and the floor, does neither, and would never sleep. Real things stop, by losses that no file
//! describes.

use rapier3d::prelude::{PhysicsWorld, Pose, RigidBody, RigidBodyHandle};

use super::geometry::BodyGeometry;
use crate::state::State;

/// A body's motion is judged over this many seconds at a time.
const WINDOW: f32 = 1.0;

/// It moves in place if its path is this many times as long as its net displacement.
const PATH_RATIO: f32 = 1.5;

/// A damped body has left its place once it is farther than its last path, plus this share of its radius.
const MIN_REACH: f32 = 0.01;

/// Through how many joints a body may rest on something.
const MAX_JOINTS: usize = 2;

/// Faster than this on average at its farthest point, in m/s and in its radii a second, it is plainly moving and is
/// left alone.
const MAX_SPEED: (f32, f32) = (0.3, 0.15);

/// A limb may swing this many times as fast, since a joint has no friction of its own.
const JOINTED_FACTOR: f32 = 3.0;

/// A body may sleep once no point of it moves faster than twice this many of its radii a second, within these bounds
/// in m/s. rapier's own threshold stops things that are plainly still drifting.
const SLEEP_SPEED: (f32, f32, f32) = (0.5, 0.002, 0.01);

/// In 1/s. It grows from the first number to the second over ten windows of moving in place. Any other halves it.
const DAMPING: (f32, f32) = (2.0, 60.0);

#[derive(Default, State)]
pub(super) struct Settling {
    /// At the start of the window.
    pose: Pose,
    seconds: f32,
    /// In metres.
    path: f32,
    damping: f32,
    /// How far it may get from that pose and still be damped. What is pushed away must not stay sticky.
    reach: f32,
}

/// How far a point of a body can have moved between two poses.
fn displacement([from, to]: [&Pose; 2], body: &RigidBody, geometry: &BodyGeometry) -> f32 {
    let center = body.local_center_of_mass();
    let turn = 2.0 * (to.rotation * from.rotation.inverse()).xyz().length();
    (*from * center).distance(*to * center) + turn * geometry.outer_radius
}

/// Whether it presses on something, and on nothing that is driven.
fn rests_on_something(world: &PhysicsWorld, body: &RigidBody) -> bool {
    let pairs = body.colliders().iter().flat_map(|collider| world.narrow_phase.contact_pairs_with(*collider));
    let mut is_pressing = false;
    for pair in pairs.filter(|pair| pair.has_any_active_contact() && pair.total_impulse_magnitude() > 0.0) {
        let parents = [pair.collider1, pair.collider2].map(|collider| world.colliders.get(collider)?.parent());
        if parents.into_iter().flatten().map(|it| &world.bodies[it]).any(|it| it.is_kinematic() && it.is_moving()) {
            return false;
        }
        is_pressing = true;
    }
    is_pressing
}

fn sleep_speed(geometry: &BodyGeometry) -> f32 {
    let (share, least, most) = SLEEP_SPEED;
    if geometry.outer_radius > 0.0 { (share * geometry.outer_radius).clamp(least, most) } else { most }
}

/// What still trembles under damping is the solver's own noise, so the thresholds rise with the damping.
pub(super) fn set_sleep_thresholds(
    world: &mut PhysicsWorld,
    handle: RigidBodyHandle,
    geometry: &BodyGeometry,
    damping: f32,
) {
    // The host may have forbidden sleep, with a negative threshold.
    if world.bodies[handle].activation().normalized_linear_threshold >= 0.0 {
        let activation = world.bodies[handle].activation_mut();
        activation.normalized_linear_threshold = sleep_speed(geometry) * (1.0 + 0.5 * damping);
        activation.angular_threshold = SLEEP_SPEED.2;
    }
}

/// A ragdoll's head may be off the floor while its chest is on it. A pendulum on a fixed pivot rests on nothing.
fn rests_through_joints(world: &PhysicsWorld, handle: RigidBodyHandle, depth: usize) -> bool {
    let joined = world
        .impulse_joints
        .attached_joints(handle)
        .map(|(first, second, ..)| if first == handle { second } else { first });
    let mut joined = joined.filter(|other| depth > 0 && world.bodies[*other].is_dynamic());
    rests_on_something(world, &world.bodies[handle])
        || joined.any(|other| rests_through_joints(world, other, depth - 1))
}

impl Settling {
    pub fn end_step(
        &mut self,
        world: &mut PhysicsWorld,
        handle: RigidBodyHandle,
        geometry: &BodyGeometry,
        has_joints: bool,
    ) {
        let (body, dt) = (&world.bodies[handle], world.integration_parameters.dt);
        let speed = body.linvel().length() + body.angvel().length() * geometry.outer_radius;
        let old_damping = self.damping;
        let max_speed =
            (MAX_SPEED.0 + MAX_SPEED.1 * geometry.outer_radius) * if has_joints { JOINTED_FACTOR } else { 1.0 };
        let has_left = self.damping > 0.0 && displacement([&self.pose, body.position()], body, geometry) > self.reach;
        if speed > 2.0 * max_speed || has_left || body.is_sleeping() || self.seconds == 0.0 && self.damping == 0.0 {
            *self = Self { pose: *body.position(), ..Self::default() };
        }
        self.seconds += dt;
        self.path += speed * dt;
        if self.seconds >= WINDOW {
            let is_creeping = self.path < 2.0 * sleep_speed(geometry) * WINDOW;
            let is_in_place =
                is_creeping || self.path > PATH_RATIO * displacement([&self.pose, body.position()], body, geometry);
            // One that is quite still needs no damping, however long its neighbours keep it awake.
            let is_stirring = (0.05 * sleep_speed(geometry)..max_speed).contains(&(self.path / WINDOW));
            let damping = match (is_stirring && rests_through_joints(world, handle, MAX_JOINTS), is_in_place) {
                (true, true) => (1.3 * self.damping + DAMPING.0).min(DAMPING.1),
                (true, false) if self.damping > 0.1 => 0.5 * self.damping,
                _ => 0.0,
            };
            let reach = self.path + MIN_REACH * geometry.outer_radius;
            *self = Self { pose: *body.position(), damping, reach, ..Self::default() };
        }
        if self.damping != old_damping {
            set_sleep_thresholds(world, handle, geometry, self.damping);
        }
        if self.damping > 0.0 {
            let (body, share) = (&mut world.bodies[handle], 1.0 / (1.0 + self.damping * dt));
            body.set_linvel(body.linvel() * share, false);
            body.set_angvel(body.angvel() * share, false);
            // Noise in a tiny body passes rapier's fixed limit on spin now and then, which would restart its wait.
            let activation = body.activation_mut();
            if self.damping == DAMPING.1 && activation.normalized_linear_threshold >= 0.0 {
                activation.time_since_can_sleep = activation.time_until_sleep;
            }
        }
    }
}
