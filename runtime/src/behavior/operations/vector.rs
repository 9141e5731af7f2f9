//! Vector operations.

use std::ops::Div;

use glam::{DMat2, DMat3, DMat4, DQuat, DVec2, DVec3, DVec4};

use super::catalog::{Catalog, Pure};
use super::quaternion::{NEARLY_ONE, perpendicular};
use crate::value::Packed;

pub(super) fn define(ops: &mut Catalog) {
    define_measures(ops, |a: f64| [a]);
    define_measures(ops, |a: DVec2| a.to_array());
    define_measures(ops, |a: DVec3| a.to_array());
    define_measures(ops, |a: DVec4| a.to_array());

    ops.binary("math/cross", DVec3::cross);
    ops.function("math/rotate2D", &["a", "angle"], &["value"], |(a, angle): (DVec2, f64)| {
        DVec2::from_angle(angle).rotate(a)
    });
    ops.function("math/rotate3D", &["a", "rotation"], &["value"], |(a, rotation)| rotate(a, rotation));
    ops.binary("math/transform", |a: DVec2, b: DMat2| b * a);
    ops.binary("math/transform", |a: DVec3, b: DMat3| b * a);
    ops.binary("math/transform", |a: DVec4, b: DMat4| b * a);
    ops.function("math/slerp", &["a", "b", "c"], &["value"], |(a, b, c)| slerp_2d(a, b, c));
    ops.function("math/slerp", &["a", "b", "c"], &["value"], |(a, b, c)| slerp_3d(a, b, c));
}

fn define_measures<V, const N: usize>(ops: &mut Catalog, components: impl Fn(V) -> [f64; N] + Pure)
where
    V: Packed + Default + Div<f64, Output = V>,
{
    ops.unary("math/length", move |a| hypot(components(a)));
    ops.function("math/normalize", &["a"], &["value", "isValid"], move |a: V| match hypot(components(a)) {
        length if length > 0.0 && length.is_finite() => (a / length, true),
        _ => (V::default(), false),
    });
    ops.binary("math/dot", move |a, b| components(a).into_iter().zip(components(b)).map(|(a, b)| a * b).sum::<f64>());
}

/// IEEE 754's `hypot`: an infinity beats a NaN, and squares that are out of range do no harm.
fn hypot<const N: usize>(components: [f64; N]) -> f64 {
    let squared: f64 = components.iter().map(|component| component * component).sum();
    if squared.is_normal() { squared.sqrt() } else { components.into_iter().fold(0.0, f64::hypot) }
}

/// The specification's formula. It differs from glam's when the quaternion is not unit.
fn rotate(a: DVec3, rotation: DQuat) -> DVec3 {
    let across = rotation.xyz().cross(a);
    a + 2.0 * (rotation.xyz().cross(across) + rotation.w * across)
}

/// Below this length a vector has no direction to turn.
const NEARLY_ZERO: f64 = 1e-12;

fn slerp_2d(a: DVec2, b: DVec2, c: f64) -> DVec2 {
    let (from, to) = (hypot(a.to_array()), hypot(b.to_array()));
    if from < NEARLY_ZERO || to < NEARLY_ZERO {
        return (1.0 - c) * a + c * b;
    }
    let (a, b) = (a / from, b / to);
    let angle = a.dot(b).clamp(-1.0, 1.0).acos();
    let angle = if a.perp_dot(b) < 0.0 { -angle } else { angle };
    DVec2::from_angle(c * angle).rotate(a) * ((1.0 - c) * from + c * to)
}

fn slerp_3d(a: DVec3, b: DVec3, c: f64) -> DVec3 {
    let (from, to) = (hypot(a.to_array()), hypot(b.to_array()));
    let cosine = (a / from).dot(b / to);
    if from < NEARLY_ZERO || to < NEARLY_ZERO || cosine > NEARLY_ONE {
        return (1.0 - c) * a + c * b;
    }
    let (a, b) = (a / from, b / to);
    let axis = if cosine < -NEARLY_ONE { perpendicular(a) } else { a.cross(b).normalize() };
    rotate(a, DQuat::from_axis_angle(axis, c * cosine.clamp(-1.0, 1.0).acos())) * ((1.0 - c) * from + c * to)
}
