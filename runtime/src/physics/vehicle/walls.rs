//! The force where a wheel meets a wall. It is solved together with those of the tyres.

use glam::DVec3;
use rapier3d::prelude::RigidBodyHandle;

use super::dynamics::{Dynamics, StepContext, recovery_speed};
use super::probe::{LOOKAHEAD, Wall};

/// Of a tyre's side. It is low, so that a car slides along a barrier and does not climb it.
const FRICTION: f64 = 0.3;

/// In the world's space.
pub(super) struct WallContact {
    point: DVec3,
    normal: DVec3,
    gap: f64,
    /// A dynamic body gives way.
    loose: Option<LooseBody>,
    wall_velocity: DVec3,
    /// In newtons, on the chassis.
    push: f64,
    friction: DVec3,
}

struct LooseBody {
    handle: RigidBodyHandle,
    dynamics: Dynamics,
    /// Where it is pushed: level with its centre of mass, or a low one would tip over and go under the wheel.
    point: DVec3,
}

impl WallContact {
    /// `point` is the wheel's hub.
    pub fn new(point: DVec3, up: DVec3, wall: &Wall, body: &Dynamics, step: &StepContext) -> Self {
        let (mut loose, mut wall_velocity) = (None, DVec3::ZERO);
        if let Some(handle) = step.world.colliders[wall.collider].parent() {
            let rigid = &step.world.bodies[handle];
            let dynamics = Dynamics::of(rigid, step.world.gravity);
            wall_velocity = dynamics.velocity_at(point, 0.0);
            if rigid.is_dynamic() && dynamics.mass > 0.0 {
                let point = point + (dynamics.center - point).project_onto_normalized(up);
                wall_velocity = dynamics.velocity_at(point, 0.0);
                loose = Some(LooseBody { handle, dynamics, point });
            }
        }
        let closing = (wall_velocity - body.velocity_at(point, 0.0)).dot(wall.normal).max(0.0);
        let stopping_distance = closing * step.dt * (LOOKAHEAD - 1.0);
        Self {
            point,
            normal: wall.normal,
            gap: wall.gap - stopping_distance.min(wall.gap.max(0.0)),
            loose,
            wall_velocity,
            push: 0.0,
            friction: DVec3::ZERO,
        }
    }

    fn force(&self) -> DVec3 {
        self.normal * self.push + self.friction
    }

    /// The chassis's velocity along a direction, relative to the wall's, when the step ends; and the m/s that one more
    /// newton would add to it.
    fn response(&self, body: &Dynamics, direction: DVec3, dt: f64) -> (f64, f64) {
        let yielding = self.loose.as_ref().map_or(0.0, |it| it.dynamics.inverse_mass_at(it.point, direction)) * dt;
        let velocity = body.velocity_at(self.point, dt) - self.wall_velocity + self.force() * yielding;
        (velocity.dot(direction), body.inverse_mass_at(self.point, direction) * dt + yielding)
    }

    pub fn solve(&mut self, body: &mut Dynamics, dt: f64) {
        let (speed, per_newton) = self.response(body, self.normal, dt);
        let push = (self.push + (recovery_speed(-self.gap, dt) - speed) / per_newton).max(0.0);
        body.add_at(self.normal * (push - self.push), self.point);
        self.push = push;

        for tangent in <[DVec3; 2]>::from(self.normal.any_orthonormal_pair()) {
            let (speed, per_newton) = self.response(body, tangent, dt);
            let friction = (self.friction - tangent * speed / per_newton).clamp_length_max(FRICTION * push);
            body.add_at(friction - self.friction, self.point);
            self.friction = friction;
        }
    }

    pub fn reaction(&self) -> Option<(RigidBodyHandle, [DVec3; 2])> {
        let loose = self.loose.as_ref().filter(|_| self.push > 0.0)?;
        Some((loose.handle, [-self.force(), self.force().cross(loose.point - loose.dynamics.center)]))
    }
}
