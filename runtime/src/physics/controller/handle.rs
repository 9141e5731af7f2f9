//! What a host tells a character to do.

use std::ops::Deref;

use glam::DVec3;

use super::nodes::is_in_the_world;
use super::state::Controller;
use super::step::MAX_SPEED;
use crate::physics::state::Physics;
use crate::scene::Scene;

/// A [`Controller`] to steer, from [`Runtime::controller_mut`](crate::Runtime::controller_mut).
///
/// Vectors are in the world's space. A call with a number that is not finite does nothing, and speeds are capped at
/// 400 m/s.
pub struct ControllerMut<'a> {
    pub(super) physics: &'a mut Physics,
    pub(super) scene: &'a mut Scene,
    pub(super) index: usize,
}

impl ControllerMut<'_> {
    /// Has it try to move at this velocity, in m/s, from now on and relative to its ground.
    ///
    /// The part along its up counts only where it is weightless. As its up turns on a planet, so does this velocity.
    #[doc(alias = "move_and_slide")]
    pub fn walk(&mut self, velocity: impl Into<DVec3>) {
        if let Some(velocity) = capped(velocity.into()) {
            self.state().wanted = velocity;
        }
    }

    /// Leaves the ground at this many m/s, on top of the ground's own velocity. Returns false if it is in the air, or
    /// the speed is not positive.
    pub fn jump(&mut self, speed: f64) -> bool {
        let can_jump = self.is_grounded() && speed.is_finite() && speed > 0.0;
        if can_jump {
            self.launch(self.up * speed);
        }
        can_jump
    }

    /// Adds to its velocity, on the ground or in the air, as a spring pad or a blast does. It keeps the level part
    /// until it lands, meets a wall or has slid to a stop.
    pub fn launch(&mut self, velocity: impl Into<DVec3>) {
        let Some(velocity) = capped(velocity.into()).filter(|_| self.is_active) else { return };
        let controller = self.state();
        let rise = velocity.dot(controller.up);
        if rise > 1e-6 {
            controller.leave_ground();
        }
        if !controller.is_grounded() {
            controller.vertical_speed = (controller.vertical_speed + rise).clamp(-MAX_SPEED, MAX_SPEED);
        }
        controller.drift = (controller.drift + controller.level(velocity)).clamp_length_max(MAX_SPEED);
    }

    /// Turns it at once, about its up, so that its +Z points this way.
    pub fn face(&mut self, direction: impl Into<DVec3>) {
        let Some(direction) = direction.into().try_normalize().filter(|_| self.is_active) else { return };
        let controller = self.state();
        controller.turn_by(controller.angle_to(direction));
        controller.previous_pose.rotation = controller.pose.rotation;
        self.show();
    }

    /// Puts its feet there at once, or in the nearest place where it fits. It stops falling and sliding, and walks on.
    /// Moving its entity does the same, in the next tick.
    pub fn teleport(&mut self, feet: impl Into<DVec3>) {
        let feet = feet.into();
        if is_in_the_world(feet) {
            self.physics.teleport_controller(self.index, self.scene, feet);
            self.show();
        }
    }

    /// While it is off it has no capsule, and leaves its entity alone. It starts again from wherever that then is.
    pub fn set_enabled(&mut self, is_enabled: bool) {
        self.state().is_enabled = is_enabled;
        self.physics.sync_controller(self.index, self.scene);
    }

    /// Gives it an endless floor of its own, or with a height that is not finite takes that away.
    pub(crate) fn set_floor(&mut self, height: f64) {
        let controller = self.state();
        (controller.floor, controller.rest) = (Some(height).filter(|it| is_in_the_world(DVec3::Y * it)), None);
    }

    fn state(&mut self) -> &mut Controller {
        &mut self.physics.controllers.list[self.index]
    }

    fn show(&mut self) {
        let blend = self.physics.clock.blend().into();
        let controller = &mut self.physics.controllers.list[self.index];
        controller.write_back(self.scene, blend);
        self.scene.propagate_instance(controller.node.instance);
    }
}

fn capped(velocity: DVec3) -> Option<DVec3> {
    velocity.is_finite().then(|| velocity.clamp(DVec3::splat(-1e12), DVec3::splat(1e12)).clamp_length_max(MAX_SPEED))
}

impl Deref for ControllerMut<'_> {
    type Target = Controller;

    fn deref(&self) -> &Controller {
        &self.physics.controllers.list[self.index]
    }
}

impl std::fmt::Debug for ControllerMut<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        Controller::fmt(self, f)
    }
}
