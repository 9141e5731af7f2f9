//! Which way a camera faces, with its horizon level.

use std::f64::consts::{FRAC_PI_2, PI};

use gltf_runtime::glam::{DQuat, DVec2, EulerRot};

/// In radians.
#[derive(Clone, Copy, Default)]
pub struct YawPitch {
    pub yaw: f64,
    pub pitch: f64,
}

impl YawPitch {
    pub fn of(rotation: DQuat) -> Self {
        let (yaw, pitch, _) = rotation.to_euler(EulerRot::YXZ);
        Self { yaw, pitch }
    }

    pub fn rotation(self) -> DQuat {
        DQuat::from_euler(EulerRot::YXZ, self.yaw, self.pitch, 0.0)
    }

    /// Drags are measured in viewport heights, rightwards and downwards.
    pub fn turn(&mut self, drag: DVec2) {
        self.yaw -= drag.x * PI;
        self.pitch = (self.pitch - drag.y * PI).clamp(-FRAC_PI_2, FRAC_PI_2);
    }
}
