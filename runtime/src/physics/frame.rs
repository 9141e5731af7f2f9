//! From the scene's numbers to rapier's, which are `f32`, rigid and never NaN.

use glam::{DAffine3, DMat3, DQuat, DVec3, Quat, Vec3};
use rapier3d::math::Pose;

use crate::asset::Transform;
use crate::state::State;

/// Far above any real mass, force or distance, yet a product of three still fits in an `f32`.
const LARGEST: f64 = 1e12;

pub(super) fn real(number: f64) -> f32 {
    if number.is_nan() { 0.0 } else { number.clamp(-LARGEST, LARGEST) as f32 }
}

pub(super) fn vector(wide: DVec3) -> Vec3 {
    Vec3::from_array(wide.to_array().map(real))
}

pub(super) fn rotation(wide: DQuat) -> Quat {
    let narrow = wide.normalize().as_quat();
    if narrow.is_finite() && narrow.is_normalized() { narrow } else { Quat::IDENTITY }
}

/// A frame's mirror is in X, and seen through it a turn about Y or Z goes the other way.
pub(super) fn mirrored_if(is_mirrored: bool, turn: DQuat) -> DQuat {
    if is_mirrored { DQuat::from_xyzw(turn.x, -turn.y, -turn.z, turn.w) } else { turn }
}

/// A matrix as a rigid pose, and the scale, mirror and shear that come before it.
#[derive(Clone, Copy, State)]
pub(super) struct Frame {
    pub translation: DVec3,
    pub rotation: DQuat,
    pub stretch: DMat3,
}

impl Frame {
    /// Returns `None` for a matrix that is flat, not finite, or beyond what `f32` can simulate.
    pub fn of(matrix: &DAffine3) -> Option<Self> {
        let Transform { translation, rotation, scale } = Transform::from_affine(matrix);
        let is_sound = matrix.is_finite()
            && translation.abs().max_element() < 1e9
            && (1e-9..1e9).contains(&scale.abs().min_element())
            && (1e-9..1e9).contains(&scale.abs().max_element())
            && (matrix.matrix3.determinant() / scale.element_product()).abs() > 1e-9;
        is_sound.then(|| Self { translation, rotation, stretch: DMat3::from_quat(rotation.inverse()) * matrix.matrix3 })
    }

    pub fn pose(&self) -> Pose {
        Pose::from_parts(vector(self.translation), rotation(self.rotation))
    }

    /// Another matrix of the same space, as this frame's rigid pose sees it.
    pub fn localize(&self, matrix: &DAffine3) -> Option<Self> {
        Self::of(&(DAffine3::from_rotation_translation(self.rotation, self.translation).inverse() * *matrix))
    }

    pub fn is_stretched_like(&self, other: &Self) -> bool {
        self.stretch.abs_diff_eq(other.stretch, 1e-6 * self.stretch.x_axis.length())
    }

    pub fn is_placed_like(&self, other: &Self) -> bool {
        self.translation.abs_diff_eq(other.translation, 1e-7) && self.rotation.dot(other.rotation).abs() > 1.0 - 1e-13
    }

    /// The size along each axis, if the stretch keeps the axes square.
    pub fn scale(&self) -> Option<DVec3> {
        let scale = self.stretch.diagonal();
        self.stretch.abs_diff_eq(DMat3::from_diagonal(scale), 1e-5 * scale.abs().max_element()).then(|| scale.abs())
    }
}

/// A rotation as an axis times an angle of at most half a turn.
pub(super) fn shortest(turn: DQuat) -> DVec3 {
    (if turn.w < 0.0 { -turn } else { turn }).to_scaled_axis()
}
