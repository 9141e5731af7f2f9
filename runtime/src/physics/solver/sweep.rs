//! Checks the paths that bodies have taken, after the step.
//!
//! Speculative contacts are found along the path that a body sets out on. One that is deflected within the step, or is
//! squeezed, can still meet what it had no contact with. So a ray follows a point at its core along its real path, and
//! that point never crosses a surface. The next step's contacts then push the rest of it out, on the right side.
//! A ray is exact, where a shape's cast is unreliable against a surface a thousand times its size.

use glam::{Quat, Vec3};
use rapier3d::parry::bounding_volume::BoundingVolume;
use rapier3d::prelude::{
    Aabb, Collider, PhysicsHooks, PhysicsWorld, Pose, QueryFilter, Ray, RigidBody, RigidBodyHandle,
};

use super::body_state::{BodyState, BodyStates};
use super::hooks::DeferredImpact;
use super::pairs::{collides, solid_colliders};

/// A core that has crossed a surface is put back before it by this share of its depth in its body.
const CLEARANCE: f32 = 0.8;

/// Putting one body back can take it through something else. This bounds the rounds of that.
const MAX_ROUNDS: usize = 6;

/// Where a ray meets a collider.
pub(super) struct Hit {
    /// As a share of the path.
    time: f32,
    point: Vec3,
    /// Toward the path's start.
    normal: Vec3,
}

/// The core of the first of two dynamic bodies has entered the second.
struct Entry {
    bodies: [RigidBodyHandle; 2],
    /// The share of the step at which it was still clear.
    time: f32,
    /// Out of the second.
    normal: Vec3,
    /// What takes the first back to where it entered.
    way_out: Vec3,
}

fn clearance(state: &BodyState) -> f32 {
    CLEARANCE * state.geometry.core_radius
}

/// What began inside the collider is on its way out, and hits nothing.
pub(super) fn cast(collider: &Collider, [start, end]: [Vec3; 2], precision: f32) -> Option<Hit> {
    let (pose, shape) = (collider.position(), collider.shape());
    let hit = shape.cast_ray_and_get_normal(pose, &Ray::new(start, end - start), 1.0, true).filter(|_| start != end)?;
    let (time, point) = (hit.time_of_impact, start.lerp(end, hit.time_of_impact));
    let began_inside = shape.as_trimesh().is_none() && shape.contains_point(pose, start);
    // A ray against a curved shape goes by GJK, which finds hits that are not there.
    let is_real = !began_inside && shape.distance_to_point(pose, point, true) < precision;
    is_real.then(|| Hit { time, point, normal: hit.normal * -hit.normal.dot(end - start).signum() })
}

/// A hit for a core that has ended within `margin` of a surface. A move too short to be checked could take it across.
fn brush(collider: &Collider, end: Vec3, margin: f32) -> Option<Hit> {
    let nearest = collider.shape().project_point_with_max_dist(collider.position(), end, true, margin)?;
    Some(Hit { time: 1.0, point: nearest.point, normal: (end - nearest.point).try_normalize()? })
}

pub(super) fn bounds_of([start, end]: [Vec3; 2], margin: f32) -> Aabb {
    Aabb::new(start.min(end) - margin, start.max(end) + margin)
}

/// Where a path began as a collider that is not dynamic sees it: carried along by that collider's motion.
pub(super) fn carried(world: &PhysicsWorld, collider: &Collider, start: Vec3) -> Vec3 {
    let body = collider.parent().map(|handle| &world.bodies[handle]).filter(|body| body.is_kinematic());
    start + body.map_or(Vec3::ZERO, |body| body.velocity_at_point(start)) * world.integration_parameters.dt
}

/// Puts a body back to a share of its way. It loses the rest of the step.
fn rewind(body: &mut RigidBody, state: &BodyState, time: f32) {
    let own_center = body.local_center_of_mass();
    let center = (state.start * own_center).lerp(body.center_of_mass(), time);
    let rotation = state.start.rotation.slerp(*body.rotation(), time);
    body.set_position(Pose::from_parts(center - rotation * own_center, rotation), false);
    // It has had a whole step of gravity, and would gain energy if it kept that without the fall.
    let kept = state.step.start_velocity.lerp(body.linvel(), time);
    let is_free_fall = (body.linvel() - state.step.start_velocity).distance(state.step.gain_from_gravity) < 1e-2;
    if is_free_fall {
        body.set_linvel(kept, false);
    }
}

