//! Matrix operations.

use glam::{DAffine3, DMat2, DMat3, DMat4};

use super::catalog::Catalog;
use crate::asset::Transform;
use crate::behavior::builder::NodeBuilder;
use crate::error::Checked;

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

    ops.function(
        "math/matCompose",
        &["translation", "rotation", "scale"],
        &["value"],
        |(translation, rotation, scale)| {
            DMat4::from(DAffine3::from_scale_rotation_translation(scale, rotation, translation))
        },
    );
    ops.operation("math/matDecompose", decompose);
}

fn decompose(node: &mut NodeBuilder) -> Checked<()> {
    let matrix = node.input("a")?;
    let (translation, rotation, scale) = (node.output("translation"), node.output("rotation"), node.output("scale"));
    node.compute(move |machine| {
        let parts = Transform::from_affine(&DAffine3::from_mat4(machine.get(matrix)));
        machine.set(translation, parts.translation);
        machine.set(rotation, parts.rotation);
        machine.set(scale, parts.scale);
    });
    // Exporters decompose to transform a point, and the rotation is half of the cost.
    node.compute_without("rotation", move |machine| {
        let affine = DAffine3::from_mat4(machine.get(matrix));
        machine.set(translation, affine.translation);
        machine.set(scale, Transform::split_basis(&affine.matrix3).0);
    });
    Ok(())
}
