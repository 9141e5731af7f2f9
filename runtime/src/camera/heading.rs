//! Which way a camera faces, with its horizon level.

use std::f64::consts::{FRAC_PI_2, PI};

use glam::{DQuat, DVec2, EulerRot};

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Heading {
    /// The camera's rotation at no pitch. Its +Y is up.
    pub level: DQuat,
    /// In radians, upward.
    pub pitch: f64,
}

impl Heading {
    /// With +Y up.
    pub fn of(rotation: DQuat) -> Self {
        let (yaw, pitch, _) = rotation.to_euler(EulerRot::YXZ);
        if (yaw + pitch).is_finite() { Self { level: DQuat::from_rotation_y(yaw), pitch } } else { Self::default() }
    }

    pub fn rotation(self) -> DQuat {
        self.level * DQuat::from_rotation_x(self.pitch)
    }

    /// A drag of one viewport height is half a turn.
    pub fn turn(&mut self, drag: DVec2) {
        if (drag * PI).is_finite() {
            self.yaw(-drag.x * PI);
            self.pitch = (self.pitch - drag.y * PI).clamp(-FRAC_PI_2, FRAC_PI_2);
        }
    }

    pub fn yaw(&mut self, radians: f64) {
        self.level = (self.level * DQuat::from_rotation_y(radians)).normalize();
    }
}