pub(super) struct Sweep<'a> {
    pub world: &'a mut PhysicsWorld,
    pub states: &'a mut BodyStates,
    pub hooks: &'a dyn PhysicsHooks,
    pub awake: &'a [RigidBodyHandle],
}

impl Sweep<'_> {
    pub fn run(&mut self, impacts: &mut Vec<DeferredImpact>) {
        self.rewind_to_impacts(impacts);
        for &handle in self.awake {
            self.stop_at_fixed(handle);
            self.widen_bounds(handle);
        }
        for _ in 0..MAX_ROUNDS {
            let mut has_stopped = false;
            for &handle in self.awake {
                has_stopped |= self.stop_at_dynamic(handle);
            }
            if !has_stopped {
                break;
            }
        }
    }

    fn propagate(&mut self) {
        self.world.bodies.propagate_modified_body_positions_to_colliders(&mut self.world.colliders);
    }

    fn rewind_to_impacts(&mut self, impacts: &mut Vec<DeferredImpact>) {
        impacts.sort_by(|a, b| a.time.total_cmp(&b.time));
        for impact in impacts.drain(..) {
            for handle in impact.bodies.into_iter().flatten() {
                let Some(state) = self.states.get_mut(handle) else { continue };
                if state.step.is_awake && !state.step.is_rewound {
                    state.step.is_rewound = true;
                    rewind(&mut self.world.bodies[handle], state, impact.time);
                }
            }
        }
        self.propagate();
    }

    /// Keeps a body's core from crossing what cannot be pushed aside. Returns whether it had to.
    fn stop_at_fixed(&mut self, handle: RigidBodyHandle) -> bool {
        let (world, Some(state)) = (&*self.world, self.states.get_mut(handle)) else { return false };
        let (start, reached) = (state.checked_core, *world.bodies[handle].position() * state.geometry.core);
        let clearance = clearance(state);
        if clearance == 0.0 || start.distance(reached) < 0.25 * clearance {
            return false;
        }
        let first_hit = |end: Vec3| {
            let filter = QueryFilter::exclude_dynamic().exclude_sensors();
            let near = world.intersect_aabb_conservative(bounds_of([start, end], clearance), filter);
            let hits = near.filter_map(|(other, it)| {
                Some((
                    other,
                    cast(it, [carried(world, it, start), end], clearance)
                        .or_else(|| brush(it, end, 0.3 * clearance))?,
                ))
            });
            let blocks = |other| solid_colliders(world, handle).all(|(own, _)| collides(world, self.hooks, own, other));
            hits.filter(|(other, _)| blocks(*other)).map(|(_, hit)| hit).min_by(|a, b| a.time.total_cmp(&b.time))
        };
        let mut end = reached;
        for round in 1..=MAX_ROUNDS {
            let Some(hit) = first_hit(end) else { break };
            end = if round < MAX_ROUNDS { hit.point + hit.normal * clearance } else { start };
        }
        state.checked_core = end;
        if end != reached {
            self.shift(handle, end - reached);
        }
        end != reached
    }

    fn shift(&mut self, handle: RigidBodyHandle, offset: Vec3) {
        let body = &mut self.world.bodies[handle];
        body.set_translation(body.translation() + offset, false);
        self.propagate();
    }

    /// Of its core in this step. `None` if that is too short to take it into anything.
    fn path_of(&self, handle: RigidBodyHandle) -> Option<[Vec3; 2]> {
        let state = self.states.get(handle)?;
        let [start, end] = [&state.start, self.world.bodies[handle].position()].map(|it| *it * state.geometry.core);
        (start.distance(end) + state.step.rotation_reach > 0.5 * clearance(state)).then_some([start, end])
    }

    /// rapier's bounds are for the next step. Others must also find a fast body on the path that it has come by.
    fn widen_bounds(&mut self, handle: RigidBodyHandle) {
        let Some([start, end]) = self.path_of(handle) else { return };
        let PhysicsWorld { bodies, colliders, broad_phase, integration_parameters: parameters, .. } = &mut *self.world;
        for &collider in bodies[handle].colliders().iter().filter(|it| colliders[**it].is_enabled()) {
            let bounds = colliders[collider].compute_broad_phase_aabb(parameters, bodies);
            broad_phase.set_aabb(
                parameters,
                collider,
                bounds.merged(&colliders[collider].compute_aabb().translated(start - end)),
            );
        }
    }

    /// Where the core of one dynamic body has entered another body's collider.
    fn entry_of_core(&self, handle: RigidBodyHandle, other: RigidBodyHandle, collider: &Collider) -> Option<Entry> {
        let (state, other_state) = (self.states.get(handle)?, self.states.get(other)?);
        let [start, end] = [&state.start, self.world.bodies[handle].position()].map(|it| *it * state.geometry.core);
        let body = &self.world.bodies[other];
        let offset = start - other_state.start * body.local_center_of_mass();
        // The other's rotation carries only what is near enough to touch it.
        let is_near = offset.length() < other_state.geometry.outer_radius + state.geometry.core_radius;
        let turn = if is_near { *body.rotation() * other_state.start.rotation.inverse() } else { Quat::IDENTITY };
        let start = body.center_of_mass() + if other_state.geometry.is_ball { offset } else { turn * offset };

        let hit = cast(collider, [start, end], clearance(state))?;
        let time = hit.time - clearance(state) / (start - end).dot(hit.normal).max(f32::MIN_POSITIVE);
        let way_out = hit.point + hit.normal * clearance(state) - end;
        Some(Entry { bodies: [handle, other], time: time.max(0.0), normal: hit.normal, way_out })
    }

    fn first_entry(&self, handle: RigidBodyHandle) -> Option<Entry> {
        let (world, path) = (&*self.world, self.path_of(handle)?);
        let filter = QueryFilter::only_dynamic().exclude_sensors().exclude_rigid_body(handle);
        let near =
            world.intersect_aabb_conservative(bounds_of(path, self.states.get(handle)?.geometry.outer_radius), filter);
        let entries = near.filter_map(|(other_handle, collider)| {
            let other = collider.parent()?;
            let reverse = || solid_colliders(world, handle).find_map(|(_, own)| self.entry_of_core(other, handle, own));
            let entry = self.entry_of_core(handle, other, collider).or_else(reverse)?;
            solid_colliders(world, handle)
                .all(|(own, _)| collides(world, self.hooks, own, other_handle))
                .then_some(entry)
        });
        entries.min_by(|a, b| a.time.total_cmp(&b.time))
    }

    /// Takes a body out of another dynamic one that it has gone into. Returns whether it had.
    fn stop_at_dynamic(&mut self, handle: RigidBodyHandle) -> bool {
        let Some(entry) = self.first_entry(handle) else { return false };
        let [first, second] = entry.bodies.map(|it| &self.world.bodies[it]);
        let inverse_masses = [first, second].map(|body| body.mass_properties().local_mprops.inv_mass);
        let closing = (second.linvel() - first.linvel()).dot(entry.normal);

        // The lighter is carried along by the heavier. If something fixed is in the way of that, both go back.
        let lighter = usize::from(inverse_masses[1] > inverse_masses[0]);
        if inverse_masses[lighter] == 0.0 {
            return false;
        }
        self.shift(entry.bodies[lighter], if lighter == 0 { entry.way_out } else { -entry.way_out });
        if self.stop_at_fixed(entry.bodies[lighter]) {
            self.rewind_both(&entry);
        }
        if closing > 0.0 {
            let impulse = entry.normal * (closing / (inverse_masses[0] + inverse_masses[1]));
            self.world.bodies[entry.bodies[0]].apply_impulse(impulse, true);
            self.world.bodies[entry.bodies[1]].apply_impulse(-impulse, true);
        }
        true
    }

    fn rewind_both(&mut self, entry: &Entry) {
        for handle in entry.bodies {
            // It would tear a body from its joints, and twice running it could hold one still in the air.
            let may_rewind =
                |state: &&mut BodyState| state.step.is_awake && !state.step.has_joints && !state.was_held_back;
            if let Some(state) = self.states.get_mut(handle).filter(may_rewind) {
                let body = &mut self.world.bodies[handle];
                rewind(body, state, entry.time);
                (state.step.is_held_back, state.checked_core) = (true, *body.position() * state.geometry.core);
            }
        }
        self.propagate();
    }
}
