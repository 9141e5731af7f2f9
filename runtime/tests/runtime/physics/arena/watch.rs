//! Watches the bodies of a room for what rigid bodies cannot do.

use gltf_runtime::glam::Vec3;
use gltf_runtime::physics::rapier3d::prelude::{Collider, PhysicsWorld, Pose, Ray, RigidBody, RigidBodyHandle};

pub struct Watch {
    /// The room's.
    width: f32,
    /// The dynamic bodies, with their first pose and their last.
    bodies: Vec<(RigidBodyHandle, [Pose; 2])>,
    energy_at_start: f64,
}

fn collider_of<'a>(world: &'a PhysicsWorld, body: &RigidBody) -> &'a Collider {
    &world.colliders[body.colliders()[0]]
}

/// Kinetic, and potential above the floor.
fn energy(world: &PhysicsWorld) -> f64 {
    let dynamic = world.bodies.iter().map(|(_, body)| body).filter(|body| body.is_dynamic());
    dynamic.map(|body| f64::from(body.kinetic_energy() - body.mass() * world.gravity.dot(body.center_of_mass()))).sum()
}

fn crosses(collider: &Collider, [from, to]: [Vec3; 2]) -> bool {
    from != to && collider.shape().intersects_local_ray(&Ray::new(from, to - from), 1.0)
}

impl Watch {
    pub fn new(world: &PhysicsWorld, width: f32) -> Self {
        let dynamic = world.bodies.iter().filter(|(_, body)| body.is_dynamic());
        let bodies = dynamic.map(|(handle, body)| (handle, [*body.position(); 2])).collect();
        Self { width, bodies, energy_at_start: energy(world) }
    }

    /// Every shape is symmetric about its origin, so a body has passed through a surface if its origin has.
    pub fn check_step(&mut self, world: &PhysicsWorld) -> Result<(), String> {
        let gain = energy(world) / self.energy_at_start;
        if gain > 1.02 {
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
        for (handle, [_, last]) in &mut self.bodies {
            *last = *world.bodies[*handle].position();
        }
        Ok(())
    }

    /// Only a round body may be awake, and what it touches. Nothing that sleeps is sunk in anything.
    pub fn check_rest(&self, world: &PhysicsWorld) -> Result<(), String> {
        let is_rolling = |body: &RigidBody| {
            let shape = collider_of(world, body).shape();
            shape.as_cuboid().is_none() && shape.as_convex_polyhedron().is_none() && body.angvel().length() > 1e-3
        };
        let island = |handle| world.islands.persistent_island_of(&world.bodies, handle);
        for (index, (handle, _)) in self.bodies.iter().enumerate() {
            let body = &world.bodies[*handle];
            if !body.is_sleeping() {
                let mut together = self.bodies.iter().filter(|(other, _)| island(*other) == island(*handle));
                if !together.any(|(other, _)| is_rolling(&world.bodies[*other])) {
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
