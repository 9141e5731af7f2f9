//! Watches the bodies of a room for what rigid bodies cannot do.

use gltf_runtime::glam::Vec3;
use gltf_runtime::physics::rapier3d::prelude::{Collider, PhysicsWorld, Pose, Ray, RigidBody, RigidBodyHandle};

pub struct Watch {
    /// The room's.
    width: f32,
    /// The dynamic bodies, with their first pose and their last.
    bodies: Vec<(RigidBodyHandle, [Pose; 2])>,
    /// For each, since it last rolled or was in one island with a body that did.
    steps_since_rolled: Vec<u32>,
    energy_at_start: f64,
}

fn collider_of<'a>(world: &'a PhysicsWorld, body: &RigidBody) -> &'a Collider {
    &world.colliders[body.colliders()[0]]
}

fn is_rolling(world: &PhysicsWorld, body: &RigidBody) -> bool {
    let shape = collider_of(world, body).shape();
    shape.as_cuboid().is_none() && shape.as_convex_polyhedron().is_none() && body.angvel().length() > 1e-3
}

/// Kinetic, and potential above the floor.
fn energy(world: &PhysicsWorld) -> f64 {
    let dynamic = world.bodies.iter().map(|(_, body)| body).filter(|body| body.is_dynamic());
    dynamic.map(|body| f64::from(body.kinetic_energy() - body.mass() * world.gravity.dot(body.center_of_mass()))).sum()
}

/// Whether a line in a collider's space meets it.
fn crosses(collider: &Collider, [from, to]: [Vec3; 2]) -> bool {
    let (shape, ray) = (collider.shape(), Ray::new(from, to - from));
    // A ray against a curved shape can report a hit that is far from it.
    let is_on_shape = |time: f32| shape.distance_to_local_point(ray.point_at(time), true) < 1e-4;
    from != to && shape.cast_local_ray(&ray, 1.0, true).is_some_and(is_on_shape)
}

impl Watch {
    pub fn new(world: &PhysicsWorld, width: f32) -> Self {
        let dynamic = world.bodies.iter().filter(|(_, body)| body.is_dynamic());
        let bodies: Vec<_> = dynamic.map(|(handle, body)| (handle, [*body.position(); 2])).collect();
        Self { width, steps_since_rolled: vec![0; bodies.len()], bodies, energy_at_start: energy(world) }
    }

    /// Every shape is symmetric about its origin, so a body has passed through a surface if its origin has.
    pub fn check_step(&mut self, world: &PhysicsWorld) -> Result<(), String> {
        let gain = energy(world) / self.energy_at_start;
        if gain > 1.02 || gain.is_nan() {
            return Err(format!("energy: it is {gain:.3} times the start's"));
        }
        for (index, (handle, [first, last])) in self.bodies.iter().enumerate() {
            let path = [last.translation, world.bodies[*handle].translation()];
            let half = self.width / 2.0;
            let is_inside = (path[1] - Vec3::Y * half).abs().max_element() < half;
            if !is_inside || (path[1].y > half) != (first.translation.y > half) {
                return Err(format!("escape: body {index} went from {} to {}", path[0], path[1]));
            }
            // A path that has bounced is not straight, so it may seem to cut the corner of a free edge.
            let middle = path[0].midpoint(path[1]) / self.width - Vec3::new(0.3, 0.55, 0.0);
            let edge = path[0].distance(path[1]) / self.width;
            let has_changed_side = (path[0].y > 0.55 * self.width) != (path[1].y > 0.55 * self.width);
            if has_changed_side && middle.x.abs() < 0.15 - edge && middle.z.abs() < 0.3 - edge {
                return Err(format!("shelf: body {index} went from {} to {}", path[0], path[1]));
            }
            for (other_index, (other, [_, other_last])) in self.bodies.iter().enumerate() {
                let other = &world.bodies[*other];
                // Doubled, so that this asks of the inner half of the other body.
                let offsets = [path[0] - other_last.translation, path[1] - other.translation()];
                let seen =
                    [other_last.rotation, *other.rotation()].map(|turn| offsets.map(|it| turn.inverse() * it * 2.0));
                if other_index != index && seen.into_iter().all(|seen| crosses(collider_of(world, other), seen)) {
                    return Err(format!("through: body {index} reached the middle of body {other_index}"));
                }
            }
        }
        let island = |handle| world.islands.persistent_island_of(&world.bodies, handle);
        for ((handle, _), steps) in self.bodies.iter().zip(&mut self.steps_since_rolled) {
            let mut together = self.bodies.iter().filter(|(other, _)| island(*other) == island(*handle));
            *steps = if together.any(|(other, _)| is_rolling(world, &world.bodies[*other])) { 0 } else { *steps + 1 };
        }
        for (handle, [_, last]) in &mut self.bodies {
            *last = *world.bodies[*handle].position();
        }
        Ok(())
    }

    /// Only a round body may be awake, and what one has touched in the last five seconds. Nothing that sleeps is sunk
    /// in anything.
    pub fn check_rest(&self, world: &PhysicsWorld) -> Result<(), String> {
        for (index, (handle, _)) in self.bodies.iter().enumerate() {
            let body = &world.bodies[*handle];
            if !body.is_sleeping() {
                if self.steps_since_rolled[index] > 300 {
                    return Err(format!("awake: body {index} moves at {} and {}", body.linvel(), body.angvel()));
                }
                continue;
            }
            let own = collider_of(world, body);

            for direction in Vec3::AXES.into_iter().flat_map(|axis| [axis, -axis]) {
                let farthest = own.shape().as_support_map().unwrap().support_point(own.position(), direction);
                let path = [own.translation(), own.translation().lerp(farthest, 0.85)];
                let mut others = world.colliders.iter().map(|(_, it)| it).filter(|it| it.parent() != Some(*handle));
                if others.any(|other| crosses(other, path.map(|it| other.position().inverse_transform_point(it)))) {
                    return Err(format!("sunk: body {index} rests in something toward {direction}"));
                }
            }
        }
        Ok(())
    }
}
