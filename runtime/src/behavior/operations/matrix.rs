//! Matrix operations.

use glam::{DAffine3, DMat2, DMat3, DMat4};

use super::Catalog;
use crate::asset::Transform;

pub(super) fn define(ops: &mut Catalog) {
    macro_rules! define_for {
        ($($matrix:ty),*) => {$(
            ops.unary("math/transpose", |a: $matrix| a.transpose());
            ops.unary("math/determinant", |a: $matrix| a.determinant());
            ops.binary("math/matMul", |a: $matrix, b: $matrix| a * b);
            ops.function("math/inverse", &["a"], &["value", "isValid"], |a: $matrix| match a.determinant() {
                determinant if determinant != 0.0 && determinant.is_finite() => (a.inverse(), true),
                _ => (<$matrix>::ZERO, false),
            });
        )*};
    }
    define_for!(DMat2, DMat3, DMat4);

    const PARTS: &[&str] = &["translation", "rotation", "scale"];
    ops.function("math/matCompose", PARTS, &["value"], |(translation, rotation, scale)| {
        DMat4::from(DAffine3::from_scale_rotation_translation(scale, rotation, translation))
    });
    ops.function("math/matDecompose", &["a"], PARTS, |a| {
        let Transform { translation, rotation, scale } = Transform::from_affine(&DAffine3::from_mat4(a));
        (translation, rotation, scale)
    });
}
