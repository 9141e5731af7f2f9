//! The cameras that follow a character, a seat or a vehicle.

mod chase;
mod first_person;

use glam::{DQuat, DVec2, DVec3};

pub use chase::Chase;
pub use first_person::FirstPerson;

use super::heading::Heading;
use crate::asset::Projection;
use crate::math::tick_length;

/// The horizon follows a change of up with this time constant, in seconds.
const LEVELLING_SECONDS: f64 = 0.1;

/// The height of a camera follows a step with this time constant.
const STEP_SECONDS: f64 = 0.08;

/// The share of a gap that closes in `dt`, for a time constant.
fn easing(dt: f64, seconds: f64) -> f64 {
    1.0 - (-tick_length(dt) / seconds).exp()
}

fn lens(degrees: f64, znear: f64) -> Projection {
    Projection::Perspective { yfov: degrees.to_radians(), aspect_ratio: None, znear, zfar: None }
}

impl Heading {
    /// Turns its up toward another, by this share of the way.
    fn level_to(&mut self, up: DVec3, share: f64) {
        let own = (self.level * DVec3::Y).normalize();
        if !own.abs_diff_eq(up, 1e-9) {
            self.level = self.level.slerp(DQuat::from_rotation_arc(own, up) * self.level, share).normalize();
        }
    }

    /// `input` is rightwards and forwards, and is shortened to a length of 1.
    fn walk_direction(&self, input: DVec2) -> DVec3 {
        let input = if input.is_finite() { input.clamp_length_max(1.0) } else { DVec2::ZERO };
        self.level * DVec3::new(input.x, 0.0, -input.y)
    }
}

/// Smooths a character's height, so that a camera glides up and down stairs.
#[derive(Clone, Copy, Debug, Default)]
struct StepSmoothing {
    last_feet: Option<DVec3>,
    /// In metres, along its up.
    offset: f64,
}

impl StepSmoothing {
    /// Returns how far above its place on the character the camera is to be.
    fn update(&mut self, controller: &crate::physics::Controller, dt: f64) -> f64 {
        let (feet, settings) = (controller.position(), controller.settings());
        // A jump or a lift is in the velocity, and is followed at once. A step is not.
        let surprise = feet - self.last_feet.unwrap_or(feet) - controller.velocity() * tick_length(dt);
        if surprise.length() > settings.height {
            self.offset = 0.0;
        } else if controller.is_grounded() && dt > 0.0 {
            self.offset -= surprise.dot(controller.up());
        }
        self.last_feet = Some(feet);
        self.offset = self.offset.clamp(-settings.step_height, settings.step_height) * (1.0 - easing(dt, STEP_SECONDS));
        if self.offset.abs() < 1e-5 {
            self.offset = 0.0;
        }
        self.offset
    }
}
