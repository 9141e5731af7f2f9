//! Checks the path that a fast body has taken, after the step.
//!
//! Speculative contacts are found along the path that a body sets out on. One that is deflected within the step, or is
//! squeezed, can still meet what it had no contact with. So a ray follows a point at its core along its real path, and
//! that point never crosses a surface. The next step's contacts then push the rest of it out, on the right side.
//! A ray is exact, where a shape's cast is unreliable against a surface a thousand times its size.

use glam::{Quat, Vec3};
use rapier3d::parry::query;
use rapier3d::prelude::{
    Aabb, ActiveEvents, Collider, ColliderHandle, CollisionEvent, CollisionEventFlags, EventHandler, PairFilterContext,
    PhysicsHooks, PhysicsWorld, Pose, QueryFilter, Ray, RigidBodyHandle,
};

use super::body_state::BodyStates;
use super::hooks::DeferredImpact;

/// A core that has crossed a surface is put back this share of its depth in the body before it.
const CLEARANCE: f32 = 0.8;

/// In a corner, putting a core back from one surface can take it through another.
const MAX_ATTEMPTS: usize = 3;

/// Puts the bodies of deferred impacts back to where they meet. They lose the rest of the step.
pub(super) fn rewind_to_impacts(world: &mut PhysicsWorld, states: &BodyStates, impacts: &mut Vec<DeferredImpact>) {
    impacts.sort_by(|a, b| a.time.total_cmp(&b.time));
    for (index, impact) in impacts.iter().enumerate() {
        for handle in impact.bodies.into_iter().flatten() {
            let is_first = impacts[..index].iter().all(|earlier| !earlier.bodies.contains(&Some(handle)));
            let Some(state) = states.get(handle).filter(|state| is_first && state.step.is_awake) else { continue };
            let body = &mut world.bodies[handle];
            let own_center = body.local_center_of_mass();
            let center = (state.start * own_center).lerp(body.center_of_mass(), impact.time);
            let rotation = state.start.rotation.slerp(*body.rotation(), impact.time);
            body.set_position(Pose::from_parts(center - rotation * own_center, rotation), false);
            body.set_linvel(state.step.start_velocity.lerp(body.linvel(), impact.time), false);
        }
    }
    impacts.clear();
    world.bodies.propagate_modified_body_positions_to_colliders(&mut world.colliders);
}

pub(super) fn check_paths(
    world: &mut PhysicsWorld,
    states: &mut BodyStates,
    awake: &[RigidBodyHandle],
    hooks: &dyn PhysicsHooks,
    events: &dyn EventHandler,
) {
    for &handle in awake {
        let Some(state) = states.get(handle) else { continue };
        let (start, end) = (state.checked_core, *world.bodies[handle].position() * state.geometry.core);
        let clearance = CLEARANCE * state.geometry.core_radius;
        if clearance == 0.0 || start.distance(end) < 0.25 * clearance && state.scaled_mass == 0.0 {
            continue;
        }
        let sweep = Sweep { world, states, hooks, body: handle, clearance, start, end };
        let free_end = sweep.free_end();
        sweep.report_crossed_triggers(&state.start, free_end, events);
        if free_end != end {
            let body = &mut world.bodies[handle];
            body.set_translation(body.translation() + free_end - end, false);
        }
        if let Some(state) = states.get_mut(handle) {
            state.checked_core = free_end;
        }
    }
}

fn pair(world: &PhysicsWorld, collider1: ColliderHandle, collider2: ColliderHandle) -> PairFilterContext<'_> {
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

/// Whether rapier would keep two solid colliders apart.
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
        && hooks.filter_contact_pair(&pair(world, own, other)).is_some()
}

struct Sweep<'a> {
    world: &'a PhysicsWorld,
    states: &'a BodyStates,
    hooks: &'a dyn PhysicsHooks,
    body: RigidBodyHandle,
    /// How far from a surface the core is put back to, in metres.
    clearance: f32,
    /// Of the core, in the world's space.
    start: Vec3,
    end: Vec3,
}

