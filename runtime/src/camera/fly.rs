//! A free-flying camera, with no collision.

use glam::{DVec2, DVec3};

use super::heading::Heading;
use super::scrolled;
use crate::asset::Projection;
use crate::math::tick_length;
use crate::runtime::Runtime;
use crate::scene::View;

/// At first it crosses the scene in this many seconds, whatever that scene's size.
const CROSSING_SECONDS: f64 = 8.0;
const SPEED_PER_NOTCH: f64 = 1.25;

/// Looking around from one place turns less for a drag than orbiting does.
pub(super) const LOOK_SENSITIVITY: f64 = 0.5;

/// An upright camera that flies through everything.
#[derive(Clone, Debug)]
pub struct Fly {
    position: DVec3,
    heading: Heading,
    /// In m/s.
    speed: f64,
    yfov: f64,
}

impl Fly {
    /// Takes over from a view, at a speed that suits the size of the scene.
    pub fn from_view(view: View, runtime: &Runtime) -> Self {
        let size =
            runtime.drawn_bounds(None).map(|bounds| bounds.radius() * 2.0).filter(|size| *size > 0.0).unwrap_or(10.0);
        let yfov = if let Projection::Perspective { yfov, .. } = view.projection { yfov } else { 1.0 };
        Self { position: view.position, heading: Heading::of(view.rotation), speed: size / CROSSING_SECONDS, yfov }
    }

    /// Looks around.
    pub fn turn(&mut self, drag: impl Into<DVec2>) {
        self.heading.turn(drag.into() * LOOK_SENSITIVITY);
    }

    /// Speeds up by some notches of a wheel, or slows down by a negative number.
    pub fn change_speed(&mut self, notches: f64) {
        self.speed = scrolled(self.speed, SPEED_PER_NOTCH, notches, 1e-4..=1e6);
    }

    /// Flies for some seconds. X is to its right and −Z ahead of it, while Y is the world's. The length of `direction`
    /// is a factor on its speed.
    pub fn advance(&mut self, direction: impl Into<DVec3>, seconds: f64) {
        let direction = direction.into();
        let way = (self.heading.rotation() * direction.with_y(0.0) + DVec3::Y * direction.y).normalize_or_zero();
        let position = self.position + way * direction.length() * self.speed * tick_length(seconds);
        if position.is_finite() {
            self.position = position;
        }
    }

    /// Where it is now.
    pub fn view(&self) -> View {
        let lens =
            Projection::Perspective { yfov: self.yfov, aspect_ratio: None, znear: self.speed * 1e-3, zfar: None };
        View::new(self.position, self.heading.rotation(), lens)
    }
}
