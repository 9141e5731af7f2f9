//! A node's place relative to its parent.

use glam::{DAffine3, DMat3, DQuat, DVec3, DVec4};

use crate::math::is_unit;
use crate::state::State;

/// Component: a node's scale, then rotation, then translation, in its parent's space.
///
/// It is kept in `f64`, so that what a file or a graph writes reads back equal.
#[derive(Clone, Copy, Debug, PartialEq, State)]
pub struct Transform {
    /// In metres.
    pub translation: DVec3,
    /// Normalized when it is used, so it need not be exactly unit.
    pub rotation: DQuat,
    /// Negative factors mirror.
    pub scale: DVec3,
}

impl Transform {
    /// The transform that changes nothing.
    pub const IDENTITY: Self = Self { translation: DVec3::ZERO, rotation: DQuat::IDENTITY, scale: DVec3::ONE };

    /// A translation alone.
    pub fn from_translation(translation: impl Into<DVec3>) -> Self {
        Self { translation: translation.into(), ..Self::IDENTITY }
    }

    /// The same transform as a matrix.
    pub fn to_affine(&self) -> DAffine3 {
        let rotation = match is_unit(self.rotation) {
            true => self.rotation,
            false => DVec4::from(self.rotation).try_normalize().map_or(DQuat::IDENTITY, DQuat::from_vec4),
        };
        DAffine3::from_scale_rotation_translation(self.scale, rotation, self.translation)
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.translation.is_finite() && self.rotation.is_finite() && self.scale.is_finite()
    }

    /// Decomposes a matrix as `math/matDecompose` does: a mirror goes into the X scale, shear is
    /// lost, and a flattened or non-finite basis has no rotation.
    pub(crate) fn from_affine(affine: &DAffine3) -> Self {
        let (scale, basis) = Self::split_basis(&affine.matrix3);
        let rotation = basis.map_or(DQuat::IDENTITY, |basis| DQuat::from_mat3(&basis).normalize());
        Self { translation: affine.translation, rotation, scale }
    }

    /// A basis's scale, and its axes without that.
    #[inline]
    pub(crate) fn split_basis(&DMat3 { x_axis, y_axis, z_axis }: &DMat3) -> (DVec3, Option<DMat3>) {
        let mut scale = DVec3::new(x_axis.length(), y_axis.length(), z_axis.length());
        if !(scale.is_finite() && scale.cmpgt(DVec3::ZERO).all()) {
            return (scale, None);
        }
        let mut basis = DMat3::from_cols(x_axis / scale.x, y_axis / scale.y, z_axis / scale.z);
        if basis.determinant() < 0.0 {
            scale.x = -scale.x;
            basis.x_axis = -basis.x_axis;
        }
        (scale, Some(basis))
    }
}

impl Default for Transform {
    fn default() -> Self {
        Self::IDENTITY
    }
}