impl Sweep<'_> {
    /// Where the core may be at the end of the step.
    fn free_end(&self) -> Vec3 {
        // What cannot be pushed aside has the last word.
        let end = self.stop_short(self.end, true);
        self.stop_short(end, false)
    }

    fn stop_short(&self, mut end: Vec3, is_against_dynamic: bool) -> Vec3 {
        let size = |handle| self.states.get(handle).map_or(0.0, |state| state.geometry.outer_radius);
        let is_obstacle =
            |collider: &Collider| match collider.parent().filter(|body| self.world.bodies[*body].is_dynamic()) {
                // Of two dynamic bodies, the smaller is stopped.
                Some(body) => is_against_dynamic && size(body) >= size(self.body),
                None => !is_against_dynamic,
            };
        for _ in 0..MAX_ATTEMPTS {
            let obstacles =
                self.colliders_near(end).filter(|(_, collider)| !collider.is_sensor() && is_obstacle(collider));
            let hits = obstacles
                .filter_map(|(handle, collider)| self.cast(collider, end).filter(|_| self.collides_with(handle)));
            let Some((_, point, normal)) = hits.min_by(|a, b| a.0.total_cmp(&b.0)) else { return end };
            end = point + normal * self.clearance;
        }
        self.start
    }

    fn colliders_near(&self, end: Vec3) -> impl Iterator<Item = (ColliderHandle, &Collider)> {
        let bounds = Aabb::new(self.start.min(end) - self.clearance, self.start.max(end) + self.clearance);
        self.world.intersect_aabb_conservative(bounds, QueryFilter::new().exclude_rigid_body(self.body))
    }

    /// The start of the path as a collider sees it: carried along by that collider's own motion.
    fn start_for(&self, collider: &Collider) -> Vec3 {
        let Some(handle) = collider.parent() else { return self.start };
        let body = &self.world.bodies[handle];
        match self.states.get(handle).filter(|state| state.step.is_awake) {
            Some(state) => {
                let center = state.start * body.local_center_of_mass();
                // Its rotation carries only what is close enough to touch it.
                let is_near = !state.geometry.is_ball && center.distance(self.start) < state.geometry.outer_radius;
                let turn = if is_near { *body.rotation() * state.start.rotation.inverse() } else { Quat::IDENTITY };
                body.center_of_mass() + turn * (self.start - center)
            }
            None if body.is_kinematic() => {
                self.start + body.velocity_at_point(self.start) * self.world.integration_parameters.dt
            }
            None => self.start,
        }
    }

    /// The time of a hit, its point, and the collider's normal.
    fn cast(&self, collider: &Collider, end: Vec3) -> Option<(f32, Vec3, Vec3)> {
        let start = self.start_for(collider);
        let (pose, shape) = (collider.position(), collider.shape());
        // What began inside is on its way out.
        if shape.as_trimesh().is_none() && shape.contains_point(pose, start) {
            return None;
        }
        let hit = shape.cast_ray_and_get_normal(pose, &Ray::new(start, end - start), 1.0, true)?;
        let normal = hit.normal * -hit.normal.dot(end - start).signum();
        Some((hit.time_of_impact, start.lerp(end, hit.time_of_impact), normal))
    }

    fn own_colliders(&self) -> impl Iterator<Item = (ColliderHandle, &Collider)> {
        let all =
            self.world.bodies[self.body].colliders().iter().map(|handle| (*handle, &self.world.colliders[*handle]));
        all.filter(|(_, collider)| collider.is_enabled() && !collider.is_sensor())
    }

    fn collides_with(&self, other: ColliderHandle) -> bool {
        self.own_colliders().all(|(own, _)| collides(self.world, self.hooks, own, other))
    }

    /// Reports an entry and an exit for each trigger that the body has gone right through.
    fn report_crossed_triggers(&self, start: &Pose, end: Vec3, events: &dyn EventHandler) {
        let world = self.world;
        for (trigger_handle, trigger) in self.colliders_near(end).filter(|(_, collider)| collider.is_sensor()) {
            if self.cast(trigger, end).is_none() {
                continue;
            }
            for (handle, own) in self.own_colliders() {
                let overlaps = |pose: Pose| {
                    let found = query::intersection_test(&pose, own.shape(), trigger.position(), trigger.shape());
                    found.is_ok_and(|it| it.intersecting)
                };
                let on_body = own.position_wrt_parent().copied().unwrap_or_default();
                let mut last = *world.bodies[self.body].position();
                last.translation += end - self.end;
                let is_noticed = own.collision_groups().test(trigger.collision_groups())
                    && (own.active_events() | trigger.active_events()).contains(ActiveEvents::COLLISION_EVENTS)
                    && self.hooks.filter_intersection_pair(&pair(world, handle, trigger_handle));
                if is_noticed && !overlaps(*start * on_body) && !overlaps(last * on_body) {
                    for event in [CollisionEvent::Started, CollisionEvent::Stopped] {
                        let event = event(handle, trigger_handle, CollisionEventFlags::SENSOR);
                        events.handle_collision_event(&world.bodies, &world.colliders, event, None);
                    }
                }
            }
        }
    }
}
