//! Poses and pairs of vectors in a save. They load as numbers that rapier can take.

use glam::{DQuat, DVec3, Vec3};
use rapier3d::prelude::Pose;
use serde::{Deserialize, Serialize};

use crate::physics::frame::{rotation, vector};
use crate::value::portable;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct SavedPose {
    #[serde(with = "portable")]
    pub translation: DVec3,
    #[serde(with = "portable")]
    pub rotation: DQuat,
}

impl SavedPose {
    pub fn of(pose: &Pose) -> Self {
        Self { translation: pose.translation.as_dvec3(), rotation: pose.rotation.as_dquat() }
    }

    pub fn load(self) -> Pose {
        Pose::from_parts(vector(self.translation), rotation(self.rotation))
    }
}

/// A velocity, a force or an impulse, in the world's space.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct SpatialVector {
    #[serde(with = "portable")]
    pub linear: DVec3,
    #[serde(with = "portable")]
    pub angular: DVec3,
}

impl SpatialVector {
    pub fn of([linear, angular]: [DVec3; 2]) -> Self {
        Self { linear, angular }
    }

    pub fn is_zero(&self) -> bool {
        *self == Self::default()
    }

    pub fn load(self) -> [DVec3; 2] {
        [self.linear, self.angular].map(finite)
    }

    pub fn load_single(self) -> [Vec3; 2] {
        [self.linear, self.angular].map(vector)
    }
}

/// As [`vector`], but it keeps the precision.
pub(in crate::physics) fn finite(numbers: DVec3) -> DVec3 {
    if numbers.abs().cmplt(DVec3::splat(1e12)).all() { numbers } else { vector(numbers).as_dvec3() }
}
