//! A free-flying camera, with no collision.

use gltf_runtime::glam::DVec3;
use gltf_runtime::{Projection, Runtime, View};

use super::yaw_pitch::YawPitch;
use crate::window::keys::KeyState;

/// At first it crosses the scene in this many seconds, whatever that scene's size.
const CROSSING_SECONDS: f64 = 8.0;
const SPEED_PER_NOTCH: f64 = 1.25;
const SPRINT_FACTOR: f64 = 4.0;

pub struct Fly {
    position: DVec3,
    pub orientation: YawPitch,
    /// In m/s.
    speed: f64,
    yfov: f64,
}

impl Fly {
    pub fn from_view(view: View, runtime: &Runtime) -> Self {
        let size =
            runtime.drawn_bounds(None).map(|bounds| bounds.radius() * 2.0).filter(|size| *size > 0.0).unwrap_or(10.0);
        let yfov = if let Projection::Perspective { yfov, .. } = view.projection { yfov } else { 1.0 };
        Self { position: view.position, orientation: YawPitch::of(view.rotation), speed: size / CROSSING_SECONDS, yfov }
    }

    pub fn change_speed(&mut self, notches: f64) {
        self.speed = (self.speed * SPEED_PER_NOTCH.powf(notches)).clamp(1e-4, 1e6);
    }

    pub fn advance(&mut self, keys: &KeyState, seconds: f64) {
        let (move_direction, speed) =
            (keys.move_direction(), self.speed * if keys.is_sprinting() { SPRINT_FACTOR } else { 1.0 });
        let direction = self.orientation.rotation() * move_direction.with_y(0.0) + DVec3::Y * move_direction.y;
        self.position += direction.normalize_or_zero() * speed * seconds;
    }

    pub fn view(&self) -> View {
        let lens =
            Projection::Perspective { yfov: self.yfov, aspect_ratio: None, znear: self.speed * 1e-3, zfar: None };
        View::new(self.position, self.orientation.rotation(), lens)
    }
}
